"""What-if studies: their options, their refusals, and their answers on cases that can be worked by hand."""

import itertools

import pytest

from solver.model import InputError, evaluate, parse_scenario
from solver.studies.what_if import StudySettings, WhatIf, answer, run_study
from tests.solver.random_scenarios import random_scenario


def study(document, vary, *values, **settings):
    asked = {"vary": vary, "values": values, "iterations": 60, "days": 5} | settings
    return WhatIf(parse_scenario(document), StudySettings.parse(asked))


def outcomes(what_if):
    return {point.outcome.label: point.outcome for point in run_study(what_if)}


@pytest.fixture
def two_chargers(small_document):
    small_document["charger_types"].append({"id": "ac11", "curve": [[0, 11]]})
    small_document["stations"].append({"id": "S2", "x": 30, "y": 0, "chargers": [{"type": "ac11", "plugs": 2}]})
    return small_document


@pytest.fixture
def one_trip():
    """100 km out and back at 1 kWh a km, so the van refills all of its 100 kWh at the far end.

    That takes 80 minutes at 60 kW, then 120 at 10 kW. With the driving it is 400 minutes, at a cost of 1 each.
    """
    return {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": "C", "x": 100, "y": 0}],
        "vehicle_types": [{"id": "van", "depot": "D", "battery_kwh": 100, "kwh_per_km": 1, "cost_per_hour": 60}],
        "charger_types": [{"id": "dc", "curve": [[0, 60], [0.8, 10]]}],
        "stations": [{"id": "S", "x": 100, "y": 0, "chargers": [{"type": "dc"}]}],
    }


@pytest.mark.parametrize(
    ("vary", "values", "labels"),
    [
        ("chargers", [], ["ac11 only", "All types on offer", "ac11 at every station", "dc50 at every station"]),
        ("policy", [], ["Any amount", "Always to full", "Always 50% of the battery"]),
        ("battery", ["30 kWh", "50%", "10kwh"], ["10 kWh", "20 kWh", "30 kWh"]),
        ("consumption", ["130"], ["100% consumption", "130% consumption"]),
        ("fleet", ["2", "van:1"], ["1 vehicle", "2 vehicles", "Any number of vehicles"]),
        ("traffic", ["0", "150%"], ["0% traffic", "100% traffic", "150% traffic"]),
        ("stations", [], ["All stations", "Without S1", "Without S2"]),
        ("model", ["no-queues", "first-segment"], ["The true model", "No queues", "First segment only"]),
    ],
)
def test_options_are_valid_scenarios_with_the_present_one_among_them(two_chargers, vary, values, labels):
    what_if = study(two_chargers, vary, *values)

    assert [option.label for option in what_if.options] == labels
    assert what_if.options[what_if.present].scenario == parse_scenario(two_chargers)
    assert all(parse_scenario(option.scenario.to_dict()) == option.scenario for option in what_if.options)


def test_a_refitted_station_keeps_its_plugs_and_traffic(two_chargers):
    stations = study(two_chargers, "chargers", "all:ac11").options[1].scenario.stations

    assert [(one.type, one.plugs, one.queue) for row in stations for one in row.chargers] == [
        ("ac11", 1, "busy"),
        ("ac11", 2, None),
    ]


@pytest.mark.parametrize(
    ("vary", "values", "settings", "reason"),
    [
        ("batery", [], {}, 'Did you mean "battery"'),
        ("chargers", [], {}, "one type of charger"),
        ("battery", ["100%"], {}, "nothing to compare"),
        ("battery", ["nan"], {}, "not a percentage"),
        ("battery", [str(size) for size in range(50, 67)], {}, "17 options, and the limit is 16"),
        ("battery", [], {"seconds": 7200}, "10.0 hours"),
        ("fleet", ["0"], {}, "no vehicle"),
        ("fleet", ["truck:2"], {}, 'no vehicle type "truck"'),
        ("policy", ["sometimes"], {}, "not a policy"),
        ("stations", ["S9"], {}, 'no station "S9"'),
        ("traffic", ["400%"], {}, "more traffic than station S1 can take"),
    ],
)
def test_an_impossible_or_oversized_study_is_refused_with_its_reason(small_document, vary, values, settings, reason):
    with pytest.raises(InputError, match=reason):
        study(small_document, vary, *values, **settings)


def test_questions_that_a_scenario_cannot_answer_say_why(one_trip):
    with pytest.raises(InputError, match="no public traffic"):
        study(one_trip, "traffic")
    with pytest.raises(InputError, match="no stations"):
        study(one_trip | {"stations": []}, "policy")


def test_a_larger_battery_saves_the_charging_that_it_avoids(one_trip):
    """150 kWh arrives with 50 and adds 50 at 60 kW; 200 kWh needs none; 90 kWh cannot get there."""
    found = outcomes(study(one_trip, "battery", "90kWh", "150kWh", "200kWh"))

    assert [(one.missed, round(one.cost, 3)) for one in found.values()] == [(1, 0), (0, 400), (0, 250), (0, 200)]
    assert answer("battery", list(found.values()))[:2] == (
        "“200 kWh” saves 200.00 a day (50.0%)",
        "“90 kWh” leaves 1 customer unserved.",
    )


