"""The stops that a vehicle type may drive between, with bounds that hold for every route worth having."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solver.charging.milp.chargers import Chargers
from solver.charging.milp.traffic import HeldTraffic
from solver.model import Customer, CustomerStop, Depot, Evaluator, ReloadStop, Station, VehicleType, may_serve
from solver.model.tolerances import TOLERANCE_LOAD
from solver.model.travel import Floats

Arc = tuple[int, int]
SLACK = 1e-6  # Keeps rounding from pruning a route that just fits.
NO_ROAD = 1e15  # Longer than any route, yet finite, since a vehicle may use no energy or cost nothing for each km.
LOADS = (("capacity", "demand", "pickup"), ("volume_capacity", "volume", "pickup_volume"))


def stop_at(place: Customer | Depot) -> CustomerStop | ReloadStop:
    return CustomerStop(customer=place.id) if isinstance(place, Customer) else ReloadStop(depot=place.id)


class Legs:
    """One measure, kilometres or minutes, between nodes and chargers. `least` allows stations as shortcuts."""

    def __init__(self, table: Floats, nodes: int, stations: Sequence[int], metric: bool) -> None:
        rows = nodes + np.array(stations, dtype=int)
        self.direct = self.least = table[:nodes, :nodes]
        self.to_charger, self.from_charger = table[:nodes, rows], table[rows, :nodes]
        self.between = table[np.ix_(rows, rows)]
        self.least_from_charger = self.from_charger
        if not metric:
            closed = table.copy()
            for station in range(nodes, len(table)):
                np.minimum(closed, closed[:, station, None] + closed[station], out=closed)
            self.least, self.least_from_charger = closed[:nodes, :nodes], closed[rows, :nodes]


class Network:
    """Node 0 is the departure, then comes the `work`, and node `home` is the end.

    With `in_order`, one route does the work as listed, where a depot is a reload. Without, any number of routes
    serve any of the customers. Battery levels count from `min_soc`. Minutes are those of the quickest traffic, with
    parking. Routes that cost more than `budget` are of no interest.
    """

    def __init__(
        self,
        world: Evaluator,
        vehicle: VehicleType,
        work: Sequence[Customer | Depot],
        stations: Sequence[Station],
        *,
        in_order: bool,
        budget: float = math.inf,
        built: Mapping[str, str] | None = None,
        traffic: HeldTraffic | None = None,
    ) -> None:
        self.world, self.vehicle, self.rules = world, vehicle, world.scenario.rules
        self.depot, self.in_order, self.budget = world.depots[vehicle.depot], in_order, budget
        self.work = dict(enumerate(work, 1))
        self.customers = {node: place for node, place in self.work.items() if isinstance(place, Customer)}
        self.home = len(work) + 1
        self.paces = traffic.paces if traffic else [1.0] * self.home
        self.chargers = Chargers(world, vehicle, stations, built or {})
        self.top_kwh, self.start_kwh = vehicle.max_kwh - vehicle.min_kwh, vehicle.start_kwh - vehicle.min_kwh
        self._set_times()
        held_depart = traffic.depart if traffic else None
        if held_depart is not None:
            self.opens[0] = held_depart
        self._set_legs(stations)
        self.arcs = list(pairwise(range(self.home + 1)) if in_order else self._open_arcs())
        at_the_door = (self.km.from_charger == 0) & (self.minutes.from_charger == 0)
        self.overlaps = in_order and self.rules.charge_during_work and bool(at_the_door[:, 1 : self.home].any())
        # Charging beside other work may take no time of its own.
        self.fastest_pace = 0.0 if self.overlaps else self.chargers.fastest_pace

        self._bound_from_departure()
        self._bound_to_return()
        reopenings = [end for customer in self.customers.values() for _, end in customer.closed]
        last_break = (vehicle.break_closes or 0.0) if vehicle.break_min else 0.0
        self.last_opening = max([*self.opens, *self.chargers.opens.tolist(), *reopenings, last_break])
        least_km, least_min = self.km_before[self.home], self.busy_before[self.home]
        self.spare_cost = max(0.0, budget - float(self.least_cost(least_km, least_min)))
        self.longest_min = math.inf if vehicle.max_route_min is None else vehicle.max_route_min
        if vehicle.cost_per_hour > 0:
            affordable = float(self.least_duration(least_km, least_min)) + self.spare_cost * 60 / vehicle.cost_per_hour
            self.longest_min = min(self.longest_min, affordable + SLACK)
        # Once everything is open, leaving later gains nothing but other queues, and those repeat daily.
        self.latest_departure = self.opens[0]
        if world.picks_departure(vehicle) and held_depart is None:
            self.latest_departure = self.last_opening + self.rules.day_minutes * any(self.chargers.waits)
        self.end_by(self.latest_departure + self.longest_min)

    def _set_times(self) -> None:
        world, vehicle = self.world, self.vehicle
        trips = iter(world.trips(map(stop_at, self.work.values())) if self.in_order else [[]])
        rows: list[tuple[float, float, float | None, float | None]]
        rows = [(world.earliest_departure(vehicle, next(trips)), 0.0, None, None)]
        for place in self.work.values():
            if isinstance(place, Customer):
                rows.append((place.opens, place.service_min, place.closes, place.late_cost_per_min))
            else:
                ready = max((customer.ready for customer in next(trips)), default=0.0)
                rows.append((ready, place.reload_min, place.closes, None))
        rows.append((0.0, 0.0, world.due_back(vehicle), world.overtime_cost_per_min(vehicle)))
        self.opens, self.service_min = [row[0] for row in rows], [row[1] for row in rows]
        self.due, self.late_cost = [row[2] for row in rows], [row[3] for row in rows]

    def _set_legs(self, stations: Sequence[Station]) -> None:
        world, end = self.world, self.world.end_depot(self.vehicle)
        places = (world.start_place(self.vehicle), *self.work.values(), end or self.depot, *stations)
        km, minutes = world.travel.matrices([place.id for place in places])
        if end is None:
            km[:, self.home] = minutes[:, self.home] = 0.0
        parking_min = np.array([place.parking_min if isinstance(place, Customer) else 0.0 for place in places])
        minutes = min(world.travel.factors) * minutes + parking_min * ((km > 0) | (minutes > 0))
        rows = {station.id: row for row, station in enumerate(stations)}
        charger_rows = [rows[station] for station, _ in self.chargers.keys]
        # A charger at the door saves the parking, which makes it a shortcut.
        metric = world.scenario.travel.metric != "matrix" and not parking_min.any()
        self.km, self.minutes = (
            Legs(np.minimum(table, NO_ROAD), self.home + 1, charger_rows, metric) for table in (km, minutes)
        )

    def _open_arcs(self) -> Iterable[Arc]:
        able = [node for node, customer in self.customers.items() if may_serve(self.vehicle, customer)]
        for origin in (0, *able):
            for node in (*able, self.home) if origin else able:
                if node != origin and self._fit_together([self.customers.get(origin), self.customers.get(node)]):
                    yield origin, node

    def _fit_together(self, customers: Sequence[Customer | None]) -> bool:
        return all(
            sum(getattr(customer, load) for customer in customers if customer) <= most + TOLERANCE_LOAD
            for limit, *loads in LOADS
            if (most := getattr(self.vehicle, limit)) is not None
            for load in loads
        )

    def _spread(self, forward: bool, first: float, step: Callable[[float, int, int], float]) -> list[float]:
        """The least value at each node, from `first` at the departure (or the return), by Bellman and Ford."""
        values = [math.inf] * (self.home + 1)
        values[0 if forward else self.home] = first
        for _ in range(self.home + 1):
            before = values.copy()
            for origin, node in self.arcs if forward else reversed(self.arcs):
                known, other = (origin, node) if forward else (node, origin)
                if values[known] < math.inf:
                    values[other] = min(values[other], float(step(values[known], origin, node)))
            if values == before:
                break
        return values

    def _bound_from_departure(self) -> None:
        km, minutes, service, rate = self.km, self.minutes.least, self.service_min, self.vehicle.kwh_per_km
        self.km_before = self._spread(True, 0.0, lambda value, i, j: value + km.least[i, j])
        self.busy_before = self._spread(True, 0.0, lambda value, i, j: value + minutes[i, j] + service[j])
        self.earliest_leave = self._spread(
            True, self.opens[0], lambda value, i, j: max(value + minutes[i, j], self.opens[j]) + service[j]
        )
        from_charger = (rate * km.from_charger).min(axis=0, initial=math.inf)
        room = self._spread(
            True,
            self.top_kwh - self.start_kwh,
            lambda value, i, j: min(value + rate * km.direct[i, j], from_charger[j]),
        )
        self.highest_kwh = [self.top_kwh - kwh for kwh in room]

    def _bound_to_return(self) -> None:
        km, minutes, service, rate = self.km, self.minutes.least, self.service_min, self.vehicle.kwh_per_km
        self.km_after = self._spread(False, 0.0, lambda value, i, j: value + km.least[i, j])
        self.busy_after = self._spread(False, 0.0, lambda value, i, j: value + minutes[i, j] + service[i])
        to_charger = (rate * km.to_charger).min(axis=1, initial=math.inf)
        reserve_kwh = self.vehicle.end_kwh - self.vehicle.min_kwh
        self.needed_kwh = self._spread(
            False, reserve_kwh, lambda value, i, j: min(value + rate * km.direct[i, j], to_charger[i])
        )

    def end_by(self, minute: float) -> None:
        """Set `latest_start`, for each node, given that some best route is home by `minute`."""
        limit = [self._latest_worthwhile(node) for node in range(self.home + 1)]
        limit[0] = self.latest_departure
        minutes, service = self.minutes.least, self.service_min
        negated = self._spread(
            False,
            -min(minute, limit[self.home]),
            lambda value, i, j: max(value + minutes[i, j] + service[i], -limit[i]),
        )
        self.latest_start = [-value for value in negated]

    def _latest_worthwhile(self, node: int) -> float:
        due, cost_per_min = self.due[node], self.late_cost[node]
        if due is None or cost_per_min == 0:
            return math.inf
        return due if cost_per_min is None else due + self.spare_cost / cost_per_min + SLACK

    def least_duration(self, km: Any, busy_min: Any) -> Any:
        """No route of `km` that is busy for `busy_min`, charging aside, is shorter. Takes numbers or arrays."""
        return busy_min + self.fastest_pace * np.maximum(0.0, km * self.vehicle.kwh_per_km - self.start_kwh)

    def least_cost(self, km: Any, busy_min: Any) -> Any:
        """No such route is cheaper, fees and build costs aside."""
        vehicle, used_kwh = self.vehicle, km * self.vehicle.kwh_per_km
        premium = self.chargers.lowest_price - self.depot.price_per_kwh if len(self.chargers) else 0.0
        # Energy cheaper than the depot's is worth bringing home.
        bought_kwh = np.maximum(0.0, used_kwh - self.start_kwh + (self.top_kwh if premium < 0 else 0.0))
        driving = vehicle.cost_per_km * km + self.depot.price_per_kwh * used_kwh + premium * bought_kwh
        return vehicle.fixed_cost + driving + vehicle.cost_per_hour / 60 * self.least_duration(km, busy_min)
