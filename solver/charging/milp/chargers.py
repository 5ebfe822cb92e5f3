"""The chargers that one vehicle type may use, as arrays, and which of them is as good as which."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from solver.model import ChargeCurve, Evaluator, Station, VehicleType, charge_curve, may_use
from solver.model.waits import WaitCurve

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Supply:
    """How a charger delivers energy. `steps` has (kWh, minutes per kWh), from `min_soc` up to `max_soc`."""

    steps: tuple[tuple[float, float], ...]
    price_per_kwh: float
    swap: bool

    @property
    def speeds_up(self) -> bool:
        return any(later < earlier for (_, earlier), (_, later) in pairwise(self.steps))


class Chargers:
    """One entry for each charger of `stations` that fits. `built` names the candidates already paid for, by station."""

    def __init__(
        self, world: Evaluator, vehicle: VehicleType, stations: Iterable[Station], built: Mapping[str, str]
    ) -> None:
        offers = [
            (station, charger, world.charger_types[charger.type])
            for station in stations
            for charger in station.chargers
            if charger.build_cost is None or built.get(station.id, charger.type) == charger.type
            if may_use(vehicle, world.charger_types[charger.type])
        ]
        self.keys = [(station.id, charger.type) for station, charger, _ in offers]
        self.index = {key: number for number, key in enumerate(self.keys)}
        self.build_cost = [None if station.id in built else charger.build_cost for station, charger, _ in offers]
        self.waits = [world.waits.get(key) for key in self.keys]
        curves = {kind.id: charge_curve(vehicle, kind) for _, _, kind in offers}
        steps = {name: _usable_steps(curve, vehicle) for name, curve in curves.items()}
        self.supplies = [Supply(steps[kind.id], charger.price(kind), kind.swap) for _, charger, kind in offers]

        self.opens = np.array([station.opens for station, _, _ in offers])
        self.closes = np.array([math.inf if station.closes is None else station.closes for station, _, _ in offers])
        self.setup_min = np.array([kind.setup_min for _, _, kind in offers])
        self.fee = np.array([kind.session_fee for _, _, kind in offers])
        wait_range = {wait: _wait_range(wait) for wait in set(self.waits)}
        self.shortest_stop_min = self.setup_min + [wait_range[wait][0] for wait in self.waits]
        fill_min = [sum(kwh * pace for kwh, pace in supply.steps) for supply in self.supplies]
        self.longest_charge_min = max(fill_min, default=0.0)
        self.longest_stop_min = self.setup_min + [wait_range[wait][1] for wait in self.waits] + fill_min
        self.fastest_pace = min((pace for usable in steps.values() for _, pace in usable), default=0.0)
        self.lowest_price = min((supply.price_per_kwh for supply in self.supplies), default=math.inf)

        prices = np.array([supply.price_per_kwh for supply in self.supplies])
        swaps = np.array([supply.swap for supply in self.supplies], dtype=bool)
        paces = _paces(list(curves.values()), vehicle)
        kinds = [list(curves).index(kind) for _, kind in self.keys]
        # [a, b]: a delivers any energy at least as fast and as cheaply as b.
        self.charges_as_well = _never_higher(paces, kinds) & _no_more(prices) & np.equal.outer(swaps, swaps)
        exists = np.array([cost is None for cost in self.build_cost], dtype=bool)
        # [a, b]: a stop at a can stand in for any stop at b, driving aside.
        self.as_good: Flags = (
            self.charges_as_well
            & _no_more(self.setup_min)
            & _no_more(self.fee)
            & _no_more(self.opens)
            & _no_more(-self.closes)
            & _never_longer(self.waits)
            & (exists[:, None] | np.eye(len(offers), dtype=bool))
        )

    def __len__(self) -> int:
        return len(self.keys)


def _levels(curves: Sequence[ChargeCurve], vehicle: VehicleType) -> list[float]:
    inside = {kwh for curve in curves for kwh in curve.kwh if vehicle.min_kwh + 1e-9 < kwh < vehicle.max_kwh - 1e-9}
    return [vehicle.min_kwh, *sorted(inside), vehicle.max_kwh]


def _usable_steps(curve: ChargeCurve, vehicle: VehicleType) -> tuple[tuple[float, float], ...]:
    steps = pairwise(_levels([curve], vehicle))
    return tuple((high - low, curve.minutes_between(low, high) / (high - low)) for low, high in steps)


def _paces(curves: Sequence[ChargeCurve], vehicle: VehicleType) -> list[NDArray[np.float64]]:
    steps = list(pairwise(_levels(curves, vehicle)))
    return [np.array([curve.minutes_between(low, high) for low, high in steps]) for curve in curves]


def _wait_range(wait: WaitCurve | None) -> tuple[float, float]:
    if wait is None:
        return 0.0, 0.0
    return float(np.maximum(wait.floor, wait.start + np.minimum(wait.slope, 0)).min()), float(wait.by_minute.max())


def _no_more(values: NDArray[np.float64]) -> Flags:
    return np.less_equal.outer(values, values)


def _never_higher(rows: Sequence[NDArray[np.float64]], chosen: Sequence[int]) -> Flags:
    """[a, b]: row `chosen[a]` is nowhere above row `chosen[b]`."""
    table = np.array(rows)
    lower = np.array([(row <= table + 1e-12).all(axis=1) for row in table], dtype=bool).reshape(len(rows), len(rows))
    picks = np.array(chosen, dtype=int)
    return lower[np.ix_(picks, picks)]


def _never_longer(waits: Sequence[WaitCurve | None]) -> Flags:
    distinct = list(dict.fromkeys(wait for wait in waits if wait is not None))
    rows = [np.concatenate([wait.floor, wait.start, wait.start + wait.slope]) for wait in distinct]
    no_wait = np.full(len(rows[0]) if rows else 1, -math.inf)
    return _never_higher([no_wait, *rows], [0 if wait is None else 1 + distinct.index(wait) for wait in waits])
