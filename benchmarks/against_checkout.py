"""Iterations a second of this checkout and of another, side by side on Schneider files.

    git worktree add ../evrp-release 1ccb54e
    .venv/bin/python -m benchmarks.against_checkout ../evrp-release data/schneider/*05_21.txt

A draft is a cheaper kind of iteration, so this checkout is also run without drafts.
"""

import argparse
import statistics
import subprocess
import sys
from pathlib import Path

_RATES = """
import sys, time, solver
from solver.search.driver import search
from solver.search.settings import SearchSettings
variant, without, seconds, *paths = sys.argv[1:]
solver.compile_engine()
print(flush=True)
for path in paths:
    scenario = solver.read(path, variant)
    input()
    began = time.process_time()
    result = search(scenario, SearchSettings(seconds=float(seconds), without=frozenset(without.split())))
    print(result.iterations / (time.process_time() - began), flush=True)
"""


def rates(runs: list[tuple[Path, str]], variant: str, seconds: float, files: list[Path]) -> list[float]:
    """The geometric mean for each folder and part left out. All start each file together."""
    names = [str(path.resolve()) for path in files]
    children = [
        subprocess.Popen(
            [sys.executable, "-c", _RATES, variant, without, str(seconds), *names],
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for folder, without in runs
    ]
    pipes = [(child.stdin, child.stdout) for child in children if child.stdin and child.stdout]
    lines = [[answers.readline() for _, answers in pipes]]
    for _ in files:
        for requests, _ in pipes:
            print(file=requests, flush=True)
        lines.append([answers.readline() for _, answers in pipes])
    for child in children:
        child.communicate()
    return [statistics.geometric_mean(map(float, column)) for column in zip(*lines[1:], strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--seconds", type=float, default=4)
    options, here = parser.parse_args(), Path(__file__).parents[1]
    print("| Variant | This checkout | The other | Ratio |\n|---|--:|--:|--:|")
    for variant in ("partial", "queues"):
        for without in ("", "draft"):
            ours, theirs = rates([(here, without), (options.other, "")], variant, options.seconds, options.files)
            name = f"`{variant}`" + (", without drafts" if without else "")
            print(f"| {name} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.2f} |", flush=True)


if __name__ == "__main__":
    main()
