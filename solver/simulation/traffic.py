"""Random public traffic at one charger, and the queue that it shares with the fleet."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from heapq import heapreplace
from random import Random
from typing import NamedTuple

Session = tuple[float, float]  # arrival minute, minutes on the plug
NO_MORE_SESSIONS: Session = (math.inf, 0.0)


def stream(seed: int, day: int, *purpose: object) -> Random:
    """The random numbers for one purpose on one day.

    They depend on nothing else, so neither the plan nor the way days are shared between
    processes changes what a charger sees.
    """
    return Random(repr((seed, day, *purpose)))


class Traffic(NamedTuple):
    """A charger's Poisson arrivals from `first_minute` on, with exponential sessions or ones drawn from a list."""

    first_minute: float  # the start of a period of the arrival rates
    mean_service_min: float
    intervals: tuple[tuple[float, float], ...]  # (minutes, arrivals per minute) over one period
    present_cdf: tuple[float, ...]  # of the number of vehicles present at `first_minute`
    max_waiting: int | None = None
    session_minutes: tuple[float, ...] | None = None

    def sessions(self, random: Random) -> Iterator[Session]:
        """One day's public sessions in order of arrival, without end, those of drivers who give up included."""
        draw, log, mean_min, listed = random.random, math.log, self.mean_service_min, self.session_minutes
        minute = self.first_minute
        # Exponential sessions are memoryless, so those under way are as good as new. Listed ones get time to settle.
        for _ in range(bisect_left(self.present_cdf, draw())):
            yield minute, listed[int(draw() * len(listed))] if listed else -mean_min * log(1.0 - draw())
        # `gap` counts expected arrivals until the next real one (inversion of the cumulative rate).
        gap = -log(1.0 - draw())
        while True:
            for minutes, rate in self.intervals:
                end = minute + minutes
                while gap < rate * (end - minute):
                    minute += gap / rate
                    yield minute, listed[int(draw() * len(listed))] if listed else -mean_min * log(1.0 - draw())
                    gap = -log(1.0 - draw())
                gap -= rate * (end - minute)
                minute = end
            # An empty session lets a reader see that time has passed, however rare arrivals are.
            yield minute, 0.0


class _Plugs:
    """First come, first served: an arrival starts when the earliest plug falls free, so `starts` only rises."""

    def __init__(self, free_at: list[float], starts: list[float], max_waiting: int | None) -> None:
        self.free_at, self.starts, self.max_waiting = free_at, starts, max_waiting

    def take(self, start: float, until: float) -> None:
        heapreplace(self.free_at, until)
        self.starts.append(start)

    def admit(self, arrival: float, plugged_min: float) -> None:
        """A public driver, who drives on if all plugs are busy and `max_waiting` vehicles have yet to start."""
        start, starts, most = self.free_at[0], self.starts, self.max_waiting
        if start <= arrival:
            start = arrival
        elif most is not None and (most == 0 or (len(starts) >= most and starts[-most] > arrival)):
            return
        heapreplace(self.free_at, start + plugged_min)
        starts.append(start)


class ChargerQueue:
    """The plugs of one charger on one day. Ask in order of time.

    The public needs no events: its sessions are admitted only when one of our vehicles turns up. Once one has, a
    second set of plugs serves the public alone, and tells how much of a wait our own fleet caused.
    """

    def __init__(self, plugs: int, traffic: Traffic | None, random: Random | None) -> None:
        self._traffic = traffic
        self._sessions = traffic.sessions(random) if traffic and random else iter(())
        self._next = next(self._sessions, NO_MORE_SESSIONS)
        self._plugs = self._without_fleet = _Plugs([-math.inf] * plugs, [], traffic.max_waiting if traffic else None)

    def promised_wait_min(self, minute: float) -> float:
        """The wait that a driver reckons with on seeing the queue."""
        self._admit_public(minute)
        free_at, starts = self._plugs.free_at, self._plugs.starts
        if self._traffic is None or free_at[0] <= minute:  # Colleagues say when they will be done.
            return max(0.0, free_at[0] - minute)
        waiting = len(starts) - bisect_right(starts, minute)
        return (waiting + 1) * self._traffic.mean_service_min / len(free_at)

    def wait(self, minute: float) -> tuple[float, float]:
        """The wait of our vehicle that joins now, and the part of it due to our own fleet. `hold` must follow."""
        self._admit_public(minute)
        start = max(minute, self._plugs.free_at[0])
        return start - minute, start - max(minute, self._without_fleet.free_at[0])

    def hold(self, start: float, until: float) -> None:
        """The vehicle that joined last has its plug for this time."""
        if self._without_fleet is (plugs := self._plugs):
            self._without_fleet = _Plugs(plugs.free_at.copy(), plugs.starts.copy(), plugs.max_waiting)
        plugs.take(start, until)

    def _admit_public(self, minute: float) -> None:
        plugs, without_fleet = self._plugs, self._without_fleet
        arrival, plugged_min = self._next
        while arrival <= minute:
            if plugged_min:
                plugs.admit(arrival, plugged_min)
                if without_fleet is not plugs:
                    without_fleet.admit(arrival, plugged_min)
            arrival, plugged_min = next(self._sessions)
        self._next = arrival, plugged_min
