"""`evrp convert`"""

from argparse import ArgumentParser
from typing import Any

from scenarios.management.base import FileCommand, add_out, add_scenario


class Command(FileCommand):
    help = "Write any readable scenario as scenario JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_out(parser)

    def run(self, **options: Any) -> None:
        self.save(options, self.scenario(options).to_dict())
