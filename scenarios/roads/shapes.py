"""The course of a plan's legs along the roads, for maps and GeoJSON."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from scenarios.models import RoadShape, Run
from scenarios.roads.measuring import router_for
from scenarios.roads.sources import sources
from solver.model import InputError, Place, Scenario, Travel
from solver.roads.earth import Point
from solver.roads.matrix import largest

Line = list[list[float]]
# A road is the plan's own only if it is as long as the plan says. The map may have changed, or the matrix be another's.
_TOLERANCE_SHARE = 0.1
_TOLERANCE_KM = 0.15


class Course(NamedTuple):
    lines: list[Line | None]  # One for each leg, from place to place. None where its road is not known.
    fault: str = ""


def may_follow_roads(scenario: Scenario) -> bool:
    return scenario.travel.metric == "matrix" and all(place.lat is not None for place in scenario.places)


def position(place: Place) -> list[float]:
    return [place.lon or 0.0, place.lat or 0.0]


def course(run: Run, path: Sequence[Place]) -> Course:
    """A leg is kept once it is known, and is then drawn the same whatever becomes of the region."""
    scenario, legs = run.load_scenario(), list(pairwise(path))
    if not may_follow_roads(scenario):
        return Course([None] * len(legs))
    kept = RoadShape.objects.filter(snapshot=run.snapshot_id, origin__in={place.id for place in path})
    known = {(origin, end): line for origin, end, line in kept.values_list("origin", "destination", "line")}
    known |= {(one.id, other.id): [] for one, other in legs if position(one) == position(other)}
    fault = ""
    if any((one.id, other.id) not in known for one, other in legs):
        try:
            new = {leg: line for leg, line in _from_router(scenario, path).items() if leg not in known}
        except InputError as error:
            new, fault = {}, str(error)
        shapes = [
            RoadShape(snapshot_id=run.snapshot_id, origin=origin, destination=end, line=line)
            for (origin, end), line in new.items()
        ]
        RoadShape.objects.bulk_create(shapes, ignore_conflicts=True)
        known |= new
    lines = [
        [position(one), *known[one.id, other.id], position(other)] if (one.id, other.id) in known else None
        for one, other in legs
    ]
    return Course(lines, fault)


def whole_line(run: Run | None, path: Sequence[Place]) -> tuple[Line, bool]:
    """A route as one line, and whether all of it follows the roads."""
    lines = course(run, path).lines if run else [None] * (len(path) - 1)
    points = [position(path[0])]
    for place, line in zip(path[1:], lines, strict=True):
        points += line[1:] if line else [position(place)]
    return points, all(lines)


def _from_router(scenario: Scenario, path: Sequence[Place]) -> dict[tuple[str, str], Line]:
    points = [Point(*reversed(position(place))) for place in path]
    region = sources().regions.covering(points)
    if region is None and sources().own_router is None:
        return {}
    router = router_for(region, largest(vehicle.model_dump() for vehicle in scenario.vehicle_types))
    travel, found = Travel(scenario), {}
    for (one, other), way in zip(pairwise(path), router.ways(points), strict=True):
        planned_km = travel.leg(one.id, other.id)[0]
        if way and abs(way.km - planned_km) <= _TOLERANCE_KM + _TOLERANCE_SHARE * way.km:
            found[one.id, other.id] = way.line
    return found
