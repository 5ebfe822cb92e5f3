import os
import random

import pytest

from solver.diagnosis.explain import impossible_customers, unserved_reasons
from solver.diagnosis.proofs import Proofs
from solver.model import ChargingStop, CustomerStop, Evaluator, Plan, Route, parse_scenario
from tests.solver.brute_force import RouteSearch, best_plan
from tests.solver.random_scenarios import drawn_in, random_route, random_scenario, under_way

VAN = {"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, "cost_per_km": 1, "capacity": 12}
STATION = {"id": "S", "x": 80, "y": 0, "chargers": [{"type": "dc"}]}
CHADEMO = {"id": "dc", "curve": [[0, 60]], "connectors": ["chademo"]}
NO_WAY = "The search found no way to serve it"


def roads(legs):
    km = [[10 if start + end in legs else 0 if start == end else None for end in "DACS"] for start in "DACS"]
    return {"travel": {"metric": "matrix", "ids": list("DACS"), "km": km}}


def road(customer, vehicle=None, **parts):
    """A straight road at 60 km/h: the depot opens at 08:00, A is 10 km out and a 60 kW charger 80 km."""
    data = {
        "format": "evrp-scenario/1",
        "depots": [{"id": "D", "x": 0, "y": 0, "opens": 480}],
        "customers": [{"id": "A", "x": 10, "y": 0}, {"id": "C", "x": 30, "y": 0} | customer],
        "vehicle_types": [VAN | (vehicle or {})],
        "charger_types": [{"id": "dc", "curve": [[0, 60]]}],
        "stations": [STATION],
    }
    return parse_scenario(data | parts)


def brute_force_finder(scenario):
    search, vehicles = RouteSearch(scenario, in_a_row=2), {row.id: row for row in scenario.vehicle_types}
    return lambda vehicle, customer: (search.best_route(vehicles[vehicle], [customer]) or (None, None))[1]


def reason(scenario):
    plan = Plan(routes=(Route(vehicle_type="van", depart=480, stops=(CustomerStop(customer="A"),)),))
    reasons = unserved_reasons(scenario, plan, brute_force_finder)
    assert list(reasons) == ["C"]
    return reasons["C"]


@pytest.mark.parametrize(
    ("customer", "vehicle", "kind", "fact"),
    [
        ({"demand": 30}, {}, "too_heavy", "van carries 12, and the demand is 30"),
        ({"x": 200}, {}, "out_of_range", "runs out 20 km short"),
        ({"x": 140}, {}, "out_of_range", "at most 40 km of range, and needs 60 km"),
        ({"x": -40}, {"start_soc": 0.5}, "out_of_range", "at most 10 km of range, and needs 40 km"),
        ({"closes": 500}, {}, "window", "can leave at 08:00 and, at best, arrives at 08:30, past 08:20"),
        ({"opens": 600}, {"shift_end": 620}, "return", "at 10:30, past 10:20"),
        ({"service_min": 15}, {"max_route_min": 70}, "route_length", "75 minutes, and its routes may last 70"),
        ({}, {"count": 0}, "no_vehicle", "count of 0"),
    ],
)
def test_proofs_give_their_figures(customer, vehicle, kind, fact):
    scenario = road(customer, vehicle)
    proven = impossible_customers(scenario)["C"]
    assert proven.kind == kind and fact in proven.text
    assert reason(scenario) == proven.text


@pytest.mark.parametrize(
    ("customer", "vehicle", "parts", "fact"),
    [
        (
            {"x": 120, "closes": 630},
            {},
            {"rules": {"charging": "full"}},
            "80 minutes at chargers, arrives at 11:20, past 10:30",
        ),
        ({"x": 120}, {"shift_end": 870}, {"rules": {"charging": "full"}}, "160 minutes at chargers, is back at 14:40"),
        ({"closes": 515}, {"break_min": 30, "break_closes": 485}, {"rules": {"flexible_start": False}}, "00 and 08:05"),
        ({"x": 120}, {}, {"stations": [STATION | {"closes": 500}]}, "given the stations' opening hours"),
        ({"skip_cost": 25}, {}, {}, "the search found no cheaper way to serve it: a trip of its own costs 60.00"),
        ({"skip_cost": 99}, {}, {"rules": {"objective": "vehicles_then_cost"}}, "the fewest vehicles come first"),
        ({}, {"count": 1}, {}, "The fleet is used up: every vehicle that could make the trip is on a route (1 × van)"),
        ({}, {"count": 2}, {}, "a spare van could serve it"),
    ],
)
def test_a_trip_of_its_own_explains_the_rest(customer, vehicle, parts, fact):
    scenario = road(customer, vehicle, **parts)
    assert not impossible_customers(scenario)
    assert fact in reason(scenario) and "search" in reason(scenario)


def test_types_that_fail_differently_are_each_named():
    truck = VAN | {"id": "truck", "capacity": 50, "battery_kwh": 20}
    text = reason(road({"demand": 30}, vehicle_types=[VAN, truck]))
    assert "van carries 12" in text and "truck runs out 10 km short" in text


def test_shortcut_through_another_customer_is_not_called_impossible():
    km = [[0, 10, 500, 500], [10, 0, 10, 500], [10, 500, 0, 500], [500, 500, 500, 0]]
    scenario = road({"closes": 510}, travel={"metric": "matrix", "ids": ["D", "A", "C", "S"], "km": km})
    assert not best_plan(scenario).unserved
    assert not impossible_customers(scenario)
    assert reason(scenario).startswith(NO_WAY)


@pytest.mark.parametrize(
    ("customer", "vehicle", "parts", "kind", "fact"),
    [
        ({"needs": ["Cold"]}, {"skills": ["cold"]}, {}, "skills", 'lacks "Cold" (Did you mean "cold"?)'),
        ({"pickup": 13}, {"max_trips": None}, {}, "too_heavy", "the pickup is 13"),
        ({"volume": 3}, {"volume_capacity": 2.5}, {}, "too_bulky", "room for 2.5, and the volume is 3"),
        ({"x": 60}, {"connectors": ["ccs"]}, {"charger_types": [CHADEMO]}, "out_of_range", "none of the chargers"),
        ({"x": -30}, {"end_soc": 0.5}, {}, "out_of_range", "70 km of range, and needs 80 km to end its day with 50%"),
        ({"ready": 600, "closes": 620}, {}, {}, "window", "leave with its goods at 10:00"),
        ({"parking_min": 5, "closes": 512}, {}, {}, "window", "has parked at 08:35, past 08:32"),
        ({"closes": 520}, {}, {"travel": {"traffic": [[0, 1], [490, 2]]}}, "window", "arrives at 08:50"),
        ({"closes": 600, "closed": [[500, 630]]}, {}, {}, "closed", "opens again at 10:30, past 10:00"),
        ({"x": 120}, {"shift_end": 800}, {}, "return", "with 140 minutes of charging, at 14:20, past 13:20"),
        ({}, {"returns": False, "shift_end": 505}, {}, "return", "is done, at best, at 08:30"),
        ({}, {}, roads({"DA", "AD", "CD"}), "no_road", "no road to it from D"),
        ({}, {}, roads({"DA", "AD", "AC"}), "no_road", "no road on to D"),
    ],
)
def test_proofs_of_the_working_day(customer, vehicle, parts, kind, fact):
    proven = impossible_customers(road(customer, vehicle, **parts))["C"]
    assert proven.kind == kind and fact in proven.text


@pytest.mark.parametrize(
    ("customer", "vehicle", "parts"),
    [
        ({"x": -90}, {"returns": False}, {}),
        ({"x": 10, "parking_min": 30, "closes": 495}, {}, {}),
        ({"closes": 500}, {}, {"travel": {"traffic": [[0, 0.5]]}}),
        ({"x": 80, "service_min": 60}, {"max_route_min": 220}, {"rules": {"charge_during_work": True}}),
        ({}, {}, roads({"DA", "AC", "CD"})),
        ({"closes": 509.9985}, {}, {}),
    ],
    ids=["no return", "parked next door", "empty roads", "charges at the door", "by way of another", "tolerances"],
)
def test_a_rule_that_allows_more_lifts_the_proof(customer, vehicle, parts):
    assert "C" not in impossible_customers(road(customer, vehicle, **parts))


def test_a_miss_by_a_moment_is_told_as_that():
    scenario = road({"service_min": 1e-6}, {"max_route_min": 60})

    def strict(variant):
        return brute_force_finder(variant) if variant.vehicle_types[0].max_route_min is None else lambda *_: None

    text = unserved_reasons(scenario, Plan(routes=()), strict)["C"]
    assert text.startswith(NO_WAY) and "moments more than 60 minutes" in text


def test_a_trip_that_finds_the_plugs_taken_says_so():
    scenario = road({"x": 120, "closes": 680}, rules={"share_plugs": True, "charging": "full", "flexible_start": False})
    stops = (ChargingStop(station="S", charger="dc", kwh=80), CustomerStop(customer="A"))
    plan = Plan(routes=(Route(vehicle_type="van", depart=480, stops=stops),))
    assert "plugs that other routes hold" in unserved_reasons(scenario, plan, brute_force_finder)["C"]


def test_no_proof_rejects_a_route_that_the_evaluator_accepts():
    """Each valid route is also tried in a scenario whose limits are drawn in until it only just keeps them."""
    accepted = called = 0
    for seed in range(5 * int(os.environ.get("PROPERTY_CASES", "30"))):
        scenario = parse_scenario(random_scenario(seed, customers=3, workday=True, wait_model="none"))
        scenario = under_way(scenario, seed) if seed % 3 == 0 else scenario
        world, draw = Evaluator(scenario), random.Random(seed)
        called += len(impossible_customers(scenario))
        for route in (random_route(world, draw) for _ in range(12)):
            if not world.route(route).violations:
                for variant in (scenario, drawn_in(world, route)):
                    assert not Evaluator(variant).route(route).violations
                    proofs, vehicle = (
                        Proofs(variant, variant.customers),
                        Evaluator(variant).vehicle_types[route.vehicle_type],
                    )
                    for customer in (row for row in variant.customers if row.id in route.customers):
                        assert not proofs.obstacle(customer, vehicle), (seed, route)
                accepted += 1
    assert accepted > 150 and called > 30
