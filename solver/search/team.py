"""The threads of one search. Each works on the whole plan, or on a part of it, between two meetings."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from solver.charging.codec import Tour
from solver.compiled.network import Network
from solver.search.budget import Budget
from solver.search.engine import Engine, Rank
from solver.search.parts import divide
from solver.search.phases import Worker
from solver.search.proximity import proximity
from solver.search.settings import SearchSettings
from solver.search.tuning import TUNING


class Team:
    """The lead works in the caller's thread, and calls `tick` after each batch."""

    def __init__(
        self, net: Network, fewest_first: bool, settings: SearchSettings, budget: Budget, tick: Callable[[], None]
    ) -> None:
        self._net, self._budget = net, budget
        near, seeds = proximity(net), [[settings.seed, thread] for thread in range(settings.threads)]
        self.engines = [Engine(net, near, fewest_first, seed, settings.without) for seed in seeds]
        self._workers = [
            Worker(engine, budget, seed, (lambda: None) if seed[1] else tick)
            for engine, seed in zip(self.engines, seeds, strict=True)
        ]
        self.lead = self._workers[0]
        self._random = np.random.default_rng([settings.seed, settings.threads])
        self._joined: tuple[Rank, list[Tour]] | None = None
        """The best whole plan, while each engine holds only a part."""

    @property
    def rank(self) -> Rank:
        return self._joined[0] if self._joined else self.lead.engine.rank

    def best_tours(self) -> list[Tour]:
        return self._joined[1] if self._joined else self.lead.engine.best_tours()

    def share(self, tours: list[Tour]) -> None:
        for engine in self.engines:
            engine.load(tours)

    def each(self, task: Callable[[Worker], None]) -> None:
        """Run a task on every thread, then give all of them the best plan."""
        self._at_once([partial(task, worker) for worker in self._workers])
        if len(self.engines) > 1:
            self.share(min(self.engines, key=lambda engine: engine.rank).best_tours())

    def can_divide(self, routes_each: int) -> bool:
        """Sites and booked plugs tie all routes together, so a plan with them stays whole."""
        threads, is_tied = len(self.engines), self._net.has_sites or self._net.has_diaries
        return threads > 1 and not is_tied and self.lead.engine.best["routes"] >= routes_each * threads

    def anneal_in_parts(self, hot: float, cold: float, until: float, routes: int | None) -> None:
        """One annealing from the best plan, in which each thread has some of the routes, and others after a while."""
        net, lead, engines = self._net, self.lead, self.engines
        began, scale, tours = lead.used, lead.engine.leg_cost(), self.best_tours()
        stint = max(TUNING.part_iterations, TUNING.part_visits * net.customers)
        best, weight = (self.rank, tours), lead.absence_weight(routes)
        while (used := lead.used) < until and len(tours) >= len(engines):
            self._joined = best
            end = min(until, used + min((until - began) / 4, max(stint * used / max(1, lead.engine.iterations), 1e-3)))
            heats = [hot * (cold / hot) ** ((share - began) / (until - began)) for share in (used, end)]
            parts = divide(net, tours, routes, len(engines), self._random)
            self._at_once(
                [
                    partial(worker.anneal_part, part, weight, scale, heats[0], heats[1], end)
                    for worker, part in zip(self._workers, parts, strict=True)
                ]
            )
            missed, fleet, cost = map(sum, zip(*(engine.rank for engine in engines), strict=True))
            if (missed, fleet, cost) < best[0]:
                best = (missed, fleet, cost), [tour for engine in engines for tour in engine.best_tours()]
                routes = fleet if lead.engine.fewest_first and not missed else routes
            tours = [tour for engine in engines for tour in engine.current_tours()]
        for engine in engines:
            engine.restrict(range(net.customers), net.vehicles["count"])
        self.share(best[1])
        self._joined = None

    def _at_once(self, tasks: Sequence[Callable[[], None]]) -> None:
        with ThreadPoolExecutor(len(tasks)) as threads:
            others = [threads.submit(task) for task in tasks[1:]]
            try:
                tasks[0]()
                for other in others:
                    other.result()
            except BaseException:
                self._budget.stopped = True
                raise
