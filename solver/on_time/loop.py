"""Simulation in the loop: search with padded waits, rate the routes found, recombine them, stagger, and repeat."""

import math
import time
from collections import Counter
from dataclasses import dataclass, replace
from random import Random

from solver.charging.labelling import Labeller
from solver.model import Evaluator, InputError, Plan, Problem, Scenario, limits
from solver.model.waits import WaitTables
from solver.on_time import kernels
from solver.on_time.budget import Budget
from solver.on_time.incumbent import Incumbent
from solver.on_time.padding import cautious_scenario, padded_waits, with_fleet
from solver.on_time.pool import Pool, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.on_time.sampling import sample_days
from solver.on_time.staggering import late_days_together
from solver.on_time.verdict import verdict
from solver.search.driver import search
from solver.search.remainder import Remainder
from solver.search.settings import Progress, ProgressCallback, SearchResult, SearchSettings, StopFlag
from solver.simulation import simulate
from solver.simulation.network import ChargerKey, charging_sites
from solver.simulation.replay import BATCH_DAYS, JUDGED_DAYS, most_days

_SAMPLED_DAYS = 6000
_MARGIN_ERRORS = 1.5  # The search favours routes that were lucky on its days, so it aims this much higher.
_PLAIN_SHARE = 0.15
_MOST_JUDGING_SHARE = 0.12
_SECONDS_PER_ROUND, _SECONDS_PER_CUSTOMER, _ITERATIONS_PER_ROUND, _MOST_ROUNDS = 2.0, 0.002, 10_000, 24
_POOLED_PER_ROUND = 1500
_LATE_MIN_WORTH_A_ROUTE = 10.0
_AMPLE_ITERATIONS = 150  # for each customer
_SESSIONS_PER_SECOND = 400_000  # keeps sampling to about a twentieth of the budget
_MOST_REPAIRS = 2
_PHASE = "Making the plan reliable"

# Rounds take turns at (chance of a wait beyond its padding, in multiples of the risk allowed; share of wages).
_ROUNDS = ((0.85, 0.3), (0.85, 0.5), (1.4, 0.3), (2.0, 0.4), (0.85, 0.7), (1.4, 0.15), (1.7, 0.5))
_LEAN_ROUNDS = ((1.6, 0.5), (1.1, 0.7), (2.2, 0.3))  # with one vehicle fewer than the best plan
_RECHARGINGS = ((0.85, 0.3), (0.85, 1.0), (1.6, 0.3), (0.3, 0.3))


def solve_on_time(
    scenario: Scenario,
    target: float,
    settings: SearchSettings,
    progress: ProgressCallback | None = None,
    stop: StopFlag | None = None,
) -> Plan:
    """The cheapest plan found that meets `target`, or else the nearest. Its `on_time` says which, and why."""
    if not 0 < target < 1:
        raise InputError(Problem(f"must be a share between 0 and 1, such as 0.95, not {target}.", field="on_time"))
    kernels.load()
    return _Loop(scenario, target, settings, progress, stop).run()


@dataclass(frozen=True)
class _Attempt:
    """What a round's search is given. `risks` holds each charger's chance of a wait beyond its padding."""

    risks: dict[ChargerKey, float]
    wage_share: float
    start: Plan | None
    spare_vehicles: int | None = None  # beyond those of `start`; None for the whole fleet
    repairs: int = 0


