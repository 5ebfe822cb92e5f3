"""The search's quick estimates of risk, against formulas and the SimPy simulation."""

import math
from random import Random
from statistics import NormalDist

import numpy as np
import pytest

from solver.model import Evaluator, Variation
from solver.on_time.padding import Padding
from solver.on_time.rating import Rater
from solver.on_time.sampling import sample_days
from solver.on_time.twin import Twin
from solver.simulation import simulate
from solver.simulation.network import charging_sites
from solver.simulation.variation import TYPICAL
from tests.solver.simulation.cases import customer, one_charge, plan, road, route, station
from tests.solver.simulation.test_working_day import valid_routes, working_day

DAYS = 20_000
MM1_P95_MIN = 60 * math.log(10)  # P(wait > t) = 0.5 exp(−t/60) at one arrival an hour and half-hour sessions


def rater_for(scenario, days=DAYS):
    world = Evaluator(scenario)
    sites = charging_sites(world)
    sample = sample_days(world, list(sites.values()), days, seed=1)
    return Rater(world, Twin(world, sites, sample.days), allowed_days=days // 20)


def padding_at(scenario, risk, spread_min=0.0):
    world = Evaluator(scenario)
    sites = charging_sites(world)
    sample = sample_days(world, list(sites.values()), DAYS, seed=1)
    return Padding(world, sites, sample, spread_min).waits({("S", "dc"): risk}).get(("S", "dc"))


def late_shares(rater, given):
    """Of the customers in plan order, and of stranded days by route."""
    routes = [rater.as_it_is(one) for one in given.routes]
    shares = [tally.late_days / len(rater.twin.all_days) for tally in rater.together(routes)]
    late = [share for one, own in zip(routes, shares, strict=True) for share in own[one.packed.is_customer]]
    return late, [own[-1] for own in shares]


def test_padding_is_the_mm1_quantile_less_what_the_slack_for_other_delays_covers():
    """Far out, adding a normal delay moves an exponential tail by its variance over twice the tail's scale."""
    scenario = road([station(queue="public")], [customer(closes=200)])
    assert padding_at(scenario, 0.05).at(150) == pytest.approx(MM1_P95_MIN, abs=5)
    beside = MM1_P95_MIN + 20**2 / 120 - 20 * NormalDist().inv_cdf(0.95)
    assert padding_at(scenario, 0.05, spread_min=20).at(150) == pytest.approx(beside, abs=5)


def test_padding_is_the_quantile_of_a_queue_where_nobody_waits():
    """The plug is busy a third of the time, and then for a part of half an hour that is uniform."""
    queue = {"max_waiting": 0, "session_minutes": [30]}
    scenario = road([station(queue="public")], [customer(closes=200)], queue=queue)
    assert padding_at(scenario, 0.05).at(150) == pytest.approx(30 * (1 - 0.05 * 3), abs=1)


def test_padding_covers_the_detour_from_a_charger_that_is_often_dead():
    scenario = road([station(availability=0.8), station("T", 40)], [customer(closes=200)])
    assert padding_at(scenario, 0.05).at(150) >= 10
    assert padding_at(scenario, 0.25) is None


def test_a_route_leaves_as_late_as_the_target_allows():
    """Wages favour arriving as the window opens; the queue's 95th percentile must fit before it closes."""
    scenario = road([station(queue="public")], [customer(opens=400, closes=430)], van={"cost_per_hour": 30})
    rater = rater_for(scenario)
    rated = rater.rate(one_charge().routes[0])
    assert rated.excess == 0
    assert rated.route.depart == pytest.approx(430 - 60 - MM1_P95_MIN, abs=8)
    assert rated.cost == pytest.approx(rater.world.route(rated.route).costs.total)


def test_a_route_that_breaks_a_hard_window_at_every_departure_has_no_rating():
    assert rater_for(road([station(queue="public")], [customer(closes=80)])).rate(one_charge().routes[0]) is None


def test_a_route_leaves_with_slack_for_the_variation():
    scenario = road([], [customer(x=25, opens=400, closes=400)], van={"cost_per_hour": 30})
    rated = rater_for(scenario.replace(variation=Variation(travel=0.3))).rate(plan(route("C")).routes[0])
    variance = math.log1p(0.3**2)
    assert rated.route.depart == math.floor(400 - 25 * math.exp(NormalDist(-variance / 2, variance**0.5).inv_cdf(0.95)))


@pytest.mark.parametrize("queue", [{}, {"max_waiting": 1, "session_minutes": [15, 25, 80]}])
def test_the_twin_agrees_with_simpy_on_a_fleet_with_shared_plugs_and_outages(queue):
    stations = [station(queue="public", plugs=2, availability=0.8), station("T", 36, queue="public", opens=280)]
    customers = [customer(name, closes=closes) for name, closes in (("A", 310), ("B", 335), ("C", 325), ("E", 400))]
    scenario = road(stations, customers, rates=[[0, 0.5], [100, 2.5], [190, 0.6]], day_minutes=300, queue=queue)
    given = plan(
        route(("S", 20), "A", depart=240),
        route(("S", 20), "B", depart=245),
        route(("S", 20), "C", ("T", 5), "E", depart=250),
    )
    rater = rater_for(scenario)
    expected = [risk.late_probability for risk in simulate(scenario, given, days=2000).customers]
    assert min(expected) > 0.05
    assert late_shares(rater, given)[0] == pytest.approx(expected, abs=0.035)
    for one in map(rater.as_it_is, given.routes):
        alone, _ = rater.twin.alone(one.packed, one.route.depart, rater.twin.all_days)
        assert (rater.together([one])[0].late_days == alone).all()


def test_the_twin_agrees_with_simpy_on_any_working_day():
    """Every window closes just after its planned start, and energy use varies so much that drivers must act."""
    days, extra_charges, stranded = 200, 0, 0
    for seed in range(25):
        world = Evaluator(working_day(seed, private=seed % 2 == 0))
        given = valid_routes(world, Random(seed), most=3)
        starts = {visit.place: visit.start for one in world.plan(given).routes for visit in one.visits}
        customers = [row.replace(closes=starts.get(row.id, 0) + 5) for row in world.scenario.customers]
        scenario = world.scenario.replace(customers=tuple(customers), variation=TYPICAL.replace(consumption=0.4))
        report = simulate(scenario, given, days=days)
        late, strandings = late_shares(rater_for(scenario, 2000), given)
        expected = [risk.late_probability for risk in report.customers]
        expected += [risk.stranded_probability for risk in report.routes]
        for twin, simulated in zip(late + strandings, expected, strict=True):
            assert abs(twin - simulated) <= 4 * math.sqrt(twin * (1 - twin) / days) + 0.01, seed
        extra_charges, stranded = extra_charges + report.extra_charge_days, stranded + report.stranded_days
    assert extra_charges > 200 and stranded > 20


def test_with_nothing_random_the_twin_starts_every_service_as_planned():
    for seed in range(30):
        world = Evaluator(working_day(seed, private=True))
        given, rater = valid_routes(world, Random(seed), most=5), rater_for(world.scenario, days=1)
        routes = [rater.as_it_is(one) for one in given.routes]
        for one, tally, schedule in zip(
            routes, rater.together(routes, timed=True), world.plan(given).routes, strict=True
        ):
            planned = [visit.start for visit in schedule.visits if visit.kind == "customer"]
            assert np.allclose(tally.starts[one.packed.is_customer, 0], planned, atol=0.01), seed
