"""Where a customer goes in a draft: into a gap, beside a neighbour, at either end of a route, or into a new one."""

import numpy as np

from solver.charging.sweep import measure
from solver.charging.workspace import SCRATCH_SLOTS, TRIAL, Workspace, begin_tour, end_tour
from solver.compiled.access import may_visit
from solver.compiled.compiler import Row, inlined, kernel
from solver.compiled.load import may_carry, within
from solver.compiled.network import NONE, Network
from solver.compiled.time import parked_at
from solver.search.drafts import link_in, opening_cost, range_cost
from solver.search.outlines import (
    leg_min,
    open_link,
    outline_tour,
    start_link,
    step_forward,
    time_cost,
    times_after,
    times_before,
)
from solver.search.routes import is_used
from solver.search.screening import BLINK_CHANCE
from solver.search.state import AS_DRAFTED, NEW_ROUTES, WORKING, State, uniform

_FIRST_TRIED = 32
_ALL_ENDS, _ALL_ENDS_IF_STUCK = 0.03, 0.3
"""The chances of trying both ends of every route, for a customer with a place by then, and for one with none."""


@kernel
def draft_in(net: Network, ws: Workspace, state: State, customer: int, bound: float) -> bool:
    """Link a customer in where it adds least by the estimates, if that is less than `bound`."""
    control, legs, count = state.control[0], state.legs, 0
    _begin_trying(net, state, customer)
    for index in range(control.gaps):
        gap = state.gaps[index]
        legs[count].link = gap
        count += gap >= net.customers or state.route_of[gap] >= 0
    for index in range(control.edited):
        count = _list_ends(net, state, state.edited[index], count)
    bound = _try_legs(net, ws, state, customer, count, bound)
    few, most = min(_FIRST_TRIED, state.neighbours.shape[1]), state.neighbours.shape[1]
    bound = _try_beside(net, ws, state, customer, 1, few, bound)
    if control.best_link == NONE:
        bound = _try_beside(net, ws, state, customer, few, most, bound)
    if uniform(state) < (_ALL_ENDS_IF_STUCK if control.best_link == NONE else _ALL_ENDS):
        count = 0
        for route in range(control.slots):
            if is_used(ws, SCRATCH_SLOTS + route):
                count = _list_ends(net, state, route, count)
        bound = _try_legs(net, ws, state, customer, count, bound)
    if state.lone_costs[customer] < bound and draft_route(net, ws, state, customer, bound, 0.0):
        return True
    if control.best_link != NONE:
        link_in(net, ws, state, customer, control.best_link)
    return control.best_link != NONE


@inlined
def _begin_trying(net: Network, state: State, customer: int) -> None:
    """The last link stands for the customer until it has a place."""
    control = state.control[0]
    control.stamp, control.best_link = control.stamp + 1, NONE
    open_link(state.links[len(state.links) - 1], net.nodes[customer], net.nodes[customer].opens)


@inlined
def _list_ends(net: Network, state: State, route: int, count: int) -> int:
    first = start_link(net, route)
    state.legs[count].link, state.legs[count + 1].link = first, state.links[first + 1].previous
    return count + 2


@kernel
def _try_beside(net: Network, ws: Workspace, state: State, customer: int, first: int, end: int, bound: float) -> float:
    """The legs to and from some of its neighbours. No detour is shorter than there and back, less twice the leg."""
    links, legs, outlines, count = state.links, state.legs, state.outlines[AS_DRAFTED], 0
    neighbours, distances, route_of = state.partners[customer], state.partner_km[customer], state.route_of
    demand, service = net.nodes[customer].demand, net.nodes[customer].service
    ws.ledger[0].work += (end - first) // 3
    for index in range(np.uint64(first), np.uint64(end)):
        neighbour = np.uint64(neighbours[index])
        link = links[neighbour]
        fits = (route_of[neighbour] >= 0) & within(demand, links[link.trip].room)
        reach = _longest_detour(outlines[link.route], service, bound) / 2
        legs[np.uint64(count)].link = link.previous
        count += fits & (link.km_in + reach > distances[index, 0])
        legs[np.uint64(count)].link = neighbour
        count += fits & (link.km_out + reach > distances[index, 1])
    return _try_legs(net, ws, state, customer, count, bound)


@inlined
def _longest_detour(outline: Row, service: float, bound: float) -> float:
    """No longer one adds less than `bound`, with or without the route's idle time to use."""
    return (bound - outline.wage * (service - outline.idle)) * outline.km_for_cost


