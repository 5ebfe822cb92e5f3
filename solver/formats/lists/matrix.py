"""Distances and travel times from a square table, or from a list of from, to and how far."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.formats.errors import refuse, shown
from solver.formats.lists.fields import KM_PER, PLACE_LISTS
from solver.formats.lists.matching import stated_unit, unit_named
from solver.formats.lists.positions import km_between
from solver.formats.lists.reading import Document, Fault, Reading
from solver.formats.tables import Grid, Row, Table, table_of
from solver.formats.tables.numbers import (
    CellError,
    decimal_marks,
    is_blank,
    parse_duration_min,
    parse_number,
    plain,
)
from solver.formats.tables.reading import is_unit_row, without_total
from solver.formats.text import loose_key
from solver.model import InputError, Problem, Travel, limits, parse_scenario

# Each unit's field in the model, and its factor to that field's unit.
UNITS = {unit: ("km", factor) for unit, factor in KM_PER.items()}
UNITS |= {"min": ("minutes", 1.0), "s": ("minutes", 1 / 60), "h": ("minutes", 60.0)}

_FROM = ("from", "from id", "origin", "origin id", "source", "start", "input id")
_TO = ("to", "to id", "destination", "destination id", "target", "target id", "end")
_VALUES = {
    "km": ("km", "distance", "distance km", "distance m", "distance mi", "dist", "metres", "meters", "miles"),
    "minutes": ("minutes", "min", "time", "duration", "travel time", "seconds", "time min", "time s", "duration s"),
}
HEADERS = (*_FROM, *_TO, *_VALUES["km"], *_VALUES["minutes"])
_FAULTS_KEPT = 1000
_NO_ROAD = {"no road", "no route", "no way", "unreachable", "null", "none", "n/a", "na", "x", "inf", "infinity", "∞"}


@dataclass
class _Cells:
    """Matrices being filled, with NaN where nothing is known yet and infinity where there is no road."""

    grid: Grid
    reading: Reading
    ids: list[str] = field(default_factory=list)
    tables: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    unstated: set[str] = field(default_factory=set)  # the tables whose unit nothing names
    listed: bool = False  # trip by trip, rather than as a square

    def start(self, ids: list[str], names: list[str]) -> None:
        if len(ids) > limits.MAX_MATRIX_PLACES:
            message = f"has {len(ids):,} places; the limit for a matrix is {limits.MAX_MATRIX_PLACES:,}."
            raise refuse(self.grid.source, message)
        self.ids, self.tables = ids, {name: np.full((len(ids), len(ids)), np.nan) for name in names}

    def fault(self, row: Row, column: int, header: str, message: str) -> None:
        if len(self.reading.faults) < _FAULTS_KEPT:
            text = row.cells[column] if column < len(row.cells) else ""
            problem = Problem(message, self.grid.source, row=row.number, field=header)
            self.reading.faults.append(Fault(problem, self.grid.sheet, column, text))


def read_matrix(grid: Grid, document: Document, unit: str = "", decimal: str | None = None) -> Reading:
    """Put the matrix into a copy of the scenario `document`. Without a `unit`, the table's own words tell it."""
    reading = Reading(document | {"travel": dict(document.get("travel") or {})}, notes=list(grid.notes))
    cells = _Cells(grid, reading)
    places = [row["id"] for name in PLACE_LISTS for row in document.get(name) or []]
    if pairs := _as_pairs(grid):
        pairs.decimal, cells.listed = decimal, True
        _read_pairs(cells, pairs, places, unit)
    else:
        _read_square(cells, places, unit or _unit_in_words(grid), decimal)
        cells.unstated = set() if _unit_in_words(grid, stated=True) else set(cells.tables)
    if reading.ok:
        _weigh_units(cells, document, set() if unit else cells.unstated)
        _complete(cells, places)
    if reading.ok:
        _store(cells, places)
    return reading


