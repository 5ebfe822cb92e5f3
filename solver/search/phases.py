"""What one thread does between two meetings: anneal, or try to do with a vehicle less."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from solver.charging.codec import Tour
from solver.search.budget import Budget
from solver.search.engine import Engine, Rank
from solver.search.parts import Part
from solver.search.tuning import TUNING

_RUNNERS_UP = 12
_ANY_PRICE = 1e5


class Worker:
    """An engine with its budget. `tick` is called after each batch."""

    def __init__(self, engine: Engine, budget: Budget, seed: list[int], tick: Callable[[], None]) -> None:
        self.engine, self._budget, self._tick = engine, budget, tick
        self._random = np.random.default_rng(seed)
        self.came_close = False
        self.last_best_at = 0
        self.pace = 0.0
        """Iterations in a whole budget, at the rate of the second half of the last cooling."""
        self._fresh_starts_fit = True
        self._runners_up: dict[Rank, list[Tour]] = {}

    @property
    def used(self) -> float:
        return self._budget.used(self.engine)

    def _take_up(
        self, tours: Sequence[Tour], routes: int | None, weight: float, step: float, scale: float | None = None
    ) -> float:
        """Go on from these tours. Returns `scale`, the cost of a typical leg and the unit of `weight` and `step`."""
        engine = self.engine
        engine.control["scale"] = scale = scale or engine.leg_cost()
        engine.control["pool_margin"] = TUNING.pool_margin * scale * max(engine.net.customers, 50)
        engine.limit_routes(routes)
        engine.allow_absence(weight * scale, step * scale)
        engine.load(tours)
        return scale

    def _cool(self, hot: float, cold: float, until: float) -> None:
        began, until = self.used, min(until, 1.0)
        halfway = began, self.engine.iterations
        while (used := self.used) < until:
            if used < (began + until) / 2:
                halfway = used, self.engine.iterations
            temperature = hot * (cold / hot) ** ((used - began) / (until - began))
            best, heat = self.engine.rank, temperature / self.engine.control["scale"]
            self.engine.control["eagerness"] = TUNING.eagerness * max(0.0, heat - TUNING.eager_until)
            self.engine.iterate(self._budget.batch(self.engine, until - began), temperature)
            if self.engine.rank < best:
                self.last_best_at = self.engine.iterations
            self._note_runner_up()
            self._tick()
        if used > halfway[0]:
            self.pace = (self.engine.iterations - halfway[1]) / (used - halfway[0])

    def _note_runner_up(self) -> None:
        engine, kept = self.engine, self._runners_up
        *fleet, cost = engine.current_rank
        rank = (fleet[0], fleet[1], round(cost, 6))
        close = rank <= (*engine.rank[:2], engine.rank[2] + 0.1 * engine.control["scale"])
        is_whole = engine.control["members"] == engine.net.customers
        if close and is_whole and rank not in kept and (len(kept) < _RUNNERS_UP or rank < max(kept)):
            kept[rank] = engine.current_tours()
            if len(kept) > _RUNNERS_UP:
                del kept[max(kept)]

    def runners_up(self) -> list[list[Tour]]:
        """Plans that the search passed through at nearly the best cost, cheapest first."""
        return [list(self._runners_up[rank]) for rank in sorted(self._runners_up)]

    def anneal(self, hot: float, cold: float, until: float, afresh: bool, routes: int | None) -> None:
        """Cool from `hot` to `cold`. With a limit on `routes`, customers may be left out on the way.

        The round starts at the best plan; or if `afresh`, from nothing, unless that has failed to fit everyone in.
        """
        engine, missed = self.engine, self.engine.rank[0]
        afresh = afresh and self._fresh_starts_fit
        tours = [] if afresh else engine.best_tours()
        scale = self._take_up(tours, routes, self.absence_weight(routes), TUNING.weight_step)
        if afresh:
            engine.serve_absent(optional_too=True, thrift=self._random.random())
        self._cool(hot * scale, cold * scale, until)
        if afresh:
            self._fresh_starts_fit = engine.missed <= missed + 1

    def anneal_part(self, part: Part, weight: float, scale: float, hot: float, cold: float, until: float) -> None:
        """Cool a part of the plan. `weight` and `scale` are those of the best whole plan."""
        self.engine.restrict(part.customers, part.counts)
        self._take_up(part.tours, part.routes, weight, TUNING.weight_step, scale)
        self._cool(hot * scale, cold * scale, until)

    def absence_weight(self, routes: int | None) -> float:
        """In legs, and well over what a customer costs in the best plan, or leaving many out would pay."""
        engine = self.engine
        if routes is None or engine.best["missed"]:
            return inf
        return max(TUNING.weight, 1.5 * engine.rank[2] / engine.net.customers / engine.leg_cost())

    def squeeze(self, until: float) -> None:
        """Serve those left out, or if nobody is, do without a route; again after each success.

        A customer left out weighs more with each iteration, as with the absence counters of Christiaens and
        Vanden Berghe 2020. An attempt ends early unless it comes close.
        """
        engine = self.engine
        while self.used < until:
            tours, rank = engine.best_tours(), engine.rank[:2]
            self.came_close = False
            if rank[0] == 0:
                if len(tours) <= self._fewest_routes():
                    return
                tours = self._without_a_route(tours)
            routes = len(tours) if engine.fewest_first else None
            scale = self._take_up(tours, routes, TUNING.fleet_weight, TUNING.fleet_step)
            began, to_go = self.used, inf
            while engine.rank[:2] == rank and self.used < min(until, began + _patience(to_go)):
                self._iterate_to_a_best(TUNING.fleet_temperature * scale)
                to_go = min(to_go, engine.missed - rank[0] + (rank[0] > 0))
            self.came_close = to_go <= 2
            if engine.rank[:2] == rank:  # It may take a dearer vehicle or much lateness, so end by paying any price.
                self._take_up(engine.current_tours(), routes, _ANY_PRICE, _ANY_PRICE * TUNING.weight_step)
                last = engine.iterations + 200 + 10 * engine.net.customers
                while engine.rank[:2] == rank and self.used < until and engine.iterations < last:
                    self._iterate_to_a_best(TUNING.fleet_temperature * scale)
            if engine.rank[:2] == rank:
                return

    def _iterate_to_a_best(self, temperature: float) -> None:
        self.engine.control["stop_at_best"] = True
        self.engine.iterate(self._budget.batch(self.engine, 1), temperature)
        self.engine.control["stop_at_best"] = False
        self._tick()

    def try_smaller_fleet(self, until: float) -> None:
        """Where vehicles cost money, anneal briefly with one less, and again for as long as that is cheaper."""
        engine = self.engine
        while self.used < until and engine.best["routes"] > self._fewest_routes():
            tours = self._without_a_route(engine.best_tours())
            weight = engine.net.vehicles["fixed_cost"].max() / engine.leg_cost()
            scale = self._take_up(tours, len(tours), weight, TUNING.fleet_step)
            self._cool(
                TUNING.fleet_temperature * scale, 2 * TUNING.cold * scale, min(until, self.used + TUNING.fleet_patience)
            )
            self.came_close = engine.missed == 0
            if engine.best["routes"] > len(tours):
                return

    def _fewest_routes(self) -> int:
        net = self.engine.net
        required = net.nodes[: net.customers][np.isinf(net.nodes["skip_cost"][: net.customers])]
        capacity = max((net.vehicles["capacity"] * net.vehicles["trips"]).max(), 1e-9)
        return max(min(1, len(required)), int(np.ceil(required["demand"].sum() / capacity - 1e-9)))

    def _without_a_route(self, tours: Sequence[Tour]) -> list[Tour]:
        """Drop one of the shorter routes."""
        dropped = np.argmin([len(tour.nodes) for tour in tours] * self._random.uniform(1, 1.5, len(tours)))
        return [tour for index, tour in enumerate(tours) if index != dropped]


def _patience(to_go: float) -> float:
    """The share of the budget for an attempt that has come within so many customers of success."""
    return TUNING.fleet_patience * (5 if to_go <= 1 else 2.5 if to_go <= 2 else 1)
