"""One field of the model as a planner reads and types it: clock times, per cent and plain words."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from scenarios.presenting import text, units
from solver.formats.errors import shown
from solver.formats.tables.numbers import AmbiguousCellError, CellError, parse_duration_min, parse_number
from solver.formats.tables.times import parse_stamp
from solver.model import clock_time

Typed = str | list[list[str]]
Kind = Literal[
    "text",
    "number",
    "percent",
    "clock",
    "duration",
    "flag",
    "choice",
    "steps",
    "chargers",
    "notes",
    "date",
    "tags",
    "numbers",
    "rush",
]
_NO_TAGS = "none"


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    kind: Kind = "number"
    unit: str = ""  # May name the units in force: see `Units.spell`.
    empty: str = ""  # What an empty box means, where the model allows none. Otherwise it means the default.
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    digits: int = 10  # Significant digits in a box. A box that is left alone keeps them all.
    refers_to: str = ""  # The list whose ids are the choices.
    parts: tuple["Column", ...] = ()  # The cells of each line, if the value is a list.
    rare: bool = False  # A group of rare fields is folded away until one of them is used.
    usual: Any = None  # The default, where that is neither nothing nor zero.

    @property
    def unit_label(self) -> str:
        return units.current().spell(self.unit)

    @property
    def _scale(self) -> float:
        """What people see for a value of 1."""
        if self.kind == "percent":
            return 100
        if self.unit in ("{distance}", "{speed}"):
            return 1 / units.current().km_each
        return units.current().km_each if self.unit.endswith("{distance}") else 1

    def is_used(self, value: Any) -> bool:
        if self.usual is not None:
            return value != self.usual
        return value is not None if self.empty else bool(value)

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "percent", "clock", "duration")

    def typed(self, value: Any) -> Typed:
        """The content of this field's box, or boxes."""
        if self.parts:
            lines = _rush_hours(value or []) if self.kind == "rush" else [self._cells(line) for line in value or []]
            return [[str(part.typed(cell)) for part, cell in zip(self.parts, line, strict=True)] for line in lines]
        if value is None or value is False:
            return ""
        match self.kind:
            case "flag":
                return "on"
            case "choice" | "date":
                return str(value)
            case "notes":
                return "\n".join(value.splitlines()).strip()
            case "tags":
                return ", ".join(value) or (_NO_TAGS if self.empty else "")
            case "numbers":
                return " ".join(f"{number:g}" for number in value)
            case "text":
                return " ".join(value.splitlines()).strip()
            case "clock":
                return clock_time(value)
        return f"{self._scale * value:.{self.digits if self._scale in (1, 100) else 4}g}"

    def read(self, typed: Typed) -> Any:
        """The value that was typed, or a `CellError`. Whether the model allows it is not decided here."""
        if isinstance(typed, list):
            return self._read_lines(typed) or None
        if self.kind == "flag":
            return bool(typed)
        if typed and self.kind == "tags":
            tags = list(dict.fromkeys(filter(None, map(str.strip, re.split("[,;]", typed)))))
            return [] if self.empty and typed.lower() == _NO_TAGS else tags or None
        if not typed or not (self.is_numeric or self.kind == "numbers"):
            return typed or None
        try:
            if self.kind == "numbers":
                return [self._read_number(word) for word in re.split(r",?[\s;]+", typed.strip(",; "))]
            return self._read_number(typed)
        except AmbiguousCellError:
            raise CellError(f"{shown(typed)} can be read in two ways. Use a decimal point, or no mark.") from None

    def display(self, value: Any) -> str:
        """The value in a table or a sentence."""
        if value is None:
            return self.empty.capitalize()
        match self.kind:
            case "rush":
                return "; ".join(f"{line[0]}–{line[1] or '24:00'} {line[2]}% longer" for line in self.typed(value))
            case "steps" if self.parts[1].kind == "clock":
                return ", ".join(f"{clock_time(start)}–{clock_time(end)}" for start, end in value)
            case "steps" if self.parts[0].kind == "clock":
                start, peak = max(value, key=lambda step: step[1])
                return f"Up to {text.number(peak, 2)} an hour, from {clock_time(start)}"
            case "steps":
                return " → ".join(text.number(kw, 1) for _, kw in value[:6]) + (" … kW" if value[6:] else " kW")
            case "chargers":
                return "; ".join(map(_charger_summary, value))
            case "flag":
                return "Yes" if value else "No"
            case "percent":
                return text.percent(value, 2)
            case "number" | "duration":
                return text.number(value, 5) if self._scale == 1 else text.number(self._scale * value, 3)
            case "choice" if value in self.choices:
                return self.choices[value]
        return str(self.typed(value))

    def _read_number(self, typed: str) -> float:
        decimal = None if "," in typed else "."
        if self.kind == "clock":
            # 8 and 0830 are clock times here, since nobody types minutes since midnight.
            stamp = parse_stamp(re.sub(r"^(\d\d?)(\d\d)?(?=$|\+)", lambda m: f"{m[1]}:{m[2] or '00'}", typed))
            if stamp.dated:
                raise CellError("Leave out the date. For the next day, write a time like 02:00+1.")
            return stamp.minutes
        if self.kind == "duration":
            return parse_duration_min(typed, decimal)
        value, unit = parse_number(typed, decimal)
        if unit and unit not in (self.unit_label.lower(), "°"):
            raise CellError(f"Write the number alone{f', in {self.unit_label}' if self.unit_label else ''}.")
        return value if self._scale == 1 else round(value / self._scale, 12)

    def _cells(self, line: Any) -> list[Any]:
        return [line.get(part.name) for part in self.parts] if isinstance(line, dict) else list(line)

    def _read_lines(self, typed: list[list[str]]) -> list[Any]:
        lines: list[Any] = []
        for number, cells in enumerate(typed, 1):
            line: dict[str, Any] = {}
            for part, cell in zip(self.parts, cells, strict=True):
                try:
                    if self.kind != "chargers" and not cell and not part.empty:
                        raise CellError("Fill this in, or remove the line.")
                    part.store(line, part.read(cell))
                except CellError as error:
                    raise CellError(f"Line {number}, {part.label}: {error}") from None
            lines.append(line if self.kind == "chargers" else list(line.values()))
        if self.kind == "rush":
            return _traffic(lines)
        return sorted(lines) if self.kind == "steps" else lines  # A step added last may belong in the middle.

    def store(self, row: dict[str, Any], value: Any) -> None:
        """Put `value` in a row of the scenario format."""
        if value is None and not self.empty:
            row.pop(self.name, None)
        else:
            row[self.name] = value


