"""The memory that compiled charging works in. A tour is a route in packed form, kept in a numbered slot."""

from typing import NamedTuple

import numpy as np

from solver.charging.network import Network
from solver.compiled.compiler import Table, kernel, record

# Scratch slots. Each belongs to one level of the call tree, so that no caller's tour is overwritten.
SEQUENCE, LABELLED, RECALLED, ALTERED, BEST_ALTERED, TRIAL, OTHER_TRIAL, CHOSEN = range(8)
SCRATCH_SLOTS = 8

# Why a tour is infeasible.
NO_FAULT, OUT_OF_RANGE, TOO_LATE, BROKEN = range(4)

STATIONS_PER_ARC = 8
MOST_OPTIONS = 96
WIDEST_BEAM = 256
REMEMBERED_CHARGES = 12
_LABELS = 200_000

HEAD = record(
    "cost depart back km load idle slack late overhead spare_kwh",
    "vehicle size stations queued fault fault_from fault_to",
)
"""`size` counts both depot stops; `overhead` is the most that other charging stops could save."""
STOP = record("km minutes need rest level target leave latest on_time", "node place")
"""`km` and `minutes` lead to the stop. `need` and `rest` are the kWh from it to the next charger and to the end."""
LABEL = record("minute kwh cost top level filled free slack soft price late_at left_before", "curve node parent")
AHEAD = record("km minutes latest back enough")
ARC = record("", "key count", ("stations", "i2", STATIONS_PER_ARC))
MEMO = record(
    "cost depart",
    "key effort count",
    ("levels", "f8", REMEMBERED_CHARGES),
    ("nodes", "i4", REMEMBERED_CHARGES),
    ("positions", "i2", REMEMBERED_CHARGES),
)
LEDGER = record("site_discount", "work work_limit label_work thorough_work labels site_key built offered banned")
"""`work` counts small steps, as a clock that is the same on every machine."""


class Workspace(NamedTuple):
    heads: Table
    stops: Table
    ledger: Table
    labels: Table
    ahead: Table
    buckets: Table
    bucket_sizes: Table
    sources: Table
    options: Table
    nearby: Table
    detours: Table
    arcs: Table
    memos: Table
    uses: Table
    built: Table
    keys: Table


def new_workspace(net: Network, slots: int, longest_tour: int, memo_bits: int) -> Workspace:
    """Room for `slots` tours besides the scratch ones, and for 2 ** `memo_bits` remembered chargings."""
    ledger = np.zeros(1, LEDGER)
    ledger["offered"], ledger["banned"], ledger["site_discount"] = -1, -1, 1.0
    return Workspace(
        heads=np.zeros(SCRATCH_SLOTS + slots, HEAD),
        stops=np.zeros((SCRATCH_SLOTS + slots, longest_tour), STOP),
        ledger=ledger,
        labels=np.empty(_LABELS, LABEL),
        ahead=np.zeros(longest_tour, AHEAD),
        buckets=np.empty((MOST_OPTIONS + 2, WIDEST_BEAM), np.int32),
        bucket_sizes=np.zeros(MOST_OPTIONS + 2, np.int64),
        sources=np.empty(MOST_OPTIONS * WIDEST_BEAM, np.int32),
        options=np.zeros(MOST_OPTIONS, np.int64),
        nearby=np.zeros(MOST_OPTIONS + 1, np.int64),
        detours=np.zeros(MOST_OPTIONS + 1),
        arcs=np.zeros(1 << min(20, (len(net.km) ** 2).bit_length()), ARC),
        memos=np.zeros(1 << memo_bits, MEMO),
        uses=np.zeros(len(net.nodes), np.int64),
        built=np.zeros(len(net.nodes), np.int64),
        keys=np.random.default_rng(0).integers(1, 2**62, len(net.nodes)),
    )


@kernel
def copy_tour(ws: Workspace, source: int, target: int) -> None:
    ws.heads[target] = ws.heads[source]
    origin, copy = ws.stops[source], ws.stops[target]
    for position in range(ws.heads[source].size):
        copy[position] = origin[position]


@kernel
def begin_tour(net: Network, ws: Workspace, slot: int, vehicle: int) -> None:
    """Make the slot a tour that holds its departure from the depot and nothing more."""
    ws.heads[slot].vehicle, ws.heads[slot].size = vehicle, 1
    ws.stops[slot, 0].node = net.vehicles[vehicle].home


@kernel
def append(ws: Workspace, slot: int, node: int) -> None:
    """A tour that outgrows its slot is cut short, and `measure` then refuses it."""
    head = ws.heads[slot]
    if head.size < ws.stops.shape[1]:
        ws.stops[slot, head.size].node = node
        head.size += 1


@kernel
def end_tour(ws: Workspace, slot: int) -> None:
    append(ws, slot, ws.stops[slot, 0].node)


@kernel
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
    ws.heads[target].vehicle, ws.heads[target].size = ws.heads[source].vehicle, 0
    append_stops(ws, target, source, 0, position)
    if node >= 0:
        append(ws, target, node)
    append_stops(ws, target, source, position + dropped, ws.heads[source].size)
