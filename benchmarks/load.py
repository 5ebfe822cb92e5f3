"""Many planners at once, while workers are killed: does every run finish exactly once, and do pages stay quick?

    .ci/with-services .venv/bin/python -m benchmarks.load

It starts its own web server and workers, on loopback and on a throwaway database.
"""

import argparse
import json
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import solver
from tests.processes import COMPILE_SECONDS, Server, wait_for
from tests.web_client import WebClient

PASSWORD = "only for this benchmark"
POLL_SECONDS = 1.0
MAKE_PLANNERS = """
from django.contrib.auth.hashers import make_password
from django.contrib.auth.models import User
from scenarios.models import Team
password = make_password({password!r})
for number in range({count}):
    Team.objects.get().memberships.create(user=User.objects.create(username=f"planner{{number}}", password=password))
"""
LIST_RUNS = """
import json
from scenarios.models import Run
print(json.dumps(list(Run.objects.values("id", "kind", "state", "parent_id", "attempts", "losses"))))
"""


class Load:
    def __init__(self, server: Server, options: argparse.Namespace) -> None:
        self.server, self.options = server, options
        self.deadline = 0.0
        self.seconds_by_page: dict[str, list[float]] = defaultdict(list)
        self.started: list[int] = []
        self.finished: list[int] = []
        self.failed = threading.Event()

    def view(self, client: WebClient, path: str) -> Any:
        began = time.perf_counter()
        response = client.get(path)
        self.seconds_by_page[re.sub(r"\d+|\?.*", "", path).replace("//", "/N/")].append(time.perf_counter() - began)
        return response

    def follow(self, client: WebClient, run: int) -> None:
        """Poll as the run's page does."""
        while self.view(client, f"/runs/{run}/progress/").json()["active"]:
            assert time.monotonic() < self.deadline and not self.failed.is_set(), f"Run {run} did not finish."
            time.sleep(POLL_SECONDS)

    def plan(self, client: WebClient, scenario: int, seeds: range) -> None:
        """One planner's work: look at the scenario, optimize, watch, then read the plan and its report."""
        try:
            for seed in seeds:
                self.view(client, "/")
                self.view(client, f"/scenarios/{scenario}/")
                settings = {"seconds": self.options.seconds, "seed": seed}
                run = client.api("POST", f"/scenarios/{scenario}/runs", settings)["id"]
                self.started.append(run)
                self.view(client, f"/runs/{run}/")
                self.follow(client, run)
                self.finished.append(run)
                self.view(client, f"/plans/{run}/")
                simulation = client.api("GET", f"/runs/{run}")["simulation_id"]
                self.follow(client, simulation)
                self.view(client, f"/reports/{simulation}/")
        except BaseException:
            self.failed.set()
            raise

    def kill_workers(self, workers: list[subprocess.Popen[bytes]], planners: list[Future[None]]) -> int:
        """At even steps through the runs, SIGKILL a worker and its child while that child is in a run."""
        killed = 0
        while killed < self.options.kills and not all(planner.done() for planner in planners):
            time.sleep(0.05)
            if len(self.finished) < (killed + 1) * self.options.runs / (self.options.kills + 1):
                continue
            turn = killed % len(workers)
            worker = workers[turn]
            if child := child_in_a_run(worker.pid, self.server.log()):
                worker.kill()
                with suppress(ProcessLookupError):
                    os.kill(child, signal.SIGKILL)
                worker.wait()
                workers[turn] = self.server.start("worker")
                killed += 1
        return killed


def child_in_a_run(worker: int, log: str) -> int | None:
    for child in Path(f"/proc/{worker}/task/{worker}/children").read_text().split():
        lines = re.findall(rf"\[{child}\] evrp.jobs: (.*)", log[-20_000:])
        if lines and "(optimize) starts" in lines[-1]:
            return int(child)
    return None


