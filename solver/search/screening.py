"""The likeliest positions for a customer, each judged in constant time from the bounds noted on its route."""

from math import inf

from solver.charging.workspace import SCRATCH_SLOTS, Workspace, append, append_stops, begin_like
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, Table, inlined, kernel
from solver.compiled.load import has_room, may_carry, within
from solver.compiled.network import CHARGER, CUSTOMER, EPSILON, NONE, Network, is_reload
from solver.compiled.time import parked_at, parking_min
from solver.compiled.travel import drive_min
from solver.search.routes import is_used
from solver.search.state import CANDIDATES, WORKING, State, uniform

# What a candidate puts beside the customer.
NO_RELOAD, RELOAD_BEFORE, RELOAD_AFTER = range(3)
BLINK_CHANCE = 0.01
"""The chance of overlooking a position (Christiaens and Vanden Berghe 2020)."""
_FEW_ROUTES, _FEW_STOPS = 24, 160
"""Up to these, a whole plan is screened."""
_SHORT_ROUTE = 24
_RELOAD_MARGIN = 1.0
_SPANNING_NEIGHBOURS = 40


@kernel
def screen(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> None:
    """List in `state.candidates` the positions with the lowest estimates under `bound`, best first."""
    control, routes = state.control[0], state.totals[WORKING].routes
    control.candidates = 0
    few_routes = routes <= _FEW_ROUTES or net.nodes[customer].aboard != NONE
    if not few_routes or control.members - control.absent > _FEW_STOPS:
        _screen_nearby(net, ws, state, customer, bound)
        if control.candidates or not few_routes or net.nodes[customer].skip_cost < inf:
            return
    for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
        if is_used(ws, slot):
            bound = screen_route(net, ws, state, customer, slot, 1, ws.heads[slot].size - 1, bound)
    for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots if net.has_reloads else 0):
        bound = screen_with_reload(net, ws, state, customer, slot, bound)


