"""What a driver does, on roads short enough to work out by hand."""

from statistics import NormalDist

import numpy as np
import pytest

from solver.model import evaluate, parse_plan, parse_scenario
from solver.model.scenario import Variation
from solver.simulation import simulate
from tests.solver.simulation.cases import customer, one_charge, plan, road, route, station, within_sampling_error


def kinds(report, number=0):
    return [(one.kind, one.place, one.start, one.end) for one in report.typical_day.routes[number]]


def lognormal_above(threshold, noise):
    variance = np.log1p(noise**2)
    return 1 - NormalDist(-variance / 2, variance**0.5).cdf(np.log(threshold))


def test_with_nothing_random_the_replay_equals_the_plan():
    """Curves, a swap, fees, hours, soft windows, overtime, a skipped customer and a built charger."""
    scenario = parse_scenario(
        {
            "travel": {"speed_kmh": 47, "detour_factor": 1.1},
            "depots": [
                {"id": "D", "x": 0, "y": 0, "opens": 400, "closes": 700, "late_cost_per_min": 2, "price_per_kwh": 0.2}
            ],
            "customers": [
                {"id": "A", "x": 20, "y": 9, "opens": 470, "service_min": 12},
                {"id": "B", "x": 39, "y": -5, "closes": 540, "late_cost_per_min": 1.5, "service_min": 7},
                {"id": "C", "x": -30, "y": 3},
                {"id": "far", "x": 900, "y": 0, "skip_cost": 55},
            ],
            "vehicle_types": [
                {
                    "id": "van",
                    "depot": "D",
                    "battery_kwh": 30,
                    "kwh_per_km": 0.4,
                    "curve": [[0, 40], [0.5, 15]],
                    "min_soc": 0.1,
                    "max_soc": 0.9,
                    "fixed_cost": 90,
                    "cost_per_km": 0.3,
                    "cost_per_hour": 21,
                }
            ],
            "charger_types": [
                {"id": "dc", "curve": [[0, 50], [0.8, 11]], "setup_min": 4, "price_per_kwh": 0.4, "session_fee": 1},
                {"id": "swap", "swap": True, "setup_min": 6, "price_per_kwh": 0.7},
            ],
            "stations": [
                {"id": "S", "x": 35, "y": 0, "opens": 530, "chargers": [{"type": "dc", "price_per_kwh": 0.6}]},
                {"id": "W", "x": -25, "y": 0, "chargers": [{"type": "swap", "build_cost": 17}]},
            ],
        }
    )
    swapping = route(depart=410.5) | {"stops": [{"station": "W", "charger": "swap", "kwh": 11}, {"customer": "C"}]}
    given = parse_plan(
        {"routes": [route("A", ("S", 17), "B", depart=400), swapping], "unserved": [{"customer": "far"}]}
    )
    evaluation, report = evaluate(scenario, given), simulate(scenario, given, days=3)

    assert evaluation.feasible and evaluation.routes[0].visits[2].late_min > 0
    assert report.mean_cost == pytest.approx(evaluation.cost, abs=1e-3)
    for schedule, segments, risk in zip(evaluation.routes, report.bad_day.routes, report.routes, strict=True):
        worked = [(one.start, one.end) for one in segments if one.kind in ("serve", "charge")]
        assert np.allclose(worked, [(visit.start, visit.leave) for visit in schedule.visits[:-1]], atol=1e-3)
        assert risk.mean_return == pytest.approx(schedule.back, abs=1e-3)
        assert risk.mean_overtime_min == pytest.approx(schedule.visits[-1].late_min, abs=1e-3)
    assert [risk.late_probability for risk in report.customers] == [0, 1, 0]
    assert [cause.kind for cause in report.customers[1].causes] == ["plan"]


def test_a_missed_hard_window_is_served_late_and_counted():
    report = simulate(road([station()], [customer(closes=45)]), one_charge(), days=2)
    assert (report.customers[0].late_probability, report.customers[0].mean_late_min) == (1, 15)
    assert report.mean_cost == 10
    assert report.summary.endswith("late on 100% of days, as the plan gets there too late even with no queues.")


