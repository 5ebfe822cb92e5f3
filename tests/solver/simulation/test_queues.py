"""Simulated waits against formulas, the birth-death table and another simulator."""

import math

import ciw
import numpy as np
import pytest

from solver.simulation import simulate
from tests.solver.simulation.cases import customer, one_charge, plan, road, route, station, within_sampling_error


def test_one_plug_agrees_with_the_mm1_formulas():
    """The wait has mean λ/(μ(μ−λ)) and tail ρ·exp(−(μ−λ)t), already half an hour into the day."""
    arrivals, services = 1.2 / 60, 1 / 30
    scenario = road([station(queue="public")], [customer(closes=100)], rates=[[0, 1.2]])
    report = simulate(scenario, one_charge(), days=5000)
    (stop,), (risk,) = report.charging_stops, report.customers
    load, drain = arrivals / services, services - arrivals
    late = load * math.exp(-drain * 40)
    assert within_sampling_error(load / drain, stop.mean_wait_min, stop.mean_wait_interval)
    assert within_sampling_error(late, risk.late_probability, risk.late_probability_interval)
    assert within_sampling_error(late / drain, risk.mean_late_min, risk.mean_late_interval)
    assert within_sampling_error(math.log(load / 0.05) / drain - 40, risk.p95_late_min, risk.p95_late_interval)
    assert stop.mean_wait_interval[1] - stop.mean_wait_interval[0] < 0.1 * stop.mean_wait_min


def test_several_plugs_agree_with_erlang_c():
    plugs, load = 3, 2.1
    queued = load**plugs / math.factorial(plugs) * plugs / (plugs - load)
    must_wait = queued / (queued + sum(load**n / math.factorial(n) for n in range(plugs)))
    scenario = road([station(queue="public", plugs=plugs)], [customer(closes=60)], rates=[[0, 4.2]])
    report = simulate(scenario, one_charge(), days=4000)
    (stop,), (risk,) = report.charging_stops, report.customers
    assert within_sampling_error(must_wait * 30 / (plugs - load), stop.mean_wait_min, stop.mean_wait_interval)
    assert within_sampling_error(must_wait, risk.late_probability, risk.late_probability_interval)


@pytest.mark.parametrize("max_waiting", [0, 2])
def test_a_finite_queue_agrees_with_the_mmck_formula(max_waiting):
    """More drivers come than two plugs can serve. Ours joins even a full queue."""
    plugs, load = 2, 3.0
    weights = [load**n / math.prod(min(k, plugs) for k in range(1, n + 1)) for n in range(plugs + max_waiting + 1)]
    mean_min = sum(weight * max(0, n - plugs + 1) * 30 / plugs for n, weight in enumerate(weights)) / sum(weights)
    stations, queue = [station(queue="public", plugs=plugs)], {"max_waiting": max_waiting}
    report = simulate(road(stations, [customer(closes=160)], rates=[[0, 6]], queue=queue), one_charge(100), days=2000)
    (stop,), (risk,) = report.charging_stops, report.customers
    assert within_sampling_error(mean_min, stop.mean_wait_min, stop.mean_wait_interval)
    assert within_sampling_error(
        sum(weights[plugs:]) / sum(weights), risk.late_probability, risk.late_probability_interval
    )


def test_listed_sessions_agree_with_pollaczek_khinchine_from_the_first_minute():
    """The wait has mean λE[S²]/(2(1−ρ)): 16 minutes, where the plan's exponential sessions make it 30."""
    scenario = road([station(x=0, queue="public")], [], queue={"session_minutes": [20, 30, 40]})
    (stop,) = simulate(scenario, plan(route(("S", 0))), days=2000).charging_stops
    assert stop.planned_wait_min == pytest.approx(30, abs=0.1)
    assert within_sampling_error(2900 / 3 / 60, stop.mean_wait_min, stop.mean_wait_interval)


