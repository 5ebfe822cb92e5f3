"""The best plan so far: most customers served, then least risk, then the scenario's objective."""

import math
from collections.abc import Sequence

from solver.model import Plan, Route, Unserved
from solver.model.booking import booked
from solver.on_time.pool import Pool, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.on_time.staggering import changes, stagger
from solver.search.settings import StopFlag

_UNSOLVED_CLASH_SHARE = 0.05  # of a route's cost


class Incumbent:
    """Starts from `plain`, the plan made without a target. The `locked` routes are part of every plan offered."""

    def __init__(self, rater: Rater, pool: Pool, plain: Plan, locked: Sequence[Route]) -> None:
        self._rater, self._pool, self._world = rater, pool, rater.world
        self._locked = [rater.as_it_is(route) for route in locked]
        self._rank: tuple[float, ...] = (math.inf, math.inf)
        self._stuck: set[Route] = set()  # routes that others harm, and that staggering did not help
        self.plan = plain
        self.routes: list[Rated] = []  # those that are not locked, before their plugs are booked
        self.excesses: list[float] = []  # of those routes, among all the others
        free = [rater.as_it_is(route) for route in plain.routes if route not in locked]
        self._keep(free, [*self._locked, *free], rater.excess_together([*self._locked, *free]))

    @property
    def is_safe(self) -> bool:
        return self._rank[1] == 0

    def offer(self, routes: Sequence[Rated], stop: StopFlag) -> bool:
        """Stagger these routes and book their plugs. Keep them if they then make the best plan so far."""
        alone, locked = [*self._locked, *routes], len(self._locked)
        known = {id(rated): excess for rated, excess in zip(self.routes, self.excesses, strict=True)}
        if self._rank_of(alone, [known.get(id(one), one.excess) for one in alone], booked=False) >= self._rank:
            return False
        given_up = {index for index, rated in enumerate(alone) if rated.route in self._stuck}
        staggered, excesses = stagger(self._rater, self._pool, alone, locked, given_up, stop)
        final = self._booked(staggered)
        if any(one is not other for one, other in zip(final, staggered, strict=True)):
            excesses = self._rater.excess_together(final)
        for before, after, excess in zip(alone, final, excesses, strict=True):
            unsolved = _UNSOLVED_CLASH_SHARE * before.cost * (excess > before.excess)
            self._pool.surcharge(sequence_of(before.route), max(0.0, after.cost - before.cost) / 2 + unsolved)
        if not self._keep(staggered[locked:], final, excesses):
            return False
        self._stuck = {one.route for one, excess in zip(staggered, excesses, strict=True) if excess > one.excess}
        return True

    def doubted(self) -> set[str]:
        """The customers that the search has not seen to be safe."""
        doubted = set(self._world.customers)
        for rated, tally in zip(self._final, self._rater.together(self._final), strict=True):
            visits = zip(rated.route.customers, tally.late_days[rated.packed.is_customer], strict=True)
            doubted -= {customer for customer, days in visits if days <= self._rater.allowed_days}
        return doubted

    def _keep(self, free: list[Rated], final: list[Rated], excesses: list[float]) -> bool:
        if (rank := self._rank_of(final, excesses, booked=True)) >= self._rank and self.routes:
            return False
        plan = self._plan_of(final)
        self.plan, self._final, self._rank = plan.replace(cost=self._world.plan(plan).cost), final, rank
        self.routes, self.excesses = free, excesses[len(self._locked) :]
        return True

    def _booked(self, routes: list[Rated]) -> list[Rated]:
        """Each route waits for the plugs of those that get to a charger before it."""
        world, locked, final = self._world, len(self._locked), list(routes)
        if not world.scenario.rules.share_plugs:
            return final
        beside = [world.route(rated.route) for rated in routes[:locked]]
        first_charge = {
            at: routes[at].charging_times[0][1] for at in range(locked, len(routes)) if routes[at].charging_times
        }
        for index in sorted(first_charge, key=first_charge.__getitem__):
            route = booked(world, routes[index].route, beside)
            if world.route(route).violations:  # The wait breaks a rule, so it leaves or charges otherwise.
                others = sorted(changes(self._rater, self._pool, routes[index]), key=lambda other: other.cost)
                tried = (booked(world, other.route, beside) for other in others)
                route = next((other for other in tried if not world.route(other).violations), route)
            if route != routes[index].route:
                final[index] = self._rater.as_it_is(route)
            beside.append(world.route(route))
        return final

    def _plan_of(self, routes: Sequence[Rated]) -> Plan:
        served = {customer for rated in routes for customer in rated.route.customers}
        unserved = [Unserved(customer=name) for name in self._world.customers if name not in served]
        return Plan(routes=tuple(rated.route for rated in routes), unserved=tuple(unserved))

    def _rank_of(self, routes: Sequence[Rated], excesses: Sequence[float], *, booked: bool) -> tuple[float, ...]:
        evaluation = self._world.plan(self._plan_of(routes))
        if any(booked or violation.rule != "plugs" for violation in evaluation.violations):
            return math.inf, math.inf
        return evaluation.missed, round(sum(excesses), 9), *evaluation.rank
