"""The best place for one customer: screened in constant time, scheduled in linear time, labelled as a last resort."""

from math import inf

from solver.charging.extension import QUICK, THOROUGH
from solver.charging.options import full_cost
from solver.charging.recharge import recharge
from solver.charging.scheduling import schedule
from solver.charging.workspace import (
    CHOSEN,
    TRIAL,
    Workspace,
    append,
    begin_tour,
    copy_tour,
    end_tour,
    splice,
)
from solver.compiled.compiler import kernel
from solver.compiled.load import may_carry
from solver.compiled.network import NONE, Network
from solver.search.mending import mend
from solver.search.routes import free_slot, install
from solver.search.screening import screen, with_customer
from solver.search.state import WORKING, State, below, uniform

_RESCUES = 2
_BLIND_SHARE = 0.2


@kernel
def place(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> bool:
    """Insert a customer where it adds least, in a route or a new one, if that is less than `bound`."""
    control, ledger = state.control[0], ws.ledger[0]
    new_route_cost = control.extra_route_cost if state.totals[WORKING].routes >= control.route_target else 0.0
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

    if chosen == NONE and not net.metric and control.rescue_work <= _BLIND_SHARE * control.rescue_share * ledger.work:
        chosen, bound = _try_anywhere(net, ws, state, customer, bound)
    bound -= new_route_cost
    if bound > 0 and open_route(net, ws, state, customer, bound, 0.0):
        return True
    if chosen != NONE:
        install(net, ws, state, CHOSEN, chosen)
    return chosen != NONE


@kernel
def _try_anywhere(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> tuple[int, float]:
    """Label a position beside a neighbour, which the screen cannot judge if a station is a shortcut or the only road.

    Returns the route and what it adds, with the tour in CHOSEN; or NONE and the bound.
    """
    ledger, other = ws.ledger[0], state.neighbours[customer, below(state, min(8, state.neighbours.shape[1]))]
    slot, work_before = state.route_of[other], ledger.work
    if slot < 0 or len(net.stations) == 0:
        return NONE, bound
    splice(ws, slot, TRIAL, state.position_of[other] + below(state, 2), 0, customer)
    found = recharge(net, ws, TRIAL, False, ws.heads[slot].cost + bound, QUICK)
    state.control[0].rescue_work += ledger.work - work_before
    ledger.label_work -= ledger.work - work_before
    if not found:
        return NONE, bound
    copy_tour(ws, TRIAL, CHOSEN)
    return slot, full_cost(net, ws, TRIAL) - ws.heads[slot].cost


@kernel
def open_route(net: Network, ws: Workspace, state: State, customer: int, bound: float, noise: float) -> bool:
    """Give a customer a route of its own, with the cheapest vehicle left, if that costs less than `bound`."""
    found = False
    for kind in range(len(net.vehicles)):
        vehicle = net.vehicles[kind]
        start, end = net.nodes[vehicle.start].place, net.nodes[vehicle.end].place
        least = vehicle.km_cost * (net.km[customer, end] + net.km_into[customer, start]) if net.metric else 0.0
        handicap = 1 + noise * uniform(state) if noise else state.handicaps[kind]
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
