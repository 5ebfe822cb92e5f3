"""Plans for an on-time target, judged by a simulation of their own."""

import gc
import math

import pytest

import solver
from solver.model import InputError, Variation, evaluate, parse_plan
from solver.on_time import loop, rounds
from solver.search.driver import search
from solver.search.engine import Engine
from solver.simulation.variation import TYPICAL
from tests.solver.simulation.cases import customer, plan, road, route, station
from tests.solver.simulation.test_working_day import working_day

VAN = {"fixed_cost": 100, "cost_per_hour": 20}


def solved(scenario, target=0.95, **settings):
    found = solver.solve(scenario, on_time=target, **{"iterations": 300, "seed": 1} | settings)
    evaluation = evaluate(scenario, found)
    assert evaluation.feasible
    assert found.cost == pytest.approx(evaluation.cost)
    return found


def worst_share(scenario, found):
    return solver.simulate(scenario, found, days=1500, seed=99).worst_on_time_share


@pytest.fixture(autouse=True)
def few_judged_days(monkeypatch):
    monkeypatch.setattr(loop, "JUDGED_DAYS", 1000)


@pytest.fixture
def choice():
    """On the way to a customer beyond range lie a cheap charger with a queue and a dear one without."""
    stations = [station(x=45, queue="public"), station("quiet", 44, price_per_kwh=3)]
    return road(stations, [customer(x=65, closes=130, late_cost_per_min=0.1), customer("E", 5)], van=VAN)


def test_the_target_buys_the_dear_charger_only_where_it_matters(choice):
    plain, safe = solver.solve(choice, iterations=300, seed=1), solved(choice)
    assert worst_share(choice, plain) < 0.9
    assert worst_share(choice, safe) == 1
    assert [stop.station for stop in safe.routes[0].charging_stops] == ["quiet", "S"]
    assert safe.on_time["met"] and safe.on_time["plain_cost"] == pytest.approx(plain.cost)
    assert parse_plan(safe.to_dict()).on_time == safe.on_time


def test_a_plan_that_misses_is_searched_again_with_earlier_deadlines_where_it_missed(monkeypatch):
    """With no caution at all, one van serves A, B and E, and is late at B on every other day."""
    customers = [
        customer("A", 10, closes=30, service_min=20),
        customer("B", 20, closes=40),
        customer("E", 21, closes=99),
    ]
    scenario = road([], customers, van=VAN).replace(variation=Variation(travel=0.1, service=0.3))
    deadlines = []

    def recorded(cautious, *others):
        deadlines.append([row.closes for row in cautious.customers])
        return search(cautious, *others)

    monkeypatch.setattr(rounds, "search", recorded)
    monkeypatch.setattr(loop, "_ROUNDS", ((math.inf, math.inf, math.inf, 1.0),))
    monkeypatch.setattr(loop, "_ITERATIONS_PER_ROUND", 150)
    assert worst_share(scenario, solved(scenario)) > 0.94
    assert deadlines[0] == [30, 40, 99] and 25 < deadlines[1][1] < 30


def test_slack_goes_where_the_window_is_tight():
    """Wages make both vans want to arrive as their customer opens. Only one of them has a deadline soon after."""
    customers = [
        customer("A", 25, opens=200, closes=201, demand=1),
        customer("B", -25, opens=200, closes=300, demand=1),
    ]
    scenario = road([], customers, van=VAN | {"capacity": 1}).replace(variation=Variation(travel=0.2))
    found = solved(scenario)
    departs = {one.customers: one.depart for one in found.routes}
    assert departs[("B",)] >= 175 and departs[("A",)] == pytest.approx(201 - 25 * 1.36, abs=1)
    assert found.on_time["met"] and found.on_time["variation"]["travel"] == 0.2


def test_reserve_is_bought_where_no_charger_could_save_a_hungry_day():
    """One van for both uses 56 of 60 kWh, and is stranded on one day in five."""
    scenario = road([], [customer("A", 14), customer("B", -14)], van=VAN).replace(variation=Variation(consumption=0.08))
    assert solver.simulate(scenario, solver.solve(scenario, iterations=100, seed=1), days=200).stranded_days > 20
    found = solved(scenario)
    assert found.on_time["met"] and solver.simulate(scenario, found, days=1000).stranded_days == 0


def test_a_vehicle_that_is_stranded_on_its_way_home_misses_the_target():
    found = solved(road([], [customer(x=28)], van=VAN).replace(variation=Variation(consumption=0.08)))
    assert not found.on_time["met"] and not found.on_time["missed"] and "stranded on" in found.on_time["stranding"]


