"""The diaries of our own plugs: entering a route's sessions, and fitting a tour between the other routes'."""

from solver.charging.workspace import Workspace
from solver.compiled.access import first_free
from solver.compiled.compiler import Row, kernel
from solver.compiled.network import NONE, Network


@kernel
def book(net: Network, ws: Workspace, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1):
        diary = net.nodes[ws.stops[slot, position].node].diary
        if diary != NONE:
            booking, held = ws.diaries[diary, ws.booked[diary]], ws.times[slot, position]
            booking.begin, booking.end, booking.owner = held.start, held.unplug, slot
            ws.booked[diary] += 1


@kernel
def cancel(net: Network, ws: Workspace, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1):
        diary = net.nodes[ws.stops[slot, position].node].diary
        for index in range(ws.booked[diary] - 1 if diary != NONE else -1, -1, -1):
            if ws.diaries[diary, index].owner == slot:
                ws.booked[diary] -= 1
                ws.diaries[diary, index] = ws.diaries[diary, ws.booked[diary]]


@kernel
def plug_free_at(ws: Workspace, charger: Row, owner: int, minute: float, minutes: float) -> float:
    count = ws.booked[charger.diary]
    ws.ledger[0].work += count
    return first_free(ws.diaries[charger.diary], count, charger.plugs, owner, minute, minutes)


@kernel
def forget_bookings(net: Network, ws: Workspace, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1 if net.has_diaries and not ws.ledger[0].keeps_bookings else 0):
        stop = ws.stops[slot, position]
        if net.nodes[stop.node].diary != NONE:
            stop.opens = net.nodes[stop.node].opens


@kernel
def postpone_clash(net: Network, ws: Workspace, slot: int) -> bool:
    """Book a driven tour's first session that finds no plug for a later time. Says whether there was one."""
    head = ws.heads[slot]
    for position in range(1, head.size - 1):
        stop, held = ws.stops[slot, position], ws.times[slot, position]
        charger = net.nodes[stop.node]
        if charger.diary == NONE:
            continue
        if ws.booked[charger.diary] + head.stations > ws.diaries.shape[1] // 2:  # Undoing needs the rest.
            return True
        begin = plug_free_at(ws, charger, head.owner, held.start, held.unplug - held.start)
        if begin > held.start:
            stop.opens = begin
            return True
    return False
