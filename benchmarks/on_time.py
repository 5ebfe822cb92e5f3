"""An on-time target against the plain plan and against rules of thumb, all on the same days.

    python benchmarks/on_time.py SCENARIO --out FOLDER

A scenario without variation gets the typical one. The plain plan and the target each get `--seconds`. On a busy
machine, `--cpu-time` makes the searches read this process's CPU time in place of the clock.

The rules of thumb are a grid of earlier deadlines, padded waits and a larger reserve, with every window made hard:
with soft ones the search would pay for lateness and spend the padding. Each mix gets a short search. Those that
come near the target get `--iterations` more, cheapest first, until three are done and one has proved reliable.
"""

import argparse
import resource
import time
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import solver
from solver.formats import json_bytes
from solver.model import Plan, Scenario, evaluate
from solver.model.waits import WaitCurve, expected_waits
from solver.search.driver import search
from solver.search.settings import SearchSettings
from solver.simulation.variation import TYPICAL

DAYS, SEED, TOLERANCE, MOST_STRANDED_DAYS = 5000, 2024, 0.01, 5
SCREENING_DAYS, SCREENING_TOLERANCE, SCREENING_ITERATIONS, LEAST_IMPROVED = 400, 0.025, 12_000, 3
EARLIER_MIN = (0, 10, 20, 30, 45)
PADDINGS = ((1, 0), (2, 0), (3, 0), (4.5, 0), (1, 25), (1, 45))  # a factor on every expected wait, and minutes more
RESERVES = (0, 0.05, 0.1)  # shares of the battery, on top of `min_soc`
FEW_MIXES = (EARLIER_MIN[1:4], (PADDINGS[1], PADDINGS[2], PADDINGS[4]), RESERVES[:2])
PARTS = ["plain", "target", "mixes"]


class Mix(NamedTuple):
    earlier_min: float
    padding: tuple[float, float]
    reserve: float

    def __str__(self) -> str:
        factor, added_min = self.padding
        return f"due {self.earlier_min} min earlier, waits x {factor} + {added_min} min, reserve + {self.reserve:.0%}"

    def plan(self, scenario: Scenario, iterations: int, seed: int, start: Plan | None = None) -> Plan:
        customers = tuple(
            row.replace(late_cost_per_min=None, closes=row.closes and max(row.opens, row.closes - self.earlier_min))
            for row in scenario.customers
        )
        vehicles = tuple(row.replace(min_soc=row.min_soc + self.reserve) for row in scenario.vehicle_types)
        factor, added_min = self.padding
        curves = expected_waits(scenario).items()
        waits = {key: WaitCurve.from_minutes(factor * curve.by_minute + added_min) for key, curve in curves}
        settings = SearchSettings(iterations=iterations, seed=seed, start=start, waits=waits)
        return search(scenario.replace(customers=customers, vehicle_types=vehicles), settings).plan


def show(scenario: Scenario, name: str, plan: Plan, folder: Path, target: float) -> bool:
    """Print and save a plan, costed under the true scenario. Returns whether it is as reliable as asked."""
    evaluation, report = evaluate(scenario, plan), solver.simulate(scenario, plan, days=DAYS, seed=SEED)
    worst = 0.0 if evaluation.missed or not evaluation.feasible else report.worst_on_time_share
    reliable = worst >= target - TOLERANCE - 1e-9 and report.stranded_days <= MOST_STRANDED_DAYS
    print(
        f"| {name} | {evaluation.vehicles} | {evaluation.cost:,.2f} | {report.mean_cost:,.2f} | {worst:.1%} "
        f"| {report.stranded_days} | {report.all_on_time_share:.0%} |{'' if reliable else ' misses'}",
        flush=True,
    )
    (folder / f"{name}.json").write_bytes(json_bytes(plan.replace(cost=evaluation.cost).to_dict()))
    return reliable


def compare_mixes(scenario: Scenario, target: float, iterations: int, seed: int, folder: Path, few: bool) -> None:
    found = []
    for mix in (Mix(*values) for values in (product(*FEW_MIXES) if few else product(EARLIER_MIN, PADDINGS, RESERVES))):
        evaluation = evaluate(scenario, plan := mix.plan(scenario, SCREENING_ITERATIONS, seed))
        found += [(evaluation.cost, mix, plan)] if evaluation.feasible and not evaluation.missed else []
    reliable: list[bool] = []
    for cost, mix, plan in sorted(found, key=lambda one: one[0]):
        share = solver.simulate(scenario, plan, days=SCREENING_DAYS, seed=SEED).worst_on_time_share
        print(f"{mix}: {cost:,.2f}, worst customer on time on {share:.1%} of a few days", flush=True)
        if share >= target - SCREENING_TOLERANCE:
            plans = {str(mix): plan, f"{mix}, improved": mix.plan(scenario, iterations, seed, plan)}
            reliable.append(max(show(scenario, name, one, folder, target) for name, one in plans.items()))
        if (few or len(reliable) >= LEAST_IMPROVED) and any(reliable):
            break


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("--out", type=Path, required=True, help="a folder for the plans")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--iterations", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--target", type=float, default=0.95)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--few-mixes", action="store_true", help="18 in place of 90")
    parser.add_argument("--cpu-time", action="store_true")
    arguments = parser.parse_args()
    scenario, folder, parts, seed = solver.read(arguments.scenario), arguments.out, arguments.parts, arguments.seed
    scenario = scenario.replace(variation=scenario.variation or TYPICAL)
    folder.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    print("| plan | vehicles | planned cost | mean cost | worst customer on time | stranded days | nobody late |")
    for name, target in (("plain", None), ("target", arguments.target)):
        if name in parts:
            wall, cpu = time.perf_counter(), time.process_time()
            with mock.patch("time.monotonic", time.process_time if arguments.cpu_time else time.monotonic):
                plan = solver.solve(scenario, seconds=arguments.seconds, seed=seed, on_time=target)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(f"The search took {wall:.1f} s, {cpu:.1f} s of CPU time and {peak_mb:,.0f} MB.", flush=True)
            show(scenario, name, plan, folder, arguments.target)
    if "mixes" in parts:
        compare_mixes(scenario, arguments.target, arguments.iterations, seed, folder, arguments.few_mixes)


if __name__ == "__main__":
    main()
