"""Each route as a chain of links, with times that estimate a change anywhere in it without driving it again.

Stays keep the length that they have in the route's schedule. A late start is paid for and then taken back, the "time
warp" of Vidal et al. 2013, so that the times before and after any leg can be summed up in a few numbers.
"""

from math import inf

from solver.charging.workspace import SCRATCH_SLOTS, Workspace
from solver.compiled.compiler import Row, inlined, kernel
from solver.compiled.energy import minutes_to, usable_kwh
from solver.compiled.network import CHARGER, CUSTOMER, END, NONE, RELOAD, START, Network
from solver.compiled.time import parked_at, queue_min, stays_plugged_in
from solver.search.state import AS_DRAFTED, AS_PLANNED, OTHER_LINKS, State

FORBIDDEN = 1e9
"""What a minute past a hard limit costs. Unlike infinity, it can be taken off again."""
_TOLERANCE_MIN = 1e-6


@kernel
def refresh_outlines(net: Network, ws: Workspace, state: State) -> None:
    """Bring them up to the working plan. There must be no draft on them."""
    control = state.control[0]
    for index in range(control.outdated):
        route = state.outdated[index]
        outline, head = state.outlines[AS_DRAFTED, route], ws.heads[SCRATCH_SLOTS + route]
        state.is_outdated[route] = False
        if head.size <= 2:
            outline.version = NONE
        elif outline.version != head.version:
            outline_tour(net, ws, state, SCRATCH_SLOTS + route, route)
    control.outdated = 0


@inlined
def start_link(net: Network, route: int) -> int:
    """The end's link is the next. A customer's link has its own number."""
    return net.customers + OTHER_LINKS * route


@kernel
def outline_tour(net: Network, ws: Workspace, state: State, slot: int, route: int) -> None:
    """Stations and reloads that find no room in the route's links are left out."""
    head, stops, outline, links = ws.heads[slot], ws.stops[slot], state.outlines[AS_DRAFTED, route], state.links
    vehicle, first = net.vehicles[head.vehicle], start_link(net, route)
    ws.ledger[0].work += head.size
    outline.version, outline.vehicle, outline.customers, outline.km = head.version, head.vehicle, 0, head.km
    outline.km_cost, outline.wage, outline.kwh_per_km = vehicle.km_cost, vehicle.wage, vehicle.kwh_per_km
    if head.stations:
        outline.km_cost += vehicle.kwh_per_km * (vehicle.least_price + vehicle.wage * vehicle.least_pace)
    outline.overhead, outline.time_cost, outline.idle = head.overhead, 0.0, 0.0
    outline.same_until, outline.same_from, outline.is_unused = inf, -inf, False
    previous = trip = stretch = first
    free = first + 2
    for position in range(head.size):
        stop = stops[position]
        node, index = net.nodes[stop.node], stop.node
        if node.role in (START, END):
            index = first + (node.role == END)
        elif node.role != CUSTOMER:
            if free == first + OTHER_LINKS:
                continue
            index, free = free, free + 1
        link = links[index]
        if node.role in (START, RELOAD):
            trip, link.room = index, vehicle.capacity
            link.volume_room, link.pickup_room = vehicle.volume_capacity, vehicle.capacity
        if node.role in (START, CHARGER):
            stretch, link.spare_kwh = index, usable_kwh(vehicle, position) - stop.need
        link.node, link.place, link.route, link.trip, link.stretch = stop.node, stop.place, route, trip, stretch
        link.rank, link.previous, link.km_in = position, previous, stop.km
        links[previous].next, links[previous].km_out = index, stop.km
        if node.role == CUSTOMER:
            outline.customers += 1
            add_load(net, links[trip], node, 1.0)
        previous = index
    if state.control[0].is_timed:
        _note_stays(net, ws, state, slot, route)
        _note_times(net, ws, state, slot, route)
    outline.km_for_cost = 1 / max(outline.km_cost + outline.wage * outline.pace, 1e-9)


