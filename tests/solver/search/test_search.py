"""The search as its callers see it. tests/solver/test_engine_properties.py checks its plans on mixed scenarios."""

import math
import random
from types import SimpleNamespace

import pytest

import solver
from solver.model import Evaluator, InputError, parse_scenario
from solver.search.budget import Budget
from solver.search.driver import search
from solver.search.settings import OPTIONAL_PARTS, SearchSettings
from solver.search.state import INSERTIONS, REMOVALS


def scenario_with(points, stations=(), rules=None, **van):
    return parse_scenario(
        {
            "rules": rules or {},
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [{"id": f"C{at}", "x": x, "y": y, "demand": 1} for at, (x, y) in enumerate(points)],
            "vehicle_types": [{"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 0, "cost_per_km": 1} | van],
            "charger_types": [{"id": "dc", "curve": [[0, 60]]}],
            "stations": [
                {"id": f"S{at}", "x": x, "y": y, "chargers": [{"type": "dc"}]} for at, (x, y) in enumerate(stations)
            ],
        }
    )


def scattered(count):
    draw = random.Random(count)
    return [(draw.uniform(-40, 40), draw.uniform(-40, 40)) for _ in range(count)]


@pytest.mark.parametrize("part", [None, *OPTIONAL_PARTS])
def test_points_on_a_circle_are_driven_in_order_whatever_part_is_left_out(part):
    corners = [(50 * math.cos(at * math.pi / 12) - 50, 50 * math.sin(at * math.pi / 12)) for at in range(1, 24)]
    random.Random(1).shuffle(corners)
    settings = SearchSettings(iterations=600, without=frozenset([part] if part else []))
    assert search(scenario_with(corners), settings).plan.cost == pytest.approx(24 * 100 * math.sin(math.pi / 24))


def test_every_operator_but_the_last_insertion_can_be_left_out():
    assert {*REMOVALS, *INSERTIONS} - set(OPTIONAL_PARTS) == {"greedy"}


def test_a_long_haul_chains_its_stations_among_many_that_are_no_help():
    chain, decoys = [(90 * at, 0) for at in range(1, 6)], [(at, 1) for at in range(40)]
    plan = solver.solve(scenario_with([(480, 0)], chain + decoys, kwh_per_km=1), iterations=5)
    assert (plan.unserved, plan.cost) == ((), pytest.approx(960))


def test_fewer_vehicles_come_before_cost():
    """Two vehicles would drive 44 km; one must cross the depot twice more to meet the windows."""
    scenario = scenario_with([(10, 0), (-10, 0), (11, 0), (-11, 0)])
    timed = tuple(row.replace(opens=50 * at, closes=50 * at + 20) for at, row in enumerate(scenario.customers))
    plans = [
        solver.solve(scenario.replace(customers=timed, rules=scenario.rules.replace(objective=goal)), iterations=500)
        for goal in ("cost", "vehicles_then_cost")
    ]
    assert [(len(plan.routes), plan.cost) for plan in plans] == [(2, 44), (1, 84)]


def test_optional_customers_that_pay_only_together_are_served():
    scenario = scenario_with([(50, 0)] * 5)
    optional = scenario.replace(customers=tuple(row.replace(skip_cost=30.0) for row in scenario.customers))
    assert solver.solve(optional, iterations=300).cost == pytest.approx(100)


def test_locked_routes_stay_and_use_up_their_vehicles():
    scenario = scenario_with(scattered(12), capacity=4, count=3)
    stops = [[{"customer": f"C{at}"} for at in range(first, first + 4)] for first in (0, 4, 8)]
    start = solver.parse_plan({"routes": [{"vehicle_type": "van", "depart": 0, "stops": own} for own in stops]})
    plan = solver.solve(scenario, iterations=500, start=start, locked=[1])
    assert start.routes[1] in plan.routes and len(plan.routes) == 3
    assert plan.cost < solver.evaluate(scenario, start).cost
    with pytest.raises(InputError, match=r"Locked route 2 breaks a rule. Carries 4"):
        solver.solve(scenario_with(scattered(12), capacity=3), iterations=1, start=start, locked=[1])


def test_a_start_plan_from_another_day_is_repaired():
    yesterday = solver.solve(scenario_with(scattered(12), capacity=6), iterations=200)
    today = scenario_with(scattered(12)[:10], capacity=3)
    plan = solver.solve(today, iterations=200, start=yesterday)
    assert solver.evaluate(today, plan).feasible and not plan.unserved


def test_stop_keeps_the_best_plan_that_progress_has_shown():
    scenario, shown = scenario_with(scattered(30), capacity=8), []
    plan = solver.solve(scenario, seconds=3600, progress=shown.append, stop=lambda: len(shown) >= 2)
    assert shown[0].plan is not None and solver.evaluate(scenario, shown[0].plan).feasible
    assert plan.cost <= shown[-1].cost <= shown[0].cost and not plan.unserved


def test_recombining_is_repeatable_and_pools_only_valid_routes():
    scenario = scenario_with(scattered(30), [(30, 0), (-30, 0), (0, 30), (0, -30)], capacity=6, kwh_per_km=1)
    first, second = (search(scenario, SearchSettings(iterations=42_000, threads=2)) for _ in range(2))
    assert first.plan == second.plan and first.iterations == 42_000
    pooled, world = first.pooled_routes(200), Evaluator(scenario)
    assert len(pooled) > len(first.plan.routes) and not any(world.route(route).violations for route in pooled)


@pytest.mark.parametrize("scenario", [scenario_with([]), scenario_with([(1, 1)], count=0)])
def test_nothing_to_plan_gives_an_empty_plan(scenario):
    plan = solver.solve(scenario, iterations=10)
    assert (plan.routes, len(plan.unserved)) == ((), len(scenario.customers))


@pytest.mark.parametrize("setting", [{"seconds": 0}, {"seconds": math.nan}, {"threads": 0}, {"locked": [0]}])
def test_settings_out_of_range_are_refused_by_name(small_scenario, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        solver.solve(small_scenario, **setting)


@pytest.mark.parametrize("method", ["labels", "milp"])
def test_charging_a_hand_made_route_finds_the_station_even_if_it_stays_late(small_document, method):
    small_document["customers"][1]["closes"] = 540
    small_document["customers"][0]["opens"] = 560
    scenario = parse_scenario(small_document)
    routes = [{"vehicle_type": "van", "depart": 480, "stops": [{"customer": "C1"}, {"customer": "C2"}]}]
    plan = solver.parse_plan({"routes": routes, "unserved": [{"customer": "C3"}, {"customer": "C4"}]})
    (violation,) = solver.evaluate(scenario, solver.charge(scenario, plan, method)).violations
    assert "Reaches C2 60 minutes after 09:00" in violation.message


def test_a_budget_that_setting_up_has_spent_still_iterates(monkeypatch):
    monkeypatch.setattr(Budget, "elapsed", 0.1)
    assert search(scenario_with(scattered(12), capacity=4), SearchSettings(seconds=0.01)).iterations >= 1000


@pytest.mark.parametrize(("customers", "seconds"), [(10, 30), (250, 30), (1000, 120), (10_000, 600)])
def test_the_default_time_grows_with_the_day_and_a_given_one_stands(customers, seconds):
    assert SearchSettings().sized(customers).seconds == seconds
    assert SearchSettings(seconds=7).sized(customers).seconds == 7
    assert SearchSettings(iterations=7).sized(customers).seconds is None


def test_only_a_search_that_chose_its_own_time_ends_once_it_stops_improving(monkeypatch):
    clock, scenario = [0.0], scenario_with(scattered(6))
    monkeypatch.setattr("solver.search.budget.time", SimpleNamespace(monotonic=lambda: clock[0]))

    def seconds_taken(settings):
        def tick():
            clock[0] += 0.1
            return False

        clock[0] = 0.0
        return search(scenario, settings, stop=tick).plan.cost, clock[0]

    (cost, automatic), (full_cost, given) = seconds_taken(SearchSettings()), seconds_taken(SearchSettings(seconds=30))
    assert cost == pytest.approx(full_cost)
    assert automatic < 15 and given >= 30


def test_a_far_town_gets_the_one_large_van_that_is_cheaper_than_many_small_ones():
    scenario = scenario_with([(500 + at % 6, at // 6) for at in range(36)], capacity=3, fixed_cost=10)
    small = scenario.vehicle_types[0]
    large = small.replace(id="large", capacity=36, fixed_cost=5000, cost_per_km=4)
    plan = solver.solve(scenario.replace(vehicle_types=(small, large)), iterations=2000)
    assert [route.vehicle_type for route in plan.routes] == ["large"]


def test_a_large_van_gives_way_where_small_ones_are_cheaper():
    scenario = scenario_with([(5, 0), (6, 0), (-5, 0), (-6, 0)], capacity=2, fixed_cost=10)
    small = scenario.vehicle_types[0]
    large = small.replace(id="large", capacity=4, fixed_cost=25)
    assert solver.solve(scenario.replace(vehicle_types=(small, large)), iterations=500).cost == pytest.approx(44)
