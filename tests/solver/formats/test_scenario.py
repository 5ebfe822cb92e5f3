import json
import re
from pathlib import Path

import pytest

from solver.formats import json_bytes, load_json, plan_from_bytes, read_scenario, scenario_from_bytes, write_atomic
from solver.model import InputError, Travel, charge_curve, evaluate, limits


def read(text, variant=None):
    return scenario_from_bytes(text.encode(), "sample.dat", variant)


def refusal(text, variant=None):
    with pytest.raises(InputError) as caught:
        read(text, variant)
    return str(caught.value)


def test_schneider_rates_become_kw_and_kmh(samples):
    """Two minutes a unit is 30 kW, and half a unit a minute is 30 km/h."""
    scenario = read(samples["schneider"])
    assert (scenario.name, scenario.rules.objective, scenario.rules.charging) == (
        "sample",
        "vehicles_then_cost",
        "partial",
    )
    assert scenario.charger_types[0].curve == ((0, 30),)
    assert Travel(scenario).leg("D0", "C1") == (60, 120)
    customer = scenario.customers[0]
    assert (customer.demand, customer.opens, customer.closes, customer.service_min) == (10, 100, 400, 15)
    assert scenario.stations[0].chargers[0].plugs is None


def test_schneider_variants_pose_their_papers_problems(samples):
    full, fast, nonlinear, queues = (
        read(samples["schneider"], name) for name in ("full", "fast", "nonlinear", "queues")
    )
    assert full.rules.charging == "full"

    assert [30 / kind.curve[0][1] for kind in fast.charger_types] == pytest.approx([1, 0.18, 0.08])
    assert [kind.price_per_kwh for kind in fast.charger_types] == [1, 1.1, 1.2]
    assert (fast.rules.max_stations_in_a_row, len(fast.stations[0].chargers)) == (1, 3)

    assert nonlinear.rules.objective == "cost"
    assert [soc for soc, _ in nonlinear.charger_types[0].curve] == [0, 0.85, 0.95]

    van, profile = queues.vehicle_types[0], queues.queue_profiles[0]
    assert van.max_kwh - van.min_kwh == pytest.approx(80)
    assert [minute for minute, _ in profile.arrivals_per_hour] == [0, 200, 400, 600, 800]
    utilisation = [rate * profile.mean_service_min / 60 for _, rate in profile.arrivals_per_hour]
    assert utilisation == pytest.approx([1 / 3, 0.5, 0.7, 0.5, 0.8])
    assert (queues.stations[0].closes, queues.stations[0].chargers[0].queue) == (None, "public")


def test_montoya_breakpoints_become_steps_of_power(samples):
    scenario = read(samples["montoya"])
    van = scenario.vehicle_types[0]
    assert scenario.charger_types[0].curve == ((0, 30), (0.75, 10))
    assert charge_curve(van, scenario.charger_types[0]).minutes_between(0, 20) == pytest.approx(60)
    assert (van.battery_kwh, van.kwh_per_km, van.max_route_min, scenario.customers[0].service_min) == (20, 0.2, 480, 15)


def test_solomon_has_no_battery_and_a_limited_fleet(samples):
    scenario = read(samples["solomon"])
    van = scenario.vehicle_types[0]
    assert (van.count, van.capacity, van.kwh_per_km, scenario.rules.objective) == (3, 40, 0, "vehicles_then_cost")
    assert Travel(scenario).leg("0", "1") == (5, 5)
    assert read(samples["solomon"], "distance").rules.objective == "cost"


