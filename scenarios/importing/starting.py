"""A whole scenario around a bare list of stops: a depot, vans and chargers from the presets."""

import math
from statistics import median
from typing import Any

from scenarios.editing import presets
from scenarios.forms.files import StartForm
from scenarios.roads.addresses import ImportPlacer
from solver.formats.lists.cells import read_value
from solver.formats.lists.fields import DEPOTS
from solver.formats.lists.reading import Document, Reading
from solver.formats.tables import header_key
from solver.formats.tables.numbers import CellError
from solver.model import Depot, InputError

_DEPOT_WORDS = {"depot", "warehouse", "hub", "base", "lager"}
_AXES = {"great_circle": ("lat", "lon"), "euclidean": ("x", "y")}
# The depot opens this long before the first window, and closes as long after the last.
_MARGIN_MIN = 120


def blank_document(form: StartForm) -> Document:
    """What the stops are read into."""
    by_matrix = form.cleaned_data.get("by_matrix")
    return {"travel": {"metric": "matrix" if by_matrix else "great_circle"}}


def surround(reading: Reading, form: StartForm, placer: ImportPlacer | None = None) -> None:
    """Turn a reading of stops into a scenario. What is wrong with the answers goes on the form."""
    answers, metric = form.cleaned_data, reading.document["travel"]["metric"]
    stops = reading.document.get("customers") or []
    try:
        marked = [{"id": "depot"} | row for row in reading.depots[:1] if not answers.get("depot")]
        depot, stops = _depot(
            marked[0]["id"] if marked else answers.get("depot", ""), marked + stops, metric, reading.notes, placer
        )
        depot |= _hours(answers.get("hours"), depot, stops)
        Depot.parse(presets.DEPOT | depot)
    except (CellError, InputError) as error:
        form.add_error("depot", str(error).removeprefix('"address": '))
        return
    document = presets.starter(answers.get("name", ""), depot, answers.get("vehicle", "van"))
    document["travel"]["metric"] = metric
    if date := reading.document.get("date"):
        document["date"] = date
    document["vehicle_types"][0] |= {"count": answers.get("count"), "capacity": answers.get("capacity")}
    reading.document, reading.rows = document | {"customers": stops}, stops


def _depot(
    answer: str, stops: list[Document], metric: str, notes: list[str], placer: ImportPlacer | None
) -> tuple[Document, list[Document]]:
    """The depot, and the stops that are not it."""
    wanted = {header_key(answer)} - {""} if answer else _DEPOT_WORDS
    named = [stop for stop in stops if stop.get("id") == answer] or [
        stop for key in ("id", "name") for stop in stops if header_key(stop.get(key) or "") in wanted
    ]
    if named:
        row = named[0]
        notes.append(f'The row "{row.get("name") or row.get("id")}" is the depot, not a customer.')
        depot = {
            name: value for name, value in row.items() if name in Depot.model_fields and name != "late_cost_per_min"
        }
        return depot, [stop for stop in stops if stop is not row]
    taken = {stop.get("id") for stop in stops}
    depot = {
        "id": next(key for key in (f"depot{number or ''}" for number in range(len(stops) + 1)) if key not in taken)
    }
    if metric not in _AXES:
        return ({"id": answer} if answer else depot), stops
    if answer:
        try:
            position = read_value(answer, DEPOTS.field("position"))
        except CellError:
            position = None
        if position is None and placer and metric == "great_circle":
            return depot | {"address": answer, **placer.locate(answer)._asdict()}, stops
        if position is None:
            raise CellError("Give two coordinates, like 52.3702, 4.8952, or the id or name of one of the rows.")
    else:
        position = [
            round(median([stop[axis] for stop in stops if stop.get(axis) is not None] or [0]), 5)
            for axis in _AXES[metric]
        ]
        notes.append("The file names no depot, so it stands in the middle of the stops until you place it.")
    return depot | dict(zip(_AXES[metric], position, strict=True)), stops


def _hours(window: tuple[float, float] | None, depot: Document, stops: list[Document]) -> dict[str, Any]:
    if window:
        return {"opens": window[0], "closes": window[1]}
    starts = [stop["opens"] for stop in stops if stop.get("opens")]
    ends = [stop["closes"] for stop in stops if stop.get("closes")]
    opens = min([presets.DEPOT["opens"], *(minute - _MARGIN_MIN for minute in starts + ends)])
    closes = max([presets.DEPOT["closes"], *(minute + _MARGIN_MIN for minute in starts + ends)])
    usual = {"opens": max(0, 60 * math.floor(opens / 60)), "closes": 60 * math.ceil(closes / 60)}
    return usual | {name: depot[name] for name in usual if name in depot}
