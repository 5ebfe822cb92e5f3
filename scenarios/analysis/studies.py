"""What-if studies on the queue. Each option is an ordinary run; this module reacts when one begins or ends.

`Study.results` holds, by option, the outcome of its latest run. It is written only after that run's plan has been
compared with its neighbours', in the transaction that withdraws every outcome which it beats. So the outcomes
never contradict each other, in whatever order the workers finish.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone

from scenarios import jobs, storage
from scenarios.analysis import reliability
from scenarios.jobs.settings import optimization_settings
from scenarios.models import Run, Study
from scenarios.models import Scenario as StoredScenario
from solver.model import InputError, Plan
from solver.simulation import parse_report
from solver.studies.what_if import Lateness, StudySettings, WhatIf

MOST_ACTIVE_STUDIES = 3


def start(stored: StoredScenario, user: User, settings: StudySettings) -> Study:
    """Queue every option, unless the same study is under way. Raises `InputError` with nothing saved."""
    what_if = WhatIf(storage.load(stored), settings)
    asked = {
        "request": settings.model_dump(mode="json"),
        "labels": [option.label for option in what_if.options],
        "present": what_if.present,
    }
    with transaction.atomic():
        storage.lock(stored)
        under_way = list(Study.objects.filter(created_by=user, finished_at=None, stopped=False))
        for other in under_way:
            if (other.scenario_id, other.revision, other.settings) == (stored.pk, stored.revision, asked):
                return other
        if len(under_way) >= MOST_ACTIVE_STUDIES:
            raise InputError(f"You have {len(under_way)} studies running, the limit. Let one finish, or stop it.")
        title = what_if.question.title
        study = jobs.start_study(stored, user, settings.vary, asked, title=title, scenario=what_if.scenario)
        for index in what_if.order:
            _search(study, what_if, index, None)
    return study


def start_plan(run: Run) -> Plan | None:
    """Where a worker should begin this option's search, given what the others have found by now."""
    study = run.study
    if study is None or study.kind == reliability.KIND or run.point is None or run.start_plan:
        return None
    what_if = _what_if(study)
    found = study.runs.plans().filter(point__in=what_if.neighbours(run.point), cost__isnull=False)
    # Of a neighbour that is still running, its best plan so far.
    latest = dict(found.order_by("pk").values_list("point", "pk"))
    return what_if.start_plan(run.point, _plans(latest))


def advance(study_id: int) -> None:
    """Settle the options whose runs have ended. Any number of processes may call this at any time."""
    while study := Study.objects.filter(pk=study_id, finished_at=None).first():
        if study.kind == reliability.KIND:
            reliability.advance(study)
            return
        # Comparing plans takes a while, so it holds no lock. If another process moved first, look again.
        step = _Step(study, _what_if(study))
        step.prepare()
        with transaction.atomic():
            unchanged = Study.objects.filter(pk=study.pk, version=study.version, stopped=study.stopped)
            if unchanged.update(version=study.version + 1) and not step.commit():
                return


@dataclass
class _Step:
    """What the runs that have ended since the last step mean for a study."""

    study: Study
    what_if: WhatIf
    runs: list[Run] = field(default_factory=list)
    results: dict[int, dict[str, Any]] = field(default_factory=dict)
    plans: dict[int, Plan] = field(default_factory=dict)
    beaten: dict[int, Plan] = field(default_factory=dict)

    def prepare(self) -> None:
        self.runs = list(self.study.runs.summaries().order_by("pk"))
        self.results = {int(index): result for index, result in self.study.results.items()}
        searches = self._searches()
        latest = {run.point: run for run in searches}
        ended = {run.point: run.pk for run in searches if run.has_plan and not latest[run.point].is_active}
        self.plans = _plans(ended)
        fresh = {index for index in self.plans if index not in self.results}
        for index, own in self.plans.items():
            others = self.plans if index in fresh else fresh
            theirs = [self.plans[other] for other in self.what_if.neighbours(index) if other in others]
            if better := self.what_if.better_plan(index, own, theirs):
                self.beaten[index] = better
                self.results.pop(index, None)
            elif index in fresh:
                self.results[index] = {"run": ended[index], "outcome": self.what_if.outcome(index, own).model_dump()}
        self._read_simulations()

    def commit(self) -> bool:
        """Store the results and queue what follows. True if a plan was taken over, which calls for another step."""
        searches = Counter(run.point for run in self._searches())
        taken_over = False
        for index, plan in self.beaten.items():
            if searches[index] == 1 and not self.study.stopped:
                _search(self.study, self.what_if, index, plan)
            else:
                _take_over(self.study, self.what_if, index, plan)
                taken_over = True
        searching = bool(self.beaten) or any(run.is_active for run in self._searches())
        simulating = not self.study.stopped and self._simulate(searching)
        busy = searching or simulating or any(run.is_active for run in self.runs)
        Study.objects.filter(pk=self.study.pk).update(
            results=self.results, finished_at=None if busy else timezone.now()
        )
        return taken_over

    def _searches(self) -> list[Run]:
        return [run for run in self.runs if run.kind == Run.Kind.OPTIMIZE]

    def _read_simulations(self) -> None:
        reported = {run.pk: run for run in self.runs if run.kind == Run.Kind.SIMULATE and run.mean_cost is not None}
        for result in self.results.values():
            if result["outcome"]["simulated"] is None and (run := reported.get(result.get("simulation", 0))):
                result["outcome"]["simulated"] = Lateness.of(parse_report(run.report)).model_dump()

    def _simulate(self, searching: bool) -> bool:
        """An option's first plan is simulated at once; a later one only when no search can replace it again."""
        by_pk = {run.pk: run for run in self.runs}
        simulated_before = {run.point for run in self.runs if run.kind == Run.Kind.SIMULATE}
        due = [
            index
            for index, result in self.results.items()
            if "simulation" not in result and not (searching and index in simulated_before)
        ]
        for index in due:
            scenario, plan = self.what_if.in_truth(index, self.plans[index])
            plan_run, settings = by_pk[self.results[index]["run"]], self.what_if.simulation(plan)
            truth: dict[str, Any] = {"scenario": scenario, "plan": plan} if self.study.kind == "model" else {}
            self.results[index]["simulation"] = jobs.start_simulation(
                plan_run, self.study.created_by, settings, **truth
            ).pk
        return bool(due)


def _what_if(study: Study) -> WhatIf:
    return WhatIf(study.load_scenario(), StudySettings.parse(study.settings["request"]))


def _plans(run_by_point: dict[int | None, int]) -> dict[int, Plan]:
    runs = Run.objects.filter(pk__in=run_by_point.values()).only("point", "plan").order_by("point")
    return {run.point: run.load_plan() for run in runs if run.point is not None}


def _search(study: Study, what_if: WhatIf, index: int, start: Plan | None) -> None:
    option, settings = what_if.options[index], what_if.settings
    jobs.start_optimization(
        study.scenario,
        study.created_by,
        settings.budget(catching_up=start is not None),
        seed=settings.seed,
        start=start,
        scenario=option.scenario,
        label=option.label,
        study=study,
        point=index,
    )


def _take_over(study: Study, what_if: WhatIf, index: int, plan: Plan) -> None:
    """Keep a neighbour's plan as this option's: an optimization of no iterations."""
    option = what_if.options[index]
    run = jobs.store_plan(
        study.scenario, study.created_by, plan, scenario=option.scenario, label=option.label, study=study, point=index
    )
    settings = optimization_settings({"iterations": 0}, None, len(option.scenario.customers))
    Run.objects.filter(pk=run.pk).update(kind=Run.Kind.OPTIMIZE, settings=settings)
