"""Plans made with no waits, steady and transient waits, padded waits and an on-time target, on the same days.

    python benchmarks/on_time.py SCENARIO --out FOLDER

Uniform padding multiplies every expected wait, or adds to it. Each kind is raised, in searches of a sixth of the
budget, until a plan does as well as asked; the cheapest such plan is then improved for the whole budget.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import solver
from solver.formats import json_bytes
from solver.model import InputError, Plan, Scenario, evaluate
from solver.queues.waits import WaitCurve, WaitTables, expected_waits
from solver.search.driver import search
from solver.search.settings import SearchSettings

DAYS, SEED, TOLERANCE = 5000, 2024, 0.01
FACTORS = [(factor, 0) for factor in (3, 4, 5, 6, 8, 11, 15)]
ADDITIONS = [(1, minutes) for minutes in (45, 60, 75, 90, 110, 135, 170)]


def padded(scenario: Scenario, factor: float, added_min: float) -> WaitTables:
    waits = expected_waits(scenario).items()
    return {key: WaitCurve.from_minutes(factor * curve.by_minute + added_min) for key, curve in waits}


def show(scenario: Scenario, name: str, plan: Plan, folder: Path) -> tuple[float, float]:
    """Print and save a plan, costed under the true scenario. Returns its worst on-time share and its cost."""
    evaluation = evaluate(scenario, plan)
    report = solver.simulate(scenario, plan, days=DAYS, seed=SEED)
    worst = 0.0 if evaluation.missed or not evaluation.feasible else report.worst_on_time_share
    print(
        f"| {name} | {evaluation.vehicles} | {evaluation.cost:,.2f} | {report.mean_cost:,.2f} | {worst:.1%} "
        f"| {report.on_time_share:.1%} | {report.all_on_time_share:.0%} |",
        flush=True,
    )
    (folder / f"{name}.json").write_bytes(json_bytes(plan.replace(cost=evaluation.cost).to_dict()))
    return worst, evaluation.cost


def by_wait_model(scenario: Scenario, seconds: float) -> Iterator[tuple[str, Plan]]:
    for model in ("none", "steady", "transient"):
        assumed = scenario.replace(rules=scenario.rules.replace(wait_model=model))
        try:
            yield model, solver.solve(assumed, seconds=seconds, seed=1)
        except InputError as error:
            print(f"| {model} | refused: {error.problems[0].message} |")


def compare_padding(scenario: Scenario, target: float, seconds: float, folder: Path) -> None:
    enough = []
    for family in (FACTORS, ADDITIONS):
        for factor, added_min in family:
            name, waits = f"waits x {factor} + {added_min} min", padded(scenario, factor, added_min)
            plan = search(scenario, SearchSettings(seconds / 6, seed=1, waits=waits)).plan
            worst, cost = show(scenario, name, plan, folder)
            if worst >= target - TOLERANCE:
                enough.append((cost, name, waits, plan))
                break
    if enough:
        _, name, waits, plan = min(enough, key=lambda one: one[0])
        plan = search(scenario, SearchSettings(seconds, seed=1, start=plan, waits=waits)).plan
        show(scenario, f"{name}, improved", plan, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--target", type=float, default=0.95)
    parser.add_argument("--parts", nargs="+", choices=["models", "target", "padding"])
    arguments = parser.parse_args()
    scenario, folder, parts = solver.read(arguments.scenario), arguments.out, arguments.parts
    folder.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    wall, cpu = time.perf_counter(), time.process_time()
    print("| plan | vehicles | planned cost | mean cost | worst customer on time | visits on time | nobody late |")
    if not parts or "models" in parts:
        for name, plan in by_wait_model(scenario, arguments.seconds):
            show(scenario, name, plan, folder)
    if not parts or "target" in parts:
        plan = solver.solve(scenario, seconds=arguments.seconds, seed=1, on_time=arguments.target)
        show(scenario, "target", plan, folder)
    if not parts or "padding" in parts:
        compare_padding(scenario, arguments.target, arguments.seconds, folder)
    print(f"Had {(time.process_time() - cpu) / (time.perf_counter() - wall):.0%} of a core.")


if __name__ == "__main__":
    main()
