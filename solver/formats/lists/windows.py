"""A row's times put together: windows, closed periods, shifts and breaks, each in the right half of the day."""

import datetime
from collections.abc import Iterable
from itertools import pairwise

from solver.formats.lists.hours import ALL_DAY, EitherHalf, Hours, Period, parse_hours
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.tables.numbers import CellError
from solver.model.clock import clock_time

_DAY, _HALF_DAY = 1440.0, 720.0
_SMALL_HOURS, _DAWN, _MORNING, _EVENING, _NIGHT = 240, 360, 480, 1020, 1200
_LONGEST_BREAK_MIN = 90
_NO_SHIFT = "they have no shift on that day"
_HALF_DAYS = {"afternoon": "The afternoon: 1-3 is 13:00 to 15:00", "night": "As written: 1-3 is 01:00 to 03:00"}
# The ways to give a period: in one cell, or by its two ends.
_OPEN = (("window", "opens", "closes"), ("window_2", "opens_2", "closes_2"))
_SHUT = (("closed", "closed_from", "closed_until"),)
_SHIFT = (("shift", "shift_start", "shift_end"),)
_BREAK = (("break_window", "break_opens", "break_closes"),)

_Sources = tuple[tuple[str, str, str], ...]


def settle_times(rows: Rows) -> None:
    """Leave only the model's own fields of time in each row."""
    if rows.part.is_places:
        _places(rows)
    elif rows.part.name == "vehicle_types":
        _vehicles(rows)


def weekday_of(document: Document) -> int | None:
    return datetime.date.fromisoformat(document["date"]).weekday() if document.get("date") else None


def _places(rows: Rows) -> None:
    clock = _Clock(rows)
    opened, shut = clock.periods(_OPEN), clock.periods(_SHUT)
    shortened = 0
    for index, values in enumerate(rows.values):
        periods = opened.get(index)
        if periods == ():
            rows.leave_out(index, "they are closed on that day")
            continue
        if "ready" in values:
            values["ready"] = float(values["ready"])
        if periods and len(periods) > 1:
            periods = _joined(periods)
            if len(periods) > 1 and rows.part.name != "customers":
                periods, shortened = (max(periods, key=_length),), shortened + 1
        closures = [each for each in shut[index] if each != ALL_DAY[0]] if index in shut else []
        if closures and any(None in each for each in closures):
            rows.fault(index, "closed", "needs both a start and an end, like 12:00-13:00.")
            continue
        if periods:
            _put(values, opens=periods[0].start, closes=periods[-1].end)
        if periods and len(periods) > 1:
            closures += [Period(one.end, other.start) for one, other in pairwise(periods)]
        if closures:
            values["closed"] = [
                [float(end or 0) for end in each]
                for each in (closures if rows.choices.literal else _joined(tuple(closures)))
            ]
    if shortened:
        rows.reading.warnings.append(
            f"A {rows.part.noun} has one period of opening, so {shortened:,} with several keep their longest."
        )
    clock.report()
    _warn_of_night_windows(rows, clock.opens)


def _vehicles(rows: Rows) -> None:
    clock = _Clock(rows)
    ends_given = "break_ends" in rows.reading.columns and "break_closes" not in rows.reading.columns
    for values in rows.values:
        if (end := values.pop("break_ends", None)) is not None and ends_given:
            values["break_closes"] = end
    shifts, breaks, fixed = clock.periods(_SHIFT), clock.periods(_BREAK), 0
    for index, values in enumerate(rows.values):
        for name, periods in (("shift_start", shifts.get(index)), ("break_opens", breaks.get(index))):
            if periods and len(periods) > 1:
                rows.fault(index, name, "has several periods. Give one, like 08:00-16:00.")
        if shifts.get(index) == ():
            rows.leave_out(index, _NO_SHIFT)
        elif index in shifts:
            _put(values, shift_start=shifts[index][0].start, shift_end=shifts[index][0].end)
        start, end = (breaks.get(index) or ALL_DAY)[0]
        length = values.get("break_min")
        if start is not None and end is not None and end > start and not rows.choices.literal:
            if length is None and end - start > _LONGEST_BREAK_MIN:
                rows.require(index, "break_min", "is required: the times of the break are too far apart to give it.")
            elif length is None or length == end - start:
                values["break_min"], end, fixed = end - start, start, fixed + 1
            elif ends_given:
                end = max(start, end - length)
        if length and end is None:
            end = start
            if start is None:
                rows.require(index, "break_closes", "is required with a break: the latest time at which it begins.")
        _put(values, break_opens=start, break_closes=end)
    if fixed:
        rows.reading.notes.append(
            "Each break lasts from its start to its end, and begins at just that time. "
            "To let the plan place it, give its length and the latest time at which it begins."
        )
    clock.report()


def _put(values: Document, **times: float | None) -> None:
    for name, minute in times.items():
        if minute is not None:
            values[name] = float(minute)


