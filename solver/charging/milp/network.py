"""The stops that a vehicle type may drive between, with bounds that hold for every route worth having."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solver.charging.milp.chargers import Chargers
from solver.model import Customer, Evaluator, Station, VehicleType
from solver.model.travel import Floats

Arc = tuple[int, int]
SLACK = 1e-6  # Keeps rounding from pruning a route that just fits.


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
    """Node 0 is the departure, then come the customers, and node `home` is the return.

    With `in_order`, one route serves the customers as listed; without, any number of routes serve any of them.
    Battery levels count from `min_soc`. Routes that cost more than `budget` are of no interest.
    """

    def __init__(
        self,
        world: Evaluator,
        vehicle: VehicleType,
        customers: Sequence[Customer],
        stations: Sequence[Station],
        *,
        in_order: bool,
        budget: float = math.inf,
        built: Mapping[str, str] | None = None,
    ) -> None:
        self.world, self.vehicle, self.rules = world, vehicle, world.scenario.rules
        self.depot, self.in_order, self.budget = world.depots[vehicle.depot], in_order, budget
        self.customers = dict(enumerate(customers, 1))
        self.home = len(customers) + 1
        self.chargers = Chargers(world, vehicle, stations, built or {})
        self.top_kwh, self.start_kwh = vehicle.max_kwh - vehicle.min_kwh, vehicle.start_kwh - vehicle.min_kwh
        self.service_min = [0.0, *(customer.service_min for customer in customers), 0.0]
        self.opens = [world.earliest_departure(vehicle), *(customer.opens for customer in customers), 0.0]
        self.due = [None, *(customer.closes for customer in customers), world.due_back(vehicle)]
        self.late_cost = [None, *(customer.late_cost_per_min for customer in customers), self.depot.late_cost_per_min]

        tables = world.travel.matrices([place.id for place in (self.depot, *customers, self.depot, *stations)])
        rows = {station.id: row for row, station in enumerate(stations)}
        charger_rows = [rows[station] for station, _ in self.chargers.keys]
        metric = world.scenario.travel.metric != "matrix"
        self.km, self.minutes = (Legs(table, self.home + 1, charger_rows, metric) for table in tables)
        self.arcs = list(pairwise(range(self.home + 1)) if in_order else self._open_arcs())

        self._bound_from_departure()
        self._bound_to_return()
        self.last_opening = max([*self.opens, *self.chargers.opens.tolist()])
        least_km, least_min = self.km_before[self.home], self.busy_before[self.home]
        self.spare_cost = max(0.0, budget - float(self.least_cost(least_km, least_min)))
        self.longest_min = math.inf if vehicle.max_route_min is None else vehicle.max_route_min
        if vehicle.cost_per_hour > 0:
            affordable = float(self.least_duration(least_km, least_min)) + self.spare_cost * 60 / vehicle.cost_per_hour
            self.longest_min = min(self.longest_min, affordable + SLACK)
        # Once everything is open, leaving later gains nothing but other queues, and those repeat daily.
        self.latest_departure = self.opens[0]
        if self.rules.flexible_start:
            self.latest_departure = self.last_opening + self.rules.day_minutes * any(self.chargers.waits)
        self.end_by(self.latest_departure + self.longest_min)

    def _open_arcs(self) -> Iterable[Arc]:
        capacity = math.inf if self.vehicle.capacity is None else self.vehicle.capacity + 1e-9
        demand = {node: customer.demand for node, customer in self.customers.items()}
        for origin in range(self.home):
            for node in range(1, self.home + (origin > 0)):
                if node != origin and demand.get(origin, 0) + demand.get(node, 0) <= capacity:
                    yield origin, node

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
        self.needed_kwh = self._spread(
            False, 0.0, lambda value, i, j: min(value + rate * km.direct[i, j], to_charger[i])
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
        return busy_min + self.chargers.fastest_pace * np.maximum(0.0, km * self.vehicle.kwh_per_km - self.start_kwh)

    def least_cost(self, km: Any, busy_min: Any) -> Any:
        """No such route is cheaper, fees and build costs aside."""
        vehicle, used_kwh = self.vehicle, km * self.vehicle.kwh_per_km
        premium = self.chargers.lowest_price - self.depot.price_per_kwh if len(self.chargers) else 0.0
        # Energy cheaper than the depot's is worth bringing home.
        bought_kwh = np.maximum(0.0, used_kwh - self.start_kwh + (self.top_kwh if premium < 0 else 0.0))
        driving = vehicle.cost_per_km * km + self.depot.price_per_kwh * used_kwh + premium * bought_kwh
        return vehicle.fixed_cost + driving + vehicle.cost_per_hour / 60 * self.least_duration(km, busy_min)
