"""The plain, uncompiled rules of the model. Every plan that leaves the solver passes through here."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from solver.model.clock import clock_time
from solver.model.curves import charge_curve, required_kwh
from solver.model.errors import InputError
from solver.model.plan import ChargingStop, CustomerStop, Plan, Route, plan_problems
from solver.model.scenario import Place, Scenario, VehicleType
from solver.model.schedule import Costs, Evaluation, RouteSchedule, Violation, Visit
from solver.model.travel import Travel
from solver.model.waits import WaitTables, expected_waits

TOLERANCE_MIN = 1e-3
TOLERANCE_KWH = 1e-5
TOLERANCE_LOAD = 1e-9


def evaluate(scenario: Scenario, plan: Plan) -> Evaluation:
    """The schedule, the costs and every broken rule of a plan."""
    return Evaluator(scenario).plan(plan)


class Evaluator:
    """Evaluates many routes or plans of one scenario. `waits` replaces its expected queue waits."""

    def __init__(self, scenario: Scenario, waits: WaitTables | None = None) -> None:
        self.scenario = scenario
        self.travel = Travel(scenario)
        self.waits = expected_waits(scenario) if waits is None else waits
        self.depots = {row.id: row for row in scenario.depots}
        self.customers = {row.id: row for row in scenario.customers}
        self.stations = {row.id: row for row in scenario.stations}
        self.vehicle_types = {row.id: row for row in scenario.vehicle_types}
        self.charger_types = {row.id: row for row in scenario.charger_types}
        self.chargers = {(row.id, charger.type): charger for row in scenario.stations for charger in row.chargers}

    def earliest_departure(self, vehicle: VehicleType) -> float:
        return max(self.depots[vehicle.depot].opens, vehicle.shift_start or 0.0)

    def due_back(self, vehicle: VehicleType) -> float | None:
        """The minute after which a return to the depot is late."""
        ends = (self.depots[vehicle.depot].closes, vehicle.shift_end)
        return min((end for end in ends if end is not None), default=None)

    def route(self, route: Route) -> RouteSchedule:
        """One route on its own, without build costs and the rules that span routes."""
        return _Drive(self, route).schedule()

    def plan(self, plan: Plan) -> Evaluation:
        if problems := list(plan_problems(self.scenario, plan)):
            raise InputError(problems)
        routes = tuple(self.route(route) for route in plan.routes)
        used = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}
        built = tuple(sorted(key for key in used if self.chargers[key].build_cost is not None))
        skip_costs = [self.customers[name].skip_cost for name in {entry.customer: 0 for entry in plan.unserved}]
        shared = Costs(
            skipped=sum(cost or 0.0 for cost in skip_costs),
            build=sum(self.chargers[key].build_cost or 0.0 for key in built),
        )
        violations = [replace(one, route=at) for at, route in enumerate(routes, 1) for one in route.violations]
        violations += map(Violation, self._fleet_faults(plan, built))
        return Evaluation(
            routes=routes,
            costs=sum((route.costs for route in routes), shared),
            violations=tuple(violations),
            missed=skip_costs.count(None),
            built=built,
            fewest_vehicles_first=self.scenario.rules.objective == "vehicles_then_cost",
        )

    def _fleet_faults(self, plan: Plan, built: tuple[tuple[str, str], ...]) -> Iterator[str]:
        for name, routes in Counter(route.vehicle_type for route in plan.routes).items():
            vehicle = self.vehicle_types[name]
            if vehicle.count is not None and routes > vehicle.count:
                yield f"The plan uses {routes} vehicles of type {vehicle.label}, and the fleet has {vehicle.count}."
        for name, kinds in Counter(station for station, _ in built).items():
            if kinds > 1:
                yield f"The plan builds {kinds} types of charger at {self.stations[name].label}; a site takes one."
        mentions = Counter(name for route in plan.routes for name in route.customers)
        mentions.update(entry.customer for entry in plan.unserved)
        for customer in self.scenario.customers:
            if mentions[customer.id] == 0:
                yield f"{customer.label} is neither on a route nor listed as unserved."
            elif mentions[customer.id] > 1:
                yield f"{customer.label} appears {mentions[customer.id]} times in the plan."


class _Drive:
    """A vehicle working through its route, stop by stop."""

    def __init__(self, world: Evaluator, route: Route) -> None:
        self.world, self.route, self.rules = world, route, world.scenario.rules
        self.vehicle = world.vehicle_types[route.vehicle_type]
        self.depot = world.depots[self.vehicle.depot]
        self.place, self.minute, self.kwh = self.depot.id, route.depart, self.vehicle.start_kwh
        self.load = self.energy_cost = self.lateness_cost = 0.0
        self.stations_in_a_row = 0
        self.visits: list[Visit] = []
        self.violations: list[Violation] = []

    def schedule(self) -> RouteSchedule:
        for stop in self.route.stops:
            visit = self._serve(stop) if isinstance(stop, CustomerStop) else self._charge(stop)
            self.visits.append(visit)
            self.place, self.minute, self.kwh = visit.place, visit.leave, visit.leave_kwh
        self.visits.append(home := self._return())
        vehicle, depart = self.vehicle, self.route.depart
        self.violations += map(Violation, self._route_faults(home.arrive - depart))
        costs = Costs(
            vehicles=vehicle.fixed_cost,
            distance=vehicle.cost_per_km * sum(visit.km for visit in self.visits),
            wages=vehicle.cost_per_hour / 60 * (home.arrive - depart),
            energy=self.energy_cost + self.depot.price_per_kwh * (vehicle.start_kwh - home.arrive_kwh),
            lateness=self.lateness_cost,
        )
        visits, violations = tuple(self.visits), tuple(self.violations)
        return RouteSchedule(vehicle.id, self.depot.id, depart, vehicle.start_kwh, self.load, visits, costs, violations)

    def _broken(self, message: str) -> None:
        self.violations.append(Violation(message, stop=len(self.visits) + 1))

    def _drive_to(self, place: Place) -> tuple[float, float, float, float]:
        """Kilometres, minutes, and the time and battery level on arrival."""
        km, minutes = self.world.travel.leg(self.place, place.id)
        kwh = self.kwh - km * self.vehicle.kwh_per_km
        if (short := self.vehicle.min_kwh - kwh) > TOLERANCE_KWH:
            self._broken(f"Reaches {place.label} {short:.3g} kWh below the lowest battery level allowed.")
        return km, minutes, self.minute + minutes, kwh

    def _late_min(self, place: Place, minute: float, due: float | None, cost_per_min: float | None) -> float:
        if due is None or minute <= due:
            return 0.0
        if cost_per_min is not None:
            self.lateness_cost += cost_per_min * (minute - due)
        elif minute - due > TOLERANCE_MIN:
            self._broken(f"Reaches {place.label} {minute - due:.4g} minutes after {clock_time(due)}, a hard limit.")
        else:
            return 0.0
        return minute - due

    def _serve(self, stop: CustomerStop) -> Visit:
        customer = self.world.customers[stop.customer]
        km, minutes, arrive, kwh = self._drive_to(customer)
        start = max(arrive, customer.opens)
        late = self._late_min(customer, start, customer.closes, customer.late_cost_per_min)
        self.load += customer.demand
        self.stations_in_a_row = 0
        leave = start + customer.service_min
        return Visit(
            "customer", customer.id, None, km, minutes, arrive, start - arrive, 0, start, leave, late, kwh, kwh
        )

    def _charge(self, stop: ChargingStop) -> Visit:
        key = stop.station, stop.charger
        station, kind = self.world.stations[stop.station], self.world.charger_types[stop.charger]
        km, minutes, arrive, kwh = self._drive_to(station)
        self._late_min(station, arrive, station.closes, None)
        self.stations_in_a_row += 1
        if (most := self.rules.max_stations_in_a_row) is not None and self.stations_in_a_row > most:
            self._broken(f"{station.label} makes {self.stations_in_a_row} stations in a row; the limit is {most}.")
        room, required = self.vehicle.max_kwh - kwh, required_kwh(self.rules, self.vehicle, kind, kwh)
        if not -TOLERANCE_KWH <= stop.kwh <= room + TOLERANCE_KWH:
            self._broken(f"Charges {stop.kwh:.6g} kWh at {station.label}, with room for {max(room, 0):.6g}.")
        elif required is not None and abs(stop.kwh - required) > TOLERANCE_KWH:
            self._broken(f"Charges {stop.kwh:.6g} kWh at {station.label}, where it must take {required:.6g}.")

        joins = max(arrive, station.opens)
        queue = self.world.waits[key].at(joins) if key in self.world.waits else 0.0
        start, level = joins + queue, kwh + stop.kwh
        leave = start + kind.setup_min + max(0.0, charge_curve(self.vehicle, kind).minutes_between(kwh, level))
        self.energy_cost += kind.session_fee + stop.kwh * self.world.chargers[key].price(kind)
        idle = joins - arrive
        return Visit("station", station.id, kind.id, km, minutes, arrive, idle, queue, start, leave, 0, kwh, level)

    def _return(self) -> Visit:
        km, minutes, arrive, kwh = self._drive_to(self.depot)
        late = self._late_min(self.depot, arrive, self.world.due_back(self.vehicle), self.depot.late_cost_per_min)
        return Visit("depot", self.depot.id, None, km, minutes, arrive, 0, 0, arrive, arrive, late, kwh, kwh)

    def _route_faults(self, duration_min: float) -> Iterator[str]:
        vehicle, depart = self.vehicle, self.route.depart
        earliest = self.world.earliest_departure(vehicle)
        if depart < earliest - TOLERANCE_MIN:
            yield f"Leaves at {clock_time(depart)}, before the earliest start, {clock_time(earliest)}."
        elif not self.rules.flexible_start and depart > earliest + TOLERANCE_MIN:
            yield f"Leaves at {clock_time(depart)}, but departures are fixed at {clock_time(earliest)}."
        if vehicle.capacity is not None and self.load > vehicle.capacity + TOLERANCE_LOAD:
            yield f"Carries {self.load:g}, over the capacity of {vehicle.capacity:g}."
        if vehicle.max_route_min is not None and duration_min > vehicle.max_route_min + TOLERANCE_MIN:
            yield f"Lasts {duration_min:.6g} minutes, over the limit of {vehicle.max_route_min:g}."
