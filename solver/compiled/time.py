"""The clock at a stop: parking, opening hours, queues and the break, and the latest start that still works."""

from math import inf

from solver.compiled.compiler import Row, Table, inlined, kernel
from solver.compiled.network import CHARGER, END, EPSILON, NONE, Network
from solver.compiled.travel import after_drive, before_drive, moves

_CLOSING_MIN = 1e-6
"""Service may begin so long after a closed period has: well within what the plain rules allow."""


@kernel
def parking_min(parking: float, km: float, free_min: float) -> float:
    """Orders at one address park once."""
    return parking if moves(km, free_min) else 0.0


@inlined
def parked_at(net: Network, node: Row, minute: float, km: float, free_min: float) -> float:
    """When a vehicle that leaves at `minute` has driven a leg and parked."""
    minute = after_drive(net.traffic, minute, free_min) if net.has_traffic else minute + free_min
    return minute + parking_min(node.parking, km, free_min) if net.has_parking else minute


@inlined
def leave_by(net: Network, node: Row, minute: float, km: float, free_min: float) -> float:
    """The latest time to leave, and be parked at a node by `minute`."""
    if net.has_parking:
        minute -= parking_min(node.parking, km, free_min)
    return before_drive(net.traffic, minute, free_min) if net.has_traffic else minute - free_min


@kernel
def least_parking_min(node: Row, km: float, free_min: float) -> float:
    """Whatever stations lie on the way: a vehicle that comes from a charger at the door has parked already."""
    return 0.0 if node.shares_spot else parking_min(node.parking, km, free_min)


@kernel
def next_open(closed: Table, first: int, end: int, minute: float) -> tuple[float, float]:
    """The first time from `minute` outside the closed periods from `first` up to `end`, and when the next begins."""
    for index in range(first, end):
        if minute <= closed[index].begin + _CLOSING_MIN:
            return minute, closed[index].begin
        minute = max(minute, closed[index].end)
    return minute, inf


@kernel
def next_reopening(closed: Table, first: int, end: int, minute: float) -> float:
    """When the first of those periods that has not ended by `minute` does."""
    for index in range(first, end):
        if minute < closed[index].end:
            return closed[index].end
    return inf


@kernel
def last_open(closed: Table, first: int, end: int, minute: float) -> float:
    """The last time up to `minute` outside those periods."""
    for index in range(end - 1, first - 1, -1):
        if closed[index].begin + _CLOSING_MIN < minute < closed[index].end - EPSILON:
            minute = closed[index].begin + _CLOSING_MIN
    return minute


@inlined
def latest_start(net: Network, node: Row, minute: float) -> float:
    """The last time up to `minute` at which a stop can begin without breaking a hard limit."""
    if node.late_cost == inf:
        minute = min(minute, node.closes)
    return last_open(net.closed, node.closed_from, node.closed_to, minute) if net.uneven else minute


@inlined
def queue_min(net: Network, charger: Row, minute: float) -> float:
    if charger.queue == NONE:
        return 0.0
    minute += EPSILON  # A steady wait jumps at a whole minute; rounding must not put us on its good side.
    whole = int(minute)
    entry = net.waits[charger.queue, whole % net.waits.shape[1]]
    return max(entry.floor, entry.start + entry.slope * (minute - whole))


@kernel
def stays_plugged_in(net: Network, node: Row, km: float, free_min: float) -> bool:
    """Whether charging goes on during the stop at the end of this leg."""
    return net.works_plugged_in and node.role != CHARGER and node.role != END and not moves(km, free_min)


@kernel
def owes_break(vehicle: Row, depart: float, back: float) -> bool:
    return vehicle.break_min > 0 and depart + EPSILON < vehicle.break_closes < back - EPSILON


@kernel
def break_times(opens: float, length: float, free: float) -> tuple[float, float]:
    """When the break begins and ends, for a driver who is free from then."""
    begin = max(free, opens)
    return begin, begin + length
