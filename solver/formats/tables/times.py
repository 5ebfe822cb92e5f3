"""One cell as a time of day, with or without a date."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from solver.formats.errors import shown
from solver.formats.tables.numbers import CellError, plain

_MONTH_NAMES = (
    "jan ene",
    "feb fév fev",
    "mar mär mrt mrz",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?:"
    r"(?P<a>\d{4}|\d\d?)(?P<mark>[-/.])\s?(?P<b>\d\d?)(?P=mark)\s?(?P<c>\d{4}|\d\d?)"
    r"|(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-\s]?(?P<month>[^\W\d]{3,10})\.?,?[-\s]?(?P<year>\d{4}|\d\d)"
    r"|(?P<month2>[^\W\d]{3,10})\.?\s(?P<day2>\d\d?)(?:st|nd|rd|th)?,?\s(?P<year2>\d{4})"
    r")(?:$|t|,?\s+(?:at\s)?)"
)
_TIME = re.compile(
    r"(?P<hours>\d{1,3})(?:\s?[:.h]\s?(?P<minutes>\d\d)(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r"\s?(?:(?P<half>[ap])\.?\s?(?:m\.?)?|(?P<word>h|hrs?|uhr|uur|u|o'clock))?"
)
_DAYS_LATER = re.compile(r"\s?\(?\+\s?([1-9]\d{0,2})\s?(?:d|days?)?\)?$")
_ZONE = re.compile(
    r"(?<=[\dm])\s?(?:(?:z|utc|gmt|[a-z]{1,3}[sde]t)?\s?[+-]\d\d?(?::?\d\d)?|z|utc|gmt|[a-z]{1,3}[sde]t)$"
)
_WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "24:00"}
# Spreadsheets count days from here, and show a time past 24:00 as a date in January 1900.
_DAY_ZERO = date(1899, 12, 30)


class Stamp(NamedTuple):
    """Minutes after midnight, and the date if there is one: twice, as 03/04/2024 has two readings."""

    minutes: float
    day_first: date | None = None
    month_first: date | None = None

    @property
    def dated(self) -> bool:
        return bool(self.day_first or self.month_first)

    def day(self, day_first: bool) -> date | None:
        return self.day_first if day_first else self.month_first


def parse_stamp(text: str) -> Stamp:
    """8:30, 8.30, 8h30, 8:30 pm, 02:00+1, or a date with such a time. A zone is dropped, not applied."""
    lowered = plain(text).lower() if len(text) <= 60 else "?"
    if match := _DATE.match(lowered):
        day_first, month_first = _dates(match[0])
        if not (day_first or month_first):
            raise CellError(f"{shown(text)} is not a date in the calendar.")
        rest = lowered[match.end() :]
        minutes = _minutes(_ZONE.sub("", rest)) if rest else 0.0
        if minutes is not None and day_first and day_first < date(1900, 2, 1):
            return Stamp(minutes + 1440 * max(0, (day_first - _DAY_ZERO).days - 1))
        if minutes is not None:
            return Stamp(minutes, day_first, month_first)
    else:
        later = _DAYS_LATER.search(lowered)
        clock = lowered[: later.start()] if later else _ZONE.sub("", lowered)
        if not clock.isdigit() and (minutes := _minutes(_WORDS.get(clock, clock))) is not None:
            return Stamp(minutes + (1440 * int(later[1]) if later else 0))
    raise CellError(f"{shown(text)} is not a time. Write it like 08:30, 8:30 pm or, for the next day, 02:00+1.")


def is_date(text: str) -> bool:
    """Whether the cell is a date with no time."""
    return _DATE.fullmatch(plain(text[:60]).lower()) is not None


def parse_clock(text: str) -> float:
    """Minutes after the first midnight for a time typed into a form, where 8 and 830 are clock times too."""
    text = plain(text).strip()
    if digits := re.fullmatch(r"(\d\d?)(\d\d)?(\s?\+\s?\d{1,3})?", text):
        text = f"{digits[1]}:{digits[2] or '00'}{digits[3] or ''}"
    stamp = parse_stamp(text)
    if stamp.dated:
        raise CellError(f"{shown(text)} has a date. Give the time alone, like 08:30 or 02:00+1.")
    return stamp.minutes


def serial_stamp(number: float) -> Stamp | None:
    """A spreadsheet's count of days, or Unix time, if that gives a date from 1982 to 2091."""
    if 1e12 <= number < 3.8e12:
        number /= 1000
    if 1e9 <= number < 3.8e9:
        number = number / 86400 + (date(1970, 1, 1) - _DAY_ZERO).days
    if not 30_000 <= number < 70_000:
        return None
    days, seconds = divmod(round(number * 86400), 86400)
    day = _DAY_ZERO + timedelta(days=days)
    return Stamp(seconds / 60, day, day)


@lru_cache(maxsize=4096)
def _dates(text: str) -> tuple[date | None, date | None]:
    match = _DATE.match(text)
    assert match
    if not match["a"]:
        name = match["month"] or match["month2"]
        month = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)
        named = _date(match["year"] or match["year2"], str(month), match["day"] or match["day2"])
        return named, named
    a, b, c = match["a"], match["b"], match["c"]
    if len(a) == 4:
        return _date(a, b, c), _date(a, b, c)
    # No country writes the month first with dots.
    return _date(c, b, a), _date(c, b, a) if match["mark"] == "." else _date(c, a, b)


def _date(year: str, month: str, day: str) -> date | None:
    with suppress(ValueError):
        if 1899 <= (full_year := int(year) + (2000 if len(year) <= 2 else 0)) <= 2200:
            return date(full_year, int(month), int(day))
    return None


def _minutes(text: str) -> float | None:
    if not (match := _TIME.fullmatch(text.strip())):
        return None
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if minutes >= 60 or seconds >= 60:
        return None
    if match["half"]:
        if hours > (23 if match["half"] == "p" else 12):
            return None
        hours = hours % 12 + (12 if match["half"] == "p" else 0)
    return (3600 * hours + 60 * minutes + seconds) / 60
