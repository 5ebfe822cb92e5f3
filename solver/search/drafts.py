"""A draft: a change made to the outlines alone, in time that does not grow with a route's length.

Most changes are turned down on their estimate. The others are scheduled, each route once, and judged as any other.
"""

from math import inf

from solver.charging.extension import QUICK
from solver.charging.options import full_cost
from solver.charging.recharge import recharge
from solver.charging.workspace import SCRATCH_SLOTS, TRIAL, Workspace, append, begin_like, begin_tour
from solver.compiled.compiler import Row, inlined, kernel
from solver.compiled.network import NONE, Network
from solver.compiled.travel import drive_min
from solver.search.mending import mend
from solver.search.outlines import (
    add_load,
    forget_times,
    leg_min,
    open_link,
    start_link,
    time_cost,
    times_after,
    times_before,
)
from solver.search.routes import free_slot, hoped_saving, install, take_out, touch, vacate, worsening
from solver.search.state import AS_DRAFTED, AS_PLANNED, WORKING, State
from solver.search.trimming import drop_empty_trips


@kernel
def cut(net: Network, ws: Workspace, state: State, customer: int) -> int:
    """Take a customer out of its outline, and queue it. Returns the link before the gap, for `reckon`."""
    control, link = state.control[0], state.links[customer]
    outline = _edit(state, link.route)
    ws.ledger[0].work += 6
    take_out(state, customer)
    forget_times(state, outline, link.previous, link.next)
    before = _changing(state, link.previous)
    before.delay += link.delay
    was_km = link.km_in + link.km_out
    _join(net, ws, state, outline, link.previous, link.next)
    outline.key -= _leg_key(ws, before.node, customer) + _leg_key(ws, customer, state.links[link.next].node)
    _count_stop(net, state, outline, link, before.km_out - was_km, -1)
    if control.gaps == 0 or state.gaps[control.gaps - 1] != link.previous:
        state.gaps[control.gaps] = link.previous
        control.gaps += 1
    return link.previous


@kernel
def reckon(net: Network, ws: Workspace, state: State, gap: int) -> None:
    """Count what the cuts so far in a gap's route save."""
    outline = state.outlines[AS_DRAFTED, state.links[gap].route]
    _retime(ws, state, outline, gap)
    if outline.customers == 0 and not outline.is_unused:
        _add_cost(state, outline, -_unused_cost(net, state, outline, 1))
        outline.is_unused = True
        state.control[0].drafted_routes -= 1


@kernel
def link_in(net: Network, ws: Workspace, state: State, customer: int, previous: int) -> None:
    route, following = state.links[previous].route, state.links[previous].next
    outline, link, before = _edit(state, route), _changing(state, customer), _changing(state, previous)
    ws.ledger[0].work += 10
    if outline.is_unused:
        _add_cost(state, outline, opening_cost(net, state, outline))
        outline.is_unused = False
        state.control[0].drafted_routes += 1
    forget_times(state, outline, previous, following)
    link.node, link.place, link.route, link.trip, link.stretch = customer, customer, route, before.trip, before.stretch
    link.rank, was_km = (before.rank + state.links[following].rank) / 2, before.km_out
    outline.key -= _leg_key(ws, before.node, state.links[following].node)
    _join(net, ws, state, outline, previous, customer)
    open_link(link, net.nodes[customer], net.nodes[customer].opens)
    link.clock = before.clock
    _join(net, ws, state, outline, customer, following)
    spare_kwh = state.links[link.stretch].spare_kwh
    _add_cost(state, outline, range_cost(state, outline, spare_kwh, link.km_in + link.km_out - was_km))
    _count_stop(net, state, outline, link, link.km_in + link.km_out - was_km, 1)
    _retime(ws, state, outline, customer)
    state.route_of[customer] = SCRATCH_SLOTS + route


@inlined
def range_cost(state: State, outline: Row, spare_kwh: float, detour_km: float) -> float:
    """A guess at what another station costs, for the detour that puts a stretch out of range."""
    return state.control[0].range_cost if 0 <= spare_kwh < detour_km * outline.kwh_per_km else 0.0


@inlined
def opening_cost(net: Network, state: State, outline: Row) -> float:
    return _unused_cost(net, state, outline, 0) if outline.is_unused else 0.0


@kernel
def _unused_cost(net: Network, state: State, outline: Row, counted: int) -> float:
    """What a route without customers would cost if it were driven."""
    control = state.control[0]
    is_extra = state.totals[WORKING].routes + control.drafted_routes - counted >= control.route_target
    cost = net.vehicles[outline.vehicle].fixed_cost + outline.km_cost * outline.km + outline.time_cost
    return cost + is_extra * control.extra_route_cost


@inlined
def _edit(state: State, route: int) -> Row:
    control, outline = state.control[0], state.outlines[AS_DRAFTED, route]
    if not outline.is_edited:
        state.outlines[AS_PLANNED, route] = outline
        outline.is_edited, outline.change, outline.key = True, 0.0, 0
        state.edited[control.edited] = route
        control.edited += 1
        control.drafted_overhead += outline.overhead
    return outline


