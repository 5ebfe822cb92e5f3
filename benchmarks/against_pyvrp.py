"""Solve VRPLIB files with evrp and with PyVRP, side by side.

    .venv/bin/python -m benchmarks.against_pyvrp data/vrplib/plain/*.vrp [--seconds 60] [--plans FOLDER]

Both solve a file at the same moment, each in a process of its own. The plain evaluator measures both plans, and the
gaps are to benchmarks/reference.csv.
"""

import argparse
import json
import multiprocessing
import statistics
from pathlib import Path

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import solver
from solver.formats.benchmarks.sections import type_of
from solver.formats.benchmarks.vrplib import usual_variant
from solver.model import CustomerStop, Plan, ReloadStop, Route, Scenario, Unserved
from solver.studies.bench import read_references, reference_for

_SCALES = {"round": 1, "dimacs": 10, "exact": 1000}
"""PyVRP counts in whole numbers."""


def by_evrp(path: Path, seconds: float) -> Plan:
    return solver.solve(solver.read(path), seconds=seconds)


def by_pyvrp(path: Path, seconds: float) -> Plan:
    variant = usual_variant(type_of(path.read_text()))
    scenario, data = solver.read(path), pyvrp.read(path, variant)
    if variant == "exact":  # Driving times are rounded up, so that its plans are on time without rounding.
        data = data.replace(duration_matrices=[times + np.sign(times) for times in data.duration_matrices()])
    best = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False, display=False).best
    routes = tuple(_route(scenario, route, _SCALES[variant]) for route in best.routes())
    served = {name for route in routes for name in route.customers}
    return Plan(
        routes=routes, unserved=tuple(Unserved(customer=c.id) for c in scenario.customers if c.id not in served)
    )


def _route(scenario: Scenario, route: pyvrp.Route, scale: int) -> Route:
    vehicle = scenario.vehicle_types[route.vehicle_type()]
    stops = tuple(
        CustomerStop(customer=scenario.customers[stop.idx].id) if stop.is_client() else ReloadStop(depot=vehicle.depot)
        for stop in list(route)[1:-1]
    )
    return Route(vehicle_type=vehicle.id, depart=route.start_time() / scale, stops=stops)


def cost(scenario: Scenario, plan: Plan, file: Path | None) -> float:
    """Infinite for a plan that breaks a rule or leaves out a required customer."""
    evaluation = solver.evaluate(scenario, plan)
    if file:
        file.write_text(json.dumps(plan.replace(cost=evaluation.cost).to_dict()))
    return evaluation.cost if evaluation.feasible and not evaluation.missed else float("inf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--plans", type=Path, help="an existing folder to write the plans to")
    options, gaps = parser.parse_args(), []
    references = read_references(Path(__file__).with_name("reference.csv"), None)
    solver.compile_engine(print)
    print("| File | Reference | evrp | PyVRP |\n|---|--:|--:|--:|")
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for path in options.files:
            name, scenario = f"{path.parent.name}/{path.stem}", solver.read(path)
            runs = {way.__name__: pool.apply_async(way, (path, options.seconds)) for way in (by_evrp, by_pyvrp)}
            costs = [
                cost(scenario, run.get(), options.plans and options.plans / f"{name.replace('/', '-')}.{way}.plan.json")
                for way, run in runs.items()
            ]
            best = reference.cost if (reference := reference_for(path, references)) else min(costs)
            gaps.append([one / best - 1 for one in costs])
            print(f"| {name} | {best:,.1f} | {gaps[-1][0]:+.2%} | {gaps[-1][1]:+.2%} |", flush=True)
    print("| Mean | | {:+.2%} | {:+.2%} |".format(*map(statistics.fmean, zip(*gaps, strict=True))))


if __name__ == "__main__":
    main()
