"""The sheet of a workbook that holds a list."""

import datetime
from dataclasses import dataclass, replace

from solver.formats.errors import shown
from solver.formats.lists.fields import PARTS, Part
from solver.formats.lists.matching import match_columns
from solver.formats.lists.reading import Document, Reading
from solver.formats.lists.selecting import is_day
from solver.formats.tables import Grid, header_key, table_of
from solver.formats.tables.reading import choose_grid
from solver.model import InputError, Problem

_ROWS_JUDGED = 100
_PLACING = {"lat", "x", "position", "address", "street", "postcode"}


@dataclass(frozen=True)
class SheetChoice:
    """While `rivals` fit as well and the planner has not chosen, `grid` is only the first of them."""

    grid: Grid
    names: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()

    def report(self, reading: Reading) -> None:
        if len(self.names) < 2:
            return
        listed = ", ".join(map(shown, self.rivals[:10]))
        doubt = Problem(f"Several sheets could hold the list: {listed}.", self.grid.source.rpartition(", sheet ")[0])
        taken = None if self.rivals else self.grid.sheet
        if reading.ask("sheet", "Sheet", {name: name for name in self.names}, None, taken, doubt):
            others = ", ".join([shown(name) for name in self.names if name != taken][:10])
            reading.notes.insert(0, f"Read the sheet {shown(self.grid.sheet)}, and not {others}.")


def choose_sheet(grids: list[Grid], part: Part, document: Document, chosen: str = "") -> SheetChoice:
    """The planner's; else the one named for the list or for the scenario's day; else the only one that fits."""
    names = tuple(grid.sheet for grid in grids)
    if chosen or len(grids) == 1:
        return SheetChoice(choose_grid(grids, (), chosen), names)
    fields = [(grid, _fields(grid, part)) for grid in grids]
    own = [(grid, found) for grid, found in fields if _named_for(grid, part) and found]
    free = [(grid, found) for grid, found in fields if not any(_named_for(grid, each) for each in PARTS.values())]
    twins = [each for each in free if any(each[1] == found for _, found in own)]
    pool = own + twins or [each for each in free if each[1]] or fields
    best = max(pool, key=lambda each: (bool(each[1] & _PLACING), len(each[1]), len(each[0].rows)))
    fitting = [
        grid
        for grid, found in pool
        if grid is best[0]
        or (len(found) >= max(2, 0.6 * len(best[1])) and bool(found & _PLACING) == bool(best[1] & _PLACING))
        or (found & _PLACING and len(found) > 1 and 4 * len(grid.rows) >= len(best[0].rows))
    ]
    if document.get("date"):
        date = datetime.date.fromisoformat(document["date"])
        fitting = [grid for grid in fitting if is_day(grid.sheet, date)] or fitting
    return SheetChoice(fitting[0], names, tuple(grid.sheet for grid in fitting) if len(fitting) > 1 else ())


def _named_for(grid: Grid, part: Part) -> bool:
    return header_key(grid.sheet) in map(header_key, f"{part.name},{part.label},{part.sheet_names}".split(","))


def _fields(grid: Grid, part: Part) -> set[str]:
    try:
        table = table_of(replace(grid, rows=grid.rows[:_ROWS_JUDGED]), part.headers)
    except InputError:
        return set()
    return set(match_columns(table, part)) if table.rows else set()
