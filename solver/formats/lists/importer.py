"""One list of a scenario, replaced or extended from a table."""

from collections.abc import Collection
from itertools import count

from solver.formats.errors import refuse, shown
from solver.formats.lists.addresses import has_moved, join_addresses, place_addresses
from solver.formats.lists.fields import CUSTOMERS, KM_PER, PARTS, PLACE_LISTS, STATIONS, Part
from solver.formats.lists.items import join_line_items
from solver.formats.lists.matching import match_columns
from solver.formats.lists.meaning import apply_meanings, warn_of_unread_columns
from solver.formats.lists.plugs import read_amps_and_volts, read_powers_in_words, share_total_power
from solver.formats.lists.positions import settle_positions
from solver.formats.lists.reading import Catalogue, Choices, Document, Reading
from solver.formats.lists.registers import (
    SIGNATURES,
    build_stations,
    is_register,
    pardon_hours_in_words,
    read_weekly_columns,
)
from solver.formats.lists.rows import Lookup, Rows
from solver.formats.lists.selecting import matching_rows, rows_of_the_day, visible_rows, without_captions
from solver.formats.lists.stations import is_id
from solver.formats.lists.tags import Spellings, tags_of
from solver.formats.lists.units import apply_unit_column, weigh_units
from solver.formats.lists.windows import settle_times
from solver.formats.tables import Table
from solver.formats.tables.grid import MAX_ROWS
from solver.formats.tables.reading import has_header
from solver.model import Problem

_COORDINATES = {"great_circle": ("lat", "lon"), "euclidean": ("x", "y")}
_WORDING = {"great_circle": "latitude and longitude", "euclidean": "x and y"}
_LINES_PER_ORDER = 10


def row_limit(data: bytes) -> int:
    """Only a register, and an export of line items or of several days, has more rows than there may be customers."""
    if has_header(data, [*SIGNATURES, *STATIONS.field("power_kw").names]):
        return MAX_ROWS
    spreads = has_header(data, [*CUSTOMERS.field("item").names, *CUSTOMERS.field("day").names])
    return CUSTOMERS.limit * (_LINES_PER_ORDER if spreads else 1)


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
    document = document | {"travel": dict(document.get("travel") or {})}
    geographic = document["travel"].get("metric") == "great_circle"
    columns = match_columns(table, part, geographic=geographic) if choices.columns is None else dict(choices.columns)
    reading = Reading(document, notes=list(table.notes), columns=columns)
    table = _selected(table, part, choices, reading)
    if not table.rows and allow_empty:
        document[part.name] = []
    elif not table.rows:
        filtered = bool(choices.where or table.hidden)
        message = "No row is left to import." if filtered else "There are no rows below the header."
        reading.lacks["rows"] = Problem(message, table.source)
    if reading.lacks or not table.rows:
        return reading

    rows = Rows(table, part, choices, reading)
    _interpret(rows)
    kept = {row["id"]: row for row in document.get(part.name) or []} if choices.merge else {}
    others = {
        row["id"] for name in PLACE_LISTS if part.is_places and name != part.name for row in document.get(name) or []
    }
    _identify(rows, others, kept)
    if part.name == "stations":
        staying = kept.keys() - {values.get("id") for values in rows.values}
        built = build_stations(rows, catalogue or Catalogue(), max(1, part.limit - len(staying)))
    else:
        built = _plain_rows(rows, document, {} if choices.only_new else kept)
    _check_ids(rows, built, document)
    reading.rows = list(built.values())
    document[part.name] = list((kept | {row.get("id"): row for row in reading.rows}).values())
    if part.is_places:
        _locate(rows, built, document)
    if not built and not allow_empty and reading.ok:
        reading.lacks["rows"] = Problem("No row is left to import.", table.source)
    if not is_register(table):
        warn_of_unread_columns(rows, unused_columns(table, reading))
    if part.name == "depots" and reading.ok:
        _rehouse_vehicles(reading)
    rows.report_left_out()
    _check_counts(reading, table.source)
    reading.faults.sort(key=lambda fault: (fault.problem.row or 0, fault.column or 0))
    return reading


def unused_columns(table: Table, reading: Reading) -> list[int]:
    used = {*reading.columns.values(), *reading.other_columns}
    return [column for column in range(len(table.headers)) if column not in used]


def _selected(table: Table, part: Part, choices: Choices, reading: Reading) -> Table:
    table = matching_rows(visible_rows(table, choices, reading), choices.where, reading)
    if part.name == "customers" and not choices.literal:
        table = rows_of_the_day(table, choices, reading)
    table = without_captions(table, reading)
    lines = _LINES_PER_ORDER if "item" in reading.columns else 1
    if part.name != "stations" and not reading.lacks and len(table.rows) > part.limit * lines:
        raise refuse(table.source, f"has {len(table.rows):,} rows; the limit is {part.limit:,} {part.noun}s.")
    return table


def _interpret(rows: Rows) -> None:
    """From what the cells say to what the rows mean. Each step needs those before it."""
    if rows.part.is_places:
        join_addresses(rows)
        read_weekly_columns(rows)
    apply_meanings(rows)
    if rows.part.name == "stations":
        pardon_hours_in_words(rows)
        read_powers_in_words(rows)
        read_amps_and_volts(rows)
    if rows.part.is_places:
        settle_positions(rows)
    settle_times(rows)
    _spell_tags(rows)
    if rows.part.name == "customers":
        apply_unit_column(rows)
        join_line_items(rows)
    weigh_units(rows)
    if rows.part.name == "stations":
        share_total_power(rows)


