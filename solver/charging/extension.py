"""Labelling: the cheapest stations, chargers and amounts for a sequence of customers and a given departure."""

from math import inf

from solver.charging.labels import (
    add_charge,
    drive,
    keep,
    limit_delay,
    next_kink,
    plug_in,
    take_break,
    unplug,
    with_extra,
    work,
)
from solver.charging.options import is_long, list_bridges, list_options, site_cost
from solver.charging.workspace import LABELLED, MOST_OPTIONS, SEQUENCE, WIDEST_BEAM, Workspace, begin_like
from solver.compiled.compiler import Row, kernel
from solver.compiled.energy import least_charge, pace_at
from solver.compiled.network import END, EPSILON, NONE, Network, is_charger
from solver.compiled.time import latest_start, least_parking_min, next_reopening, owes_break
from solver.compiled.travel import before_drive, drive_min, shortest_leg

QUICK, THOROUGH, EXHAUSTIVE = 1, 2, 3
_QUICK_STATIONS, _THOROUGH_STATIONS, _EXHAUSTIVE_STATIONS = 5, 10, 24
_QUICK_BEAM = 16
_QUICK_IN_A_ROW, _LONG_CHAIN = 2, 12
"""Stations in a row: in a quick pass, and in another that has fewer chargers than this to choose from."""
_BRIDGES = 0
"""In place of a number of stations: those on shortest ways within range."""
_BRIDGING_WORK = 30_000_000
_CUSTOMER_BUCKETS = 2


@kernel
def look_ahead(net: Network, ws: Workspace) -> None:
    """Bounds on what remains from the start of each stop of SEQUENCE, which hold whatever stations are used."""
    head, stops = ws.heads[SEQUENCE], ws.stops[SEQUENCE]
    vehicle = net.vehicles[head.vehicle]
    km = minutes = back = overlap = 0.0
    latest = inf
    for position in range(head.size - 1, -1, -1):
        node = net.nodes[stops[position].node]
        if position < head.size - 1:
            following = net.nodes[stops[position + 1].node]
            leg_km, leg_min = shortest_leg(net, node.place, following.place)
            parking = least_parking_min(following, leg_km, leg_min)
            km += leg_km
            minutes += leg_min * net.least_factor + parking + node.service
            latest = before_drive(net.traffic, latest - parking, leg_min) - node.service
        latest = latest_start(net, node, latest)
        back = max(back, stops[position].opens + minutes)
        overlap += node.service if net.works_plugged_in and node.shares_spot else 0.0
        ahead = ws.ahead[position]
        ahead.km, ahead.minutes, ahead.latest, ahead.back, ahead.overlap = km, minutes, latest, back, overlap
        # With this much energy, stopping again cannot pay, unless it is a shortcut or cheaper than the depot.
        ahead.enough = vehicle.end_kwh + km * vehicle.kwh_per_km if net.metric and vehicle.return_price == 0 else inf


@kernel
def label_sequence(net: Network, ws: Workspace, depart: float, deadline: float, bound: float, effort: int) -> bool:
    """Write to LABELLED the nodes and targets of the best tour for SEQUENCE that costs less than `bound`, if any."""
    head, ledger = ws.heads[SEQUENCE], ws.ledger[0]
    vehicle = net.vehicles[head.vehicle]
    head.back = deadline
    head.cost = bound - vehicle.fixed_cost + vehicle.wage * depart  # The bound on a label's cost + wage * return.
    start = ws.labels[0]
    start.minute, start.kwh, start.cost, start.level, start.filled = depart, vehicle.start_kwh, 0.0, 0.0, 0.0
    start.top, start.free, start.slack, start.soft, start.late_at = 0.0, 0.0, inf, inf, inf
    start.curve, start.node, start.parent = NONE, vehicle.start, NONE
    start.charged, start.plugged, start.rests, start.owes = depart, False, False, owes_break(vehicle, depart, inf)
    if _hopeless(ws, vehicle, start, 0, 0.0, 0.0):
        return False
    is_thorough = effort != QUICK and bound == inf
    if _cross_all(net, ws, vehicle, effort, is_thorough, False):
        return _trace_best(net, ws, vehicle)
    may_bridge = (
        is_thorough and len(net.stations) > _QUICK_STATIONS and ledger.work < ledger.work_limit + _BRIDGING_WORK
    )
    return may_bridge and _cross_all(net, ws, vehicle, THOROUGH, False, True) and _trace_best(net, ws, vehicle)


