from django.urls import reverse
from django.utils.html import escape

from scenarios import jobs
from scenarios.models import Run


def test_a_run_is_followed_until_it_leads_to_its_plan(planner_client, stored, planner, work):
    run = jobs.start_optimization(stored, planner, {"iterations": 20})
    progress = reverse("run-progress", args=[run.pk])
    assert escape(jobs.waiting_note(run)) in planner_client.get(run.get_absolute_url()).text
    work(run)
    news = planner_client.get(progress).json()
    assert (news["active"], news["cost"], len(news["routes"])) == (False, run.cost, 2)
    assert "routes" not in planner_client.get(progress, {"drawn": news["drawn"]}).json()
    assert planner_client.get(run.get_absolute_url()).url == reverse("plan-detail", args=[run.pk])


def test_a_run_stopped_while_it_waits_says_so(planner_client, stored, planner):
    run = jobs.start_optimization(stored, planner)
    assert "stopped before it had a result" in planner_client.post(reverse("run-stop", args=[run.pk]), follow=True).text


def test_a_failed_run_shows_its_reason(planner_client, stored, planner, work):
    stored.queue_profiles.update(arrivals_per_hour=[[0, 9]])
    run = work(jobs.start_optimization(stored, planner, {"iterations": 20}))
    page = planner_client.get(reverse("plan-detail", args=[run.pk]), follow=True).text
    assert "This run failed" in page and "busy" in page


def test_deleting_a_plan_takes_its_simulations_and_spares_plans_made_from_it(planner_client, plan_run, small_plan):
    later = jobs.store_plan(plan_run.scenario, None, small_plan, parent=plan_run)
    planner_client.post(reverse("run-delete", args=[plan_run.pk]))
    assert set(Run.objects.all()) == {later, later.latest_simulation()}


def test_renaming_shows_in_the_history_as_text(planner_client, plan_run):
    planner_client.post(reverse("run-rename", args=[plan_run.pk]), {"label": "<b>Monday</b>"})
    assert "&lt;b&gt;Monday&lt;/b&gt;" in planner_client.get(reverse("run-list", args=[plan_run.scenario_id])).text
