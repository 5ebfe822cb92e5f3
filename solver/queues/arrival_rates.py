"""Fit time-of-day arrival rates to the moments at which sessions began."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

DayKind = Literal["weekday", "weekend"]
DAY_KINDS: tuple[DayKind, ...] = ("weekday", "weekend")
SLOT_MIN = 30
SLOTS = 1440 // SLOT_MIN

# Log-likelihood that a further step must gain. At 4, about one flat day in ten gets a false step
# (Scargle et al. 2013, "Bayesian blocks").
_STEP_PENALTY = 4.0
_LEAST_DISPERSION = 0.4
# Empty days in a row are an outage when they should have held this many sessions: chance e^-10.
_SILENCE_SESSIONS = 10.0


@dataclass(frozen=True)
class Tally:
    """Sessions begun in each half hour of the day, and the hours for which it was watched.

    `dispersion` is the variance of such counts from day to day over their mean: 1 for a Poisson stream.
    """

    days: int
    sessions: NDArray[np.float64]
    hours: NDArray[np.float64]
    dispersion: float


class Calendar:
    """The days from a log's first session to its last."""

    def __init__(self, first: datetime, last: datetime) -> None:
        self.first, self.last = first, last
        offsets = np.arange(self._day(last) + 1)
        self._weekend = (first.weekday() + offsets) % 7 >= 5

    def watched_days(self, starts: Sequence[datetime]) -> NDArray[np.bool_]:
        """Which days count for these sessions: all but silences too long to be chance.

        A logger that was off or a charger not yet built would otherwise dilute every rate.
        Leaving out a silence raises the daily mean, which may expose another, hence the loop.
        """
        counts = np.bincount([self._day(start) for start in starts], minlength=len(self._weekend))
        edges = np.flatnonzero(np.diff(np.concatenate(([0], counts == 0, [0]))))
        silences = list(zip(edges[::2], edges[1::2], strict=True))
        watched = np.ones(len(counts), dtype=np.bool_)
        covered = np.ones(len(counts))
        covered[0] -= _slot(self.first) / SLOTS
        covered[-1] -= 1 - (_slot(self.last) + 1) / SLOTS
        while True:
            expected = np.zeros(len(counts))
            for kind in (self._weekend, ~self._weekend):
                expected[kind] = covered[kind] * counts[kind].sum() / max(1, (kind & watched).sum())
            outages = [
                (begin, end)
                for begin, end in silences
                if watched[begin] and expected[begin:end].sum() >= _SILENCE_SESSIONS
            ]
            if not outages:
                return watched
            for begin, end in outages:
                watched[begin:end] = False

    def tally(self, starts: Sequence[datetime], watched: NDArray[np.bool_], kind: DayKind) -> Tally:
        """Count the sessions on one kind of day. The log's first and last days count in part."""
        days = watched & (self._weekend == (kind == "weekend"))
        cells = np.array([self._day(start) * SLOTS + _slot(start) for start in starts], dtype=np.int64)
        by_day = np.bincount(cells, minlength=len(days) * SLOTS).reshape(-1, SLOTS)[days]
        times_watched = np.full(SLOTS, float(days.sum()))
        times_watched[: _slot(self.first)] -= days[0]
        times_watched[_slot(self.last) + 1 :] -= days[-1]
        sessions = by_day.sum(axis=0).astype(np.float64)
        return Tally(int(days.sum()), sessions, times_watched * SLOT_MIN / 60, _dispersion(by_day))

    def _day(self, moment: date) -> int:
        return moment.toordinal() - self.first.toordinal()


def fit_steps(tally: Tally) -> list[tuple[int, float]]:
    """The most likely step function of a Poisson stream, as (from_minute, arrivals per hour).

    Dynamic programming finds the steps with the best penalised likelihood, so a long log gets
    a detailed day and a short one a few steps rather than its noise.
    """
    sessions = np.concatenate(([0.0], np.cumsum(tally.sessions)))
    hours = np.concatenate(([0.0], np.cumsum(tally.hours)))
    # Full plugs even out the starts, so that a smaller step stands out from the noise.
    penalty = _STEP_PENALTY * min(max(tally.dispersion, _LEAST_DISPERSION), 1.0)
    best = np.zeros(SLOTS + 1)
    last_step = np.zeros(SLOTS + 1, dtype=np.int64)
    for end in range(1, SLOTS + 1):
        count, watched = sessions[end] - sessions[:end], hours[end] - hours[:end]
        rate = np.divide(count, watched, out=np.ones(end), where=count > 0)
        score = best[:end] + count * np.log(rate) - penalty
        score[watched <= 0] = -np.inf
        last_step[end] = score.argmax()
        best[end] = score.max()

    steps = []
    end = SLOTS
    while end > 0:
        begin = int(last_step[end])
        per_hour = (sessions[end] - sessions[begin]) / (hours[end] - hours[begin])
        steps.append((begin * SLOT_MIN, round(float(per_hour), 4)))
        end = begin
    return steps[::-1]


def _dispersion(by_day: NDArray[np.int64]) -> float:
    """Of the counts in stretches of three hours. Under two working weeks are too few to tell."""
    counts = by_day.reshape(len(by_day), 8, SLOTS // 8).sum(axis=2)
    if len(counts) < 10 or not counts.any():
        return 1.0
    return float(counts.var(axis=0, ddof=1).sum() / counts.mean(axis=0).sum())


def _slot(moment: datetime) -> int:
    return (moment.hour * 60 + moment.minute) // SLOT_MIN
