"""Numbers as people read them. The browser's `format.js` spells them the same way."""

from scenarios.presenting import units
from solver.model import clock_time

NOTHING = "–"


def clock(minute: float | None) -> str:
    return clock_time(minute) if isinstance(minute, int | float) else NOTHING


def duration(minutes: float | None) -> str:
    if not isinstance(minutes, int | float):
        return NOTHING
    hours, rest = divmod(round(abs(minutes)), 60)
    sign = "−" if round(minutes) < 0 else ""
    if hours:
        return f"{sign}{hours:,} h {rest:02d} min" if rest else f"{sign}{hours:,} h"
    return "<1 min" if rest == 0 and minutes > 0.005 else f"{sign}{rest} min"


def number(value: float | None, digits: int = 0) -> str:
    """With at most `digits` decimals."""
    if not isinstance(value, int | float):
        return NOTHING
    text = _fixed(value, int(digits))
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(amount: float | None) -> str:
    if not isinstance(amount, int | float):
        return NOTHING
    text = _fixed(amount, 2)
    return "−" * text.startswith("−") + units.current().money_prefix + text.removeprefix("−")


def distance(km: float | None, digits: int = 0) -> str:
    """With its unit, in miles for a team that works in them."""
    shown = units.current()
    return f"{number(km / shown.km_each, digits)} {shown.distance}" if isinstance(km, int | float) else NOTHING


def load(amount: float, volume: float = 0) -> str:
    """A load and its volume, as far as they are not zero, with their units."""
    shown = units.current()
    parts = [f"{number(amount, 2)} {shown.load}".strip()] if amount or not volume else []
    if volume:
        parts.append(f"{number(volume, 2)} {shown.volume}" if shown.volume else f"volume {number(volume, 2)}")
    return ", ".join(parts)


def percent(share: float | None, digits: int = 0) -> str:
    """Rounding never turns "nearly always" into "always", nor "rarely" into "never"."""
    if not isinstance(share, int | float):
        return NOTHING
    text, least = number(100 * share, digits), 10 ** -int(digits)
    if text == "100" and share < 1 - 1e-6:
        return f">{number(100 - least, digits)}%"
    if text == "0" and share > 1e-6:
        return f"<{number(least, digits)}%"
    return f"{text}%"


def count(amount: int, thing: str) -> str:
    """The amount with its noun, in the plural where it must be."""
    return f"{amount:,} {thing}{'' if amount == 1 else 's'}"


def _fixed(value: float, digits: int) -> str:
    return f"{value:z,.{digits}f}".replace("-", "−")
