"""What-if studies: choose a question, watch the options being planned, and read the answer."""

import re
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from scenarios import access, jobs, storage
from scenarios.analysis import reliability, studies
from scenarios.forms.studies import StudyForm
from scenarios.models import Run, Scenario, Study
from solver.model import InputError
from solver.studies.what_if import QUESTIONS, Answer, Outcome, StudySettings, answer

_ICONS = {
    "chargers": "ev-station",
    "policy": "battery-charging",
    "battery": "battery-full",
    "consumption": "snow",
    "fleet": "truck",
    "traffic": "hourglass-split",
    "stations": "x-octagon",
    "model": "rulers",
}


@require_http_methods(["GET", "HEAD", "POST"])
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    vary = request.GET.get("vary", "")
    can_write = access.can_write(request.user, stored)
    context: dict[str, Any] = {"scenario": stored, "can_write": can_write}
    if can_write and vary in QUESTIONS:
        context |= {"vary": vary, "question": QUESTIONS[vary]}
        try:
            form = context["form"] = _form(request, stored, vary)
        except InputError as error:
            context["refusal"] = str(error)
        else:
            if form.is_valid() and (study := _start(request, stored, form)):
                return redirect("study-detail", study.pk)
    page = Paginator(stored.studies.exclude(kind=reliability.KIND), 15).get_page(request.GET.get("page"))
    context |= {
        "questions": [(key, _ICONS[key], question) for key, question in QUESTIONS.items()],
        "page": page,
        "studies": [(study, _answer(study)) for study in page],
    }
    return render(request, "studies/list.html", context)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    study = access.get_study(request, pk)
    if study.kind == reliability.KIND:
        return redirect("reliability-detail", study.pk)
    polling = bool(request.headers.get("HX-Request"))
    if polling and not study.is_active:
        return HttpResponse(headers={"HX-Refresh": "true"})
    runs = list(study.runs.summaries().order_by("pk"))
    rows = _rows(study, runs)
    waiting = [run for run in runs if run.is_active]
    context = {
        "scenario": study.scenario,
        "study": study,
        "question": QUESTIONS[study.kind],
        "answer": _answer(study),
        "rows": rows,
        "planned": len(study.results),
        "note": jobs.waiting_note(waiting[0]) if waiting else "",
        "vehicles_first": any(row["outcome"] and row["outcome"].fewest_vehicles_first for row in rows),
        "can_write": access.can_write(request.user, study.scenario),
        "on_a_scale": study.kind in ("battery", "consumption", "fleet", "traffic"),
        "chart": {
            "labels": study.settings["labels"],
            "outcomes": [row["outcome"] and row["outcome"].model_dump() for row in rows],
        },
    }
    return render(request, "studies/_table.html" if polling else "studies/detail.html", context)


@require_POST
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    study = access.get_study(request, pk)
    if study.is_active:
        jobs.stop_study(study)
    return redirect("study-detail", study.pk)


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    study = access.get_study(request, pk)
    study.delete()
    return redirect("study-list", study.scenario_id)


def _form(request: HttpRequest, stored: Scenario, vary: str) -> StudyForm:
    """Raises `InputError` if the scenario cannot answer this question."""
    scenario = storage.load(stored)
    QUESTIONS[vary].check(scenario)
    latest = stored.runs.summaries().finished_plans().first()
    plan = latest.load_plan() if latest else None
    form = StudyForm(request.POST if request.method == "POST" else None, scenario, vary, plan)
    like = request.GET.get("like", "")
    if re.fullmatch(r"[0-9]{1,9}", like) and (earlier := stored.studies.filter(pk=like, kind=vary).first()):
        form.start_from(StudySettings.parse(earlier.settings["request"]))
    return form


def _start(request: HttpRequest, stored: Scenario, form: StudyForm) -> Study | None:
    try:
        return studies.start(stored, access.user_of(request), form.settings())
    except InputError as error:
        for problem in error.problems:
            form.add_error(*(("values", problem.message) if problem.field == "values" else (None, str(problem))))
        return None


def _outcomes(study: Study) -> dict[int, Outcome]:
    return {int(index): Outcome.model_validate(result["outcome"]) for index, result in study.results.items()}


def _answer(study: Study) -> Answer:
    return answer(study.kind, [outcome for _, outcome in sorted(_outcomes(study).items())])


def _rows(study: Study, runs: list[Run]) -> list[dict[str, Any]]:
    """Figures come from the study's results alone: a run's own may not have been compared with the others yet."""
    outcomes, by_pk = _outcomes(study), {run.pk: run for run in runs}
    latest = {run.point: run for run in runs if run.kind == Run.Kind.OPTIMIZE}
    first = {run.point: run for run in reversed(runs)}
    present = outcomes.get(study.settings["present"])
    rows = []
    for index, label in enumerate(study.settings["labels"]):
        result, outcome = study.results.get(str(index), {}), outcomes.get(index)
        comparable = present and outcome and not outcome.as_it_is and outcome.rank[:2] == present.rank[:2]
        rows.append(
            {
                "label": label,
                "is_present": index == study.settings["present"],
                "outcome": outcome,
                "change": outcome.extra_cost(present) if comparable and outcome and present else None,
                "run": by_pk.get(result.get("run", 0)) or latest.get(index),
                "catching_up": latest.get(index) != first.get(index),
                "cut_short": index in first and first[index].state != Run.State.DONE,
                "simulation": by_pk.get(result.get("simulation", 0)),
            }
        )
    return rows
