"""The queues. They carry ids and nothing else, so all that they lose can be put back from the database."""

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
    return _enqueue("run", run_id, length, first, "scenarios.jobs.execution.execute", run_id)


def send_on_commit(run: Run, *, first: bool = False) -> None:
    transaction.on_commit(lambda: send(run.pk, run.queue, first=first))


def send_task(name: str, pk: int) -> None:
    """Put a registered task in the long queue, once the transaction has committed."""
    transaction.on_commit(lambda: _enqueue(name, pk, "long", False, "scenarios.jobs.execution.execute_task", name, pk))


def _enqueue(name: str, pk: int, length: str, first: bool, function: str, *arguments: object) -> bool:
    try:
        get(length).enqueue(
            function,
            *arguments,
            job_id=f"{name}-{pk}-{secrets.token_hex(4)}",
            job_timeout=-1,
            result_ttl=0,
            failure_ttl=60,
            at_front=first,
        )
    except RedisError as error:
        log.warning("%s %d waits for the queue server, which does not answer: %s", name.capitalize(), pk, error)
        return False
    return True


def subject(job_id: str) -> tuple[str, int]:
    """What a job is about: "run" or a task's name, and the row's id."""
    name, pk, _ = job_id.split("-")
    return name, int(pk)


def waiting() -> set[tuple[str, int]]:
    """The subjects that the queue server knows about. Raises `RedisError`."""
    return {subject(job_id) for length in settings.EVRP_QUEUES for job_id in get(length).get_job_ids()}


def reachable() -> bool:
    try:
        return bool(connection().ping())
    except RedisError:
        return False
