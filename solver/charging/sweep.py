"""Amounts, departure and cost for a tour whose stations are in place, in linear time."""

from math import inf

from solver.charging.network import EPSILON, NONE, Network
from solver.charging.physics import chooses_amount, dictated_level, drive_min, minutes_to, queue_min, step_at
from solver.charging.workspace import BROKEN, NO_FAULT, OUT_OF_RANGE, TOO_LATE, Workspace
from solver.compiled.compiler import Row, kernel

# How amounts are chosen: for the least cost, for the least time, or as each stop's `target` says.
THRIFTY, HASTY, AS_TARGETED = range(3)
_DELAY_ATTEMPTS = 3


@kernel
def schedule(net: Network, ws: Workspace, slot: int) -> bool:
    """Work out a tour from its nodes alone. If it is infeasible, its head says why."""
    if not measure(net, ws, slot):
        return False
    head = ws.heads[slot]
    vehicle = net.vehicles[head.vehicle]
    for mode in range(2 if head.stations > 1 and net.unlike_chargers else 1):
        if sweep(net, ws, slot, vehicle.earliest, mode):
            if vehicle.times_departure:
                delay_departure(net, ws, slot, mode)
            if within_duration(net, head):
                return True
            head.fault = TOO_LATE
    return False


@kernel
def within_duration(net: Network, head: Row) -> bool:
    return head.back - head.depart <= net.vehicles[head.vehicle].longest + EPSILON


