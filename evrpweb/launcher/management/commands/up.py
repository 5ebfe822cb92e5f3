"""`evrp up`: the whole product, until Ctrl-C."""

from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError


class Command(BaseCommand):
    help = (
        "Start the web server, the workers and the embedded stores, until Ctrl-C. "
        "Reads EVRP_PORT, EVRP_DATA_DIR, DATABASE_URL and REDIS_URL; docs/operations.md lists the rest."
    )
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--workers",
            type=int,
            default=settings.EVRP_WORKERS,
            metavar="N",
            help="long runs at once (default %(default)s). One more worker takes short runs only. 0 starts no worker",
        )

    def handle(self, *arguments: Any, **options: Any) -> None:
        from evrpweb.launcher.up import run
        from scenarios.jobs.worker import exit_now

        if not 0 <= options["workers"] <= 256:
            raise CommandError("--workers must be from 0 to 256.", returncode=2)
        run(options["workers"])
        exit_now()
