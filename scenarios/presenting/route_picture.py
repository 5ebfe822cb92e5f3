"""A route as the browser draws it: on the map, the timeline, the battery chart and the board."""

from itertools import count, islice, takewhile
from typing import Any

from scenarios.presenting.routes import RouteView, StopView
from scenarios.presenting.text import load, number
from solver.model import Scenario

_MOST_RUSH_HOURS = 200


def route_picture(route: RouteView) -> dict[str, Any]:
    return {
        "number": route.number,
        "vehicle": route.vehicle_name,
        "vehicleType": route.vehicle.id,
        "driver": route.driver,
        "depot": route.origin.id,
        "depart": route.schedule.depart,
        "km": route.schedule.km,
        "cost": route.schedule.costs.total,
        "fill": _fill(route),
        "minSoc": route.vehicle.min_soc,
        "endSoc": route.stops[-1].end_soc,
        "battery": _battery(route),
        "faults": route.faults,
        "stops": [_stop_picture(stop) for stop in route.stops],
    }


def rush_hours(scenario: Scenario, until: float) -> list[tuple[float, float, float]]:
    """The start, end and factor of each period before `until` in which driving takes longer than it does at best."""
    steps, day = scenario.travel.traffic or (), scenario.rules.day_minutes
    ends = (*(minute for minute, _ in steps[1:]), day)
    usual = max(1.0, min((factor for _, factor in steps), default=1.0))
    slow = [(start, end, factor) for (start, factor), end in zip(steps, ends, strict=False) if factor > usual]
    days = takewhile(lambda midnight: slow and midnight < until, count(0, day))
    periods = ((midnight + start, midnight + end, factor) for midnight in days for start, end, factor in slow)
    return list(islice(periods, _MOST_RUSH_HOURS))


def _fill(route: RouteView) -> str:
    """The most that is on board at once, against each limit that the vehicle has."""
    vehicle, schedule, parts = route.vehicle, route.schedule, []
    if vehicle.capacity is not None:
        parts.append(f"load {number(schedule.peak_load, 1)}/{load(vehicle.capacity)}")
    if vehicle.volume_capacity:
        parts.append(f"volume {number(schedule.peak_volume / vehicle.volume_capacity * 100)}%")
    if schedule.trips > 1:
        parts.append(f"{schedule.trips} trips")
    return " · ".join(parts)


def _battery(route: RouteView) -> list[tuple[float, float, str]]:
    """The corners of the battery's level through the day. A charge may outlast the stops that follow it."""
    points = [(route.schedule.depart, route.start_soc, f"Leaves {route.origin.label}")]
    for stop in route.stops:
        visit = stop.visit
        corners = [] if visit.plugged_in else [(visit.arrive, stop.arrive_soc)]
        if visit.charged is not None:
            plugged = visit.start if visit.charged == visit.done else visit.done  # A swap is over with its setup.
            corners += [(plugged, stop.arrive_soc), (visit.charged, stop.leave_soc)]
        for minute, level in (*corners, (visit.leave, stop.leave_soc)):
            if minute > points[-1][0] or (minute == points[-1][0] and level != points[-1][1]):
                points.append((minute, level, stop.place.label))
    return [(round(minute, 3), round(level, 4), name) for minute, level, name in points]


def _stop_picture(stop: StopView) -> dict[str, Any]:
    visit = stop.visit
    picture: dict[str, Any] = {
        "id": visit.place,
        "kind": visit.kind,
        "name": stop.place.label,
        "order": stop.order,
        "window": ", ".join(filter(None, [stop.window, *stop.closed])),
        "arrive": round(visit.arrive, 3),
        "start": round(visit.start, 3),
        "late": round(visit.late_min),
        "spans": [(activity, round(start, 3), round(end, 3)) for activity, start, end in visit.spans()],
        "notes": stop.notes,
        "faults": stop.faults,
    }
    if stop.icon:
        picture |= {"icon": stop.icon, "heading": stop.heading}
    if stop.only_stands:
        picture |= {"stands": True, "heading": stop.task}
    if visit.break_start is not None:
        picture["rest"] = (round(visit.break_start, 3), visit.break_min)
    if visit.charged is not None:
        picture |= {"kwh": stop.charge_kwh, "queue": visit.queue_min, "charged": round(visit.charged, 3)}
    return picture
