"""The search's memory. Each route has three slots: being worked on, as last accepted, and in the best plan."""

from typing import NamedTuple

import numpy as np

from solver.charging.workspace import WAY
from solver.compiled.compiler import Table, kernel, record
from solver.compiled.network import NONE, Network

WORKING, ACCEPTED, BEST = range(3)
NEIGHBOURS = 64
CANDIDATES = 12
MUST_SERVE = 2.0**40
"""The penalty for leaving out a required customer, unless the search is allowed to for a while."""

REMOVALS = (
    "string",
    "random",
    "worst",
    "related",
    "zone",
    "route",
    "with-station",
    "station",
    "local",
    "retype",
    "site",
    "trip",
    "gather",
    "escort",
)
STRING, RANDOM, WORST, RELATED, ZONE, ROUTE, WITH_STATION, STATION, LOCAL, RETYPE, SITE, TRIP, GATHER, ESCORT = range(
    len(REMOVALS)
)
INSERTIONS = ("greedy", "regret", "hasty")
GREEDY, REGRET, HASTILY = range(len(INSERTIONS))

TOTALS = record("cost penalty", "missed routes")
"""`cost` includes skip and build costs; `penalty` is the sum of the weights of required customers left out."""
CONTROL = record(
    "temperature scale optimism label_share rescue_share thorough_share "
    "weight_step weight_decay least_weight extra_route_cost pool_margin eagerness",
    "route_target fewest_first iterations members bests touched pending absent sampled stale slots stamp "
    "candidates rescue_work pooled pooled_stops stop_at_best removed shortlist centre keeps_order",
    ("random", "u8"),
)
"""`scale` is the cost of a typical leg. Routes beyond `route_target` cost `extra_route_cost` each.

A skip cost weighs `eagerness` times itself more than it counts for the best plan.
The search works on the first `members` customers of the state's list: all, or one thread's part of the plan.
"""
CANDIDATE = record("estimate", "slot position reload")
SPAN = record("", "first last")
"""The stops of a route between which a customer's neighbours lie."""
OPERATOR = record("weight score", "calls work")
POOLED = record("cost depart", "key vehicle first size rest_at")
POOLED_STOP = record("level", "node")


class State(NamedTuple):
    control: Table
    totals: Table
    neighbours: Table
    members: Table
    route_of: Table
    position_of: Table
    is_pending: Table
    absent_at: Table
    ways: Table
    spans: Table
    nearby: Table
    hopeful: Table
    weights: Table
    pending: Table
    sort_keys: Table
    absent: Table
    touched: Table
    is_touched: Table
    stale: Table
    is_stale: Table
    seen: Table
    fleet: Table
    candidates: Table
    removals: Table
    insertions: Table
    pool: Table
    pool_index: Table
    pool_stops: Table
    routes: int


def new_state(
    net: Network, neighbours: Table, routes: int, longest_tour: int, pool_size: int, seed: list[int]
) -> State:
    control = np.zeros(1, CONTROL)
    control["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    control["members"] = customers = net.customers
    return State(
        control=control,
        totals=np.zeros(3, TOTALS),
        neighbours=neighbours,
        members=np.arange(customers),
        route_of=np.full(customers, NONE),
        position_of=np.zeros(customers, np.int64),
        is_pending=np.zeros(customers, np.bool_),
        absent_at=np.zeros(customers, np.int64),
        ways=np.zeros(customers, WAY),
        spans=np.zeros(routes, SPAN),
        hopeful=np.zeros(longest_tour + 1, np.int64),
        nearby=np.zeros(routes, np.int64),
        weights=np.full(customers, MUST_SERVE),
        pending=np.zeros(customers, np.int64),
        sort_keys=np.zeros(customers),
        absent=np.zeros(customers, np.int64),
        touched=np.zeros(routes, np.int64),
        is_touched=np.zeros(routes, np.bool_),
        stale=np.zeros(routes, np.int64),
        is_stale=np.zeros(routes, np.bool_),
        seen=np.zeros(routes, np.int64),
        fleet=np.zeros(len(net.vehicles), np.int64),
        candidates=np.zeros(CANDIDATES + 1, CANDIDATE),
        removals=np.zeros(len(REMOVALS), OPERATOR),
        insertions=np.zeros(len(INSERTIONS), OPERATOR),
        pool=np.zeros(pool_size, POOLED),
        pool_index=np.zeros(2 << pool_size.bit_length(), np.int32),
        pool_stops=np.zeros(16 * pool_size, POOLED_STOP),
        routes=routes,
    )


def nearest_customers(net: Network) -> Table:
    """For each place, the nearest customers by a round trip. A customer comes first in its own row."""
    count = min(NEIGHBOURS, net.customers)
    nearest = np.zeros((len(net.km), count), np.int32)
    for place in range(len(net.km) if count else 0):
        km = net.km[place, : net.customers] + net.km_into[place, : net.customers]
        km[place : place + 1] = -1
        few = np.argpartition(km, count - 1)[:count]
        nearest[place] = few[np.lexsort((few, km[few]))]
    return nearest


@kernel
def uniform(state: State) -> float:
    """A number in (0, 1), from the SplitMix64 generator."""
    control = state.control[0]
    control.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (control.random ^ control.random >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@kernel
def any_customer(state: State) -> int:
    return state.members[below(state, state.control[0].members)]
