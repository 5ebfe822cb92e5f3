"""JSON in and out, stricter than the standard library about what it lets in."""

import json
import math
import re
from typing import Any

from solver.formats.errors import MAX_NESTING, refuse
from solver.formats.text import Notify, clean, decode
from solver.model import InputError, limits

_ON_ONE_LINE = json.JSONEncoder(ensure_ascii=False, allow_nan=False)
# Parsed, a list, object or text takes up to 60 times its bytes; these keep a refusal quick and small.
_MAX_CONTAINERS = 500_000
_MAX_TEXTS = 1_500_000
_MAX_VALUES = 2 * limits.MAX_MATRIX_PLACES**2 + 1_000_000
_HUGE_TEXT = 10_000_000
_QUOTED = re.compile(r'"(?:[^"\\]++|\\.)*+"?')

_Path = tuple[str | int, ...]


class _Repeated:
    """Stands in for the value of a key that its object gives twice."""


def load_json(data: bytes, source: str, notify: Notify | None = None) -> Any:
    return parse_json(decode(data, source, notify=notify), source)


def parse_json(text: str, source: str) -> Any:
    for marks, marks_each, limit, what in (
        ("{[", 1, _MAX_CONTAINERS, "lists and objects"),
        ('"', 2, _MAX_TEXTS, "keys and texts"),
        (",", 1, _MAX_VALUES, "values"),
    ):
        if (count := sum(map(text.count, marks)) // marks_each) > limit:
            raise refuse(source, f"The file has {count:,} {what}; the limit is {limit:,}.")
    _check_text_lengths(text, source)
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise refuse(source, _syntax_message(error), at=f"line {error.lineno}") from None
    except RecursionError:
        raise _too_deep(text, source) from None
    except ValueError:
        raise refuse(source, "A number has thousands of digits, which is too many.") from None
    return _checked(document, (), source)


def _check_text_lengths(text: str, source: str) -> None:
    """Refuse a huge text before parsing and validation make copies of it."""
    key = end = 0
    while len(text) - end > _HUGE_TEXT and (start := text.find('"', end)) >= 0:
        quoted = _QUOTED.match(text, start, start + _HUGE_TEXT + 2)
        assert quoted
        if (end := quoted.end()) - start > _HUGE_TEXT:
            field = clean(text[key + 1 : key + 41].partition('"')[0])
            raise refuse(source, f"is far longer than the limit of {limits.MAX_TEXT_LENGTH} characters.", field=field)
        key = start


def check_matrix_sizes(text: str, source: str) -> None:
    """Refuse too large a matrix before parsing it, which would take seconds and many times its size."""
    limit, start, rows = limits.MAX_MATRIX_PLACES, 0, 0
    for _ in range(_MAX_CONTAINERS):
        if (end := text.find("]", start)) < 0:
            return
        key_end, opening = text.rfind('"', start, end), text.rfind("[", start, end)
        rows = 1 if key_end >= 0 else rows + (opening >= 0)
        if opening > key_end and (rows > limit or text.count(",", opening, end) >= limit):
            field = text[: text.rfind('"', 0, opening) + 1][-100:].split('"')[-2:-1]
            message = f"has more than {limit:,} rows or numbers in a row, which is the limit."
            raise refuse(source, message, field="".join(field))
        start = end + 1


def json_bytes(document: Any) -> bytes:
    """Readable JSON: indented, but with each innermost list or object on one line."""
    return (_formatted(document, "") + "\n").encode(errors="replace")


def _formatted(value: Any, indent: str) -> str:
    children = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    if {dict, list, tuple}.isdisjoint(map(type, children)):
        return _ON_ONE_LINE.encode(value)
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{_formatted(str(key), '')}: {_formatted(child, inner)}" for key, child in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _formatted(child, inner) for child in value) + f"\n{indent}]"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        result[key] = _Repeated if key in result else value
    return result


def _checked(value: Any, path: _Path, source: str) -> Any:
    if isinstance(value, str):
        return clean(value)
    if value is _Repeated:
        raise _error_at(path, source, "This key is given twice. Keep one.")
    if isinstance(value, float) and not math.isfinite(value):
        raise _error_at(path, source, "NaN and infinity are not allowed. Give a number, or null for no limit.")
    if not isinstance(value, dict | list):
        return value
    if len(path) >= MAX_NESTING:
        raise _error_at(path, source, f"Nested more than {MAX_NESTING} levels deep.")
    if isinstance(value, dict):
        return {clean(key): _checked(child, (*path, key), source) for key, child in value.items()}
    if _all_finite_numbers(value):
        return value
    return [_checked(child, (*path, index), source) for index, child in enumerate(value)]


def _all_finite_numbers(values: list[Any]) -> bool:
    try:
        return math.isfinite(sum(values))
    except (TypeError, OverflowError):
        return False


def _error_at(path: _Path, source: str, message: str) -> InputError:
    section, row = "", None
    if len(path) >= 2 and isinstance(path[1], int):
        section, row, path = clean(str(path[0]))[:40], path[1] + 1, path[2:]
    steps = (f"[{step + 1}]" if isinstance(step, int) else f".{clean(step)[:40]}" for step in path[:5])
    return refuse(source, message, at=section, row=row, field="".join(steps).lstrip("."))


def _too_deep(text: str, source: str) -> InputError:
    """Name the key under which the nesting starts, which the parser does not tell."""
    starts = [index for run in ("[" * 8, '":{"', '": {"') if (index := text.find(run)) >= 0]
    quoted = text[: min(starts, default=0) + 1][-200:].split('"')
    field = quoted[-2][:40] if len(quoted) > 2 else ""
    return refuse(source, f"Nested more than {MAX_NESTING} levels deep.", field=field)


def _syntax_message(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 200].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "The JSON ends too early. Is the file complete?"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one."
    if (before == "," and after[0] in "]}") or "trailing comma" in error.msg:
        return "JSON allows no comma after the last item. Remove it."
    return f"This is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}."
