"""Compiled labelling, called from Python for one sequence at a time."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from math import inf

import numpy as np

from solver.charging.codec import Codec, read_tour
from solver.charging.extension import EXHAUSTIVE, QUICK
from solver.charging.packing import pack
from solver.charging.recharge import recharge
from solver.charging.scheduling import schedule
from solver.charging.sweep import admit
from solver.charging.workspace import MOST_OPTIONS, TRIAL, Workspace, append, begin_tour, end_tour, new_workspace
from solver.compiled.compiler import Table, by_address, entry_point, specialised
from solver.compiled.network import Network
from solver.model import Evaluator, ReloadStop, Route, RouteSchedule, Scenario
from solver.model.waits import WaitTables

_Reloads = frozenset[int]
"""How many customers come before each reload."""
_MOST_SPLITS_TRIED = 2_000
_ADMIT_ONLY = 0


class Labeller:
    """The best charging, break, reloads and departure for a sequence of customers. Not for several threads at once."""

    def __init__(self, scenario: Scenario, waits: WaitTables | None = None) -> None:
        self._world = world = Evaluator(scenario, waits)
        self._net = pack(world)
        self._ws = new_workspace(self._net, 0, 3 * len(scenario.customers) + 2 * MOST_OPTIONS + 64, 0)
        self._codec = Codec(world, self._net)
        # Typed once: working out the arguments' types at each call takes a tenth of a short route's time.
        self._charge = specialised(charge_sequence, self._net, self._ws, 0, np.zeros(0, np.int64), 0)

    def beside(self, routes: Iterable[RouteSchedule]) -> None:
        """From now on, keep clear of the plugs that these routes hold."""
        self._codec.reserve(self._ws, routes)

    def cost(self, vehicle_type: str, customers: Sequence[str], reloads: Collection[int] | None = None) -> float | None:
        """The cost of the best route, with any sites that it builds; None if none is found."""
        vehicle, nodes = self._codec.vehicle_index[vehicle_type], [self._codec.customer_node[one] for one in customers]
        if reloads is None:
            reloads = self._best_reloads(vehicle, nodes)
        cost = self._cost(vehicle, nodes, reloads, EXHAUSTIVE)
        if cost == inf:
            return None
        return (
            cost - self._net.vehicles["fixed_cost"][vehicle].item() + self._world.vehicle_types[vehicle_type].fixed_cost
        )

    def charge(
        self, vehicle_type: str, customers: Sequence[str], reloads: Collection[int] | None = None
    ) -> Route | None:
        """The best route found that serves these customers in this order, which may be none at all.

        `reloads` says how many customers come before each reload. Without it, the reloads are chosen too.
        """
        if self.cost(vehicle_type, customers, reloads) is None:
            return None
        return self._codec.route(read_tour(self._ws, TRIAL))

    def route(self, vehicle_type: str, stops: Sequence[str]) -> Route | None:
        """As `charge`, for the ids of customers and, for each reload, of the depot."""
        at = [index for index, name in enumerate(stops) if name in self._world.depots]
        customers = [name for name in stops if name not in self._world.depots]
        return self.charge(vehicle_type, customers, [index - earlier for earlier, index in enumerate(at)])

    def serve_alone(self, vehicle_type: str, customer: str) -> Route | None:
        return self.charge(vehicle_type, [customer])

    def _cost(self, vehicle: int, customers: list[int], reloads: Collection[int], effort: int) -> float:
        nodes = np.insert(np.array(customers, np.int64), sorted(reloads), self._net.vehicles["reload"][vehicle])
        return float(self._charge(self._net, self._ws, vehicle, nodes, effort))

    def _best_reloads(self, vehicle: int, customers: list[int]) -> _Reloads:
        """From as few trips as the loads allow, add, move and drop single reloads for as long as that pays."""
        trips = self._net.vehicles["trips"][vehicle]
        if trips == 1 or not customers:
            return frozenset()
        best = self._fewest_reloads(vehicle, customers)
        costs = {best: self._cost(vehicle, customers, best, QUICK)}
        while True:
            for other in _near(best, len(customers)):
                if len(other) < trips and other not in costs and len(costs) < _MOST_SPLITS_TRIED:
                    costs[other] = self._cost(vehicle, customers, other, QUICK)
            if (cheapest := min(costs, key=lambda one: (round(costs[one], 6), len(one) * (costs[one] < inf)))) == best:
                return best
            best = cheapest

    def _fewest_reloads(self, vehicle: int, customers: list[int]) -> _Reloads:
        reloads: list[int] = []
        for count in range(1, len(customers) + 1):
            if self._cost(vehicle, customers[:count], reloads, _ADMIT_ONLY) == inf:
                reloads.append(count - 1)
        return frozenset(reloads)


def reloads_of(route: Route) -> list[int]:
    """How many customers come before each of a route's reloads."""
    return [
        len(route.replace(stops=route.stops[:index]).customers)
        for index, stop in enumerate(route.stops)
        if isinstance(stop, ReloadStop)
    ]


def _near(reloads: _Reloads, customers: int) -> Iterator[_Reloads]:
    for kept in (reloads, *(reloads - {one} for one in sorted(reloads))):
        yield kept
        yield from (kept | {position} for position in range(1, customers))


@entry_point
def charge_sequence(network: Network, workspace: Workspace, vehicle: int, nodes: Table, effort: int) -> float:
    """The cost of the tour that it leaves in TRIAL. With _ADMIT_ONLY, 0 if the vehicle may carry these orders."""
    net, ws = by_address(network), by_address(workspace)
    begin_tour(net, ws, TRIAL, vehicle)
    for index in range(len(nodes)):
        append(ws, TRIAL, nodes[index])
    end_tour(net, ws, TRIAL)
    if effort == _ADMIT_ONLY:
        return 0.0 if admit(net, ws, TRIAL) else inf
    ws.memos[0].key = 0
    feasible = net.uneven and schedule(net, ws, TRIAL)
    return ws.memos[0].cost if recharge(net, ws, TRIAL, feasible, inf, effort) else inf
