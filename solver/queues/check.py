"""A forecast from a log's earlier weeks, against the waits of its last ones.

Both are for a van that arrives at any time of a weekday's working hours, and always joins the queue.
"""

import math
from datetime import date

import numpy as np
from numpy.typing import NDArray

from solver.model.travel import Floats
from solver.queues.results import ChargerFit, Check, Verdict, Waits
from solver.queues.stays import DAY_MIN, Stays, replay

FIRST_HOUR, HOURS = 8, 10
_MINUTES = 60 * FIRST_HOUR + np.arange(0.5, 60 * HOURS, 2)
_FORECAST_SESSIONS = 30_000
_MOST_FORECAST_DAYS = 1000
_GUESSES = 4
_SWEEPS = 200


def check(early: ChargerFit, stays: Stays, plugs: int, days: NDArray[np.int_]) -> Check:
    """`early` was fitted without the `days`, which count from the calendar's first as `stays` do."""
    assert early.weekday
    forecast, real = forecast_waits(early), real_waits(stays, plugs, days)
    over = (real > np.quantile(forecast, 0.95, axis=(0, 2))[:, None]).mean(axis=(1, 2))
    return Check(
        first_day=date.fromordinal(int(days[0]) + 1),
        last_day=date.fromordinal(int(days[-1]) + 1),
        days=len(days),
        first_hour=FIRST_HOUR,
        forecast=_summary(forecast),
        real=_summary(real),
        over_p95_share=round(float(over.mean()), 4),
        verdict=_verdict(float(forecast.mean()), early.weekday.days, real.mean(axis=(1, 2)), over),
    )


def forecast_waits(fit: ChargerFit) -> Floats:
    """By invented weekday, hour and minute."""
    assert fit.weekday
    count = round(_FORECAST_SESSIONS * fit.weekday.days / max(fit.weekday.sessions, 1))
    count = min(max(count, 10), _MOST_FORECAST_DAYS)
    invented = replay(fit.weekday.arrivals_per_hour, fit.service.session_minutes, fit.plugs, fit.max_waiting, count)
    return _by_hour(invented.stays, fit.plugs, invented.arrivals[invented.stayed], np.arange(2, count))


def real_waits(stays: Stays, plugs: int, days: NDArray[np.int_]) -> Floats:
    """By day, hour, and minute under each guess at the arrivals."""
    stays = stays.where(stays.end >= (days[0] - 1) * DAY_MIN)
    return np.concatenate([_by_hour(stays, plugs, arrivals, days) for arrivals in _arrivals(stays, plugs)], axis=2)


def _by_hour(stays: Stays, plugs: int, arrivals: Floats, days: NDArray[np.int_]) -> Floats:
    return stays.waits(plugs, arrivals, days[:, None].astype(float) * DAY_MIN + _MINUTES).reshape(len(days), HOURS, -1)


def _arrivals(stays: Stays, plugs: int) -> Floats:
    """Several guesses at when the drivers came, which no log says.

    One who waited came after the driver before, and before both the next driver and their own start. Poisson arrivals
    are uniform within such bounds (Larson 1990, "The queue inference engine"), so each is drawn anew in turn.
    """
    random = np.random.default_rng(0)
    waited = np.flatnonzero(stays.after_a_wait(plugs))
    arrivals = np.tile(np.append(stays.start, np.inf), (_GUESSES, 1))
    for turn in [waited[waited % 2 == 0], waited[waited % 2 == 1]] * _SWEEPS:
        earliest, latest = arrivals[:, turn - 1], np.minimum(arrivals[:, turn + 1], stays.start[turn])
        arrivals[:, turn] = earliest + random.random(earliest.shape) * (latest - earliest)
    return arrivals[:, :-1]


def _summary(waits: Floats) -> Waits:
    return Waits(
        mean_min=round(float(waits.mean()), 2),
        p95_min=round(float(np.quantile(waits, 0.95)), 2),
        mean_by_hour=waits.mean(axis=(0, 2)).round(2).tolist(),
        p95_by_hour=np.quantile(waits, 0.95, axis=(0, 2)).round(2).tolist(),
    )


def _verdict(forecast_min: float, early_days: int, real_by_day: Floats, over_by_day: Floats) -> Verdict:
    """A miss counts if it is large enough to matter. It is unclear while the spread between days explains it."""

    def noise(by_day: Floats) -> float:
        errors = 2 + 4 / len(by_day)  # About Student's 95%.
        return errors * float(by_day.std(ddof=1)) * math.sqrt(1 / len(by_day) + 1 / early_days)

    miss_min = float(real_by_day.mean()) - forecast_min
    miss_share = float(over_by_day.mean()) - 0.05
    margin_min = max(1.0, 0.25 * forecast_min)
    if miss_min > max(margin_min, noise(real_by_day)) or miss_share > max(0.05, noise(over_by_day)):
        return "longer"
    if miss_min < -max(margin_min, noise(real_by_day)):
        return "shorter"
    return "unclear" if abs(miss_min) > margin_min or miss_share > 0.05 else "held"
