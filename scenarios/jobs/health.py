"""Whether the database, the queue and the workers are there."""

from datetime import timedelta
from typing import Any

from django import db
from django.conf import settings
from django.db.models import Count, Expression, Min, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from scenarios.jobs import queues
from scenarios.models import Run, Worker


def silence_limit() -> Expression:
    """A worker or run with no heartbeat since then is lost. By the database's clock, which all hosts share."""
    return Now() - timedelta(seconds=settings.EVRP_LOST_AFTER_SECONDS)


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(heartbeat_at__gte=silence_limit())


def check() -> dict[str, Any]:
    """The status is "down" without the database, "degraded" while pages work but runs must wait, else "ok"."""
    queue = queues.reachable()
    try:
        workers = list(live_workers())
        waiting = Q(state=Run.State.QUEUED)
        runs = Run.objects.active().aggregate(
            queued=Count("pk", filter=waiting),
            running=Count("pk", filter=~waiting),
            oldest=Min("created_at", filter=waiting),
        )
    except db.Error:
        return {"status": "down", "database": False, "queue": queue}
    oldest = runs.pop("oldest")
    return {
        "status": "ok" if queue and any(not worker.short_only for worker in workers) else "degraded",
        "database": True,
        "queue": queue,
        "workers": len(workers),
        "compiling": any(worker.compiling for worker in workers),
        **runs,
        "longest_wait_seconds": round((timezone.now() - oldest).total_seconds()) if oldest else 0,
    }
