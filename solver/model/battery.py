"""A route's battery, replayed: from levels to amounts, and back."""

from collections.abc import Callable, Iterable

from solver.model.curves import required_kwh
from solver.model.plan import ChargingStop, Route, Stop
from solver.model.stepper import Stepper
from solver.model.world import World


def with_amounts(world: World, route: Route, amount: Callable[[ChargingStop, float], float]) -> Route:
    """The route with `amount(stop, level on arrival)` charged at each charging stop, asked for in order."""
    van = Stepper(world, world.vehicle_types[route.vehicle_type], route.depart)
    stops: list[Stop] = []
    for stop in route.stops:
        van.drive(world.place_of(stop))
        if isinstance(stop, ChargingStop):
            stop = stop.replace(kwh=amount(stop, van.kwh))
            van.kwh += stop.kwh
        stops.append(stop)
    return route.replace(stops=tuple(stops))


def allowed_kwh(world: World, route: Route, stop: ChargingStop, arrival_kwh: float, wanted_kwh: float) -> float:
    """The amount nearest to `wanted_kwh` that the battery and the charging policy allow."""
    vehicle = world.vehicle_types[route.vehicle_type]
    required = required_kwh(world.scenario.rules, vehicle, world.charger_types[stop.charger], arrival_kwh)
    return max(0.0, min(wanted_kwh, vehicle.max_kwh - arrival_kwh) if required is None else required)


def charged_to(world: World, route: Route, levels_kwh: Iterable[float]) -> Route:
    """The route with amounts that leave its charging stops at these levels, as far as that is allowed."""
    levels = iter(levels_kwh)
    return with_amounts(world, route, lambda stop, kwh: allowed_kwh(world, route, stop, kwh, next(levels) - kwh))


def as_allowed(world: World, route: Route) -> Route:
    """The route with each of its amounts kept as far as that is allowed."""
    return with_amounts(world, route, lambda stop, kwh: allowed_kwh(world, route, stop, kwh, stop.kwh))


def charged_levels(world: World, route: Route) -> list[float]:
    """The level at which the route leaves each of its charging stops."""
    levels = []

    def keep(stop: ChargingStop, kwh: float) -> float:
        levels.append(kwh + stop.kwh)
        return stop.kwh

    with_amounts(world, route, keep)
    return levels


def least_levels(world: World, route: Route) -> list[float]:
    """For each charging stop, the lowest level that lasts until the next one, or to the end of the route."""
    vehicle = world.vehicle_types[route.vehicle_type]
    van, passed_kwh = Stepper(world, vehicle, route.depart), []
    for stop in route.stops:
        van.drive(world.place_of(stop))
        if isinstance(stop, ChargingStop):
            passed_kwh.append(van.kwh)
    van.finish()
    ends = [*(kwh - vehicle.min_kwh for kwh in passed_kwh[1:]), van.kwh - vehicle.end_kwh]
    return [here - end for here, end in zip(passed_kwh, ends, strict=False)]
