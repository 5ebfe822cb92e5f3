"""Times the simulation of a plan, without and with variation, and Ciw on the same queues.

    python benchmarks/simulation.py SCENARIO PLAN

Ciw gets less to do: only the chargers that the plan uses, our vehicles arriving at their planned times, and no
routes, costs or report. Its days run one after another, which is its quickest way to a day-periodic state.
Its queues are unlimited and its sessions exponential.
"""

import argparse
import resource
import time
from collections.abc import Callable
from itertools import pairwise

import ciw

import solver
from solver.formats import read_plan
from solver.model import Evaluator, Plan, Scenario, Variation
from solver.simulation.variation import TYPICAL


def ciw_mean_wait_min(scenario: Scenario, plan: Plan, days: int) -> float:
    world, day_min = Evaluator(scenario), scenario.rules.day_minutes
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    visits = [visit for route in world.plan(plan).routes for visit in route.visits if visit.charger]
    waits = []
    ciw.seed(1)
    for key, charger in world.chargers.items():
        ours = sorted((visit for visit in visits if (visit.place, visit.charger) == key), key=lambda one: one.arrive)
        if not ours or charger.queue is None:
            continue
        profile = profiles[charger.queue]
        starts, rates = zip(*profile.arrivals_per_hour, strict=True)
        arrivals = [0, *(day * day_min + visit.arrive for day in range(days + 1) for visit in ours)]
        public = ciw.dists.PoissonIntervals([rate / 60 for rate in rates], [*starts[1:], day_min], days * day_min)
        network = ciw.create_network(
            arrival_distributions={
                "public": [public],
                "fleet": [ciw.dists.Sequential([later - earlier for earlier, later in pairwise(arrivals)])],
            },
            service_distributions={
                "public": [ciw.dists.Exponential(1 / profile.mean_service_min)],
                "fleet": [ciw.dists.Sequential([visit.leave - visit.start for visit in ours])],
            },
            number_of_servers=[charger.plugs],
        )
        queue = ciw.Simulation(network)
        queue.simulate_until_max_time(days * day_min)
        waits += [record.waiting_time for record in queue.get_all_records() if record.customer_class == "fleet"]
    return sum(waits) / max(1, len(waits))


def timed(name: str, mean_wait_min: Callable[[], float]) -> None:
    wall, cpu = time.perf_counter(), time.process_time()
    wait_min = mean_wait_min()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name:<22} {wall:6.2f} s  {cpu:6.2f} s CPU  peak {peak_mb:4.0f} MB  mean wait {wait_min:.1f} min")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario")
    parser.add_argument("plan")
    arguments = parser.parse_args()
    scenario = solver.read(arguments.scenario)
    plan = read_plan(arguments.plan, scenario)

    def ours(days: int, variation: Variation | None = None) -> float:
        stops = solver.simulate(scenario.replace(variation=variation), plan, days=days).charging_stops
        return sum(stop.mean_wait_min for stop in stops) / max(1, len(stops))

    ours(1)  # Builds the wait tables.
    timed("evrp, 1,000 days", lambda: ours(1000))
    timed("with typical variation", lambda: ours(1000, TYPICAL))
    timed("Ciw, 1,000 days", lambda: ciw_mean_wait_min(scenario, plan, 1000))


if __name__ == "__main__":
    main()
