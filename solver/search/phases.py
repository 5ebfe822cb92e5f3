"""What one thread does between two meetings: anneal, or try to do with a vehicle less."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from solver.charging.codec import Tour
from solver.search.budget import Budget
from solver.search.engine import Engine
from solver.search.tuning import TUNING


class Worker:
    """An engine with its budget. `tick` is called after each batch."""

    def __init__(self, engine: Engine, budget: Budget, seed: list[int], tick: Callable[[], None]) -> None:
        self.engine, self._budget, self._tick = engine, budget, tick
        self._random = np.random.default_rng(seed)
        self.fewest_missed = 0.0

    @property
    def used(self) -> float:
        return self._budget.used(self.engine)

    def _take_up(self, tours: Sequence[Tour], routes: int | None, weight: float, step: float) -> float:
        """Go on from these tours. Returns the cost of a typical leg, the unit of `weight` and `step`."""
        engine = self.engine
        engine.control["scale"] = scale = engine.leg_cost()
        engine.control["pool_margin"] = TUNING.pool_margin * scale * max(engine.net.customers, 50)
        engine.limit_routes(routes)
        engine.allow_absence(weight * scale, step * scale)
        engine.load(tours)
        return scale

    def _cool(self, hot: float, cold: float, until: float, done: Callable[[], bool] = lambda: False) -> None:
        began = self.used
        while (used := self.used) < until and not done():
            temperature = hot * (cold / hot) ** ((used - began) / (until - began))
            self.engine.iterate(self._budget.batch(self.engine, until - began), temperature)
            self._tick()

    def anneal(self, hot: float, until: float) -> None:
        """Cool from `hot`, starting at the best plan. With a fixed fleet, customers may be left out on the way."""
        engine, tours = self.engine, self.engine.best_tours()
        tight = engine.fewest_first and engine.best["missed"] == 0
        routes = len(tours) if engine.fewest_first else None
        scale = self._take_up(tours, routes, TUNING.weight if tight else inf, TUNING.weight_step)
        self._cool(hot * scale, TUNING.cold * scale, until)

    def squeeze(self, until: float) -> None:
        """Serve those left out, or if nobody is, do without a route; again after each success.

        A customer left out weighs more with each iteration, as with the absence counters of Christiaens and
        Vanden Berghe 2020. An attempt ends early unless it comes close.
        """
        engine = self.engine
        while self.used < until:
            tours, rank = engine.best_tours(), engine.rank
            if rank[0] == 0:
                if len(tours) <= self._fewest_routes():
                    self.fewest_missed = inf
                    return
                tours = self._without_a_route(tours)
            routes = len(tours) if rank[0] == 0 or engine.fewest_first else None
            scale = self._take_up(tours, routes, TUNING.fleet_weight, TUNING.fleet_step)
            temperature, self.fewest_missed = TUNING.fleet_temperature * scale, inf
            began = self.used
            engine.control["stop_at_best"] = True
            while self.used < until and engine.rank[:2] == rank[:2]:
                patience = {1: 1.0, 2: 2.5 * TUNING.fleet_patience}.get(
                    int(min(self.fewest_missed, 3)), TUNING.fleet_patience
                )
                if self.used > began + patience:
                    break
                engine.iterate(self._budget.batch(engine, 1), temperature)
                self.fewest_missed = min(self.fewest_missed, engine.missed)
                self._tick()
            engine.control["stop_at_best"] = False
            if engine.rank[:2] == rank[:2]:
                return

    def try_smaller_fleet(self, until: float) -> None:
        """Where vehicles cost money, anneal briefly with one less, and again for as long as that is cheaper."""
        engine = self.engine
        while self.used < until and engine.best["routes"] > self._fewest_routes():
            tours = self._without_a_route(engine.best_tours())
            weight = engine.net.vehicles["fixed_cost"].max() / engine.leg_cost()
            scale = self._take_up(tours, len(tours), weight, TUNING.fleet_step)
            self._cool(TUNING.hot * scale, 3 * TUNING.cold * scale, min(until, self.used + TUNING.fleet_patience))
            if engine.best["routes"] > len(tours):
                return

    def _fewest_routes(self) -> int:
        net = self.engine.net
        required = net.nodes[: net.customers][np.isinf(net.nodes["skip_cost"][: net.customers])]
        capacity = max(net.vehicles["capacity"].max(), 1e-9)
        return max(min(1, len(required)), int(np.ceil(required["demand"].sum() / capacity - 1e-9)))

    def _without_a_route(self, tours: Sequence[Tour]) -> list[Tour]:
        """Drop one of the shorter routes."""
        dropped = np.argmin([len(tour.nodes) for tour in tours] * self._random.uniform(1, 1.5, len(tours)))
        return [tour for index, tour in enumerate(tours) if index != dropped]
