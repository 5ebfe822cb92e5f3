"""The matheuristic from start to finish: rounds of compiled search, with the MILPs between them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from math import inf

from solver.charging.codec import Codec, Tour
from solver.charging.milp import charge_route
from solver.charging.network import pack
from solver.charging.sites import built_by
from solver.model import Evaluator, Plan, Route, Scenario
from solver.model.plan import plan_problems
from solver.search.budget import Budget
from solver.search.engine import Engine, Rank
from solver.search.loading import load_engine
from solver.search.phases import Worker
from solver.search.recombination import Pool
from solver.search.remainder import Remainder
from solver.search.settings import (
    LEFT_OUT_BY_DEFAULT,
    Progress,
    ProgressCallback,
    SearchResult,
    SearchSettings,
    StopFlag,
)
from solver.search.state import nearest_customers
from solver.search.tuning import TUNING

_REPORT_EVERY_S = 0.25
_MOST_ROUNDS = 40
_ITERATIONS_PER_MILP = 20_000


def search(
    scenario: Scenario, settings: SearchSettings, progress: ProgressCallback | None = None, stop: StopFlag | None = None
) -> SearchResult:
    """The best plan found, checked by the plain evaluator, and never worse than a start plan that breaks no rule."""
    load_engine()
    budget = Budget(settings, stop)
    remainder = Remainder(Evaluator(scenario, settings.waits), settings)
    fleet = sum(1 if vehicle.count is None else vehicle.count for vehicle in remainder.scenario.vehicle_types)
    if not remainder.scenario.customers or not fleet:
        return SearchResult(_checked(remainder.whole, remainder.plan(()), settings.start), 0, lambda _most: [])
    run = _Search(remainder, settings, budget, progress)
    run.run()
    plan = _checked(remainder.whole, run.best_plan(), settings.start)
    plan = plan.replace(search={"seed": settings.seed, "threads": settings.threads, "iterations": run.iterations})
    return SearchResult(plan, run.iterations, run.pooled_routes)


def _checked(world: Evaluator, plan: Plan, start: Plan | None) -> Plan:
    evaluation = world.plan(plan)
    if evaluation.violations:
        raise RuntimeError(f"The search made a plan that breaks a rule. {evaluation.violations[0]}")
    if start is not None and not any(plan_problems(world.scenario, start)):
        given = world.plan(start)
        if given.feasible and given.rank < evaluation.rank:
            return Plan(routes=start.routes, unserved=start.unserved, cost=given.cost)
    return plan.replace(cost=evaluation.cost)


class _Search:
    def __init__(
        self, remainder: Remainder, settings: SearchSettings, budget: Budget, progress: ProgressCallback | None
    ) -> None:
        self._remainder, self._settings, self._budget, self._progress = remainder, settings, budget, progress
        self._without = LEFT_OUT_BY_DEFAULT if settings.without is None else settings.without
        self._world = Evaluator(remainder.scenario, remainder.whole.waits)
        self._net = pack(self._world)
        self._codec = Codec(self._world, self._net)
        neighbours, fewest_first = nearest_customers(self._net), remainder.scenario.rules.objective != "cost"
        self._workers = [
            Worker(
                Engine(self._net, neighbours, fewest_first, [settings.seed, thread], self._without),
                budget,
                [settings.seed, thread],
                (lambda: None) if thread else self._tick,
            )
            for thread in range(settings.threads)
        ]
        self._engines = [worker.engine for worker in self._workers]
        self._lead = self._workers[0]
        self._phase = "Building a first plan"
        self._next_report, self._next_plan = 0.0, 0.0
        self._shown: tuple[Rank, Plan] | None = None
        self._polished: set[tuple[int, ...]] = set()
        self._partition_s = self._milp_s = 0.0

    @property
    def iterations(self) -> int:
        return sum(engine.iterations for engine in self._engines)

    def best_plan(self) -> Plan:
        return self._remainder.plan(map(self._codec.route, self._lead.engine.best_tours()))

    def pooled_routes(self, most: int) -> list[Route]:
        pool = Pool(self._engines, Budget(SearchSettings(), None))
        return [self._codec.route(pool.tour(column)) for column in pool.promising(most)]

    def run(self) -> None:
        start = self._settings.start
        tours = [self._codec.tour(route) for route in self._remainder.usable(start, self._world)] if start else []
        for engine in self._engines:
            engine.load(tours)
            engine.serve_absent(self._net.customers)
        self._tick()
        hot = TUNING.warm if start else TUNING.hot
        self._together("Improving the plan", lambda worker: worker.anneal(hot, worker.used + 0.02))
        self._reduce_fleet(self._lead.used + TUNING.fleet_share * (0.4 if start else 0.6))
        end = 1 - TUNING.finish_share
        while (used := self._lead.used) < end:
            # Rounds are long enough to cool properly; where the budget allows several, they feed the pool.
            share = TUNING.round_iterations * self._net.customers * used / max(1, self._lead.engine.iterations)
            rounds = max(1, round((end - used) / max(share, 1 / _MOST_ROUNDS)))
            until = (
                used
                + (end - used) / rounds
                - (0.06 if rounds == 1 and self._budget.seconds and end - used > 0.12 else 0)
            )
            self._together("Improving the plan", lambda worker: worker.anneal(hot, until))
            self._recombine(last=rounds == 1)
            self._polish_by_milp()
            if rounds == 1:
                break
            if used < 0.5 and self._lead.fewest_missed <= 1:
                self._reduce_fleet(self._lead.used + TUNING.fleet_share * 0.2)
            hot = TUNING.reheat if self._lead.used < 0.7 else TUNING.warm
        self._together("Polishing", lambda worker: worker.anneal(4 * TUNING.cold, 0.975))
        self._polish_by_labels()
        self._polish_by_milp()
        self._together("Polishing", lambda worker: worker.anneal(TUNING.cold, 1.0))

    def _together(self, phase: str, task: Callable[[Worker], None]) -> None:
        """Run a task on every thread, then give all of them the best plan."""
        self._phase = phase
        with ThreadPoolExecutor(len(self._workers)) as threads:
            others = [threads.submit(task, worker) for worker in self._workers[1:]]
            try:
                task(self._lead)
                for other in others:
                    other.result()
            except BaseException:
                self._budget.stopped = True
                raise
        if others:
            self._share(min(self._engines, key=lambda engine: engine.rank).best_tours())
        if os.environ.get("DEBUG"):
            e = self._lead.engine
            print(
                phase,
                round(self._lead.used, 2),
                e.rank,
                e.iterations,
                self._lead.fewest_missed,
                e.missed,
                e.control["pooled"],
                round(e.control["optimism"], 3),
            )

    def _share(self, tours: list[Tour]) -> None:
        for engine in self._engines:
            engine.load(tours)

    def _reduce_fleet(self, until: float) -> None:
        engine = self._lead.engine
        self._lead.fewest_missed = inf
        if "fleet" in self._without:
            return
        if engine.fewest_first or engine.best["missed"]:
            self._together(
                "Trying fewer vehicles" if engine.fewest_first else "Fitting everyone in",
                lambda worker: worker.squeeze(min(1, until)),
            )
        elif self._net.vehicles["fixed_cost"].max() > engine.leg_cost():
            self._together("Trying fewer vehicles", lambda worker: worker.try_smaller_fleet(min(1, until)))
            self._lead.fewest_missed = 1

    def _recombine(self, last: bool) -> None:
        budget, began = self._budget, self._budget.elapsed
        if "partition" in self._without or budget.poll():
            return
        if budget.seconds is None:
            if self.iterations < _ITERATIONS_PER_MILP:
                return
        elif not last and self._partition_s > TUNING.partition_share * began * 0.7:
            return
        self._phase = "Recombining routes"
        self._share(self._lead.engine.best_tours())
        pool = Pool(self._engines, budget)
        sifted = budget.elapsed
        if (tours := pool.best_plan(TUNING.columns, budget.seconds_for(0.07 if last else 0.04), budget)) is not None:
            self._share(tours)
        pool.thin()
        self._partition_s += budget.elapsed - began
        if os.environ.get("DEBUG"):
            print(
                "  SP",
                self._lead.engine.rank,
                round(pool._gap, 2),
                len(pool._routes),
                round(sifted - began, 2),
                round(budget.elapsed - sifted, 2),
            )
        self._tick()

    def _polish_by_labels(self) -> None:
        engine = self._lead.engine
        if "labelling" in self._without or not len(self._net.stations) or self._budget.poll():
            return
        engine.load(engine.best_tours())
        for _ in engine.polish():
            if self._budget.poll():
                break

    def _polish_by_milp(self) -> None:
        """Hand the best plan's routes to the charging MILP, each sequence once, for as long as its share lasts."""
        budget, tours = self._budget, self._lead.engine.best_tours()
        for index, tour in enumerate(tours if "milp" not in self._without else ()):
            key = (tour.vehicle, *(node for node in tour.nodes if node < self._net.customers))
            if key in self._polished or len(key) > len(tour.nodes):
                continue
            if budget.seconds is None:
                spent = len(self._polished) >= self.iterations // _ITERATIONS_PER_MILP
            else:
                spent = self._milp_s > TUNING.milp_share * budget.elapsed
            if spent or budget.poll():
                return
            self._polished.add(key)
            began, route = budget.elapsed, self._codec.route(tour)
            built = built_by(
                self._world, (self._codec.route(other) for other in tours if other is not tour and self._net.has_sites)
            )
            better = charge_route(
                self._world.scenario,
                route.vehicle_type,
                route.customers,
                seconds=budget.seconds_for(TUNING.milp_share),
                nodes=None if budget.seconds else 20,
                waits=self._world.waits,
                start=route,
                stop=budget.poll,
                built=built,
            )
            if better is not None and better != route:
                tours[index] = self._codec.tour(better)
                self._share(tours)
            self._milp_s += budget.elapsed - began

    def _tick(self) -> None:
        budget, engine = self._budget, self._lead.engine
        budget.poll()
        if self._progress is None or budget.elapsed < self._next_report:
            return
        began, new = budget.elapsed, None
        if self._shown is None or (engine.rank < self._shown[0] and began >= self._next_plan):
            new = _checked(self._remainder.whole, self.best_plan(), self._settings.start)
            self._shown = engine.rank, new
        plan = self._shown[1]
        figures = (plan.cost, len(plan.routes), len(plan.unserved))
        self._progress(Progress(self._phase, self._lead.used, began, self.iterations, *figures, new))
        self._next_report = budget.elapsed + _REPORT_EVERY_S
        if new:  # Showing a large plan takes a while, and must stay a small part of the run.
            self._next_plan = began + 25 * (budget.elapsed - began)
