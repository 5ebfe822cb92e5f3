"""Take a plan made for one scenario over to a variation of it."""

from collections.abc import Collection

import solver
from solver.model import ChargingStop, Evaluation, Evaluator, Plan, Route, RouteSchedule, Scenario, as_allowed
from solver.model.booking import booked

_COST_TOLERANCE = 1e-4


def is_better(one: Evaluation, other: Evaluation) -> bool:
    """By the model's order, and by more than rounding."""
    return (*one.rank[:2], one.cost + _COST_TOLERANCE) < other.rank


def as_driven(world: Evaluator, plan: Plan) -> Plan:
    """The same stops and departures, with each amount kept as far as the battery and the policy allow.

    A vehicle whose booked plug is now taken waits for it.
    """
    routes: list[Route] = []
    schedules: list[RouteSchedule] = []
    for route in plan.routes:
        routes.append(booked(world, as_allowed(world, route), schedules))
        schedules.append(world.route(routes[-1]))
    return Plan(routes=tuple(routes), unserved=plan.unserved)


def carry_over(world: Evaluator, plan: Plan) -> tuple[Plan, Evaluation] | None:
    """The better of the plan as it is and with its charging planned afresh, if either breaks no rule here."""
    used = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}
    tries = [as_driven(world, plan)] if used <= world.chargers.keys() else []
    bare = tuple(map(_without_charging, plan.routes))
    # Each route is charged on its own, so it must not be tempted by sites that the plan does not pay for.
    tries.append(solver.charge(building_only(world.scenario, used), Plan(routes=bare, unserved=plan.unserved)))
    valid = [(one, evaluation) for one in tries if (evaluation := world.plan(one)).feasible]
    return min(valid, key=lambda pair: pair[1].rank, default=None)


def building_only(scenario: Scenario, sites: Collection[tuple[str, str]]) -> Scenario:
    """The scenario with its existing chargers, and of its candidates only these (station, charger type) pairs."""
    stations = (
        row.replace(
            chargers=tuple(one for one in row.chargers if one.build_cost is None or (row.id, one.type) in sites)
        )
        for row in scenario.stations
    )
    return scenario.replace(stations=tuple(row for row in stations if row.chargers))


def _without_charging(route: Route) -> Route:
    return route.replace(stops=tuple(stop for stop in route.stops if not isinstance(stop, ChargingStop)))
