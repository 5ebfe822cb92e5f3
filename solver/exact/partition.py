"""Set partitioning on HiGHS: the cheapest choice of known routes that serves each customer once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from solver.milp import highs
from solver.model import Route, Scenario
from solver.model.travel import Floats

Integers = NDArray[np.int64]
_NODE_LIMIT = 200
_SIFTING_ROUNDS = 40
_MIP_OPTIONS = {"mip_allow_restart": False, "mip_pscost_minreliable": 0, "mip_detect_symmetry": False}


@dataclass(frozen=True)
class Partitioning:
    """Column j is a route of vehicle type `vehicles[j]` that serves `members[starts[j] : starts[j + 1]]`.

    `absence_costs` is infinite for a customer who must be served. `sites` lists the candidate chargers that a
    column uses, as keys of `build_costs`: pairs of a station and one of its types.
    """

    costs: Floats
    vehicles: Integers
    starts: Integers
    members: Integers
    absence_costs: Floats
    counts: Sequence[float]
    routes: tuple[float, float] = (0, inf)
    sites: Callable[[int], Sequence[tuple[Any, Any]]] = lambda _column: ()
    build_costs: dict[tuple[Any, Any], float] | None = None

    def customers(self, column: int) -> Integers:
        return self.members[self.starts[column] : self.starts[column + 1]]


def choose_routes(
    scenario: Scenario,
    routes: Sequence[Route],
    costs: Sequence[float],
    *,
    start: Sequence[int] = (),
    seconds: float | None,
    stop: Callable[[], bool] | None = None,
) -> list[int] | None:
    """Indexes of the routes that make the best plan at these costs. Without `seconds`, the result is repeatable."""
    row_of = {customer.id: row for row, customer in enumerate(scenario.customers)}
    kind_of = {vehicle.id: kind for kind, vehicle in enumerate(scenario.vehicle_types)}
    build_costs = {
        (station.id, charger.type): charger.build_cost
        for station in scenario.stations
        for charger in station.chargers
        if charger.build_cost is not None
    }
    skip_costs = [customer.skip_cost for customer in scenario.customers]
    any_plan = max(costs, default=0) * len(row_of) + sum(build_costs.values()) + sum(filter(None, skip_costs)) + 1
    vehicle_cost = any_plan if scenario.rules.objective == "vehicles_then_cost" else 0.0
    missed_cost = any_plan + vehicle_cost * len(row_of)
    problem = Partitioning(
        costs=np.array(costs, float) + vehicle_cost,
        vehicles=np.array([kind_of[route.vehicle_type] for route in routes], np.int64),
        starts=np.cumsum([0, *(len(route.customers) for route in routes)]),
        members=np.array([row_of[name] for route in routes for name in route.customers], np.int64),
        absence_costs=np.array([missed_cost if cost is None else cost for cost in skip_costs]),
        counts=[inf if vehicle.count is None else vehicle.count for vehicle in scenario.vehicle_types],
        sites=lambda column: sorted(
            {(at.station, at.charger) for at in routes[column].charging_stops} & {*build_costs}
        ),
        build_costs=build_costs,
    )
    return partition(problem, range(len(routes)), start, seconds, stop)


def reduced_costs(problem: Partitioning, start: Sequence[int], stop: Callable[[], bool]) -> tuple[Floats, float]:
    """Each column's reduced cost in the relaxation without build costs, and how far that is below the start's cost.

    The relaxation is solved by sifting, straight on HiGHS: it keeps its basis while promising columns are added.
    """
    customers, kinds = len(problem.absence_costs), len(problem.counts)
    lp = highspy.Highs()
    for option, value in (("output_flag", False), ("threads", 1), ("simplex_strategy", 4), ("presolve", "off")):
        lp.setOptionValue(option, value)
    lower = np.array([1] * customers + [0] * kinds + [problem.routes[0]], float)
    upper = np.array([1] * customers + [*problem.counts, problem.routes[1]], float)
    lp.addRows(len(lower), lower, upper, 0, np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))

    def add(costs: Floats, columns: Sequence[Sequence[int]]) -> None:
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        rows, zeros = np.concatenate(columns).astype(np.int32), np.zeros(len(costs))
        lp.addCols(len(costs), costs, zeros, zeros + inf, len(rows), starts[:-1], rows, np.ones(len(rows)))

    served = np.zeros(customers, bool)
    for column in start:
        served[problem.customers(column)] = True
    start_cost = problem.costs[list(start)].sum() + problem.absence_costs[~served].sum()
    add(np.minimum(problem.absence_costs, start_cost), [[row] for row in range(customers)])
    entering, in_lp = np.array(start), np.zeros(len(problem.costs), bool)
    reduced = problem.costs
    for _ in range(_SIFTING_ROUNDS):
        in_lp[entering] = True
        rows = [[*problem.customers(at), customers + int(problem.vehicles[at]), customers + kinds] for at in entering]
        add(problem.costs[entering], rows)
        lp.setOptionValue("simplex_iteration_limit", max(1000, 3_000_000 // customers))
        lp.run()
        duals = np.array(lp.getSolution().row_dual)
        reduced = problem.costs - np.add.reduceat(duals[problem.members], problem.starts[:-1])
        reduced -= duals[customers + problem.vehicles] + duals[-1]
        entering = np.flatnonzero((reduced < -1e-6) & ~in_lp)
        entering = entering[np.argsort(reduced[entering], kind="stable")[: 100 + 3 * customers]]
        if not len(entering):
            return reduced, start_cost - lp.getObjectiveValue()
        if stop():
            break
    return reduced, inf


def partition(
    problem: Partitioning,
    columns: Sequence[int],
    start: Sequence[int],
    seconds: float | None,
    stop: Callable[[], bool] | None,
) -> list[int] | None:
    """The best choice found among `columns`, which include `start`; None if HiGHS finds none."""
    if not len(columns):
        return []
    model = pyo.ConcreteModel()
    may_be_absent = np.flatnonzero(np.isfinite(problem.absence_costs)).tolist()
    sites = {column: problem.sites(column) for column in columns}
    candidates = sorted({site for used in sites.values() for site in used})
    model.drives = pyo.Var(columns, domain=pyo.Binary)
    model.absent = pyo.Var(may_be_absent, bounds=(0, 1))
    model.builds = pyo.Var(range(len(candidates)), domain=pyo.Binary)
    builds = {site: model.builds[index] for index, site in enumerate(candidates)}

    serving, of_kind, needing, at_station = (defaultdict[Any, list[Any]](list) for _ in range(4))
    for column in columns:
        drives = model.drives[column]
        of_kind[problem.vehicles[column]].append(drives)
        for customer in problem.customers(column).tolist():
            serving[customer].append(drives)
            for site in sites[column]:
                needing[site, customer].append(drives)
    for customer in may_be_absent:
        serving[customer].append(model.absent[customer])
    for site, variable in builds.items():
        at_station[site[0]].append(variable)

    model.rules = rules = pyo.ConstraintList()
    for variables in serving.values():
        rules.add(sum(variables) == 1)
    for kind, variables in of_kind.items():
        if problem.counts[kind] < len(variables):
            rules.add(sum(variables) <= problem.counts[kind])
    rules.add((problem.routes[0], sum(model.drives.values()), min(problem.routes[1], len(columns))))
    # Routes that share a customer exclude each other, so together they need a site only once: a tight relaxation.
    for (site, _), variables in needing.items():
        rules.add(sum(variables) <= builds[site])
    for variables in at_station.values():
        rules.add(sum(variables) <= 1)
    model.cost = pyo.Objective(
        expr=sum(float(problem.costs[column]) * model.drives[column] for column in columns)
        + sum(float(problem.absence_costs[customer]) * model.absent[customer] for customer in may_be_absent)
        + sum((problem.build_costs or {})[site] * variable for site, variable in builds.items())
    )

    chosen, built = set(start), {site for column in start for site in sites[column]}
    first = [(model.drives[column], column in chosen) for column in columns]
    first += [(variable, site in built) for site, variable in builds.items()]
    nodes = _NODE_LIMIT if seconds is None else None
    result = highs.solve(
        model, seconds=seconds, nodes=nodes, start=first if chosen else (), stop=stop, gap=1e-9, options=_MIP_OPTIONS
    )
    return [column for column in columns if model.drives[column].value > 0.5] if result.has_solution else None
