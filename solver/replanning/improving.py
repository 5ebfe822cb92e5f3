"""Searches of the remainder, of whose changes only those are kept that pay for the trouble."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import count

from solver.model import Plan, Route, Scenario, Unserved
from solver.model.battery import charged_levels
from solver.model.world import World
from solver.replanning.mending import best_duty
from solver.replanning.remainder import Remainder
from solver.replanning.stitching import Duties, Duty, keeps_the_past, no_worse, share_plugs, stitch

Search = Callable[[Scenario, Plan], Plan]
Proposal = dict[int, Duty | None]
"""By van index. None keeps a van at its depot."""

CHANGE_SHARE = 0.2
"""What a change must save, as a share of what the plan spends on an average order."""
_NEGLIGIBLE = 1e-6
_RETIMING = 0.25  # Of a change: the same stops, with another departure, charge or break.


class Improver:
    """Holds the duties that are agreed so far. `fixed` vans are left as they are."""

    def __init__(self, rest: Remainder, duties: Duties, fixed: Collection[int], order_cost: float) -> None:
        self.rest, self.now, self.duties = rest, rest.now, duties
        self.fixed = {*fixed, *(van.index for van in rest.now.vans if van.index not in rest.names)}
        self.change_cost = CHANGE_SHARE * order_cost
        self._published = {name: van.index for van in rest.now.vans for name in van.track.route.customers}

    @property
    def unplaced(self) -> list[str]:
        placed = {name for duty in self.duties.values() for name in duty.orders}
        return [name for name in self.now.open_orders if name not in placed]

    @property
    def free(self) -> list[int]:
        """The plan's vans that a search may change."""
        return [van.index for van in self.now.vans if van.index not in self.fixed]

    def attempt(self, search: Search, vans: Collection[int], *, at_any_price: bool = False) -> set[int]:
        """Search the work of these vans and of the spare ones. Returns the vans for which it found the impossible."""
        members = [*vans, *(index for index in self.duties if index >= len(self.now.vans))]
        duties = [self.duties[index] for index in members if index in self.duties]
        unplaced = [name for name in self.unplaced if self.now.pins.get(name) in (None, *vans, *self.fixed)]
        orders = [*(name for duty in duties for name in duty.orders), *unplaced]
        scenario = self.rest.scenario(vans, orders, self.now.spare())
        if not orders or not scenario.vehicle_types:
            return set()
        tails = tuple(duty.tail for duty in duties if duty.tail is not None and duty.orders)
        found = search(scenario, Plan(routes=tails, unserved=tuple(Unserved(customer=name) for name in unplaced)))
        proposal, refused = self._stitched(World(scenario, self.now.world.waits), found, members)
        for group in self._groups(proposal):
            if not refused & group.keys():
                refused |= self._consider(group, at_any_price)
        return {index for index in refused if index < len(self.now.vans)}

    def _stitched(self, world: World, found: Plan, members: list[int]) -> tuple[Proposal, set[int]]:
        """What differs from the present duties, and the vans that could not drive it."""
        now, tails = self.now, dict(self._assigned(found.routes, members))
        kinds = {pool: kind for kind, pool in self.rest.pools.items()}
        proposal: Proposal = {}
        refused = set()
        for index in dict.fromkeys([*members, *tails]):
            old, tail, van = (
                self.duties.get(index),
                tails.get(index),
                now.vans[index] if index < len(now.vans) else None,
            )
            if tail == old.tail if tail and old else not tail and not (old and old.orders):
                continue
            duty = None
            if tail is not None:
                kind = van.track.route.vehicle_type if van else kinds[tail.vehicle_type]
                duty = stitch(now, index, kind, tail, charged_levels(world, tail))
            elif van and van.track.departed and (duty := best_duty(self.rest, index, [])) is None:
                refused.add(index)
            if duty and not (no_worse(duty, old, now.on_board) and (van is None or keeps_the_past(now, van, duty))):
                refused.add(index)
            proposal[index] = duty
        return proposal, refused

    def _assigned(self, routes: Iterable[Route], members: list[int]) -> Iterator[tuple[int, Route]]:
        """Vans at the depot are alike to the search. Each route goes to the one that had most of its orders."""
        names = {index: self.rest.names.get(index) or self._pool_of(index) for index in members}
        had = {index: set(self.duties[index].orders) if index in self.duties else set() for index in members}
        left = dict(enumerate(routes))
        pairs = [
            (-len(had[index].intersection(route.customers)), index, place)
            for place, route in left.items()
            for index in members
            if names[index] == route.vehicle_type
        ]
        for _, index, place in sorted(pairs):
            if place in left and index in names:
                del names[index]
                yield index, left.pop(place)
        yield from zip(count(max([len(self.now.vans) - 1, *self.duties]) + 1), left.values())

    def _pool_of(self, index: int) -> str:
        return self.rest.pools[self.duties[index].track.route.vehicle_type]

    def _groups(self, proposal: Proposal) -> list[Proposal]:
        """Vans that exchange orders change together or not at all."""
        groups: list[tuple[set[str], Proposal]] = []
        for index, duty in proposal.items():
            orders = {name for one in (duty, self.duties.get(index)) if one for name in one.orders}
            members = {index: duty}
            for other in [group for group in groups if group[0] & orders]:
                groups.remove(other)
                orders, members = orders | other[0], members | other[1]
            groups.append((orders, members))
        return [members for _, members in groups]

    def _consider(self, group: Proposal, at_any_price: bool) -> set[int]:
        """Adopt the group if it pays. Returns its vans if it cannot be driven."""
        merged = {index: duty for index, duty in (self.duties | group).items() if duty is not None}
        booked = share_plugs(self.now, merged, set(group))
        if booked is None or self._too_many_vans(booked):
            return set(group)
        served = {name for duty in booked.values() for name in duty.orders}
        if self.now.on_board.keys() - served:
            return set()
        (missed, cost), (missed_before, cost_before) = self._rank(booked), self._rank(self.duties)
        promised = (name for duty in self.duties.values() for name in duty.orders if name in self._published)
        if missed >= missed_before and any(
            self.now.open_orders[name].skip_cost is None for name in set(promised) - served
        ):
            return set()  # No saving justifies serving one order in place of another that was promised.
        trouble = self.change_cost * (self._changes(booked) - self._changes(self.duties)) + _NEGLIGIBLE
        if (missed, cost + trouble) < (missed_before, cost_before) or (at_any_price and missed <= missed_before):
            self.duties = booked
        return set()

    def _too_many_vans(self, duties: Duties) -> bool:
        spare = self.now.spare()
        used = Counter(duty.track.route.vehicle_type for index, duty in duties.items() if index >= len(self.now.vans))
        return any(most is not None and used[kind] > most for kind, most in spare.items())

    def _rank(self, duties: Duties) -> tuple[int, float]:
        served = {name for duty in duties.values() for name in duty.orders}
        skip_costs = [order.skip_cost for name, order in self.now.open_orders.items() if name not in served]
        cost = sum(duty.cost(self.rest.late_cost) for duty in duties.values())
        if self.now.world.scenario.rules.objective == "vehicles_then_cost":
            cost += self.rest.van_cost * len(duties)
        return skip_costs.count(None), cost + sum(price or 0.0 for price in skip_costs)

    def _changes(self, duties: Duties) -> float:
        """Against the published plan: each order that leaves its van, and each van with a new order of stops."""
        vans = {name: index for index, duty in duties.items() for name in duty.orders}
        open_orders = self.now.open_orders
        changes = float(sum(name in open_orders and vans.get(name) != van for name, van in self._published.items()))
        for van in self.now.vans:
            if (duty := duties.get(van.index)) and duty.track.route != van.track.route:
                kept = [name for name in duty.orders if self._published.get(name) == van.index]
                changes += _RETIMING if kept == [name for name in van.track.route.customers if name in kept] else 1
        return changes
