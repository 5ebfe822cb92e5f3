"""Rush hours, which the MILP does not model: it holds the pace of each leg at what some earlier route met."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from solver.model import Evaluator, Route

_MARGIN = 1.01
_DEPARTURES_TRIED = 96
_FINEST_STEP_MIN = 0.01


@dataclass(frozen=True)
class HeldTraffic:
    """`paces[i]` multiplies the quickest minutes from node i to the next. `depart` is held too, if it is given."""

    paces: Sequence[float]
    depart: float | None = None

    @classmethod
    def met_by(cls, world: Evaluator, route: Route) -> "HeldTraffic":
        schedule, quickest = world.route(route), min(world.travel.factors)
        paces, place, spent_min, least_min = [], schedule.origin, 0.0, 0.0
        for visit in schedule.visits:
            if visit.drive_min:
                least_min += quickest * world.travel.leg(place, visit.place)[1]
            place, least_min = visit.place, least_min + visit.parking_min
            spent_min += visit.drive_min + visit.parking_min
            if visit.kind != "station":
                paces.append(max(1.0, spent_min / least_min) if least_min else 1.0)
                spent_min = least_min = 0.0
        return cls(paces, route.depart)

    def slowed_to(self, other: "HeldTraffic") -> "HeldTraffic":
        """After a route that was late in the traffic that it really met: that pace and a little more, at any time."""
        pairs = zip(self.paces, other.paces, strict=True)
        return HeldTraffic([own if met <= own else _MARGIN * met for own, met in pairs])


def retimed(world: Evaluator, route: Route) -> Route:
    """The valid route with the cheapest departure that a scan of one day finds, and without a break that it avoids."""
    vehicle = world.vehicle_types[route.vehicle_type]
    if not world.picks_departure(vehicle):
        return route

    def cost(trial: Route) -> float:
        schedule = world.route(trial)
        return math.inf if schedule.violations else round(schedule.costs.total, 7)

    earliest = world.earliest_departure(vehicle, world.trips(route.stops)[0])
    step_min = world.scenario.rules.day_minutes / _DEPARTURES_TRIED
    unrested = route.replace(stops=tuple(stop.replace(takes_break=False) for stop in route.stops))
    shapes = dict.fromkeys((route, unrested))
    trials = (one.replace(depart=earliest + at * step_min) for one in shapes for at in range(_DEPARTURES_TRIED))
    route = min((route, *trials), key=cost)
    while (step_min := step_min / 2) > _FINEST_STEP_MIN:
        nearby = (route.replace(depart=max(earliest, route.depart + shift)) for shift in (-step_min, step_min))
        route = min((route, *nearby), key=cost)
    return route
