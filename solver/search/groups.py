"""Serving customers that can be served, or are worth serving, only together."""

from math import inf

from solver.charging.workspace import (
    CHOSEN,
    OTHER_TRIAL,
    Workspace,
    append,
    append_stops,
    begin_like,
    begin_tour,
    copy_tour,
    end_tour,
)
from solver.compiled.access import may_visit
from solver.compiled.compiler import kernel
from solver.compiled.network import NONE, Network, is_customer
from solver.search.absent import any_absent, is_absent, recall, recall_near
from solver.search.moves import put
from solver.search.placement import open_route, place
from solver.search.routes import close_gaps, free_slot, take_out
from solver.search.state import WORKING, State, any_customer, below, uniform

_ESCORTS_TRIED = 16
_LARGEST_GROUP_BITS = 8


@kernel
def gather(net: Network, ws: Workspace, state: State) -> bool:
    """Serve one optional customer at any price and queue many around it: together they may pay for the drive."""
    control = state.control[0]
    seed, most = state.absent[below(state, control.absent)], int(2 ** (1 + _LARGEST_GROUP_BITS * uniform(state)))
    recall(net, state, seed)
    has_room = state.totals[WORKING].routes < control.route_target
    opened = has_room and uniform(state) < 0.5 and open_route(net, ws, state, seed, inf, 1.0)
    if not (opened or place(net, ws, state, seed, inf)):
        return False
    for index in range(most):
        if index < control.pending:
            recall_near(net, state, state.pending[index], most, 1.0)
    control.keeps_order = uniform(state) < 0.7
    return True


@kernel
def escort(net: Network, ws: Workspace, state: State) -> bool:
    """Serve a customer that is left out by way of others. In a matrix, that can be the only way there or back."""
    customer, slot = any_absent(net, state), state.route_of[any_customer(state)]
    kind = below(state, len(net.vehicles))
    if state.fleet[kind] < net.vehicles[kind].count and (slot < 0 or uniform(state) < 0.5):
        slot = NONE
        begin_tour(net, ws, CHOSEN, kind)
        end_tour(net, ws, CHOSEN)
    elif slot >= 0:
        copy_tour(ws, slot, CHOSEN)
    else:
        return False
    base, size = ws.stops[CHOSEN], ws.heads[CHOSEN].size
    position, by_time = 1 + below(state, size - 1), uniform(state) < 0.5
    begin_like(ws, OTHER_TRIAL, CHOSEN)
    append_stops(ws, OTHER_TRIAL, CHOSEN, 1, position)
    _append_way(net, ws, state, slot, customer, net.nodes[base[position - 1].node].place, by_time, True)
    append(ws, OTHER_TRIAL, customer)
    _append_way(net, ws, state, slot, customer, net.nodes[base[position].node].place, by_time, False)
    end = ws.heads[OTHER_TRIAL].size
    append_stops(ws, OTHER_TRIAL, CHOSEN, position, size)
    if end == position + 1:
        return False
    for at in range(position, end):
        other = ws.stops[OTHER_TRIAL, at].node
        route = state.route_of[other]
        if route >= 0:
            take_out(state, other)
            close_gaps(net, ws, state, route, 0, 0)
        elif route == NONE:
            recall(net, state, other)
    return put(net, ws, state, OTHER_TRIAL, free_slot(ws, state) if slot == NONE else slot)


@kernel
def _append_way(
    net: Network, ws: Workspace, state: State, slot: int, customer: int, place: int, by_time: bool, inbound: bool
) -> None:
    """Append to OTHER_TRIAL those on a short way between a customer and a place: Dijkstra's, with noise, cut short."""
    legs = (net.time_into if inbound else net.time) if by_time else (net.km_into if inbound else net.km)
    ways, tour, node = state.ways, ws.heads[OTHER_TRIAL], net.nodes[customer]
    for other in range(net.customers):
        row = net.nodes[other]
        is_free = is_absent(state, other) or (state.route_of[other] >= 0 and state.route_of[other] != slot)
        in_time = row.opens <= node.closes if inbound else row.closes >= node.opens
        ways[other].length, ways[other].done = inf, not (is_free and in_time and may_visit(net, tour.vehicle, other))
    for at in range(tour.size):
        if is_customer(net, ws.stops[OTHER_TRIAL, at].node):
            ways[ws.stops[OTHER_TRIAL, at].node].done = True
    here = last = customer
    ways[here].length, least = 0.0, inf
    for _ in range(_ESCORTS_TRIED):
        ws.ledger[0].work += net.customers // 4
        ways[here].done = True
        if ways[here].length + legs[here, place] < least:
            last, least = here, ways[here].length + legs[here, place]
        nearest, shortest, noise = NONE, least, 1 + 0.5 * uniform(state)
        for other in range(net.customers):
            way = ways[other]
            if not way.done:
                if ways[here].length + legs[here, other] * noise < way.length:
                    way.length, way.via = ways[here].length + legs[here, other] * noise, here
                if way.length < shortest:
                    nearest, shortest = other, way.length
        if nearest == NONE:
            break
        here = nearest
    first = tour.size
    while last != customer:
        append(ws, OTHER_TRIAL, last)
        last = ways[last].via
    stops = ws.stops[OTHER_TRIAL]
    for offset in range(0 if inbound else (tour.size - first) // 2):
        early, late = stops[first + offset], stops[tour.size - 1 - offset]
        early.node, late.node = late.node, early.node
