"""How many public vehicles are at a charger: the birth-death equations, solved to their day-periodic state."""

import math
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, wraps
from typing import NamedTuple, ParamSpec, Self, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from solver.model.scenario import QueueProfile
from solver.model.travel import Floats

_LONGEST_QUEUE = 640
_NEGLIGIBLE_MIN = 1e-5
_DECAYS = np.geomspace(0.01, 8, 64)[:, None]
_LONGEST_STEP = 0.35  # Expected events in the step that the series spans: its error is then under 1e-8.
_SERIES = np.array([1 / math.factorial(order) for order in range(9)]).reshape(3, 3)
_KEPT_BYTES = 2**27
P = ParamSpec("P")
T = TypeVar("T")
_thread_pools = cache(ThreadpoolController)  # Finding the libraries takes as long as a whole table.


def on_one_thread(function: Callable[P, T]) -> Callable[P, T]:
    """For products of small matrices: BLAS's threads make them tens of times slower while another core is busy."""

    @wraps(function)
    def limited(*arguments: P.args, **options: P.kwargs) -> T:
        with _thread_pools().limit(limits=1):
            return function(*arguments, **options)

    return limited


class PublicQueue(NamedTuple):
    """All that a charger's expected waits depend on. Profiles that differ only in name give equal ones."""

    arrivals_per_hour: tuple[tuple[int, float], ...]
    mean_service_min: float
    max_waiting: int | None
    plugs: int
    day_minutes: int

    @classmethod
    def of(cls, profile: QueueProfile, plugs: int, day_minutes: int) -> Self:
        return cls(profile.arrivals_per_hour, profile.mean_service_min, profile.max_waiting, plugs, day_minutes)

    def intervals(self) -> Iterator[tuple[int, int, float]]:
        """The first minute, the end and the arrivals per hour of each part of the day."""
        ends = [*(start for start, _ in self.arrivals_per_hour[1:]), self.day_minutes]
        for (start, rate), end in zip(self.arrivals_per_hour, ends, strict=True):
            yield start, end, rate

    def states(self) -> int:
        """How many numbers of vehicles present, from 0, are worth following."""
        longest = _LONGEST_QUEUE if self.max_waiting is None else self.max_waiting
        return self.plugs + min(longest, _queue_that_matters(self)) + 1

    def wait_behind(self, present: NDArray[np.int_]) -> Floats:
        """The expected wait of a vehicle that finds so many there."""
        return np.maximum(0.0, present - self.plugs + 1.0) * self.mean_service_min / self.plugs


@on_one_thread
def periodic_state(queue: PublicQueue) -> Floats:
    """`[minute, n]` is the chance of n public vehicles present. Queues too rare to matter have no column."""
    states = queue.states()
    departures = np.minimum(np.arange(states), queue.plugs) / queue.mean_service_min
    intervals = list(queue.intervals())

    @lru_cache(maxsize=max(1, _KEPT_BYTES // (8 * states**2 * queue.day_minutes.bit_length())))
    def leaps(rate: float, minutes: int) -> list[Floats]:
        """The transitions over 1, 2, 4, ... minutes."""
        found = [_one_minute(rate / 60, departures)]
        for _ in range(1, minutes.bit_length()):
            found.append(found[-1].dot(found[-1]))
        return found

    day = identity = np.eye(states)
    for start, end, rate in intervals:
        for bit, leap in enumerate(leaps(rate, end - start)):
            if (end - start) >> bit & 1:
                day = day.dot(leap)
    balance = day.T - identity
    balance[-1] = 1.0  # One balance equation is redundant; the chances sum to 1 instead.

    chances = np.empty((queue.day_minutes + 1, states))
    chances[0] = np.maximum(np.linalg.solve(balance, identity[-1]), 0.0)
    for start, end, rate in intervals:
        rows = chances[start : end + 1]
        for bit, leap in enumerate(leaps(rate, end - start)):
            later = rows[1 << bit : 2 << bit]
            np.dot(rows[: len(later)], leap, out=later)
    return chances[:-1]


def _queue_that_matters(queue: PublicQueue) -> int:
    """So many waiting that all longer queues add less than `_NEGLIGIBLE_MIN` to any expected wait.

    While every plug is busy the queue is a random walk. By Chernoff's bound, the chance that it climbs by k over
    some stretch of the day is at most exp(growth − decay · k), for each decay at which a whole day has no growth.
    """
    starts, ends, per_hour = np.array(list(queue.intervals())).T
    served = queue.plugs / queue.mean_service_min
    steps = (ends - starts) * (per_hour / 60 * np.expm1(_DECAYS) + served * np.expm1(-_DECAYS))
    total = np.cumsum(np.hstack([np.zeros_like(_DECAYS), steps, steps]), axis=1)
    growth = (total - np.minimum.accumulate(total, axis=1)).max(axis=1, keepdims=True)
    length = np.ones_like(_DECAYS)
    for _ in range(3):  # The wait behind a queue grows with the length that is sought.
        tail_min = (length + 1 / _DECAYS) / served
        length = np.maximum(1.0, (growth + np.log(tail_min / _NEGLIGIBLE_MIN)) / _DECAYS)
    return math.ceil(length[total[:, -1] <= 0].min(initial=_LONGEST_QUEUE))


def _one_minute(arrivals_per_min: float, departures: Floats) -> Floats:
    """The chain's transitions over one minute: a series on a short step (uniformization), then squaring."""
    states, fastest = len(departures), arrivals_per_min + departures[-1]
    halvings = max(0, math.ceil(math.log2(fastest / _LONGEST_STEP)))
    powers = np.zeros((3, states, states))
    identity, step, square = powers
    identity.flat[:: states + 1] = 1.0
    step.flat[1 :: states + 1] = arrivals_per_min
    step.flat[states :: states + 1] = departures[1:]
    step.flat[:: states + 1] = departures[-1] - departures
    step[-1, -1] = arrivals_per_min  # Those who find the queue full drive on.
    step /= 2**halvings
    np.dot(step, step, out=square)
    cube = square.dot(step)
    low, middle, high = _SERIES.dot(powers.reshape(3, -1)).reshape(powers.shape)
    total: Floats = low + cube.dot(middle + cube.dot(high))
    total /= total[0].sum()
    total += 1e-100  # Products of vanishing chances would be subnormal numbers, which are very slow.
    return np.linalg.matrix_power(total, 2**halvings)