def test_waits_follow_the_transient_table_through_a_rush_hour_beyond_capacity():
    """Each van has a charger of its own, and arrives before, in or after the rush, the last on the next day."""
    arrivals = [60, 150, 230, 300, 480 + 200]
    stations = [station(f"S{minute}", queue="public") for minute in arrivals]
    scenario = road(stations, [], rates=[[0, 0.6], [120, 3.0], [240, 0.6]], day_minutes=480)
    routes = [route((f"S{minute}", 10), depart=minute - 30) for minute in arrivals]
    stops = simulate(scenario, plan(*routes), days=2000).charging_stops
    assert stops[2].planned_wait_min > 2 * stops[0].planned_wait_min
    for stop in stops:
        assert within_sampling_error(stop.planned_wait_min, stop.mean_wait_min, stop.mean_wait_interval)


@pytest.mark.parametrize("queue", [{}, {"max_waiting": 1, "session_minutes": [10, 25, 25, 70]}])
def test_our_vans_among_the_public_agree_with_ciw(queue):
    """Three vans reach a two-plug charger in its rush hour. Ciw runs the same queue, day after day."""
    days, day_min, arrivals = 1200, 400, [100, 105, 110]
    rates = [[0, 1.0], [60, 5.0], [120, 0.2]]
    scenario = road([station(queue="public", plugs=2)], [], rates=rates, day_minutes=day_min, queue=queue)
    routes = [route(("S", 20), depart=minute - 30) for minute in arrivals]
    stops = simulate(scenario, plan(*routes), days=3000).charging_stops

    ciw.seed(1)
    gaps = np.diff([0] + [day * day_min + minute for day in range(days + 1) for minute in arrivals])
    sessions = ciw.dists.Empirical(queue["session_minutes"]) if queue else ciw.dists.Exponential(1 / 30)
    room = 2 + queue.get("max_waiting", math.inf)
    network = ciw.create_network(
        arrival_distributions={
            "public": [ciw.dists.PoissonIntervals([rate / 60 for _, rate in rates], [60, 120, 400], days * day_min)],
            "van": [ciw.dists.Sequential(gaps.tolist())],
        },
        service_distributions={"public": [sessions], "van": [ciw.dists.Deterministic(20)]},
        baulking_functions={"public": [lambda present, **_: float(present >= room)], "van": [None]},
        number_of_servers=[2],
    )
    peer = ciw.Simulation(network)
    peer.simulate_until_max_time(days * day_min)
    vans = [record for record in peer.get_all_records() if record.customer_class == "van"]
    for minute, stop in zip(arrivals, stops, strict=True):
        waits = np.array([van.waiting_time for van in vans if round(van.arrival_date) % day_min == minute])
        error = math.hypot(waits.std() / math.sqrt(len(waits)), np.ptp(stop.mean_wait_interval) / 3.92)
        assert stop.mean_wait_min == pytest.approx(waits.mean(), abs=4 * error)
    assert stops[0].own_fleet_wait_min == 0
    without_fleet = stops[2].mean_wait_min - stops[2].own_fleet_wait_min
    assert stops[2].own_fleet_wait_min > 5
    assert queue or within_sampling_error(stops[2].planned_wait_min, without_fleet, stops[2].mean_wait_interval)


@pytest.mark.parametrize(("plugs", "waits"), [(1, [0, 15, 30]), (2, [0, 0, 10]), (None, [0, 0, 0])])
def test_vans_queue_behind_each_other_at_a_private_charger(plugs, waits):
    """They arrive five minutes apart, in another order than the plan lists them, and charge for twenty."""
    routes = [route(("S", 20), depart=depart) for depart in (10, 0, 5)]
    stops = simulate(road([station(plugs=plugs)], []), plan(*routes), days=2).charging_stops
    expected = [waits[2], waits[0], waits[1]]
    assert [stop.mean_wait_min for stop in stops] == expected
    assert [stop.own_fleet_wait_min for stop in stops] == expected


def test_queues_are_real_even_if_the_plan_ignored_them():
    scenario = road([station(queue="public")], [customer()], wait_model="none")
    (stop,) = simulate(scenario, one_charge(), days=1000).charging_stops
    assert stop.planned_wait_min == 0
    assert within_sampling_error(30, stop.mean_wait_min, stop.mean_wait_interval)


def test_a_profile_without_arrivals_leaves_the_charger_free():
    scenario = road([station(queue="public")], [customer()], rates=[[0, 0]])
    assert simulate(scenario, one_charge(depart=5000), days=20).charging_stops[0].p95_wait_min == 0
