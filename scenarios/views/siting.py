"""The sites that a plan builds."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from scenarios import access, jobs
from scenarios.models import Run
from scenarios.presenting.places import map_data, route_paths
from scenarios.presenting.siting import site_markers, site_rows, siting_answer
from solver.model import Evaluator, InputError
from solver.simulation import parse_report
from solver.studies.siting import Appraisal


@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    run = _plan_run(request, pk)
    if run.is_active or not run.has_plan:
        return redirect("run-detail", run.pk)
    examinations = run.children.summaries().filter(kind__in=(Run.Kind.SIMULATE, Run.Kind.SITING))
    pending = sorted(examinations.active().values_list("kind", flat=True))
    if request.headers.get("HX-Request"):
        unchanged = request.GET.get("pending") == str(len(pending))
        return HttpResponse(status=204) if unchanged else HttpResponse(headers={"HX-Refresh": "true"})

    finished = examinations.filter(report__isnull=False)
    simulation, siting = finished.filter(kind=Run.Kind.SIMULATE).first(), finished.filter(kind=Run.Kind.SITING).first()
    appraisal = Appraisal.model_validate(siting.report) if siting else None
    scenario, plan = run.load_scenario(), run.load_plan()
    world = Evaluator(scenario)
    evaluation = world.plan(plan)
    rows = site_rows(world, evaluation, appraisal, parse_report(simulation.report) if simulation else None)
    built = [row for row in rows if row.build_cost is not None]
    energy_kwh = sum(row.use.energy_kwh for row in rows)
    context = {
        "run": run,
        "evaluation": evaluation,
        "answer": siting_answer(built, evaluation, appraisal),
        "built": built,
        "existing": [row for row in rows if row.build_cost is None],
        "candidates": sum(any(one.build_cost is not None for one in row.chargers) for row in scenario.stations),
        "own_energy_share": sum(row.use.energy_kwh for row in built) / energy_kwh if energy_kwh else None,
        "simulation": simulation,
        "pending": pending,
        "can_appraise": evaluation.feasible
        and Run.Kind.SITING not in pending
        and any(row.saving is None for row in built)
        and access.can_write(request.user, run.scenario),
        "map": map_data(scenario, schematic=run.scenario.schematic_map)
        | {"routes": route_paths(scenario, plan, run.numbers), "built": site_markers(built)},
    }
    return render(request, "siting/detail.html", context)


@require_POST
def appraise(request: HttpRequest, pk: int) -> HttpResponse:
    run = _plan_run(request, pk)
    try:
        jobs.start_siting(run, access.user_of(request))
    except InputError as error:
        messages.error(request, str(error))
    return redirect("siting-detail", run.pk)


def _plan_run(request: HttpRequest, pk: int) -> Run:
    run = access.get_run(request, pk, summary=True)
    if run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise Http404("This run has no plan of its own.")
    return run
