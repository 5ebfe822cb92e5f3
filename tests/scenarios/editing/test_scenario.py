import re
from html import unescape

import pytest
from django.urls import reverse

from scenarios import storage
from scenarios.editing import presets
from scenarios.editing.new_rows import PRESETS
from scenarios.models import Scenario
from solver.model import QueueProfile, Travel
from solver.model.waits import wait_curve


def leg(stored, origin, destination):
    return Travel(storage.load(stored)).leg(origin, destination)


def box_labelled(form, label):
    return re.search(rf'for="id_(f-\w+)">{label}<', form.text)[1]


def test_a_new_scenario_is_valid_and_has_the_battery_window(open_form):
    form = open_form("scenario-new")
    assert not form.save() and "Name is required" in form.text and "Latitude is required" in form.text
    assert not form.save(name="Monday", lat="113", lon="13.4") and "Latitude must be at most 90" in form.text
    assert form.save(lat="52,52", count="6", closes="01:00+1")
    scenario = storage.load(Scenario.objects.get(name="Monday"))
    van, depot = scenario.vehicle_types[0], scenario.depots[0]
    assert (van.min_soc, van.max_soc, van.count, depot.lat, depot.closes) == (0.1, 0.9, 6, 52.52, 1500)
    assert [profile.id for profile in scenario.queue_profiles] == ["quiet", "normal", "busy"]


@pytest.mark.parametrize("table", PRESETS)
def test_every_preset_can_be_added_as_it_is(stored, open_form, table):
    for key in PRESETS[table]:
        assert open_form("edit-row-new", table, query=f"?preset={key}").save()
    added = getattr(storage.load(stored), table)[1:]
    assert [row.name.split(", for")[0] for row in added] == [preset.label for preset in PRESETS[table].values()]


def test_traffic_presets_wait_as_their_names_say():
    quiet, normal, busy = (
        wait_curve(QueueProfile.parse(presets.queue_profile(level)), 2, "transient", 1440).by_minute.max()
        for level in presets.TRAFFIC
    )
    assert quiet < 5 < normal < 20 < busy < 60


def test_a_copy_is_independent_and_archiving_can_be_undone(planner_client, stored):
    planner_client.post(reverse("scenario-duplicate", args=[stored.pk]))
    copy = Scenario.objects.get(name="Two roads (copy)")
    assert storage.load(copy).replace(name="Two roads") == storage.load(stored)
    for name, archived in (("scenario-archive", [copy]), ("scenario-restore", [])):
        planner_client.post(reverse(name, args=[copy.pk]))
        assert list(Scenario.objects.filter(archived=True)) == archived


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"metric": "great_circle"}, "“D” and 5 more have no latitude and longitude"),
        ({"charging": "fixed", "metric": "matrix"}, "Fixed share is required when the share is fixed"),
        ({"day_minutes": "12 h"}, "The queue profile “busy” has a step at 18:00"),
        ({"speed_kmh": "0"}, "Average speed must be"),
    ],
)
def test_settings_that_the_rows_do_not_fit_are_refused(stored, open_form, typed, message):
    before, form = storage.to_dict(stored), open_form("edit-settings")
    assert not form.save(**typed) and message in form.text
    assert storage.to_dict(stored) == before


def test_a_matrix_starts_from_the_coordinates_and_each_direction_is_edited_alone(stored, with_matrix, open_form):
    first, second = (open_form("edit-matrix", query="?from=C1") for _ in range(2))
    box = box_labelled(first, "Distance from C1 to C2")
    assert not first.save({box: "-3"}) and "must be at least 0" in first.text
    assert first.save({box: "33.5"})
    assert not second.save({box: "40"}) and "Someone else changed this to “33.5”" in second.text
    assert (leg(stored, "C1", "C2")[0], leg(stored, "C2", "C1")[0]) == (33.5, 30)


