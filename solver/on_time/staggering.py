"""Routes that are safe alone may meet at one plug. This moves them apart, in time or to another charger."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.on_time import kernels
from solver.on_time.kernels import Ints
from solver.on_time.pool import Pool, sequence_of
from solver.on_time.rating import Rated, Rater
from solver.search.settings import StopFlag

_SHIFTS_MIN = np.array([0, 2, 4, 7, 10, 15, 22, 30, 45, 60, 90, 130, 180])
_MOST_TRIALS = 60
_MOST_MOVES_PER_ROUTE = 3


def late_days_together(rater: Rater, routes: Sequence[Rated]) -> list[Ints]:
    """For each route, the days on which each of its rows is late, with all these routes in the same queues."""
    if not routes:
        return []
    ends = np.cumsum([len(rated.stops) for rated in routes])
    stops, departs = np.concatenate([rated.stops for rated in routes]), np.array([one.route.depart for one in routes])
    return np.split(kernels.late_together(stops, ends, departs, rater.sample), ends[:-1])


def excess_together(rater: Rater, routes: Sequence[Rated]) -> list[float]:
    return [rater.excess(late_days) for late_days in late_days_together(rater, routes)]


def stagger(rater: Rater, pool: Pool, routes: Sequence[Rated], locked: int, stop: StopFlag) -> list[Rated]:
    """The routes, changed as cheaply as found so that none makes another miss the target. The first `locked` stay."""
    routes, moves_left = list(routes), [_MOST_MOVES_PER_ROUTE] * len(routes)
    alone = [rated.excess for rated in routes]
    while not stop():
        harm = [together - own for together, own in zip(excess_together(rater, routes), alone, strict=True)]
        victims = [index for index, extra in enumerate(harm) if extra > 0 and moves_left[index]]
        if not victims:
            break
        victim = max(victims, key=harm.__getitem__)
        moves_left[victim] -= 1
        if move := _best_move(rater, pool, routes, victim, alone[victim], locked, stop):
            routes[move[0]] = move[1]
        else:
            moves_left[victim] = 0
    return routes


def _best_move(
    rater: Rater, pool: Pool, routes: list[Rated], victim: int, goal: float, locked: int, stop: StopFlag
) -> tuple[int, Rated] | None:
    """The cheapest change of one route that frees the victim and harms nobody, or else the one that helps most."""
    rivals = [index for index, rated in enumerate(routes) if index == victim or rated.sites & routes[victim].sites]
    moves = [(index, other) for index in rivals if index >= locked for other in _changes(rater, pool, routes[index])]
    moves.sort(key=lambda move: move[1].cost - routes[move[0]].cost)
    before: dict[tuple[int, ...], list[float]] = {}
    best, best_gain, trials = None, 1e-9, 0
    for index, other in moves:
        if trials == _MOST_TRIALS or stop():
            break
        if excess_together(rater, [other])[0] > routes[index].excess:
            continue
        trials += 1
        sites = routes[victim].sites | routes[index].sites | other.sites
        near = tuple(at for at, rated in enumerate(routes) if at == victim or rated.sites & sites)
        if near not in before:
            before[near] = excess_together(rater, [routes[at] for at in near])
        after = excess_together(rater, [other if at == index else routes[at] for at in near])
        gain = pool.score(routes[index].cost, sum(before[near])) - pool.score(other.cost, sum(after))
        if gain > best_gain:
            best, best_gain = (index, other), gain
            unharmed = all(now <= then for now, then in zip(after, before[near], strict=True))
            if unharmed and after[near.index(victim)] <= goal:
                break
    return best


def _changes(rater: Rater, pool: Pool, current: Rated) -> Iterator[Rated]:
    """The route at other departures, and with other ways to charge."""
    others = [way for way in pool.ways(sequence_of(current.route)) if way.route.stops != current.route.stops]
    for way in (current, *others):
        if way.excess > current.excess:
            continue
        departs, costs = rater.departures(rater.world.route(way.route))
        wanted = way.route.depart + np.concatenate([-_SHIFTS_MIN, _SHIFTS_MIN[3::2]])
        for at in np.unique(np.minimum(np.searchsorted(departs, wanted), len(departs) - 1)):
            if np.isfinite(costs[at]) and (way is not current or departs[at] != current.route.depart):
                yield replace(way, route=way.route.replace(depart=float(departs[at])), cost=float(costs[at]))
