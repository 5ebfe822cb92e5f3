"""At what queue drivers give up, and the arrival rates that include them.

A log shows neither. But the longer the queues that drivers join, the more sessions begin just as a plug falls free,
and the more of those come in a row. So each limit is replayed, at the rates that give the log's sessions under it,
and the one nearest to the log is taken. That nobody waits is believed only if the log shows no waiting at all.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.travel import Floats
from solver.queues.stays import DAY_MIN, Replay, Stays, replay

Steps = list[tuple[int, float]]
_LIMITS = (1, 2, 3, 5)
_MOST_PER_SESSION = 4.0  # Arrivals. A charger that is never free says nothing of how many more there are.
_ROUNDS = 5
_LEAST_WAITS = 10
_ERRORS_ALLOWED = 1.5
NEAR_CAPACITY = 0.85  # Beyond this share of the plugs' time, a queue with no limit would be hours long.


class Demand(NamedTuple):
    """What a replay needs beside the rates. `effort` is the number of sessions to replay."""

    lengths: Sequence[float]
    plugs: int
    effort: int

    def load(self, steps: Steps) -> float:
        """The share of the plugs' time that sessions at these rates take."""
        return per_day(steps) * float(np.mean(self.lengths)) / (DAY_MIN * self.plugs)

    def replay(self, steps: Steps, max_waiting: int | None) -> Replay:
        days = math.ceil(self.effort / max(per_day(steps), 1.0))
        return replay(steps, self.lengths, self.plugs, max_waiting, max(days, 2))


def fit_max_waiting(demand: Demand, starts: Steps, waited: NDArray[np.bool_]) -> int | None:
    """For a log with these rates of `starts`, whose sessions `waited` or not. None unless it shows any giving up."""

    def signs_with(limit: int | None) -> Floats:
        return _signs(demand.replay(arrival_rates(demand, starts, limit), limit).stays.after_a_wait(demand.plugs))[0]

    seen, error = _signs(waited)
    if demand.load(starts) < NEAR_CAPACITY:
        patient = signs_with(None)
        if patient[0] * len(waited) < _LEAST_WAITS or (patient <= seen + _ERRORS_ALLOWED * error).all():
            return None
    if (signs_with(0) >= seen - _ERRORS_ALLOWED * error).all():  # No more handovers than chance gives.
        return 0
    misses = {}
    for limit in _LIMITS:
        misses[limit] = (signs_with(limit) - seen) / error
        if misses[limit].sum() >= 0:
            break
    return min(misses, key=lambda limit: np.square(misses[limit]).sum())


def is_timetable(stays: Stays) -> bool:
    """Whether nearly all days have the same number of sessions. Then nobody comes by chance, or gives up."""
    _, by_day = np.unique(stays.start // DAY_MIN, return_counts=True)
    return len(by_day) >= 5 and bool((by_day == np.median(by_day)).mean() >= 0.9)


def _signs(waited: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The share of sessions that waited, and of those that followed another such; and the standard errors."""
    counts = np.array([waited.sum(), (waited[1:] & waited[:-1]).sum()])
    among = np.array([len(waited), waited.sum()])
    shares = (counts + 0.5) / (among + 1)
    return shares, np.sqrt(shares * (1 - shares) / (among + 1))


def arrival_rates(demand: Demand, starts: Steps, max_waiting: int | None, all_busy: Floats | float = 1.0) -> Steps:
    """The rates at which so many come that, without those who give up, sessions begin at the rates of `starts`.

    Nobody gives up at a free plug. So no more leave in a step than its share of time that the log shows `all_busy`,
    however full the replay is: a depot's own cars come in turn, and crowd their plugs less than chance would.
    """
    if max_waiting is None:
        return starts
    minutes, wanted = [minute for minute, _ in starts], np.array([rate for _, rate in starts])
    per_session, most = np.ones(len(starts)), 1 / np.maximum(1 - all_busy, 1 / _MOST_PER_SESSION)
    for _ in range(_ROUNDS):
        tried = demand.replay(list(zip(minutes, wanted * per_session, strict=True)), max_waiting)
        step = np.searchsorted(minutes, tried.arrivals % DAY_MIN, side="right") - 1
        came, stayed = (np.bincount(step, counted, len(starts)) + 1 for counted in (None, tried.stayed))
        # More arrivals turn more away. Allowing for that, this settles in a few rounds.
        needed = came / stayed
        per_session = np.clip(per_session * (needed / per_session) ** needed.clip(1, 2), 1, most)
    return [(minute, round(float(rate), 4)) for minute, rate in zip(minutes, wanted * per_session, strict=True)]


def per_day(steps: Steps) -> float:
    minutes, per_hour = np.array(steps).T
    return float(np.diff(minutes, append=DAY_MIN) @ per_hour) / 60
