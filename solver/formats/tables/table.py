"""A table with a header, read column by column: the column settles what a single cell leaves open."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Generic, TypeVar

from solver.formats.errors import shown
from solver.formats.tables.grid import Row, Uncalculated
from solver.formats.tables.numbers import (
    MINUTES_PER,
    AmbiguousCellError,
    CellError,
    decimal_marks,
    is_blank,
    parse_duration_min,
    parse_number,
    plain,
)
from solver.formats.tables.times import Stamp, parse_stamp, serial_stamp
from solver.model import Problem

T = TypeVar("T")

# What a bare number in a column of clock times can mean.
CLOCK_UNITS = {
    "hhmm": "830 is 08:30",
    "h.mm": "8.30 is 08:30",
    "h": "8.5 is 08:30",
    "min": "510 is 08:30",
    "s": "30600 is 08:30",
    "day": "0.354 is 08:30",
}
_SAMPLE_ROWS = 2000
_UNIT_IN_HEADER = re.compile(r"[(\[]([^()\[\]]*)[)\]]\W*$")
_BARE_NUMBER = re.compile(r"-?\d{1,13}(?:[.,]\d{1,20})?")


@lru_cache(maxsize=16384)
def header_key(header: str) -> str:
    """What stays of a header without its case, accents, spaces, punctuation and unit in brackets."""
    text = unicodedata.normalize("NFKD", header[:200]).casefold()
    return "".join(filter(str.isalnum, _UNIT_IN_HEADER.sub("", text) or text))


@dataclass
class Column(Generic[T]):
    """One value per row, None where the cell is empty or faulty."""

    values: list[T | None] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    ambiguous: bool = False


@dataclass
class Table:
    source: str
    headers: list[str]
    rows: list[Row]
    sheet: str = ""
    separator: str = ""
    unit_row: list[str] = field(default_factory=list)
    positions: list[int] = field(default_factory=list)  # of each column in its sheet
    notes: list[str] = field(default_factory=list)
    decimal: str | None = None  # "." or ",", when the planner has said
    hidden: list[Row] = field(default_factory=list)  # rows that a person does not see, or sees struck through
    hidden_columns: frozenset[int] = frozenset()
    titles: list[str] = field(default_factory=list)  # the rows above the header

    def find(self, *names: str) -> int | None:
        """The column called by the first of these names that the table has."""
        keys = [header_key(header) for header in self.headers]
        return next((keys.index(key) for key in map(header_key, names) if key in keys), None)

    def unit(self, column: int) -> str:
        in_header = _UNIT_IN_HEADER.search(plain(self.headers[column][:200]))
        text = in_header[1] if in_header else self.unit_row[column] if self.unit_row else ""
        return plain(text).strip("()[] .-").lower().removeprefix("in ")

    def texts(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def problem(self, row_index: int, column: int | None, message: str) -> Problem:
        name = None if column is None else self.headers[column]
        return Problem(message, self.source, row=self.rows[row_index].number, field=name)

    def parse(self, column: int, parse_cell: Callable[[str], T | None]) -> Column[T]:
        """Read each filled cell with a function that raises `CellError`, collecting every fault."""
        result: Column[T] = Column()
        parse_once = lru_cache(maxsize=4096, typed=True)(parse_cell)  # columns repeat themselves
        for index, text in enumerate(self.texts(column)):
            try:
                if type(text) is Uncalculated:
                    raise CellError(uncalculated(text))
                result.values.append(None if is_blank(text) else parse_once(text))
            except CellError as error:
                result.values.append(None)
                self._fault(result, index, column, str(error))
                result.ambiguous |= isinstance(error, AmbiguousCellError)
        return result

    def decimal_mark(self, column: int) -> str | None:
        """The mark that the column proves, else the one that the whole table proves."""
        if self.decimal:
            return self.decimal
        texts = self.texts(column)
        written = "".join(texts)
        if written.isascii() and "." not in written and "," not in written:
            return "."  # Either mark reads these cells alike.
        marks = decimal_marks(texts[:_SAMPLE_ROWS]) or self._decimal_marks
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        # Semicolons come from countries where 1.234 is over a thousand; elsewhere only 1,234 is in doubt.
        return None if self.separator == ";" or "," in written else "."

    def numbers(self, column: int, units: Mapping[str, float] | None = None, unit: str = "") -> Column[float]:
        """Numbers, each times the factor in `units` of the unit beside it or, without one, of `unit`.

        With no `units`, cells may name any unit as long as they and the header agree on it.
        """
        decimal = self.decimal_mark(column)
        agreed = [self.unit(column)] if self.unit(column) else []

        def read(text: str) -> float:
            value, written = parse_number(text, decimal)
            if units is not None:
                if written and written not in units:
                    raise CellError(f"{shown(text)} is not a number, or its unit is unknown here.")
                return value * units.get(written or unit, 1.0)
            if written and not agreed:
                agreed.append(written)
            if written and written.rstrip("s") != agreed[0].rstrip("s"):
                raise CellError(f"{shown(text)} is not in {agreed[0]}, as the rest of the column is.")
            return value

        return self.parse(column, read)

    def minutes(self, column: int, unit: str = "") -> Column[float]:
        """Lengths of time. Bare numbers are in `unit`, else the header's, else minutes."""
        decimal, factor = self.decimal_mark(column), MINUTES_PER.get(unit or self.unit(column), 1.0)
        return self.parse(column, lambda text: parse_duration_min(text, decimal, factor))

    def clock_unit(self, columns: Sequence[int], default: str = "") -> str:
        """Which of `CLOCK_UNITS` the bare numbers in these columns are in; "" if they do not tell."""
        for column in columns:
            factor = MINUTES_PER.get(self.unit(column))
            if factor in (1.0, 1 / 60):
                return "min" if factor == 1.0 else "s"
        return _clock_unit({text for column in columns for text in self.texts(column)}, default)

    def clock_times(self, column: int, unit: str = "", together: Sequence[int] = ()) -> Column[float]:
        """Minutes after midnight of the earliest date in this column and those it goes `together` with."""
        columns = list(dict.fromkeys([column, *together]))
        unit = unit or self.clock_unit(columns)
        dating = [each for each in columns if each == column or any(map(_may_be_dated, set(self.texts(each))))]
        stamps = {each: self.parse(each, lambda text: _stamp(text, unit)) for each in dating}
        dated = {stamp for each in stamps.values() for stamp in set(each.values) if stamp and stamp.dated}
        # A day's stops lie close together, which tells 03/04 from 04/03.
        day_first = min((True, False), key=lambda order: _spread(dated, order))
        first_day = min((day for stamp in dated if (day := stamp.day(day_first))), default=None)
        own = stamps[column]
        result: Column[float] = Column([], own.faults, own.problems, own.ambiguous)
        for stamp in own.values:
            day = stamp and (stamp.day(day_first) or stamp.day(not day_first))
            days = (day - first_day).days if day and first_day else 0
            result.values.append(stamp.minutes + 1440 * days if stamp else None)
        return result

    def moments(self, column: int, time_column: int | None = None, day_first: bool | None = None) -> Column[datetime]:
        """Dates with their times, as the wall clock showed them."""
        stamps = self.parse(column, _dated_stamp)
        result: Column[datetime] = Column([], stamps.faults, stamps.problems)
        clocks = None if time_column is None else self.clock_times(time_column)
        if day_first is None:
            day_first = _proven_order(stamps.values)
        if day_first is None and any(stamp and stamp.day_first != stamp.month_first for stamp in stamps.values):
            others = (each for each in range(len(self.headers)) if self._starts_with_date(each))
            day_first = _proven_order([stamp for each in others for stamp in self.parse(each, parse_stamp).values])

        for index, stamp in enumerate(stamps.values):
            result.values.append(None)
            if stamp is None:
                continue
            text, day = self.rows[index].cells[column], stamp.day(day_first is not False)
            minutes = stamp.minutes if clocks is None else clocks.values[index]
            if day_first is None and stamp.day_first != stamp.month_first:
                message = f"{shown(text)} may have the day or the month first. Say which, or write it like 2024-01-31."
                self._fault(result, index, column, message)
                result.ambiguous = True
            elif day is None:
                self._fault(result, index, column, f"{shown(text)} has day and month the other way round.")
            elif minutes is not None:
                within_day = minutes if clocks is None or minutes == 1440 else minutes % 1440
                result.values[index] = datetime.combine(day, time()) + timedelta(seconds=round(60 * within_day))
            elif clocks is not None:
                self._fault(result, index, time_column, clocks.faults.get(index, "The time is missing."))
        return result

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks(cell for row in self.rows[:_SAMPLE_ROWS] for cell in row.cells[:100])

    def _starts_with_date(self, column: int) -> bool:
        return any(re.match(r"\d\d?[-/]\d\d?[-/]\d\d", row.cells[column]) for row in self.rows[:20])

    def _fault(self, result: Column[T], index: int, column: int | None, message: str) -> None:
        result.faults[index] = message
        result.problems.append(self.problem(index, column, message))


