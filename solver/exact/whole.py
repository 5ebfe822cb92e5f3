"""The whole problem as one MILP, for small scenarios: routes, fleet, charging, skipping and building together."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from solver.charging.milp.detours import ArcDetours, Detour, detours_of
from solver.charging.milp.formulation import Routes
from solver.charging.milp.network import Network
from solver.charging.milp.program import Program, Term
from solver.charging.milp.settle import Effort, focus_on, queue_arrivals, settle
from solver.milp import highs
from solver.model import ChargingStop, Evaluator, InputError, Plan, Problem, Route, Scenario, Unserved, VehicleType
from solver.model.features import Feature, features_of
from solver.model.waits import WaitCurve

COVERED = frozenset(
    {
        *(Feature.VOLUMES, Feature.PICKUPS, Feature.SKILLS, Feature.CLOSED, Feature.PARKING, Feature.OTHER_ENDS),
        *(Feature.END_LEVEL, Feature.CONNECTORS, Feature.AC_LIMIT, Feature.MISSING_ROADS),
    }
)
MAX_CUSTOMERS = 25
MAX_CHARGERS = 40
MAX_ARCS = 1_300  # Two vehicle types at the most customers.

# Each proof allows more stations in a row than the last, until time runs out or there are too many ways in all.
_STATIONS_IN_A_ROW = (1, 2, 3, 4)
_MOST_DETOURS = 6_000
_OPTIMAL_GAP = 1e-5
_NOTHING_PROVEN = {"missed": 0.0, "vehicles": 0.0, "cost": -math.inf}


def check_size(scenario: Scenario) -> None:
    """Refuse a scenario whose MILP would be too large to say anything useful, or would lack one of its rules."""
    _refuse_large(scenario)
    if rules := features_of(scenario, among=frozenset(Feature) - COVERED):
        names = " or ".join(filter(None, (", ".join(rules[:-1]), rules[-1])))
        raise InputError(f"The exact method cannot prove a plan with {names}. Optimize without it.")


def _refuse_large(scenario: Scenario) -> None:
    customers, fleet = len(scenario.customers), len(_fleet(scenario))
    chargers = sum(len(station.chargers) for station in scenario.stations)
    if customers > MAX_CUSTOMERS:
        fault = f"{MAX_CUSTOMERS} customers, and this one has {customers:,}"
    elif chargers > MAX_CHARGERS:
        fault = f"{MAX_CHARGERS} chargers, and this one has {chargers:,}"
    elif fleet * customers * (customers + 1) > MAX_ARCS:
        most = MAX_ARCS // (customers * (customers + 1))
        fault = f"{most} vehicle types at {customers} customers, and this one has {fleet}"
    else:
        return
    raise InputError(Problem(f"The exact method takes scenarios of at most {fault}. Optimize without it."))


def solve_exact(
    scenario: Scenario,
    start: Plan | None,
    *,
    seconds: float | None = None,
    nodes: int | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """A plan no worse than a valid `start`, with what is proven about it in `Plan.exact`.

    Give `seconds`, or `nodes` for each solve to get a repeatable result. docs/exact.md describes the keys.
    """
    check_size(scenario)
    problem = _WholeProblem(scenario, Effort(math.inf if seconds is None else time.monotonic() + seconds, nodes, stop))
    if start is not None:
        problem.offer(start)
    proof = problem.solve()
    return problem.best.replace(cost=problem.evaluation.cost, exact=proof)


def _fleet(scenario: Scenario) -> list[VehicleType]:
    return [vehicle for vehicle in scenario.vehicle_types if vehicle.count != 0]


class _WholeProblem:
    """Settles the plan's aims in their order: required customers, then vehicles if they come first, then cost."""

    def __init__(self, scenario: Scenario, effort: Effort) -> None:
        self.scenario, self.effort, self.world = scenario, effort, Evaluator(scenario)
        self.fewest_vehicles = scenario.rules.objective == "vehicles_then_cost"
        self.best = self._plan([], {})
        self.evaluation = self.world.plan(self.best)
        self.arrivals: list[tuple[WaitCurve, float]] = []
        self.depth = 1
        self.bounds = dict(_NOTHING_PROVEN)
        self.complete_to = math.inf

    def _plan(self, routes: Sequence[Route], reasons: dict[str, str]) -> Plan:
        served = {name for route in routes for name in route.customers}
        left = (customer.id for customer in self.scenario.customers if customer.id not in served)
        unserved = tuple(Unserved(customer=name, reason=reasons.get(name, "")) for name in left)
        return Plan(routes=tuple(routes), unserved=unserved)

    def offer(self, plan: Plan) -> None:
        evaluation = self.world.plan(plan)
        if evaluation.feasible and evaluation.rank <= self.evaluation.rank:
            self.best, self.evaluation = plan, evaluation
            self.arrivals += queue_arrivals(self.world, plan.routes)

    def solve(self) -> dict[str, Any]:
        """The widest proof that was finished or, if none stands for the best plan, the one under way."""
        stops = (stop for route in self.best.routes for stop in (*route.stops, None))
        chains = (len(list(run)) for kind, run in groupby(stops, type) if kind is ChargingStop)
        first = min(max(chains, default=1), _STATIONS_IN_A_ROW[-1])
        proof: dict[str, Any] = {}
        for depth in (depth for depth in _STATIONS_IN_A_ROW if depth >= first):
            missed, vehicles, cost = self.evaluation.rank
            self.depth, self.bounds, self.complete_to = depth, dict(_NOTHING_PROVEN), math.inf
            self._settle_aims()
            outcome, improved = self._outcome(), self.evaluation.rank < (missed, vehicles, cost - 1e-6)
            if outcome["optimal"] or improved or not proof:
                proof = outcome
            if not outcome["optimal"] or self.complete_to != depth:
                break
        return proof

    def _settle_aims(self) -> None:
        self._minimise("missed", share=0.4)
        if self.fewest_vehicles:
            required = sum(customer.skip_cost is None for customer in self.scenario.customers)
            self.bounds["vehicles"] = float(required > self.evaluation.missed)
            self._minimise("vehicles", share=0.5)
        self._minimise("cost", share=1.0)

    def _proven(self, aim: str) -> bool:
        value = getattr(self.evaluation, aim)
        return self.bounds[aim] >= value - (_OPTIMAL_GAP * max(1.0, abs(value)) if aim == "cost" else 0.99)

    def _minimise(self, aim: str, share: float) -> None:
        """Solve with waits from below, and sharpen them where the solution queues, until the bound meets the plan."""
        now = time.monotonic()
        effort = replace(self.effort, deadline=now + share * (self.effort.deadline - now))
        while not self._proven(aim) and not effort.spent:
            program = Program()
            fleet = self._formulate(program, aim, effort)
            if fleet is None:
                return
            driven = [route for route in self.best.routes if route.customers]
            start = [
                choice
                for routes in fleet
                for choice in routes.start_from(one for one in driven if one.vehicle_type == routes.network.vehicle.id)
            ]
            result = effort.solve(program, start, share=0.95)
            # The best plan is in the model, so "infeasible" could only be a matter of tolerances, and proves nothing.
            if result.status != "infeasible":
                self.bounds[aim] = max(self.bounds[aim], result.bound)
            if not self._learn(result, fleet, aim) or result.status != "optimal":
                return

    def _learn(self, result: highs.Result, fleet: Sequence[Routes], aim: str) -> bool:
        """Take the solution if it is better. True if it queues at new times, so that solving again can help."""
        if result.objective is None or result.objective >= getattr(self.evaluation, aim) - 1e-6:
            return False
        arrivals = [arrival for routes in fleet for arrival in routes.queue_arrivals()]
        known = focus_on(self.arrivals)
        new = [(curve, at) for curve, at in arrivals if all(abs(at - other) > 0.5 for other in known.get(curve, ()))]
        self.arrivals += new
        found = [settle(self.world, route, self.effort) for routes in fleet for route in routes.solution()]
        self.offer(self._plan(found, {entry.customer: entry.reason for entry in self.best.unserved}))
        return bool(new)

    def _formulate(self, program: Program, aim: str, effort: Effort) -> list[Routes] | None:
        """None if time runs out first."""
        budget = self._route_budget() if aim == "cost" else math.inf
        customers, stations = self.scenario.customers, self.scenario.stations
        networks = [
            Network(self.world, vehicle, customers, stations, in_order=False, budget=budget)
            for vehicle in _fleet(self.scenario)
        ]
        fleet, focus = [], focus_on(self.arrivals)
        for network, detours in zip(networks, self._detours(networks, effort), strict=False):
            fleet.append(Routes(program, network, detours, focus))
            if network.vehicle.count is not None:
                program.require(fleet[-1].vehicles <= network.vehicle.count)
        if effort.spent:
            return None

        missed: list[Term] = []
        for node, customer in enumerate(customers, 1):
            skipped = program.choice()
            program.require(skipped + sum(routes.visits(node) for routes in fleet) == 1)
            if customer.skip_cost is None:
                missed.append(skipped)
            else:
                program.costs.append(customer.skip_cost * skipped)
        vehicles = [routes.vehicles for routes in fleet]
        if missed and aim != "missed":
            program.require(sum(missed) <= self.evaluation.missed)
        if vehicles and aim == "cost" and self.fewest_vehicles:
            program.require(sum(vehicles) <= self.evaluation.vehicles)
            if self._proven("missed"):
                program.require(sum(vehicles) >= math.ceil(self.bounds["vehicles"] - 0.01))
        program.minimise({"missed": missed, "vehicles": vehicles, "cost": program.costs}[aim])
        return fleet

    def _route_budget(self) -> float:
        """No route of a cheaper plan costs more. Another route's cost is negative only if it brings energy home."""
        depots, fleet = self.world.depots, self.scenario.vehicle_types
        gain = max(depots[row.depot].price_per_kwh * (row.max_kwh - row.start_kwh) - row.fixed_cost for row in fleet)
        return self.evaluation.cost + max(0.0, gain) * len(self.scenario.customers) + 1e-3

    def _detours(self, networks: Sequence[Network], effort: Effort) -> list[list[Detour]]:
        """For each network, every way with up to `complete_to` stations in a row, and the best plan's own."""
        found: list[list[Detour]] = [[] for _ in networks]
        depth = int(min(self.complete_to, self.depth))
        for network, ways in zip(networks, found, strict=True):
            for arc in network.arcs:
                if effort.spent:
                    return []
                listed = ArcDetours(network, *arc, [_MOST_DETOURS] * depth)
                self.complete_to = min(self.complete_to, listed.complete_to)
                depth = int(min(depth, self.complete_to))
                ways += listed.found
        lengths = sorted(len(way.chargers) for ways in found for way in ways)
        if len(lengths) > _MOST_DETOURS and lengths[-1] > 1:
            self.complete_to = min(self.complete_to, max(1, lengths[_MOST_DETOURS] - 1))
        return [
            [*(way for way in ways if len(way.chargers) <= self.complete_to), *self._own_detours(network)]
            for network, ways in zip(networks, found, strict=True)
        ]

    def _own_detours(self, network: Network) -> Iterable[Detour]:
        for route in self.best.routes:
            if route.vehicle_type == network.vehicle.id and route.customers:
                yield from detours_of(network, route)

    def _outcome(self) -> dict[str, Any]:
        evaluation, cost, assumptions = self.evaluation, self.evaluation.cost, []
        if math.isfinite(self.complete_to):
            stations = "1 station" if self.complete_to == 1 else f"{self.complete_to:.0f} stations"
            assumptions.append(f"No route visits more than {stations} in a row.")
        if evaluation.missed:
            verdict = "No plan serves more." if self._proven("missed") else "A plan that serves more may exist."
            assumptions.append(f"Required customers left unserved: at most {evaluation.missed}. {verdict}")
        if self.fewest_vehicles:
            verdict = "No plan needs fewer." if self._proven("vehicles") else "A plan with fewer may exist."
            assumptions.append(f"Vehicles used: at most {evaluation.vehicles}. {verdict}")
        if self.effort.failures:
            assumptions.append(f"The MILP solver failed, so less is proven than could be. {self.effort.failures[0]}")
        aims = ["missed", "cost", *(["vehicles"] if self.fewest_vehicles else [])]
        bound = min(self.bounds["cost"], cost) if math.isfinite(self.bounds["cost"]) else None
        return {
            "optimal": all(map(self._proven, aims)),
            "bound": bound,
            "gap": None if bound is None else (cost - bound) / max(abs(cost), abs(bound), 1e-9),
            "assumptions": assumptions,
        }
