"""A charger's expected wait as a function of the minute of arrival."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solver.model.travel import Floats


@dataclass(frozen=True, eq=False)
class WaitCurve:
    """Within minute m of the day, the wait at m + f is max(floor[m], start[m] + slope[m] * f)."""

    start: Floats
    slope: Floats
    floor: Floats

    @classmethod
    def from_minutes(cls, waits: Floats) -> "WaitCurve":
        """Linear between one wait for each whole minute of the day, raised where needed so that nobody overtakes."""
        start = np.maximum(waits, draining(np.asarray(waits, dtype=float)))
        return cls(start, np.roll(start, -1) - start, np.zeros_like(start))

    @property
    def by_minute(self) -> Floats:
        """The wait at each whole minute of the day."""
        return np.maximum(self.floor, self.start)

    def at(self, minute: float) -> float:
        whole = math.floor(minute)
        index = whole % len(self.start)
        return float(max(self.floor[index], self.start[index] + self.slope[index] * (minute - whole)))


WaitTables = Mapping[tuple[str, str], WaitCurve]
"""By station id and charger type. A charger that is absent has no wait."""


def draining(waits: Floats) -> Floats:
    """At each minute, the most that is left of any wait up to then, if it falls by a minute a minute."""
    minutes = np.arange(2 * len(waits))
    left: Floats = np.maximum.accumulate(np.tile(waits, 2) + minutes) - minutes
    return left[len(waits) :]
