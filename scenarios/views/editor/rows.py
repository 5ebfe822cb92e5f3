"""One row on a page of its own, with every field and, for curves and traffic, a live chart."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access, storage
from scenarios.editing import presets, previews
from scenarios.editing.new_rows import free_id, new_values
from scenarios.editing.tables import GLOBE, PLANE, Groups, Table, position_columns
from scenarios.editing.wording import retold
from scenarios.forms.editor import ValuesForm
from scenarios.models import Scenario
from scenarios.views.editor.common import data_page, parameter, rows_of, table_named, take_row, whole
from scenarios.views.editor.tables import table_url_at
from solver.model import InputError, limits

_NOT_USED = "Not used now. It matters only if you change where distances come from."


def row_groups(scenario: Scenario, table: Table) -> Groups:
    position = position_columns(scenario)
    unused = tuple(replace(column, rare=True, help=_NOT_USED) for column in (PLANE if position is GLOBE else GLOBE))
    other = {"Other coordinates": unused} if table.is_place else {}
    return {table.noun.capitalize(): table.identity(position), **table.groups, **other}


@require_http_methods(["GET", "HEAD", "POST"])
def row_page(request: HttpRequest, pk: int, table: str, row: int | None = None) -> HttpResponse:
    scenario, spec = access.get_scenario(request, pk, write=True if row is None else None), table_named(table)
    start = _start(request, scenario, spec) if row is None else None
    form, stored, saved = take_row(request, scenario, spec, row_groups(scenario, spec), row, start)
    if saved and stored:
        messages.success(request, form.saved_message(f"{spec.noun} {stored.key}"))
        if request.GET.get("for") == "dispatch":
            return redirect("dispatch", pk)
        return redirect(table_url_at(scenario, spec, stored.pk))
    chart = None
    if table in previews.PREVIEWED:
        chart = _preview(scenario, spec, form, form.values, stored.key if stored else None, _plugs(request.GET))
    return data_page(
        request,
        scenario,
        "row",
        table,
        table=spec,
        form=form,
        row=stored,
        chart=chart,
        plugs=_plugs(request.GET),
        # What was typed into a row that someone has deleted can still be saved, as a new row.
        action=reverse("edit-row-new", args=[pk, table]) if row and not stored else "",
    )


def _start(request: HttpRequest, scenario: Scenario, table: Table) -> dict[str, Any]:
    if original := storage.list_dicts(scenario, table.name, pk=whole(request.GET, "copy") or 0):
        return original[0] | {"id": free_id(scenario, table, original[0]["id"]), "twin": original[0]["id"]}
    return new_values(scenario, table, parameter(request.GET, "preset"), _plugs(request.GET) or presets.PLUGS)


def _plugs(data: Any) -> int | None:
    return min(whole(data, "plugs") or 0, limits.MAX_PLUGS) or None


@require_POST
def preview(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    """The chart for a form as it is being typed. Nothing is saved."""
    scenario, spec = access.get_scenario(request, pk), table_named(table)
    if table not in previews.PREVIEWED:
        raise Http404("This list has no chart.")
    form = ValuesForm(spec.groups, {}, request.POST, scenario=scenario, new=True)
    if not form.is_valid():
        return JsonResponse(_faults(form))
    row = rows_of(scenario, spec).filter(pk=whole(request.POST, "row") or 0).first()
    values = form.cleaned_data | {"id": parameter(request.POST, "f-id").strip() or "new"}
    return JsonResponse(_preview(scenario, spec, form, values, row.key if row else None, _plugs(request.POST)))


def _preview(
    scenario: Scenario, table: Table, form: ValuesForm, values: dict[str, Any], saved_id: str | None, plugs: int | None
) -> previews.Preview:
    try:
        return previews.preview(scenario, table, {k: v for k, v in values.items() if k != "twin"}, saved_id, plugs)
    except InputError as error:
        return {"faults": [retold(problem, form.columns)[1] for problem in error.problems]}


def _faults(form: ValuesForm) -> previews.Preview:
    return {"faults": [f"{field.label}: {error}" for field in form for error in field.errors]}
