"""The link between a running solver and its row: progress and the best plan go out, the stop flag comes in."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import db
from django.conf import settings
from django.db.models.functions import Now

from scenarios.jobs import lifecycle
from scenarios.models import Run
from solver.model import Evaluator, Plan
from solver.search.settings import Progress

log = logging.getLogger("evrp.jobs")
_BEAT_SECONDS = 0.5
_HISTORY_POINTS = 400


class Monitor:
    """The solver's callbacks only take notes. `beat` writes them down, so a slow database never slows a search."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.stop_requested = run.stop_requested
        self.abandoned = False  # The run was deleted or given to another worker, or this worker is going down.
        self._earlier = dict(run.progress)  # What earlier attempts got done.
        self._progress = dict(run.progress)
        self._history = list(run.history)
        self._best: Plan | None = None
        self._saved: Plan | None = None
        self._evaluator: Evaluator | None = None

    def should_stop(self) -> bool:
        return self.stop_requested or self.abandoned

    def on_search(self, progress: Progress) -> None:
        done = self._earlier.get("fraction", 0.0)
        seconds = self._earlier.get("seconds", 0.0) + progress.seconds
        self._progress = {
            "phase": progress.phase,
            "fraction": done + (1 - done) * progress.fraction,
            "seconds": seconds,
            "iterations": self._earlier.get("iterations", 0) + progress.iterations,
        }
        if progress.plan is not None:
            self._best = progress.plan
            if progress.cost is not None:
                thinned = self._history[::2] if len(self._history) >= _HISTORY_POINTS else self._history
                self._history = [*thinned, [round(seconds, 3), progress.cost]]

    def on_days(self, done: int, days: int) -> None:
        self._progress = {"phase": "Simulating", "fraction": done / days, "days": done}

    def columns(self) -> dict[str, Any]:
        """The progress, and the best plan if it is new and the plain evaluation accepts it."""
        columns: dict[str, Any] = {"progress": self._progress, "history": self._history}
        if (best := self._best) is not self._saved and best is not None:
            self._evaluator = self._evaluator or Evaluator(self.run.load_scenario())
            evaluation = self._evaluator.plan(best)
            if evaluation.feasible:
                columns |= lifecycle.plan_columns(best, evaluation)
        return columns

    def beat(self) -> None:
        best = self._best
        row = lifecycle.attempt(self.run)
        if row.update(heartbeat_at=Now(), **self.columns()):
            self._saved = best
            self.stop_requested = row.filter(stop_requested=True).exists()
        else:
            self.abandoned = True

    @contextmanager
    def beating(self) -> Iterator[None]:
        """Beat from a thread, which goes on while the solver is inside compiled code or HiGHS."""
        finished = threading.Event()
        thread = threading.Thread(target=self._beat_until, args=(finished, os.getppid()), daemon=True)
        thread.start()
        try:
            yield
        finally:
            finished.set()
            thread.join()

    def _give_up(self) -> None:
        """The solver does not heed the stop flag. Its best plan is saved already, so end the run without it."""
        log.warning("Run %d does not stop when asked, so its process ends.", self.run.pk)
        lifecycle.release(lifecycle.attempt(self.run), lost=False)
        os._exit(1)

    def _beat_until(self, finished: threading.Event, parent: int) -> None:
        connected, stopping_since = True, None
        while not finished.wait(_BEAT_SECONDS):
            self.abandoned |= os.getppid() != parent
            try:
                self.beat()
                connected = True
                if self.should_stop():
                    stopping_since = stopping_since or time.monotonic()
                    if time.monotonic() - stopping_since > settings.EVRP_LOST_AFTER_SECONDS / 2:
                        self._give_up()
            except db.Error as error:
                if connected:
                    log.warning("Run %d lost the database, and carries on: %s", self.run.pk, error)
                connected = False
                db.connection.close()
                time.sleep(_BEAT_SECONDS)
        db.connection.close()
