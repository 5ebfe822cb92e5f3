"""The best place for one customer: screened in constant time, scheduled in linear time, labelled as a last resort."""

from math import inf

from solver.charging.extension import QUICK, THOROUGH
from solver.charging.network import EPSILON, NONE, Network
from solver.charging.options import full_cost, list_options, site_cost
from solver.charging.recharge import recharge
from solver.charging.sweep import schedule
from solver.charging.workspace import (
    ALTERED,
    BEST_ALTERED,
    CHOSEN,
    OUT_OF_RANGE,
    SCRATCH_SLOTS,
    TOO_LATE,
    TRIAL,
    Workspace,
    append,
    begin_tour,
    copy_tour,
    end_tour,
    splice,
)
from solver.compiled.compiler import kernel
from solver.search.routes import drop_stations, free_slot, install, is_used
from solver.search.state import CANDIDATES, WORKING, State, uniform

_BLINK_CHANCE = 0.01
"""The chance of overlooking a position (Christiaens and Vanden Berghe 2020)."""
_SCAN_ALL_UP_TO = 24
_STATIONS_TRIED = 3
_RESCUES = 2


@kernel
def screen(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> None:
    """List in `state.candidates` the positions with the lowest estimates under `bound`, best first."""
    control = state.control[0]
    control.candidates = 0
    if state.totals[WORKING].routes <= _SCAN_ALL_UP_TO:
        for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
            if is_used(ws, slot):
                bound = _screen_route(net, ws, state, customer, slot, bound)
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
            bound = _screen_route(net, ws, state, customer, slot, bound)


@kernel
def _screen_route(net: Network, ws: Workspace, state: State, customer: int, slot: int, bound: float) -> float:
    head, stops, node, control = ws.heads[slot], ws.stops[slot], net.nodes[customer], state.control[0]
    vehicle = net.vehicles[head.vehicle]
    if head.load + node.demand > vehicle.capacity + 1e-10:
        return bound
    ws.ledger[0].work += head.size // 3 + 2
    km_to, km_from = net.km_into[customer], net.km[customer]
    time_to, time_from = net.time_into[customer], net.time[customer]
    deadline = node.closes + EPSILON if node.late_cost == inf else inf
    late_cost = 0.0 if node.late_cost == inf else node.late_cost
    # Other stations may free some time, which the duration screen allows for.
    spare_min = vehicle.longest - (head.back - head.depart - head.idle) + EPSILON
    if vehicle.wage > 0:
        spare_min += 0.5 * head.overhead / vehicle.wage
    for position in range(1, head.size):
        before, after = stops[position - 1], stops[position]
        if before.leave > deadline:
            break
        detour_km = km_to[before.place] + km_from[after.place] - after.km
        estimate = detour_km * vehicle.km_cost
        if estimate >= bound:
            continue
        there_min, onward_min = (
            time_to[before.place] * net.minutes_per_time,
            time_from[after.place] * net.minutes_per_time,
        )
        start = max(before.leave + there_min, node.opens)
        arrive = start + node.service + onward_min
        extra_min = there_min + node.service + onward_min - after.minutes
        if start > deadline or arrive > after.latest + EPSILON or extra_min > spare_min:
            continue
        short_kwh = max(0.0, detour_km * vehicle.kwh_per_km - head.spare_kwh)
        extra_min += short_kwh * vehicle.least_pace if net.partial else 0.0
        estimate += vehicle.wage * max(0.0, extra_min - head.idle) + short_kwh * vehicle.least_price
        estimate += late_cost * max(0.0, start - node.closes)
        if arrive > after.on_time:
            next_cost = net.nodes[after.node].late_cost
            estimate += (next_cost if next_cost < inf else late_cost) * (arrive - after.on_time)
        if estimate >= bound or uniform(state) < _BLINK_CHANCE:
            continue
        index = control.candidates
        while index and state.candidates[index - 1].estimate > estimate:
            state.candidates[index] = state.candidates[index - 1]
            index -= 1
        candidate = state.candidates[index]
        candidate.estimate, candidate.slot, candidate.position = estimate, slot, position
        control.candidates = min(control.candidates + 1, CANDIDATES)
        if control.candidates == CANDIDATES:
            bound = state.candidates[CANDIDATES - 1].estimate
    return bound


@kernel
def place(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> bool:
    """Insert a customer where it adds least, in a route or a new one, if that is less than `bound`."""
    control, ledger = state.control[0], ws.ledger[0]
    screen(net, ws, state, customer, bound)
    chosen = NONE
    for index in range(control.candidates):
        candidate = state.candidates[index]
        if candidate.estimate >= bound:
            break
        cost = ws.heads[candidate.slot].cost
        splice(ws, candidate.slot, TRIAL, candidate.position, 0, customer)
        if mend(net, ws, TRIAL, bound - candidate.estimate):
            candidate.position = NONE
            added = full_cost(net, ws, TRIAL) - cost
            if added < bound:
                chosen, bound = candidate.slot, added
                copy_tour(ws, TRIAL, CHOSEN)

    for index in range(min(control.candidates, _RESCUES)):
        candidate = state.candidates[index]
        promising = candidate.position != NONE and candidate.estimate + control.scale < bound
        if promising and control.rescue_work <= control.rescue_share * ledger.work:
            cost, work_before = ws.heads[candidate.slot].cost, ledger.work
            splice(ws, candidate.slot, TRIAL, candidate.position, 0, customer)
            if recharge(net, ws, TRIAL, False, cost + min(bound, candidate.estimate + 8 * control.scale), QUICK):
                chosen, bound = candidate.slot, full_cost(net, ws, TRIAL) - cost
                copy_tour(ws, TRIAL, CHOSEN)
            control.rescue_work += ledger.work - work_before
            ledger.label_work -= ledger.work - work_before

    if state.totals[WORKING].routes >= control.route_target:
        bound -= control.extra_route_cost
    if bound > 0 and open_route(net, ws, state, customer, bound, 0.0):
        return True
    if chosen != NONE:
        install(net, ws, state, CHOSEN, chosen)
    return chosen != NONE


@kernel
def open_route(net: Network, ws: Workspace, state: State, customer: int, bound: float, noise: float) -> bool:
    """Give a customer a route of its own, with the cheapest vehicle left, if that costs less than `bound`."""
    found = False
    for kind in range(len(net.vehicles)):
        vehicle = net.vehicles[kind]
        home = net.nodes[vehicle.home].place
        least = vehicle.km_cost * (net.km[customer, home] + net.km_into[customer, home]) if net.metric else 0.0
        handicap = 1 + noise * uniform(state) if noise else 1.0
        if state.fleet[kind] >= vehicle.count or (vehicle.fixed_cost + least) * handicap >= bound:
            continue
        begin_tour(net, ws, TRIAL, kind)
        append(ws, TRIAL, customer)
        end_tour(ws, TRIAL)
        feasible = schedule(net, ws, TRIAL) or recharge(net, ws, TRIAL, False, inf, QUICK)
        if not feasible and ws.heads[TRIAL].load <= vehicle.capacity:
            feasible = recharge(net, ws, TRIAL, False, inf, THOROUGH)
        if feasible and full_cost(net, ws, TRIAL) * handicap < bound:
            found, bound = True, full_cost(net, ws, TRIAL) * handicap
            copy_tour(ws, TRIAL, CHOSEN)
    if found:
        install(net, ws, state, CHOSEN, free_slot(ws, state))
    return found


@kernel
def mend(net: Network, ws: Workspace, slot: int, allowance: float) -> bool:
    """Schedule a scratch tour, if need be with quicker chargers or one more station, within `allowance`."""
    if schedule(net, ws, slot):
        return True
    if ws.heads[slot].fault == OUT_OF_RANGE:
        return _add_station(net, ws, slot, allowance)
    return ws.heads[slot].fault == TOO_LATE and _upgrade_chargers(net, ws, slot)


@kernel
def _upgrade_chargers(net: Network, ws: Workspace, slot: int) -> bool:
    changed = False
    for position in range(1, ws.heads[slot].size - 1 if net.unlike_chargers and not net.has_sites else 0):
        stop = ws.stops[slot, position]
        if stop.node >= net.first_charger and net.nodes[stop.node].quickest != stop.node:
            stop.node, changed = net.nodes[stop.node].quickest, True
    return changed and schedule(net, ws, slot)


@kernel
def _add_station(net: Network, ws: Workspace, slot: int, allowance: float) -> bool:
    """Split the stretch that is out of range with one station: the first that works, in order of detour."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    first, last = head.fault_from, head.fault_to
    usable = vehicle.max_kwh - vehicle.min_kwh + EPSILON
    in_hand = usable if first else vehicle.start_kwh - vehicle.min_kwh + EPSILON
    km_value = vehicle.km_cost + vehicle.wage * net.minutes_per_time
    tried, best_cost = -inf, inf
    for _ in range(_STATIONS_TRIED):
        estimate, charger, at, used = allowance, NONE, 0, 0.0
        for position in range(first + 1, last + 1):
            origin, stop = stops[position - 1].place, stops[position]
            onward = stops[first].need - used - stop.km * vehicle.kwh_per_km
            for option in range(list_options(net, ws, origin, stop.place, 3) if onward < usable else 0):
                node = net.nodes[ws.options[option]]
                km_in, km_out = net.km[origin, node.place], net.km_into[stop.place, node.place]
                if used + km_in * vehicle.kwh_per_km > in_hand or onward + km_out * vehicle.kwh_per_km > usable:
                    continue
                if ws.options[option] != node.quickest and not net.has_sites and tried == -inf and vehicle.wage > 0:
                    continue
                cost = (km_in + km_out - stop.km) * km_value + site_cost(net, ws, ws.options[option])
                cost += 1e-9 * (option + position)  # Ties are then tried in turn.
                if tried < cost < estimate:
                    estimate, charger, at = cost, ws.options[option], position
            ws.ledger[0].work += 3
            used += stop.km * vehicle.kwh_per_km
            if used > in_hand:
                break
        if charger == NONE:
            break
        tried = estimate
        splice(ws, slot, ALTERED, at, 0, charger)
        feasible = schedule(net, ws, ALTERED) or _upgrade_chargers(net, ws, ALTERED)
        if not feasible:  # The new station may stand in for one at either end of the stretch.
            for end in (first, last + 1):
                if not feasible and 0 < end < head.size:
                    splice(ws, slot, BEST_ALTERED, at, 0, charger)
                    splice(ws, BEST_ALTERED, ALTERED, end, 1, NONE)
                    feasible = schedule(net, ws, ALTERED)
        if feasible:
            best_cost = full_cost(net, ws, ALTERED)
            break
    if best_cost == inf:
        return False
    copy_tour(ws, ALTERED, slot)
    drop_stations(net, ws, slot)
    return True
