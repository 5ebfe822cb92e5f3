"""A column's cells as the values of a field, and the way back for the values that are not plain numbers."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from solver.formats.errors import shown
from solver.formats.lists.fields import Field
from solver.formats.lists.matching import spellings
from solver.formats.tables import Clock, Column, Row, Table, header_key, parse_clock
from solver.formats.tables.numbers import CellError, parse_number, plain

_NO_LIMIT = {"unlimited", "no limit", "none", "null", "any", "never", "hard", "∞"}
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x", "ja", "oui", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("no", "n", "false", "0", "nein", "non", "falsch", "faux"), False)
_DEGREES = re.compile(r"""(-?\d+)\s?°\s?(\d+(?:[.,]\d+)?)\s?['′’]\s?(?:(\d+(?:[.,]\d+)?)\s?(?:"|″|′′|”|''))?""")
_ALWAYS = {"247", "24h", "24hours", "24hoursdaily", "allday", "anytime", "any"}


class NoLimit:
    """The value of a cell that says "unlimited", as opposed to an empty one, which takes the default."""


def read_column(
    table: Table, column: int, field: Field, unit: str = "", clock_columns: Sequence[int] = ()
) -> Column[Any]:
    unlimited = [
        index for index, text in enumerate(table.texts(column)) if field.unlimited and text.lower() in _NO_LIMIT
    ]
    result = _read(table, column, field, unit, clock_columns)
    for index in unlimited:
        result.values[index] = NoLimit
        result.faults.pop(index, None)
    return result


def read_value(text: str, field: Field) -> Any:
    """One typed value. Raises `CellError`."""
    if field.kind == "clock" and text.lower() not in _NO_LIMIT:
        return parse_clock(text)
    table = Table("", [field.label], [Row(1, [text])])
    percent = field.kind == "share" and (table.numbers(0, {"%": 0.0}).values[0] or 0) > 1
    result = read_column(table, 0, field, "%" if percent else next(iter(field.units), ""))
    if result.faults:
        raise CellError(result.faults[0])
    return result.values[0]


def curve_text(curve: Sequence[Sequence[float]]) -> str:
    return "; ".join(f"{_digits(Decimal(repr(soc)) * 100)}% = {_digits(Decimal(repr(kw)))}" for soc, kw in curve)


def rates_text(rates: Sequence[Sequence[float]]) -> str:
    return "; ".join(f"{Clock(minute)} = {_digits(Decimal(repr(rate)))}" for minute, rate in rates)


def _digits(number: Decimal) -> str:
    return f"{number.normalize():f}"


def _read(table: Table, column: int, field: Field, unit: str, clock_columns: Sequence[int]) -> Column[Any]:
    match field.kind:
        case "text":
            texts = [" ".join(text.split()) for text in table.texts(column)]
            # Exports that hold ids as floating-point numbers write every 12 as 12.0.
            if all(re.fullmatch(r"([1-9]\d*\.0)?", text) for text in texts):
                texts = [text.removesuffix(".0") for text in texts]
            return Column([text or None for text in texts])
        case "number" | "whole":
            return table.numbers(column, spellings(field) or None, unit.lower())
        case "share":
            decimal = table.decimal_mark(column)
            return table.parse(column, lambda text: _share(text, decimal, percent=unit == "%"))
        case "minutes":
            return table.minutes(column, unit)
        case "clock":
            return table.clock_times(column, unit, clock_columns)
    parsers = {
        "degrees": _degrees,
        "position": _position,
        "window": _window,
        "flag": _flag,
        "curve": _curve,
        "rates": _rates,
    }
    return table.parse(column, parsers[field.kind])


def _decimal(text: str, *units: str) -> float:
    """A number that is never in the thousands, so that either mark is a decimal mark."""
    value, unit = parse_number(text, "," if "," in text else ".")
    if unit and unit not in units:
        raise CellError(f"{shown(text)} is not a number.")
    return value


def _share(text: str, decimal: str | None, *, percent: bool) -> float:
    value, unit = parse_number(text, decimal)
    if unit not in ("", "%"):
        raise CellError(f"{shown(text)} is not a percentage.")
    share = float(Decimal(repr(value)) / 100) if unit or percent else value
    if not 0 <= share <= 1:
        raise CellError(f"{shown(text)} is not from 0% to 100%.")
    return share


def _degrees(text: str) -> float:
    """52.37, 52,37, 4.9° W, or 52°22'12"N."""
    bare = text.strip("NSEWnsew ")
    letter = text.replace(bare, "").strip().upper()
    if not bare or len(letter) > 1 or not any(map(str.isdigit, bare)):
        raise CellError(f"{shown(text)} is not a number of degrees.")
    if match := _DEGREES.fullmatch(bare[:60]):
        degrees, minutes, seconds = (_decimal(part or "0") for part in match.groups())
        value = (abs(degrees) + minutes / 60 + seconds / 3600) * (-1 if bare.startswith("-") else 1)
    else:
        value = _decimal(bare, "°", "deg")
    return -abs(value) if letter in ("S", "W") else value


def _position(text: str) -> tuple[float, float]:
    inner = text.strip("()[] ")[:100]
    for separator in (";", r",\s", r"(?<=[NSns]),?\s", ",", r"\s"):
        if len(halves := re.split(separator, inner)) == 2:
            return _degrees(halves[0].strip()), _degrees(halves[1].strip())
    raise CellError(f"{shown(text)} is not a position. Write it like 52.3702, 4.8952.")


def _window(text: str) -> tuple[float, float] | None:
    if header_key(text) in _ALWAYS:
        return None
    halves = re.split(r"\s*(?:-|—|\bto\b|\bbis\b)\s*", plain(text[:100]).lower())
    if len(halves) != 2:
        raise CellError(f"{shown(text)} is not a time window. Write it like 08:00-12:00.")
    opens, closes = map(parse_clock, halves)
    # "2-4 pm" names the half of the day once, for both times.
    if re.search(r"p\.?m", halves[1]) and not re.search(r"[ap]\.?m", halves[0]) and opens + 720 < closes:
        opens += 720
    return opens, closes


def _flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise CellError(f"{shown(text)} is neither yes nor no.")
    return _FLAGS[text.lower()]


def _steps(text: str, example: str) -> list[list[str]]:
    """The pairs in "a = 1; b = 2", or in the files' own [[a, 1], [b, 2]]."""
    if text.startswith("[["):
        steps = [step.split(",") for step in re.findall(r"\[([^\[\]]*)\]", text)]
    else:
        steps = [step.split("=") for step in re.split(r"[;\n]", text) if step.strip()]
    if not steps or any(len(step) != 2 for step in steps):
        raise CellError(f"{shown(text)} is not a list of steps. Write it like {example}.")
    return [[half.strip() for half in step] for step in steps]


def _curve(text: str) -> list[list[float]]:
    if "=" not in text and "[" not in text:
        return [[0.0, _decimal(text, "kw")]]
    steps = _steps(text, "0% = 100; 80% = 35")
    percent = any("%" not in soc and _decimal(soc) > 1 for soc, _ in steps)
    return [[_share(soc, "," if "," in soc else ".", percent=percent), _decimal(kw, "kw")] for soc, kw in steps]


def _rates(text: str) -> list[list[float]]:
    if "=" not in text and "[" not in text:
        return [[0, _decimal(text)]]
    read_time = _decimal if text.startswith("[[") else parse_clock
    return [[read_time(start), _decimal(rate)] for start, rate in _steps(text, "00:00 = 0.5; 07:00 = 2")]
