"""Plans for on-time targets: a safer one from a report, or a study with one for each target and one with none."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from scenarios import jobs, storage
from scenarios.models import Run, Scenario, Study
from solver.model.scenario import Variation
from solver.simulation import SimulationSettings
from solver.simulation.replay import most_days

KIND = "reliability"
SIMULATION = {"days": 5000, "seed": 0}  # The same days for every plan.


def start(stored: Scenario, user: User, targets: Sequence[float], seconds: float) -> Study:
    """Queue the comparison, unless the same one is under way."""
    scenario, settings = storage.load(stored), {"targets": list(targets), "seconds": seconds}
    with transaction.atomic():
        Scenario.objects.select_for_update().values("pk").get(pk=stored.pk)
        under_way = stored.studies.filter(kind=KIND, finished_at=None, stopped=False, revision=stored.revision)
        if twin := next((study for study in under_way if study.settings == settings), None):
            return twin
        study = jobs.start_study(stored, user, KIND, settings, title="Cost against reliability", scenario=scenario)
        for point, target in enumerate([None, *targets]):
            label = "No on-time target" if target is None else f"{100 * target:g}% on time"
            asked = {"seconds": seconds, "on_time": target}
            jobs.start_optimization(stored, user, asked, scenario=scenario, label=label, study=study, point=point)
    return study


def start_safer_plan(plan_run: Run, conditions: SimulationSettings, user: User, asked: Mapping[str, Any]) -> Run:
    """Search on from a plan, under the conditions of one of its reports. The new plan's report has them too."""
    stored, variation = plan_run.scenario, conditions.variation
    scenario = storage.load(stored) if plan_run.is_outdated else plan_run.load_scenario()
    if variation != (scenario.variation or Variation()):
        scenario = scenario.replace(variation=variation)
    drivers = conditions.model_dump(include={"divert_wait_min", "rescue_min"})
    return jobs.start_optimization(
        stored, user, asked, start=plan_run.load_plan(), scenario=scenario, parent=plan_run, simulation=drivers
    )


def advance(study: Study) -> None:
    """Simulate each plan once it is found, and end the study when nothing is left to do."""
    with transaction.atomic():
        current = Study.objects.select_for_update().filter(pk=study.pk, finished_at=None).first()
        if current is None:
            return
        runs = list(current.runs.summaries())
        simulated = {run.parent_id for run in runs if run.kind == Run.Kind.SIMULATE}
        found = [run for run in runs if run.kind == Run.Kind.OPTIMIZE and run.state == Run.State.DONE]
        waiting = [] if current.stopped else [run for run in found if run.pk not in simulated]
        for run in waiting:
            days = min(SIMULATION["days"], most_days(run.load_plan()))
            jobs.start_simulation(run, current.created_by, SIMULATION | {"days": days})
        if not waiting and not any(run.is_active for run in runs):
            Study.objects.filter(pk=current.pk).update(finished_at=timezone.now())


def pick(study: Study, point: Run, user: User) -> Run:
    """Make a point's plan the scenario's latest plan."""
    with transaction.atomic():
        current = Study.objects.select_for_update().get(pk=study.pk)
        latest = study.scenario.runs.summaries().plans().filter(study=None).first()
        if latest and latest.parent_id == point.pk and current.results.get("picked") == point.pk:
            return latest
        run = jobs.store_plan(study.scenario, user, point.load_plan(), parent=point, label=point.label)
        made = {name: getattr(point, name) for name in ("kind", "settings", "seed", "progress", "history")}
        Run.objects.filter(pk=run.pk).update(**made)
        Study.objects.filter(pk=study.pk).update(results={"picked": point.pk})
    return run
