"""One vehicle moving through its day: the plain, uncompiled home of every rule of a route."""

import math
from collections.abc import Iterable, Sequence
from copy import copy
from typing import Self

from solver.model.access import may_use, missing_skills
from solver.model.clock import clock_time
from solver.model.curves import charge_curve, required_kwh
from solver.model.plan import ChargingStop, CustomerStop, Stop
from solver.model.scenario import Customer, Depot, Place, Station, VehicleType
from solver.model.schedule import Costs, RouteSchedule, Rule, Violation, Visit
from solver.model.tolerances import TOLERANCE_KWH, TOLERANCE_LOAD, TOLERANCE_MIN
from solver.model.world import World


def service_start(customer: Customer, minute: float) -> float:
    """When service begins for a driver who has parked by `minute`. It never falls as `minute` rises."""
    if minute < customer.opens:
        minute = customer.opens
    for shuts, reopens in customer.closed:
        if shuts + TOLERANCE_MIN < minute < reopens:
            minute = reopens
    return minute


class Stepper:
    """A vehicle and its driver, moved on one phase at a time. A broken rule is noted, and the day goes on.

    A stop is `drive`, then `serve`, `reload`, or `join` and `plug_in`, then perhaps `take_break`. `make` does all
    of that for a plan's stop, and `finish` ends the route. Waits, amounts and noise are the caller's to pass in.

    `minute` is when the driver is next free. A plugged-in vehicle charges meanwhile, and `kwh` is already the level
    that it will reach. `visit` records the present stop; its `leave` and `unplug` are final once the vehicle has
    driven off. The state is plain attributes, which a caller may set to model what no rule knows, such as a rescue.
    """

    visit: Visit
    load: float
    volume: float
    _peak_load: float
    _peak_volume: float

    def __init__(
        self,
        world: World,
        vehicle: VehicleType,
        depart: float,
        first_trip: Sequence[Customer] = (),
        consumption: float = 1.0,
    ) -> None:
        """Ready to leave, with the orders of `first_trip` loaded. `consumption` multiplies the energy per km."""
        self.world, self.rules, self.vehicle, self.depart = world, world.scenario.rules, vehicle, depart
        self.kwh_per_km, self.min_kwh = vehicle.kwh_per_km * consumption, vehicle.min_kwh
        self.place = world.start_place(vehicle)
        self.minute, self.kwh = depart, vehicle.start_kwh
        self.km = self.charging_cost = self.lateness_cost = 0.0
        self.stops = self.breaks = self.stations_in_a_row = 0
        self.trip = 1
        self.moved = False
        self.violations: tuple[Violation, ...] = ()
        self.session: Visit | None = None
        """The charging stop whose plug the vehicle holds."""
        start = vehicle.start
        self._load_up(first_trip, *((start.collected, start.collected_volume) if start else (0.0, 0.0)))
        self._arrive(0.0, 0.0)
        self._check_departure(world.earliest_departure(vehicle, first_trip))

    def copy(self) -> Self:
        """A twin that can go another way, at a cost that does not grow with the route."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin.visit = copy(self.visit)
        if self.session is not None:
            twin.session = twin.visit if self.session is self.visit else copy(self.session)
        return twin

    def make(self, stop: Stop, next_trip: Sequence[Customer] = ()) -> Visit:
        """A plan's stop from end to end, with the expected wait and no noise. A reload takes on `next_trip`."""
        self.drive(self.world.place_of(stop))
        if isinstance(stop, CustomerStop):
            self.serve()
        elif isinstance(stop, ChargingStop):
            self.join(stop.not_before)
            self.plug_in(stop.charger, stop.kwh)
        else:
            self.reload(next_trip)
        if stop.takes_break:
            self.take_break()
        return self.visit

    def stays_plugged_in(self, place: Place) -> bool:
        """Whether charging would go on during a stop at `place`, made next."""
        if self.session is None or not self.rules.charge_during_work or isinstance(place, Station):
            return False
        return self.world.travel.leg(self.place.id, place.id) == (0, 0)

    def drive(self, place: Place, factor: float = 1.0) -> None:
        """Go to the next stop, unplugging first if need be. `factor` multiplies the free driving time."""
        if self.session is not None and not self.stays_plugged_in(place):
            self.unplug()
        self.stops += 1
        travel = self.world.travel
        km, free_min = travel.leg(self.place.id, place.id)
        if km == math.inf:  # Counted as no distance, so that the rest of the day can still be shown.
            self._broken("road", f"No road leads from {self.place.label} to {place.label}.")
            km = free_min = 0.0
        minutes = travel.driving_min(self.minute, free_min * factor)
        self.place, self.moved = place, km > 0 or free_min > 0
        self.minute += minutes
        self.km += km
        self.kwh -= km * self.kwh_per_km
        self._arrive(km, minutes)
        if (short := self.min_kwh - self.kwh) > TOLERANCE_KWH:
            self._broken("battery", f"Reaches {place.label} {short:.3g} kWh below the lowest battery level allowed.")

    def serve(self, factor: float = 1.0) -> None:
        """Park, wait until the customer is open, deliver and collect. `factor` multiplies the service time."""
        customer, visit = self.place, self.visit
        assert isinstance(customer, Customer)
        visit.kind, self.stations_in_a_row = "customer", 0
        if self.moved:
            visit.parking_min = customer.parking_min
            self.minute += customer.parking_min
        self._idle_until(service_start(customer, self.minute))
        visit.late_min = self._late_min(customer.closes, customer.late_cost_per_min)
        if customer.needs and (lacks := missing_skills(self.vehicle, customer)):
            self._broken("skills", f"{customer.label} needs {', '.join(lacks)}, which {self.vehicle.label} lacks.")
        if (self.world.carriers or self.vehicle.start) and not self.world.may_carry(self.vehicle, self.trip, customer):
            self._broken("on_board", f"The goods for {customer.label} are not on board on this trip.")
        visit.load = self.load = self.load + (customer.pickup - customer.demand)
        visit.volume = self.volume = self.volume + (customer.pickup_volume - customer.volume)
        if self.load > self._peak_load:
            self._peak_load = self.load
        if self.volume > self._peak_volume:
            self._peak_volume = self.volume
        self._work(customer.service_min * factor)

    def reload(self, next_trip: Sequence[Customer]) -> None:
        """At the depot: end the trip, wait until the next one's orders are ready, and load them."""
        depot, visit, vehicle = self.place, self.visit, self.vehicle
        assert isinstance(depot, Depot)
        self._check_loads(last_trip=False)
        self.trip += 1
        self._load_up(next_trip, 0.0, 0.0)
        visit.kind, self.stations_in_a_row = "reload", 0
        visit.trip, visit.load, visit.volume = self.trip, self.load, self.volume
        if depot.id != vehicle.depot:
            self._broken("reload", f"Reloads at {depot.label}, which is not the depot of {vehicle.label}.")
        if vehicle.max_trips is not None and self.trip > vehicle.max_trips:
            self._broken("trips", f"Begins trip {self.trip}; the limit is {vehicle.max_trips}.")
        self._idle_until(max((customer.ready for customer in next_trip), default=0.0))
        if depot.closes is not None and self.minute > depot.closes + TOLERANCE_MIN:
            when = f"{clock_time(self.minute)}, after {depot.label} closes at {clock_time(depot.closes)}"
            self._broken("reload", f"Begins to reload at {when}.")
        self._work(depot.reload_min)

    def join(self, not_before: float | None = None) -> float:
        """At a station: wait for the booking and for the station to open. Returns when the vehicle joins the queue."""
        station = self.place
        self.visit.kind = "station"
        if not_before is not None:
            self._idle_until(not_before)
        self._late_min(station.closes, None)
        self.stations_in_a_row += 1
        if (most := self.rules.max_stations_in_a_row) is not None and self.stations_in_a_row > most:
            message = f"{station.label} makes {self.stations_in_a_row} stations in a row; the limit is {most}."
            self._broken("stations_in_a_row", message)
        self._idle_until(station.opens)
        return self.minute

    def plug_in(self, charger: str, kwh: float, wait_min: float | None = None) -> None:
        """Queue for `wait_min`, by default the expected wait, and set up. That frees the driver while `kwh` flow."""
        world, vehicle, visit, station = self.world, self.vehicle, self.visit, self.place
        key, kind = (station.id, charger), world.charger_types[charger]
        if not may_use(vehicle, kind):
            self._broken("connector", f"{vehicle.label} has no connector for {kind.label} at {station.label}.")
        room, required = vehicle.max_kwh - self.kwh, required_kwh(self.rules, vehicle, kind, self.kwh)
        if not -TOLERANCE_KWH <= kwh <= room + TOLERANCE_KWH:
            self._broken("amount", f"Charges {kwh:.6g} kWh at {station.label}, with room for {max(room, 0):.6g}.")
        elif required is not None and abs(kwh - required) > TOLERANCE_KWH:
            self._broken("amount", f"Charges {kwh:.6g} kWh at {station.label}, where it must take {required:.6g}.")
        if wait_min is None:
            wait_min = world.waits[key].at(self.minute) if key in world.waits else 0.0
        visit.charger, visit.queue_min = charger, wait_min
        self.minute += wait_min
        self._work(kind.setup_min)
        charging_min = max(0.0, charge_curve(vehicle, kind).minutes_between(self.kwh, self.kwh + kwh))
        visit.charged = visit.unplug = self.minute + charging_min
        visit.leave_kwh = self.kwh = self.kwh + kwh
        self.charging_cost += kind.session_fee + kwh * world.chargers[key].price(kind)
        self.session = visit

    def take_break(self) -> None:
        """Rest at the present stop, as soon as the break may begin."""
        vehicle, visit = self.vehicle, self.visit
        self.breaks += 1
        self.minute = max(self.minute, vehicle.break_opens)
        if not vehicle.break_min:
            self._broken("break", f"Takes a break, but {vehicle.label} has none.")
        elif self.breaks > 1:
            self._broken("break", "Takes another break; a route has one.")
        elif vehicle.break_closes is not None and self.minute > vehicle.break_closes + TOLERANCE_MIN:
            when = f"{clock_time(self.minute)}, after the latest start, {clock_time(vehicle.break_closes)}"
            self._broken("break", f"Begins its break at {when}.")
        visit.break_start, visit.break_min = self.minute, vehicle.break_min
        visit.leave = self.minute = self.minute + vehicle.break_min

    @property
    def free_at(self) -> float:
        """When the vehicle could drive off: the driver is free and the charging is done."""
        charged = self.session.charged if self.session else None
        return self.minute if charged is None or charged < self.minute else charged

    def unplug(self) -> None:
        """Wait for the charging to end, and give up the plug. `drive` and `finish` do this when they must."""
        if self.session is not None:
            self.session.unplug = self.visit.leave = self.minute = self.free_at
            self.session = None

    def owes_break(self, minute: float) -> bool:
        """Whether a route that ended at `minute` would lack its break."""
        latest = self.vehicle.break_closes
        if self.breaks or not self.vehicle.break_min or latest is None:
            return False
        return self.depart + TOLERANCE_MIN < latest < minute - TOLERANCE_MIN

    def finish(self, factor: float = 1.0) -> Visit:
        """Drive to the end depot, if the vehicle has one, and end the day there."""
        self.unplug()
        if (depot := self.world.end_depot(self.vehicle)) is not None:
            self.drive(depot, factor)
        else:
            self.stops += 1
            self._arrive(0.0, 0.0)
        return self.end()

    def end(self) -> Visit:
        """The second half of `finish`, for a caller that has made the last drive itself."""
        world, vehicle, visit = self.world, self.vehicle, self.visit
        visit.kind = "depot" if vehicle.returns else "end"
        visit.late_min = self._late_min(world.due_back(vehicle), world.overtime_cost_per_min(vehicle))
        if vehicle.end_soc and (short := vehicle.end_soc * vehicle.battery_kwh - self.kwh) > TOLERANCE_KWH:
            self._broken("end_level", f"Ends {short:.3g} kWh below the {vehicle.end_soc:.0%} that it must end with.")
        self._check_loads(last_trip=True)
        if self.owes_break(self.minute):
            latest = clock_time(vehicle.break_closes or 0.0)
            self._broken_route("break", f"Takes no break, though it is on the road past {latest}.")
        lasts = self.minute - self.depart
        if vehicle.max_route_min is not None and lasts > vehicle.max_route_min + TOLERANCE_MIN:
            self._broken_route("duration", f"Lasts {lasts:.6g} minutes, over the limit of {vehicle.max_route_min:g}.")
        return visit

    @property
    def costs(self) -> Costs:
        """Of the day so far, with the energy that the battery has lost priced as at the vehicle's own depot."""
        vehicle = self.vehicle
        return Costs(
            vehicles=vehicle.fixed_cost,
            distance=vehicle.cost_per_km * self.km,
            wages=vehicle.cost_per_hour / 60 * (self.minute - self.depart),
            energy=self.charging_cost + self.world.depots[vehicle.depot].price_per_kwh * (vehicle.start_kwh - self.kwh),
            lateness=self.lateness_cost,
        )

    def schedule(self, start: Visit, visits: Sequence[Visit], trips: Iterable[Iterable[Customer]]) -> RouteSchedule:
        """The finished day, from the `visit` that the stepper began with and those that followed."""
        return RouteSchedule(
            vehicle_type=self.vehicle.id,
            depot=self.vehicle.depot,
            depart=self.depart,
            start_kwh=start.leave_kwh,
            load=sum((customer.demand for trip in trips for customer in trip), 0.0),
            visits=tuple(visits),
            costs=self.costs,
            violations=self.violations,
            origin=start.place,
            start_load=start.load,
            start_volume=start.volume,
        )

    def _arrive(self, km: float, drive_min: float) -> None:
        now, kwh = self.minute, self.kwh
        self.visit = Visit(
            "depot", self.place.id, None, km, drive_min, now, 0.0, 0.0, now, now, 0.0, kwh, kwh,
            done=now, load=self.load, volume=self.volume, trip=self.trip, plugged_in=self.session is not None,
        )  # fmt: skip

    def _idle_until(self, minute: float) -> None:
        if minute > self.minute:
            self.visit.idle_min += minute - self.minute
            self.minute = minute

    def _work(self, minutes: float) -> None:
        visit = self.visit
        visit.start = self.minute
        visit.done = visit.leave = self.minute = self.minute + minutes

    def _late_min(self, due: float | None, cost_per_min: float | None) -> float:
        if due is None or self.minute <= due:
            return 0.0
        late_min = self.minute - due
        if cost_per_min is not None:
            self.lateness_cost += cost_per_min * late_min
        elif late_min > TOLERANCE_MIN:
            verb = {"end": "Ends at"}.get(self.visit.kind, "Reaches")
            when = f"{late_min:.4g} minutes after {clock_time(due)}"
            self._broken("late", f"{verb} {self.place.label} {when}, a hard limit.")
        else:
            return 0.0
        return late_min

    def _load_up(self, orders: Sequence[Customer], load: float, volume: float) -> None:
        for customer in orders:
            load += customer.demand
            volume += customer.volume
        self.load = self._peak_load = load
        self.volume = self._peak_volume = volume

    def _check_loads(self, *, last_trip: bool) -> None:
        vehicle, trip = self.vehicle, "" if last_trip and self.trip == 1 else f" on trip {self.trip}"
        if vehicle.capacity is not None and self._peak_load > vehicle.capacity + TOLERANCE_LOAD:
            message = f"Carries {self._peak_load:g}{trip}, over the capacity of {vehicle.capacity:g}."
            self._broken_route("capacity", message)
        if (most := vehicle.volume_capacity) is not None and self._peak_volume > most + TOLERANCE_LOAD:
            self._broken_route("volume", f"Carries a volume of {self._peak_volume:g}{trip}, with room for {most:g}.")

    def _check_departure(self, earliest: float) -> None:
        if self.depart < earliest - TOLERANCE_MIN:
            why = f"before the earliest start, {clock_time(earliest)}"
            if earliest > self.world.earliest_departure(self.vehicle):
                why = f"before its orders are ready at {clock_time(earliest)}"
        elif self.depart > earliest + TOLERANCE_MIN and not self.world.picks_departure(self.vehicle):
            why = f"but departures are fixed at {clock_time(earliest)}"
        else:
            return
        self._broken_route("departure", f"Leaves at {clock_time(self.depart)}, {why}.")

    def _broken(self, rule: Rule, message: str) -> None:
        self.violations += (Violation(message, stop=self.stops, rule=rule),)

    def _broken_route(self, rule: Rule, message: str) -> None:
        self.violations += (Violation(message, rule=rule),)
