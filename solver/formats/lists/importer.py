"""One list of a scenario, replaced or extended from a table."""

from collections.abc import Collection
from itertools import count

from solver.formats.errors import refuse, shown
from solver.formats.lists.fields import PARTS, PLACE_LISTS, Part
from solver.formats.lists.matching import match_columns
from solver.formats.lists.reading import Catalogue, Choices, Document, Reading
from solver.formats.lists.rows import Lookup, Rows
from solver.formats.lists.stations import Stations
from solver.formats.tables import Table
from solver.model import Problem

_COORDINATES = {"great_circle": ("lat", "lon"), "euclidean": ("x", "y")}
_WORDING = {"great_circle": "latitude and longitude", "euclidean": "x and y"}
_ROWS_PER_STATION = 10


def read_list(
    table: Table,
    part: Part,
    document: Document,
    choices: Choices | None = None,
    catalogue: Catalogue | None = None,
    *,
    allow_empty: bool = False,
) -> Reading:
    """Read `table` into a copy of the scenario `document`, finding every fault at once."""
    choices = choices or Choices()
    if len(table.rows) > part.limit * (_ROWS_PER_STATION if part.name == "stations" else 1):
        raise refuse(table.source, f"has {len(table.rows):,} rows; the limit is {part.limit:,} {part.noun}s.")
    document = document | {"travel": dict(document.get("travel") or {})}
    geographic = document["travel"].get("metric") == "great_circle"
    columns = match_columns(table, part, geographic=geographic) if choices.columns is None else dict(choices.columns)
    reading = Reading(document, notes=list(table.notes), columns=columns)
    if not table.rows:
        if allow_empty:
            document[part.name] = []
        else:
            reading.lacks["rows"] = Problem("There are no rows below the header.", table.source)
        return reading

    rows = Rows(table, part, choices, reading)
    kept = {row["id"]: row for row in document.get(part.name) or []} if choices.merge else {}
    others = [row for name in PLACE_LISTS if part.is_places and name != part.name for row in document.get(name) or []]
    _identify(rows, choices.id_prefix, {row["id"] for row in others} | set(kept))
    if part.name == "stations":
        built = Stations(rows, document, catalogue or Catalogue()).build()
    else:
        built = _plain_rows(rows, document, kept)
    _check_ids(rows, built, document)
    reading.rows = list(built.values())
    document[part.name] = list((kept | {row.get("id"): row for row in reading.rows}).values())
    if part.is_places:
        _locate(rows, built, document)
    if part.name == "depots" and reading.ok:
        _rehouse_vehicles(reading)
    _check_counts(reading, table.source)
    reading.faults.sort(key=lambda fault: (fault.problem.row or 0, fault.column or 0))
    return reading


def unused_columns(table: Table, reading: Reading) -> list[int]:
    return [column for column in range(len(table.headers)) if column not in reading.columns.values()]


def _identify(rows: Rows, prefix: str, taken: Collection[str]) -> None:
    """Without a column of ids, names serve if they are all different; otherwise the rows are numbered."""
    if not rows.has("id"):
        names = [values.get("name") for values in rows.values]
        if all(names) and len(set(names)) == len(names):
            for values in rows.values:
                values["id"] = values.pop("name")
        else:
            letter = rows.part.noun[0].upper()
            free = (key for number in count(1) if prefix + (key := f"{letter}{number}") not in taken)
            for values, key in zip(rows.values, free, strict=False):
                values["id"] = key
            rows.reading.notes.append(f"No column gives ids, so the rows are numbered from {rows.values[0]['id']}.")
    for values in rows.values:
        if "id" in values:
            values["id"] = prefix + values["id"]


