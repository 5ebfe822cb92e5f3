"""The parts of a scenario for the rest of a day: vehicles under way, the places they start from, and tags."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from solver.model import (
    Customer,
    CustomerStop,
    Depot,
    Place,
    ReloadStop,
    Scenario,
    Start,
    Station,
    TravelSettings,
    VehicleType,
    VehicleUnderway,
)
from solver.model.tolerances import TOLERANCE_MIN
from solver.model.world import World
from solver.replanning.tracking import Track

_POSITION = ("x", "y", "lat", "lon")


def tag(text: str) -> str:
    """A skill or an id of our own. No file can hold the control character, so it clashes with none of a user's."""
    return f"\x01{text}"


def needing(customer: Customer, *tags: str) -> Customer:
    return customer.replace(needs=(*customer.needs, *tags)) if tags else customer


def skilled(vehicle: VehicleType, *tags: str) -> VehicleType:
    return vehicle.replace(skills=(*vehicle.skills, *tags))


def state_after(world: World, track: Track, stops: int, undelivered: Collection[str] = ()) -> Start:
    """The van once so many of its stops are over. The `undelivered` orders stay on board, and take up room."""
    schedule = track.schedule
    left: list[tuple[float, float]] = []
    for key, stop in zip(track.keys[:stops], track.route.stops, strict=False):
        if isinstance(stop, ReloadStop):
            left.clear()
        elif isinstance(stop, CustomerStop):
            order, failed = world.customers[stop.customer], key in track.marks and track.marks[key].failed
            left.append((order.demand, order.volume) if failed else (order.pickup, order.pickup_volume))
    on_board = track.on_board(stops)
    left += [(world.customers[name].demand, world.customers[name].volume) for name in on_board if name in undelivered]
    last = schedule.visits[stops - 1] if stops else None
    return Start.model_construct(
        place=last.place if last else schedule.origin,
        minute=last.leave if last else schedule.depart,
        kwh=max(0.0, last.leave_kwh if last else schedule.start_kwh),
        on_board=frozenset(name for name in on_board if name not in undelivered),
        collected=sum((load for load, _ in left), 0.0),
        collected_volume=sum((volume for _, volume in left), 0.0),
    )


def under_way(world: World, track: Track, stops: int, state: Start, name: str) -> VehicleUnderway:
    """The van as a vehicle type of its own, with what those stops have left of its trips, hours and break."""
    vehicle, done = world.vehicle_types[track.route.vehicle_type], track.route.stops[:stops]
    fields: dict[str, Any] = dict(vehicle) | {
        "id": name,
        "name": vehicle.label,
        "count": 1,
        "fixed_cost": 0.0,
        "state": state,
    }
    if vehicle.max_trips is not None:
        fields["max_trips"] = max(1, vehicle.max_trips - sum(isinstance(stop, ReloadStop) for stop in done))
    if vehicle.max_route_min is not None:
        fields["max_route_min"] = max(0.0, vehicle.max_route_min - (state.minute - track.schedule.depart))
    if not break_is_due(vehicle, track, stops):
        fields["break_min"] = 0.0
    return VehicleUnderway.model_construct(**fields)


def break_is_due(vehicle: VehicleType, track: Track, stops: int) -> bool:
    """Whether the driver has a break to take after so many stops, should the day go on for long enough."""
    if not vehicle.break_min or any(stop.takes_break for stop in track.route.stops[:stops]):
        return False
    planned = any(stop.takes_break for stop in track.route.stops)
    return planned or track.schedule.depart + TOLERANCE_MIN < (vehicle.break_closes or 0.0)


def assemble(
    world: World,
    vehicles: Iterable[VehicleType],
    customers: Iterable[Customer],
    stations: Iterable[Station],
    twins: Mapping[str, tuple[str, Depot]] | None = None,
) -> Scenario:
    """A scenario of these rows. `twins` are more depots by id, each with the id of the depot where it stands."""
    scenario, vehicles, stations, twins = world.scenario, tuple(vehicles), tuple(stations), twins or {}
    known = {*world.depots, *(station.id for station in stations)}
    starts = dict.fromkeys(one.start.place for one in vehicles if one.start and one.start.place not in known)
    stand_ins = (_as_depot(world.places[name]) for name in starts)
    return scenario.replace(
        depots=(*scenario.depots, *stand_ins, *(depot for _, depot in twins.values())),
        customers=tuple(customers),
        stations=stations,
        vehicle_types=vehicles,
        travel=_with_twins(scenario.travel, {name: original for name, (original, _) in twins.items()}),
    )


def _as_depot(place: Place) -> Depot:
    """It keeps its id, and so its row in the matrix."""
    return Depot(id=place.id, name=place.name, **{field: getattr(place, field) for field in _POSITION})


def _with_twins(travel: TravelSettings, twins: Mapping[str, str]) -> TravelSettings:
    if not twins or travel.ids is None or travel.metric != "matrix":
        return travel
    copied = [travel.ids.index(original) for original in twins.values()]
    tables = {}
    for field, table in (("km", travel.km), ("minutes", travel.minutes)):
        if table is not None:
            rows = [(*row, *(row[column] for column in copied)) for row in table]
            tables[field] = (*rows, *(rows[row] for row in copied))
    return travel.replace(ids=(*travel.ids, *twins), **tables)
