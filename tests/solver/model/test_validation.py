import math

import pytest

from solver.model import InputError, limits, parse_scenario


@pytest.mark.parametrize(
    ("section", "change", "message"),
    [
        ("customers", {"demand": -1}, 'customers, row 1 (C1), "demand": must be at least 0, not -1.'),
        ("customers", {"demand": True}, '"demand": must be a number, not True.'),
        ("customers", {"x": math.nan}, '"x": must be a finite number'),
        ("customers", {"demnd": 1}, '"demnd": is not a known key. Did you mean "demand"?'),
        ("customers", {"opens": 1320, "closes": 480}, "08:00 is before the opening time, 22:00"),
        ("customers", {"id": "D"}, '"D" is already the id of depots, row 1'),
        ("customers", {"name": "a\0b"}, '"name": holds a control character'),
        ("customers", {"x": None, "y": None}, '"x": is required when the metric is "euclidean"'),
        ("vehicle_types", {"depot": "d"}, 'There is no depot "d". Did you mean "D"?'),
        ("vehicle_types", {"min_soc": 0.9, "max_soc": 0.1}, '"max_soc": must be above'),
        ("charger_types", {"curve": [[0.1, 50]]}, '"curve": must begin at 0'),
        ("charger_types", {"curve": None}, "is required, unless this is a battery swap"),
        ("queue_profiles", {"arrivals_per_hour": [[0, 1], [1440, 2]]}, "the day ends at minute 1440"),
        ("stations", {"chargers": [{"type": "dc50", "plugs": None, "queue": "busy"}]}, '"chargers[1].plugs": needs'),
    ],
)
def test_a_fault_names_its_file_row_and_field(small_document, section, change, message):
    small_document[section][0].update(change)
    with pytest.raises(InputError) as caught:
        parse_scenario(small_document, "day.json")
    assert len(caught.value.problems) == 1
    assert str(caught.value).startswith(f"day.json, {section}, row 1") and message in str(caught.value)


def test_all_faulty_rows_are_reported_at_once(small_document):
    for customer in small_document["customers"]:
        customer["service_min"] = "ten"
    with pytest.raises(InputError) as caught:
        parse_scenario(small_document)
    assert [problem.row for problem in caught.value.problems] == [1, 2, 3, 4]


def test_too_many_rows_are_refused_before_they_are_read(small_document):
    small_document["customers"] = [None] * (limits.MAX_CUSTOMERS + 1)
    with pytest.raises(InputError, match="10,001 rows; the limit is 10,000"):
        parse_scenario(small_document)


def test_a_scenario_goes_to_json_and_back_unchanged(every_field):
    scenario = parse_scenario(every_field)
    assert parse_scenario(scenario.to_dict()) == scenario
