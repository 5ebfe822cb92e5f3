"""`evrp evaluate`"""

from argparse import ArgumentParser
from typing import Any

from scenarios.management.base import add_out, add_plan, add_scenario
from scenarios.management.plans import PlanCommand
from solver.formats import read_plan


class Command(PlanCommand):
    help = "Show the schedule, the cost and every broken rule of a plan. Exits with 1 if it breaks any."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_plan(parser)
        add_out(parser, "write the plan with its schedule, costs and broken rules to this file, as JSON")

    def run(self, **options: Any) -> None:
        scenario = self.scenario(options)
        self.deliver(options, scenario, read_plan(options["plan"], scenario), stops=True)
        self.say("\nThe plan breaks no rule.")
