"""The best charging for one sequence of customers."""

import math
import time
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solver.charging.milp.detours import ArcDetours, Detour, detours_of
from solver.charging.milp.formulation import Routes
from solver.charging.milp.network import Network
from solver.charging.milp.program import Program
from solver.charging.milp.settle import Effort, focus_on, queue_arrivals, route_cost, settle
from solver.model import Evaluator, Route, Scenario, Station
from solver.model.evaluation import TOLERANCE_LOAD
from solver.model.waits import WaitCurve, WaitTables

# A first pass with single stations finds a cost to beat, which rules out most stations in a row for the second.
# Each lists how many ways with one, two, three and four stations a leg may choose from.
_PASSES = ((40,), (40, 24, 8, 4))
_LONGEST_CHAIN = 20
_MOST_STATIONS = 60
_MOST_REFINEMENTS = 8
_CLOSE_ENOUGH = 2e-6


def charge_route(
    scenario: Scenario,
    vehicle_type_id: str,
    customer_ids: Sequence[str],
    *,
    seconds: float | None = None,
    nodes: int | None = None,
    waits: WaitTables | None = None,
    start: Route | None = None,
    stop: Callable[[], bool] | None = None,
    built: Mapping[str, str] | None = None,
) -> Route | None:
    """The cheapest route found that serves these customers in this order and breaks no rule, or None.

    It is never worse than a valid `start`. Give `seconds`, or `nodes` for each solve to get a repeatable result.
    `built` has the candidate charger that other routes already pay for, by station; any other costs its build cost.
    """
    effort = Effort(math.inf if seconds is None else time.monotonic() + seconds, nodes, stop)
    problem = _FixedRoute(Evaluator(scenario, waits), vehicle_type_id, customer_ids, built or {}, effort)
    if start is not None and (start.vehicle_type, start.customers) == (vehicle_type_id, tuple(customer_ids)):
        problem.offer(start)
    problem.solve()
    return problem.best


class _FixedRoute:
    def __init__(
        self, world: Evaluator, vehicle_type: str, customers: Sequence[str], built: Mapping[str, str], effort: Effort
    ) -> None:
        self.world, self.built, self.effort = world, built, effort
        self.vehicle = world.vehicle_types[vehicle_type]
        self.customers = [world.customers[name] for name in customers]
        self.best: Route | None = None
        self.cost = math.inf
        self.arrivals: list[tuple[WaitCurve, float]] = []

    def offer(self, route: Route) -> None:
        cost, sites = route_cost(self.world, route), dict(self.built)
        for stop in route.charging_stops:
            if (build_cost := self.world.chargers[stop.station, stop.charger].build_cost) is not None:
                cost += 0.0 if stop.station in sites else build_cost
                if sites.setdefault(stop.station, stop.charger) != stop.charger:
                    return
        if cost < self.cost - 1e-9:
            self.best, self.cost = route, cost
            self.arrivals += queue_arrivals(self.world, [route])

    def solve(self) -> None:
        capacity = self.vehicle.capacity
        if capacity is not None and sum(customer.demand for customer in self.customers) > capacity + TOLERANCE_LOAD:
            return
        stations = self._nearby_stations()
        tried: set[Detour] = set()
        for widths in _PASSES:
            network = Network(
                self.world, self.vehicle, self.customers, stations, in_order=True, budget=self.cost, built=self.built
            )
            detours = self._detours(network, widths)
            if not tried.issuperset(detours):
                self._choose_among(network, detours)
                tried.update(detours)

    def _nearby_stations(self) -> list[Station]:
        """All stations, or of very many, the ones least out of the way of some leg."""
        stations = list(self.world.scenario.stations)
        if len(stations) <= _MOST_STATIONS:
            return stations
        stops = [self.vehicle.depot, *(customer.id for customer in self.customers), self.vehicle.depot]
        names, matrices = [station.id for station in stations], self.world.travel.matrices
        km = matrices(stops[:-1], names)[0] + matrices(names, stops[1:])[0].T
        rank = km.argsort(axis=1, kind="stable").argsort(axis=1).min(axis=0)
        chosen = {names[index] for index in np.argsort(rank, kind="stable")[:_MOST_STATIONS]}
        chosen |= {stop.station for stop in self.best.charging_stops} if self.best else set()
        return [station for station in stations if station.id in chosen]

    def _detours(self, network: Network, widths: Sequence[int]) -> list[Detour]:
        """Nothing if some leg cannot be driven, or time is up."""
        detours = list(detours_of(network, self.best)) if self.best else []
        for arc in network.arcs:
            if self.effort.spent:
                return []
            detours += ArcDetours(network, *arc, widths, _LONGEST_CHAIN).found
        return detours if len({detour.origin for detour in detours}) == len(network.arcs) else []

    def _choose_among(self, network: Network, detours: Sequence[Detour]) -> None:
        """Solve with waits from below, and sharpen them where the solution queues, until the bound meets the cost."""
        for _ in range(_MOST_REFINEMENTS):
            if self.effort.spent:
                return
            program = Program()
            routes = Routes(program, network, detours, focus_on(self.arrivals))
            program.minimise(program.costs)
            result = self.effort.solve(program, routes.start_from([self.best]) if self.best else (), share=0.85)
            if result.objective is None or self._meets(result.objective):
                return
            (route,) = routes.solution()
            arrivals = list(routes.queue_arrivals())
            self.arrivals += arrivals
            self.offer(settle(self.world, route, self.effort))
            if result.status != "optimal" or not arrivals or self._meets(result.objective):
                return

    def _meets(self, bound: float) -> bool:
        return self.cost <= bound + _CLOSE_ENOUGH * max(1.0, abs(bound))
