"""The best plan so far: most customers served, then least risk, then the scenario's objective."""

import math
from collections.abc import Sequence

from solver.model import Plan, Route, Unserved
from solver.on_time import kernels
from solver.on_time.pool import Pool, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.on_time.staggering import excess_together, late_days_together, stagger
from solver.search.settings import StopFlag

_UNSOLVED_CLASH_SHARE = 0.05  # of a route's cost


class Incumbent:
    """Starts from `plain`, the plan made without a target. The `locked` routes are part of every plan offered."""

    def __init__(self, rater: Rater, pool: Pool, plain: Plan, locked: Sequence[Route]) -> None:
        self._rater, self._pool, self._world = rater, pool, rater.world
        self._locked = [rater.as_it_is(route) for route in locked]
        self._rank: tuple[float, ...] = (math.inf, math.inf)
        self.plan = plain
        self.routes: list[Rated] = []  # those that are not locked

    @property
    def is_safe(self) -> bool:
        return self._rank[1] == 0

    def offer(self, routes: Sequence[Rated], stop: StopFlag) -> bool:
        """Stagger these routes, and keep them if they then make the best plan so far."""
        alone = [*self._locked, *routes]
        if self._rank_of(alone, [rated.excess for rated in alone]) >= self._rank:
            return False
        together = stagger(self._rater, self._pool, alone, len(self._locked), stop)
        excesses = excess_together(self._rater, together)
        for before, after, excess in zip(alone, together, excesses, strict=True):
            unsolved = _UNSOLVED_CLASH_SHARE * before.cost * (excess > before.excess)
            self._pool.surcharge(sequence_of(before.route), max(0.0, after.cost - before.cost) / 2 + unsolved)
        if (rank := self._rank_of(together, excesses)) >= self._rank:
            return False
        self.plan, self.routes, self._rank = self._plan_of(together), together[len(self._locked) :], rank
        return True

    def doubted(self) -> set[str]:
        """The customers that the search has not seen to be safe."""
        routes, doubted = [*self._locked, *self.routes], set(self._world.customers)
        for rated, late_days in zip(routes, late_days_together(self._rater, routes), strict=True):
            visits = zip(rated.route.customers, late_days[rated.stops["site"] == kernels.CUSTOMER], strict=True)
            doubted -= {customer for customer, days in visits if days <= self._rater.allowed_days}
        return doubted

    def _plan_of(self, routes: Sequence[Rated]) -> Plan:
        served = {customer for rated in routes for customer in rated.route.customers}
        unserved = [Unserved(customer=name) for name in self._world.customers if name not in served]
        plan = Plan(routes=tuple(rated.route for rated in routes), unserved=tuple(unserved))
        return plan.replace(cost=self._world.plan(plan).cost)

    def _rank_of(self, routes: Sequence[Rated], excesses: Sequence[float]) -> tuple[float, ...]:
        evaluation = self._world.plan(self._plan_of(routes))
        return (evaluation.missed, sum(excesses), *evaluation.rank) if evaluation.feasible else (math.inf, math.inf)
