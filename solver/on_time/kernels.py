"""A compiled twin of the simulation, fast enough to sit inside a search: the queues, and the days.

Its drivers never leave a long queue, and think of fewer chargers. The SimPy simulation has the last word on a plan.
"""

from math import inf

import numpy as np

from solver.charging.packing import curve_steps
from solver.compiled.compiler import Row, Table, by_address, entry_point, kernel
from solver.compiled.network import NONE, PERIOD
from solver.compiled.travel import traffic_table
from solver.on_time.driving import drive_on, plug_in, set_out
from solver.on_time.tables import DETOUR, SITE, STOP, VAN, WAIT_STEP_MIN, Days, Ground, Plugs, Tally


def new_plugs(sites: Table) -> Plugs:
    count = len(sites)
    free_at, starts = (np.empty((count, sites[field].max(initial=1))) for field in ("plugs", "max_waiting"))
    return Plugs(free_at, starts, *(np.zeros(count, np.int64) for _ in range(3)))


def new_tally(rows: int, days: int = 0) -> Tally:
    """With `days`, it also keeps the start of every service."""
    return Tally(np.zeros(rows, np.int64), np.zeros((rows if days else 0, days), np.float32))


@kernel
def _empty(plugs: Plugs, index: int, site: Row) -> None:
    plugs.started[index] = 0
    for plug in range(site.plugs):
        plugs.free_at[index, plug] = -inf


@kernel
def _earliest_plug(plugs: Plugs, index: int, site: Row) -> int:
    earliest = 0
    for plug in range(1, site.plugs):
        if plugs.free_at[index, plug] < plugs.free_at[index, earliest]:
            earliest = plug
    return earliest


@kernel
def _take(plugs: Plugs, index: int, site: Row, plug: int, start: float, until: float) -> None:
    plugs.free_at[index, plug] = until
    if site.max_waiting > 0:
        plugs.starts[index, plugs.started[index] % site.max_waiting] = start
        plugs.started[index] += 1


@kernel
def _admit(plugs: Plugs, index: int, site: Row, arrival: float, plugged_min: float) -> None:
    """A public driver, who drives on if all plugs are busy and `max_waiting` vehicles have yet to start."""
    plug, most, started = _earliest_plug(plugs, index, site), site.max_waiting, plugs.started[index]
    start = max(arrival, plugs.free_at[index, plug])
    if start > arrival and (most == 0 or (0 < most <= started and plugs.starts[index, started % most] > arrival)):
        return
    _take(plugs, index, site, plug, start, start + plugged_min)


@kernel
def _sessions(days: Days, site: Row, day: int) -> tuple[int, int]:
    if site.lane == NONE:
        return 0, 0
    day += site.shift
    if day >= days.works.shape[1]:
        day -= days.works.shape[1]
    return days.first[site.lane, day], days.first[site.lane, day + 1]


@kernel
def _start_among_the_public(days: Days, site: Row, day: int, minute: float) -> float:
    first, high = _sessions(days, site, day)
    low = first
    while low < high:
        middle = (low + high) // 2
        if days.arrival[middle] <= minute:
            low = middle + 1
        else:
            high = middle
    return max(minute, days.free_at[low - 1]) if low > first else minute


@entry_point
def queue_the_public(sample: Days, queues: Plugs, index: int, waits: Table) -> None:
    """Fill in `free_at` for the lane of this site, and `waits` by step of time and by day."""
    days, plugs, site = by_address(sample), by_address(queues), sample.sites[index]
    for day in range(waits.shape[1]):
        _empty(plugs, index, site)
        session, end = _sessions(days, site, day)
        free_at, step = -inf, 0
        while step < waits.shape[0] or session < end:
            minute = days.earliest + step * WAIT_STEP_MIN if step < waits.shape[0] else inf
            if session < end and days.arrival[session] <= minute:
                _admit(plugs, index, site, days.arrival[session], days.plugged_min[session])
                free_at = plugs.free_at[index, _earliest_plug(plugs, index, site)]
                days.free_at[session] = free_at
                session += 1
            else:
                waits[step, day] = max(0.0, free_at - minute)
                step += 1


@entry_point
def replay_alone(
    sample: Days, fixed: Ground, stops: Table, vans: Table, which: Table, counts: Tally, bad: Table
) -> int:
    """One vehicle among the public, on the days in `which`. Puts the days with trouble in `bad`, and counts them."""
    days, ground, tally, van, bad_days = by_address(sample), by_address(fixed), by_address(counts), vans[0], 0
    for day in which:
        set_out(days, van, day)
        while drive_on(days, ground, stops, van, day, tally):
            plug_in(days, ground, stops, van, _start_among_the_public(days, days.sites[van.site], day, van.minute))
        bad[bad_days] = day
        bad_days += van.trouble
    return bad_days


@entry_point
def replay_together(
    sample: Days, fixed: Ground, stops: Table, vans: Table, which: Table, queues: Plugs, counts: Tally, joins: Table
) -> None:
    """These vehicles in the same queues, on the days in `which`. `joins` is room for one minute for each."""
    days, ground, plugs, tally = by_address(sample), by_address(fixed), by_address(queues), by_address(counts)
    for day in which:
        for route in range(len(vans)):
            set_out(days, vans[route], day)
            joins[route] = vans[route].minute if drive_on(days, ground, stops, vans[route], day, tally) else inf
        while True:
            route = 0
            for other in range(1, len(vans)):
                if joins[other] < joins[route]:
                    route = other
            if joins[route] == inf:
                break
            van = vans[route]
            index, site, start, plug = van.site, days.sites[van.site], van.minute, 0
            if site.plugs:
                _admit_until(days, plugs, index, day, start)
                plug = _earliest_plug(plugs, index, site)
                start = max(start, plugs.free_at[index, plug])
            plug_in(days, ground, stops, van, start)
            joins[route] = van.minute if drive_on(days, ground, stops, van, day, tally) else inf
            if site.plugs:
                _take(plugs, index, site, plug, start, van.unplugged)


@kernel
def _admit_until(days: Days, plugs: Plugs, index: int, day: int, minute: float) -> None:
    site = days.sites[index]
    session, end = _sessions(days, site, day)
    if plugs.seen_on[index] == day + 1:
        session = plugs.admitted[index]
    else:
        _empty(plugs, index, site)
    while session < end and days.arrival[session] <= minute:
        _admit(plugs, index, site, days.arrival[session], days.plugged_min[session])
        session += 1
    plugs.seen_on[index], plugs.admitted[index] = day + 1, session


def load() -> None:
    """Compile the kernels, or read them from the cache, so that no search's clock pays for it."""
    singles, whole, sites = np.zeros(0, np.float32), np.zeros(0, np.int64), np.zeros(1, SITE)
    works, first, waits = np.zeros((1, 0), bool), np.zeros((1, 1), np.int64), np.zeros((1, 0), np.float32)
    days = Days(sites, works, first, singles, singles, singles, waits, 0.0, singles, singles, singles, singles)
    ground = Ground(traffic_table(None, 1), np.zeros(0, PERIOD), curve_steps([]), np.zeros(0, DETOUR))
    stops, vans = np.zeros(0, STOP), np.zeros(1, VAN)
    queue_the_public(days, new_plugs(sites), 0, waits)
    replay_alone(days, ground, stops, vans, whole, new_tally(0), whole)
    replay_together(days, ground, stops, vans, whole, new_plugs(sites), new_tally(0), np.zeros(1))
