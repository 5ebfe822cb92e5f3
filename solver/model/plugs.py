"""The plan's own vehicles on the plugs of private chargers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from solver.model.schedule import RouteSchedule
from solver.model.tolerances import TOLERANCE_MIN
from solver.model.world import World


class Booking(NamedTuple):
    """A plug is held from `start` to `end`. `route` and `stop` count from 1."""

    start: float
    end: float
    route: int
    stop: int


class Crowd(NamedTuple):
    """The most vehicles that hold a charger at once, where that is more than its plugs, in order of arrival."""

    station: str
    charger: str
    plugs: int
    bookings: tuple[Booking, ...]


def own_plugs(world: World, station: str, charger: str) -> int | None:
    """How many plugs the fleet has to share here. None at a public charger, or where there is no limit."""
    offer = world.chargers[station, charger]
    return offer.plugs if offer.queue is None else None


def bookings(routes: Iterable[RouteSchedule]) -> dict[tuple[str, str], list[Booking]]:
    """By station and charger type, every time that a plug is held, earliest first."""
    held = defaultdict(list)
    for number, route in enumerate(routes, 1):
        for stop, visit in enumerate(route.visits, 1):
            if visit.charger is not None and visit.unplug is not None:
                held[visit.place, visit.charger].append(Booking(visit.start, visit.unplug, number, stop))
    return {key: sorted(times) for key, times in held.items()}


def busiest(times: Iterable[Booking]) -> tuple[Booking, ...]:
    """Of one charger's bookings, earliest first, the most that hold it at one moment."""
    holding: list[tuple[float, Booking]] = []
    most: list[Booking] = []
    for booking in times:
        heappush(holding, (booking.end - TOLERANCE_MIN, booking))
        while holding and holding[0][0] <= booking.start:
            heappop(holding)
        if len(holding) > len(most):
            most = [one for _, one in holding]
    return tuple(sorted(most))


def crowds(world: World, routes: Iterable[RouteSchedule]) -> Iterator[Crowd]:
    """Each private charger that is asked to hold more vehicles than it has plugs."""
    for key, times in bookings(routes).items():
        if (plugs := own_plugs(world, *key)) is not None and len(most := busiest(times)) > plugs:
            yield Crowd(*key, plugs, most)
