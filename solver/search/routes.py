"""Changing the working plan, keeping its totals true, and accepting or undoing the change."""

from math import inf

from solver.charging.bookings import book, cancel
from solver.charging.extension import QUICK
from solver.charging.recharge import recharge
from solver.charging.scheduling import schedule
from solver.charging.workspace import (
    SCRATCH_SLOTS,
    TRIAL,
    Workspace,
    append,
    begin_like,
    copy_tour,
)
from solver.compiled.compiler import kernel
from solver.compiled.network import CHARGER, NONE, RELOAD, Network, is_customer
from solver.search.bounds import note_bounds
from solver.search.state import ACCEPTED, BEST, WORKING, State
from solver.search.trimming import drop_empty_trips, drop_reloads, drop_stations

TAKEN_OUT = -2
"""In `route_of`: waiting to be inserted again."""


@kernel
def is_used(ws: Workspace, slot: int) -> bool:
    return ws.heads[slot].size > 2


@kernel
def free_slot(ws: Workspace, state: State) -> int:
    for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + state.routes):
        if not is_used(ws, slot):
            return slot
    return NONE


@kernel
def _count(net: Network, ws: Workspace, state: State, slot: int, sign: int) -> None:
    """Add a route to the totals, or with a sign of -1 take it off."""
    if not is_used(ws, slot):
        return
    head, totals, ledger = ws.heads[slot], state.totals[WORKING], ws.ledger[0]
    totals.cost += sign * head.cost
    totals.routes += sign
    state.fleet[head.vehicle] += sign
    if net.has_diaries and sign > 0:
        book(net, ws, slot)
    elif net.has_diaries:
        cancel(net, ws, slot)
    for position in range(1, head.size - 1 if net.has_sites else 0):
        charger = ws.stops[slot, position].node
        if net.nodes[charger].build_cost < 0:
            continue
        ws.uses[charger] += sign
        if ws.uses[charger] == max(sign, 0):
            totals.cost += sign * net.nodes[charger].build_cost
            ledger.site_key ^= ws.keys[charger]
            ws.built[ledger.built] = charger
            ledger.built += sign
            for index in range(ledger.built if sign < 0 else 0):
                if ws.built[index] == charger:
                    ws.built[index] = ws.built[ledger.built]


@kernel
def touch(state: State, slot: int) -> None:
    """Note that a route differs from the accepted plan's."""
    control, route = state.control[0], slot - SCRATCH_SLOTS
    if not state.is_touched[route]:
        state.is_touched[route], state.touched[control.touched] = True, slot
        control.touched += 1
        control.slots = max(control.slots, route + 1)


@kernel
def vacate(net: Network, ws: Workspace, state: State, slot: int) -> None:
    """Take a route off the plan. Its stops stay readable until the slot is filled again."""
    touch(state, slot)
    _outdate(state, slot)
    _count(net, ws, state, slot, -1)
    ws.heads[slot].size = 0


@kernel
def _outdate(state: State, slot: int) -> None:
    control, route = state.control[0], slot - SCRATCH_SLOTS
    if not state.is_outdated[route]:
        state.is_outdated[route], state.outdated[control.outdated] = True, route
        control.outdated += 1


@kernel
def install(net: Network, ws: Workspace, state: State, source: int, slot: int) -> None:
    """Make a scheduled tour one of the plan's routes."""
    vacate(net, ws, state, slot)
    copy_tour(ws, source, slot)
    state.control[0].versions += 1
    ws.heads[slot].owner, ws.heads[slot].version = slot, state.control[0].versions
    _count(net, ws, state, slot, 1)
    note_bounds(net, ws, slot)
    note_route_of(net, ws, state, slot)


@kernel
def note_route_of(net: Network, ws: Workspace, state: State, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1):
        node = ws.stops[slot, position].node
        if is_customer(net, node):
            state.route_of[node], state.position_of[node] = slot, position


@kernel
def trim(net: Network, ws: Workspace, state: State, slot: int) -> None:
    """Rid a route of the stations and reloads that it is better off without."""
    if is_used(ws, slot) and (ws.heads[slot].stations or ws.heads[slot].trips > 1):
        copy_tour(ws, slot, TRIAL)
        if drop_reloads(net, ws, TRIAL) | drop_stations(net, ws, TRIAL):
            install(net, ws, state, TRIAL, slot)


@kernel
def take_out(state: State, customer: int) -> None:
    """Queue a customer for insertion. Its route still lists it until `close_gaps`."""
    control = state.control[0]
    state.route_of[customer] = TAKEN_OUT
    if not state.is_pending[customer]:
        state.is_pending[customer], state.pending[control.pending] = True, customer
        control.pending += 1


@kernel
def dissolve(net: Network, ws: Workspace, state: State, slot: int, tour: int) -> None:
    """Take a route off the plan, and queue the customers that `tour` lists."""
    for position in range(ws.heads[tour].size):
        if is_customer(net, ws.stops[tour, position].node):
            take_out(state, ws.stops[tour, position].node)
    vacate(net, ws, state, slot)


