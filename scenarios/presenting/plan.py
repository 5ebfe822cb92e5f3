"""A plan with its names, times and battery shares: what pages, driver sheets and exports show."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any, NamedTuple

from scenarios.presenting.text import clock, count, duration, money, number, percent
from solver.model import (
    ChargerType,
    Customer,
    Depot,
    Evaluator,
    Place,
    Plan,
    RouteSchedule,
    Scenario,
    VehicleType,
    Visit,
)

COST_LABELS = {
    "vehicles": "Vehicles",
    "wages": "Wages",
    "distance": "Distance",
    "energy": "Energy",
    "lateness": "Lateness",
    "skipped": "Skipped customers",
    "build": "New chargers",
}


class Answer(NamedTuple):
    """What a page opens with. The tone is good, warn, bad or empty."""

    tone: str
    headline: str
    detail: str = ""


@dataclass(frozen=True)
class StopView:
    """`order` counts the route's customers from 1, and is None at a station or the depot."""

    visit: Visit
    place: Place
    charger: ChargerType | None
    order: int | None
    battery_kwh: float
    faults: list[str]

    @property
    def arrive_soc(self) -> float:
        return self.visit.arrive_kwh / self.battery_kwh

    @property
    def leave_soc(self) -> float:
        return self.visit.leave_kwh / self.battery_kwh

    @property
    def charge_kwh(self) -> float:
        return self.visit.leave_kwh - self.visit.arrive_kwh

    @property
    def work_min(self) -> float:
        return self.visit.leave - self.visit.start

    @property
    def window(self) -> str:
        return window(self.place) if isinstance(self.place, Customer) else ""

    @property
    def task(self) -> str:
        """The stop's heading on a driver's sheet. Levels are rounded up, so that a driver never takes too little."""
        if self.charger is None:
            return self.place.label if self.order else f"Back at {self.place.label}"
        action = "Swap the battery" if self.charger.swap else f"Charge to {ceil(100 * self.leave_soc - 1e-6)}%"
        return f"{action} at {self.place.label}"

    @property
    def instructions(self) -> list[str]:
        visit, parts = self.visit, []
        if self.window:
            parts.append(f"due {self.window}" if self.place.closes is not None else f"open {self.window}")
        if visit.idle_min >= 0.5:
            parts.append(f"wait until {clock(self.place.opens)}")
        if isinstance(self.place, Customer) and self.place.demand:
            parts.append(f"deliver {number(self.place.demand, 2)}")
        if self.charger:
            parts.append(f"{self.charger.label}, {number(self.charge_kwh)} kWh in {duration(self.work_min)}")
        if visit.queue_min >= 0.5:
            parts.append(f"expect to queue for {duration(visit.queue_min)}")
        if visit.late_min >= 0.5:
            parts.append(f"planned {duration(visit.late_min)} late")
        if visit.kind != "depot":
            parts.append(f"leave at {clock(visit.leave)}")
        parts.append(
            f"arrive with {percent(self.arrive_soc)}" if self.charger else f"battery {percent(self.arrive_soc)}"
        )
        return [part[0].upper() + part[1:] for part in parts]


@dataclass(frozen=True)
class RouteView:
    """The last stop is the return to the depot. `faults` are the broken rules that belong to no one stop."""

    number: int
    vehicle: VehicleType
    vehicle_name: str
    depot: Depot
    schedule: RouteSchedule
    stops: list[StopView]
    faults: list[str]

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


