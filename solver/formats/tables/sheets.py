"""What the readers of xlsx, ods and xls share: a sheet's cells become text, as a person sees them."""

import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError

from solver.formats.errors import refuse
from solver.formats.tables.grid import Banner, Exact, Grid, Row, Uncalculated, check_extent
from solver.formats.text import clean

MAX_SHEETS = 100
DAMAGED = "This is not a workbook, or it is damaged. Open it and save it again as xlsx or CSV."
# Stands before a formula that has no result, where the cell has to pass through calamine as text.
NO_RESULT = "\uf8f0"
# And before a number that its format shows with a unit.
WITH_UNIT = "\uf8f1"

_UNIT = re.compile(
    r"(?i)h|hrs?|hours?|std|s|secs?|mi|miles|m?wh?|°\s?[ws]|(?:k?wh|km|mi)\s?/\s?(?:100\s?)?(?:km|mi|kwh)"
)
_DAY_ZERO_1904 = datetime.fromisoformat("1904-01-01")


@dataclass
class Sheet:
    """Rows and columns count from 0 here."""

    name: str
    cells: list[list[str]] = field(default_factory=list)
    merged: Iterable[tuple[int, int, int, int]] = ()  # the first and last row, and the first and last column
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def grids_of(sheets: list[Sheet], source: str) -> list[Grid]:
    grids = []
    for sheet in sheets:
        _fill_merged(sheet, source)
        name = clean(sheet.name)
        rows = [Row(number, cells) for number, cells in enumerate(sheet.cells, start=1) if any(cells)]
        grids.append(
            Grid(
                f"{source}, sheet {name}" if len(sheets) > 1 else source,
                rows,
                name,
                hidden_rows=frozenset(index + 1 for index in sheet.hidden_rows),
                hidden_columns=frozenset(sheet.hidden_columns),
            )
        )
    return grids


def check_sheet_count(source: str, sheets: int) -> None:
    if sheets > MAX_SHEETS:
        raise refuse(source, f"The workbook has more than {MAX_SHEETS} sheets, which is the limit.")


@contextmanager
def refusing_damage(source: str) -> Iterator[None]:
    try:
        yield
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        OverflowError,
        UnicodeError,
    ):
        raise refuse(source, DAMAGED) from None
    except BaseException as error:
        # A panic in calamine's Rust arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException" or type(error) is ValueError:
            raise refuse(source, DAMAGED) from None
        raise


def unit_after(shown: str) -> str:
    """The unit that ends a number as it is shown, or a number format like 0.0" h". "" if it has none that matters."""
    ending = re.fullmatch(r"[-#\d.,]+\s?(.{1,20})", re.sub(r'["\\]', "", shown.partition(";")[0]))
    return ending[1].strip() if ending and _UNIT.fullmatch(ending[1].strip()) else ""


def cell_text(cell: object) -> str:
    if type(cell) is float:
        return Exact(repr(cell).removesuffix(".0"))
    if isinstance(cell, str):
        if cell.startswith(NO_RESULT):
            return Uncalculated(clean(cell[1:]))
        if cell.startswith(WITH_UNIT):
            return Exact(clean(cell[1:]))
        return cell and clean(cell.replace("\r\n", "\n")).strip()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int):
        return Exact(cell)
    if isinstance(cell, date) and (cell.year, cell.month) == (1904, 1):
        # In the date system of old Macs, a time past 24:00 is a date in its first days.
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO_1904
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return ""


def _fill_merged(sheet: Sheet, source: str) -> None:
    """A merged value holds for all its rows. It is not repeated sideways, or a title would pass for a header."""
    filled = [any(cells) for cells in sheet.cells] if sheet.merged else []
    work = 0
    for first, last, column, last_column in sheet.merged:
        if first < len(sheet.cells) and column < len(sheet.cells[first]) and (text := sheet.cells[first][column]):
            if last_column - column >= 2 and type(text) is str:
                text = sheet.cells[first][column] = Banner(text)
            below = range(first + 1, min(last + 1, len(sheet.cells)))
            check_extent(source, cells=(work := work + len(below)))
            for cells in (sheet.cells[index] for index in below if filled[index]):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
