"""Deleting or changing the selected rows. Each asks first, and acts only on the rows that it showed."""

from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from scenarios import access
from scenarios.editing import changes, deleting
from scenarios.editing.tables import Table, flatten
from scenarios.editing.wording import retold
from scenarios.forms.editor import ValuesForm
from scenarios.presenting import text
from scenarios.views.editor.common import data_page, find_url, parameter, posted, rows_of, selection, table_named, turn
from solver.model import InputError

_NAMED = 12
_CHANGED = "Someone else changed these rows after you opened this page, so nothing was done. Check them, then confirm."


class _Chosen:
    """The selected rows, and a fingerprint that tells whether they are still as they were shown."""

    def __init__(self, table: Table, rows: QuerySet[Any]) -> None:
        versions = list(rows.values_list("key", "version"))
        self.ids = {key for key, _ in versions}
        self.fingerprint = sha256(repr(versions).encode()).hexdigest()
        self.first = [key for key, _ in versions[:_NAMED]]
        self.more = len(versions) - len(self.first)
        self.label = f"{table.noun} {self.first[0]}" if len(versions) == 1 else text.count(len(versions), table.noun)


def _nothing_chosen(request: HttpRequest, pk: int, table: Table) -> HttpResponse:
    messages.warning(
        request, f"No {table.title.lower()} are selected, or they have been deleted. Tick some rows first."
    )
    return redirect("edit-table", pk, table.name)


@require_http_methods(["GET", "HEAD", "POST"])
def delete(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    scenario, spec = access.get_scenario(request, pk, write=True), table_named(table)
    errors = []
    with turn(request, scenario):
        chosen = _Chosen(spec, selection(scenario, spec, request.GET))
        if not chosen.ids:
            return _nothing_chosen(request, pk, spec)
        users_table, users = deleting.users_of(scenario, spec, chosen.ids)
        fingerprint = f"{chosen.fingerprint}-{len(users)}"
        if request.method == "POST":
            try:
                if request.POST.get("seen") != fingerprint:
                    raise InputError(_CHANGED)
                deleting.delete_rows(scenario, spec, chosen.ids, parameter(request.POST, "successor") or None)
            except InputError as error:
                errors = _sentences(error, users_table or spec)
            else:
                messages.success(request, f"Deleted {chosen.label}.")
                on_map = request.GET.get("from") == "map"
                return redirect("edit-map", pk) if on_map else redirect("edit-table", pk, table)
    return data_page(
        request,
        scenario,
        "delete",
        table,
        table=spec,
        chosen=chosen,
        seen=fingerprint,
        errors=errors,
        leaves_none=deleting.leaves_none(scenario, spec, chosen.ids),
        users_table=users_table,
        user_count=len(users),
        users=[
            (row.get("name") or row["id"], find_url(scenario, users_table.name, row["id"])) for row in users[:_NAMED]
        ]
        if users_table
        else [],
        successors=list(rows_of(scenario, spec).exclude(key__in=chosen.ids)) if users else [],
    )


@require_http_methods(["GET", "HEAD", "POST"])
def change(request: HttpRequest, pk: int, table: str) -> HttpResponse:
    scenario, spec = access.get_scenario(request, pk, write=True), table_named(table)
    columns = spec.shared_columns
    column = next((column for column in columns if column.name == request.GET.get("field")), columns[0])
    errors = []
    with turn(request, scenario):
        chosen = _Chosen(spec, selection(scenario, spec, request.GET))
        if not chosen.ids:
            return _nothing_chosen(request, pk, spec)
        form = ValuesForm({"": (column,)}, {}, posted(request), scenario=scenario, new=True)
        if form.is_valid():
            try:
                if request.POST.get("seen") != chosen.fingerprint:
                    raise InputError(_CHANGED)
                changes.set_column(scenario, spec, chosen.ids, column, form.cleaned_data.get(column.name))
            except InputError as error:
                errors = _sentences(error, spec)
            else:
                messages.success(request, f"Changed {column.label.lower()} for {chosen.label}.")
                return redirect("edit-table", pk, table)
    kept = [(name, value) for name in ("row", "all", "q") for value in request.GET.getlist(name)]
    return data_page(
        request,
        scenario,
        "change",
        table,
        table=spec,
        chosen=chosen,
        columns=columns,
        column=column,
        box=form[column.name],
        kept=kept,
        errors=errors,
    )


def _sentences(error: InputError, table: Table) -> list[str]:
    columns = flatten(table.groups)
    lines = [
        (f"{problem.row_id}: " if problem.row_id else "") + retold(problem, columns)[1]
        for problem in error.problems[:_NAMED]
    ]
    return lines + [f"… and {len(error.problems) - _NAMED:,} more."] * (len(error.problems) > _NAMED)
