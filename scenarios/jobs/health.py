"""Whether the database, the queue, the workers and room on the disk are there."""

from datetime import timedelta
from typing import Any

from django import db
from django.conf import settings
from django.db.models import Count, Expression, Min, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from scenarios.jobs import disk, queues
from scenarios.models import Run, Worker


def silence_limit() -> Expression:
    """A worker or run with no heartbeat since then is lost. By the database's clock, which all hosts share."""
    return Now() - timedelta(seconds=settings.EVRP_LOST_AFTER_SECONDS)


def live_workers() -> QuerySet[Worker]:
    return Worker.objects.filter(heartbeat_at__gte=silence_limit())


def check() -> dict[str, Any]:
    """The status is "down" without the database, "degraded" while pages open but work must wait, else "ok"."""
    queue, room = queues.reachable(), not disk.is_full(settings.EVRP_DATA_DIR)
    stores = {"queue": queue, "disk": room} | ({} if room else {"detail": "The disk of the data folder is full."})
    try:
        workers = list(live_workers())
        waiting = Q(state=Run.State.QUEUED)
        runs = Run.objects.active().aggregate(
            queued=Count("pk", filter=waiting),
            running=Count("pk", filter=~waiting),
            oldest=Min("created_at", filter=waiting),
        )
    except db.Error:
        return {"status": "down", "database": False, **stores}
    oldest = runs.pop("oldest")
    return {
        "status": "ok" if queue and room and any(not worker.short_only for worker in workers) else "degraded",
        "database": True,
        **stores,
        "workers": len(workers),
        "compiling": any(worker.compiling for worker in workers),
        **runs,
        "longest_wait_seconds": round((timezone.now() - oldest).total_seconds()) if oldest else 0,
    }
