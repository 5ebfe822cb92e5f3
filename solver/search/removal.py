"""Ways to take customers and stations out of the plan (Keskin and Çatay 2018; Adapa 2024; Christiaens 2020)."""

from math import inf

from solver.charging.workspace import SCRATCH_SLOTS, Workspace
from solver.compiled.compiler import kernel
from solver.compiled.network import NONE, Network, is_charger, is_customer
from solver.search.absent import any_absent
from solver.search.drafts import cut, reckon
from solver.search.outlines import refresh_outlines
from solver.search.routes import close_gaps, dissolve, take_out, trim
from solver.search.state import RANDOM, RELATED, WORKING, WORST, State, any_customer, below, uniform

MEAN_REMOVED = 10
_LONGEST_STRING = 10
_SAMPLE = 4
_APART = 5


@kernel
def seed_customer(net: Network, state: State) -> int:
    """Where to work: anywhere, or often around a required customer that is left out."""
    control = state.control[0]
    is_needy = state.totals[WORKING].missed > 0 and uniform(state) < 0.4
    control.centre = any_absent(net, state) if is_needy else any_customer(state)
    if not is_needy and state.route_of[control.centre] < 0:  # Far from all routes, there is little to be done.
        control.centre = any_customer(state)
    return control.centre


@kernel
def remove_strings(net: Network, ws: Workspace, state: State, centre: int) -> None:
    """Cut a run of stops from each of a few routes that pass near a place; some runs spare a part in the middle."""
    control = state.control[0]
    mean_length = (control.members - control.absent) / max(1, state.totals[WORKING].routes)
    longest = min(_LONGEST_STRING * (3 if uniform(state) < 0.1 else 1), mean_length)
    strings = int(1 + uniform(state) * max(1.5, 4 * MEAN_REMOVED / (1 + longest) - 1))
    control.stamp, control.centre = control.stamp + 1, centre
    cuts_again = uniform(state) < 0.5
    if control.is_drafting:
        refresh_outlines(net, ws, state)
    near = state.partners[centre] if centre < net.customers and uniform(state) < 0.8 else state.neighbours[centre]
    for index in range(len(near)):
        customer = near[index]
        slot = state.route_of[customer]
        if slot < 0:
            continue
        stops, last_cut = ws.heads[slot].size - 2, state.spans[slot - SCRATCH_SLOTS]
        if state.seen[slot - SCRATCH_SLOTS] == control.stamp:  # A long route may pass here twice.
            is_apart = not last_cut.first - _APART <= state.position_of[customer] <= last_cut.last + _APART
            if not (cuts_again and is_apart):
                continue
        state.seen[slot - SCRATCH_SLOTS] = control.stamp
        length = min(stops, int(1 + uniform(state) * min(stops, longest + 1)))
        spared = 0
        if 1 < length < stops and uniform(state) < 0.5:
            spared = 1
            while length + spared < stops and uniform(state) > 0.1:
                spared += 1
        position, span = state.position_of[customer], length + spared
        earliest = max(1, position - span + 1)
        first = earliest + below(state, min(position, stops + 1 - span) - earliest + 1)
        spared_from = first + 1 + below(state, length - 1)
        last_cut.first, last_cut.last, gap = first, first + span - 1, NONE
        for at in range(first, first + span):
            node = ws.stops[slot, at].node
            if spared_from <= at < spared_from + spared or not is_customer(net, node) or state.route_of[node] < 0:
                continue
            if control.is_drafting:
                gap = cut(net, ws, state, node)
            else:
                take_out(state, node)
        if not control.is_drafting:
            _close(net, ws, state, slot, first - 1, first + span + 1)
        elif gap != NONE:
            reckon(net, ws, state, gap)
        strings -= 1
        if strings == 0:
            return


