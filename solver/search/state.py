"""The search's memory. Each route has three slots: being worked on, as last accepted, and in the best plan."""

from typing import NamedTuple

import numpy as np

from solver.charging.workspace import WAY
from solver.compiled.compiler import Table, kernel, record
from solver.compiled.network import NONE, Network
from solver.search.proximity import NEIGHBOURS, Proximity

WORKING, ACCEPTED, BEST = range(3)
AS_PLANNED, AS_DRAFTED = range(2)
NEW_ROUTES, OTHER_LINKS = 3, 32
"""The most routes that one draft opens, and the most links of an outline that are not customers."""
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
INSERTIONS = ("greedy", "regret", "draft")
GREEDY, REGRET, DRAFT = range(len(INSERTIONS))

TOTALS = record("cost penalty", "missed routes")
"""`cost` includes skip and build costs; `penalty` is the sum of the weights of required customers left out."""
CONTROL = record(
    "temperature scale optimism label_share rescue_share thorough_share "
    "weight_step weight_decay least_weight extra_route_cost pool_margin eagerness "
    "drafted_cost drafted_overhead range_cost",
    "route_target fewest_first iterations members bests touched pending absent sampled stale slots stamp "
    "candidates rescue_work pooled pooled_stops stop_at_best removed centre keeps_order "
    "is_timed is_drafting versions outdated edited saved_links gaps best_link new_routes drafted_routes",
    ("random", "u8"),
)
"""`scale` is the cost of a typical leg. Routes beyond `route_target` cost `extra_route_cost` each.

A skip cost weighs `eagerness` times itself more than it counts for the best plan.
The search works on the first `members` customers of the state's list: all, or one thread's part of the plan.
"""
CANDIDATE = record("estimate", "slot position reload")
SPAN = record("", "first last")
"""The stops of a route between which a customer's neighbours lie."""
OUTLINE = record(
    "km_cost wage pace idle km_for_cost kwh_per_km km earliest longest time_cost overhead change same_until same_from",
    "vehicle customers version key known_until known_from is_edited is_unused",
)
"""A draft has changed its cost by `change`, and its legs unless `key` is 0.

The planned times hold `same_until` and `same_from` a rank; the drafted ones are `known_until` and `known_from` a link.
"""
LINK = np.dtype(
    [
        *((name, "u4") for name in ("trip", "route", "previous", "next", "place", "node", "stretch", "is_saved")),
        *record("km_in km_out room rank", "tried").descr,
        *record("opens closes late_cost busy delay minutes clock spare_kwh volume_room pickup_room").descr,
    ],
    align=True,
)
"""A stop in an outline. The first link of its `trip` holds the room left, and that of its `stretch` the spare range."""
BEFORE = record("leave busy depart late")
"""A route up to a link: the earliest time to `leave` it, the minutes of work, the last departure that is on time."""
AFTER = record("latest late_cost busy back late")
"""A route from a link on: the `latest` start that is on time, the minutes of work, the earliest time to be `back`."""
LEG = record("least", "", ("link", "u4"))
OPERATOR = record("weight score calls work")
POOLED = record("cost depart", "key vehicle first size rest_at")
POOLED_STOP = record("level", "node")


class State(NamedTuple):
    control: Table
    totals: Table
    neighbours: Table
    partners: Table
    partner_km: Table
    lone_costs: Table
    handicaps: Table
    outlines: Table
    links: Table
    befores: Table
    afters: Table
    saved_links: Table
    saved_at: Table
    gaps: Table
    legs: Table
    edited: Table
    outdated: Table
    is_outdated: Table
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


def new_state(net: Network, near: Proximity, routes: int, longest_tour: int, pool_size: int, seed: list[int]) -> State:
    control = np.zeros(1, CONTROL)
    control["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64)
    control["members"] = customers = net.customers
    limits = (net.nodes["closes"], net.vehicles["longest"])
    control["is_timed"] = np.isfinite(np.concatenate(limits)).any() or net.vehicles["wage"].any()
    links = customers + OTHER_LINKS * (routes + NEW_ROUTES) + 1
    return State(
        control=control,
        totals=np.zeros(3, TOTALS),
        neighbours=near.neighbours,
        partners=near.partners,
        partner_km=near.partner_km,
        lone_costs=_lone_costs(net),
        handicaps=np.ones(len(net.vehicles)),
        outlines=np.zeros((2, routes + NEW_ROUTES), OUTLINE),
        links=np.zeros(links, LINK),
        befores=np.zeros((2, links), BEFORE),
        afters=np.zeros((2, links), AFTER),
        saved_links=np.zeros(links, LINK),
        saved_at=np.zeros(links, np.int64),
        gaps=np.zeros(customers, np.int64),
        legs=np.zeros(customers + 2 * (routes + NEW_ROUTES + NEIGHBOURS), LEG),
        edited=np.zeros(routes + NEW_ROUTES, np.int64),
        outdated=np.zeros(routes, np.int64),
        is_outdated=np.zeros(routes, np.bool_),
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
        removals=np.zeros((2, len(REMOVALS)), OPERATOR),
        insertions=np.zeros(len(INSERTIONS), OPERATOR),
        pool=np.zeros(pool_size, POOLED),
        pool_index=np.zeros(2 << pool_size.bit_length(), np.int32),
        pool_stops=np.zeros(16 * pool_size, POOLED_STOP),
        routes=routes,
    )


def _lone_costs(net: Network) -> Table:
    """For each customer, what the cheapest vehicle and the drive there and back cost."""
    costs, places = np.full(net.customers, np.inf), net.nodes["place"]
    for vehicle in net.vehicles:
        km = net.km[places[vehicle["start"]], : net.customers] + net.km_into[places[vehicle["end"]], : net.customers]
        costs = np.minimum(costs, vehicle["fixed_cost"] + (vehicle["km_cost"] + vehicle["wage"] * net.km_pace) * km)
    return costs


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
