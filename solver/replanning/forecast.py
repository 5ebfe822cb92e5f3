"""Who is now likely to be late: the rest of the day, simulated from where the vans are."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.model import ChargingStop, Plan, Route, Station, Stop, VehicleType
from solver.model.world import World
from solver.replanning.deriving import assemble, state_after, under_way
from solver.replanning.facts import Facts
from solver.replanning.tracking import Track

_STOP_DAYS = 15_000
_FEWEST_DAYS, _MOST_DAYS = 40, 300


@dataclass(frozen=True)
class Forecast:
    """By customer id, the chance of being late and the mean minutes late. By route index, that of being stranded."""

    days: int
    late: dict[str, tuple[float, float]]
    stranded: dict[int, float]


def forecast(world: World, tracks: Sequence[Track], facts: Facts, seed: int = 0) -> Forecast:
    """Each van starts from the last stop that it has finished. A broken van's orders have no forecast."""
    from solver.simulation import simulate

    moving = {index: one for index, one in enumerate(tracks) if not one.is_back and one.facts.breakdown is None}
    if not moving:
        return Forecast(0, {}, {})
    vehicles, routes = zip(*(_rest(world, one, str(index)) for index, one in moving.items()), strict=True)
    customers = (world.customers[name] for route in routes for name in route.customers)
    stations = (_with_outages(station, facts) for station in world.scenario.stations)
    days = max(_FEWEST_DAYS, min(_MOST_DAYS, _STOP_DAYS // sum(len(route.stops) + 1 for route in routes)))
    report = simulate(assemble(world, vehicles, customers, stations), Plan(routes=routes), days=days, seed=seed)
    return Forecast(
        days,
        {risk.id: (risk.late_probability, risk.mean_late_min) for risk in report.customers},
        {index: risk.stranded_probability for index, risk in zip(moving, report.routes, strict=True)},
    )


def _rest(world: World, track: Track, name: str) -> tuple[VehicleType, Route]:
    visits, over = track.schedule.visits, track.finished
    while over and visits[over].plugged_in:  # Work beside a charger is simulated with its charge.
        over -= 1
    state = state_after(world, track, over)
    if not track.departed:
        state = state.replace(on_board=frozenset(order.id for order in world.trips(track.route.stops)[0]))
    state = state.replace(minute=state.minute + _time_lost(world, track, over))
    levels = iter(track.levels[sum(isinstance(stop, ChargingStop) for stop in track.route.stops[:over]) :])
    stops: list[Stop] = []
    for stop, visit in zip(track.route.stops[over:], visits[over:], strict=False):
        if isinstance(stop, ChargingStop):
            stop = stop.replace(kwh=max(0.0, next(levels) - visit.arrive_kwh))
        stops.append(stop)
    next_visit = visits[over]
    used_kwh = next_visit.km * world.vehicle_types[track.route.vehicle_type].kwh_per_km
    level = next_visit.arrive_kwh if next_visit.kind == "station" else next_visit.leave_kwh
    state = state.replace(kwh=max(0.0, level + used_kwh))  # With any level reported since the last stop.
    return under_way(world, track, over, state, name), Route(vehicle_type=name, depart=state.minute, stops=tuple(stops))


def _time_lost(world: World, track: Track, over: int) -> float:
    """How much later the van must leave its last stop for the next to end when it is now expected to."""
    visit = track.schedule.visits[over]
    origin = track.schedule.visits[over - 1].place if over else track.schedule.origin
    left = visit.arrive - visit.drive_min
    free_min = world.travel.leg(origin, visit.place)[1] if visit.km else 0.0
    on_the_way = visit.drive_min - world.travel.driving_min(left, free_min)
    at_the_stop = track.held_min[over]
    return max(0.0, on_the_way) + (at_the_stop + visit.idle_min if at_the_stop else 0.0)


def _with_outages(station: Station, facts: Facts) -> Station:
    """A dead charger stays, so that a driver who is sent there diverts as on any simulated day."""
    chargers = (
        charger if facts.dead_from(station.id, charger.type) is None else charger.replace(availability=0.0)
        for charger in station.chargers
    )
    return station.replace(chargers=tuple(chargers))
