"""The history of a scenario's plans, and a run while it waits, works or has failed."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from scenarios import access, jobs
from scenarios.forms.plans import NameForm
from scenarios.models import Run
from scenarios.presenting.places import map_data, route_paths

_PER_PAGE = 25


@require_safe
def run_list(request: HttpRequest, pk: int) -> HttpResponse:
    stored = access.get_scenario(request, pk)
    runs = stored.runs.plans().summaries().filter(study=None).select_related("created_by")
    page = Paginator(runs, _PER_PAGE).get_page(request.GET.get("page"))
    context = {"scenario": stored, "page": page, "can_write": access.can_write(request.user, stored)}
    return render(request, "runs/list.html", context)


@require_safe
@never_cache
def run_detail(request: HttpRequest, pk: int) -> HttpResponse:
    run = access.get_run(request, pk)
    if result := _result_url(run):
        return redirect(result)
    context = {"run": run, "can_write": access.can_write(request.user, run.scenario)}
    if not run.is_active:
        return render(request, "runs/ended.html", context)
    if run.kind == Run.Kind.OPTIMIZE:
        context["places"] = map_data(run.load_scenario(), schematic=run.scenario.schematic_map)
    return render(request, "runs/live.html", context | {"progress": _progress(run, with_routes=True)})


@require_safe
@never_cache
def run_progress(request: HttpRequest, pk: int) -> JsonResponse:
    """Polled by the run's page, which says in `drawn` which plan it has, so that routes are sent only when new."""
    run = access.get_run(request, pk, summary=True)
    return JsonResponse(_progress(run, with_routes=request.GET.get("drawn") != repr(run.cost)))


@require_POST
def run_stop(request: HttpRequest, pk: int) -> HttpResponse:
    run = access.get_run(request, pk, summary=True)
    jobs.stop(run)
    return redirect(run)


@require_POST
def run_rename(request: HttpRequest, pk: int) -> HttpResponse:
    run = access.get_run(request, pk, summary=True)
    form = NameForm(request.POST)
    if form.is_valid():
        Run.objects.filter(pk=run.pk).update(label=form.cleaned_data["label"])
    else:
        messages.error(request, f"The name was not changed. {form.errors['label'][0]}")
    return redirect(run)


@require_POST
def run_delete(request: HttpRequest, pk: int) -> HttpResponse:
    run = access.get_run(request, pk, summary=True)
    if run.is_active or run.study_id:
        messages.error(request, "A run cannot be deleted while it is going on, or if it is part of a study.")
        return redirect(run)
    if run.publications.exists():
        messages.error(request, "This plan was published, so it stays as a part of its day's record.")
        return redirect(run)
    name = str(run)
    with transaction.atomic():
        # Its simulations go with it. Plans that were made from it stand on their own.
        run.children.exclude(pk__in=run.children.plans()).delete()
        run.delete()
    messages.success(request, f"{name} was deleted.")
    return redirect("run-list", run.scenario_id)


def _result_url(run: Run) -> str | None:
    """The page that shows this run's result, if there is one to show."""
    if run.kind == Run.Kind.SIMULATE:
        return reverse("report-detail", args=[run.pk])
    if run.is_active or run.state == Run.State.FAILED:
        return None
    if run.kind == Run.Kind.SITING:
        return reverse("siting-detail", args=[run.parent_id]) if run.parent_id else None
    if "replan" in run.settings and run.has_plan:
        return reverse("plan-publish", args=[run.pk])
    return reverse("plan-detail", args=[run.pk]) if run.has_plan else None


def _progress(run: Run, *, with_routes: bool) -> dict[str, Any]:
    progress = {
        "active": run.is_active,
        "stopping": run.stop_requested,
        "note": jobs.waiting_note(run),
        "drawn": repr(run.cost),
        **{name: getattr(run, name) for name in ("state", "cost", "vehicles", "unserved")},
        **run.progress,
    }
    if with_routes and run.kind == Run.Kind.OPTIMIZE and run.has_plan:
        progress |= {"routes": route_paths(run.load_scenario(), run.load_plan()), "history": run.history}
    return progress
