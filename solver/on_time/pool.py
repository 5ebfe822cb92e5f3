"""The rated routes met so far, and the best plan that they make."""

import math
from collections.abc import Callable, Iterable

from solver.charging.labelling import reloads_of
from solver.exact.partition import choose_routes
from solver.model import ChargingStop, Route, Scenario
from solver.on_time.rating import Rated, Rater
from solver.search.settings import StopFlag

Sequenced = tuple[str, tuple[str, ...], tuple[int, ...]]  # a vehicle type, its customers in order, and its reloads
Recharger = Callable[[Sequenced], Iterable[Route]]

_KEPT_WAYS = 4


class Pool:
    """Keeps a few ways to charge each sequence of customers. `recharge` suggests more of them.

    A score orders routes by their risk first, then by the scenario's objective. `scale` is a cost above any saving.
    """

    def __init__(self, rater: Rater, recharge: Recharger, scale: float) -> None:
        self._rater, self._recharge = rater, recharge
        self._vehicle_weight = scale if rater.world.scenario.rules.objective == "vehicles_then_cost" else 0.0
        self._excess_weight = scale + 2 * self._vehicle_weight
        self._ways: dict[Sequenced, list[Rated]] = {}
        self._tried: set[int] = set()
        self._recharged: set[Sequenced] = set()
        self._surcharge: dict[Sequenced, float] = {}

    def score(self, cost: float, excess: float) -> float:
        return cost + self._vehicle_weight + self._excess_weight * excess

    def _own_score(self, rated: Rated) -> float:
        return self.score(rated.cost, rated.excess)

    def add(self, route: Route, *, thorough: bool = False) -> Rated | None:
        """Rate a route, without its bookings of plugs; returns the best way known for its sequence."""
        key, route = sequence_of(route), _unbooked(route)
        if (mark := hash((_look(route), thorough))) not in self._tried:
            self._tried.add(mark)
            if rated := self._rater.rate(route, thorough=thorough):
                others = (way for way in self._ways.get(key, ()) if _look(way.route) != _look(route))
                self._ways[key] = sorted([*others, rated], key=self._own_score)[:_KEPT_WAYS]
        return self._ways[key][0] if key in self._ways else None

    def ways(self, key: Sequenced) -> list[Rated]:
        """The sequence charged with more and more caution, best first. The best is rated thoroughly."""
        if key not in self._recharged:
            self._recharged.add(key)
            for route in self._recharge(key):
                self.add(route)
        for _ in range(_KEPT_WAYS if key in self._ways else 0):
            if (best := self._ways[key][0]) is self.add(best.route, thorough=True):
                break
        return self._ways.get(key, [])

    def surcharge(self, key: Sequenced, cost: float) -> None:
        """Note that this sequence got in another's way, so that the next choice may do without it."""
        self._surcharge[key] = self._surcharge.get(key, 0.0) + cost

    def choose(
        self, scenario: Scenario, start: Iterable[Route], seconds: float | None, stop: StopFlag
    ) -> list[Rated] | None:
        """Set partitioning of this scenario's customers, over the best way of each set of them."""
        wanted, customers = {sequence_of(route) for route in start}, {row.id for row in scenario.customers}
        chargers = {(row.id, charger.type) for row in scenario.stations for charger in row.chargers}
        # No route with more excess than the start has in all can be part of a better plan for the same customers.
        covered = customers <= {name for key in wanted for name in key[1]} and wanted <= self._ways.keys()
        most_excess = sum(self._ways[key][0].excess for key in wanted) + 1e-9 if covered else math.inf
        best: dict[object, tuple[float, Sequenced]] = {}
        for key, (way, *_) in self._ways.items():
            if way.excess > most_excess or not key[1] or not customers.issuperset(key[1]):
                continue
            score = self._own_score(way) + self._surcharge.get(key, 0.0)
            group = key if key in wanted else (key[0], frozenset(key[1]))
            exists = all((stop.station, stop.charger) in chargers for stop in way.route.charging_stops)
            if exists and (group not in best or score < best[group][0]):
                best[group] = score, key
        columns = [self._ways[key][0] for _, key in best.values()]
        chosen = choose_routes(
            scenario.replace(rules=scenario.rules.replace(objective="cost")),
            [rated.route for rated in columns],
            [score for score, _ in best.values()],
            start=[index for index, (_, key) in enumerate(best.values()) if key in wanted],
            seconds=seconds,
            stop=stop,
        )
        return None if chosen is None else [columns[index] for index in chosen]


def sequence_of(route: Route) -> Sequenced:
    return route.vehicle_type, route.customers, tuple(reloads_of(route))


def _look(route: Route) -> tuple[object, ...]:
    """Equal for routes that differ only in their departure, or by rounding."""
    stops = (
        (stop.station, stop.charger, round(stop.kwh, 2), stop.takes_break) if isinstance(stop, ChargingStop) else stop
        for stop in route.stops
    )
    return route.vehicle_type, *stops


def _unbooked(route: Route) -> Route:
    if all(stop.not_before is None for stop in route.charging_stops):
        return route
    stops = (stop.replace(not_before=None) if isinstance(stop, ChargingStop) else stop for stop in route.stops)
    return route.replace(stops=tuple(stops))
