"""Which chargers are worth trying between two places, and what it costs to build the ones that do not exist."""

from math import inf

from solver.charging.workspace import MOST_OPTIONS, STATIONS_PER_ARC, Workspace
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, kernel
from solver.compiled.network import Network
from solver.compiled.travel import drive_min


@kernel
def list_options(net: Network, ws: Workspace, vehicle: Row, origin: int, destination: int, stations: int) -> int:
    """Put chargers into `ws.options`, and count them: those of so many stations with the least detour, and built ones.

    Up to STATIONS_PER_ARC, a station is left out if its twin is nearer to both ends, and the list is remembered.
    """
    count = 0
    if stations > STATIONS_PER_ARC:
        found = _rank_stations(net, ws, vehicle, origin, destination, min(stations, MOST_OPTIONS), False)
        for index in range(found):
            count = _add_chargers(net, ws, vehicle, ws.nearby[index], count)
    else:
        key = (vehicle.peer * len(net.km) + origin) * len(net.km) + destination + 1
        arc = ws.arcs[key & (len(ws.arcs) - 1)]
        if arc.key != key:
            arc.key, arc.count = key, _rank_stations(net, ws, vehicle, origin, destination, STATIONS_PER_ARC, True)
            for index in range(arc.count):
                arc.stations[index] = ws.nearby[index]
        for index in range(min(stations, arc.count)):
            count = _add_chargers(net, ws, vehicle, arc.stations[index], count)
    if net.has_sites:
        ledger = ws.ledger[0]
        for index in range(ledger.built + 1):
            charger = ws.built[index] if index < ledger.built else ledger.offered
            listed = charger < 0 or not may_visit(net, vehicle.peer, charger)
            for earlier in range(count):
                listed |= ws.options[earlier] == charger
            if not listed and count < MOST_OPTIONS:
                ws.options[count] = charger
                count += 1
    return count


@kernel
def _add_chargers(net: Network, ws: Workspace, vehicle: Row, station: int, count: int) -> int:
    for charger in range(net.stations[station].first, net.stations[station].last):
        if count < MOST_OPTIONS and may_visit(net, vehicle.peer, charger) and site_cost(net, ws, charger) < inf:
            ws.options[count] = charger
            count += 1
    return count


@kernel
def _rank_stations(
    net: Network, ws: Workspace, vehicle: Row, origin: int, destination: int, most: int, skip_twins: bool
) -> int:
    """Put the stations with the least detour into `ws.nearby`, best first, and count them."""
    ws.ledger[0].work += len(net.stations) // 2
    count, kept = 0, 3 * most if skip_twins else most
    for station in range(len(net.stations)):
        place = net.stations[station].place
        if not may_visit(net, vehicle.peer, net.quickest[vehicle.peer, net.stations[station].first]):
            continue
        km = net.km[origin, place] + net.km_into[destination, place]
        index = count
        while index and ws.detours[index - 1] > km:
            ws.detours[index], ws.nearby[index] = ws.detours[index - 1], ws.nearby[index - 1]
            index -= 1
        ws.detours[index], ws.nearby[index] = km, station
        count = min(count + 1, kept)
    if not skip_twins:
        return count
    kept = 0
    for index in range(count):
        station, dominated = ws.nearby[index], False
        for better in range(kept):
            dominated |= _dominates(net, ws.nearby[better], station, origin, destination)
        if not dominated and kept < most:
            ws.nearby[kept] = station
            kept += 1
    return kept


@kernel
def _dominates(net: Network, station: int, other: int, origin: int, destination: int) -> bool:
    near, far = net.stations[station].place, net.stations[other].place
    return (
        net.stations[station].twin == net.stations[other].twin
        and net.km[origin, near] <= net.km[origin, far]
        and net.km[near, destination] <= net.km[far, destination]
        and drive_min(net, origin, near) <= drive_min(net, origin, far)
        and drive_min(net, near, destination) <= drive_min(net, far, destination)
    )


@kernel
def site_cost(net: Network, ws: Workspace, charger: int) -> float:
    """What using a charger adds to the plan's build costs; infinite if its site is taken by another type."""
    node, ledger = net.nodes[charger], ws.ledger[0]
    if node.build_cost < 0:
        return 0.0
    if charger == ledger.banned:
        return inf
    if ws.uses[charger]:
        return 0.0
    for rival in range(net.stations[node.station].first, net.stations[node.station].last):
        if rival != charger and (ws.uses[rival] or rival == ledger.offered):
            return inf
    return 0.0 if charger == ledger.offered else node.build_cost * ledger.site_discount


@kernel
def full_cost(net: Network, ws: Workspace, slot: int) -> float:
    """A scheduled tour's cost, with the sites that it alone would have built."""
    head, stops = ws.heads[slot], ws.stops[slot]
    cost = head.cost
    if net.has_sites:
        for position in range(1, head.size - 1):
            charger = stops[position].node
            if net.nodes[charger].build_cost >= 0:
                extra = site_cost(net, ws, charger)
                for earlier in range(1, position):
                    other = stops[earlier].node
                    if stops[earlier].place == stops[position].place and net.nodes[other].build_cost >= 0:
                        extra = 0.0 if other == charger else inf
                cost += extra
    return cost
