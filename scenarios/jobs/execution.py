"""Carrying out one run, in a worker's child process."""

import logging
import signal
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, TypeVar

from django import db
from rq import get_current_job

import solver
from scenarios.jobs import lifecycle, registry, replans
from scenarios.jobs.monitor import Monitor
from scenarios.models import Run
from solver.api.memory import shortage
from solver.model import InputError, Plan, evaluate, parse_plan

log = logging.getLogger("evrp.jobs")
Columns = dict[str, Any]
T = TypeVar("T")
_DATABASE_PATIENCE_SECONDS = 300
_LEAST_SECONDS = 0.5


def execute(run_id: int, worker: str = "") -> None:
    """The job behind every run in the queues. Safe to call twice, or for a run that is gone."""
    if job := get_current_job():
        worker = job.worker_name or ""
    run = _patiently(run_id, lambda: lifecycle.claim(run_id, worker))
    if run is None:
        log.debug("Run %d is no longer queued.", run_id)
        return
    log.info("Run %d (%s) starts, attempt %d.", run.pk, run.kind, run.attempts)
    started = time.monotonic()
    monitor = Monitor(run)
    if worker:
        signal.signal(signal.SIGTERM, lambda *_: setattr(monitor, "abandoned", True))
    with monitor.beating() if worker else nullcontext():
        state, columns = _outcome(run, monitor)
    row = lifecycle.attempt(run)
    if monitor.abandoned:
        _patiently(run.pk, monitor.beat)
        _patiently(run.pk, lambda: lifecycle.release(row, lost=False))
    elif _patiently(run.pk, lambda: lifecycle.end(row, state, **monitor.columns() | columns)):
        log.info("Run %d is %s after %.1f s.", run.pk, state, time.monotonic() - started)


def execute_task(name: str, pk: int) -> None:
    """The job behind every registered task in the queues."""
    registry.tasks[name].work(pk)


def _outcome(run: Run, monitor: Monitor) -> tuple[str, Columns]:
    try:
        scenario = _patiently(run.pk, run.load_scenario)
        columns = _WORK[run.kind](run, scenario, monitor)
    except InputError as error:
        return Run.State.FAILED, {"error": str(error)}
    except Exception as error:
        if not monitor.abandoned:
            log.exception("Run %d failed.", run.pk)
        if advice := shortage(error, run.settings.get("threads", 1)):
            return Run.State.FAILED, {"error": advice}
        reason = f"{type(error).__name__}: {error}".replace("\0", "")[:500]
        return Run.State.FAILED, {"error": f"The run failed unexpectedly ({reason}). The log has the details."}
    return Run.State.STOPPED if monitor.stop_requested else Run.State.DONE, columns


def _optimize(run: Run, scenario: solver.model.Scenario, monitor: Monitor) -> Columns:
    if "replan" in run.settings:
        return replans.replan(run, scenario, monitor)
    settings = dict(run.settings)
    start = parse_plan(run.start_plan) if run.start_plan else None
    if run.has_plan:
        start, settings = _resume(run, start)
    elif run.study_id is not None:
        start = _patiently(run.pk, lambda: registry.studies().start_plan(run)) or start
    if settings.pop("automatic", False) and not run.has_plan:
        settings["seconds"] = None
    settings.pop("simulation", None)
    settings.pop("start_numbers", None)
    plan = solver.solve(
        scenario, **settings, seed=run.seed, start=start, progress=monitor.on_search, stop=monitor.should_stop
    )
    evaluation = evaluate(scenario, plan)
    if not evaluation.feasible:
        raise InputError(f"The plan that was found breaks a rule, so it was not kept. {evaluation.violations[0]}")
    return lifecycle.plan_columns(plan, evaluation)


def _resume(run: Run, first_start: Plan | None) -> tuple[Plan, dict[str, Any]]:
    """The saved best plan, and settings for what is left of the budget."""
    saved, settings = run.load_plan(), dict(run.settings)
    if settings["seconds"] is not None:
        left = settings["seconds"] - run.progress.get("seconds", 0)
        settings["seconds"] = max(left, min(settings["seconds"], _LEAST_SECONDS))
    if settings["iterations"] is not None:
        settings["iterations"] = max(settings["iterations"] - run.progress.get("iterations", 0), 0)
    if "pinned" in settings:  # One that the saved plan leaves out has no van there to stay on.
        served = {name for route in saved.routes for name in route.customers}
        settings["pinned"] = [name for name in settings["pinned"] if name in served]
    if first_start is not None:
        locked = {first_start.routes[index].customers for index in settings["locked"]}
        settings["locked"] = [index for index, route in enumerate(saved.routes) if route.customers in locked]
    return saved, settings


def _simulate(run: Run, scenario: solver.model.Scenario, monitor: Monitor) -> Columns:
    plan = run.load_plan()
    report = solver.simulate(scenario, plan, **run.settings, progress=monitor.on_days, stop=monitor.should_stop)
    return lifecycle.report_columns(report.to_dict())


def _charge(run: Run, scenario: solver.model.Scenario, monitor: Monitor) -> Columns:
    from scenarios.planning.charging import recharge

    plan = recharge(scenario, parse_plan(run.start_plan), **run.settings)
    return lifecycle.plan_columns(plan, evaluate(scenario, plan))


def _appraise(run: Run, scenario: solver.model.Scenario, monitor: Monitor) -> Columns:
    from solver.studies.siting import appraise_sites

    return {"report": appraise_sites(scenario, run.load_plan(), stop=monitor.should_stop).to_dict()}


_WORK: dict[str, Callable[[Run, solver.model.Scenario, Monitor], Columns]] = {
    Run.Kind.OPTIMIZE: _optimize,
    Run.Kind.SIMULATE: _simulate,
    Run.Kind.MANUAL: _charge,
    Run.Kind.SITING: _appraise,
}


def _patiently(run_id: int, action: Callable[[], T]) -> T:
    """Outlast a database that is restarting, rather than throw a result away."""
    deadline = time.monotonic() + _DATABASE_PATIENCE_SECONDS
    told = False
    while True:
        try:
            return action()
        except (db.OperationalError, db.InterfaceError) as error:
            if time.monotonic() > deadline or db.connection.in_atomic_block:
                raise
            if not told:
                log.warning("Run %d waits for the database: %s", run_id, error)
            told = True
            db.connection.close()
            time.sleep(0.5)
