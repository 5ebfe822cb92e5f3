"""How far through its seconds or iterations a search is."""

import time

from solver.search.engine import Engine
from solver.search.settings import SearchSettings, StopFlag

_LEAST_ITERATIONS = 1_000
_GRACE_S = 0.5
"""A search whose seconds went on setting up, or on a busy machine's other work, may overrun so long to iterate."""


class Budget:
    """Threads share the iterations equally. Without `seconds`, no decision depends on the clock."""

    def __init__(self, settings: SearchSettings, stop: StopFlag | None) -> None:
        self._began, self._stop = time.monotonic(), stop
        self.seconds = settings.seconds
        self._iterations = None if settings.iterations is None else settings.iterations // settings.threads
        self.stopped = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def poll(self) -> bool:
        """Ask the caller's flag, from the caller's thread alone. True once it is set or the time is up."""
        self.stopped = self.stopped or (self._stop is not None and self._stop())
        return self.stopped or (self.seconds is not None and self.elapsed >= self.seconds)

    def used(self, engine: Engine) -> float:
        """The share that is gone, from 0 to 1."""
        if self.stopped or self._iterations == 0:
            return 1.0
        by_count = engine.iterations / self._iterations if self._iterations else 0.0
        if self.seconds is None:
            return min(1.0, by_count)
        with_grace = max(engine.iterations / _LEAST_ITERATIONS, self.elapsed / (self.seconds + _GRACE_S))
        return min(1.0, max(by_count, min(self.elapsed / self.seconds, with_grace)))

    def end_after(self, share: float) -> None:
        """Cut the seconds short, so that this share of them is left."""
        self.seconds = self.elapsed / (1 - share)

    def batch(self, engine: Engine, share: float) -> int:
        """The most iterations to run at once in a phase of this share, so that it cools in many small steps."""
        if self._iterations is None:
            return 2000
        return max(1, min(self._iterations - engine.iterations, int(self._iterations * share / 40), 500))

    def seconds_for(self, share: float) -> float | None:
        """A MILP's time limit; None where it must be limited by nodes instead."""
        return None if self.seconds is None else max(0.0, min(share * self.seconds, self.seconds - self.elapsed))
