"""The matrix, one place at a time: its legs to the others and back."""

from hashlib import sha256
from math import isfinite, nan
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST

from scenarios import access
from scenarios.editing import changes
from scenarios.editing.columns import Column, Kind
from scenarios.editing.matrix import OPERATIONS, Matrices, change_whole
from scenarios.editing.tables import TABLES
from scenarios.forms.editor import ValuesForm
from scenarios.models import Scenario
from scenarios.views.editor.common import data_page, parameter, posted, rows_of, turn
from solver.model import InputError, TravelSettings

_PAGE_ROWS = 25
_Cell = tuple[str, int, int]  # The table, its row and its column.
_UNITS: dict[str, tuple[str, Kind, str]] = {
    "km": ("Distance", "number", "{distance}"),
    "minutes": ("Time", "duration", "min"),
}


@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    with turn(request, scenario):
        matrices = Matrices.of(scenario)
        if scenario.metric != "matrix" or not matrices.ids:
            return data_page(request, scenario, "matrix", "matrix")
        names = _names(scenario)
        index = {place: row for row, place in enumerate(matrices.ids)}
        wanted = parameter(request.POST or request.GET, "from")
        origin = wanted if wanted in index else matrices.ids[0]
        if wanted and wanted != origin:
            messages.warning(request, f"The matrix has no place “{wanted}”. These are the legs of {origin}.")
            return redirect("edit-matrix", pk)
        search = parameter(request.GET, "q").strip()
        found = [place for place in index if search.casefold() in f"{place} {names.get(place, '')}".casefold()]
        shown = Paginator([place for place in found if place != origin], _PAGE_ROWS).get_page(request.GET.get("page"))
        # A post is about the places that its page showed, whatever has been added or deleted since.
        ends = [end for end in request.POST.getlist("to")[:_PAGE_ROWS] if end in index] if request.POST else list(shown)
        legs = {end: _legs(matrices, origin, end, index) for end in ends}
        cells = {column.name: cell for leg in legs.values() for column, cell in leg}
        values = {name: _value(matrices, cell) for name, cell in cells.items()}
        groups = {end: tuple(column for column, _ in leg) for end, leg in legs.items()}
        form = ValuesForm(groups, values, posted(request))
        if form.is_valid() and _write(form, cells, matrices):
            if form.cleaned_data != values:
                matrices.save(scenario)
            messages.success(request, form.saved_message(f"the legs of {origin}"))
            return redirect(request.get_full_path())
    return data_page(
        request,
        scenario,
        "matrix",
        "matrix",
        form=form,
        lines=[(end, names.get(end), boxes) for end, boxes, _ in form.sections],
        origin=origin,
        origin_name=names.get(origin),
        places=[(place, names.get(place)) for place in index],
        page=shown,
        search=search,
        timed="minutes" in matrices.tables,
        operations=[(key, label) for key, (label, needs) in OPERATIONS.items() if needs(matrices)],
    )


def _names(scenario: Scenario) -> dict[str, str]:
    tables = [table for table in TABLES.values() if table.is_place]
    return {key: name for table in tables for key, name in rows_of(scenario, table).values_list("key", "name")}


def _legs(matrices: Matrices, origin: str, end: str, index: dict[str, int]) -> list[tuple[Column, _Cell]]:
    legs = []
    for start, stop in ((origin, end), (end, origin)):
        for table in matrices.tables:
            name = sha256(repr((table, start, stop)).encode()).hexdigest()[:12]
            quantity, kind, unit = _UNITS[table]
            column = Column(name, f"{quantity} from {start} to {stop}", kind, unit, "no road", digits=7)
            legs.append((column, (table, index[start], index[stop])))
    return legs


def _value(matrices: Matrices, cell: _Cell) -> float | None:
    value = float(matrices.tables[cell[0]][cell[1:]])
    return value if isfinite(value) else None


def _write(form: ValuesForm, cells: dict[str, _Cell], matrices: Matrices) -> bool:
    typed: dict[str, Any] = dict(form.cleaned_data)
    for name, (table, start, end) in cells.items():
        try:
            TravelSettings.parse({"ids": ["leg"], table: [[typed.get(name)]]})
        except InputError as error:
            form.add_error(name, f"This {error.problems[0].message}")
        else:
            matrices.tables[table][start, end] = nan if typed[name] is None else typed[name]
    for name, (table, start, end) in cells.items():
        if table == "minutes" and typed[name] is None and _value(matrices, ("km", start, end)) is not None:
            form.add_error(name, "This is required. If there is no road, empty the distance too.")
    return not form.errors


@require_POST
def whole(request: HttpRequest, pk: int) -> HttpResponse:
    """Convert the units of a whole matrix, or add or drop its driving times."""
    scenario = access.get_scenario(request, pk)
    with changes.exclusive(scenario):
        try:
            changes.refuse_if_changed(scenario, request.POST.get("revision"))
            messages.success(request, change_whole(scenario, request.POST.get("operation", "")))
        except InputError as error:
            messages.error(request, str(error))
    return redirect("edit-matrix", pk)
