"""Changing the working plan, keeping its totals true, and accepting or undoing the change."""

from math import inf

from solver.charging.extension import QUICK
from solver.charging.network import NONE, Network
from solver.charging.options import full_cost
from solver.charging.physics import drive_min, queue_min
from solver.charging.recharge import recharge
from solver.charging.sweep import schedule
from solver.charging.workspace import ALTERED, SCRATCH_SLOTS, TRIAL, Workspace, append, begin_tour, copy_tour, splice
from solver.compiled.compiler import kernel
from solver.search.state import ACCEPTED, BEST, WORKING, State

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
def vacate(net: Network, ws: Workspace, state: State, slot: int) -> None:
    """Take a route off the plan. Its stops stay readable until the slot is filled again."""
    control, route = state.control[0], slot - SCRATCH_SLOTS
    if not state.is_touched[route]:
        state.is_touched[route], state.touched[control.touched] = True, slot
        control.touched += 1
        control.slots = max(control.slots, route + 1)
    _count(net, ws, state, slot, -1)
    ws.heads[slot].size = 0


@kernel
def install(net: Network, ws: Workspace, state: State, source: int, slot: int) -> None:
    """Make a scheduled tour one of the plan's routes, and note the bounds that screen insertions into it."""
    vacate(net, ws, state, slot)
    copy_tour(ws, source, slot)
    _count(net, ws, state, slot, 1)
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    ws.ledger[0].work += 2 * head.size
    latest = on_time = inf
    direct_km = direct_min = 0.0
    next_place, next_charge = stops[head.size - 1].place, NONE
    for position in range(head.size - 1, -1, -1):
        stop = stops[position]
        node = net.nodes[stop.node]
        if position < head.size - 1:
            busy_min = node.service + stops[position + 1].minutes
            if stop.node >= net.first_charger:
                busy_min += _least_charging_min(net, ws, slot, position)
                next_charge = position
            else:
                direct_km += net.km[stop.place, next_place]
                direct_min += node.service + drive_min(net, stop.place, next_place)
                next_place = stop.place
            latest, on_time = latest - busy_min, on_time - busy_min
        if node.late_cost == inf:
            latest = min(latest, node.closes)
        elif node.late_cost > 0:
            on_time = min(on_time, max(node.closes, stop.leave - node.service if stop.leave else head.back))
        stop.latest, stop.on_time = latest, on_time
        if stop.node < net.customers:
            state.route_of[stop.node] = slot
    if net.has_choices and head.stations:
        _note_earliest_times(net, ws, slot)
    least_cost = vehicle.fixed_cost + vehicle.km_cost * direct_km + vehicle.wage * direct_min
    short_kwh = max(0.0, direct_km * vehicle.kwh_per_km + vehicle.min_kwh - vehicle.start_kwh)
    least_cost += short_kwh * (vehicle.least_price + vehicle.wage * vehicle.least_pace)
    head.overhead = max(0.0, head.cost - least_cost) if next_charge != NONE else 0.0


@kernel
def _least_charging_min(net: Network, ws: Workspace, slot: int, position: int) -> float:
    """A stop's charging time at its quickest charger, had the vehicle left the one before as full as it could be."""
    vehicle, stops, before = net.vehicles[ws.heads[slot].vehicle], ws.stops[slot], position - 1
    while stops[before].node < net.customers:
        before -= 1
    arrival_kwh = (vehicle.max_kwh if before else vehicle.start_kwh) - stops[before].need
    charger = net.nodes[stops[position].node].quickest if net.has_choices else stops[position].node
    pace = net.curves[vehicle.curves + net.nodes[charger].kind, 0].pace
    return max(0.0, vehicle.min_kwh + stops[position].need - arrival_kwh) * pace


@kernel
def _note_earliest_times(net: Network, ws: Workspace, slot: int) -> None:
    """Bring each stop's `leave` forward to what quicker chargers would allow."""
    stops, minute = ws.stops[slot], ws.stops[slot, 0].leave
    for position in range(1, ws.heads[slot].size - 1):
        stop = stops[position]
        node = net.nodes[stop.node]
        minute = max(minute + stop.minutes, node.opens) + node.service
        if stop.node >= net.first_charger:
            minute += queue_min(net, net.nodes[node.quickest], minute) + _least_charging_min(net, ws, slot, position)
        stop.leave = min(stop.leave, minute)


