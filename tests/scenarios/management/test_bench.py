import json

import pytest

from scenarios.management.commands.bench import Command

SOLOMON = """TWO

VEHICLE
NUMBER CAPACITY
  5  {capacity}

CUSTOMER
CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME
 0  0  0  0  0  1000  0
 1  3  0  1  0  1000  0
 2  3  4  1  0  1000  0
"""


def bench(*arguments):
    Command().run_from_argv(["evrp", "bench", *map(str, arguments)])


def test_gaps_count_only_at_the_reference_fleet_size(tmp_path, capsys):
    """One van drives the 3-4-5 triangle; two drive 6 and 10."""
    (tmp_path / "one.txt").write_text(SOLOMON.format(capacity=2))
    (tmp_path / "two.txt").write_text(SOLOMON.format(capacity=1))
    (tmp_path / "reference.csv").write_text("File;Vehicles;Cost\nset/ONE.txt;1;9,6\nset/two.txt;1;12\n")
    bench(tmp_path, "--iterations", 50, "--jobs", 1, "--out", tmp_path / "out", "--plans", tmp_path / "plans")
    assert "2 files, 3 vehicles (reference: 2), mean gap +25.00% over the 1" in capsys.readouterr().out
    rows = json.loads((tmp_path / "out").read_text())["results"]
    assert [(row["cost"], row["gap"]) for row in rows] == [(12, pytest.approx(0.25)), (16, None)]
    assert json.loads((tmp_path / "plans/two.plan.json").read_text())["cost"] == 16


def test_a_bad_file_ends_the_run_before_it_starts(tmp_path, capsys):
    (tmp_path / "a.txt").write_text(SOLOMON.format(capacity=2))
    (tmp_path / "b.txt").write_text("notes")
    with pytest.raises(SystemExit, match="2"):
        bench(tmp_path, "--seconds", 3600)
    assert "b.txt" in capsys.readouterr().err
