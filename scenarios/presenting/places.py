"""Where a scenario's places are drawn."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from solver.formats.layout import schematic_layout
from solver.model import Depot, Evaluator, Place, Plan, Scenario, Station, Travel

_Points = dict[str, tuple[float, float]]


def map_data(scenario: Scenario, *, schematic: bool = False) -> dict[str, Any]:
    """What `map.js` needs. `schematic` says that the scenario's own x and y were laid out from its matrix."""
    kind, points = _positions(scenario)
    return {
        "kind": "schematic" if schematic and kind == "plane" else kind,
        "places": {
            place.id: {"kind": _kind(place), "name": place.label, "at": points[place.id]} for place in scenario.places
        },
    }


def route_paths(scenario: Scenario, plan: Plan, numbers: Sequence[int] = ()) -> list[dict[str, Any]]:
    """Each route's number and the ids of its places, from its start to its end."""
    world, paths = Evaluator(scenario), []
    for number, route in zip(numbers or count(1), plan.routes, strict=False):
        vehicle = world.vehicle_types[route.vehicle_type]
        places = [world.start_place(vehicle), *map(world.place_of, route.stops), world.end_depot(vehicle)]
        paths.append({"number": number, "path": [place.id for place in places if place]})
    return paths


def _positions(scenario: Scenario) -> tuple[str, _Points]:
    places = scenario.places
    geo = {place.id: (place.lon, place.lat) for place in places if place.lon is not None and place.lat is not None}
    if len(geo) == len(places) and scenario.travel.metric != "euclidean":
        return "geo", geo
    plane = {place.id: (place.x, place.y) for place in places if place.x is not None and place.y is not None}
    if len(plane) == len(places):
        return "plane", plane
    ids = [place.id for place in places]
    return "schematic", schematic_layout(ids, Travel(scenario).matrices(ids)[0])


def _kind(place: Place) -> str:
    if isinstance(place, Station):
        return "candidate" if all(charger.build_cost is not None for charger in place.chargers) else "station"
    return "depot" if isinstance(place, Depot) else "customer"
