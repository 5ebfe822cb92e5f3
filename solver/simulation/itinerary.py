"""A plan as its drivers see it, worked out once for all days."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

from solver.model import (
    ChargingStop,
    Customer,
    Evaluator,
    Place,
    Plan,
    Route,
    RouteSchedule,
    Scenario,
    Stop,
    VehicleType,
    Visit,
)
from solver.simulation.detours import Detour, Detours
from solver.simulation.network import ChargerKey, Site, charging_sites

_LAST_RESORT_SHARE = 0.02
_CHARGERS_IN_MIND = 12


def last_resort_kwh(vehicle: VehicleType) -> float:
    """The reserve is there for a bad day. Only a battery that would fall below this is worth an unplanned stop."""
    return min(vehicle.min_kwh, _LAST_RESORT_SHARE * vehicle.battery_kwh)


@dataclass(frozen=True, slots=True)
class Call:
    """One stop of a route, or its end, with the drive that leads to it."""

    planned: Visit
    without_queues: Visit
    number: int  # within its route, from 1
    column: int  # among all visits of its kind, in plan order
    origin: str
    place: Place | None  # None at the end of a route that does not return
    stop: Stop | None  # None at the end
    site: Site | None
    next_trip: list[Customer]
    ahead_km: float  # from the origin to the next charging stop, which may be this one, or to the end
    onward_km: float  # from here to the next charging stop or the end
    onward_floor_kwh: float  # the least that the plan may have left there


@dataclass(frozen=True)
class Itinerary:
    vehicle: VehicleType
    depart: float
    first_trip: list[Customer]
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
        self._detours = Detours(self.world, self.sites.values(), _CHARGERS_IN_MIND, _CHARGERS_IN_MIND)
        self._known_detours: dict[tuple[str, str, str | None], list[Detour]] = {}
        self._columns: dict[str, count[int]] = defaultdict(count)
        without_queues = Evaluator(scenario, {})
        self.itineraries = tuple(
            self._itinerary(route, schedule, without_queues.route(route))
            for route, schedule in zip(plan.routes, self.evaluation.routes, strict=True)
        )
        calls = [(route, call) for route, one in enumerate(self.itineraries, 1) for call in one.calls]
        self.visits = [(route, call) for route, call in calls if call.planned.kind == "customer"]
        self.charging_stops = [(route, call) for route, call in calls if call.site]

    def detours(self, vehicle: VehicleType, call: Call) -> list[Detour]:
        """On the leg that leads to this call."""
        key = vehicle.id, call.origin, call.place.id if call.place else None
        if key not in self._known_detours:
            self._known_detours[key] = self._detours.on(vehicle, *key[1:])
        return self._known_detours[key]

    def _itinerary(self, route: Route, schedule: RouteSchedule, without_queues: RouteSchedule) -> Itinerary:
        world, calls, origin = self.world, [], schedule.origin
        vehicle, trips = world.vehicle_types[route.vehicle_type], world.trips(route.stops)
        rows = zip((*route.stops, None), schedule.visits, without_queues.visits, onward(vehicle, schedule), strict=True)
        for number, (stop, visit, unhindered, (onward_km, floor_kwh)) in enumerate(rows, 1):
            call = Call(
                planned=visit,
                without_queues=unhindered,
                number=number,
                column=next(self._columns[visit.kind]),
                origin=origin,
                place=world.place_of(stop) if stop else world.end_depot(vehicle),
                stop=stop,
                site=self.sites[stop.station, stop.charger] if isinstance(stop, ChargingStop) else None,
                next_trip=trips[visit.trip - 1],
                ahead_km=visit.km + (0.0 if visit.charger else onward_km),
                onward_km=onward_km,
                onward_floor_kwh=floor_kwh,
            )
            calls.append(call)
            origin = visit.place
        longest = None if vehicle.max_route_min is None else route.depart + vehicle.max_route_min
        ends = [end for end in (world.due_back(vehicle), longest) if end is not None]
        return Itinerary(vehicle, route.depart, trips[0], tuple(calls), min(ends, default=math.inf))


def onward(vehicle: VehicleType, route: RouteSchedule) -> list[tuple[float, float]]:
    """For each visit, the distance to the next charging stop or the end, and the least level allowed there."""
    stretches = [(0.0, vehicle.end_kwh)]
    for following in reversed(route.visits[1:]):
        km, floor_kwh = (0.0, vehicle.min_kwh) if following.charger else stretches[-1]
        stretches.append((following.km + km, floor_kwh))
    return stretches[::-1]