@pytest.mark.parametrize("seed", range(8))
def test_any_working_day_gets_a_valid_plan_that_serves_as_many(seed, monkeypatch):
    monkeypatch.setattr(loop, "_SAMPLED_DAYS", 500)
    monkeypatch.setattr(loop, "JUDGED_DAYS", 50)
    monkeypatch.setattr(loop, "_LARGE_PLAN", 130 if seed % 2 else 0)
    monkeypatch.setattr(loop, "_PART", 2)
    scenario = working_day(seed, private=seed % 4 == 0).replace(variation=TYPICAL)
    plain = solver.solve(scenario, iterations=36, seed=1)
    found = solved(scenario)
    assert evaluate(scenario, found).missed <= evaluate(scenario, plain).missed


def test_a_target_is_not_called_met_on_a_few_days(choice, monkeypatch):
    monkeypatch.setattr(loop, "JUDGED_DAYS", 50)
    found = solved(choice)
    assert (found.on_time["worst_share"], found.on_time["met"]) == (1, None)


def test_a_low_target_keeps_the_cheapest_plan(choice):
    found = solved(choice, 0.5)
    assert found.on_time["met"] and found.cost == pytest.approx(found.on_time["plain_cost"])


def test_the_same_seed_and_iterations_give_the_same_plan(choice):
    first, second = solved(choice), solved(choice)
    assert (first.routes, first.on_time) == (second.routes, second.on_time)


def test_finished_rounds_do_not_pile_up_in_memory(choice, monkeypatch):
    monkeypatch.setattr(loop, "_ITERATIONS_PER_ROUND", 25)  # 13 rounds

    def engines():
        return sum(type(one) is Engine for one in gc.get_objects())

    before = engines()
    gc.disable()
    try:
        solved(choice)
        assert engines() <= before
    finally:
        gc.enable()


def test_vans_that_would_meet_at_a_private_plug_are_staggered():
    """Each needs the plug on its way out, and wages make both want to leave at the last moment."""
    customers = [customer(name, x=65, opens=300, closes=305, demand=1) for name in "AB"]
    scenario = road([station(x=45)], customers, van=VAN | {"capacity": 1})
    assert worst_share(scenario, solver.solve(scenario, iterations=300, seed=1)) == 0
    found = solved(scenario)
    assert found.on_time["met"] and worst_share(scenario, found) == 1
    first, second = sorted(found.routes, key=lambda one: one.depart)
    plugged_min = first.charging_stops[0].kwh
    assert plugged_min - 5 <= second.depart - first.depart <= plugged_min + 15


def test_safety_comes_before_the_number_of_vehicles():
    customers = [
        customer(name, x=x, closes=closes, late_cost_per_min=0) for name, x, closes in (("A", 10, 12), ("B", -10, 12))
    ]
    found = solved(road([], customers, objective="vehicles_then_cost"))
    assert found.on_time["met"] and len(found.routes) == 2


def test_an_impossible_target_gives_the_nearest_plan_and_says_for_whom_and_why():
    customers = [
        customer("far", 65, closes=150),
        customer("early", -20, closes=10, late_cost_per_min=1),
        customer("E", 5),
    ]
    found = solved(road([station(x=45, queue="public")], customers, van=VAN))
    missed = {miss["customer"]: miss for miss in found.on_time["missed"]}
    assert not found.on_time["met"] and not found.unserved and set(missed) == {"far", "early"}
    assert "charges at S" in missed["far"]["reason"]
    assert missed["far"]["on_time_share"] == pytest.approx(0.83, abs=0.07)  # 1 − 0.5 exp(−65/60)
    assert "driving straight there takes until 00:20" in missed["early"]["reason"]


def test_a_lone_unreliable_charger_is_named_as_the_reason():
    found = solved(road([station(x=45, availability=0.8)], [customer(x=65)], van=VAN))
    assert "stranded" in found.on_time["missed"][0]["reason"]


def test_locked_routes_stay_as_they_are(choice):
    start = plan(route("E", depart=77), unserved=["C"])
    found = solved(choice, start=start, locked=[0])
    assert start.routes[0] in found.routes and found.on_time["met"]


def test_progress_shows_only_plans_that_hold_under_the_true_scenario_and_stop_keeps_one(choice):
    shown = []
    found = solved(
        choice, seconds=600, progress=lambda step: step.plan and shown.append(step.plan), stop=lambda: shown[1:]
    )
    assert all(one.cost == pytest.approx(evaluate(choice, one).cost) for one in shown)
    assert found.on_time["target"] == 0.95


@pytest.mark.parametrize("target", [0, 1, 95, float("nan")])
def test_a_target_that_is_no_share_is_refused(choice, target):
    with pytest.raises(InputError, match="on_time"):
        solver.solve(choice, on_time=target, iterations=1)
