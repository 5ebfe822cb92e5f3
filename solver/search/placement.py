"""The best place for one customer: screened in constant time, scheduled in linear time, labelled as a last resort."""

from math import inf

from solver.charging.extension import QUICK, THOROUGH
from solver.charging.options import full_cost, list_options, site_cost
from solver.charging.recharge import recharge
from solver.charging.scheduling import schedule
from solver.charging.workspace import (
    ALTERED,
    BEST_ALTERED,
    CHOSEN,
    OUT_OF_RANGE,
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
from solver.compiled.energy import usable_kwh
from solver.compiled.load import may_carry
from solver.compiled.network import NONE, Network
from solver.compiled.travel import drive_min
from solver.search.routes import free_slot, install
from solver.search.screening import screen, with_customer
from solver.search.state import WORKING, State, uniform
from solver.search.trimming import drop_stations

_STATIONS_TRIED = 3
_RESCUES = 2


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
        with_customer(net, ws, candidate, customer, TRIAL)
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
            with_customer(net, ws, candidate, customer, TRIAL)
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
        start, end = net.nodes[vehicle.start].place, net.nodes[vehicle.end].place
        least = vehicle.km_cost * (net.km[customer, end] + net.km_into[customer, start]) if net.metric else 0.0
        handicap = 1 + noise * uniform(state) if noise else 1.0
        if state.fleet[kind] >= vehicle.count or (vehicle.fixed_cost + least) * handicap >= bound:
            continue
        begin_tour(net, ws, TRIAL, kind)
        if not may_carry(net, kind, True, net.nodes[customer]):
            append(ws, TRIAL, vehicle.reload)
        append(ws, TRIAL, customer)
        end_tour(net, ws, TRIAL)
        feasible = schedule(net, ws, TRIAL) or recharge(net, ws, TRIAL, False, inf, QUICK)
        feasible = feasible or recharge(net, ws, TRIAL, False, inf, THOROUGH)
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
        quickest = net.quickest[ws.heads[slot].vehicle, stop.node]
        if quickest != stop.node:
            stop.node, changed = quickest, True
    return changed and schedule(net, ws, slot)


@kernel
def _add_station(net: Network, ws: Workspace, slot: int, allowance: float) -> bool:
    """Split the stretch that is out of range with one station: the first that works, in order of detour."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    first, last = head.fault_from, head.fault_to
    usable, in_hand = usable_kwh(vehicle, True), usable_kwh(vehicle, first)
    tried, best_cost = -inf, inf
    for _ in range(_STATIONS_TRIED):
        estimate, charger, at, used = allowance, NONE, 0, 0.0
        for position in range(first + 1, last + 1):
            origin, stop = stops[position - 1].place, stops[position]
            onward = stops[first].need - used - stop.km * vehicle.kwh_per_km
            for option in range(list_options(net, ws, vehicle, origin, stop.place, 3) if onward < usable else 0):
                node = net.nodes[ws.options[option]]
                km_in, km_out = net.km[origin, node.place], net.km_into[stop.place, node.place]
                if used + km_in * vehicle.kwh_per_km > in_hand or onward + km_out * vehicle.kwh_per_km > usable:
                    continue
                is_quickest = ws.options[option] == net.quickest[head.vehicle, ws.options[option]]
                if not is_quickest and not net.has_sites and tried == -inf and vehicle.wage > 0:
                    continue
                detour_min = drive_min(net, origin, node.place) + drive_min(net, node.place, stop.place) - stop.minutes
                cost = (km_in + km_out - stop.km) * vehicle.km_cost + detour_min * vehicle.wage
                cost += site_cost(net, ws, ws.options[option])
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
