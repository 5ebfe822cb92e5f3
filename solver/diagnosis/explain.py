"""Why a customer is unserved, in words that a planner can act on.

First come proofs, from bounds that hold for every plan. A customer that they leave unexplained is then tried on a
trip of its own, and the reason says no more than that trip shows.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.model import Customer, Evaluator, Plan, Route, Scenario, VehicleType, clock_time
from solver.model.evaluation import TOLERANCE_KWH, TOLERANCE_LOAD, TOLERANCE_MIN
from solver.model.travel import Floats

RouteFinder = Callable[[Scenario], Callable[[str, str], Route | None]]
"""Given a scenario, a function from a vehicle type and one customer to the best route for that customer alone."""

_TYPES_NAMED = 3


class Reason(NamedTuple):
    """`kind` is no_vehicle, too_heavy, out_of_range, window, return, route_length, or mixed for several of them."""

    kind: str
    text: str


class _Obstacle(NamedTuple):
    """What stops one vehicle type, and by how much it misses."""

    kind: str
    vehicle: VehicleType
    miss: float
    fact: str


_HEADLINES = {
    "too_heavy": ("Too heavy", "Split the order or add a larger vehicle."),
    "out_of_range": ("Out of range of any charger", "Add a station on the way or a larger battery."),
    "window": ("Its window closes before any vehicle can arrive", "Widen the window, allow lateness or start earlier."),
    "return": ("No vehicle can be back in time", "End the day later, allow overtime or serve it earlier."),
    "route_length": ("The trip takes too long", "Allow longer routes."),
    "mixed": ("No type of vehicle can serve it", ""),
}


def impossible_customers(scenario: Scenario, customer_ids: Iterable[str] | None = None) -> dict[str, Reason]:
    """The customers, of all or of those given, that provably no plan can serve. Needs no search."""
    wanted = None if customer_ids is None else set(customer_ids)
    customers = [customer for customer in scenario.customers if wanted is None or customer.id in wanted]
    proofs = _Proofs(scenario, customers)
    obstacles = {customer.id: proofs.obstacles(customer) for customer in customers}
    return {name: _reason(found) for name, found in obstacles.items() if len(found) == len(proofs.fleet)}


def unserved_reasons(scenario: Scenario, plan: Plan, route_finder: RouteFinder) -> dict[str, str]:
    """A reason for each customer that is on none of the plan's routes, in the scenario's order."""
    served = {name for route in plan.routes for name in route.customers}
    customers = [customer for customer in scenario.customers if customer.id not in served]
    proofs = _Proofs(scenario, customers)
    obstacles = {customer.id: proofs.obstacles(customer) for customer in customers}
    open_cases = tuple(customer for customer in customers if len(obstacles[customer.id]) < len(proofs.fleet))
    trips = _LoneTrips(scenario.replace(customers=open_cases), plan, route_finder)
    reasons = {}
    for customer in customers:
        known = obstacles[customer.id]
        ruled_out = {obstacle.vehicle.id for obstacle in known}
        others = [vehicle for vehicle in proofs.fleet if vehicle.id not in ruled_out]
        reasons[customer.id] = trips.explain(customer, others, known) if others else _reason(known).text
    return reasons


def _reason(obstacles: Sequence[_Obstacle], *, certain: bool = True) -> Reason:
    if not obstacles:
        return Reason("no_vehicle", "There are no vehicles: every type has a count of 0. Add a vehicle.")
    nearest = sorted(obstacles, key=lambda obstacle: obstacle.miss)
    by_kind = list({obstacle.kind: obstacle for obstacle in reversed(nearest)}.values())
    kind = by_kind[0].kind if len(by_kind) == 1 else "mixed"
    headline, advice = _HEADLINES[kind]
    if not certain:
        headline = "It fits neither a route that the search found nor a trip of its own"
    facts = "; ".join(f"{obstacle.vehicle.label} {obstacle.fact}" for obstacle in by_kind)
    return Reason(kind, f"{headline}: {facts}. {advice}".rstrip())


def _count(number: float, unit: str) -> str:
    return f"{number:,.1f}".removesuffix(".0") + f" {unit}"


def _after(minute: float, limit: float) -> str:
    """Two clock times that would read the same are told apart."""
    if clock_time(minute) == clock_time(limit):
        return f"moments after {clock_time(limit)}"
    return f"at {clock_time(minute)}, past {clock_time(limit)}"


class _Proofs:
    """Best cases for the drive out and back. A matrix may make any other place a shortcut, so all are tried."""

    def __init__(self, scenario: Scenario, customers: Sequence[Customer]) -> None:
        self.world = Evaluator(scenario, waits={})
        self.fleet = [vehicle for vehicle in scenario.vehicle_types if vehicle.count != 0]
        self._is_matrix = scenario.travel.metric == "matrix"
        stations = scenario.stations if scenario.rules.max_stations_in_a_row != 0 else ()
        hubs = [*stations, *scenario.depots, *(scenario.customers if self._is_matrix else ())]
        self._hubs, self._stations = [place.id for place in hubs], len(stations)
        self._column = {name: at for at, name in enumerate(dict.fromkeys(self._hubs + [row.id for row in customers]))}
        self._drives: dict[str, tuple[Floats, Floats]] = {}
        self._ranges: dict[str, tuple[Floats, Floats]] = {}

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        return self.world.travel.matrices(self._hubs, list(self._column))

    def _out_and_back(self, table: Floats, depot: str, used: float, refill_within: float) -> tuple[Floats, Floats]:
        back = table.T if self._is_matrix else table
        return self._least(table, depot, used, refill_within), self._least(back, depot, 0.0, refill_within)

    def _least(self, table: Floats, depot: str, first: float, refill_within: float) -> Floats:
        """The least total from the depot to each place; a station reached within `refill_within` starts afresh."""
        totals = np.full(table.shape[1], math.inf)
        changed = np.array([self._column[depot]])
        totals[changed] = first
        while len(changed):
            reached = (totals[changed, None] + table[changed]).min(axis=0)
            at_stations = reached[: self._stations]
            at_stations[at_stations <= refill_within] = np.minimum(at_stations[at_stations <= refill_within], 0.0)
            changed = np.flatnonzero(reached[: len(table)] < totals[: len(table)] - 1e-9)
            totals = np.minimum(totals, reached)
        return totals

    def obstacles(self, customer: Customer) -> list[_Obstacle]:
        found = (
            self._load(customer, vehicle) or self._range(customer, vehicle) or self._time(customer, vehicle)
            for vehicle in self.fleet
        )
        return [obstacle for obstacle in found if obstacle]

    def _load(self, customer: Customer, vehicle: VehicleType) -> _Obstacle | None:
        if vehicle.capacity is None or customer.demand <= vehicle.capacity + TOLERANCE_LOAD:
            return None
        fact = f"carries {vehicle.capacity:,.10g}, and the demand is {customer.demand:,.10g}"
        return _Obstacle("too_heavy", vehicle, customer.demand - vehicle.capacity, fact)

    def _range(self, customer: Customer, vehicle: VehicleType) -> _Obstacle | None:
        if vehicle.kwh_per_km == 0:
            return None
        range_km = (vehicle.max_kwh - vehicle.min_kwh + TOLERANCE_KWH) / vehicle.kwh_per_km
        if vehicle.id not in self._ranges:
            used_km = (vehicle.max_kwh - vehicle.start_kwh) / vehicle.kwh_per_km
            self._ranges[vehicle.id] = self._out_and_back(self._tables[0], vehicle.depot, used_km, range_km)
        used_km, onward_km = (float(km[self._column[customer.id]]) for km in self._ranges[vehicle.id])
        left_km = range_km - used_km
        if left_km >= onward_km:
            return None
        if left_km < 0:
            fact = f"runs out {_count(-left_km, 'km')} short of it, even with every charger it can reach"
        else:
            fact = (
                f"arrives with at most {_count(left_km, 'km')} of range, "
                f"and needs {_count(onward_km, 'km')} to reach the depot or a charger on a way home"
            )
        return _Obstacle("out_of_range", vehicle, onward_km - left_km, fact)

    def _time(self, customer: Customer, vehicle: VehicleType) -> _Obstacle | None:
        if vehicle.depot not in self._drives:
            self._drives[vehicle.depot] = self._out_and_back(self._tables[1], vehicle.depot, 0.0, -math.inf)
        out_min, back_min = (float(minutes[self._column[customer.id]]) for minutes in self._drives[vehicle.depot])
        depart = self.world.earliest_departure(vehicle)
        back = max(depart + out_min, customer.opens) + customer.service_min + back_min
        flexible = self.world.scenario.rules.flexible_start
        duration_min = out_min + customer.service_min + back_min if flexible else back - depart
        return _lateness(self.world, customer, vehicle, depart + out_min, back, duration_min, "at best")


def _lateness(
    world: Evaluator,
    customer: Customer,
    vehicle: VehicleType,
    arrive: float,
    back: float,
    duration_min: float,
    how: str,
) -> _Obstacle | None:
    """The first hard time limit that a trip with these times breaks."""
    closes, due, longest = customer.closes, world.due_back(vehicle), vehicle.max_route_min
    if closes is not None and customer.late_cost_per_min is None and arrive > closes + TOLERANCE_MIN:
        start = clock_time(world.earliest_departure(vehicle))
        return _Obstacle(
            "window", vehicle, arrive, f"can leave at {start} and, {how}, arrives {_after(arrive, closes)}"
        )
    if due is not None and world.depots[vehicle.depot].late_cost_per_min is None and back > due + TOLERANCE_MIN:
        return _Obstacle("return", vehicle, back - due, f"is back, {how}, {_after(back, due)}, the end of its day")
    if longest is not None and duration_min > longest + TOLERANCE_MIN:
        fact = f"needs, {how}, {_count(duration_min, 'minutes')}, and its routes may last {longest:,.10g}"
        return _Obstacle("route_length", vehicle, duration_min - longest, fact)
    return None


class _LoneTrips:
    """Reasons that come from sending a vehicle to one customer alone."""

    def __init__(self, scenario: Scenario, plan: Plan, route_finder: RouteFinder) -> None:
        self._scenario, self._route_finder = scenario, route_finder
        self._in_use = Counter(route.vehicle_type for route in plan.routes)
        self._stops = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}

    @cached_property
    def _world(self) -> Evaluator:
        return Evaluator(self._scenario)

    @cached_property
    def _built(self) -> dict[str, str]:
        return dict(key for key in self._stops if self._world.chargers[key].build_cost is not None)

    @cached_property
    def _find(self) -> Callable[[str, str], Route | None]:
        return self._route_finder(self._scenario)

    @cached_property
    def _find_least_late(self) -> Callable[[str, str], Route | None]:
        """Hard time limits become prices that put the customer first, then the return, then the duration."""
        scenario = self._scenario
        customers = (row.replace(late_cost_per_min=1e5 * (row.late_cost_per_min is None)) for row in scenario.customers)
        depots = (row.replace(late_cost_per_min=1e3 * (row.late_cost_per_min is None)) for row in scenario.depots)
        fleet = (row.replace(max_route_min=None, cost_per_hour=600.0) for row in scenario.vehicle_types)
        relaxed = scenario.replace(customers=tuple(customers), depots=tuple(depots), vehicle_types=tuple(fleet))
        return self._route_finder(relaxed)

    def explain(self, customer: Customer, vehicles: Sequence[VehicleType], known: Sequence[_Obstacle]) -> str:
        trips = [trip for vehicle in vehicles if (trip := self._find(vehicle.id, customer.id))]
        if trips:
            return self._why_left_out(customer, trips)
        # Other customers on the way can help: as shortcuts in a matrix, or by breaking up a chain of stations.
        certain = self._scenario.travel.metric != "matrix" and not self._scenario.rules.max_stations_in_a_row
        return _reason([*known, *(self._why_no_trip(customer, vehicle) for vehicle in vehicles)], certain=certain).text

    def _why_no_trip(self, customer: Customer, vehicle: VehicleType) -> _Obstacle:
        if trip := self._find_least_late(vehicle.id, customer.id):
            schedule = self._world.route(trip)
            served = [visit.kind for visit in schedule.visits].index("customer")
            arrive = schedule.visits[served].arrive
            misses_window = any(violation.stop == served + 1 for violation in schedule.violations)
            visits = schedule.visits[:served] if misses_window else schedule.visits
            stopped_min = sum(visit.leave - visit.arrive for visit in visits if visit.kind == "station")
            how = "on a trip of its own" + (
                f" with {_count(stopped_min, 'minutes')} at chargers" if stopped_min else ""
            )
            duration_min = schedule.back - schedule.depart
            if obstacle := _lateness(self._world, customer, vehicle, arrive, schedule.back, duration_min, how):
                return obstacle
        rules, stations = self._scenario.rules, self._scenario.stations
        limits = {
            "the stations' opening hours": any(station.closes is not None for station in stations),
            f"the limit of {rules.max_stations_in_a_row} in a row": bool(rules.max_stations_in_a_row),
            "the fixed amount for each charge": rules.charging == "fixed",
        }
        within = " and ".join(limit for limit, applies in limits.items() if applies)
        fact = "finds no chain of stations for a trip of its own" + (f", given {within}" if within else "")
        return _Obstacle("out_of_range", vehicle, -math.inf, fact)

    def _cost(self, trip: Route) -> float:
        new = {(stop.station, stop.charger) for stop in trip.charging_stops} - self._stops
        return self._world.route(trip).costs.total + sum(self._world.chargers[key].build_cost or 0.0 for key in new)

    def _clash(self, trip: Route) -> str | None:
        """The station at which the trip needs another candidate than the one that the plan builds."""
        for stop in trip.charging_stops:
            is_candidate = self._world.chargers[stop.station, stop.charger].build_cost is not None
            if is_candidate and self._built.get(stop.station, stop.charger) != stop.charger:
                return self._world.stations[stop.station].label
        return None

    def _why_left_out(self, customer: Customer, trips: Sequence[Route]) -> str:
        if customer.skip_cost is not None:
            costs = [self._cost(trip) for trip in trips]
            if min(costs) >= customer.skip_cost:
                return (
                    f"Skipping is cheaper: it costs {customer.skip_cost:,.2f}, a trip of its own {min(costs):,.2f}, "
                    "and the search found no place on a route for less. Raise or clear its skip cost to have it served."
                )
            trips = [trip for trip, cost in zip(trips, costs, strict=True) if cost < customer.skip_cost]
        able = [self._world.vehicle_types[trip.vehicle_type] for trip in trips]
        free = [trip for trip, row in zip(trips, able, strict=True) if self._in_use[row.id] != row.count]
        if not free:
            fleet = ", ".join(f"{row.count} × {row.label}" for row in able[:_TYPES_NAMED])
            fleet += ", …" if len(able) > _TYPES_NAMED else ""
            worth = "" if customer.skip_cost is None else " for less than its skip cost"
            return (
                f"The fleet is used up: every vehicle that could make the trip{worth} is on a route ({fleet}), "
                "and the search found no room for it there. Add a vehicle, or optimize for longer."
            )
        if customer.skip_cost is not None and self._scenario.rules.objective == "vehicles_then_cost":
            return (
                f"It may be skipped, for {customer.skip_cost:,.2f}. The search found no place on a route for less, and "
                "the fewest vehicles come first, so it gets no trip of its own. Clear its skip cost to have it served."
            )
        clashes = [self._clash(trip) for trip in free]
        if all(clashes):
            return (
                f"Its best trip needs another type of charger at {clashes[0]} than the one that the plan builds there, "
                "and a site takes one. Add a candidate site nearby."
            )
        vehicle = self._world.vehicle_types[free[clashes.index(None)].vehicle_type]
        return (
            f"The search ended before placing it, though a spare {vehicle.label} could serve it. Optimize for longer."
        )
