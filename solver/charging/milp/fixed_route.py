"""The best charging for one sequence of customers."""

import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

from solver.charging.milp.detours import ArcDetours, Detour, detours_of
from solver.charging.milp.formulation import Routes
from solver.charging.milp.network import Network, stop_at
from solver.charging.milp.program import Program
from solver.charging.milp.settle import Effort, focus_on, queue_arrivals, route_cost, settle, work_of
from solver.charging.milp.shortlist import shortlist
from solver.charging.milp.traffic import HeldTraffic, retimed
from solver.model import Customer, Depot, Evaluator, Route, RouteSchedule, Scenario, Station, VehicleType
from solver.model.booking import booked
from solver.model.features import Feature, features_of
from solver.model.waits import WaitCurve, WaitTables

MODELLED = frozenset(
    {
        *(Feature.VOLUMES, Feature.PICKUPS, Feature.SKILLS, Feature.CLOSED, Feature.READY, Feature.PARKING),
        *(Feature.OTHER_ENDS, Feature.END_LEVEL, Feature.BREAKS, Feature.CONNECTORS, Feature.AC_LIMIT),
        *(Feature.MISSING_ROADS, Feature.CHARGE_DURING_WORK, Feature.UNDER_WAY),
    }
)
HELD_FIXED = frozenset({Feature.RELOADS, Feature.TRAFFIC, Feature.SHARED_PLUGS})
"""The places of the reloads, the pace of each leg, and the other routes' bookings. Any other rule is declined."""

_BEYOND_CHARGING = ("capacity", "volume", "skills", "on_board")
# A first pass with single stations finds a cost to beat, which rules out most stations in a row for the second.
# Each lists how many ways with one, two, three and four stations a leg may choose from.
_PASSES = ((40,), (40, 24, 8, 4))
_LONGEST_CHAIN = 20
_TRAFFIC_ROUNDS = 4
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
    reloads: Collection[int] | None = None,
    beside: Iterable[RouteSchedule] = (),
) -> Route | None:
    """The cheapest route found that serves these customers in this order and breaks no rule, or None.

    It is never worse than a valid `start`. Give `seconds`, or `nodes` for each solve to get a repeatable result.
    `built` has the candidate charger that other routes already pay for, by station; any other costs its build cost.
    `reloads` says how many customers come before each reload: by default as in `start`, or as few as the loads allow.
    The route keeps clear of the own plugs that the routes `beside` it hold.
    """
    effort = Effort(math.inf if seconds is None else time.monotonic() + seconds, nodes, stop)
    world = Evaluator(scenario, waits)
    vehicle, customers = world.vehicle_types[vehicle_type_id], [world.customers[name] for name in customer_ids]
    if start is not None and (start.vehicle_type, start.customers) != (vehicle_type_id, tuple(customer_ids)):
        start = None
    work: list[Customer | Depot] = list(customers)
    if reloads is None:
        work = work_of(world, start) if start else _with_fewest_reloads(world, vehicle, customers)
    for position in sorted(reloads or (), reverse=True):
        work.insert(position, world.depots[vehicle.depot])
    problem = _FixedRoute(world, vehicle, work, built or {}, list(beside), effort)
    if start is not None and work_of(world, start) == work and _can_charge_as(world, start):
        problem.offer(start)
    if not features_of(scenario, among=frozenset(Feature) - MODELLED - HELD_FIXED):
        problem.solve()
    return problem.best


def _can_charge_as(world: Evaluator, route: Route) -> bool:
    return all((stop.station, stop.charger) in world.chargers for stop in route.charging_stops)


def _broken_rules(world: Evaluator, vehicle: VehicleType, work: Sequence[Customer | Depot]) -> set[str | None]:
    route = Route(vehicle_type=vehicle.id, depart=0.0, stops=tuple(map(stop_at, work)))
    return {violation.rule for violation in world.route(route).violations}


def _with_fewest_reloads(
    world: Evaluator, vehicle: VehicleType, customers: Sequence[Customer]
) -> list[Customer | Depot]:
    work: list[Customer | Depot] = []
    for customer in customers:
        if vehicle.max_trips != 1 and _broken_rules(world, vehicle, [*work, customer]) & {*_BEYOND_CHARGING}:
            work.append(world.depots[vehicle.depot])
        work.append(customer)
    return work


