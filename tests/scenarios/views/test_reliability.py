"""Comparing on-time targets, and picking a plan."""

import pytest
from django.urls import reverse

from scenarios.forms.risk import ReliabilityForm
from scenarios.models import Run, Study


@pytest.fixture
def study(planner_client, stored):
    for _ in range(2):  # a double click
        planner_client.post(reverse("reliability", args=[stored.pk]), {"targets": "95 80", "seconds": 1})
    return Study.objects.get()


@pytest.mark.parametrize("typed", ["90 97.5", "97,5; 90", "90%, 97.5%", "0.9 0.975", "0,9 0,975", "90,97.5,90"])
def test_targets_are_read_as_people_type_them(typed):
    form = ReliabilityForm({"targets": typed, "seconds": 5})
    assert form.is_valid() and form.cleaned_data["targets"] == [0.9, 0.975]


@pytest.mark.parametrize("typed", ["", "%", "100", "12", "high", "nan", "91 92 93 94 95 96 97"])
def test_senseless_targets_are_refused(typed):
    assert list(ReliabilityForm({"targets": typed, "seconds": 5}).errors) == ["targets"]


def test_each_target_gets_a_plan_on_the_same_days_and_the_planner_picks_one(planner_client, study, work, monkeypatch):
    monkeypatch.setattr("scenarios.analysis.reliability.SIMULATION", {"days": 1000, "seed": 0})
    monkeypatch.setattr("solver.on_time.loop.JUDGED_DAYS", 50)
    for run in study.runs.all():
        study.runs.filter(pk=run.pk).update(settings=run.settings | {"seconds": None, "iterations": 50})
    work()

    page = planner_client.get(reverse("reliability", args=[study.scenario_id]))
    points = page.context["points"]
    assert not page.context["study"].is_active
    assert [point["run"].label for point in points] == ["No on-time target", "80% on time", "95% on time"]
    assert [point["simulation"].settings["seed"] for point in points] == [0, 0, 0]
    assert "Being on time on 95% of days" in page.content.decode()

    for _ in range(2):
        page = planner_client.post(
            reverse("reliability-pick", args=[study.pk]), {"run": points[2]["run"].pk}, follow=True
        )
    picked = study.scenario.runs.plans().get(study=None)
    assert picked.plan == points[2]["run"].plan
    assert "50 simulated days, too few to confirm it" in page.content.decode()


def test_a_plan_that_another_beats_is_marked_and_left_off_the_chart(planner_client, study):
    for run, (cost, share) in zip(study.runs.order_by("point"), [(100, 0.5), (120, 0.81), (110, 0.96)], strict=True):
        study.runs.filter(pk=run.pk).update(state=Run.State.DONE, cost=cost, vehicles=2, unserved=0)
        same = {name: getattr(run, name) for name in ("scenario", "snapshot", "revision")}
        study.runs.create(kind=Run.Kind.SIMULATE, parent=run, mean_cost=cost + 1, worst_on_time_share=share, **same)
    page = planner_client.get(reverse("reliability-detail", args=[study.pk]))
    assert [point["better"] for point in page.context["points"]] == [None, "95% on time", None]
    assert [point["label"] for point in page.context["chart"]] == ["No on-time target", "95% on time"]


def test_a_stopped_comparison_ends_and_has_nothing_to_pick(planner_client, study, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        planner_client.post(reverse("reliability-stop", args=[study.pk]))
    assert b"was stopped" in planner_client.get(reverse("reliability-detail", args=[study.pk])).content
    assert (
        planner_client.post(reverse("reliability-pick", args=[study.pk]), {"run": study.runs.first().pk}).status_code
        == 404
    )


def test_viewers_see_a_comparison_but_cannot_change_it(client_for, viewer, study):
    client = client_for(viewer)
    assert b"Compare other targets" not in client.get(reverse("reliability-detail", args=[study.pk])).content
    assert client.post(reverse("reliability-stop", args=[study.pk])).status_code == 403
