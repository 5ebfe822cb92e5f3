"""A compiled, stripped-down twin of the simulation, fast enough to sit inside a search.

It knows queues, our own fleet in them, and one fallback for a dead or closed charger. The SimPy
simulation, which shares no code with it, has the last word on every plan.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.compiled import compiler as compiled

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Stops = NDArray[np.void]

TOLERANCE_MIN = 1e-3
CUSTOMER, STRANDED, PASS_BY = -1, -2, -3

# A charging stop is followed by a row for its fallback: a charger, STRANDED or PASS_BY.
STOP = np.dtype(
    [
        ("site", np.int64),  # index of a charger, or one of the constants above
        ("drive_min", np.float64),
        ("opens", np.float64),
        ("closes", np.float64),
        ("work_min", np.float64),  # service, or time on the plug
        ("after_min", np.float64),  # what a fallback adds to the next drive
        ("rows", np.int64),  # from here to the route's next stop
    ]
)


class Sample(NamedTuple):
    """The public sessions of every charger on many days. Those of a day begin at `first[site, day]`."""

    first: Ints
    arrival: Singles
    plugged_min: Singles
    free_at: Singles  # when the earliest plug falls free, once this session has joined the queue
    plugs: Ints  # 0 for unlimited
    works: NDArray[np.bool_]


class _DayState(NamedTuple):
    rows: Ints  # by route: the row of the next queue that it joins
    joins: Floats  # by route: when
    free_at: Floats  # by charger and plug
    admitted: Ints  # by charger: the next public session
    seen_on: Ints  # by charger: the day, from 1, that the last two are about


@compiled.kernel
def _earliest(minutes: Floats, count: int) -> int:
    earliest = 0
    for index in range(1, count):
        if minutes[index] < minutes[earliest]:
            earliest = index
    return earliest


def queue_the_public(sample: Sample) -> None:
    """Fill in `free_at`."""
    _queue_the_public(sample, np.empty(sample.plugs.max(initial=1)))


def late_alone(stops: Stops, depart: float, sample: Sample, days: Ints) -> tuple[Ints, Ints]:
    """One vehicle among the public: on how many of `days` each row is late, and the days on which any is."""
    late_days, bad_days = np.zeros(len(stops), np.int64), np.empty(len(days), np.int64)
    return late_days, bad_days[: _late_alone(stops, float(depart), sample, days, late_days, bad_days)]


def late_together(stops: Stops, ends: Ints, departs: Floats, sample: Sample) -> Ints:
    """On how many days each row is late when the routes, which end at rows `ends`, share the queues."""
    late_days, sites = np.zeros(len(stops), np.int64), len(sample.plugs)
    state = _DayState(
        rows=np.empty(len(ends), np.int64),
        joins=np.empty(len(ends)),
        free_at=np.empty((sites, sample.plugs.max(initial=1))),
        admitted=np.empty(sites, np.int64),
        seen_on=np.zeros(sites, np.int64),
    )
    _late_together(stops, ends, departs.astype(float), sample, state, late_days)
    return late_days


@compiled.entry_point
def _queue_the_public(sample: Sample, free_at: Floats) -> None:
    for site in range(len(sample.plugs)):
        for day in range(sample.works.shape[1]):
            for plug in range(sample.plugs[site]):
                free_at[plug] = 0.0
            plug = 0
            for session in range(sample.first[site, day], sample.first[site, day + 1]):
                free_at[plug] = max(free_at[plug], sample.arrival[session]) + sample.plugged_min[session]
                plug = _earliest(free_at, sample.plugs[site])
                sample.free_at[session] = free_at[plug]


@compiled.kernel
def _to_next_queue(
    stops: Stops, row: int, end: int, minute: float, works: NDArray[np.bool_], day: int, late_days: Ints
) -> tuple[int, float, bool]:
    """Drive on from `row`. Returns the row and minute of the next queue joined, and whether anyone was late."""
    late = False
    while row < end:
        stop = stops[row]
        minute += stop.drive_min
        if stop.site == CUSTOMER:
            minute = max(minute, stop.opens)
            if minute > stop.closes + TOLERANCE_MIN or minute == np.inf:
                late_days[row] += 1
                late = True
            minute += stop.work_min
            row += 1
        elif minute == np.inf:
            row += 2
        elif works[stop.site, day] and minute <= stop.closes + TOLERANCE_MIN:
            return row, max(minute, stop.opens), late
        else:
            spare = stops[row + 1]
            minute += spare.drive_min
            if spare.site >= 0 and works[spare.site, day] and minute <= spare.closes + TOLERANCE_MIN:
                return row + 1, max(minute, spare.opens), late
            if spare.site != PASS_BY:
                minute = np.inf
            row += 2
    return end, np.inf, late


@compiled.entry_point
def _late_alone(stops: Stops, depart: float, sample: Sample, days: Ints, late_days: Ints, bad_days: Ints) -> int:
    first, arrival, free_at, works = sample.first, sample.arrival, sample.free_at, sample.works
    bad, end = 0, len(stops)
    for day in days:
        row, minute, any_late = 0, depart, False
        while row < end:
            row, minute, late = _to_next_queue(stops, row, end, minute, works, day, late_days)
            any_late |= late
            if row < end:
                stop = stops[row]
                low, high = first[stop.site, day], first[stop.site, day + 1]
                ahead = low
                while ahead < high and arrival[ahead] <= minute:
                    ahead += 1
                if ahead > low:
                    minute = max(minute, free_at[ahead - 1])
                minute += stop.work_min + stop.after_min
                row += stop.rows
        bad_days[bad] = day
        bad += any_late
    return bad


@compiled.entry_point
def _late_together(
    stops: Stops, ends: Ints, departs: Floats, sample: Sample, state: _DayState, late_days: Ints
) -> None:
    first, arrival, plugged_min, works = sample.first, sample.arrival, sample.plugged_min, sample.works
    routes = len(ends)
    rows, joins, free_at, admitted, seen_on = state
    for day in range(works.shape[1]):
        for route in range(routes):
            start = ends[route - 1] if route else 0
            rows[route], joins[route], _ = _to_next_queue(
                stops, start, ends[route], departs[route], works, day, late_days
            )
        while True:
            route = _earliest(joins, routes)
            minute = joins[route]
            if minute == np.inf:
                break
            stop = stops[rows[route]]
            site, plugs = stop.site, sample.plugs[stop.site]
            if plugs:
                queue = free_at[site]
                if seen_on[site] != day + 1:
                    seen_on[site], admitted[site] = day + 1, first[site, day]
                    for plug in range(plugs):
                        queue[plug] = 0.0
                session, plug = admitted[site], _earliest(queue, plugs)
                while session < first[site, day + 1] and arrival[session] <= minute:
                    queue[plug] = max(queue[plug], arrival[session]) + plugged_min[session]
                    session, plug = session + 1, _earliest(queue, plugs)
                minute = max(minute, queue[plug])
                admitted[site], queue[plug] = session, minute + stop.work_min
            row, minute = rows[route] + stop.rows, minute + stop.work_min + stop.after_min
            rows[route], joins[route], _ = _to_next_queue(stops, row, ends[route], minute, works, day, late_days)


def load() -> None:
    """Compile the kernels, or read them from the cache, so that no search's clock pays for it."""
    nothing = np.zeros(0, np.float32)
    sample = Sample(np.zeros((1, 2), np.int64), nothing, nothing, nothing, np.ones(1, np.int64), np.ones((1, 1), bool))
    stops = np.zeros(0, STOP)
    queue_the_public(sample)
    late_alone(stops, 0.0, sample, np.zeros(1, np.int64))
    late_together(stops, np.zeros(1, np.int64), np.zeros(1), sample)
