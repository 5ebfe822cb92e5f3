"""The lateness report of a plan, its exports, simulating again, and the way to a safer plan."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access, jobs
from scenarios.analysis import reliability
from scenarios.forms.risk import SaferPlanForm, SimulationForm
from scenarios.models import Run
from scenarios.presenting.report import assumptions, numbered, report_page
from solver.formats import json_bytes
from solver.formats.tables import CSV_TYPE, XLSX_TYPE, write_csv, write_xlsx
from solver.model import InputError
from solver.simulation import parse_report, parse_settings
from solver.simulation.replay import most_days
from solver.simulation.tables import report_tables
from solver.simulation.variation import varies

_CSV_TABLES = ("customers", "causes", "charging-stops", "routes")
_MOST_OTHERS = 10


@require_safe
def plan_lateness(request: HttpRequest, pk: int) -> HttpResponse:
    """The plan's latest simulation."""
    plan_run = _plan_run(request, pk)
    if simulation := plan_run.latest_simulation():
        return redirect("report-detail", simulation.pk)
    context = {"plan_run": plan_run, "can_write": access.can_write(request.user, plan_run.scenario)}
    return render(request, "risk/no_report.html", context)


@require_safe
def report_detail(request: HttpRequest, pk: int) -> HttpResponse:
    run = _simulation(request, pk)
    if request.headers.get("HX-Request"):
        if run.is_active:
            return render(request, "risk/_progress.html", {"run": run, "note": jobs.waiting_note(run)})
        return HttpResponse(headers={"HX-Refresh": "true"})
    plan_run = access.get_run(request, run.parent_id, summary=True) if run.parent_id else None
    context = {"run": run, "plan_run": plan_run, "can_write": access.can_write(request.user, run.scenario)}
    if not run.report:
        return render(request, "risk/no_report.html", context | {"note": jobs.waiting_note(run)})
    page = report_page(
        numbered(parse_report(run.report), run.numbers), run.load_scenario(), run.load_plan(), run.numbers
    )
    page |= {"csv_tables": [(name, name.replace("-", " ")) for name in _CSV_TABLES], "others": _simulations_like(run)}
    return render(request, "risk/report.html", context | page)


@require_safe
def report_export(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    """`kind` is "report.xlsx", "report.json", or a table's name and ".csv"."""
    run = _simulation(request, pk)
    if not run.report:
        raise Http404("This simulation has no report.")
    tables = report_tables(numbered(parse_report(run.report), run.numbers), run.load_scenario())
    if kind == "report.json":
        content, content_type = json_bytes(run.report), "application/json"
    elif kind == "report.xlsx":
        content, content_type = write_xlsx(tables.values()), XLSX_TYPE
    elif kind.endswith(".csv") and (table := tables.get(kind.removesuffix(".csv"))):
        content, content_type = write_csv(table.headers, table.rows), CSV_TYPE
    else:
        raise Http404("There is no such export.")
    name = f"{slugify(run.scenario.name)[:60] or 'scenario'}-lateness-{run.pk}-{kind}"
    return HttpResponse(content, content_type, headers={"Content-Disposition": content_disposition_header(True, name)})


@require_http_methods(["GET", "HEAD", "POST"])
def simulate(request: HttpRequest, pk: int) -> HttpResponse:
    plan_run = _plan_run(request, pk, write=True)
    if request.method == "POST":
        form = SimulationForm(request.POST)
        if form.is_valid() and form.cleaned_data["days"] > (most := most_days(plan_run.load_plan())):
            form.add_error("days", f"A plan with so many stops can be simulated for at most {most:,} days.")
        if form.is_valid():
            try:
                run = jobs.start_simulation(plan_run, access.user_of(request), form.settings())
            except InputError as error:
                form.add_error(None, str(error))
            else:
                return redirect("report-detail", run.pk)
    else:
        latest = plan_run.latest_simulation()
        settings = parse_settings(latest.settings if latest else {}).under(plan_run.load_scenario().variation)
        form = SimulationForm(initial=SimulationForm.initial_for(settings))
    return render(request, "risk/simulate.html", {"plan_run": plan_run, "form": form})


@require_http_methods(["GET", "HEAD", "POST"])
def safer_plan(request: HttpRequest, pk: int) -> HttpResponse:
    """Optimize for an on-time target, under the conditions of this report."""
    run = _simulation(request, pk, write=True)
    if not run.report or run.parent_id is None:
        raise Http404("This simulation has no report of a plan.")
    plan_run, settings = access.get_run(request, run.parent_id, summary=True), parse_report(run.report).settings
    form = SaferPlanForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            return redirect(reliability.start_safer_plan(plan_run, settings, access.user_of(request), form.settings()))
        except InputError as error:
            form.add_error(None, str(error))
    context = {
        "run": run,
        "plan_run": plan_run,
        "form": form,
        "assumptions": assumptions(settings),
        "varies": varies(settings.variation),
    }
    return render(request, "risk/safer.html", context)


def _plan_run(request: HttpRequest, pk: int, *, write: bool = False) -> Run:
    run = access.get_run(request, pk, write=write, summary=True)
    if run.kind not in (Run.Kind.OPTIMIZE, Run.Kind.MANUAL):
        raise Http404("This run has no plan of its own.")
    return run


def _simulation(request: HttpRequest, pk: int, *, write: bool = False) -> Run:
    run = access.get_run(request, pk, write=write)
    if run.kind != Run.Kind.SIMULATE:
        raise Http404("This run is not a simulation.")
    return run


def _simulations_like(run: Run) -> list[dict[str, object]]:
    """The finished simulations of the same plan, this one included."""
    if run.parent_id is None:
        return []
    runs = Run.objects.summaries().filter(parent=run.parent_id, kind=Run.Kind.SIMULATE, mean_cost__isnull=False)
    return [{"run": other, "assumptions": assumptions(parse_settings(other.settings))} for other in runs[:_MOST_OTHERS]]
