"""Fitting one route between the times at which other routes hold the fleet's own plugs."""

from collections.abc import Iterable, Mapping, Sequence

from solver.model.evaluation import Evaluator
from solver.model.plan import Route
from solver.model.plugs import Booking, bookings, own_plugs
from solver.model.schedule import RouteSchedule
from solver.model.tolerances import TOLERANCE_MIN


def booked(world: Evaluator, route: Route, beside: Iterable[RouteSchedule]) -> Route:
    """The route with each charging stop put off until a plug is free for all of it. That may make it late."""
    if not world.scenario.rules.share_plugs:
        return route
    held, stops = bookings(beside), list(route.stops)
    while clash := _first_clash(world, world.route(route), held):
        position, minute = clash
        stops[position] = stops[position].replace(not_before=minute)
        route = route.replace(stops=tuple(stops))
    return route


def _first_clash(
    world: Evaluator, schedule: RouteSchedule, held: Mapping[tuple[str, str], Sequence[Booking]]
) -> tuple[int, float] | None:
    """The first stop that finds every plug taken at some moment, and the next minute at which it may have one."""
    for position, visit in enumerate(schedule.visits):
        if visit.charger is None or visit.unplug is None:
            continue
        if (plugs := own_plugs(world, visit.place, visit.charger)) is None:
            continue
        start, end = visit.start, visit.unplug - TOLERANCE_MIN
        others = [
            one
            for one in held.get((visit.place, visit.charger), ())
            if one.start < end and start < one.end - TOLERANCE_MIN
        ]
        for moment in (max(start, one.start) for one in others):
            holding = [one.end for one in others if one.start <= moment < one.end - TOLERANCE_MIN]
            if len(holding) >= plugs:
                return position, min(holding)
    return None
