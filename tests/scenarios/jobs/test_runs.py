"""Starting, carrying out and recovering runs, in this process. tests/evrpweb has the same with real ones."""

from datetime import timedelta

import pytest
from django.db.models.functions import Now
from django.utils import timezone

import solver
from scenarios import jobs, storage
from scenarios.jobs import execution, lifecycle, queues, recovery, registry
from scenarios.models import Draft, Run, Scenario, Worker
from solver import InputError


@pytest.fixture
def run(stored, planner):
    return jobs.start_optimization(stored, planner, {"iterations": 200}, seed=7)


def test_a_run_gives_the_librarys_plan_and_is_then_simulated(run, work, small_scenario):
    work()
    run.refresh_from_db()
    plan = solver.solve(small_scenario, iterations=200, seed=7)
    report = solver.simulate(small_scenario, plan)

    assert (run.state, run.load_plan().routes, run.vehicles, run.unserved) == ("done", plan.routes, 2, 0)
    assert run.cost == pytest.approx(plan.cost)
    assert run.latest_simulation().mean_cost == run.mean_cost == pytest.approx(report.mean_cost)


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"seconds": 10**6}, "seconds"),
        ({"seconds": float("nan")}, "seconds"),
        ({"secnds": 5}, "secnds"),
        ({"on_time": 95}, "on_time"),
        ({"locked": [0]}, "locked"),
    ],
)
def test_bad_settings_are_refused_before_anything_is_queued(stored, planner, settings, field):
    with pytest.raises(InputError) as refusal:
        jobs.start_optimization(stored, planner, settings)

    assert refusal.value.problems[0].field == field
    assert not Run.objects.exists()


def test_the_same_request_is_the_same_run_until_that_ends_or_the_data_changes(stored, planner):
    first = jobs.start_optimization(stored, planner)
    assert jobs.start_optimization(stored, planner) == first
    jobs.stop(first)
    second = jobs.start_optimization(stored, planner)
    stored.customers.update(demand=1)

    assert len({first, second, jobs.start_optimization(stored, planner)}) == 3


def test_each_user_may_have_only_so_many_runs_waiting(stored, planner, viewer, settings):
    settings.EVRP_MAX_QUEUED_RUNS = 2
    first, _ = (jobs.start_optimization(stored, planner, seed=seed) for seed in range(2))
    with pytest.raises(jobs.TooManyRunsError, match="2 runs waiting"):
        jobs.start_optimization(stored, planner, seed=2)

    jobs.start_optimization(stored, viewer, seed=2)
    jobs.stop(first)
    jobs.start_optimization(stored, planner, seed=2)


def test_more_days_than_a_plan_allows_are_refused_when_asked_and_never_chosen(plan_run, planner, monkeypatch):
    monkeypatch.setattr("solver.simulation.replay.MAX_STOP_DAYS", 700)  # The plan has 5 stops and 2 returns.
    with pytest.raises(InputError, match="at most 100 "):
        jobs.start_simulation(plan_run, planner, {"days": 101})

    assert jobs.start_simulation(plan_run, planner).settings["days"] == 100


def test_a_stopped_run_is_never_started(run, work):
    jobs.stop(run)
    assert (work(run).state, run.attempts, run.children.count()) == ("stopped", 0, 0)


def test_a_plan_that_breaks_a_rule_is_not_kept(run, work, small_plan, monkeypatch):
    east, north = small_plan.routes
    uncharged = small_plan.replace(routes=(east.replace(stops=east.stops[:2]), north))
    monkeypatch.setattr(solver, "solve", lambda *_, **__: uncharged)

    assert (work(run).state, run.plan) == ("failed", None)
    assert "Route 1" in run.error


def test_a_crash_is_shown_and_keeps_the_best_plan(run, work, small_plan, monkeypatch):
    def crash(scenario, progress, **_):
        progress(solver.Progress("Searching", 0.5, 1.0, 100, cost=300.0, plan=small_plan))
        raise KeyError("no room")

    monkeypatch.setattr(solver, "solve", crash)

    assert (work(run).state, run.load_plan().routes) == ("failed", small_plan.routes)
    assert "KeyError: 'no room'" in run.error


