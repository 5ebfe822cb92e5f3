"""Making a changed tour feasible with small changes to its charging."""

from math import inf

from solver.charging.options import full_cost, list_options, site_cost
from solver.charging.scheduling import schedule
from solver.charging.workspace import ALTERED, BEST_ALTERED, OUT_OF_RANGE, TOO_LATE, Workspace, copy_tour, splice
from solver.compiled.compiler import kernel
from solver.compiled.energy import usable_kwh
from solver.compiled.network import NONE, Network
from solver.compiled.travel import drive_min
from solver.search.trimming import drop_stations

_STATIONS_TRIED = 3


@kernel
def mend(net: Network, ws: Workspace, slot: int, allowance: float) -> bool:
    """Schedule a scratch tour, if need be with quicker chargers or one more station, within `allowance`."""
    if schedule(net, ws, slot):
        return True
    if ws.heads[slot].fault == OUT_OF_RANGE:
        return _add_station(net, ws, slot, allowance)
    return ws.heads[slot].fault == TOO_LATE and _upgrade_chargers(net, ws, slot)


@kernel
def _upgrade_chargers(net: Network, ws: Workspace, slot: int) -> bool:
    changed = False
    for position in range(1, ws.heads[slot].size - 1 if net.unlike_chargers and not net.has_sites else 0):
        stop = ws.stops[slot, position]
        quickest = net.quickest[ws.heads[slot].vehicle, stop.node]
        if quickest != stop.node:
            stop.node, changed = quickest, True
    return changed and schedule(net, ws, slot)


@kernel
def _add_station(net: Network, ws: Workspace, slot: int, allowance: float) -> bool:
    """Split the stretch that is out of range with one station: the first that works, in order of detour."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    first, last = head.fault_from, head.fault_to
    usable, in_hand = usable_kwh(vehicle, True), usable_kwh(vehicle, first)
    tried, best_cost = -inf, inf
    for _ in range(_STATIONS_TRIED):
        estimate, charger, at, used = allowance, NONE, 0, 0.0
        for position in range(first + 1, last + 1):
            origin, stop = stops[position - 1].place, stops[position]
            onward = stops[first].need - used - stop.km * vehicle.kwh_per_km
            for option in range(list_options(net, ws, vehicle, origin, stop.place, 3) if onward < usable else 0):
                node = net.nodes[ws.options[option]]
                km_in, km_out = net.km[origin, node.place], net.km_into[stop.place, node.place]
                if used + km_in * vehicle.kwh_per_km > in_hand or onward + km_out * vehicle.kwh_per_km > usable:
                    continue
                is_quickest = ws.options[option] == net.quickest[head.vehicle, ws.options[option]]
                if not is_quickest and not net.has_sites and tried == -inf and vehicle.wage > 0:
                    continue
                detour_min = drive_min(net, origin, node.place) + drive_min(net, node.place, stop.place) - stop.minutes
                cost = (km_in + km_out - stop.km) * vehicle.km_cost + detour_min * vehicle.wage
                cost += site_cost(net, ws, ws.options[option])
                cost += 1e-9 * (option + position)  # Ties are then tried in turn.
                if tried < cost < estimate:
                    estimate, charger, at = cost, ws.options[option], position
            ws.ledger[0].work += 3
            used += stop.km * vehicle.kwh_per_km
            if used > in_hand:
                break
        if charger == NONE:
            break
        tried = estimate
        splice(ws, slot, ALTERED, at, 0, charger)
        feasible = schedule(net, ws, ALTERED) or _upgrade_chargers(net, ws, ALTERED)
        if not feasible:  # The new station may stand in for one at either end of the stretch.
            for end in (first, last + 1):
                if not feasible and 0 < end < head.size:
                    splice(ws, slot, BEST_ALTERED, at, 0, charger)
                    splice(ws, BEST_ALTERED, ALTERED, end, 1, NONE)
                    feasible = schedule(net, ws, ALTERED)
        if feasible:
            best_cost = full_cost(net, ws, ALTERED)
            break
    if best_cost == inf:
        return False
    copy_tour(ws, ALTERED, slot)
    drop_stations(net, ws, slot)
    return True
