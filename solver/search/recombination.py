"""The pools of all threads, recombined into one plan by set partitioning."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solver.charging.codec import Tour, customers_of
from solver.compiled.compiler import Table
from solver.compiled.network import CUSTOMER, END
from solver.exact.partition import Integers, Partitioning, partition, reduced_costs
from solver.model.travel import Floats
from solver.search.budget import Budget
from solver.search.engine import Engine


class Pool:
    """A snapshot of the pooled routes, the cheapest for each key, ranked by reduced cost against the best plan."""

    def __init__(self, engines: Sequence[Engine], budget: Budget) -> None:
        self._engines, self._net = engines, engines[0].net
        parts = [engine.state.pool[: engine.control["pooled"]].copy() for engine in engines]
        stops = [engine.state.pool_stops[: engine.control["pooled_stops"]] for engine in engines]
        for part, offset in zip(parts[1:], np.cumsum([len(own) for own in stops]), strict=False):
            part["first"] += offset
        routes = np.concatenate(parts)
        routes = routes[np.lexsort((routes["cost"], routes["key"]))]
        self._routes = routes[np.unique(routes["key"], return_index=True)[1]]
        self._stops = np.concatenate(stops)
        self._leader = leader = min(engines, key=lambda engine: engine.rank)
        self._start = self._columns_of(leader.best_tours())
        self._reduced: Floats = np.zeros(len(self._routes))
        self._gap = 0.0
        if self._start:
            self._problem = self._partitioning(leader)
            self._reduced, self._gap = reduced_costs(self._problem, self._start, budget.poll)

    def tour(self, column: int) -> Tour:
        route = self._routes[column]
        stops = self._stops[route["first"] : route["first"] + route["size"]]
        nodes, levels = tuple(stops["node"].tolist()), tuple(stops["level"].tolist())
        return Tour(int(route["vehicle"]), float(route["depart"]), nodes, levels, int(route["rest_at"]))

    def promising(self, most: int) -> list[int]:
        """Columns, those of the best plan first."""
        ranked = np.argsort(self._reduced, kind="stable")[:most].tolist()
        return list(dict.fromkeys([*self._start, *ranked]))[: max(most, len(self._start))]

    def best_plan(self, most: int, seconds: float | None, budget: Budget) -> list[Tour] | None:
        """The best plan among so many columns; None if no column can improve on the best plan."""
        if (self._gap <= 1e-6 and not self._net.has_sites) or not self._start:
            return None
        start = set(self._start)
        gap = inf if self._net.has_sites else self._gap
        columns = [column for column in self.promising(most) if self._reduced[column] < gap or column in start]
        chosen = partition(self._problem, columns, self._start, seconds, budget.poll)
        return None if chosen is None else [self.tour(column) for column in chosen]

    def thin(self) -> None:
        """Where a pool is filling up, keep only the most promising routes."""
        for engine in self._engines:
            state, control = engine.state, engine.control
            if max(control["pooled"] / len(state.pool), control["pooled_stops"] / len(state.pool_stops)) < 0.6:
                continue
            routes = self._routes[self.promising(len(state.pool) // 5)]
            routes = routes[routes["size"].cumsum() < len(state.pool_stops) // 4]
            stops = self._stops[_stop_indexes(routes)]
            routes["first"] = routes["size"].cumsum() - routes["size"]
            state.pool[: len(routes)], state.pool_stops[: len(stops)] = routes, stops
            control["pooled"], control["pooled_stops"] = len(routes), len(stops)
            engine.index_pool()

    def _columns_of(self, tours: Sequence[Tour]) -> list[int]:
        """The columns with these tours' keys; none if any is missing, as it can be from a full pool."""
        net, keys = self._net, self._leader.ws.keys
        keyed = np.isin(net.nodes["role"], (CUSTOMER, END)) | (net.nodes["build_cost"] >= 0)
        wanted = np.array(
            [(keys * keyed)[[net.vehicles["end"][tour.vehicle], *tour.nodes]].sum() for tour in tours], np.int64
        )
        found = np.isin(wanted, self._routes["key"]).all()
        return np.searchsorted(self._routes["key"], wanted).tolist() if found else []

    def _partitioning(self, leader: Engine) -> Partitioning:
        net, routes = self._net, self._routes
        nodes = self._stops["node"][_stop_indexes(routes)]
        serves = net.nodes["role"][nodes] == CUSTOMER
        firsts = routes["size"].cumsum() - routes["size"]
        served = np.add.reduceat(serves, firsts, dtype=np.int64)
        absence_costs = net.nodes["skip_cost"][: net.customers].copy()
        left_out = np.isinf(absence_costs)
        left_out[[node for column in self._start for node in customers_of(net, self.tour(column))]] = False
        absence_costs[left_out] = 10 * abs(leader.rank[2]) + routes["cost"].max()
        # With the fleet's size fixed, the relaxation cannot save a fraction of a vehicle, and is far tighter.
        size_matters = leader.fewest_first or net.vehicles["fixed_cost"].min() > leader.control["scale"]
        stations, build_costs = net.nodes["station"].tolist(), net.nodes["build_cost"].tolist()

        def sites(column: int) -> list[tuple[int, int]]:
            """It holds no reference to the pool, which would make a cycle and keep the engines in memory."""
            own = nodes[firsts[column] : firsts[column] + routes["size"][column]].tolist() if net.has_sites else []
            return [(stations[node], node) for node in sorted(set(own)) if build_costs[node] >= 0]

        return Partitioning(
            costs=routes["cost"].copy(),
            vehicles=routes["vehicle"].copy(),
            starts=np.concatenate([[0], served.cumsum()]),
            members=nodes[serves],
            absence_costs=absence_costs,
            counts=net.vehicles["count"].tolist(),
            routes=(len(self._start), len(self._start)) if size_matters else (0, inf),
            sites=sites,
            build_costs={(stations[node], node): cost for node, cost in enumerate(build_costs) if cost >= 0},
        )


def _stop_indexes(routes: Table) -> Integers:
    """Where each stop of each of these routes is, in order."""
    sizes = routes["size"]
    indexes: Integers = np.repeat(routes["first"] - (sizes.cumsum() - sizes), sizes) + np.arange(sizes.sum())
    return indexes
