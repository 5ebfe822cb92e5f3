"""Expected queueing time at a charger, by the minute of arrival."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from solver.model.clock import clock_time
from solver.model.errors import InputError, Problem
from solver.model.scenario import QueueProfile, Scenario
from solver.model.travel import Floats

_FIRST_QUEUE_LENGTH = 40
_LONGEST_QUEUE = 640
_NEGLIGIBLE_MIN = 1e-7
on_one_thread = threadpool_limits.wrap(limits=1)
"""For products of small matrices: BLAS's threads make them tens of times slower while another core is busy."""


@dataclass(frozen=True, eq=False)
class WaitCurve:
    """Within minute m of the day, the wait at m + f is max(floor[m], start[m] + slope[m] * f)."""

    start: Floats
    slope: Floats
    floor: Floats

    @classmethod
    def from_minutes(cls, waits: Floats) -> "WaitCurve":
        """Linear between one wait for each whole minute of the day, raised where needed so that nobody overtakes."""
        start = np.maximum(waits, _draining(np.asarray(waits, dtype=float)))
        return cls(start, np.roll(start, -1) - start, np.zeros_like(start))

    @property
    def by_minute(self) -> Floats:
        """The wait at each whole minute of the day."""
        return np.maximum(self.floor, self.start)

    def at(self, minute: float) -> float:
        whole = math.floor(minute)
        index = whole % len(self.start)
        return float(max(self.floor[index], self.start[index] + self.slope[index] * (minute - whole)))


WaitTables = Mapping[tuple[str, str], WaitCurve]
"""By station id and charger type. A charger that is absent has no wait."""


def expected_waits(scenario: Scenario) -> dict[tuple[str, str], WaitCurve]:
    """The waits of every charger with a queue, under the scenario's wait model."""
    rules = scenario.rules
    if rules.wait_model == "none":
        return {}
    if problems := list(overloaded_queues(scenario, rules.wait_model)):
        raise InputError(problems)
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    return {
        (station.id, charger.type): wait_curve(
            profiles[charger.queue], charger.plugs, rules.wait_model, rules.day_minutes
        )
        for station in scenario.stations
        for charger in station.chargers
        if charger.queue is not None and charger.plugs is not None
    }


def overloaded_queues(scenario: Scenario, wait_model: str) -> Iterator[Problem]:
    """Each charger whose queue would grow without end under `wait_model`, "steady" or "transient"."""
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    for number, station in enumerate(scenario.stations, 1):
        for entry, charger in enumerate(station.chargers, 1):
            if charger.queue is None or charger.plugs is None:
                continue
            if message := overload(profiles[charger.queue], charger.plugs, wait_model, scenario.rules.day_minutes):
                yield Problem(message, None, "stations", number, f"chargers[{entry}].queue", station.id)


def overload(profile: QueueProfile, plugs: int, wait_model: str, day_minutes: int) -> str | None:
    """Why this traffic has no expected wait on so many plugs, or None if it has one."""
    capacity = plugs * 60 / profile.mean_service_min
    intervals = list(_intervals(profile, day_minutes))
    served = f"and {plugs} plug{'s serve' if plugs > 1 else ' serves'} only {capacity:.3g}"
    average = sum((end - start) * rate for start, end, rate in intervals) / day_minutes
    if wait_model == "steady":
        for start, end, rate in intervals:
            if rate >= capacity:
                return (
                    f'From {clock_time(start)} to {clock_time(end)}, "{profile.label}" brings {rate:.3g} vehicles an '
                    f'hour, {served}. Use the "transient" wait model, which allows a rush hour beyond capacity, '
                    "or add plugs."
                )
    if average >= capacity:
        return (
            f'Over the whole day, "{profile.label}" brings {average:.3g} vehicles an hour, {served}, '
            "so the queue never clears. Lower the arrival rates or add plugs."
        )
    return None


