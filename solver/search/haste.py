"""Inserting on the screen's word alone, and scheduling each changed route once, if the plan still looks good.

A route that is `unchecked` has estimates for its cost and times. No plan is accepted with one.
"""

from math import inf

from solver.charging.options import full_cost
from solver.charging.workspace import TRIAL, Workspace, copy_tour
from solver.compiled.compiler import Row, kernel
from solver.compiled.energy import usable_kwh
from solver.compiled.network import Network, is_charger, is_customer
from solver.compiled.time import parked_at
from solver.compiled.travel import drive_min, is_road
from solver.search.bounds import amend_bounds
from solver.search.mending import mend
from solver.search.routes import beats_best, hoped_saving, install, is_used, touch, worsening
from solver.search.screening import NO_RELOAD
from solver.search.state import WORKING, State


@kernel
def can_slip_in(net: Network, ws: Workspace, candidate: Row, customer: int) -> bool:
    """Whether the route has the range for the customer with the stops that it has."""
    head, stops, position = ws.heads[candidate.slot], ws.stops[candidate.slot], candidate.position
    vehicle = net.vehicles[head.vehicle]
    if candidate.reload != NO_RELOAD or head.size == len(stops):
        return False
    charge = _last_charge(net, ws, candidate.slot, position)
    km = net.km_into[customer, stops[position - 1].place] + net.km[customer, stops[position].place]
    return is_road(km) and stops[charge].need + (km - stops[position].km) * vehicle.kwh_per_km <= usable_kwh(
        vehicle, charge
    )


@kernel
def _last_charge(net: Network, ws: Workspace, slot: int, position: int) -> int:
    for before in range(position - 1 if ws.heads[slot].stations else 0, 0, -1):
        if is_charger(net, ws.stops[slot, before].node):
            return before
    return 0


@kernel
def slip_in(net: Network, ws: Workspace, state: State, candidate: Row, customer: int) -> None:
    """Insert in place. The bounds are brought up to date only as far as they change."""
    slot, position = candidate.slot, candidate.position
    head, stops, node = ws.heads[slot], ws.stops[slot], net.nodes[customer]
    touch(state, slot)
    ws.ledger[0].work += 6 + (head.size - position) // 4
    for at in range(head.size, position, -1):
        stops[at] = stops[at - 1]
        if is_customer(net, stops[at].node):
            state.position_of[stops[at].node] = at
    before, stop, after = stops[position - 1], stops[position], stops[position + 1]
    was_km, was_min = after.km, after.minutes
    was_there = parked_at(net, net.nodes[after.node], before.leave, was_km, was_min)
    stop.node, stop.place, stop.opens, stop.leave, stop.latest = customer, customer, node.opens, -inf, inf
    stop.km, stop.minutes = net.km_into[customer, before.place], drive_min(net, before.place, customer)
    after.km, after.minutes = net.km[customer, after.place], drive_min(net, customer, after.place)
    state.route_of[customer], state.position_of[customer] = slot, position

    kwh = (stop.km + after.km - was_km) * net.vehicles[head.vehicle].kwh_per_km
    stops[_last_charge(net, ws, slot, position)].need += kwh
    extra_min = stop.minutes + node.service + after.minutes - was_min
    head.back, head.idle = head.back + max(0.0, extra_min - head.idle), max(0.0, head.idle - max(0.0, extra_min))
    head.size, head.load, head.spare_kwh = head.size + 1, head.load + node.demand, max(0.0, head.spare_kwh - kwh)
    head.cost, head.unchecked = head.cost + candidate.estimate, True
    state.totals[WORKING].cost += candidate.estimate
    amend_bounds(net, ws, slot, position, was_there)


@kernel
def check_routes(net: Network, ws: Workspace, state: State, limit: float) -> bool:
    """Schedule the unchecked routes. Gives up if one fails, or once the plan is more than `limit` worse."""
    control = state.control[0]
    for index in range(control.touched):
        slot = state.touched[index]
        if not (is_used(ws, slot) and ws.heads[slot].unchecked):
            continue
        if worsening(state) >= limit + hoped_saving(ws, state) and not beats_best(state, 0.0):
            return False
        copy_tour(ws, slot, TRIAL)
        if not mend(net, ws, TRIAL, inf) or full_cost(net, ws, TRIAL) == inf:
            return False
        install(net, ws, state, TRIAL, slot)
    return True
