"""A whole scenario as one workbook, with a sheet for each list, in clock times and percentages."""

import re
from collections.abc import Iterator
from typing import Any

from solver.formats.errors import refuse, shown
from solver.formats.lists.cells import (
    NoLimit,
    curve_text,
    numbers_text,
    periods_text,
    rates_text,
    read_value,
    tags_text,
)
from solver.formats.lists.fields import PARTS, Field, Part
from solver.formats.lists.importer import read_list, unused_columns
from solver.formats.lists.matrix import read_matrix
from solver.formats.lists.reading import Choices, Document, Fault, Placer, Reading
from solver.formats.tables import Clock, Grid, Share, Sheet, header_key, table_of, write_xlsx
from solver.formats.tables.numbers import CellError
from solver.formats.tables.writing import Cell
from solver.model import InputError, Problem, Rules, Scenario, TravelSettings, Variation
from solver.model.fields import Record, suggestion

# A larger matrix would not fit the limits on reading a workbook.
MAX_WORKBOOK_MATRIX_PLACES = 1200

_SETTINGS = (
    Field("name", "Name", "text"),
    Field(
        "metric", "Distances from", "text", hint="great_circle (latitude and longitude), euclidean (x and y) or matrix"
    ),
    Field("speed_kmh", "Speed (km/h)", "number", hint="Used unless there is a sheet of travel times"),
    Field("detour_factor", "Detour factor", "number", hint="Road distance divided by straight-line distance"),
    Field("objective", "Objective", "text", hint="cost, or vehicles_then_cost"),
    Field("charging", "Charging", "text", hint="partial (any amount), full or fixed"),
    Field("fixed_share", "Fixed share", "share", hint="Of the battery, at each stop, when charging is fixed"),
    Field("max_stations_in_a_row", "Most stations in a row", "whole", hint="Empty: no limit", unlimited=True),
    Field(
        "flexible_start", "Flexible start", "flag", hint="yes: the plan picks departure times; no: as early as may be"
    ),
    Field("wait_model", "Wait model", "text", hint="transient, steady or none"),
    Field("day_minutes", "Arrival rates repeat after (min)", "whole", hint="1440 for a day"),
    Field("date", "Date", "text", hint="Like 2027-03-31"),
    Field("currency", "Currency", "text", hint="Three letters, like EUR"),
    Field("traffic", "Rush hours", "rates", hint="Factors on driving time, like 00:00 = 1; 07:00 = 1.3; 09:00 = 1"),
    Field("charge_during_work", "Charge during work", "flag", hint="yes: while delivering or reloading at a charger"),
    Field("share_plugs", "Book own plugs", "flag", hint="yes: never more vans than plugs where there is no queue"),
    Field("travel", "Variation of each leg", "number", hint="Standard deviation of driving time: 0.15 is typical"),
    Field("travel_day", "Variation of the day's traffic", "number", hint="Of all legs at once: 0.08 is typical"),
    Field("service", "Variation of visits", "number", hint="Of their length: 0.25 is typical"),
    Field("consumption", "Variation of consumption", "number", hint="For each vehicle and day: 0.08 is typical"),
)
_SECTIONS: dict[str, type[Record]] = {"rules": Rules, "travel": TravelSettings, "variation": Variation}
_NO_ROAD = "no road"
_STAND_INS: Document = {  # For the lists, while only the settings are checked.
    "depots": [{"id": "D"}],
    "customers": [],
    "vehicle_types": [{"id": "V", "depot": "D", "battery_kwh": 1, "kwh_per_km": 0}],
}
_MATRICES = {
    "km": ("Distances (km)", "distance,distance matrix,matrix,km"),
    "minutes": ("Travel times (min)", "times,minutes"),
}
_ESSENTIAL = ("depots", "customers", "vehicle_types")


