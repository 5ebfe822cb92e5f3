"""Finding what has been lost. Every worker and every web process sweeps, so any one survivor is enough."""

import logging
import time
from datetime import timedelta

from django import db
from django.conf import settings
from django.contrib.sessions.models import Session
from django.db.models.functions import Now
from django.utils import timezone
from redis import RedisError

from scenarios.jobs import lifecycle, queues, registry
from scenarios.jobs.health import silence_limit
from scenarios.models import Draft, Run, Snapshot, Study, Worker
from scenarios.models.runs import ACTIVE

log = logging.getLogger("evrp.jobs")
_TIDY_SECONDS = 3600


class Sweeper:
    """Call `tick` as often as you like. It sweeps every few seconds, and outlasts an absent database or queue."""

    def __init__(self) -> None:
        self._next_sweep = 0.0
        self._next_tidy = 0.0
        self._missing: set[tuple[str, int]] = set()
        self._unused: set[int] = set()
        self._database_away = False

    def tick(self) -> None:
        now = time.monotonic()
        if now < self._next_sweep:
            return
        self._next_sweep = now + settings.EVRP_LOST_AFTER_SECONDS / 10
        try:
            if self._database_away:  # Nobody could send heartbeats: give them one round to do so.
                db.connection.ensure_connection()
                self._database_away = False
                return
            self.sweep()
            if now >= self._next_tidy:
                self._next_tidy = now + _TIDY_SECONDS
                tidy()
                self.drop_unused_snapshots()
        except db.Error as error:
            if not self._database_away:
                log.warning("The database does not answer: %s", error)
            self._database_away = True
            db.connection.close()

    def sweep(self) -> None:
        release_silent_runs()
        self._resend_missing()
        for pk in Study.objects.filter(finished_at=None).exclude(runs__state__in=ACTIVE).values_list("pk", flat=True):
            lifecycle.advance_study(pk)

    def drop_unused_snapshots(self) -> None:
        """Those whose runs were deleted. A new one is briefly unused too, so it must be seen twice."""
        unused = Snapshot.objects.filter(runs=None, studies=None).only("pk")
        unused.filter(pk__in=self._unused).delete()
        self._unused = set(unused.values_list("pk", flat=True)[:500])

    def _resend_missing(self) -> None:
        """A job is briefly in no queue on its way in and out, so it must be missed twice running."""
        runs = dict(Run.objects.filter(state=Run.State.QUEUED).values_list("pk", "queue"))
        due = {("run", pk) for pk in runs}
        due |= {(name, pk) for name, task in registry.tasks.items() for pk in task.waiting()}
        try:
            missing = due - queues.waiting() if due else set()
        except RedisError:
            return
        lost, self._missing = missing & self._missing, missing - self._missing
        if lost:
            log.warning("The queue has lost %d waiting job(s), which are sent again.", len(lost))
        for name, pk in sorted(lost, reverse=True):
            if name != "run":
                queues.send_task(name, pk)
            elif not queues.send(pk, runs[pk], first=True):
                break


def release_silent_runs() -> None:
    silent = Run.objects.filter(state=Run.State.RUNNING, heartbeat_at__lt=silence_limit())
    for pk in silent.values_list("pk", flat=True):
        lifecycle.release(silent.filter(pk=pk), lost=True)


def tidy() -> None:
    """Delete what has expired."""
    Draft.objects.filter(expires_at__lt=timezone.now()).delete()
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    Worker.objects.filter(heartbeat_at__lt=Now() - timedelta(hours=1)).delete()
