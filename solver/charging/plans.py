"""New charging for every route of a plan, by either method."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from solver.charging.labelling import Labeller
from solver.charging.milp import charge_route
from solver.charging.sites import built_by, with_built
from solver.model import Customer, Depot, Evaluator, Plan, Route, Scenario

_Timed = TypeVar("_Timed", Customer, Depot)
_MILP_SECONDS = 30.0
_LATE_COST_PER_MIN = 1_000.0


def charge_plan(scenario: Scenario, plan: Plan, by_milp: bool) -> Plan:
    """A feasible route is only ever improved. One that no charging saves gets the charging that makes it least late."""
    world = Evaluator(scenario)
    world.plan(plan)
    routes = list(plan.routes)
    chargers: dict[frozenset[tuple[str, str]], _Charger] = {}
    for index, route in enumerate(routes):
        built = built_by(world, routes[:index] + routes[index + 1 :])
        if (key := frozenset(built.items())) not in chargers:
            chargers = {key: _Charger(with_built(scenario, built))}
        routes[index] = chargers[key].charge(route, by_milp)
    charged = Plan(routes=tuple(routes), unserved=plan.unserved)
    return charged.replace(cost=world.plan(charged).cost)


class _Charger:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._world = scenario, Evaluator(scenario)

    @cached_property
    def _strict(self) -> Labeller:
        return Labeller(self._scenario)

    @cached_property
    def _lenient(self) -> Labeller:
        scenario = self._scenario
        return Labeller(
            scenario.replace(
                customers=_soft(scenario.customers),
                depots=_soft(scenario.depots),
                vehicle_types=tuple(row.replace(capacity=None, max_route_min=None) for row in scenario.vehicle_types),
            )
        )

    def charge(self, route: Route, by_milp: bool) -> Route:
        if by_milp:
            found = charge_route(self._scenario, route.vehicle_type, route.customers, seconds=_MILP_SECONDS)
        else:
            found = self._strict.charge(route.vehicle_type, route.customers)
        costs = {option: cost for option in (found, route) if option and (cost := self._cost(option)) is not None}
        if costs:
            return min(costs, key=costs.__getitem__)
        return self._lenient.charge(route.vehicle_type, route.customers) or route

    def _cost(self, route: Route) -> float | None:
        """With the sites that the route builds; None if it breaks a rule."""
        world = self._world
        used = {(stop.station, stop.charger) for stop in route.charging_stops}
        if not used <= world.chargers.keys() or (schedule := world.route(route)).violations:
            return None
        sites = [(key[0], cost) for key in used if (cost := world.chargers[key].build_cost) is not None]
        return schedule.costs.total + sum(dict(sites).values()) if len(dict(sites)) == len(sites) else None


def _soft(places: Iterable[_Timed]) -> tuple[_Timed, ...]:
    return tuple(
        place.replace(late_cost_per_min=_LATE_COST_PER_MIN) if place.late_cost_per_min is None else place
        for place in places
    )
