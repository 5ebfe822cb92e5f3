"""One round of the on-time search: search a cautious scenario, rate what was found, and repair or recombine it."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np

from solver.charging.labelling import Labeller
from solver.model import (
    Evaluator,
    Plan,
    Route,
    RouteSchedule,
    Scenario,
    Visit,
    World,
    charged_levels,
    charged_to,
    limits,
)
from solver.on_time.budget import Budget
from solver.on_time.caution import Caution, Spread, cautious_scenario, true_routes, with_fleet
from solver.on_time.incumbent import Incumbent
from solver.on_time.padding import Padding
from solver.on_time.parts import scenario_beside
from solver.on_time.pool import Pool, Sequenced, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.on_time.tables import Tally
from solver.search.driver import search
from solver.search.settings import SearchResult, StopFlag

_POOLED_PER_ROUND = 1500
_MOST_REPAIRS = 2
_LATE_MIN_WORTH_A_ROUTE = 10.0
_RESERVE_STEP = 0.12
_SURER = 0.7
_HOPELESS_LATE_MIN = 20.0


@dataclass(frozen=True)
class Attempt:
    """What a round's search is given. It plans anew all but the `others`, which are routes of the best plan."""

    caution: Caution
    start: Plan | None
    others: tuple[Rated, ...] = ()
    spare_vehicles: int | None = None  # beyond those of `start`; None for the whole fleet
    repairs: int = 0
    fits_start: bool = False  # Margins are measured on the routes of `start`, and so are exact for those.