@kernel
def _try_legs(net: Network, ws: Workspace, state: State, customer: int, count: int, bound: float) -> float:
    """The listed leg that adds least becomes `best_link`, if that is under `bound`. Returns what others must beat."""
    links, legs, outlines, node = state.links, state.legs, state.outlines[AS_DRAFTED], net.nodes[customer]
    km_to, km_from, demand, service, hopeful = net.km_into[customer], net.km[customer], node.demand, node.service, 0
    ws.ledger[0].work += count // 2
    # A first pass without branches, so that the processor fetches many distances at once.
    for index in range(np.uint64(count)):
        at, leg = legs[index].link, legs[np.uint64(hopeful)]
        link = links[at]
        outline = outlines[link.route]
        km = km_to[link.place] + km_from[links[link.next].place] - link.km_out
        leg.link, leg.least = (
            at,
            outline.km_cost * km + outline.wage * max(0.0, km * outline.pace + service - outline.idle),
        )
        hopeful += (leg.least < bound) & within(demand, links[link.trip].room)
    for index in range(hopeful):
        if legs[index].least < bound and links[legs[index].link].tried != state.control[0].stamp:
            bound = _rate_leg(net, ws, state, customer, int(np.int64(legs[index].link)), bound)
    return bound


@inlined
def _rate_leg(net: Network, ws: Workspace, state: State, customer: int, index: int, bound: float) -> float:
    control, links, link, node = state.control[0], state.links, state.links[index], net.nodes[customer]
    outline, trip, link.tried = state.outlines[AS_DRAFTED, link.route], links[link.trip], control.stamp
    there_km, onward_km = net.km_into[customer, link.place], net.km[customer, links[link.next].place]
    detour_km = there_km + onward_km - link.km_out
    ws.ledger[0].work += 4
    if not may_visit(net, outline.vehicle, customer):
        return bound
    if net.has_trips and not (
        within(node.volume, trip.volume_room)
        and within(node.pickup, trip.pickup_room)
        and may_carry(net, outline.vehicle, link.trip == start_link(net, link.route), node)
        and (node.ready <= trip.clock - trip.busy or not control.is_timed)
    ):
        return bound
    cost = outline.km_cost * detour_km + opening_cost(net, state, outline)
    cost += range_cost(state, outline, links[link.stretch].spare_kwh, detour_km)
    if control.is_timed:
        trial, before = links[len(links) - 1], times_before(ws, state, outline, index)
        if (before.leave - trial.closes) * trial.late_cost >= bound - cost:
            return bound
        there_min = leg_min(net, link, node, there_km, net.time_into[customer, link.place] * net.minutes_per_time)
        served, following = state.befores[AS_DRAFTED, len(links) - 1], links[link.next]
        step_forward(before, there_min, trial, served)
        free_min = net.time[customer, following.place] * net.minutes_per_time
        onward_min = parked_at(net, net.nodes[following.node], link.clock, onward_km, free_min) - link.clock
        after = times_after(ws, state, outline, link.next)
        cost += time_cost(outline, served, onward_min, after)[0] - outline.time_cost
    if cost >= bound or uniform(state) < BLINK_CHANCE:
        return bound
    control.best_link = index
    return cost


@kernel
def draft_route(net: Network, ws: Workspace, state: State, customer: int, bound: float, noise: float) -> bool:
    """Give a customer a route of its own, with the cheapest vehicle left, if that costs less than `bound`."""
    control, node, chosen, least = state.control[0], net.nodes[customer], NONE, bound
    is_extra = state.totals[WORKING].routes + control.drafted_routes >= control.route_target
    if control.new_routes == NEW_ROUTES or is_extra * control.extra_route_cost >= bound:
        return False
    ws.ledger[0].work += len(net.vehicles)
    for kind in range(len(net.vehicles)):
        vehicle, in_use = net.vehicles[kind], state.fleet[kind]
        for route in range(state.routes, state.routes + control.new_routes):
            in_use += state.outlines[AS_DRAFTED, route].vehicle == kind
        km = net.km_into[customer, net.nodes[vehicle.start].place] + net.km[customer, net.nodes[vehicle.end].place]
        cost = (vehicle.fixed_cost + vehicle.km_cost * km) * (1 + noise * uniform(state))
        fits = may_visit(net, kind, customer) and within(node.demand, vehicle.capacity) and not vehicle.underway
        if cost < least and in_use < vehicle.count and fits:
            chosen, least = kind, cost
    if chosen == NONE:
        return False
    begin_tour(net, ws, TRIAL, chosen)
    end_tour(net, ws, TRIAL)
    measure(net, ws, TRIAL)
    head, route = ws.heads[TRIAL], state.routes + control.new_routes
    head.earliest = head.depart = head.back = max(head.earliest, node.ready)
    head.overhead = 0.0
    outline_tour(net, ws, state, TRIAL, route)
    state.outlines[AS_DRAFTED, route].is_unused, state.legs[0].link = True, start_link(net, route)
    best_link = control.best_link
    _begin_trying(net, state, customer)
    if _try_legs(net, ws, state, customer, 1, bound) >= bound:
        control.best_link = best_link
        return False
    control.new_routes += 1
    link_in(net, ws, state, customer, start_link(net, route))
    return True
