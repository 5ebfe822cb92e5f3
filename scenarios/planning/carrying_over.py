"""A plan brought over to its scenario as that is now, after edits."""

from scenarios.planning.charging import recharge, tidied
from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, Route, Scenario, Stop, Unserved

NOT_YET_PLANNED = "Not yet planned."


def carried_over(plan: Plan, scenario: Scenario) -> Plan:
    """Without what the scenario no longer has, and with new orders as not yet planned.

    A route that has lost a stop, or now breaks a rule, gets its charging and its departure worked out again.
    """
    world = Evaluator(scenario)

    def exists(stop: Stop) -> bool:
        if isinstance(stop, ChargingStop):
            return (stop.station, stop.charger) in world.chargers
        return stop.customer in world.customers if isinstance(stop, CustomerStop) else stop.depot in world.depots

    routes: list[Route] = []
    stale = []
    for route in plan.routes:
        left = tidied(route, list(filter(exists, route.stops)))
        if route.vehicle_type in world.vehicle_types and left.customers:
            if left != route or world.route(left).violations:
                stale.append(len(routes))
            routes.append(left)
    unserved = tuple(entry for entry in plan.unserved if entry.customer in world.customers)
    return recharge(
        scenario, with_new_orders(Plan(routes=tuple(routes), unserved=unserved), scenario), stale, move_reloads=True
    )


def with_new_orders(plan: Plan, scenario: Scenario) -> Plan:
    known = {*(entry.customer for entry in plan.unserved), *(key for route in plan.routes for key in route.customers)}
    new = (Unserved(customer=row.id, reason=NOT_YET_PLANNED) for row in scenario.customers if row.id not in known)
    return plan.replace(unserved=(*new, *plan.unserved))