def test_overtime_begins_at_the_longest_route_allowed():
    report = simulate(road([station()], [customer()], van={"max_route_min": 90}), one_charge(depart=7), days=1)
    assert (report.routes[0].due_back, report.routes[0].mean_overtime_min) == (97, 10)


@pytest.mark.parametrize("trouble", [{"availability": 0}, {"closes": 29}])
def test_a_driver_diverts_to_the_best_charger_that_works(trouble):
    """T lies on the way; U is a detour, V is dead, W closes too soon, and X is not built."""
    others = [station("U", 25), station("V", 31, availability=0), station("W", 32, closes=31)]
    others += [station("X", 33, build_cost=1), station("T", 35, price_per_kwh=2)]
    report = simulate(road([station(**trouble), *others], [customer()]), one_charge(), days=2)
    assert kinds(report)[:4] == [
        ("drive", "S", 0, 30),
        ("drive", "T", 30, 35),
        ("charge", "T", 35, 55),
        ("drive", "C", 55, 60),
    ]
    assert (report.diverted_days, report.stranded_days, report.mean_cost) == (2, 0, 40)
    assert report.typical_day.routes[0][2].instead_of == "S"


def test_a_detour_is_charged_for_and_blamed_on_the_planned_stop():
    scenario = road([station(availability=0), station("U", 25)], [customer(closes=60)])
    report = simulate(scenario, one_charge(), days=1)
    (cause,) = report.customers[0].causes
    assert (cause.kind, cause.station, cause.stop, cause.late_min) == ("charging", "S", 1, 20)
    assert report.below_reserve_days == 0


def test_with_no_charger_in_reach_the_day_is_stranded_and_still_counts():
    scenario = road([station(availability=0.7), station("far", 65)], [customer(closes=100)])
    report = simulate(scenario, one_charge(), days=1000, rescue_min=90)
    (risk,) = report.customers
    assert within_sampling_error(0.3, risk.late_probability, risk.late_probability_interval)
    assert report.stranded_days == round(1000 * risk.late_probability) == 1000 * report.routes[0].stranded_probability
    assert risk.p95_late_min == 30 + 90 + 10 - 100
    assert "stranded" in report.summary


def test_a_customer_after_a_stranding_is_never_counted_as_on_time():
    report = simulate(road([station(availability=0)], [customer()]), one_charge(), days=1)
    assert report.on_time_share == 0


def test_a_dead_charger_that_is_not_needed_is_passed_by():
    report = simulate(road([station(x=10, availability=0)], [customer(x=20)]), plan(route(("S", 5), "C")), days=1)
    assert (report.stranded_days, report.diverted_days, report.routes[0].mean_return) == (0, 0, 40)


def test_the_reserve_is_spent_to_reach_a_charger():
    van = {"min_soc": 0.25, "battery_kwh": 80}
    scenario = road([station(x=60, availability=0), station("T", 45)], [customer(x=50)], van=van)
    report = simulate(scenario, plan(route(("S", 60), "C")), days=1)
    assert (report.stranded_days, report.diverted_days, report.below_reserve_days) == (0, 1, 1)


@pytest.mark.parametrize(("patience_min", "diverted"), [(None, 0), (20, 0), (10, 1)])
def test_a_driver_leaves_a_queue_that_promises_more_than_the_set_wait(patience_min, diverted):
    """The second van finds 15 minutes of the first van's charging ahead."""
    scenario = road([station(), station("T", 35)], [customer(), customer("E")])
    routes = [route(("S", 20), "C"), route(("S", 20), "E", depart=5)]
    second = simulate(scenario, plan(*routes), days=1, divert_wait_min=patience_min).charging_stops[1]
    assert (second.diverted_share, second.mean_wait_min) == (diverted, 0 if diverted else 15)


