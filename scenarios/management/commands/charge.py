"""`evrp charge`"""

from argparse import ArgumentParser
from typing import Any

import solver
from scenarios.management.base import add_out, add_plan, add_scenario
from scenarios.management.plans import PlanCommand
from solver.formats import read_plan


class Command(PlanCommand):
    help = "Keep each route's customers, order and reloads, and choose the best charging, break and departure."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_plan(parser)
        add_out(parser, "write the new plan to this file, as JSON")
        parser.add_argument(
            "--method",
            choices=["labels", "milp"],
            default="labels",
            help="the labelling algorithm (default), or the slower mixed-integer program",
        )

    def run(self, **options: Any) -> None:
        scenario = self.scenario(options)
        plan = read_plan(options["plan"], scenario)
        solver.compile_engine(self.note)
        with self.blaming(options["scenario"]), self.progress("Charging") as update:
            update(0.0, f"by {options['method']}")
            charged = solver.charge(scenario, plan, options["method"])
        self.deliver(options, scenario, charged, stops=True)