def faults(load: Load, client: WebClient, runs: list[dict[str, Any]], scenario: solver.Scenario) -> list[str]:
    """Exactly once: one row, one ending in the workers' log, one simulation, and a plan that is valid as costed."""
    endings = Counter(map(int, re.findall(r"Run (\d+) is \w+ after", load.server.log())))
    simulations = Counter(run["parent_id"] for run in runs if run["kind"] == "simulate")
    found = [f"Run {run['id']} is {run['state']}." for run in runs if run["state"] != "done"]
    found += [f"Run {run['id']} ended {endings[run['id']]} times." for run in runs if endings[run["id"]] != 1]
    if sorted(load.started) != sorted(run["id"] for run in runs if run["kind"] == "optimize"):
        found.append("The stored runs are not the ones that were started.")
    for run in load.started:
        plan = solver.parse_plan(client.api("GET", f"/runs/{run}/plan"), scenario)
        evaluation = solver.evaluate(scenario, plan)
        stored_cost = client.api("GET", f"/runs/{run}")["cost"]
        if simulations[run] != 1 or not evaluation.feasible or abs(evaluation.cost - stored_cost) > 1e-6:
            found.append(f"Run {run} has {simulations[run]} simulations, or a plan that is wrong.")
        if load.options.keep:
            (load.options.keep / f"plan-{run}.json").write_text(json.dumps(plan.to_dict()))
    return found


def report_pages(seconds_by_page: dict[str, list[float]]) -> float:
    """Print the times, and return the 95th percentile of whole pages: the many quick polls would flatter it."""
    pages = [taken for page, times in seconds_by_page.items() if "progress" not in page for taken in times]
    print("| Page | Requests | Median (s) | 95th percentile (s) | Slowest (s) |\n|---|--:|--:|--:|--:|")
    for page, times in [*seconds_by_page.items(), ("All but the polls", pages)]:
        p95 = statistics.quantiles(times, n=20, method="inclusive")[-1]
        print(f"| {page} | {len(times):,} | {statistics.median(times):.3f} | {p95:.3f} | {max(times):.2f} |")
    return p95


def measure(server: Server, options: argparse.Namespace) -> list[str]:
    workers = [server.start("worker") for _ in range(options.workers)]
    server.python(MAKE_PLANNERS.format(password=PASSWORD, count=options.clients))
    clients = [WebClient(server.url, f"planner{number}", PASSWORD) for number in range(options.clients)]
    scenario = solver.read(options.scenario)
    stored = [client.api("POST", "/scenarios", scenario.to_dict())["id"] for client in clients]
    server.wait_for_workers()
    wait_for(lambda: server.health()["workers"] == options.workers, COMPILE_SECONDS, server.log)

    load, began = Load(server, options), time.monotonic()
    load.deadline = began + options.most_minutes * 60
    with ThreadPoolExecutor(options.clients) as pool:
        planners = [
            pool.submit(load.plan, client, stored[number], range(number, options.runs, options.clients))
            for number, client in enumerate(clients)
        ]
        killed = load.kill_workers(workers, planners)
    if errors := [repr(planner.exception()) for planner in planners if planner.exception()]:
        return [*errors, server.log()[-3000:]]

    runs = json.loads(server.python(LIST_RUNS))
    print(
        f"{len(load.finished)} runs and their simulations from {options.clients} clients on {options.workers} workers "
        f"in {time.monotonic() - began:.0f} s. Workers killed: {killed}; runs that lost theirs and were taken up "
        f"again: {sum(run['losses'] for run in runs)}. Load average: {os.getloadavg()[1]:.1f}.\n"
    )
    found = faults(load, clients[0], runs, scenario)
    if killed < options.kills:
        found.append(f"Only {killed} workers were killed.")
    if report_pages(load.seconds_by_page) >= 1:
        found.append("The 95th percentile page time is not under 1 s.")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scenario", default="fixtures/village-12.json")
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=0.3, help="search time of each run")
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--kills", type=int, default=5)
    parser.add_argument("--most-minutes", type=float, default=20, help="give up after this long")
    parser.add_argument("--keep", type=Path, help="an existing folder to write the plans to")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), "--workers", "0") as server:
        found = measure(server, options)
    print("\n" + ("\n".join(found) or "Every run finished exactly once."))
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