@inlined
def add_load(net: Network, trip: Row, order: Row, sign: float) -> None:
    trip.room -= sign * order.demand
    if net.has_trips:
        trip.volume_room -= sign * order.volume
        trip.pickup_room -= sign * order.pickup


@kernel
def _note_stays(net: Network, ws: Workspace, state: State, slot: int, route: int) -> None:
    """A break, and charging that outlasts the work at a stop, are a `delay` on the way to the next."""
    head, stops, links, first = ws.heads[slot], ws.stops[slot], state.links, start_link(net, route)
    vehicle, link = net.vehicles[head.vehicle], links[first]
    link.clock, link.busy, link.delay = head.depart, 0.0, 0.0
    kwh, charging_min, driving_min = vehicle.start_kwh - stops[0].need, 0.0, 0.0
    while link.rank < head.size - 1:
        onward = links[link.next]
        stop = stops[int(onward.rank)]
        node = net.nodes[stop.node]
        if charging_min > 0 and not stays_plugged_in(net, node, stop.km, stop.minutes):
            link.delay, link.clock, charging_min = link.delay + charging_min, link.clock + charging_min, 0.0
        link.minutes = leg_min(net, link, node, stop.km, stop.minutes)
        driving_min += stop.minutes
        start = max(link.clock - link.delay + link.minutes, stop.opens)
        open_link(onward, node, stop.opens)
        if node.role == CHARGER:
            curve = vehicle.curves + node.kind
            onward.busy += queue_min(net, node, start)
            charging_min = onward.busy + minutes_to(net.curves, curve, stop.level) - minutes_to(net.curves, curve, kwh)
            kwh = stop.level - stop.need
        if onward.rank == head.rest_at:
            onward.delay = vehicle.break_min
        onward.clock = start + onward.busy + onward.delay
        charging_min -= onward.busy + onward.delay
        link = onward
    # With a matrix, a detour may be on quicker roads than the route's own.
    state.outlines[AS_DRAFTED, route].pace = net.km_pace or 0.6 * net.least_factor * driving_min / max(head.km, 1e-9)


@inlined
def open_link(link: Row, node: Row, opens: float) -> None:
    link.opens, link.closes, link.late_cost = opens, closing_time(node), min(node.late_cost, FORBIDDEN)
    link.busy, link.delay = 0.0 if node.role == END else node.service, 0.0


@inlined
def closing_time(node: Row) -> float:
    return node.closes + _TOLERANCE_MIN if node.late_cost else inf


@inlined
def leg_min(net: Network, link: Row, node: Row, km: float, free_min: float) -> float:
    """From the end of a link's work to a node, in the traffic of the time at which the schedule leaves that link."""
    return parked_at(net, node, link.clock, km, free_min) - link.clock + link.delay


@kernel
def _note_times(net: Network, ws: Workspace, state: State, slot: int, route: int) -> None:
    head, outline, links, first = ws.heads[slot], state.outlines[AS_DRAFTED, route], state.links, start_link(net, route)
    vehicle, befores, afters = net.vehicles[head.vehicle], state.befores[AS_PLANNED], state.afters[AS_PLANNED]
    ws.ledger[0].work += 3 * head.size
    before, at = befores[first], first
    before.leave, before.busy, before.late = head.earliest, 0.0, 0.0
    before.depart = inf if vehicle.times_departure else head.earliest
    while at != first + 1:
        link, onward = links[at], links[links[at].next]
        if onward.late_cost == FORBIDDEN:  # The schedule keeps it, whatever the estimates say.
            onward.closes = max(onward.closes, befores[at].leave + link.minutes + _TOLERANCE_MIN)
        step_forward(befores[at], link.minutes, onward, befores[link.next])
        at = link.next
    after, end = afters[at], links[at]
    after.latest, after.late_cost, after.busy, after.back, after.late = end.closes, end.late_cost, 0.0, end.opens, 0.0
    while links[at].previous != first:
        step_back(afters[at], links[links[at].previous], afters[links[at].previous])
        at = links[at].previous
    outline.earliest, outline.longest = head.earliest, inf
    outline.time_cost, lasts, outline.idle = time_cost(outline, before, links[first].minutes, afters[at])
    outline.longest = lasts + max(0.0, vehicle.longest - (head.back - head.depart)) + _TOLERANCE_MIN


