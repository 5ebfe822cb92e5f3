"""Read a log of charging sessions from a CSV file or a workbook, as charging networks export them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime, time
from pathlib import PurePath

from solver.formats.errors import refuse, shown
from solver.formats.logs import zones
from solver.formats.logs.columns import KNOWN_HEADERS, Columns, is_usual_end, match_columns
from solver.formats.logs.sessions import Session, SessionLog
from solver.formats.logs.swapped_dates import mend_swapped_dates
from solver.formats.tables import Column, Table, read_table
from solver.formats.tables.numbers import MINUTES_PER
from solver.model import InputError, Problem, limits

MOST_CHARGERS = limits.MAX_QUEUE_PROFILES // 2
_LONGEST_MIN = 7 * 1440
_MARKS = re.compile("[\u0300-\u036f\u00ad\u200b-\u200f\u2060\ufeff]")  # Accents, and what takes no room.
_SIGNS = str.maketrans("’‘´`‐‑–—", "''''----")
_NO_VALUE = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}


class DateOrderError(InputError):
    """Every date in the log reads both day-first and month-first, so someone must say which it is."""


def read_log_table(data: bytes, source: str, encoding: str | None = None) -> Table:
    table = read_table(data, source, known=KNOWN_HEADERS, encoding=encoding)
    zones.respell_moments(table)
    return table


def read_sessions(
    table: Table,
    columns: Mapping[str, str] | None = None,
    *,
    day_first: bool | None = None,
    from_utc: str | None = None,
) -> SessionLog:
    """The usable sessions. `columns` names the header for some roles; the rest are matched by their usual names."""
    if not table.rows:
        raise refuse(table.source, "The file has a header but no sessions.")
    found = match_columns(table, columns or {})
    starts, lengths, notes = _times(table, found, day_first, from_utc)
    stations, chargers, points, connectors = (
        _names(table, found.get(role)) for role in ("station", "charger", "point", "connector")
    )
    whole_log = "" if "station" in found else PurePath(table.source).stem[: limits.MAX_TEXT_LENGTH] or "Station"

    sessions, left_out, seen = [], defaultdict(list), set()
    for index, (row, start, minutes) in enumerate(zip(table.rows, starts.values, lengths.values, strict=True)):
        station = stations[index] or whole_log
        if start is None:
            reason = "The start is not a date with a time" if index in starts.faults else "No start"
        elif minutes is None:
            unreadable = index in lengths.faults and not _lacks_length(table, found, index)
            reason = "The end or duration cannot be read" if unreadable else "No end or duration"
        elif not (reason := _fault(station, start, minutes, repeated=tuple(row.cells) in seen)):
            seen.add(tuple(row.cells))
            sessions.append(Session(station, chargers[index], start, minutes, points[index], connectors[index]))
            continue
        left_out[reason].append(row.number)

    if 2 * len(sessions) < len(table.rows):
        causes = [*starts.problems[:3], *lengths.problems[:3], *(Problem(note, table.source) for note in notes)]
        raise InputError([_mostly_unusable(table, left_out), *causes])
    if (count := len({(session.station, session.charger) for session in sessions})) > MOST_CHARGERS:
        message = f"The log names {count:,} chargers; the limit is {MOST_CHARGERS:,}. Check the station's column."
        raise refuse(table.source, message)
    headers = {role: table.headers[column] for role, column in found.items()}
    return SessionLog(table.source, sessions, dict(left_out), headers, [*table.notes, *notes, *_notes(table, found)])


def _times(
    table: Table, columns: Columns, day_first: bool | None, from_utc: str | None
) -> tuple[Column[datetime], Column[float], list[str]]:
    """Each row's start by the local clock, its minutes on the plug, and notes on how they were read."""
    starts = _moments(table, columns["start"], columns.get("start_time"), day_first)
    if all(start is None or start.time() == time() for start in starts.values) and any(starts.values):
        message = "The dates have no time of day. Choose the column that holds the start time as well."
        raise refuse(table.source, message, field=table.headers[columns["start"]])
    ends: Column[datetime] = Column([None] * len(table.rows))
    if "end" in columns:
        ends = _moments(table, columns["end"], columns.get("end_time"), day_first)
    note = ""
    if day_first is None or any(start and start.day > 12 for start in starts.values):  # Else the planner has spoken.
        starts.values, ends.values, note = mend_swapped_dates(starts.values, ends.values)
    notes = [note] if note else []

    start_columns = [columns[role] for role in ("start", "start_time") if role in columns]
    offsets = zones.offsets_min(table, start_columns[-1])
    lengths = _lengths(table, columns, starts, ends, offsets)
    if from_utc is not None:
        zone = zones.time_zone(from_utc)
        pairs = zip(starts.values, offsets, strict=True)
        starts.values = [start and zones.local(start, offset, zone) for start, offset in pairs]
    elif zones.seems_utc(table, start_columns, offsets):
        notes.insert(0, zones.UTC_NOTE)
    return starts, lengths, notes


