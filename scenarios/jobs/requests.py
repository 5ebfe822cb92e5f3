"""Starting and stopping runs. Whatever cannot be started raises `InputError`, and nothing is saved."""

import hashlib
import json
import secrets
from collections.abc import Mapping, Sequence
from typing import Any

from django.conf import settings as project_settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

import solver.model
from scenarios import storage
from scenarios.jobs import health, lifecycle
from scenarios.jobs.settings import SHORT_SECONDS, check_seed, optimization_queue, optimization_settings
from scenarios.models import Run, Scenario, Study
from solver.model import InputError, Plan, Problem, evaluate, parse_plan


class TooManyRunsError(InputError):
    """The user has as many runs waiting as one user may."""


def start_optimization(
    stored: Scenario,
    user: User | None,
    settings: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    start: Plan | None = None,
    scenario: solver.model.Scenario | None = None,
    parent: Run | None = None,
    label: str = "",
    study: Study | None = None,
    point: int | None = None,
    simulation: Mapping[str, Any] | None = None,
    replan: Mapping[str, Any] | None = None,
    start_numbers: Sequence[int] = (),
) -> Run:
    """Queue an optimization of `stored` as it is now, or of `scenario`, a variation of it.

    `settings` are those of `OptimizationSettings`. With no `seed`, one is drawn and stored.
    `simulation` holds settings for the report that follows. With `replan`, the past of `start` stands: see `replans`.
    `start_numbers` name the routes of `start`, so that a van with pins keeps its number.
    """
    solved = scenario or storage.load(stored)
    complete = optimization_settings(settings or {}, start, len(solved.customers))
    check_seed(seed)
    run = _new_run(stored, solved, parent, study, current=scenario is None or bool(replan))
    run.kind, run.created_by, run.label, run.point = Run.Kind.OPTIMIZE, user, label, point
    run.settings = complete | ({"simulation": dict(simulation)} if simulation else {})
    run.settings |= {"replan": dict(replan)} if replan else {}
    run.settings |= {"start_numbers": list(start_numbers)} if start_numbers and "pinned" in complete else {}
    run.queue = "long" if study else optimization_queue(complete)  # A study's many short searches add up.
    run.start_plan = start.to_dict() if start else None
    run.seed = secrets.randbelow(1_000_000) if seed is None else seed
    return _submit(run, asked=[seed, run.start_plan])


def start_simulation(
    plan_run: Run,
    user: User | None,
    settings: Mapping[str, Any] | None = None,
    *,
    scenario: solver.model.Scenario | None = None,
    plan: Plan | None = None,
) -> Run:
    """Queue a simulation of a run's plan. `scenario` and `plan` stand in for the run's own."""
    from solver.simulation.replay import most_days

    _require_plan(plan_run)
    run = lifecycle.simulation_of(plan_run, settings or {})
    run.created_by = user
    if scenario is not None:
        snapshot = storage.snapshot(plan_run.scenario, scenario)
        run.snapshot, run.digest = snapshot, snapshot.digest
    if scenario is not None or plan is not None:
        if plan is not None:
            run.route_numbers = []
        plan = plan or plan_run.load_plan()
        for field, value in lifecycle.plan_columns(plan, evaluate(scenario or run.load_scenario(), plan)).items():
            setattr(run, field, value)
    if run.settings["days"] > (most := most_days(run.load_plan())):
        raise InputError(Problem(f"must be at most {most:,} for a plan with so many stops.", field="days"))
    return _submit(run, asked=run.plan)


def start_charging(
    stored: Scenario,
    user: User | None,
    scenario: solver.model.Scenario,
    plan: Plan,
    routes: list[int],
    keep_departure: list[int],
    label: str = "",
) -> Run:
    """Queue a hand-made plan whose `routes` still need their charging stops."""
    run = _new_run(stored, scenario, None, None, current=True)
    run.kind, run.created_by, run.label, run.queue = Run.Kind.MANUAL, user, label, "short"
    run.start_plan, run.settings = plan.to_dict(), {"routes": list(routes), "keep_departure": list(keep_departure)}
    return _submit(run, asked=run.start_plan)


def start_siting(plan_run: Run, user: User | None) -> Run:
    """Queue an appraisal of the sites that a run's plan builds."""
    _require_plan(plan_run)
    run = lifecycle.siting_of(plan_run)
    run.created_by = user
    return _submit(run, asked=run.plan)


def store_plan(
    stored: Scenario,
    user: User | None,
    plan: Plan,
    *,
    scenario: solver.model.Scenario | None = None,
    parent: Run | None = None,
    label: str = "",
    study: Study | None = None,
    point: int | None = None,
    route_numbers: Sequence[int] = (),
    pinned: Sequence[str] = (),
) -> Run:
    """Keep a hand-made or edited plan, which may break rules, as a finished run. Its simulation follows.

    It is for `scenario` if one is given, else for its `parent`'s scenario, else for `stored` as it is now.
    """
    scenario = scenario or (parent.load_scenario() if parent else storage.load(stored))
    columns = lifecycle.plan_columns(plan, evaluate(scenario, parse_plan(plan.to_dict(), scenario)))
    run = _new_run(stored, scenario, parent, study, current=False)
    run.kind, run.created_by, run.label, run.point = Run.Kind.MANUAL, user, label, point
    run.state, run.finished_at, run.route_numbers = Run.State.DONE, timezone.now(), list(route_numbers)
    run.settings = {"pinned": list(pinned)} if pinned else {}
    for field, value in columns.items():
        setattr(run, field, value)
    with transaction.atomic():
        _admit(run)
        run.save()
        lifecycle.queue_follow_ups(run)
    return run