def test_a_driver_judges_a_public_queue_by_its_length():
    """Two vehicles present promise an hour. In an M/M/1 queue at half load, that happens a quarter of the time."""
    scenario = road([station(queue="public"), station("T", 35)], [customer()])
    (stop,) = simulate(scenario, one_charge(), days=2000, divert_wait_min=45).charging_stops
    assert stop.diverted_share == pytest.approx(0.25, abs=0.04)


def test_a_driver_stays_when_no_other_charger_promises_better():
    scenario = road([station(), station("U", 15)], [customer(), customer("E")])
    routes = [route(("S", 20), "C"), route(("S", 20), "E", depart=5)]
    assert simulate(scenario, plan(*routes), days=1, divert_wait_min=1).diverted_days == 0


def test_travel_and_service_noise_are_lognormal_with_mean_one():
    scenario = road([], [customer("A", 20, closes=24, service_min=10), customer("B", 20, closes=33)])
    given = plan(route("A", "B"))
    first = simulate(scenario, given, days=2000, travel_noise=0.3).customers[0]
    assert within_sampling_error(lognormal_above(1.2, 0.3), first.late_probability, first.late_probability_interval)
    assert [cause.kind for cause in first.causes] == ["variation"]
    first, second = simulate(scenario, given, days=2000, service_noise=0.5).customers
    assert first.late_probability == 0
    assert within_sampling_error(lognormal_above(1.3, 0.5), second.late_probability, second.late_probability_interval)


def test_the_days_traffic_slows_all_drives_at_once():
    """Two legs of 20 minutes vary as one of 40, which independent factors would not."""
    scenario = road([], [customer("A", 20), customer("B", 40, closes=52)], van={"battery_kwh": 99})
    risk = simulate(scenario, plan(route("A", "B")), days=3000, travel_day_noise=0.3).customers[1]
    assert within_sampling_error(lognormal_above(1.3, 0.3), risk.late_probability, risk.late_probability_interval)


def test_the_scenarios_variation_holds_unless_a_setting_overrides_a_part():
    plain = road([], [customer(x=20, closes=22)])
    varied, given = plain.replace(variation=Variation(travel=0.2, service=0.1)), plan(route("C"))
    report = simulate(varied, given, days=50)
    assert report == simulate(plain, given, days=50, travel_noise=0.2, service_noise=0.1)
    assert report.on_time_share < 1 and "leaves out" not in report.summary
    calm = simulate(varied, given, days=50, travel_noise=0)
    assert (calm.on_time_share, calm.settings.service_noise) == (1, 0.1)


def test_high_consumption_eats_the_reserve_and_then_strands():
    scenario = road([], [customer(x=25)], van={"min_soc": 0.1})
    report = simulate(scenario, plan(route("C")), days=2000, consumption_noise=0.2)
    assert report.below_reserve_days / 2000 == pytest.approx(lognormal_above(54 / 50, 0.2), abs=0.04)
    assert report.stranded_days / 2000 == pytest.approx(lognormal_above(60 / 50, 0.2), abs=0.03)


def test_lateness_is_shared_among_the_stops_since_the_last_idle_time():
    """The last van waits 9, 10 and 5 minutes behind others, and idles at A after the first of them."""
    stations = [station("S", 10), station("T", 20), station("U", 30)]
    scenario = road(stations, [customer("A", 15, opens=100), customer("B", 35, closes=124)])
    ahead = [route(("S", 10), depart=5), route(("T", 10), depart=85), route(("U", 10), depart=95)]
    ours = route(("S", 1), "A", ("T", 5), ("U", 5), "B", depart=6)
    report = simulate(scenario, plan(*ahead, ours), days=1)
    risk = report.customers[1]
    assert [stop.mean_wait_min for stop in report.charging_stops[3:]] == [9, 10, 5]
    assert risk.mean_late_min == 21
    assert {cause.station or cause.kind: cause.late_min for cause in risk.causes} == {"T": 10, "plan": 6, "U": 5}
    assert [stop.late_min_caused for stop in report.charging_stops[3:]] == [0, 10, 5]
