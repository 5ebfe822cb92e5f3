"""Taking from a scratch tour the stations and reloads that it does not need."""

from solver.charging.options import full_cost
from solver.charging.scheduling import schedule
from solver.charging.workspace import ALTERED, Workspace, copy_tour, splice
from solver.compiled.compiler import kernel
from solver.compiled.energy import usable_kwh
from solver.compiled.load import within
from solver.compiled.network import END, NONE, RELOAD, Network, is_charger, is_customer, is_reload


@kernel
def drop_stations(net: Network, ws: Workspace, slot: int) -> bool:
    """Remove from a scheduled tour each station that it is better off without. Says if there was one."""
    head, stops = ws.heads[slot], ws.stops[slot]
    vehicle = net.vehicles[head.vehicle]
    changed, before, position = False, 0, 1
    while position < head.size - 1 and head.stations:
        stop = stops[position]
        if is_charger(net, stop.node):
            saved_km = stop.km + stops[position + 1].km - net.km[stops[position - 1].place, stops[position + 1].place]
            need = stops[before].need + stop.need - saved_km * vehicle.kwh_per_km
            if need <= usable_kwh(vehicle, before) and _drop(net, ws, slot, position):
                changed = True
                continue
            before = position
        position += 1
    return changed


@kernel
def drop_reloads(net: Network, ws: Workspace, slot: int) -> bool:
    """As `drop_stations`, for reloads."""
    head, stops = ws.heads[slot], ws.stops[slot]
    changed, reload, earlier, demand, position = False, 0, 0.0, 0.0, 1
    while position < head.size and head.trips > 1:
        node = net.nodes[stops[position].node]
        demand += node.demand
        if node.role in (RELOAD, END):
            may_join = reload > 0 and within(earlier + demand, net.vehicles[head.vehicle].capacity)
            if may_join and _drop(net, ws, slot, reload):
                changed, demand, position = True, earlier + demand, position - 1
            reload, earlier, demand = position, demand, 0.0
        position += 1
    return changed


@kernel
def _drop(net: Network, ws: Workspace, slot: int, position: int) -> bool:
    splice(ws, slot, ALTERED, position, 1, NONE)
    if not schedule(net, ws, ALTERED) or full_cost(net, ws, ALTERED) > full_cost(net, ws, slot) + 1e-9:
        return False
    copy_tour(ws, ALTERED, slot)
    return True


@kernel
def drop_empty_trips(net: Network, ws: Workspace, slot: int) -> None:
    """For a tour that is not scheduled yet. A vehicle under way may reach its first reload with nothing to deliver."""
    head, stops = ws.heads[slot], ws.stops[slot]
    is_loaded, last_reload, kept = net.vehicles[head.vehicle].underway > 0, 0, 1
    for position in range(1, head.size):
        node = stops[position].node
        if is_reload(net, node):
            if not is_loaded:
                continue
            is_loaded, last_reload = False, kept
        is_loaded |= is_customer(net, node)
        stops[kept].node = node
        kept += 1
    head.size = kept
    if last_reload and not is_loaded:
        head.size -= 1
        for position in range(last_reload, head.size):
            stops[position].node = stops[position + 1].node
