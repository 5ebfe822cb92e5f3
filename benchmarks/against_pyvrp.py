"""Solve files that have no batteries with evrp and with PyVRP, side by side, for the least distance.

    .venv/bin/python -m benchmarks.against_pyvrp data/solomon/*.txt [--seconds 20] [--first 200] [--plans FOLDER]

Both solve a file at the same moment, each in a process of its own. The plain evaluator measures both plans.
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
from solver.model import CustomerStop, Evaluator, Plan, Route, Scenario

SCALE = 1000
"""PyVRP counts in whole numbers. Driving times are rounded up, so that its plans are on time without rounding."""


def by_evrp(scenario: Scenario, seconds: float) -> Plan:
    return solver.solve(scenario, seconds=seconds)


def by_pyvrp(scenario: Scenario, seconds: float) -> Plan:
    (depot,), (vehicle,), model = scenario.depots, scenario.vehicle_types, pyvrp.Model()
    places = (depot, *scenario.customers)
    locations = [model.add_location(place.x, place.y) for place in places]
    windows = [{"tw_early": round(SCALE * row.opens), "tw_late": round(SCALE * row.closes)} for row in places]
    model.add_depot(locations[0], **windows[0])
    model.add_vehicle_type(vehicle.count, round(SCALE * vehicle.capacity), **windows[0])
    for row, location, window in zip(scenario.customers, locations[1:], windows[1:], strict=True):
        model.add_client(location, round(SCALE * row.demand), service_duration=round(SCALE * row.service_min), **window)
    km, minutes = Evaluator(scenario).travel.matrices([place.id for place in places])
    for leg in np.ndindex(km.shape):
        model.add_edge(locations[leg[0]], locations[leg[1]], round(SCALE * km[leg]), int(np.ceil(SCALE * minutes[leg])))
    best = model.solve(MaxRuntime(seconds), collect_stats=False, display=False).best
    sequences = [[scenario.customers[stop.idx].id for stop in route if stop.is_client()] for route in best.routes()]
    return Plan(
        routes=tuple(
            Route(vehicle_type=vehicle.id, depart=depot.opens, stops=tuple(CustomerStop(customer=one) for one in names))
            for names in sequences
        )
    )


def distance(scenario: Scenario, plan: Plan, file: Path | None) -> float:
    """Infinite for a plan that breaks a rule or leaves someone out."""
    evaluation = solver.evaluate(scenario, plan)
    if file:
        file.write_text(json.dumps(plan.replace(cost=evaluation.cost).to_dict()))
    return evaluation.cost if evaluation.feasible and not evaluation.missed else float("inf")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--first", type=int, help="keep only so many of each file's customers")
    parser.add_argument("--plans", type=Path, help="an existing folder to write the scenarios and plans to")
    options, ratios = parser.parse_args(), []
    solver.compile_engine(print)
    print("| File | evrp | PyVRP | Ratio |\n|---|--:|--:|--:|")
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for path in options.files:
            scenario = solver.read(path, "distance")
            scenario = scenario.replace(customers=scenario.customers[: options.first])
            runs = {way.__name__: pool.apply_async(way, (scenario, options.seconds)) for way in (by_evrp, by_pyvrp)}
            ours, theirs = (
                distance(scenario, run.get(), options.plans and options.plans / f"{path.stem}.{name}.plan.json")
                for name, run in runs.items()
            )
            if options.plans:
                (options.plans / f"{path.stem}.json").write_text(json.dumps(scenario.to_dict()))
            ratios.append(ours / theirs)
            print(f"| {path.stem} | {ours:,.2f} | {theirs:,.2f} | {ratios[-1]:.4f} |", flush=True)
    shorter, longer = sum(ratio < 1 - 1e-5 for ratio in ratios), sum(ratio > 1 + 1e-5 for ratio in ratios)
    print(
        f"\nMean ratio {statistics.fmean(ratios):.4f}, worst {max(ratios):.4f}. Shorter: {shorter}. Longer: {longer}."
    )


if __name__ == "__main__":
    main()
