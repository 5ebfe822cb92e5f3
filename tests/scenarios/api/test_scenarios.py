import json

import pytest

from scenarios import storage
from scenarios.api import documents
from scenarios.models import Scenario, Team
from solver import parse_scenario


def test_a_scenario_goes_in_and_comes_back_unchanged(api, small_document, team):
    made = api("post", "/scenarios", small_document, expect=201)

    assert (made["name"], made["team_id"]) == ("Two roads", team.pk)
    assert parse_scenario(api("get", f"/scenarios/{made['id']}/data")) == parse_scenario(small_document)
    assert api("get", "/scenarios") == {"count": 1, "items": [made]}


def test_every_field_goes_through_and_the_description_has_it(api, every_field):
    made = api("post", "/scenarios", every_field, expect=201)
    assert api("get", f"/scenarios/{made['id']}/data") == every_field
    assert {"depot", "break"} == documents.components()["ReloadStop"]["properties"].keys()


def test_teams_come_with_the_role_and_a_scenario_goes_to_the_one_chosen(api, planner, team, outsider, small_document):
    night, audit = Team.objects.create(name="Night"), Team.objects.create(name="Audit")
    night.memberships.create(user=planner, role="planner")
    audit.memberships.create(user=planner, role="viewer")

    roles = {entry["name"]: entry["role"] for entry in api("get", "/teams")}
    assert roles == {"Audit": "viewer", "Dispatch": "planner", "Night": "planner"}
    assert api("post", f"/scenarios?team_id={night.pk}", small_document, expect=201)["team_id"] == night.pk
    api("post", f"/scenarios?team_id={audit.pk}", small_document, expect=403)
    api("post", f"/scenarios?team_id={outsider.memberships.get().team_id}", small_document, expect=404)
    assert api("get", f"/scenarios?team_id={team.pk}")["count"] == 0


@pytest.mark.parametrize(
    ("old", "new", "field", "words"),
    [
        ('"demand": 3', '"demand": NaN', "demand", "NaN"),
        ('"demand": 3', '"demand": 1e999', "demand", "infinity"),
        ('"demand": 3', '"demand": -3', "demand", "at least 0"),
        ('"demand": 3', '"demnad": 3', "demnad", 'Did you mean "demand"'),
        ('"id": "C2"', '"id": "C1"', "id", "C1"),
        ('"depot": "D"', '"depot": "E"', "depot", "E"),
        ('"queue": "busy"', '"queue": "busy", "plugs": 100000', "chargers[1].plugs", "at most"),
    ],
)
def test_a_fault_is_named_by_field_and_nothing_is_saved(api, small_document, old, new, field, words):
    refused = api("post", "/scenarios", json.dumps(small_document).replace(old, new, 1), expect=422)

    assert refused["problems"][0]["field"] == field
    assert refused["problems"][0]["row"] is not None
    assert words in refused["detail"]
    assert not Scenario.objects.exists()


def test_replacing_an_older_revision_is_refused(api, stored, small_document):
    read = api("get", f"/scenarios/{stored.pk}")["revision"]
    path = f"/scenarios/{stored.pk}/data?revision={read}"
    first, second = (small_document | {"customers": small_document["customers"][:size]} for size in (2, 3))

    assert api("put", path, first)["revision"] > read
    api("put", path, second, expect=409)
    assert stored.customers.count() == 2


def test_rename_archive_and_delete(api, stored, plan_run):
    changed = api("patch", f"/scenarios/{stored.pk}", {"name": "Tuesday", "archived": True})

    assert (changed["name"], changed["revision"]) == ("Tuesday", stored.revision)
    assert api("get", "/scenarios")["count"] == 0
    assert api("get", "/scenarios?archived=true")["items"][0]["name"] == "Tuesday"
    api("delete", f"/scenarios/{stored.pk}", expect=204)
    api("get", f"/runs/{plan_run.pk}", expect=404)


def test_an_incomplete_scenario_says_what_it_lacks(api, stored):
    stored.vehicle_types.all().delete()

    assert "vehicle_types" in api("get", f"/scenarios/{stored.pk}/data", expect=409)["detail"]


def test_lists_come_in_pages(api, stored, planner):
    newest = [storage.duplicate(stored, planner).pk for _ in range(3)][::-1]

    page = api("get", "/scenarios?limit=2&offset=1")
    assert (page["count"], [item["id"] for item in page["items"]]) == (4, newest[1:])
    assert api("get", "/scenarios?limit=501", expect=422)["problems"][0]["field"] == "limit"


def test_a_wrong_address_or_method_is_told_in_json(api):
    assert "slash" in api("get", "/scenarios/", expect=404)["detail"]
    assert "GET" in api("delete", "/teams", expect=405)["detail"]
    api("get", f"/scenarios/{10**30}", expect=404)
