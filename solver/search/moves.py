"""Changes that removal and insertion seldom find: tails and reversals, vehicle types, and where to build."""

from math import inf

from solver.charging.extension import QUICK
from solver.charging.options import full_cost
from solver.charging.recharge import recharge
from solver.charging.workspace import (
    OTHER_TRIAL,
    SCRATCH_SLOTS,
    TRIAL,
    Workspace,
    append,
    append_stops,
    begin_tour,
    copy_tour,
    end_tour,
)
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, kernel
from solver.compiled.load import begin_trip, may_carry, take_on
from solver.compiled.network import EPSILON, NONE, Network, is_customer, is_reload
from solver.compiled.travel import drive_min, leg_cost
from solver.search.mending import mend
from solver.search.removal import remove_strings
from solver.search.routes import dissolve, install, is_used, replace_route, take_out, vacate
from solver.search.state import State, any_customer, below, uniform
from solver.search.trimming import drop_empty_trips

_PAIRS_SAMPLED = 24
_NEAREST = 12
_MOST_EMPTIED = 30
_ROUTES_OFFERED_A_SITE = 6


@kernel
def exchange_or_reverse(net: Network, ws: Workspace, state: State) -> bool:
    """Local search: join two nearby customers, by swapping their routes' tails or reversing the stops between them.

    Of a sample of pairs that pass the time screen, the one that saves the most distance, with noise, is joined.
    """
    one, other, least = NONE, NONE, inf
    for _ in range(_PAIRS_SAMPLED):
        customer = any_customer(state)
        neighbour = state.partners[customer, below(state, min(_NEAREST, net.customers))]
        if customer != neighbour and min(state.route_of[customer], state.route_of[neighbour]) >= 0:
            ws.ledger[0].work += 8
            noise = 3 * state.control[0].scale * uniform(state)
            change = _joining_cost(net, ws, state, customer, neighbour) + noise
            if change < least:
                one, other, least = customer, neighbour, change
    if one == NONE:
        return False
    slot, other_slot = state.route_of[one], state.route_of[other]
    at, other_at = state.position_of[one], state.position_of[other]
    begin_tour(net, ws, OTHER_TRIAL, ws.heads[slot].vehicle)
    if slot == other_slot:
        first, last = (at + 1, other_at) if at < other_at else (other_at, at - 1)
        append_stops(ws, OTHER_TRIAL, slot, 1, first)
        for position in range(last, first - 1, -1):
            append(ws, OTHER_TRIAL, ws.stops[slot, position].node)
        append_stops(ws, OTHER_TRIAL, slot, last + 1, ws.heads[slot].size)
    else:
        append_stops(ws, OTHER_TRIAL, slot, 1, at + 1)
        append_stops(ws, OTHER_TRIAL, other_slot, other_at, ws.heads[other_slot].size - 1)
        end_tour(net, ws, OTHER_TRIAL)
        begin_tour(net, ws, TRIAL, ws.heads[other_slot].vehicle)
        append_stops(ws, TRIAL, other_slot, 1, other_at)
        append_stops(ws, TRIAL, slot, at + 1, ws.heads[slot].size - 1)
        end_tour(net, ws, TRIAL)
        vacate(net, ws, state, slot)
        if not put(net, ws, state, TRIAL, other_slot):
            return False
    if not put(net, ws, state, OTHER_TRIAL, slot):
        return False
    if uniform(state) < 0.7:
        remove_strings(net, ws, state, one)
    return True


