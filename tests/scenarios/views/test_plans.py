import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.planning import moves
from solver.model import Unserved, parse_plan


def page(client, name, *arguments, **query):
    response = client.get(reverse(name, args=arguments), query, follow=True)
    assert response.status_code == 200
    return response.text


def test_a_plan_opens_with_its_answer_and_says_when_the_scenario_has_changed(planner_client, plan_run):
    before = page(planner_client, "plan-detail", plan_run.pk)
    assert f"2 vehicles serve all 4 customers for {plan_run.cost:.2f}." in before and "has changed since" not in before
    plan_run.scenario.customers.filter(key="C1").update(name="Butcher")
    after = page(planner_client, "plan-detail", plan_run.pk)
    assert "has changed since" in after and "Bakery" in after and "Butcher" not in after


def test_unserved_reasons_and_an_exact_bound_are_shown(planner_client, stored, small_plan):
    unserved = tuple(Unserved(customer=key, reason=f"{key} is too far.") for key in ("C3", "C4"))
    exact = {"optimal": False, "bound": 150.0, "gap": 0.125, "assumptions": ["At most one station in a row."]}
    run = jobs.store_plan(
        stored, None, small_plan.replace(routes=small_plan.routes[:1], unserved=unserved, exact=exact)
    )
    text = page(planner_client, "plan-detail", run.pk)
    for expected in (
        "2 of 4 customers",
        "C4 is too far.",
        "less than 150.00",
        "12.5%",
        "At most one station in a row.",
    ):
        assert expected in text


def test_a_drivers_sheet_says_how_far_to_charge_and_links_to_navigation(
    planner_client, small_document, team, small_plan
):
    """The van reaches the station with 5 of its 20 kWh, and takes 5 more."""
    for place in (*small_document["depots"], *small_document["customers"], *small_document["stations"]):
        place |= {"lon": place["x"] / 100, "lat": 50}
    run = jobs.store_plan(storage.create(small_document, team), None, small_plan)
    sheet = page(planner_client, "driver-sheet", run.pk, 1, app="apple")
    assert "Charge to 50% at S1" in sheet and "daddr=50.000000,0.400000" in sheet and not re.search(r"\bC3\b", sheet)
    assert planner_client.get(reverse("driver-sheet", args=[run.pk, 3])).status_code == 404


def test_two_plans_are_compared_as_planned_and_as_simulated(planner_client, plan_run, small_scenario, small_plan, work):
    other = jobs.store_plan(
        plan_run.scenario, None, moves.move_to_new_route(small_scenario, small_plan, "C3", "van"), parent=plan_run
    )
    assert "once both plans have been simulated" in page(planner_client, "compare", runs=other.pk)
    work()
    other.refresh_from_db()
    text = page(planner_client, "compare", runs=other.pk)
    assert f"B costs {other.cost - plan_run.cost:.2f}" in text and "with 1 more vehicle." in text
    assert f"{other.mean_cost:.2f}" in text


def test_a_comparison_does_not_show_another_teams_plan(client_for, outsider, plan_run, small_document, small_plan):
    own = jobs.store_plan(storage.create(small_document, outsider.memberships.get().team), None, small_plan)
    assert client_for(outsider).get(reverse("compare"), {"runs": [own.pk, plan_run.pk]}).status_code == 404


@pytest.mark.parametrize("runs", [[], ["x"], ["9" * 40]])
def test_a_comparison_of_nothing_says_what_to_do(planner_client, runs):
    assert "tick two of them" in page(planner_client, "compare", runs=runs)


def test_a_driver_is_told_which_of_two_vans_of_one_name(planner_client, planner, team, small_document, small_plan):
    van = small_document["vehicle_types"][0] | {"name": "Electric"}
    stored = storage.create(small_document | {"vehicle_types": [van, van | {"id": "spare"}]}, team, planner)
    assert "Electric (van)" in page(planner_client, "driver-sheet", jobs.store_plan(stored, planner, small_plan).pk, 1)


def test_no_pages_query_count_grows_with_the_rows(planner_client, planner, team, small_document):
    def counts(size):
        customers = [{"id": f"C{at}", "x": at % 7, "y": at % 5} for at in range(4 * size)]
        stations = [small_document["stations"][0] | {"id": f"S{at}"} for at in range(size)]
        routes = [{"vehicle_type": "van", "depart": 480, "stops": [{"customer": row["id"]}]} for row in customers]
        for _ in range(size):
            stored = storage.create(small_document | {"customers": customers, "stations": stations}, team, planner)
            jobs.store_plan(stored, planner, parse_plan({"routes": routes}))
        runs = [jobs.store_plan(stored, planner, parse_plan({"routes": routes})).pk for _ in range(size + 1)]
        waiting = jobs.start_optimization(stored, planner)
        urls = {name: reverse(name, args=[stored.pk]) for name in ("scenario-detail", "run-list", "routes-upload")}
        urls |= {name: reverse(name, args=[waiting.pk]) for name in ("run-detail", "run-progress")}
        for name in ("plan-detail", "plan-stops", "plan-edit", "driver-list", "driver-sheets"):
            urls[name] = reverse(name, args=runs[:1])
        urls |= {"list": "/", "export": reverse("plan-export", args=[runs[0], "csv"])}
        urls["compare"] = f"{reverse('compare')}?runs={runs[0]}&runs={runs[1]}"
        waiting.load_scenario()
        found = {}
        for name, url in urls.items():
            with CaptureQueriesContext(connection) as queries:
                assert planner_client.get(url).status_code == 200
            found[name] = len(queries)
        return found

    assert counts(1) == counts(6)
