"""The diaries of our own plugs: entering a route's sessions, and fitting a tour between the other routes'."""

from math import inf

from solver.charging.workspace import Workspace
from solver.compiled.access import free_gap
from solver.compiled.compiler import Row, kernel
from solver.compiled.network import NONE, Network


@kernel
def book(net: Network, ws: Workspace, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1):
        number = net.nodes[ws.stops[slot, position].node].diary
        if number != NONE:
            diary, index, held = ws.diaries[number], ws.booked[number], ws.times[slot, position]
            while index and diary[index - 1].begin > held.start:
                diary[index] = diary[index - 1]
                index -= 1
            diary[index].begin, diary[index].end, diary[index].owner = held.start, held.unplug, slot
            ws.booked[number] += 1


@kernel
def cancel(net: Network, ws: Workspace, slot: int) -> None:
    for position in range(1, ws.heads[slot].size - 1):
        number = net.nodes[ws.stops[slot, position].node].diary
        if number != NONE:
            diary, kept = ws.diaries[number], 0
            for index in range(ws.booked[number]):
                diary[kept] = diary[index]
                kept += diary[index].owner != slot
            ws.booked[number] = kept


@kernel
def plug_gap(
    ws: Workspace, charger: Row, owner: int, minute: float, minutes: float, horizon: float
) -> tuple[float, float]:
    count = ws.booked[charger.diary]
    ws.ledger[0].work += 1 + count // 8
    return free_gap(ws.diaries[charger.diary], count, ws.plug_ends[: charger.plugs], owner, minute, minutes, horizon)


@kernel
def plug_slack(net: Network, ws: Workspace, slot: int, horizon: float) -> float:
    """How much later a driven tour can leave before one of its sessions runs into another route's."""
    head, idle, slack = ws.heads[slot], 0.0, inf
    for position in range(1, head.size - 1):
        charger, held = net.nodes[ws.stops[slot, position].node], ws.times[slot, position]
        idle += held.start - held.arrive
        if charger.diary != NONE:
            _, full = plug_gap(ws, charger, head.owner, held.start, held.unplug - held.start, horizon)
            slack = min(slack, idle + full - held.unplug)
    return slack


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
        begin, _ = plug_gap(ws, charger, head.owner, held.start, held.unplug - held.start, 0.0)
        if begin > held.start:
            stop.opens = begin
            return True
    return False
