"""Which rows of a table are read at all: those that a person sees, that pass the filters, and that are for the day."""

import calendar
import datetime
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from solver.formats.errors import refuse, shown
from solver.formats.lists.hours import WEEKDAY_NUMBERS, day_of_window, weekdays_in
from solver.formats.lists.reading import Choices, Condition, Reading
from solver.formats.lists.statuses import FLAGS
from solver.formats.tables import Row, Table, header_key
from solver.formats.tables.grid import Banner, rows_text
from solver.formats.tables.numbers import CellError, is_blank
from solver.formats.tables.reading import hidden_note
from solver.formats.tables.table import bare_number
from solver.formats.tables.times import Stamp, is_date, parse_stamp, serial_stamp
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
    if due := _weekday_lists(table, reading) if "day" in reading.columns else _weekday_ticks(table, reading):
        return _rows_ticked(table, due, planned, choices, reading)
    table, days = _days(table, reading.columns, planned)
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


def _weekday_ticks(table: Table, reading: Reading) -> dict[int, list[Row]]:
    """The rows of each weekday, in a list of standing orders that ticks the days on which each is due."""
    numbers = {WEEKDAY_NUMBERS.get(header_key(header)): column for column, header in enumerate(table.headers[:300])}
    ticked = {day: at for day, at in numbers.items() if day is not None and at not in reading.columns.values()}
    if len(ticked) < 2 or any(
        text.lower() not in ("", "-", *FLAGS) for at in ticked.values() for text in set(table.texts(at))
    ):
        return {}
    reading.other_columns |= dict.fromkeys(ticked.values(), "Day")
    return {day: [row for row in table.rows if FLAGS.get(row.cells[at].lower())] for day, at in ticked.items()}


def _weekday_lists(table: Table, reading: Reading) -> dict[int, list[Row]]:
    """The same for one column with cells like "Mon, Wed" or "daily". A row that names no day is due on all."""
    column = reading.columns["day"]
    days = {text: weekdays_in(text) for text in set(table.texts(column)) if not is_blank(text)}
    if not all(days.values()) or all(len(own) == 1 for own in days.values()):
        return {}
    named = sorted({day for own in days.values() for day in own})
    return {day: [row for row in table.rows if day in days.get(row.cells[column], named)] for day in named}


def _rows_ticked(
    table: Table, ticked: dict[int, list[Row]], planned: datetime.date | None, choices: Choices, reading: Reading
) -> Table:
    if all(len(rows) in (0, len(table.rows)) for rows in ticked.values()) and planned is None:
        return table
    due = {_weekday(day): rows for day, rows in ticked.items()}
    options = {day: f"{day} ({len(rows):,})" for day, rows in due.items()} | {ALL_DAYS: "All rows together"}
    likely = _weekday(planned.weekday()) if planned and planned.weekday() in ticked else None
    doubt = Problem("The rows are for different weekdays, and a plan is for one.", table.source)
    day = reading.ask("day", "Day", options, choices.chosen.get("day"), likely, doubt)
    if day not in due:
        return table
    reading.notes.append(f"These are the rows for {day}. Left out: {len(table.rows) - len(due[day]):,} for other days.")
    return replace(table, rows=due[day])


def without_captions(table: Table, reading: Reading) -> Table:
    """A band merged across the table heads a group of rows, and a sentence that stands apart below it is a footnote."""
    rows = table.rows
    end = len(rows)
    while end > 1 and " " in _sole_text(rows[end - 1]):
        end -= 1
    is_apart = end < len(rows) and rows[end].number > rows[end - 1].number + 1 and not _sole_text(rows[0])
    needs_more = len(reading.columns) > 2 and not {"address", "street", "postcode"} & set(reading.columns)
    captions = {row.number for row in rows[end:]} if is_apart and needs_more else set()
    if not table.separator:
        captions |= {row.number for row in rows if type(_sole_text(row)) is Banner}
    if not captions:
        return table
    reading.notes.append(f"Left out as headings or footnotes: {rows_text(sorted(captions))}.")
    return replace(table, rows=[row for row in rows if row.number not in captions])


def _sole_text(row: Row) -> str:
    return next(filter(None, row.cells)) if row.cells.count("") == len(row.cells) - 1 > 1 else ""


def _day_in(heading: str) -> str:
    """Of a heading like "Tuesday" or "Deliveries for 10 March 2026"."""
    if is_date(heading) or heading.lower() in WEEKDAY_NUMBERS:
        return heading
    words = re.split(r"[\s:()]+", heading[:100].strip(":() "))
    dates = (" ".join(words[at : at + size]) for size in (3, 1) for at in range(len(words)))
    weekdays = (word for word in words if len(word) > 5 and word.lower().rstrip(",") in WEEKDAY_NUMBERS)
    return next(filter(is_date, dates), "") or next(weekdays, "").rstrip(",")


def _under_headings(table: Table) -> tuple[Table, list[str]]:
    """In a report, a row with nothing but a day heads that day's orders. The first may stand above the header."""
    rows, days, day = [], [], ""
    for row in table.rows:
        if heading := (text := _sole_text(row)) and _day_in(text):
            day = heading
        else:
            rows.append(row)
            days.append(day)
    if not any(days):
        return (replace(table, rows=rows) if day else table), []
    first = next(filter(None, map(_day_in, reversed(table.titles))), "the top rows")
    return replace(table, rows=rows), [day or first for day in days]


def _days(table: Table, columns: dict[str, int], planned: datetime.date | None) -> tuple[Table, list[str]]:
    """Each row's day: an ISO date where it is sure, or else as written. "" for a row that names none."""
    if "day" in columns:
        texts = ["" if is_blank(text) else text for text in table.texts(columns["day"])]
    else:
        table, texts = _under_headings(table)
    if not texts and "window" in columns:
        windows = table.texts(columns["window"])
        named = {text: day_of_window(text) for text in set(windows)}
        texts = [named[text] for text in windows] if all(named[text] for text in named if text) else []
    if not any(texts) and "day" not in columns:
        return table, _days_of_windows(table, [columns[end] for end in ("opens", "closes") if end in columns], planned)
    dates = _dates({text: stamp for text in set(texts) if (stamp := _stamp(text))}, planned)
    names = {text: str(dates[text]) if text in dates else _plain_day(text) for text in set(texts)}
    return table, [names[text] for text in texts]


def _days_of_windows(table: Table, columns: list[int], planned: datetime.date | None) -> list[str]:
    columns = [column for column in columns if max(map(len, table.texts(column)), default=0) > 8]
    texts = [_first_long_cell(row, columns) for row in table.rows] if columns else []
    stamps = {text: stamp for text in set(texts) if (stamp := _stamp(text))}
    dates = _dates(stamps, planned)
    first = min(dates.values(), default=datetime.date.min)
    # Windows that open in the small hours of the next day are one night's work.
    if all(day == first or ((day - first).days == 1 and stamps[text].minutes < _DAWN) for text, day in dates.items()):
        return []
    return [str(dates.get(text, "")) for text in texts]


def _first_long_cell(row: Row, columns: list[int]) -> str:
    return next((row.cells[column] for column in columns if len(row.cells[column]) > 8), "")


def _plain_day(text: str) -> str:
    weekday = WEEKDAY_NUMBERS.get(text.lower().rstrip("."))
    return text[:40] if weekday is None else _weekday(weekday)


def _weekday(number: int) -> str:
    return calendar.day_name[number]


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
