"""Seeds, settings and the report as a file."""

import json
from pathlib import Path

import numpy as np
import pytest

from solver.model import InputError
from solver.simulation import estimates, parse_report, simulate
from tests.solver.simulation.cases import customer, one_charge, plan, road, route, station

STORED = Path(__file__).with_name("report-1.json")


@pytest.fixture
def busy():
    stations = [station(queue="public", availability=0.9), station("T", 35, queue="public")]
    return road(stations, [customer(closes=90, late_cost_per_min=1) | {"name": "Bakery"}, customer("E", 20)])


def test_results_depend_on_the_seed_alone(busy):
    settings = {"days": 130, "travel_noise": 0.1, "consumption_noise": 0.05, "divert_wait_min": 20}
    report = simulate(busy, one_charge(), seed=7, **settings)
    assert simulate(busy, one_charge(), seed=7, processes=2, **settings) == report
    assert simulate(busy, one_charge(), seed=8, **settings).mean_cost != report.mean_cost


def test_two_plans_meet_the_same_public_traffic_and_outages(busy):
    """Other routes, listed first and leaving earlier, change nothing for a van that they do not meet."""
    alone = simulate(busy, plan(route(("S", 20), "C", depart=100)), days=200)
    among = simulate(busy, plan(route("E"), route(("S", 20), "C", depart=100)), days=200)
    assert among.charging_stops[0].replace(route=1) == alone.charging_stops[0]


def test_the_parts_of_a_report_add_up(busy):
    report = simulate(busy, one_charge(), days=400)
    (risk,) = report.customers
    assert sum(cause.late_min for cause in risk.causes) == pytest.approx(risk.mean_late_min, abs=1e-3)
    assert sum(one.days for one in report.cost_histogram) == 400
    assert report.mean_cost == pytest.approx(10 + risk.mean_late_min, abs=1e-3)
    assert report.on_time_share == report.worst_on_time_share == pytest.approx(1 - risk.late_probability)
    assert report.typical_day.late_min == 0
    assert report.bad_day.late_min == pytest.approx(risk.p95_late_min, abs=1e-3)
    assert report.summary == (
        "1 of 1 customer is late on more than one day in ten. "
        "This forecast leaves out variation in driving, service and energy use: expect real days to be worse. "
        f"Most at risk is Bakery: late on {risk.late_probability:.0%} of days, mostly because of charging at S."
    )


def test_a_stopped_simulation_reports_the_days_done(busy):
    heard = []
    report = simulate(busy, one_charge(), days=5000, progress=lambda *done: heard.append(done), stop=lambda: heard[1:])
    assert heard == [(50, 5000), (100, 5000)]
    assert report.customers == simulate(busy, one_charge(), days=100).customers


def test_an_empty_plan_has_a_report(busy):
    report = simulate(busy, plan(unserved=["C", "E"]), days=2)
    assert report.summary == "The plan serves no customers. The plan leaves 2 required customers unserved."


def test_a_report_survives_its_file(busy):
    report = simulate(busy, one_charge(), days=60)
    assert parse_report(json.loads(json.dumps(report.to_dict(), allow_nan=False))) == report


def test_a_stored_report_of_the_first_format_opens_unchanged():
    stored = json.loads(STORED.read_text())
    again = parse_report(stored).to_dict()
    assert {key: again[key] for key in stored} == stored


@pytest.mark.parametrize(
    "setting",
    [{"days": 0}, {"days": 10**6}, {"seed": -1}, {"travel_noise": float("nan")}, {"processes": 0}, {"dayz": 5}],
)
def test_a_bad_setting_is_refused_by_name(busy, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        simulate(busy, one_charge(), **setting)


def test_more_days_than_fit_in_memory_are_refused(busy):
    with pytest.raises(InputError, match="at most 50,000"):
        simulate(busy, plan(route(*["E"] * 999)), days=50_001)


def test_a_queue_that_never_clears_is_refused_even_if_planning_ignores_it():
    scenario = road([station(queue="public")], [customer()], rates=[[0, 2.5]], wait_model="none")
    with pytest.raises(InputError, match="never clears"):
        simulate(scenario, one_charge())


def test_the_interval_of_a_share_solves_wilsons_equation():
    """At either end, the observed share lies 1.96 standard errors away."""
    for end in estimates.share_interval(81, 263):
        assert abs(81 / 263 - end) == pytest.approx(1.96 * (end * (1 - end) / 263) ** 0.5, rel=1e-4)
    assert estimates.share_interval(0, 20) == pytest.approx((0, 1.96**2 / (20 + 1.96**2)), abs=1e-4)


def test_intervals_cover_the_truth_nineteen_times_in_twenty():
    samples = np.random.default_rng(1).exponential(size=(500, 400))
    for interval, truth in ((estimates.mean_interval, 1), (estimates.p95_interval, np.log(20))):
        assert 0.92 < np.mean([low <= truth <= high for low, high in map(interval, samples)]) < 0.99