def start_study(
    stored: Scenario,
    user: User | None,
    kind: str,
    settings: Mapping[str, Any],
    *,
    title: str = "",
    scenario: solver.model.Scenario | None = None,
) -> Study:
    """Create a study. Start its points in the same transaction; they do not count against the user's limit."""
    snapshot = storage.snapshot(stored, scenario or storage.load(stored))
    with transaction.atomic():
        _check_allowance(user)
        return Study.objects.create(
            scenario=stored,
            kind=kind,
            title=title,
            settings=dict(settings),
            snapshot=snapshot,
            revision=stored.revision,
            created_by=user,
        )


def stop(run: Run) -> None:
    """A waiting run ends now, a running one within a second or so. Both keep their best plan. Refreshes `run`."""
    Run.objects.filter(pk=run.pk).active().update(stop_requested=True)
    lifecycle.end(Run.objects.filter(pk=run.pk, state=Run.State.QUEUED), Run.State.STOPPED)
    run.refresh_from_db(fields=["state", "stop_requested", "finished_at"])


def stop_study(study: Study) -> None:
    Study.objects.filter(pk=study.pk).update(stopped=True)
    runs = Run.objects.filter(study=study)
    runs.active().update(stop_requested=True)
    runs.filter(state=Run.State.QUEUED).update(state=Run.State.STOPPED, finished_at=timezone.now())
    transaction.on_commit(lambda: lifecycle.advance_study(study.pk))
    study.refresh_from_db()


def waiting_note(run: Run) -> str:
    """Why a queued run has not started, in a sentence. Empty for any other run."""
    if run.state != Run.State.QUEUED:
        return ""
    workers = [worker for worker in health.live_workers() if run.queue == "short" or not worker.short_only]
    if not workers:
        which = "" if run.queue == "short" else f" that takes runs of over {SHORT_SECONDS} seconds"
        return f"No worker{which} is ready yet. This run starts as soon as one is."
    if all(worker.compiling for worker in workers):
        return "The search engine is being compiled for this machine. That takes about a minute, and happens once."
    if run.attempts:
        return "Its worker stopped. The run carries on" + (" from its best plan so far." if run.has_plan else ".")
    ahead = Run.objects.filter(state=Run.State.QUEUED, queue=run.queue, pk__lt=run.pk).count()
    if ahead:
        return f"Waiting for a worker, behind {ahead} other run{'s' if ahead > 1 else ''}."
    return "Next in line for a worker."


def _require_plan(run: Run) -> None:
    if not run.has_plan or run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise InputError("This run has no plan of its own. Choose an optimization that has found one.")


def _new_run(
    stored: Scenario, scenario: solver.model.Scenario, parent: Run | None, study: Study | None, *, current: bool
) -> Run:
    """A run on its parent's scenario is as outdated as its parent, unless that is known to be `current`."""
    snapshot = storage.snapshot(stored, scenario)
    source = study or (parent if parent and parent.snapshot_id == snapshot.pk and not current else stored)
    return Run(
        scenario=stored, snapshot=snapshot, digest=snapshot.digest, revision=source.revision, parent=parent, study=study
    )


def _submit(run: Run, asked: object) -> Run:
    """Save and queue `run`, unless the same request is waiting or running already: a double click."""
    request = [run.kind, run.scenario_id, run.digest, run.parent_id, run.label, run.settings, asked]
    run.fingerprint = hashlib.sha256(json.dumps(request, sort_keys=True).encode()).hexdigest()
    with transaction.atomic():
        if run.study_id is None:
            _take_turn(run.created_by)
            same = Run.objects.active().filter(
                created_by=run.created_by, fingerprint=run.fingerprint, stop_requested=False, study=None
            )
            if twin := same.first():
                return twin
        _admit(run)
        lifecycle.queue(run)
    return run


def _admit(run: Run) -> None:
    if run.study_id is None:
        _check_allowance(run.created_by)


def _take_turn(user: User | None) -> None:
    """One user's requests go one at a time, so that each sees the runs of the one before."""
    if user is not None:
        User.objects.select_for_update(no_key=True).values("pk").get(pk=user.pk)


def _check_allowance(user: User | None) -> None:
    _take_turn(user)
    most = project_settings.EVRP_MAX_QUEUED_RUNS
    if user is not None and Run.objects.active().filter(created_by=user).count() >= most:
        raise TooManyRunsError(
            f"You have {most} runs waiting or running, which is the limit. Let some finish, or stop them."
        )
