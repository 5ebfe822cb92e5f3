"""Where a break would cost least, estimated for all stops at once from a tour that was driven without one."""

from math import inf

from solver.charging.workspace import Workspace, may_delay
from solver.compiled.compiler import kernel
from solver.compiled.network import EPSILON, Network
from solver.compiled.time import break_times, latest_start, leave_by, stays_plugged_in

_MINUTE_VALUE = 1e-6
_TOO_LONG = 1e6


@kernel
def rate_breaks(net: Network, ws: Workspace, slot: int) -> None:
    """Score each stop in `ws.rests`. Legs, queues and charges are taken to last as long as they did.

    From a driver who is free at a stop at minute t, the tour ends at max(t + busy, back), which breaks no hard limit
    up to t = latest, and makes nobody later than they are up to t = on_time.
    """
    head, stops, times, rests = ws.heads[slot], ws.stops[slot], ws.times[slot], ws.rests
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += 2 * head.size
    times[0].free, times[0].charged = head.depart, -inf
    busy, back, latest, on_time, late_cost = 0.0, -inf, inf, inf, 0.0
    for position in range(head.size - 1, 0, -1):
        node, noted, rest = net.nodes[stops[position].node], times[position], rests[position]
        rest.busy, rest.back, rest.latest, rest.on_time, rest.late_cost = busy, back, latest, on_time, late_cost
        work, leg = noted.free - noted.start, noted.arrive - times[position - 1].free
        back = max(back, (noted.start if noted.start > noted.arrive else stops[position].opens) + work + busy)
        stop, previous = stops[position], times[position - 1]
        latest = leave_by(net, node, latest_start(net, node, latest - work), stop.km, stop.minutes)
        if not stays_plugged_in(net, node, stop.km, stop.minutes):
            latest -= max(0.0, previous.charged - previous.free)
        on_time -= work
        if node.late_cost < inf and max(node.closes, noted.start) < on_time:
            on_time, late_cost = max(node.closes, noted.start), node.late_cost
        busy, on_time = busy + work + leg, on_time - leg

    since, last_depart = 0.0, inf if may_delay(ws, vehicle) else head.depart
    for position in range(1, head.size - 1):
        node, noted, rest = net.nodes[stops[position].node], times[position], rests[position]
        since += noted.arrive - times[position - 1].free
        last_depart = min(last_depart, max(node.closes, noted.start) - since)
        since += noted.free - noted.start
        begin, end = break_times(vehicle.break_opens, vehicle.break_min, noted.free)
        charging = max(0.0, noted.charged - noted.free)  # This time is part of the next leg, and the break can use it.
        end, length = max(noted.free, end - charging), max(0.0, vehicle.break_min - charging)
        rest.score, rest.plugged = inf, noted.charged > -inf
        # Charging more during the break may save as much time at a later charger.
        if (
            begin > vehicle.break_closes + EPSILON
            or end - length * (rest.plugged and head.stations > 1) > rest.latest + EPSILON
        ):
            continue
        depart = min(last_depart, vehicle.break_closes - since)
        depart = min(depart, min(rest.latest, max(rest.on_time, end)) - length - since)
        lasts = max(since + length + rest.busy, max(end + rest.busy, rest.back) - max(head.depart, depart))
        rest.score = (vehicle.wage + _MINUTE_VALUE) * lasts + rest.late_cost * max(0.0, end - rest.on_time)
        # Among equals: on a plug, then nearest to the middle of the break's hours.
        off_centre = abs(2 * begin - vehicle.break_opens - vehicle.break_closes)
        rest.score += (
            _TOO_LONG * (lasts > vehicle.longest + EPSILON or end > rest.latest + EPSILON)
            + 1e-12 * off_centre
            - 1e-8 * rest.plugged
        )


@kernel
def next_break(ws: Workspace, slot: int, only_plugged: bool) -> int:
    """The best of the rated stops that has not been given out yet; 0 if there is none."""
    best, least = 0, inf
    for position in range(1, ws.heads[slot].size - 1):
        rest = ws.rests[position]
        if rest.score < least and (rest.plugged or not only_plugged):
            best, least = position, rest.score
    ws.rests[best].score = inf
    return best
