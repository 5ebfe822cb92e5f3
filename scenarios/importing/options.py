"""Everything that the planner has said about an upload. It is kept with the draft; the file itself never changes."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import BaseModel

from solver.formats.tables import Grid, Row
from solver.formats.tables.grid import MAX_COLUMNS
from solver.formats.text import clean

WHOLE, MATRIX = "scenario", "matrix"
MODES = {
    "add": "Keep them, and add these",
    "merge": "Update them by id, and add the new ones",
    "replace": "Replace them all",
}
_LONGEST_TEXT = 5000
_MOST_FILTERS = 10


def cell_key(sheet: int, row: int, column: int) -> str:
    return f"{sheet}-{row}-{column}"


def row_key(sheet: int, row: int) -> str:
    return f"{sheet}-{row}"


class Options(BaseModel):
    """Sheets and columns count from 0, and rows as the spreadsheet does."""

    team: int | None = None
    part: str = ""
    sheet: str = ""
    encoding: str = ""
    decimal: str = ""
    mode: str = ""  # one of `MODES`; without it, the one that suits the table
    id_prefix: str = ""
    columns: dict[str, int] | None = None
    units: dict[str, str] = {}
    answers: dict[str, str] = {}
    chosen: dict[str, str] = {}  # answers to the reading's questions
    filters: dict[str, list[str]] = {}  # for a header, the values whose rows are left out
    excerpt_of: int = 0  # the rows of the register that the draft's content was cut from
    fixes: dict[str, str] = {}
    skipped: set[str] = set()
    start: dict[str, str] = {}  # the form for a new scenario

    def corrected(self, grids: list[Grid]) -> list[Grid]:
        """The sheets with the corrections made and the rows left out."""
        if not self.fixes and not self.skipped:
            return grids
        by_row: dict[str, dict[int, str]] = {}
        for key, text in self.fixes.items():
            row, _, column = key.rpartition("-")
            by_row.setdefault(row, {})[int(column)] = text
        result = []
        for sheet, grid in enumerate(grids):
            rows = [
                _fixed(row, by_row.get(key, {}))
                for row in grid.rows
                if (key := row_key(sheet, row.number)) not in self.skipped
            ]
            result.append(replace(grid, rows=rows or grid.rows[:1]))
        return result

    def update(self, form: Mapping[str, str]) -> bool:
        """Take in the review page's form. Returns whether it still describes the same table, read the same way."""
        form = {name: clean(text).strip()[:_LONGEST_TEXT] for name, text in form.items()}
        self.start |= _section(form, "start-")
        self.encoding, self.decimal = form.get("encoding", self.encoding), form.get("decimal", self.decimal)
        self.id_prefix = form.get("id_prefix", self.id_prefix)
        self._take_corrections(form)
        mode = form["mode"] if form.get("mode") in MODES else self.mode
        same_mode = mode == form.get("mode_shown", self.mode)
        part, sheet = form.get("part", self.part), form.get("sheet", self.sheet)
        if (part, sheet) != (self.part, self.sheet):
            # Another part may well be on another sheet.
            self.part, self.sheet = part, sheet if part == self.part else ""
            self.columns, self.units, self.answers, self.chosen, self.filters = None, {}, {}, {}, {}
            return False
        self.answers = self.answers | _section(form, "answer-") if same_mode else {}
        self.mode = self.mode if same_mode else mode
        self.units |= _changed(form, "unit-")
        self.chosen |= _changed(form, "choose-")
        self._take_filters(form)
        self._take_columns(_section(form, "column-"), _section(form, "was-"))
        return True

    def _take_filters(self, form: Mapping[str, str]) -> None:
        for number, header in _section(form, "filter-").items():
            values = _section(form, f"value-{number}-")
            self.filters[header] = [text for at, text in values.items() if f"keep-{number}-{at}" not in form]
        if form.get("new_filter"):
            self.filters.setdefault(form["new_filter"], [])
        self.filters = dict(list(self.filters.items())[:_MOST_FILTERS])
        self.filters.pop(form.get("drop_filter", ""), None)

    def _take_columns(self, chosen: dict[str, str], before: dict[str, str]) -> None:
        if any(field != before.get(column, "") for column, field in chosen.items()):
            # Of two columns given one field, the one just chosen keeps it.
            order = sorted(chosen, key=lambda column: chosen[column] != before.get(column, ""))
            changed = {field for column, field in chosen.items() if field != before.get(column, "")}
            self.units = {field: unit for field, unit in self.units.items() if field not in changed}
            self.columns = {chosen[column]: int(column) for column in order if chosen[column] and _is_key(column, 1)}

    def _take_corrections(self, form: Mapping[str, str]) -> None:
        shown = _section(form, "shown-")
        for key, text in _section(form, "fix-").items():
            if _is_key(key, 3) and int(key.rpartition("-")[2]) < MAX_COLUMNS and text != shown.get(key):
                self.fixes[key] = text
        self.skipped |= {key for key in _section(form, "skip-") if _is_key(key, 2)}


def _section(form: Mapping[str, str], prefix: str) -> dict[str, str]:
    return {name.removeprefix(prefix): text for name, text in form.items() if name.startswith(prefix)}


def _changed(form: Mapping[str, str], prefix: str) -> dict[str, str]:
    """A guess that the planner left alone stays a guess, with its note."""
    return {name: text for name, text in _section(form, prefix).items() if text != form.get(f"had-{prefix}{name}")}


def _is_key(key: str, parts: int) -> bool:
    numbers = key.split("-")
    return len(numbers) == parts and all(
        number.isascii() and number.isdigit() and len(number) < 8 for number in numbers
    )


def _fixed(row: Row, fixes: dict[int, str]) -> Row:
    if not fixes:
        return row
    width = max(len(row.cells), *(column + 1 for column, text in fixes.items() if text), 0)
    cells = row.cells + [""] * (width - len(row.cells))
    return Row(row.number, [fixes.get(column, text) for column, text in enumerate(cells)])
