import pytest

from scenarios.planning import moves
from solver.model import InputError, evaluate, parse_plan, parse_scenario
from tests.scenarios import working_day


def sequences(plan):
    return [route.customers for route in plan.routes]


def test_a_route_that_no_longer_needs_the_station_loses_it(small_scenario, small_plan):
    """Without C2 the trip east is 40 km of an 80 km range. C2 alone is 100 km, so it takes the missing 5 kWh."""
    plan = moves.move_to_new_route(small_scenario, small_plan, "C2", "van")
    assert sequences(plan) == [("C1",), ("C3", "C4"), ("C2",)]
    assert [sum(stop.kwh for stop in route.charging_stops) for route in plan.routes] == pytest.approx(
        [0, 0, 5], abs=1e-3
    )
    assert plan.routes[1] == small_plan.routes[1]
    assert evaluate(small_scenario, plan).feasible


def test_a_move_that_breaks_a_rule_is_made_and_the_rule_is_named(small_scenario, small_plan):
    plan = moves.move_to_route(small_scenario, small_plan, "C1", 1, 0)
    assert sequences(plan) == [("C2",), ("C1", "C3", "C4")]
    assert "Route 2: Carries 9, over the capacity of 6." in map(str, evaluate(small_scenario, plan).violations)


def test_an_overloaded_route_still_gets_the_charging_it_needs(small_scenario, small_plan):
    """The planner is told of the rule that the move broke, and not of a flat battery as well."""
    plan = moves.move_to_route(small_scenario, small_plan, "C3", 0)
    assert [fault.message for fault in evaluate(small_scenario, plan).violations] == [
        "Carries 9, over the capacity of 6."
    ]


def test_the_best_position_is_the_cheapest_of_all(small_document, small_plan):
    del small_document["vehicle_types"][0]["capacity"]
    scenario = parse_scenario(small_document)
    every = [evaluate(scenario, moves.move_to_route(scenario, small_plan, "C1", 1, at)) for at in range(3)]
    best = evaluate(scenario, moves.move_to_route(scenario, small_plan, "C1", 1))
    assert len({round(one.cost) for one in every}) > 1
    assert best.cost == pytest.approx(min(one.cost for one in every if one.feasible))


def test_the_best_position_keeps_a_hard_window_at_the_price_of_soft_ones(small_document):
    """C1 is on time only if it comes first, which makes all the others later than any other position does."""
    others = [
        {"id": f"N{at}", "x": 0, "y": at, "service_min": 1, "closes": 490, "late_cost_per_min": 1} for at in range(6)
    ]
    small_document["customers"] = [{"id": "C1", "x": 20, "y": 0, "closes": 500}, *others]
    route = {"vehicle_type": "van", "depart": 480, "stops": [{"customer": row["id"]} for row in others]}
    scenario, plan = parse_scenario(small_document), parse_plan({"routes": [route], "unserved": [{"customer": "C1"}]})
    assert evaluate(scenario, moves.move_to_route(scenario, plan, "C1", 0)).feasible


def test_an_emptied_route_goes_and_an_unserved_customer_can_come_back(small_scenario, small_plan):
    plan = moves.leave_unserved(small_scenario, moves.leave_unserved(small_scenario, small_plan, "C1"), "C2")
    assert (sequences(plan), evaluate(small_scenario, plan).missed) == ([("C3", "C4")], 2)
    plan = moves.move_to_route(small_scenario, plan, "C1", 0, 2)
    assert (sequences(plan), [entry.customer for entry in plan.unserved]) == ([("C3", "C4", "C1")], ["C2"])


def test_a_site_that_another_route_builds_is_free_to_use(small_document, small_plan):
    """S2 is cheaper to build, but S1 is paid for already."""
    small_document["customers"][2] |= {"x": 48, "y": 2}
    small_document["stations"] = [
        {"id": "S1", "x": 40, "y": 0, "chargers": [{"type": "dc50", "build_cost": 500}]},
        {"id": "S2", "x": 41, "y": 1, "chargers": [{"type": "dc50", "build_cost": 100}]},
    ]
    scenario = parse_scenario(small_document)
    plan = moves.move_to_new_route(scenario, small_plan, "C3", "van")
    assert plan.routes[2].charging_stops
    assert evaluate(scenario, plan).built == (("S1", "dc50"),)


def test_a_move_onto_a_full_van_adds_a_reload_and_the_break():
    """Two orders fill the van, and the farm's trip takes it past the latest start of the break."""
    document = working_day.document() | {"rules": {"flexible_start": False}}
    document["customers"][2]["service_min"] = 20
    scenario = parse_scenario(document)
    short = moves.leave_unserved(scenario, working_day.plan(), "B")
    assert [stop.model_dump(exclude_defaults=True) for stop in short.routes[0].stops] == [
        {"customer": "A1"},
        {"customer": "A2"},
    ]
    whole = evaluate(scenario, moves.move_to_route(scenario, short, "B", 0, 2))
    assert (
        whole.feasible and whole.routes[0].trips == 2 and sum(visit.break_min for visit in whole.routes[0].visits) == 30
    )


def test_a_new_route_takes_another_charger_rather_than_a_booked_plug(small_document, small_plan):
    """Both vans reach S1 at 08:30. Waiting for the cheaper plug there would make the second late."""
    small_document["rules"] = {"share_plugs": True, "flexible_start": False}
    small_document["customers"][2] |= {"x": 50, "y": 0, "closes": 530}
    small_document["stations"] = [
        {"id": key, "x": 40, "y": 0, "closes": 540, "chargers": [{"type": "dc50", "price_per_kwh": price}]}
        for key, price in (("S1", 0.3), ("S2", 0.9))
    ]
    east = [{"customer": "C1"}, {"station": "S1", "charger": "dc50", "kwh": 9.0}, {"customer": "C2"}]
    first = parse_plan({"routes": [{"vehicle_type": "van", "depart": 470, "stops": east}]}).routes[0]
    small_document["depots"][0]["opens"] = 470
    small_document["customers"][0]["service_min"] = 0
    scenario = parse_scenario(small_document)
    plan = moves.move_to_new_route(scenario, small_plan.replace(routes=(first, small_plan.routes[1])), "C3", "van")
    assert plan.routes[2].charging_stops[0].station == "S2" and evaluate(scenario, plan).feasible


@pytest.mark.parametrize(("customer", "route", "position"), [("C9", 0, 0), ("C1", 2, 0), ("C1", 1, 3)])
def test_a_move_to_nowhere_is_refused(small_scenario, small_plan, customer, route, position):
    with pytest.raises(InputError, match="has no"):
        moves.move_to_route(small_scenario, small_plan, customer, route, position)
