"""What is noted on each route of the plan, so that a change to it can be screened in constant time."""

from math import inf

from solver.charging.workspace import Workspace
from solver.compiled.compiler import inlined, kernel
from solver.compiled.energy import least_charge, least_pace
from solver.compiled.load import note_room
from solver.compiled.network import CHARGER, RELOAD, Network, is_charger
from solver.compiled.time import latest_start, leave_by, parked_at, parking_min, queue_min
from solver.compiled.travel import drive_min


@kernel
def note_bounds(net: Network, ws: Workspace, slot: int) -> None:
    """Each stop's `latest` and `on_time` start, leaving out the break and all charging that could be avoided."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += 2 * head.size
    for position in range(head.size - 1, -1, -1):
        stops[position].latest, stops[position].on_time = _latest_starts(net, ws, slot, position)
    head.overhead = 0.0
    if head.stations:
        direct_km, direct_min, next_place = 0.0, 0.0, stops[head.size - 1].place
        for position in range(head.size - 2, -1, -1):
            node = net.nodes[stops[position].node]
            if node.role != CHARGER:
                direct_km += net.km[node.place, next_place]
                direct_min += node.service + drive_min(net, node.place, next_place)
                next_place = node.place
        if net.has_choices:
            _note_earliest_times(net, ws, slot)
        least_cost = vehicle.fixed_cost + vehicle.km_cost * direct_km + vehicle.wage * direct_min * net.least_factor
        short_kwh = least_charge(vehicle, vehicle.start_kwh, direct_km)
        least_cost += short_kwh * (vehicle.least_price + vehicle.wage * vehicle.least_pace)
        head.overhead = max(0.0, head.cost - least_cost)
    if net.has_trips:
        _note_trips(net, ws, slot)


@inlined
def _latest_starts(net: Network, ws: Workspace, slot: int, position: int) -> tuple[float, float]:
    """A stop's `latest` and `on_time`, from those of the next."""
    head, stop = ws.heads[slot], ws.stops[slot, position]
    node, latest, on_time = net.nodes[stop.node], inf, inf
    if position < head.size - 1:
        onward, busy_min = ws.stops[slot, position + 1], node.service
        if node.role == CHARGER:
            busy_min += _least_charging_min(net, ws, slot, position)
        latest = leave_by(net, net.nodes[onward.node], onward.latest, onward.km, onward.minutes) - busy_min
        on_time = leave_by(net, net.nodes[onward.node], onward.on_time, onward.km, onward.minutes) - busy_min
    if 0 < node.late_cost < inf:
        on_time = min(on_time, max(node.closes, stop.leave - node.service if stop.leave else head.back))
    return latest_start(net, node, latest), on_time


@kernel
def _least_charging_min(net: Network, ws: Workspace, slot: int, position: int) -> float:
    """A stop's charging time at its quickest charger, had the vehicle left the one before as full as it could be."""
    kind, stops, before = ws.heads[slot].vehicle, ws.stops[slot], position - 1
    vehicle, charger = net.vehicles[kind], stops[position].node
    if net.works_plugged_in and net.nodes[charger].shares_spot:
        return 0.0
    while before and not is_charger(net, stops[before].node):
        before -= 1
    arrival_kwh = (vehicle.max_kwh if before else vehicle.start_kwh) - stops[before].need
    curve = vehicle.curves + net.nodes[net.quickest[kind, charger] if net.has_choices else charger].kind
    return max(0.0, vehicle.min_kwh + stops[position].need - arrival_kwh) * least_pace(net.curves, curve)


@kernel
def _note_earliest_times(net: Network, ws: Workspace, slot: int) -> None:
    """Bring each stop's `leave` forward to what quicker chargers would allow."""
    stops, minute = ws.stops[slot], ws.stops[slot, 0].leave
    for position in range(1, ws.heads[slot].size - 1):
        stop = stops[position]
        node = net.nodes[stop.node]
        minute = parked_at(net, node, minute, stop.km, stop.minutes)
        minute = max(minute, node.opens if node.role == CHARGER else stop.opens) + node.service
        if node.role == CHARGER:
            quickest = net.nodes[net.quickest[ws.heads[slot].vehicle, stop.node]]
            minute += queue_min(net, quickest, minute) + _least_charging_min(net, ws, slot, position)
        stop.leave = min(stop.leave, minute)


@kernel
def _note_trips(net: Network, ws: Workspace, slot: int) -> None:
    head, stops, trips = ws.heads[slot], ws.stops[slot], ws.trips[slot]
    ws.ledger[0].work += head.size
    note_room(net, ws.cargo[0], net.vehicles[head.vehicle], stops, head.size, ws.rooms[slot])
    first, since, minute, ready, latest_ready = 0, 0.0, net.vehicles[head.vehicle].earliest, 0.0, inf
    for position in range(head.size - 1):
        stop, trip = stops[position], trips[position]
        node = net.nodes[stop.node]
        if node.role == RELOAD:
            first, since, ready, latest_ready = position, node.service, 0.0, inf
            minute = parked_at(net, node, stops[position - 1].leave, stop.km, stop.minutes) + node.service
        elif position:
            since += stop.minutes * net.least_factor + parking_min(node.parking, stop.km, stop.minutes) + node.service
            minute = max(parked_at(net, node, minute, stop.km, stop.minutes), node.opens) + node.service
            ready = max(ready, node.ready)
        trip.since, trip.alone = since, max(minute, ready + since)
        if node.late_cost == inf:
            latest_ready = min(latest_ready, node.closes + node.service - since)
        trip.latest_ready, trip.first = latest_ready, first == 0
    ready = 0.0
    for position in range(head.size - 2, -1, -1):
        node = net.nodes[stops[position].node]
        trips[position].ready_after = ready
        ready = 0.0 if node.role == RELOAD else max(ready, node.ready)
