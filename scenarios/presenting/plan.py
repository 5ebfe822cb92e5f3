"""A plan with its names, times and battery shares: what pages, driver sheets and exports show."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest
from math import inf
from typing import Any, NamedTuple

from scenarios.models import Run
from scenarios.presenting.route_picture import route_picture, rush_hours
from scenarios.presenting.routes import RouteView, StopView
from scenarios.presenting.text import clock, count, money
from solver.model import ChargingStop, Customer, Evaluator, Plan, Route, RouteSchedule, Scenario, Visit
from solver.model.plugs import crowds
from solver.replanning.record import CANCELLED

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


class PlanView:
    """`numbers` are what people call the plan's routes: by default 1, 2, 3 and on."""

    def __init__(self, scenario: Scenario, plan: Plan, numbers: Sequence[int] = ()) -> None:
        self.scenario, self.plan = scenario, plan
        self.numbers = list(numbers or range(1, len(plan.routes) + 1))
        self.run: Run | None = None
        self._world = Evaluator(scenario)
        self.evaluation = self._world.plan(plan)

    @classmethod
    def of(cls, run: Run) -> "PlanView":
        view = cls(run.load_scenario(), run.load_plan(), run.numbers)
        view.run = run
        return view

    @cached_property
    def routes(self) -> list[RouteView]:
        """In the order of their numbers."""
        routes = map(self.route_as, self.numbers, self.plan.routes, self.evaluation.routes)
        return sorted(routes, key=lambda route: route.number)

    def route(self, number: int) -> RouteView | None:
        return next((route for route in self.routes if route.number == number), None)

    @cached_property
    def vehicle_names(self) -> dict[str, str]:
        """By id. A fleet list often calls every row "Van", and then a driver needs the id too."""
        vehicles = self.scenario.vehicle_types
        uses = Counter(vehicle.label for vehicle in vehicles)
        return {van.id: f"{van.name} ({van.id})" if van.name and uses[van.label] > 1 else van.label for van in vehicles}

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
        faults = [
            str(replace(fault, route=fault.route and self.numbers[fault.route - 1], stop=None))
            for fault in self.evaluation.violations
            if fault.rule != "plugs"
        ]
        return faults + (self.crowded_plugs if self.scenario.rules.share_plugs else [])

    @cached_property
    def crowded_plugs(self) -> list[str]:
        """Each private charger that the plan asks to hold more vehicles than it has plugs."""
        world, sentences = self._world, []
        for crowd in crowds(world, self.evaluation.routes):
            routes = ", ".join(map(str, sorted({self.numbers[booking.route - 1] for booking in crowd.bookings})))
            charger = f"{world.charger_types[crowd.charger].label} at {world.stations[crowd.station].label}"
            when = clock(crowd.bookings[-1].start)
            sentences.append(f"At {when}, routes {routes} all need {charger}, which has {count(crowd.plugs, 'plug')}.")
        return sentences

    @property
    def costs(self) -> list[tuple[str, float]]:
        """The parts of the cost that are not zero."""
        parts = ((label, getattr(self.evaluation.costs, name)) for name, label in COST_LABELS.items())
        return [(label, amount) for label, amount in parts if abs(amount) >= 0.005]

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
        detail = "Every stop is on time if driving, visits and queues take as long as expected."
        if self.crowded_plugs:
            detail = "It sends more vehicles to a charger than it has plugs, so its times will not hold."
        if late := self.late_customers:
            detail = f"It reaches {count(late, 'customer')} late even at the expected waits. The cost includes that."
        cancelled = sum(why == CANCELLED and order.skip_cost is None for order, why in self.unserved)
        if missed := evaluation.missed - (cancelled if self.plan.replanned else 0):
            detail = f"It leaves out {count(missed, 'customer')} that must be served: the reasons are below."
        return Answer("warn" if late or missed or self.crowded_plugs else "good", headline, detail)

    def picture(self) -> dict[str, Any]:
        """The routes for the browser to draw."""
        unserved = [{"id": customer.id, "name": customer.label, "reason": reason} for customer, reason in self.unserved]
        rush = rush_hours(self.scenario, max((route.back for route in self.evaluation.routes), default=0.0))
        return {"routes": [route_picture(route) for route in self.routes], "unserved": unserved, "rush": rush}

    def route_as(self, route_number: int, route: Route, schedule: RouteSchedule) -> RouteView:
        """A route with its planned schedule, or with the one that its day has given it."""
        world = self._world
        vehicle = world.vehicle_types[schedule.vehicle_type]
        stops: list[StopView] = []
        calls, has_charged = 0, False
        for at, (visit, stop) in enumerate(zip_longest(schedule.visits, route.stops), 1):
            same_spot = bool(stops and stops[-1].order) and not (visit.km or visit.drive_min)
            place = world.places[visit.place]
            same_address = same_spot and len({place.address, stops[-1].place.address} - {None}) < 2
            calls += visit.kind == "customer" and not same_address
            stops.append(
                StopView(
                    visit,
                    place,
                    world.charger_types[visit.charger] if visit.charger else None,
                    calls if visit.kind == "customer" else None,
                    vehicle.battery_kwh,
                    [fault.message for fault in schedule.violations if fault.stop == at],
                    booked=stop.not_before if isinstance(stop, ChargingStop) else None,
                    goes_home=visit.place == vehicle.depot,
                    traffic_min=self._traffic_min(stops[-1].place.id if stops else schedule.origin, visit),
                    end_soc=vehicle.end_soc if stop is None and vehicle.end_soc > vehicle.min_soc else 0.0,
                    on_charge=visit.plugged_in and has_charged,
                )
            )
            has_charged = not stops[-1].only_stands if visit.charger else has_charged
        faults = [fault.message for fault in schedule.violations if fault.stop is None]
        places = world.depots[schedule.depot], world.places[schedule.origin]
        return RouteView(route_number, vehicle, self.vehicle_names[vehicle.id], *places, schedule, stops, faults)

    def _traffic_min(self, origin: str, visit: Visit) -> float:
        travel = self._world.travel
        if not (travel.has_traffic and visit.drive_min):
            return 0.0
        free_min = travel.leg(origin, visit.place)[1]
        return travel.driving_min(visit.arrive - visit.drive_min, free_min) - free_min if free_min < inf else 0.0
