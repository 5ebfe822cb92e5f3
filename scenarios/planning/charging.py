"""Working out the charging for some of a plan's routes, and leaving the others as they are."""

from collections.abc import Collection, Sequence

import solver
from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, ReloadStop, Route, Scenario, Station, Stop
from solver.model.booking import booked


def recharge(scenario: Scenario, plan: Plan, routes: Sequence[int], keep_departure: Collection[int] = ()) -> Plan:
    """The plan with the best charging on the routes at these indexes, which may still break rules."""
    result, chosen = list(plan.routes), set(routes)
    others = [route for index, route in enumerate(result) if index not in chosen]
    world = Evaluator(scenario)
    for index, charged in zip(routes, best_charging(scenario, [result[at] for at in routes], others), strict=True):
        timed = charged.replace(depart=result[index].depart) if index in keep_departure else charged
        result[index] = booked(world, timed, map(world.route, others))
        others.append(result[index])
    return Plan(routes=tuple(result), unserved=plan.unserved)


def best_charging(scenario: Scenario, routes: Sequence[Route], others: Sequence[Route]) -> tuple[Route, ...]:
    """The routes with their best charging, breaks, reloads and departures, given the sites that the `others` build."""
    if not routes:
        return ()
    visited = {customer for route in routes for customer in route.customers}
    used = {(stop.station, stop.charger) for route in others for stop in route.charging_stops}
    # Setting the engine up takes time in step with the scenario's size, so it gets only the customers concerned.
    part = scenario.replace(
        customers=tuple(customer for customer in scenario.customers if customer.id in visited),
        vehicle_types=tuple(vehicle.replace(count=None) for vehicle in scenario.vehicle_types),
        stations=tuple(_as_built(station, used) for station in scenario.stations),
    )
    return solver.charge(part, Plan(routes=tuple(map(uncharged, routes)))).routes


def uncharged(route: Route) -> Route:
    return route.replace(stops=tuple(stop for stop in route.stops if not isinstance(stop, ChargingStop)))


def tidied(route: Route, stops: Sequence[Stop]) -> Route:
    """The route with these stops, less any reload that ends or begins a trip to nobody."""
    kept: list[Stop] = []
    reload_at, has_customers = None, False
    for stop in stops:
        if isinstance(stop, ReloadStop):
            if not has_customers:
                continue
            reload_at, has_customers = len(kept), False
        has_customers |= isinstance(stop, CustomerStop)
        kept.append(stop)
    if reload_at is not None and not has_customers:
        del kept[reload_at]
    return route.replace(stops=tuple(kept))


def _as_built(station: Station, used: set[tuple[str, str]]) -> Station:
    """A candidate that is in use is paid for, and rules out the site's other candidates."""
    built = [one for one in station.chargers if one.build_cost is not None and (station.id, one.type) in used]
    if not built:
        return station
    existing = [charger for charger in station.chargers if charger.build_cost is None]
    return station.replace(chargers=(*existing, built[0].replace(build_cost=None)))
