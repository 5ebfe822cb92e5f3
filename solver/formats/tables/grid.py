"""The filled rows of one sheet or text file, as text, before any of them is taken for a header."""

from dataclasses import dataclass
from typing import NamedTuple

from solver.formats.errors import refuse

MAX_ROWS = 250_000
MAX_COLUMNS = 6_000
MAX_CELLS = 5_000_000
ROWS_ABOVE_DATA = 30


class Exact(str):
    """The text of a spreadsheet's number cell, whose point is a decimal point in any country."""

    __slots__ = ()


class Uncalculated(str):
    """The formula of a cell whose workbook holds no result for it."""

    __slots__ = ()


class Banner(str):
    """The text of a cell that is merged across three columns or more."""

    __slots__ = ()


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    source: str
    rows: list[Row]
    sheet: str = ""
    separator: str = ""
    notes: tuple[str, ...] = ()
    hidden_rows: frozenset[int] = frozenset()  # their numbers; they are among `rows` too
    hidden_columns: frozenset[int] = frozenset()


def check_extent(source: str, *, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise refuse(
                source,
                f"The table has more than {limit:,} {what}, which is the limit. "
                "Delete what is not needed, stray cells far from the table too.",
            )


def check_filled_rows(source: str, rows: int, most_rows: int) -> None:
    """`most_rows` is the reader's own limit on rows of data. Titles and a header come on top."""
    check_extent(source, rows=rows)
    if rows > most_rows + ROWS_ABOVE_DATA:
        raise refuse(source, f"The table has more than {most_rows:,} rows, which is the limit here.")


def rows_text(numbers: list[int]) -> str:
    """Like "row 4", "rows 4 and 7", or "12 rows (4, 7, 9, …)"."""
    if len(numbers) > 3:
        return f"{len(numbers):,} rows ({', '.join(map(str, numbers[:3]))}, …)"
    *others, last = numbers
    return f"rows {', '.join(map(str, others))} and {last}" if others else f"row {last}"


def column_letters(index: int) -> str:
    """A for 0, AA for 26."""
    higher, last = divmod(index, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)
