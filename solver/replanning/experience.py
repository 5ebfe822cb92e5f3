"""How much real days differ from their plans, estimated from the times at which stops were marked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.model import CustomerStop, Variation, limits, service_start
from solver.model.world import World
from solver.replanning.facts import DEPARTURE
from solver.replanning.tracking import Track

LEAST_DAYS = 5
LEAST_LEGS = 100
_LEAST_LEGS_IN_A_DAY = 5
_LEAST_BATTERY_DAYS = 10
_LEAST_BATTERY_SHARE = 0.2  # Over a shorter drive, a level in whole percent says too little.
_PLAUSIBLE = 4.0  # A leg that took less than a quarter, or over four times, its time was marked late.
_CLEAR_OF_OPENING = 0.5  # Of the drive: a van that could have come this much early might have had to wait.


class Leg(NamedTuple):
    """From one marked stop to the next: the planned minutes of driving and of service, and what they took together."""

    drive_min: float
    service_min: float
    actual_min: float


@dataclass(frozen=True)
class DayRecord:
    """`energy` has, for each van that told its battery, the energy used as a multiple of the planned."""

    legs: tuple[Leg, ...]
    energy: tuple[float, ...] = ()

    @property
    def counts(self) -> bool:
        return len(self.legs) >= _LEAST_LEGS_IN_A_DAY


@dataclass(frozen=True)
class Suggestion:
    """`pace` is the actual time as a multiple of the planned. Variation, with a mean of 1, does not cover that."""

    variation: Variation
    knows_consumption: bool
    pace: float
    days: int
    legs: int


def day_record(world: World, tracks: Sequence[Track]) -> DayRecord:
    energy = (_energy_ratio(world, one) for one in tracks)
    return DayRecord(tuple(leg for one in tracks for leg in _legs(world, one)), tuple(filter(None, energy)))


def _legs(world: World, track: Track) -> Iterator[Leg]:
    """Only those with nothing in them but a drive and a service: no wait, break, charge or failure."""
    places = (track.schedule.origin, *(visit.place for visit in track.schedule.visits))
    stops = zip((DEPARTURE, *track.keys), (None, *track.route.stops), places, strict=False)
    for (last_key, last, origin), (key, stop, _) in pairwise(stops):
        left, done = track.marks.get(last_key), track.marks.get(key)
        if not (left and done and isinstance(stop, CustomerStop)) or left.at is None or done.at is None:
            continue
        if done.failed or (last and (last.takes_break or not isinstance(last, CustomerStop))):
            continue
        customer, free_min = world.customers[stop.customer], world.travel.leg(origin, stop.customer)[1]
        if not 0 < free_min < float("inf"):
            continue
        drive_min = world.travel.driving_min(left.at, free_min)
        parked = (left.at + share * drive_min + customer.parking_min for share in (_CLEAR_OF_OPENING, 1.0, 1.5))
        leg = Leg(drive_min, customer.service_min, done.at - left.at - customer.parking_min)
        plausible = 1 / _PLAUSIBLE < leg.actual_min / (leg.drive_min + leg.service_min) < _PLAUSIBLE
        if plausible and all(service_start(customer, minute) == minute for minute in parked):
            yield leg


def _energy_ratio(world: World, track: Track) -> float | None:
    """Over the stretches between two told levels that have no charge in them."""
    vehicle = world.vehicle_types[track.route.vehicle_type]
    level = track.marks[DEPARTURE].battery if DEPARTURE in track.marks else None
    used = planned = km = 0.0
    for key, visit in zip(track.keys, track.schedule.visits, strict=True):
        km += visit.km
        told = track.marks[key].battery if key in track.marks else None
        if told is not None and level is not None and visit.kind != "station":
            used, planned = used + level - told, planned + km * vehicle.kwh_per_km / vehicle.battery_kwh
        if told is not None or visit.kind == "station":
            level, km = told, 0.0
    return used / planned if planned >= _LEAST_BATTERY_SHARE and used > 0 else None


def suggest(records: Sequence[DayRecord]) -> Suggestion | None:
    """None until there are enough days and legs.

    A leg takes a·s + b·d, for planned service s and drive d, where b is its day's own. What is left over has the
    variance (service·a·s)² + (travel·b·d)², which a second least-squares fit splits into its two parts.
    """
    days = [record for record in records if record.counts]
    legs = np.array([leg for record in days for leg in record.legs]).reshape(-1, 3)
    if len(days) < LEAST_DAYS or len(legs) < LEAST_LEGS:
        return None
    drive, service, actual = legs.T
    day_of = np.repeat(np.arange(len(days)), [len(record.legs) for record in days])
    weight = 1 / (drive + service)
    design = np.column_stack([service, *(drive * (day_of == day) for day in range(len(days)))]) * weight[:, None]
    factors = np.linalg.lstsq(design, actual * weight, rcond=None)[0]
    squares = (actual * weight - design @ factors) ** 2 * len(legs) / (len(legs) - len(factors))
    parts = np.column_stack([factors[1:][day_of] * drive * weight, factors[0] * service * weight]) ** 2
    travel_variance, service_variance = _fit_not_negative(parts, squares)
    # Each day's factor is itself an estimate, whose error is no variation between days.
    errors = [squares[day_of == day].mean() / (design[:, day + 1] ** 2).sum() for day in range(len(days))]
    day_variance = (factors[1:].var(ddof=1) - np.mean(errors)) / factors[1:].mean() ** 2
    energy = np.array([ratio for record in records for ratio in record.energy])
    knows_consumption = len(energy) >= _LEAST_BATTERY_DAYS
    variation = Variation(
        travel=_deviation(travel_variance),
        travel_day=_deviation(day_variance),
        service=_deviation(service_variance),
        consumption=_deviation(energy.var(ddof=1) / energy.mean() ** 2) if knows_consumption else 0.0,
    )
    return Suggestion(variation, knows_consumption, float(actual.sum() / (drive + service).sum()), len(days), len(legs))


def _fit_not_negative(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Least squares on two columns. If one weight comes out negative, it is 0 and the other is fitted alone."""
    weights: np.ndarray = np.linalg.lstsq(columns, values, rcond=None)[0]
    if weights.min() < 0:
        kept = columns[:, weights.argmax()]
        weights = np.eye(2)[weights.argmax()] * (kept @ values) / (kept @ kept)
    return weights


def _deviation(variance: float) -> float:
    return round(min(limits.MAX_VARIATION, float(np.sqrt(max(0.0, variance)))), 2)
