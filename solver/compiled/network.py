"""A scenario as arrays for compiled code. `solver.charging.packing` fills them."""

from typing import NamedTuple

from solver.compiled.compiler import Table, kernel, record

NONE = -1
EPSILON = 1e-7
NO_ROAD = 1e12
"""The kilometres and minutes of a missing road. Unlike infinity, it can be multiplied by 0."""

# What a node is.
CUSTOMER, RELOAD, CHARGER, START, END = range(5)

NODE = record(
    "opens closes late_cost service demand parking",
    "role place closed_from closed_to",
    *((name, "f8") for name in ("skip_cost", "ready", "volume", "pickup", "pickup_volume")),
    *((name, "f8") for name in ("price", "fee", "build_cost")),
    *((name, "i8") for name in ("aboard", "shares_spot", "station", "kind", "queue", "swap", "plugs", "diary")),
)
"""A customer, one charger of a station, or a vehicle type's start, end or reload.

A hard limit has an infinite `late_cost`. `aboard` is the vehicle that already carries the order. `shares_spot` says
that a charger is 0 km from a place of work, or the other way round. A charger whose plugs are booked has a `diary`.
"""
STATION = record("", "place first last twin")
"""Chargers are the nodes from `first` up to `last`. Stations with the same `twin` differ in position alone."""
VEHICLE = record(
    "capacity min_kwh max_kwh start_kwh end_kwh step_kwh kwh_per_km earliest longest fixed_cost km_cost wage "
    "base_price return_price least_price least_pace volume_capacity collected collected_volume "
    "break_min break_opens break_closes",
    "count start end reload curves trips peer flexible times_departure underway",
)
"""Driving pays `base_price`, the lowest there is, for its energy within `km_cost`. Other prices count above it.

Its `peer` is the first vehicle with its range and chargers. `times_departure` says that leaving later can pay.
"""
CURVE_STEP = record("kwh minute pace")
WAIT_MINUTE = record("start slope floor")
PERIOD = record("begin end")
TRAFFIC_MINUTE = record("begin end factor per_day")
"""The interval of constant traffic around a minute of the day, and the free minutes that a whole day covers."""


class Network(NamedTuple):
    """The first nodes are the customers, and a customer's place is its node.

    `allowed` and `quickest` are by vehicle and node: whether it may stop there, and its quickest charger there.
    `has_choices` says that a stop can change to a quicker charger of its station, with nothing to build.
    `splits_charges` says that the best split of a charge between two stops may lie between the labels' kinks.
    `has_trips` says that there is more to a trip than the sum of its demands. Where time is `uneven`, a delay does
    not move the rest of a route one for one. `move_cost` breaks ties in favour of stopping at an address once.
    On straight lines, a kilometre takes at least `km_pace` minutes; with a matrix that is 0.
    """

    km: Table
    km_into: Table
    time: Table
    time_into: Table
    minutes_per_time: float
    nodes: Table
    stations: Table
    vehicles: Table
    curves: Table
    waits: Table
    closed: Table
    traffic: Table
    allowed: Table
    quickest: Table
    customers: int
    most_in_a_row: int
    least_factor: float
    km_pace: float
    move_cost: float
    partial: bool
    fixed_share: bool
    metric: bool
    unlike_chargers: bool
    splits_charges: bool
    has_choices: bool
    has_queues: bool
    has_sites: bool
    has_trips: bool
    has_reloads: bool
    has_access: bool
    has_traffic: bool
    has_parking: bool
    has_diaries: bool
    works_plugged_in: bool
    uneven: bool


@kernel
def is_customer(net: Network, node: int) -> bool:
    return node < net.customers


@kernel
def is_charger(net: Network, node: int) -> bool:
    return net.nodes[node].role == CHARGER


@kernel
def is_reload(net: Network, node: int) -> bool:
    return net.nodes[node].role == RELOAD
