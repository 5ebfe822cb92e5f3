"""Plans by hand: moving customers in a plan, and uploading one's own routes.

A plan that is being adjusted lives in the browser, and comes with every request. Nothing is stored until it is saved.
"""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access, jobs, storage
from scenarios.forms.optimize import OptimizeForm
from scenarios.forms.plans import MoveForm, RoutesForm
from scenarios.models import Run, Scenario
from scenarios.planning import moves
from scenarios.planning.route_table import read_routes
from scenarios.presenting.plan import PlanView
from scenarios.views.plans import get_plan, picture
from solver.formats.plan import plan_from_bytes
from solver.model import Evaluator, InputError, Plan
from solver.model.plan import plan_problems

_PROBLEMS_SHOWN = 100


@require_http_methods(["GET", "HEAD", "POST"])
def plan_edit(request: HttpRequest, pk: int) -> HttpResponse:
    run, saved = get_plan(request, pk, write=True)
    view, locked = saved, []
    form = OptimizeForm(request.POST if request.method == "POST" else None, initial=_same_target(run))
    if form.is_bound:
        try:
            view = PlanView(saved.scenario, _posted_plan(request, saved))
            locked = _posted_locks(request, view.plan)
            if form.is_valid():
                return redirect(_save(request, run, view.plan, locked, form))
        except InputError as error:
            form.add_error(None, str(error))
    vehicle_types = [{"id": key, "name": name} for key, name in view.vehicle_names.items()]
    state = {
        "draft": _draft(view),
        "saved": _figures(saved),
        "locked": locked,
        "vehicleTypes": vehicle_types,
        "unsaved": view.plan.routes != saved.plan.routes,
    }
    return render(request, "plans/edit.html", {"run": run, "form": form, "state": state, "picture": picture(run, view)})


@require_POST
def plan_move(request: HttpRequest, pk: int) -> JsonResponse:
    _, saved = get_plan(request, pk)
    form, scenario = MoveForm(request.POST), saved.scenario
    try:
        if not form.is_valid():
            raise InputError("Choose a customer, and where it should go.")
        plan, move = _posted_plan(request, saved), form.cleaned_data
        if move["route"]:
            plan = moves.move_to_route(scenario, plan, move["customer"], move["route"] - 1, move["position"])
        elif move["vehicle_type"]:
            plan = moves.move_to_new_route(scenario, plan, move["customer"], move["vehicle_type"])
        else:
            plan = moves.leave_unserved(scenario, plan, move["customer"])
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    view = PlanView(scenario, plan)
    return JsonResponse(_draft(view) | view.picture())


@require_http_methods(["GET", "HEAD", "POST"])
def routes_upload(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk, write=True)
    form = RoutesForm(request.POST, request.FILES) if request.method == "POST" else RoutesForm()
    context: dict[str, Any] = {"scenario": stored, "form": form, "examples": stored.customers.all()[:4]}
    if form.is_valid():
        try:
            return redirect(_store_routes(request, stored, form.cleaned_data))
        except InputError as error:
            context |= {"problems": error.problems[:_PROBLEMS_SHOWN], "problem_count": len(error.problems)}
    return render(request, "plans/upload.html", context)


def _store_routes(request: HttpRequest, stored: Scenario, given: dict[str, Any]) -> Run:
    scenario, user, file = storage.load(stored), access.user_of(request), given["file"]
    data, source = (file.read(), file.name) if file else (given["cells"], "Pasted cells")
    label = given["label"] or (f"Routes from {source}" if file else "Pasted routes")
    if file and data[:200].strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return jobs.store_plan(stored, user, plan_from_bytes(data, source, scenario), scenario=scenario, label=label)
    routes = read_routes(data, source, scenario)
    for note in routes.notes:
        messages.info(request, note)
    if given["add_charging"] and routes.uncharged:
        return jobs.start_charging(stored, user, scenario, routes.plan, routes.uncharged, routes.timed, label)
    return jobs.store_plan(stored, user, routes.plan, scenario=scenario, label=label)


def _save(request: HttpRequest, run: Run, plan: Plan, locked: list[int], form: OptimizeForm) -> Run:
    user, label = access.user_of(request), form.cleaned_data["label"]
    if request.POST.get("action") != "optimize":
        return jobs.store_plan(run.scenario, user, plan, parent=run, label=label or f"{str(run)[:180]}, adjusted")
    _check_lockable(run.scenario, plan, locked)
    settings, seed = form.settings() | {"locked": locked}, form.cleaned_data["seed"]
    return jobs.start_optimization(run.scenario, user, settings, seed=seed, start=plan, parent=run, label=label)


def _check_lockable(stored: Scenario, plan: Plan, locked: list[int]) -> None:
    """The search works on the scenario as it is now, in which a locked route must keep to the rules."""
    if not locked:
        return
    world = Evaluator(storage.load(stored))
    for index in locked:
        route = plan.routes[index]
        unknown = [problem.message for problem in plan_problems(world.scenario, Plan(routes=(route,)))]
        if faults := unknown or [fault.message for fault in world.route(route).violations]:
            raise InputError(f"Route {index + 1} cannot stay as it is. {faults[0]} Unlock it, or mend it first.")


def _posted_plan(request: HttpRequest, saved: PlanView) -> Plan:
    if "plan" not in request.POST:
        return _decisions(saved.plan)
    return _decisions(plan_from_bytes(request.POST["plan"].encode(), "The adjusted plan", saved.scenario))


def _posted_locks(request: HttpRequest, plan: Plan) -> list[int]:
    numbers = set(request.POST.getlist("locked"))
    return [index for index in range(len(plan.routes)) if str(index + 1) in numbers]


def _decisions(plan: Plan) -> Plan:
    """What the search said of its plan, such as a proof or a target met, does not hold for a changed one."""
    return Plan(routes=plan.routes, unserved=plan.unserved)


def _same_target(run: Run) -> dict[str, float]:
    target = run.settings.get("on_time")
    return {"on_time": round(100 * target, 1)} if target else {}


def _draft(view: PlanView) -> dict[str, Any]:
    return {"plan": _decisions(view.plan).to_dict(), "figures": _figures(view), "faults": view.faults}


def _figures(view: PlanView) -> dict[str, float]:
    figures = {name: getattr(view.evaluation, name) for name in ("cost", "vehicles", "km", "queue_min", "late_min")}
    return figures | {"unserved": len(view.unserved)}
