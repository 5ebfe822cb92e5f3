"""The admin, used through its own forms."""

from html.parser import HTMLParser

import pytest
from django.contrib import admin
from django.urls import reverse

from scenarios import storage
from scenarios.models import Charger, Customer, Matrix, Scenario
from solver import parse_scenario


class _Form(HTMLParser):
    """What a browser would send for a page's fields."""

    def __init__(self, html):
        super().__init__()
        self.values, self._select, self._textarea = {}, None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self._textarea = found["name"] if tag == "textarea" else None
        if tag == "select":
            self._select = found["name"]
        elif tag == "option" and "selected" in found:
            self.values[self._select] = found["value"]
        elif tag == "input" and found["type"] != "submit" and (found["type"] != "checkbox" or "checked" in found):
            self.values[found.get("name", "")] = found.get("value", "on" if found["type"] == "checkbox" else "")

    def handle_data(self, data):
        if self._textarea:
            self.values[self._textarea], self._textarea = data, None


@pytest.fixture
def rich(every_field, team):
    return storage.create(parse_scenario(every_field), team)


def address(row, action="change"):
    arguments = [] if isinstance(row, type) else [row.pk]
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{action}", args=arguments)


@pytest.fixture
def submit(client_for, admin_user):
    client = client_for(admin_user)

    def fill_in(url, meanwhile=lambda: None, **changes):
        """The errors shown, or None if it was saved."""
        values = _Form(client.get(url).text).values
        meanwhile()
        response = client.post(url, values | changes)
        return None if response.status_code == 302 else str(response.context["errors"])

    return fill_in


def test_every_list_opens_and_never_for_viewers(client_for, admin_user, viewer, plan_run, rich):
    client = client_for(admin_user)
    client.get(reverse("admin:index"))
    for model in admin.site._registry:
        assert client.get(address(model, "changelist")).status_code == 200
        assert client_for(viewer).get(address(model, "changelist"), follow=True).status_code == 403
    assert client.get(address(plan_run)).status_code == 200


def test_opening_and_saving_every_row_changes_nothing(submit, rich, every_field):
    for row in [rich, rich.matrix, *(row for name in storage.LISTS for row in getattr(rich, name).all())]:
        assert submit(address(row)) is None, row

    assert storage.load(rich).to_dict() == every_field


def test_every_field_has_a_box_and_times_are_clock_times(client_for, admin_user, rich):
    shown = {}
    for name, model in storage.LISTS.items():
        shown[name] = _Form(client_for(admin_user).get(address(getattr(rich, name).first())).text).values
        assert {*model.FIELDS, *model.REFERENCES} - {"swap", "ac"} <= shown[name].keys()

    assert {f"chargers-0-{field}" for field in (*Charger.FIELDS, *Charger.REFERENCES)} <= shown["stations"].keys()
    assert (shown["depots"]["opens"], shown["depots"]["closes"]) == ("06:00", "02:00+1")
    assert shown["queue_profiles"]["arrivals_per_hour"].split("\n")[1:] == ["00:00; 0.2", "07:30; 2.5", "01:00+1; 0"]


def test_typed_times_percentages_and_steps_are_stored_in_the_models_units(submit, rich):
    typed = {"shift_start": "7:45 am", "min_soc": "15", "curve": "0; 100\n80 40"}
    assert submit(address(rich.vehicle_types.first()), **typed) is None

    van = storage.load(rich).vehicle_types[0]
    assert (van.shift_start, van.min_soc, van.curve) == (465, 0.15, ((0, 100), (0.8, 40)))


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("customers", {"closes": "07:00"}, "07:00 is before"),
        ("customers", {"key": "S1"}, "already the id"),
        ("customers", {"key": "007"}, "already the id"),
        ("customers", {"opens": "soon"}, "is not a time"),
        ("charger_types", {"swap": ""}, "is required"),
        ("vehicle_types", {"curve": "10; 50"}, "must begin at 0"),
        ("vehicle_types", {"curve": "50"}, "needs 2 values"),
        ("stations", {"chargers-0-plugs": ""}, "needs a number"),
        ("stations", {"chargers-0-DELETE": "on", "chargers-1-DELETE": "on"}, "at least 1"),
    ],
)
def test_the_models_rules_hold(submit, rich, every_field, name, changes, message):
    assert message in submit(address(getattr(rich, name).first()), **changes)
    assert storage.load(rich).to_dict() == every_field


def test_settings_and_matrices_must_fit_the_rows(submit, rich):
    assert "no x and y" in submit(address(rich), metric="euclidean")
    assert "for 6 ids" in submit(address(rich.matrix), distances="0 1\n1 0")


def test_a_changed_id_is_changed_in_the_matrix(submit, rich):
    assert submit(address(rich.customers.first()), key="C9") is None
    assert "C9" in storage.load(rich).travel.ids


