"""Queue profiles from a log of charging sessions: the `evrp-calibration/1` format."""

import math
import re
from collections import defaultdict
from datetime import date, datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from solver.formats.logs.sessions import Session, SessionLog
from solver.queues.arrival_rates import DAY_KINDS, SLOT_MIN, Calendar, DayKind, fit_steps

MISSING_DRIVERS = (
    "A log holds only the drivers who plugged in. Those who saw a queue and gave up are missing, "
    "and those who waited appear when their wait ended, so the true demand at busy hours is "
    "higher than these rates."
)
FEW_SESSIONS = 30
_HISTOGRAM_BARS = 24
_ROWS_NAMED = 10


class DayFit(BaseModel):
    """Arrivals at one charger on weekdays or at weekends."""

    profile: str
    days: int
    sessions: int
    arrivals_per_hour: list[tuple[int, float]]
    sessions_by_hour: list[int]
    hours_watched: list[float]


class ServiceFit(BaseModel):
    """How long sessions last. The histogram's last bar holds all longer ones."""

    mean_min: float
    median_min: float
    variation: float
    far_from_exponential: bool
    bar_min: float
    histogram: list[int]


class ChargerFit(BaseModel):
    """The plugs of one kind at one station, which share a queue."""

    station: str
    charger: str
    sessions: int
    plugs: int
    all_busy_share: float
    days_left_out: int
    service: ServiceFit
    weekday: DayFit | None
    weekend: DayFit | None
    warnings: list[str]

    @property
    def name(self) -> str:
        return f"{self.station} · {self.charger}" if self.charger else self.station

    def queue_profile(self, kind: DayKind) -> dict[str, Any] | None:
        """A row for a scenario's `queue_profiles`, if the log covers such days."""
        day: DayFit | None = getattr(self, kind)
        if day is None:
            return None
        return {
            "id": day.profile,
            "name": f"{self.name[:150]}, {kind}s",
            "mean_service_min": self.service.mean_min,
            "arrivals_per_hour": [list(step) for step in day.arrivals_per_hour],
        }


class LeftOut(BaseModel):
    reason: str
    count: int
    first_rows: list[int]