def _rush_hours(traffic: list[list[float]]) -> list[list[Any]]:
    """The steps of `traffic` as periods: from, to (None at the day's end), and how much longer driving takes."""
    ends = [*(start for start, _ in traffic[1:]), None]
    return [[start, end, factor - 1] for (start, factor), end in zip(traffic, ends, strict=False) if factor != 1]


def _traffic(periods: list[list[Any]]) -> list[list[float]]:
    """The reverse of `_rush_hours`."""
    steps: dict[float, float] = {0: 1} if periods else {}
    free_from = 0.0
    for start, end, longer in sorted(periods, key=lambda period: period[0]):
        if start < free_from:
            raise CellError(f"The period from {clock_time(start)} begins before the one before it has ended.")
        if end and end <= start:
            raise CellError(f"The period from {clock_time(start)} ends before it begins. Split it at midnight.")
        if not -0.99 <= longer <= 99:
            raise CellError(f"In the period from {clock_time(start)}, give a percentage from −99 to 9,900.")
        steps[start] = round(1 + longer, 12)
        free_from = end or math.inf
        if end:
            steps[end] = 1
    return [list(step) for step in steps.items()]


def _charger_summary(charger: dict[str, Any]) -> str:
    words = [f"{charger['plugs'] or 'unlimited'} × {charger['type']}"]
    if charger["queue"] is not None:
        words.append(f"queue {charger['queue']}")
    if charger["price_per_kwh"] is not None:
        words.append(f"{text.number(charger['price_per_kwh'], 3)} a kWh")
    if charger["availability"] < 1:
        words.append(f"works {text.percent(charger['availability'], 1)}")
    if charger["build_cost"] is not None:
        words.append(f"to build, {text.money(charger['build_cost'])} a day")
    return ", ".join(words)
