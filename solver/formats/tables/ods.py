"""OpenDocument spreadsheets. Calamine gives the values, and one pass over the XML what it does not know of."""

import io
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import timedelta
from html import unescape

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from solver.formats.tables.grid import Exact, Uncalculated, check_extent, check_filled_rows
from solver.formats.tables.sheets import Sheet, cell_text, check_sheet_count, unit_after

_TAG = re.compile(rb"<table:(table|table-column|table-row|table-cell|covered-table-cell)(?=[\s>/])([^<>]*)>")
_SHOWN = re.compile(rb"\s*<text:p>([^<]{1,60})</text:p>")
_DURATION = re.compile(r"PT(\d{1,6})H(\d{1,2})M(\d{1,2}(?:\.\d+)?)S")
_HIDDEN = re.compile(rb"""visibility=["'](?:collapse|filter)""")
_STRUCK_STYLE = re.compile(
    rb'<style:style [^<>]*?style:name="([^"]+)"(?:(?!</?style:style).){0,2000}line-through-style="solid"', re.DOTALL
)
_STYLE_NAME = re.compile(rb'table:style-name="([^"]+)"')


@dataclass
class _Layout:
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    shown: list[tuple[range, range, str]] = field(default_factory=list)  # cells whose value is not what they show
    struck: Counter[range] = field(default_factory=Counter)  # a row's cells that are struck through, less the others
    height: int = 0
    width: int = 0


def read_ods(archive: io.BytesIO, content: bytes, source: str, most_rows: int) -> list[Sheet]:
    layouts = _layouts(content, source, most_rows)
    workbook, sheets = CalamineWorkbook.from_filelike(archive), []
    for about, layout in zip(workbook.sheets_metadata, layouts, strict=False):
        if about.visible != SheetVisibleEnum.Visible:
            continue
        values = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
        cells = [[_text(cell) for cell in row] + [""] * (layout.width - len(row)) for row in values]
        cells += [[""] * layout.width for _ in range(layout.height - len(cells))]
        for rows, columns, text in layout.shown:
            for row in rows:
                cells[row][columns.start : columns.stop] = [text] * len(columns)
        layout.hidden_rows += [rows for rows, lead in layout.struck.items() if lead > 0]
        hidden_rows, hidden_columns = (
            {index for each in ranges for index in range(each.start, min(each.stop, end))}
            for ranges, end in ((layout.hidden_rows, layout.height), (layout.hidden_columns, layout.width))
        )
        sheets.append(Sheet(about.name, cells, layout.merged, hidden_rows, hidden_columns))
    return sheets


def _text(cell: object) -> str:
    if isinstance(cell, str) and (length := _DURATION.fullmatch(cell)):
        cell = timedelta(hours=int(length[1]), minutes=int(length[2]), seconds=float(length[3]))
    return cell_text(cell)


def _number(attributes: bytes, name: bytes) -> int:
    found = re.search(name + rb"""\s*=\s*["']\+?(\d+)""", attributes) if name in attributes else None
    return int(found[1][:12]) if found else 1


def _layouts(content: bytes, source: str, most_rows: int) -> list[_Layout]:
    """A row or cell may say that it repeats a million times, so the limits are checked before calamine does so."""
    check_extent(source, cells=content.count(b"<table:"))
    layouts: list[_Layout] = []
    styles = content[: min(content.find(b"<office:body"), 2**20)]
    struck = set(_STRUCK_STYLE.findall(styles)) if b"line-through" in styles else set()
    layout, rows, columns, done, filled_rows = _Layout(), range(0), range(0), 0, 0
    for tag in _TAG.finditer(content):
        name, attributes = tag.groups()
        if name == b"table":
            done, filled_rows = done + layout.height * layout.width, 0
            layouts.append(layout := _Layout())
            rows = columns = range(0)
            check_sheet_count(source, len(layouts))
        elif name == b"table-row":
            rows, columns = range(rows.stop, rows.stop + _number(attributes, b"rows-repeated")), range(0)
            layout.hidden_rows += [rows] if _HIDDEN.search(attributes) else []
        else:
            columns = range(columns.stop, columns.stop + _number(attributes, b"columns-repeated"))
            if name == b"table-column":
                layout.hidden_columns += [columns] if _HIDDEN.search(attributes) else []
            elif b"value" in attributes or b"formula" in attributes:
                if rows.stop > layout.height or columns.stop > layout.width:
                    filled_rows += len(rows) if rows.stop > layout.height else 0
                    layout.height, layout.width = rows.stop, max(layout.width, columns.stop)
                    check_filled_rows(source, filled_rows, most_rows)
                    check_extent(source, rows=rows.stop, columns=layout.width, cells=done + rows.stop * layout.width)
                if b"-spanned" in attributes:
                    down, across = (_number(attributes, each) - 1 for each in (b"rows-spanned", b"columns-spanned"))
                    layout.merged.append((rows.start, rows.start + down, columns.start, columns.start + across))
                if struck:
                    layout.struck[rows] += 1 if struck.intersection(_STYLE_NAME.findall(attributes)) else -1
                if text := _shown(attributes, _SHOWN.match(content, tag.end())):
                    layout.shown.append((rows, columns, text))
    return layouts


def _shown(attributes: bytes, paragraph: re.Match[bytes] | None) -> str:
    """For an error, for 007, for 7 h, and for a formula with no result. Otherwise ""."""
    formula = re.search(rb'formula="(?:\w+:)?([^"]{0,60})', attributes) if b"formula" in attributes else None
    if paragraph is None:
        calculated = b"value=" in attributes or b'value-type="string"' in attributes
        return Uncalculated(unescape(formula[1].decode(errors="replace"))) if formula and not calculated else ""
    number = None if paragraph[1][-1:].isdigit() else re.search(rb'office:value="(-?[\d.]+)"', attributes)
    if number and (unit := unit_after(paragraph[1].decode(errors="replace"))):
        return Exact(f"{number[1].decode()} {unit}")
    is_error = formula and paragraph[1].startswith((b"#", b"Err:"))
    padded = b'"float"' in attributes and re.fullmatch(rb"0\d+", paragraph[1])
    return unescape(paragraph[1].decode(errors="replace")) if is_error or padded else ""