@kernel
def _joining_cost(net: Network, ws: Workspace, state: State, one: int, other: int) -> float:
    slot, other_slot = state.route_of[one], state.route_of[other]
    at, other_at = state.position_of[one], state.position_of[other]
    stops, others = ws.stops[slot], ws.stops[other_slot]
    vehicle = net.vehicles[ws.heads[slot].vehicle]
    if slot == other_slot:
        first, last = (at + 1, other_at) if at < other_at else (other_at, at - 1)
        before, after = stops[first - 1], stops[last + 1]
        if first >= last or net.nodes[stops[last].node].opens > net.nodes[stops[first].node].closes:
            return inf
        return _relinking_cost(net, vehicle, before.place, stops[first].place, stops[last].place, after.place)
    before, after = others[other_at - 1], stops[at + 1]
    if (
        stops[at].leave + drive_min(net, one, other) * net.least_factor
        > min(others[other_at].latest, others[other_at].on_time) + EPSILON
    ):
        return inf
    if (
        before.leave + drive_min(net, before.place, after.place) * net.least_factor
        > min(after.latest, after.on_time) + EPSILON
    ):
        return inf
    cost = leg_cost(net, vehicle, one, other) + leg_cost(net, vehicle, before.place, after.place)
    return cost - leg_cost(net, vehicle, one, after.place) - leg_cost(net, vehicle, before.place, other)


@kernel
def _relinking_cost(net: Network, vehicle: Row, before: int, first: int, last: int, after: int) -> float:
    """Of reversing the stops from one place to another, with the legs between them taken to cost the same."""
    cost = leg_cost(net, vehicle, before, last) + leg_cost(net, vehicle, first, after)
    return cost - leg_cost(net, vehicle, before, first) - leg_cost(net, vehicle, last, after)


@kernel
def put(net: Network, ws: Workspace, state: State, tour: int, slot: int) -> bool:
    """Make a changed tour a route, with one more station or new ones if it needs them.

    What the vehicle may not carry is taken out, and the chargers that it cannot use are dropped.
    """
    head, stops, cargo = ws.heads[tour], ws.stops[tour], ws.cargo[0]
    vehicle, customers, trips, kept = net.vehicles[head.vehicle], 0, 1, 1
    vacate(net, ws, state, slot)
    if stops[head.size - 1].node != vehicle.end:
        return False
    begin_trip(cargo, vehicle, True)
    for position in range(1, head.size):
        node = stops[position].node
        is_allowed = may_visit(net, head.vehicle, node)
        if is_customer(net, node):
            order = net.nodes[node]
            if not (is_allowed and may_carry(net, head.vehicle, trips == 1, order) and take_on(cargo, vehicle, order)):
                take_out(state, node)
                continue
            customers += 1
        elif is_reload(net, node):
            if trips == vehicle.trips:
                continue
            trips += 1
            begin_trip(cargo, vehicle, False)
        elif not is_allowed:
            continue
        stops[kept].node = node
        kept += 1
    head.size = kept
    if customers == 0:
        return True
    if trips > 1:
        drop_empty_trips(net, ws, tour)
    ledger = ws.ledger[0]
    if not mend(net, ws, tour, inf) or full_cost(net, ws, tour) == inf:
        may_label = ledger.label_work <= state.control[0].label_share * ledger.work
        if not (may_label and recharge(net, ws, tour, False, inf, QUICK)):
            return False
    install(net, ws, state, tour, slot)
    return True


@kernel
def change_vehicle(net: Network, ws: Workspace, state: State) -> bool:
    """Give a route another type of vehicle. If none of that type is left, a route that has one trades with it."""
    customer, kinds = any_customer(state), len(net.vehicles)
    slot, partner = state.route_of[customer], NONE
    if slot < 0:
        return False
    kind = (ws.heads[slot].vehicle + 1 + below(state, kinds - 1)) % kinds
    if net.vehicles[kind].count == 0:
        return False
    if state.fleet[kind] >= net.vehicles[kind].count:
        slots, offset = state.control[0].slots, below(state, state.control[0].slots)
        for index in range(slots):
            other = SCRATCH_SLOTS + (index + offset) % slots
            if is_used(ws, other) and ws.heads[other].vehicle == kind:
                partner = other
    for route, new_kind in ((partner, ws.heads[slot].vehicle), (slot, kind)):
        if route != NONE:
            begin_tour(net, ws, OTHER_TRIAL, new_kind)
            append_stops(ws, OTHER_TRIAL, route, 1, ws.heads[route].size - 1)
            end_tour(net, ws, OTHER_TRIAL)
            if not put(net, ws, state, OTHER_TRIAL, route):
                dissolve(net, ws, state, route, OTHER_TRIAL)
    if uniform(state) < 0.5:
        _empty_into(net, ws, state, slot, customer)
    if uniform(state) < 0.5:
        remove_strings(net, ws, state, customer)
    return True


