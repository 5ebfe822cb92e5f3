"""Sessions as arrays, and what they mean for a first come, first served queue."""

from collections import deque
from collections.abc import Sequence
from heapq import heappushpop, heapreplace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from solver.formats.logs.sessions import Session
from solver.model.travel import Floats

DAY_MIN = 1440
HANDOVER_MIN = 3.0  # A session that begins this soon after the last plug fell free had been waiting for it.
ROUNDING_MIN = 1.0  # Logs round their times, so a handover can look like an overlap.


class Stays(NamedTuple):
    """In order of their start, in minutes since a Monday's midnight."""

    start: Floats
    end: Floats

    @classmethod
    def of(cls, sessions: Sequence[Session]) -> Self:
        """From sessions in order of their start."""
        moments = (session.start for session in sessions)
        start = np.array([(at.toordinal() - 1) * DAY_MIN + at.hour * 60 + at.minute + at.second / 60 for at in moments])
        return cls(start, start + [session.minutes for session in sessions])

    @property
    def minutes(self) -> Floats:
        return self.end - self.start

    def where(self, chosen: NDArray[np.bool_]) -> "Stays":
        return Stays(self.start[chosen], self.end[chosen])

    def free_after(self, plugs: int) -> Floats:
        """`[n]` is when a plug is free of the first n sessions."""
        latest, free = [-np.inf] * plugs, [-np.inf]
        for end in self.end.tolist():
            heappushpop(latest, end)
            free.append(latest[0])
        return np.array(free)

    def after_a_wait(self, plugs: int) -> NDArray[np.bool_]:
        """The sessions that began just as the last plug fell free."""
        start, free = np.floor(self.start), np.floor(self.free_after(plugs)[:-1])  # As coarse as any log.
        was_full = free >= np.append(np.inf, start[:-1])
        return was_full & (start >= free - ROUNDING_MIN) & (start <= free + HANDOVER_MIN)

    def waits(self, plugs: int, arrivals: Floats, minutes: Floats) -> Floats:
        """The wait of a vehicle that joins at each of `minutes`, if the sessions' drivers came at `arrivals`."""
        return np.maximum(0.0, self.free_after(plugs)[np.searchsorted(arrivals, minutes, side="right")] - minutes)


class Replay(NamedTuple):
    """Invented days of public traffic, one after the other."""

    arrivals: Floats
    stayed: NDArray[np.bool_]
    stays: Stays


def replay(
    steps: Sequence[tuple[int, float]], lengths: Sequence[float], plugs: int, max_waiting: int | None, days: int
) -> Replay:
    """Always with the same random numbers, so that a log has one fit."""
    random = np.random.default_rng(0)
    starts, per_hour = np.array(steps).T
    edges = np.append(starts, DAY_MIN)
    expected = np.append(0.0, np.cumsum(np.diff(edges) * per_hour / 60))
    day = np.repeat(np.arange(days), random.poisson(expected[-1], days))
    arrivals = np.sort(day * DAY_MIN + np.interp(random.uniform(0, expected[-1], len(day)), expected, edges))
    minutes = random.permutation(np.resize(lengths, len(day) + len(lengths)))[: len(day)]

    free, begins = [0.0] * plugs, []
    waiting: deque[float] = deque()
    for arrival, length in zip(arrivals.tolist(), minutes.tolist(), strict=True):
        begin = free[0]
        if begin <= arrival:
            begin = arrival
        elif max_waiting is not None:
            while waiting and waiting[0] <= arrival:
                waiting.popleft()
            if len(waiting) >= max_waiting:
                begins.append(np.nan)
                continue
            waiting.append(begin)
        heapreplace(free, begin + length)
        begins.append(begin)
    start = np.array(begins)
    stayed = ~np.isnan(start)
    return Replay(arrivals, stayed, Stays(start, start + minutes).where(stayed))
