"""Re-planning through the pages, the REST API and the command, and pins through Adjust."""

import json

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from scenarios import storage
from scenarios.api.tokens import issue
from scenarios.dispatch import publishing
from scenarios.dispatch.today import Today
from scenarios.models import Run
from solver import InputError, evaluate, parse_plan, parse_scenario

RUSH = {"id": "rush", "x": 0, "y": 5}


@pytest.fixture
def replan(planner, work, plan_run):
    """Asks for a re-plan of the published plan through the API, and does the worker's part."""
    client = Client(headers={"Authorization": f"Bearer {issue(planner, 'test')}"})

    def ask(day):
        answer = client.post(f"/api/v1/runs/{Today(day).run.pk}/replans", {"iterations": 0}, "application/json")
        assert answer.status_code == 202, answer.text
        return work(Run.objects.get(pk=answer.json()["id"]))

    return ask


def test_a_van_that_joins_in_gets_its_own_number_and_link(day, clock, report, replan, planner, phone):
    clock(510)
    report(kind="breakdown", van=2, goods_back=600)
    run = replan(day)
    assert "C4" not in phone(1).look().text and run.numbers == [1, 2, 3]

    publishing.publish(run, day.date, planner)
    assert "Added: C4. " in " ".join(phone(3).look().text.replace("</p>", " ").split())
    assert "Taken off: C4." in phone(2).look().text


def test_a_rush_order_is_not_loaded_before_it_came_in_even_a_replan_later(day, clock, replan, planner):
    day.scenario.vehicle_types.update(count=2, max_trips=2)
    storage.save_row(day.scenario, "customers", RUSH)
    for minute in (900, 902):
        clock(minute)
        publishing.publish(replan(day), day.date, planner)

        reload = Today(day).track(2).schedule.visits[2]
        assert (reload.kind, reload.arrive, reload.start) == ("reload", 560, 900)


def test_a_deleted_order_is_cancelled_and_a_served_one_stays_in_the_past(day, clock, replan):
    clock(505)
    day.scenario.customers.filter(key__in=["C2", "C3"]).delete()

    assert [route.customers for route in replan(day).load_plan().routes] == [("C1",), ("C3", "C4")]


def test_a_replan_that_the_vans_have_overtaken_is_not_published(day, clock, report, replan, planner, planner_client):
    clock(490)
    report(kind="cancel", customer="C4")
    run = replan(day)
    assert "Taken off: C4." in planner_client.get(run.get_absolute_url(), follow=True).text

    clock(510)
    with pytest.raises(InputError, match="Route 2 has got further"):
        publishing.publish(run, day.date, planner)


def test_pins_from_adjust_keep_customers_on_their_numbered_van(planner_client, plan_run, work):
    first, second = plan_run.load_plan().routes
    routes = (
        first.replace(stops=(second.stops[0], *first.stops[1:])),
        second.replace(stops=(second.stops[1], first.stops[0])),
    )
    draft = json.dumps(plan_run.load_plan().replace(routes=routes).to_dict())
    fields = {"plan": draft, "numbers": "1 2", "pinned": ["C2", "C1"], "action": "optimize", "iterations": 50}
    planner_client.post(reverse("plan-edit", args=[plan_run.pk]), fields)

    run = work(Run.objects.get(kind="optimize"))
    vans = {
        name: van for van, route in zip(run.numbers, run.load_plan().routes, strict=True) for name in route.customers
    }
    assert (vans["C2"], vans["C1"]) == (1, 2)
    assert planner_client.get(reverse("plan-edit", args=[run.pk])).context["state"]["pinned"] == ["C2", "C1"]


def test_the_command_writes_a_whole_day_and_says_what_changed(tmp_path, small_document, small_plan, capsys):
    small_document["customers"].append(RUSH)
    files = {"day": small_document, "plan": small_plan.to_dict(), "facts": {"cancelled": ["C9"]}}
    for name, content in files.items():
        (tmp_path / name).write_text(json.dumps(content))
    arguments = ["replan", str(tmp_path / "day"), str(tmp_path / "plan"), "--at", "08:35", "--iterations", "0"]

    call_command(*arguments, "--out", str(tmp_path / "new"))
    plan = parse_plan(json.loads((tmp_path / "new").read_text()))
    assert plan.routes[:2] == small_plan.routes and evaluate(parse_scenario(small_document), plan).feasible
    assert "Route 3: Added: rush. Leaves at 08:35." in capsys.readouterr().out

    with pytest.raises(SystemExit, match="2"):
        call_command(*arguments, "--facts", str(tmp_path / "facts"))
    assert 'facts, "cancelled": There is no customer "C9"' in capsys.readouterr().err