def looks_like_matrix(grid: Grid) -> bool:
    return _as_pairs(grid) is not None or _labelled_at(grid) is not None


def holds_times(grid: Grid) -> bool:
    return UNITS[_unit_in_words(grid)][0] == "minutes"


def _as_pairs(grid: Grid) -> Table | None:
    if max(len(row.cells) for row in grid.rows[:40]) > 30:
        return None
    try:
        table = table_of(grid, HEADERS)
    except InputError:
        return None
    found = table.find(*_FROM), table.find(*_TO), table.find(*_VALUES["km"], *_VALUES["minutes"])
    return None if None in found or table.find("lat", "latitude", "x") is not None else table


def _labelled_at(grid: Grid) -> tuple[int, int] | None:
    """The position of the row of ids and of the column of ids: the same ids run along both."""
    last = grid.rows[-1].cells
    filled = [column for column, cell in enumerate(last) if cell]
    for position, row in enumerate(grid.rows[:30]):
        below = [each.cells for each in grid.rows[position + 1 :]]
        across = {loose_key(cell) for cell in row.cells if cell}
        for column in filled[:2] + filled[-1:]:
            shared = across & {loose_key(cells[column]) for cells in below if column < len(cells)}
            if len(shared) > max(1, 0.6 * max(len(below), len(across) - 1)):
                # A symmetric matrix without ids has equal edges too, but zeros from its very corner on.
                diagonal = zip([row.cells, *below[:1]], filled, strict=False)
                if not all(_is_zero("".join(cells[at : at + 1])) for cells, at in diagonal):
                    return position, column
    return None


def _is_zero(text: str) -> bool:
    return re.fullmatch(r"0([.,]0*)?", text) is not None


def _unit_in_words(grid: Grid, *, stated: bool = False) -> str:
    """Going by the corner cell, a title, or the name of the sheet or file. With `stated`, "" for a guess."""
    position, column = _labelled_at(grid) or (0, 0)
    titles = [" ".join(row.cells[: column + 1]) for row in reversed(grid.rows[: position + 1])]
    for text in (*titles, grid.sheet, re.split(r"[/\\]", grid.source)[-1]):
        words = re.findall(r"[^\W\d_]+", text.lower())
        if units := [
            unit_named(word) for word in words if unit_named(word) in UNITS and (len(word) > 1 or "(" in text)
        ]:
            return units[-1]
        if {"time", "times", "duration", "durations"} & set(words):
            return "" if stated else "min"
    return "" if stated else "km"


def _value(text: str, unit: str, decimal: str | None) -> float:
    name, factor = UNITS[unit]
    if plain(text).lower() in _NO_ROAD:
        return math.inf
    if name == "minutes":
        value = parse_duration_min(text, decimal, factor)
    else:
        value, written = parse_number(text, decimal)
        if written and unit_named(written) not in KM_PER:
            raise CellError(f"{shown(text)} is not a distance.")
        value = value / 1000 if (unit_named(written) or unit) == "m" else value * KM_PER[unit_named(written) or unit]
    if not 0 <= value <= limits.MAX_AMOUNT:
        raise CellError(f"{shown(text)} is {'negative' if value < 0 else 'too large'}.")
    return value


