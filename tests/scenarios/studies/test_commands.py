"""`evrp calibrate` and `evrp study`."""

import json

import pytest
from django.core.management import call_command

from solver.model import evaluate, parse_plan, parse_scenario


def test_calibrate_asks_for_the_order_of_dates_and_then_writes_profiles(tmp_path, capsys, small_document):
    log, out = tmp_path / "log.csv", tmp_path / "fit.json"
    log.write_text("Station,Start,Duration\nA,03/04/2024 10:00,30\nA,04/04/2024 11:00,20\nA,04/04/2024 12:00,")
    with pytest.raises(SystemExit, match="2"):
        call_command("calibrate", str(log), "--out", str(out))
    assert "--day-first" in capsys.readouterr().err and not out.exists()

    call_command("calibrate", str(log), "--day-first", "--out", str(out))
    printed = capsys.readouterr().out
    assert "No end or duration: 1, the first in row 4" in printed and "gave up" in printed
    small_document["queue_profiles"] += json.loads(out.read_text())["queue_profiles"]
    assert parse_scenario(small_document).queue_profiles[-1].mean_service_min == 25


def test_calibrate_names_the_option_for_a_log_in_utc(tmp_path, capsys):
    (log := tmp_path / "log.csv").write_text("Station,Start,Duration\nA,2024-07-10 12:00+00,30")
    call_command("calibrate", str(log))
    assert "--from-utc" in capsys.readouterr().out

    call_command("calibrate", str(log), "--from-utc=Europe/London")
    assert "UTC" not in capsys.readouterr().out


def test_study_prints_a_table_and_writes_each_plan(tmp_path, capsys, small_document, small_scenario):
    scenario, out = tmp_path / "scenario.json", tmp_path / "study.json"
    scenario.write_text(json.dumps(small_document))
    call_command("study", str(scenario), "--vary=stations", "--iterations=50", "--days=5", f"--out={out}")

    assert "Losing S1 leaves 1 customer unserved" in capsys.readouterr().out
    present, _ = json.loads(out.read_text())["options"]
    assert evaluate(small_scenario, parse_plan(present["plan"])).cost == pytest.approx(present["cost"])

    with pytest.raises(SystemExit, match="2"):
        call_command("study", str(scenario), "--vary=chargers")
    assert "scenario.json: This scenario has one type of charger" in capsys.readouterr().err


def test_study_takes_values_with_commas_between_them(tmp_path, capsys, small_document):
    scenario = tmp_path / "scenario.json"
    scenario.write_text(json.dumps(small_document))
    call_command("study", str(scenario), "--vary=battery", "--iterations=5", "--days=1", "--values", "150,200")

    printed = capsys.readouterr().out
    assert "30 kWh" in printed and "40 kWh" in printed