def test_uk_towns_are_candidate_sites_on_an_asymmetric_matrix(samples):
    scenario = read(samples["uk"])
    travel = Travel(scenario)
    assert [travel.leg(*pair)[0] for pair in (("0", "1"), ("1", "0"), ("S1", "1"), ("S2", "0"))] == [12, 12.5, 0, 31]
    assert (scenario.depots[0].name, scenario.customers[0].opens, scenario.customers[0].service_min) == (
        "North Haven",
        10,
        15,
    )
    assert scenario.stations[0].chargers[0].build_cost == pytest.approx(6600 / 365 / 15 + 25 * 2.19)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-le"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: f"\n```\n{text}\n```\n  \n".encode(),
    ],
)
def test_every_format_reads_the_same_however_it_was_saved(samples, small_document, resave):
    for text in (*samples.values(), json.dumps(small_document, indent=1)):
        assert scenario_from_bytes(resave(text), "sample.dat") == read(text)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("schneider", "60.0", "nan", 'sample.dat, line 4, "x": "nan" is not a number'),
        ("schneider", "15.0\nC2", "\nC2", "line 4: Expected 8 values"),
        ("schneider", "/2.0/", "/0/", '"g": Must be above 0'),
        ("schneider", "v average Velocity /0.5/", "", '"v": The line'),
        ("schneider", "C2 ", "C1 ", '"C1" is already the id'),
        ("solomon", "    1      8", "    l      8", 'line 11, "CUST NO."'),
        ("uk", "2\tFord\t300\t0\t30000\t450\n", "", "Is it complete?"),
        ("montoya", "<cx>30</cx>", "<cx>inf</cx>", 'node 1, "cx"'),
        ("montoya", "<charging_time>1<", "<charging_time>0.5<", 'breakpoint 3, "charging_time"'),
        ("montoya", "<instance>", '<!DOCTYPE a [<!ENTITY b "c">]><instance>', '"DOCTYPE": XML entities'),
        ("montoya", "<cx>30</cx>", "<a>" * 30 + "</a>" * 30, '"a": Nested more than 20'),
    ],
)
def test_a_fault_in_a_benchmark_file_is_located(samples, name, old, new, message):
    assert message in refusal(samples[name].replace(old, new))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"customers": [{"id": "A"}, {"demand": NaN}]}', 'customers, row 2, "demand": NaN and infinity'),
        ('{"travel": {"km": [[0, 1e999]]}}', '"travel.km[1][2]": NaN and infinity'),
        ('{"depots": [{"x": 1, "x": 2}]}', 'depots, row 1, "x": This key is given twice'),
        ('{"rules": ' + "[" * 30 + "]" * 30 + "}", "Nested more than 20"),
        ('{"rules": ' + "[" * 100_000, '"rules": Nested more than 20'),
        ('{"name": ' + "9" * 5000 + "}", "too many"),
        ('{"name": "a",\n}', "line 2: JSON allows no comma"),
        ('// hello\n{"name": "a"}', "line 1: JSON has no comments"),
        ('{"name": "a", "depots": [', "ends too early"),
        ('{"travel": {"km": [[' + "1," * limits.MAX_MATRIX_PLACES + "1]]}}", '"km": has more than 3,000'),
        ('{"travel": {"km": [' + "[1]," * limits.MAX_MATRIX_PLACES + "[1]]}}", '"km": has more than 3,000'),
        ("[" + "{}," * 600_000, "the limit is 500,000"),
        ("id,lat,lon\n1,2,3", "--customers FILE"),
        (" \n", "The file is empty"),
        ("\x89PNG" + "\0\1\2" * 99, "not a text file"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_json_is_refused_by_name(text, message):
    assert message in refusal(text)


def test_a_variant_must_belong_to_the_format(samples, small_document):
    assert "Choose from partial, full, fast" in refusal(samples["schneider"], "distance")
    assert "Leave it out" in refusal(json.dumps(small_document), "queues")


def test_missing_and_oversized_files_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no such file"):
        read_scenario(tmp_path / "nothing.json")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**20)
    (tmp_path / "big.json").write_bytes(b" " * (2**20 + 1))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_scenario(tmp_path / "big.json")


def test_written_json_reads_back_unchanged(small_scenario, small_plan):
    named = small_scenario.replace(name='Zoë\'s "run" 東')
    assert scenario_from_bytes(json_bytes(named.to_dict()), "s.json") == named
    assert plan_from_bytes(json_bytes(small_plan.to_dict()), "p.json", named) == small_plan


def test_json_text_loses_what_databases_refuse():
    assert load_json(rb'{"name": "a\u0000b\ud800"}', "s.json") == {"name": "ab"}


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError("No space left")

    path = tmp_path / "plan.json"
    write_atomic(path, b"old")
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        write_atomic(path, b"new")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("plan.json", b"old")]


def test_the_documented_plan_fits_the_documented_scenario():
    page = (Path(__file__).parents[3] / "docs" / "formats.md").read_text(encoding="utf-8")
    scenario_text, plan_text = re.findall(r"```json\n(.*?)```", page, re.DOTALL)
    scenario = read(scenario_text)
    assert evaluate(scenario, plan_from_bytes(plan_text.encode(), "p.json", scenario)).feasible


def test_a_huge_text_is_refused_by_its_field_but_as_much_space_is_not(small_document):
    plain = json.dumps(small_document)
    small_document["customers"][0]["name"] = 'a "quote", ' * 1_000_000

    with pytest.raises(InputError, match="far longer than the limit of 200 characters") as refusal:
        scenario_from_bytes(json.dumps(small_document).encode(), "huge.json")

    assert refusal.value.problems[0].field == "name"
    assert len(scenario_from_bytes((plain + " " * 11_000_000).encode(), "spaced.json").customers) == 4
