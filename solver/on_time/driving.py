"""The simulation's driver, compiled: the same decisions, on the compiled rules of the model."""

from math import inf

from solver.compiled.compiler import Row, Table, kernel
from solver.compiled.energy import minutes_to
from solver.compiled.network import CHARGER, CUSTOMER, END, NONE, RELOAD
from solver.compiled.time import break_times, next_open, parking_min
from solver.compiled.travel import after_drive
from solver.model.tolerances import TOLERANCE_KWH, TOLERANCE_MIN
from solver.on_time.tables import WAIT_STEP_MIN, Days, Ground, Tally


@kernel
def set_out(days: Days, van: Row, day: int) -> None:
    van.minute, van.charged, van.kwh = van.depart, -inf, van.start_kwh
    van.kwh_per_km = van.usual_kwh_per_km * days.consumption_factor[day + van.draw]
    van.row, van.site, van.detour, van.think_again_at, van.trouble = van.first, NONE, NONE, 0, 0


@kernel
def drive_on(days: Days, ground: Ground, stops: Table, van: Row, day: int, tally: Tally) -> bool:
    """Work until the vehicle is about to join a queue, at `van.site` and `van.minute`. False at the end of its day."""
    while van.row < van.end:
        stop = stops[van.row]
        km, free_min = stop.km, stop.free_min
        if van.detour != NONE or not stop.stays_plugged_in:
            _unplug(van)
        if van.detour != NONE:
            km, free_min, van.detour = ground.detours[van.detour].out_km, ground.detours[van.detour].out_min, NONE
        elif _runs_short(stop, van) and _charges_earlier(days, ground, stops, van, day):
            return True
        _drive(days, ground, stop, van, day, km, free_min)
        if van.kwh < -TOLERANCE_KWH:
            return _strand(stops, van, day, tally)
        if stop.role == CUSTOMER:
            parked = max(van.minute + parking_min(stop.parking, km, free_min), stop.opens)
            start, _ = next_open(ground.closed, stop.closed_from, stop.closed_to, parked)
            _note(stop, van, day, start, tally)
            van.minute = start + stop.work_min * days.service_factor[day + stop.draw]
        elif stop.role == RELOAD:
            van.minute = max(van.minute, stop.opens) + stop.work_min
        elif stop.role == CHARGER:
            if _recharges(days, ground, stops, van, day):
                return True
            if van.kwh < stop.onward_km * van.kwh_per_km - TOLERANCE_KWH:
                return _strand(stops, van, day, tally)
        _leave(stop, van)
    return False


@kernel
def plug_in(days: Days, ground: Ground, stops: Table, van: Row, start: float) -> None:
    """The queue gives the vehicle a plug at `start`. It is held until `van.unplugged`, which `drive_on` sets."""
    van.minute = start + days.sites[van.site].setup_min
    van.charged = van.minute + _charging_min(days, ground, van, van.site, van.kwh, van.level_kwh)
    van.kwh = max(van.kwh, van.level_kwh)
    if not van.is_extra:
        _leave(stops[van.row], van)


@kernel
def _drive(days: Days, ground: Ground, stop: Row, van: Row, day: int, km: float, free_min: float) -> None:
    free_min *= days.traffic_factor[day] * days.travel_factor[day + stop.draw]
    van.minute = after_drive(ground.traffic, van.minute, free_min) if len(ground.traffic) else van.minute + free_min
    van.kwh -= km * van.kwh_per_km


@kernel
def _leave(stop: Row, van: Row) -> None:
    if stop.rests:
        _, van.minute = break_times(van.break_opens, van.break_min, van.minute)
    van.row += 1


@kernel
def _unplug(van: Row) -> None:
    if van.charged > -inf:
        van.minute = max(van.minute, van.charged)
        van.unplugged, van.charged = van.minute, -inf


@kernel
def _note(stop: Row, van: Row, day: int, start: float, tally: Tally) -> None:
    if start > stop.closes + TOLERANCE_MIN or start == inf:
        tally.late_days[van.row] += 1
        van.trouble = 1
    if len(tally.starts):
        tally.starts[van.row, day] = start


@kernel
def _strand(stops: Table, van: Row, day: int, tally: Tally) -> bool:
    while van.row < van.end:
        if stops[van.row].role == CUSTOMER or stops[van.row].role == END:
            _note(stops[van.row], van, day, inf, tally)
        van.row += 1
    return False


@kernel
def _charging_min(days: Days, ground: Ground, van: Row, site: int, from_kwh: float, to_kwh: float) -> float:
    curve = van.curves + days.sites[site].kind
    return max(0.0, minutes_to(ground.curves, curve, to_kwh) - minutes_to(ground.curves, curve, from_kwh))


@kernel
def _usual_start(days: Days, site: Row, arrives: float) -> float:
    joins = max(arrives, site.opens)
    if site.lane == NONE:
        return joins
    step = min(max(0.0, (joins - days.earliest) / WAIT_STEP_MIN), days.usual_wait.shape[1] - 1.0)
    return joins + days.usual_wait[site.lane, int(step)]


