"""Fitting one more route onto the fleet's own plugs, around the routes that hold them already."""

from collections.abc import Sequence

from solver.model import ChargingStop, Evaluator, Route
from solver.model.plugs import Booking, bookings, own_plugs
from solver.model.tolerances import TOLERANCE_MIN


def booked(world: Evaluator, route: Route, others: Sequence[Route]) -> Route:
    """The route, waiting at each private charger until a plug is free for as long as it needs one."""
    if not world.scenario.rules.share_plugs:
        return route
    held = bookings(world.route(other) for other in others if other.charging_stops)
    for at, stop in enumerate(route.stops):
        if not isinstance(stop, ChargingStop) or (plugs := own_plugs(world, stop.station, stop.charger)) is None:
            continue
        theirs = held.get((stop.station, stop.charger), [])
        for freed in sorted(booking.end for booking in theirs):
            visit = world.route(route).visits[at]
            if freed > visit.start and _most_at_once(theirs, visit.start, visit.unplug or visit.start) >= plugs:
                route = route.replace(stops=(*route.stops[:at], stop.replace(not_before=freed), *route.stops[at + 1 :]))
    return route


def _most_at_once(held: list[Booking], start: float, end: float) -> int:
    moments = [start, *(booking.start for booking in held if start < booking.start < end - TOLERANCE_MIN)]
    return max(sum(booking.start <= moment < booking.end - TOLERANCE_MIN for booking in held) for moment in moments)