class _FixedRoute:
    def __init__(
        self,
        world: Evaluator,
        vehicle: VehicleType,
        work: Sequence[Customer | Depot],
        built: Mapping[str, str],
        beside: Sequence[RouteSchedule],
        effort: Effort,
    ) -> None:
        self.world, self.vehicle, self.work = world, vehicle, work
        self.built, self.beside, self.effort = built, beside, effort
        self.best: Route | None = None
        self.cost = math.inf
        self.arrivals: list[tuple[WaitCurve, float]] = []
        self.traffic: HeldTraffic | None = None
        self.last_found: Route | None = None
        self.taken: set[tuple[str, str]] = set()  # Own chargers at which a route that was found had to wait.

    def offer(self, wanted: Route) -> None:
        route = booked(self.world, wanted, self.beside)
        pairs = zip(route.charging_stops, wanted.charging_stops, strict=True)
        self.taken |= {(stop.station, stop.charger) for stop, unbooked in pairs if stop != unbooked}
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
        if _broken_rules(self.world, self.vehicle, self.work) & {*_BEYOND_CHARGING, "trips"}:
            return
        in_use = {stop.station for stop in self.best.charging_stops} if self.best else set()
        stations = shortlist(self.world, self.vehicle, self.work, in_use)
        self._solve_in_traffic(stations)
        if self.taken:
            free = ([one for one in row.chargers if (row.id, one.type) not in self.taken] for row in stations)
            self._solve_in_traffic(
                [row.replace(chargers=tuple(left)) for row, left in zip(stations, free, strict=True)]
            )

    def _solve_in_traffic(self, stations: Sequence[Station]) -> None:
        """Find a route that holds in its own traffic, slowing the legs that made the last one late.

        Then improve its departure and its charging in turn.
        """
        world = self.world
        if not world.travel.has_traffic:
            self._solve_among(stations)
            return
        self.traffic = HeldTraffic([1.0] * (len(self.work) + 1))
        for _ in range(_TRAFFIC_ROUNDS):
            if self.best is None:
                self.last_found = None
                self._solve_among(stations)
                if self.last_found is None:
                    break
                self.traffic = self.traffic.slowed_to(HeldTraffic.met_by(world, self.last_found))
        for _ in range(_TRAFFIC_ROUNDS):
            if self.best is None or self.effort.spent:
                return
            self.offer(retimed(world, self.best))
            cost, self.traffic = self.cost, HeldTraffic.met_by(world, self.best)
            self._solve_among(stations)
            if self.cost == cost:
                return

    def _solve_among(self, stations: Sequence[Station]) -> None:
        tried: set[Detour] = set()
        for widths in _PASSES:
            network = Network(
                self.world,
                self.vehicle,
                self.work,
                stations,
                in_order=True,
                budget=self.cost,
                built=self.built,
                traffic=self.traffic,
            )
            detours = self._detours(network, widths)
            if not tried.issuperset(detours):
                self._choose_among(network, detours)
                tried.update(detours)

    def _start_in(self, network: Network) -> list[Route]:
        """The best route, if the network has its chargers."""
        if self.best and all((at.station, at.charger) in network.chargers.index for at in self.best.charging_stops):
            return [self.best]
        return []

    def _detours(self, network: Network, widths: Sequence[int]) -> list[Detour]:
        """Nothing if some leg cannot be driven, or time is up."""
        detours = [way for route in self._start_in(network) for way in detours_of(network, route)]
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
            start = self._start_in(network)
            result = self.effort.solve(program, routes.start_from(start) if start else (), share=0.85)
            if result.objective is None or self._meets(result.objective):
                return
            (route,) = routes.solution()
            arrivals = list(routes.queue_arrivals())
            self.arrivals += arrivals
            self.last_found = settle(self.world, route, self.effort, self.traffic)
            self.offer(self.last_found)
            if result.status != "optimal" or not arrivals or self._meets(result.objective):
                return

    def _meets(self, bound: float) -> bool:
        return self.cost <= bound + _CLOSE_ENOUGH * max(1.0, abs(bound))
