"""The memory that compiled charging works in. A tour is a route in packed form, kept in a numbered slot."""

from typing import NamedTuple

import numpy as np

from solver.compiled.access import BOOKING
from solver.compiled.compiler import Row, Table, inlined, kernel, record
from solver.compiled.load import CARGO, ROOM
from solver.compiled.network import NONE, Network

# Scratch slots. Each belongs to one level of the call tree, so that no caller's tour is overwritten.
SEQUENCE, LABELLED, RECALLED, ALTERED, BEST_ALTERED, TRIAL, OTHER_TRIAL, CHOSEN = range(8)
SCRATCH_SLOTS = 8

# Why a tour is infeasible.
NO_FAULT, OUT_OF_RANGE, TOO_LATE, NO_BREAK, BROKEN = range(5)

# When tours leave: later if that can pay, as early as they may, or later even if that only shortens the day.
AS_PAYS, EARLY, LATE = range(3)

STATIONS_PER_ARC = 8
MOST_OPTIONS = 96
ARC_PARTS = 8
WIDEST_BEAM = 256
REMEMBERED_CHARGES = 12
_LABELS = 200_000
_MOST_BOOKINGS = 4_096

HEAD = record(
    "cost earliest depart back km load idle slack late overhead spare_kwh",
    "vehicle size stations trips rest_at owner uneven topped_up version fault fault_from fault_to",
)
"""`size` counts the start and the end; `overhead` is the most that other charging stops could save.

The break is at the stop `rest_at`, unless that is 0. The tour may use the plugs that the route `owner` has booked.
"""
STOP = record("km minutes opens need rest level target leave latest on_time", "node place")
"""`km` and free `minutes` lead to the stop. `need` and `rest` are the kWh from it to the next charger and to the end.

`opens` includes the wait for a trip's goods, or for a booked plug.
"""
TIMES = record("arrive start free charged unplug")
"""Kept where time is uneven. The driver is `free` after a stop's work, and the vehicle once it is `charged`."""
TRIP_BOUNDS = record("since alone ready_after latest_ready", "first")
"""Bounds after a stop: minutes `since` its trip began, and the earliest time had the trip no orders beyond it."""
REST = record("score busy back latest on_time late_cost", "plugged")
LABEL = record(
    "minute kwh cost top level filled free slack soft price late_at left_before charged",
    "",
    *((name, "i4") for name in ("curve", "node", "parent")),
    *((name, "i1") for name in ("plugged", "owes", "rests")),
)
AHEAD = record("km minutes overlap latest back enough")
WAY = record("length", "via done")
"""A place in a search for shortest paths."""
ARC = record("", "key count", ("stations", "i2", STATIONS_PER_ARC))
MEMO = record(
    "cost depart",
    "key effort count rest_at",
    ("levels", "f8", REMEMBERED_CHARGES),
    ("nodes", "i4", REMEMBERED_CHARGES),
    ("positions", "i2", REMEMBERED_CHARGES),
)
LEDGER = record(
    "site_discount",
    "work work_limit label_work thorough_work labels site_key built offered banned keeps_bookings timing",
)
"""`work` counts small steps, as a clock that is the same on every machine."""


class Workspace(NamedTuple):
    heads: Table
    stops: Table
    times: Table
    rooms: Table
    trips: Table
    rests: Table
    cargo: Table
    diaries: Table
    booked: Table
    plug_ends: Table
    ledger: Table
    labels: Table
    ahead: Table
    buckets: Table
    bucket_sizes: Table
    sources: Table
    options: Table
    nearby: Table
    detours: Table
    ways: Table
    arcs: Table
    memos: Table
    uses: Table
    built: Table
    keys: Table


