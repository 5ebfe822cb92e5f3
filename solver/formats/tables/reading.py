"""From a file to a `Table`: the sheet that holds it, its header row, and the rows that are data."""

import math
import re
from collections.abc import Collection, Iterable

from solver.formats.errors import refuse, shown
from solver.formats.files import check_size
from solver.formats.tables.delimited import read_delimited
from solver.formats.tables.grid import MAX_ROWS, ROWS_ABOVE_DATA, Grid, Row, check_extent, column_letters
from solver.formats.tables.headers import continues_header, heads_groups, is_value, joined
from solver.formats.tables.markup import is_markup, read_markup
from solver.formats.tables.numbers import MINUTES_PER, CellError, is_blank, parse_number, plain
from solver.formats.tables.sheets import grids_of
from solver.formats.tables.table import Table, header_key
from solver.formats.tables.workbooks import first_texts, is_workbook, read_workbook_grids
from solver.formats.text import decode, head_of, tidy
from solver.model import InputError, Problem

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "totale"}
_UNITS = {*MINUTES_PER, "km", "mi", "kg", "t", "lb", "l", "m3", "kwh", "wh", "kw", "w", "%", "°", "deg", "degrees"}
_UNITS |= {"hh:mm", "hh:mm:ss", "kwh/km", "km/h", "pcs", "units", "pallets", "eur", "usd", "gbp", "€", "$", "£"}


def read_table(
    data: bytes | str,
    source: str,
    *,
    known: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    most_rows: int = MAX_ROWS,
) -> Table:
    """The table in a CSV file, a workbook or pasted cells. `known` headers help to find it."""
    known = list(known)
    grids = read_grids(data, source, known=known, encoding=encoding, most_rows=most_rows)
    return table_of(choose_grid(grids, known, sheet), known)


def read_grids(
    data: bytes | str, source: str, *, known: Iterable[str] = (), encoding: str | None = None, most_rows: int = MAX_ROWS
) -> list[Grid]:
    """Every sheet that is not empty; a text file is one sheet."""
    check_size(len(data), source)
    if isinstance(data, bytes) and is_workbook(data):
        grids = read_workbook_grids(data, source, most_rows)
    else:
        notes: list[str] = []
        keys = _keys(known)
        text = tidy(data, source) if isinstance(data, str) else decode(data, source, encoding, notes.append)
        if is_markup(text):
            grids = grids_of(read_markup(text, source, most_rows), source)
        else:
            grids = [read_delimited(text, source, lambda cell: header_key(cell) in keys, notes, most_rows)]
    if not any(grid.rows for grid in grids):
        raise refuse(source, "The file has no filled cells.")
    return [grid for grid in grids if grid.rows]


def has_header(data: bytes, names: Iterable[str]) -> bool:
    """A quick look at the top of a file, which may be too long to read, for any of these headers."""
    cells = first_texts(data) if is_workbook(data) else re.split("[,;\t|\n]", head_of(data)[:5000])
    return not _keys(names).isdisjoint(map(header_key, cells))


def choose_grid(grids: list[Grid], known: Iterable[str], sheet: str | None = None) -> Grid:
    """The sheet of this name, or else the one with the most known headers, or else the fullest."""
    if not sheet:
        keys = _keys(known)
        return max(grids, key=lambda grid: (_best_header(grid, keys)[0], len(grid.rows) * len(grid.rows[0].cells)))
    for grid in grids:
        if header_key(grid.sheet) == header_key(sheet):
            return grid
    names = ", ".join(grid.sheet for grid in grids if grid.sheet) or "none"
    raise refuse(grids[0].source, f"There is no sheet {shown(sheet)}. The sheets are: {names}.")


