"""A finished plan: its page, its driver sheets, its exports, and its comparison with another."""

from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_safe

from scenarios import access
from scenarios.exporting.plans import FORMATS, has_geography
from scenarios.models import Run, Scenario
from scenarios.presenting import comparison, units
from scenarios.presenting.navigation import APPS
from scenarios.presenting.places import map_data
from scenarios.presenting.plan import PlanView
from scenarios.presenting.routes import RouteView
from scenarios.roads.background import roads_url
from solver.model import InputError
from solver.simulation import parse_settings
from solver.simulation.variation import varies

_RUNS_TO_CHOOSE_FROM = 50


def get_plan(request: HttpRequest, pk: int, *, write: bool | None = None) -> tuple[Run, PlanView]:
    run = access.get_run(request, pk, write=write)
    if not run.has_plan or run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise Http404("This run has no plan of its own.")
    return run, PlanView.of(run)


def picture(run: Run, view: PlanView) -> dict[str, Any]:
    return map_data(view.scenario, schematic=run.scenario.schematic_map) | view.picture() | {"roads": roads_url(run)}


@require_safe
def plan_detail(request: HttpRequest, pk: int) -> HttpResponse:
    pending = access.get_run(request, pk, summary=True)
    if pending.is_active or not pending.has_plan:
        return redirect(pending)
    run, view = get_plan(request, pk)
    context = {
        "run": run,
        "view": view,
        "picture": picture(run, view),
        **_on_time(run),
        "has_geography": has_geography(view),
        "can_write": access.can_write(request.user, run.scenario),
    }
    return render(request, "plans/detail.html", context)


@require_safe
def plan_stops(request: HttpRequest, pk: int) -> HttpResponse:
    """One route's table of stops, for the plan's page."""
    run, view = get_plan(request, pk)
    number = request.GET.get("route", "1")[:9]
    return render(
        request, "plans/_stops.html", {"run": run, "route": _route(view, int(number) if number.isdecimal() else 0)}
    )


@require_safe
def plan_on_time(request: HttpRequest, pk: int) -> HttpResponse:
    """The plan page's figure for the simulation, polled until that has ended."""
    run = access.get_run(request, pk, summary=True)
    return render(request, "plans/_on_time.html", {"run": run, **_on_time(run)})


@require_safe
def plan_export(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    run, view = get_plan(request, pk)
    if kind not in FORMATS:
        raise Http404("No such kind of export.")
    try:
        content = FORMATS[kind].write(view)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("plan-detail", run.pk)
    name = slugify(f"{run.scenario.name[:60]} {str(run)[:60]}") or "plan"
    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.{kind}")}
    return HttpResponse(content, content_type=FORMATS[kind].content_type, headers=headers)


@require_safe
def driver_list(request: HttpRequest, pk: int) -> HttpResponse:
    run, view = get_plan(request, pk)
    return render(request, "drivers/list.html", {"run": run, "view": view})


@require_safe
def driver_sheets(request: HttpRequest, pk: int, number: int | None = None) -> HttpResponse:
    """One route's sheet, or all of them for printing."""
    run, view = get_plan(request, pk)
    app = request.GET.get("app", "")
    context = {
        "run": run,
        "routes": view.routes if number is None else [_route(view, number)],
        "number": number,
        "apps": APPS if has_geography(view) else {},
        "app": app if app in APPS else next(iter(APPS)),
    }
    return render(request, "drivers/sheets.html", context)


@require_safe
def compare(request: HttpRequest) -> HttpResponse:
    """Two plans, named in `runs`. Given one, the other is the plan it was made from, or else the latest."""
    given = [int(pk) for pk in request.GET.getlist("runs")[:3] if pk.isdecimal() and len(pk) < 19]
    if not given:
        messages.info(request, "To compare plans, open a scenario's Plans tab and tick two of them.")
        return redirect("scenario-list")
    plans = [get_plan(request, pk) for pk in given[:2]]
    run = plans[0][0]
    own = list(run.scenario.runs.finished_plans().summaries().select_related("scenario")[:_RUNS_TO_CHOOSE_FROM])
    if len(given) == 1 and (others := [other.pk for other in own if other != run]):
        pair = sorted([run.pk, run.parent_id if run.parent_id in others else others[0]])
        return redirect(f"{request.path}?{urlencode({'runs': pair}, doseq=True)}")
    if len(given) != 2:
        messages.info(request, "Tick exactly two plans to compare them.")
        return redirect("run-list", run.scenario_id)

    elsewhere = access.runs(request.user).finished_plans().exclude(scenario=run.scenario)
    choices = {
        *own,
        *elsewhere.summaries().select_related("scenario")[:_RUNS_TO_CHOOSE_FROM],
        *(one for one, _ in plans),
    }
    first, second = (comparison.Side(view, _latest_report(one)) for one, view in plans)
    if run.scenario.currency != plans[1][0].scenario.currency:
        messages.warning(request, "The two scenarios are not in the same currency, and nothing is converted.")
        units.activate(Scenario(team=run.scenario.team))
    context = {
        "scenario": run.scenario,
        "sides": [{"letter": letter, "run": one} for letter, (one, _) in zip("AB", plans, strict=True)],
        "choices": sorted(choices, key=lambda one: (one.scenario_id != run.scenario_id, one.scenario_id, -one.pk)),
        "answer": comparison.answer(first, second),
        "sections": comparison.sections(first, second),
        "caveats": comparison.caveats(first, second),
        "pictures": [picture(*plan) for plan in plans],
    }
    return render(request, "plans/compare.html", context)


def _route(view: PlanView, number: int) -> RouteView:
    if (route := view.route(number)) is None:
        raise Http404("The plan has no such route.")
    return route


def _on_time(run: Run) -> dict[str, Any]:
    """The plan's latest simulation, and whether its days differed in nothing but their queues."""
    simulation = run.children.summaries().filter(kind=Run.Kind.SIMULATE).first()
    if simulation is None or simulation.on_time_share is None:
        return {"simulation": simulation}
    settings = parse_settings(simulation.settings).under(run.load_scenario().variation)
    return {"simulation": simulation, "only_queues_vary": not varies(settings.variation)}


def _latest_report(run: Run) -> dict[str, Any] | None:
    finished = run.children.filter(kind=Run.Kind.SIMULATE, on_time_share__isnull=False)
    return finished.values_list("report", flat=True).first()
