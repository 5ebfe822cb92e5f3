"""Plans made with no waits, steady and transient waits, padded waits and an on-time target, on the same days.

    python benchmarks/on_time.py SCENARIO --out FOLDER

Uniform padding multiplies every expected wait, or adds to it, and makes every window hard: with soft ones the search
would pay for lateness and spend the padding. Each kind is raised, in searches of a twelfth of the budget, until a plan
does as well as asked; the cheapest such plan is then improved for the whole budget. The plans with no waits and with
steady waits get a sixth of the budget.
"""

import argparse
import sys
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
SCREENING_DAYS, SCREENING_TOLERANCE = 1000, 0.03
FACTORS = [(factor, 0) for factor in (2, 3, 4, 5, 6, 8, 11, 15)]
ADDITIONS = [(1, minutes) for minutes in (30, 45, 60, 75, 90, 110, 135, 170)]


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


def by_wait_model(scenario: Scenario, seconds: float, seed: int) -> Iterator[tuple[str, Plan]]:
    for model in ("none", "steady", "transient"):
        assumed = scenario.replace(rules=scenario.rules.replace(wait_model=model))
        try:
            yield model, solver.solve(assumed, seconds=seconds if model == "transient" else seconds / 6, seed=seed)
        except InputError as error:
            print(f"| {model} | refused: {error.problems[0].message} |")


def compare_padding(scenario: Scenario, target: float, seconds: float, seed: int, folder: Path) -> None:
    hard = scenario.replace(customers=tuple(row.replace(late_cost_per_min=None) for row in scenario.customers))
    enough = []
    for family in (FACTORS, ADDITIONS):
        for factor, added_min in family:
            name, waits = f"waits x {factor} + {added_min} min", padded(scenario, factor, added_min)
            plan = search(hard, SearchSettings(seconds / 12, seed=seed, waits=waits)).plan
            screened = solver.simulate(scenario, plan, days=SCREENING_DAYS, seed=SEED).worst_on_time_share
            if screened < target - SCREENING_TOLERANCE:
                print(f"| {name} | worst customer on time on {screened:.1%} of {SCREENING_DAYS:,} days |", flush=True)
                continue
            worst, cost = show(scenario, name, plan, folder)
            if worst >= target - TOLERANCE:
                enough.append((cost, name, waits, plan))
                break
    if enough:
        _, name, waits, plan = min(enough, key=lambda one: one[0])
        plan = search(hard, SearchSettings(seconds, seed=seed, start=plan, waits=waits)).plan
        show(scenario, f"{name}, improved", plan, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--target", type=float, default=0.95)
    parser.add_argument("--parts", nargs="+", choices=["models", "target", "padding"])
    arguments = parser.parse_args()
    scenario, folder, parts = solver.read(arguments.scenario), arguments.out, arguments.parts
    folder.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    wall, cpu = time.perf_counter(), time.process_time()
    print("| plan | vehicles | planned cost | mean cost | worst customer on time | visits on time | nobody late |")
    if not parts or "models" in parts:
        for name, plan in by_wait_model(scenario, arguments.seconds, arguments.seed):
            show(scenario, name, plan, folder)
    if not parts or "target" in parts:
        began = time.perf_counter()
        plan = solver.solve(scenario, seconds=arguments.seconds, seed=arguments.seed, on_time=arguments.target)
        print(f"The search for the target took {time.perf_counter() - began:.1f} s.", file=sys.stderr)
        show(scenario, "target", plan, folder)
    if not parts or "padding" in parts:
        compare_padding(scenario, arguments.target, arguments.seconds, arguments.seed, folder)
    print(f"Had {(time.process_time() - cpu) / (time.perf_counter() - wall):.0%} of a core.")


if __name__ == "__main__":
    main()
