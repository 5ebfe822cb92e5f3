"""New charging for every route of a plan, by either method."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from solver.charging.labelling import Labeller, reloads_of
from solver.charging.milp import charge_route
from solver.charging.sites import built_by, with_built
from solver.model import Customer, Depot, Evaluator, Plan, Route, RouteSchedule, Scenario
from solver.model.plugs import crowds

_Timed = TypeVar("_Timed", Customer, Depot)
_MILP_SECONDS = 30.0
_LATE_COST_PER_MIN = 1_000.0
_NO_LIMITS = dict.fromkeys(("capacity", "volume_capacity", "max_route_min", "max_trips"))


def charge_plan(scenario: Scenario, plan: Plan, by_milp: bool) -> Plan:
    """A feasible route is only ever improved. One that no charging saves gets the charging that makes it least late."""
    world = Evaluator(scenario)
    routes, schedules = list(plan.routes), list(world.plan(plan).routes)
    chargers: dict[frozenset[tuple[str, str]], _Charger] = {}
    for index, route in enumerate(routes):
        built = built_by(world, routes[:index] + routes[index + 1 :])
        others = schedules[:index] + schedules[index + 1 :] if scenario.rules.share_plugs else []
        if (key := frozenset(built.items())) not in chargers:
            chargers = {key: _Charger(with_built(scenario, built))}
        routes[index] = chargers[key].charge(route, by_milp, others)
        schedules[index] = world.route(routes[index])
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
                vehicle_types=tuple(row.replace(**_NO_LIMITS) for row in scenario.vehicle_types),
            )
        )

    def charge(self, route: Route, by_milp: bool, others: list[RouteSchedule]) -> Route:
        """The route keeps its reloads, and keeps clear of the plugs that the `others` hold."""

        def label(labeller: Labeller) -> Route | None:
            labeller.beside(others)
            return labeller.charge(route.vehicle_type, route.customers, reloads_of(route))

        if by_milp:
            found = charge_route(
                self._scenario, route.vehicle_type, route.customers, seconds=_MILP_SECONDS, start=route, beside=others
            )
        else:
            found = label(self._strict)
        costs = {one: cost for one in (found, route) if one and (cost := self._cost(one, others)) is not None}
        return min(costs, key=costs.__getitem__) if costs else label(self._lenient) or route

    def _cost(self, route: Route, others: list[RouteSchedule]) -> float | None:
        """With the sites that the route builds; None if it breaks a rule."""
        world = self._world
        used = {(stop.station, stop.charger) for stop in route.charging_stops}
        if not used <= world.chargers.keys() or (schedule := world.route(route)).violations:
            return None
        own = len(others) + 1
        if others and any(one.route == own for crowd in crowds(world, [*others, schedule]) for one in crowd.bookings):
            return None
        sites = [(key[0], cost) for key in used if (cost := world.chargers[key].build_cost) is not None]
        return schedule.costs.total + sum(dict(sites).values()) if len(dict(sites)) == len(sites) else None


def _soft(places: Iterable[_Timed]) -> tuple[_Timed, ...]:
    return tuple(
        place.replace(late_cost_per_min=_LATE_COST_PER_MIN) if place.late_cost_per_min is None else place
        for place in places
    )
