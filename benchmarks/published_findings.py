"""Reproduce two published findings with what-if studies.

    python benchmarks/published_findings.py DATA [--iterations 3000] [--seed 0] [--plans FOLDER]

DATA holds schneider/c104C10.txt and Montoya's files in montoya/; docs/benchmarks.md says where to get them.
With --plans, each option's plan is written there, as it is driven under the scenario that judges it.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise, product
from pathlib import Path

import solver
from solver.formats import json_bytes
from solver.model import ChargingStop, Evaluator, Plan, Route, Scenario
from solver.studies.what_if import Outcome, StudySettings, WhatIf, run_study
from solver.studies.what_if.sequential import Point
from solver.studies.what_if.simpler_models import simpler_model


def study(scenario: Scenario, vary: str, values: tuple[str, ...], options: argparse.Namespace) -> list[Point]:
    settings = StudySettings(vary=vary, values=values, iterations=options.iterations, seed=options.seed, days=1)
    points = run_study(WhatIf(scenario, settings))
    if options.plans:
        options.plans.mkdir(parents=True, exist_ok=True)
        for point in points:
            (options.plans / f"{scenario.name}.{point.index}.json").write_bytes(json_bytes(point.plan.to_dict()))
    return points


def fast_chargers(options: argparse.Namespace) -> None:
    scenario = solver.read(options.data / "schneider" / "c104C10.txt", "fast")
    for point in study(scenario, "chargers", ("normal", "normal+fast"), options):
        outcome = point.outcome
        print(f"{outcome.label:20} vehicles {outcome.vehicles}, cost {outcome.cost:.2f}, distance {outcome.km:.2f}")


def simpler_curves(options: argparse.Namespace) -> None:
    """Prints promised and true hours of driving and charging, as the paper does; a * marks a plan that fails."""
    failures: Counter[str] = Counter()
    files = sorted((options.data / "montoya").glob("tc?c10s*.xml"))
    for path in files:
        scenario = solver.read(path)
        points = study(scenario, "model", ("linear", "linear-mean", "first-segment"), options)
        for point in points:
            failures[point.outcome.label] += bool(point.outcome.broken_rules or point.outcome.missed)
        at_risk = a_tied_plan_fails(scenario, points[1].plan)
        failures["Linear, at top power, or a plan that ties with it"] += at_risk
        print(path.stem, *(hours(scenario, point.outcome) for point in points), "a tie fails" * at_risk)
    for label, count in failures.items():
        print(f"{label}: fails on {count} of {len(files)}")


def hours(scenario: Scenario, outcome: Outcome) -> str:
    service = sum(customer.service_min for customer in scenario.customers) / 60
    both = f"{outcome.promised_cost - service:.2f} / {outcome.cost - service:.2f}"
    return f"{'unserved' if outcome.missed else both:>15}{'*' if outcome.broken_rules or outcome.missed else ' '}"


def a_tied_plan_fails(scenario: Scenario, plan: Plan) -> bool:
    """Whether the true curves break this plan, or one that the linear model cannot tell from it."""
    truth, linear = Evaluator(scenario), Evaluator(simpler_model(scenario, "linear").scenario)
    for route in plan.routes:
        promised = linear.route(route).costs.total
        for other in (route, *rearranged(linear, route)):
            seen = linear.route(other)
            if not seen.violations and abs(seen.costs.total - promised) < 1e-6 and truth.route(other).violations:
                return True
    return False


def rearranged(world: Evaluator, route: Route) -> Iterator[Route]:
    """The route in either direction, with each stop charging as little, or as much, as is of use."""
    vehicle = world.vehicle_types[route.vehicle_type]
    for stops in (route.stops, route.stops[::-1]):
        places = [stop.station if isinstance(stop, ChargingStop) else stop.customer for stop in stops]
        legs = pairwise([vehicle.depot, *places, vehicle.depot])
        used = list(accumulate(world.travel.leg(*leg)[0] * vehicle.kwh_per_km for leg in legs))
        charging = [position for position, stop in enumerate(stops) if isinstance(stop, ChargingStop)]
        for fills in product((False, True), repeat=len(charging)):
            changed, had = list(stops), vehicle.start_kwh
            for (here, ahead), fill in zip(pairwise([*charging, -1]), fills, strict=True):
                wanted = min(used[-1 if fill else ahead] + vehicle.min_kwh, used[here] + vehicle.max_kwh)
                changed[here], had = stops[here].replace(kwh=max(0.0, wanted - had)), max(had, wanted)
            yield route.replace(stops=tuple(changed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--iterations", type=int, default=3000, help="of search for each option")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--plans", type=Path)
    arguments = parser.parse_args()
    solver.compile_engine(print)
    fast_chargers(arguments)
    simpler_curves(arguments)