def _read_square(cells: _Cells, places: list[str], unit: str, decimal: str | None) -> None:
    grid, name = cells.grid, UNITS[unit][0]
    cells.reading.units[name] = unit
    edge, width = 0, len(places)
    if labelled := _labelled_at(grid):
        position, edge = labelled
        body, across, down = _edges(cells, position, edge, places)
        width = max(len(grid.rows[position].cells), max(across) + 1)
    else:
        body = [row for row in grid.rows if sum(map(bool, row.cells)) > 1]
        if len(body) != len(places):
            message = (
                "This is not a matrix. Put the ids of the places in its first row and again in its first column, "
                'or use the columns "from", "to" and "km".'
            )
            cells.reading.lacks["rows"] = Problem(message, grid.source)
            return
        across, down = dict(enumerate(places)), places
        cells.reading.notes.append("The matrix has no ids, and was read in the order depots, customers, stations.")
    cells.start(list(dict.fromkeys(across.values())), [name])
    if len(cells.ids) < len(across):
        twice = next(key for key in cells.ids if list(across.values()).count(key) > 1)
        cells.reading.lacks["rows"] = Problem(f"Two columns have the id {shown(twice)}.", grid.source)
        return

    marks = decimal_marks(cell for row in body[:50] for cell in row.cells)
    plain_points = not marks and grid.separator != ";" and not any("," in cell for row in body for cell in row.cells)
    decimal = decimal or (marks.pop() if len(marks) == 1 else "." if plain_points else None)
    index, seen = {key: at for at, key in enumerate(cells.ids)}, set()
    for row, origin in zip(body, down, strict=True):
        if origin not in index or origin in seen:
            fault = "has a row above already" if origin in seen else "has no column"
            cells.fault(row, edge, "", f"{shown(origin)} {fault}.")
            continue
        seen.add(origin)
        if any(row.cells[width:]):
            cells.fault(row, len(row.cells) - 1, "", "The row has more values than there are places.")
        texts = [row.cells[column] if column < len(row.cells) else "" for column in across]
        cells.tables[name][index[origin]] = _row_values(cells, row, texts, across, unit, decimal)


def _edges(cells: _Cells, position: int, edge: int, places: list[str]) -> tuple[list[Row], dict[int, str], list[str]]:
    """The rows of values, the id above each column of values, and the id beside each row."""
    header = cells.grid.rows[position].cells
    body = [row for row in cells.grid.rows[position + 1 :] if not is_unit_row(row.cells)]
    body = without_total(body, cells.reading.notes) or cells.grid.rows[-1:]
    down = list(map(_speller(places), ("".join(row.cells[edge : edge + 1]) for row in body)))
    spelled = _speller([*down, *places])
    # Some tools leave out the corner cell, which moves the ids one column to the left.
    shift = int(header[:1] == down[:1] and len(header) < len(body[0].cells))
    named = {column + shift: spelled(key) for column, key in enumerate(header) if key and column + shift != edge}
    ids = {*down, *places}
    if unused := [shown(key) for key in named.values() if key not in ids]:
        cells.reading.notes.append(f"These columns are not used: {', '.join(unused[:20])}.")
    return body, {column: key for column, key in named.items() if key in ids} or named, down


def _speller(ids: list[str]) -> Callable[[str], str]:
    """Gives an id that is written a little differently the spelling that it has in `ids`."""
    exact, loose = set(ids), {loose_key(key): key for key in ids}
    return lambda text: text if text in exact else loose.get(loose_key(text), text)


def _row_values(
    cells: _Cells, row: Row, texts: list[str], across: dict[int, str], unit: str, decimal: str | None
) -> Any:
    if decimal == "." and re.fullmatch(r"(?:\d{1,9}(?:\.\d+)?;)*", ";".join(texts) + ";"):
        numbers = np.array(";".join(texts).split(";"), dtype=float)
        if len(numbers) == len(texts):
            return numbers / round(1 / UNITS[unit][1]) if UNITS[unit][1] < 1 else numbers * UNITS[unit][1]
    values = np.full(len(texts), np.nan)
    for at, (column, text) in enumerate(zip(across, texts, strict=True)):
        try:
            if not is_blank(text):
                values[at] = _value(text, unit, decimal)
        except CellError as error:
            cells.fault(row, column, across[column], str(error))
    return values


