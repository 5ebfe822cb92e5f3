"""The map on which places are added, dragged and edited."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from scenarios import access, storage
from scenarios.editing.columns import Column
from scenarios.editing.new_rows import new_values
from scenarios.editing.tables import GLOBE, TABLES, Table, position_columns
from scenarios.models import Charger, Scenario
from scenarios.presenting.places import map_data
from scenarios.views.editor.common import data_page, parameter, rows_of, table_named, take_row
from solver.formats.tables.numbers import CellError
from solver.model import InputError

_TOOLS = (
    ("customer", "Customer", "customers"),
    ("station", "Station", "stations"),
    ("depot", "Depot", "depots"),
    ("candidate", "Site to build", "stations"),
)


@require_safe
def page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk)
    position = position_columns(scenario)
    places = [place for table in TABLES.values() if table.is_place for place in _places(scenario, table, position)]
    unplaced = [place for place in places if place["at"] is None]
    kind = "geo" if position is GLOBE else "schematic" if scenario.schematic_map else "plane"
    laid_out = len(unplaced) == len(places) and _lay_out(scenario, places)
    data = {
        "kind": "schematic" if laid_out else kind,
        "axes": _axes(position),
        "movable": not laid_out and access.can_write(request.user, scenario),
        "matrix": scenario.metric == "matrix",
        "places": places,
    }
    tools = [(key, label, reverse("edit-panel-new", args=[pk, table])) for key, label, table in _TOOLS]
    return data_page(request, scenario, "map", "map", data=data, tools=tools, unplaced=0 if laid_out else len(unplaced))


def _axes(position: tuple[Column, ...]) -> list[str]:
    """The fields of a map point, across then up."""
    return ["lon", "lat"] if position is GLOBE else ["x", "y"]


def _places(scenario: Scenario, table: Table, position: tuple[Column, ...], **filters: Any) -> list[dict[str, Any]]:
    built = set()
    if table.name == "stations":
        built = set(
            Charger.objects.filter(station__scenario=scenario, build_cost=None).values_list("station", flat=True)
        )
    base = reverse("edit-table", args=[scenario.pk, table.name])
    rows = rows_of(scenario, table).filter(**filters).values_list("pk", "key", "name", *_axes(position))
    return [
        {
            "url": f"{base}{pk}/",
            "id": key,
            "name": name,
            "kind": "candidate" if table.name == "stations" and pk not in built else table.noun,
            "at": None if across is None else [across, up],
            "typed": [position[0].typed(across), position[0].typed(up)],
        }
        for pk, key, name, across, up in rows
    ]


def _lay_out(scenario: Scenario, places: list[dict[str, Any]]) -> bool:
    """With no coordinates at all, draw the places from the matrix."""
    try:
        drawn = map_data(storage.load(scenario))["places"]
    except InputError:
        return False
    for place in places:
        place["at"] = drawn.get(place["id"], {}).get("at")
    return True


def _place_table(name: str) -> Table:
    table = table_named(name)
    if not table.is_place:
        raise Http404("This list is not on the map.")
    return table


@require_http_methods(["GET", "HEAD", "POST"])
def panel(request: HttpRequest, pk: int, table: str, row: int | None = None) -> HttpResponse:
    """A place's form beside the map."""
    scenario, spec = access.get_scenario(request, pk, write=True if row is None else None), _place_table(table)
    position = position_columns(scenario)
    start = _start(request, scenario, spec, position) if row is None else None
    groups = {"": spec.identity(position), **spec.groups}
    form, stored, saved = take_row(request, scenario, spec, groups, row, start)
    context = {
        "scenario": scenario,
        "table": spec,
        "row": stored,
        "can_write": access.can_write(request.user, scenario),
    }
    if saved and stored:
        context["place"] = _places(scenario, spec, position, pk=stored.pk)[0]
        return render(request, "editor/_panel_saved.html", context | {"message": form.saved_message(stored.key)})
    action = (
        reverse("edit-panel", args=[pk, table, stored.pk]) if stored else reverse("edit-panel-new", args=[pk, table])
    )
    return render(request, "editor/_panel.html", context | {"form": form, "action": action})


def _start(request: HttpRequest, scenario: Scenario, table: Table, position: tuple[Column, ...]) -> dict[str, Any]:
    values = new_values(scenario, table, parameter(request.GET, "kind")) | {"twin": parameter(request.GET, "near")}
    values["address"] = parameter(request.GET, "address") or None
    try:
        return values | {column.name: column.read(parameter(request.GET, column.name)) for column in position}
    except CellError:
        return values


@require_POST
def move(request: HttpRequest, pk: int, table: str, row: int) -> HttpResponse:
    """The end of a drag. The answer says where the place is now, whether or not it moved."""
    scenario, spec = access.get_scenario(request, pk), _place_table(table)
    position = position_columns(scenario)
    form, stored, saved = take_row(request, scenario, spec, {"": position}, row)
    if stored is None:
        message = f"Someone else has deleted this {spec.noun}."
    elif saved:
        message = f"Moved {stored.key}." + (
            " Its distances in the matrix are as before." * (scenario.metric == "matrix")
        )
    elif form.conflicts:
        message = f"Someone else moved {stored.key} first, to where it is now. Drag it again to overrule them."
    else:
        message = " ".join(str(error) for errors in form.errors.values() for error in errors)
    place = _places(scenario, spec, position, pk=row)
    return JsonResponse({"saved": saved, "message": message, "place": place[0] if place else None})