@kernel
def measure(net: Network, ws: Workspace, slot: int) -> bool:
    """Fill in legs, load and energy needs, and check the rules that do not depend on time."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += head.size + 4
    km = load = need = rest = 0.0
    stations = in_a_row = 0
    following = next_charge = head.size - 1
    head.fault = BROKEN
    if stops[following].node != vehicle.home:
        return False
    stops[following].place = there = net.nodes[vehicle.home].place
    fault = NO_FAULT
    for position in range(head.size - 2, -1, -1):
        stop, onward = stops[position], stops[position + 1]
        node = net.nodes[stop.node]
        stop.place, stop.leave = node.place, 0.0
        onward.km, onward.minutes = net.km[node.place, there], drive_min(net, node.place, there)
        there = node.place
        km += onward.km
        need += onward.km * vehicle.kwh_per_km
        if stop.node < net.customers:
            load += node.demand
            in_a_row = 0
            continue
        rest += need
        stop.need, stop.rest = need, rest
        if need > (vehicle.max_kwh if position else vehicle.start_kwh) - vehicle.min_kwh + EPSILON:
            fault, head.fault_from, head.fault_to = OUT_OF_RANGE, position, next_charge
        need, next_charge = 0.0, position
        if position:
            stations += 1
            in_a_row += 1
            if in_a_row > net.most_in_a_row:
                return False
    head.km, head.load, head.stations = km, load, stations
    head.fault = BROKEN if load > vehicle.capacity + 1e-10 else fault
    return head.fault == NO_FAULT


@kernel
def sweep(net: Network, ws: Workspace, slot: int, depart: float, mode: int) -> bool:
    """Drive a measured tour. Each stop charges what its stretch needs, then more if the next charger is worse.

    Within a stretch, `idle` is the time spent waiting for windows, and `slack` the delay at its start that
    makes nobody later than they are. Both are free time for charging, or for leaving the depot later.
    """
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += head.size + 4 * head.stations
    notes_times = mode != AS_TARGETED and depart == vehicle.earliest
    minute, kwh, slack = depart, vehicle.start_kwh, inf
    cost = idle = 0.0
    head.depart, head.idle, head.slack, head.late, head.queued = depart, 0.0, inf, 0.0, False
    stops[0].leave, last_charge = vehicle.earliest, 0
    for position in range(1, head.size):
        stop = stops[position]
        node = net.nodes[stop.node]
        minute += stop.minutes
        if minute < node.opens:
            idle += node.opens - minute
            minute = node.opens
        if minute > node.closes + EPSILON:
            head.late += minute - node.closes
            if node.late_cost == inf:
                head.fault = TOO_LATE
                return False
            cost += (minute - node.closes) * node.late_cost
        slack = min(slack, idle + max(0.0, node.closes - minute))
        if stop.node < net.customers:
            minute += node.service
            if notes_times:
                stop.leave = minute
            continue

        previous = stops[last_charge]
        kwh -= previous.need
        if kwh < vehicle.min_kwh - EPSILON:
            head.fault, head.fault_from, head.fault_to = OUT_OF_RANGE, last_charge, position
            return False
        if last_charge and mode != AS_TARGETED and chooses_amount(net, net.nodes[previous.node]):
            extra_kwh, extra_min = _top_up(net, vehicle, previous, stop, min(idle, slack), slack, mode)
            previous.level += extra_kwh
            kwh += extra_kwh
            cost += extra_kwh * (net.nodes[previous.node].price - vehicle.base_price)
            minute += max(0.0, extra_min - idle)
            idle, slack = max(0.0, idle - extra_min), slack - extra_min
        head.slack = min(head.slack, head.idle + slack)
        head.idle += idle
        if stop.node < net.first_charger:
            break

        if kwh > vehicle.max_kwh + EPSILON:
            head.fault = BROKEN
            return False
        if chooses_amount(net, node):
            stop.level = max(kwh, vehicle.min_kwh + stop.need)
            if mode == AS_TARGETED:
                stop.level = max(stop.level, min(stop.target, vehicle.max_kwh))
        else:
            stop.level = dictated_level(vehicle, node, kwh)
        curve = vehicle.curves + node.kind
        minute += queue_min(net, node, minute) + node.service
        minute += minutes_to(net, curve, stop.level) - minutes_to(net, curve, kwh)
        cost += node.fee + (stop.level - kwh) * (node.price - vehicle.base_price)
        head.queued |= node.queue != NONE
        kwh, idle, slack, last_charge = stop.level, 0.0, inf, position
        if notes_times:
            stop.leave = minute
    cost += vehicle.fixed_cost + vehicle.km_cost * head.km + vehicle.wage * (minute - depart)
    head.cost = cost + vehicle.return_price * (vehicle.start_kwh - kwh)
    head.back, head.spare_kwh, head.fault = minute, kwh - vehicle.min_kwh, NO_FAULT
    return True


@kernel
def _top_up(
    net: Network, vehicle: Row, stop: Row, following: Row, free_min: float, slack: float, mode: int
) -> tuple[float, float]:
    """The kWh and minutes to add at a stop because they would cost more at the following charger, or the depot."""
    here, there = net.nodes[stop.node], net.nodes[following.node]
    minute_value = 1e6 if mode == HASTY else max(vehicle.wage, 1e-6)
    if following.node < net.first_charger:
        if vehicle.return_price == 0 or mode == HASTY:
            return 0.0, 0.0
        later_cost, ceiling = vehicle.base_price + vehicle.return_price, vehicle.max_kwh
    else:
        later_curve = vehicle.curves + there.kind
        later_pace = net.curves[later_curve, step_at(net, later_curve, stop.level - stop.need)].pace
        later_cost = there.price + minute_value * later_pace
        ceiling = min(vehicle.max_kwh, vehicle.min_kwh + stop.rest)
    if here.price > later_cost:
        return 0.0, 0.0
    curve, level, minutes = vehicle.curves + here.kind, stop.level, 0.0
    step = step_at(net, curve, level)
    while level < ceiling:
        pace, step_end = net.curves[curve, step].pace, min(ceiling, net.curves[curve, step + 1].kwh)
        allowed_min = slack if here.price + minute_value * pace < later_cost - 1e-12 else free_min
        extra = min(step_end - level, max(0.0, allowed_min - minutes) / pace)
        minutes += extra * pace
        if extra < step_end - level:
            return level + extra - stop.level, minutes
        level, step = step_end, step + 1
    return level - stop.level, minutes


@kernel
def delay_departure(net: Network, ws: Workspace, slot: int, mode: int) -> None:
    """Turn a swept tour's idle time into a later start, as far as nobody is served later than allowed."""
    head = ws.heads[slot]
    delay = min(head.idle, head.slack)
    if delay <= EPSILON:
        return
    if not head.queued:
        head.depart += delay
        head.idle, head.slack = head.idle - delay, head.slack - delay
        head.cost -= delay * net.vehicles[head.vehicle].wage
        return
    # A later start meets other queues. Where they make someone late, give that much of the delay back.
    first_depart, first_late = head.depart, head.late
    best_depart, best_cost = head.depart, head.cost if within_duration(net, head) else inf
    for _ in range(_DELAY_ATTEMPTS):
        depart = first_depart + delay
        if sweep(net, ws, slot, depart, mode) and within_duration(net, head) and head.cost < best_cost:
            best_depart, best_cost = depart, head.cost
        delay -= head.late - first_late
        if (head.late <= first_late + 0.01 and head.fault == NO_FAULT) or delay <= 0:
            break
    if head.depart != best_depart:
        sweep(net, ws, slot, best_depart, mode)
