"""The search, then the exact method from the search's plan, on the 36 small Schneider instances.

    python benchmarks/exact_small.py FOLDER [--search-seconds 2] [--exact-seconds 5] [--plans FOLDER]

Prints one Markdown row for each instance, with the variants `nonlinear` and `queues` side by side.
"""

import argparse
import json
import re
import time
from pathlib import Path

import solver
from solver.exact.whole import solve_exact

VARIANTS = ("nonlinear", "queues")


def measure(path: Path, variant: str, arguments: argparse.Namespace) -> list[str]:
    scenario = solver.read(path, variant)
    searched = solver.solve(scenario, seconds=arguments.search_seconds)
    exact = solve_exact(scenario, searched, seconds=arguments.exact_seconds)
    for name, plan in (("search", searched), ("exact", exact)):
        if plan.unserved or not solver.evaluate(scenario, plan).feasible:
            raise SystemExit(f"{path.name}, {variant}: the {name} plan is incomplete or breaks a rule.")
        if arguments.plans:
            (arguments.plans / f"{path.stem}.{variant}.{name}.json").write_text(json.dumps(plan.to_dict()))
    proof = exact.exact
    if proof["gap"] is None:
        verdict = "no bound"
    else:
        in_a_row = re.search(r"(\d+) stations? in a row", " ".join(proof["assumptions"]))
        verdict = ("optimal" if proof["optimal"] else f"{proof['gap']:.1%}") + (f" ({in_a_row[1]})" if in_a_row else "")
    return [f"{searched.cost:.2f}", "=" if exact.cost > searched.cost - 0.005 else f"{exact.cost:.2f}", verdict]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--search-seconds", type=float, default=2)
    parser.add_argument("--exact-seconds", type=float, default=5)
    parser.add_argument("--plans", type=Path, help="folder in which to keep the plans")
    arguments = parser.parse_args()
    if arguments.plans:
        arguments.plans.mkdir(parents=True, exist_ok=True)
    solver.compile_engine(print)
    headings = [heading for variant in VARIANTS for heading in (f"`{variant}`: search", "exact", "gap")]
    print("| instance |", " | ".join(headings), "|\n" + "|---" * (1 + len(headings)) + "|")
    began, processor = time.monotonic(), time.process_time()
    for size in (5, 10, 15):
        for path in sorted(arguments.folder.glob(f"*C{size}.txt")):
            cells = [cell for variant in VARIANTS for cell in measure(path, variant, arguments)]
            print(f"| {path.stem} |", " | ".join(cells), "|", flush=True)
    print(f"\nShare of one core received: {(time.process_time() - processor) / (time.monotonic() - began):.0%}")


if __name__ == "__main__":
    main()