def test_a_fleet_study_finds_how_few_vehicles_do(small_document):
    """A demand of 12 needs two vans of 6, however many stand in the yard."""
    small_document["vehicle_types"][0]["count"] = 20

    def said(*values):
        return answer("fleet", list(outcomes(study(small_document, "fleet", *values)).values()))[:2]

    headline, detail = said()
    assert headline == "“2 vehicles” does as well as “20 vehicles”"
    assert detail.startswith("“1 vehicle” leaves 2 customers unserved.")
    assert said("10") == ("“10 vehicles” does as well as “20 vehicles”", "Fewer were not tried.")
    assert said("30")[0] == "None of these options changes the planned cost"


def test_a_simpler_model_is_judged_under_the_true_one(one_trip):
    """Linear charging promises 300 minutes. The van takes 400, which breaks a limit of 350."""
    found = outcomes(study(one_trip, "model"))
    linear = found["Linear, at top power"]
    assert (linear.promised_cost, linear.cost, linear.simulated.mean_cost) == pytest.approx((300, 400, 400))
    assert found["Linear, at mean power"].promised_cost == pytest.approx(400)
    assert found["First segment only"].missed == 1

    one_trip["vehicle_types"][0]["max_route_min"] = 350
    found = outcomes(study(one_trip, "model", "linear"))
    assert "over the limit of 350" in found["Linear, at top power"].first_broken_rule
    assert "cannot be driven" in answer("model", list(found.values())).headline


def test_a_plan_made_with_no_queues_pays_for_them(one_trip):
    """One plug that is busy half of the time with 30-minute sessions has a mean wait of 30 minutes."""
    one_trip["queue_profiles"] = [{"id": "q", "mean_service_min": 30, "arrivals_per_hour": [[0, 1]]}]
    one_trip["stations"][0]["chargers"][0]["queue"] = "q"
    ignoring = outcomes(study(one_trip, "model", "no-queues"))["No queues"]

    assert (ignoring.promised_cost, ignoring.cost) == pytest.approx((400, 430), abs=0.01)


def better_options(vary, what_if):
    """Pairs of options of which the first allows every plan that the second does."""
    indexes = range(len(what_if.options))
    if vary == "fleet":
        return [(more, fewer) for fewer, more in itertools.combinations(indexes, 2)]
    if vary == "traffic":
        return list(itertools.combinations(indexes, 2))
    labels = [option.label for option in what_if.options]
    widest = labels.index("Any amount") if vary == "policy" else what_if.present
    return [(widest, other) for other in indexes if "at every station" not in labels[other]]


@pytest.mark.parametrize("vary", ["fleet", "traffic", "policy", "stations", "chargers"])
def test_search_noise_never_shows_a_better_option_as_worse(vary):
    """With next to no search, the options' own plans are poor. Taking over neighbours' plans still orders them."""
    compared = 0
    for seed in range(6):
        scenario = parse_scenario(random_scenario(seed, customers=10))
        try:
            what_if = WhatIf(scenario, StudySettings(vary=vary, iterations=2, days=1))
        except InputError:
            continue
        points = run_study(what_if)
        for point in points:
            assert evaluate(what_if.options[point.index].scenario, point.plan).feasible
        for better, worse in better_options(vary, what_if):
            ours, theirs = points[better].outcome, points[worse].outcome
            assert (*ours.rank[:3], ours.cost - 1e-3) <= (*theirs.rank[:3], theirs.cost)
            compared += 1
    assert compared >= 4


def test_a_stopped_study_keeps_what_it_has(small_document):
    (point,) = run_study(study(small_document, "battery"), stop=lambda: True)

    assert point.outcome.as_it_is and point.outcome.simulated is None


def test_options_are_planned_under_the_working_day_and_simulated_under_the_variation(one_trip):
    """Two orders need two trips, and the day a break. A late minute shows only under the scenario's variation."""
    one_trip["customers"] = [{"id": name, "x": 20, "y": 0, "demand": 1, "closes": 60.5} for name in "AB"]
    one_trip["vehicle_types"][0] |= {"capacity": 1, "max_trips": 2, "fixed_cost": 100, "break_min": 30}
    one_trip["vehicle_types"][0] |= {"break_opens": 60, "break_closes": 70}
    one_trip["variation"] = {"travel": 0.3}

    for point in run_study(study(one_trip, "battery", "120%", days=40)):
        assert (point.outcome.vehicles, point.outcome.broken_rules) == (1, 0)
        assert point.outcome.cost == pytest.approx(100 + 80 + 30)
        assert 0.5 < point.outcome.simulated.on_time_share < 1
