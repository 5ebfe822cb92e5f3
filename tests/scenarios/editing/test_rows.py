import re
from copy import copy

import pytest
from django.urls import reverse

from scenarios import storage
from scenarios.editing.tables import GLOBE, PLANE, SETTINGS, TABLES, flatten
from scenarios.models.scenario import UNIT_FIELDS
from solver import model


def test_every_field_of_the_model_has_a_box():
    for table in TABLES.values():
        names = {column.name for column in (*table.identity(GLOBE + PLANE), *flatten(table.groups))}
        assert names == set(table.row_class.model_fields)
    assert {part.name for part in TABLES["stations"].groups["Chargers"][0].parts} == set(model.Charger.model_fields)
    settings = {"name", *model.Rules.model_fields, *model.TravelSettings.model_fields} - {"ids", "km", "minutes"}
    assert {column.name for column in flatten(SETTINGS)} == {*settings, "date", "currency", *UNIT_FIELDS}


def test_saving_untouched_forms_changes_nothing(stored, open_form):
    stored.customers.filter(key="C2").update(opens=540.123456789012, x=1 / 3, name="Two\nlines")
    before, revision = storage.to_dict(stored), stored.revision
    for table in TABLES:
        assert open_form("edit-row", table, before[table][-1]["id"]).save()
    assert open_form("edit-line", "customers", "C2", "?edit").save()
    assert open_form("edit-settings").save()
    assert (storage.to_dict(stored), stored.revision) == (before, revision)


def test_boxes_left_alone_keep_their_precision(stored, open_form, row):
    stored.customers.filter(key="C2").update(opens=540.4, x=1 / 3)
    assert open_form("edit-line", "customers", "C2", "?edit").save(demand="2,5", service_min="0:20")
    saved = row("customers", "C2")
    assert (saved.opens, saved.x, saved.demand, saved.service_min) == (540.4, 1 / 3, 2.5, 20)


@pytest.mark.parametrize(
    ("typed", "minute"),
    [
        ("8", 480),
        ("0830", 510),
        ("830", 510),
        ("8.30", 510),
        ("5:15 pm", 1035),
        ("02:00+1", 1560),
        ("26:00", 1560),
        ("2+1", 1560),
        ("", None),
    ],
)
def test_times_are_typed_as_clock_times(typed, minute):
    closes = next(column for column in flatten(TABLES["customers"].groups) if column.name == "closes")
    assert closes.read(typed) == minute


FAULTS = [
    ("customers", "C2", {"closes": "02:00"}, "For a time past midnight, write 02:00+1."),
    ("customers", "C2", {"demand": "-1"}, "Demand must be at least 0, not -1."),
    ("customers", "C2", {"demand": "1,250"}, "can be read in two ways"),
    ("customers", "C2", {"opens": "soon"}, "is not a time"),
    ("customers", "C2", {"id": "S1"}, "is already the id of"),
    ("customers", "C2", {"id": "D"}, "is already the id of a depot."),
    ("customers", "C2", {"id": ""}, "Id is required."),
    ("customers", "C2", {"name": "a\0b"}, "Name holds a control character."),
    ("customers", "C2", {"x": "", "y": ""}, "x is required."),
    ("vehicle_types", "van", {"max_soc": "120"}, "Highest level must be at most 100%, not 120%."),
    ("vehicle_types", "van", {"count": "2.5"}, "Vehicles must be a whole number"),
    ("vehicle_types", "van", {"depot": "gone"}, "There is no depot"),
    ("charger_types", "dc50", {"curve__level": ["10", "80"]}, "must begin at 0%, not at 10%."),
    ("charger_types", "dc50", {"curve__kw": ["50", ""]}, "Line 2, Power: Fill this in"),
    ("charger_types", "dc50", {"curve__level": [], "curve__kw": []}, "is required, unless this is a battery swap"),
    ("queue_profiles", "busy", {"arrivals_per_hour__start": ["0", "9", "9"]}, "but 09:00 follows 09:00."),
    ("queue_profiles", "busy", {"arrivals_per_hour__start": ["0", "9", "25"]}, "has a step at 01:00+1"),
    ("stations", "S1", {"chargers__plugs": ""}, "Plugs in line 1 needs a number"),
    ("stations", "S1", {"chargers__availability": "101"}, "at most 100%, not 101%."),
]


@pytest.mark.parametrize("table", dict.fromkeys(fault[0] for fault in FAULTS))
def test_a_fault_is_told_in_the_forms_words_and_nothing_is_saved(stored, open_form, table):
    before, own = storage.to_dict(stored), [fault[1:] for fault in FAULTS if fault[0] == table]
    opened = open_form("edit-row", table, own[0][0])
    for _, typed, message in own:
        form = copy(opened)
        assert not form.save(**typed), typed
        assert message in form.text and not re.search(r"\bJSON\b", form.text)
    assert storage.to_dict(stored) == before


