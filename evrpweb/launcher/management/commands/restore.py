"""`evrp restore`."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from evrpweb.launcher import backup, backup_regions, database
from evrpweb.launcher.up import only_launcher
from scenarios.jobs.health import live_workers


class Command(BaseCommand):
    help = "Load a backup, from this or an earlier version, into SQLite or PostgreSQL. Stop evrp first."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `evrp backup` wrote")
        parser.add_argument(
            "--replace", action="store_true", help="replace the data that is there, after backing it up"
        )

    def handle(self, *arguments: Any, **options: Any) -> None:
        path = options["file"]
        try:
            with only_launcher("Stop it before you restore."), database.explained(), backup.read(path):
                if backup.holds_data():
                    self._set_aside(replace=options["replace"])
                backup.restore()
                regions = backup_regions.restore_from(path)
        except OSError as error:
            raise CommandError(f"{error.filename or path}: {error.strerror}.", returncode=2) from error
        self.stdout.write("\n".join([f"Restored {backup.contents()} from {path}.", *regions]))

    def _set_aside(self, *, replace: bool) -> None:
        if not replace:
            raise CommandError("This database holds data already. Add --replace to replace all of it.", returncode=2)
        if live_workers().exists():
            raise CommandError("Workers are using this database. Stop them before you restore.", returncode=2)
        database.migrate()
        copy = database.backup_path("before-restore")
        backup.write(copy)
        self.stdout.write(f"The data that was there is kept in {copy}.")
