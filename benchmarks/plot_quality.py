"""Plot quality against time from the tables that `evrp bench --out` wrote.

    .venv/bin/python -m benchmarks.plot_quality quality.png "100 customers, queues=tables/queues" ...

Each folder is one line, and holds tables of the same files at several budgets. A plan's gap is to the cheapest
plan for its file in that folder, so the objective must be cost. Tables of one budget are averaged.
"""

import argparse
import json
import statistics
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure


def mean_gaps(folder: Path) -> dict[int, float]:
    """In per cent, by whole seconds of budget."""
    tables = [json.loads(path.read_text())["results"] for path in sorted(folder.glob("*.json"))]
    costs, gaps = defaultdict(list), defaultdict(list)
    for row in (row for table in tables for row in table):
        costs[row["file"]].append(row["cost"])
    for table in tables:
        seconds = int(min(row["seconds"] for row in table) + 0.05)
        gaps[seconds] += [100 * (row["cost"] / min(costs[row["file"]]) - 1) for row in table]
    return {seconds: statistics.fmean(gaps[seconds]) for seconds in sorted(gaps)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("lines", nargs="+", metavar="LABEL=FOLDER")
    options = parser.parse_args()
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes, budgets = figure.subplots(), set()
    for line in options.lines:
        label, _, folder = line.rpartition("=")
        gaps = mean_gaps(Path(folder))
        axes.plot(list(gaps), list(gaps.values()), marker="o", label=label)
        budgets |= set(gaps)
        print(f"{label}:", ", ".join(f"{gap:.2f}% at {seconds} s" for seconds, gap in gaps.items()))
    axes.set(xscale="log", xlabel="Budget, seconds", ylabel="Mean cost over the best plan found, %", ylim=(0, None))
    axes.set_xticks(sorted(budgets), map(str, sorted(budgets)))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False)
    figure.savefig(options.out, dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    main()
