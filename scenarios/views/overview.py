"""The list of scenarios, and each one's front page with the Optimize form."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access, jobs, storage
from scenarios.dispatch.today import current_day
from scenarios.forms.optimize import OptimizeForm
from scenarios.models import Customer, Run, Scenario
from scenarios.presenting.places import map_data, route_paths
from scenarios.presenting.routes import window
from scenarios.presenting.text import count, number
from scenarios.views.searching import matching
from solver.model import InputError

_PER_PAGE = 25
_RECENT_RUNS = 5


@require_safe
def scenario_list(request: HttpRequest) -> HttpResponse:
    visible = access.scenarios(request.user)
    search, archived = request.GET.get("q", "").replace("\0", "").strip()[:200], "archived" in request.GET
    customers = Customer.objects.filter(scenario=OuterRef("pk")).order_by().values("scenario").annotate(n=Count("pk"))
    plans = Run.objects.finished_plans().filter(scenario=OuterRef("pk"))
    found = (
        matching(visible.filter(archived=archived), search, ("name",))
        .select_related("team")
        .annotate(customer_count=Subquery(customers.values("n")), latest_pk=Subquery(plans.values("pk")[:1]))
    )
    page: Page[Any] = Paginator(found, _PER_PAGE).get_page(request.GET.get("page"))
    latest = Run.objects.summaries().in_bulk([scenario.latest_pk for scenario in page if scenario.latest_pk])
    context = {
        "page": page,
        "rows": [(scenario, latest.get(scenario.latest_pk)) for scenario in page],
        "search": search,
        "archived": archived,
        "has_archived": visible.filter(archived=True).exists(),
        "teams": access.teams(request.user).count(),
        "can_write": access.teams(request.user, write=True).exists(),
    }
    return render(request, "overview/list.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def scenario_detail(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    form = OptimizeForm(
        request.POST if request.method == "POST" else None, initial=OptimizeForm.proposed(stored.variation)
    )
    if form.is_valid():
        try:
            seed, label = form.cleaned_data["seed"], form.cleaned_data["label"]
            return redirect(
                jobs.start_optimization(stored, access.user_of(request), form.settings(), seed=seed, label=label)
            )
        except InputError as error:
            form.add_error(None, str(error))
    latest = stored.runs.finished_plans().defer("start_plan", "history").first()
    context = {
        "scenario": stored,
        "form": form,
        "latest": latest,
        "day": current_day(stored),
        "runs": stored.runs.plans().summaries().filter(study=None).select_related("created_by")[:_RECENT_RUNS],
        "can_write": access.can_write(request.user, stored),
    }
    return render(request, "overview/detail.html", context | _contents(stored, latest))


def _contents(stored: Scenario, latest: Run | None) -> dict[str, Any]:
    """The scenario as it is now, drawn with its latest plan if that still fits it."""
    try:
        data = storage.load(stored)
    except InputError as error:
        return {"problems": error.problems}
    routes = route_paths(data, latest.load_plan(), latest.numbers) if latest and not latest.is_outdated else []
    counts = [vehicle.count for vehicle in data.vehicle_types if vehicle.count is not None]
    existing = [row for row in data.stations if any(charger.build_cost is None for charger in row.chargers)]
    sites = sum(any(charger.build_cost is not None for charger in row.chargers) for row in data.stations)
    queued = sum(any(charger.queue for charger in row.chargers) for row in existing)
    return {
        "data": data,
        "fleet": number(sum(counts)) if len(counts) == len(data.vehicle_types) else "No limit",
        "stations": number(len(existing)),
        "stations_note": f"{count(sites, 'site')} to build on" if sites else f"{queued:,} with public queues",
        "hours": window(data.depots[0]) or "Any time",
        "with_window": sum(customer.closes is not None for customer in data.customers),
        "picture": map_data(data, schematic=stored.schematic_map) | {"routes": routes},
    }