def write_workbook(document: Document) -> bytes:
    """`document` is in the scenario format, and may be incomplete."""
    travel = document.get("travel") or {}
    if len(ids := travel.get("ids") or []) > MAX_WORKBOOK_MATRIX_PLACES:
        raise InputError(f"A workbook holds a matrix of up to {MAX_WORKBOOK_MATRIX_PLACES:,} places. Use JSON instead.")
    settings = TravelSettings().model_dump() | Rules().model_dump() | travel | (document.get("rules") or {})
    settings |= {name: document.get(name) for name in ("name", "date", "currency")}
    if document.get("variation") is not None:
        settings |= Variation().model_dump() | document["variation"]
    order = sorted(PARTS.values(), key=lambda part: part.name != "customers")
    sheets = [_list_sheet(part, document) for part in order]
    rows = [[field.label, _cell(field, settings.get(field.name)), field.hint] for field in _SETTINGS]
    sheets.append(Sheet("Settings", ["Setting", "Value", "Meaning"], rows))
    for name, (title, _) in _MATRICES.items():
        if travel.get(name) is not None:
            cells = ([_NO_ROAD if cell is None else cell for cell in row] for row in travel[name])
            sheets.append(
                Sheet(title, ["From \\ to", *ids], [[key, *row] for key, row in zip(ids, cells, strict=True)])
            )
    return write_xlsx(sheets)


def is_scenario_workbook(grids: list[Grid]) -> bool:
    return all(_sheet_of(PARTS[name], grids) for name in _ESSENTIAL)


def read_workbook(grids: list[Grid], source: str, name: str, place: Placer | None = None) -> Reading:
    """The scenario in these sheets, with the faults of all of them. `name` is for a workbook that gives none."""
    for part in (PARTS[essential] for essential in _ESSENTIAL):
        if not _sheet_of(part, grids):
            raise refuse(
                source, f'A whole scenario needs a sheet "{part.label}". The template workbook shows them all.'
            )
    whole = Reading({"format": "evrp-scenario/1", "name": name, "travel": {}, "rules": {}})
    used = []
    if settings := _named(grids, "Settings"):
        used.append(settings)
        _read_settings(settings, whole)
    matrices = {field: grid for field, names in _MATRICES.items() if (grid := _named(grids, ",".join(names)))}
    stated_metric = whole.document["travel"].get("metric")
    if "km" in matrices and not stated_metric:
        whole.document["travel"]["metric"] = "matrix"
    for part in PARTS.values():
        if grid := _sheet_of(part, grids):
            used.append(grid)
            table = table_of(grid, part.headers)
            reading = read_list(
                table,
                part,
                whole.document,
                Choices(place=place, literal=True),
                allow_empty=part.name not in ("depots", "vehicle_types"),
            )
            if unused := ", ".join(shown(table.headers[column]) for column in unused_columns(table, reading)):
                reading.notes.append(f"These columns are not used: {unused}.")
            _absorb(whole, reading, grid)
    for field, grid in matrices.items():
        used.append(grid)
        if whole.ok:
            _absorb(
                whole,
                read_matrix(grid, whole.document, "" if "(" in grid.sheet else {"km": "km", "minutes": "min"}[field]),
                grid,
            )
    if matrices and stated_metric:
        whole.document["travel"]["metric"] = stated_metric
    whole.notes += [
        f"The sheet {shown(grid.sheet)} is not used." for grid in grids if not any(grid is each for each in used)
    ]
    return whole


def _absorb(whole: Reading, part: Reading, grid: Grid) -> None:
    whole.document = part.document
    for name in PARTS:
        # A faulty row may have no id, which later sheets could not refer to.
        if name in whole.document:
            whole.document[name] = [row for row in whole.document[name] if "id" in row]
    whole.faults += part.faults
    whole.lacks |= {f"{grid.sheet} {name}": problem for name, problem in part.lacks.items()}
    whole.notes += [f"{grid.sheet}: {note}" for note in part.notes]
    whole.warnings += [f"{grid.sheet}: {warning}" for warning in part.warnings]


def _named(grids: list[Grid], names: str) -> Grid | None:
    keys = [key for name in names.split(",") if (key := header_key(name))]
    return next((grid for key in keys for grid in grids if header_key(grid.sheet) == key), None)