@kernel
def _cross_all(net: Network, ws: Workspace, vehicle: Row, effort: int, retries: bool, bridges: bool) -> bool:
    """Whether any label reaches the end. With `retries`, an arc that none crosses is tried with more stations."""
    ledger = ws.ledger[0]
    ledger.labels, ws.buckets[0, 0], ws.bucket_sizes[0] = 1, 0, 1
    for position in range(1, ws.heads[SEQUENCE].size):
        # Once its work is spent, a labelling finishes as a quick one.
        now = effort if ledger.work < ledger.work_limit else QUICK
        stations = _QUICK_STATIONS if now == QUICK else _THOROUGH_STATIONS if now == THOROUGH else _EXHAUSTIVE_STATIONS
        _cross_arc(net, ws, vehicle, position, _BRIDGES if bridges else stations, effort if bridges else now)
        if ws.bucket_sizes[position % 2] == 0 and retries and len(net.stations) > stations:
            _cross_arc(net, ws, vehicle, position, MOST_OPTIONS, THOROUGH)
        if ws.bucket_sizes[position % 2] == 0:
            return False
    return True


@kernel
def _hopeless(ws: Workspace, vehicle: Row, label: Row, position: int, km: float, minutes: float) -> bool:
    """Whether a label so far from the arrival at a stop can no longer finish in time and under the bound."""
    ahead, limits = ws.ahead[position], ws.heads[SEQUENCE]
    if label.minute + minutes > ahead.latest + EPSILON:
        return True
    km += ahead.km
    short = least_charge(vehicle, label.kwh, km)
    charging_min = max(0.0, short * vehicle.least_pace - (label.free if label.top > 0 else 0.0) - ahead.overlap)
    driven = label.minute + minutes + ahead.minutes
    back = max(ahead.back, driven + charging_min)
    if label.owes and owes_break(vehicle, -inf, back):
        if label.minute > vehicle.break_closes + EPSILON:
            return True
        back = max(back, driven + vehicle.break_min)
    cost = label.cost + km * vehicle.km_cost + short * vehicle.least_price + vehicle.wage * back
    cost += vehicle.return_price * min(0.0, vehicle.start_kwh - vehicle.max_kwh)
    return back > limits.back + EPSILON or cost >= limits.cost


@kernel
def _cross_arc(net: Network, ws: Workspace, vehicle: Row, position: int, stations: int, effort: int) -> None:
    """Extend the labels of one stop to the next: directly, by way of one station, of two, and so on."""
    origin, destination = ws.stops[SEQUENCE, position - 1].place, ws.stops[SEQUENCE, position].place
    sources = ws.bucket_sizes[1 - position % 2]
    for index in range(sources):
        ws.sources[index] = ws.buckets[1 - position % 2, index]
    ws.bucket_sizes[position % 2] = 0
    options, most_in_a_row = 0, net.most_in_a_row
    never_charges = vehicle.kwh_per_km == 0 and vehicle.end_kwh <= vehicle.start_kwh and vehicle.return_price == 0
    if never_charges and net.metric and vehicle.break_min == 0:
        most_in_a_row = 0
    elif effort == QUICK:
        most_in_a_row = min(most_in_a_row, _QUICK_IN_A_ROW if is_long(net, vehicle, origin, destination) else 1)
    for in_a_row in range(most_in_a_row + 1):
        for index in range(sources):
            _reach_stop(net, ws, vehicle, ws.sources[index], position, effort)
        spent = effort != QUICK and ws.ledger[0].work > ws.ledger[0].work_limit and ws.bucket_sizes[position % 2] > 0
        if in_a_row == min(most_in_a_row, max(options, _LONG_CHAIN)) or sources == 0 or (spent and in_a_row):
            return
        if in_a_row == 0:
            options = _options(net, ws, vehicle, origin, destination, stations, sources)
            for option in range(options):
                ws.bucket_sizes[_CUSTOMER_BUCKETS + option] = 0
        first_new = ws.ledger[0].labels
        for option in range(options):
            _reach_charger(net, ws, vehicle, sources, option, position, effort)
        sources = 0
        for bucket in range(_CUSTOMER_BUCKETS, _CUSTOMER_BUCKETS + options):
            for index in range(ws.bucket_sizes[bucket]):
                if ws.buckets[bucket, index] >= first_new:
                    ws.sources[sources] = ws.buckets[bucket, index]
                    sources += 1


