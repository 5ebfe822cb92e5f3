"""Expected waits as a few straight pieces, wholly below or wholly above the true curve.

Pieces below give a valid bound; pieces above give a route that keeps its time windows. Both become exact near
the `focus` minutes, so solving again with the last solution's arrivals in focus closes the gap between them.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver.model.travel import Floats
from solver.model.waits import WaitCurve

Focus = Mapping[WaitCurve, Sequence[float]]

# Steady waits jump when a rush begins. To be ahead of the jump, a vehicle arrives at least this much earlier.
_BEFORE_JUMP_MIN = 1e-3
_ERROR_IN_FOCUS_MIN = 1e-5
_ERROR_SHARE = 0.03


class Piece(NamedTuple):
    """From minute `first` to `last`, the wait is `wait_min` + `slope` × (minute − `first`)."""

    first: float
    last: float
    wait_min: float
    slope: float


class WaitPieces:
    """Pieces for arrivals from `first` to `last`. They grow coarse after `due`, where few routes still run."""

    def __init__(self, first: float, last: float, due: float, *, above: bool, focus: Focus) -> None:
        self._first, self._last, self._due, self._above, self._focus = first, last, max(due, first), above, focus
        self._pieces: dict[WaitCurve, list[Piece]] = {}

    def between(self, curve: WaitCurve, first: float, last: float) -> list[Piece]:
        if curve not in self._pieces:
            self._pieces[curve] = list(self._cover(curve))
        return [
            Piece(start, min(piece.last, last), piece.wait_min + piece.slope * (start - piece.first), piece.slope)
            for piece in self._pieces[curve]
            if (start := max(piece.first, first)) <= min(piece.last, last)
        ]

    def _cover(self, curve: WaitCurve) -> Iterator[Piece]:
        focus = np.array(self._focus.get(curve, ()), dtype=float)
        detailed_until = min(self._last, focus.max(initial=self._due) + len(curve.start))
        minutes, waits = _corners(curve, math.floor(self._first), math.floor(max(detailed_until, self._first)) + 1)
        coarse = _ERROR_SHARE * np.ptp(curve.by_minute) + 0.05 * np.maximum(0.0, minutes - self._due)
        distance = np.abs(np.subtract.outer(minutes, focus)).min(axis=1, initial=math.inf)
        allowed = _ERROR_IN_FOCUS_MIN + np.minimum(coarse, (0.04 * np.maximum(0.0, distance - 1)) ** 2)
        yield from self._simplified(minutes, waits, allowed)
        if minutes[-1] < self._last:
            extreme = waits.max() if self._above else waits.min()
            yield Piece(float(minutes[-1]), self._last, float(extreme), 0.0)

    def _simplified(self, minutes: Floats, waits: Floats, allowed: Floats) -> Iterator[Piece]:
        """Douglas and Peucker's splitting, with each chord then moved to one side of the curve."""
        spans = [(0, len(minutes) - 1)]
        while spans:
            low, high = spans.pop()
            span, width = slice(low, high + 1), minutes[high] - minutes[low]
            slope = (waits[high] - waits[low]) / width
            errors = waits[span] - waits[low] - slope * (minutes[span] - minutes[low])
            if np.ptp(errors) > allowed[span].min():
                middle = low + int(np.abs(errors).argmax())
                spans += [(middle, high), (low, middle)]
            elif width > 1.5 * _BEFORE_JUMP_MIN:
                shift = errors.max() if self._above else errors.min()
                yield Piece(float(minutes[low]), float(minutes[high]), float(waits[low] + shift), float(slope))


def _corners(curve: WaitCurve, first: int, last: int) -> tuple[Floats, Floats]:
    """Points from minute `first` to `last` between which the wait is straight."""
    whole = np.arange(first, last + 1)
    start, slope, floor = (table[whole % len(table)] for table in (curve.start, curve.slope, curve.floor))
    with np.errstate(divide="ignore", invalid="ignore"):
        meets_floor = (floor - start) / slope
    bends = (meets_floor > 2 * _BEFORE_JUMP_MIN) & (meets_floor < 1 - 3 * _BEFORE_JUMP_MIN)
    jumps = np.abs(np.maximum(floor, start + slope)[:-1] - np.maximum(floor, start)[1:]) > 1e-9
    minutes = np.sort(np.concatenate([whole, (whole + meets_floor)[bends], whole[1:][jumps] - _BEFORE_JUMP_MIN]))
    index = np.floor(minutes).astype(int) - first
    return minutes, np.maximum(floor[index], start[index] + slope[index] * (minutes - whole[index]))
