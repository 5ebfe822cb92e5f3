"""Commands on a machine that runs out of disk or memory."""

import sqlite3
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command

import solver
from evrpweb.launcher import backup, database
from tests.processes import MANAGE


def test_a_backup_to_a_full_disk_names_that_disk_and_leaves_nothing(db, tmp_path, monkeypatch):
    def fill(*paths):
        with closing(sqlite3.connect(paths[-1])) as draft:
            draft.execute("PRAGMA max_page_count=2")
            draft.execute("CREATE TABLE t AS SELECT zeroblob(99999)")

    monkeypatch.setattr(database, "copy_sqlite", fill)
    monkeypatch.setattr(backup, "_write_from_postgresql", fill)
    with pytest.raises(CommandError, match=f"the disk that holds {tmp_path} is full") as refusal:
        call_command("backup", tmp_path / "routes.backup")

    assert "damaged" not in str(refusal.value) and refusal.value.returncode == 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("threads", "advice"), [(16, "fewer threads, such as 4"), (1, "not enough memory")])
def test_solve_out_of_memory_says_what_to_do(monkeypatch, capsys, threads, advice):
    monkeypatch.setattr(solver, "compile_engine", lambda _: None)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: bytearray(2**60))
    with pytest.raises(SystemExit, match="2"):
        call_command("solve", str(MANAGE.parent / "fixtures/village-12.json"), f"--threads={threads}")

    assert advice in capsys.readouterr().err
