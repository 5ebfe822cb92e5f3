"""Why a customer is unserved, in words that a planner can act on.

Only the proofs may say that a customer cannot be served. One that they leave unexplained is tried on a trip of its
own. That is a search too, and other stops on the way might help, so its reason says no more than what was found.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from solver.diagnosis.obstacles import Obstacle, after, amount, more_minutes, reason
from solver.diagnosis.proofs import Proofs, impossible_customers
from solver.model import Customer, Evaluator, Plan, Route, RouteSchedule, Scenario, VehicleType, clock_time, may_use
from solver.model.booking import booked

__all__ = ["RouteFinder", "impossible_customers", "unserved_reasons"]

RouteFinder = Callable[[Scenario], Callable[[str, str], Route | None]]
"""Given a scenario, a function from a vehicle type and one customer to the best route for that customer alone."""

_TYPES_NAMED = 3


def unserved_reasons(scenario: Scenario, plan: Plan, route_finder: RouteFinder) -> dict[str, str]:
    """A reason for each customer that is on none of the plan's routes, in the scenario's order."""
    served = {name for route in plan.routes for name in route.customers}
    customers = [customer for customer in scenario.customers if customer.id not in served]
    proofs = Proofs(scenario, customers)
    obstacles = {customer.id: proofs.obstacles(customer) for customer in customers}
    open_cases = tuple(customer for customer in customers if len(obstacles[customer.id]) < len(proofs.fleet))
    trips = _LoneTrips(scenario, open_cases, plan, route_finder)
    reasons = {}
    for customer in customers:
        known = obstacles[customer.id]
        ruled_out = {obstacle.vehicle.id for obstacle in known}
        others = [vehicle for vehicle in proofs.fleet if vehicle.id not in ruled_out]
        reasons[customer.id] = trips.explain(customer, others, known) if others else reason(known, proved=True).text
    return reasons


class _LoneTrips:
    """Reasons that come from sending a vehicle to one customer alone."""

    def __init__(self, whole: Scenario, customers: tuple[Customer, ...], plan: Plan, route_finder: RouteFinder) -> None:
        self._whole, self._plan = whole, plan
        self._scenario, self._route_finder = whole.replace(customers=customers), route_finder
        self._in_use = Counter(route.vehicle_type for route in plan.routes)
        self._stops = {(stop.station, stop.charger) for route in plan.routes for stop in route.charging_stops}

    @cached_property
    def _world(self) -> Evaluator:
        return Evaluator(self._whole)

    @cached_property
    def _schedules(self) -> list[RouteSchedule]:
        return [self._world.route(route) for route in self._plan.routes]

    @cached_property
    def _built(self) -> dict[str, str]:
        return dict(key for key in self._stops if self._world.chargers[key].build_cost is not None)

    @cached_property
    def _find(self) -> Callable[[str, str], Route | None]:
        return self._route_finder(self._scenario)

    @cached_property
    def _find_least_late(self) -> Callable[[str, str], Route | None]:
        """Hard time limits become prices that put the customer first, then the end, then the duration. No break."""
        scenario = self._scenario
        customers = (row.replace(late_cost_per_min=1e5 * (row.late_cost_per_min is None)) for row in scenario.customers)
        depots = (row.replace(late_cost_per_min=1e3 * (row.late_cost_per_min is None)) for row in scenario.depots)
        fleet = (row.replace(max_route_min=None, cost_per_hour=600.0, break_min=0.0) for row in scenario.vehicle_types)
        relaxed = scenario.replace(customers=tuple(customers), depots=tuple(depots), vehicle_types=tuple(fleet))
        return self._route_finder(relaxed)

    def explain(self, customer: Customer, vehicles: Sequence[VehicleType], known: Sequence[Obstacle]) -> str:
        trips = [trip for vehicle in vehicles if (trip := self._find(vehicle.id, customer.id))]
        if trips := [trip for trip in trips if not self._world.route(trip).violations]:
            return self._why_left_out(customer, trips)
        return reason([*known, *(self._why_no_trip(customer, vehicle) for vehicle in vehicles)], proved=False).text

    def _why_no_trip(self, customer: Customer, vehicle: VehicleType) -> Obstacle:
        if trip := self._find_least_late(vehicle.id, customer.id):
            return self._too_late(customer, vehicle, self._world.route(trip))
        world, rules = self._world, self._scenario.rules
        end = world.end_depot(vehicle)
        legs = [(world.start_place(vehicle).id, customer.id), *([(customer.id, end.id)] if end else [])]
        if any(world.travel.leg(*leg)[0] == math.inf for leg in legs):
            return Obstacle("no_road", vehicle, -math.inf, "has roads there and back only by way of other stops")
        if not world.stations:
            return Obstacle("out_of_range", vehicle, -math.inf, "has too little range for a trip of its own")
        limits = {
            "the stations' opening hours": any(station.closes is not None for station in world.stations.values()),
            f"the limit of {rules.max_stations_in_a_row} in a row": bool(rules.max_stations_in_a_row),
            "the fixed amount for each charge": rules.charging == "fixed",
            "its connectors": not all(may_use(vehicle, world.charger_types[kind]) for _, kind in world.chargers),
            f"the {vehicle.end_soc:.0%} that it must end with": vehicle.end_kwh > vehicle.min_kwh,
        }
        within = " and ".join(limit for limit, applies in limits.items() if applies)
        fact = "finds no chain of stations for a trip of its own" + (f", given {within}" if within else "")
        return Obstacle("out_of_range", vehicle, -math.inf, fact)

    def _too_late(self, customer: Customer, vehicle: VehicleType, schedule: RouteSchedule) -> Obstacle:
        """The first hard limit that the trip misses, however narrowly: the search allows itself no tolerance."""
        world, served = self._world, [visit.kind for visit in schedule.visits].index("customer")
        visit, closes = schedule.visits[served], customer.closes
        if closes is not None and customer.late_cost_per_min is None and visit.start > closes:
            how, parked = _how(schedule, served), visit.arrive + visit.parking_min
            if parked > closes:
                return Obstacle("window", vehicle, parked, f"{how}, arrives {after(parked, closes)}")
            return Obstacle(
                "closed", vehicle, visit.start, f"{how}, must wait, and begins {after(visit.start, closes)}"
            )
        how, due, lasts = _how(schedule, None), world.due_back(vehicle), schedule.back - schedule.depart
        if due is not None and world.overtime_cost_per_min(vehicle) is None and schedule.back > due:
            fact = f"{how}, is {'back' if vehicle.returns else 'done'} {after(schedule.back, due)}, the end of its day"
            return Obstacle("return", vehicle, schedule.back - due, fact)
        if (longest := vehicle.max_route_min) is not None and lasts > longest:
            fact = f"{how}, needs {more_minutes(lasts, longest)}, and its routes may last {longest:,.10g}"
            return Obstacle("route_length", vehicle, lasts - longest, fact)
        if vehicle.break_min:
            window = f"{clock_time(vehicle.break_opens)} and {clock_time(vehicle.break_closes or 0.0)}"
            fact = f"{how}, has no stop at which a break can begin between {window} and leave time for the rest"
            return Obstacle("break", vehicle, 0.0, fact)
        return Obstacle("route_length", vehicle, 0.0, f"{how}, is at the very edge of its time limits")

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

    def _finds_plugs(self, trip: Route) -> bool:
        world = self._world
        return not world.scenario.rules.share_plugs or not world.route(booked(world, trip, self._schedules)).violations

    def _why_left_out(self, customer: Customer, trips: Sequence[Route]) -> str:
        if customer.skip_cost is not None:
            costs = [self._cost(trip) for trip in trips]
            if min(costs) >= customer.skip_cost:
                return (
                    f"Skipping it costs {customer.skip_cost:,.2f}, and the search found no cheaper way to serve it: a "
                    f"trip of its own costs {min(costs):,.2f}. Raise or clear its skip cost to have it served."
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
        free = [trip for trip, clash in zip(free, clashes, strict=True) if not clash]
        unhindered = [trip for trip in free if self._finds_plugs(trip)]
        if not unhindered:
            stations = dict.fromkeys(self._world.stations[stop.station].label for stop in free[0].charging_stops)
            return (
                f"The search found no way to serve it: its best trip charges at {', '.join(list(stations)[:3])}, and "
                "would be late after waiting for the plugs that other routes hold. Add a plug, or optimize for longer."
            )
        vehicle = self._world.vehicle_types[unhindered[0].vehicle_type]
        return (
            f"The search ended before placing it, though a spare {vehicle.label} could serve it. Optimize for longer."
        )


def _how(schedule: RouteSchedule, stops: int | None) -> str:
    stopped_min = sum(visit.leave - visit.arrive for visit in schedule.visits[:stops] if visit.kind == "station")
    return "on a trip of its own" + (f" with {amount(stopped_min, 'minutes')} at chargers" if stopped_min else "")
