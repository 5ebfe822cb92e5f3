"""Backups, upgrades, and the data of the first release, which every later version must open."""

import json
import os
import re
import sqlite3
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

import solver
from solver.formats import read_plan
from solver.simulation import parse_report
from tests.processes import Installation, wait_for

STORED = sorted((Path(__file__).parent.parent / "stored").glob("format-*"))
EMBEDDED = {"DATABASE_URL": "", "REDIS_URL": ""}
DATA_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table' AND (name LIKE 'scenarios%' OR name = 'auth_user')"

LOOK_AROUND = """
import json
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse
from scenarios import storage
from scenarios.models import *
from solver import evaluate

client = Client(HTTP_HOST="localhost")
assert client.post("/login/", {"username": "admin", "password": "stored for tests"}).status_code == 302
plans = list(Run.objects.finished_plans())
pages = [row.get_absolute_url() for row in (*Scenario.objects.all(), *Run.objects.all())]
pages += [f"/plans/{run.pk}/" for run in plans] + [f"/studies/{study.pk}/" for study in Study.objects.all()]
pages += [f"/plans/{run.pk}/{part}" for run in plans for part in ("adjust/", "drivers/all/", "export.xlsx")]
pages += [reverse("dispatch", args=[row.pk]) for row in Scenario.objects.all()]
current = [run for run in plans if not run.is_outdated]
print(json.dumps({
    "same_snapshots": [storage.snapshot(run.scenario, storage.load(run.scenario)) == run.snapshot for run in current],
    "failed_pages": [page for page in pages if client.get(page, follow=True).status_code != 200],
    "scenario": storage.load(Scenario.objects.earliest("pk")).to_dict(),
    "costs": [[run.cost, evaluate(run.load_scenario(), run.load_plan()).cost] for run in plans],
    "running": Run.objects.filter(state="running").count(),
    "keys": [Team.objects.latest("pk").pk, Team.objects.create(name="After the restore").pk],
}))
"""


def database_from(folder, path, *statements):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(";".join([(folder / "database.sql").read_text(), *statements]))
    return path


def rows(path):
    """Every stored value, whichever database last spelled it."""

    def plain(value):
        if isinstance(value, str) and value[:1] in ("[", "{"):
            return json.loads(value)
        is_moment = isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d [\d:.]+", value)
        return datetime.fromisoformat(value) if is_moment else value

    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return {
            table: [
                {name: plain(row[name]) for name in dict(row)} for row in database.execute(f"SELECT * FROM {table}")
            ]
            for (table,) in database.execute(DATA_TABLES).fetchall()
        }


def succeed(installation, *arguments):
    result = installation.run(*arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_files_still_open(folder):
    scenario = solver.read(folder / "scenario.json")
    plan = read_plan(folder / "plan.json", scenario)
    report = json.loads((folder / "report.json").read_text())

    assert solver.read(folder / "scenario.xlsx") == scenario
    assert solver.evaluate(scenario, plan).feasible
    assert solver.evaluate(scenario, plan).cost == pytest.approx(json.loads((folder / "plan.json").read_text())["cost"])
    assert parse_report(report).mean_cost == report["mean_cost"]


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_database_goes_through_restore_and_backup_and_still_works(folder, tmp_path):
    """On PostgreSQL, where DATABASE_URL is set, this is the move from SQLite and the way back."""
    original = database_from(folder, tmp_path / "original")
    with Installation(tmp_path) as installation:
        succeed(installation, "restore", original)
        succeed(installation, "backup", tmp_path / "again")
        seen = json.loads(installation.python(LOOK_AROUND))

    before, after = rows(original), rows(tmp_path / "again")
    for run in before["scenarios_run"]:
        if run["state"] == "running":
            run |= {"state": "queued", "worker": ""}
    assert [table for table in before if not before[table]] == ["scenarios_worker"]
    for table in before:  # A later version may add columns.
        assert [{name: new[name] for name in old} for old, new in zip(before[table], after[table], strict=True)] == (
            before[table]
        )
    assert (tmp_path / "again").stat().st_mode & 0o077 == 0
    assert (seen["failed_pages"], seen["running"]) == ([], 0)
    assert seen["scenario"] == json.loads((folder / "scenario.json").read_text())
    assert seen["costs"] and all(stored == pytest.approx(now) for stored, now in seen["costs"])
    assert seen["same_snapshots"] and all(seen["same_snapshots"])
    assert seen["keys"][0] < seen["keys"][1]


@pytest.fixture
def embedded(tmp_path):
    with Installation(tmp_path, **EMBEDDED) as installation:
        installation.data.mkdir()
        yield installation


def test_up_copies_the_embedded_database_before_it_migrates(embedded):
    one_migration_behind = ("DROP TABLE django_session", "DELETE FROM django_migrations WHERE app = 'sessions'")
    before = rows(database_from(STORED[0], embedded.data / "evrp.sqlite3", *one_migration_behind))
    process = embedded.start("up", "--workers", "0")
    wait_for(lambda: "Address" in embedded.log() or process.poll() is not None)

    (copy,) = (embedded.data / "backups").iterdir()
    assert str(copy) in embedded.log() and "Password" not in embedded.log()
    assert rows(copy) == before
    for path, tables in ((copy, 0), (embedded.data / "evrp.sqlite3", 1)):
        with closing(sqlite3.connect(path)) as database:
            assert (
                len(database.execute("SELECT 1 FROM sqlite_master WHERE name = 'django_session'").fetchall()) == tables
            )


@pytest.mark.parametrize("fault", ["occupied", "truncated", "later version"])
def test_a_refused_restore_changes_nothing(embedded, tmp_path, fault):
    before = rows(database_from(STORED[0], embedded.data / "evrp.sqlite3"))
    later = "INSERT INTO django_migrations (app, name, applied) VALUES ('scenarios', '9999_later', '2099-01-01')"
    file = database_from(
        STORED[0], tmp_path / "file", later if fault == "later version" else "DELETE FROM scenarios_draft"
    )
    if fault == "truncated":
        os.truncate(file, file.stat().st_size // 2)
    result = embedded.run("restore", file, *([] if fault == "occupied" else ["--replace"]))

    assert result.returncode == 2
    assert {"occupied": "--replace", "truncated": "damaged"}.get(fault, fault) in result.stderr
    assert rows(embedded.data / "evrp.sqlite3") == before


def test_replacing_keeps_a_copy_of_what_was_there(embedded, tmp_path):
    before = rows(database_from(STORED[0], embedded.data / "evrp.sqlite3"))
    succeed(
        embedded, "restore", database_from(STORED[0], tmp_path / "file", "DELETE FROM scenarios_draft"), "--replace"
    )

    (copy,) = (embedded.data / "backups").glob("before-restore-*")
    assert rows(copy)["scenarios_draft"] == before["scenarios_draft"]
    assert rows(embedded.data / "evrp.sqlite3")["scenarios_draft"] == []
