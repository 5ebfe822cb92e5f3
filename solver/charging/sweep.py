"""Driving a tour whose stops, break and departure are given: its amounts, times and cost, in linear time."""

from math import inf

from solver.charging.bookings import forget_bookings, postpone_clash
from solver.charging.workspace import BROKEN, NO_BREAK, NO_FAULT, OUT_OF_RANGE, TOO_LATE, Workspace
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, inlined, kernel
from solver.compiled.energy import chooses_amount, dictated_level, minutes_to, pace_at, step_at, usable_kwh
from solver.compiled.load import load_trips, within
from solver.compiled.network import CHARGER, END, EPSILON, NONE, RELOAD, Network, is_charger, is_reload
from solver.compiled.time import break_times, next_open, owes_break, parked_at, queue_min, stays_plugged_in
from solver.compiled.travel import drive_min, is_road, moves

# How amounts are chosen: for the least cost, for the least time, or as each stop's `target` says.
THRIFTY, HASTY, AS_TARGETED = range(3)


@kernel
def within_duration(net: Network, head: Row) -> bool:
    return head.back - head.depart <= net.vehicles[head.vehicle].longest + EPSILON


@kernel
def admit(net: Network, ws: Workspace, slot: int) -> bool:
    """Check who may go where and what fits on board. Fills in each stop's place and `opens`, and the trips."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle, load = net.vehicles[head.vehicle], 0.0
    head.fault = BROKEN
    if stops[head.size - 1].node != vehicle.end:
        return False
    for position in range(head.size - 1, -1, -1):
        stop = stops[position]
        if net.has_reloads and is_reload(net, stop.node):
            stop.node = vehicle.reload  # It may have come from another vehicle's tour.
        node = net.nodes[stop.node]
        if not may_visit(net, head.vehicle, stop.node):
            return False
        stop.place, stop.leave = node.place, 0.0
        if not (net.has_diaries and ws.ledger[0].keeps_bookings and node.role == CHARGER):
            stop.opens = node.opens
        load += node.demand
    head.load, head.trips, head.earliest = load, 1, vehicle.earliest
    if not net.has_trips:
        return within(load, vehicle.capacity)
    head.trips = load_trips(net, ws.cargo[0], head.vehicle, stops, head.size)
    head.earliest = max(vehicle.earliest, stops[0].opens)
    return head.trips > 0


@kernel
def measure(net: Network, ws: Workspace, slot: int) -> bool:
    """Fill in legs and energy needs, and check the rules that do not depend on time."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += head.size + 4
    if not admit(net, ws, slot):
        return False
    km = rest = 0.0
    need = vehicle.end_kwh - vehicle.min_kwh
    stations = in_a_row = 0
    next_charge, there, fault = head.size - 1, stops[head.size - 1].place, NO_FAULT
    for position in range(head.size - 2, -1, -1):
        stop, onward = stops[position], stops[position + 1]
        onward.km, onward.minutes = net.km[stop.place, there], drive_min(net, stop.place, there)
        there = stop.place
        km += onward.km
        need += onward.km * vehicle.kwh_per_km
        if position and not is_charger(net, stop.node):
            in_a_row = 0
            continue
        rest += need
        stop.need, stop.rest = need, rest
        if need > usable_kwh(vehicle, position):
            fault, head.fault_from, head.fault_to = OUT_OF_RANGE, position, next_charge
        need, next_charge = 0.0, position
        if position:
            stations += 1
            in_a_row += 1
            if in_a_row > net.most_in_a_row:
                return False
    head.km, head.stations, head.fault = km, stations, fault if is_road(km) else BROKEN
    return head.fault == NO_FAULT