def _fault(station: str, start: datetime, minutes: float, *, repeated: bool) -> str:
    faults = {
        "No station": not station,
        "The date is before 2000, so the charger's clock was not set": start.year < 2000,
        "Ends before it starts": minutes < 0,
        "Lasts no time, so it is a failed connection": 0 <= minutes < 0.01,
        "Lasts over a week, so it was probably never closed": minutes > _LONGEST_MIN,
        "Repeats an earlier row": repeated,
    }
    return next((reason for reason, found in faults.items() if found), "")


def _moments(table: Table, column: int, time_column: int | None, day_first: bool | None) -> Column[datetime]:
    moments = table.moments(column, time_column, day_first)
    if moments.ambiguous:
        raise DateOrderError(next(problem for problem in moments.problems if "month first" in problem.message))
    return moments


def _lengths(
    table: Table, columns: Columns, starts: Column[datetime], ends: Column[datetime], offsets: list[int | None]
) -> Column[float]:
    """Minutes on the plug. An end with no date is the first such time after the start."""
    if "duration" in columns:
        column = columns["duration"]
        return table.minutes(column, _unit(table, column))
    if "end" in columns:
        end_offsets = zones.offsets_min(table, columns.get("end_time", columns["end"]))
        minutes = [
            (end - start).total_seconds() / 60 - (0 if before is None or after is None else after - before)
            if start and end
            else None
            for start, end, before, after in zip(starts.values, ends.values, offsets, end_offsets, strict=True)
        ]
        return Column(minutes, ends.faults, ends.problems)
    clocks = table.clock_times(columns["end_time"])
    minutes = [
        round(end - (60 * start.hour + start.minute + start.second / 60), 6) % 1440
        if start and end is not None
        else None
        for start, end in zip(starts.values, clocks.values, strict=True)
    ]
    return Column(minutes, clocks.faults, clocks.problems)


def _unit(table: Table, column: int) -> str:
    """The unit that ends a header such as "Stay (min)", "duration_s" or "durationSeconds", if any."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", table.headers[column])
    return next((unit for unit in (table.unit(column), *map(str.lower, words[-1:])) if unit in MINUTES_PER), "")


def _lacks_length(table: Table, columns: Columns, index: int) -> bool:
    cells = table.rows[index].cells
    return any(cells[columns[role]].lower() in _NO_VALUE for role in ("end", "end_time", "duration") if role in columns)


def _names(table: Table, column: int | None) -> list[str]:
    """Names that differ only in case, spacing, accents or the form of a sign are one, spelled as it first appears."""
    if column is None:
        return [""] * len(table.rows)
    spellings: dict[str, str] = {}
    names = {}
    for text in dict.fromkeys(texts := table.texts(column)):
        name = " ".join(unicodedata.normalize("NFC", text).split())[: limits.MAX_TEXT_LENGTH]
        key = _MARKS.sub("", unicodedata.normalize("NFKD", name.translate(_SIGNS)).casefold())
        names[text] = spellings.setdefault(key, name)
    return [names[text] for text in texts]


def _mostly_unusable(table: Table, left_out: Mapping[str, list[int]]) -> Problem:
    reason, rows = max(left_out.items(), key=lambda item: len(item[1]))
    return Problem(
        f"Fewer than half of the {len(table.rows):,} rows are usable sessions, which would give wrong rates. "
        f"{reason}: {len(rows):,} of them, the first in row {rows[0]}. Check that the right columns are chosen.",
        table.source,
    )


def _notes(table: Table, columns: Columns) -> list[str]:
    notes = []
    if "station" not in columns:
        notes.append("No column names the station, so the whole log is taken as one station.")
    if "end" in columns and not is_usual_end(table.headers[columns["end"]]):
        notes.append(f"{shown(table.headers[columns['end']])} is taken as the end of a session.")
    if "duration" in columns and not _unit(table, columns["duration"]):
        notes.append(
            "Durations that are bare numbers are minutes, unless their header ends in a unit such as (h) or (s)."
        )
    return notes