@kernel
def close_gaps(net: Network, ws: Workspace, state: State, slot: int, dropped_from: int, dropped_to: int) -> None:
    """Rebuild a route without the customers taken out, and if it can be, without a range's other stops."""
    head = ws.heads[slot]
    for attempt in range(2):
        begin_like(ws, TRIAL, slot)
        customers = dropped = 0
        for position in range(1, head.size):
            node = ws.stops[slot, position].node
            if attempt == 0 and dropped_from <= position < dropped_to and net.nodes[node].role in (CHARGER, RELOAD):
                dropped += 1
            elif not is_customer(net, node) or state.route_of[node] == slot:
                append(ws, TRIAL, node)
                customers += is_customer(net, node)
        if customers == 0:
            vacate(net, ws, state, slot)
            return
        if net.has_reloads:
            drop_empty_trips(net, ws, TRIAL)
        if schedule(net, ws, TRIAL):
            install(net, ws, state, TRIAL, slot)
            return
        if dropped == 0:
            break
    replace_route(net, ws, state, TRIAL, slot)  # Stations now stand in a row, or a shortcut has gone.


@kernel
def replace_route(net: Network, ws: Workspace, state: State, tour: int, slot: int) -> None:
    """Put an unscheduled tour in a route's place with new charging, or failing that, queue its customers."""
    vacate(net, ws, state, slot)
    if recharge(net, ws, tour, False, inf, QUICK):
        install(net, ws, state, tour, slot)
    else:
        dissolve(net, ws, state, slot, tour)


@kernel
def list_as_absent(state: State, customer: int) -> None:
    control = state.control[0]
    state.route_of[customer], state.absent[control.absent], state.absent_at[customer] = NONE, customer, control.absent
    control.absent += 1


@kernel
def count_absent(net: Network, state: State, customer: int, sign: int) -> None:
    """Add a customer to those left out, in the totals; or with a sign of -1, take it off."""
    totals, skip_cost = state.totals[WORKING], net.nodes[customer].skip_cost
    if skip_cost < inf:
        totals.cost += sign * skip_cost
        totals.penalty += sign * skip_cost * state.control[0].eagerness
    else:
        totals.penalty += sign * state.weights[customer]
        totals.missed += sign


@kernel
def worsening(state: State) -> float:
    """How much worse the working plan is than the accepted one. Like terms are subtracted first, for precision."""
    now, before, control = state.totals[WORKING], state.totals[ACCEPTED], state.control[0]
    extra_routes = max(0, now.routes - control.route_target) - max(0, before.routes - control.route_target)
    penalties = now.penalty - before.penalty + extra_routes * control.extra_route_cost
    return now.cost - before.cost + (penalties + control.drafted_cost)


@kernel
def beats_best(state: State, margin: float) -> bool:
    now, best = state.totals[WORKING], state.totals[BEST]
    if now.missed != best.missed:
        return now.missed < best.missed
    if state.control[0].fewest_first and now.routes != best.routes:
        return now.routes < best.routes
    return now.cost < best.cost + margin


@kernel
def accept(ws: Workspace, state: State) -> None:
    control = state.control[0]
    for index in range(control.touched):
        slot = state.touched[index]
        route = slot - SCRATCH_SLOTS
        copy_tour(ws, slot, slot + ACCEPTED * state.routes)
        state.is_touched[route] = False
        if not state.is_stale[route]:
            state.is_stale[route], state.stale[control.stale] = True, slot
            control.stale += 1
    control.absent -= control.sampled
    for index in range(control.pending):
        customer = state.pending[index]
        state.is_pending[customer] = False
        if state.route_of[customer] < 0:
            list_as_absent(state, customer)
    control.touched = control.pending = control.sampled = 0
    state.totals[ACCEPTED] = state.totals[WORKING]


@kernel
def keep_as_best(ws: Workspace, state: State) -> None:
    """Copy the accepted plan to the best: only the routes that have changed since the last time."""
    control = state.control[0]
    for index in range(control.stale):
        slot = state.stale[index]
        copy_tour(ws, slot, slot + BEST * state.routes)
        state.is_stale[slot - SCRATCH_SLOTS] = False
    control.stale = 0
    control.bests += 1
    state.totals[BEST] = state.totals[ACCEPTED]


@kernel
def undo(net: Network, ws: Workspace, state: State) -> None:
    control = state.control[0]
    for index in range(control.absent - control.sampled, control.absent):
        state.route_of[state.absent[index]] = NONE
    for index in range(control.pending):
        state.is_pending[state.pending[index]] = False
    for index in range(control.touched):
        slot = state.touched[index]
        _count(net, ws, state, slot, -1)
        copy_tour(ws, slot + ACCEPTED * state.routes, slot)
        _count(net, ws, state, slot, 1)
        state.is_touched[slot - SCRATCH_SLOTS] = False
        _outdate(state, slot)
        note_route_of(net, ws, state, slot)
    control.touched = control.pending = control.sampled = 0
    state.totals[WORKING] = state.totals[ACCEPTED]


@kernel
def hoped_saving(ws: Workspace, state: State) -> float:
    """What better charging is expected to save at most, on the routes that have changed."""
    control, overhead = state.control[0], 0.0
    for index in range(control.touched):
        head = ws.heads[state.touched[index]]
        overhead += head.overhead if head.size > 2 else 0.0
    return max(0.3, control.optimism) * overhead + control.optimism * control.drafted_overhead