class Calibration(BaseModel):
    format: Literal["evrp-calibration/1"] = "evrp-calibration/1"
    source: str
    first_day: date
    last_day: date
    sessions: int
    columns: dict[str, str]
    left_out: list[LeftOut]
    notes: list[str]
    chargers: list[ChargerFit]

    @property
    def rows_left_out(self) -> int:
        return sum(entry.count for entry in self.left_out)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with `queue_profiles` ready to be put into a scenario."""
        profiles = [fit.queue_profile(kind) for fit in self.chargers for kind in DAY_KINDS]
        return self.model_dump(mode="json") | {"queue_profiles": list(filter(None, profiles))}


def calibrate(log: SessionLog) -> Calibration:
    """Fit a queue to each kind of charger at each station, the busiest first."""
    first = min(session.start for session in log.sessions)
    last = max(session.start for session in log.sessions)
    calendar = Calendar(first, last)
    groups: dict[tuple[str, str], list[Session]] = defaultdict(list)
    for session in log.sessions:
        groups[session.station, session.charger].append(session)

    log_watched = calendar.watched_days([session.start for session in log.sessions])
    taken: set[str] = set()
    chargers = [
        _fit_charger(groups[key], _new_id(" ".join(key), taken), calendar, log_watched)
        for key in sorted(groups, key=lambda key: (-len(groups[key]), key))
    ]
    notes = [MISSING_DRIVERS, *log.notes]
    if (last - first).days < 6:
        notes.append("The log covers less than a week. Four weeks or more give steadier rates.")
    return Calibration(
        source=log.source,
        first_day=first.date(),
        last_day=last.date(),
        sessions=len(log.sessions),
        columns=log.columns,
        left_out=[
            LeftOut(reason=reason, count=len(rows), first_rows=rows[:_ROWS_NAMED])
            for reason, rows in sorted(log.left_out.items(), key=lambda item: -len(item[1]))
        ],
        notes=notes,
        chargers=chargers,
    )


def _fit_charger(sessions: list[Session], stem: str, calendar: Calendar, log_watched: NDArray[np.bool_]) -> ChargerFit:
    starts = [session.start for session in sessions]
    minutes = np.array([session.minutes for session in sessions])
    watched = calendar.watched_days(starts) & log_watched
    days = {kind: _fit_day(starts, calendar, watched, kind, stem) for kind in DAY_KINDS}
    plugs, all_busy_min = _plugs_in_use(starts, minutes)
    fit = ChargerFit(
        station=sessions[0].station,
        charger=sessions[0].charger,
        sessions=len(sessions),
        plugs=plugs,
        all_busy_share=round(min(1.0, all_busy_min / (1440 * int(watched.sum()))), 4),
        days_left_out=int((~watched).sum()),
        service=_fit_service(minutes),
        weekday=days["weekday"],
        weekend=days["weekend"],
        warnings=[],
    )
    fit.warnings = _warnings(fit)
    return fit


def _fit_day(
    starts: list[datetime], calendar: Calendar, watched: NDArray[np.bool_], kind: DayKind, stem: str
) -> DayFit | None:
    tally = calendar.tally(starts, watched, kind)
    if not tally.days:
        return None
    by_hour = (24, 60 // SLOT_MIN)
    return DayFit(
        profile=f"{stem}-{kind}",
        days=tally.days,
        sessions=int(tally.sessions.sum()),
        arrivals_per_hour=fit_steps(tally),
        sessions_by_hour=tally.sessions.reshape(by_hour).sum(axis=1).astype(int).tolist(),
        hours_watched=tally.hours.reshape(by_hour).sum(axis=1).tolist(),
    )


def _plugs_in_use(starts: list[datetime], minutes: NDArray[np.float64]) -> tuple[int, float]:
    """The most sessions at once, and for how many minutes there were that many."""
    origin = min(starts)
    begin = np.array([(start - origin).total_seconds() / 60 for start in starts])
    # Logs round their times, so a handover can look like an overlap of up to a minute.
    end = begin + np.maximum(minutes - 1, minutes / 100)
    moments = np.concatenate((end, begin))
    order = np.argsort(moments, kind="stable")
    in_use = np.cumsum(np.where(order < len(end), -1, 1))
    plugs = int(in_use.max())
    return plugs, float(np.diff(moments[order])[in_use[:-1] == plugs].sum())


def _fit_service(minutes: NDArray[np.float64]) -> ServiceFit:
    count, mean = len(minutes), float(np.sort(minutes).mean())
    variation = float(minutes.std()) / mean
    # Kolmogorov distance from the exponential; 1.3 / sqrt(n) is its 1% level (Lilliefors 1969).
    exponential = 1 - np.exp(-np.sort(minutes) / mean)
    distance = float(np.abs(exponential - (np.arange(count) + 0.5) / count).max())
    noise = 1 / math.sqrt(count)
    far = distance > max(0.1, 1.3 * noise) or abs(variation - 1) > max(0.35, 3 * noise)

    wanted = float(np.quantile(minutes, 0.97)) / _HISTOGRAM_BARS
    bar_min = next((width for width in (1, 2, 5, 10, 15, 30, 60, 120) if width >= wanted), 240)
    bars = np.minimum(minutes // bar_min, _HISTOGRAM_BARS).astype(np.int64)
    return ServiceFit(
        mean_min=round(mean, 2),
        median_min=round(float(np.median(minutes)), 2),
        variation=round(variation, 3),
        far_from_exponential=far,
        bar_min=bar_min,
        histogram=np.bincount(bars, minlength=_HISTOGRAM_BARS + 1).tolist(),
    )


def _warnings(fit: ChargerFit) -> list[str]:
    warnings = []
    if fit.sessions < FEW_SESSIONS:
        warnings.append(f"Too few sessions for more than a rough guess: {fit.sessions}.")
    if fit.service.far_from_exponential:
        warnings.append(_service_warning(fit.service.variation))
    if fit.all_busy_share > 0.15:
        warnings.append(
            f"Every plug seen was busy {fit.all_busy_share:.0%} of the time, so many drivers "
            "will have waited or left. Expect more demand than the log shows."
        )
    for kind in DAY_KINDS:
        day: DayFit | None = getattr(fit, kind)
        if day and day.sessions / sum(day.hours_watched) * fit.service.mean_min >= 60 * fit.plugs:
            warnings.append(
                f"On {kind}s the sessions need more time than the plugs seen can give. "
                "A scenario accepts this profile only on a charger with more plugs."
            )
    if fit.days_left_out:
        warnings.append(
            f"Days not counted, because the charger or its logging seems to have been off: {fit.days_left_out:,}."
        )
    return warnings


def _service_warning(variation: float) -> str:
    # Mean waits scale with (1 + variation²) / 2: exact for one plug (Pollaczek-Khinchine).
    factor = (1 + variation**2) / 2
    if factor < 0.85:
        effect = f"They are more alike, so real waits may be only {factor:.0%} of those planned."
    elif factor > 1.15:
        effect = f"A few are very long, so real waits may be {factor:.1f} times those planned."
    else:
        effect = "Mean waits should still be about right, but their spread will differ."
    return f"Session lengths are far from exponential, which the queue model assumes. {effect}"


def _new_id(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\W_]+", "-", name.lower())[:48].strip("-") or "station"
    unique, number = stem, 1
    while unique in taken:
        number += 1
        unique = f"{stem}-{number}"
    taken.add(unique)
    return unique
