"""`evrp solve`"""

from argparse import ArgumentParser
from typing import Any

import solver
from scenarios.management.base import add_out, add_scenario, add_search_options
from scenarios.management.plans import PlanCommand
from scenarios.presenting.text import count, money
from solver.diagnosis.checks import warning_lines
from solver.formats import read_plan


class Command(PlanCommand):
    help = "Find routes and charging stops for a scenario. Ctrl-C stops early and keeps the best plan so far."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_out(parser, "write the plan to this file, as JSON")
        add_search_options(parser)
        parser.add_argument("--start", metavar="PLAN", help="improve this plan instead of starting afresh")

    def run(self, **options: Any) -> None:
        scenario = self.scenario(options)
        # Read without the scenario: yesterday's plan may name customers that have gone since.
        start = read_plan(options["start"]) if options["start"] else None
        for line in warning_lines(scenario):
            self.note(f"Warning: {line}")

        solver.compile_engine(self.note)
        settings = {name: options[name] for name in ("seconds", "iterations", "seed", "threads", "on_time", "exact")}
        # The plan is saved before Ctrl-C regains its power, so that one pressed at the last moment loses nothing.
        with self.interruptible() as stop:
            with self.blaming(options["scenario"]), self.progress("Solving") as update:
                plan = solver.solve(
                    scenario,
                    start=start,
                    progress=lambda now: update(now.fraction, _status(now)),
                    stop=stop,
                    **settings,
                )
            self.deliver(options, scenario, plan)


def _status(progress: solver.Progress) -> str:
    if progress.cost is None or progress.vehicles is None:
        return progress.phase
    unserved = f", {progress.unserved:,} not served" if progress.unserved else ""
    return f"{progress.phase}: cost {money(progress.cost)}, {count(progress.vehicles, 'vehicle')}{unserved}"
