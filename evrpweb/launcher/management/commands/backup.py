"""`evrp backup`."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from evrpweb.launcher import backup, backup_regions, database


class Command(BaseCommand):
    help = "Write all users, teams, scenarios, runs and tokens to one file. evrp may keep running meanwhile."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, help="default: a new file in the data folder's backups/")
        parser.add_argument("--replace", action="store_true", help="overwrite the file if it exists")
        parser.add_argument("--with-regions", action="store_true", help="include the extracts of the regions")

    def handle(self, *arguments: Any, **options: Any) -> None:
        path = options["file"] or database.backup_path("backup")
        if path.is_dir():
            raise CommandError(f"{path} is a folder. Name a file, such as {path / 'evrp.backup'}.", returncode=2)
        if path.resolve().parent == settings.EVRP_DATA_DIR.resolve():
            raise CommandError("Write the backup outside the data folder, or in its backups/.", returncode=2)
        if path.exists() and not options["replace"]:
            raise CommandError(f"{path} exists. Choose another name, or add --replace.", returncode=2)
        try:
            with database.explained():
                backup.write(path, with_regions=options["with_regions"])
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.", returncode=2) from error
        self.stdout.write(f"Wrote {path} ({path.stat().st_size / 2**20:,.1f} MB).")
        if not options["with_regions"] and (left_out := backup_regions.left_out()):
            self.stdout.write(left_out)
