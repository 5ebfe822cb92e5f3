"""Scenarios in and out: the upload page, the import and its review, and downloads."""

import io

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access, storage
from scenarios.forms.files import ImportForm, UploadForm
from scenarios.importing import display, review
from scenarios.importing.options import MATRIX, Options
from scenarios.importing.template import template_workbook
from scenarios.models import Scenario, Team
from solver.formats import json_bytes, scenario_from_bytes
from solver.formats.errors import refuse
from solver.formats.lists.excerpts import looks_like_register
from solver.formats.scenario import is_scenario_text, name_of
from solver.formats.tables import XLSX_TYPE
from solver.formats.workbook import write_workbook
from solver.model import InputError

_PROBLEMS_SHOWN = 500
_page = require_http_methods(["GET", "HEAD", "POST"])


@_page
def upload(request: HttpRequest) -> HttpResponse:
    team, teams = access.get_team(request), access.teams(request.user, write=True)
    if request.method != "POST":
        form = UploadForm(teams=teams)
        form.initial["team"] = team
        return render(request, "files/upload.html", {"form": form})
    team = access.get_team(request, request.POST.get("team"))
    form, problems = UploadForm(request.POST, request.FILES, teams=teams), []
    if form.is_valid():
        try:
            source, content = form.content()
            if looks_like_register(io.BytesIO(content)):
                raise refuse(source, "This lists charging stations. Make a scenario first, then use its Import tab.")
            if is_scenario_text(content, source):
                return redirect(_create(request, team, source, content, form.cleaned_data["variant"]))
            draft = review.begin(access.user_of(request), None, source, content, Options(team=team.pk))
            return redirect("import-review", draft.pk)
        except InputError as error:
            problems = list(error.problems)
    return render(
        request, "files/upload.html", {"form": form, "problems": problems, "shown": problems[:_PROBLEMS_SHOWN]}
    )


def _create(request: HttpRequest, team: Team, source: str, content: bytes, variant: str) -> Scenario:
    scenario = scenario_from_bytes(content, source, variant, lambda note: messages.warning(request, note))
    name = scenario.name or name_of(source)
    origin = f"From {source}" + (f", variant {variant}." if variant else ".")
    named = scenario.replace(name=f"{name} ({variant})" if variant else name)
    return storage.create(named, team, access.user_of(request), source_note=origin)


@_page
def start_import(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk, write=True)
    parts, problems = review.part_choices(new=False), []
    if request.method != "POST":
        form = ImportForm(parts=parts, initial={"part": request.GET.get("part", "")})
    elif (form := ImportForm(request.POST, request.FILES, parts=parts)).is_valid():
        try:
            options = Options(part=form.cleaned_data["part"])
            return redirect(
                "import-review", review.begin(access.user_of(request), scenario, *form.content(), options).pk
            )
        except InputError as error:
            problems = list(error.problems)
    context = {"scenario": scenario, "form": form, "problems": problems, "shown": problems[:_PROBLEMS_SHOWN]}
    return render(request, "files/import.html", context)


@_page
def review_import(request: HttpRequest, pk: int) -> HttpResponse:
    draft = access.get_draft(request, pk)
    if draft.kind != review.KIND:
        raise Http404("No such import.")
    if draft.result:
        return redirect("scenario-detail", draft.result["scenario"])
    options = Options.model_validate(draft.options)
    team = draft.scenario.team if draft.scenario else access.get_team(request, options.team)
    if request.method != "POST":
        return render(request, "files/review.html", display.context(review.review(draft, options)))

    action = request.POST.get("action")
    if action == "cancel":
        draft.delete()
        return redirect(reverse("scenario-import", args=[draft.scenario.pk]) if draft.scenario else "scenario-upload")
    as_shown = review.revise(draft, options, request.POST.dict())
    if action == "save" and as_shown:
        result, stored = review.save(draft, options, team)
        if stored:
            return _after_saving(request, result, stored)
        messages.error(request, "Nothing was saved yet. See below what is still needed.")
    return redirect("import-review", draft.pk)


def _after_saving(request: HttpRequest, result: review.Review, stored: Scenario) -> HttpResponse:
    document = result.reading.document
    if not document:
        return redirect(stored)
    messages.success(request, display.outcome(result, "did"))
    travel = document.get("travel") or {}
    places = {row["id"] for name in ("depots", "customers", "stations") for row in document.get(name) or []}
    if travel.get("metric") == "matrix" and not places <= set(travel.get("ids") or []):
        messages.info(request, "Next, import the matrix of distances between these places.")
        return redirect(f"{reverse('scenario-import', args=[stored.pk])}?part={MATRIX}")
    if result.placer and (result.placer.unplaced or result.placer.likely):
        return redirect("edit-addresses", stored.pk)
    return redirect(stored)


@require_safe
def template(request: HttpRequest) -> HttpResponse:
    return _download(template_workbook(), XLSX_TYPE, "scenario-template", "xlsx")


@require_safe
def workbook(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    try:
        return _download(write_workbook(storage.to_dict(scenario)), XLSX_TYPE, scenario.name, "xlsx")
    except InputError as error:
        messages.error(request, str(error))
        return redirect(scenario)


@require_safe
def scenario_json(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    try:
        document = storage.load(scenario).to_dict()
    except InputError:
        # An unfinished scenario is still the planner's to take along.
        document = storage.to_dict(scenario)
    return _download(json_bytes(document), "application/json", scenario.name, "json")


def _download(content: bytes, content_type: str, name: str, extension: str) -> HttpResponse:
    filename = f"{slugify(name, allow_unicode=True)[:80] or 'scenario'}.{extension}"
    disposition = content_disposition_header(True, filename) or "attachment"
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})
