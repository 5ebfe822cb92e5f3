import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

import solver
from scenarios import jobs


def test_a_run_gives_a_valid_plan_and_then_a_report(api, stored, small_scenario, work):
    run = api("post", f"/scenarios/{stored.pk}/runs", {"iterations": 50, "seed": 7, "label": "First"}, expect=202)
    path = f"/runs/{run['id']}"
    assert (run["state"], run["seed"], run["label"], run["cost"]) == ("queued", 7, "First", None)
    assert "No worker" in run["note"]
    assert "queued" in api("get", f"{path}/plan", expect=409)["detail"]
    api("get", f"{path}/report", expect=409)

    work()

    run = api("get", path)
    evaluation = solver.evaluate(small_scenario, solver.parse_plan(api("get", f"{path}/plan"), small_scenario))
    assert (run["state"], run["is_active"], run["fraction"], run["unserved"]) == ("done", False, 1, 0)
    assert evaluation.feasible and evaluation.cost == pytest.approx(run["cost"])
    report = api("get", f"{path}/report")
    assert report == api("get", f"/runs/{run['simulation_id']}/report")
    assert (len(report["customers"]), report["on_time_share"]) == (4, run["on_time_share"])


def test_a_retry_gets_the_same_run_and_stop_ends_it(api, stored):
    first, again = (api("post", f"/scenarios/{stored.pk}/runs", expect=202) for _ in range(2))

    assert first["id"] == again["id"]
    assert api("post", f"/runs/{first['id']}/stop")["state"] == "stopped"
    assert "ended without a plan" in api("get", f"/runs/{first['id']}/plan", expect=409)["detail"]


def test_a_plan_of_ones_own_is_costed_and_its_broken_rules_are_named(api, stored, small_plan):
    document = small_plan.to_dict() | {"cost": 1, "exact": {"optimal": True}}
    del document["routes"][0]["stops"][2]

    run = api("post", f"/scenarios/{stored.pk}/plans", document, expect=201)

    plan = api("get", f"/runs/{run['id']}/plan")
    assert run["violations"] == len(plan["violations"]) == 1
    assert plan["cost"] > 200 and "exact" not in plan


def test_a_run_keeps_the_scenario_that_it_saw(api, stored, plan_run, small_scenario):
    stored.customers.filter(key="C1").update(demand=1)

    assert api("get", f"/runs/{plan_run.pk}")["is_outdated"]
    assert solver.parse_scenario(api("get", f"/runs/{plan_run.pk}/scenario")) == small_scenario


def test_locked_routes_of_the_start_run_stay(api, stored, plan_run, small_plan, work):
    asked = {"iterations": 50, "start_run_id": plan_run.pk, "locked": [0]}
    run = api("post", f"/scenarios/{stored.pk}/runs", asked, expect=202)
    work(stored.runs.get(pk=run["id"]))

    assert run["parent_id"] == plan_run.pk
    assert small_plan.routes[0] in solver.parse_plan(api("get", f"/runs/{run['id']}/plan")).routes


def test_a_start_run_must_belong_to_the_scenario(api_for, outsider, plan_run, small_document):
    other = api_for(outsider)
    own = other("post", "/scenarios", small_document, expect=201)["id"]

    refused = other("post", f"/scenarios/{own}/runs", {"start_run_id": plan_run.pk}, expect=422)

    assert refused["problems"][0]["field"] == "start_run_id"


def test_another_simulation_takes_its_settings(api, plan_run, work):
    run = api("post", f"/runs/{plan_run.pk}/simulations", {"days": 20, "seed": 3}, expect=202)
    work(plan_run.children.get(pk=run["id"]))

    report = api("get", f"/runs/{plan_run.pk}/report")
    assert (report["days"], report["seed"]) == (20, 3)


@pytest.mark.parametrize("asked", [{"seconds": 10**6}, {"threads": 0}, {"seed": -1}, {"second": 5}, {"locked": [0]}])
def test_a_bad_setting_is_named(api, stored, asked):
    refused = api("post", f"/scenarios/{stored.pk}/runs", asked, expect=422)

    assert [problem["field"] for problem in refused["problems"]] == list(asked)
    assert not stored.runs.exists()


def test_too_many_waiting_runs_get_429(api, stored, settings):
    settings.EVRP_MAX_QUEUED_RUNS = 1
    api("post", f"/scenarios/{stored.pk}/runs", {"seed": 1}, expect=202)

    assert "limit" in api("post", f"/scenarios/{stored.pk}/runs", {"seed": 2}, expect=429)["detail"]


def test_the_list_filters_and_its_queries_do_not_grow(api, stored, planner, plan_run):
    def listed():
        with CaptureQueriesContext(connection) as queries:
            return api("get", f"/runs?scenario_id={stored.pk}&state=queued")["count"], len(queries)

    assert [run["id"] for run in api("get", "/runs?kind=manual")["items"]] == [plan_run.pk]
    runs, queries = listed()
    for seed in range(5):
        jobs.start_optimization(stored, planner, seed=seed)
    assert listed() == (runs + 5, queries)
