"""Logs that passed through another country's spreadsheet, which took 03/04 for 04/03 but left 13/04 alone."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

Moments = list[datetime | None]
_LONGEST = timedelta(days=7)
_CAUSE = "A spreadsheet set to another country's dates does this when it opens and saves a log."


class Mending(NamedTuple):
    starts: Moments
    ends: Moments
    note: str = ""


def mend_swapped_dates(starts: Moments, ends: Moments) -> Mending:
    """Turn all such dates back where the log proves it, and warn where only some seem to be swapped.

    The proof is sessions that seem to last a month because they pass midnight, or days that only follow each other
    once they are turned back. `ends` is all None for a log of durations.
    """
    turned = Mending(list(map(_swapped, starts)), list(map(_swapped, ends)))
    fits = [
        (_plausible(start, end), _plausible(turned_start, turned_end))
        for start, end, turned_start, turned_end in zip(starts, ends, turned.starts, turned.ends, strict=True)
    ]
    cured, spoiled = fits.count((False, True)), fits.count((True, False))
    in_a_row, turned_in_a_row = _days_in_a_row(starts), _days_in_a_row(turned.starts)
    closer = turned_in_a_row >= max(in_a_row + 3, 1.1 * in_a_row)
    if 10 * spoiled <= cured and (closer or (cured >= 2 and turned_in_a_row >= in_a_row)):
        rows, first, right = _changes(starts, turned.starts)
        return turned._replace(
            note=f"Day and month were swapped in {rows:,} rows, and have been turned back: {first:%Y-%m-%d} is read as "
            f"{right.day} {right:%B %Y}. {_CAUSE} Check the first and the last day."
        )
    if cured >= 2 or _strays(starts) >= 3:
        return Mending(
            starts,
            ends,
            f"Day and month seem to be swapped in some rows, but not in all, so dates are taken as written and the "
            f"rates may be wrong. {_CAUSE} Export the log again, and use that file unopened.",
        )
    return Mending(starts, ends)


def _swapped(moment: datetime | None) -> datetime | None:
    return moment.replace(month=moment.day, day=moment.month) if moment and moment.day <= 12 else moment


def _plausible(start: datetime | None, end: datetime | None) -> bool:
    return start is not None and end is not None and timedelta() <= end - start <= _LONGEST


def _days(moments: Iterable[datetime | None]) -> set[date]:
    return {moment.date() for moment in moments if moment}


def _days_in_a_row(moments: Moments) -> int:
    days = _days(moments)
    return sum(day + timedelta(days=1) in days for day in days)


def _changes(before: Moments, after: Moments) -> tuple[int, date, date]:
    changed = [(old, new) for old, new in zip(before, after, strict=True) if old and new and old != new]
    return len(changed), *(changed[0] if changed else (date.min, date.min))


def _strays(starts: Moments) -> int:
    """In how many months there is a day far from all sure ones, which would be among them if it were turned."""
    days = _days(starts)
    if not (sure := [day for day in days if day.day > 12]):
        return 0
    first, last = min(sure) - timedelta(days=15), max(sure) + timedelta(days=15)
    strays = (day for day in days if not first <= day <= last and first <= date(day.year, day.day, day.month) <= last)
    return len({day.month for day in strays})