def _sheet_of(part: Part, grids: list[Grid]) -> Grid | None:
    return _named(grids, f"{part.name},{part.label},{part.sheet_names}")


def _read_settings(grid: Grid, whole: Reading) -> None:
    table = table_of(grid, ("setting", "value", "meaning"))
    names, values = table.find("setting"), table.find("value")
    if names is None or values is None:
        whole.lacks["settings"] = Problem('The sheet needs the columns "Setting" and "Value".', grid.source)
        return
    fields = {header_key(name): field for field in _SETTINGS for name in field.names}
    document = whole.document
    rows: dict[str, int] = {}

    def fault(index: int, column: int, message: str) -> None:
        text = table.rows[index].cells[column]
        whole.faults.append(Fault(table.problem(index, column, message), grid.sheet, table.positions[column], text))

    for index, (name, text) in enumerate(zip(table.texts(names), table.texts(values), strict=True)):
        if (field := fields.get(header_key(name))) is None:
            if text:
                fault(
                    index,
                    names,
                    f"{shown(name)} is not a setting.{suggestion(name, (each.label for each in _SETTINGS))}",
                )
        elif rows.setdefault(field.name, index) != index:
            fault(index, names, f"{shown(name)} is given twice. Keep one.")
        elif text:
            try:
                value = read_value(text, field)
            except CellError as error:
                fault(index, values, str(error))
                continue
            section = next((key for key, record in _SECTIONS.items() if field.name in record.model_fields), None)
            if section is None:  # A date that was typed into a cell comes with a time.
                document[field.name] = re.sub(r"(?<=\d)[ T]00:00.*", "", value) if field.name == "date" else value
            elif value is not None and value is not NoLimit:
                document.setdefault(section, {})[field.name] = (
                    value.lower().replace(" ", "_") if field.kind == "text" else value
                )
    # The matrix comes from its own sheet; here the metric only has to be a known one.
    try:
        Scenario.parse(document | _STAND_INS | {"travel": document["travel"] | {"ids": [], "km": []}})
    except InputError as error:
        for problem in error.problems:
            name = (problem.field or "").partition("[")[0]
            fault(rows.get(name, 0), values, f"{name} {problem.message}")
            (document[problem.section] if problem.section else document).pop(name, None)


def _list_sheet(part: Part, document: Document) -> Sheet:
    rows = list(_flat_rows(document.get(part.name) or []))
    metric = (document.get("travel") or {}).get("metric", "euclidean")
    needed = {"euclidean": ("x", "y"), "great_circle": ("lat", "lon")}.get(metric, ())
    idle = {
        name for name in ("x", "y", "lat", "lon") if name not in needed and all(row.get(name) is None for row in rows)
    }
    fields = [field for field in part.fields if not field.extra and field.name not in idle]
    return Sheet(
        part.label,
        [f"{field.label} ({next(iter(field.units))})" if field.units else field.label for field in fields],
        [[_cell(field, row.get(field.name)) for field in fields] for row in rows],
        hints=[field.hint for field in fields],
        text_columns=[
            index
            for index, field in enumerate(fields)
            if field.kind in ("text", "curve", "rates", "tags", "periods", "numbers")
        ],
    )


def _flat_rows(rows: list[Document]) -> Iterator[Document]:
    for row in rows:
        if row.get("max_trips", 1) is None:
            row = row | {"max_trips": "unlimited"}
        for charger in row.get("chargers") or [{}]:
            yield row | charger | ({"plugs": charger.get("plugs", 1) or "unlimited"} if charger else {})


def _cell(field: Field, value: Any) -> Cell:
    if value is None:
        return None
    match field.kind:
        case "clock":
            return Clock(value, exact=True)
        case "share":
            return Share(value)
        case "curve":
            return curve_text(value)
        case "rates":
            return rates_text(value)
        case "tags":
            return tags_text(value) or ("[]" if field.unlimited else None)  # Where an empty cell means "any".
        case "periods":
            return periods_text(value)
        case "numbers":
            return numbers_text(value)
    return value
