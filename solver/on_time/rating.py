"""The true cost and the simulated risk of a single route, at the best time for it to leave."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.model import Evaluator, Route, RouteSchedule, VehicleType
from solver.model.evaluation import TOLERANCE_KWH, TOLERANCE_MIN
from solver.on_time import kernels
from solver.on_time.fallback import options, plugged_min
from solver.on_time.kernels import Floats, Ints, Sample, Stops
from solver.simulation.itinerary import onward
from solver.simulation.network import ChargerKey, Site

_MOST_DEPARTURES = 240
_LATEST_DELAY_MIN = 720
_EXCESS_WEIGHT = 10  # being over the limit on a tenth of days counts as much again as being over it at all


@dataclass(frozen=True)
class Rated:
    """A route, costed under the true scenario. `excess` is 0 if all its customers meet the target."""

    route: Route
    cost: float
    excess: float
    stops: Stops

    @property
    def sites(self) -> set[int]:
        return {site for site in self.stops["site"].tolist() if site >= 0}


class Rater:
    """Rates routes on one sample of days, on at most `allowed_days` of which a customer may be late."""

    def __init__(self, world: Evaluator, sites: Mapping[ChargerKey, Site], sample: Sample, allowed_days: int) -> None:
        self.world, self.sites, self.sample, self.allowed_days = world, sites, sample, allowed_days
        self.days = np.arange(sample.works.shape[1])
        self._index = {key: index for index, key in enumerate(sites)}
        self._existing = [site for site in sites.values() if site.charger.build_cost is None]

    def excess(self, late_days: Ints) -> float:
        """The number of customers over the limit, and more the further they are over it."""
        over = late_days[late_days > self.allowed_days] - self.allowed_days
        return len(over) + _EXCESS_WEIGHT * int(over.sum()) / len(self.days)

    def rate(self, route: Route) -> Rated | None:
        """The route at its cheapest departure among the safest; None if it breaks a rule whenever it leaves."""
        schedule = self.world.route(route)
        departs, costs = self.departures(schedule)
        if math.isinf(costs.min()):
            return None
        stops, cheapest = self._stops(schedule), int(costs.argmin())
        late_days, bad_days = self._late(stops, departs[cheapest], self.days)
        earliest = int(np.isfinite(costs).argmax())
        if cheapest > earliest and late_days.max(initial=0) > self.allowed_days:
            latest = self._latest_safe(stops, departs[earliest : cheapest + 1], late_days, bad_days)
            cheapest = int(costs[: earliest + latest + 1].argmin())
            late_days, _ = self._late(stops, departs[cheapest], bad_days)
        route = route.replace(depart=float(departs[cheapest]))
        if schedule.violations and self.world.route(route).violations:
            return None
        return Rated(route, float(costs[cheapest]), self.excess(late_days), stops)

    def as_it_is(self, route: Route) -> Rated:
        schedule = self.world.route(route)
        stops = self._stops(schedule)
        return Rated(route, schedule.costs.total, self.excess(self._late(stops, route.depart, self.days)[0]), stops)

    def _late(self, stops: Stops, depart: float, days: Ints) -> tuple[Ints, Ints]:
        return kernels.late_alone(stops, depart, self.sample, days)

    def _latest_safe(self, stops: Stops, departs: Floats, late_days: Ints, bad_days: Ints) -> int:
        """Bisection: nobody overtakes in a queue, so a day that is good at one departure is good at all earlier."""
        allowed = np.maximum(self._late(stops, departs[0], bad_days)[0], self.allowed_days)
        low, high = 0, len(departs) - 1
        if (late_days <= allowed).all():
            return high
        while high - low > 1:
            middle = (low + high) // 2
            late_days, still_bad = self._late(stops, departs[middle], bad_days)
            if (late_days <= allowed).all():
                low = middle
            else:
                high, bad_days = middle, still_bad
        return low

    def departures(self, schedule: RouteSchedule) -> tuple[Floats, Floats]:
        """Departures worth trying, in order, and the route's cost at each: infinite where it breaks a rule."""
        world, vehicle = self.world, self.world.vehicle_types[schedule.vehicle_type]
        departs = self._departure_grid(schedule, vehicle)
        minute, costs = departs.copy(), np.zeros(len(departs))
        for visit in schedule.visits:
            minute += visit.drive_min
            if visit.kind == "customer":
                customer = world.customers[visit.place]
                np.maximum(minute, customer.opens, out=minute)
                _add_lateness(costs, minute, customer.closes, customer.late_cost_per_min)
            elif visit.charger:
                station = world.stations[visit.place]
                _add_lateness(costs, minute, station.closes, None)
                np.maximum(minute, station.opens, out=minute)
                if curve := world.waits.get((visit.place, visit.charger)):
                    whole, part = np.divmod(minute, 1.0)
                    at = whole.astype(int) % len(curve.start)
                    minute += np.maximum(curve.floor[at], curve.start[at] + curve.slope[at] * part)
            minute += visit.leave - visit.start
        _add_lateness(costs, minute, world.due_back(vehicle), world.depots[vehicle.depot].late_cost_per_min)
        _add_lateness(costs, minute - departs, vehicle.max_route_min, None)
        untimed = schedule.costs.vehicles + schedule.costs.distance + schedule.costs.energy
        # Rounded, so that of equally cheap departures the earliest wins.
        return departs, np.round(costs + untimed + vehicle.cost_per_hour / 60 * (minute - departs), 7)

    def _departure_grid(self, schedule: RouteSchedule, vehicle: VehicleType) -> Floats:
        earliest = self.world.earliest_departure(vehicle)
        if not self.world.scenario.rules.flexible_start:
            return np.array([earliest])
        latest, busy_min = earliest + _LATEST_DELAY_MIN, 0.0
        for visit in schedule.visits:
            busy_min += visit.drive_min
            if visit.kind == "customer" and (closes := self.world.customers[visit.place].closes) is not None:
                latest = min(latest, closes - busy_min)
            busy_min += visit.leave - visit.start
        latest = max(latest, schedule.depart, earliest)
        step = max(1, math.ceil((latest - earliest) / _MOST_DEPARTURES))
        return np.union1d(np.arange(earliest, latest, step), [earliest, max(earliest, schedule.depart)])

    def _stops(self, schedule: RouteSchedule) -> Stops:
        rows: list[tuple[float, ...]] = []
        for number, visit in enumerate(schedule.visits[:-1]):
            place = (
                self.sites[visit.place, visit.charger].station if visit.charger else self.world.customers[visit.place]
            )
            site = self._index[visit.place, visit.charger] if visit.charger else kernels.CUSTOMER
            rows.append((site, visit.drive_min, place.opens, _or_never(place.closes), visit.leave - visit.start, 0, 2))
            if visit.charger:
                rows.append(self._fallback(schedule, number, self.sites[visit.place, visit.charger]))
        return np.array(rows, kernels.STOP)

    def _fallback(self, schedule: RouteSchedule, number: int, site: Site) -> tuple[float, ...]:
        """What the driver would do, at the planned time, on finding this charger dead or closed."""
        if site.charger.availability == 1 and site.station.closes is None:
            return kernels.STRANDED, 0, 0, 0, 0, 0, 1
        vehicle, (visit, following) = (
            self.world.vehicle_types[schedule.vehicle_type],
            schedule.visits[number : number + 2],
        )
        rest_km = onward(vehicle, schedule)[number][0]
        if visit.arrive_kwh - rest_km * vehicle.kwh_per_km >= vehicle.min_kwh - TOLERANCE_KWH:
            return kernels.PASS_BY, 0, 0, 0, 0, 0, 1
        others = options(self.world, self._existing, vehicle, visit, following, rest_km, vehicle.kwh_per_km)
        best = min((one for one in others if one.site.charger.availability), key=lambda one: one.rank, default=None)
        if best is None or best.shortfall_kwh > vehicle.min_kwh:
            return kernels.STRANDED, 0, 0, 0, 0, 0, 1
        station = best.site.station
        work_min = plugged_min(vehicle, best.site, visit.arrive_kwh - best.km * vehicle.kwh_per_km, best.level_kwh)
        after_min = self.world.travel.leg(station.id, following.place)[1] - following.drive_min
        return (
            self._index[best.site.key],
            best.drive_min,
            station.opens,
            _or_never(station.closes),
            work_min,
            after_min,
            1,
        )


def _or_never(minute: float | None) -> float:
    return math.inf if minute is None else minute


def _add_lateness(costs: Floats, minute: Floats, due: float | None, cost_per_min: float | None) -> None:
    if due is None or minute.max() <= due:
        return
    if cost_per_min is None:
        costs[minute > due + TOLERANCE_MIN] = math.inf
    else:
        costs += cost_per_min * np.maximum(0.0, minute - due)
