"""Putting the customers that were taken out back in: greedily in some order, or by regret."""

from math import inf

from solver.charging.workspace import Workspace
from solver.compiled.compiler import kernel
from solver.compiled.network import NONE, Network
from solver.search.placement import open_route, place
from solver.search.routes import TAKEN_OUT, count_absent, worsening
from solver.search.screening import screen
from solver.search.state import REGRET, WORKING, State, below, uniform

_ABSENT_TRIED = 8
_BOLD_CHANCE = 0.15
"""The chance that optional customers are served at any price: some pay only together."""
_NEW_ROUTE_CHANCE = 0.02


@kernel
def sample_absent(net: Network, state: State, most: int) -> None:
    """Queue some of the customers that the accepted plan leaves out."""
    control = state.control[0]
    while control.sampled < min(most, control.absent):
        last = control.absent - 1 - control.sampled
        index = below(state, last + 1)
        customer = state.absent[index]
        state.absent[index], state.absent[last] = state.absent[last], customer
        control.sampled += 1
        count_absent(net, state, customer, -1)
        state.route_of[customer], state.pending[control.pending] = TAKEN_OUT, customer
        control.pending += 1


@kernel
def reinsert(net: Network, ws: Workspace, state: State, operator: int, limit: float) -> bool:
    """Insert the queued customers. Gives up once the plan is more than `limit` worse, whatever its charging."""
    control = state.control[0]
    sample_absent(net, state, _ABSENT_TRIED)
    _sort_pending(net, state)
    bold = uniform(state) < _BOLD_CHANCE
    has_room = state.totals[WORKING].routes < control.route_target
    opens_route = has_room and limit < inf and uniform(state) < _NEW_ROUTE_CHANCE
    for index in range(control.pending):
        allowance = limit + hoped_saving(ws, state) - worsening(state) if limit < inf else inf
        if allowance <= 0:
            return False
        if operator == REGRET:
            _bring_forward_most_regretted(net, ws, state, index)
        customer = state.pending[index]
        skip_cost = net.nodes[customer].skip_cost
        bound = state.weights[customer] if skip_cost == inf else inf if bold else skip_cost
        if index == 0 and opens_route and open_route(net, ws, state, customer, inf, 2.0):
            continue
        if not place(net, ws, state, customer, min(bound, allowance)):
            count_absent(net, state, customer, 1)
    return True


@kernel
def hoped_saving(ws: Workspace, state: State) -> float:
    """What better charging is expected to save at most, on the routes that have changed."""
    control, overhead = state.control[0], 0.0
    for index in range(control.touched):
        head = ws.heads[state.touched[index]]
        overhead += head.overhead if head.size > 2 else 0.0
    return max(0.3, control.optimism) * overhead


@kernel
def _sort_pending(net: Network, state: State) -> None:
    """At random, heaviest, farthest, nearest, tightest or earliest first; and often those left out before the rest."""
    control, order = state.control[0], uniform(state)
    home = net.nodes[net.vehicles[below(state, len(net.vehicles))].reload].place
    absent_from = control.pending - control.sampled if uniform(state) < 0.5 else control.pending
    for index in range(control.pending):
        customer = state.pending[index]
        node = net.nodes[customer]
        if order < 0.35:
            key = 0.0
        elif order < 0.5:
            key = -node.demand
        elif order < 0.7:
            key = -net.km[home, customer]
        elif order < 0.77:
            key = net.km[home, customer]
        elif order < 0.9:
            key = min(node.closes - node.opens, 1e6)
        else:
            key = node.opens if order < 0.95 else -min(node.closes, 1e6)
        key += 1e-3 * uniform(state) - (1e10 if index >= absent_from else 0.0) + (1e11 if node.skip_cost < inf else 0.0)
        at = index
        while at and state.sort_keys[at - 1] > key:
            state.sort_keys[at], state.pending[at] = state.sort_keys[at - 1], state.pending[at - 1]
            at -= 1
        state.sort_keys[at], state.pending[at] = key, customer


@kernel
def _bring_forward_most_regretted(net: Network, ws: Workspace, state: State, first: int) -> None:
    """Next is the customer that loses most, by the screen's estimates, if its best route is taken from it."""
    control, chosen, most = state.control[0], NONE, -1.0
    for index in range(first, min(control.pending, first + 12)):
        screen(net, ws, state, state.pending[index], inf)
        regret = 1e12 if control.candidates else 0.0
        for other in range(control.candidates - 1, 0, -1):
            if state.candidates[other].slot != state.candidates[0].slot or other == len(state.candidates) - 2:
                regret = state.candidates[other].estimate - state.candidates[0].estimate
        if regret > most:
            chosen, most = index, regret
    state.pending[first], state.pending[chosen] = state.pending[chosen], state.pending[first]
