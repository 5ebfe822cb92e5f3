"""The true cost and the simulated risk of a single route, at the best time for it to leave."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from solver.compiled.compiler import Table
from solver.model import Evaluator, Route, RouteSchedule
from solver.on_time.tables import Tally
from solver.on_time.twin import Packed, Twin

_EXCESS_WEIGHT = 10  # being over the limit on a tenth of days counts as much again as being over it at all
_SCREENED_DAYS = 400
_HOPELESS_ERRORS = 3.0
_SCANNED_DEPARTURES = 16


@dataclass(frozen=True)
class Rated:
    """A route, costed under the true scenario. `excess` is 0 if it meets the target."""

    route: Route
    cost: float
    excess: float
    packed: Packed

    @property
    def charging_times(self) -> list[tuple[int, float]]:
        """The site of each charging stop, and about when the vehicle gets there."""
        return [(site, self.route.depart + after_min) for site, after_min in self.packed.charges]


class Rater:
    """A customer may be late on `allowed_days` of the twin's days, and a vehicle stranded on `allowed_strandings`."""

    def __init__(self, world: Evaluator, twin: Twin, allowed_days: int, allowed_strandings: int = 0) -> None:
        self.world, self.twin = world, twin
        self.allowed_days, self.allowed_strandings = allowed_days, allowed_strandings

    def excess(self, late_days: Table) -> float:
        """The customers over their limit, and a vehicle over its own; more, the further they are over it."""
        over = late_days - self._allowed(len(late_days))
        over = over[over > 0]
        return len(over) + _EXCESS_WEIGHT * float(over.sum()) / len(self.twin.all_days)

    def together(self, routes: Sequence[Rated], days: Table | None = None, *, timed: bool = False) -> list[Tally]:
        """With all these routes in the same queues, on some days or on all."""
        days = self.twin.all_days if days is None else days
        return self.twin.together([(rated.packed, rated.route.depart) for rated in routes], days, timed=timed)

    def excess_alone(self, rated: Rated) -> float:
        return self.excess(self.twin.alone(rated.packed, rated.route.depart, self.twin.all_days)[0])

    def excess_together(self, routes: Sequence[Rated]) -> list[float]:
        return [self.excess(tally.late_days) for tally in self.together(routes)]

    def as_it_is(self, route: Route) -> Rated:
        schedule = self.world.route(route)
        packed = self.twin.pack(route, schedule)
        late_days, _ = self.twin.alone(packed, route.depart, self.twin.all_days)
        return Rated(route, schedule.costs.total, self.excess(late_days), packed)

    def rate(self, route: Route, *, thorough: bool = False) -> Rated | None:
        """The route at the cheapest departure found among the safest; None if all that were tried break a rule.

        Unless `thorough`, a route that is far from the target gets only a rough rating, and few departures are tried.
        """
        twin, schedule = self.twin, self.world.route(route)
        if any(violation.rule == "road" for violation in schedule.violations):
            return None
        packed, (earliest, latest) = twin.pack(route, schedule), self._departures(route, schedule, thorough)
        if not thorough and (rough := self._hopeless(packed, earliest)) is not None:
            return None if schedule.violations else Rated(route, schedule.costs.total, self.excess(rough), packed)
        late_days, bad_days = twin.alone(packed, latest, twin.all_days)
        safe = self._latest_safe(packed, earliest, latest, late_days, bad_days)
        tried = {safe, min(safe, max(earliest, route.depart))}
        if thorough:
            tried.update(np.maximum(earliest, np.linspace(earliest, safe, _SCANNED_DEPARTURES).round() - 1).tolist())
        timed = list(self.leaving_at(route, sorted(tried))) or list(self.leaving_at(route, [earliest, route.depart]))
        if not timed:
            return None
        route, cost = min(timed, key=lambda pair: round(pair[1], 6))
        if route.depart != latest:
            late_days, _ = twin.alone(packed, route.depart, twin.all_days if thorough else bad_days)
        return Rated(route, cost, self.excess(late_days), packed)

    def leaving_at(self, route: Route, departs: Iterable[float]) -> Iterator[tuple[Route, float]]:
        """The route and its cost at each of these departures at which it breaks no rule."""
        for depart in departs:
            schedule = self.world.route(moved := route.replace(depart=float(depart)))
            if not schedule.violations:
                yield moved, schedule.costs.total

    def _allowed(self, rows: int) -> Table:
        allowed = np.full(rows, self.allowed_days)
        allowed[-1] = self.allowed_strandings
        return allowed

    def _departures(self, route: Route, schedule: RouteSchedule, thorough: bool) -> tuple[float, float]:
        """The earliest allowed, and the latest worth trying, which has used up all idle time. That is no bound."""
        world, vehicle = self.world, self.world.vehicle_types[route.vehicle_type]
        earliest = world.earliest_departure(vehicle, world.trips(route.stops)[0])
        if not world.picks_departure(vehicle):
            return earliest, earliest
        idle_min = sum(one.idle_min + (one.break_start or one.done) - one.done for one in schedule.visits)
        pays = vehicle.cost_per_hour or schedule.violations or thorough
        return earliest, max(earliest, route.depart + (idle_min if pays else 0.0))

    def _hopeless(self, packed: Packed, depart: float) -> Table | None:
        """The late days that a few days suggest, if they leave no doubt that there are too many."""
        some = self.twin.all_days[:_SCREENED_DAYS]
        late_days, share = self.twin.alone(packed, depart, some)[0], len(some) / len(self.twin.all_days)
        expected = self.allowed_days * share
        return late_days / share if late_days.max() > expected + _HOPELESS_ERRORS * math.sqrt(expected + 1) else None

    def _latest_safe(self, packed: Packed, low: float, high: float, late_days: Table, bad_days: Table) -> float:
        """Bisection to the minute. Nobody overtakes, so a good day stays good at an earlier departure."""
        allowed = self._allowed(len(late_days))
        if low == high or (late_days <= allowed).all():
            return high
        allowed = np.maximum(self.twin.alone(packed, low, bad_days)[0], allowed)
        if (late_days <= allowed).all():
            return high
        while (middle := float(math.ceil((low + high - 1) / 2))) > low and middle < high:
            late_days, still_bad = self.twin.alone(packed, middle, bad_days)
            if (late_days <= allowed).all():
                low = middle
            else:
                high, bad_days = middle, still_bad
        return low