def new_workspace(net: Network, slots: int, longest_tour: int, memo_bits: int) -> Workspace:
    """Room for `slots` tours besides the scratch ones, and for 2 ** `memo_bits` remembered chargings."""
    ledger = np.zeros(1, LEDGER)
    ledger["offered"], ledger["banned"], ledger["site_discount"] = -1, -1, 1.0
    diaries, slots = net.nodes["diary"].max() + 1, SCRATCH_SLOTS + slots
    return Workspace(
        heads=np.zeros(slots, HEAD),
        stops=np.zeros((slots, longest_tour), STOP),
        times=np.zeros((slots, longest_tour * net.uneven), TIMES),
        rooms=np.zeros((slots, longest_tour * net.has_trips), ROOM),
        trips=np.zeros((slots, longest_tour * net.has_trips), TRIP_BOUNDS),
        rests=np.zeros(longest_tour, REST),
        cargo=np.zeros(1, CARGO),
        diaries=np.zeros((diaries, _MOST_BOOKINGS), BOOKING),
        plug_ends=np.zeros(net.nodes["plugs"].max()),
        booked=np.zeros(diaries, np.int64),
        ledger=ledger,
        labels=np.empty(_LABELS, LABEL),
        ahead=np.zeros(longest_tour, AHEAD),
        buckets=np.empty((MOST_OPTIONS + 2, WIDEST_BEAM), np.int32),
        bucket_sizes=np.zeros(MOST_OPTIONS + 2, np.int64),
        sources=np.empty(MOST_OPTIONS * WIDEST_BEAM, np.int32),
        options=np.zeros(MOST_OPTIONS, np.int64),
        nearby=np.zeros(MOST_OPTIONS + 1 + ARC_PARTS, np.int64),
        detours=np.zeros(MOST_OPTIONS + 1 + ARC_PARTS),
        ways=np.zeros(max(ARC_PARTS, len(net.stations)), WAY),
        arcs=np.zeros(1 << min(20, (len(net.km) ** 2).bit_length()), ARC),
        memos=np.zeros(1 << memo_bits, MEMO),
        uses=np.zeros(len(net.nodes), np.int64),
        built=np.zeros(len(net.nodes), np.int64),
        keys=np.random.default_rng(0).integers(1, 2**62, len(net.nodes)),
    )


@kernel
def may_delay(ws: Workspace, vehicle: Row) -> bool:
    timing = ws.ledger[0].timing
    return vehicle.times_departure > 0 if timing == AS_PAYS else timing == LATE and vehicle.flexible > 0


@kernel
def copy_tour(ws: Workspace, source: int, target: int) -> None:
    ws.heads[target] = ws.heads[source]
    origin, copy = ws.stops[source], ws.stops[target]
    for position in range(ws.heads[source].size):
        copy[position] = origin[position]
    for position in range(ws.heads[source].size if ws.diaries.shape[0] else 0):
        ws.times[target, position] = ws.times[source, position]
    is_route = min(source, target) >= SCRATCH_SLOTS
    for position in range(ws.heads[source].size if is_route and ws.rooms.shape[1] else 0):
        ws.rooms[target, position], ws.trips[target, position] = ws.rooms[source, position], ws.trips[source, position]


@kernel
def begin_tour(net: Network, ws: Workspace, slot: int, vehicle: int) -> None:
    """Make the slot a new tour that holds its start and nothing more."""
    head = ws.heads[slot]
    head.vehicle, head.size, head.owner, head.rest_at, head.depart = vehicle, 1, NONE, 0, 0.0
    ws.stops[slot, 0].node = net.vehicles[vehicle].start


@kernel
def begin_like(ws: Workspace, slot: int, source: int) -> None:
    """As `begin_tour`, for a tour that may take the source's place."""
    head, origin = ws.heads[slot], ws.heads[source]
    head.vehicle, head.size, head.owner, head.rest_at, head.depart = origin.vehicle, 1, origin.owner, 0, origin.depart
    ws.stops[slot, 0].node = ws.stops[source, 0].node


@kernel
def append(ws: Workspace, slot: int, node: int) -> None:
    """A tour that outgrows its slot is cut short, and `measure` then refuses it."""
    head = ws.heads[slot]
    if head.size < ws.stops.shape[1]:
        ws.stops[slot, head.size].node = node
        head.size += 1


@kernel
def end_tour(net: Network, ws: Workspace, slot: int) -> None:
    append(ws, slot, net.vehicles[ws.heads[slot].vehicle].end)


@inlined
def append_stops(ws: Workspace, slot: int, source: int, first: int, end: int) -> None:
    """Append the source's stops from `first` up to, and not including, `end`."""
    head, origin, stops = ws.heads[slot], ws.stops[source], ws.stops[slot]
    count = min(end - first, len(stops) - head.size)
    for offset in range(count):
        stops[head.size + offset].node = origin[first + offset].node
    head.size += max(0, count)


@kernel
def splice(ws: Workspace, source: int, target: int, position: int, dropped: int, node: int) -> None:
    """The source's nodes, with `dropped` of them from `position` on replaced by `node`, or by none if negative."""
    begin_like(ws, target, source)
    append_stops(ws, target, source, 1, position)
    if node >= 0:
        append(ws, target, node)
    append_stops(ws, target, source, position + dropped, ws.heads[source].size)
