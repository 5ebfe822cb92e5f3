import math

import pytest

from solver.diagnosis.checks import check_scenario, warning_lines
from solver.model import parse_scenario

CITIES = {
    "London": (51.5, -0.12),
    "Berlin": (52.52, 13.4),
    "Paris": (48.86, 2.35),
    "Stockholm": (59.33, 18.07),
    "New York": (40.71, -74.0),
    "Delhi": (28.6, 77.2),
}
OTHER_CITIES = {
    "Mogadishu": (2.05, 45.34),
    "Tromsø": (69.65, 18.96),
    "Sydney": (-33.87, 151.2),
    "Cairo": (30.04, 31.24),
}


def found(document):
    return [(finding.kind, finding.table, finding.row_id) for finding in check_scenario(parse_scenario(document))]


def on_globe(document, lat, lon):
    document["travel"] = {"metric": "great_circle"}
    for place in places(document):
        east_km, north_km = place.pop("x"), place.pop("y")
        place |= {"lat": lat + north_km / 112, "lon": lon + east_km / 112 / math.cos(math.radians(lat))}
    return document


def places(document):
    return [*document["depots"], *document["customers"], *document["stations"]]


def swap(place):
    place["lat"], place["lon"] = place["lon"], place["lat"]


def swapped(document):
    return [row_id for kind, _, row_id in found(document) if kind == "swapped"]


def test_a_sound_scenario_has_no_findings(small_document):
    assert found(small_document) == []


@pytest.mark.parametrize("city", [*CITIES, *OTHER_CITIES])
def test_real_positions_raise_no_alarm(small_document, city):
    assert found(on_globe(small_document, *(CITIES | OTHER_CITIES)[city])) == []


@pytest.mark.parametrize("city", CITIES)
@pytest.mark.parametrize("wrong", [["C2"], ["C1", "C2", "C3", "C4"], ["D", "C1", "C2", "C3", "C4", "S1"]])
def test_the_swapped_places_are_named_even_when_they_are_the_majority(small_document, city, wrong):
    for place in places(on_globe(small_document, *CITIES[city])):
        if place["id"] in wrong:
            swap(place)
    assert swapped(small_document) == wrong


def test_a_distant_place_is_not_called_swapped(small_document):
    on_globe(small_document, *CITIES["Berlin"])["customers"][0] |= {"lat": 48.1, "lon": 11.6}
    assert found(small_document) == [("impossible", "customers", "C1")]


def test_degrees_in_x_and_y_are_noticed(small_document):
    for place in places(small_document):
        place |= {"x": 13.4 + place["x"] / 70, "y": 52.5 + place["y"] / 111}
    assert found(small_document) == [("degrees", "customers", None)]


@pytest.mark.parametrize("positions", [True, False])
@pytest.mark.parametrize(
    ("per_km", "per_minute", "expected"),
    [
        (1, 1, []),
        (1, None, []),
        (1000, None, ["metres"]),
        (1000, 1, ["metres"]),
        (1, 60, ["seconds"]),
        (1000, 60, ["metres", "seconds"]),
        (1, 1 / 60, ["hours"]),
    ],
)
def test_the_unit_of_each_matrix_is_recognised(small_document, positions, per_km, per_minute, expected):
    points = [(place["x"], place["y"]) for place in places(small_document)]
    km = [[math.dist(start, end) for end in points] for start in points]
    small_document["travel"] = {
        "metric": "matrix",
        "ids": [place["id"] for place in places(small_document)],
        "km": [[leg * per_km for leg in row] for row in km],
        "minutes": per_minute and [[leg * 1.2 * per_minute for leg in row] for row in km],
    }
    for place in [] if positions else places(small_document):
        del place["x"], place["y"]
    assert [kind for kind, table, _ in found(small_document) if table == "travel"] == expected


@pytest.mark.parametrize("change", [{"demand": 7}, {"x": 400}, {"closes": 485}])
def test_a_customer_that_cannot_be_carried_or_reached_is_named(small_document, change):
    small_document["customers"][0] |= change
    assert found(small_document) == [("impossible", "customers", "C1")]


@pytest.mark.parametrize(
    ("rates", "wait_model", "kinds"),
    [
        ([[0, 2.0]], "transient", ["overload"]),
        ([[0, 0.4], [600, 2.4], [720, 0.4]], "transient", []),
        ([[0, 0.4], [600, 2.4], [720, 0.4]], "steady", ["overload"]),
        ([[0, 0.4], [600, 4.0], [720, 0.4]], "transient", ["rush"]),
        ([[0, 4.0], [60, 0.4], [1380, 4.0]], "transient", ["rush"]),
    ],
)
def test_traffic_is_held_against_a_plug_that_serves_two_an_hour(small_document, rates, wait_model, kinds):
    small_document["queue_profiles"][0]["arrivals_per_hour"] = rates
    small_document["rules"] = {"wait_model": wait_model}
    assert found(small_document) == [(kind, "stations", "S1") for kind in kinds]