def _spell_tags(rows: Rows) -> None:
    document = rows.reading.document
    skills = Spellings(tags_of(document, vehicle_types="skills", customers="needs"))
    connectors = Spellings.of_connectors(document, by_family=not rows.choices.literal)
    for name, spellings in (("needs", skills), ("skills", skills), ("connectors", connectors)):
        for values in rows.values if rows.has(name) else ():
            if values.get(name):
                values[name] = spellings.spell(values[name])


def _identify(rows: Rows, others: set[str], kept: Collection[str]) -> None:
    """Without a column of ids, names serve if they are all different; otherwise the rows are numbered."""
    prefix, named = rows.choices.id_prefix, [values for _, values in rows.kept()]
    register = rows.part.name == "stations" and is_register(rows.table)
    taken = others | set(kept)
    if register and rows.has("id"):
        nameless = [values for values in named if not is_id(values.get("id", ""))]
        for values in nameless:
            values["id"] = f"{values.get('lat', 0):.5f},{values.get('lon', 0):.5f}"
    elif not rows.has("id") and named:
        label = "name" if rows.has("name") or "address" not in rows.reading.columns else "address"
        # Rows of one station have its name and position.
        places = [
            (
                values.get(label),
                *(
                    (values.get("lat"), values.get("lon"), values.get("x"), values.get("y"))
                    if rows.part.name == "stations"
                    else (at,)
                ),
            )
            for at, values in enumerate(named)
        ]
        names = [place[0] for place in set(places)]
        clash = rows.choices.only_new and not taken.isdisjoint(f"{prefix}{name}" for name in names)
        if all(names) and len(set(names)) == len(names) and not clash:
            for values in named:
                values["id"] = values[label]
                values.pop("name", None)
        else:
            letter = rows.part.noun[0].upper()
            free = (key for number in count(1) if prefix + (key := f"{letter}{number}") not in taken)
            ids = dict(
                zip(
                    dict.fromkeys(place if any(place[1:]) else at for at, place in enumerate(places)),
                    free,
                    strict=False,
                )
            )
            for at, (values, place) in enumerate(zip(named, places, strict=True)):
                values["id"] = ids[place if any(place[1:]) else at]
            rows.reading.notes.append(f"No column gives ids, so the rows are numbered from {named[0]['id']}.")
    if register and not prefix and any(values["id"] in others for values in named):
        prefix = "S-"
        rows.reading.notes.append(f"Some ids are those of other places, so all begin with {prefix}.")
    for values in rows.values if prefix else ():
        if "id" in values:
            values["id"] = prefix + values["id"]


def _plain_rows(rows: Rows, document: Document, kept: dict[str, Document]) -> dict[int, Document]:
    part, depots = rows.part, Lookup("depot", document.get("depots") or [])
    given = {field.name for field in part.fields if rows.has(field.name)} - {"name"}
    built = {}
    extras = [field.name for field in part.fields if field.extra and field.name in rows.reading.columns]
    for index, values in rows.kept():
        # An update changes only the fields that the table has.
        before = kept.get(values.get("id", ""), {})
        row = {name: value for name, value in before.items() if name not in given} | values
        if rows.choices.place and "lat" not in values and has_moved(before, values):
            row |= {"lat": None, "lon": None}  # The old position is that of the old address.
        for name in extras:
            row.pop(name, None)
        if part.name == "vehicle_types":
            if "depot" not in row and len(depots.rows) == 1:
                row["depot"] = next(iter(depots.rows))
            for name in ("depot", "end_depot"):
                if row.get(name):
                    row[name] = rows.resolve(index, name, row[name], depots) or row[name]
            if "cost_per_mile" in values and "cost_per_km" not in values:
                row["cost_per_km"] = values["cost_per_mile"] / KM_PER["mi"]
            if values.get("range_km") and row.get("battery_kwh") and "kwh_per_km" not in values:
                row["kwh_per_km"] = row["battery_kwh"] / values["range_km"]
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
    if rows.choices.only_new:
        owners |= {row["id"]: f"one of the scenario's {rows.part.noun}s" for row in document.get(rows.part.name) or []}
    for index, row in built.items():
        if (key := row.get("id")) in owners:
            rows.fault(index, "id", f"{shown(row['id'])} is already the id of {owners[key]}. Give each its own id.")
        elif key:
            owners[key] = f"row {rows.table.rows[index].number}"


def _locate(rows: Rows, built: dict[int, Document], document: Document) -> None:
    """Every place needs what the scenario measures distance by. If all have the other kind, that is used instead."""
    travel, reading = document["travel"], rows.reading
    metric = travel.get("metric", "euclidean")
    handed_on = place_addresses(rows, built)
    built = {index: row for index, row in built.items() if index not in handed_on or row.get("lat") is not None}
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

    def gives(axes: tuple[str, str]) -> bool:
        return any(map(rows.has, axes)) or (bool(handed_on) and "lat" in axes)

    if not gives((first, second)) and any(row.get(first) is None for row in built.values()):
        if not gives(_COORDINATES[other]):
            looked_up = " Addresses are not looked up without a region." if rows.has("address") else ""
            rows.lack(first, f"No columns give the {_WORDING[metric]}.{looked_up}")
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
                    unplaced = row.get("address") and rows.choices.place is None
                    rows.fault(
                        index, name, "is required" + (", or a region to find the address in." if unplaced else ".")
                    )
                elif handed_on:
                    rows.fault(index, "address", "is required.")
                else:
                    rows.lack(name, "No column gives it.")
    reading.faults[:] = [fault for fault in reading.faults if fault.column is not None or not reading.lacks]


def _rehouse_vehicles(reading: Reading) -> None:
    depots, vehicles = [row["id"] for row in reading.document["depots"]], reading.document.get("vehicle_types") or []
    vehicles = reading.document["vehicle_types"] = [
        row | {"end_depot": None} if row.get("end_depot") not in (None, *depots) else row for row in vehicles
    ]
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
