"""Routes that are safe alone may meet at one plug. This moves them apart, in time or to another charger."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.on_time.pool import Pool, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.search.settings import StopFlag

_SHIFTS_MIN = (0, -2, -4, -7, -10, -15, -22, -30, -45, -60, -90, -130, -180, 7, 15, 30, 60, 130)
_MOST_TRIALS = 8
_LEAST_HARM, _HARM_LEFT = 0.5, 0.6
_MOST_MOVES_PER_ROUTE = 3
_MOST_RIVALS = 3
_MOST_NEAR = 8
_BLIND_SHIFT_MIN = 6


def stagger(
    rater: Rater, pool: Pool, routes: Sequence[Rated], locked: int, given_up: Collection[int], stop: StopFlag
) -> tuple[list[Rated], list[float]]:
    """The routes, changed as cheaply as found so that none makes another miss the target, and their excess together.

    The first `locked` stay as they are. Nothing is done for the sake of those in `given_up`.
    """
    routes, alone = list(routes), [rated.excess for rated in routes]
    moves_left = [0 if index in given_up else _MOST_MOVES_PER_ROUTE for index in range(len(routes))]
    while True:
        together, moved = rater.excess_together(routes), set[int]()
        for victim in sorted(range(len(routes)), key=lambda index: alone[index] - together[index]):
            near = (
                _near(routes, victim) if together[victim] > alone[victim] + _LEAST_HARM and moves_left[victim] else []
            )
            if not near or moved.intersection(near) or stop():
                continue
            moves_left[victim] -= 1
            if move := _best_move(rater, pool, routes, near, locked, stop):
                routes[move[0]] = move[1]
                moved.add(move[0])
            else:
                moves_left[victim] = 0
        if not moved:
            return routes, together


def _near(routes: Sequence[Rated], first: int) -> list[int]:
    """This route, then those that charge where it does, the nearest in time first."""
    own = routes[first].charging_times
    apart = {
        index: min(gaps)
        for index, other in enumerate(routes)
        if (gaps := [abs(minute - mine) for site, minute in other.charging_times for at, mine in own if at == site])
    }
    return [first, *sorted(apart.keys() - {first}, key=lambda index: (apart[index], index))[: _MOST_NEAR - 1]]


def _best_move(
    rater: Rater, pool: Pool, routes: list[Rated], near: list[int], locked: int, stop: StopFlag
) -> tuple[int, Rated] | None:
    """The cheapest change of one route that frees `near[0]` and harms nobody, or else the one that helps most.

    Only the routes that are near are replayed. If they alone do no harm, the victim leaves earlier all the same.
    """
    victim = near[0]
    rivals = [index for index in near[: 1 + _MOST_RIVALS] if index >= locked]
    moves = [(index, other) for index in rivals for other in changes(rater, pool, routes[index])]
    moves.sort(key=lambda move: move[1].cost - routes[move[0]].cost)
    first_met = tuple(sorted(near))
    tallies, own = rater.together([routes[at] for at in first_met], timed=True), first_met.index(victim)
    before = {first_met: [rater.excess(tally.late_days) for tally in tallies]}
    if before[first_met][own] <= routes[victim].excess:
        wanted = routes[victim].route.depart - _BLIND_SHIFT_MIN
        return next((move for move in moves if move[0] == victim and move[1].route.depart <= wanted), None)
    bad_days = np.flatnonzero((routes[victim].packed.stops["closes"] < tallies[own].starts.T).any(axis=1))
    best, best_gain, trials = None, 1e-9, 0
    for index, other in moves:
        if trials == _MOST_TRIALS or stop():
            break
        # The victim's bad days are few, and tell whether a move is worth all days.
        screened = rater.together([other if at == index else routes[at] for at in first_met], bad_days)[own]
        harm_left = rater.excess(screened.late_days) - routes[victim].excess
        if harm_left > _HARM_LEFT * (before[first_met][own] - routes[victim].excess):
            continue
        if rater.excess_alone(other) > routes[index].excess:
            continue
        trials += 1
        changed = [other if at == index else rated for at, rated in enumerate(routes)]
        met = tuple(sorted({*near, *_near(changed, index)}))
        if met not in before:
            before[met] = rater.excess_together([routes[at] for at in met])
        after = rater.excess_together([changed[at] for at in met])
        gain = pool.score(routes[index].cost, sum(before[met])) - pool.score(other.cost, sum(after))
        if gain > best_gain:
            best, best_gain = (index, other), gain
            unharmed = all(now <= then for now, then in zip(after, before[met], strict=True))
            if unharmed and after[met.index(victim)] <= routes[victim].excess:
                break
    return best


def changes(rater: Rater, pool: Pool, current: Rated) -> Iterator[Rated]:
    """The route at other departures, and with other ways to charge."""
    world, route = rater.world, current.route
    earliest = world.earliest_departure(world.vehicle_types[route.vehicle_type], world.trips(route.stops)[0])
    others = [way for way in pool.ways(sequence_of(route)) if way.route.stops != route.stops]
    for way in (current, *others):
        if way.excess <= current.excess:
            departs = {max(earliest, way.route.depart + shift) for shift in _SHIFTS_MIN}
            for moved, cost in rater.leaving_at(
                way.route, sorted(departs - {route.depart} if way is current else departs)
            ):
                yield replace(way, route=moved, cost=cost)
