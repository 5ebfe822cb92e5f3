"""The likeliest positions for a customer, each judged in constant time from the bounds noted on its route."""

from math import inf

from solver.charging.workspace import SCRATCH_SLOTS, Workspace, append, append_stops, begin_like
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, kernel
from solver.compiled.load import has_room, may_carry, within
from solver.compiled.network import CHARGER, CUSTOMER, EPSILON, NONE, Network, is_reload
from solver.compiled.time import parked_at, parking_min
from solver.compiled.travel import drive_min
from solver.search.routes import is_used
from solver.search.state import CANDIDATES, WORKING, State, uniform

# What a candidate puts beside the customer.
NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)
_BLINK_CHANCE = 0.01
"""The chance of overlooking a position (Christiaens and Vanden Berghe 2020)."""
_SCAN_ALL_UP_TO = 24


@kernel
def screen(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> None:
    """List in `state.candidates` the positions with the lowest estimates under `bound`, best first."""
    control = state.control[0]
    control.candidates = 0
    if state.totals[WORKING].routes <= _SCAN_ALL_UP_TO or net.nodes[customer].aboard != NONE:
        for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
            if is_used(ws, slot):
                bound = screen_route(net, ws, state, customer, slot, bound)
        return
    control.stamp += 1
    neighbours = state.neighbours.shape[1]
    for index in range(neighbours + min(control.touched, _SCAN_ALL_UP_TO)):
        if index < neighbours:
            slot = state.route_of[state.neighbours[customer, index]]
        else:
            slot = state.touched[control.touched - 1 - (index - neighbours)]
        if slot >= 0 and state.seen[slot - SCRATCH_SLOTS] != control.stamp and is_used(ws, slot):
            state.seen[slot - SCRATCH_SLOTS] = control.stamp
            bound = screen_route(net, ws, state, customer, slot, bound)


@kernel
def screen_route(net: Network, ws: Workspace, state: State, customer: int, slot: int, bound: float) -> float:
    """Add a route's positions to the candidates. Returns the bound that further ones must beat."""
    head, stops, node = ws.heads[slot], ws.stops[slot], net.nodes[customer]
    vehicle = net.vehicles[head.vehicle]
    if not may_visit(net, head.vehicle, customer):
        return bound
    if not (net.has_trips or within(head.load + node.demand, vehicle.capacity)):
        return bound
    ws.ledger[0].work += head.size // 3 + 2
    km_to, km_from = net.km_into[customer], net.km[customer]
    deadline = node.closes + EPSILON if node.late_cost == inf else inf
    for position in range(1, head.size):
        before, after = stops[position - 1], stops[position]
        if before.leave > deadline:
            break
        detour_km = km_to[before.place] + km_from[after.place] - after.km
        if detour_km * vehicle.km_cost >= bound:
            continue
        leave = before.leave
        if net.has_trips:
            trip = ws.trips[slot, position - 1]
            if not (has_room(ws.rooms[slot, position - 1], node) and may_carry(net, head.vehicle, trip.first, node)):
                continue
            if node.ready > trip.latest_ready + EPSILON:
                continue
            leave = max(leave, node.ready + trip.since)
        there_min = net.time_into[customer, before.place] * net.minutes_per_time
        onward_min = net.time[customer, after.place] * net.minutes_per_time
        start = max(parked_at(net, node, leave, km_to[before.place], there_min), node.opens)
        arrive = parked_at(net, net.nodes[after.node], start + node.service, km_from[after.place], onward_min)
        if start > deadline or arrive > after.latest + EPSILON:
            continue
        extra_min = (there_min + onward_min - after.minutes) * net.least_factor + node.service
        if net.has_parking:
            extra_min += _extra_parking_min(
                net, node, after, km_to[before.place], there_min, km_from[after.place], onward_min
            )
        estimate = _estimate(net, head, node, after, detour_km, extra_min, start, arrive)
        if estimate < bound:
            bound = _shortlist(state, estimate, slot, position, NO_RELOAD, bound)
    if net.has_reloads and head.trips < vehicle.trips:
        return _screen_with_reload(net, ws, state, customer, slot, bound)
    return bound


@kernel
def _extra_parking_min(
    net: Network, node: Row, after: Row, there_km: float, there_min: float, onward_km: float, onward_min: float
) -> float:
    parking = net.nodes[after.node].parking
    extra_min = parking_min(parking, onward_km, onward_min) - parking_min(parking, after.km, after.minutes)
    return extra_min + parking_min(node.parking, there_km, there_min)


@kernel
def _estimate(
    net: Network, head: Row, node: Row, after: Row, detour_km: float, extra_min: float, start: float, arrive: float
) -> float:
    """What an insertion adds to a route's cost, hopefully; infinite if the day would be too long."""
    vehicle = net.vehicles[head.vehicle]
    if vehicle.longest < inf and not net.uneven:
        spare_min = vehicle.longest - (head.back - head.depart - head.idle) + EPSILON
        if vehicle.wage > 0:  # Other stations may free some time.
            spare_min += 0.5 * head.overhead / vehicle.wage
        if extra_min > spare_min:
            return inf
    short_kwh = max(0.0, detour_km * vehicle.kwh_per_km - head.spare_kwh)
    extra_min += short_kwh * vehicle.least_pace if net.partial else 0.0
    estimate = detour_km * vehicle.km_cost
    estimate += vehicle.wage * max(0.0, extra_min - head.idle) + short_kwh * vehicle.least_price
    late_cost = 0.0 if node.late_cost == inf else node.late_cost
    estimate += late_cost * max(0.0, start - node.closes)
    if arrive > after.on_time:
        next_cost = net.nodes[after.node].late_cost
        estimate += (next_cost if next_cost < inf else late_cost) * (arrive - after.on_time)
    return estimate


@kernel
def _screen_with_reload(net: Network, ws: Workspace, state: State, customer: int, slot: int, bound: float) -> float:
    """The customer begins or ends a trip, which is new or cut from the one that passes here."""
    head, stops, node = ws.heads[slot], ws.stops[slot], net.nodes[customer]
    vehicle = net.vehicles[head.vehicle]
    depot = net.nodes[vehicle.reload]
    ws.ledger[0].work += head.size // 2
    out_km, home_km = net.km[depot.place, customer], net.km[customer, depot.place]
    out_min, home_min = drive_min(net, depot.place, customer), drive_min(net, customer, depot.place)
    deadline = node.closes + EPSILON if node.late_cost == inf else inf
    for position in range(1, head.size):
        before, after = stops[position - 1], stops[position]
        trip, room, following = ws.trips[slot, position - 1], ws.rooms[slot, position - 1], net.nodes[after.node]
        if trip.alone > deadline:
            break
        there_km, onward_km = net.km_into[depot.place, before.place], net.km[customer, after.place]
        detour_km = there_km + out_km + onward_km - after.km
        is_loaded = not is_reload(net, before.node) and (position > 1 or vehicle.underway)
        if is_loaded and detour_km * vehicle.km_cost < bound and node.aboard == NONE:
            there_min, onward_min = drive_min(net, before.place, depot.place), drive_min(net, customer, after.place)
            minute = max(parked_at(net, depot, trip.alone, there_km, there_min), node.ready, trip.ready_after)
            start = max(parked_at(net, node, minute + depot.service, out_km, out_min), node.opens)
            arrive = parked_at(net, following, start + node.service, onward_km, onward_min)
            fits = within(room.left_after + node.demand, vehicle.capacity)
            if fits and start <= deadline and arrive <= after.latest + EPSILON:
                extra_min = (there_min + out_min + onward_min - after.minutes) * net.least_factor
                extra_min += depot.service + node.service
                estimate = _estimate(net, head, node, after, detour_km, extra_min, start, arrive)
                if estimate < bound:
                    bound = _shortlist(state, estimate, slot, position, RELOAD_BEFORE, bound)

        there_km, onward_km = net.km_into[customer, before.place], net.km[depot.place, after.place]
        detour_km = there_km + home_km + onward_km - after.km
        goes_on = following.role in (CUSTOMER, CHARGER)
        if goes_on and detour_km * vehicle.km_cost < bound and may_carry(net, head.vehicle, trip.first, node):
            there_min, onward_min = drive_min(net, before.place, customer), drive_min(net, depot.place, after.place)
            minute = max(trip.alone, node.ready + trip.since)
            start = max(parked_at(net, node, minute, there_km, there_min), node.opens)
            minute = max(parked_at(net, depot, start + node.service, home_km, home_min), trip.ready_after)
            arrive = parked_at(net, following, minute + depot.service, onward_km, onward_min)
            fits = within(room.peak_before + node.demand, vehicle.capacity)
            if fits and start <= deadline and arrive <= after.latest + EPSILON:
                extra_min = (there_min + home_min + onward_min - after.minutes) * net.least_factor
                extra_min += depot.service + node.service
                estimate = _estimate(net, head, node, after, detour_km, extra_min, start, arrive)
                if estimate < bound:
                    bound = _shortlist(state, estimate, slot, position, RELOAD_AFTER, bound)
    return bound


@kernel
def _shortlist(state: State, estimate: float, slot: int, position: int, reload: int, bound: float) -> float:
    control = state.control[0]
    if uniform(state) < _BLINK_CHANCE:
        return bound
    index = control.candidates
    while index and state.candidates[index - 1].estimate > estimate:
        state.candidates[index] = state.candidates[index - 1]
        index -= 1
    candidate = state.candidates[index]
    candidate.estimate, candidate.slot, candidate.position, candidate.reload = estimate, slot, position, reload
    control.candidates = min(control.candidates + 1, CANDIDATES)
    return state.candidates[CANDIDATES - 1].estimate if control.candidates == CANDIDATES else bound


@kernel
def with_customer(net: Network, ws: Workspace, candidate: Row, customer: int, target: int) -> None:
    """Write the tour that a candidate stands for."""
    source = candidate.slot
    begin_like(ws, target, source)
    append_stops(ws, target, source, 1, candidate.position)
    if candidate.reload == RELOAD_BEFORE:
        append(ws, target, net.vehicles[ws.heads[source].vehicle].reload)
    append(ws, target, customer)
    if candidate.reload == RELOAD_AFTER:
        append(ws, target, net.vehicles[ws.heads[source].vehicle].reload)
    append_stops(ws, target, source, candidate.position, ws.heads[source].size)
