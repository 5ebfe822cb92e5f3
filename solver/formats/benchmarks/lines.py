"""Lines of fields separated by spaces, as the text benchmarks are written."""

import math
from dataclasses import dataclass

from solver.formats.errors import refuse, shown
from solver.model import InputError, limits

# A place takes at most two lines: its own, and its row of a matrix.
_MAX_LINES = 2 * (limits.MAX_CUSTOMERS + limits.MAX_STATIONS + limits.MAX_DEPOTS) + 100


@dataclass(frozen=True)
class Line:
    source: str
    number: int
    text: str

    @property
    def fields(self) -> list[str]:
        return self.text.split()

    def error(self, message: str, field: str = "") -> InputError:
        return refuse(self.source, message, at=f"line {self.number}", field=field)

    def value(self, text: str, field: str) -> float:
        number = finite(text)
        if number is None:
            raise self.error(f"{shown(text)} is not a number.", field)
        return number

    def values(self, names: tuple[str, ...], *, skip: int = 0) -> list[float]:
        """The numbers that follow the first `skip` fields, one for each of `names`."""
        fields = self.fields
        if len(fields) != skip + len(names):
            raise self.error(
                f"Expected {skip + len(names)} values, ending in {', '.join(names)}, but found {len(fields)}."
            )
        return [self.value(text, name) for text, name in zip(fields[skip:], names, strict=True)]


def finite(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def filled_lines(text: str, source: str, most: int | None = None) -> list[Line]:
    if text.count("\n") > (most or _MAX_LINES):
        why = "is the limit for its format" if most else f"is far beyond {limits.MAX_CUSTOMERS:,} customers, the limit"
        raise refuse(source, f"The file has more than {most or _MAX_LINES:,} lines, which {why}.")
    numbered = enumerate(text.split("\n"), start=1)
    return [Line(source, number, line.strip()) for number, line in numbered if line.strip()]
