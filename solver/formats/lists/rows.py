"""A table's rows as the values of fields, with every fault noted at its cell."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from solver.formats.errors import shown
from solver.formats.lists.cells import NoLimit, read_column, read_value
from solver.formats.lists.fields import GIVES, Part
from solver.formats.lists.matching import guess_unit, stated_unit, unit_choices
from solver.formats.lists.reading import Choices, Document, Fault, Reading
from solver.formats.tables import Table, header_key
from solver.formats.tables.grid import rows_text
from solver.formats.tables.numbers import CellError
from solver.formats.tables.table import CLOCK_UNITS
from solver.model import InputError, Problem
from solver.model.fields import Record, suggestion

# The parts of the model's messages that speak of JSON files.
_JSON_TALK = re.compile(r' \(minute [^)]*\)|, since "\w+" is given|(?<=\d)\.0(?=\.$)')
_IN_UTC = re.compile(r"(?i):\d\d(?:\.\d+)?\s?(?:z|utc|gmt|\+00(?::?00)?)$|^1\d{9}(?:\d{3})?$")
_UTC_HEADER = re.compile(r"(?i)(?<![a-z])(?:utc|gmt)\b(?![+-])")


def _is_minute(value: object) -> bool:
    return isinstance(value, float)


class Rows:
    """`values[i]` holds what row i gives: an empty cell has no key, and "unlimited" is None."""

    def __init__(self, table: Table, part: Part, choices: Choices, reading: Reading) -> None:
        self.table, self.part, self.choices, self.reading = table, part, choices, reading
        self.values: list[Document] = [{} for _ in table.rows]
        self.answers: Document = {}
        self._faulty: dict[int, set[str]] = {}
        self.derived: set[str] = set()  # fields that come of other columns
        self._left_out: dict[int, str] = {}
        self._pardoned: set[tuple[int | None, int | None]] = set()
        self._read_columns(choices)
        self._read_answers(choices)
        if self.answers:
            for row in self.values:
                row.update(self.answers)

    def column_of(self, name: str) -> int | None:
        columns = self.reading.columns
        if name in columns:
            return columns[name]
        return next((columns[each] for each, given in GIVES.items() if name in given and each in columns), None)

    def kept(self) -> Iterator[tuple[int, Document]]:
        """The rows that are not left out, each with its index."""
        if not self._left_out:
            return enumerate(self.values)
        return ((index, values) for index, values in enumerate(self.values) if index not in self._left_out)

    def leave_out(self, index: int, reason: str = "") -> None:
        """`reason` completes "Left out because". A row that lives on in another has none."""
        self._left_out.setdefault(index, reason)

    def report_left_out(self) -> None:
        by_reason: dict[str, list[int]] = {}
        for index, reason in sorted(self._left_out.items()):
            by_reason.setdefault(reason, []).append(index)
        by_reason.pop("", None)
        self.reading.notes += [f"Left out because {why}: {self.listed(which)}." for why, which in by_reason.items()]
        gone = {self.table.rows[index].number for indexes in by_reason.values() for index in indexes}
        self.reading.faults[:] = [
            fault
            for fault in self.reading.faults
            if fault.problem.row not in gone and (fault.problem.row, fault.column) not in self._pardoned
        ]

    def listed(self, indexes: list[int]) -> str:
        return rows_text([self.table.rows[index].number for index in indexes])

    def ask(self, key: str, label: str, options: Mapping[str, str], likely: str | None, doubt: str = "") -> str | None:
        problem = Problem(doubt, self.table.source)
        return self.reading.ask(key, label, options, self.choices.chosen.get(key), likely, problem)

    def require(self, index: int, name: str, message: str) -> None:
        """A row needs a value: in its cell if there is a column, or else for all rows."""
        if name not in self.reading.columns:
            self.lack(name, message)
        else:
            self.fault(index, name, message)

    def has(self, name: str) -> bool:
        """Whether a column or an answer gives this field."""
        return self.column_of(name) is not None or name in self.answers or name in self.derived

    def is_guessed(self, name: str) -> bool:
        """Whether a column gives this field, in a unit that neither its header nor the planner names."""
        column = self.reading.columns.get(name)
        if column is None or name in self.choices.units:
            return False
        named = self.table.headers[column].lower() == name and "_" in name
        return not named and stated_unit(self.table, column) not in (*self.part.field(name).units, "m")

    def is_faulty(self, index: int, *names: str) -> bool:
        """In any of these fields or, with none named, at all."""
        found = self._faulty.get(index, set())
        return bool(found.intersection(names) if names else found)

    def faulty_in(self, name: str) -> list[int]:
        return [index for index, names in self._faulty.items() if name in names]

    def fault(self, index: int, name: str, message: str) -> None:
        """The first fault of a cell is its cause; any more would only follow from it."""
        if self.is_faulty(index, name) or name in self.reading.lacks:
            return
        column = self.column_of(name)
        self._faulty.setdefault(index, set()).update((name, *GIVES.get(name, ())))
        if column is None and name == "id":
            column = self.column_of("name")
        if column is None:
            problem = Problem(message, self.table.source, row=self.table.rows[index].number, field=self.label(name))
            self.reading.faults.append(Fault(problem, self.table.sheet))
        else:
            problem, text = self.table.problem(index, column, message), self.table.rows[index].cells[column]
            self.reading.faults.append(Fault(problem, self.table.sheet, self.table.positions[column], text))

    def excuse(self, index: int, name: str) -> None:
        """Raise no fault for this cell: one that is noted already explains it."""
        self._faulty.setdefault(index, set()).add(name)

    def pardon(self, index: int, name: str) -> None:
        """Take back a cell's fault; the row goes on without its value."""
        if self.is_faulty(index, name):
            self._faulty[index] -= {name, *GIVES.get(name, ())}
            self._pardoned.add((self.table.rows[index].number, self.table.positions[self.column_of(name) or 0]))

    def lack(self, name: str, message: str) -> None:
        self.reading.lacks.setdefault(name, Problem(message, self.table.source, field=self.label(name)))

    def label(self, name: str) -> str:
        return next((field.label for field in self.part.fields if field.name == name), name)

    def validate(self, index: int, model: type[Record], row: Document) -> None:
        """Hold a row to the model's rules, the same that files and forms meet."""
        try:
            model.parse(row)
        except InputError as error:
            for problem in error.problems:
                name = re.split(r"[.\[]", problem.field or "")[0]
                self.blame(index, name, _JSON_TALK.sub("", problem.message))

    def blame(self, index: int, name: str, message: str) -> None:
        """Put a fault on the answer that the value came from, or else on its cell."""
        if name in self.answers:
            self.lack(name, message)
        else:
            self.fault(index, name, message)

    def resolve(self, index: int, name: str, text: str, targets: "Lookup") -> str | None:
        """The id of the row that a cell refers to."""
        found = targets.find(text)
        if found is None:
            self.blame(index, name, targets.complaint(text))
        return found

    def _read_columns(self, choices: Choices) -> None:
        table, reading = self.table, self.reading
        fields = {name: self.part.field(name) for name in reading.columns}
        clocks = [reading.columns[name] for name, field in fields.items() if field.kind == "clock"]
        for name, field in fields.items():
            column = reading.columns[name]
            chosen = choices.units.get(name, "")
            unit = chosen if chosen in unit_choices(field) else guess_unit(table, column, field, clocks)
            reading.units[name] = unit
            result = read_column(table, column, field, unit, clocks)
            for index, value in enumerate(result.values):
                if value is not None:
                    self.values[index][name] = None if value is NoLimit else value
            for index, message in result.faults.items():
                self.fault(index, name, message)
            if column in table.hidden_columns:
                reading.notes.append(f"The column {shown(table.headers[column])} is hidden, and was read all the same.")
            if not chosen:
                reading.notes += self._guesses(name, column, unit, result.values)

    def _guesses(self, name: str, column: int, unit: str, values: list[Any]) -> list[str]:
        field, header = self.part.field(name), shown(self.table.headers[column])
        if field.kind == "clock":
            notes = []
            if unit not in ("", "day") and any(text.strip("0.,").isdigit() for text in self.table.texts(column)):
                notes.append(f"Plain numbers under {header} were read so that {CLOCK_UNITS[unit]}.")
            marked = _IN_UTC.search(next(filter(None, self.table.texts(column)), "")[:60])
            if name in ("opens", "closes", "shift_start") and (
                marked or _UTC_HEADER.search(self.table.headers[column])
            ):
                self.reading.warnings.append(
                    f"The times under {header} are marked as UTC, and were taken as they stand. "
                    "If the clocks at the stops show another time, export local times."
                )
            if "day" in self.reading.questions and max(filter(_is_minute, values), default=0) > 2 * 1440:
                notes.append(f"The times under {header} span several days, counted from the first.")
            return notes
        if (
            field.units
            and ":" not in (self.table.unit(column) or ":")
            and stated_unit(self.table, column) not in (*field.units, "m")
        ):
            return [f"The unit of {header} is not one we know. Its numbers were read as {unit}."]
        return []

    def _read_answers(self, choices: Choices) -> None:
        for name, text in choices.answers.items():
            if text.strip() and name not in self.reading.columns and (name == "break_min" or not self.has(name)):
                try:
                    value = read_value(text.strip(), self.part.field(name))
                except CellError as error:
                    self.lack(name, str(error))
                else:
                    if value is not None:
                        self.answers[name] = None if value is NoLimit else value


class Lookup:
    """Rows by their id or, failing that, by their id or name in any letter case."""

    def __init__(self, noun: str, rows: Iterable[Document]) -> None:
        self.noun, self.rows = noun, {row["id"]: row for row in reversed(list(rows))}
        self._loose = {header_key(row.get("name") or ""): key for key, row in self.rows.items()}
        self._loose |= {header_key(key): key for key in self.rows}
        self._loose.pop("", None)

    def find(self, text: str) -> str | None:
        return text if text in self.rows else self._loose.get(header_key(text))

    def complaint(self, text: str) -> str:
        known = list(reversed(self.rows))
        choices = f" Choose from {', '.join(known)}." if known else " Add it to the scenario first."
        return f"There is no {self.noun} {shown(text)}.{choices if len(known) <= 8 else suggestion(text, known[:50])}"
