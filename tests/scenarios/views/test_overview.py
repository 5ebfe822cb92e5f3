import json

import pytest
from django.conf import settings
from django.urls import reverse

import solver
from scenarios import storage
from scenarios.models import Run
from solver.model import evaluate, parse_scenario


def test_the_list_searches_and_keeps_archived_and_foreign_scenarios_apart(
    planner_client, stored, small_document, outsider
):
    storage.create(small_document | {"name": "Old roads"}, stored.team, archived=True)
    storage.create(small_document | {"name": "Their roads"}, outsider.memberships.get().team)

    def names(**query):
        return [scenario.name for scenario, _ in planner_client.get(reverse("scenario-list"), query).context["rows"]]

    assert (names(q="ROADS"), names(q="rails"), names(archived=1)) == (["Two roads"], [], ["Old roads"])


def test_optimize_queues_a_run_with_the_settings_typed(planner_client, stored):
    response = planner_client.post(
        stored.get_absolute_url(), {"seconds": 5, "on_time": 95, "seed": 7, "label": "Monday"}
    )
    run = Run.objects.get()
    assert response.url == run.get_absolute_url()
    assert (run.settings["seconds"], run.settings["on_time"], run.seed, run.label) == (5, 0.95, 7, "Monday")


@pytest.mark.parametrize(
    ("typed", "told"), [({"on_time": "0.95"}, "such as 95"), ({"seconds": "soon"}, "Enter a number")]
)
def test_a_bad_setting_is_explained_and_starts_nothing(planner_client, stored, typed, told):
    assert told in planner_client.post(stored.get_absolute_url(), typed).text
    assert not Run.objects.exists()


def test_an_incomplete_scenario_says_what_it_lacks(planner_client, stored):
    stored.vehicle_types.all().delete()
    assert "cannot be optimized yet" in planner_client.get(stored.get_absolute_url()).text


def test_a_viewer_is_offered_no_optimize_button(client_for, viewer, planner_client, stored):
    assert "Make a plan" in planner_client.get(stored.get_absolute_url()).text
    assert "Make a plan" not in client_for(viewer).get(stored.get_absolute_url()).text


@pytest.mark.parametrize("name", ["village-12", "regional-80"])
def test_the_demos_can_be_served_and_queues_matter_in_them(name):
    """A plan made as if there were no queues spends far longer in them."""
    scenario = parse_scenario(json.loads((settings.EVRP_DEMO_DIR / f"{name}.json").read_text(encoding="utf-8")))
    plan = solver.solve(scenario, iterations=1500)
    blind = solver.solve(scenario.replace(rules=scenario.rules.replace(wait_model="none")), iterations=1500)
    assert not plan.unserved
    assert evaluate(scenario, blind).queue_min > 1.5 * evaluate(scenario, plan).queue_min
