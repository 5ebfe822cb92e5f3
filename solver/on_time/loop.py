"""Simulation in the loop: a plain plan, rounds that make it safe and then cheap, and a verdict on new days."""

import math
import time
from collections import Counter
from dataclasses import replace
from random import Random

from solver.model import Evaluator, InputError, Plan, Problem, Scenario, limits
from solver.on_time import kernels
from solver.on_time.budget import Budget
from solver.on_time.caution import Caution, Spread
from solver.on_time.padding import Padding
from solver.on_time.parts import neighbours
from solver.on_time.rating import Rater
from solver.on_time.rounds import Attempt, Rounds
from solver.on_time.sampling import sample_days
from solver.on_time.twin import Twin
from solver.on_time.verdict import verdict
from solver.search.driver import search
from solver.search.remainder import Remainder
from solver.search.settings import Progress, ProgressCallback, SearchResult, SearchSettings, StopFlag
from solver.simulation import simulate
from solver.simulation.network import charging_sites
from solver.simulation.replay import BATCH_DAYS, JUDGED_DAYS, most_days
from solver.simulation.target import LEAST_DAYS, MOST_STRANDED_SHARE

_SAMPLED_DAYS = 6000
_MARGIN_ERRORS = 1.5  # The search favours routes that were lucky on its days, so it aims this much higher.
_PLAIN_SHARE = 0.12
_JUDGING_SHARE, _MOST_JUDGING_SHARE = 0.12, 0.35  # The larger only if it is what gets a verdict at all.
_SECONDS_PER_ROUND, _ITERATIONS_PER_ROUND, _MOST_ROUNDS = 2.0, 10_000, 24
_AMPLE_ITERATIONS = 150  # for each customer
_SESSIONS_PER_SECOND = 400_000  # keeps sampling to about a twentieth of the budget
_ITERATIONS_PER_PART = 3000
_LARGE_PLAN, _PART = 130, 50  # customers
_WHOLE_SHARE = 0.35  # of a large plan's budget, before it is improved part by part
_MOST_TRIES = 2
_PHASE = "Making the plan reliable"

