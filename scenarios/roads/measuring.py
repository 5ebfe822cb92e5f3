"""A stored scenario's distances by road. `storage.load` asks for them, so they follow every edit."""

from typing import NamedTuple

from scenarios import storage
from scenarios.models import RoadSettings, Scenario
from scenarios.roads import preparing
from scenarios.roads.sources import sources
from scenarios.storage import Document
from solver.model import InputError, Problem
from solver.roads import matrix
from solver.roads.earth import Point
from solver.roads.osrm.client import Router, RouterError
from solver.roads.osrm.graphs import Size
from solver.roads.regions.region import Region


class UnplacedError(InputError):
    """Some addresses wait for a planner to look at them."""


class Choice(NamedTuple):
    """How a scenario with latitudes and longitudes is measured."""

    by_road: bool
    region: Region | None
    settings: RoadSettings


def choice_for(stored: Scenario, points: list[Point]) -> Choice:
    kept = RoadSettings.objects.filter(scenario=stored).first() or RoadSettings(scenario=stored)
    region = sources().regions.covering(points)
    return Choice(region is not None if kept.by_road is None else kept.by_road, region, kept)


def measured(stored: Scenario, document: Document) -> Document:
    """The scenario with a road matrix, if it goes by road."""
    found = _matrix(stored, document)
    return found.into(document) if found else document


def remarks(stored: Scenario) -> list[matrix.Remark]:
    """The places that are far from a road, outside the region or cut off."""
    found = _matrix(stored, storage.to_dict(stored)) if stored.metric == "great_circle" else None
    return found.remarks if found else []


def map_versions() -> int:
    """Changes whenever a region comes, goes or is updated."""
    return hash(tuple(region.version for region in sources().regions.all()))


def router_for(region: Region | None, size: Size) -> Router:
    if own := sources().own_router:
        return own
    if region is None:
        raise RouterError(
            "This scenario is planned by road, but no region covers it. Add one under Regions, "
            "or choose straight lines under Data, Roads."
        )
    if not region.has_roads_for(size):
        raise RouterError(preparing.ask_for_roads(region, size))
    return region.router(size)


def _matrix(stored: Scenario, document: Document) -> matrix.RoadMatrix | None:
    if document["travel"]["metric"] != "great_circle":
        return None
    _refuse_unplaced(document)
    places = matrix.located(document)
    if not places or len(places) < sum(len(document[name]) for name in matrix.PLACE_LISTS):
        return None  # Validation names what is missing.
    by_road, region, kept = choice_for(stored, [place.point for place in places])
    if not by_road:
        return None
    if kept.by_road is None:
        _keep_by_road(stored)
    try:
        matrix.check_count(len(places))
    except InputError as error:
        raise RouterError(error.problems) from None
    router = router_for(region, matrix.largest(document["vehicle_types"]))
    box = region.box if region and router.embedded else None
    return matrix.road_matrix(places, router, time_factor=kept.time_factor, box=box)


def _keep_by_road(stored: Scenario) -> None:
    """From now on a missing region is an error, not a quiet return to straight lines. Earlier plans are outdated."""
    RoadSettings._base_manager.bulk_create([RoadSettings(scenario=stored)], ignore_conflicts=True)
    if RoadSettings._base_manager.filter(scenario=stored, by_road=None).update(by_road=True) and stored.runs.exists():
        # An edit since `stored` was read keeps its own, later revision.
        Scenario.objects.filter(pk=stored.pk).touch()
        stored.revision += 1


def _refuse_unplaced(document: Document) -> None:
    waiting = [
        Problem(
            f'"{row["address"]}" has no position yet. Place it under Data, Addresses.', None, name, row_id=row["id"]
        )
        for name in matrix.PLACE_LISTS
        for row in document[name]
        if row.get("lat") is None and row.get("address")
    ]
    if waiting:
        raise UnplacedError(waiting)
