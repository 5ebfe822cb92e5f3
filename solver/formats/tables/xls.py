"""Excel's workbooks of before 2007. Unlike calamine, xlrd tells which of their rows are hidden."""

import io
import re
from datetime import timedelta
from typing import Any

import xlrd

from solver.formats.errors import refuse
from solver.formats.tables.grid import check_extent, check_filled_rows
from solver.formats.tables.sheets import DAMAGED, Sheet, cell_text, check_sheet_count
from solver.model import InputError

# A date cell that counts fewer days is a time, or a length of time.
_FIRST_DATE = 61


def read_xls(data: bytes, source: str, most_rows: int) -> list[Sheet]:
    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        check_sheet_count(source, book.nsheets)
        sheets, cells = [], 0
        for sheet in book:
            if sheet.visibility == 0:
                rows = [sheet.row(index) for index in range(sheet.nrows)]
                check_extent(source, cells=(cells := cells + sum(map(len, rows))))
                check_filled_rows(source, sum(any(cell.value != "" for cell in row) for row in rows), most_rows)
                sheets.append(
                    Sheet(
                        sheet.name,
                        [[_text(book, cell) for cell in row] for row in rows],
                        [(first, end - 1, column) for first, end, column, _ in sheet.merged_cells],
                        {index for index, row in sheet.rowinfo_map.items() if row.hidden},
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


def _text(book: Any, cell: Any) -> str:
    value = cell.value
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
    elif cell.ctype == xlrd.XL_CELL_NUMBER and value.is_integer():
        shape = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if shape and re.fullmatch("0{2,20}", shape.format_str or ""):
            value = str(int(value)).zfill(len(shape.format_str))
    return cell_text(value)
