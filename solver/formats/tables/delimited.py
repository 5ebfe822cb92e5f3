"""CSV files and pasted cells, whichever separator they use."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from solver.formats.errors import refuse
from solver.formats.tables.grid import MAX_COLUMNS, ROWS_ABOVE_DATA, Grid, Row, check_extent, check_filled_rows

# On a tie the rarer one in ordinary text wins: commas also turn up in names and numbers.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[;,\t ]*\n', re.IGNORECASE)
_GUARDED_FORMULA = re.compile(r"'+[=+\-@]")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')
_SAMPLE_ROWS = 60


def read_delimited(text: str, source: str, is_known: Callable[[str], bool], notes: list[str], most_rows: int) -> Grid:
    check_extent(source, rows=text.count("\n"))
    if declared := _SEPARATOR_LINE.match(text):
        separator = declared[1]
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate, is_known))
    check_extent(source, cells=text.count(separator))
    enough = most_rows + ROWS_ABOVE_DATA + 1
    try:
        rows = list(islice(_rows(text, separator, source, strict=True), enough))
    except csv.Error:
        # Quotes that do not wrap a whole cell are harmless, unless one swallows the rows below it.
        rows = list(islice(_rows(text, separator, source, strict=False), enough))
    check_filled_rows(source, len(rows), most_rows)
    return Grid(source, rows, separator=separator, notes=tuple(notes))


def _reader(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """How many expected headers this separator brings out, and how many rows it makes equally wide."""
    try:
        rows = [row for row in islice(_reader(text, separator), _SAMPLE_ROWS) if len(row) > 1]
    except csv.Error:
        return 0, 0
    headers = max((sum(map(is_known, row[:200])) for row in rows[:20]), default=0)
    return headers, max(Counter(map(len, rows)).values(), default=0)


def _rows(text: str, separator: str, source: str, *, strict: bool) -> Iterator[Row]:
    number = 0
    try:
        for number, cells in enumerate(_reader(text, separator, strict=strict), start=1):
            if len(cells) > MAX_COLUMNS:
                check_extent(source, columns=len(cells))
            if not strict and any(separator in cell.partition("\n")[2] or cell[-1:] == "\n" for cell in cells):
                raise _open_quote(source, number)
            cells = [_unguarded(cell) if cell[:1] in "'=" else cell for cell in map(str.strip, cells)]
            if any(cells):
                yield Row(number, cells)
    except csv.Error:
        if strict:
            raise
        raise _open_quote(source, number + 1) from None


def _open_quote(source: str, number: int) -> Exception:
    return refuse(source, 'A cell opens a quote (") and never closes it, or is far too long.', row=number)


def _unguarded(cell: str) -> str:
    """Undo the two ways in which exports stop a spreadsheet from reinterpreting text."""
    if _GUARDED_FORMULA.match(cell):
        return cell[1:]
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(cell)) else cell
