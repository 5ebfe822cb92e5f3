"""Which column of a session log holds what."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from functools import cache

from solver.formats.errors import refuse, shown
from solver.formats.tables import Table, header_key
from solver.formats.tables.numbers import CellError
from solver.formats.tables.times import parse_stamp, serial_stamp
from solver.model.fields import suggestion

Columns = dict[str, int]

ROLES = {
    "station": "Station",
    "charger": "Kind of charger",
    "point": "Charge point",
    "connector": "Connector",
    "start": "Start",
    "start_time": "Start time, if apart from the date",
    "end": "End",
    "end_time": "End time, if apart from the date",
    "duration": "Duration",
}
NO_COLUMN = "none"
_SAMPLE_ROWS = 50


def _moment_names(words: str) -> list[str]:
    endings = ["date", "date time", "", "time", "timestamp", "at", "time local", "local", "time utc", "utc"]
    endings += ("time gmt", "gmt", "date time utc", "timestamp utc", "at utc", "on")
    beginnings = ("", "session", "charging", "charge", "transaction", "utc transaction")
    return [f"{begin} {word} {end}" for word in words.split() for begin in beginnings for end in endings]


_STARTS = [
    *_moment_names("start started arrival arrived plugin pluggedin connect connection connected begin began"),
    *("date", "from", "time", "created", "created at"),
]
_ENDS = [
    *_moment_names("end ended stop stopped departure departed plugout pluggedout unplug unplugged"),
    *_moment_names("disconnect disconnection disconnected finish finished completed"),
    *("to", "until"),
]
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
    "point": [
        *("cp id", "charge point id", "charge point", "charging point id", "charging point", "charger id"),
        *("charger name", "evse id", "evse", "charge box id", "unit id", "device id", "load point", "mac address"),
    ],
    "connector": [
        *("connector", "connector id", "connector number", "port", "port number", "port id", "socket", "socket id"),
        *("outlet", "outlet id", "plug", "plug id"),
    ],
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
    if "start" in columns and not {"end", "end_time", "duration"} & chosen.keys():
        columns |= _unnamed_end(table, columns)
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
    found = {role: next(iter(_named(table, role)), None) for role in _NAMES}
    for role in ("start", "end"):
        named = _named(table, role)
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


def is_usual_end(header: str) -> bool:
    return header_key(header) in _keys("end")


def _unnamed_end(table: Table, columns: Columns) -> Columns:
    """The one other column whose moments follow the starts, where no column gives the whole stay on the plug."""
    if columns.keys() & {"end", "end_time", "start_time"}:
        return {}
    if "duration" in columns and "charg" not in table.headers[columns["duration"]].lower():
        return {}
    head = replace(table, rows=table.rows[:_SAMPLE_ROWS])

    def follows(column: int) -> bool:
        for day_first in (True, False):
            starts, ends = (head.moments(each, None, day_first).values for each in (columns["start"], column))
            stays = [end - start for start, end in zip(starts, ends, strict=True) if start and end]
            if sum(timedelta(minutes=1) < stay < timedelta(days=3) for stay in stays) >= 0.8 * len(head.rows):
                return True
        return False

    others = (column for column in range(len(table.headers)) if column not in columns.values())
    found = [
        column for column in others if _holds_dates(head, column) and _holds_times(head, column) and follows(column)
    ]
    return {"end": found[0]} if len(found) == 1 else {}


@cache
def _keys(role: str) -> dict[str, int]:
    """The usual names of a role's column, as header keys, with their rank."""
    names = {"start": _STARTS, "end": _ENDS, **_NAMES}[role]
    return {key: rank for rank, key in enumerate(dict.fromkeys(map(header_key, names)))}


def _named(table: Table, role: str) -> list[int]:
    """The columns with this role's names that are not empty, in the order of the names."""
    keys = [header_key(header) for header in table.headers]
    columns = map(keys.index, sorted(_keys(role).keys() & keys, key=_keys(role).__getitem__))
    return [column for column in columns if any(row.cells[column] for row in table.rows)]


def _sample(table: Table, column: int) -> list[str]:
    return [text for text in table.texts(column) if text][:_SAMPLE_ROWS]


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
