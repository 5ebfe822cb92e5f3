"""Studies on the queue: whatever order the workers finish in, the outcomes shown never contradict each other."""

from itertools import pairwise

import pytest
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.analysis import studies
from scenarios.jobs import lifecycle
from scenarios.models import Run, Study
from solver.model import InputError, evaluate, parse_plan
from solver.studies.what_if import StudySettings

FLEET = StudySettings(vary="fleet", values=("2", "4"), iterations=0, days=5)


@pytest.fixture
def study(stored, planner, work):
    """Options 0, 1 and 2 have two, four and any number of vans."""
    return studies.start(stored, planner, FLEET)


@pytest.fixture
def wasteful(small_plan):
    """The small plan with a third van."""
    east, _ = small_plan.to_dict()["routes"]
    north = [{"vehicle_type": "van", "depart": 480, "stops": [{"customer": name}]} for name in ("C3", "C4")]
    return parse_plan({"routes": [east, *north]})


def finish(study, point, plan):
    """End the option's first run with this plan, as a worker would, but leave the study unaware of it."""
    run = study.runs.filter(point=point).last()
    columns = lifecycle.plan_columns(plan, evaluate(run.load_scenario(), plan))
    Run.objects.filter(pk=run.pk).update(state="done", **columns)


def costs(study):
    study.refresh_from_db()
    return {int(point): result["outcome"]["cost"] for point, result in study.results.items()}


def test_every_option_is_an_ordinary_run_and_is_simulated(stored, planner, work):
    study = studies.start(stored, planner, StudySettings(vary="battery", values=("200%",), iterations=50, days=5))
    assert [run.load_scenario().vehicle_types[0].battery_kwh for run in study.runs.order_by("point")] == [20, 40]
    work()

    found = costs(study)
    assert found[1] < found[0]
    assert not study.is_active
    assert [result["outcome"]["simulated"]["days"] for result in study.results.values()] == [5, 5]


def test_an_option_starts_from_a_neighbour_that_has_finished(study, small_plan):
    waiting = study.runs.get(point=1)
    assert studies.start_plan(waiting) is None
    finish(study, 0, small_plan)

    assert [route.customers for route in studies.start_plan(waiting).routes] == [("C1", "C2"), ("C3", "C4")]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_a_larger_fleet_is_never_shown_as_worse(study, small_plan, wasteful, work, order):
    """The options run side by side, and by bad luck only the smallest fleet finds the good plan."""
    for point in order:
        finish(study, point, wasteful if point else small_plan)
        studies.advance(study.pk)
        shown = [cost for _, cost in sorted(costs(study).items())]
        assert all(larger <= smaller + 1e-3 for smaller, larger in pairwise(shown))
    work()

    assert list(costs(study).values()) == pytest.approx([costs(study)[0]] * 3)
    assert not study.is_active


def test_two_workers_that_finish_at_once_queue_one_follow_up(study, small_plan, wasteful, monkeypatch):
    """The second worker does its whole step while the first is still comparing plans."""
    finish(study, 1, wasteful)
    prepare = studies._Step.prepare

    def overtaken(step):
        prepare(step)
        monkeypatch.setattr(studies._Step, "prepare", prepare)
        finish(study, 0, small_plan)
        studies.advance(study.pk)

    monkeypatch.setattr(studies._Step, "prepare", overtaken)
    studies.advance(study.pk)

    assert 1 not in costs(study)
    assert study.runs.active().filter(point=1).count() == 1


def test_stop_keeps_what_was_found_and_still_orders_it(study, small_plan, wasteful, planner_client):
    finish(study, 0, small_plan)
    finish(study, 1, wasteful)
    studies.advance(study.pk)
    planner_client.post(reverse("study-stop", args=[study.pk]))
    studies.advance(study.pk)

    found = costs(study)
    assert found == pytest.approx({0: found[0], 1: found[0]})
    assert not study.is_active and not study.runs.active().exists()
    assert "was stopped" in planner_client.get(reverse("study-detail", args=[study.pk])).text


def test_a_failed_option_shows_its_reason_and_the_others_finish(study, work, planner_client):
    lifecycle.end(study.runs.filter(point=0), "failed", error="Out of memory.")
    work()

    assert set(costs(study)) == {1, 2} and not study.is_active
    assert "Out of memory." in planner_client.get(reverse("study-detail", args=[study.pk])).text


def test_a_plan_of_a_simpler_model_is_simulated_under_the_true_one(stored, planner, work):
    study = studies.start(stored, planner, StudySettings(vary="model", values=("linear",), iterations=20, days=5))
    work()

    assert {run.digest for run in study.runs.filter(kind="simulate")} == {study.snapshot.digest}
    assert study.runs.filter(kind="optimize", point=1).first().digest != study.snapshot.digest


def test_an_edit_during_a_study_does_not_reach_it(study, stored, small_document, work):
    storage.replace(stored, small_document | {"customers": small_document["customers"][:1]})
    work()

    assert {len(run.load_scenario().customers) for run in study.runs.all()} == {4}


def test_a_double_click_starts_one_study_and_a_user_may_run_three(study, stored, planner):
    assert studies.start(stored, planner, FLEET) == study
    for days in (6, 7):
        studies.start(stored, planner, FLEET.replace(days=days))
    with pytest.raises(InputError, match="3 studies running"):
        studies.start(stored, planner, FLEET.replace(days=8))

    jobs.stop_study(study)
    studies.start(stored, planner, FLEET.replace(days=8))
    assert Study.objects.count() == 4
