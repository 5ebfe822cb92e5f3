"""One cell as the hours of a day: a window, several, "before 12:00", or a week's opening hours."""

import re
from typing import NamedTuple

from solver.formats.errors import shown
from solver.formats.tables import header_key, parse_clock
from solver.formats.tables.numbers import CellError, plain

_ALWAYS = {"247", "24x7", "24h", "24hrs", "24hours", "open24hours", "24stunden", "24h24", "24h247j7", "allday"}
_ALWAYS |= {"anytime", "any", "always", "alwaysopen", "flexible", "none", "na", "asap", "ganztags", "ganztagig"}
_ALWAYS |= {"eod", "endofday", "nopreference", "wholeday", "open", "egal", "jederzeit", "toutelajournee"}
_SHUT = {"off", "closed", "geschlossen", "ferme", "gesloten", "cerrado"}
_HALVES = dict.fromkeys(("am", "morning", "mornings", "vormittag", "vormittags", "matin"), "before 12:00")
_HALVES |= dict.fromkeys(("pm", "afternoon", "afternoons", "nachmittag", "nachmittags", "apresmidi"), "after 12:00")
_HALVES |= dict.fromkeys(("evening", "evenings", "abends", "soir"), "after 17:00")
_LABEL = re.compile(rf"(?:(?:{'|'.join(_HALVES)}|all day|any\s?time|only|open)\b[\s:,(]*)(?=.*\d)")
_EXCEPT = re.compile(r"(?:^|[\s,;(]+)(?:closed|not|except|lunch)(?: for lunch| between| from)?:?\s(?=\d)")
_WEEKDAYS = (
    "monday mon mo montag lundi lun maandag lunes",
    "tuesday tues tue tu dienstag di mardi dinsdag martes",
    "wednesday wed we mittwoch mi mercredi mer woensdag miércoles",
    "thursday thurs thur thu th donnerstag do jeudi jeu donderdag jueves",
    "friday fri fr freitag vendredi ven vrijdag viernes",
    "saturday sat sa samstag samedi sam zaterdag sábado",
    "sunday sun su sonntag so dimanche dim zondag domingo",
)
WEEKDAY_NUMBERS = {name: number for number, names in enumerate(_WEEKDAYS) for name in names.split()}
_DAY_GROUPS = {"daily": "mo-su", "every day": "mo-su", "täglich": "mo-su", "7 days a week": "mo-su", "7j/7": "mo-su"}
_DAY_GROUPS |= {"weekdays": "mo-fr", "m-f": "mo-fr", "m-th": "mo-th", "m-sat": "mo-sa", "weekends": "sa-su"}
_DAY_GROUP = re.compile(rf"\b(?:{'|'.join(_DAY_GROUPS)})\b")
_DAY = rf"\b(?:{'|'.join(WEEKDAY_NUMBERS)})\b\.?"
_THROUGH = r"\s*(?:-|to|bis|au)\s*"
_DAYS = re.compile(rf"({_DAY}(?:(?:{_THROUGH}|\s*(?:[,/&+]|and)\s*){_DAY})*):?")
_AND = re.compile(r"\s*(?:[;,&|/\n]|\b(?:and|or|und|oder|et|ou|en)\b|\s\+\s)\s*|(?<=[\dm])\s+(?=\d[\d:.]*\s?-)")
_TO = re.compile(r"\s*(?:-|—|~|\b(?:to|till?|until|bis|tot|à)\b)\s*")
_BEFORE = re.compile(
    r"(?:(?:before|by|up to|not? later than|not after|nlt|latest|pre|vor|avant|voor|jusqu'à)\b[\s-]*|<=?|≤)(.+)"
)
_AFTER = re.compile(r"(?:(?:after|from|not before|no earlier than|earliest|ab|nach|après|dès|vanaf|na)\b|>=?|≥)(.+)")
_ONWARDS = re.compile(r"(.+?)\s*(?:onwards?|\+|earliest|(?:-|to|till?|until)\s*(?:close|closing))")
_AT_THE_LATEST = re.compile(r"(.+?)\s(?:at the )?latest")
_DATE = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?\.\d\d?\.\d{4})(?:t|,?\s+|$)")
_MADE_A_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[-. ]+[a-zä]{3}|[a-z]{3}-\d\d?")
_ON_THE_CLOCK = re.compile(r"\d(?:[:h]\d\d|\s?(?:[ap]m|h|uhr)\b)|24/7")
_UNPADDED = re.compile(r"(?:[1-9]|1[0-2])(?:[:.]\d\d){0,2}")


