"""Plans made with no waits, steady and transient waits, padded waits and an on-time target, on the same days.

    python benchmarks/on_time.py SCENARIO --out FOLDER

The plain plan (transient waits) and the target each get `--seconds`. The plans that they are compared with get
iterations, so that they can be repeated on a busy machine.

Uniform padding multiplies every expected wait, or adds to it, and makes every window hard: with soft ones the search
would pay for lateness and spend the padding. Each kind is raised, in searches of an eighth of `--iterations`, until a
plan reaches the target; the cheapest plan within a point of it is then improved for all `--iterations`.
"""

import argparse
import sys
import time
from pathlib import Path

import solver
from solver.formats import json_bytes
from solver.model import Plan, Scenario, evaluate
from solver.model.waits import WaitCurve, WaitTables, expected_waits
from solver.search.driver import search
from solver.search.settings import SearchSettings

DAYS, SEED, TOLERANCE = 5000, 2024, 0.01
SCREENING_DAYS, SCREENING_TOLERANCE = 1000, 0.03
MOST_UTILISATION = 0.95
PARTS = ["models", "plain", "target", "padding"]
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


def within_capacity(scenario: Scenario) -> Scenario:
    """Steady waits exist only below capacity, so rush hours are cut to just under it."""
    profiles = []
    for profile in scenario.queue_profiles:
        users = [one for station in scenario.stations for one in station.chargers if one.queue == profile.id]
        most = MOST_UTILISATION * min((one.plugs or 1 for one in users), default=1) * 60 / profile.mean_service_min
        rates = tuple((minute, min(rate, most)) for minute, rate in profile.arrivals_per_hour)
        profiles.append(profile.replace(arrivals_per_hour=rates))
    return scenario.replace(queue_profiles=tuple(profiles))


def compare_models(scenario: Scenario, iterations: int, seed: int, folder: Path) -> None:
    for model in ("none", "steady"):
        assumed = within_capacity(scenario).replace(rules=scenario.rules.replace(wait_model=model))
        show(scenario, model, solver.solve(assumed, iterations=iterations // 8, seed=seed), folder)


def compare_padding(scenario: Scenario, target: float, iterations: int, seed: int, folder: Path) -> None:
    hard = scenario.replace(customers=tuple(row.replace(late_cost_per_min=None) for row in scenario.customers))
    enough = []
    for family in (FACTORS, ADDITIONS):
        for factor, added_min in family:
            name, waits = f"waits x {factor} + {added_min} min", padded(scenario, factor, added_min)
            plan = search(hard, SearchSettings(iterations=iterations // 8, seed=seed, waits=waits)).plan
            screened = solver.simulate(scenario, plan, days=SCREENING_DAYS, seed=SEED).worst_on_time_share
            if screened < target - SCREENING_TOLERANCE:
                print(f"| {name} | worst customer on time on {screened:.1%} of {SCREENING_DAYS:,} days |", flush=True)
                continue
            worst, cost = show(scenario, name, plan, folder)
            if worst >= target - TOLERANCE:
                enough.append((cost, name, waits, plan))
            if worst >= target:
                break
    if enough:
        _, name, waits, plan = min(enough, key=lambda one: one[0])
        plan = search(hard, SearchSettings(iterations=iterations, seed=seed, start=plan, waits=waits)).plan
        show(scenario, f"{name}, improved", plan, folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--iterations", type=int, default=480_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--target", type=float, default=0.95)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    scenario, folder, parts, seed = solver.read(arguments.scenario), arguments.out, arguments.parts, arguments.seed
    folder.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    wall, cpu = time.perf_counter(), time.process_time()
    print("| plan | vehicles | planned cost | mean cost | worst customer on time | visits on time | nobody late |")
    if "models" in parts:
        compare_models(scenario, arguments.iterations, seed, folder)
    for name, target in (("plain", None), ("target", arguments.target)):
        if name in parts:
            began = time.perf_counter()
            plan = solver.solve(scenario, seconds=arguments.seconds, seed=seed, on_time=target)
            print(f"The search took {time.perf_counter() - began:.1f} s.", file=sys.stderr)
            show(scenario, name, plan, folder)
    if "padding" in parts:
        compare_padding(scenario, arguments.target, arguments.iterations, seed, folder)
    print(f"Had {(time.process_time() - cpu) / (time.perf_counter() - wall):.0%} of a core.")


if __name__ == "__main__":
    main()
