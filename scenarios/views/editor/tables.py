"""A list as a table that can be searched, sorted, paged and edited in place."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.db.models.functions import Length, Lower
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from scenarios import access, storage
from scenarios.editing.columns import Column
from scenarios.editing.new_rows import PRESETS
from scenarios.editing.tables import Table
from scenarios.models import Scenario
from scenarios.views.editor.common import data_page, parameter, rows_of, table_named, take_row, whole
from scenarios.views.searching import matching

PAGE_ROWS = 50


@require_safe
def table_page(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    scenario, spec = access.get_scenario(request, pk), table_named(table)
    columns = spec.columns(scenario)
    search, sort = parameter(request.GET, "q").strip(), parameter(request.GET, "sort")
    found = _sorted(matching(rows_of(scenario, spec), search, spec.searched), columns, sort)
    page = Paginator(found.values_list("key", "pk"), PAGE_ROWS).get_page(request.GET.get("page"))
    pks = dict(page.object_list)
    by_id = {row["id"]: row for row in storage.list_dicts(scenario, table, pk__in=pks.values())}
    return data_page(
        request,
        scenario,
        "table",
        table,
        table=spec,
        headers=[_header(column, sort) for column in columns],
        lines=[_line(scenario, spec, columns, pks[key], by_id[key]) for key in pks if key in by_id],
        page=page,
        search=search,
        sort=sort,
        marked=whole(request.GET, "row"),
        presets=PRESETS.get(table),
        importable=spec.is_place or table == "vehicle_types",
    )


def _sorted(rows: QuerySet[Any], columns: tuple[Column, ...], sort: str) -> QuerySet[Any]:
    name = sort.removeprefix("-")
    if not any(column.name == name and not column.parts for column in columns):
        return rows
    # Shorter ids first puts C2 before C10.
    special: dict[str, list[Any]] = {
        "id": [Length("key"), F("key")],
        "name": [Lower("name")],
        "depot": [F("depot__key")],
    }
    keys = special.get(name, [F(name)])
    order = [key.asc(nulls_last=True) if sort == name else key.desc(nulls_last=True) for key in keys]
    return rows.order_by(*order, "position")


def _header(column: Column, sort: str) -> dict[str, Any]:
    state = {column.name: "ascending", f"-{column.name}": "descending"}.get(sort)
    return {"column": column, "state": state, "next": f"-{column.name}" if state == "ascending" else column.name}


def _line(
    scenario: Scenario, table: Table, columns: tuple[Column, ...], pk: int, row: dict[str, Any]
) -> dict[str, Any]:
    return {
        "pk": pk,
        "id": row["id"],
        "url": reverse("edit-row", args=[scenario.pk, table.name, pk]),
        "line_url": reverse("edit-line", args=[scenario.pk, table.name, pk]),
        "cells": [(column, column.display(row.get(column.name)), row.get(column.name) is None) for column in columns],
    }


@require_http_methods(["GET", "HEAD", "POST"])
def line(request: HttpRequest, pk: int, table: str, row: int) -> HttpResponse:
    """One row of the table: as boxes with `?edit` or after a refusal, else as text."""
    scenario, spec = access.get_scenario(request, pk), table_named(table)
    columns = spec.columns(scenario)
    boxes = {"": tuple(column for column in columns if not column.parts)}
    form, stored, saved = take_row(request, scenario, spec, boxes, row)
    context: dict[str, Any] = {"table": spec, "can_write": access.can_write(request.user, scenario)}
    if stored is None:
        return render(request, "editor/_line_deleted.html", context | {"form": form})
    context["line"] = shown = _line(scenario, spec, columns, row, storage.row_dict(stored))
    if form.errors or ("edit" in request.GET and context["can_write"]):
        cells = [(column, text, None if column.parts else form[column.name]) for column, text, _ in shown["cells"]]
        return render(request, "editor/_line_form.html", context | {"form": form, "cells": cells})
    if saved:
        context |= {"saved": form.saved_message(stored.key), "merged": bool(form.changed_by_others)}
    return render(request, "editor/_line.html", context)


@require_safe
def find(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    """Links name a row by its id in the scenario."""
    scenario, spec = access.get_scenario(request, pk), table_named(table)
    row_id = parameter(request.GET, "id")
    if row := rows_of(scenario, spec).filter(key=row_id).first():
        return redirect("edit-row", pk, table, row.pk)
    messages.warning(request, f"There is no {spec.noun} “{row_id}” any more.")
    return redirect("edit-table", pk, table)


def table_url_at(scenario: Scenario, table: Table, pk: int) -> str:
    """The page of the table that has this row, with the row marked."""
    rows = rows_of(scenario, table)
    before = rows.filter(position__lt=get_object_or_404(rows, pk=pk).position).count()
    return f"{reverse('edit-table', args=[scenario.pk, table.name])}?page={before // PAGE_ROWS + 1}&row={pk}"
