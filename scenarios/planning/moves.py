"""Moving one customer by hand. Only the routes that it leaves and joins are charged again."""

from scenarios.planning.charging import best_charging, recharge, tidied, uncharged
from solver.model import Customer, CustomerStop, Depot, Evaluator, InputError, Plan, Route, Scenario, Unserved

_POSITIONS_CHARGED = 4


def move_to_route(scenario: Scenario, plan: Plan, customer: str, route: int, position: int | None = None) -> Plan:
    """Put the customer on the route at index `route`, after `position` of its others, or where it fits best."""
    if not 0 <= route < len(plan.routes):
        raise InputError(f"The plan has no route {route + 1}.")
    rest, left = _without(scenario, plan, customer)
    target = rest.routes[route]
    if position is not None and not 0 <= position <= len(target.customers):
        raise InputError(f"Route {route + 1} has no position {position + 1}.")
    changed = [index for index in left if index != route and rest.routes[index].stops]
    rest = recharge(scenario, rest, changed, move_reloads=True)
    before, after = rest.routes[:route], rest.routes[route + 1 :]

    world = Evaluator(scenario)
    positions = [position] if position is not None else _promising_positions(world, target, customer)
    others = [other for other in before + after if other.customers]
    best = best_charging(world, [_inserted(target, customer, at) for at in positions], others, move_reloads=True)
    return _without_empty_routes(rest.replace(routes=(*before, best, *after)))


def move_to_new_route(scenario: Scenario, plan: Plan, customer: str, vehicle_type: str) -> Plan:
    world = Evaluator(scenario)
    if vehicle_type not in world.vehicle_types:
        raise InputError(f'The scenario has no vehicle type "{vehicle_type}".')
    empty = Route(
        vehicle_type=vehicle_type, depart=world.earliest_departure(world.vehicle_types[vehicle_type]), stops=()
    )
    return move_to_route(scenario, plan.replace(routes=(*plan.routes, empty)), customer, len(plan.routes), 0)


def leave_unserved(scenario: Scenario, plan: Plan, customer: str) -> Plan:
    rest, left = _without(scenario, plan, customer)
    rest = recharge(scenario, rest, [index for index in left if rest.routes[index].stops], move_reloads=True)
    unserved = (*rest.unserved, Unserved(customer=customer, reason="Taken off its route by hand."))
    return _without_empty_routes(rest.replace(unserved=unserved))


def _without(scenario: Scenario, plan: Plan, customer: str) -> tuple[Plan, list[int]]:
    """The plan with no mention of the customer, and the indexes of the routes that it left, now uncharged."""
    if all(row.id != customer for row in scenario.customers):
        raise InputError(f'The scenario has no customer "{customer}".')
    routes = list(plan.routes)
    left = [index for index, route in enumerate(routes) if customer in route.customers]
    for index in left:
        stops = [stop for stop in uncharged(routes[index]).stops if getattr(stop, "customer", None) != customer]
        routes[index] = tidied(routes[index], stops)
    unserved = tuple(entry for entry in plan.unserved if entry.customer != customer)
    return Plan(routes=tuple(routes), unserved=unserved), left


def _promising_positions(world: Evaluator, route: Route, customer: str) -> list[int]:
    """The few places in the route where the customer does the least harm, with charging left aside."""
    vehicle = world.vehicle_types[route.vehicle_type]
    timed: list[Customer | Depot] = [*world.scenario.customers, *world.scenario.depots]
    hard = {row.id for row in timed if row.late_cost_per_min is None}

    def harm(position: int) -> tuple[int, float, float, float]:
        trial = _inserted(route, customer, position)
        schedule = world.route(trial.replace(depart=world.earliest_departure(vehicle, world.trips(trial.stops)[0])))
        impossible = sum(fault.rule in ("road", "capacity", "volume") for fault in schedule.violations)
        forbidden_min = sum(visit.late_min for visit in schedule.visits if visit.place in hard)
        return impossible, forbidden_min, schedule.costs.lateness, schedule.km

    return sorted(range(len(route.customers) + 1), key=harm)[:_POSITIONS_CHARGED]


def _inserted(route: Route, customer: str, position: int) -> Route:
    """Straight after `position` customers, so on the same trip as the last of them."""
    stops = uncharged(route).stops
    after = [0, *(at + 1 for at, stop in enumerate(stops) if isinstance(stop, CustomerStop))][position]
    return route.replace(stops=(*stops[:after], CustomerStop(customer=customer), *stops[after:]))


def _without_empty_routes(plan: Plan) -> Plan:
    return plan.replace(routes=tuple(route for route in plan.routes if route.customers))
