"""The best charging and departure for a tour's customers: labelling, a search over departures, and a memory."""

from math import inf

from solver.charging.extension import EXHAUSTIVE, QUICK, THOROUGH, label_sequence, look_ahead
from solver.charging.options import full_cost
from solver.charging.scheduling import schedule, settle, targeted_cost
from solver.charging.sweep import AS_TARGETED, admit, aim_at_levels, sweep, within_duration
from solver.charging.workspace import (
    LABELLED,
    RECALLED,
    REMEMBERED_CHARGES,
    SEQUENCE,
    Workspace,
    append,
    begin_like,
    copy_tour,
    may_delay,
)
from solver.compiled.compiler import Row, kernel
from solver.compiled.network import EPSILON, NONE, Network, is_charger

_THOROUGH_WORK, _EXHAUSTIVE_WORK = 1_500_000, 15_000_000
_BOOKINGS_CHANGE_AFTER = 1_000_000
"""So much work later, the other routes' bookings are different enough to label a sequence again."""
_DEPARTURES = 12
_MANY_DEPARTURES = 60
_IMPROVEMENT = 1e-7


@kernel
def recharge(net: Network, ws: Workspace, slot: int, feasible: bool, bound: float, effort: int) -> bool:
    """Give a tour the best charging found that costs less than `bound`, and say whether there is one.

    `feasible` says that the tour is scheduled as it stands; it is then only ever improved.
    """
    head, ledger = ws.heads[slot], ws.ledger[0]
    work_before = ledger.work
    key = _strip_stations(net, ws, slot)
    if key == 0:
        return False
    cost = full_cost(net, ws, slot) if feasible else inf
    memo = ws.memos[(key ^ key >> 29) & (len(ws.memos) - 1)]
    if memo.key != key:
        memo.key, memo.effort, memo.cost, memo.count = key, 0, -inf, NONE
    if memo.count != NONE and memo.cost < min(cost, bound) - _IMPROVEMENT:
        _recall(net, ws, memo)
        if settle(net, ws, RECALLED, memo.depart):
            cost = _take_if_cheaper(net, ws, RECALLED, slot, cost)
    if memo.effort < effort or (memo.count == NONE and memo.cost < min(cost, bound) - _IMPROVEMENT):
        cost = _label(net, ws, slot, cost, bound, effort)
        memo.effort, memo.cost, memo.count = effort, min(cost, bound), NONE
        if cost < bound and head.stations <= REMEMBERED_CHARGES:
            _remember(net, ws, slot, memo)
    if effort == QUICK:
        ledger.label_work += ledger.work - work_before
    else:
        ledger.thorough_work += ledger.work - work_before
    return cost < bound


