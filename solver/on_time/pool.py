"""The rated routes met so far, and the best plan that they make."""

from collections.abc import Iterable, Sequence

from solver.charging.labelling import Labeller
from solver.exact.partition import choose_routes
from solver.model import Route, Scenario
from solver.on_time.rating import Rated, Rater
from solver.search.settings import StopFlag

Sequenced = tuple[str, tuple[str, ...]]  # a vehicle type, and its customers in order

_KEPT_WAYS = 4


class Pool:
    """Keeps a few ways to charge each sequence of customers.

    A score orders routes by their risk first, then by the scenario's objective. `scale` is a cost above any saving.
    """

    def __init__(self, scenario: Scenario, rater: Rater, labellers: Sequence[Labeller], scale: float) -> None:
        self._scenario = scenario.replace(rules=scenario.rules.replace(objective="cost"))
        self._rater, self._labellers = rater, labellers
        self._vehicle_weight = scale if scenario.rules.objective == "vehicles_then_cost" else 0.0
        self._excess_weight = scale + 2 * self._vehicle_weight
        self._ways: dict[Sequenced, list[Rated]] = {}
        self._tried: set[int] = set()
        self._recharged: set[Sequenced] = set()
        self._surcharge: dict[Sequenced, float] = {}

    def score(self, cost: float, excess: float) -> float:
        return cost + self._vehicle_weight + self._excess_weight * excess

    def _own_score(self, rated: Rated) -> float:
        return self.score(rated.cost, rated.excess)

    def add(self, route: Route) -> Rated | None:
        """Rate a route; returns the best way known for its sequence."""
        key = sequence_of(route)
        if (mark := hash((route.vehicle_type, route.stops))) not in self._tried:
            self._tried.add(mark)
            if rated := self._rater.rate(route):
                self._ways[key] = sorted([*self._ways.get(key, ()), rated], key=self._own_score)[:_KEPT_WAYS]
        return self._ways[key][0] if key in self._ways else None

    def ways(self, key: Sequenced) -> list[Rated]:
        """The sequence charged with more and more caution, best first."""
        if key not in self._recharged:
            self._recharged.add(key)
            for labeller in self._labellers:
                if route := labeller.charge(*key):
                    self.add(route)
        return self._ways.get(key, [])

    def surcharge(self, key: Sequenced, cost: float) -> None:
        """Note that this sequence got in another's way, so that the next choice may do without it."""
        self._surcharge[key] = self._surcharge.get(key, 0.0) + cost

    def choose(self, start: Iterable[Route], seconds: float | None, stop: StopFlag) -> list[Rated] | None:
        """Set partitioning over the best way of each set of customers."""
        wanted = {sequence_of(route) for route in start}
        best: dict[object, tuple[float, Sequenced]] = {}
        for key, ways in self._ways.items():
            score = self._own_score(ways[0]) + self._surcharge.get(key, 0.0)
            group = key if key in wanted else (key[0], frozenset(key[1]))
            if group not in best or score < best[group][0]:
                best[group] = score, key
        columns = [self._ways[key][0] for _, key in best.values()]
        chosen = choose_routes(
            self._scenario,
            [rated.route for rated in columns],
            [score for score, _ in best.values()],
            start=[index for index, (_, key) in enumerate(best.values()) if key in wanted],
            seconds=seconds,
            stop=stop,
        )
        return None if chosen is None else [columns[index] for index in chosen]


def sequence_of(route: Route) -> Sequenced:
    return route.vehicle_type, route.customers
