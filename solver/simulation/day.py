"""One day of the whole fleet in SimPy: each vehicle is a process, and they meet at the chargers."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import repeat

import simpy

from solver.model import Customer
from solver.model.evaluation import TOLERANCE_KWH, TOLERANCE_MIN
from solver.simulation.diversion import Option, options, plugged_min
from solver.simulation.itinerary import Call, Fleet
from solver.simulation.network import ChargerKey, Site
from solver.simulation.outcomes import Blamed, Outcomes
from solver.simulation.report import Segment, SegmentKind
from solver.simulation.settings import SimulationSettings
from solver.simulation.traffic import ChargerQueue, stream

Process = Generator[simpy.Event, None, None]


class Day:
    """Simulates day `number` into the next row of `outcomes`."""

    def __init__(
        self, fleet: Fleet, settings: SimulationSettings, number: int, outcomes: Outcomes, *, recorded: bool = False
    ) -> None:
        self.fleet, self.settings, self.number, self.outcomes = fleet, settings, number, outcomes
        self.row = outcomes.days
        self.env = simpy.Environment(min((itinerary.depart for itinerary in fleet.itineraries), default=0.0))
        self.variation = settings.variation
        self.traffic_factor = next(self.factors(self.variation.travel_day, "travel_day"))
        self.vehicles = [Vehicle(self, route, recorded) for route in range(len(fleet.itineraries))]
        self._queues: dict[ChargerKey, ChargerQueue | None] = {}

    def run(self) -> None:
        for vehicle in self.vehicles:
            self.env.process(vehicle.work())
        self.env.run()
        outcomes, shared = self.outcomes, self.fleet.evaluation.costs
        outcomes.cost[self.row] = shared.skipped + shared.build + sum(vehicle.cost for vehicle in self.vehicles)
        outcomes.stranded_days += any(vehicle.stranded for vehicle in self.vehicles)
        outcomes.diverted_days += any(vehicle.diverted for vehicle in self.vehicles)
        outcomes.below_reserve_days += any(vehicle.below_reserve for vehicle in self.vehicles)
        outcomes.days += 1

    def queue(self, site: Site) -> ChargerQueue | None:
        if site.key not in self._queues:
            self._queues[site.key] = site.queue(self.settings.seed, self.number)
        return self._queues[site.key]

    def works(self, site: Site) -> bool:
        return site.works(self.settings.seed, self.number)

    def factors(self, noise: float, *purpose: object) -> Iterator[float]:
        """Lognormal factors with mean 1 and standard deviation `noise`."""
        if not noise:
            return repeat(1.0)
        random, variance = stream(self.settings.seed, self.number, *purpose), math.log1p(noise**2)
        return (random.lognormvariate(-variance / 2, math.sqrt(variance)) for _ in repeat(None))


class Vehicle:
    """A driver working through a route.

    Between chargers a vehicle meets nobody, so it runs ahead on its own clock, and yields to
    SimPy whenever it is about to look at a queue or to join one.
    """

    def __init__(self, day: Day, route: int, recorded: bool) -> None:
        self.day, self.route, self.itinerary = day, route, day.fleet.itineraries[route]
        self.type, settings = self.itinerary.vehicle, day.settings
        self.minute, self.kwh, self.cost = self.itinerary.depart, self.type.start_kwh, self.type.fixed_cost
        self.stranded = self.diverted = self.below_reserve = False
        self.segments: list[Segment] | None = [] if recorded else None
        self._place = self.itinerary.depot.id
        self._reserve_kwh = self.type.min_kwh - TOLERANCE_KWH
        self._travel_factors = day.factors(settings.travel_noise, "travel", route)
        self._service_factors = day.factors(settings.service_noise, "service", route)
        # Weather and load last all day, so one factor covers the whole route.
        self._kwh_per_km = self.type.kwh_per_km * next(day.factors(settings.consumption_noise, "consumption", route))
        self._off_plan = False
        self._lost_min: dict[Blamed, float] = {}  # since the vehicle last stood idle, which made up for all before

    def work(self) -> Process:
        for call in self.itinerary.calls:
            self._drive_to(call)
            if call.customer:
                self._serve(call, call.customer)
            elif call.site:
                yield from self._recharge(call, call.site)
        self._finish()

    def _drive_to(self, call: Call) -> None:
        planned = call.planned
        km, minutes = planned.km, planned.drive_min
        if self._off_plan:
            km, minutes = self.day.fleet.world.travel.leg(self._place, planned.place)
            self._lose(("charging", call.number - 1), minutes - planned.drive_min)
            self._off_plan = False
        self._drive(planned.place, km, minutes, call.onward_km if call.customer else 0.0)

    def _drive(self, place: str, km: float, minutes: float, onward_km: float) -> None:
        if self.day.variation.travel or self.day.variation.travel_day:
            extra_min = minutes * (self.day.traffic_factor * next(self._travel_factors) - 1.0)
            self._lose(("variation", None), extra_min)
            minutes += extra_min
        self.cost += km * self.type.cost_per_km
        needed_kwh = km * self._kwh_per_km
        if needed_kwh > self.kwh + TOLERANCE_KWH:
            reached = max(0.0, self.kwh) / needed_kwh
            self._spend("drive", minutes * reached, place)
            minutes, needed_kwh, self.kwh = minutes * (1 - reached), needed_kwh * (1 - reached), 0.0
            self.below_reserve = True
            self._rescue(("battery", None), place, self.type.min_kwh + needed_kwh + onward_km * self._kwh_per_km)
        self._spend("drive", minutes, place)
        self._place, self.kwh = place, self.kwh - needed_kwh
        if self.kwh < self._reserve_kwh:
            self.below_reserve = True

    def _serve(self, call: Call, customer: Customer) -> None:
        self._idle_until(customer.opens)
        late_min = 0.0 if customer.closes is None else self.minute - customer.closes
        if late_min <= TOLERANCE_MIN:
            late_min = 0.0
        if late_min or self.stranded:
            self._count_lateness(call, late_min)
            self.cost += late_min * (customer.late_cost_per_min or 0.0)
        minutes = customer.service_min
        if self.day.settings.service_noise:
            minutes *= next(self._service_factors)
            self._lose(("variation", None), minutes - customer.service_min)
        self._spend("serve", minutes, customer.id, late_min)

    def _count_lateness(self, call: Call, late_min: float) -> None:
        """Lateness even without queues is the plan's doing; the rest is shared by the time each cause lost."""
        outcomes, row = self.day.outcomes, self.day.row
        outcomes.late_min[row, call.column] = late_min
        outcomes.late_visits[row] += 1
        outcomes.late_days[call.column] += 1
        lost = {cause: minutes for cause, minutes in self._lost_min.items() if minutes > TOLERANCE_MIN}
        planned_min = min(late_min, call.late_without_queues_min) if lost else late_min
        outcomes.blame_min[call.column, ("plan", None)] += planned_min
        for cause, minutes in lost.items():
            outcomes.blame_min[call.column, cause] += (late_min - planned_min) * minutes / sum(lost.values())

    def _recharge(self, call: Call, site: Site) -> Process:
        cause: Blamed = ("charging", call.number)
        level_kwh = min(call.planned.leave_kwh, self.type.battery_kwh)
        if site.is_open(self.minute) and self.day.works(site):
            yield self._turn_up(site)
            other = self._shorter_queue(call, site, level_kwh)
        elif self.kwh - call.onward_km * self._kwh_per_km >= self._reserve_kwh:
            return  # The battery lasts until the next charge without this one.
        elif (other := self._best_other(call)) is None:
            self._rescue(cause, site.station.id, level_kwh)
            return
        if other is not None:
            self.diverted, self._off_plan = True, other.site.station.id != self._place
            self.day.outcomes.diversions[call.column] += 1
            site, level_kwh = other.site, other.level_kwh
            self._drive(site.station.id, other.km, other.drive_min, 0.0)
            self._lose(cause, other.drive_min + max(0.0, site.station.opens - self.minute))
            yield self._turn_up(site, on_plan=False)
        self._charge(call, site, max(level_kwh, self.kwh))

    def _turn_up(self, site: Site, *, on_plan: bool = True) -> simpy.Event:
        """Wait for the station to open, and for the rest of the fleet to catch up with our clock."""
        if on_plan:
            self._idle_until(site.station.opens)
        else:
            self._spend("idle", max(0.0, site.station.opens - self.minute), self._place)
        return self.day.env.timeout(max(0.0, self.minute - self.day.env.now))

    def _best_other(self, call: Call) -> Option | None:
        fleet, following = self.day.fleet, self.itinerary.calls[call.number].planned
        here = replace(call.planned, arrive=self.minute, arrive_kwh=self.kwh)
        sites = fleet.sites.values()
        reachable = options(fleet.world, sites, self.type, here, following, call.onward_km, self._kwh_per_km)
        return next((one for one in sorted(reachable, key=lambda one: one.rank) if self.day.works(one.site)), None)

    def _shorter_queue(self, call: Call, site: Site, level_kwh: float) -> Option | None:
        """Another charger, if the queue in sight is too long, and the other is safe to reach and promises better."""
        patience_min, queue = self.day.settings.divert_wait_min, self.day.queue(site)
        if patience_min is None or queue is None:
            return None
        promised_min = queue.promised_wait_min(self.minute)
        if promised_min <= patience_min or (other := self._best_other(call)) is None or other.shortfall_kwh:
            return None
        next_min = self.itinerary.calls[call.number].planned.drive_min
        staying = self.minute + promised_min + plugged_min(self.type, site, self.kwh, level_kwh) + next_min
        return other if other.ready_at < staying else None

    def _charge(self, call: Call, site: Site, level_kwh: float) -> None:
        minutes, queue = plugged_min(self.type, site, self.kwh, level_kwh), self.day.queue(site)
        wait_min, own_fleet_min = queue.wait(self.minute) if queue else (0.0, 0.0)
        if queue:
            queue.hold(self.minute + wait_min, self.minute + wait_min + minutes)
        self.day.outcomes.wait_min[self.day.row, call.column] = wait_min
        self.day.outcomes.own_fleet_wait_min[call.column] += own_fleet_min
        self._lose(("charging", call.number), wait_min + minutes - (call.planned.leave - call.planned.start))
        instead_of = None if site is call.site else call.planned.place
        self._spend("queue", wait_min, self._place, instead_of=instead_of)
        self._spend("charge", minutes, self._place, instead_of=instead_of)
        self.cost += site.kind.session_fee + (level_kwh - self.kwh) * site.charger.price(site.kind)
        self.kwh = level_kwh

    def _rescue(self, cause: Blamed, place: str, level_kwh: float) -> None:
        """Stand until help brings energy, which is priced as the depot's."""
        self.stranded = True
        self._spend("stranded", self.day.settings.rescue_min, place)
        self._lose(cause, self.day.settings.rescue_min)
        self.cost += self.itinerary.depot.price_per_kwh * max(0.0, level_kwh - self.kwh)
        self.kwh = max(self.kwh, level_kwh)

    def _finish(self) -> None:
        itinerary, outcomes = self.itinerary, self.day.outcomes
        due = self.day.fleet.world.due_back(self.type)
        if due is not None and self.minute > due:
            self.cost += (self.minute - due) * (itinerary.depot.late_cost_per_min or 0.0)
        self.cost += self.type.cost_per_hour / 60 * (self.minute - itinerary.depart)
        self.cost += itinerary.depot.price_per_kwh * (self.type.start_kwh - self.kwh)
        outcomes.back_after_min[self.day.row, self.route] = self.minute - itinerary.calls[-1].planned.arrive
        outcomes.strandings[self.route] += self.stranded

    def _idle_until(self, opens: float) -> None:
        if self.minute < opens:
            self._spend("idle", opens - self.minute, self._place)
            self._lost_min.clear()

    def _lose(self, cause: Blamed, minutes: float) -> None:
        self._lost_min[cause] = self._lost_min.get(cause, 0.0) + minutes

    def _spend(
        self, kind: SegmentKind, minutes: float, place: str, late_min: float = 0.0, instead_of: str | None = None
    ) -> None:
        start, self.minute = self.minute, self.minute + minutes
        if self.segments is not None and (minutes > 0 or kind in ("serve", "charge", "stranded")):
            begin, end, late_min = round(start, 3), round(self.minute, 3), round(late_min, 3)
            self.segments.append(
                Segment(kind=kind, start=begin, end=end, place=place, late_min=late_min, instead_of=instead_of)
            )
