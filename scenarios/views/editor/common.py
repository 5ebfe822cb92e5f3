"""What the editor's views share: the page frame, finding rows, and taking a row's form."""

from contextlib import nullcontext
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.urls import reverse

from scenarios import access, storage
from scenarios.editing import changes
from scenarios.editing.columns import Column
from scenarios.editing.tables import TABLES, Groups, Table
from scenarios.forms.editor import ValuesForm
from scenarios.models import Row, Scenario
from scenarios.views.searching import matching
from solver.model import InputError

_TWIN = Column(
    "twin",
    "Distances as for",
    "text",
    help="The id of a place nearby. The new place starts with its row and column of the matrix.",
)


def table_named(name: str) -> Table:
    if name not in TABLES:
        raise Http404("No such list.")
    return TABLES[name]


def rows_of(scenario: Scenario, table: Table) -> QuerySet[Any]:
    rows: QuerySet[Any] = getattr(scenario, table.name).all()
    return rows


def parameter(data: QueryDict, name: str) -> str:
    """Text that any database can be asked for."""
    return data.get(name, "").replace("\0", "")[:200]


def whole(data: QueryDict, name: str) -> int | None:
    text = parameter(data, name).strip()
    return int(text) if text.isdecimal() and len(text) < 16 else None


def selection(scenario: Scenario, table: Table, data: QueryDict) -> QuerySet[Any]:
    """The ticked rows, or with `all` every row that matches the search."""
    if data.get("all"):
        return matching(rows_of(scenario, table), parameter(data, "q"), table.searched)
    return rows_of(scenario, table).filter(pk__in=[pk for pk in data.getlist("row") if pk.isdecimal() and len(pk) < 16])


def find_url(scenario: Scenario, table: str, row_id: str) -> str:
    return f"{reverse('edit-find', args=[scenario.pk, table])}?{urlencode({'id': row_id})}"


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def turn(request: HttpRequest, scenario: Scenario) -> Any:
    """A context in which a posted change meets no other. Reading waits for nobody."""
    return changes.exclusive(scenario) if request.method == "POST" else nullcontext()


def take_row(
    request: HttpRequest,
    scenario: Scenario,
    table: Table,
    groups: Groups,
    pk: int | None,
    start: dict[str, Any] | None = None,
) -> tuple[ValuesForm, Row | None, bool]:
    """The form of row `pk`, or of a new row with the values `start`; the row; and whether a post was saved."""
    with turn(request, scenario):
        row = None if pk is None else rows_of(scenario, table).filter(pk=pk).first()
        if pk is not None and row is None and request.method != "POST":
            raise Http404(f"This {table.noun} has been deleted.")
        if row is None and table.is_place and scenario.metric == "matrix":
            groups = {**groups, "Matrix": (_TWIN,)}
        values = storage.row_dict(row) if row else start or {}
        form = ValuesForm(groups, values, posted(request), scenario=scenario, new=row is None, auto_id=f"r{pk or 0}-%s")
        if pk is not None and row is None:
            form.add_error(None, f"Someone else deleted this {table.noun} while you were editing it.")
        if not form.is_valid():
            return form, row, False
        merged = dict(form.cleaned_data)
        twin = merged.pop("twin", None)
        if row and merged == values:
            return form, row, True
        try:
            return form, changes.save_row(scenario, table, merged, row, twin), True
        except InputError as error:
            form.refuse(error.problems)
            return form, row, False


def data_page(request: HttpRequest, scenario: Scenario, template: str, current: str, **context: Any) -> HttpResponse:
    """A page of the Data tab, under the row of links to its parts."""
    parts: list[tuple[str, str, str, int | None]] = [("map", "Map", reverse("edit-map", args=[scenario.pk]), None)]
    for name, table in TABLES.items():
        parts.append(
            (name, table.title, reverse("edit-table", args=[scenario.pk, name]), rows_of(scenario, table).count())
        )
    pages = {"addresses": "Addresses", "roads": "Roads"} if scenario.metric == "great_circle" else {}
    pages |= {"candidates": "Sites to build", "matrix": "Matrix", "settings": "Travel and rules"}
    for key, label in (pages | {"variation": "Variation"}).items():
        parts.append((key, label, reverse(f"edit-{key}", args=[scenario.pk]), None))
    frame = {
        "scenario": scenario,
        "parts": parts,
        "current": current,
        "can_write": access.can_write(request.user, scenario),
    }
    return render(request, f"editor/{template}.html", frame | context)