class Rounds:
    """Improves `best`, for the part of the scenario that is `free` of locked routes. `tell` hears of progress."""

    def __init__(
        self,
        rater: Rater,
        padding: Padding,
        spread: Spread,
        free: Scenario,
        plain: Plan,
        locked: Sequence[Route],
        rechargings: Sequence[Caution],
        budget: Budget,
        random: Random,
        tell: Callable[[int, bool], None],
    ) -> None:
        self._rater, self._world, self._padding, self._spread = rater, rater.world, padding, spread
        self._free, self._rechargings = free, rechargings
        self._budget, self._random, self._tell = budget, random, tell
        self._route_cost = max(1.0, abs(plain.cost or 0.0) / len(plain.routes))
        self._pool = Pool(rater, self._recharge, scale=2 * abs(plain.cost or 0.0) + 1.0)
        self.best = Incumbent(rater, self._pool, plain, locked)
        self.fell_short = False
        """Whether the last round's plan was far too late even for its own cautious scenario."""

    def adopt(self, routes: Sequence[Route], stop: StopFlag) -> None:
        """Offer the routes of a plan that was made for the true scenario."""
        self._offer((), self._rated(self._world, routes), stop)

    def rate(self, found: SearchResult, world: World, stop: StopFlag) -> None:
        """Pool the good routes that a search of this world has met."""
        for route in found.pooled_routes(min(_POOLED_PER_ROUND, 50 + found.iterations // 5)):
            if stop():
                break
            self._rated(world, [route])

    def run(self, attempt: Attempt, share: float) -> Attempt | None:
        """One search and what follows from it, in `share` of the budget that is left. Returns its repair, if any."""
        budget = self._budget
        round_over, part = budget.step(share), scenario_beside(self._world, self._free, attempt.others)
        if attempt.fits_start and attempt.start:
            attempt = replace(attempt, caution=self._fitted(attempt.caution, part, attempt.start))
        # Lateness is dear but allowed, so that a customer who cannot be made safe is still served as well as may be.
        late_cost = 3**attempt.repairs * self._route_cost / _LATE_MIN_WORTH_A_ROUTE
        world = self._cautious(part, replace(attempt.caution, late_cost_per_min=late_cost))
        scenario = world.scenario
        if attempt.start and attempt.spare_vehicles is not None:
            used = Counter(route.vehicle_type for route in attempt.start.routes)
            scenario = with_fleet(scenario, used, attempt.spare_vehicles)
        seed = self._random.randrange(limits.MAX_SEED)
        settings = replace(budget.search(0.7 * share, share), seed=seed, start=attempt.start, locked=())
        # Its plans are not shown, since their costs are not the true ones.
        found = search(
            scenario, replace(settings, waits=world.waits), lambda at: self._tell(at.iterations, False), budget.stopped
        )
        budget.iterations += found.iterations
        as_found = [self._rater.as_it_is(next(true_routes(self._world, world, one))) for one in found.plan.routes]
        if any(stop.not_before for route in found.plan.routes for stop in route.charging_stops):
            # Plugs are scarce. These departures and bookings fit together, and those of the pool may not.
            self._keep_if_best([*attempt.others, *as_found], budget.step(0.1 * share))
        routes = self._offer(attempt.others, self._rated(world, found.plan.routes), round_over)
        self.rate(found, world, budget.step(0.4 * share))
        visits = (visit for route in found.plan.routes for visit in world.route(route).visits)
        self.fell_short = sum(visit.late_min for visit in visits if visit.kind == "customer") > _HOPELESS_LATE_MIN
        repair = self._repair(attempt, world, found.plan, as_found, routes) if share < 1 else None
        if not repair or not self.best.is_safe:
            self._recombine(part, attempt.others, share, round_over)
        return repair

    def _cautious(self, scenario: Scenario, caution: Caution) -> Evaluator:
        waits = self._padding.waits(caution.wait_risks)
        return Evaluator(cautious_scenario(scenario, self._spread, caution), waits)

    @cached_property
    def _labellers(self) -> list[tuple[World, Labeller]]:
        worlds = [Evaluator(self._free), *(self._cautious(self._free, caution) for caution in self._rechargings)]
        return [(world, Labeller(world.scenario, world.waits)) for world in worlds]

    def _recharge(self, key: Sequenced) -> Iterator[Route]:
        for world, labeller in self._labellers:
            if route := labeller.charge(*key):
                yield from true_routes(self._world, world, route)

    def _rated(self, world: World, routes: Sequence[Route]) -> list[Rated]:
        """The best way known for each of this world's routes, if it has one in the true scenario."""
        ways = ([self._pool.add(way) for way in true_routes(self._world, world, route)][-1] for route in routes)
        return [way for way in ways if way]

    def _offer(self, others: Sequence[Rated], routes: list[Rated], stop: StopFlag) -> list[Rated]:
        recharged = [rated if stop() else self._pool.ways(sequence_of(rated.route))[0] for rated in routes]
        # Charging elsewhere may build other chargers, and so make the plan as a whole worse.
        builds = any(charger.build_cost is not None for charger in self._world.chargers.values())
        for candidate in (routes, recharged) if builds else (recharged,):
            self._keep_if_best([*others, *candidate], stop)
        return recharged

    def _keep_if_best(self, routes: Sequence[Rated], stop: StopFlag) -> None:
        if self.best.offer(routes, stop):
            self._tell(0, True)

    def _repair(
        self, attempt: Attempt, world: Evaluator, plan: Plan, as_found: list[Rated], routes: list[Rated]
    ) -> Attempt | None:
        """For a plan that is not safe, but cheaper than the best or the best itself: more caution where it failed."""
        cost, best_cost = (sum(one.cost for one in both) for both in ((*attempt.others, *routes), self.best.routes))
        stays = {sequence_of(rated.route) for rated in attempt.others}
        best = zip(self.best.routes, self.best.excesses, strict=True)
        needed = any(excess for rated, excess in best if sequence_of(rated.route) not in stays)
        if attempt.repairs == _MOST_REPAIRS or not (needed or (cost < best_cost and not self.fell_short)):
            return None
        risky, failed = {sequence_of(rated.route) for rated in routes if rated.excess}, False
        caution = attempt.caution
        if needed:  # The search will move other customers to their limits, too.
            risks = {key: _SURER * risk for key, risk in caution.wait_risks.items()}
            caution = replace(caution, wait_risks=risks, delay_risk=_SURER * caution.delay_risk)
        for route, rated, tally in zip(plan.routes, as_found, self._rater.together(as_found, timed=True), strict=True):
            if self._rater.excess(tally.late_days) and (needed or sequence_of(route) in risky):
                caution, failed = self._more_caution(caution, attempt.caution, world, route, rated, tally), True
        return Attempt(caution, plan, attempt.others, None if needed else 0, attempt.repairs + 1) if failed else None

    def _more_caution(
        self, caution: Caution, before: Caution, world: Evaluator, route: Route, rated: Rated, tally: Tally
    ) -> Caution:
        if tally.late_days[-1] > self._rater.allowed_strandings:
            reserve_share = before.reserve_share + _RESERVE_STEP
            caution = replace(caution, reserve_share=reserve_share, battery_risk=before.battery_risk / 10)
        margins = dict(caution.margins_min)
        for visit, behind_min in self._behind(rated, tally, world.route(route)):
            margin_min = (self._world.customers[visit.place].closes or 0.0) - (
                world.customers[visit.place].closes or 0.0
            )
            margins[visit.place] = max(margin_min, behind_min + 1)
        return replace(caution, margins_min=margins)

    def _fitted(self, caution: Caution, part: Scenario, start: Plan) -> Caution:
        """A customer who is waited for says nothing about its margin, and keeps the usual one."""
        world, margins = self._cautious(part, caution), dict[str, float]()
        routes = [rated for rated in self.best.routes if rated.route in start.routes]
        for rated, tally in zip(routes, self._rater.together(routes, timed=True), strict=True):
            schedule = world.route(charged_to(world, rated.route, charged_levels(self._world, rated.route)))
            margins |= {
                at.place: behind for at, behind in self._behind(rated, tally, schedule) if behind or not at.idle_min
            }
        return replace(caution, margins_min=margins)

    def _behind(self, rated: Rated, tally: Tally, cautious: RouteSchedule) -> Iterator[tuple[Visit, float]]:
        """For each visit with a deadline, how far the worst day that must be on time runs behind this schedule."""
        bad_day = tally.starts.shape[1] - 1 - self._rater.allowed_days
        starts = np.partition(tally.starts[rated.packed.is_customer], bad_day, axis=1)[:, bad_day].tolist()
        for visit, start in zip((one for one in cautious.visits if one.kind == "customer"), starts, strict=True):
            if self._world.customers[visit.place].closes is not None and start < np.inf:
                yield visit, round(start - visit.start, 2)

    def _recombine(self, part: Scenario, others: Sequence[Rated], share: float, stop: StopFlag) -> None:
        budget, customers = self._budget, {customer.id for customer in part.customers}
        own = [
            pair
            for pair in zip(self.best.routes, self.best.excesses, strict=True)
            if customers & {*pair[0].route.customers}
        ]
        for customer in (name for rated, excess in own if excess for name in rated.route.customers):
            for vehicle in part.vehicle_types:
                if not stop():  # A vehicle of its own is the safest that a customer can get.
                    self._pool.ways((vehicle.id, (customer,), ()))
        left = budget.seconds_left
        seconds = None if left is None else max(0.01, 0.15 * share * left)
        start = [rated.route for rated, _ in own]
        if not budget.spent() and (chosen := self._pool.choose(part, start, seconds, budget.spent)):
            self._offer(others, chosen, budget.spent)
