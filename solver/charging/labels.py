"""A label: one way to have driven part of a sequence, in which the last charge can still grow.

It stands for a curve of (energy, time, cost), as in Baum et al. 2019 and Froger et al. 2019. `minute`, `kwh`
and `cost` (without wages) hold with the least charging so far; up to `top` kWh more can be had at the last
charger, which was left at `level`, `filled` minutes along its curve. Of the extra minutes that takes, `free`
are absorbed by idle time since, `soft` make nobody later than allowed, and `slack` break no hard limit.
While it is `plugged` in, `minute` is the driver's clock, and a dictated amount is `charged` at a time of its own.
It `owes` a break until it `rests` at a stop.
"""

from math import inf

from solver.charging.bookings import plug_gap
from solver.charging.workspace import SEQUENCE, Workspace
from solver.compiled.compiler import Row, kernel
from solver.compiled.energy import chooses_amount, dictated_level, kwh_after, minutes_to, step_at
from solver.compiled.network import END, EPSILON, NONE, Network
from solver.compiled.time import break_times, next_open, parked_at, queue_min, stays_plugged_in
from solver.compiled.travel import drive_min, is_road

_SAME = 1e-9
_SHORT_SESSION_MIN = 15.0


@kernel
def with_extra(net: Network, ws: Workspace, label: Row, extra_kwh: float) -> tuple[float, float, float]:
    """The extra minutes of charging, the clock and the cost, had the last charge been so much larger."""
    minutes = minutes_to(net.curves, label.curve, label.level + extra_kwh) - label.filled
    cost = label.cost + label.price * extra_kwh
    if minutes > label.soft:
        served = label
        while served.late_at != NONE:
            if served.late_at < label.filled + minutes:
                cost += net.nodes[served.node].late_cost * (label.filled + minutes - max(label.filled, served.late_at))
            served = ws.labels[served.parent]
    return minutes, label.minute + max(0.0, minutes - label.free), cost


@kernel
def add_charge(net: Network, ws: Workspace, label: Row, extra_kwh: float) -> None:
    minutes, label.minute, label.cost = with_extra(net, ws, label, extra_kwh)
    label.kwh += extra_kwh
    label.level += extra_kwh
    label.top = max(0.0, label.top - extra_kwh)
    label.filled += minutes
    label.slack -= minutes
    label.free, label.soft = max(0.0, label.free - minutes), max(0.0, label.soft - minutes)


@kernel
def next_kink(net: Network, label: Row, extra_kwh: float, most_kwh: float) -> float:
    """The next extra amount at which the label's time or cost changes slope."""
    step = step_at(net.curves, label.curve, label.level + extra_kwh)
    kink = min(most_kwh, net.curves[label.curve, step + 1].kwh - label.level)
    for minutes in (label.free, label.soft):
        if 0 < minutes < inf:
            amount = kwh_after(net.curves, label.curve, label.filled + minutes) - label.level
            if extra_kwh + _SAME < amount < kink:
                kink = amount
    return kink


@kernel
def drive(net: Network, ws: Workspace, vehicle: Row, source: int, label: Row, to: int, opens: float) -> bool:
    """Turn `label`, a copy of the source, into the source driven on to a node, up to the start of service there."""
    node, here = net.nodes[to], net.nodes[label.node].place
    km, minutes = net.km[here, node.place], drive_min(net, here, node.place)
    energy = km * vehicle.kwh_per_km
    short = (vehicle.end_kwh if node.role == END else vehicle.min_kwh) + energy - label.kwh
    if short > label.top + EPSILON or not is_road(km):
        return False
    if label.plugged and not stays_plugged_in(net, node, km, minutes):
        unplug(label)
    if short > 0 and label.top > 0:
        add_charge(net, ws, label, short)
    label.parent, label.node, label.late_at, label.rests = source, to, inf, False
    label.kwh -= energy
    label.cost += km * vehicle.km_cost
    label.minute = parked_at(net, node, label.minute, km, minutes)
    start, shuts = next_open(net.closed, node.closed_from, node.closed_to, max(label.minute, opens))
    _wait_until(label, start)
    limit_delay(net, label, shuts - start)
    margin = node.closes - label.minute
    if node.late_cost == inf:
        limit_delay(net, label, margin)
        return margin >= -EPSILON
    label.cost += node.late_cost * max(0.0, -margin)
    if not label.plugged:
        label.soft = min(label.soft, label.free + max(0.0, margin))
        label.late_at = label.filled + label.free + max(0.0, margin)
    return True


@kernel
def _wait_until(label: Row, minute: float) -> None:
    label.free += minute - label.minute
    label.minute = minute


@kernel
def work(label: Row, minutes: float) -> None:
    label.minute += minutes
    if label.plugged:
        label.free += minutes


@kernel
def take_break(net: Network, vehicle: Row, label: Row) -> bool:
    begin, end = break_times(vehicle.break_opens, vehicle.break_min, label.minute)
    _wait_until(label, begin)
    limit_delay(net, label, vehicle.break_closes - begin)
    work(label, end - begin)
    label.owes, label.rests = False, True
    return begin <= vehicle.break_closes + EPSILON


@kernel
def unplug(label: Row) -> None:
    label.minute, label.plugged = max(label.minute, label.charged), False