@kernel
def take_out(state: State, customer: int) -> None:
    """Queue a customer for insertion. Its route still lists it until `close_gaps`."""
    control = state.control[0]
    state.route_of[customer], state.pending[control.pending] = TAKEN_OUT, customer
    control.pending += 1


@kernel
def dissolve(net: Network, ws: Workspace, state: State, slot: int, tour: int) -> None:
    """Take a route off the plan, and queue the customers that `tour` lists."""
    for position in range(ws.heads[tour].size):
        if ws.stops[tour, position].node < net.customers:
            take_out(state, ws.stops[tour, position].node)
    vacate(net, ws, state, slot)


@kernel
def close_gaps(net: Network, ws: Workspace, state: State, slot: int, dropped_from: int, dropped_to: int) -> None:
    """Rebuild a route without the customers taken out, and if it can be, without the stations in a range of stops."""
    head = ws.heads[slot]
    for attempt in range(2):
        begin_tour(net, ws, TRIAL, head.vehicle)
        customers = dropped = 0
        for position in range(1, head.size):
            node = ws.stops[slot, position].node
            if node >= net.first_charger and attempt == 0 and dropped_from <= position < dropped_to:
                dropped += 1
            elif node >= net.customers or state.route_of[node] == slot:
                append(ws, TRIAL, node)
                customers += node < net.customers
        if customers == 0:
            vacate(net, ws, state, slot)
            return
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
def drop_stations(net: Network, ws: Workspace, slot: int) -> bool:
    """Remove from a scheduled scratch tour each station that it is better off without. Says if there was one."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    changed, before, position = False, 0, 1
    while position < head.size - 1 and head.stations:
        stop = stops[position]
        if stop.node >= net.first_charger:
            saved_km = stop.km + stops[position + 1].km - net.km[stops[position - 1].place, stops[position + 1].place]
            need = stops[before].need + stop.need - saved_km * vehicle.kwh_per_km
            if need <= (vehicle.max_kwh if before else vehicle.start_kwh) - vehicle.min_kwh + 1e-7:
                splice(ws, slot, ALTERED, position, 1, NONE)
                if schedule(net, ws, ALTERED) and full_cost(net, ws, ALTERED) <= full_cost(net, ws, slot) + 1e-9:
                    copy_tour(ws, ALTERED, slot)
                    changed = True
                    continue
            before = position
        position += 1
    return changed


@kernel
def count_absent(net: Network, state: State, customer: int, sign: int) -> None:
    """Add a customer to those left out, in the totals; or with a sign of -1, take it off."""
    totals, skip_cost = state.totals[WORKING], net.nodes[customer].skip_cost
    if skip_cost < inf:
        totals.cost += sign * skip_cost
    else:
        totals.penalty += sign * state.weights[customer]
        totals.missed += sign


@kernel
def worsening(state: State) -> float:
    """How much worse the working plan is than the accepted one. Like terms are subtracted first, for precision."""
    now, before, control = state.totals[WORKING], state.totals[ACCEPTED], state.control[0]
    extra_routes = max(0, now.routes - control.route_target) - max(0, before.routes - control.route_target)
    return now.cost - before.cost + (now.penalty - before.penalty + extra_routes * control.extra_route_cost)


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
        if state.route_of[customer] < 0:
            state.route_of[customer], state.absent[control.absent] = NONE, customer
            control.absent += 1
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
    for index in range(control.touched):
        slot = state.touched[index]
        _count(net, ws, state, slot, -1)
        copy_tour(ws, slot + ACCEPTED * state.routes, slot)
        _count(net, ws, state, slot, 1)
        state.is_touched[slot - SCRATCH_SLOTS] = False
        for position in range(ws.heads[slot].size):
            if ws.stops[slot, position].node < net.customers:
                state.route_of[ws.stops[slot, position].node] = slot
    control.touched = control.pending = control.sampled = 0
    state.totals[WORKING] = state.totals[ACCEPTED]


@kernel
def position_of(ws: Workspace, slot: int, customer: int) -> int:
    position = 1
    while ws.stops[slot, position].node != customer:
        position += 1
    return position
