"""The queues. They carry run ids and nothing else, so all that they lose can be put back from the database."""

import logging
import secrets
from functools import cache

import django_rq
from django.conf import settings
from django.db import transaction
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq import Queue
from rq.serializers import JSONSerializer

from scenarios.models import Run

log = logging.getLogger("evrp.jobs")
_PATIENCE_SECONDS = 1.0  # A page that starts a run must not hang on a queue server that is away.


@cache
def _connect(url: str) -> Redis:
    return Redis.from_url(
        url, socket_timeout=_PATIENCE_SECONDS, socket_connect_timeout=_PATIENCE_SECONDS, retry=Retry(NoBackoff(), 1)
    )


def connection() -> Redis:
    return _connect(settings.EVRP_QUEUE_URL)


def get(length: str) -> Queue:
    """The "short" or the "long" queue."""
    return django_rq.get_queue(
        settings.EVRP_QUEUES[length], connection=connection(), serializer=JSONSerializer, commit_mode="auto"
    )


def send(run_id: int, length: str, *, first: bool = False) -> bool:
    """Put a run's id in a queue. If the server is away the run stays queued, and recovery sends it later."""
    try:
        get(length).enqueue(
            "scenarios.jobs.execution.execute",
            run_id,
            job_id=f"run-{run_id}-{secrets.token_hex(4)}",
            job_timeout=-1,
            result_ttl=0,
            failure_ttl=60,
            at_front=first,
        )
    except RedisError as error:
        log.warning("Run %d waits for the queue server, which does not answer: %s", run_id, error)
        return False
    return True


def send_on_commit(run: Run, *, first: bool = False) -> None:
    transaction.on_commit(lambda: send(run.pk, run.queue, first=first))


def waiting_ids() -> set[int]:
    """The runs that the queue server knows about. Raises `RedisError`."""
    jobs = (job_id for length in settings.EVRP_QUEUES for job_id in get(length).get_job_ids())
    return {int(job_id.split("-")[1]) for job_id in jobs if job_id.startswith("run-")}


def reachable() -> bool:
    try:
        return bool(connection().ping())
    except RedisError:
        return False