def _plain_rows(rows: Rows, document: Document, kept: dict[str, Document]) -> dict[int, Document]:
    part, depots = rows.part, Lookup("depot", document.get("depots") or [])
    given = {field.name for field in part.fields if rows.has(field.name)} - {"name"}
    built = {}
    for index, values in enumerate(rows.values):
        # An update changes only the fields that the table has.
        before = kept.get(values.get("id", ""), {})
        row = {name: value for name, value in before.items() if name not in given} | values
        if part.name == "vehicle_types":
            if "depot" not in row and len(depots.rows) == 1:
                row["depot"] = next(iter(depots.rows))
            if "depot" in row:
                row["depot"] = rows.resolve(index, "depot", row["depot"], depots) or row["depot"]
        for name in part.required:
            if name not in row and not rows.has(name):
                rows.lack(name, "No column gives it. Add one, or give one value for all rows.")
        rows.validate(index, part.model, row)
        built[index] = row
    return built


def _check_ids(rows: Rows, built: dict[int, Document], document: Document) -> None:
    owners = {
        row["id"]: f"a {PARTS[name].noun}"
        for name in PLACE_LISTS
        if rows.part.is_places and name != rows.part.name
        for row in document.get(name) or []
    }
    for index, row in built.items():
        if (key := row.get("id")) in owners:
            rows.fault(index, "id", f"{shown(row['id'])} is already the id of {owners[key]}. Give each its own id.")
        elif key:
            owners[key] = f"row {rows.table.rows[index].number}"


def _locate(rows: Rows, built: dict[int, Document], document: Document) -> None:
    """Every place needs what the scenario measures distance by. If all have the other kind, that is used instead."""
    travel, reading = document["travel"], rows.reading
    metric = travel.get("metric", "euclidean")
    if metric == "matrix":
        in_matrix = set(travel.get("ids") or ())
        if in_matrix and (new := [row["id"] for row in built.values() if "id" in row and row["id"] not in in_matrix]):
            reading.notes.append(
                f"The travel matrix has no row for {len(new):,} of these places, such as {shown(new[0])}. "
                "The scenario needs a new matrix before it can be planned."
            )
        return
    other = next(name for name in _COORDINATES if name != metric)
    first, second = _COORDINATES[metric]
    if not any(map(rows.has, (first, second))) and any(row.get(first) is None for row in built.values()):
        if not any(map(rows.has, _COORDINATES[other])):
            rows.lack(first, f"No columns give the {_WORDING[metric]}. Addresses are not looked up.")
            return
        fresh = set(map(id, built.values()))
        rest = (row for name in PLACE_LISTS for row in document.get(name) or [] if id(row) not in fresh)
        if any(row.get(_COORDINATES[other][0]) is None for row in rest):
            rows.lack(first, f"This table has {_WORDING[other]}, but the scenario's places have {_WORDING[metric]}.")
            return
        travel["metric"], (first, second) = other, _COORDINATES[other]
    for name in (first, second):
        for index, row in built.items():
            if row.get(name) is None:
                if rows.has(name):
                    rows.fault(index, name, "is required.")
                else:
                    rows.lack(name, "No column gives it.")
    reading.faults[:] = [fault for fault in reading.faults if fault.column is not None or not reading.lacks]


def _rehouse_vehicles(reading: Reading) -> None:
    depots, vehicles = [row["id"] for row in reading.document["depots"]], reading.document.get("vehicle_types") or []
    if homeless := [row["id"] for row in vehicles if row["depot"] not in depots]:
        reading.document["vehicle_types"] = [
            row | {"depot": depots[0]} if row["id"] in homeless else row for row in vehicles
        ]
        reading.notes.append(f"Their depot is gone, so these vehicles move to {depots[0]}: {', '.join(homeless[:10])}.")


def _check_counts(reading: Reading, source: str) -> None:
    for part in PARTS.values():
        if (rows := len(reading.document.get(part.name) or [])) > part.limit:
            message = f"The scenario would have {rows:,} {part.noun}s; the limit is {part.limit:,}."
            reading.lacks["rows"] = Problem(message, source)
