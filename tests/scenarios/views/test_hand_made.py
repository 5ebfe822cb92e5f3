import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scenarios.models import Run


def move(client, run, **request):
    return client.post(reverse("plan-move", args=[run.pk]), request)


def submit(client, run, plan, **fields):
    return client.post(reverse("plan-edit", args=[run.pk]), {"plan": json.dumps(plan), **fields})


def test_moves_build_on_each_other_and_nothing_is_stored_until_saved(planner_client, plan_run):
    first = move(planner_client, plan_run, customer="C1", route=2, position=0).json()
    assert "Route 2: Carries 9, over the capacity of 6." in first["faults"]
    second = move(planner_client, plan_run, customer="C4", vehicle_type="van", plan=json.dumps(first["plan"])).json()
    assert (second["faults"], second["figures"]["vehicles"], Run.objects.plans().count()) == ([], 3, 1)

    submit(planner_client, plan_run, second["plan"], action="save")
    saved, original = Run.objects.plans()
    assert (saved.parent, saved.cost, original.plan) == (
        plan_run,
        pytest.approx(second["figures"]["cost"]),
        plan_run.plan,
    )


def test_a_move_that_cannot_be_made_says_why(planner_client, plan_run):
    response = move(planner_client, plan_run, customer="C1", route=7)
    assert (response.status_code, response.json()) == (400, {"error": "The plan has no route 7."})


def test_a_locked_route_survives_and_the_rest_improves(planner_client, plan_run, small_plan, work):
    """The locked route leaves later than it need; the other two should be one."""
    north = small_plan.routes[1].replace(depart=600.0).model_dump()
    east = [{"vehicle_type": "van", "depart": 480, "stops": [{"customer": key}]} for key in ("C1", "C2")]
    submit(planner_client, plan_run, {"routes": [*east, north]}, action="optimize", locked=3, iterations=50)
    plan = work(Run.objects.get(kind="optimize")).load_plan()
    assert len(plan.routes) == 2 and north in [route.model_dump() for route in plan.routes]


def test_a_route_that_breaks_a_rule_cannot_be_locked_and_the_draft_is_not_lost(planner_client, plan_run):
    draft = move(planner_client, plan_run, customer="C1", route=2, position=0).json()["plan"]
    response = submit(planner_client, plan_run, draft, action="optimize", locked=2)
    assert "Route 2 cannot stay as it is." in response.text
    assert (response.context["state"]["draft"]["plan"], response.context["state"]["locked"]) == (draft, [2])
    assert not Run.objects.filter(kind="optimize").exists()


def test_pasted_routes_are_charged_on_the_queue_then_simulated(planner_client, stored, work):
    cells = "Route\tCustomer\nEast\tBakery\nEast\tC2\nNorth\tC3\nNorth\tC4"
    planner_client.post(reverse("routes-upload", args=[stored.pk]), {"cells": cells, "add_charging": "on"})
    assert Run.objects.get().state == "queued"
    work()
    run = Run.objects.plans().get()
    assert (run.violations, len(run.load_plan().routes[0].charging_stops)) == (0, 1)
    assert run.latest_simulation().report["days"] > 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_plan_file_is_taken_as_it_is(planner_client, stored, small_plan, encoding):
    file = SimpleUploadedFile("monday.json", json.dumps(small_plan.to_dict()).encode(encoding))
    planner_client.post(reverse("routes-upload", args=[stored.pk]), {"file": file})
    assert Run.objects.plans().get().load_plan().routes == small_plan.routes


def test_faulty_routes_are_listed_and_nothing_is_saved(planner_client, stored):
    response = planner_client.post(reverse("routes-upload", args=[stored.pk]), {"cells": "Route,Stop\n1,C7\n1,C8"})
    assert "2 things to mend" in response.text and not Run.objects.exists()