def test_a_run_that_runs_out_of_memory_says_to_use_fewer_threads(stored, planner, work, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: bytearray(2**60))
    run = work(jobs.start_optimization(stored, planner, {"threads": 16}))

    assert run.state == "failed" and "fewer threads, such as 4" in run.error


def test_an_attempt_that_was_given_up_for_lost_cannot_write(run):
    first = lifecycle.claim(run.pk, "one")
    recovery.release_silent_runs()
    assert lifecycle.claim(run.pk, "two") is None

    Run.objects.update(heartbeat_at=timezone.now() - timedelta(seconds=31))
    recovery.release_silent_runs()
    second = lifecycle.claim(run.pk, "two")

    assert not lifecycle.end(lifecycle.attempt(first), "failed")
    assert lifecycle.end(lifecycle.attempt(second), "done")


def test_locked_routes_stay_locked_when_a_run_resumes_with_them_in_another_order(stored, planner, small_plan, work):
    east, north = small_plan.routes
    late = north.replace(depart=700)  # Needlessly late at C4, so any search would change it.
    start = small_plan.replace(routes=(late, east))
    run = jobs.start_optimization(stored, planner, {"iterations": 200, "locked": [0]}, start=start)
    saved = small_plan.replace(routes=(east, late))
    Run.objects.update(**lifecycle.plan_columns(saved, solver.evaluate(run.load_scenario(), saved)))

    assert late in work(run).load_plan().routes


def test_a_plan_edited_from_an_outdated_one_is_outdated_too(plan_run, stored, planner, small_plan):
    stored.customers.update(demand=1)
    stored = Scenario.objects.get()

    assert jobs.store_plan(stored, planner, small_plan, parent=plan_run).is_outdated
    assert not jobs.store_plan(stored, planner, small_plan, scenario=storage.load(stored), parent=plan_run).is_outdated


def test_a_waiting_run_says_why(stored, planner):
    first, second = (jobs.start_optimization(stored, planner, seed=seed) for seed in range(2))
    Worker.objects.create(name="short", short_only=True, heartbeat_at=Now())
    assert "No worker that takes runs of over 10 seconds" in jobs.waiting_note(first)

    Worker.objects.create(name="any", compiling=True, heartbeat_at=Now())
    assert "being compiled" in jobs.waiting_note(first)

    Worker.objects.update(compiling=False)
    assert "behind 1 other run." in jobs.waiting_note(second)


def test_only_expired_drafts_are_tidied_away(planner):
    fresh = Draft.objects.create(user=planner, kind="import", content=b"")
    Draft.objects.create(user=planner, kind="import", content=b"", expires_at=timezone.now())
    recovery.tidy()

    assert list(Draft.objects.all()) == [fresh]


def test_a_snapshot_goes_some_time_after_its_last_run(run, stored, planner):
    stored.customers.update(demand=1)
    jobs.start_optimization(stored, planner).delete()
    sweeper = recovery.Sweeper()
    sweeper.drop_unused_snapshots()
    assert stored.snapshots.count() == 2

    sweeper.drop_unused_snapshots()
    assert list(stored.snapshots.all()) == [run.snapshot]


def test_a_task_that_the_queue_lost_is_sent_again_and_reaches_its_owner(db, monkeypatch):
    done, sent = [], []
    monkeypatch.setattr(registry, "tasks", {"sample": jobs.Task("sample", done.append, lambda: [4, 5], print)})
    monkeypatch.setattr(queues, "waiting", lambda: {("sample", 5), ("run", 4)})
    monkeypatch.setattr(queues, "send_task", lambda *subject: sent.append(subject))
    sweeper = recovery.Sweeper()
    sweeper.sweep()
    assert sent == []

    sweeper.sweep()
    for subject in sent:
        execution.execute_task(*subject)
    assert done == [4]