@kernel
def _level_to_last(van: Row, site: Row, level_kwh: float, needed_kwh: float, floor_kwh: float) -> float:
    if site.swap:
        return max(level_kwh, van.max_kwh)
    wanted_kwh = max(min(van.max_kwh, needed_kwh + floor_kwh), min(van.battery_kwh, needed_kwh + van.last_resort_kwh))
    return max(level_kwh, wanted_kwh)


@kernel
def _usable(days: Days, site: int, day: int, arrives: float) -> bool:
    return days.works[site, day] and arrives <= days.sites[site].closes + TOLERANCE_MIN


@kernel
def _recharges(days: Days, ground: Ground, stops: Table, van: Row, day: int) -> bool:
    """At a planned charging stop: whether the vehicle joins a queue, here or instead."""
    stop = stops[van.row]
    needed_kwh, van.think_again_at, van.is_extra = stop.onward_km * van.kwh_per_km, 0, 0
    van.level_kwh = _level_to_last(van, days.sites[stop.site], stop.level_kwh, needed_kwh, stop.floor_kwh)
    if van.kwh >= van.level_kwh and stop.planned_kwh > TOLERANCE_KWH:
        return False
    if _usable(days, stop.site, day, max(van.minute, stop.opens)):
        van.site, van.minute = stop.site, max(van.minute, stop.opens, days.sites[stop.site].opens)
        return True
    if van.kwh - needed_kwh >= stop.floor_kwh - TOLERANCE_KWH:
        return False
    following, best, least_short, soonest = stops[van.row + 1], NONE, inf, inf
    for index in range(following.detours_from, following.detours_to):
        detour = ground.detours[index]
        site, arrival_kwh = days.sites[detour.site], van.kwh - detour.in_km * van.kwh_per_km
        arrives = after_drive(ground.traffic, van.minute, detour.in_min)
        if detour.site == stop.site or arrival_kwh < -TOLERANCE_KWH or not _usable(days, detour.site, day, arrives):
            continue
        extra_kwh = (detour.out_km - following.km) * van.kwh_per_km
        level_kwh = max(arrival_kwh, van.least_kwh, min(stop.level_kwh + extra_kwh, van.max_kwh))
        level_kwh = _level_to_last(van, site, level_kwh, needed_kwh + extra_kwh, stop.floor_kwh)
        short = max(0.0, van.min_kwh - min(arrival_kwh, level_kwh - needed_kwh - extra_kwh) - TOLERANCE_KWH)
        plugged_min = site.setup_min + _charging_min(days, ground, van, detour.site, arrival_kwh, level_kwh)
        ready = after_drive(ground.traffic, _usual_start(days, site, arrives) + plugged_min, detour.out_min)
        if short < least_short or (short == least_short and ready < soonest):
            best, least_short, soonest, van.level_kwh = index, short, ready, level_kwh
    return best != NONE and _leave_plan(days, ground, stop, van, day, best)


@kernel
def _runs_short(stop: Row, van: Row) -> bool:
    left_kwh = van.kwh - stop.ahead_km * van.kwh_per_km
    return left_kwh < van.last_resort_kwh - TOLERANCE_KWH and van.row >= van.think_again_at


@kernel
def _charges_earlier(days: Days, ground: Ground, stops: Table, van: Row, day: int) -> bool:
    """The battery will not last to the next planned charge: whether the vehicle makes an extra stop on this leg."""
    first, best, best_row, quickest = stops[van.row], NONE, van.row, -inf
    least_short = van.last_resort_kwh - van.kwh + first.ahead_km * van.kwh_per_km - TOLERANCE_KWH
    for row in range(van.row, van.end):
        stop = stops[row]
        leaves = van.minute + stop.leg_begins - first.leg_begins
        for index in range(stop.detours_from, stop.detours_to):
            detour = ground.detours[index]
            site, arrives = days.sites[detour.site], leaves + detour.in_min
            arrival_kwh = van.kwh - (first.ahead_km - stop.ahead_km + detour.in_km) * van.kwh_per_km
            if arrival_kwh < -TOLERANCE_KWH or not _usable(days, detour.site, day, arrives):
                continue
            needed_kwh = (detour.out_km + stop.ahead_km - stop.km) * van.kwh_per_km
            floor_kwh = van.min_kwh if stop.role == CHARGER else stop.floor_kwh
            level_kwh = _level_to_last(van, site, max(arrival_kwh, van.least_kwh), needed_kwh, floor_kwh)
            short = max(0.0, van.last_resort_kwh - min(arrival_kwh, level_kwh - needed_kwh) - TOLERANCE_KWH)
            minutes = detour.extra_min + _usual_start(days, site, arrives) - arrives
            if level_kwh > arrival_kwh and (short < least_short or (short == least_short and minutes < quickest)):
                best, best_row, least_short, quickest, van.level_kwh = index, row, short, minutes, level_kwh
        if stop.role == CHARGER:
            break
    van.think_again_at, van.is_extra = best_row, 1
    return best != NONE and best_row == van.row and _leave_plan(days, ground, first, van, day, best)


@kernel
def _leave_plan(days: Days, ground: Ground, stop: Row, van: Row, day: int, index: int) -> bool:
    detour = ground.detours[index]
    _unplug(van)
    _drive(days, ground, stop, van, day, detour.in_km, detour.in_min)
    van.site, van.detour, van.minute = detour.site, index, max(van.minute, days.sites[detour.site].opens)
    return True
