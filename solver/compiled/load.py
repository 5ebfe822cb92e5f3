"""Goods: both loads on every leg, when a trip can leave, and the room that each leg has left."""

from solver.compiled.compiler import Row, Table, kernel, record
from solver.compiled.network import CUSTOMER, END, NONE, RELOAD, Network

_SLACK = 1e-10

CARGO = record("peak collected peak_volume collected_volume ready")
"""A trip so far: its heaviest leg, the pickups on board, and when its goods are ready."""
ROOM = record("demand volume pickup pickup_volume peak_before left_after")
"""What an order may bring to the leg after a stop. The last two are the loads of a trip that a reload cuts there."""


@kernel
def within(load: float, capacity: float) -> bool:
    return load <= capacity + _SLACK


@kernel
def begin_trip(cargo: Row, vehicle: Row, first: bool) -> None:
    cargo.peak = cargo.collected = vehicle.collected if first else 0.0
    cargo.peak_volume = cargo.collected_volume = vehicle.collected_volume if first else 0.0
    cargo.ready = 0.0


@kernel
def take_on(cargo: Row, vehicle: Row, order: Row) -> bool:
    """Add an order to the end of a trip, if it fits. Its goods ride on all the legs so far."""
    collected, collected_volume = cargo.collected + order.pickup, cargo.collected_volume + order.pickup_volume
    peak = max(cargo.peak + order.demand, collected)
    peak_volume = max(cargo.peak_volume + order.volume, collected_volume)
    if not (within(peak, vehicle.capacity) and within(peak_volume, vehicle.volume_capacity)):
        return False
    cargo.peak, cargo.collected, cargo.ready = peak, collected, max(cargo.ready, order.ready)
    cargo.peak_volume, cargo.collected_volume = peak_volume, collected_volume
    return True


@kernel
def may_carry(net: Network, vehicle: int, first: bool, order: Row) -> bool:
    """A trip in progress delivers what is on board, and nothing else can."""
    return order.aboard == (vehicle if first and net.vehicles[vehicle].underway else NONE)


@kernel
def load_trips(net: Network, cargo: Row, vehicle: int, stops: Table, size: int) -> int:
    """Count a tour's trips, and set `opens` at the start of each to when its goods are ready. 0 if one is too much."""
    limits, trip, trips = net.vehicles[vehicle], 0, 1
    begin_trip(cargo, limits, True)
    for position in range(1, size):
        node = net.nodes[stops[position].node]
        if node.role == CUSTOMER:
            if not (may_carry(net, vehicle, trip == 0, node) and take_on(cargo, limits, node)):
                return 0
        elif node.role in (RELOAD, END):
            stops[trip].opens, trip = cargo.ready, position
            trips += node.role == RELOAD
            begin_trip(cargo, limits, False)
    return trips if trips <= limits.trips else 0


@kernel
def note_room(net: Network, cargo: Row, vehicle: Row, stops: Table, size: int, rooms: Table) -> None:
    """Fill in `rooms` for a tour whose loads fit."""
    first = 0
    while first < size - 1:
        begin_trip(cargo, vehicle, first == 0)
        end, load, volume = first + 1, cargo.peak, cargo.peak_volume
        while net.nodes[stops[end].node].role not in (RELOAD, END):
            load, volume = load + net.nodes[stops[end].node].demand, volume + net.nodes[stops[end].node].volume
            end += 1
        left, most, most_volume = load - cargo.peak, 0.0, 0.0
        for position in range(first, end):
            node, room = net.nodes[stops[position].node], rooms[position]
            take_on(cargo, vehicle, node)
            load, volume = load + node.pickup - node.demand, volume + node.pickup_volume - node.volume
            left, most, most_volume = left - node.demand, max(most, load), max(most_volume, volume)
            room.demand, room.volume = vehicle.capacity - most, vehicle.volume_capacity - most_volume
            room.pickup, room.pickup_volume = vehicle.capacity - load, vehicle.volume_capacity - volume
            room.peak_before, room.left_after = cargo.peak, left
        for position in range(end - 2, first - 1, -1):
            room, onward = rooms[position], rooms[position + 1]
            room.pickup = min(room.pickup, onward.pickup)
            room.pickup_volume = min(room.pickup_volume, onward.pickup_volume)
        first = end


@kernel
def has_room(room: Row, order: Row) -> bool:
    return (
        within(order.demand, room.demand)
        and within(order.volume, room.volume)
        and within(order.pickup, room.pickup)
        and within(order.pickup_volume, room.pickup_volume)
    )
