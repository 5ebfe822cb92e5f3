"""Backups. Whatever the database, a backup is one SQLite file, which migrations can bring up to any later version."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from django import db
from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, connections, transaction

from evrpweb.launcher import backup_regions, database
from scenarios.jobs import disk
from scenarios.models import Run, Scenario

_FILE = "backup"  # The alias under which a backup file is open.
_FLEETING_TABLES = ("django_session", "scenarios_worker")


def write(path: Path, *, with_regions: bool = False) -> None:
    """Write a consistent backup while the product runs. The file appears whole or not at all."""
    if "scenarios_run" not in db.connection.introspection.table_names():
        raise CommandError("This database is empty. Check EVRP_DATA_DIR and DATABASE_URL.", returncode=2)
    with _room_for(path), tempfile.TemporaryDirectory(dir=path.parent, prefix=".evrp-") as scratch:
        draft = Path(scratch) / "backup.sqlite3"
        if db.connection.vendor == "sqlite":
            database.copy_sqlite(settings.DATABASES["default"]["NAME"], draft)
        else:
            _write_from_postgresql(draft)
        with closing(sqlite3.connect(draft)) as copy, copy:
            copy.execute("PRAGMA secure_delete=ON")
            for table in _FLEETING_TABLES:
                copy.execute(f"DELETE FROM {table}")
            backup_regions.add_to(copy, extracts=with_regions)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.replace(path)


@contextmanager
def _room_for(path: Path) -> Iterator[None]:
    """A backup only reads the database, so a write that fails is the fault of the place that it goes to."""
    try:
        yield
    except (db.Error, sqlite3.Error, OSError) as error:
        folder = path.absolute().parent
        if disk.ran_out(error):
            reason = f"the disk that holds {folder} is full. Free some space, or name a file on another disk"
        elif getattr(error.__cause__ or error, "sqlite_errorcode", 0) == sqlite3.SQLITE_IOERR_WRITE:
            reason = f"the disk that holds {folder} is full, over its quota or failing. Name a file on another disk"
        else:
            raise
        raise CommandError(f"Cannot write {path}: {reason}. The database is unharmed.", returncode=2) from error


def _write_from_postgresql(draft: Path) -> None:
    if not database.is_current():
        message = "This database is from an earlier version. Back it up with that version, or with pg_dump."
        raise CommandError(message, returncode=2)
    draft.touch(mode=0o600)
    with _opened(draft), transaction.atomic():
        with db.connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        with transaction.atomic(_FILE):
            _copy(DEFAULT_DB_ALIAS, _FILE)


@contextmanager
def read(path: Path) -> Iterator[None]:
    """Open a copy of a backup, at today's schema, for `restore`."""
    with tempfile.TemporaryDirectory(dir=settings.EVRP_DATA_DIR, prefix=".restore-") as scratch:
        copy = Path(scratch) / "backup.sqlite3"
        for suffix in ("", "-wal"):  # A database that was never closed has its last changes beside it.
            if not suffix or Path(f"{path}{suffix}").exists():
                shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
        try:
            with closing(sqlite3.connect(copy)) as file:
                sound = file.execute("PRAGMA integrity_check").fetchone() == ("ok",)
                ours = file.execute("SELECT 1 FROM django_migrations WHERE app = 'scenarios'").fetchone()
        except sqlite3.Error:
            sound = ours = False
        if not (sound and ours):
            raise CommandError(f"{path} is not an evrp backup, or it is damaged. Nothing was changed.", returncode=2)
        with _opened(copy):
            yield


def holds_data() -> bool:
    return "scenarios_run" in db.connection.introspection.table_names() and (
        User.objects.exists() or Scenario.objects.exists()
    )


def restore() -> None:
    """Replace all data with that of the backup being `read`, in one transaction."""
    database.migrate()
    with transaction.atomic():
        _copy(_FILE, DEFAULT_DB_ALIAS)
        Run.objects.filter(state=Run.State.RUNNING).update(state=Run.State.QUEUED, worker="")


@contextmanager
def _opened(path: Path) -> Iterator[None]:
    file: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": path}
    connections.settings[_FILE] = connections.configure_settings({DEFAULT_DB_ALIAS: file})[DEFAULT_DB_ALIAS]
    try:
        if not database.is_current(_FILE):
            call_command("migrate", database=_FILE, verbosity=0, skip_checks=True)
        yield
    finally:
        connections[_FILE].close()
        del connections[_FILE], connections.settings[_FILE]


def _copy(source: str, target: str) -> None:
    """Every table, with its keys. Both databases check references only at the end of the transaction."""
    models = apps.get_models(include_auto_created=True)
    connection = connections[target]
    tables = [model._meta.db_table for model in models]
    with connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), tables):
            cursor.execute(statement)
        for model in models:
            if model._meta.db_table in _FLEETING_TABLES:
                continue
            fields = model._meta.concrete_fields
            columns = ", ".join(connection.ops.quote_name(str(field.column)) for field in fields)
            insert = f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({", ".join(["%s"] * len(fields))})'
            bulky = any(field.get_internal_type() in ("BinaryField", "JSONField") for field in fields)
            rows = model._base_manager.using(source).order_by("pk").values_list(*(field.attname for field in fields))
            # Not bulk_create, which would stamp each row with a new time of creation.
            cursor.executemany(
                insert,
                (  # type: ignore[arg-type]
                    [field.get_db_prep_save(value, connection) for field, value in zip(fields, row, strict=True)]
                    for row in rows.iterator(chunk_size=10 if bulky else 2000)
                ),
            )
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def contents() -> str:
    counts = {"user": User.objects.count(), "scenario": Scenario.objects.count(), "run": Run.objects.count()}
    return ", ".join(f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items())