class _Loop:
    def __init__(
        self,
        scenario: Scenario,
        target: float,
        settings: SearchSettings,
        progress: ProgressCallback | None,
        stop: StopFlag | None,
    ) -> None:
        self.scenario, self.target, self.settings, self.progress = scenario, target, settings, progress
        self.budget, self.random = Budget(settings, stop), Random(settings.seed)
        self.world = Evaluator(scenario)
        self.sites = charging_sites(self.world)
        self.locked = [settings.start.routes[index] for index in sorted(set(settings.locked)) if settings.start]
        self.remainder = Remainder(self.world, settings)
        self.free = self.remainder.scenario

    def run(self) -> Plan:
        first = search(self.scenario, self.budget.search(_PLAIN_SHARE, _PLAIN_SHARE), self._relay, self.budget.stopped)
        self.budget.iterations += first.iterations
        self.plan = self.plain = first.plan
        self._reserve_time_to_judge()
        doubted = set(self.world.customers)
        if not self.budget.spent() and self.free.customers and first.plan.routes:
            self._prepare()
            self._improve(first)
            doubted = self.best.doubted()
        return self._judged(doubted)

    def _prepare(self) -> None:
        until = max(customer.closes or 0.0 for customer in self.scenario.customers)
        sessions = _SESSIONS_PER_SECOND * (self.settings.seconds or math.inf)
        sample = sample_days(list(self.sites.values()), _SAMPLED_DAYS, until, self.settings.seed, sessions)
        days, risk = sample.works.shape[1], 1 - self.target
        allowed_days = math.floor(days * risk - _MARGIN_ERRORS * math.sqrt(days * risk * self.target))
        self.rater = Rater(self.world, self.sites, sample, max(0, allowed_days))
        labellers = [Labeller(self.free), *(Labeller(*self._cautious(self._attempt(*way))) for way in _RECHARGINGS)]
        self.pool = Pool(self.free, self.rater, labellers, scale=2 * abs(self.plain.cost or 0.0) + 1.0)
        self.best = Incumbent(self.rater, self.pool, self.plain, self.locked)

    def _attempt(self, caution: float, wage_share: float, start: Plan | None = None) -> _Attempt:
        return _Attempt(dict.fromkeys(self.sites, caution * (1 - self.target)), wage_share, start)

    def _cautious(self, attempt: _Attempt, late_cost: float | None = None) -> tuple[Scenario, WaitTables]:
        waits = padded_waits(self.world, self.sites, attempt.risks)
        return cautious_scenario(self.free, late_cost, attempt.wage_share), waits

    def _improve(self, first: SearchResult) -> None:
        for plan in filter(None, (self.settings.start, first.plan)):
            self._adopt(plan, self.budget.step(0.05))
        self._rate(first, self.budget.step(0.03))
        seconds, iterations = self.budget.seconds_left or math.inf, self.settings.iterations or math.inf
        round_seconds = _SECONDS_PER_ROUND + _SECONDS_PER_CUSTOMER * len(self.free.customers)
        rounds = math.ceil(min(seconds / round_seconds, iterations / _ITERATIONS_PER_ROUND, _MOST_ROUNDS - 1)) + 1
        turn, repair = 0, None
        for number in range(rounds):
            if self.budget.spent():
                break
            if not repair:
                ample = self.budget.iterations > _AMPLE_ITERATIONS * (number + 2) * len(self.free.customers)
                attempt, turn = self._turn(turn, afresh=ample and number < 0.75 * rounds), turn + 1
            repair = self._round(repair or attempt, share=1 / (rounds - number))

    def _turn(self, turn: int, *, afresh: bool) -> _Attempt:
        """Most start from the best plan. To vary the pool, some start from nothing, if a round is long enough."""
        added = len(self.plan.routes) - len(self.plain.routes)
        if added > 0 and turn % 3 == 1:  # A short search seldom gets rid of a vehicle unless it must.
            lean = self._attempt(*_LEAN_ROUNDS[turn // 3 % len(_LEAN_ROUNDS)], self.plain)
            return replace(lean, spare_vehicles=added - 1)
        return self._attempt(*_ROUNDS[turn % len(_ROUNDS)], None if afresh and turn % 2 == 0 else self.plan)

    def _round(self, attempt: _Attempt, share: float) -> _Attempt | None:
        """One search and what follows from it, in `share` of the budget that is left. Returns its repair, if any."""
        if self.best.is_safe and (self.plan.cost or 0.0) <= (self.plain.cost or 0.0) + 1e-6:
            attempt = self._attempt(math.inf, 1.0, attempt.start)  # Safety costs nothing here: seek a cheaper plan.
        round_over = self.budget.step(share)
        # Lateness is dear but allowed, so that a customer who cannot be made safe is still served as well as may be.
        route_cost = max(1.0, abs(self.plain.cost or 0.0) / len(self.plain.routes))
        scenario, waits = self._cautious(attempt, 3**attempt.repairs * route_cost / _LATE_MIN_WORTH_A_ROUTE)
        if attempt.start and attempt.spare_vehicles is not None:
            used = Counter(route.vehicle_type for route in attempt.start.routes if route not in self.locked)
            scenario = with_fleet(scenario, used, attempt.spare_vehicles)
        seed = self.random.randrange(limits.MAX_SEED)
        settings = replace(self.budget.search(0.7 * share, share), seed=seed, start=attempt.start, locked=())
        # Its plans are not shown, since their costs are not the true ones.
        found = search(
            scenario, replace(settings, waits=waits), lambda at: self._tell(_PHASE, at.iterations), self.budget.stopped
        )
        self.budget.iterations += found.iterations
        routes = self._adopt(found.plan, round_over)
        self._rate(found, self.budget.step(0.4 * share))
        repair = self._repair(attempt, found.plan, routes) if share < 1 else None
        if not repair:
            self._recombine(share, round_over)
        return repair

    def _repair(self, attempt: _Attempt, plan: Plan, routes: list[Rated]) -> _Attempt | None:
        """For a plan that is cheaper than the best but not safe: more padding at the chargers of its risky routes."""
        cheaper = sum(rated.cost for rated in routes) < sum(rated.cost for rated in self.best.routes)
        risky = sorted((rated for rated in routes if rated.excess), key=lambda rated: rated.excess)
        if not risky or not cheaper or attempt.repairs == _MOST_REPAIRS:
            return None
        raised = {}
        for rated in risky:
            late_days = int(late_days_together(self.rater, [rated])[0].max())
            factor = max(0.5, 0.9 * self.rater.allowed_days / late_days)
            for stop in rated.route.charging_stops:
                raised[stop.station, stop.charger] = factor * attempt.risks[stop.station, stop.charger]
        return _Attempt(attempt.risks | raised, attempt.wage_share, plan, spare_vehicles=0, repairs=attempt.repairs + 1)

    def _adopt(self, plan: Plan, stop: StopFlag) -> list[Rated]:
        """Offer a plan, each of its routes charged in the best way known."""
        rated = [self.pool.add(route) for route in self.remainder.usable(plan, Evaluator(self.free, {}))]
        return self._offer([one for one in rated if one], stop)

    def _rate(self, found: SearchResult, stop: StopFlag) -> None:
        most = min(_POOLED_PER_ROUND, 50 + found.iterations // 5)
        for route in found.pooled_routes(most):
            if stop():
                break
            self.pool.add(route)

    def _recombine(self, share: float, stop: StopFlag) -> None:
        for customer in sorted(self.best.doubted() & {customer.id for customer in self.free.customers}):
            for vehicle in self.free.vehicle_types:
                if not stop():  # A vehicle of its own is the safest that a customer can get.
                    self.pool.ways((vehicle.id, (customer,)))
        left = self.budget.seconds_left
        seconds = None if left is None else max(0.01, 0.15 * share * left)
        if not self.budget.spent() and (chosen := self.pool.choose(self.plan.routes, seconds, self.budget.spent)):
            self._offer(chosen, self.budget.spent)

    def _offer(self, routes: list[Rated], stop: StopFlag) -> list[Rated]:
        recharged = [rated if stop() else self.pool.ways(sequence_of(rated.route))[0] for rated in routes]
        # Charging elsewhere may build other chargers, and so make the plan as a whole worse.
        builds = any(site.charger.build_cost is not None for site in self.sites.values())
        for candidate in (routes, recharged) if builds else (recharged,):
            if self.best.offer(candidate, stop):
                self.plan = self.best.plan
                self._tell(_PHASE, new=True)
        return recharged

    def _relay(self, step: Progress) -> None:
        if self.progress:
            self.progress(replace(step, fraction=_PLAIN_SHARE * step.fraction, seconds=self.budget.seconds))

    def _tell(self, phase: str, iterations: int = 0, *, new: bool = False) -> None:
        if self.progress:
            budget, plan = self.budget, self.plan
            done, figures = budget.iterations + iterations, (plan.cost, len(plan.routes), len(plan.unserved))
            self.progress(Progress(phase, budget.fraction, budget.seconds, done, *figures, plan if new else None))

    def _reserve_time_to_judge(self) -> None:
        if self.settings.seconds is not None and not self.budget.spent():
            marks = [time.monotonic()]
            simulate(self.scenario, self.plan, days=BATCH_DAYS, progress=lambda *_: marks.append(time.monotonic()))
            needed = 1.1 * (marks[1] - marks[0]) * JUDGED_DAYS / BATCH_DAYS
            self.budget.reserve(min(needed, _MOST_JUDGING_SHARE * self.settings.seconds))

    def _judged(self, doubted: set[str]) -> Plan:
        self.budget.reserve(0.0)
        report = simulate(
            self.scenario,
            self.plan,
            days=min(JUDGED_DAYS, most_days(self.plan)),
            seed=self.random.randrange(limits.MAX_SEED),
            progress=lambda *_: self._tell("Checking the plan on new days"),
            stop=self.budget.spent,
        )
        outcome = verdict(self.world, self.plan, report, self.target, doubted)
        plain_cost = min(self.plain.cost or 0.0, self.plan.cost or 0.0)
        return self.plan.replace(on_time=outcome | {"plain_cost": plain_cost}, search=self.plain.search)
