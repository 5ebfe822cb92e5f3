"""`evrp worker`: one more run at a time, on any host that reaches the database and the queue server."""

from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand

from scenarios.jobs.settings import SHORT_SECONDS


class Command(BaseCommand):
    help = "Start a worker, which carries out one run at a time. Reads DATABASE_URL, REDIS_URL and EVRP_DATA_DIR."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--short-only",
            action="store_true",
            help=f"take only simulations and optimizations of up to {SHORT_SECONDS} seconds, so these never wait long",
        )

    def handle(self, *arguments: Any, **options: Any) -> None:
        from evrpweb.launcher.database import wait_for_schema
        from scenarios.jobs.worker import Service

        try:
            wait_for_schema()
        except KeyboardInterrupt:
            return
        Service(short_only=options["short_only"]).run()
