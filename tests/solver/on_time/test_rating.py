"""The search's quick estimates of risk, against formulas and the SimPy simulation."""

import math

import numpy as np
import pytest

from solver.model import Evaluator
from solver.on_time import kernels
from solver.on_time.padding import padded_waits
from solver.on_time.rating import Rater
from solver.on_time.sampling import sample_days
from solver.on_time.staggering import late_days_together
from solver.simulation import simulate
from solver.simulation.network import charging_sites
from tests.solver.simulation.cases import customer, one_charge, plan, road, route, station

DAYS = 20_000
MM1_P95_MIN = 60 * math.log(10)  # P(wait > t) = 0.5 exp(−t/60) at one arrival an hour and half-hour sessions


def rater_for(scenario):
    world = Evaluator(scenario)
    sites = charging_sites(world)
    until = max(customer.closes for customer in scenario.customers)
    return Rater(world, sites, sample_days(list(sites.values()), DAYS, until, seed=1), allowed_days=DAYS // 20)


def padding_at(scenario, risk):
    world = Evaluator(scenario)
    return padded_waits(world, charging_sites(world), {("S", "dc"): risk}).get(("S", "dc"))


def test_padding_is_the_mm1_quantile():
    assert padding_at(road([station(queue="public")], []), 0.05).at(600) == pytest.approx(MM1_P95_MIN, abs=0.2)


def test_padding_covers_the_detour_from_a_charger_that_is_often_dead():
    scenario = road([station(availability=0.8), station("T", 40)], [])
    assert padding_at(scenario, 0.05).at(600) >= 10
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


def test_the_kernel_agrees_with_simpy_on_a_fleet_with_shared_plugs_and_outages():
    stations = [station(queue="public", plugs=2, availability=0.8), station("T", 36, queue="public", opens=280)]
    customers = [customer(name, closes=closes) for name, closes in (("A", 310), ("B", 335), ("C", 325), ("E", 420))]
    scenario = road(stations, customers, rates=[[0, 0.5], [100, 2.5], [190, 0.6]], day_minutes=300)
    given = plan(
        route(("S", 20), "A", depart=240),
        route(("S", 20), "B", depart=245),
        route(("S", 20), "C", ("T", 5), "E", depart=250),
    )
    rater = rater_for(scenario)
    routes = [rater.as_it_is(one) for one in given.routes]
    together = zip(routes, late_days_together(rater, routes), strict=True)
    shares = np.concatenate([late[one.stops["site"] == kernels.CUSTOMER] for one, late in together]) / DAYS
    expected = [risk.late_probability for risk in simulate(scenario, given, days=3000).customers]
    assert min(expected) > 0.1
    assert shares == pytest.approx(expected, abs=0.035)
    for one in routes:
        alone, _ = kernels.late_alone(one.stops, one.route.depart, rater.sample, rater.days)
        assert (late_days_together(rater, [one])[0] == alone).all()