class EitherHalf(float):
    """A time written like 3 or 3:30, which many people mean for the afternoon too."""

    __slots__ = ()


class Period(NamedTuple):
    start: float | None
    end: float | None


class Hours(NamedTuple):
    """The periods of each weekday from Monday on, or with one entry those of every day. No period means shut."""

    days: tuple[tuple[Period, ...], ...]

    def on(self, weekday: int | None) -> tuple[Period, ...]:
        """Without a weekday, the hours that most working days have."""
        if len(self.days) == 1 or weekday is not None:
            return self.days[(weekday or 0) % len(self.days)]
        return max(self.days[:5], key=lambda day: (bool(day), self.days[:5].count(day)))


ALL_DAY = (Period(None, None),)


def is_unpadded(text: str) -> bool:
    return _UNPADDED.fullmatch(text) is not None


def parse_hours(text: str) -> Hours:
    """Raises `CellError`."""
    lowered = _DAY_GROUP.sub(lambda group: _DAY_GROUPS[group[0]], plain(text[:600]).lower())
    if len({date.strip("t, ") for date in _DATE.findall(lowered)}) == 1:
        lowered = _DATE.sub("", lowered) or lowered
    try:
        pieces = _DAYS.split(lowered)
        return Hours((_periods(lowered),)) if len(pieces) == 1 else _week(pieces)
    except CellError:
        if _MADE_A_DATE.fullmatch(lowered):
            raise CellError(
                f"{shown(text)} is a date, which is what a spreadsheet makes of a window like 9-11. "
                "Write it like 09:00-11:00."
            ) from None
        raise CellError(
            f"{shown(text)} is not a time window. Write it like 08:00-12:00, before 12:00 or 8-12, 14-17."
        ) from None


def looks_like_hours(text: str, *, bare: bool = False) -> bool:
    """A `bare` 8-12 counts only where the header speaks of time."""
    if not (_ON_THE_CLOCK.search(text) or (bare and re.search(r"\d\s?-\s?\d|^[ap]m$", text))):
        return False
    try:
        parse_hours(text)
    except CellError:
        return False
    return True


def day_of_window(text: str) -> str:
    """The date or the one weekday that a cell like "Tue 8-12" names; "" if it has none."""
    lowered = plain(text[:100]).lower()
    if (date := _DATE.search(lowered)) and date[0] != lowered:
        return date[0].strip("t, ")
    days = _DAYS.findall(lowered)
    return days[0] if len(days) == 1 and len(_numbers(days[0])) == 1 else ""


def weekdays_in(text: str) -> list[int]:
    """Those of a cell like "Mon, Wed" or "Mon-Fri", which holds nothing else."""
    lowered = _DAY_GROUP.sub(lambda group: _DAY_GROUPS[group[0]], text[:100].lower())
    return _numbers(lowered) if not re.sub(rf"{_DAY}|{_THROUGH}|and|[\s,;/&+]", "", lowered) else []


def _week(pieces: list[str]) -> Hours:
    """Days stand at the odd positions, either all before their times or all after them."""
    times = pieces[0:-1:2] if pieces[0].strip() else pieces[2::2]
    week: list[tuple[Period, ...]] = [()] * 7
    said: set[int] = set()
    for days, text in zip(pieces[1::2], times, strict=True):
        # Remarks and public holidays follow a semicolon.
        first, *rest = text.strip(" ;,.:\n").split(";")
        periods = _periods(";".join([first, *(each for each in rest if re.match(r"\s*\d", each))]))
        for day in _numbers(days):
            adds = day in said and periods and all((each.end or 1440) <= (periods[0].start or 0) for each in week[day])
            week[day] = week[day] + periods if adds else periods
            said.add(day)
    return Hours((week[0],) if len(set(week)) == 1 else tuple(week))