class PlanView:
    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.scenario, self.plan = scenario, plan
        self._world = Evaluator(scenario)
        self._places = {place.id: place for place in scenario.places}
        self.evaluation = self._world.plan(plan)

    @cached_property
    def routes(self) -> list[RouteView]:
        return [self._route(at, schedule) for at, schedule in enumerate(self.evaluation.routes, 1)]

    @cached_property
    def vehicle_names(self) -> dict[str, str]:
        """By id. A fleet list often calls every row "Van", and then a driver needs the id too."""
        vehicles = self.scenario.vehicle_types
        uses = Counter(vehicle.label for vehicle in vehicles)
        return {van.id: f"{van.id} {van.name}" if van.name and uses[van.label] > 1 else van.label for van in vehicles}

    @cached_property
    def unserved(self) -> list[tuple[Customer, str]]:
        return [(self._world.customers[entry.customer], entry.reason) for entry in self.plan.unserved]

    @property
    def served(self) -> int:
        return len({customer for route in self.plan.routes for customer in route.customers})

    @property
    def drive_min(self) -> float:
        return sum(visit.drive_min for route in self.evaluation.routes for visit in route.visits)

    @property
    def charging_stops(self) -> int:
        return sum(len(route.charging_stops) for route in self.plan.routes)

    @property
    def charge_kwh(self) -> float:
        return sum(stop.kwh for route in self.plan.routes for stop in route.charging_stops)

    @property
    def late_customers(self) -> int:
        visits = (visit for route in self.evaluation.routes for visit in route.visits)
        return sum(visit.kind == "customer" and visit.late_min >= 0.5 for visit in visits)

    @property
    def faults(self) -> list[str]:
        """Without the stop's number, which counts stations where pages count only customers. It is named anyway."""
        return [str(replace(violation, stop=None)) for violation in self.evaluation.violations]

    @property
    def costs(self) -> list[tuple[str, float]]:
        """The parts of the cost that are not zero."""
        return [
            (label, amount) for name, label in COST_LABELS.items() if (amount := getattr(self.evaluation.costs, name))
        ]

    @property
    def answer(self) -> Answer:
        evaluation, customers = self.evaluation, len(self.scenario.customers)
        if not evaluation.routes:
            return Answer("warn", "No vehicle goes out.", f"The day costs {money(evaluation.cost)}.")
        who = f"{self.served:,} of {customers:,} customers"
        if self.served == customers:
            who = f"all {customers:,} customers" if customers > 1 else "the one customer"
        serve = "serves" if evaluation.vehicles == 1 else "serve"
        headline = f"{count(evaluation.vehicles, 'vehicle')} {serve} {who} for {money(evaluation.cost)}."
        if evaluation.violations:
            return Answer("bad", f"This plan breaks {count(len(evaluation.violations), 'rule')}.", headline)
        detail = "Every stop is on time at the expected queue waits."
        if late := self.late_customers:
            detail = f"It reaches {count(late, 'customer')} late even at the expected waits. The cost includes that."
        if evaluation.missed:
            detail = f"It leaves out {count(evaluation.missed, 'customer')} that must be served: the reasons are below."
        return Answer("warn" if late or evaluation.missed else "good", headline, detail)

    def picture(self) -> dict[str, Any]:
        """The routes for the browser to draw."""
        unserved = [{"id": customer.id, "name": customer.label, "reason": reason} for customer, reason in self.unserved]
        return {"routes": [_route_picture(route) for route in self.routes], "unserved": unserved}

    def _route(self, route_number: int, schedule: RouteSchedule) -> RouteView:
        vehicle = self._world.vehicle_types[schedule.vehicle_type]
        stops, served = [], 0
        for at, visit in enumerate(schedule.visits, 1):
            served += visit.kind == "customer"
            stops.append(
                StopView(
                    visit,
                    self._places[visit.place],
                    self._world.charger_types[visit.charger] if visit.charger else None,
                    served if visit.kind == "customer" else None,
                    vehicle.battery_kwh,
                    [fault.message for fault in schedule.violations if fault.stop == at],
                )
            )
        faults = [fault.message for fault in schedule.violations if fault.stop is None]
        depot = self._world.depots[schedule.depot]
        return RouteView(route_number, vehicle, self.vehicle_names[vehicle.id], depot, schedule, stops, faults)


def window(place: Place) -> str:
    """When a place is open, or nothing if it always is."""
    if place.closes is None:
        return f"from {clock(place.opens)}" if place.opens else ""
    return f"{clock(place.opens)}–{clock(place.closes)}" if place.opens else f"by {clock(place.closes)}"


def _route_picture(route: RouteView) -> dict[str, Any]:
    return {
        "number": route.number,
        "vehicle": route.vehicle_name,
        "depot": route.depot.id,
        "depart": route.schedule.depart,
        "km": route.schedule.km,
        "cost": route.schedule.costs.total,
        "load": route.schedule.load,
        "capacity": route.vehicle.capacity,
        "startSoc": route.start_soc,
        "minSoc": route.vehicle.min_soc,
        "faults": route.faults,
        "stops": [_stop_picture(stop) for stop in route.stops],
    }


def _stop_picture(stop: StopView) -> dict[str, Any]:
    visit = stop.visit
    picture = {
        "id": visit.place,
        "kind": visit.kind,
        "name": stop.place.label,
        "order": stop.order,
        "window": stop.window,
        "arrive": round(visit.arrive, 3),
        "opens": round(visit.arrive + visit.idle_min, 3),
        "start": round(visit.start, 3),
        "leave": round(visit.leave, 3),
        "late": round(visit.late_min),
        "soc": round(stop.arrive_soc, 4),
        "faults": stop.faults,
    }
    if stop.charger:
        picture |= {"charger": stop.charger.label, "kwh": stop.charge_kwh, "leaveSoc": round(stop.leave_soc, 4)}
    return picture
