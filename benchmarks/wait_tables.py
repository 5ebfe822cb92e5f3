"""What hundreds of queue profiles cost a short search and a plan's page, against one that all chargers share.

    .venv/bin/python -m benchmarks.wait_tables [SCENARIO] [--seconds 5] [--seeds 3]

With no SCENARIO, it takes a generated day of 100 customers and 200 stations, each with hourly rates of its own.
Every search builds its tables from nothing, as the first one after an import does. Its seconds are processor
time, so that other programs do not count.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

import solver
from benchmarks import generate
from solver.model import Plan, Scenario, parse_scenario
from solver.model.waits import expected_waits, store
from tests.processes import Server
from tests.web_client import WebClient


def generated() -> Scenario:
    document, random = generate.scenario(100, 200), np.random.default_rng(0)
    document["queue_profiles"] = []
    for station in document["stations"]:
        station["chargers"][0] |= {"plugs": 4, "queue": station["id"]}
        rates = [[60 * hour, round(random.uniform(2, 6), 3)] for hour in range(24)]
        document["queue_profiles"].append({"id": station["id"], "mean_service_min": 30, "arrivals_per_hour": rates})
    return parse_scenario(document)


def sharing_one_profile(scenario: Scenario) -> Scenario:
    first = scenario.queue_profiles[0]
    stations = tuple(
        station.replace(chargers=tuple(one.replace(queue=one.queue and first.id) for one in station.chargers))
        for station in scenario.stations
    )
    return scenario.replace(stations=stations, queue_profiles=(first,))


@contextmanager
def no_tables_kept() -> Iterator[None]:
    with (
        tempfile.TemporaryDirectory() as empty,
        patch.multiple(store, memory=store._Memory(), folder=lambda: Path(empty)),
    ):
        yield


def iterations(scenario: Scenario, seconds: float, seed: int) -> int:
    with no_tables_kept(), patch("time.monotonic", time.process_time):
        return solver.solve(scenario, seconds=seconds, seed=seed).search["iterations"]


def time_the_page(scenario: Scenario, plan: Plan) -> None:
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), "--workers=0") as server:
        client = WebClient(server.url, server.username, server.password)
        stored = client.api("POST", "/scenarios", scenario.to_dict())["id"]
        run = client.api("POST", f"/scenarios/{stored}/plans", plan.to_dict())["id"]

        def seconds(_: int) -> float:
            began = time.perf_counter()
            assert "Where the cost goes" in client.get(f"/runs/{run}/").text
            return time.perf_counter() - began

        first, *again = map(seconds, range(6))
        with ThreadPoolExecutor(8) as threads:
            slowest = max(threads.map(seconds, range(8)))
    print(f"plan page: {first:.2f} s, then {statistics.median(again):.2f} s; eight at once within {slowest:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario", nargs="?")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    many = solver.read(options.scenario) if options.scenario else generated()
    began = time.process_time()
    with no_tables_kept():
        tables = len(set(expected_waits(many).values()))
    print(f"{tables} tables in {time.process_time() - began:.2f} s of processor time")
    time_the_page(many, solver.solve(many, iterations=300))
    for seed in range(options.seeds):
        own, shared = (iterations(each, options.seconds, seed) for each in (many, sharing_one_profile(many)))
        print(f"seed {seed}: {own:,} iterations against {shared:,}, or {own / shared:.2f}")


if __name__ == "__main__":
    main()
