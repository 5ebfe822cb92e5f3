"""Which rows of a table are read at all: those that a person sees, that pass the filters, and that are for the day."""

import datetime
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from solver.formats.errors import refuse, shown
from solver.formats.lists.hours import WEEKDAY_NUMBERS
from solver.formats.lists.reading import Choices, Condition, Reading
from solver.formats.tables import Row, Table
from solver.formats.tables.grid import rows_text
from solver.formats.tables.numbers import CellError, is_blank
from solver.formats.tables.reading import hidden_note
from solver.formats.tables.table import bare_number
from solver.formats.tables.times import Stamp, parse_stamp, serial_stamp
from solver.formats.text import loose_key
from solver.model import Problem
from solver.model.fields import suggestion

ALL_DAYS = "all"
_HIDDEN = {"skip": "Leave them out", "keep": "Import them too"}
_DAWN = 360
_DAYS_NAMED = 7


def visible_rows(table: Table, choices: Choices, reading: Reading) -> Table:
    if table.hidden:
        chosen = reading.ask("hidden", "Hidden rows", _HIDDEN, choices.chosen.get("hidden"), "skip", Problem(""))
        if chosen == "keep":
            reading.notes.remove(hidden_note(table.hidden))
            return replace(table, rows=sorted([*table.rows, *table.hidden]), hidden=[])
    return table


def matching_rows(table: Table, conditions: Iterable[Condition], reading: Reading) -> Table:
    for header, values, negated in conditions:
        column = table.headers.index(header) if header in table.headers else table.find(header)
        if column is None:
            raise refuse(table.source, f"There is no column {shown(header)}.{suggestion(header, table.headers)}")
        wanted = set(map(loose_key, values))
        passes = {text: (loose_key(text) in wanted) != negated for text in set(table.texts(column))}
        kept = [row for row in table.rows if passes[row.cells[column]]]
        reading.notes.append(f"The filter on {shown(header)} keeps {len(kept):,} of {len(table.rows):,} rows.")
        reading.other_columns[column] = "Filter"
        table = replace(table, rows=kept)
    return table


def rows_of_the_day(table: Table, choices: Choices, reading: Reading) -> Table:
    """An export of several days gives the scenario's, or else the planner says which."""
    planned = datetime.date.fromisoformat(date) if (date := reading.document.get("date")) else None
    days = _days(table, reading.columns, planned)
    counts = Counter(filter(None, days))
    if not counts:
        return table
    fitting = [day for day in counts if planned and is_day(day, planned)]
    day: str | None = next(iter(counts))
    if len(counts) > 1:
        order = sorted(counts, key=lambda day: (WEEKDAY_NUMBERS.get(day.lower(), 7), day))
        options = {day: f"{_day_text(day)} ({counts[day]:,} row{'s' * (counts[day] > 1)})" for day in order}
        named = ", ".join(order[:_DAYS_NAMED]) + (", …" if len(order) > _DAYS_NAMED else "")
        doubt = f"The rows are for {len(order):,} different days ({named}), and a plan is for one."
        doubt += f" None is the scenario's date, {planned}." if planned and not fitting else ""
        likely = fitting[0] if len(fitting) == 1 else None
        options[ALL_DAYS] = "All rows together"
        day = reading.ask("day", "Day", options, choices.chosen.get("day"), likely, Problem(doubt, table.source))
    if day is None or day == ALL_DAYS:
        return table
    if len(counts) > 1:
        others = sum(counts.values()) - counts[day]
        reading.notes.append(f"These are the rows for {_day_text(day)}. Left out: {others:,} for other days.")
        if undated := [row.number for row, own in zip(table.rows, days, strict=True) if not own]:
            reading.warnings.append(f"Kept although they name no day: {rows_text(undated)}.")
    if day not in fitting and _date(day) and not choices.merge and (planned is None or len(counts) > 1):
        reading.document["date"] = day
        reading.notes.append(f"The scenario's date becomes {_day_text(day)}.")
    elif planned and day not in fitting:
        reading.warnings.append(
            f"These rows are for {_day_text(day)}, but the scenario is for {_day_text(str(planned))}."
        )
    return replace(table, rows=[row for row, own in zip(table.rows, days, strict=True) if own in ("", day)])


def is_day(text: str, date: datetime.date) -> bool:
    """Whether the text names this date, or its weekday."""
    if (stamp := _stamp(text)) is not None:
        return date in (stamp.day_first, stamp.month_first)
    return WEEKDAY_NUMBERS.get(text.lower().rstrip(".")) == date.weekday()


def _days(table: Table, columns: dict[str, int], planned: datetime.date | None) -> list[str]:
    """Each row's day: an ISO date where it is sure, or else as written. "" for a row that names none."""
    if "day" in columns:
        texts = ["" if is_blank(text) else text for text in table.texts(columns["day"])]
    else:
        ends = [columns[name] for name in ("opens", "closes") if name in columns]
        texts = [_first_long_cell(row, ends) for row in table.rows] if ends else []
    stamps = {text: stamp for text in set(texts) if (stamp := _stamp(text))}
    dates = _dates(stamps, planned)
    if "day" not in columns:
        # Windows that run on into the small hours are one night's work.
        first = min(dates.values(), default=None)
        if all(
            day == first or (first and (day - first).days == 1 and stamps[text].minutes < _DAWN)
            for text, day in dates.items()
        ):
            return []
        return [str(dates.get(text, "")) for text in texts]
    names = {text: str(dates[text]) if text in dates else _plain_day(text) for text in set(texts)}
    return [names[text] for text in texts]


def _first_long_cell(row: Row, columns: list[int]) -> str:
    return next((row.cells[column] for column in columns if len(row.cells[column]) > 8), "")


def _plain_day(text: str) -> str:
    weekday = WEEKDAY_NUMBERS.get(text.lower().rstrip("."))
    return text[:40] if weekday is None else f"{datetime.date(2024, 1, 1 + weekday):%A}"


def _dates(stamps: dict[str, Stamp], planned: datetime.date | None) -> dict[str, datetime.date]:
    """In the order of day and month that reads them all, holds the planned date, and keeps them close together."""
    readings = [{text: day for text, stamp in stamps.items() if (day := stamp.day(first))} for first in (True, False)]

    def doubt(dates: dict[str, datetime.date]) -> tuple[int, bool, int]:
        days = set(dates.values())
        return -len(dates), planned not in days, (max(days) - min(days)).days if days else 0

    if readings[0] != readings[1] and doubt(readings[0]) == doubt(readings[1]):
        return {}
    return min(readings, key=doubt)


def _stamp(text: str) -> Stamp | None:
    if len(text) == 8 and text.isdigit():
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    try:
        stamp = parse_stamp(text) if (number := bare_number(text)) is None else serial_stamp(number)
    except CellError:
        return None
    return stamp if stamp and stamp.dated else None


def _date(day: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(day) if len(day) == 10 else None
    except ValueError:
        return None


def _day_text(day: str) -> str:
    return f"{date:%A} {day}" if (date := _date(day)) else day
