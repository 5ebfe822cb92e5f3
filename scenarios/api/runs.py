"""Runs, and the plans and reports that come of them."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import Query, Router, Status
from ninja.errors import HttpError

from scenarios import access, jobs, storage
from scenarios.api import documents
from scenarios.api.documents import SOURCE, answers, gives, takes
from scenarios.api.schemas import Optimization, Paging, RowId, RunDetail, RunKind, RunList, RunState
from scenarios.models import Run
from solver.formats import plan_from_bytes
from solver.model import InputError, Plan, Problem, Scenario, evaluate, plan_document
from solver.simulation import Report, SimulationSettings

router = Router(tags=["Runs"])

_EXAMPLE_STOPS = [{"customer": "bakery"}, {"customer": "farm"}, {"station": "services", "charger": "dc50", "kwh": 5}]
_EXAMPLE_PLAN = {"routes": [{"vehicle_type": "van", "depart": 480, "stops": _EXAMPLE_STOPS}]}


@router.post(
    "/scenarios/{int:pk}/runs",
    response=answers({202: RunDetail}, 403, 429),
    openapi_extra=takes(Optimization, {"seconds": 5, "seed": 1}, required=False),
)
def start_optimization(request: HttpRequest, pk: int) -> Status[Run]:
    """Queue an optimization of the scenario as it is now. A simulation of its plan follows on its own.

    While the same request is still waiting or running, that run is returned, so a retry is safe.
    """
    stored = access.get_scenario(request, pk)
    asked = documents.read(request, Optimization)
    parent = None
    if asked.start_run_id is not None:
        parent = stored.runs.plans().filter(pk=asked.start_run_id, cost__isnull=False).first()
        if parent is None:
            raise InputError(Problem("must be a run of this scenario that has a plan.", SOURCE, field="start_run_id"))
    run = jobs.start_optimization(
        stored,
        access.user_of(request),
        asked.model_dump(exclude={"seed", "label", "start_run_id"}),
        seed=asked.seed,
        label=asked.label,
        start=parent.load_plan() if parent else None,
        parent=parent,
    )
    return Status(202, run)


@router.post(
    "/scenarios/{int:pk}/plans", response=answers({201: RunDetail}, 403, 429), openapi_extra=takes(Plan, _EXAMPLE_PLAN)
)
def store_plan(request: HttpRequest, pk: int) -> Status[Run]:
    """Keep a plan of your own, even one that breaks rules, as a finished run. It is costed, then simulated."""
    stored = access.get_scenario(request, pk)
    scenario = storage.load(stored)
    plan = plan_from_bytes(request.body, SOURCE, scenario)
    # Notes on how a plan was found, such as a proof of optimality, are only kept from our own runs.
    decisions = Plan(routes=plan.routes, unserved=plan.unserved)
    return Status(201, jobs.store_plan(stored, access.user_of(request), decisions, scenario=scenario))


@router.get("/runs", response=answers({200: RunList}))
def list_runs(
    request: HttpRequest,
    paging: Query[Paging],
    scenario_id: RowId | None = None,
    kind: RunKind | None = None,
    state: RunState | None = None,
) -> dict[str, Any]:
    """The runs of your teams, newest first."""
    filters = {"scenario": scenario_id, "kind": kind, "state": state}
    found = access.runs(request.user).summaries().select_related("scenario")
    return paging.of(found.filter(**{name: value for name, value in filters.items() if value}))


@router.get("/runs/{int:pk}", response=answers({200: RunDetail}))
def get_run(request: HttpRequest, pk: int) -> Run:
    """The run's state and its best figures so far. Poll this."""
    return access.get_run(request, pk, summary=True)


@router.post("/runs/{int:pk}/stop", response=answers({200: RunDetail}, 403))
def stop_run(request: HttpRequest, pk: int) -> Run:
    """Stop a run and keep its best plan. A running one takes a second or so; an ended one stays as it is."""
    run = access.get_run(request, pk, summary=True)
    jobs.stop(run)
    return run


@router.get("/runs/{int:pk}/plan", response=answers({200: None}, 409), openapi_extra=gives(Plan))
def get_plan(request: HttpRequest, pk: int) -> HttpResponse:
    """The best plan so far, with its schedule, battery levels, costs and broken rules. 409 until there is one."""
    run = access.get_run(request, pk)
    if not run.has_plan:
        raise HttpError(409, _without("plan", run))
    plan = run.load_plan()
    return JsonResponse(plan_document(plan, evaluate(run.load_scenario(), plan)))


@router.get("/runs/{int:pk}/scenario", response=answers({200: None}), openapi_extra=gives(Scenario))
def get_run_scenario(request: HttpRequest, pk: int) -> HttpResponse:
    """The scenario as this run saw it, whatever has been edited since."""
    return JsonResponse(access.get_run(request, pk, summary=True).snapshot.to_dict())


@router.post(
    "/runs/{int:pk}/simulations",
    response=answers({202: RunDetail}, 403, 429),
    openapi_extra=takes(SimulationSettings, {"days": 2000, "travel_noise": 0.1}, required=False),
)
def start_simulation(request: HttpRequest, pk: int) -> Status[Run]:
    """Queue another simulation of this run's plan."""
    run = access.get_run(request, pk)
    settings = documents.read(request, SimulationSettings)
    return Status(202, jobs.start_simulation(run, access.user_of(request), settings.model_dump()))


@router.get("/runs/{int:pk}/report", response=answers({200: None}, 409), openapi_extra=gives(Report))
def get_report(request: HttpRequest, pk: int) -> HttpResponse:
    """A simulation's lateness report or, for a plan's run, its latest simulation's. 409 until there is one."""
    run = access.get_run(request, pk, summary=True)
    simulation = run if run.kind == Run.Kind.SIMULATE else run.latest_simulation()
    if simulation is None or simulation.report is None:
        raise HttpError(409, _without("report", simulation or run))
    return JsonResponse(simulation.report)


def _without(result: str, run: Run) -> str:
    if run.is_active:
        return f"There is no {result} yet: run {run.pk} is {run.state}. Ask again later."
    return f"Run {run.pk} ended without a {result}. {run.error}".strip()
