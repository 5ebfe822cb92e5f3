"""Working out the charging for some of a plan's routes, and leaving the others as they are."""

from collections.abc import Collection, Sequence

import solver
from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, ReloadStop, Route, Scenario, Station, Stop
from solver.model.booking import booked


def recharge(
    scenario: Scenario,
    plan: Plan,
    routes: Sequence[int],
    keep_departure: Collection[int] = (),
    *,
    move_reloads: bool = False,
) -> Plan:
    """The plan with the best charging on the routes at these indexes, which may still break rules."""
    result, chosen, world = list(plan.routes), set(routes), Evaluator(scenario)
    others = [route for index, route in enumerate(result) if index not in chosen]
    for index in routes:
        charged = best_charging(world, [result[index]], others, move_reloads=move_reloads)
        result[index] = charged.replace(depart=result[index].depart) if index in keep_departure else charged
        others.append(result[index])
    return Plan(routes=tuple(result), unserved=plan.unserved)


def best_charging(world: Evaluator, trials: Sequence[Route], others: Sequence[Route], *, move_reloads: bool) -> Route:
    """The best of several orders of one route's stops, once each has its charging, break and departure.

    It shares the sites that the `others` build, and keeps clear of the plugs that they hold.
    """
    from solver.charging.labelling import Labeller, reloads_of

    scenario, vehicle = world.scenario, world.vehicle_types[trials[0].vehicle_type]
    visited = set(trials[0].customers)
    used = {(stop.station, stop.charger) for route in others for stop in route.charging_stops}
    # Setting the engine up takes time in step with the scenario's size, so it gets only the customers concerned.
    part = scenario.replace(
        # A van that lacks a skill is told so, and still needs its charging and its break.
        customers=tuple(customer.replace(needs=()) for customer in scenario.customers if customer.id in visited),
        vehicle_types=(vehicle,),
        stations=tuple(_as_built(station, used) for station in scenario.stations),
    )
    beside = [world.route(other) for other in others if other.charging_stops and scenario.rules.share_plugs]
    charged = (solver.charge(part, Plan(routes=(uncharged(trial),))).routes[0] for trial in trials)
    options = [booked(world, route, beside) for route in charged]
    if beside or (move_reloads and vehicle.max_trips != 1):
        labeller = Labeller(part)
        labeller.beside(beside)
        found = (
            labeller.charge(vehicle.id, one.customers, None if move_reloads else reloads_of(one)) for one in trials
        )
        options += filter(None, found)

    def badness(route: Route) -> tuple[int, float]:
        schedule = world.route(route)
        new_sites = {(stop.station, stop.charger) for stop in route.charging_stops} - used
        return len(schedule.violations), schedule.costs.total + sum(
            world.chargers[key].build_cost or 0 for key in new_sites
        )

    return min(options, key=badness)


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
