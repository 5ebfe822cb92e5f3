"""Charge fixed routes of known optimal duration by labelling, by the MILP and by frvcpy, side by side.

    python benchmarks/fixed_routes.py tc0c40s8cf0.xml fixed_routes.csv [--plans FOLDER]

The CSV has a column `customers` (ids with spaces between) and a column `hours`. Each method is set up before the
clock starts, as far as it allows, and is timed in processor time, in turns, so that other load hits all alike.
"""

import argparse
import contextlib
import csv
import io
import json
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from frvcpy.solver import Solver
from frvcpy.translator import translate

import solver
from solver.charging.labelling import Labeller
from solver.charging.milp import charge_route
from solver.model import Plan, Route, Scenario, Unserved

TOLERANCE_HOURS = 2e-6  # The reference has six decimals.
ROUNDS = 7


def timed(method: Callable[[Any], Any], inputs: Sequence[Any]) -> tuple[list[Any], float]:
    """The results, and the mean milliseconds for each."""
    began = time.process_time()
    results = [method(one) for one in inputs]
    return results, 1000 * (time.process_time() - began) / len(inputs)


def hours_of(scenario: Scenario, route: Route | None, file: Path | None) -> float:
    """By the plain evaluation; a route that breaks a rule takes forever."""
    if route is None:
        return float("inf")
    others = tuple(Unserved(customer=row.id) for row in scenario.customers if row.id not in route.customers)
    plan = Plan(routes=(route,), unserved=others)
    evaluation = solver.evaluate(scenario, plan)
    if file:
        file.write_text(json.dumps(plan.replace(cost=evaluation.cost).to_dict()))
    return evaluation.cost if evaluation.feasible else float("inf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance", type=Path)
    parser.add_argument("routes", type=Path)
    parser.add_argument("--plans", type=Path, help="folder in which to keep each route as a plan")
    arguments = parser.parse_args()
    with arguments.routes.open() as file:
        rows = list(csv.DictReader(file))
    sequences, optima = [row["customers"].split() for row in rows], [float(row["hours"]) for row in rows]
    scenario = solver.read(arguments.instance)
    (vehicle,) = scenario.vehicle_types
    if arguments.plans:
        arguments.plans.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    # frvcpy keeps its charger at the depot: it overcharges without one, and none of these optima uses it.
    with contextlib.redirect_stdout(io.StringIO()):
        instance = translate(str(arguments.instance))

    results: dict[str, list[Any]] = {}
    times: dict[str, list[float]] = {}

    def measure(name: str, method: Callable[[Any], Any], inputs: Sequence[Any]) -> None:
        results[name], milliseconds = timed(method, inputs)
        times.setdefault(name, []).append(milliseconds)

    for _ in range(ROUNDS):
        peers = [Solver(instance, [0, *map(int, names), 0], instance["max_q"]) for names in sequences]
        measure("frvcpy", lambda peer: peer.solve()[0], peers)
        # A new labeller for each measurement, so that none is answered from an earlier one's results.
        labeller = Labeller(scenario)
        measure("labels, cost only", lambda names, ours=labeller: ours.cost(vehicle.id, names), sequences)
        labeller = Labeller(scenario)
        measure("labels, with the route", lambda names, ours=labeller: ours.charge(vehicle.id, names), sequences)
    measure("MILP", lambda names: charge_route(scenario, vehicle.id, names, seconds=60), sequences)

    for name, short in (("labels, with the route", "labels"), ("MILP", "milp")):
        files = [arguments.plans and arguments.plans / f"{short}-{number}.json" for number in range(len(rows))]
        results[name] = [hours_of(scenario, route, file) for route, file in zip(results[name], files, strict=True)]
    print("| method | optimal | ms a route | times as fast as frvcpy |\n|---|---|---|---|")
    for name, found in results.items():
        pairs = zip(found, optima, strict=True)
        optimal = sum(hours is not None and abs(hours - best) <= TOLERANCE_HOURS for hours, best in pairs)
        milliseconds = statistics.median(times[name])
        speed = statistics.median(times["frvcpy"]) / milliseconds
        print(f"| {name} | {optimal} of {len(rows)} | {milliseconds:.3g} | {speed:.3g} |")


if __name__ == "__main__":
    main()
