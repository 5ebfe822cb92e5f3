"""The layout that TSPLIB's descendants share: lines of `KEY : value`, then sections of numbered rows."""

import re
from collections.abc import Collection, Sequence

from solver.formats.benchmarks.lines import Line, filled_lines, finite
from solver.formats.errors import refuse, shown
from solver.model import InputError, limits

_MOST_LINES = 6 * limits.MAX_CUSTOMERS + limits.MAX_VEHICLES
_TYPE = re.compile(r"^[^\S\n]*TYPE[^\S\n]*:[^\S\n]*([\w-]+)", re.IGNORECASE | re.MULTILINE)
_SECTION = re.compile(r"([A-Z_]+)_SECTION\s*:?", re.IGNORECASE)


def type_of(head: str) -> str | None:
    """The problem that a file of this family names in its header."""
    found = _TYPE.search(head)
    return found[1].upper() if found and re.search(r"DIMENSION\s*:|_SECTION", head, re.IGNORECASE) else None


class Sections:
    """A file's header and sections. A section that is not `known` is refused, since it would change the problem."""

    def __init__(self, text: str, source: str, known: Collection[str], most_lines: int = _MOST_LINES) -> None:
        self.source = source
        self.header: dict[str, Line] = {}
        self._rows: dict[str, list[Line]] = {}
        rows: list[Line] | None = None
        for line in filled_lines(text, source, most_lines):
            if line.text[0].isdigit() or (line.text[0] == "-" and line.text != "-1"):
                if rows is not None:
                    rows.append(Line(source, line.number, line.text.replace(",", " ")) if "," in line.text else line)
            elif section := _SECTION.fullmatch(line.text):
                if (name := section[1].upper()) not in known:
                    raise line.error(f"{name}_SECTION is not supported in a file of this type.")
                if name in self._rows:
                    raise line.error(f"{name}_SECTION appears twice. Is this more than one file?")
                rows = self._rows[name] = []
            elif rows is None and ":" in line.text:
                key, value = line.text.split(":", 1)
                self.header[key.strip().upper()] = Line(source, line.number, value.strip())

    def __contains__(self, section: str) -> bool:
        return section in self._rows

    def error(self, message: str) -> InputError:
        return refuse(self.source, message)

    def number(self, key: str) -> float:
        if key not in self.header:
            raise self.error(f"The header has no {key}.")
        return self.header[key].value(self.header[key].text, key)

    def optional(self, key: str) -> float | None:
        return self.number(key) if key in self.header else None

    def rows(self, section: str) -> list[Line]:
        if not self._rows.get(section):
            raise self.error(f"The file has no {section}_SECTION, or nothing in it. Is it complete?")
        return self._rows[section]

    def table(self, section: str, columns: tuple[str, ...]) -> dict[str, list[float]]:
        """The values of each row, by the number that begins it."""
        table: dict[str, list[float]] = {}
        for line in self.rows(section):
            if (key := name_in(line, line.fields[0])) in table:
                raise line.error(f"{key} is listed twice in {section}_SECTION.")
            table[key] = line.values(columns, skip=1)
        return table

    def complete_table(self, section: str, columns: tuple[str, ...], keys: Sequence[str]) -> dict[str, list[float]]:
        """A `table` with a row for each of `keys`."""
        table = self.table(section, columns)
        if missing := next((key for key in keys if key not in table), None):
            raise self.error(f"{section}_SECTION has no row for {missing}. Is the file complete?")
        return table

    def names(self, section: str, among: Collection[str]) -> list[str]:
        """A section that lists places."""
        names = []
        for line in self.rows(section):
            if (name := name_in(line, line.fields[0])) not in among:
                raise line.error(f"There is no place {name}.")
            names.append(name)
        return names

    def check_size(self, places: int, *others: float) -> None:
        """The header's DIMENSION must be the number of places, or one of the `others` that its set uses."""
        if (size := self.optional("DIMENSION")) is not None and size not in (places, *others):
            raise self.error(f"DIMENSION is {size:g}, but the file lists {places} places. Is it complete?")


def name_in(line: Line, text: str) -> str:
    """The id of a place or a vehicle, which is a whole number."""
    if (number := finite(text)) is None or not number.is_integer():
        raise line.error(f"{shown(text)} is not the number of a place or a vehicle.")
    return str(int(number))
