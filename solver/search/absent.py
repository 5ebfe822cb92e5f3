"""Customers that the plan leaves out: choosing some for another try."""

from math import inf

from solver.compiled.compiler import kernel
from solver.compiled.network import Network
from solver.search.routes import count_absent, take_out
from solver.search.state import WORKING, State, below, uniform


@kernel
def is_absent(state: State, customer: int) -> bool:
    """Left out, and not yet queued for another try."""
    at, control = state.absent_at[customer], state.control[0]
    return at < control.absent - control.sampled and state.absent[at] == customer


@kernel
def recall(net: Network, state: State, customer: int) -> None:
    """Queue a customer that is left out. Those queued are at the end of the list."""
    control = state.control[0]
    at, last = state.absent_at[customer], control.absent - 1 - control.sampled
    other = state.absent[last]
    state.absent[at], state.absent_at[other] = other, at
    state.absent[last], state.absent_at[customer] = customer, last
    control.sampled += 1
    count_absent(net, state, customer, -1)
    take_out(state, customer)


@kernel
def recall_any(net: Network, state: State, most: int) -> None:
    control = state.control[0]
    for _ in range(min(most, control.absent - control.sampled)):
        recall(net, state, state.absent[below(state, control.absent - control.sampled)])


@kernel
def recall_near(net: Network, state: State, place: int, most: int, chance: float) -> None:
    """Queue neighbours of a place, each with some chance, until `most` are queued in all."""
    for index in range(state.neighbours.shape[1]):
        if state.control[0].sampled >= most:
            return
        if is_absent(state, state.neighbours[place, index]) and uniform(state) < chance:
            recall(net, state, state.neighbours[place, index])


@kernel
def any_absent(net: Network, state: State) -> int:
    """A required one, if one is left out."""
    count = state.control[0].absent
    first = below(state, count)
    for index in range(first, first + count if state.totals[WORKING].missed else 0):
        if net.nodes[state.absent[index % count]].skip_cost == inf:
            return state.absent[index % count]
    return state.absent[first]
