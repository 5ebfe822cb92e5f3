"""A driver's day: the stepper applies the rules, and this adds chance, the driver's decisions, and the blame."""

from collections import defaultdict
from collections.abc import Iterator

from solver.model import ChargingStop, Place, Stepper, Visit
from solver.model.tolerances import TOLERANCE_KWH, TOLERANCE_MIN
from solver.simulation.conditions import Conditions
from solver.simulation.diversion import Option, besides, instead_of, level_to_last, next_stop_at
from solver.simulation.itinerary import Call, Fleet, last_resort_kwh
from solver.simulation.network import Site
from solver.simulation.outcomes import Blamed, Outcomes
from solver.simulation.traffic import ChargerQueue

_VARIATION: Blamed = ("variation", None)
_BATTERY: Blamed = ("battery", None)


class Driver:
    """Works through one route, into the next row of `outcomes`.

    Between chargers a vehicle meets nobody, so it runs ahead on its own clock. Whenever it is about to look at a
    queue or to join one, `work` yields that minute, and goes on once the rest of the fleet has caught up.
    """

    def __init__(self, fleet: Fleet, route: int, day: Conditions, outcomes: Outcomes) -> None:
        self._fleet, self._route, self._day, self._outcomes = fleet, route, day, outcomes
        itinerary, variation = fleet.itineraries[route], day.variation
        self._calls = itinerary.calls
        # Weather and load last all day, so one factor covers the whole route, and the range display shows it.
        consumption = next(day.factors(variation.consumption, "consumption", route))
        self.van = Stepper(fleet.world, itinerary.vehicle, itinerary.depart, itinerary.first_trip, consumption)
        self._travel_factors = day.factors(variation.travel, "travel", route)
        self._service_factors = day.factors(variation.service, "service", route)
        self._last_resort_kwh = last_resort_kwh(itinerary.vehicle) - TOLERANCE_KWH
        self.visits: list[Visit] = []
        self.rescues: list[tuple[float, float, str]] = []  # from, until, at or before which place
        self.diverted: list[tuple[Visit, str]] = []  # each with the station that it replaced
        self.extra_charges: list[Visit] = []
        self.below_reserve = False
        self._off_plan: Blamed | None = None  # why the vehicle is not where the next leg begins
        self._think_again_at = 0  # the number of a call
        self._held: tuple[ChargerQueue, Visit] | None = None
        self._lost_min: dict[Blamed, float] = defaultdict(float)  # since it was last as early as with no queues

    def work(self) -> Iterator[float]:
        van = self.van
        for call in self._calls:
            if call.place is None:
                break
            if van.kwh - call.ahead_km * van.kwh_per_km < self._last_resort_kwh:
                yield from self._charge_earlier(call)
            self._drive_to(call, call.place)
            if call.site:
                yield from self._recharge(call, call.site)
            elif call.planned.kind == "customer":
                self._serve(call)
            elif call.planned.kind == "reload":
                van.reload(call.next_trip)
            if call.stop and call.stop.takes_break:
                van.take_break()
        self._finish()

    def _drive_to(self, call: Call, place: Place) -> None:
        if call.stop is None:
            self.van.unplug()
        km = call.planned.km
        if self._off_plan:
            km, free_min = self._fleet.world.travel.leg(self.van.place.id, place.id)
            self._lost_min[self._off_plan] += free_min - call.planned.drive_min
            self._off_plan = None
        self._drive(place, km, call.ahead_km - call.planned.km)

    def _drive(self, place: Place, km: float, then_km: float = 0.0) -> None:
        van = self.van
        if km * van.kwh_per_km > van.kwh + TOLERANCE_KWH:
            self.below_reserve = True
            self._rescue(_BATTERY, place, van.min_kwh + (km + then_km) * van.kwh_per_km)
        factor = self._day.traffic_factor * next(self._travel_factors)
        van.drive(place, factor)
        self.visits.append(van.visit)
        if factor != 1:
            self._lost_min[_VARIATION] += van.visit.drive_min * (1 - 1 / factor)
        if van.kwh < van.min_kwh - TOLERANCE_KWH:
            self.below_reserve = True

    def _serve(self, call: Call) -> None:
        factor, visit = next(self._service_factors), self.van.visit
        self.van.serve(factor)
        if visit.start <= call.without_queues.start + TOLERANCE_MIN:
            self._lost_min.clear()
        if visit.late_min > TOLERANCE_MIN or self.rescues:
            self._count_lateness(call, visit.late_min)
        if factor != 1:
            self._lost_min[_VARIATION] += (visit.done - visit.start) * (1 - 1 / factor)

    def _count_lateness(self, call: Call, late_min: float) -> None:
        """Lateness even without queues is the plan's doing; the rest is shared by the time each cause lost."""
        outcomes = self._outcomes
        outcomes.late_min[outcomes.days, call.column] = late_min
        outcomes.late_visits[outcomes.days] += 1
        outcomes.late_days[call.column] += 1
        lost = [(cause, minutes) for cause, minutes in self._lost_min.items() if minutes > TOLERANCE_MIN]
        planned_min = min(late_min, call.without_queues.late_min) if lost else late_min
        if planned_min:
            outcomes.blame_min[call.column, ("plan", None)] += planned_min
        total_min = sum([minutes for _, minutes in lost])
        for cause, minutes in lost:
            outcomes.blame_min[call.column, cause] += (late_min - planned_min) * minutes / total_min

    def _charge_earlier(self, call: Call) -> Iterator[float]:
        """The battery will not last to the next planned charge. Make an extra stop, if this leg is the one for it."""
        if self._off_plan or call.number < self._think_again_at:
            return
        extra = besides(self._fleet, self.van, self._calls[call.number - 1 :], self._day.works)
        if extra and extra.call is not call:
            self._think_again_at = extra.call.number
        elif extra:
            yield self._leave_plan(extra, _BATTERY)
            self.extra_charges.append(self.van.visit)
            self._plug_in(extra.detour.site, extra.level_kwh, _BATTERY)

    def _recharge(self, call: Call, site: Site) -> Iterator[float]:
        van, stop, planned, following = self.van, call.stop, call.planned, self._calls[call.number]
        assert isinstance(stop, ChargingStop)
        cause: Blamed = ("charging", call.number)
        needed_kwh = call.onward_km * van.kwh_per_km
        level_kwh = min(planned.leave_kwh, van.vehicle.battery_kwh)
        level_kwh = level_to_last(van.vehicle, site, level_kwh, needed_kwh, call.onward_floor_kwh)
        self._think_again_at = 0
        if van.kwh >= level_kwh and stop.kwh > TOLERANCE_KWH:
            return  # A frugal day has made this stop needless.
        if site.is_open(max(van.minute, stop.not_before or 0.0)) and self._day.works(site):
            self._hand_back_plug()
            yield van.join(stop.not_before)
            if van.minute <= call.without_queues.start + TOLERANCE_MIN:
                self._lost_min.clear()
            other = self._shorter_queue(call, site, level_kwh)
        elif van.kwh - needed_kwh >= call.onward_floor_kwh - TOLERANCE_KWH:
            return  # The battery lasts until the next charge without this one.
        elif (other := instead_of(self._fleet, van, call, following, self._day.works)) is None:
            if van.kwh < needed_kwh - TOLERANCE_KWH:
                self._rescue(cause, site.station, level_kwh)
            return
        if other is not None:
            site, level_kwh = other.detour.site, other.level_kwh
            self._outcomes.diversions[call.column] += 1
            yield self._leave_plan(other, cause)
            self.diverted.append((van.visit, planned.place))
        wait_min, own_fleet_min = self._plug_in(
            site, level_kwh, cause, queues=not self._is_instant(call, site, level_kwh)
        )
        self._lost_min[cause] += planned.start - (planned.charged or planned.start)
        self._outcomes.wait_min[self._outcomes.days, call.column] = wait_min
        self._outcomes.own_fleet_wait_min[call.column] += own_fleet_min

    def _is_instant(self, call: Call, site: Site, level_kwh: float) -> bool:
        """A stop at our own charger that takes no time books no plug, and so waits for none."""
        if site is not call.site or site.traffic or call.planned.unplug != call.planned.start:
            return False
        return site.kind.swap or level_kwh <= self.van.kwh + TOLERANCE_KWH

    def _shorter_queue(self, call: Call, site: Site, level_kwh: float) -> Option | None:
        """Another charger, if the queue in sight is too long, and the other is safe to reach and promises better."""
        patience_min, van, following = self._day.settings.divert_wait_min, self.van, self._calls[call.number]
        if patience_min is None or (queue := self._day.queue(site)) is None:
            return None
        if (promised_min := queue.promised_wait_min(van.minute)) <= patience_min:
            return None
        other = instead_of(self._fleet, van, call, following, self._day.works)
        if other is None or other.shortfall_kwh:
            return None
        return other if other.minutes < next_stop_at(van.copy(), site, promised_min, level_kwh, following) else None

    def _leave_plan(self, option: Option, cause: Blamed) -> float:
        """Drive to another charger. Returns the minute of joining its queue."""
        van, self._off_plan = self.van, cause
        van.unplug()
        self._hand_back_plug()
        left = van.minute
        self._drive(option.detour.site.station, option.detour.in_km)
        self._lost_min[cause] += van.join() - left
        return van.minute

    def _plug_in(self, site: Site, level_kwh: float, cause: Blamed, *, queues: bool = True) -> tuple[float, float]:
        """Returns the wait, and the part of it that our own fleet caused."""
        van, queue, joined = self.van, self._day.queue(site) if queues else None, self.van.minute
        wait_min, own_fleet_min = queue.wait(joined) if queue else (0.0, 0.0)
        van.plug_in(site.kind.id, max(0.0, level_kwh - van.kwh), wait_min)
        self._held = (queue, van.visit) if queue else None
        self._lost_min[cause] += van.free_at - joined
        return wait_min, own_fleet_min

    def _hand_back_plug(self) -> None:
        """A break or work may keep the plug after the charge, so its queue hears last of all how long it was held."""
        if self._held:
            (queue, session), self._held = self._held, None
            queue.hold(session.start, session.unplug or session.start)

    def _rescue(self, cause: Blamed, place: Place, level_kwh: float) -> None:
        """Stand until help brings energy, which is priced as the depot's."""
        van, minutes = self.van, self._day.settings.rescue_min
        van.unplug()
        self.rescues.append((van.minute, van.minute + minutes, place.id))
        self._lost_min[cause] += minutes
        brought_kwh = max(0.0, level_kwh - van.kwh)
        van.charging_cost += self._fleet.world.depots[van.vehicle.depot].price_per_kwh * brought_kwh
        van.minute, van.kwh = van.minute + minutes, van.kwh + brought_kwh

    def _finish(self) -> None:
        van, outcomes, last = self.van, self._outcomes, self._calls[-1]
        if last.place is None:
            van.finish()
        else:
            van.end()
        self._hand_back_plug()
        outcomes.back_after_min[outcomes.days, self._route] = van.minute - last.planned.arrive
        outcomes.strandings[self._route] += bool(self.rescues)
        outcomes.late_breaks[self._route] += any(violation.rule == "break" for violation in van.violations)
