"""Random public traffic at one charger, and the queue that it shares with the fleet."""

import math
from bisect import bisect_left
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
    """A charger's Poisson arrivals and exponential sessions, from `first_minute` on."""

    first_minute: float  # the start of a period of the arrival rates
    mean_service_min: float
    intervals: tuple[tuple[float, float], ...]  # (minutes, arrivals per minute) over one period
    present_cdf: tuple[float, ...]  # of the number of vehicles present at `first_minute`

    def sessions(self, random: Random) -> Iterator[Session]:
        """One day's public sessions in order of arrival, without end."""
        draw, log, mean_min = random.random, math.log, self.mean_service_min
        minute = self.first_minute
        # Sessions are memoryless, so those under way are as good as new.
        for _ in range(bisect_left(self.present_cdf, draw())):
            yield minute, -mean_min * log(1.0 - draw())
        # `gap` counts expected arrivals until the next real one (inversion of the cumulative rate).
        gap = -log(1.0 - draw())
        while True:
            for minutes, rate in self.intervals:
                end = minute + minutes
                while gap < rate * (end - minute):
                    minute += gap / rate
                    yield minute, -mean_min * log(1.0 - draw())
                    gap = -log(1.0 - draw())
                gap -= rate * (end - minute)
                minute = end
            # An empty session lets a reader see that time has passed, however rare arrivals are.
            yield minute, 0.0


class ChargerQueue:
    """First come, first served on several plugs, for one day. Ask in order of time.

    Under that discipline an arrival starts when the earliest plug falls free, so the public needs
    no events: its sessions are admitted only when one of our vehicles turns up. A second set of
    plugs serves the public alone, and tells how much of a wait our own fleet caused.
    """

    def __init__(self, plugs: int, traffic: Traffic | None, random: Random | None) -> None:
        self._traffic = traffic
        self._sessions = traffic.sessions(random) if traffic and random else iter(())
        self._next = next(self._sessions, NO_MORE_SESSIONS)
        self._free_at = [-math.inf] * plugs
        self._free_without_fleet_at = [-math.inf] * plugs
        self._leaving_at: list[float] = []

    def promised_wait_min(self, minute: float) -> float:
        """The wait that a driver reckons with on seeing the queue."""
        self._admit_public(minute)
        if self._traffic is None:  # only colleagues are ahead, and they say when they will be done
            return max(0.0, self._free_at[0] - minute)
        plugs = len(self._free_at)
        present = sum(leaving > minute for leaving in self._leaving_at)
        return max(0, present - plugs + 1) * self._traffic.mean_service_min / plugs

    def join(self, minute: float, plugged_min: float) -> tuple[float, float]:
        """Queue one of our vehicles; returns its wait, and the part of it due to our own fleet."""
        self._admit_public(minute)
        start = max(minute, self._free_at[0])
        heapreplace(self._free_at, start + plugged_min)
        self._leaving_at.append(start + plugged_min)
        return start - minute, start - max(minute, self._free_without_fleet_at[0])

    def _admit_public(self, minute: float) -> None:
        free_at, without_fleet = self._free_at, self._free_without_fleet_at
        arrival, plugged_min = self._next
        while arrival <= minute:
            if plugged_min:
                leaving = max(arrival, free_at[0]) + plugged_min
                heapreplace(free_at, leaving)
                heapreplace(without_fleet, max(arrival, without_fleet[0]) + plugged_min)
                self._leaving_at.append(leaving)
            arrival, plugged_min = next(self._sessions)
        self._next = arrival, plugged_min
