"""Moving whole trips: to another time of day, or to another vehicle."""

from solver.charging.scheduling import schedule
from solver.charging.workspace import OTHER_TRIAL, OUT_OF_RANGE, TRIAL, Workspace, append, append_stops, begin_like
from solver.compiled.compiler import kernel
from solver.compiled.network import END, RELOAD, START, Network
from solver.search.moves import put
from solver.search.removal import remove_strings
from solver.search.routes import vacate
from solver.search.state import State, any_customer, below
from solver.search.trimming import drop_empty_trips

_PAIRS_TRIED = 6


@kernel
def move_trip(net: Network, ws: Workspace, state: State) -> bool:
    """Swap the trips of two customers, or put the first before or after the second."""
    for _ in range(_PAIRS_TRIED):
        one, other = any_customer(state), any_customer(state)
        slot, other_slot = state.route_of[one], state.route_of[other]
        if min(slot, other_slot) < 0:
            continue
        first, end = _trip_at(net, ws, slot, state.position_of[one])
        other_first, other_end = _trip_at(net, ws, other_slot, state.position_of[other])
        if slot == other_slot and first == other_first:
            continue
        choice = below(state, 3)
        swaps, goes_before = choice == 0, choice == 1
        reload = net.vehicles[ws.heads[other_slot].vehicle].reload
        for tour, route in ((OTHER_TRIAL, other_slot), (TRIAL, slot)):
            begin_like(ws, tour, route)
            for position in range(1, ws.heads[route].size):
                if route == other_slot and position == other_first and (swaps or goes_before):
                    append_stops(ws, tour, slot, first, end)
                    if goes_before:
                        append(ws, tour, reload)
                if route == other_slot and position == other_end and not (swaps or goes_before):
                    append(ws, tour, reload)
                    append_stops(ws, tour, slot, first, end)
                if route == slot and position == first and swaps:
                    append_stops(ws, tour, other_slot, other_first, other_end)
                leaves = swaps and route == other_slot and other_first <= position < other_end
                if not (leaves or (route == slot and first <= position < end)):
                    append(ws, tour, ws.stops[route, position].node)
            drop_empty_trips(net, ws, tour)
        if not schedule(net, ws, OTHER_TRIAL) and ws.heads[OTHER_TRIAL].fault != OUT_OF_RANGE:
            continue
        vacate(net, ws, state, other_slot)
        if slot != other_slot and not put(net, ws, state, TRIAL, slot):
            return False
        if not put(net, ws, state, OTHER_TRIAL, other_slot):
            return False
        remove_strings(net, ws, state, one)
        return True
    return False


@kernel
def _trip_at(net: Network, ws: Workspace, slot: int, position: int) -> tuple[int, int]:
    """The first stop of a customer's trip, and the reload or end that follows it."""
    stops = ws.stops[slot]
    first = end = position
    while net.nodes[stops[first - 1].node].role not in (START, RELOAD):
        first -= 1
    while net.nodes[stops[end].node].role not in (END, RELOAD):
        end += 1
    return first, end
