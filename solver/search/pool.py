"""The cheapest route met so far for each set of customers, kept for set partitioning."""

from solver.charging.workspace import Workspace
from solver.compiled.compiler import kernel
from solver.compiled.network import Network, is_customer
from solver.search.state import State


@kernel
def pool_route(net: Network, ws: Workspace, state: State, slot: int) -> None:
    head, stops, control = ws.heads[slot], ws.stops[slot], state.control[0]
    size = head.size - 2
    if size <= 0 or control.pooled == len(state.pool) or control.pooled_stops + size > len(state.pool_stops):
        return
    key = ws.keys[stops[size + 1].node]
    for position in range(1, size + 1):
        node = stops[position].node
        if is_customer(net, node) or net.nodes[node].build_cost >= 0:
            key += ws.keys[node]
    entry = _entry(state, key)
    if state.pool_index[entry] == 0:
        control.pooled += 1
        state.pool_index[entry] = control.pooled
        state.pool[control.pooled - 1].size = 0
    route = state.pool[state.pool_index[entry] - 1]
    if route.size and route.cost <= head.cost + 1e-9:
        return
    if size > route.size:
        route.first = control.pooled_stops
        control.pooled_stops += size
    route.key, route.cost, route.depart, route.vehicle, route.size = key, head.cost, head.depart, head.vehicle, size
    route.rest_at = head.rest_at
    for offset in range(size):
        pooled = state.pool_stops[route.first + offset]
        pooled.node, pooled.level = stops[offset + 1].node, stops[offset + 1].level


@kernel
def index_pool(state: State) -> None:
    """Index the pool afresh, after Python has thinned it."""
    for entry in range(len(state.pool_index)):
        state.pool_index[entry] = 0
    for number in range(state.control[0].pooled):
        state.pool_index[_entry(state, state.pool[number].key)] = number + 1


@kernel
def _entry(state: State, key: int) -> int:
    """Where a key is, or belongs, in the open-addressed index. An entry holds a route's number from 1, or 0."""
    mask = len(state.pool_index) - 1
    entry = key & mask
    while state.pool_index[entry] and state.pool[state.pool_index[entry] - 1].key != key:
        entry = (entry + 1) & mask
    return entry
