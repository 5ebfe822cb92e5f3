"""The matheuristic from start to finish: rounds of compiled search, with the MILPs between them."""

import weakref
from collections.abc import Callable

from solver.charging.codec import Codec
from solver.charging.packing import pack
from solver.model import Evaluator, Plan, Route, Scenario, limits
from solver.model.plan import plan_problems
from solver.search.budget import Budget
from solver.search.engine import Rank
from solver.search.loading import load_engine
from solver.search.phases import Worker
from solver.search.polishing import Polisher
from solver.search.recombination import Pool
from solver.search.remainder import Remainder
from solver.search.settings import Progress, ProgressCallback, SearchResult, SearchSettings, StopFlag
from solver.search.team import Team
from solver.search.tuning import TUNING

_REPORT_EVERY_S = 0.25
_MOST_ROUNDS = 40
_LEAST_TO_RECOMBINE = 20_000
"""In a run of fewer iterations, set partitioning takes longer than the search."""


def search(
    scenario: Scenario, settings: SearchSettings, progress: ProgressCallback | None = None, stop: StopFlag | None = None
) -> SearchResult:
    """The best plan found, checked by the plain evaluator, and never worse than a start plan that breaks no rule."""
    load_engine()
    budget = Budget(settings, stop)
    remainder = Remainder(Evaluator(scenario, settings.waits), settings)
    fleet = sum(1 if vehicle.count is None else vehicle.count for vehicle in remainder.scenario.vehicle_types)
    if not remainder.scenario.customers or not fleet:
        return SearchResult(_checked(remainder.whole, remainder.plan(()), settings.start), 0, 0, lambda _most: [])
    run = _Search(remainder, settings, budget, progress)
    run.run()
    plan = _checked(remainder.whole, run.final_plan(), settings.start)
    how = {"seed": settings.seed, "threads": settings.threads, "iterations": run.iterations}
    if run.iterations < min(len(remainder.scenario.customers), settings.iterations or limits.MAX_ITERATIONS):
        how["searched"] = False
    return SearchResult(plan.replace(search=how), run.iterations, run.removed, run.pooled_routes)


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
        self._without = settings.without
        self._world = Evaluator(remainder.scenario, remainder.whole.waits)
        self._net = pack(self._world)
        self._codec = Codec(self._world, self._net)
        # A reference cycle would keep the engines' large arrays until Python next collects garbage.
        this, fewest_first = weakref.proxy(self), remainder.scenario.rules.objective != "cost"
        self._team = Team(self._net, fewest_first, settings, budget, lambda: this._tick())
        self._engines, self._lead = self._team.engines, self._team.lead
        self._phase = "Building a first plan"
        self._next_report, self._next_plan = 0.0, 0.0
        self._shown: tuple[Rank, Plan] | None = None
        self._settled: tuple[Rank, int] | None = None
        """The best plan's rank, and the iterations at the end of the round that reached it."""
        self._polisher = Polisher(self._world, self._net, self._codec, budget)
        self._partition_s = 0.0

    @property
    def iterations(self) -> int:
        return sum(engine.iterations for engine in self._engines)

    @property
    def removed(self) -> int:
        return sum(int(engine.control["removed"]) for engine in self._engines)

    def best_plan(self) -> Plan:
        return self._remainder.plan(map(self._codec.route, self._team.best_tours()))

    def final_plan(self) -> Plan:
        return self._remainder.plan(map(self._codec.route, self._lead.engine.finished_tours()))

    def pooled_routes(self, most: int) -> list[Route]:
        pool = Pool(self._engines, Budget(SearchSettings(), None))
        return [self._codec.route(pool.tour(column)) for column in pool.promising(most)]

    def run(self) -> None:
        start = self._settings.start
        tours = [self._codec.tour(route) for route in self._remainder.usable(start, self._world)] if start else []
        for engine in self._engines:
            self._codec.reserve(engine.ws, map(self._remainder.whole.route, self._remainder.locked))
            engine.load(tours)
            engine.serve_absent()
            engine.ration_labels()
        self._tick()
        self._anneal(TUNING.warm if start else TUNING.least_hot, self._lead.used + TUNING.first_share)
        self._reduce_fleet(TUNING.fleet_share * (0.5 if start else 1.0))
        self._run_rounds(is_hot=start is None)
        self._anneal(3 * self._lead.engine.cold(), 1 - TUNING.finish_share / 3, "Polishing")
        self._polish_by_labels()
        self._polish_by_milp()
        self._anneal(self._lead.engine.cold(), 1.0, "Polishing")

    def _run_rounds(self, is_hot: bool) -> None:
        """Anneal again and again: hot rounds from nothing, for variety, and the last ones warm, from the best plan.

        Each round feeds the pool, which is recombined after it.
        """
        customers, budget, count, last = self._net.customers, self._budget, 0, False
        # A route of optional customers is far easier to close than to open, so the first round starts with all served.
        afresh = self._settings.start is None and self._lead.engine.best_leaves_out > self._lead.engine.rank[0]
        while not last and (used := self._lead.used) < 1 - TUNING.finish_share:
            count, expected = count + 1, self._expected_iterations()
            recombines = "partition" not in self._without and expected >= max(_LEAST_TO_RECOMBINE, 4 * customers**2)
            left = 1 - TUNING.finish_share - used - (TUNING.partition_time if recombines and budget.seconds else 0)
            divides = self._divides()
            full_round = self._full_round() / (len(self._engines) if divides else 1)
            rounds = 1 if divides else max(1, round(left / max(full_round, 1 / _MOST_ROUNDS)))
            last = rounds == 1
            heat = self._heat(left / rounds / full_round) if is_hot else TUNING.warm
            haste = min(TUNING.most_haste, max(1.0, TUNING.hasty_round * customers * rounds / max(left * expected, 1)))
            self._anneal(heat, used + left / rounds, afresh=afresh, held=count % 3 != 0, haste=haste)
            affordable = not budget.seconds or self._partition_s <= TUNING.partition_share * budget.elapsed
            if recombines and (last or affordable):
                self._recombine()
            self._polish_by_milp()
            if self._has_settled() and not last:
                budget.end_after(TUNING.finish_share)
                return
            if not last and used < TUNING.fleet_retry_until and self._lead.came_close:
                self._reduce_fleet(TUNING.fleet_retry_share)
            is_hot = afresh = self._lead.used < TUNING.hot_until

    def _has_settled(self) -> bool:
        """Asked after each round. Only a search that chose its own time may end early."""
        engine = self._lead.engine
        *fleet, cost = engine.rank
        if self._settled is None or (*fleet, cost + 1e-6) < self._settled[0]:
            self._settled = engine.rank, engine.iterations
        patience = max(TUNING.least_patience, TUNING.patience * self._net.customers**2)
        return self._settings.is_automatic and engine.iterations - self._settled[1] >= patience

    def _heat(self, length: float) -> float:
        """For a round of this share of the full length. One too short to cool from the full heat starts cooler.

        Long routes take their shape early, in changes that are large beside one leg.
        """
        stops = min(self._lead.engine.stops_a_route, TUNING.long_route)
        least = TUNING.least_hot * max(1.0, stops / TUNING.short_route) ** TUNING.heat_power
        return float(max(least, min(1.0, length) * max(TUNING.hot, 2 * least)))

    def _expected_iterations(self) -> float:
        """For each thread, in the whole run. The mean so far is too low while it holds the setting up."""
        mean = max(1, self._lead.engine.iterations) / max(self._lead.used, 1e-9)
        return max(mean, self._lead.pace * (1 - self._lead.used) + self._lead.engine.iterations)

    def _full_round(self) -> float:
        """The share of the budget that one thread needs to cool the whole plan from the full heat."""
        customers, short = self._net.customers, self._vehicles_are_dear() and not self._lead.engine.fewest_first
        each = max(
            TUNING.short_round if short else TUNING.long_round, TUNING.round_growth * (customers - TUNING.small_day)
        )
        return each * customers / self._expected_iterations()

    def _divides(self) -> bool:
        """Threads do better to share one round if the plan is large, or if they have no time for a round each."""
        return self._team.can_divide(TUNING.small_part if self._full_round() > 1 else TUNING.large_part)

    def _vehicles_are_dear(self) -> bool:
        return bool(self._net.vehicles["fixed_cost"].max() > self._lead.engine.leg_cost())

    def _spare_routes(self) -> int:
        return int(TUNING.spare_routes * self._lead.engine.best["routes"])

    def _anneal(
        self,
        hot: float,
        until: float,
        phase: str = "Improving the plan",
        *,
        afresh: bool = False,
        held: bool = False,
        haste: float = 1.0,
    ) -> None:
        """Where vehicles come first, or are dear and `held`, the fleet stays about the size of the best plan's."""
        self._phase, engine, routes = phase, self._lead.engine, None
        if engine.fewest_first:
            routes = int(engine.best["routes"])
        elif held and self._vehicles_are_dear() and not engine.best_leaves_out:
            routes = int(engine.best["routes"]) + self._spare_routes()
        cold = min(hot, haste * engine.cold())
        if self._divides() and not afresh:
            self._team.anneal_in_parts(hot, cold, min(until, 1.0), routes)
        else:
            self._team.each(lambda worker: worker.anneal(hot, cold, until, afresh, routes))

    def _together(self, phase: str, task: Callable[[Worker], None]) -> None:
        self._phase = phase
        self._team.each(task)

    def _reduce_fleet(self, share: float) -> None:
        engine, until = self._lead.engine, min(1.0, self._lead.used + share)
        if "fleet" in self._without:
            return
        if engine.best["missed"]:
            self._together("Fitting everyone in", lambda worker: worker.squeeze(until))
        elif engine.fewest_first:
            self._together("Trying fewer vehicles", lambda worker: worker.squeeze(until))
        elif self._vehicles_are_dear() and not self._spare_routes():  # A large fleet sheds vehicles as it anneals.
            self._together("Trying fewer vehicles", lambda worker: worker.try_smaller_fleet(until))

    def _recombine(self) -> None:
        budget, began = self._budget, self._budget.elapsed
        if budget.poll():
            return
        self._phase = "Recombining routes"
        self._team.share(self._lead.engine.best_tours())
        pool = Pool(self._engines, budget)
        if (tours := pool.best_plan(TUNING.columns, budget.seconds_for(TUNING.partition_time), budget)) is not None:
            self._team.share(tours)
        pool.thin()
        self._partition_s += budget.elapsed - began
        self._tick()

    def _polish_by_labels(self) -> None:
        engine = self._lead.engine
        if "labelling" in self._without or not (len(self._net.stations) or self._net.uneven) or self._budget.poll():
            return
        engine.load(engine.best_tours())
        for _ in engine.polish():
            if self._budget.poll():
                break

    def _polish_by_milp(self) -> None:
        """Once the search has stalled where labels are not exact, the MILP gets more time, and the runners-up too."""
        engine, net = self._lead.engine, self._net
        if "milp" in self._without:
            return
        stalled = engine.iterations - self._lead.last_best_at > TUNING.stall_iterations * net.customers
        plans, share = [engine.best_tours()], TUNING.milp_share
        if stalled and (net.unlike_chargers or net.has_queues):
            plans, share = plans + self._lead.runners_up(), TUNING.stalled_milp_share
        for tours in self._polisher.improved(plans, share, self.iterations):
            self._team.share(tours)

    def _tick(self) -> None:
        budget, team = self._budget, self._team
        budget.poll()
        if self._progress is None or budget.elapsed < self._next_report:
            return
        began, new = budget.elapsed, None
        if self._shown is None or (team.rank < self._shown[0] and began >= self._next_plan):
            new = _checked(self._remainder.whole, self.best_plan(), self._settings.start)
            self._shown = team.rank, new
        plan = self._shown[1]
        figures = (plan.cost, len(plan.routes), len(plan.unserved))
        self._progress(Progress(self._phase, self._lead.used, began, self.iterations, *figures, new))
        self._next_report = budget.elapsed + _REPORT_EVERY_S
        if new:  # Showing a large plan takes a while, and must stay a small part of the run.
            self._next_plan = began + 25 * (budget.elapsed - began)