def test_the_fleet_is_too_small_only_for_demand_that_must_be_served(small_document):
    """Four customers need 12, and a van carries 6."""
    van = small_document["vehicle_types"][0]
    van["count"] = 2
    assert found(small_document) == []
    van["count"] = 1
    assert found(small_document) == [("fleet", "vehicle_types", "van")]
    for customer in small_document["customers"][:2]:
        customer["skip_cost"] = 50
    assert found(small_document) == []


def test_the_fleet_is_too_small_when_service_outlasts_its_day(small_document):
    small_document["vehicle_types"][0] |= {"count": 1, "capacity": None}
    for customer in small_document["customers"]:
        customer["service_min"] = 151
    assert found(small_document) == [("fleet", "vehicle_types", "van")]


def test_costs_are_zero_only_when_energy_is_free_too(small_document):
    small_document["vehicle_types"][0] |= {"fixed_cost": 0, "cost_per_km": 0, "cost_per_hour": 0}
    assert found(small_document) == []
    small_document["depots"][0]["price_per_kwh"] = small_document["charger_types"][0]["price_per_kwh"] = 0
    assert found(small_document) == [("costs", "vehicle_types", "van")]


def test_a_terminal_gets_the_first_five_of_a_kind_and_a_count(small_document):
    small_document["customers"] = [{"id": f"C{n}", "x": 1, "y": n, "demand": 99} for n in range(12)]
    lines = warning_lines(parse_scenario(small_document))
    assert len(lines) == 5 and lines[0].startswith('customers "C0": ') and "7 more" in lines[-1]


@pytest.mark.parametrize(("km", "warned"), [(80, False), (81, True)])
def test_stations_beyond_the_range_of_80_km_are_out_of_reach(small_document, km, warned):
    small_document["stations"][0]["x"] = km
    assert (("remote", "stations", None) in found(small_document)) == warned


@pytest.mark.parametrize(
    ("van", "each", "too_small"),
    [
        ({"count": 1, "max_trips": 2}, {}, False),
        ({"count": 2}, {"pickup": 4}, True),
        ({"count": 2, "volume_capacity": 1.9}, {"volume": 1}, True),
        ({"count": 1, "capacity": None, "returns": False}, {"service_min": 151}, False),
    ],
)
def test_the_fleet_is_measured_by_all_its_loads_and_trips(small_document, van, each, too_small):
    small_document["vehicle_types"][0] |= van
    small_document["customers"] = [customer | each for customer in small_document["customers"]]
    assert found(small_document) == [("fleet", "vehicle_types", "van")] * too_small


def test_the_vehicles_with_a_skill_must_carry_the_orders_that_need_it(small_document):
    van = small_document["vehicle_types"][0]
    small_document["vehicle_types"].append(van | {"id": "fridge", "count": 1, "skills": ["cold"]})
    small_document["customers"] = [customer | {"needs": ["cold"]} for customer in small_document["customers"]]
    assert found(small_document) == [("fleet", "vehicle_types", None)]


@pytest.mark.parametrize(
    ("van", "words"),
    [
        ({"break_min": 30, "break_closes": 60}, "No break is ever planned: it must begin by 01:00"),
        ({"break_min": 30, "break_closes": 1400}, "No break is ever planned: it may wait until 23:20"),
        ({"break_min": 90, "break_opens": 1000, "break_closes": 1010}, "cannot be over by 18:00"),
        ({"connectors": ["CSS"]}, "it has CSS, and they have CCS"),
        ({"end_soc": 0.95, "max_soc": 0.9}, "never charges past 90%"),
        ({"end_depot": "D", "returns": False}, "end depot has no effect"),
        ({"max_trips": 2}, "a drive of 40 m from Depot"),
    ],
)
def test_a_setting_that_cannot_do_its_job_is_named(small_document, van, words):
    small_document["rules"] = {"charge_during_work": True}
    small_document["charger_types"][0]["connectors"] = ["CCS"]
    small_document["stations"].append({"id": "yard", "x": 0.04, "y": 0, "chargers": [{"type": "dc50"}]})
    assert found(small_document) == []
    small_document["vehicle_types"][0] |= van
    assert words in check_scenario(parse_scenario(small_document))[0].message


def test_drivers_who_give_up_keep_a_rush_short(small_document):
    small_document["queue_profiles"][0] |= {"arrivals_per_hour": [[0, 9.0]], "max_waiting": 2}
    assert found(small_document) == []
