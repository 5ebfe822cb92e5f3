"""A run's changes of state. Each is one conditional update, so of two processes that try at once only one succeeds."""

import logging
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from scenarios.jobs import queues, registry
from scenarios.jobs.settings import simulation_queue
from scenarios.models import Run
from scenarios.planning import numbering
from solver.model import Evaluation, Plan

log = logging.getLogger("evrp.jobs")
MOST_LOSSES = 3
_PLAN_COLUMNS = ("plan", "cost", "vehicles", "unserved", "km", "queue_min", "violations")
_REPORT_COLUMNS = ("mean_cost", "on_time_share", "worst_on_time_share")


def plan_columns(plan: Plan, evaluation: Evaluation) -> dict[str, Any]:
    return {
        "plan": plan.replace(cost=evaluation.cost).to_dict(),
        "cost": evaluation.cost,
        "vehicles": evaluation.vehicles,
        "unserved": len(plan.unserved),
        "km": evaluation.km,
        "queue_min": evaluation.queue_min,
        "violations": len(evaluation.violations),
    }


def report_columns(report: Mapping[str, Any]) -> dict[str, Any]:
    return {"report": report} | {name: report[name] for name in _REPORT_COLUMNS}


def queue(run: Run) -> None:
    run.save()
    queues.send_on_commit(run)
    log.info("Run %d (%s, scenario %d) joins the %s queue.", run.pk, run.kind, run.scenario_id, run.queue)


def claim(run_id: int, worker: str) -> Run | None:
    """Take a queued run. None if it was stopped, deleted, or delivered to another worker as well."""
    with transaction.atomic():
        taken = Run.objects.filter(pk=run_id, state=Run.State.QUEUED).update(
            state=Run.State.RUNNING, attempts=F("attempts") + 1, worker=worker, started_at=Now(), heartbeat_at=Now()
        )
        return Run.objects.get(pk=run_id) if taken else None


def attempt(run: Run) -> QuerySet[Run]:
    """The run's row, for as long as this attempt owns it."""
    return Run.objects.filter(pk=run.pk, state=Run.State.RUNNING, attempts=run.attempts)


def end(row: QuerySet[Run], state: str, **columns: Any) -> bool:
    """End the one run in `row`, if it still matches, and queue what follows in the same transaction."""
    with transaction.atomic():
        pk = row.select_for_update().values_list("pk", flat=True).first()
        if pk is None:
            return False
        Run.objects.filter(pk=pk).update(state=state, finished_at=Now(), **columns)
        run = Run.objects.defer("report").get(pk=pk)
        if run.kind in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL) and run.has_plan and state != Run.State.FAILED:
            queue_follow_ups(run)
        if run.kind == Run.Kind.SIMULATE and "report" in columns and run.parent_id is not None:
            Run.objects.filter(pk=run.parent_id).update(**{name: columns[name] for name in _REPORT_COLUMNS})
        if (study_id := run.study_id) is not None:
            transaction.on_commit(lambda: advance_study(study_id))
    return True


def release(row: QuerySet[Run], *, lost: bool) -> None:
    """Put a running run back in the queue, to carry on from its best plan. One that is `lost` too often fails."""
    if not row.exists():  # The usual case needs no write lock.
        return
    with transaction.atomic():
        run = row.select_for_update().only("queue", "losses", "stop_requested").first()
        if run is None:
            return
        losses = run.losses + lost
        if run.stop_requested:
            end(row, Run.State.STOPPED, losses=losses)
        elif losses >= MOST_LOSSES:
            log.error("Run %d lost its worker %d times, and has failed.", run.pk, losses)
            error = (
                f"The worker stopped {losses} times during this run, perhaps for lack of memory. "
                "Start it again, with fewer threads if it had several, or ask your administrator to look at the log."
            )
            end(row, Run.State.FAILED, losses=losses, error=error)
        else:
            log.warning("Run %d %s, and is queued again.", run.pk, "lost its worker" if lost else "was interrupted")
            row.update(state=Run.State.QUEUED, losses=losses, worker="")
            queues.send_on_commit(run, first=True)


def queue_follow_ups(run: Run) -> None:
    """A finished plan is simulated, and the sites that it could build are appraised. A study decides for itself."""
    if run.study_id is not None:
        return
    numbering.settle(run)
    queue(simulation_of(run, run.settings.get("simulation", {})))
    stations = run.load_scenario().stations
    if not run.violations and any(charger.build_cost is not None for place in stations for charger in place.chargers):
        queue(siting_of(run))


def simulation_of(plan_run: Run, given: Mapping[str, Any]) -> Run:
    from solver.simulation import parse_settings
    from solver.simulation.replay import usual_days

    settings = parse_settings(dict(given)).under(plan_run.load_scenario().variation).model_dump(mode="json")
    if "days" not in given:
        settings["days"] = usual_days(plan_run.load_plan())
    run = _examination_of(plan_run, Run.Kind.SIMULATE)
    run.settings, run.seed, run.queue = settings, settings["seed"], simulation_queue(settings, plan_run.plan or {})
    return run


def siting_of(plan_run: Run) -> Run:
    return _examination_of(plan_run, Run.Kind.SITING)


def _examination_of(plan_run: Run, kind: str) -> Run:
    """It has its own copy of the plan, since a running parent's may still improve."""
    shared = ("scenario_id", "snapshot_id", "digest", "revision", "study_id", "point", "created_by_id", *_PLAN_COLUMNS)
    copied = {name: getattr(plan_run, name) for name in (*shared, "route_numbers")}
    return Run(kind=kind, parent=plan_run, queue="short", **copied)


def advance_study(study_id: int) -> None:
    """Let a study react to the end of a run. A failure here costs no run its result, and recovery tries again."""
    try:
        registry.studies().advance(study_id)
    except Exception:
        log.exception("Study %d could not be advanced.", study_id)