def _either_half(minute: float | None) -> float | None:
    return EitherHalf(minute) if minute and minute >= 60 else minute


def _is_plain(periods: tuple[Period, ...]) -> bool:
    if len(periods) != 1:
        return False
    start, end = periods[0]
    return start is not None and end is not None and 0 < start < end and end > _HALF_DAY


def _length(period: Period) -> float:
    return (_DAY if period.end is None else period.end) - (period.start or 0)


def _joined(periods: tuple[Period, ...]) -> tuple[Period, ...]:
    """In rising order, with those that touch or overlap as one."""
    joined: list[Period] = []
    for period in sorted(periods, key=lambda each: each.start or 0):
        last = joined[-1] if joined else None
        if last is None or (last.end is not None and last.end < (period.start or 0)):
            joined.append(period)
        else:
            joined[-1] = Period(
                last.start, None if last.end is None or period.end is None else max(last.end, period.end)
            )
    return tuple(joined)


class _Clock:
    """Reads periods as their author meant them, going by the rest of the table and the depots' hours."""

    def __init__(self, rows: Rows) -> None:
        self.rows, document = rows, rows.reading.document
        depots = [] if rows.part.name == "depots" else document.get("depots") or []
        self.opens: float = min((depot.get("opens") or 0 for depot in depots), default=0)
        self.closes: float = max((depot.get("closes") or 2 * _DAY for depot in depots), default=2 * _DAY)
        self.weekday = weekday_of(document)
        self.moved: dict[str, tuple[int, Period]] = {}
        self.by_weekday = False

    def periods(self, sources: _Sources) -> dict[int, tuple[Period, ...]]:
        """Takes these fields out of the rows that have them."""
        given = tuple(source for source in sources if any(map(self.rows.has, source)))
        if not given:
            return {}
        for _, start, end in given:
            self._read_words(start, end)
            self._read_halves(start)
            self._read_halves(end)
        written = {
            index: periods
            for index, values in enumerate(self.rows.values)
            if (periods := self._take(values, given)) is not None
        }
        # Most rows open and close at plain times in the right order. They are evidence, and need no more.
        doubtful = [index for index, periods in written.items() if not _is_plain(periods)]
        if doubtful and self._on_twelve_hours(written.values()):
            written |= {index: tuple(Period(*map(_either_half, each)) for each in written[index]) for index in written}
        if doubtful:
            afternoon = self._means_afternoon([written[index] for index in doubtful], written.values(), sources)
            one_cell = self.rows.has(sources[0][0])
            written |= {index: self._meant(index, written[index], afternoon, one_cell) for index in doubtful}
        return written

    def report(self) -> None:
        notes = self.rows.reading.notes
        for how, (index, (start, end)) in self.moved.items():
            times = " ".join(
                f"{word} {clock_time(at)}" for word, at in (("from", start), ("until", end)) if at is not None
            )
            notes.append(f"{how}, as in row {self.rows.table.rows[index].number}: {times}.")
        if self.by_weekday:
            day = "a usual working day, as the scenario has no date" if self.weekday is None else "the scenario's date"
            notes.append(f"Hours that differ by weekday are those of {day}.")

    def _read_words(self, start: str, end: str) -> None:
        """Columns for the two ends also get "any", "after 9", and a whole window in a cell merged across both."""
        rows = self.rows
        for name in (name for name in (start, end) if name in rows.reading.columns):
            for index in rows.faulty_in(name):
                try:
                    (periods,) = parse_hours(rows.table.rows[index].cells[rows.reading.columns[name]]).days
                except (CellError, ValueError):
                    continue
                if not periods and start in ("opens", "shift_start"):
                    rows.leave_out(index, "they are closed on that day" if start == "opens" else _NO_SHIFT)
                if len(periods) != 1:
                    continue
                ends = {each: at for each, at in zip((start, end), periods[0], strict=True) if at is not None}
                if all(rows.values[index].get(each) in (None, at) for each, at in ends.items()):
                    rows.pardon(index, name)
                    rows.values[index] |= ends

    def _read_halves(self, name: str) -> None:
        """A column beside the times that holds nothing but AM and PM."""
        rows, column = self.rows, self.rows.reading.columns.get(name, -2) + 1
        if not 0 < column < len(rows.table.headers) or column in rows.reading.columns.values():
            return
        halves = [text.lower().replace(".", "") for text in rows.table.texts(column)]
        if any(halves) and set(halves) <= {"", "am", "pm"}:
            rows.reading.other_columns[column] = rows.label(name)
            for values, half in zip(rows.values, halves, strict=True):
                if half and values.get(name) is not None and values[name] < _HALF_DAY + 60:
                    values[name] = values[name] % _HALF_DAY + _HALF_DAY * (half == "pm")

    def _on_twelve_hours(self, written: Iterable[tuple[Period, ...]]) -> bool:
        """A spreadsheet stores a typed 5:00 as 05:00. No time is past 12:59 then, and some make no sense."""
        if self.rows.part.name not in ("customers", "vehicle_types") or self.rows.choices.literal:
            return False
        periods = [each for own in written for each in own]
        if any(at and at >= _HALF_DAY + 60 for each in periods for at in each):
            return False
        in_workbook = not self.rows.table.separator
        return any(
            (start and start > _DAWN and end < start and end + _HALF_DAY > start + 30)
            or (in_workbook and end <= self.opens)
            for start, end in periods
            if end and end >= 60
        )

    def _take(self, values: Document, sources: _Sources) -> tuple[Period, ...] | None:
        periods: tuple[Period, ...] | None = None
        for whole, start, end in sources:
            hours: Hours | None = values.pop(whole, None)
            ends = Period(values.pop(start, None), values.pop(end, None))
            if hours:
                self.by_weekday |= len(hours.days) > 1
                periods = (*(periods or ()), *hours.on(self.weekday))
            elif ends != ALL_DAY[0] and not (periods and ends == (0, 0)):
                periods = (*(periods or ()), ends)
        return periods

    def _is_early(self, periods: tuple[Period, ...]) -> bool:
        """Whether it all lies before the working day as written, and within it twelve hours later."""
        if not periods or not all(end is None or isinstance(end, EitherHalf) for end in periods[0]):
            return False
        start, end = periods[0]
        if end is None:
            return start is not None and start < _DAWN and start + _HALF_DAY < self.closes
        before_work = end <= max(self.opens, _DAWN) or (start is not None and start < min(self.opens, _SMALL_HOURS))
        early = before_work and (start or 0) < end
        return early and (end if start is None else start) + _HALF_DAY <= self.closes

    def _means_afternoon(
        self, doubtful: list[tuple[Period, ...]], written: Iterable[tuple[Period, ...]], sources: _Sources
    ) -> bool:
        early = [periods[0] for periods in doubtful if self._is_early(periods)]
        if not early or self.rows.choices.literal:
            return False
        times = [end for periods in written for each in periods for end in each if end]
        full_clock = any(not isinstance(end, EitherHalf) for end in times)
        unreachable = self.opens > 0 and all((each.end or each.start or 0) <= self.opens for each in early)
        by_day = sources in (_SHUT, _BREAK) or any(end >= _MORNING for end in times)
        likely = "afternoon" if unreachable else "night" if full_clock else "afternoon" if by_day else None
        start, end = early[0]
        doubt = f"A time like {clock_time(start or end or 0).lstrip('0')} may be at night or in the afternoon."
        return self.rows.ask("small_hours", "Times from 1 to 6 mean", _HALF_DAYS, likely, doubt) == "afternoon"

    def _meant(self, index: int, periods: tuple[Period, ...], afternoon: bool, one_cell: bool) -> tuple[Period, ...]:
        meant: list[Period] = []
        later = afternoon and self._is_early(periods)
        lasting = self.rows.part.name in ("depots", "stations") and not self.rows.choices.literal
        for written in periods:
            start, end = written
            if isinstance(start, EitherHalf) and meant and start < (meant[0].start or 0) and start <= _DAWN:
                later = True  # 8-12, 2-5
            if later and isinstance(start, EitherHalf) and start < _HALF_DAY:
                start += _HALF_DAY
            if isinstance(end, EitherHalf) and (later or end <= (start or 0)) and end < _HALF_DAY:
                # 9-5 ends in the afternoon, but 22-6 does not, and 9:00-9:00 is an appointment.
                end = end + _HALF_DAY if end + _HALF_DAY > (start or 0) and end != start else end
            how = "Times without am or pm were read as daytime" if (start, end) != written else ""
            if end == 0 and not start and not self.rows.choices.literal:
                start = end = None
            elif end == 0 and start:
                end = _DAY
            elif start and end == start and lasting:
                end += _HALF_DAY if isinstance(end, EitherHalf) else _DAY
                how = "Hours that end when they begin were read as a whole day"
            elif self.rows.part.name == "stations" and not start and end in (1439, 1440) and one_cell:
                start = end = None
            elif (
                start is not None and end is not None and end < start and self._may_pass_midnight(start, end, one_cell)
            ):
                end, how = end + _DAY, "Hours that end before they begin run past midnight"
            meant.append(Period(start, end))
            if how:
                self.moved.setdefault(how, (index, meant[-1]))
        return tuple(meant)

    def _may_pass_midnight(self, start: float, end: float, one_cell: bool) -> bool:
        name = self.rows.part.name
        overnight = start >= _NIGHT and end < _MORNING and not self.rows.choices.literal
        return name == "stations" or overnight or (one_cell and (start >= _EVENING or name != "customers"))


def _warn_of_night_windows(rows: Rows, depot_opens: float) -> None:
    if rows.part.name != "customers":
        return
    if missed := [index for index, values in rows.kept() if values.get("closes", _DAY) < depot_opens]:
        rows.reading.warnings.append(
            f"Some windows close before any depot opens, at {clock_time(depot_opens)}: {rows.listed(missed)}."
        )
