"""One cell as a number or a duration, however its country and its author write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from solver.formats.errors import shown
from solver.formats.tables.grid import Exact

MINUTES_PER = {
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuten", "m", "mn"), 1.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std"), 60.0),
}

_CURRENCY = "$€£¥₹"
_MINUS_SIGNS = str.maketrans("−–‐‑", "----")
_NUMBER = re.compile(
    rf"(?P<sign>[+-]?)\s?[{_CURRENCY}]?\s?(?P<inner_sign>-?)"
    r"(?P<digits>\d[\d.,]*(?:[ '’]\d{3}[\d.,]*)*|[.,]\d+)(?P<exponent>[eE][+-]?\d+)?"
    rf"(?P<late_sign>-?)\s?(?P<unit>(?:[^\W\d]|[%°{_CURRENCY}])[\w/°. ]*)?"
)
_PLAIN = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,20})?")
_GROUPED = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?"),
}
_CLOCK_DURATION = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?\s*(?:h|hrs?)?")
_SPELLED_DURATION = re.compile(
    r"(?:pt)?(?:(\d+)\s*h(?:ours?|rs?)?)?\s*(?:(\d+)\s*(?:m(?:ins?|inutes?)?|$))?\s*(?:(\d+)\s*s(?:ecs?|econds?)?)?"
)


class CellError(ValueError):
    """A cell that cannot be read. The message is for the planner."""


class AmbiguousCellError(CellError):
    """A cell with two readings, of which the planner must pick one."""


def is_blank(text: str) -> bool:
    return text in ("", "-", "–", "—")


def plain(text: str) -> str:
    """With full-width digits, no-break spaces and typographic minus signs as ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_MINUS_SIGNS)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use: 12,5 proves one, 12,500 does not."""
    marks = set()
    for text in {text for text in cells if ("," in text or "." in text) and not isinstance(text, Exact)}:
        if match := _match(text):
            possible = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(match["digits"])]
            if len(possible) == 1:
                marks.add(possible[0])
    return marks


def parse_number(text: str, decimal: str | None) -> tuple[float, str]:
    """The value, and the unit written after it. `decimal` settles 1,234 and 1.234."""
    if _PLAIN.fullmatch(text) and (decimal == "." or "." not in text):
        return float(text), ""
    if not (match := _match(text)):
        raise CellError(f"{shown(text)} is not a number.")
    digits = match["digits"]
    marks = ["."] if isinstance(text, Exact) else [mark for mark in ".," if _GROUPED[mark].fullmatch(digits)]
    readings = {mark: float(_bare(digits, mark) + (match["exponent"] or "")) for mark in marks}
    if not readings:
        raise CellError(f"{shown(text)} is not a number.")
    if len(set(readings.values())) > 1 and decimal is None:
        small, large = sorted(readings.values())
        raise AmbiguousCellError(
            f"{shown(text)} may be {small:g} or {large:g}. Say which decimal mark the file uses, "
            "or write it without a thousands mark."
        )
    value = readings.get(decimal or "", readings[marks[0]])
    if not math.isfinite(value):
        raise CellError(f"{shown(text)} is too large.")
    negative = text[0] in "(（" or "-" in (match["sign"], match["inner_sign"], match["late_sign"])
    unit = (match["unit"] or "").lower().strip(". " + _CURRENCY)
    return (-value if negative else value), unit


def parse_duration_min(text: str, decimal: str | None, bare_minutes: float = 1.0) -> float:
    """15, 0:15, 0.25 h, 1 h 30 min or PT15M. A bare number counts `bare_minutes` each."""
    lowered = plain(text).lower()[:60]
    if clock := _CLOCK_DURATION.fullmatch(lowered):
        return 60 * int(clock[1]) + int(clock[2]) + float(clock[3] or 0) / 60
    if _match(text):
        value, unit = parse_number(text, decimal)
        if not unit or unit in MINUTES_PER:
            return value * MINUTES_PER.get(unit, bare_minutes)
    if (spelled := _SPELLED_DURATION.fullmatch(lowered)) and any(spelled.groups()):
        hours, minutes, seconds = (int(part or 0) for part in spelled.groups())
        return 60 * hours + minutes + seconds / 60
    raise CellError(f"{shown(text)} is not a length of time. Write it like 15, 0:15 or 1 h 30 min.")


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    text = plain(text)
    return _NUMBER.fullmatch(text[1:-1] if text[:1] == "(" and text[-1:] == ")" else text)


def _bare(digits: str, mark: str) -> str:
    return re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
