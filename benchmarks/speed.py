"""How long the first compilation takes, how fast the search iterates, and what a run in the app needs.

    .venv/bin/python -m benchmarks.speed rc105_21.txt [--plans FOLDER]

Takes a Schneider file. Linux only. The compiled code that you already have is left alone.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import solver
from solver.search.driver import search
from solver.search.settings import SearchSettings
from tests.processes import Server
from tests.web_client import WebClient

SECONDS = 10
Row = tuple[str, str]


def compilation() -> Iterator[Row]:
    command = [sys.executable, "-c", "import solver; solver.compile_engine(print)"]
    with tempfile.TemporaryDirectory() as cache:
        for name in ("First start", "Second start"):
            began = time.monotonic()
            said = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            yield name, f"{time.monotonic() - began:.1f} s, {'announcing' if said else 'without'} a compilation"


def iteration_rates(path: Path, plans: Path | None) -> Iterator[Row]:
    solver.compile_engine()
    for variant in ("partial", "queues"):
        scenario, began = solver.read(path, variant), time.monotonic()
        result = search(scenario, SearchSettings(seconds=SECONDS))
        rate, removed = result.iterations / (time.monotonic() - began), result.removed / result.iterations
        if plans:
            (plans / f"{path.stem}-{variant}.plan.json").write_text(json.dumps(result.plan.to_dict()))
        yield f"`{variant}`", f"{rate:,.0f} iterations a second, with {removed:.1f} customers removed in each"


def peak_mb_below(pid: int) -> float:
    """The largest sum of peaks along a line of descendants: a worker and its child, with shared pages counted twice."""
    most = 0.0
    try:
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                peaks = re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{child}/status").read_text())
                most = max(most, sum(map(int, peaks)) / 1024 + peak_mb_below(int(child)))
    except OSError:
        pass  # A process has just ended.
    return most


def run_in_the_app(path: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        server.wait_for_workers()
        client = WebClient(server.url, server.username, server.password)
        scenario = client.api("POST", "/scenarios", solver.read(path, "queues").to_dict())["id"]
        began, first_plan, peak_mb = time.monotonic(), None, 0.0
        run = client.api("POST", f"/scenarios/{scenario}/runs", {"seconds": SECONDS})
        while run["is_active"]:
            time.sleep(0.1)
            run, peak_mb = client.api("GET", f"/runs/{run['id']}"), max(peak_mb, peak_mb_below(server.process.pid))
            if first_plan is None and run["unserved"] == 0:
                first_plan = time.monotonic() - began
    yield "From Optimize to a plan that serves everyone", f"{first_plan:.1f} s"
    yield "Peak memory of the worker and its child", f"{peak_mb:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance", type=Path)
    parser.add_argument("--plans", type=Path, help="an existing folder to write the plans to")
    options = parser.parse_args()
    print("| What | Measured |\n|---|---|")
    for rows in (compilation(), iteration_rates(options.instance, options.plans), run_in_the_app(options.instance)):
        for name, figure in rows:
            print(f"| {name} | {figure} |", flush=True)


if __name__ == "__main__":
    main()