def _numbers(days: str) -> list[int]:
    numbers = []
    for first, last in re.findall(rf"({_DAY})(?:{_THROUGH}({_DAY}))?", days):
        start, end = (WEEKDAY_NUMBERS[name.rstrip(".")] for name in (first, last or first))
        numbers += [(start + step) % 7 for step in range((end - start) % 7 + 1)]
    return numbers


def _periods(text: str) -> tuple[Period, ...]:
    if len(parts := _EXCEPT.split(text)) == 2:
        return _without(_periods(parts[0]), _periods("-".join(parts[1].split(" and "))))
    key = header_key(text.replace("(", " ") if re.search(r"\(.*\d", text) else text).removesuffix("only")
    if key in _ALWAYS or not text.strip():
        return ALL_DAY
    if key in _SHUT:
        return ()
    if label := _LABEL.match(text.strip()):
        return _labelled(label[0], text.strip()[label.end() :])
    text = re.sub(r"(?:between|zwischen|entre)\s(.+?)\s(?:and|und|et)\s", r"\1-", _HALVES.get(key, text))
    periods = tuple(_period(each) for each in _AND.split(text.strip(" ()[]")) if each)
    if len(periods) == 2 and periods[0].end is None and periods[1].start is None:
        return (Period(periods[0].start, periods[1].end),)  # after 9 and before 12
    return periods or ALL_DAY


def _labelled(label: str, text: str) -> tuple[Period, ...]:
    """In "Afternoon (1-5)" the times count, and the word tells their half of the day."""
    if not _HALVES.get(header_key(label), "").startswith("after"):
        return _periods(text)
    return tuple(
        Period(*(at + 720 if isinstance(at, EitherHalf) and at < 720 else at for at in each)) for each in _periods(text)
    )


def _without(opened: tuple[Period, ...], shut: tuple[Period, ...]) -> tuple[Period, ...]:
    """For "9-5, closed 1-2"."""
    if len(opened) != 1 or len(shut) != 1 or shut[0].start is None or shut[0].end is None:
        raise CellError
    start, end = (at + 720 if isinstance(at, EitherHalf) and at < 360 else float(at or 0) for at in shut[0])
    opens, closes = opened[0]
    if closes is not None and isinstance(closes, EitherHalf) and closes < end:
        closes += 720
    if not (opens or 0) < start < end < (closes or 1440):
        raise CellError
    return Period(opens, start), Period(end, closes)


def _period(text: str) -> Period:
    halves = _TO.split(re.sub(r"^(?:from|von|de|van)\s(?=.*(?:-|to|til|bis|à))", "", text))
    if before := _BEFORE.fullmatch(text) or _AT_THE_LATEST.fullmatch(text):
        return Period(None, _time(before[1]))
    if after := _ONWARDS.fullmatch(text.removeprefix("from ")) or (len(halves) == 1 and _AFTER.fullmatch(text)):
        return Period(_time(after[1]), None)
    if len(halves) != 2 or not any(halves):
        raise CellError
    start, end = (_time(half) if half else None for half in halves)
    if isinstance(start, EitherHalf) and end is not None and re.search(r"\d\s?[ap]", halves[1]):
        # "2-4 pm" names the half of the day once, for both times.
        start = start + 720 if "p" in halves[1] and start + 720 < end else float(start)
        end = 720.0 if end == 0 else end  # and "9-12 am" ends at noon
    elif isinstance(start, EitherHalf) and halves[0] == halves[1] and halves[0].isdigit():
        end = start + 720  # 7-7 is twelve hours, and 7:00-7:00 an appointment
    return Period(start, end)


def _time(text: str) -> float:
    text = text.strip()
    minute = parse_clock(re.sub(r"^12\s?(?=noon|midday|midnight)", "", text))
    return EitherHalf(minute) if is_unpadded(text) else minute
