"""One thread's compiled search, as Python sees it."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from solver.charging.codec import Tour, customers_of, read_tour, write_tour
from solver.charging.workspace import MOST_OPTIONS, OTHER_TRIAL, SCRATCH_SLOTS, new_workspace
from solver.compiled.compiler import Table, specialised
from solver.compiled.network import Network
from solver.search import alns
from solver.search.insertion import ANY_PRICE
from solver.search.proximity import Proximity
from solver.search.state import ACCEPTED, BEST, INSERTIONS, MUST_SERVE, REMOVALS, new_state
from solver.search.tuning import TUNING

Rank = tuple[int, int, float]
_LEAST_ROOM, _STOPS_IN_MEMORY = 1_500, 40_000_000
"""A route has room for at least so many stops, and for more as far as all slots together stay within this."""
_EXTRA_ROUTE_COST = MUST_SERVE / 1024
_WORK_PER_BATCH = 1_500_000
_REACTION = 0.1
_MOST_HANDICAP = 20


class Engine:
    """Holds a current and a best plan, and a pool of routes."""

    def __init__(
        self, net: Network, near: Proximity, fewest_first: bool, seed: list[int], without: frozenset[str]
    ) -> None:
        self.net, self.fewest_first = net._replace(vehicles=net.vehicles.copy()), fewest_first
        routes = int(min(net.customers, net.vehicles["count"].sum()))
        self.ws = new_workspace(net, 3 * routes, _longest_tour(net, routes), min(17, 9 + net.customers // 2))
        pool_size = min(TUNING.pool_size, 2 ** min(net.customers, 30) * len(net.nodes))
        self.state = new_state(net, near, routes, self.ws.stops.shape[1], pool_size, seed)
        self._compiled = specialised(alns.command, self.net, self.ws, self.state, 0, 0, 0)
        self.control, self.ledger = self.state.control[0], self.ws.ledger[0]
        self.restrict(range(net.customers), net.vehicles["count"])
        self._labels = "labelling" not in without
        self.control["fewest_first"], self.control["optimism"] = fewest_first, 0.3
        self.control["thorough_share"] = TUNING.thorough_share * self._labels
        self.ration_labels()
        useless = {"retype"} if len(net.vehicles) == 1 else set()
        useless |= set() if net.has_reloads else {"trip"}
        useless |= set() if np.isfinite(net.nodes["skip_cost"][: net.customers]).any() else {"gather"}
        useless |= {"escort"} if net.km_pace else set()
        useless |= set() if net.has_sites else {"site"}
        useless |= set() if len(net.stations) else {"station", "with-station"}
        self._operators = []
        for names, table in (*((REMOVALS, row) for row in self.state.removals), (INSERTIONS, self.state.insertions)):
            prior = np.array([0 if name in without | useless else TUNING.priors[name] for name in names], float)
            table["weight"] = prior = prior / prior.sum()
            self._operators.append((table, prior))
        self.limit_routes(0 if fewest_first else None)

    def _command(self, what: int, number: int = 0, work: int = 0) -> int:
        return int(self._compiled(self.net, self.ws, self.state, what, number, work))

    @property
    def iterations(self) -> int:
        return int(self.control["iterations"])

    @property
    def missed(self) -> int:
        """Required customers that the current plan leaves out."""
        return int(self.state.totals[ACCEPTED]["missed"])

    @property
    def best_leaves_out(self) -> int:
        """Customers that the best plan does not serve, required or not."""
        return self.net.customers - sum(len(customers_of(self.net, tour)) for tour in self.best_tours())

    @property
    def best(self) -> Table:
        return self.state.totals[BEST]

    @property
    def rank(self) -> Rank:
        """Of the best plan; lower is better."""
        return self._rank(BEST)

    @property
    def current_rank(self) -> Rank:
        return self._rank(ACCEPTED)

    def _rank(self, copy: int) -> Rank:
        totals = self.state.totals[copy]
        return int(totals["missed"]), int(totals["routes"]) * self.fewest_first, float(totals["cost"])

    def _slots(self, copy: int) -> list[int]:
        first = SCRATCH_SLOTS + copy * self.state.routes
        return [
            first + int(at) for at in np.flatnonzero(self.ws.heads["size"][first : first + self.control["slots"]] > 2)
        ]

    def best_tours(self) -> list[Tour]:
        return [read_tour(self.ws, slot) for slot in self._slots(BEST)]

    def current_tours(self) -> list[Tour]:
        return [read_tour(self.ws, slot) for slot in self._slots(ACCEPTED)]

    def leg_cost(self) -> float:
        """What one leg of the best plan costs, on average: the unit of temperatures and weights.

        The tighter the time windows, the more a move shifts whole stops, and the more the wages at them count too.
        """
        slots = self._slots(BEST)
        heads = self.ws.heads[slots]
        vehicles = self.net.vehicles[heads["vehicle"]]
        minutes = np.array([self.ws.stops["minutes"][slot, 1 : self.ws.heads["size"][slot]].sum() for slot in slots])
        total = (heads["km"] * vehicles["km_cost"] + minutes * vehicles["wage"]).sum()
        if total > 0:
            customers, days = self.net.nodes[: self.net.customers], heads["back"] - heads["depart"]
            tightness = np.maximum(0, 1 - (customers["closes"] - customers["opens"]) / max(days.mean(), 1e-9)).mean()
            at_stops = ((days - minutes) * vehicles["wage"]).sum()
            total += min(1.0, 2 * tightness) * min(at_stops, TUNING.most_at_stops * total)
        return float(total / (heads["size"] - 1 - heads["stations"]).sum()) if total > 0 else 1.0

    @property
    def stops_a_route(self) -> float:
        return self.net.customers / int(self.best["routes"]) if self.best["routes"] else 1.0

    def ration_labels(self) -> None:
        """On a long route, labelling takes long, and most changes leave the best charging as it was."""
        share = min(1.0, TUNING.long_route / self.stops_a_route) ** 1.5
        self.control["label_share"] = TUNING.label_share * share * self._labels
        self.control["rescue_share"] = TUNING.rescue_share * share if self._labels else -1

    def cold(self) -> float:
        """The heat at which annealing ends: lower where most legs of the best plan are short beside a few long ones."""
        legs = [self.ws.stops["km"][slot, 1 : self.ws.heads["size"][slot]] for slot in self._slots(BEST)]
        km = np.concatenate([[], *legs])
        km = km[km > 0]
        return TUNING.cold * (min(1.0, max(TUNING.finest, float(np.median(km) / km.mean()))) if len(km) else 1.0)

    def restrict(self, customers: Sequence[int], counts: Table) -> None:
        """From the next `load`, plan only these customers, with so many vehicles of each type. Forgets its best."""
        self.state.members[: len(customers)], self.control["members"] = customers, len(customers)
        self.net.vehicles["count"] = counts
        self.best["missed"] = self.net.customers + 1

    def load(self, tours: Iterable[Tour]) -> None:
        """Make these the current plan, less any that cannot be made feasible. The best plan can only improve."""
        self._command(alns.CLEAR)
        for tour in tours:
            if len(tour.nodes) + 2 <= self.ws.stops.shape[1]:
                write_tour(self.net, self.ws, OTHER_TRIAL, tour)
                self._command(alns.ADD_TOUR)
        self._command(alns.FINISH_LOADING)

    def serve_absent(self, optional_too: bool = False, thrift: float = 1.0) -> None:
        """Insert those left out: optional customers where they pay, or wherever they fit.

        A new route's vehicle is chosen by its cost for each unit of room, or with less `thrift`, more by its cost.
        The search gets from a large vehicle to a small one more easily than back.
        """
        room = np.minimum(self.net.vehicles["capacity"], self.net.nodes["demand"][: self.net.customers].sum()) + 1e-3
        self.state.handicaps[:] = np.minimum(room.max() / room, _MOST_HANDICAP) ** thrift
        self._command(alns.SERVE_ABSENT, int(ANY_PRICE) if optional_too else 1)
        self.state.handicaps[:] = 1

    def finished_tours(self) -> list[Tour]:
        """The best plan, with the shorter day wherever two cost the same."""
        self.load(best := self.best_tours())
        for slot in self._slots(0):
            self._command(alns.SHORTEN, slot)
        *fleet, cost = self.rank
        return self.current_tours() if self.current_rank <= (*fleet, cost + 1e-6) else best

    def polish(self) -> Iterable[None]:
        """Label each route of the current plan exhaustively, pausing after each."""
        for slot in self._slots(0):
            self._command(alns.POLISH, slot)
            yield None

    def index_pool(self) -> None:
        self._command(alns.INDEX_POOL)

    def limit_routes(self, routes: int | None) -> None:
        self.control["route_target"] = self.state.routes if routes is None else routes
        self.control["extra_route_cost"] = 0 if routes is None else _EXTRA_ROUTE_COST

    def allow_absence(self, weight: float, step: float) -> None:
        """From the next `load`, a required customer left out costs `weight`, and `step` more each iteration."""
        self.state.weights[:] = self.control["least_weight"] = weight if weight < inf else MUST_SERVE
        self.control["weight_step"] = step if weight < inf else 0.0
        self.control["weight_decay"] = TUNING.weight_decay

    def iterate(self, most: int, temperature: float) -> None:
        """Run one batch, a few milliseconds long, then adapt to how it went."""
        self.control["temperature"] = temperature
        work, label_work = int(self.ledger["work"]), int(self.ledger["label_work"])
        self._command(alns.ITERATE, most, _WORK_PER_BATCH)
        over_share = self.ledger["label_work"] - label_work > self.control["label_share"] * (self.ledger["work"] - work)
        self.control["optimism"] = min(1.0, max(0.002, self.control["optimism"] * (0.9 if over_share else 1.1)))
        sharpness = ((1.0, 0.3), (1.0, 0.3), (TUNING.insertion_power, TUNING.insertion_floor))
        for (table, prior), (power, floor) in zip(self._operators, sharpness, strict=True):
            if table["calls"].sum() >= 2000:
                _adapt(table, prior, power, floor)


def _adapt(operators: Table, prior: Table, power: float, floor: float) -> None:
    """Move each one's share of the work towards its share of the score for that work. A part of the prior remains."""
    earned = prior * (operators["score"] / np.maximum(operators["work"], 1)) ** power
    if earned.sum() > 0:
        target = floor * prior + (1 - floor) * earned / earned.sum()
        mean_work = operators["work"].sum() / operators["calls"].sum()
        target *= (operators["calls"] + 1) / (operators["work"] + mean_work)
        operators["weight"] += _REACTION * (target / target.sum() - operators["weight"])
    for field in ("score", "work", "calls"):
        operators[field] /= 2


def _longest_tour(net: Network, routes: int) -> int:
    """Room for as many customers as can share a vehicle, and for their charging stops."""
    demands = np.sort(net.nodes["demand"][: net.customers]).cumsum()
    customers = int(
        np.searchsorted(demands, (net.vehicles["capacity"] * net.vehicles["trips"]).max() + 1e-9, side="right")
    )
    chain = 2 * min(MOST_OPTIONS, len(net.stations))
    return min(max(_LEAST_ROOM, _STOPS_IN_MEMORY // (3 * routes)), (2 + net.has_reloads) * customers + chain + 64)
