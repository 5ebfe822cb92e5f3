"""Which customers are near each other: on the road, in time as well, and in memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.compiled.compiler import Table
from solver.compiled.network import Network
from solver.model import Customer

NEIGHBOURS = 64
_WAITING_WEIGHT = 0.2
"""A minute of waiting parts two customers less than a minute of driving or lateness, as in Vidal et al. 2013."""
_CLUSTER = 8


class Proximity(NamedTuple):
    """`neighbours` are the customers nearest to each place; a customer's `partners` are near in time too.

    A customer comes first in its own rows. `partner_km` holds the km to and from each partner.
    """

    neighbours: Table
    partners: Table
    partner_km: Table


def proximity(net: Network) -> Proximity:
    customers, count = net.customers, min(NEIGHBOURS, net.customers)
    neighbours = np.zeros((len(net.km), count), np.int32)
    for place in range(len(net.km) if count else 0):
        neighbours[place] = _nearest(net.km[place, :customers] + net.km_into[place, :customers], place, count)
    partners = neighbours[:customers].copy()
    km = np.stack([np.take_along_axis(matrix[:customers], partners, 1) for matrix in (net.km, net.km_into)], 2)
    if np.isfinite(net.nodes["closes"][:customers]).any():
        _weigh_windows(net, partners, km)
    return Proximity(neighbours, partners, km.astype(np.float32))


def _nearest(km: Table, place: int, count: int) -> Table:
    km[place : place + 1] = -1
    few = np.argpartition(km, count - 1)[:count]
    return few[np.lexsort((few, km[few]))]


def _weigh_windows(net: Network, partners: Table, partner_km: Table) -> None:
    """Choose the partners anew. A leg that misses a hard window is infinitely long."""
    customers, count = partners.shape
    opens, closes, service, late_cost = (
        np.array(net.nodes[field][:customers]) for field in ("opens", "closes", "service", "late_cost")
    )
    closes[late_cost == 0] = np.inf
    pace = net.minutes_per_time * net.least_factor
    minutes = np.median(np.take_along_axis(net.time[:customers], partners, 1)) * pace
    km_a_minute = np.median(partner_km) / minutes if minutes else 1.0
    for one in range(customers):
        apart, lengths = np.full(customers, np.inf), []
        for first, second, km, time in (
            (one, slice(None), net.km[one, :customers], net.time[one, :customers]),
            (slice(None), one, net.km_into[one, :customers], net.time_into[one, :customers]),
        ):
            busy = service[first] + pace * time
            late = np.maximum(0, opens[first] + busy - closes[second])
            waiting = np.maximum(0, opens[second] - busy - closes[first])
            apart = np.minimum(apart, km + km_a_minute * (late + _WAITING_WEIGHT * waiting))
            lengths.append(np.where((late > 1e-6) & (late_cost[second] == np.inf), np.inf, km))
        partners[one] = chosen = _nearest(apart, one, count)
        partner_km[one, :, 0], partner_km[one, :, 1] = lengths[0][chosen], lengths[1][chosen]


def clustered(customers: Sequence[Customer]) -> tuple[Customer, ...]:
    """In an order that keeps near ones together, so that the distances which a move needs share the cache."""
    points = np.array([(one.x, one.y) if one.lat is None else (one.lat, one.lon) for one in customers], float)
    if np.isnan(points).any():
        return tuple(customers)

    def halves(indexes: Table) -> list[int]:
        if len(indexes) <= _CLUSTER:
            return [*map(int, indexes)]
        along = points[indexes, np.ptp(points[indexes], axis=0).argmax()]
        return [index for half in np.array_split(indexes[along.argsort(kind="stable")], 2) for index in halves(half)]

    return tuple(customers[index] for index in halves(np.arange(len(customers))))
