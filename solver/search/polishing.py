"""The fixed-route charging MILP, applied to the best recent plans. It finds optima between the labels' kinks."""

from collections.abc import Iterable, Iterator

from solver.charging.codec import Codec, Tour
from solver.charging.milp import charge_route
from solver.charging.sites import built_by
from solver.compiled.network import CHARGER, Network
from solver.model import Evaluator
from solver.search.budget import Budget
from solver.search.tuning import TUNING

_NODES = 20


class Polisher:
    """Polishes each sequence of customers once, and remembers the result."""

    def __init__(self, world: Evaluator, net: Network, codec: Codec, budget: Budget) -> None:
        self._world, self._net, self._codec, self._budget = world, net, codec, budget
        self._polished: dict[tuple[int, ...], Tour | None] = {}
        self._seconds = 0.0

    def improved(self, plans: Iterable[list[Tour]], share: float, iterations: int) -> Iterator[list[Tour]]:
        """Each plan that the MILP changes, for as long as its share of the budget so far lasts."""
        for tours in plans:
            changed = False
            for index, tour in enumerate(tours):
                key = (tour.vehicle, *(node for node in tour.nodes if self._net.nodes["role"][node] != CHARGER))
                charges = len(key) <= len(tour.nodes)
                if charges and key not in self._polished and self._can_afford(share, iterations):
                    self._polished[key] = self._polish(tours, index, share)
                if better := self._polished.get(key):
                    tours[index], changed = better, True
            if changed:
                yield tours

    def _can_afford(self, share: float, iterations: int) -> bool:
        if self._budget.poll():
            return False
        if self._budget.seconds is None:
            return len(self._polished) + 1 <= share * iterations / TUNING.iterations_per_milp
        return self._seconds <= share * self._budget.elapsed

    def _polish(self, tours: list[Tour], index: int, share: float) -> Tour | None:
        budget, began, route = self._budget, self._budget.elapsed, self._codec.route(tours[index])
        others = tours[:index] + tours[index + 1 :] if self._net.has_sites or self._net.has_diaries else []
        better = charge_route(
            self._world.scenario,
            route.vehicle_type,
            route.customers,
            seconds=budget.seconds_for(share / 2),
            nodes=None if budget.seconds else _NODES,
            waits=self._world.waits,
            start=route,
            stop=budget.poll,
            beside=[self._world.route(self._codec.route(other)) for other in others if self._net.has_diaries],
            built=built_by(self._world, map(self._codec.route, others)),
        )
        self._seconds += budget.elapsed - began
        return None if better is None or better == route else self._codec.tour(better)
