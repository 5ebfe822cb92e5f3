import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from scenarios import storage
from scenarios.editing import presets
from scenarios.editing.tables import TABLES


def grow(stored, count):
    document = storage.to_dict(stored)
    for name in TABLES:
        model_row = document[name][0]
        extra = count if name in ("customers", "stations") else 3
        document[name] += [model_row | {"id": f"{name[:2].upper()}{n}", "name": None} for n in range(1, extra + 1)]
    storage.replace(stored, document)


def shown_ids(client, stored, **query):
    page = client.get(reverse("edit-table", args=[stored.pk, "customers"]), query).content.decode()
    return re.findall(r'<th scope="row"><a [^>]+>([^<]+)', page)


def ticked(stored, table, *ids):
    return "?" + "&".join(f"row={getattr(stored, table).get(key=key).pk}" for key in ids)


def test_search_sorting_and_paging(planner_client, stored):
    grow(stored, 60)
    stored.customers.filter(key="CU7").update(name="Große Bäckerei (Süd)")
    assert shown_ids(planner_client, stored, q="BÄCKEREI (s") == ["CU7"]
    assert shown_ids(planner_client, stored, q="cu1", sort="-id")[-3:] == ["CU11", "CU10", "CU1"]
    assert shown_ids(planner_client, stored, sort="closes")[:3] == ["C4", "C2", "C1"]
    assert shown_ids(planner_client, stored, page=2) == [f"CU{n}" for n in range(47, 61)]
    assert shown_ids(planner_client, stored, sort="scenario__team", page="x")[0] == "C1"


def test_no_page_asks_more_queries_of_a_larger_scenario(planner_client, stored):
    urls = [reverse(name, args=[stored.pk]) for name in ("edit-map", "edit-candidates", "scenario-checks")]
    for name in TABLES:
        urls.append(reverse("edit-table", args=[stored.pk, name]))
        urls.append(reverse("edit-row", args=[stored.pk, name, getattr(stored, name).first().pk]))

    def queries(url):
        with CaptureQueriesContext(connection) as captured:
            assert planner_client.get(url).status_code == 200
        return len(captured)

    small = {url: queries(url) for url in urls}
    grow(stored, 60)
    assert {url: queries(url) for url in urls} == small


def test_a_viewer_sees_the_data_but_no_way_to_change_it(client_for, viewer, stored):
    client, pk = client_for(viewer), stored.customers.first().pk
    table = client.get(reverse("scenario-edit", args=[stored.pk])).content.decode()
    assert "Bakery" in table and "data-edit" not in table and "Add customer" not in table
    url = reverse("edit-row", args=[stored.pk, "customers", pk])
    assert 'class="sections" disabled' in client.get(url).content.decode()
    assert client.post(url, {"f-id": "C1"}).status_code == 403


def test_names_stay_text(planner_client, stored):
    stored.customers.filter(key="C1").update(key="<b>&1", name="</script><img src=x>", demand=99)
    for name in ("scenario-edit", "edit-map", "scenario-checks", "checks-summary"):
        page = planner_client.get(reverse(name, args=[stored.pk])).content.decode()
        assert "<img src=x" not in page and "<b>&1" not in page and ("&lt;b&gt;" in page or r"\u003Cb" in page)


def test_one_field_of_many_rows_changes_for_all_or_none(stored, open_form):
    form = open_form("edit-change", "customers", query="?all=1&field=closes")
    assert not form.save(closes="08:00") and "C2: 08:00 is before the opening time" in form.text
    assert list(stored.customers.values_list("closes", flat=True)) == [None, 720, None, 600]
    assert open_form("edit-change", "customers", query=ticked(stored, "customers", "C1", "C2") + "&field=closes").save(
        closes="17"
    )
    assert list(stored.customers.values_list("closes", flat=True)) == [1020, 1020, None, 600]


def test_the_chargers_of_many_stations_get_one_kind_of_traffic(stored, open_form, row):
    storage.save_row(stored, "queue_profiles", presets.queue_profile("quiet"))
    assert open_form("edit-change", "stations", query="?all=1&field=queue").save(queue="quiet")
    assert row("stations", "S1").chargers[0].queue == "quiet"


def test_rows_that_changed_since_they_were_shown_are_not_deleted(stored, open_form):
    form = open_form("edit-delete", "customers", query="?all=1&q=bakery")
    assert open_form("edit-row", "customers", "C2").save(name="Second bakery")
    assert not form.save() and stored.customers.count() == 4
    assert form.save() and list(stored.customers.values_list("key", flat=True)) == ["C3", "C4"]


@pytest.mark.parametrize(
    ("table", "row_id", "explanation"),
    [
        ("depots", "D", "needs at least one depot"),
        ("vehicle_types", "van", "needs at least one vehicle type"),
        ("charger_types", "dc50", "1 station uses it"),
    ],
)
def test_a_row_that_is_needed_is_not_deleted_and_the_page_says_why(stored, open_form, table, row_id, explanation):
    form = open_form("edit-delete", table, query=ticked(stored, table, row_id))
    assert explanation in form.text
    assert not form.save() and getattr(stored, table).count() == 1


def test_the_users_of_a_deleted_row_move_to_its_successor(stored, open_form, row):
    storage.save_row(stored, "charger_types", presets.charger_type("dc150"))
    storage.save_row(stored, "depots", {"id": "North", "x": 0, "y": 9})
    for table, row_id in (("charger_types", "dc50"), ("queue_profiles", "busy"), ("depots", "D")):
        assert open_form("edit-delete", table, query=ticked(stored, table, row_id)).save()
    charger = row("stations", "S1").chargers[0]
    assert (charger.type, charger.queue, row("vehicle_types", "van").depot) == ("dc150", None, "North")
