"""Bringing the database up to date, and giving a new one its first team, demos and login."""

import json
import logging
import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django import db
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

import solver
from scenarios import storage
from scenarios.jobs import disk
from scenarios.models import Team

log = logging.getLogger("evrp.up")
FIRST_USERNAME = "admin"
_ADVISORY_LOCK = int.from_bytes(b"evrp", "big")
_UNAMBIGUOUS = "abcdefghjkmnpqrstuvwxyz23456789"


def is_current(alias: str = DEFAULT_DB_ALIAS) -> bool:
    """Whether every migration is applied. Refuses a database that a later version has written."""
    executor = MigrationExecutor(connections[alias])
    known = executor.loader.disk_migrations
    if any(app == "scenarios" and (app, name) not in known for app, name in executor.loader.applied_migrations):
        raise CommandError("This data comes from a later version of evrp. Upgrade evrp to open it.", returncode=2)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def migrate() -> None:
    """Apply the pending migrations; to the embedded database, only after copying it."""
    if is_current():
        return
    if db.connection.vendor == "sqlite" and db.connection.introspection.table_names():
        copy = backup_path("before-upgrade")
        try:
            copy_sqlite(settings.DATABASES["default"]["NAME"], copy)
        except BaseException:
            copy.unlink(missing_ok=True)  # Half a copy would pass for a backup, and keep a full disk full.
            raise
        log.info("The database is copied to %s, and will now be upgraded.", copy)
    call_command("migrate", verbosity=0, skip_checks=True)


def backup_path(occasion: str) -> Path:
    backups = settings.EVRP_DATA_DIR / "backups"
    backups.mkdir(mode=0o700, exist_ok=True)
    return backups / f"{occasion}-{timezone.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}.sqlite3"


def copy_sqlite(source: Path, target: Path) -> None:
    """A consistent copy in a single file, even while others write."""
    target.touch(mode=0o600)
    with closing(sqlite3.connect(source, timeout=30)) as original, closing(sqlite3.connect(target)) as copy:
        original.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")


@contextmanager
def explained() -> Iterator[None]:
    """Turn a database that cannot be used into a message."""
    try:
        yield
    except (db.Error, sqlite3.Error) as error:
        if disk.ran_out(error):
            where = settings.EVRP_DATA_DIR if db.connection.vendor == "sqlite" else "the database"
            advice = f"The disk that holds {where} is full. Free some space there, and try again."
        elif db.connection.vendor == "sqlite":
            advice = f"If {settings.DATABASES['default']['NAME']} is damaged, move it away and use `evrp restore`."
        else:
            advice = "Check DATABASE_URL, and that PostgreSQL is running."
        raise CommandError(f"Cannot use the database: {str(error).strip()}\n{advice}", returncode=2) from error


@contextmanager
def exclusively() -> Iterator[None]:
    """Web processes that start together on one PostgreSQL database take turns to prepare it."""
    if db.connection.vendor == "postgresql":
        with db.connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
    try:
        yield
    finally:
        db.connection.close()


def wait_for_schema() -> None:
    """For a worker, which may start before the database does, or before `evrp up` has migrated it."""
    told = ""
    while True:
        try:
            if is_current():
                return
            reason = "`evrp up` or `evrp migrate` has yet to bring it up to date."
        except db.Error as error:
            reason = str(error).strip()
            db.connection.close()
        if reason != told:
            log.warning("The worker waits for the database: %s", told := reason)
        time.sleep(1)


def furnish() -> None:
    """Give a new database a team with the demos, and a first user. All of it or none, and only once."""
    with transaction.atomic():
        team = Team.objects.order_by("pk").first()
        if team is None:
            team = Team.objects.create(name="My team")
            for path in sorted(settings.EVRP_DEMO_DIR.glob("*.json")):
                storage.create(solver.read(path), team, source_note="A demo that comes with evrp.")
        if not User.objects.exists():
            password = "-".join("".join(secrets.choice(_UNAMBIGUOUS) for _ in range(4)) for _ in range(4))
            user = User.objects.create_superuser(FIRST_USERNAME, password=password)
            team.memberships.create(user=user)
            _login_file().touch(mode=0o600)
            _login_file().write_text(json.dumps({"password": password, "hash": user.password}))


def first_password() -> str | None:
    """The generated password, for as long as it works. Its file goes once it has been changed."""
    try:
        kept = json.loads(_login_file().read_text())
    except (OSError, ValueError):
        return None
    if User.objects.filter(username=FIRST_USERNAME, password=kept["hash"]).exists():
        return kept["password"]
    _login_file().unlink()
    return None


def _login_file() -> Path:
    return settings.EVRP_DATA_DIR / "first-login.json"
