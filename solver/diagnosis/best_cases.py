"""The least distance, time and energy with which a vehicle can get to a place, and on to the end of its route.

A matrix may make any other place a shortcut, so all are tried. Nothing here asks whether they could be visited.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from solver.model import Customer, VehicleType, World, charge_curve, may_use
from solver.model.tolerances import TOLERANCE_KWH
from solver.model.travel import Floats

KM, MINUTES = 0, 1


class BestCases:
    """For `customers`, which may be only some of the world's."""

    def __init__(self, world: World, customers: Sequence[Customer]) -> None:
        self._world, scenario = world, world.scenario
        self._is_matrix = scenario.travel.metric == "matrix"
        self._may_charge = scenario.rules.max_stations_in_a_row != 0
        hubs = [*scenario.stations, *scenario.depots, *(scenario.customers if self._is_matrix else ())]
        self._hubs = [place.id for place in hubs]
        self._column = {name: at for at, name in enumerate(dict.fromkeys(self._hubs + [row.id for row in customers]))}
        self._known: dict[tuple[object, ...], Floats] = {}
        self._chargers: dict[str, tuple[tuple[int, ...], float]] = {}

    @cached_property
    def _tables(self) -> tuple[Floats, Floats]:
        return self._world.travel.matrices(self._hubs, list(self._column))

    def between(self, measure: int, hub: str | None, place: str, *, backwards: bool = False) -> float:
        """`KM` or free `MINUTES` from a depot or a station to a place, or `backwards`. None is a route's open end."""
        return 0.0 if hub is None else float(self._least(measure, hub, backwards, 0.0, -1.0, ())[self._column[place]])

    def range_km(self, vehicle: VehicleType, customer: Customer) -> tuple[float, float]:
        """The most range left on arrival, and the least that gets the vehicle on to a charger or to its end."""
        rate, column, (stations, _) = vehicle.kwh_per_km, self._column[customer.id], self._usable(vehicle)
        # A plan may both overfill and overdraw the battery by the tolerance.
        full_km = (vehicle.max_kwh - vehicle.min_kwh + 2 * TOLERANCE_KWH) / rate
        used_km, reserve_km = (vehicle.max_kwh - vehicle.start_kwh) / rate, (vehicle.end_kwh - vehicle.min_kwh) / rate
        start, end = self._world.start_place(vehicle), self._world.end_depot(vehicle)
        left_km = full_km - float(self._least(KM, start.id, False, used_km, full_km, stations)[column])
        onward = self._least(KM, end.id if end else None, True, reserve_km, full_km, stations)
        return left_km, float(onward[column])

    def can_charge(self, vehicle: VehicleType) -> bool:
        return bool(self._usable(vehicle)[0])

    def charging_min(self, vehicle: VehicleType, km: float, arrive_kwh: float) -> float:
        """The least time on a plug that lets the vehicle drive so far and still have `arrive_kwh`."""
        short_kwh = km * vehicle.kwh_per_km + arrive_kwh - vehicle.start_kwh - 2 * TOLERANCE_KWH
        return max(0.0, short_kwh) * self._usable(vehicle)[1]

    def parking_min(self, customer: Customer) -> float:
        """Nothing where the vehicle may already stand at the same spot, for another stop."""
        if not customer.parking_min:
            return 0.0
        if not self._is_matrix:
            return 0.0 if self._spots[self._spot(customer.id)] > 1 else customer.parking_min
        column = self._column[customer.id]
        no_drive = (self._tables[KM][:, column] == 0) & (self._tables[MINUTES][:, column] == 0)
        return 0.0 if np.delete(no_drive, column).any() else customer.parking_min

    @cached_property
    def _spots(self) -> Counter[tuple[float, ...]]:
        return Counter(map(self._spot, self._world.places))

    def _spot(self, name: str) -> tuple[float, ...]:
        place = self._world.places[name]
        position = (place.x, place.y) if self._world.scenario.travel.metric == "euclidean" else (place.lat, place.lon)
        return tuple(round(value or 0.0, 9) for value in position)

    def _usable(self, vehicle: VehicleType) -> tuple[tuple[int, ...], float]:
        """The stations at which the vehicle can charge, and the fewest minutes that a kWh takes at any."""
        if vehicle.id not in self._chargers:
            world = self._world
            offered = {kind for _, kind in world.chargers} if self._may_charge else set()
            kinds = {name for name in offered if may_use(vehicle, world.charger_types[name])}
            stations = sorted({self._column[station] for station, kind in world.chargers if kind in kinds})
            curves = (charge_curve(vehicle, world.charger_types[name]) for name in kinds)
            paces = (
                curve.minutes_between(low, high) / (high - low) for curve in curves for low, high in pairwise(curve.kwh)
            )
            self._chargers[vehicle.id] = tuple(stations), min(paces, default=0.0)
        return self._chargers[vehicle.id]

    def _least(
        self, measure: int, hub: str | None, backwards: bool, first: float, within: float, stations: tuple[int, ...]
    ) -> Floats:
        """The least total at each place, from `first` at the hub, or everywhere if there is none.

        Each of `stations` that is reached `within` that much starts afresh.
        """
        backwards = backwards and self._is_matrix
        if (key := (measure, hub, backwards, first, within, stations)) in self._known:
            return self._known[key]
        table, refills = self._tables[measure].T if backwards else self._tables[measure], np.array(stations, dtype=int)
        totals, reached = np.full(table.shape[1], math.inf), np.full(table.shape[1], first if hub is None else math.inf)
        if hub is not None:
            reached[self._column[hub]] = first
        while True:
            afresh = refills[reached[refills] <= within]
            reached[afresh] = np.minimum(reached[afresh], 0.0)
            changed = np.flatnonzero(reached[: len(table)] < totals[: len(table)] - 1e-9)
            totals = np.minimum(totals, reached)
            if not len(changed):
                return self._known.setdefault(key, totals)
            reached = (totals[changed, None] + table[changed]).min(axis=0)
