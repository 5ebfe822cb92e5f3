"""Dividing a plan into groups of nearby routes, which can be searched apart and joined again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.charging.codec import Tour, customers_of
from solver.compiled.compiler import Table
from solver.compiled.network import Network


class Part(NamedTuple):
    """`customers` are those of its tours and some that are left out. It may use `routes` and `counts` of each type."""

    tours: list[Tour]
    customers: list[int]
    routes: int | None
    counts: Table


def divide(
    net: Network, tours: Sequence[Tour], routes: int | None, parts: int, random: np.random.Generator
) -> list[Part]:
    """Parts with about as many customers each, cut differently at each call. Together they may use `routes`."""
    visits = [customers_of(net, tour) for tour in tours]
    groups = _bisect(net, visits, list(range(len(tours))), parts, random)
    part_of = np.full(net.customers, -1)
    for index, group in enumerate(groups):
        part_of[[customer for route in group for customer in visits[route]]] = index
    served, absent = np.flatnonzero(part_of >= 0), np.flatnonzero(part_of < 0)
    for customer in absent:
        part_of[customer] = part_of[served[net.km[customer, served].argmin()]]

    # Spare vehicles are dealt out in turn, first to the parts that have the most customers left out.
    turns = np.argsort(np.argsort(-np.bincount(part_of[absent], minlength=parts) + random.random(parts)))
    in_use = [np.bincount([tours[route].vehicle for route in group], minlength=len(net.vehicles)) for group in groups]
    spare_counts, spare_routes = net.vehicles["count"] - sum(in_use), max(0, (routes or 0) - len(tours))
    return [
        Part(
            tours=[tours[route] for route in group],
            customers=np.flatnonzero(part_of == index).tolist(),
            routes=None if routes is None else len(group) + (spare_routes + parts - 1 - turn) // parts,
            counts=in_use[index] + (spare_counts + parts - 1 - turn) // parts,
        )
        for index, (group, turn) in enumerate(zip(groups, turns.tolist(), strict=True))
    ]


def _bisect(
    net: Network, visits: list[list[int]], group: list[int], parts: int, random: np.random.Generator
) -> list[list[int]]:
    """Order routes from one random customer towards another, and cut. This needs no coordinates."""
    if parts == 1:
        return [group]
    one, other = (random.choice(visits[route]) for route in random.choice(group, 2, replace=False))
    side = net.km[one] - net.km[other]
    group, first = sorted(group, key=lambda route: side[visits[route]].mean()), parts // 2
    sizes = np.cumsum([len(visits[route]) for route in group])
    cut = int(np.clip(np.abs(sizes - sizes[-1] * first / parts).argmin() + 1, first, len(group) - (parts - first)))
    return _bisect(net, visits, group[:cut], first, random) + _bisect(net, visits, group[cut:], parts - first, random)