def uncalculated(formula: str) -> str:
    return (
        f"The formula {shown(formula)} was never calculated, so the file holds no value for it. "
        "Open the workbook in a spreadsheet, let it calculate, and save it again."
    )


def bare_number(text: str) -> float | None:
    return float(plain(text).replace(",", ".")) if _BARE_NUMBER.fullmatch(plain(text)) else None


def _may_be_dated(text: str) -> bool:
    return len(text) > 5 or text.isdigit()


def _clock_unit(cells: set[str], default: str) -> str:
    numbers = {text: number for text in cells if (number := bare_number(text))}
    values = [value for value in numbers.values() if not serial_stamp(value) or value.is_integer()]
    if not values or all(value >= 1e9 for value in values):
        return "day"
    whole = all(value.is_integer() for value in values)
    if len(values) < len(numbers) or (not whole and max(values) < 2):
        return "day"
    if max(values) <= 24:
        if whole:
            return "h"
        hundredths = {round(100 * value) % 100 for value in values}
        if hundredths <= {0, 25, 50, 75} and not any(re.search(r"[.,]\d0$", text) for text in numbers):
            return "h"
        return "h.mm" if max(hundredths) < 60 else "h"
    if whole and all(value % 100 < 60 and 100 <= value <= 2400 for value in values):
        if any(re.fullmatch(r"0\d{3}", text) for text in numbers):
            return "hhmm"
        # 600 and 1200 are round either way; 1700 or 830 only as clock digits, 540 only as minutes.
        if all(value % 100 % 15 == 0 for value in values) and any(value % 15 for value in values):
            return "" if default else "hhmm"
        return default
    return default or ("min" if max(values) <= 2880 else "")


