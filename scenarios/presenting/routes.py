"""One route and its stops in words: what the table of stops, a driver's sheet and the exports say."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import ceil

from scenarios.presenting.text import clock, duration, load, number, percent
from solver.model import ChargerType, Customer, Depot, Place, RouteSchedule, VehicleType, Visit

_WORTH_SAYING_MIN = 0.5
_WORTH_SAYING_KWH = 0.05
_ICONS = {"station": "lightning-charge-fill", "reload": "box-seam-fill", "depot": "house-door-fill", "end": "flag-fill"}


@dataclass(frozen=True)
class StopView:
    """`order` counts the route's calls on customers from 1, and is None anywhere else.

    `booked` is the minute from which a plug is kept for the vehicle, if it has to wait its turn.
    `traffic_min` is what rush hours add to the drive here, and `end_soc` any level that the route must end with here.
    `on_charge` says that an earlier stop's charge goes on during this one.
    """

    visit: Visit
    place: Place
    charger: ChargerType | None
    order: int | None
    battery_kwh: float
    faults: list[str]
    booked: float | None = None
    goes_home: bool = True
    traffic_min: float = 0.0
    end_soc: float = 0.0
    on_charge: bool = False

    @property
    def is_last(self) -> bool:
        return self.visit.kind in ("depot", "end")

    @property
    def icon(self) -> str:
        return _ICONS.get(self.visit.kind, "")

    @property
    def arrive_soc(self) -> float:
        """While the vehicle is still on an earlier stop's plug, this is the level that it will reach."""
        return self.visit.arrive_kwh / self.battery_kwh

    @property
    def leave_soc(self) -> float:
        return self.visit.leave_kwh / self.battery_kwh

    @property
    def charge_kwh(self) -> float:
        return self.visit.leave_kwh - self.visit.arrive_kwh

    @property
    def charge_min(self) -> float:
        """With the setup."""
        return (self.visit.charged or self.visit.start) - self.visit.start

    @property
    def window(self) -> str:
        return window(self.place) if isinstance(self.place, Customer) else ""

    @property
    def closed(self) -> list[str]:
        periods = self.place.closed if isinstance(self.place, Customer) and not self.is_last else ()
        return [f"closed {clock(start)}–{clock(end)}" for start, end in periods]

    @property
    def needs(self) -> str:
        needs = self.place.needs if isinstance(self.place, Customer) and not self.is_last else ()
        return f"needs {', '.join(needs)}" if needs else ""

    @property
    def only_stands(self) -> bool:
        """A plan may use a charger only as a place to park or to rest."""
        return self.charger is not None and not self.charger.swap and abs(self.charge_kwh) < _WORTH_SAYING_KWH

    @property
    def charging(self) -> str:
        if self.charger is None:
            return ""
        if self.only_stands:
            return "no charge is needed"
        return f"{number(self.charge_kwh, 1)} kWh in {duration(self.charge_min)} ({self.charger.label})"

    @property
    def goods(self) -> str:
        """What is handed over or taken on."""
        place, visit = self.place, self.visit
        if visit.kind == "reload":
            return f"load {load(visit.load, visit.volume)}" if visit.load or visit.volume else ""
        if not isinstance(place, Customer) or self.is_last:
            return ""
        amounts = (("deliver", place.demand, place.volume), ("collect", place.pickup, place.pickup_volume))
        return " and ".join(f"{verb} {load(weight, volume)}" for verb, weight, volume in amounts if weight or volume)

    @property
    def rest(self) -> str:
        """The break that is taken here, if any."""
        visit = self.visit
        if visit.break_start is None:
            return ""
        beside = self.on_charge or (visit.charged or 0) > visit.break_start
        return f"Break of {duration(visit.break_min)} from {clock(visit.break_start)}" + ", while plugged in" * beside

    @property
    def wait(self) -> str:
        """Why the driver stands idle here, if that is so."""
        visit = self.visit
        if visit.idle_min < _WORTH_SAYING_MIN:
            return ""
        until = visit.start - visit.queue_min
        if visit.kind == "reload":
            return f"until the goods are ready at {clock(until)}"
        if self.booked is not None and self.booked >= self.place.opens:
            return f"for the plug, booked from {clock(self.booked)}"
        return f"until it {'reopens' if until > self.place.opens + 1e-6 else 'opens'} at {clock(until)}"

    @property
    def heading(self) -> str:
        """The stop in a table or on the board."""
        if self.visit.kind == "customer" or self.charger:
            return self.place.label
        verb = {"reload": "Reload", "depot": "Back" if self.goes_home else "Finish"}.get(self.visit.kind)
        return f"{verb} at {self.place.label}" if verb else "The route ends here"

    @property
    def notes(self) -> list[str]:
        """For the planner, in sentences."""
        visit = self.visit
        parts = [
            f"rush hour adds {duration(self.traffic_min)}" if self.traffic_min >= _WORTH_SAYING_MIN else "",
            self.goods,
            self.needs,
            f"parks for {duration(visit.parking_min)}" if visit.parking_min else "",
            self.wait and f"waits {duration(visit.idle_min)} {self.wait}",
            f"queues {duration(visit.queue_min)}" if visit.queue_min >= _WORTH_SAYING_MIN else "",
            "still plugged in" if self.on_charge and not self.rest else "",
            self.charging,
            self.rest,
            f"must end with {percent(self.end_soc)}" if self.end_soc else "",
        ]
        return [f"{part}." for part in _capitalized(parts)]

    @property
    def task(self) -> str:
        """The stop's heading on a driver's sheet. Levels are rounded up, so that a driver never takes too little."""
        if self.charger is None:
            return self.heading
        if self.only_stands:
            return f"Park at {self.place.label}"
        action = "Swap the battery" if self.charger.swap else f"Charge to {ceil(100 * self.leave_soc - 1e-6)}%"
        return f"{action} at {self.place.label}"

    @property
    def details(self) -> list[str]:
        """For the driver: what to do here."""
        visit, place, parts = self.visit, self.place, []
        if visit.kind == "customer" and self.window:
            parts.append(f"due {self.window}" if place.closes is not None else f"open {self.window}")
        parts += [*self.closed, self.wait and f"wait {self.wait}", self.goods, self.needs, self.charging]
        if self.end_soc:
            parts.append(f"end with at least {percent(self.end_soc)}")
        if visit.queue_min >= _WORTH_SAYING_MIN:
            parts.append(f"expect to queue for {duration(visit.queue_min)}")
        if visit.late_min >= _WORTH_SAYING_MIN:
            parts.append(f"planned {duration(visit.late_min)} late")
        return _capitalized(parts)

    @property
    def parting(self) -> list[str]:
        """For the driver: when to go on, and what the battery should show."""
        visit = self.visit
        battery = f"{'arrive with' if self.charger else 'battery'} {percent(self.arrive_soc)}"
        leave = "" if self.is_last else f"leave at {clock(visit.leave)}"
        if visit.unplug is not None and visit.unplug > visit.leave + 1e-6:
            leave = f"leave it {'there' if self.only_stands else 'plugged in'} until {clock(visit.unplug)}"
        return _capitalized(["the van charges meanwhile" if self.on_charge else battery, leave])


