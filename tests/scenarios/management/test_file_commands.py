import io
import json
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from django.core.management import call_command

import solver
from tests.processes import MANAGE


@pytest.fixture
def evrp(tmp_path, monkeypatch, capsys, small_document, small_plan):
    """Runs a command in a folder that holds s.json and p.json, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("s.json").write_text(json.dumps(small_document))
    Path("p.json").write_text(json.dumps(small_plan.to_dict()))

    def run(line):
        name, *arguments = line.split()
        command, status = import_module(f"scenarios.management.commands.{name}").Command(), 0
        try:
            options = command.create_parser("evrp", name).parse_args(arguments)
            command.execute(**vars(options))
        except SystemExit as ending:
            status = ending.code
        return status, *capsys.readouterr()

    return run


def written(name="out.json"):
    return json.loads(Path(name).read_text())


def without_charging():
    plan = written("p.json")
    for route in plan["routes"]:
        route["stops"] = [stop for stop in route["stops"] if "customer" in stop]
    Path("flat.json").write_text(json.dumps(plan))


def test_solve_writes_a_plan_with_its_schedule_and_repeats_itself(evrp, small_scenario):
    status, output, errors = evrp("solve s.json --iterations 50 --seed 3 --out out.json")
    plan = written()
    assert (status, errors.splitlines()[-1]) == (0, "Wrote out.json")
    assert "4 of 4 customers served by 2 vehicles" in output
    assert f"Cost {plan['cost']:.2f}" in output
    assert sum(plan["costs"].values()) == pytest.approx(plan["cost"])
    assert all(len(route["schedule"]) == len(route["stops"]) + 1 for route in plan["routes"])
    assert solver.evaluate(small_scenario, solver.parse_plan(plan, small_scenario)).feasible
    evrp("solve s.json --iterations 50 --seed 3 --out out.json")
    assert written()["routes"] == plan["routes"]


@pytest.mark.parametrize(("iterations", "warned"), [(0, True), (50, False)])
def test_solve_says_when_a_plan_got_no_real_search(evrp, iterations, warned):
    status, output, _ = evrp(f"solve s.json --iterations {iterations}")
    assert status == 0 and ("This plan got no real search." in output) == warned


def test_evaluate_shows_breaks_reloads_and_bookings_and_warns_of_a_crowded_plug(evrp, small_document):
    small_document["vehicle_types"][0] |= {"max_trips": 2, "break_min": 30, "break_closes": 1000}
    small_document["stations"][0]["chargers"] = [{"type": "dc50"}]
    Path("s.json").write_text(json.dumps(small_document))
    charge = {"station": "S1", "charger": "dc50", "kwh": 5, "not_before": 600}
    days = [[charge | {"break": True}, {"depot": "D"}], [charge]]
    routes = [{"vehicle_type": "van", "depart": 480, "stops": stops} for stops in days]
    unserved = [{"customer": row["id"]} for row in small_document["customers"]]
    Path("p.json").write_text(json.dumps({"routes": routes, "unserved": unserved}))
    status, output, _ = evrp("evaluate s.json p.json")
    assert status == 0 and "booked from 10:00; break 10:00 to 10:30" in output and "reloads for trip 2" in output
    assert "Warning: At 10:00, 2 vehicles (routes 1, 2) use" in output


def test_evaluate_tells_a_sound_plan_from_a_broken_one(evrp):
    status, output, _ = evrp("evaluate s.json p.json")
    assert (status, output.splitlines()[-1]) == (0, "The plan breaks no rule.")
    without_charging()
    status, output, _ = evrp("evaluate s.json flat.json --out out.json")
    assert status == 1
    assert written()["violations"][0]["message"] in output


@pytest.mark.parametrize("method", ["labels", "milp"])
def test_charge_puts_the_station_back(evrp, method):
    without_charging()
    assert evrp(f"charge s.json flat.json --method {method} --out out.json")[0] == 0
    assert {stop.get("station") for route in written()["routes"] for stop in route["stops"]} == {None, "S1"}


def test_simulate_passes_its_settings_on(evrp):
    status, output, _ = evrp(
        "simulate s.json p.json --days 20 --seed 4 --travel-noise 10% --divert-wait-min 15 --out out.json"
    )
    report = written()
    assert (status, report["format"], report["days"], report["seed"]) == (0, "evrp-report/1", 20, 4)
    assert (report["settings"]["travel_noise"], report["settings"]["divert_wait_min"]) == (0.1, 15)
    assert report["summary"] in output


def test_convert_goes_to_a_workbook_and_back(evrp, small_scenario):
    assert evrp("convert s.json --out s.xlsx")[0] == 0
    assert solver.parse_scenario(json.loads(evrp("convert s.xlsx")[1])) == small_scenario


def test_convert_names_the_option_that_settles_a_doubt(evrp):
    Path("c.csv").write_text("id,x,y,Day,Round\nA,1,1,Mon,1\nB,1,2,Tue,1\nC,1,3,Tue,2\n")
    status, _, errors = evrp("convert s.json --customers c.csv")
    assert status == 2 and "--choose customers.day=Tuesday" in errors
    line = "convert s.json --customers c.csv --where customers.Round!=1 --mode add --out out.json"
    assert evrp(f"{line} --choose customers.day=Tuesday")[0] == 0
    assert [row["id"] for row in written()["customers"]] == ["C1", "C2", "C3", "C4", "C"]
    assert "one of: Monday, Tuesday, all" in evrp("convert s.json --customers c.csv --choose customers.day=x")[2]


def test_convert_keeps_accents_where_standard_output_is_ascii(evrp, monkeypatch):
    Path("c.csv").write_text("id,x,y\nCafé 東京 🚚,1,1\n", encoding="utf-8")
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "ascii"))
    call_command("convert", "s.json", "--customers", "c.csv")
    assert json.loads(output.buffer.getvalue())["customers"][0]["id"] == "Café 東京 🚚"


def test_convert_replaces_parts_from_tables(evrp):
    Path("c.csv").write_text("Ref;Kisten;Weight;Stay;Colour\n007;2,5;80;600;123\n")
    Path("st.csv").write_text("id,type,plugs,queue\nS9,dc50,2,busy\n")
    Path("km.csv").write_text(",D,007,S9\nD,0,1500,2000\n007,1700,0,900\nS9,2000,900,0\n")
    Path("t.csv").write_text(",D,007,S9\nD,0,4,5\n007,6,0,2\nS9,5,2,0\n")
    status, _, errors = evrp(
        "convert s.json --customers c.csv --stations st.csv --matrix km.csv --matrix-unit m --minutes t.csv "
        "--column customers.demand=Kisten --column customers.service_min=Stay --unit customers.service_min=s "
        "--set customers.closes=17:00 --out out.json"
    )
    scenario = written()
    assert status == 0
    assert scenario["customers"] == [{"id": "007", "closes": 1020, "demand": 2.5, "service_min": 10}]
    assert scenario["stations"] == [{"id": "S9", "chargers": [{"type": "dc50", "plugs": 2, "queue": "busy"}]}]
    assert (scenario["travel"]["km"][1][0], scenario["travel"]["minutes"][1][0]) == (1.7, 6)
    assert "not used: Weight, Colour" in errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nothing.json", "nothing.json: There is no such file"),
        ("solve p.json", 'p.json, "format": This is a plan'),
        ("solve s.json --variant queues", 's.json, "variant"'),
        ("evaluate s.json s.json", 's.json, "format": This is a scenario'),
        ("convert s.json --customers bad.csv", 'bad.csv, row 3, "y": "north" is not a number'),
        ("convert s.json --customers bad.csv --column customers.x=east", 'There is no column "east"'),
        ("convert s.json --set stations.plugs=2", "needs --stations FILE"),
        ("simulate jammed.json p.json", "jammed.json, "),
    ],
)
def test_bad_input_exits_with_2_and_leaves_the_old_result(evrp, small_document, line, message):
    small_document["queue_profiles"][0]["arrivals_per_hour"] = [[0, 9]]
    Path("jammed.json").write_text(json.dumps(small_document))
    Path("bad.csv").write_text("id,x,y\nA,1,1\nB,2,north\n")
    Path("out.json").write_text("old")
    status, output, errors = evrp(f"{line} --out out.json")
    assert (status, output, Path("out.json").read_text()) == (2, "", "old")
    assert message in errors


def test_an_unwritable_out_is_refused_before_the_search(evrp):
    status, _, errors = evrp("solve s.json --seconds 3600 --out nowhere/plan.json")
    assert status == 2
    assert "There is no folder" in errors


def test_ctrl_c_keeps_the_best_plan(evrp):
    arguments = [sys.executable, MANAGE, "solve", "s.json", "--seconds", "3600", "--out", "out.json"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        try:
            next(line for line in process.stderr if line.startswith("Solving"))
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=120) == 0
        finally:
            process.kill()
    assert written()["summary"]["feasible"]
    assert written()["routes"]
