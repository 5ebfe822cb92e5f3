"""The queues. They carry ids and nothing else, so all that they lose can be put back from the database."""

import hashlib
import logging
import secrets
from contextlib import suppress
from functools import cache

import django_rq
from django import db
from django.conf import settings
from django.db import transaction
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq import Queue
from rq.serializers import JSONSerializer

from scenarios.models import Run

log = logging.getLogger("evrp.jobs")
LENGTHS = ("short", "long")
_PATIENCE_SECONDS = 1.0  # A page that starts a run must not hang on a queue server that is away.


@cache
def _connect(url: str) -> Redis:
    return Redis.from_url(
        url, socket_timeout=_PATIENCE_SECONDS, socket_connect_timeout=_PATIENCE_SECONDS, retry=Retry(NoBackoff(), 1)
    )


def connection() -> Redis:
    return _connect(settings.EVRP_QUEUE_URL)


def get(length: str, server: Redis | None = None) -> Queue:
    """The "short" or the "long" queue."""
    name = f"evrp-{_installation(str(db.connection.settings_dict['NAME']))}-{length}"
    settings.RQ_QUEUES.setdefault(name, {"URL": settings.EVRP_QUEUE_URL})
    return django_rq.get_queue(name, connection=server or connection(), serializer=JSONSerializer, commit_mode="auto")


@cache
def _installation(database: str) -> str:
    """Tells apart installations that share a queue server, even if their databases have the same name.

    No host name goes into it, since one database has several, and nothing that a backup would carry to another.
    """
    identity: list[object] = [database]
    if db.connection.vendor != "postgresql":
        identity.append(settings.EVRP_FOLDER_ID)
    else:
        with db.connection.cursor() as cursor:
            cursor.execute("SELECT oid FROM pg_database WHERE datname = current_database()")
            identity += cursor.fetchone()
            with suppress(db.ProgrammingError, db.NotSupportedError), transaction.atomic():  # Some hosts forbid it.
                cursor.execute("SELECT system_identifier FROM pg_control_system()")
                identity += cursor.fetchone()
    return hashlib.sha256(ascii(identity).encode()).hexdigest()[:12]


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
    return {subject(job_id) for length in LENGTHS for job_id in get(length).get_job_ids()}


def reachable() -> bool:
    try:
        return bool(connection().ping())
    except RedisError:
        return False