@inlined
def step_forward(before: Row, minutes: float, link: Row, result: Row) -> None:
    start, busy = max(before.leave + minutes, link.opens), before.busy + minutes
    result.late = before.late + max(0.0, start - link.closes) * link.late_cost
    result.depart = min(before.depart, link.closes - busy)
    result.leave, result.busy = min(start, link.closes) + link.busy, busy + link.busy


@inlined
def step_back(after: Row, link: Row, result: Row) -> None:
    minutes = link.busy + link.minutes
    late_cost = link.late_cost if link.closes < after.latest - minutes else after.late_cost
    latest = min(link.closes, after.latest - minutes)
    result.late, result.late_cost = after.late + max(0.0, link.opens - latest) * late_cost, late_cost
    result.latest, result.busy = max(latest, link.opens), after.busy + minutes
    result.back = max(after.back, link.opens + result.busy)


@inlined
def time_cost(outline: Row, before: Row, minutes: float, after: Row) -> tuple[float, float, float]:
    """Of a route whose halves are joined by a leg: wages and lateness, how long it lasts, and how much of that idle."""
    arrive, busy = before.leave + minutes, before.busy + minutes
    late = before.late + after.late + max(0.0, arrive - after.latest) * after.late_cost
    back = max(min(arrive, after.latest) + after.busy, after.back)
    depart = max(outline.earliest, min(before.depart, after.latest - busy))
    lasts = max(busy + after.busy, back - depart)
    return outline.wage * lasts + late + FORBIDDEN * (lasts > outline.longest), lasts, lasts - busy - after.busy


@inlined
def times_before(ws: Workspace, state: State, outline: Row, index: int) -> Row:
    """Up to the end of a link's work. A draft's times are worked out only as far from its changes as they are asked."""
    links, befores, rank = state.links, state.befores[AS_DRAFTED], state.links[index].rank
    if rank <= outline.same_until:
        return state.befores[AS_PLANNED, index]
    while links[outline.known_until].rank < rank:
        link = links[outline.known_until]
        step_forward(befores[outline.known_until], link.minutes, links[link.next], befores[link.next])
        outline.known_until = link.next
        ws.ledger[0].work += 1
    return befores[index]


@inlined
def times_after(ws: Workspace, state: State, outline: Row, index: int) -> Row:
    """From the start of a link's work on."""
    links, afters, rank = state.links, state.afters[AS_DRAFTED], state.links[index].rank
    if rank >= outline.same_from:
        return state.afters[AS_PLANNED, index]
    while links[outline.known_from].rank > rank:
        previous = links[outline.known_from].previous
        step_back(afters[outline.known_from], links[previous], afters[previous])
        outline.known_from = previous
        ws.ledger[0].work += 1
    return afters[index]


@inlined
def forget_times(state: State, outline: Row, first: int, second: int) -> None:
    """The chain between two links is about to change."""
    links = state.links
    if links[first].rank < outline.same_until:
        outline.same_until, outline.known_until = links[first].rank, first
        state.befores[AS_DRAFTED, first] = state.befores[AS_PLANNED, first]
    elif links[first].rank < links[outline.known_until].rank:
        outline.known_until = first
    if links[second].rank > outline.same_from:
        outline.same_from, outline.known_from = links[second].rank, second
        state.afters[AS_DRAFTED, second] = state.afters[AS_PLANNED, second]
    elif links[second].rank > links[outline.known_from].rank:
        outline.known_from = second
