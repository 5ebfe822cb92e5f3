"""The installation's regions and servers, and which of them a scenario uses."""

from functools import cache

from django.conf import settings

from scenarios.models import Scenario
from solver.roads.earth import Point
from solver.roads.matrix import PLACE_LISTS
from solver.roads.regions.region import Region
from solver.roads.sources import Sources


@cache
def sources() -> Sources:
    return Sources.from_environment(settings.EVRP_DATA_DIR)


def points_of(stored: Scenario) -> list[Point]:
    rows = (getattr(stored, name).exclude(lat=None).values_list("lat", "lon") for name in PLACE_LISTS)
    return [Point(*position) for positions in rows for position in positions]


def region_of(stored: Scenario) -> Region | None:
    """The region that covers the scenario."""
    regions = sources().regions
    return regions.covering(points_of(stored)) if stored.metric != "euclidean" and regions.all() else None
