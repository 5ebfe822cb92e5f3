"""How long sessions last: all of them, and those of the daytime, which are what a fleet waits for."""

import math

import numpy as np
from numpy.typing import NDArray

from solver.model import limits
from solver.model.travel import Floats
from solver.queues.results import ServiceFit
from solver.queues.stays import DAY_MIN, Stays

_DAYTIME = (7 * 60, 19 * 60)
_DEAD_OF_NIGHT = 3 * 60
_WORKING_HOURS = (9 * 60, 17 * 60)
_MOST_HELD_BY_OTHERS = 0.25
_HISTOGRAM_BARS = 24


def fit_service(stays: Stays) -> ServiceFit:
    minutes = np.sort(stays.minutes)
    count, mean = len(minutes), float(minutes.mean())
    variation = float(minutes.std()) / mean
    # Kolmogorov distance from the exponential; 1.3 / sqrt(n) is its 1% level (Lilliefors 1969).
    distance = float(np.abs(1 - np.exp(-minutes / mean) - (np.arange(count) + 0.5) / count).max())
    noise = 1 / math.sqrt(count)
    far = distance > max(0.1, 1.3 * noise) or abs(variation - 1) > max(0.35, 3 * noise)

    wanted = float(np.quantile(minutes, 0.97)) / _HISTOGRAM_BARS
    bar_min = next((width for width in (1, 2, 5, 10, 15, 30, 60, 120) if width >= wanted), 240)
    bars = np.minimum(minutes.round(4) // bar_min, _HISTOGRAM_BARS).astype(np.int64)
    daytime = _daytime(stays)
    by_day = not _others_hold_the_plugs(stays, daytime)
    return ServiceFit(
        mean_min=round(mean, 2),
        median_min=round(float(np.median(minutes)), 2),
        variation=round(variation, 3),
        far_from_exponential=far,
        bar_min=bar_min,
        histogram=np.bincount(bars, minlength=_HISTOGRAM_BARS + 1).tolist(),
        session_minutes=_equally_likely(np.sort(stays.minutes[daytime]) if by_day else minutes),
        daytime_only=by_day,
    )


def _daytime(stays: Stays) -> NDArray[np.bool_]:
    """The sessions that begin by day and do not stay the night."""
    begins = stays.start % DAY_MIN
    return (begins >= _DAYTIME[0]) & (begins < _DAYTIME[1]) & (begins + stays.minutes < DAY_MIN + _DEAD_OF_NIGHT)


def _others_hold_the_plugs(stays: Stays, daytime: NDArray[np.bool_]) -> bool:
    """As at a post where cars stand for days. Leaving those out would promise plugs that are not free."""

    def working_min(until: Floats) -> Floats:
        day, within = np.divmod(until, DAY_MIN)
        return day * (_WORKING_HOURS[1] - _WORKING_HOURS[0]) + within.clip(*_WORKING_HOURS)

    held = working_min(stays.end) - working_min(stays.start)
    others = held[~daytime]
    # One session that was never closed proves nothing.
    return not daytime.any() or bool(others.sum() - others.max(initial=0) > _MOST_HELD_BY_OTHERS * held.sum())


def _equally_likely(rising: Floats) -> list[float]:
    """The means of equal parts, which keep the mean of the whole."""
    parts = min(len(rising), limits.MAX_SESSION_LENGTHS)
    totals = np.interp(
        np.linspace(0, len(rising), parts + 1), np.arange(len(rising) + 1), np.append(0, rising.cumsum())
    )
    return np.maximum(np.diff(totals) * parts / len(rising), 0.01).round(2).tolist()