@kernel
def _empty_into(net: Network, ws: Workspace, state: State, slot: int, centre: int) -> None:
    """Dissolve the nearest routes that the room in this one would take: a larger vehicle pays only in their place."""
    room, emptied = net.vehicles[ws.heads[slot].vehicle].capacity - ws.heads[slot].load, 0
    for index in range(state.neighbours.shape[1] if is_used(ws, slot) and room < inf else 0):
        other = state.route_of[state.neighbours[centre, index]]
        if other >= 0 and other != slot and ws.heads[other].load <= room:
            room, emptied = room - ws.heads[other].load, emptied + ws.heads[other].size - 2
            if emptied > _MOST_EMPTIED:
                return
            dissolve(net, ws, state, other, other)


@kernel
def change_site(net: Network, ws: Workspace, state: State) -> bool:
    """Open, close, move or retype a site for all routes at once. A site on offer is free until the plan is judged."""
    ledger, control, choice = ws.ledger[0], state.control[0], uniform(state)
    station = below(state, len(net.stations))
    centre = net.stations[station].place
    if ledger.built and choice < 0.85:
        ledger.banned = ws.built[below(state, ledger.built)]
        station = net.nodes[ledger.banned].station
        centre = net.stations[station].place
        if choice < 0.25:
            station = NONE
        elif choice < 0.7:
            station = _station_near(net, state, centre)
    if station != NONE:
        first, last = net.stations[station].first, net.stations[station].last
        offered, keeps_type = first + below(state, last - first), uniform(state) < 0.6 and ledger.banned != NONE
        for charger in range(first, last):
            if keeps_type and net.nodes[charger].kind == net.nodes[ledger.banned].kind and charger != ledger.banned:
                offered = charger
        for charger in range(first, last):
            if ws.uses[charger] and charger != ledger.banned:
                return False
        if offered == ledger.banned or net.nodes[offered].build_cost < 0:
            return False
        ledger.offered = offered

    # All users of the closed site leave it first, so that its other types are free to be built.
    users = control.touched
    for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
        for position in range(ws.heads[slot].size):
            if ws.stops[slot, position].node == ledger.banned:
                vacate(net, ws, state, slot)
                break
    for index in range(users, control.touched):
        slot = state.touched[index]
        copy_tour(ws, slot + state.routes, OTHER_TRIAL)
        replace_route(net, ws, state, OTHER_TRIAL, slot)
    if ledger.offered != NONE:
        centre, asked = net.nodes[ledger.offered].place, 0
        for index in range(state.neighbours.shape[1]):
            slot = state.route_of[state.neighbours[centre, index]]
            if slot >= 0 and not state.is_touched[slot - SCRATCH_SLOTS] and asked < _ROUTES_OFFERED_A_SITE:
                asked += 1
                copy_tour(ws, slot, OTHER_TRIAL)
                recharge(net, ws, OTHER_TRIAL, True, inf, QUICK)
                install(net, ws, state, OTHER_TRIAL, slot)
    if uniform(state) < 0.7:
        remove_strings(net, ws, state, centre)
    return True


@kernel
def _station_near(net: Network, state: State, place: int) -> int:
    nearest, least = NONE, inf
    for _ in range(max(2, len(net.stations) // 5)):
        station = below(state, len(net.stations))
        if net.stations[station].place != place and net.km[place, net.stations[station].place] < least:
            nearest, least = station, net.km[place, net.stations[station].place]
    return nearest
