"""The plain evaluator, against schedules worked out by hand."""

import pytest

from solver.model import InputError, evaluate, parse_plan, parse_scenario, plan_document

CHARGE = {"station": "S1", "charger": "dc50", "kwh": 8.0}


@pytest.fixture
def document(small_document):
    """A steady queue at half its capacity waits one mean service time: 30 minutes, from 08:00 to 18:00."""
    return small_document | {"rules": {"wait_model": "steady"}}


def judge(document, east=None, depart=480, **more):
    east = east or [{"customer": "C1"}, CHARGE, {"customer": "C2"}]
    routes = [
        {"vehicle_type": "van", "depart": depart, "stops": east},
        {"vehicle_type": "van", "depart": 580, "stops": [{"customer": "C4"}, {"customer": "C3"}]},
    ]
    scenario = parse_scenario(document)
    return evaluate(scenario, parse_plan({"routes": routes, **more}, scenario))


def test_schedule_and_costs_match_the_hand_calculation(document):
    """From 10 kWh, 6 kWh at 50 kW take 7.2 minutes, and 2 more at 25 kW take 4.8."""
    evaluation = judge(document)
    east, north = evaluation.routes
    assert evaluation.feasible
    assert [visit.arrive for visit in east.visits] == pytest.approx([500, 530, 582, 642])
    assert [visit.arrive_kwh for visit in east.visits] == pytest.approx([15, 10, 15.5, 3])
    assert (east.visits[1].queue_min, north.late_min) == pytest.approx((30, 10))
    assert vars(evaluation.costs) == pytest.approx(
        {
            "vehicles": 200,
            "distance": 16,
            "wages": (162 + 80) * 0.4,
            "energy": 8 * 0.5 + (17 + 15) * 0.2,
            "lateness": 10,
            "skipped": 0,
            "build": 0,
        }
    )


@pytest.mark.parametrize(
    ("section", "change", "words"),
    [
        ("vehicle_types", {"min_soc": 0.2}, "Route 1, stop 4: Reaches Depot 1 kWh below"),
        ("vehicle_types", {"max_soc": 0.85, "start_soc": 1}, "Route 1, stop 2: Charges 8 kWh at S1, with room for 7"),
        ("vehicle_types", {"capacity": 5}, "Route 1: Carries 6, over the capacity of 5"),
        ("vehicle_types", {"count": 1}, "uses 2 vehicles of type van, and the fleet has 1"),
        ("vehicle_types", {"max_route_min": 160}, "Route 1: Lasts 162 minutes"),
        ("vehicle_types", {"shift_start": 490}, "Route 1: Leaves at 08:00, before the earliest start, 08:10"),
        ("vehicle_types", {"shift_end": 640}, "Route 1, stop 4: Reaches Depot 2 minutes after 10:40"),
        ("customers", {"closes": 495}, "Route 1, stop 1: Reaches Bakery 5 minutes after 08:15"),
        ("stations", {"closes": 529}, "Route 1, stop 2: Reaches S1 1 minutes after 08:49"),
        ("rules", {"charging": "full"}, "where it must take 10"),
        ("rules", {"charging": "fixed", "fixed_share": 0.3}, "where it must take 6"),
        ("rules", {"max_stations_in_a_row": 0}, "1 stations in a row"),
        ("rules", {"flexible_start": False}, "Route 2: Leaves at 09:40, but departures are fixed at 08:00"),
    ],
)
def test_each_broken_rule_is_named_at_its_stop(document, section, change, words):
    (document[section] if section == "rules" else document[section][0]).update(change)
    assert any(words in str(violation) for violation in judge(document).violations)


def test_every_customer_appears_exactly_once(document):
    evaluation = judge(document, [{"customer": "C1"}], unserved=[{"customer": "C3"}])
    assert [violation.message for violation in evaluation.violations] == [
        "C2 is neither on a route nor listed as unserved.",
        "C3 appears 2 times in the plan.",
    ]


def test_a_site_is_paid_once_and_a_skipped_customer_is_not_missed(document):
    document["stations"][0]["chargers"][0]["build_cost"] = 50
    document["customers"][0]["skip_cost"] = 7
    twice = [CHARGE | {"kwh": 3}, {"customer": "C2"}, CHARGE | {"kwh": 3}]
    evaluation = judge(document, twice, unserved=[{"customer": "C1"}])
    assert (evaluation.feasible, evaluation.costs.build, evaluation.costs.skipped, evaluation.missed) == (
        True,
        50,
        7,
        0,
    )


def test_a_plan_file_is_read_back_without_its_schedule(small_scenario, small_plan):
    written = plan_document(small_plan, evaluate(small_scenario, small_plan))
    written["routes"][0]["schedule"][0]["arrive"] = -1
    assert parse_plan(written, small_scenario).routes == small_plan.routes


def test_an_unknown_id_in_a_plan_is_bad_input(document):
    with pytest.raises(
        InputError, match=r'routes, row 1, "stops\[1\].station": There is no station "s1". Did you mean "S1"'
    ):
        judge(document, [CHARGE | {"station": "s1"}])


def test_great_circle_distance_matches_a_quarter_meridian():
    scenario = parse_scenario(
        {
            "travel": {"metric": "great_circle"},
            "depots": [{"id": "equator", "lat": 0, "lon": 10}],
            "customers": [{"id": "pole", "lat": 90, "lon": 0}],
            "vehicle_types": [{"id": "van", "depot": "equator", "battery_kwh": 1, "kwh_per_km": 0}],
        }
    )
    plan = parse_plan({"routes": [{"vehicle_type": "van", "depart": 0, "stops": [{"customer": "pole"}]}]})
    assert evaluate(scenario, plan).km == pytest.approx(2 * 10_007.557, abs=0.01)