@lru_cache(maxsize=2048)
@on_one_thread
def wait_curve(profile: QueueProfile, plugs: int, wait_model: str, day_minutes: int) -> WaitCurve:
    """The expected wait through the day, for traffic that `overload` accepts."""
    if wait_model == "steady":
        own = np.empty(day_minutes)
        for start, end, rate in _intervals(profile, day_minutes):
            own[start:end] = long_run_wait(rate, profile.mean_service_min, plugs)
        # A minute's wait holds to that minute's end, and drains from there.
        return WaitCurve(_draining(np.roll(own, 1)), np.full(day_minutes, -1.0), own)
    chances = occupancy(profile, plugs, day_minutes)
    return WaitCurve.from_minutes(chances @ _wait_behind(chances.shape[1], plugs, profile.mean_service_min))


def long_run_wait(arrivals_per_hour: float, mean_service_min: float, plugs: int) -> float:
    """Mean wait of an M/M/c queue: Erlang C, by way of the Erlang B recursion, which cannot overflow."""
    load, blocked = arrivals_per_hour / 60 * mean_service_min, 1.0
    for plug in range(1, plugs + 1):
        blocked = load * blocked / (plug + load * blocked)
    must_wait = plugs * blocked / (plugs - load * (1 - blocked))
    return must_wait * mean_service_min / max(plugs - load, 1e-12)


@on_one_thread
def occupancy(profile: QueueProfile, plugs: int, day_minutes: int) -> Floats:
    """The day-periodic state: `[minute, n]` is the chance of n public vehicles present, waiting or charging."""
    queue_length = _FIRST_QUEUE_LENGTH
    while True:
        chances = _periodic_state(profile, plugs, day_minutes, plugs + queue_length)
        cut_off_min = chances[:, -1].max() * queue_length * profile.mean_service_min / plugs
        if cut_off_min < _NEGLIGIBLE_MIN or queue_length >= _LONGEST_QUEUE:
            return chances
        queue_length *= 2


def _intervals(profile: QueueProfile, day_minutes: int) -> Iterator[tuple[int, int, float]]:
    ends = [*(start for start, _ in profile.arrivals_per_hour[1:]), day_minutes]
    for (start, rate), end in zip(profile.arrivals_per_hour, ends, strict=True):
        yield start, end, rate


def _draining(waits: Floats) -> Floats:
    """At each minute, the most that is left of any wait up to then, if it falls by a minute a minute."""
    minutes = np.arange(2 * len(waits))
    left: Floats = np.maximum.accumulate(np.tile(waits, 2) + minutes) - minutes
    return left[len(waits) :]


def _wait_behind(states: int, plugs: int, mean_service_min: float) -> Floats:
    return np.maximum(0.0, np.arange(states) - plugs + 1.0) * mean_service_min / plugs


def _periodic_state(profile: QueueProfile, plugs: int, day_minutes: int, states: int) -> Floats:
    departures = np.minimum(np.arange(1, states), plugs) / profile.mean_service_min
    intervals = list(_intervals(profile, day_minutes))
    minute_at = lru_cache(maxsize=32)(lambda rate: _one_minute(rate / 60, departures))
    day = np.eye(states)
    for start, end, rate in intervals:
        day = day @ np.linalg.matrix_power(minute_at(rate), end - start)
    balance = day.T - np.eye(states)
    balance[-1] = 1.0  # One balance equation is redundant; the chances sum to 1 instead.
    now = np.linalg.solve(balance, np.eye(states)[-1])

    chances = np.empty((day_minutes, states))
    for start, end, rate in intervals:
        block, leap = now[None, :], minute_at(rate)
        while len(block) <= end - start:
            block, leap = np.vstack([block, block @ leap]), leap @ leap
        chances[start:end], now = block[: end - start], block[end - start]
    return np.maximum(chances, 0.0)


def _one_minute(arrivals_per_min: float, departures: Floats) -> Floats:
    """The birth-death chain's transitions over one minute: a Taylor series on a short step, then squaring."""
    rates = np.diag(departures, -1) + np.diag(np.full(len(departures), arrivals_per_min), 1)
    leaving = rates.sum(axis=1)
    halvings = max(0, math.ceil(math.log2(32 * leaving.max())))
    step = (rates - np.diag(leaving)) / 2**halvings
    total = identity = np.eye(len(step))
    for order in range(7, 0, -1):
        total = identity + step @ total / order
    # Vanishing chances are dropped: their products would be subnormal numbers, which are very slow.
    total = np.where(total < 1e-30, 0.0, total)
    return np.linalg.matrix_power(total, 2**halvings)
