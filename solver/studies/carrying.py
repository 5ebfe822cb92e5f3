"""Take a plan made for one scenario over to a variation of it."""

from collections.abc import Collection

import solver
from solver.model import (
    ChargingStop,
    CustomerStop,
    Evaluation,
    Evaluator,
    Plan,
    Route,
    Scenario,
    Stop,
    required_kwh,
)

_COST_TOLERANCE = 1e-4


def is_better(one: Evaluation, other: Evaluation) -> bool:
    """By the model's order, and by more than rounding."""
    return (*one.rank[:2], one.cost + _COST_TOLERANCE) < other.rank


def as_driven(world: Evaluator, plan: Plan) -> Plan:
    """The same stops and departures, with each amount kept as far as the battery and the policy allow."""
    return Plan(routes=tuple(_route_as_driven(world, route) for route in plan.routes), unserved=plan.unserved)


def carry_over(world: Evaluator, plan: Plan) -> tuple[Plan, Evaluation] | None:
    """The better of the plan as it is and with its charging planned afresh, if either breaks no rule here."""
    used = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}
    tries = [as_driven(world, plan)] if used <= world.chargers.keys() else []
    bare = tuple(
        route.replace(stops=tuple(CustomerStop(customer=name) for name in route.customers)) for route in plan.routes
    )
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


def _route_as_driven(world: Evaluator, route: Route) -> Route:
    vehicle = world.vehicle_types[route.vehicle_type]
    here, kwh = vehicle.depot, vehicle.start_kwh
    stops: list[Stop] = []
    for stop in route.stops:
        there = stop.station if isinstance(stop, ChargingStop) else stop.customer
        here, kwh = there, kwh - world.travel.leg(here, there)[0] * vehicle.kwh_per_km
        if isinstance(stop, ChargingStop):
            amount = required_kwh(world.scenario.rules, vehicle, world.charger_types[stop.charger], kwh)
            amount = min(stop.kwh, vehicle.max_kwh - kwh) if amount is None else amount
            stop = stop.replace(kwh=max(0.0, amount))
            kwh += stop.kwh
        stops.append(stop)
    return route.replace(stops=tuple(stops))
