"""Turns a MILP's choice of stations into a route that holds under the true waits."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from solver.charging.milp.detours import detours_of
from solver.charging.milp.formulation import Routes
from solver.charging.milp.network import Network
from solver.charging.milp.program import Program, Term
from solver.charging.milp.traffic import HeldTraffic
from solver.charging.milp.wait_pieces import Focus
from solver.milp import highs
from solver.model import ChargingStop, Customer, Depot, Evaluator, Route, charged_to
from solver.model.waits import WaitCurve

# Among equally cheap routes, prefer the short, the early and the one that charges least. Too small to buy anything.
_TIE_BREAK = 3e-7
# Measured: on models this small, these heuristics, cuts and presolve rules cost more time than they save.
_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
    "presolve_rule_off": 1 << 15 | 1 << 16,  # Probing and enumeration.
}


@dataclass(frozen=True)
class Effort:
    """The limits that a series of solves shares: a moment on the monotonic clock, and nodes for each solve.

    `failures` collects what HiGHS said whenever it failed.
    """

    deadline: float = math.inf
    nodes: int | None = None
    stop: Callable[[], bool] | None = None
    failures: list[str] = field(default_factory=list)

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.deadline or (self.stop is not None and self.stop())

    def solve(self, program: Program, start: Iterable[tuple[Term, float]] = (), share: float = 1.0) -> highs.Result:
        """Solve within a `share` of the time that is left."""
        seconds = None if self.deadline == math.inf else share * (self.deadline - time.monotonic())
        limits: dict[str, Any] = {"seconds": seconds, "nodes": self.nodes, "stop": self.stop}
        result = highs.solve(program.model, start=start, options=_OPTIONS, **limits)
        if result.status == "failed":
            self.failures.append(result.message)
        return result


def work_of(world: Evaluator, route: Route) -> list[Customer | Depot]:
    """The route's customers, and its depot for each reload."""
    places = (world.place_of(stop) for stop in route.stops if not isinstance(stop, ChargingStop))
    return [place for place in places if isinstance(place, Customer | Depot)]


def route_cost(world: Evaluator, route: Route) -> float:
    """Without build costs; infinite if the route breaks a rule."""
    schedule = world.route(route)
    return math.inf if schedule.violations else schedule.costs.total


def queue_arrivals(world: Evaluator, routes: Iterable[Route]) -> list[tuple[WaitCurve, float]]:
    visits = (visit for route in routes for visit in world.route(route).visits)
    joins = ((world.waits.get((visit.place, visit.charger or "")), visit.arrive + visit.idle_min) for visit in visits)
    return [(curve, minute) for curve, minute in joins if curve is not None]


def focus_on(arrivals: Iterable[tuple[WaitCurve, float]]) -> Focus:
    focus: dict[WaitCurve, list[float]] = {}
    for curve, minute in arrivals:
        focus.setdefault(curve, []).append(minute)
    return focus


def settle(world: Evaluator, route: Route, effort: Effort, traffic: HeldTraffic | None = None) -> Route:
    """The best departure and amounts for the route's stops, with waits never underestimated; or the route as it is."""
    cost = route_cost(world, route)
    if not effort.spent:
        stations = [world.stations[name] for name in dict.fromkeys(stop.station for stop in route.charging_stops)]
        vehicle, work = world.vehicle_types[route.vehicle_type], work_of(world, route)
        network = Network(world, vehicle, work, stations, in_order=True, budget=cost + 1e-3, traffic=traffic)
        program, focus = Program(), focus_on(queue_arrivals(world, [route]))
        routes = Routes(program, network, detours_of(network, route), focus, cautious=True)
        preferences = routes.departures + 3 * routes.duration_min + routes.charged_kwh
        program.minimise([*program.costs, _TIE_BREAK * preferences])
        if effort.solve(program).has_solution:
            (settled,) = routes.solution()
            if route_cost(world, settled) <= cost + 1e-7:
                route = settled
    return _without_idle_stops(world, route)


def _without_idle_stops(world: Evaluator, route: Route) -> Route:
    """A station on the way can be free to visit, so the MILP may include it for nothing."""
    for position in reversed(range(len(route.stops))):
        if isinstance(route.stops[position], ChargingStop):
            visits = enumerate(world.route(route).visits)
            levels = [visit.leave_kwh for at, visit in visits if visit.kind == "station" and at != position]
            shorter = charged_to(
                world, route.replace(stops=route.stops[:position] + route.stops[position + 1 :]), levels
            )
            cost = route_cost(world, shorter)
            if cost < math.inf and cost <= route_cost(world, route) + 1e-9:
                route = shorter
    return route
