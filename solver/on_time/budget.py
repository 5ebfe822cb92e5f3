"""One budget of seconds or iterations, shared out among the steps of the on-time search."""

import math
import time
from dataclasses import replace

from solver.search.settings import SearchSettings, StopFlag


class Budget:
    """Without `seconds`, nothing here reads the clock, so the same iterations give the same plan."""

    def __init__(self, settings: SearchSettings, stop: StopFlag | None) -> None:
        self._settings, self._stop, self._began = settings, stop, time.monotonic()
        self._reserved_seconds = 0.0
        self.iterations = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float | None:
        limit = self._settings.seconds
        return None if limit is None else max(0.0, limit - self._reserved_seconds - self.seconds)

    @property
    def fraction(self) -> float:
        seconds, iterations = self._settings.seconds or math.inf, self._settings.iterations or math.inf
        return min(1.0, max(self.seconds / seconds, self.iterations / iterations))

    def reserve(self, seconds: float) -> None:
        """Keep this much back, until `reserve(0)`."""
        self._reserved_seconds = seconds

    def stopped(self) -> bool:
        return bool(self._stop and self._stop())

    def spent(self) -> bool:
        return self.stopped() or self.seconds_left == 0

    def step(self, share: float) -> StopFlag:
        """A flag that rises when `share` of the seconds now left has passed."""
        left = self.seconds_left
        ends = math.inf if left is None else self.seconds + share * left
        return lambda: self.stopped() or self.seconds >= ends

    def search(self, share: float, iterations_share: float) -> SearchSettings:
        """Settings for a search that takes these shares of the seconds and the iterations that are left."""
        left, iterations = self.seconds_left, self._settings.iterations
        return replace(
            self._settings,
            seconds=None if left is None else max(0.001, share * left),
            iterations=None if iterations is None else round(iterations_share * max(0, iterations - self.iterations)),
        )