def test_the_matrix_follows_added_renamed_and_deleted_places(stored, with_matrix, open_form):
    form = open_form("edit-row-new", "customers")
    assert not form.save(id="New") and "must be the id of a place in the matrix" in form.text
    assert form.save(twin="C2")
    assert open_form("edit-row", "customers", "C1").save(id="First")
    assert open_form("edit-delete", "customers", query="?all=1&q=C2").save()
    assert leg(stored, "First", "New")[0] == 30
    assert storage.load(stored).travel.ids == ("D", "First", "C3", "C4", "S1", "New")


def test_a_warning_links_to_its_row(planner_client, stored):
    stored.customers.filter(key="C3").update(key="A&B/1", demand=50)
    page = planner_client.get(reverse("scenario-checks", args=[stored.pk])).content.decode()
    link = unescape(re.search(r'href="([^"]+)">Customer A&amp;B/1<', page)[1])
    assert planner_client.get(link).url == reverse(
        "edit-row", args=[stored.pk, "customers", stored.customers.get(demand=50).pk]
    )


def test_an_invalid_scenario_shows_its_faults_as_checks(planner_client, stored):
    stored.customers.filter(key="C3").update(x=None, y=None)
    page = planner_client.get(reverse("scenario-checks", args=[stored.pk])).content.decode()
    assert "cannot be optimized yet" in page and "Customer C3" in page


def test_a_matrix_in_metres_is_converted_once_however_often_the_button_is_pressed(planner_client, stored, with_matrix):
    travel = storage.matrices(stored)
    storage.replace_matrices(stored, travel | {"km": [[1000 * km for km in row] for row in travel["km"]]})
    assert "Convert to km" in planner_client.get(reverse("scenario-checks", args=[stored.pk])).content.decode()
    for _ in range(2):
        planner_client.post(reverse("checks-fix", args=[stored.pk]), {"kind": "metres", "revision": stored.revision})
    assert leg(stored, "D", "C2")[0] == 50


def test_swapped_coordinates_are_put_right(planner_client, team):
    document = presets.starter("Berlin", {"lat": 52.5, "lon": 13.4})
    document["customers"] = [{"id": "right", "lat": 52.6, "lon": 13.3}, {"id": "wrong", "lat": 13.5, "lon": 52.4}]
    stored = storage.create(document, team)
    planner_client.post(reverse("checks-fix", args=[stored.pk]), {"kind": "swapped", "revision": stored.revision})
    assert list(stored.customers.values_list("lat", "lon")) == [(52.6, 13.3), (52.4, 13.5)]


def test_every_customer_becomes_a_candidate_at_its_daily_cost(planner_client, stored, with_matrix, open_form, row):
    """36,500 over ten years is 10 a day, and 365 a month is 12."""
    before, kind = storage.to_dict(stored), f"type{stored.charger_types.get().pk}"
    terms = {"where": "customers", f"{kind}-price": "36 500", f"{kind}-years": "10", f"{kind}-rent": "365"}
    assert not open_form("edit-candidates").save(terms | {f"{kind}-years": "0"})
    assert planner_client.get(reverse("edit-daily-cost", args=[stored.pk]), terms).content == b"22.00"
    for _ in range(2):
        assert open_form("edit-candidates").save(terms)
    assert stored.stations.count() == 5 and [charger.build_cost for charger in row("stations", "site-C2").chargers] == [
        22
    ]
    assert (leg(stored, "C2", "site-C2")[0], leg(stored, "site-C2", "D")[0]) == (0, 50)
    planner_client.post(reverse("edit-candidates-remove", args=[stored.pk]), {"revision": stored.revision})
    assert storage.to_dict(stored) == before


def test_marking_a_station_keeps_the_chargers_it_has(stored, open_form, row):
    storage.save_row(stored, "charger_types", presets.charger_type("swap"))
    assert open_form("edit-candidates", query="?table=stations&all=1").save()
    assert [(each.type, each.build_cost is None) for each in row("stations", "S1").chargers] == [
        ("dc50", True),
        ("swap", False),
    ]
