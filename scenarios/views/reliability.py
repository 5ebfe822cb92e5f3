"""Cost against reliability: plans for a few on-time targets, of which the planner picks one."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from scenarios import access, jobs
from scenarios.analysis import reliability
from scenarios.forms.risk import ReliabilityForm
from scenarios.models import Run, Scenario, Study
from solver.model import InputError
from solver.model.scenario import Variation
from solver.simulation import parse_report
from solver.simulation.target import judge_again, recorded
from solver.simulation.variation import variation_text, varies

_MOST_EARLIER = 10


@require_http_methods(["GET", "HEAD", "POST"])
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    """The scenario's latest comparison, and the form that starts another."""
    scenario = access.get_scenario(request, pk)
    form = ReliabilityForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            study = reliability.start(scenario, access.user_of(request), **form.cleaned_data)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            return redirect("reliability-detail", study.pk)
    return _page(request, scenario, scenario.studies.filter(kind=reliability.KIND).first(), form)


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(request, pk)
    if not request.headers.get("HX-Request"):
        return _page(request, study.scenario, study, ReliabilityForm())
    if study.is_active:
        return render(request, "risk/_points.html", _comparison(study))
    return HttpResponse(headers={"HX-Refresh": "true"})


@require_POST
def stop(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(request, pk)
    if study.is_active:
        jobs.stop_study(study)
    return redirect("reliability-detail", study.pk)


@require_POST
def pick(request: HttpRequest, pk: int) -> HttpResponse:
    study = _study(request, pk)
    point = next((run for run in _points(study) if str(run.pk) == request.POST.get("run")), None)
    if point is None or point.is_active or not point.has_plan:
        raise Http404("This comparison has no such plan.")
    try:
        run = reliability.pick(study, point, access.user_of(request))
    except InputError as error:
        messages.error(request, str(error))
        return redirect("reliability-detail", study.pk)
    messages.success(request, "This is now the scenario's latest plan.")
    return redirect("plan-detail", run.pk)


def _study(request: HttpRequest, pk: int) -> Study:
    study = access.get_study(request, pk)
    if study.kind != reliability.KIND:
        raise Http404("This study does not compare on-time targets.")
    return study


def _points(study: Study) -> list[Run]:
    return list(study.runs.filter(kind=Run.Kind.OPTIMIZE).defer("start_plan", "report", "history").order_by("point"))


def _page(request: HttpRequest, scenario: Scenario, study: Study | None, form: ReliabilityForm) -> HttpResponse:
    variation = study.load_scenario().variation if study else Variation.parse(scenario.variation or {})
    context = {
        "scenario": scenario,
        "form": form,
        "variation": variation_text(variation) if varies(variation) else "",
        "can_write": access.can_write(request.user, scenario),
        "studies": scenario.studies.filter(kind=reliability.KIND)[:_MOST_EARLIER],
    }
    return render(request, "risk/reliability.html", context | (_comparison(study) if study else {}))


def _comparison(study: Study) -> dict[str, Any]:
    runs = _points(study)
    # The first simulation of each plan is the study's own: later ones may have other settings.
    simulations = {run.parent_id: run for run in study.runs.summaries().filter(kind=Run.Kind.SIMULATE)}
    plain_cost = runs[0].cost if runs and not runs[0].is_active else None
    points: list[dict[str, Any]] = [
        {
            "run": run,
            "simulation": simulations.get(run.pk),
            "on_time": (run.plan or {}).get("on_time"),
            "extra": run.cost / plain_cost - 1 if plain_cost and run.cost is not None and not run.is_active else None,
        }
        for run in runs
    ]
    judged = [point for point in points if point["simulation"] and point["simulation"].mean_cost is not None]
    for point in judged:
        point["better"] = next((other["run"].label for other in judged if _beats(other, point)), None)
    for point in points:
        point["met"] = point["on_time"] and _met(point["on_time"], point["simulation"])
    met = [point for point in judged if point["met"]]
    return {
        "study": study,
        "points": points,
        "note": jobs.waiting_note(runs[0]) if runs else "",
        "plain": judged[0] if judged and judged[0]["run"].point == 0 else None,
        "safest": met[-1] if met else None,
        "unconfirmed": any(point["on_time"] and point["met"] is None for point in points),
        "cheapest": min(judged, key=lambda point: point["simulation"].mean_cost, default=None),
        "chart": [
            {
                "label": point["run"].label,
                "share": point["simulation"].worst_on_time_share,
                "planned": point["run"].cost,
                "simulated": point["simulation"].mean_cost,
            }
            for point in judged
            if not point["better"]
        ],
    }


def _met(outcome: dict[str, Any], simulation: Run | None) -> bool | None:
    """The search's verdict or, if that had too few days, that of the study's own simulation."""
    if (met := recorded(outcome)) is not None or simulation is None or simulation.mean_cost is None:
        return met
    return judge_again(parse_report(simulation.report), outcome).met


def _beats(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Safer and cheaper. Each target has a search of its own, and a stricter one may be the luckier."""
    return bool(
        one["simulation"].worst_on_time_share > other["simulation"].worst_on_time_share
        and one["simulation"].mean_cost < other["simulation"].mean_cost
        and one["run"].cost < other["run"].cost
        and one["run"].vehicles <= other["run"].vehicles
        and one["run"].unserved <= other["run"].unserved
    )