@kernel
def _strip_stations(net: Network, ws: Workspace, slot: int) -> int:
    """Copy the tour's other stops to SEQUENCE. Returns a key for them and the sites on offer; 0 if none can help."""
    head, ledger = ws.heads[slot], ws.ledger[0]
    ledger.work += head.size
    begin_like(ws, SEQUENCE, slot)
    key = ws.keys[net.vehicles[head.vehicle].end]
    if net.has_sites:
        key += ledger.site_key + 31 * ledger.offered + 1_000_003 * ledger.banned + int(ledger.site_discount * 1e12)
    if net.has_diaries:
        key += 8 * (ledger.work // _BOOKINGS_CHANGE_AFTER) + 2 * ledger.timing
    for position in range(1, head.size - 1):
        node = ws.stops[slot, position].node
        if not is_charger(net, node):
            append(ws, SEQUENCE, node)
            key = (key ^ key >> 31) * 6364136223846793005 + ws.keys[node]
    append(ws, SEQUENCE, ws.stops[slot, head.size - 1].node)
    return key | 1 if admit(net, ws, SEQUENCE) else 0


@kernel
def _remember(net: Network, ws: Workspace, slot: int, memo: Row) -> None:
    memo.depart, memo.rest_at, memo.count = ws.heads[slot].depart, ws.heads[slot].rest_at, 0
    for position in range(1, ws.heads[slot].size - 1):
        stop = ws.stops[slot, position]
        if is_charger(net, stop.node):
            memo.positions[memo.count], memo.nodes[memo.count], memo.levels[memo.count] = (
                position,
                stop.node,
                stop.level,
            )
            memo.count += 1


@kernel
def _recall(net: Network, ws: Workspace, memo: Row) -> None:
    begin_like(ws, RECALLED, SEQUENCE)
    ws.heads[RECALLED].rest_at, charge = memo.rest_at, 0
    for position in range(1, ws.heads[SEQUENCE].size):
        while charge < memo.count and memo.positions[charge] == ws.heads[RECALLED].size:
            ws.stops[RECALLED, memo.positions[charge]].target = memo.levels[charge]
            append(ws, RECALLED, memo.nodes[charge])
            charge += 1
        append(ws, RECALLED, ws.stops[SEQUENCE, position].node)


@kernel
def _take_if_cheaper(net: Network, ws: Workspace, source: int, slot: int, cost: float) -> float:
    offered = full_cost(net, ws, source)
    if offered >= cost - _IMPROVEMENT:
        return cost
    copy_tour(ws, source, slot)
    return offered


@kernel
def _label(net: Network, ws: Workspace, slot: int, cost: float, bound: float, effort: int) -> float:
    """Label at the tour's own departure, first quickly, then thoroughly, then at departures through the day."""
    head = ws.heads[slot]
    vehicle = net.vehicles[head.vehicle]
    earliest = ws.heads[SEQUENCE].earliest
    look_ahead(net, ws)
    ws.ledger[0].work_limit = ws.ledger[0].work + (_EXHAUSTIVE_WORK if effort == EXHAUSTIVE else _THOROUGH_WORK)
    span = _last_useful_departure(net, ws) - earliest if may_delay(ws, vehicle) else 0.0
    departures = 0 if effort == QUICK or span <= EPSILON else _DEPARTURES if effort == THOROUGH else _MANY_DEPARTURES
    for attempt in range(min(effort, THOROUGH) + departures):
        depart, allowance = head.depart, 0.0
        if attempt >= THOROUGH:  # The best departure may lie between two that are tried.
            depart = earliest + span * (attempt - THOROUGH) / (departures - 1)
            allowance = span / (departures - 1)
        elif cost == inf:
            depart = earliest
            allowance = max(0.0, min(span, ws.ahead[0].back - ws.ahead[0].minutes - depart))
        limit = min(cost, bound) + vehicle.wage * allowance - _IMPROVEMENT
        if label_sequence(net, ws, depart, depart + vehicle.longest + allowance, limit, effort if attempt else QUICK):
            if settle(net, ws, LABELLED, depart) and _refine(net, ws, LABELLED, span, 0.2 if effort == QUICK else 1e-6):
                cost = _take_if_cheaper(net, ws, LABELLED, slot, cost)
            if (span > EPSILON or net.uneven) and schedule(net, ws, LABELLED):
                # This charges early where it can. At equal cost, that leaves the other routes more of a shared plug.
                cost = min(cost, _take_if_cheaper(net, ws, LABELLED, slot, cost + 2 * _IMPROVEMENT * net.has_diaries))
    if effort != QUICK and cost < inf:
        copy_tour(ws, slot, LABELLED)
        if _refine(net, ws, LABELLED, span, 1e-6):
            cost = min(cost, _take_if_cheaper(net, ws, LABELLED, slot, cost + 2 * _IMPROVEMENT))
    return cost


@kernel
def _last_useful_departure(net: Network, ws: Workspace) -> float:
    """Leaving later than this is too late, or saves no idle time, queueing, traffic or break."""
    vehicle = net.vehicles[ws.heads[SEQUENCE].vehicle]
    last_opening, last_closing = ws.ahead[0].back - ws.ahead[0].minutes, -inf
    for station in range(len(net.stations)):
        last_opening = max(last_opening, net.nodes[net.stations[station].first].opens)
    for position in range(1, ws.heads[SEQUENCE].size):
        node = net.nodes[ws.stops[SEQUENCE, position].node]
        if node.closed_to > node.closed_from:
            last_opening = max(last_opening, net.closed[node.closed_to - 1].end)
    if vehicle.break_min > 0:
        last_opening = max(last_opening, vehicle.break_closes)
    if net.has_queues or net.has_traffic or net.has_diaries:
        for position in range(1, ws.heads[SEQUENCE].size):
            node = net.nodes[ws.stops[SEQUENCE, position].node]
            if node.closes < inf and node.late_cost > 0:
                on_time = node.closes - ws.ahead[0].minutes + ws.ahead[position].minutes
                last_closing = max(last_closing, on_time)
        whole_cycle = max(last_opening, ws.heads[SEQUENCE].earliest) + max(net.waits.shape[1], len(net.traffic))
        last_opening = max(last_opening, min(last_closing, whole_cycle) if last_closing > -inf else whole_cycle)
    return min(last_opening, ws.ahead[0].latest)


@kernel
def _refine(net: Network, ws: Workspace, slot: int, span: float, finest_step: float) -> bool:
    """Pattern search on a scheduled tour's departure and levels, for optima that lie between the labels' kinks."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    if not (net.splits_charges or span > EPSILON):
        return True
    cost, depart, step = head.cost, head.depart, 16.0
    kwh_per_step = (vehicle.max_kwh - vehicle.min_kwh) / 64
    aim_at_levels(ws, slot)
    moves_left = 200
    while step >= finest_step:
        improved = False
        for position in range(0 if may_delay(ws, vehicle) else 1, head.size - 1):
            stop = stops[position]
            if position and not (is_charger(net, stop.node) and net.partial):
                continue
            # A level moves alone, or with the departure the other way, which keeps the later stops' times.
            for move in range(4 if position and may_delay(ws, vehicle) else 2):
                change, target, start = step if move % 2 else -step, stop.target, depart
                if position:
                    stop.target += change * kwh_per_step
                if move >= 2:
                    start -= change * kwh_per_step * net.curves[vehicle.curves + net.nodes[stop.node].kind, 0].pace
                elif position == 0:
                    start += change
                if targeted_cost(net, ws, slot, start) < cost - 1e-10:
                    cost, depart, improved = head.cost, head.depart, True
                    aim_at_levels(ws, slot)
                else:
                    stop.target = target
        moves_left -= 1
        if not improved or moves_left < 0:
            step /= 2
    return sweep(net, ws, slot, depart, AS_TARGETED) and within_duration(net, head)