def test_a_second_editor_does_not_overwrite_the_first(submit, rich):
    customer = rich.customers.first()
    assert "Somebody else" in submit(address(customer), meanwhile=customer.save, demand="9")


def test_a_new_scenario_is_valid_and_takes_new_rows(submit, team):
    assert submit(address(Scenario, "add"), name="New", team=team.pk) is None
    stored = Scenario.objects.get()
    assert submit(address(Customer, "add"), scenario=stored.pk, key="C1", x="3", y="4", closes="17:00") is None
    station = {"key": "S1", "x": "1", "y": "1", "chargers-0-type": stored.charger_types.first().pk}
    assert submit(address(storage.LISTS["stations"], "add"), scenario=stored.pk, **station) is None
    places = "\n".join(place.id for place in storage.load(stored).places)
    assert submit(address(Matrix, "add"), scenario=stored.pk, places=places, distances="0 5 1\n5 0 4\n1 4 0") is None

    scenario = storage.load(stored)
    assert (scenario.customers[0].closes, len(scenario.stations), scenario.travel.km[0][1]) == (1020, 1, 5)


def test_a_row_cannot_refer_to_another_scenario(submit, rich, stored):
    van = {"scenario": rich.pk, "key": "new", "battery_kwh": 1, "kwh_per_km": 1, "depot": stored.depots.get().pk}
    assert "belongs to another scenario" in submit(address(storage.LISTS["vehicle_types"], "add"), **van)


def test_a_scenario_can_be_deleted_with_its_runs_but_not_lose_its_last_vehicle(
    client_for, admin_user, stored, plan_run
):
    client = client_for(admin_user)
    assert "at least one" in client.post(address(stored.vehicle_types.get(), "delete"), {"post": "yes"}).text

    client.post(address(stored, "delete"), {"post": "yes"})
    assert not Scenario.objects.exists()


def test_a_planner_edits_their_own_scenario(planner_client, rich):
    url = address(rich.customers.first())
    assert planner_client.post(url, _Form(planner_client.get(url).text).values | {"demand": "9"}).status_code == 302

    assert storage.load(rich).customers[0].demand == 9
    assert reverse("admin:index") in planner_client.get("/").text


@pytest.fixture
def theirs(small_document, outsider):
    """Two scenarios of the other team, so that its filters have something to offer."""
    team = outsider.memberships.get().team
    return [storage.create(small_document | {"name": name}, team) for name in ("Theirs", "Theirs too")]


def test_searches_filters_and_completions_hold_only_the_planners_teams(client_for, outsider, stored, theirs):
    client = client_for(outsider)
    customers = address(Customer, "changelist")
    found = client.get(customers, {"q": "Bakery"})
    completion = {"app_label": "scenarios", "model_name": "customer", "field_name": "scenario"}
    completed = client.get(reverse("admin:autocomplete"), completion).json()["results"]
    users = {"app_label": "scenarios", "model_name": "scenario", "field_name": "created_by"}

    assert {row.scenario for row in found.context["cl"].result_list} == set(theirs)
    assert "Theirs too" in found.text and stored.name not in found.text
    assert not client.get(customers, {"scenario__id__exact": stored.pk}).context["cl"].result_list
    assert {entry["text"] for entry in completed} == {"Theirs", "Theirs too"}
    assert client.get(reverse("admin:autocomplete"), users).status_code == 403


def test_a_planner_cannot_write_into_another_team(client_for, outsider, stored, theirs):
    client = client_for(outsider)
    before = storage.load(stored)

    def post(url, **changes):
        return client.post(url, _Form(client.get(url).text).values | changes)

    assert "valid choice" in post(address(Customer, "add"), scenario=stored.pk, key="N", x="1", y="1").text
    assert "valid choice" in post(address(theirs[0]), team=stored.team_id).text
    station = address(theirs[0].stations.get())
    assert "valid choice" in post(station, **{"chargers-0-type": stored.charger_types.get().pk}).text
    post(station, **{"chargers-0-id": stored.stations.get().chargers.get().pk, "chargers-0-plugs": "7"})
    chosen = {"action": "delete_selected", "_selected_action": stored.customers.first().pk, "post": "yes"}
    client.post(address(Customer, "changelist"), chosen)

    assert storage.load(stored) == before


def test_recent_actions_in_a_team_that_one_has_left_are_hidden(planner_client, planner, stored, outsider):
    url = address(stored)
    planner_client.post(url, _Form(planner_client.get(url).text).values | {"speed_kmh": "50"})
    assert stored.name in planner_client.get(reverse("admin:index")).text

    planner.memberships.update(team=outsider.memberships.get().team)
    assert stored.name not in planner_client.get(reverse("admin:index")).text