def table_of(grid: Grid, known: Iterable[str] = ()) -> Table:
    keys = _keys(known)
    hits, position = _best_header(grid, keys)
    header, below = grid.rows[position].cells, position + 1
    if not hits and any(map(is_value, header)):
        header, body = [], grid.rows[position:]
    else:
        repeats = [header]
        if below + 1 < len(grid.rows) and continues_header(header, grid.rows[below].cells, keys):
            repeats.append(grid.rows[below].cells)
            header, below = joined(header, grid.rows[below].cells, keys), below + 1
        elif position and heads_groups(grid.rows[position - 1].cells, header, keys):
            repeats.append(grid.rows[position - 1].cells)
            header = joined(grid.rows[position - 1].cells, header, keys)
        body = [row for row in grid.rows[below:] if row.cells not in repeats]
        _refuse_overlong(grid, body, len(header))
    width = max([len(header), *(len(row.cells) for row in body)])
    check_extent(grid.source, cells=width * len(body))
    body = [row if len(row.cells) == width else Row(row.number, _padded(row.cells, width)) for row in body]
    unit_row = body.pop(0).cells if header and body and is_unit_row(body[0].cells) else []

    notes = list(grid.notes)
    body = without_total(body, notes, grid.hidden_rows)

    names = _padded(header, width)
    kept = [index for index in range(width) if names[index] or any(row.cells[index] for row in body)]
    if len(kept) < width:
        body = [Row(row.number, [row.cells[index] for index in kept]) for row in body]
    hidden = [row for row in body if row.number in grid.hidden_rows] if grid.hidden_rows else []
    if hidden:
        body = [row for row in body if row.number not in grid.hidden_rows]
        notes.append(hidden_note(hidden))
    return Table(
        source=grid.source,
        headers=[" ".join(names[index].split())[:100] or f"Column {column_letters(index)}" for index in kept],
        rows=body,
        sheet=grid.sheet,
        separator=grid.separator,
        unit_row=[unit_row[index] for index in kept] if unit_row else [],
        positions=kept,
        notes=notes,
        hidden=hidden,
        hidden_columns=frozenset(column for column, index in enumerate(kept) if index in grid.hidden_columns),
        titles=[" ".join(filter(None, row.cells[:20])) for row in grid.rows[:position]],
    )


def hidden_note(rows: list[Row]) -> str:
    count = "1 row that is" if len(rows) == 1 else f"{len(rows):,} rows that are"
    numbers = ", ".join(str(row.number) for row in rows[:5]) + (", …" if len(rows) > 5 else "")
    return f"Left out: {count} hidden, filtered away or struck through (row {numbers})."


def _keys(names: Iterable[str]) -> set[str]:
    return set(map(header_key, names)) - {""}


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _best_header(grid: Grid, keys: set[str]) -> tuple[int, int]:
    """The number of known names in the likeliest header row, and that row's position."""
    top = [row.cells for row in grid.rows[:ROWS_ABOVE_DATA]]
    filled = [sum(map(bool, cells)) for cells in top]
    # Titles, export details and group names fill few cells; a header fills about as many as the data.
    usual = sorted(filled)[len(filled) * 3 // 4]
    hits = [len(keys.intersection(map(header_key, cells[:300]))) if keys else 0 for cells in top]
    credible = [
        count if count > 1 or (2 * width > usual and not any(map(is_value, cells[:300]))) else 0
        for count, width, cells in zip(hits, filled, top, strict=True)
    ]
    if best := max(credible):
        return best, credible.index(best)
    return 0, next(position for position, width in enumerate(filled) if width > 0.6 * usual)


def is_unit_row(cells: list[str]) -> bool:
    filled = [plain(cell).lower() for cell in cells if not is_blank(cell) and cell.strip("-:")]
    return all(cell in _UNITS or re.fullmatch(r"[(\[]\D{1,15}\d?[)\]]", cell) for cell in filled)


def without_total(rows: list[Row], notes: list[str], hidden: Collection[int] = ()) -> list[Row]:
    """The rows, less a last one that says "Total" and does add up a column. A customer called Total stays."""
    if len(rows) < 3 or header_key(next(filter(None, rows[-1].cells), "")) not in _TOTALS:
        return rows
    for column, text in enumerate(rows[-1].cells[:100]):
        amounts = (
            {row.number: _amount("".join(row.cells[column : column + 1])) for row in rows[:-1]} if _amount(text) else {}
        )
        sums = sum(amounts.values()), sum(amount for number, amount in amounts.items() if number not in hidden)
        if amounts and any(math.isclose(_amount(text), each, rel_tol=1e-3) for each in sums):
            notes.append(f"Row {rows[-1].number} holds totals, and is left out.")
            return rows[:-1]
    return rows


def _amount(text: str) -> float:
    try:
        return parse_number(text, "," if "," in text else ".")[0]
    except CellError:
        return 0.0


def _refuse_overlong(grid: Grid, body: list[Row], width: int) -> None:
    """A separator inside an unquoted cell shifts every value after it into the wrong column."""
    if grid.separator in ("", "\t"):
        return
    message = (
        f'The row has more cells than the header, which has {width}. If a cell contains "{grid.separator}", '
        "put that cell in quotes."
    )
    overlong = [row for row in body if any(row.cells[width:])]
    if overlong:
        raise InputError([Problem(message, grid.source, row=row.number) for row in overlong[:100]])