@kernel
def _options(
    net: Network, ws: Workspace, vehicle: Row, origin: int, destination: int, stations: int, sources: int
) -> int:
    if stations != _BRIDGES:
        return list_options(net, ws, vehicle, origin, destination, stations)
    kwh, minute = -inf, inf
    for index in range(sources):
        label = ws.labels[ws.sources[index]]
        kwh, minute = max(kwh, label.kwh + label.top), min(minute, label.minute)
    return list_bridges(net, ws, vehicle, origin, destination, kwh, minute)


@kernel
def _beam(ws: Workspace, effort: int) -> int:
    """Labels kept at a stop. A long sequence gets fewer, so that all of them fit in memory."""
    if effort != QUICK and ws.ledger[0].work > ws.ledger[0].work_limit:
        return _QUICK_BEAM // 4
    return _QUICK_BEAM if effort == QUICK else max(_QUICK_BEAM, min(WIDEST_BEAM, 2048 // ws.heads[SEQUENCE].size))


@kernel
def _reach_stop(net: Network, ws: Workspace, vehicle: Row, source: int, position: int, effort: int) -> None:
    """With a break there and without; and after each closed period too, since that leaves time to charge more."""
    ledger, stop, ahead = ws.ledger[0], ws.stops[SEQUENCE, position], ws.ahead[position]
    node, opens = net.nodes[stop.node], stop.opens
    while opens < inf:
        ledger.work += 3
        ws.labels[ledger.labels] = ws.labels[source]
        label = ws.labels[ledger.labels]
        if not drive(net, ws, vehicle, source, label, stop.node, opens):
            return
        if _hopeless(ws, vehicle, label, position, 0.0, 0.0):
            return
        opens = inf
        if node.closed_to > node.closed_from and ws.labels[source].top > 0:
            opens = next_reopening(net.closed, node.closed_from, node.closed_to, label.minute)
        limit_delay(net, label, min(ahead.latest, ws.heads[SEQUENCE].back - ahead.minutes) - label.minute)
        work(label, node.service)
        for rests in range(1 + (label.owes and node.role != END)):
            if rests:
                ws.labels[ledger.labels] = label
                if not take_break(net, vehicle, ws.labels[ledger.labels]):
                    break
            keep(
                net, ws, vehicle, position % 2, ahead.enough, _beam(ws, effort), net.fixed_share and effort == THOROUGH
            )


@kernel
def _reach_charger(
    net: Network, ws: Workspace, vehicle: Row, sources: int, option: int, position: int, effort: int
) -> None:
    """Bring each source to a charger, once for each amount at its last charger that can be the best."""
    ledger, charger, destination = ws.ledger[0], ws.options[option], ws.stops[SEQUENCE, position].place
    node = net.nodes[charger]
    onward_km, onward_min = shortest_leg(net, node.place, destination)
    onward_min *= net.least_factor
    enough = ws.ahead[position].enough + onward_km * vehicle.kwh_per_km
    spare = len(ws.labels) - 1
    ledger.work += sources
    for index in range(sources):
        source = ws.sources[index]
        here = net.nodes[ws.labels[source].node].place
        km, minutes = net.km[here, node.place], drive_min(net, here, node.place) * net.least_factor
        has_enough = ws.labels[source].kwh >= ws.ahead[position].enough + net.km[here, destination] * vehicle.kwh_per_km
        if has_enough and (effort == QUICK or not ws.labels[source].owes):  # A station is also a place for the break.
            continue
        if _hopeless(ws, vehicle, ws.labels[source], position, km + onward_km, minutes + node.service + onward_min):
            continue
        ws.labels[spare] = ws.labels[source]
        arrived = ws.labels[spare]
        if not drive(net, ws, vehicle, source, arrived, charger, node.opens) or arrived.kwh > vehicle.max_kwh + EPSILON:
            continue
        if node.build_cost >= 0:
            arrived.cost += _building_cost(net, ws, source, charger)
        extra, most = 0.0, min(arrived.top, enough - arrived.kwh)
        while True:
            ledger.work += 5
            ws.labels[ledger.labels] = arrived
            label = ws.labels[ledger.labels]
            if extra > 0:
                add_charge(net, ws, label, extra)
            plug_in(net, ws, vehicle, label)
            is_last = extra >= most or (effort == QUICK and _better_here(net, arrived, extra, label))
            if label.owes:
                ws.labels[spare - 1] = label
            for rests in range(1 + label.owes):
                label = ws.labels[ledger.labels]
                if rests:
                    ws.labels[ledger.labels] = ws.labels[spare - 1]
                    if not take_break(net, vehicle, label):
                        break
                if not (net.works_plugged_in and node.shares_spot):
                    unplug(label)
                if not _hopeless(ws, vehicle, label, position, onward_km, onward_min):
                    exact_level = net.fixed_share and effort == THOROUGH
                    keep(net, ws, vehicle, _CUSTOMER_BUCKETS + option, enough, _beam(ws, effort), exact_level)
            if is_last:
                break
            extra = next_kink(net, arrived, extra, most)


@kernel
def _better_here(net: Network, arrived: Row, extra: float, plugged: Row) -> bool:
    """Whether, with the idle time used up, the new charger is no slower and no dearer than the last."""
    if extra == 0 and arrived.free > 0:
        return False
    pace_before = pace_at(net.curves, arrived.curve, arrived.level + extra)
    pace_now = pace_at(net.curves, plugged.curve, plugged.level)
    return pace_now <= pace_before and plugged.price <= arrived.price


@kernel
def _building_cost(net: Network, ws: Workspace, source: int, charger: int) -> float:
    """As `site_cost`, but the route so far may have built on this site itself."""
    while source != NONE:
        earlier = ws.labels[source].node
        if net.nodes[earlier].build_cost >= 0 and net.nodes[earlier].station == net.nodes[charger].station:
            return 0.0 if earlier == charger else inf
        source = ws.labels[source].parent
    return site_cost(net, ws, charger)


@kernel
def _trace_best(net: Network, ws: Workspace, vehicle: Row) -> bool:
    limits = ws.heads[SEQUENCE]
    bucket, best, best_cost, level = (limits.size - 1) % 2, NONE, limits.cost, 0.0
    for index in range(ws.bucket_sizes[bucket]):
        label = ws.labels[ws.buckets[bucket, index]]
        extra, minute, cost = 0.0, label.minute, label.cost
        while True:  # Energy brought home is refunded, so a larger last charge can pay.
            cost += vehicle.wage * minute + vehicle.return_price * (vehicle.start_kwh - label.kwh - extra)
            if cost < best_cost:
                best, best_cost, level = ws.buckets[bucket, index], cost, label.level + extra
            if extra >= label.top or vehicle.return_price == 0:
                break
            extra = next_kink(net, label, extra, label.top)
            _, minute, cost = with_extra(net, ws, label, extra)
    size, index = 0, best
    while index != NONE:
        size, index = size + 1, ws.labels[index].parent
    if size == 0 or size > ws.stops.shape[1]:
        return False
    begin_like(ws, LABELLED, SEQUENCE)
    ws.heads[LABELLED].size = size
    for position in range(size - 1, -1, -1):
        label, stop = ws.labels[best], ws.stops[LABELLED, position]
        stop.node, stop.target, best = label.node, level, label.parent
        if label.rests:
            ws.heads[LABELLED].rest_at = position
        if is_charger(net, label.node):
            level = label.left_before
    return True