# A way gives the risks of a wait, of other delays and of an extra charge, in multiples of the risk that the target
# allows, and the share of wages. Rounds take turns at them.
_Way = tuple[float, float, float, float]
_ROUNDS = (
    (0.85, 1.0, 0.5, 0.6), (0.85, 1.5, 1.0, 0.8), (1.1, 1.0, 0.3, 0.5), (1.3, 1.5, math.inf, 0.7),
    (0.7, 0.85, 0.7, 0.9), (1.2, 2.0, 1.0, 0.35), (1.0, 1.2, 1.5, 0.7),
)  # fmt: skip
_LEAN_ROUNDS = ((1.2, 1.4, 1.0, 0.6), (1.0, 1.1, 2.0, 0.8), (1.6, 2.0, 1.0, 0.4))  # one vehicle fewer than the best
_RECHARGINGS = ((0.85, 1.0, 0.5, 0.3), (0.85, 1.0, math.inf, 1.0), (1.6, 3.0, 1.5, 0.3), (0.3, 3.0, 0.1, 0.3))
_SURE = (0.75, 0.7, 0.4, 0.7)
_CARELESS = (math.inf, math.inf, math.inf, 1.0)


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
        self.lean_failures = 0
        self.tries: Counter[tuple[str, ...]] = Counter()

    def run(self) -> Plan:
        first = search(self.scenario, self.budget.search(_PLAIN_SHARE, _PLAIN_SHARE), self._relay, self.budget.stopped)
        self.budget.iterations += first.iterations
        self.plan = self.plain = first.plan
        self._reserve_time_to_judge()
        doubted = set(self.world.customers)
        if not self.budget.spent() and self.free.customers and first.plan.routes:
            self._prepare()
            self._improve(first)
            doubted = self.rounds.best.doubted()
        return self._judged(doubted)

    def _prepare(self) -> None:
        world, sites = self.world, self.sites
        sessions = _SESSIONS_PER_SECOND * (self.settings.seconds or math.inf)
        sample = sample_days(world, list(sites.values()), _SAMPLED_DAYS, self.settings.seed, sessions)
        days, risk = sample.days.works.shape[1], 1 - self.target
        allowed_days = math.floor(days * risk - _MARGIN_ERRORS * math.sqrt(days * risk * self.target))
        allowed_strandings = math.floor(days * MOST_STRANDED_SHARE / 2 / len(self.plain.routes))
        rater = Rater(world, Twin(world, sites, sample.days), max(0, allowed_days), allowed_strandings)
        spread = Spread.of(self.scenario, world.plan(self.plain))
        padding, rechargings = Padding(world, sites, sample, spread.typical_min), map(self._caution, _RECHARGINGS)
        self.rounds = Rounds(
            rater,
            padding,
            spread,
            self.free,
            self.plain,
            self.locked,
            [*rechargings],
            self.budget,
            self.random,
            self._hear,
        )

    def _caution(self, way: _Way, *, stretches_limits: bool = False) -> Caution:
        wait_risk, delay_risk, battery_risk = (multiple * (1 - self.target) for multiple in way[:3])
        risks = dict.fromkeys(self.sites, wait_risk)
        return Caution(risks, delay_risk, battery_risk, way[3], stretches_limits=stretches_limits)

    def _improve(self, first: SearchResult) -> None:
        budget, rounds, free = self.budget, self.rounds, Evaluator(self.free, {})
        for plan in filter(None, (self.settings.start, first.plan)):
            rounds.adopt(list(self.remainder.usable(plan, free)), budget.step(0.04))
        if large := len(self.free.customers) > _LARGE_PLAN:
            rounds.run(Attempt(self._caution(_SURE), self._best_routes()), _WHOLE_SHARE)
        else:
            rounds.rate(first, self.world, budget.step(0.02))
        seconds, iterations = budget.seconds_left or math.inf, self.settings.iterations or math.inf
        most = _MOST_ROUNDS * (len(self.free.customers) / _PART if large else 1)
        iterations *= _ITERATIONS_PER_ROUND / _ITERATIONS_PER_PART if large else 1
        count = math.ceil(min(seconds / _SECONDS_PER_ROUND, iterations / _ITERATIONS_PER_ROUND, most - 1)) + 1
        turn, repair = 0, None
        for number in range(count):
            if budget.spent():
                break
            if not repair:
                ample = budget.iterations > _AMPLE_ITERATIONS * (number + 2) * len(self.free.customers)
                attempt = (
                    self._part(turn)
                    if large and rounds.best.routes
                    else self._turn(turn, afresh=ample and number < 0.75 * count)
                )
                turn += 1
            if rounds.best.is_safe and (self.plan.cost or 0.0) <= (self.plain.cost or 0.0) + 1e-6:
                attempt, repair = replace(attempt, caution=self._caution(_CARELESS)), None  # Safety is free here.
            repair = rounds.run(repair or attempt, share=1 / (count - number))

    def _best_routes(self) -> Plan:
        return Plan(routes=tuple(rated.route for rated in self.rounds.best.routes))

    def _turn(self, turn: int, *, afresh: bool) -> Attempt:
        """Most start from the best plan. To vary the pool, some start from nothing, if a round is long enough."""
        added = len(self.plan.routes) - len(self.plain.routes)
        self.lean_failures += turn % 3 == 2 and self.rounds.fell_short
        if (
            added > 0 and turn % 3 == 1 and self.lean_failures < added
        ):  # A short search seldom gets rid of a vehicle unless it must.
            caution = self._caution(_LEAN_ROUNDS[turn // 3 % len(_LEAN_ROUNDS)], stretches_limits=True)
            start = Plan(routes=tuple(route for route in self.plain.routes if route not in self.locked))
            return Attempt(caution, start, spare_vehicles=added - 1)
        caution = self._caution(_ROUNDS[turn % len(_ROUNDS)], stretches_limits=turn % 2 == 1)
        if afresh and turn % 2 == 0:
            return Attempt(caution, None)
        return Attempt(caution, self._best_routes(), fits_start=self.rounds.best.is_safe and turn % 4 != 2)

    def _part(self, turn: int) -> Attempt:
        """Around a route that is not safe, unless that was tried too often: some never will be."""
        best = self.rounds.best
        tries = {at: self.tries[best.routes[at].route.customers] for at, excess in enumerate(best.excesses) if excess}
        unsafe = [index for index, count in tries.items() if count < _MOST_TRIES]
        first = (
            min(unsafe, key=lambda at: (tries[at], -best.excesses[at]))
            if unsafe
            else self.random.randrange(len(best.routes))
        )
        self.tries[best.routes[first].route.customers] += 1
        chosen = neighbours(self.world, best.routes, first, _PART, self.random)
        way = _SURE if unsafe else _ROUNDS[turn % len(_ROUNDS)]
        return Attempt(
            self._caution(way, stretches_limits=turn % 2 == 1),
            Plan(routes=tuple(best.routes[index].route for index in chosen)),
            others=tuple(rated for index, rated in enumerate(best.routes) if index not in chosen),
            fits_start=not unsafe and turn % 2 == 1,
        )

    def _hear(self, iterations: int, new: bool) -> None:
        self.plan = self.rounds.best.plan
        self._tell(_PHASE, iterations, new=new)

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
            per_day, seconds = 1.15 * (marks[1] - marks[0]) / BATCH_DAYS, self.settings.seconds
            least = per_day * LEAST_DAYS if per_day * LEAST_DAYS <= _MOST_JUDGING_SHARE * seconds else 0.0
            self.budget.reserve(max(least, min(per_day * JUDGED_DAYS, _JUDGING_SHARE * seconds)))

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