@inlined
def _changing(state: State, index: int) -> Row:
    control, link = state.control[0], state.links[index]
    if not link.is_saved:
        state.saved_links[control.saved_links], state.saved_at[control.saved_links] = link, index
        control.saved_links += 1
        link.is_saved = True
    return link


@inlined
def _leg_key(ws: Workspace, origin: int, destination: int) -> int:
    return ws.keys[origin] * (ws.keys[destination] >> 1)


@kernel
def _join(net: Network, ws: Workspace, state: State, outline: Row, first: int, second: int) -> None:
    before, after = _changing(state, first), _changing(state, second)
    before.next, after.previous = second, first
    before.km_out = after.km_in = net.km[before.place, after.place]
    outline.key += _leg_key(ws, before.node, after.node)
    if state.control[0].is_timed:
        free_min = drive_min(net, before.place, after.place)
        before.minutes = leg_min(net, before, net.nodes[after.node], after.km_in, free_min)


@inlined
def _count_stop(net: Network, state: State, outline: Row, link: Row, km: float, sign: int) -> None:
    add_load(net, _changing(state, link.trip), net.nodes[link.node], float(sign))
    _changing(state, link.stretch).spare_kwh -= km * outline.kwh_per_km
    outline.customers, outline.km = outline.customers + sign, outline.km + km
    _add_cost(state, outline, km * outline.km_cost)


@kernel
def _retime(ws: Workspace, state: State, outline: Row, index: int) -> None:
    if state.control[0].is_timed:
        link = state.links[index]
        before, after = times_before(ws, state, outline, index), times_after(ws, state, outline, link.next)
        cost, _, outline.idle = time_cost(outline, before, link.minutes, after)
        _add_cost(state, outline, cost - outline.time_cost)
        outline.time_cost = cost


@inlined
def _add_cost(state: State, outline: Row, cost: float) -> None:
    outline.change += cost
    state.control[0].drafted_cost += cost


@kernel
def carry_out(net: Network, ws: Workspace, state: State, limit: float) -> bool:
    """Make the draft's routes the plan's. Gives up if it changes nothing, or once it is more than `limit` worse."""
    control, changes = state.control[0], 0
    if worsening(state) >= limit + hoped_saving(ws, state):
        return False
    for index in range(control.edited):
        route = state.edited[index]
        if state.outlines[AS_DRAFTED, route].key:
            changes += 1
            if route < state.routes:
                touch(state, SCRATCH_SLOTS + route)
    control.drafted_overhead = 0.0
    for index in range(control.edited if changes else 0):
        route = state.edited[index]
        outline = state.outlines[AS_DRAFTED, route]
        control.drafted_cost -= outline.change
        if outline.key and not (
            _make_route(net, ws, state, route) and worsening(state) < limit + hoped_saving(ws, state)
        ):
            return False
    return control.touched > 0


@kernel
def _make_route(net: Network, ws: Workspace, state: State, route: int) -> bool:
    outline, slot, ledger = state.outlines[AS_DRAFTED, route], SCRATCH_SLOTS + route, ws.ledger[0]
    if route >= state.routes:
        slot = free_slot(ws, state)
        begin_tour(net, ws, TRIAL, outline.vehicle)
    elif outline.customers:
        begin_like(ws, TRIAL, slot)
    else:
        vacate(net, ws, state, slot)
        return True
    at = first = start_link(net, route)
    while at != first + 1:
        at = state.links[at].next
        append(ws, TRIAL, state.links[at].node)
    ledger.work += ws.heads[TRIAL].size
    if net.has_reloads:
        drop_empty_trips(net, ws, TRIAL)
    if not mend(net, ws, TRIAL, inf) or full_cost(net, ws, TRIAL) == inf:
        may_label = len(net.stations) > 0 and ledger.label_work <= state.control[0].label_share * ledger.work
        if not (may_label and recharge(net, ws, TRIAL, False, inf, QUICK)):
            return False
    if slot != NONE:
        install(net, ws, state, TRIAL, slot)
    return slot != NONE


@kernel
def discard(state: State, is_carried_out: bool) -> None:
    """Put the outlines back as they were, and unless the draft was carried out, the customers in their routes."""
    control = state.control[0]
    for index in range(control.saved_links):
        state.links[state.saved_at[index]] = state.saved_links[index]
    for index in range(control.edited):
        state.outlines[AS_DRAFTED, state.edited[index]] = state.outlines[AS_PLANNED, state.edited[index]]
    for index in range(0 if is_carried_out else control.pending):
        state.route_of[state.pending[index]] = SCRATCH_SLOTS + state.links[state.pending[index]].route
    control.saved_links = control.edited = control.gaps = control.new_routes = control.drafted_routes = 0
    control.drafted_cost = control.drafted_overhead = 0.0