@dataclass(frozen=True)
class Call:
    """One entry on a driver's sheet: a stop, or the orders that are served at one address in a row."""

    stops: list[StopView]
    to_load: list[str]  # At a reload: the orders of the trip that it begins.

    @property
    def first(self) -> StopView:
        return self.stops[0]

    @property
    def last(self) -> StopView:
        return self.stops[-1]

    @property
    def title(self) -> str:
        names = list(dict.fromkeys(stop.task for stop in self.stops))
        return names[0] if len(names) == 1 else f"{len(self.stops)} orders at one address"

    @property
    def address(self) -> str:
        known = (stop.place.address for stop in self.stops if stop.visit.kind != "end")
        return next(filter(None, known), "")


@dataclass(frozen=True)
class RouteView:
    """The last stop is the end of the route. `faults` are the broken rules that belong to no one stop."""

    number: int
    vehicle: VehicleType
    vehicle_name: str
    depot: Depot
    origin: Place
    schedule: RouteSchedule
    stops: list[StopView]
    faults: list[str]

    @property
    def driver(self) -> str:
        return self.vehicle.driver or ""

    @property
    def crew(self) -> str:
        """The vehicle and its driver."""
        return " · ".join(filter(None, (self.vehicle_name, self.driver)))

    @cached_property
    def calls(self) -> list[Call]:
        runs = groupby(enumerate(self.stops), lambda entry: entry[1].order or -entry[0])
        grouped = ([stop for _, stop in entries] for _, entries in runs)
        return [
            Call(stops, self.orders_by_trip.get(stops[0].visit.trip, []) if stops[0].visit.kind == "reload" else [])
            for stops in grouped
        ]

    @property
    def customers(self) -> int:
        return sum(stop.order is not None for stop in self.stops)

    @property
    def charges(self) -> list[StopView]:
        return [stop for stop in self.stops if stop.charger]

    @property
    def charge_kwh(self) -> float:
        return sum(stop.charge_kwh for stop in self.charges)

    @property
    def start_soc(self) -> float:
        return self.schedule.start_kwh / self.vehicle.battery_kwh

    @property
    def first_load(self) -> str:
        """What is on board at departure, if anything."""
        schedule = self.schedule
        return load(schedule.start_load, schedule.start_volume) if schedule.start_load or schedule.start_volume else ""

    @cached_property
    def orders_by_trip(self) -> dict[int, list[str]]:
        """What to load for each trip, if there are several."""
        orders: dict[int, list[str]] = {}
        for stop in self.stops if self.schedule.trips > 1 else ():
            if stop.order:
                orders.setdefault(stop.visit.trip, []).append(stop.place.id)
        return orders

    @property
    def first_orders(self) -> list[str]:
        return self.orders_by_trip.get(1, [])

    @property
    def break_start(self) -> float | None:
        return next((stop.visit.break_start for stop in self.stops if stop.rest), None)


def window(place: Place) -> str:
    """When a place is open, or nothing if it always is."""
    if place.closes is None:
        return f"from {clock(place.opens)}" if place.opens else ""
    return f"{clock(place.opens)}–{clock(place.closes)}" if place.opens else f"by {clock(place.closes)}"


def _capitalized(parts: list[str]) -> list[str]:
    return [part[0].upper() + part[1:] for part in parts if part]
