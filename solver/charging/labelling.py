"""Compiled labelling, called from Python for one sequence at a time."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solver.charging.codec import Codec, read_tour
from solver.charging.extension import EXHAUSTIVE
from solver.charging.network import Network, pack
from solver.charging.recharge import recharge
from solver.charging.workspace import TRIAL, Workspace, append, begin_tour, end_tour, new_workspace
from solver.compiled.compiler import Table, by_address, entry_point, specialised
from solver.model import Evaluator, Route, Scenario
from solver.model.waits import WaitTables


class Labeller:
    """The best charging and departure for sequences of one scenario's customers. Not for several threads at once."""

    def __init__(self, scenario: Scenario, waits: WaitTables | None = None) -> None:
        world = Evaluator(scenario, waits)
        self._net = pack(world)
        self._ws = new_workspace(self._net, 0, 3 * len(scenario.customers) + 64, 0)
        self._codec = Codec(world, self._net)
        # Typed once: working out the arguments' types at each call takes a tenth of a short route's time.
        self._charge = specialised(charge_sequence, self._net, self._ws, 0, np.zeros(0, np.int64))

    def cost(self, vehicle_type: str, customers: Sequence[str]) -> float | None:
        """The cost of the best route, with any sites that it builds; None if no charging makes it feasible."""
        nodes = np.array([self._codec.customer_node[name] for name in customers], np.int64)
        cost: float = self._charge(self._net, self._ws, self._codec.vehicle_index[vehicle_type], nodes)
        return cost if cost < inf else None

    def charge(self, vehicle_type: str, customers: Sequence[str]) -> Route | None:
        """The best route that serves these customers in this order, if there is one."""
        if self.cost(vehicle_type, customers) is None:
            return None
        return self._codec.route(read_tour(self._ws, TRIAL))

    def serve_alone(self, vehicle_type: str, customer: str) -> Route | None:
        return self.charge(vehicle_type, [customer])


@entry_point
def charge_sequence(network: Network, workspace: Workspace, vehicle: int, customers: Table) -> float:
    net, ws = by_address(network), by_address(workspace)
    begin_tour(net, ws, TRIAL, vehicle)
    for index in range(len(customers)):
        append(ws, TRIAL, customers[index])
    end_tour(ws, TRIAL)
    ws.memos[0].key = 0
    return ws.memos[0].cost if recharge(net, ws, TRIAL, False, inf, EXHAUSTIVE) else inf