@kernel
def sweep(net: Network, ws: Workspace, slot: int, depart: float, mode: int) -> bool:
    """Drive a measured tour, waiting for its plugs where other routes have booked them."""
    head = ws.heads[slot]
    if not net.uneven or head.stations == 0:
        return drive_tour(net, ws, slot, depart, mode)
    forget_bookings(net, ws, slot)
    if not drive_tour(net, ws, slot, depart, mode):
        return False
    if mode == AS_TARGETED:
        return _find_plugs(net, ws, slot)
    aim_at_levels(ws, slot)
    if not head.topped_up:
        return _find_plugs(net, ws, slot)
    # The time that a top-up takes was an estimate. If the tour fails with it, it may work with the least charging.
    if drive_tour(net, ws, slot, depart, AS_TARGETED) and _find_plugs(net, ws, slot):
        return True
    for position in range(head.size):
        ws.stops[slot, position].target = 0.0
    forget_bookings(net, ws, slot)
    return drive_tour(net, ws, slot, depart, AS_TARGETED) and _find_plugs(net, ws, slot)


@kernel
def aim_at_levels(ws: Workspace, slot: int) -> None:
    for position in range(ws.heads[slot].size):
        ws.stops[slot, position].target = ws.stops[slot, position].level


@kernel
def _find_plugs(net: Network, ws: Workspace, slot: int) -> bool:
    head = ws.heads[slot]
    if not net.has_diaries:
        return True
    for _ in range(2 * head.stations + 3):
        if not postpone_clash(net, ws, slot):
            return True
        if not drive_tour(net, ws, slot, head.depart, AS_TARGETED):
            return False
    head.fault = TOO_LATE
    return False


