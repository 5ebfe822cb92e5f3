"""The ways from one node to the next: directly, or through stations in a row. Dominated ways are left out.

Keskin and Çatay (2018) drop a station when another is nearer to both ends. Here the other must also be as good a
charger, the test covers stations in a row, and a stop is dropped when its neighbour can do its charging.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
from numpy.typing import NDArray

from solver.charging.milp.chargers import Flags
from solver.charging.milp.network import NO_ROAD, SLACK, Network
from solver.model import ChargingStop, Route
from solver.model.travel import Floats

_MOST_COMPARED = 500


@dataclass(frozen=True)
class Detour:
    """From node `origin` to `node` by way of `chargers`. `km` and `minutes` have one entry for each leg."""

    origin: int
    node: int
    chargers: tuple[int, ...]
    km: tuple[float, ...]
    minutes: tuple[float, ...]

    @property
    def ends_on_the_spot(self) -> bool:
        return self.km[-1] == 0 and self.minutes[-1] == 0


def detour(network: Network, origin: int, node: int, chargers: Sequence[int]) -> Detour:
    km, minutes = (
        [legs.direct[origin, node]]
        if not chargers
        else [
            legs.to_charger[origin, chargers[0]],
            *(legs.between[pair] for pair in pairwise(chargers)),
            legs.from_charger[chargers[-1], node],
        ]
        for legs in (network.km, network.minutes)
    )
    return Detour(
        origin,
        node,
        tuple(chargers),
        tuple(map(float, km)),
        tuple(float(leg) * network.paces[origin] for leg in minutes),
    )


def detours_of(network: Network, route: Route) -> Iterator[Detour]:
    """The ways that a given route takes."""
    nodes = {customer.id: node for node, customer in network.customers.items()}
    origin, chargers = 0, []
    for stop in route.stops:
        if isinstance(stop, ChargingStop):
            chargers.append(network.chargers.index[stop.station, stop.charger])
        else:
            node = origin + 1 if network.in_order else nodes[network.world.place_of(stop).id]
            yield detour(network, origin, node, chargers)
            origin, chargers = node, []
    yield detour(network, origin, network.home, chargers)


@dataclass(frozen=True)
class _Chains:
    """Rows of equally many chargers, with the legs that lead to each and the earliest time of leaving the last."""

    chargers: NDArray[np.intp]
    km: Floats
    minutes: Floats
    leave: Floats

    def __len__(self) -> int:
        return len(self.leave)

    def __getitem__(self, rows: NDArray[np.intp] | Flags) -> "_Chains":
        return _Chains(self.chargers[rows], self.km[rows], self.minutes[rows], self.leave[rows])


class ArcDetours:
    """Lists one arc's ways with one station, two and so on, at most `widths` of each.

    Where none of those gets across, chains grow up to `longest` stations. Afterwards, no way with `complete_to`
    stations or fewer is missing unless it is dominated or cannot pay.
    """

    def __init__(self, network: Network, origin: int, node: int, widths: Sequence[int], longest: int = 0) -> None:
        self.network, self.origin, self.node = network, origin, node
        self.complete_to: float = math.inf
        self.found: list[Detour] = []
        fixed_share = network.rules.charging == "fixed"
        # More energy is a drawback where it pushes a fixed amount up the curve, or bars stations above max_soc.
        curved = any(len(supply.steps) > 1 for supply in network.chargers.supplies)
        self._shorter_is_better = not (fixed_share and curved) and network.highest_kwh[origin] <= network.top_kwh
        self._stops_merge = self._shorter_is_better and not fixed_share
        if network.km_before[origin] + network.km_after[node] < NO_ROAD:
            self._search(widths, max(longest, len(widths)))

    def _search(self, widths: Sequence[int], longest: int) -> None:
        network = self.network
        no_legs = np.empty((1, 0))
        chains = _Chains(no_legs.astype(np.intp), no_legs, no_legs, np.array([network.earliest_leave[self.origin]]))
        self._finish(chains, 1)
        for length in count(1):
            if network.rules.max_stations_in_a_row == length - 1 or not len(chains):
                return
            if length > (len(widths) if self.found else longest):
                self.complete_to = min(self.complete_to, length - 1)
                return
            width = widths[min(length, len(widths)) - 1]
            chains = self._extend(chains, min(_MOST_COMPARED, 10 * width))
            self._finish(chains, width)

    def _extend(self, chains: _Chains, most: int) -> _Chains:
        """Every chain with one more charger that could still be part of a best route."""
        network, chargers, length = self.network, self.network.chargers, chains.chargers.shape[1]
        km, minutes = (
            legs.between[chains.chargers[:, -1]] if length else legs.to_charger[[self.origin]]
            for legs in (network.km, network.minutes)
        )
        arrive = chains.leave[:, None] + minutes
        usable = km * network.vehicle.kwh_per_km <= self._leaving_kwh(length) + SLACK
        usable &= (arrive <= chargers.closes + SLACK) & (km < NO_ROAD)
        if length and self._stops_merge:
            skip_km, skip_minutes = (
                legs.between[chains.chargers[:, -2]] if length > 1 else legs.to_charger[[self.origin]]
                for legs in (network.km, network.minutes)
            )
            next_takes_over = chargers.charges_as_well.T[chains.chargers[:, -1]] & (skip_km <= chains.km[:, -1:])
            spare = next_takes_over | (self._previous_as_good(chains)[:, None] & (skip_km <= km))
            usable &= ~(spare & (skip_minutes <= chains.minutes[:, -1:] + minutes + 1e-9))
        rows, added = np.nonzero(usable)
        longer = _Chains(
            np.column_stack([chains.chargers[rows], added]),
            np.column_stack([chains.km[rows], km[rows, added]]),
            np.column_stack([chains.minutes[rows], minutes[rows, added]]),
            np.maximum(arrive[rows, added], chargers.opens[added]) + chargers.shortest_stop_min[added],
        )
        onward = (legs.least_from_charger[added, self.node] for legs in (network.km, network.minutes))
        longer = longer[self._best_first(longer, *onward)]
        if len(longer) > most:
            self.complete_to = min(self.complete_to, length)
            # The best way to each charger stays, so that a long arc is still crossed.
            _, first_ways = np.unique(longer.chargers[:, -1], return_index=True)
            longer = longer[np.union1d(np.arange(most), first_ways)]
        if not length:
            return longer
        same_end = np.equal.outer(longer.chargers[:, -1], longer.chargers[:, -1])
        return longer[self._undominated(longer.chargers, longer.km, longer.minutes, same_end)]

    def _finish(self, chains: _Chains, width: int) -> None:
        """Record the chains from which the last leg leads to the node."""
        network, length = self.network, chains.chargers.shape[1]
        km, minutes = (
            legs.from_charger[chains.chargers[:, -1], self.node] if length else legs.direct[[self.origin], self.node]
            for legs in (network.km, network.minutes)
        )
        usable = km * network.vehicle.kwh_per_km + network.needed_kwh[self.node] <= self._leaving_kwh(length) + SLACK
        usable &= km < NO_ROAD
        if length > 1 and self._stops_merge:
            before = chains.chargers[:, -2]
            usable &= ~(
                self._previous_as_good(chains)
                & (network.km.from_charger[before, self.node] <= km)
                & (network.minutes.from_charger[before, self.node] <= chains.minutes[:, -1] + minutes + 1e-9)
            )
        order = self._best_first(chains, km, minutes)
        order = order[usable[order]]
        chargers = chains.chargers[order]
        all_km, all_minutes = np.column_stack([chains.km, km])[order], np.column_stack([chains.minutes, minutes])[order]
        kept = np.flatnonzero(self._undominated(chargers, all_km, all_minutes, np.ones((len(order),) * 2, dtype=bool)))
        if len(kept) > width:
            self.complete_to = min(self.complete_to, length - 1)
        self.found += [detour(network, self.origin, self.node, chargers[row].tolist()) for row in kept[:width]]

    def _leaving_kwh(self, stations_passed: int) -> float:
        return self.network.top_kwh if stations_passed else self.network.highest_kwh[self.origin]

    def _previous_as_good(self, chains: _Chains) -> Flags:
        if chains.chargers.shape[1] < 2:
            return np.zeros(len(chains), dtype=bool)
        return self.network.chargers.charges_as_well[chains.chargers[:, -2], chains.chargers[:, -1]]

    def _best_first(self, chains: _Chains, onward_km: Floats, onward_min: Floats) -> NDArray[np.intp]:
        """The rows that fit the time limits and the budget, by the least cost of a route through them."""
        network, chargers, origin, node = self.network, self.network.chargers, self.origin, self.node
        km = chains.km.sum(axis=1) + onward_km
        busy = chains.minutes.sum(axis=1) + chargers.shortest_stop_min[chains.chargers].sum(axis=1) + onward_min
        short_kwh = km * network.vehicle.kwh_per_km + network.needed_kwh[node] - network.highest_kwh[origin]
        with_charging = network.earliest_leave[origin] + busy + network.fastest_pace * np.maximum(0.0, short_kwh)
        start = np.maximum(np.maximum(chains.leave + onward_min, with_charging), network.opens[node])
        route_km = network.km_before[origin] + km + network.km_after[node]
        route_busy = network.busy_before[origin] + busy + network.busy_after[node]
        cost = network.least_cost(route_km, route_busy) + chargers.fee[chains.chargers].sum(axis=1)
        fits = (route_km < NO_ROAD) & (start <= network.latest_start[node] + SLACK) & (cost <= network.budget + SLACK)
        fits &= network.least_duration(route_km, route_busy) <= network.longest_min + SLACK
        quality = chargers.as_good.sum(axis=1)[chains.chargers].sum(axis=1)
        order = np.lexsort((-quality, km, busy, cost))
        return order[fits[order]]

    def _undominated(self, chargers: NDArray[np.intp], km: Floats, minutes: Floats, comparable: Flags) -> Flags:
        """The rows that no earlier row matches or beats on every charger and every leg."""
        better, worse = np.nonzero(np.triu(comparable, 1))
        no_longer = np.less_equal if self._shorter_is_better else np.equal
        tests = [(no_longer, leg) for leg in km.T] + [(np.less_equal, leg) for leg in minutes.T]
        for test, leg in tests:
            holds = test(leg[better], leg[worse])
            better, worse = better[holds], worse[holds]
        stands_in = self.network.chargers.as_good[chargers[better], chargers[worse]].all(axis=1)
        return np.bincount(worse[stands_in], minlength=len(chargers)) == 0
