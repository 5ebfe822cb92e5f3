"""Re-planning through the pages, the REST API and the command, and pins through Adjust."""

import json
import math

import pytest
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from scenarios import jobs, storage
from scenarios.api.tokens import issue
from scenarios.dispatch import publishing
from scenarios.dispatch.today import Today
from scenarios.models import Run
from solver import InputError, evaluate, parse_plan, parse_scenario

RUSH = {"id": "rush", "x": 0, "y": 5}


@pytest.fixture
def api(planner):
    return Client(headers={"Authorization": f"Bearer {issue(planner, 'test')}"})


@pytest.fixture
def replan(api, work, plan_run):
    """Asks for a re-plan of the published plan through the API, and does the worker's part."""

    def ask(day):
        answer = api.post(f"/api/v1/runs/{Today(day).run.pk}/replans", {"iterations": 0}, "application/json")
        assert answer.status_code == 202, answer.text
        return work(Run.objects.get(pk=answer.json()["id"]))

    return ask


def test_a_van_that_joins_in_gets_its_own_number_and_link(day, clock, report, replan, planner_client, phone):
    clock(510)
    report(kind="breakdown", van=2, goods_back=600)
    run = replan(day)
    assert "C4" not in phone(1).look().text and run.numbers == [1, 2, 3]

    page = planner_client.post(reverse("plan-publish", args=[run.pk]), {"date": day.date}, follow=True)
    assert "a new link to hand out, for route 3." in page.text
    assert "Added: C4. " in " ".join(phone(3).look().text.replace("</p>", " ").split())
    assert "Taken off: C4." in phone(2).look().text


def test_a_rush_order_is_not_loaded_before_it_came_in_even_a_replan_later(day, clock, replan, planner, phone):
    day.scenario.vehicle_types.update(count=2, max_trips=2)
    storage.save_row(day.scenario, "customers", RUSH)
    for minute in (900, 902):
        clock(minute)
        publishing.publish(replan(day), day.date, planner)

        reload = Today(day).track(2).schedule.visits[2]
        assert (reload.kind, reload.arrive, reload.start) == ("reload", 560, 900)
    assert "For this trip: rush" in phone(2).look().text


def test_a_deleted_order_is_cancelled_and_a_served_one_stays_in_the_past(day, clock, replan):
    clock(505)
    day.scenario.customers.filter(key__in=["C2", "C3"]).delete()

    assert [route.customers for route in replan(day).load_plan().routes] == [("C1",), ("C3", "C4")]


def test_with_a_matrix_too_a_deleted_order_stays_in_the_past(
    small_document, small_plan, team, planner, date, clock, replan
):
    def by_matrix(customers):
        places = [*small_document["depots"], *small_document["stations"], *customers]
        km = [[math.dist((one["x"], one["y"]), (other["x"], other["y"])) for other in places] for one in places]
        travel = {"metric": "matrix", "ids": [one["id"] for one in places], "km": km, "minutes": km}
        return small_document | {"customers": customers, "travel": travel}

    stored = storage.create(by_matrix(small_document["customers"]), team)
    day = publishing.publish(jobs.store_plan(stored, planner, small_plan), date, planner)
    clock(505)
    storage.replace(stored, by_matrix([RUSH, small_document["customers"][3]]))

    run = replan(day)
    assert [route.customers for route in run.load_plan().routes] == [("C1",), ("C3", "C4"), ("rush",)]
    assert [route.km for route in evaluate(run.load_scenario(), run.load_plan()).routes] == [40, 60, 10]


def test_the_board_names_only_reports_that_the_published_plan_does_not_match(
    day, clock, report, replan, planner, planner_client
):
    def news():
        return planner_client.get(reverse("dispatch", args=[day.scenario_id])).context["news"]

    clock(490)
    event = report(kind="cancel", customer="C4")
    assert news() == ["C4 is cancelled."]
    run = replan(day)
    for rows in (day.events, Run.objects):  # Their default is the real clock's.
        rows.update(created_at=timezone.now())
    run.refresh_from_db()
    publishing.publish(run, day.date, planner)
    assert news() == []

    clock(492)
    planner_client.post(reverse("dispatch-take-back", args=[day.scenario_id]), {"event": event.pk})
    assert news() == ["Taken back: C4 is cancelled."]
    assert "C4" in replan(day).load_plan().routes[-1].customers


def test_the_api_shows_the_changes_first_and_revokes_and_renews_links(day, clock, report, replan, api, phone):
    clock(490)
    report(kind="cancel", customer="C4")
    changes = api.get(f"/api/v1/runs/{replan(day).pk}/changes").json()
    assert (changes["routes"], changes["obstacles"]) == ([{"van": 2, "changes": ["Taken off: C4."]}], [])

    path, old = f"/api/v1/scenarios/{day.scenario_id}/day/links", phone(1)
    assert (api.delete(f"{path}/1").status_code, api.delete(f"{path}/9").status_code) == (204, 404)
    assert (old.look().status_code, phone(2).look().status_code) == (404, 200)
    assert api.post(f"{path}/1").json()["url"] == api.get(path).json()[0]["url"]
    assert (old.look().status_code, phone(1).look().status_code) == (404, 200)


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


def test_a_replan_is_not_compared_with_a_route_that_the_battery_rules_out(day, clock, report, replan, planner_client):
    clock(505)
    report(kind="battery", van=1, battery=0.35)
    page = planner_client.get(reverse("plan-publish", args=[replan(day).pk]))

    low, other = page.context["proposal"].rows
    assert (low.number, low.ran_low, low.ends[0], low.late[0]) == (1, True, None, None)
    assert not other.ran_low and other.ends[0] is not None and "would run short of charge" in page.text
