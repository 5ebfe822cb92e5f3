import pytest

from solver.diagnosis.explain import impossible_customers, unserved_reasons
from solver.model import CustomerStop, Plan, Route, parse_scenario
from tests.solver.brute_force import RouteSearch, best_plan
from tests.solver.random_scenarios import random_scenario

VAN = {"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, "cost_per_km": 1, "capacity": 12}
STATION = {"id": "S", "x": 80, "y": 0, "chargers": [{"type": "dc"}]}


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
            {"x": 120, "closes": 610},
            {},
            {"rules": {"charging": "full"}},
            "80 minutes at chargers, arrives at 11:20, past 10:10",
        ),
        ({"x": 120}, {"shift_end": 800}, {}, "140 minutes at chargers, at 14:20, past 13:20"),
        ({"x": 120}, {}, {"stations": [STATION | {"closes": 500}]}, "given the stations' opening hours"),
        ({"skip_cost": 25}, {}, {}, "Skipping is cheaper: it costs 25.00, a trip of its own 60.00"),
        ({"skip_cost": 99}, {}, {"rules": {"objective": "vehicles_then_cost"}}, "the fewest vehicles come first"),
        ({}, {"count": 1}, {}, "The fleet is used up: every vehicle that could make the trip is on a route (1 × van)"),
        ({}, {"count": 2}, {}, "a spare van could serve it"),
    ],
)
def test_a_trip_of_its_own_explains_the_rest(customer, vehicle, parts, fact):
    scenario = road(customer, vehicle, **parts)
    assert not impossible_customers(scenario)
    assert fact in reason(scenario)


def test_types_that_fail_differently_are_each_named():
    truck = VAN | {"id": "truck", "capacity": 50, "battery_kwh": 20}
    text = reason(road({"demand": 30}, vehicle_types=[VAN, truck]))
    assert "van carries 12" in text and "truck runs out 10 km short" in text


def test_shortcut_through_another_customer_is_not_called_impossible():
    km = [[0, 10, 500, 500], [10, 0, 10, 500], [10, 500, 0, 500], [500, 500, 500, 0]]
    scenario = road({"closes": 510}, travel={"metric": "matrix", "ids": ["D", "A", "C", "S"], "km": km})
    assert not best_plan(scenario).unserved
    assert not impossible_customers(scenario)
    assert reason(scenario).startswith("It fits neither a route that the search found nor a trip of its own")


def test_no_route_serves_a_customer_that_is_called_impossible():
    called = 0
    for seed in range(25):
        scenario = parse_scenario(random_scenario(seed, customers=2, stations=2))
        small = (row.replace(battery_kwh=row.battery_kwh / 2) for row in scenario.vehicle_types)
        scenario = scenario.replace(vehicle_types=tuple(small))
        search = RouteSearch(scenario, in_a_row=2)
        for name in impossible_customers(scenario):
            called += 1
            for vehicle in scenario.vehicle_types:
                assert not any(search.best_route(vehicle, order) for order in ([name], ["C1", "C2"], ["C2", "C1"]))
    assert called >= 8
