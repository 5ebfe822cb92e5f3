"""Shorthand for the errors that readers raise."""

from solver.model import InputError, Problem

# Lists, objects or XML elements within one another. A scenario needs five levels.
MAX_NESTING = 20


def refuse(source: str, message: str, *, at: str = "", row: int | None = None, field: str = "") -> InputError:
    """`at` is a place that is not a row, such as "line 7"."""
    return InputError(Problem(message, source, at or None, row, field or None))


def shown(text: str) -> str:
    """A value as a message quotes it: short, and on one line."""
    short = text if len(text) <= 40 else text[:39] + "…"
    return '"' + "".join(letter if letter.isprintable() else " " for letter in short) + '"'
