"""Time zones in a log, and the ways in which programs print a moment."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

from solver.formats.errors import shown
from solver.formats.tables import Table
from solver.model import InputError
from solver.model.fields import suggestion

UTC_NOTE = "The log's times seem to be UTC and are taken as written. Name the chargers' time zone, or rush hours shift."
_SAMPLE_ROWS = 50
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
_OFFSET = re.compile(
    rf"{_CLOCK}\s?(?:[ap]m\s?)?(?P<name>z|utc|gmt)?\s?(?:(?P<sign>[+\-−])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$", re.I
)
_UNIX_TIME = re.compile(r"\d{10}(?:\d{3}|[.,]\d+)?")
_UTC_WORD = re.compile(r"(?:(?<![A-Za-z])(?i:utc|gmt|zulu)|Utc|Gmt|UTC|GMT)(?![a-z])(?!\s?[+-]\s?0?[1-9])")
_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        # A zone's name after its offset: JavaScript, Java and Go.
        (rf"(.{{8,30}}{_CLOCK}\s?(?:Z|(?:GMT|UTC)?[+-]\d\d:?\d\d))\s?(?:\(.*\)|\[.*\]|[A-Z]{{3,5}})", r"\1"),
        # The year after the time: C and Java.
        (rf"(?:\w{{3}} )?(\w{{3}}) +(\d\d?) ({_CLOCK}(?: [A-Z]{{3,4}}| [+-]\d{{4}})?) (\d{{4}})", r"\1 \2 \4 \3"),
        # ISO 8601 with no separators.
        (r"(20\d\d)(\d\d)(\d\d)[T ](\d\d)(\d\d)(\d\d)(Z|[+-]\d{4})?", r"\1-\2-\3 \4:\5:\6\7"),
        # .NET's JSON.
        (r"\\?/Date\((\d{13})\)\\?/", r"\1"),
    )
]


def respell_moments(table: Table) -> None:
    """Rewrite the cells that a program printed in a form which no person would type."""
    for column in range(len(table.headers)):
        sample = [text for row in table.rows[:_SAMPLE_ROWS] if 15 <= len(text := row.cells[column]) <= 100]
        for pattern, plain in _SPELLINGS:
            if any(map(pattern.fullmatch, sample)):
                for row in table.rows:
                    if len(row.cells[column]) <= 100 and (match := pattern.fullmatch(row.cells[column])):
                        row.cells[column] = match.expand(plain)


def offsets_min(table: Table, column: int) -> list[int | None]:
    """By how much each cell's clock is ahead of UTC, where the cell says."""
    texts = table.texts(column)
    if all(_offset_min(text) is None for text in texts[:_SAMPLE_ROWS] + texts[-_SAMPLE_ROWS:]):
        return [None] * len(texts)
    return list(map(_offset_min, texts))


def _offset_min(text: str) -> int | None:
    if _UNIX_TIME.fullmatch(text):
        return 0
    if not (match := _OFFSET.search(text[-40:])):
        return None
    if not match["sign"]:
        return 0 if match["name"] else None
    return (60 * int(match["hours"]) + int(match["minutes"] or 0)) * (1 if match["sign"] == "+" else -1)


def seems_utc(table: Table, columns: list[int], offsets: list[int | None]) -> bool:
    """By the start's cells, its headers or a column of zones. Offsets of both 0 and 1 hour are British local time."""
    if written := set(offsets) - {None}:
        return 0 in written and written != {0, 60}
    texts = [text for column in columns for text in (table.headers[column], table.unit(column))]
    if (zones := table.find("start time zone", "time zone", "tz")) is not None:
        named = set(table.texts(zones)) - {""}
        texts += named if len(named) == 1 else ()
    return any(_UTC_WORD.search(text[:200]) for text in texts)


def time_zone(name: str) -> ZoneInfo:
    if name not in (known := available_timezones()):
        raise InputError(
            f"There is no time zone {shown(name)}.{suggestion(name, known) or ' Write it like Europe/London.'}"
        )
    return ZoneInfo(name)


def local(moment: datetime, offset_min: int | None, zone: ZoneInfo) -> datetime:
    """The clock time in `zone`. A moment with no offset is in UTC."""
    return (moment - timedelta(minutes=offset_min or 0)).replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=None)
