"""A plan as its drivers see it, worked out once for all days."""

import math
from dataclasses import dataclass
from itertools import count

from solver.model import Customer, Depot, Evaluator, Plan, RouteSchedule, Scenario, VehicleType, Visit
from solver.simulation.network import ChargerKey, Site, charging_sites


@dataclass(frozen=True, slots=True)
class Call:
    """One stop of a route, or the return to the depot, with the drive that leads to it."""

    planned: Visit
    number: int  # within its route, from 1
    column: int  # among all customer visits, or among all charging stops, in plan order
    customer: Customer | None
    site: Site | None
    onward_km: float  # from here to the next charging stop or the depot
    late_without_queues_min: float


@dataclass(frozen=True)
class Itinerary:
    vehicle: VehicleType
    depot: Depot
    depart: float
    calls: tuple[Call, ...]
    overtime_after: float  # the earliest of the depot's closing, the shift's end and the longest route


class Fleet:
    """The itineraries of a plan, and the chargers that its drivers may use."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.world = Evaluator(scenario)
        self.evaluation = self.world.plan(plan)
        self.sites: dict[ChargerKey, Site] = {
            key: site
            for key, site in charging_sites(self.world).items()
            if site.charger.build_cost is None or key in self.evaluation.built
        }
        self._columns = {"customer": count(), "station": count(), "depot": count()}
        self.itineraries = tuple(self._itinerary(route) for route in self.evaluation.routes)
        calls = [(route, call) for route, one in enumerate(self.itineraries, 1) for call in one.calls]
        self.visits = [(route, call) for route, call in calls if call.customer]
        self.charging_stops = [(route, call) for route, call in calls if call.site]

    def _itinerary(self, route: RouteSchedule) -> Itinerary:
        vehicle = self.world.vehicle_types[route.vehicle_type]
        calls, minute_without_queues = [], route.depart
        for number, (visit, rest_km) in enumerate(zip(route.visits, onward_km(route), strict=True), 1):
            customer = self.world.customers[visit.place] if visit.kind == "customer" else None
            site = self.sites[visit.place, visit.charger] if visit.charger else None
            opens = customer.opens if customer else site.station.opens if site else 0.0
            start = max(opens, minute_without_queues + visit.drive_min)
            late_min = max(0.0, start - customer.closes) if customer and customer.closes is not None else 0.0
            calls.append(Call(visit, number, next(self._columns[visit.kind]), customer, site, rest_km, late_min))
            minute_without_queues = start + visit.leave - visit.start
        longest = None if vehicle.max_route_min is None else route.depart + vehicle.max_route_min
        ends = [end for end in (self.world.due_back(vehicle), longest) if end is not None]
        depot = self.world.depots[route.depot]
        return Itinerary(vehicle, depot, route.depart, tuple(calls), min(ends, default=math.inf))


def onward_km(route: RouteSchedule) -> list[float]:
    """For each visit, the distance to the next charging stop or the depot."""
    onward = [0.0]
    for following in reversed(route.visits[1:]):
        onward.append(following.km + (onward[-1] if following.kind == "customer" else 0.0))
    return onward[::-1]