def _read_pairs(cells: _Cells, table: Table, places: list[str], unit: str) -> None:
    start, end = table.find(*_FROM) or 0, table.find(*_TO) or 0
    columns = {name: column for name, headers in _VALUES.items() if (column := table.find(*headers)) is not None}
    spelled = _speller(places)
    ends = list(zip(map(spelled, table.texts(start)), map(spelled, table.texts(end)), strict=True))
    cells.start(list(dict.fromkeys(key for pair in ends for key in pair if key)), list(columns))
    index = {key: at for at, key in enumerate(cells.ids)}

    def fault(at: int, column: int, message: str) -> None:
        problem, text = table.problem(at, column, message), table.rows[at].cells[column]
        cells.reading.faults.append(Fault(problem, table.sheet, table.positions[column], text))

    for at, pair in enumerate(ends):
        if not all(pair):
            fault(at, end if pair[0] else start, "is required.")
    for name, column in columns.items():
        offered = (unit, stated_unit(table, column), unit_named(table.headers[column]), "km", "min")
        own = cells.reading.units[name] = next(each for each in offered if UNITS.get(each, "?")[0] == name)
        cells.unstated |= set() if any(offered[1:3]) else {name}
        values = table.parse(column, partial(_value, unit=own, decimal=table.decimal_mark(column)))
        for at, message in values.faults.items():
            fault(at, column, message)
        for at, (pair, value) in enumerate(zip(ends, values.values, strict=True)):
            value = math.inf if value is None and name == "km" and pair[0] != pair[1] else value
            if all(pair) and value is not None and at not in values.faults:
                cell = index[pair[0]], index[pair[1]]
                if not np.isnan(known := cells.tables[name][cell]) and known != value:
                    fault(at, column, f"An earlier row gives another value from {pair[0]} to {pair[1]}.")
                cells.tables[name][cell] = value