@kernel
def limit_delay(net: Network, label: Row, margin: float) -> None:
    """Allow no extra charging that would put the label's clock on by more than `margin`."""
    if label.top > 0 and label.free + margin < label.slack and not label.plugged:
        label.slack = label.free + max(0.0, margin)
        label.top = max(
            0.0, min(label.top, kwh_after(net.curves, label.curve, label.filled + label.slack) - label.level)
        )


@kernel
def plug_in(net: Network, ws: Workspace, vehicle: Row, label: Row) -> None:
    """Close the last charge of a label that has reached a charger, and open the next."""
    node = net.nodes[label.node]
    label.left_before, label.late_at = label.level, NONE
    if node.diary != NONE:  # The amount is still open, so the length of the session is a guess.
        minutes = node.service + _SHORT_SESSION_MIN
        label.minute = plug_gap(ws, node, ws.heads[SEQUENCE].owner, label.minute, minutes, 0.0)[0]
    label.minute += queue_min(net, node, label.minute) + node.service
    label.plugged, label.charged = True, label.minute
    label.cost += node.fee
    label.curve, label.price = vehicle.curves + node.kind, node.price - vehicle.base_price
    label.level, label.filled = label.kwh, minutes_to(net.curves, label.curve, label.kwh)
    label.free, label.slack, label.soft, label.top = 0.0, inf, inf, max(0.0, vehicle.max_kwh - label.kwh)
    if not chooses_amount(net, node):
        label.level = dictated_level(vehicle, node, label.kwh)
        label.charged += minutes_to(net.curves, label.curve, label.level) - label.filled
        label.cost += label.price * (label.level - label.kwh)
        label.kwh, label.top = label.level, 0.0


@kernel
def dominates(net: Network, ws: Workspace, one: Row, other: Row, enough_kwh: float) -> bool:
    """Whether `one`, known to be no later and no dearer now, stays so at each level that `other` can reach.

    Levels above `enough_kwh` are of no use. Checking at `other`'s kinks is exact for curves that only slow down.
    """
    reach = min(other.kwh + other.top, enough_kwh)
    if one.kwh >= reach - _SAME:
        return True
    if one.kwh + one.top < reach - _SAME:
        return False
    extra, most = min(0.0, reach - other.kwh), reach - other.kwh
    minute, cost = other.minute, other.cost
    while True:
        if other.kwh + extra > one.kwh:
            _, own_minute, own_cost = with_extra(net, ws, one, other.kwh + extra - one.kwh)
            if own_minute > minute + _SAME or own_cost > cost + _SAME:
                return False
        if extra >= most:
            return True
        extra = next_kink(net, other, extra, most)
        _, minute, cost = with_extra(net, ws, other, extra)


@kernel
def _no_worse(net: Network, one: Row, other: Row) -> bool:
    if one.minute > other.minute + _SAME or one.cost > other.cost + _SAME:
        return False
    if not net.uneven:
        return True
    return one.owes <= other.owes and one.plugged >= other.plugged and one.charged <= max(other.charged, other.minute)


@kernel
def keep(
    net: Network, ws: Workspace, vehicle: Row, bucket: int, enough_kwh: float, beam: int, exact_level: bool
) -> None:
    """Add the newest label to a bucket unless one there dominates it. A full bucket drops its least promising."""
    ledger, members, size = ws.ledger[0], ws.buckets[bucket], ws.bucket_sizes[bucket]
    label = ws.labels[ledger.labels]
    ledger.work += 3 + size
    if ledger.labels + 3 >= len(ws.labels):
        return
    index = 0
    while index < size:
        old = ws.labels[members[index]]
        if not exact_level or abs(old.kwh - label.kwh) <= _SAME or min(old.kwh, label.kwh) >= enough_kwh:
            no_worse = _no_worse(net, old, label)
            if no_worse and dominates(net, ws, old, label, enough_kwh):
                ws.bucket_sizes[bucket] = size
                return
            no_better = _no_worse(net, label, old)
            if no_better and dominates(net, ws, label, old, enough_kwh):
                size -= 1
                members[index] = members[size]
                continue
        index += 1
    if size < beam:
        members[size] = ledger.labels
        size += 1
    else:
        worst, worst_score = NONE, _score(vehicle, label, enough_kwh)
        for index in range(size):
            score = _score(vehicle, ws.labels[members[index]], enough_kwh)
            if score > worst_score:
                worst, worst_score = index, score
        if worst != NONE:
            members[worst] = ledger.labels
    ws.bucket_sizes[bucket] = size
    ledger.labels += 1


@kernel
def _score(vehicle: Row, label: Row, enough_kwh: float) -> float:
    """Lower is more promising: cost so far, less a guess at the detours and charging that its energy saves."""
    minute_value = vehicle.wage + 0.05 * vehicle.km_cost
    detour_value = 0.15 * (vehicle.km_cost + vehicle.wage) / max(vehicle.kwh_per_km, 1e-9)
    in_hand = min(label.kwh, enough_kwh) * (vehicle.least_price + minute_value * vehicle.least_pace)
    minute = label.minute + vehicle.break_min * label.owes
    return label.cost + minute_value * minute - in_hand - detour_value * min(label.kwh + label.top, enough_kwh)
