"""Putting the customers that were taken out back in: greedily in some order, or by regret."""

from math import inf

from solver.charging.workspace import Workspace
from solver.compiled.compiler import kernel
from solver.compiled.network import NONE, Network
from solver.search.absent import recall_any, recall_near
from solver.search.draft_placement import draft_in, draft_route
from solver.search.placement import open_route, place
from solver.search.routes import count_absent, hoped_saving, worsening
from solver.search.screening import screen
from solver.search.state import DRAFT, REGRET, WORKING, State, below, uniform

_ABSENT_TRIED = 8
ANY_PRICE = 1e6
_NEW_ROUTE_CHANCE, _NEW_ROUTE_NOISE = 0.02, 2.0


@kernel
def reinsert(net: Network, ws: Workspace, state: State, operator: int, limit: float, generosity: float) -> bool:
    """Insert the queued customers. Gives up once the plan is more than `limit` worse, whatever its charging.

    An optional customer is served if that adds less than `generosity` times its skip cost: some pay only together.
    """
    control = state.control[0]
    if not control.keeps_order:
        _sort_pending(net, state)
    has_room = state.totals[WORKING].routes < control.route_target
    opens_route = has_room and limit < inf and uniform(state) < _NEW_ROUTE_CHANCE
    for index in range(control.pending):
        allowance = limit + hoped_saving(ws, state) - worsening(state) if limit < inf else inf
        if allowance <= 0:
            return False
        if operator == REGRET and state.route_of[state.pending[index]] < 0:
            _bring_forward_most_regretted(net, ws, state, index)
        customer = state.pending[index]
        if state.route_of[customer] >= 0:
            continue
        skip_cost = net.nodes[customer].skip_cost
        bound = state.weights[customer] if skip_cost == inf else skip_cost * (generosity + control.eagerness)
        bound, alone = min(bound, allowance), index == 0 and opens_route
        if operator == DRAFT:
            alone = alone and draft_route(net, ws, state, customer, inf, _NEW_ROUTE_NOISE)
            is_placed = alone or draft_in(net, ws, state, customer, bound)
        else:
            alone = alone and open_route(net, ws, state, customer, inf, _NEW_ROUTE_NOISE)
            is_placed = alone or place(net, ws, state, customer, bound)
        if not is_placed:
            count_absent(net, state, customer, 1)
    return True


@kernel
def recall_some(net: Network, state: State) -> float:
    """Queue a few of those left out, most of them near the change. Returns how generous to be to optional ones."""
    control, choice = state.control[0], uniform(state)
    if control.absent > _ABSENT_TRIED:
        recall_near(net, state, control.centre, 2 + below(state, 2 * _ABSENT_TRIED), 0.6)
    recall_any(net, state, _ABSENT_TRIED if control.absent <= _ABSENT_TRIED else 2)
    return 1.0 if choice < 0.6 else 1 + 2 * uniform(state) if choice < 0.93 else ANY_PRICE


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