def test_curves_traffic_and_chargers_are_saved_in_the_models_units(open_form, row):
    assert open_form("edit-row", "vehicle_types", "van").save(
        min_soc="15%", max_route_min="8 h", curve__level=["0", "57"], curve__kw=["90", "40"]
    )
    van = row("vehicle_types", "van")
    assert (van.min_soc, van.max_route_min, van.curve) == (0.15, 480, ((0, 90), (0.57, 40)))
    assert open_form("edit-row", "queue_profiles", "busy").save(arrivals_per_hour__start=["00:00", "6 pm", "7:30"])
    assert row("queue_profiles", "busy").arrivals_per_hour == ((0, 0.4), (450, 0.4), (1080, 1))
    assert open_form("edit-row", "stations", "S1").save(
        chargers__plugs="", chargers__queue="", chargers__availability="95"
    )
    assert row("stations", "S1").chargers == (model.Charger(type="dc50", plugs=None, availability=0.95),)


def test_references_follow_a_changed_id(open_form, row):
    assert open_form("edit-row", "depots", "D").save(id="007")
    assert open_form("edit-row", "queue_profiles", "busy").save(id="lunch")
    assert (row("vehicle_types", "van").depot, row("stations", "S1").chargers[0].queue) == ("007", "lunch")


def test_two_people_changing_different_boxes_both_win_and_the_second_is_told(open_form, row):
    first, second = (open_form("edit-line", "customers", "C1", "?edit") for _ in range(2))
    assert first.save(demand="5") and second.save(name="Mill")
    assert "Someone else changed Demand" in second.text
    assert (row("customers", "C1").demand, row("customers", "C1").name) == (5, "Mill")


def test_the_second_to_change_one_box_is_stopped_until_they_insist(open_form, row):
    first, second = (open_form("edit-row", "customers", "C1") for _ in range(2))
    assert first.save(demand="5", service_min="25")
    assert not second.save(demand="4", name="Mill")
    assert "Someone else changed this to “5”" in second.text
    assert (row("customers", "C1").demand, row("customers", "C1").name) == (5, "Bakery")
    assert second.save()
    saved = row("customers", "C1")
    assert (saved.demand, saved.name, saved.service_min) == (4, "Mill", 25)


def test_two_edits_that_are_each_valid_cannot_merge_into_an_invalid_row(open_form, row):
    first, second = (open_form("edit-row", "customers", "C2") for _ in range(2))
    assert first.save(opens="11:30") and not second.save(closes="10:00")
    assert row("customers", "C2").closes == 720


def test_typing_survives_when_someone_deletes_the_row(stored, open_form, row):
    form = open_form("edit-row", "customers", "C1")
    stored.customers.filter(key="C1").delete()
    assert not form.save(name="Mill") and "Someone else deleted this customer" in form.text
    form.url = reverse("edit-row-new", args=[stored.pk, "customers"])
    assert f'action="{form.url}"' in form.text and form.save()
    assert (row("customers", "C1").name, row("customers", "C1").demand) == ("Mill", 3)


def test_a_drag_from_a_stale_map_is_refused_and_learns_the_new_position(planner_client, stored, row):
    url = reverse("edit-move", args=[stored.pk, "customers", stored.customers.get(key="C1").pk])
    opened = '{"x": "20", "y": "0"}'
    assert planner_client.post(url, {"opened": opened, "f-x": "21", "f-y": "1"}).json()["saved"]
    answer = planner_client.post(url, {"opened": opened, "f-x": "5", "f-y": "5"}).json()
    assert not answer["saved"] and answer["place"]["at"] == [21, 1] and row("customers", "C1").x == 21


def test_the_chart_shows_the_time_that_the_typed_curve_takes(planner_client, stored, open_form):
    """20 kWh: 16 at 40 kW and 4 at 10 kW are 24 minutes each."""
    boxes = open_form("edit-row", "charger_types", "dc50").boxes | {"f-curve-kw": ["40", "10"], "f-setup_min": "2"}
    chart = planner_client.post(reverse("edit-preview", args=[stored.pk, "charger_types"]), boxes).json()["charts"][0]
    assert chart["series"][0]["points"] == [[0, 2], [0.8, 26], [1, 50]]


def test_the_chart_shows_the_wait_of_the_typed_traffic(planner_client, stored, open_form):
    """M/M/1 with one arrival an hour and 30-minute sessions waits 30 minutes."""
    url, boxes = (
        reverse("edit-preview", args=[stored.pk, "queue_profiles"]),
        open_form("edit-row", "queue_profiles", "busy").boxes,
    )

    def preview(rate):
        return planner_client.post(url, boxes | {"f-arrivals_per_hour-rate": [rate] * 3, "plugs": "1"}).json()

    assert {wait for _, wait in preview("1")["charts"][0]["series"][0]["points"]} == {30}
    assert "never clears" in preview("3")["lines"][0]
    assert "must be at least 0" in preview("-1")["faults"][0]
