"""Which chargers are worth trying between two places, and what it costs to build the ones that do not exist."""

from math import inf

from solver.charging.workspace import ARC_PARTS, MOST_OPTIONS, STATIONS_PER_ARC, Workspace
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, inlined, kernel
from solver.compiled.energy import usable_kwh
from solver.compiled.network import EPSILON, NO_ROAD, NONE, Network
from solver.compiled.travel import drive_min

_LONG_ARC, _CROWD, _STOP = 0.3, 0.1, 0.2
"""In shares of a vehicle's range: a long arc, the width of a crowd of stations, and the detour that a stop is worth."""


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


@inlined
def _add_chargers(net: Network, ws: Workspace, vehicle: Row, station: int, count: int) -> int:
    for charger in range(net.stations[station].first, net.stations[station].last):
        if count < MOST_OPTIONS and may_visit(net, vehicle.peer, charger) and site_cost(net, ws, charger) < inf:
            ws.options[count] = charger
            count += 1
    return count


@kernel
def is_long(net: Network, vehicle: Row, origin: int, destination: int) -> bool:
    return net.km[origin, destination] * vehicle.kwh_per_km > _LONG_ARC * (vehicle.max_kwh - vehicle.min_kwh)


@kernel
def _has_charger_for(net: Network, vehicle: Row, station: int) -> bool:
    return may_visit(net, vehicle.peer, net.quickest[vehicle.peer, net.stations[station].first])


@kernel
def _rank_stations(
    net: Network, ws: Workspace, vehicle: Row, origin: int, destination: int, most: int, skip_twins: bool
) -> int:
    """Put the stations with the least detour into `ws.nearby`, best first, and count them.

    On a long arc, each part of the way offers its best station, and a crowd of stations counts as two.
    """
    ws.ledger[0].work += len(net.stations) // 2
    spreads = len(net.stations) > most and is_long(net, vehicle, origin, destination)
    count, kept = 0, min(MOST_OPTIONS, 3 * most) if skip_twins or spreads else most
    for part in range(ARC_PARTS):
        ws.ways[part].length = inf
    for station in range(len(net.stations)):
        if not _has_charger_for(net, vehicle, station):
            continue
        place = net.stations[station].place
        km = net.km[origin, place] + net.km_into[destination, place]
        count = min(_insert_sorted(ws, count, station, km), kept)
        if spreads:
            best = ws.ways[min(ARC_PARTS - 1, int(ARC_PARTS * net.km[origin, place] / max(km, EPSILON)))]
            if km < best.length:
                best.length, best.via = km, station
    longest = ws.detours[count - 1] if count else inf
    for part in range(ARC_PARTS):
        if longest < ws.ways[part].length < inf:
            count = _insert_sorted(ws, count, ws.ways[part].via, ws.ways[part].length)
    kept = 0
    for index in range(count):
        station, dominated, crowd = ws.nearby[index], False, 0
        for better in range(kept):
            other = ws.nearby[better]
            dominated |= skip_twins and _dominates(net, other, station, origin, destination)
            apart_kwh = net.km[net.stations[other].place, net.stations[station].place] * vehicle.kwh_per_km
            crowd += spreads and apart_kwh < _CROWD * (vehicle.max_kwh - vehicle.min_kwh)
        if not dominated and crowd < 2 and kept < most:
            ws.nearby[kept] = station
            kept += 1
    return kept


@kernel
def _insert_sorted(ws: Workspace, count: int, station: int, km: float) -> int:
    index = count
    while index and ws.detours[index - 1] > km:
        ws.detours[index], ws.nearby[index] = ws.detours[index - 1], ws.nearby[index - 1]
        index -= 1
    ws.detours[index], ws.nearby[index] = km, station
    return count + 1


@kernel
def list_bridges(
    net: Network, ws: Workspace, vehicle: Row, origin: int, destination: int, kwh: float, minute: float
) -> int:
    """As `list_options`: the chargers on shortest ways within range, however far they lead off the straight line.

    The vehicle leaves with up to `kwh`, no earlier than `minute`. The ways end ever nearer to the destination.
    """
    ways, stations, per_km = ws.ways, len(net.stations), max(vehicle.kwh_per_km, EPSILON)
    reach = min(usable_kwh(vehicle, True) / per_km, NO_ROAD / 2)
    for station in range(stations):
        is_open = net.nodes[net.stations[station].first].closes >= minute
        ways[station].length, ways[station].done = inf, not (is_open and _has_charger_for(net, vehicle, station))
    here, place, length, hop = NONE, origin, 0.0, min((kwh - vehicle.min_kwh + EPSILON) / per_km, NO_ROAD / 2)
    for _ in range(stations):
        ws.ledger[0].work += stations // 4
        nearest, shortest = NONE, inf
        for station in range(stations):
            way, km = ways[station], net.km[place, net.stations[station].place]
            if not way.done and km <= hop and length + km + _STOP * reach < way.length:
                way.length, way.via = length + km + _STOP * reach, here
            if not way.done and way.length < shortest:
                nearest, shortest = station, way.length
        if nearest == NONE:
            break
        ways[nearest].done = True
        here, place, length, hop = nearest, net.stations[nearest].place, shortest, reach
    count = 0
    for share in (0.0, 1.0, 0.5, 0.25):
        last, least = NONE, inf
        for station in range(stations):
            km = net.km_into[destination, net.stations[station].place]
            length = ways[station].length + km + 1e3 * max(0.0, km - share * reach)
            if length < least:
                last, least = station, length
        while last != NONE and ways[last].done:  # A station that is listed has its whole way listed.
            ways[last].done = False
            if net.has_sites:
                count = _add_chargers(net, ws, vehicle, last, count)
            elif count < MOST_OPTIONS:
                ws.options[count], count = net.quickest[vehicle.peer, net.stations[last].first], count + 1
            last = ways[last].via
    return count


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