def _weigh_units(cells: _Cells, document: Document, unstated: set[str]) -> None:
    """Against the straight lines between the places, metres do not pass for km, nor seconds for minutes."""
    reading = cells.reading
    rows = {row["id"]: row for name in PLACE_LISTS for row in document.get(name) or [] if row.get("lat") is not None}
    some = [at for at, key in enumerate(cells.ids) if key in rows]
    some = some[:: len(some) // 50 + 1]
    points = np.array([(rows[cells.ids[at]]["lat"], rows[cells.ids[at]]["lon"]) for at in some]).reshape(-1, 2)
    straight = km_between(points[:, None], points[None])
    for name, table in cells.tables.items():
        values = table[np.ix_(some, some)]
        if not (usable := np.isfinite(values) & (values > 0) & (straight > 0.2)).any():
            continue
        per_km = float(np.median(values[usable] / straight[usable]))
        fitting = [unit for unit, (own, factor) in UNITS.items() if own == name and _is_usual(name, per_km * factor)]
        if _is_usual(name, per_km):
            continue
        wording = f"The trips take {per_km:,.2f} {name} for each km of straight line"
        # Miles are too close to km to tell for sure.
        if name in unstated and len(fitting) == 1 and fitting != ["mi"]:
            table *= UNITS[fitting[0]][1]
            reading.units[name] = fitting[0]
            reading.notes.append(f"{wording}, so the numbers were read as {fitting[0]}.")
        else:
            perhaps = f" They may be in {' or '.join(fitting)}." if fitting and name in unstated else ""
            reading.warnings.append(f"{wording}, which is unlikely.{perhaps}")


def _is_usual(name: str, per_km: float) -> bool:
    return 0.98 <= per_km <= 20 if name == "km" else 0.4 <= per_km <= 20


def _complete(cells: _Cells, places: list[str]) -> None:
    """An empty cell means no road, unless the table is one that gives each trip one way only."""
    source, reading, known = cells.grid.source, cells.reading, set(cells.ids)
    if absent := [key for key in places if key not in known]:
        listed = ", ".join(absent[:10]) + (f" and {len(absent) - 10:,} more" if len(absent) > 10 else "")
        reading.lacks["rows"] = Problem(f"The matrix needs a row and a column for: {listed}.", source)
        return
    for name, table in cells.tables.items():
        np.fill_diagonal(table, np.nan_to_num(table.diagonal(), posinf=0))
        missing = np.isnan(table)
        mirrored = missing & np.isfinite(table.T)
        if not cells.listed and _is_two_way(missing):
            # But a row or column that is empty from end to end was never filled in.
            unfilled = (missing.sum(axis=1) == len(table) - 1)[:, None] | (missing.sum(axis=0) == len(table) - 1)
            mirrored &= unfilled
        if gaps := int(mirrored.sum()):
            table[mirrored] = table.T[mirrored]
            reading.notes.append(f"Trips given in one direction only ({gaps:,}) were taken to be the same both ways.")
        if cells.listed and name == "km" and len(holes := np.argwhere(np.isnan(table) & np.isnan(table.T))):
            more = f", nor for {len(holes) // 2 - 1:,} more pairs" if len(holes) > 2 else ""
            message = (
                f'There is no value between {_pair(cells.ids, holes[0])}{more}. Write "no road" where there is none.'
            )
            reading.lacks["rows"] = Problem(message, source)
        table[np.isnan(table)] = np.inf


def _is_two_way(missing: NDArray[np.bool_]) -> bool:
    """Whether any trip is given in both directions."""
    return bool((~missing & ~missing.T).sum() > len(missing))


def _pair(ids: list[str], at: NDArray[np.intp]) -> str:
    return f"{shown(ids[at[0]])} and {shown(ids[at[1]])}"


def _store(cells: _Cells, places: list[str]) -> None:
    """The other matrix stays if it covers the scenario's places; both then cover the places that they share."""
    reading, travel = cells.reading, cells.reading.document["travel"]
    before = {key: at for at, key in enumerate(travel.get("ids") or [])}
    kept = [name for name in _VALUES if name not in cells.tables and travel.get(name) is not None]
    if kept and not before.keys() >= set(places):
        reading.notes.append("The scenario's other matrix lacks some of these places, and is dropped.")
        kept = []
    elif kept == ["minutes"]:
        reading.notes.append("The scenario's travel times stay as they are.")
    straight = "km" not in (*kept, *cells.tables)
    wanted = set(places) if straight else before if kept else set(cells.ids)
    order = [at for at, key in enumerate(cells.ids) if key in wanted]
    ids = [cells.ids[at] for at in order]
    tables = {name: table[np.ix_(order, order)] for name, table in cells.tables.items()}
    for name in kept:
        old_order = [before[key] for key in ids]
        tables[name] = np.array(travel[name], dtype=float)[np.ix_(old_order, old_order)]
    if straight:
        try:
            metric = "great_circle" if reading.document["depots"][0].get("lat") is not None else "euclidean"
            lines = {"metric": metric, "detour_factor": travel.get("detour_factor", 1.0)}
            tables["km"] = Travel(parse_scenario(reading.document | {"travel": lines})).matrices(ids)[0]
        except (InputError, LookupError):
            reading.lacks["rows"] = Problem("These are travel times. Import the distances first.", cells.grid.source)
            return
        reading.notes.append("These are travel times only. Distances stay those of straight lines.")
    no_road = ~np.isfinite(tables["km"])
    if "minutes" in tables:
        untimed = ~np.isfinite(tables["minutes"]) & ~no_road
        if untimed.any() and not straight:
            message = f"There is a distance but no travel time between {_pair(ids, np.argwhere(untimed)[0])}."
            reading.lacks["rows"] = Problem(message, cells.grid.source)
            return
        no_road |= untimed
    if no_road.any():
        first = _pair(ids, np.argwhere(no_road)[0]).replace('" and "', '" to "')
        reading.warnings.append(f"Trips that have no road: {int(no_road.sum()):,}, such as from {first}.")
    travel.update(metric="matrix", ids=ids, km=None, minutes=None)
    for name, table in tables.items():
        gaps = no_road if name == "km" else ~np.isfinite(table)
        cells_or_none = table.astype(object) if gaps.any() else table
        cells_or_none[gaps] = None
        travel[name] = cells_or_none.tolist()
