"""When a tour leaves: as late as makes its day shorter, and nobody later."""

from math import inf

from solver.charging.bookings import plug_slack
from solver.charging.sweep import sweep, within_duration
from solver.charging.workspace import NO_FAULT, TOO_LATE, Workspace, may_delay
from solver.compiled.compiler import Row, kernel
from solver.compiled.network import CHARGER, EPSILON, Network
from solver.compiled.time import latest_start, leave_by, stays_plugged_in

_DELAY_ATTEMPTS = 3
_BEFORE_CLASH, _OTHER = -2, -1


@kernel
def time_departure(net: Network, ws: Workspace, slot: int, mode: int, other: float) -> bool:
    """Turn a swept tour's idle time into a later start, and say whether the day is then short enough.

    With rush hours or booked plugs, `other` is one more departure to try.
    """
    head = ws.heads[slot]
    vehicle = net.vehicles[head.vehicle]
    delay = min(head.idle, head.slack) if may_delay(ws, vehicle) else 0.0
    if head.uneven and may_delay(ws, vehicle):
        if net.uneven:
            delay = latest_departure(net, ws, slot, head.back) - head.depart
        _try_delays(net, ws, slot, mode, delay, other - head.depart if net.has_traffic or net.has_diaries else 0.0)
    elif delay > EPSILON:
        head.depart += delay
        head.idle, head.slack = head.idle - delay, head.slack - delay
        head.cost -= delay * vehicle.wage
    if head.fault == NO_FAULT and not within_duration(net, head):
        head.fault = TOO_LATE
    return head.fault == NO_FAULT


@kernel
def latest_departure(net: Network, ws: Workspace, slot: int, back: float) -> float:
    """For a tour driven in uneven time: the latest that ends by `back`, if queues and charges take as long as now."""
    head, stops, times = ws.heads[slot], ws.stops[slot], ws.times[slot]
    vehicle, minute, unplug = net.vehicles[head.vehicle], back, inf
    ws.ledger[0].work += head.size
    for position in range(head.size - 1, 0, -1):
        stop, noted = stops[position], times[position]
        node = net.nodes[stop.node]
        if position == head.rest_at:
            minute = min(minute - vehicle.break_min, vehicle.break_closes)
        minute -= noted.free - noted.start
        if node.role == CHARGER:
            minute = min(minute, unplug - (noted.charged - noted.start))
        minute = latest_start(net, node, min(minute, max(node.closes, noted.start)))
        minute = leave_by(net, node, minute, stop.km, stop.minutes)
        if not stays_plugged_in(net, node, stop.km, stop.minutes):
            unplug = minute
    return minute


@kernel
def _try_delays(net: Network, ws: Workspace, slot: int, mode: int, delay: float, other: float) -> None:
    """A later start meets other queues, traffic and bookings. Where they make someone late, give that much back."""
    head = ws.heads[slot]
    first_depart, first_late, best_depart, best = head.depart, head.late, head.depart, _merit(net, head)
    before_clash = plug_slack(net, ws, slot, delay) if net.has_diaries and delay > EPSILON else inf
    if not net.has_traffic and other <= min(delay, before_clash) + EPSILON:
        other = 0.0
    for attempt in range(_BEFORE_CLASH, _DELAY_ATTEMPTS):
        tried = other if attempt == _OTHER else min(delay, before_clash) if attempt == _BEFORE_CLASH else delay
        if tried <= EPSILON or (attempt < 0 and abs(tried - delay) <= EPSILON):
            continue
        if sweep(net, ws, slot, first_depart + tried, mode) and _merit(net, head) < best:
            best_depart, best = head.depart, _merit(net, head)
        if attempt >= 0:
            delay -= head.late - first_late
            if head.late <= first_late + 0.01 and (head.fault == NO_FAULT or net.uneven):
                break
    if head.depart != best_depart:
        sweep(net, ws, slot, best_depart, mode)
    if best == inf and net.has_traffic:  # The day is too long, and may be shorter after a rush hour.
        last = min(latest_departure(net, ws, slot, inf), first_depart + len(net.traffic))
        if last > first_depart:
            sweep(net, ws, slot, last, mode)


@kernel
def _merit(net: Network, head: Row) -> float:
    """Lower is better: the cost, and among equal costs the length of the day."""
    return head.cost + 1e-9 * (head.back - head.depart) if within_duration(net, head) else inf
