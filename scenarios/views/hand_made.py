"""Plans by hand: moving customers in a plan, and uploading one's own routes.

A plan that is being adjusted lives in the browser, and comes with every request. Nothing is stored until it is saved.
"""

from collections import Counter
from contextlib import suppress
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
from scenarios.planning.carrying_over import NOT_YET_PLANNED, carried_over, with_new_orders
from scenarios.planning.numbering import number_routes
from scenarios.planning.route_table import read_routes
from scenarios.presenting.plan import PlanView
from scenarios.views.plans import get_plan, picture
from solver import model
from solver.formats.plan import plan_from_bytes
from solver.model import InputError, Plan

_PROBLEMS_SHOWN = 100


@require_http_methods(["GET", "HEAD", "POST"])
def plan_edit(request: HttpRequest, pk: int) -> HttpResponse:
    run, saved = get_plan(request, pk, write=True)
    scenario, view, locked = _scenario_now(run), None, []
    form = OptimizeForm(request.POST if request.method == "POST" else None, initial=_same_target(run))
    if form.is_bound:
        try:
            view = PlanView(scenario, *_posted_draft(request, saved, scenario))
            ticked = set(request.POST.getlist("locked"))
            locked = [index for index, number in enumerate(view.numbers) if str(number) in ticked]
            if form.is_valid():
                return redirect(_save(request, run, view, locked, form))
        except InputError as error:
            form.add_error(None, str(error))
    view = view or PlanView(scenario, *_first_draft(saved, scenario))
    state = {
        "draft": _draft(view),
        "saved": _figures(saved),
        "locked": [view.numbers[index] for index in locked],
        "pinned": request.POST.getlist("pinned") if form.is_bound else run.settings.get("pinned", []),
        "unsaved": form.is_bound and view.plan.routes != saved.plan.routes,
        "carriedOver": scenario != saved.scenario,
    }
    return render(request, "plans/edit.html", {"run": run, "form": form, "state": state, "picture": picture(run, view)})


@require_POST
def plan_move(request: HttpRequest, pk: int) -> JsonResponse:
    run, saved = get_plan(request, pk)
    form, scenario = MoveForm(request.POST), _scenario_now(run)
    try:
        if not form.is_valid():
            raise InputError("Choose a customer, and where it should go.")
        (before, numbers), move = _posted_draft(request, saved, scenario), form.cleaned_data
        customer = move["customer"]
        if move["route"] in numbers:
            plan = moves.move_to_route(scenario, before, customer, numbers.index(move["route"]), move["position"])
        elif move["route"]:
            raise InputError(f"The plan has no route {move['route']}.")
        elif move["vehicle_type"]:
            plan = moves.move_to_new_route(scenario, before, customer, move["vehicle_type"])
        else:
            plan = moves.leave_unserved(scenario, before, customer)
    except InputError as error:
        return JsonResponse({"error": str(error)}, status=400)
    view = PlanView(scenario, plan, number_routes(scenario, plan.routes, before.routes, numbers, moved=customer))
    return JsonResponse(_draft(view) | (picture(run, view) if run.is_outdated else view.picture()))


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


def _save(request: HttpRequest, run: Run, view: PlanView, locked: list[int], form: OptimizeForm) -> Run:
    user, label, plan = access.user_of(request), form.cleaned_data["label"], view.plan
    ticked = set(request.POST.getlist("pinned"))
    pinned = [name for route in plan.routes for name in route.customers if name in ticked]
    if request.POST.get("action") != "optimize":
        label = label or (run.label and f"{run.label.removesuffix(', adjusted')[:180]}, adjusted")
        return jobs.store_plan(
            run.scenario,
            user,
            plan,
            scenario=view.scenario,
            parent=run,
            label=label,
            route_numbers=view.numbers,
            pinned=pinned,
        )
    for number in (view.numbers[index] for index in locked):
        route = view.route(number)
        if route and (faults := route.schedule.violations):
            raise InputError(f"Route {number} cannot stay as it is. {faults[0].message} Unlock it, or mend it first.")
    settings, seed = form.settings() | {"locked": locked, "pinned": pinned}, form.cleaned_data["seed"]
    return jobs.start_optimization(
        run.scenario, user, settings, seed=seed, start=plan, start_numbers=view.numbers, parent=run, label=label
    )


def _scenario_now(run: Run) -> model.Scenario:
    """A plan is adjusted on its scenario's present data, unless that is not valid just now."""
    if run.is_outdated:
        with suppress(InputError):
            return storage.load(run.scenario)
    return run.load_scenario()


def _first_draft(saved: PlanView, scenario: model.Scenario) -> tuple[Plan, list[int]]:
    if scenario == saved.scenario:
        return _decisions(saved.plan), saved.numbers
    plan = carried_over(saved.plan, scenario)
    return plan, number_routes(scenario, plan.routes, saved.plan.routes, saved.numbers)


def _posted_draft(request: HttpRequest, saved: PlanView, scenario: model.Scenario) -> tuple[Plan, list[int]]:
    """The plan that the browser holds, and the numbers of its routes."""
    if "plan" not in request.POST:
        return _first_draft(saved, scenario)
    plan = _decisions(plan_from_bytes(request.POST["plan"].encode(), "The adjusted plan", scenario))
    numbers = [int(word) for word in request.POST.get("numbers", "").split() if word.isdecimal() and len(word) < 7]
    if 0 in numbers or not len(numbers) == len(set(numbers)) == len(plan.routes):
        numbers = list(range(1, len(plan.routes) + 1))
    return with_new_orders(plan, scenario), numbers


def _decisions(plan: Plan) -> Plan:
    """What the search said of its plan, such as a proof or a target met, does not hold for a changed one."""
    return Plan(routes=plan.routes, unserved=plan.unserved)


def _same_target(run: Run) -> dict[str, float]:
    target = run.settings.get("on_time")
    return {"on_time": round(100 * target, 1)} if target else {}


def _draft(view: PlanView) -> dict[str, Any]:
    return {
        "plan": _decisions(view.plan).to_dict(),
        "numbers": view.numbers,
        "figures": _figures(view),
        "faults": view.faults,
        "unplanned": [customer.id for customer, reason in view.unserved if reason == NOT_YET_PLANNED],
        "freeVehicles": _free_vehicles(view),
    }


def _free_vehicles(view: PlanView) -> list[dict[str, str]]:
    out = Counter(route.vehicle_type for route in view.plan.routes)
    return [
        {"id": van.id, "name": " · ".join(filter(None, (view.vehicle_names[van.id], van.driver)))}
        for van in view.scenario.vehicle_types
        if van.count is None or out[van.id] < van.count
    ]


def _figures(view: PlanView) -> dict[str, float]:
    figures = {name: getattr(view.evaluation, name) for name in ("cost", "vehicles", "km", "queue_min", "late_min")}
    return figures | {"unserved": len(view.unserved)}