def _stamp(text: str, unit: str) -> Stamp:
    number = bare_number(text)
    if number is None:
        return parse_stamp(text)
    if number < 0:
        raise CellError(f"{shown(text)} is negative, and not a time.")
    if unit == "day":
        return serial_stamp(number) or Stamp(round(number * 86400) / 60)
    if unit in ("hhmm", "h.mm"):
        hours, minutes = divmod(round(number if unit == "hhmm" else 100 * number), 100)
        if minutes >= 60:
            raise CellError(f"{shown(text)} is not a time: an hour has 60 minutes.")
        return Stamp(60 * hours + minutes)
    if unit in MINUTES_PER or number == 0:
        return Stamp(number * MINUTES_PER.get(unit, 1.0))
    raise AmbiguousCellError(
        f"{shown(text)} may be clock digits, or minutes or seconds after midnight. "
        "Write it like 08:30, or end the header in (min) or (s)."
    )


def _dated_stamp(text: str) -> Stamp:
    number = bare_number(text)
    try:
        stamp = parse_stamp(text) if number is None else serial_stamp(number)
    except CellError:
        stamp = None
    if stamp is None or not stamp.dated:
        raise CellError(f"{shown(text)} is not a date. Write it like 2024-01-31 08:30.")
    return stamp


def _spread(stamps: set[Stamp], day_first: bool) -> tuple[int, int]:
    """How many dates this order cannot read, and how many days the others span."""
    days = [day for stamp in stamps if (day := stamp.day(day_first))]
    return len(stamps) - len(days), (max(days) - min(days)).days if days else 0


def _proven_order(stamps: Sequence[Stamp | None]) -> bool | None:
    """Whether the day comes first, going by dates such as 31/01 that can be read only one way."""
    votes = sum(bool(stamp.day_first) - bool(stamp.month_first) for stamp in stamps if stamp)
    return votes > 0 if votes else None
