"""Excel's workbooks of before 2007. Unlike calamine, xlrd tells which of their rows are hidden."""

import io
import re
import struct
from datetime import timedelta
from typing import Any

import xlrd

from solver.formats.errors import refuse
from solver.formats.tables.grid import Exact, Uncalculated, check_extent, check_filled_rows
from solver.formats.tables.sheets import DAMAGED, Sheet, cell_text, check_sheet_count, unit_after
from solver.model import InputError

# A date cell that counts fewer days is a time, or a length of time.
_FIRST_DATE = 61
_FORMULA_RECORD, _EMPTY_RESULT = 0x0006, b"\x03\0\0\0\0\0\xff\xff"


def read_xls(data: bytes, source: str, most_rows: int) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        check_sheet_count(source, book.nsheets)
        sheets, cells = [], 0
        uncalculated = _is_uncalculated(book)
        struck = {index for index, style in enumerate(book.xf_list) if book.font_list[style.font_index].struck_out}
        for sheet in book:
            if sheet.visibility == 0:
                rows = [sheet.row(index) for index in range(sheet.nrows)]
                check_extent(source, cells=(cells := cells + sum(map(len, rows))))
                check_filled_rows(source, sum(any(cell.value != "" for cell in row) for row in rows), most_rows)
                sheets.append(
                    Sheet(
                        sheet.name,
                        [[_text(book, cell, uncalculated) for cell in row] for row in rows],
                        [(top, below - 1, left, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
                        {index for index, row in sheet.rowinfo_map.items() if row.hidden} | _struck_rows(rows, struck),
                        {index for index, column in sheet.colinfo_map.items() if column.hidden},
                    )
                )
            book.unload_sheet(sheet.name)
    except InputError:
        raise
    except Exception as error:  # xlrd meets damage with whatever error its parsing runs into
        locked = "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data
        message = "The workbook has a password. Save it without one, or as CSV." if locked else DAMAGED
        raise refuse(source, message) from None
    return sheets


def _is_uncalculated(book: Any) -> bool:
    """Programs that cannot calculate give every formula an empty result. xlrd does not tell formulas from values."""
    stream, at, found = bytes(book.mem[book.base : book.base + book.stream_len]), 0, False
    end = len(stream) - 4 if _EMPTY_RESULT in stream else 0
    while at < end:
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _FORMULA_RECORD and stream[at + 10 : at + 18] != _EMPTY_RESULT:
            return False
        at, found = at + 4 + size, found or kind == _FORMULA_RECORD
    return found


def _struck_rows(rows: list[list[Any]], struck: set[int]) -> set[int]:
    filled = ([cell.xf_index in struck for cell in row if cell.value != ""] for row in rows) if struck else ()
    return {index for index, cells in enumerate(filled) if 2 * sum(cells) > len(cells)}


def _text(book: Any, cell: Any, uncalculated: bool) -> str:
    value = cell.value
    if uncalculated and cell.ctype == xlrd.XL_CELL_TEXT and not value:
        return Uncalculated("=…")
    if cell.ctype == xlrd.XL_CELL_DATE:
        if value < _FIRST_DATE:
            value = timedelta(days=value)
        else:
            moment = xlrd.xldate_as_datetime(value, book.datemode)
            value = moment.date() if value.is_integer() else moment
    elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
        value = bool(value)
    elif cell.ctype == xlrd.XL_CELL_ERROR:
        value = xlrd.error_text_from_code.get(value, "#N/A")
    elif cell.ctype == xlrd.XL_CELL_NUMBER:
        shape = getattr(book.format_map.get(book.xf_list[cell.xf_index].format_key), "format_str", None) or "General"
        if shape != "General" and value.is_integer() and re.fullmatch("0{2,20}", shape):
            value = str(int(value)).zfill(len(shape))
        elif shape != "General" and (unit := unit_after(shape)):
            return Exact(f"{cell_text(value)} {unit}")
    return cell_text(value)
