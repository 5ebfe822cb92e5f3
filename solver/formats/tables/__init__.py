"""Tables in and out: CSV, workbooks and cells pasted from a spreadsheet."""

from solver.formats.tables.grid import Grid, Row
from solver.formats.tables.reading import read_grids, read_table, table_of
from solver.formats.tables.table import Column, Table, header_key
from solver.formats.tables.times import parse_clock
from solver.formats.tables.writing import CSV_TYPE, XLSX_TYPE, Clock, Share, Sheet, write_csv, write_xlsx

__all__ = [
    "CSV_TYPE",
    "XLSX_TYPE",
    "Clock",
    "Column",
    "Grid",
    "Row",
    "Share",
    "Sheet",
    "Table",
    "header_key",
    "parse_clock",
    "read_grids",
    "read_table",
    "table_of",
    "write_csv",
    "write_xlsx",
]
