"""Tables out, as CSV or xlsx, such that a spreadsheet never takes someone's text for a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from solver.formats.text import clean
from solver.model import clock_time

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FORMULA_START = re.compile(r"\s*'*[=+\-@＝＋－＠]")


@dataclass(frozen=True)
class Clock:
    """Minutes after midnight, written as 08:30, or 02:00+1 on the next day."""

    minutes: float | None
    exact: bool = False  # add the seconds where they are not zero, instead of rounding to the minute

    def __str__(self) -> str:
        if self.minutes is None:
            return ""
        whole, seconds = divmod(round(60 * self.minutes, 9), 60) if self.exact else (self.minutes, 0)
        text = clock_time(whole)
        return text[:5] + f":{seconds:012.9f}".rstrip("0").rstrip(".") + text[5:] if seconds else text


@dataclass(frozen=True)
class Share:
    """A number from 0 to 1, which a workbook shows as a percentage."""

    value: float


Cell = str | int | float | bool | Clock | Share | None


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    hints: Sequence[str] = ()  # shown beside the selected header, one per column
    text_columns: Sequence[int] = ()  # formatted so that 007 typed in later stays 007


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, one short of what reads back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def write_csv(headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headers))
    writer.writerows(map(_csv_cell, row) for row in rows)
    # Without the byte-order mark, Excel assumes the local code page.
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Cell) -> object:
    if isinstance(cell, str):
        cell = clean(cell)
        return f"'{cell}" if _FORMULA_START.match(cell) else cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float) and not math.isfinite(cell):
        return ""
    return cell.value if isinstance(cell, Share) else cell


def write_xlsx(sheets: Iterable[Sheet]) -> bytes:
    import xlsxwriter  # here, as it would slow the start of every command

    output = io.BytesIO()
    workbook = xlsxwriter.Workbook(output, {"in_memory": True})
    styles = {
        "header": workbook.add_format({"bold": True, "bg_color": "#E8EEF2", "bottom": 1, "num_format": "@"}),
        "text": workbook.add_format({"num_format": "@"}),
        "share": workbook.add_format({"num_format": "0.0%"}),
    }
    taken: set[str] = set()
    for sheet in sheets:
        name = re.sub(r"[\[\]:*?/\\']", " ", clean(sheet.name))[:31].strip() or "Sheet"
        if name.lower() in taken:
            name = f"{name[:26]} {len(taken) + 1}"
        taken.add(name.lower())
        _write_sheet(workbook.add_worksheet(name), sheet, styles)
    workbook.close()
    return output.getvalue()


def _write_sheet(page: Any, sheet: Sheet, styles: dict[str, Any]) -> None:
    widths = [len(header) + 2 for header in sheet.headers]
    for column, header in enumerate(sheet.headers):
        _write_text(page, 0, column, header, styles["header"])
    last_row = 0
    for last_row, row in enumerate(sheet.rows, start=1):
        for column, cell in enumerate(row):
            if isinstance(cell, Share):
                page.write_number(last_row, column, _AllDigits(cell.value), styles["share"])
            elif isinstance(cell, str | bool | Clock):
                text = ("yes" if cell else "no") if isinstance(cell, bool) else str(cell)
                _write_text(page, last_row, column, text, styles["text"])
                if column < len(widths):
                    widths[column] = max(widths[column], len(text))
            elif cell is not None and math.isfinite(cell):
                page.write_number(last_row, column, _AllDigits(cell))
    for column, width in enumerate(widths):
        page.set_column(
            column, column, min(max(width, 9), 70) + 2, styles["text"] if column in sheet.text_columns else None
        )
    for column, hint in enumerate(sheet.hints):
        if hint:
            page.data_validation(0, column, 0, column, {"validate": "any", "input_message": hint[:255]})
    page.freeze_panes(1, 0)
    if widths and last_row:
        page.autofilter(0, 0, last_row, len(widths) - 1)


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if text := clean(text):
        # XlsxWriter takes a string wrapped in <r> tags for ready-made XML; a space in front stops that.
        page.write_string(row, column, f" {text}" if text.startswith("<r>") else text, style)
