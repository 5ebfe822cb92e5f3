"""Working out a tour from its stops alone: the amounts, the break and the departure."""

from math import inf

from solver.charging.breaks import next_break, rate_breaks
from solver.charging.departure import latest_departure, time_departure
from solver.charging.sweep import AS_TARGETED, HASTY, drive_tour, measure, sweep, within_duration
from solver.charging.workspace import NO_BREAK, TOO_LATE, Workspace
from solver.compiled.compiler import kernel
from solver.compiled.network import Network

_BREAKS_TRIED = 4


@kernel
def schedule(net: Network, ws: Workspace, slot: int) -> bool:
    """If the tour is infeasible, its head says why. In rush hours, the departure that it has is tried too."""
    head = ws.heads[slot]
    if not measure(net, ws, slot):
        return False
    before = head.depart
    for mode in range(2 if head.stations > 1 and net.unlike_chargers else 1):
        head.rest_at = 0
        if sweep(net, ws, slot, head.earliest, mode):
            if time_departure(net, ws, slot, mode, before):
                return True
        elif head.fault == NO_BREAK and _place_break(net, ws, slot, mode, before):
            return True
    return False


@kernel
def settle(net: Network, ws: Workspace, slot: int, depart: float) -> bool:
    """Schedule a tour with its break, the departure given, and each charging stop's `target`."""
    head = ws.heads[slot]
    if not measure(net, ws, slot):
        return False
    rest_at, head.rest_at = head.rest_at, 0
    drive_tour(net, ws, slot, head.earliest, HASTY)  # For the earliest times alone.
    head.rest_at = rest_at if net.vehicles[head.vehicle].break_min > 0 else 0
    return targeted_cost(net, ws, slot, depart) < inf


@kernel
def targeted_cost(net: Network, ws: Workspace, slot: int, depart: float) -> float:
    """Of a measured tour, as `settle` schedules it; infinite if it is infeasible."""
    head = ws.heads[slot]
    depart = max(depart, head.earliest) if net.vehicles[head.vehicle].flexible else head.earliest
    if not sweep(net, ws, slot, depart, AS_TARGETED):
        return inf
    if net.has_diaries and ws.ledger[0].keeps_bookings:
        return head.cost if within_duration(net, head) else inf
    return head.cost if time_departure(net, ws, slot, AS_TARGETED, depart) else inf


@kernel
def _place_break(net: Network, ws: Workspace, slot: int, mode: int, other: float) -> bool:
    """For a tour driven without its break: try the likeliest stop, one on a plug, and leaving too late to owe it."""
    head = ws.heads[slot]
    vehicle = net.vehicles[head.vehicle]
    may_leave_after = vehicle.flexible and latest_departure(net, ws, slot, inf) >= vehicle.break_closes
    rate_breaks(net, ws, slot)
    best_at, best_depart, best_cost, wants_plug = 0, 0.0, inf, head.stations > 0
    for attempt in range(-1 if may_leave_after else 0, _BREAKS_TRIED):
        if attempt < 0:
            head.rest_at, depart = 0, vehicle.break_closes
        else:
            is_placed = best_at > 0
            position = next_break(ws, slot, is_placed) if wants_plug or not is_placed else 0
            if position == 0:
                break
            head.rest_at, depart = position, head.earliest
            wants_plug &= not ws.rests[position].plugged
        if sweep(net, ws, slot, depart, mode) and time_departure(net, ws, slot, mode, other) and head.cost < best_cost:
            best_at, best_depart, best_cost = head.rest_at, depart, head.cost
    if best_cost == inf:
        head.fault = TOO_LATE
        return False
    if head.rest_at == best_at:
        return True
    head.rest_at = best_at
    return sweep(net, ws, slot, best_depart, mode) and time_departure(net, ws, slot, mode, other)