@kernel
def drive_tour(net: Network, ws: Workspace, slot: int, depart: float, mode: int) -> bool:
    """Each charger gives what its stretch needs, then more if the next charger is worse.

    Within a stretch, `idle` is the time spent waiting for windows, and `slack` the delay at its start that makes
    nobody later than they are. Both are free time for charging, or for leaving the depot later. `overlap` is free for
    charging alone: the driver's work and break outlast the charge by so much.
    """
    head, stops, times = ws.heads[slot], ws.stops[slot], ws.times[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += head.size + 4 * head.stations
    notes_times = mode != AS_TARGETED and depart == head.earliest and head.rest_at == 0
    minute, kwh, slack, charged = depart, vehicle.start_kwh, inf, -inf
    cost = idle = overlap = 0.0
    head.depart, head.idle, head.slack, head.late = depart, 0.0, inf, 0.0
    head.uneven, head.topped_up = net.uneven and (net.has_traffic or head.stations + len(net.closed) > 0), False
    stops[0].leave, last_charge = head.earliest, 0
    for position in range(1, head.size):
        stop = stops[position]
        node = net.nodes[stop.node]
        if charged > -inf and not stays_plugged_in(net, node, stop.km, stop.minutes):
            head.slack, slack = min(head.slack, head.idle + slack), inf
            overlap = max(0.0, minute - charged)
            idle = min(idle, overlap)
            minute, overlap, charged = max(minute, charged), overlap - idle, -inf
            if net.uneven:
                times[last_charge].unplug = minute
        arrive = parked_at(net, node, minute, stop.km, stop.minutes)
        minute, shuts = max(arrive, stop.opens), inf
        if net.uneven:
            minute, shuts = next_open(net.closed, node.closed_from, node.closed_to, minute)
        idle += minute - arrive
        if minute > node.closes + EPSILON:
            head.late += minute - node.closes
            if node.late_cost == inf:
                head.fault = TOO_LATE
                return False
            cost += (minute - node.closes) * node.late_cost
        slack = min(slack, idle + max(0.0, min(node.closes, shuts) - minute))
        start = minute

        if node.role <= RELOAD:
            minute += node.service
        else:
            previous = stops[last_charge]
            kwh -= previous.need
            if kwh < vehicle.min_kwh - EPSILON:
                head.fault, head.fault_from, head.fault_to = OUT_OF_RANGE, last_charge, position
                return False
            if last_charge and mode != AS_TARGETED and chooses_amount(net, net.nodes[previous.node]):
                free_min = overlap + min(idle, slack)
                extra_kwh, extra_min = _top_up(net, vehicle, previous, node, free_min, overlap + slack, mode)
                head.topped_up |= extra_kwh > 0
                previous.level += extra_kwh
                kwh += extra_kwh
                cost += extra_kwh * (net.nodes[previous.node].price - vehicle.base_price)
                extra_min = max(0.0, extra_min - overlap)
                minute += max(0.0, extra_min - idle)
                idle, slack = max(0.0, idle - extra_min), slack - extra_min
            head.slack = min(head.slack, head.idle + slack)
            head.idle += idle
            if node.role == CHARGER:
                if kwh > vehicle.max_kwh + EPSILON:
                    head.fault = BROKEN
                    return False
                stop.level = _level(net, vehicle, stop, kwh, mode)
                curve = vehicle.curves + node.kind
                minute += queue_min(net, node, minute) + node.service
                charged = minute + (minutes_to(net.curves, curve, stop.level) - minutes_to(net.curves, curve, kwh))
                cost += node.fee + (stop.level - kwh) * (node.price - vehicle.base_price)
                head.uneven |= node.queue != NONE
                kwh, idle, slack, last_charge = stop.level, 0.0, inf, position

        if notes_times and node.role != END:
            stop.leave = minute if net.works_plugged_in and node.shares_spot else max(minute, charged)
        if net.uneven:
            noted = times[position]
            noted.arrive, noted.start, noted.free, noted.charged = arrive, start, minute, charged
            if position == head.rest_at:
                begin, end = break_times(vehicle.break_opens, vehicle.break_min, minute)
                if begin > vehicle.break_closes + EPSILON:
                    head.late, head.fault = head.late + begin - vehicle.break_closes, TOO_LATE
                    return False
                idle += begin - minute
                minute, slack = end, min(slack, idle + max(0.0, vehicle.break_closes - begin))

    kwh += vehicle.end_kwh - vehicle.min_kwh  # The last stretch's need includes what must be left.
    cost += vehicle.fixed_cost + vehicle.km_cost * head.km + vehicle.wage * (minute - depart)
    for position in range(1, head.size if net.move_cost else 0):
        cost += net.move_cost * moves(stops[position].km, stops[position].minutes)
    head.cost = cost + vehicle.return_price * (vehicle.start_kwh - kwh)
    head.back, head.spare_kwh = minute, kwh - vehicle.end_kwh
    head.fault = NO_BREAK if head.rest_at == 0 and owes_break(vehicle, depart, minute) else NO_FAULT
    return head.fault == NO_FAULT


@inlined
def _level(net: Network, vehicle: Row, stop: Row, kwh: float, mode: int) -> float:
    """The level at which a vehicle that arrives with `kwh` leaves a charger, before any top-up."""
    if not chooses_amount(net, net.nodes[stop.node]):
        return dictated_level(vehicle, net.nodes[stop.node], kwh)
    least = max(kwh, vehicle.min_kwh + stop.need)
    return max(least, min(stop.target, vehicle.max_kwh)) if mode == AS_TARGETED else least


@kernel
def _top_up(
    net: Network, vehicle: Row, stop: Row, there: Row, free_min: float, slack: float, mode: int
) -> tuple[float, float]:
    """The kWh and minutes to add at a stop because they would cost more at the following charger, or the depot."""
    here = net.nodes[stop.node]
    minute_value = 1e6 if mode == HASTY else max(vehicle.wage, 1e-6)
    if there.role == END:
        if vehicle.return_price == 0 or mode == HASTY:
            return 0.0, 0.0
        later_cost, ceiling = vehicle.base_price + vehicle.return_price, vehicle.max_kwh
    else:
        later_cost = there.price + minute_value * pace_at(
            net.curves, vehicle.curves + there.kind, stop.level - stop.need
        )
        ceiling = min(vehicle.max_kwh, vehicle.min_kwh + stop.rest)
    if here.price > later_cost:
        return 0.0, 0.0
    curve, level, minutes = vehicle.curves + here.kind, stop.level, 0.0
    step = step_at(net.curves, curve, level)
    while level < ceiling:
        pace, step_end = net.curves[curve, step].pace, min(ceiling, net.curves[curve, step + 1].kwh)
        allowed_min = slack if here.price + minute_value * pace < later_cost - 1e-12 else free_min
        extra = min(step_end - level, max(0.0, allowed_min - minutes) / pace)
        minutes += extra * pace
        if extra < step_end - level:
            return level + extra - stop.level, minutes
        level, step = step_end, step + 1
    return level - stop.level, minutes
