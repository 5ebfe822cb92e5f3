"""A column's cells as the values of a field, and the way back for the values that are not plain numbers."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from solver.formats.errors import shown
from solver.formats.lists.degrees import parse_degrees, parse_position
from solver.formats.lists.fields import INVERSE_UNITS, Field
from solver.formats.lists.hours import EitherHalf, is_unpadded, parse_hours
from solver.formats.lists.matching import spellings, unit_named
from solver.formats.lists.statuses import FLAGS
from solver.formats.tables import Clock, Column, Row, Table, parse_clock
from solver.formats.tables.grid import Uncalculated
from solver.formats.tables.numbers import CellError, parse_duration_min, parse_number
from solver.formats.tables.table import uncalculated

_NO_LIMIT = {"unlimited", "no limit", "none", "null", "any", "never", "hard", "∞"}
# What databases and scripts write for an empty cell.
NOTHING = {"", "-", "null", "nan", "n/a", "#n/a", "none"}
_FREE = {"free", "gratis", "gratuit", "kostenlos"}
_PER_KWH = re.compile(r"(?i)\s*(?:/|per|pro|par)\s?kwh$")
_CENT_SIGNS = ("p", "c", "ct", "cent", "cents", "pence", "rp")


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


def periods_text(periods: Sequence[Sequence[float]]) -> str:
    return "; ".join(f"{Clock(start, exact=True)}-{Clock(end, exact=True)}" for start, end in periods)


def tags_text(tags: Sequence[str]) -> str:
    """As a JSON list where the plain form would not read back the same."""
    text = "; ".join(tags)
    plain = text.lower() not in _NO_LIMIT and not text.startswith("[") and _tags(text) == list(tags)
    return text if plain else json.dumps(list(tags), ensure_ascii=False)


def numbers_text(numbers: Sequence[float]) -> str:
    return "; ".join(_digits(Decimal(repr(number))) for number in numbers)


def _digits(number: Decimal) -> str:
    return f"{number.normalize():f}"


def _read(table: Table, column: int, field: Field, unit: str, clock_columns: Sequence[int]) -> Column[Any]:
    match field.kind:
        case "text":
            texts = table.texts(column)
            if field.name != "notes":
                texts = [" ".join(text.split()) for text in texts]
            # Exports that hold ids as floating-point numbers write every 12 as 12.0.
            if all(re.fullmatch(r"([1-9]\d*\.0)?", text) for text in texts):
                texts = [text.removesuffix(".0") for text in texts]
            cells = enumerate(table.texts(column))
            faults = {index: uncalculated(text) for index, text in cells if type(text) is Uncalculated}
            return Column([text or None for text in texts], faults)
        case "number" if field.name == "kwh_per_km":
            decimal = table.decimal_mark(column)
            return table.parse(column, lambda text: _consumption(text, decimal, field, unit))
        case "number" if field.name in ("price_per_kwh", "cost_per_km", "cost_per_mile"):
            decimal = table.decimal_mark(column)
            return table.parse(column, lambda text: _price(text, decimal))
        case "number" | "whole":
            return table.numbers(column, spellings(field) or None, unit.lower())
        case "share":
            decimal = table.decimal_mark(column)
            return table.parse(column, lambda text: _share(text, decimal, percent=unit == "%"))
        case "minutes":
            decimal, factor = table.decimal_mark(column), field.units.get(unit, 1.0)
            in_seconds = table.unit(column) in ("mm:ss", "m:ss", "min:sec")
            lengths = table.parse(
                column,
                lambda text: parse_duration_min(
                    f"0:{text:0>5}" if in_seconds and text.count(":") == 1 else text, decimal, factor
                ),
            )
            if unit == "day":
                lengths.values = [minutes and round(minutes, 1) for minutes in lengths.values]
            return lengths
        case "clock":
            times = table.clock_times(column, unit, clock_columns)
            unpadded = set(filter(is_unpadded, set(table.texts(column))))
            for index, (text, minute) in enumerate(zip(table.texts(column), times.values, strict=True)):
                if minute and text in unpadded and (":" in text or unit in ("h", "h.mm")):
                    times.values[index] = EitherHalf(minute)
            return times
    parsers = {
        "degrees": parse_degrees,
        "position": parse_position,
        "window": parse_hours,
        "periods": parse_hours,
        "tags": _tags,
        "numbers": lambda text: [_decimal(each.strip()) for each in text.strip("[]").replace(", ", ";").split(";")],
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


def _consumption(text: str, decimal: str | None, field: Field, unit: str) -> float:
    value, written = parse_number(text, decimal)
    if written and (unit := unit_named(written)) not in field.units:
        raise CellError(f"{shown(text)} is not a number, or its unit is unknown here.")
    value *= field.units.get(unit, 1.0)
    return 1 / value if unit in INVERSE_UNITS and value else value


def _price(text: str, decimal: str | None) -> float:
    if text.lower() in _FREE:
        return 0.0
    value, unit = parse_number(type(text)(_PER_KWH.sub("", text[:100])), decimal)
    unit = re.sub(r"\s?/\s?(?:km|mi|mile)$", "", unit)
    if unit not in ("", *_CENT_SIGNS) and (len(unit) > 4 or not unit.isalpha() or unit in ("min", "h", "hr", "hour")):
        raise CellError(f"{shown(text)} is not a price in the unit of this column.")
    return value / 100 if unit in _CENT_SIGNS else value


def _share(text: str, decimal: str | None, *, percent: bool) -> float:
    value, unit = parse_number(text, decimal)
    if unit not in ("", "%"):
        raise CellError(f"{shown(text)} is not a percentage.")
    share = float(Decimal(repr(value)) / 100) if unit or percent else value
    if not 0 <= share <= 1:
        raise CellError(f"{shown(text)} is not from 0% to 100%.")
    return share


def _tags(text: str) -> list[str]:
    if text.startswith("["):
        try:
            if all(isinstance(tag, str) for tag in json.loads(text[:20_000])):
                return list(json.loads(text))
        except (ValueError, RecursionError):
            pass
    tags = (" ".join(tag.strip("[]'\" ").split()) for tag in re.split(r"[;,|\n]| [+/&] ", text))
    return [] if text.lower() in (*NOTHING, "no") else list(dict.fromkeys(filter(None, tags)))


def _flag(text: str) -> bool:
    if text.lower() not in FLAGS:
        raise CellError(f"{shown(text)} is neither yes nor no.")
    return FLAGS[text.lower()]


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
