"""Which column of a session log holds what."""

from collections.abc import Mapping

from solver.formats.errors import refuse, shown
from solver.formats.tables import Table, header_key
from solver.formats.tables.numbers import CellError
from solver.formats.tables.times import parse_stamp, serial_stamp
from solver.model.fields import suggestion

Columns = dict[str, int]

ROLES = {
    "station": "Station",
    "charger": "Kind of charger",
    "start": "Start",
    "start_time": "Start time, if apart from the date",
    "end": "End",
    "end_time": "End time, if apart from the date",
    "duration": "Duration",
}
NO_COLUMN = "none"


def _moment_names(words: str) -> list[str]:
    endings = ("date", "date time", "", "time", "timestamp", "at", "time local", "local", "time utc", "utc")
    beginnings = ("", "session", "charging", "charge", "transaction", "utc transaction")
    return [f"{begin} {word} {end}" for word in words.split() for begin in beginnings for end in endings]


_STARTS = [*_moment_names("start started arrival plugin connect connection connected begin"), "date", "from", "time"]
_ENDS = [*_moment_names("end ended stop stopped departure plugout unplug disconnect disconnected finish"), "to"]
_LENGTHS = [
    *("total duration", "duration", "session duration", "stay", "connection duration", "dwell time"),
    *("session length", "charging duration", "charge duration", "charging time"),
]
_NAMES = {
    "station": [
        *("station", "station name", "site", "site name", "location", "location name", "station id", "site id"),
        *("location id", "charging station", "charge point", "charge point id", "cp id", "charger id", "charger name"),
        *("evse id", "evse", "address"),
    ],
    "charger": ["charger type", "charger model", "model", "port type", "charge point type", "level", "charger"],
    "duration": [
        *(
            f"{name} {unit}"
            for name in _LENGTHS
            for unit in ("", "min", "minutes", "h", "hours", "s", "sec", "seconds")
        ),
        *("minutes", "hours", "seconds"),
    ],
}
KNOWN_HEADERS = [*_STARTS, *_ENDS, *(name for names in _NAMES.values() for name in names)]


def match_columns(table: Table, chosen: Mapping[str, str]) -> Columns:
    """The column of each role that the log fills. Raises `InputError` unless they give a start and a length."""
    columns = guess_columns(table)
    if chosen.get("duration", NO_COLUMN) != NO_COLUMN:
        columns = {role: column for role, column in columns.items() if not role.startswith("end")}
    for role, header in chosen.items():
        if header == NO_COLUMN:
            columns.pop(role, None)
        elif (column := table.headers.index(header) if header in table.headers else table.find(header)) is not None:
            columns[role] = column
        else:
            raise refuse(table.source, f"There is no column {shown(header)}.{suggestion(header, table.headers)}")
    if "end" in columns and not _holds_dates(table, columns["end"]) and "end_time" not in columns:
        columns["end_time"] = columns.pop("end")
    if "end" in columns or "end_time" in columns:
        columns.pop("duration", None)

    headers = ", ".join(map(shown, table.headers[:20]))
    if "start" not in columns:
        raise refuse(
            table.source, f'No column says when sessions start. Choose one, or call it "Start". Found {headers}.'
        )
    if not columns.keys() & {"end", "end_time", "duration"}:
        message = f'No column says when sessions end. Choose one, or call it "End" or "Duration". Found {headers}.'
        raise refuse(table.source, message)
    return {role: columns[role] for role in ROLES if role in columns}


def guess_columns(table: Table) -> Columns:
    """By the usual names. A "Start Time" may hold whole dates or clock times, so the cells decide which it is."""
    found = {role: next(iter(_named(table, names)), None) for role, names in _NAMES.items()}
    for role, names in (("start", _STARTS), ("end", _ENDS)):
        named = _named(table, names)
        dated = [column for column in named if _holds_dates(table, column)]
        with_times = [column for column in dated if _holds_times(table, column)]
        found[role] = next(iter(with_times or dated), None)
        if not with_times:
            clocks = (column for column in named if column not in dated)
            found[f"{role}_time"] = next(clocks, None)
    if found["start"] is None:
        found["start"] = found.pop("start_time")
    if found["station"] is None:
        found["station"] = found.pop("charger") if table.find("charger") == found["charger"] else None
    if found["end"] is not None and found.get("end_time") is None and not _holds_times(table, found["end"]):
        found["end"] = None
    # An end is preferred, since a duration may count the charging and not the whole stay on the plug.
    if found["end"] is not None or found.get("end_time") is not None:
        del found["duration"]
    return {role: column for role, column in found.items() if column is not None}


def _named(table: Table, names: list[str]) -> list[int]:
    """The columns with these names that are not empty, in the order of the names."""
    keys = [header_key(header) for header in table.headers]
    columns = (keys.index(key) for key in dict.fromkeys(map(header_key, names)) if key in keys)
    return [column for column in columns if any(row.cells[column] for row in table.rows)]


def _sample(table: Table, column: int) -> list[str]:
    return [text for text in table.texts(column) if text][:50]


def _holds_dates(table: Table, column: int) -> bool:
    return any(_date_and_minutes(text)[0] for text in _sample(table, column))


def _holds_times(table: Table, column: int) -> bool:
    return any(_date_and_minutes(text)[1] for text in _sample(table, column))


def _date_and_minutes(text: str) -> tuple[bool, float]:
    try:
        stamp = serial_stamp(float(text.replace(",", ".")))
    except ValueError:
        try:
            stamp = parse_stamp(text)
        except CellError:
            stamp = None
    return (stamp.dated, stamp.minutes) if stamp else (False, 0.0)