@kernel
def _close(net: Network, ws: Workspace, state: State, slot: int, first: int, end: int) -> None:
    """Close a route's gaps. Its stations stay, or go where they stood among the gaps, or wherever they can."""
    choice = uniform(state)
    close_gaps(net, ws, state, slot, first, end if choice < 0.4 else first)
    if choice > 0.7:
        trim(net, ws, state, slot)


@kernel
def remove_customers(net: Network, ws: Workspace, state: State, operator: int) -> None:
    """Single customers: at random, those with the worst detour, those related in place and time, or a whole zone."""
    control, seed = state.control[0], seed_customer(net, state)
    count, neighbours = 2 + below(state, min(2 * MEAN_REMOVED - 3, net.customers)), state.neighbours.shape[1]
    if control.is_drafting:
        refresh_outlines(net, ws, state)
    for index in range(min(count, neighbours)):
        if operator == RANDOM:
            customer = any_customer(state)
        elif operator in (WORST, RELATED):
            customer, lowest = NONE, inf
            for _ in range(_SAMPLE):
                other = state.neighbours[seed, int(uniform(state) ** 2 * neighbours)]
                if state.route_of[other] >= 0:
                    key = -_detour_km(net, ws, state, other) if operator == WORST else _unlikeness(net, seed, other)
                    if key < lowest:
                        customer, lowest = other, key
        else:
            customer = state.neighbours[seed, index]
        if customer == NONE or state.route_of[customer] < 0:
            continue
        if control.is_drafting:
            reckon(net, ws, state, cut(net, ws, state, customer))
        else:
            state.sort_keys[control.pending] = state.route_of[customer]
            take_out(state, customer)
    control.stamp += 1
    for index in range(0 if control.is_drafting else control.pending):
        slot = int(state.sort_keys[index])
        if state.seen[slot - SCRATCH_SLOTS] != control.stamp:
            state.seen[slot - SCRATCH_SLOTS] = control.stamp
            _close(net, ws, state, slot, 0, 0)


@kernel
def _detour_km(net: Network, ws: Workspace, state: State, customer: int) -> float:
    stops = ws.stops[state.route_of[customer]]
    at = state.position_of[customer]
    return stops[at].km + stops[at + 1].km - net.km[stops[at - 1].place, stops[at + 1].place]


@kernel
def _unlikeness(net: Network, one: int, other: int) -> float:
    return net.time[one, other] * net.minutes_per_time + 0.3 * abs(net.nodes[one].opens - net.nodes[other].opens)


@kernel
def remove_route(net: Network, ws: Workspace, state: State) -> None:
    """The shorter of two routes, and strings around it to make room for its customers."""
    customer, other = any_customer(state), state.route_of[any_customer(state)]
    slot = state.route_of[customer]
    if slot >= 0:
        if other >= 0 and ws.heads[other].size < ws.heads[slot].size:
            slot = other
        customer = ws.stops[slot, 1 + below(state, ws.heads[slot].size - 2)].place
        dissolve(net, ws, state, slot, slot)
    if uniform(state) < 0.5:
        remove_strings(net, ws, state, customer)


@kernel
def remove_station(net: Network, ws: Workspace, state: State, alone: bool) -> None:
    """A charging stop with the customers on either side: those next to it, or as many as it takes to do without."""
    customer = seed_customer(net, state)
    slot = state.route_of[customer]
    if slot < 0 or ws.heads[slot].stations == 0:
        remove_strings(net, ws, state, customer)
        return
    stops, size, position = ws.stops[slot], ws.heads[slot].size, state.position_of[customer]
    while not is_charger(net, stops[position].node):
        position = (position + 1) % size
    centre, reach = stops[position].place, 2 if alone else 7
    first, end = max(1, position - below(state, reach + 1)), min(size - 1, position + 1 + below(state, reach + 1))
    for at in range(first, end):
        if is_customer(net, stops[at].node):
            take_out(state, stops[at].node)
    close_gaps(net, ws, state, slot, first, end)
    if not alone:
        remove_strings(net, ws, state, centre)