@kernel
def _screen_nearby(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> None:
    """The routes of the customer's neighbours and those changed last; of a long route, the part that is near."""
    control, node, count = state.control[0], net.nodes[customer], 0
    control.stamp += 1
    neighbours = state.neighbours.shape[1]
    ws.ledger[0].work += neighbours // 8
    for index in range(neighbours + min(control.touched, _FEW_ROUTES)):
        if index < neighbours:
            other = state.neighbours[customer, index]
            slot, position = state.route_of[other], state.position_of[other]
        else:
            slot, position = state.touched[control.touched - 1 - (index - neighbours)], NONE
        if slot < 0:
            continue
        span = state.spans[slot - SCRATCH_SLOTS]
        if state.seen[slot - SCRATCH_SLOTS] != control.stamp:
            state.seen[slot - SCRATCH_SLOTS], state.nearby[count] = control.stamp, slot
            span.first, span.last, count = position, position, count + 1
        elif position != NONE and index < _SPANNING_NEIGHBOURS:
            span.first, span.last = min(span.first, position), max(span.last, position)
    for index in range(count):
        slot = state.nearby[index]
        first, last, span = 1, ws.heads[slot].size - 1, state.spans[slot - SCRATCH_SLOTS]
        if last > _SHORT_ROUTE:
            first, last = _in_time(ws.stops[slot], last, node)
        if last - first > _SHORT_ROUTE:
            first, last = max(first, span.first - 1), min(last, span.last + 2)
        if is_used(ws, slot) and first <= last:
            bound = screen_route(net, ws, state, customer, slot, first, last, bound)
    for index in range(count if net.has_reloads else 0):
        bound = screen_with_reload(net, ws, state, customer, state.nearby[index], bound)


@kernel
def _in_time(stops: Table, end: int, node: Row) -> tuple[int, int]:
    """The first and last position that a customer's window leaves, by bisection."""
    first, high = 1, end
    while first < high and node.opens > stops[1].latest - node.service:
        middle = (first + high) // 2
        if stops[middle].latest + EPSILON < node.opens + node.service:
            first = middle + 1
        else:
            high = middle
    low, last = first, end
    while low < last and node.late_cost == inf and node.closes < stops[end - 1].leave:
        middle = (low + last + 1) // 2
        if stops[middle - 1].leave > node.closes + EPSILON:
            last = middle - 1
        else:
            low = middle
    return first, last


@kernel
def screen_route(
    net: Network, ws: Workspace, state: State, customer: int, slot: int, first: int, last: int, bound: float
) -> float:
    """Add a range of a route's positions to the candidates. Returns the bound that further ones must beat."""
    head, stops, node = ws.heads[slot], ws.stops[slot], net.nodes[customer]
    vehicle = net.vehicles[head.vehicle]
    if not may_visit(net, head.vehicle, customer):
        return bound
    if not (net.has_trips or within(head.load + node.demand, vehicle.capacity)):
        return bound
    ws.ledger[0].work += (last - first) // 3 + 3
    km_to, km_from = net.km_into[customer], net.km[customer]
    deadline = node.closes + EPSILON if node.late_cost == inf else inf
    longest_km, last_leave = (
        _longest_detour(net, head, node, bound),
        node.closes + EPSILON + max(bound, 0.0) / node.late_cost,
    )
    if not (net.km_pace and bound < inf and node.late_cost > 0):
        last_leave = deadline
    # A first pass with few branches, so that the processor fetches many distances at once.
    hopeful, count, earliest_end = state.hopeful, 0, node.opens + node.service - EPSILON
    for position in range(first, last + 1):
        before, after = stops[position - 1], stops[position]
        if before.leave > last_leave:
            break
        hopeful[count] = position
        count += (km_to[before.place] + km_from[after.place] - after.km < longest_km) & (after.latest >= earliest_end)
    for index in range(count):
        position = hopeful[index]
        before, after = stops[position - 1], stops[position]
        detour_km = km_to[before.place] + km_from[after.place] - after.km
        if detour_km >= longest_km:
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
            longest_km = _longest_detour(net, head, node, bound)
    return bound


@inlined
def _longest_detour(net: Network, head: Row, node: Row, bound: float) -> float:
    """No longer one has an estimate under `bound`."""
    vehicle = net.vehicles[head.vehicle]
    km = bound / vehicle.km_cost if vehicle.km_cost else inf
    if vehicle.wage and net.km_pace:
        wages = vehicle.wage * (node.service - head.idle)
        km = min(km, max(EPSILON, (bound - wages) / (vehicle.km_cost + vehicle.wage * net.km_pace)))
    return km


@kernel
def _extra_parking_min(
    net: Network, node: Row, after: Row, there_km: float, there_min: float, onward_km: float, onward_min: float
) -> float:
    parking = net.nodes[after.node].parking
    extra_min = parking_min(parking, onward_km, onward_min) - parking_min(parking, after.km, after.minutes)
    return extra_min + parking_min(node.parking, there_km, there_min)


@inlined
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
def screen_with_reload(net: Network, ws: Workspace, state: State, customer: int, slot: int, bound: float) -> float:
    """The customer begins or ends a trip, which is new or cut from the one that passes here."""
    head, stops, node = ws.heads[slot], ws.stops[slot], net.nodes[customer]
    vehicle = net.vehicles[head.vehicle]
    depot = net.nodes[vehicle.reload]
    if head.trips >= vehicle.trips or not (is_used(ws, slot) and may_visit(net, head.vehicle, customer)):
        return bound
    # A reload is worth scheduling only if it may come near the best position without one.
    control, given = state.control[0], bound
    if control.candidates:
        bound = min(bound, state.candidates[0].estimate + _RELOAD_MARGIN * control.scale)
    if net.metric and vehicle.wage * (depot.service + node.service - head.idle) >= bound:
        return given
    ws.ledger[0].work += head.size
    out_km, home_km = net.km[depot.place, customer], net.km[customer, depot.place]
    out_min, home_min = drive_min(net, depot.place, customer), drive_min(net, customer, depot.place)
    deadline = node.closes + EPSILON if node.late_cost == inf else inf
    earliest_end = max(node.opens, node.ready) + node.service - EPSILON
    for position in range(1, head.size):
        before, after = stops[position - 1], stops[position]
        trip, room, following = ws.trips[slot, position - 1], ws.rooms[slot, position - 1], net.nodes[after.node]
        if trip.alone > deadline:
            break
        there_km, onward_km = net.km_into[depot.place, before.place], net.km[customer, after.place]
        detour_km = there_km + out_km + onward_km - after.km
        is_loaded = not is_reload(net, before.node) and (position > 1 or vehicle.underway)
        fits = node.aboard == NONE and within(room.left_after + node.demand, vehicle.capacity)
        if detour_km * vehicle.km_cost < bound and is_loaded and fits and after.latest >= earliest_end:
            there_min, onward_min = drive_min(net, before.place, depot.place), drive_min(net, customer, after.place)
            minute = max(parked_at(net, depot, trip.alone, there_km, there_min), node.ready, trip.ready_after)
            start = max(parked_at(net, node, minute + depot.service, out_km, out_min), node.opens)
            arrive = parked_at(net, following, start + node.service, onward_km, onward_min)
            if start <= deadline and arrive <= after.latest + EPSILON:
                extra_min = (there_min + out_min + onward_min - after.minutes) * net.least_factor
                extra_min += depot.service + node.service
                estimate = _estimate(net, head, node, after, detour_km, extra_min, start, arrive)
                if estimate < bound:
                    bound = _shortlist(state, estimate, slot, position, RELOAD_BEFORE, bound)

        there_km, onward_km = net.km_into[customer, before.place], net.km[depot.place, after.place]
        detour_km = there_km + home_km + onward_km - after.km
        goes_on = following.role in (CUSTOMER, CHARGER) and node.ready <= trip.latest_ready + EPSILON
        fits = may_carry(net, head.vehicle, trip.first, node) and within(
            room.peak_before + node.demand, vehicle.capacity
        )
        if detour_km * vehicle.km_cost < bound and goes_on and fits and after.latest >= earliest_end:
            there_min, onward_min = drive_min(net, before.place, customer), drive_min(net, depot.place, after.place)
            minute = max(trip.alone, node.ready + trip.since)
            start = max(parked_at(net, node, minute, there_km, there_min), node.opens)
            minute = max(parked_at(net, depot, start + node.service, home_km, home_min), trip.ready_after)
            arrive = parked_at(net, following, minute + depot.service, onward_km, onward_min)
            if start <= deadline and arrive <= after.latest + EPSILON:
                extra_min = (there_min + home_min + onward_min - after.minutes) * net.least_factor
                extra_min += depot.service + node.service
                estimate = _estimate(net, head, node, after, detour_km, extra_min, start, arrive)
                if estimate < bound:
                    bound = _shortlist(state, estimate, slot, position, RELOAD_AFTER, bound)
    return min(given, state.candidates[control.candidates - 1].estimate) if control.candidates == CANDIDATES else given


@inlined
def _shortlist(state: State, estimate: float, slot: int, position: int, reload: int, bound: float) -> float:
    control = state.control[0]
    if uniform(state) < BLINK_CHANCE:
        return bound
    index = control.candidates
    while index and state.candidates[index - 1].estimate > estimate:
        state.candidates[index] = state.candidates[index - 1]
        index -= 1
    candidate = state.candidates[index]
    candidate.estimate, candidate.slot, candidate.position, candidate.reload = estimate, slot, position, reload
    control.candidates = min(control.candidates + 1, CANDIDATES)
    return min(bound, state.candidates[CANDIDATES - 1].estimate) if control.candidates == CANDIDATES else bound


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
