"""A worker: RQ's, with a child process for each run, plus signs of life in the database and a will to carry on."""

import gc
import logging
import os
import secrets
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

import rq
from django import db
from django.conf import settings
from django.db.models.functions import Now
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer

import solver
from scenarios.jobs import execution, lifecycle, queues, registry
from scenarios.jobs.recovery import Sweeper
from scenarios.models import Run, Worker

log = logging.getLogger("evrp.worker")
_TICK_SECONDS = 1
_START_SECONDS = 300  # How long a spawned child may take to claim its run.


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()[:100]}-{pid}"


def exit_now() -> NoReturn:
    """Python's own exit takes seconds to take the compiled engine apart, and is unsafe while a thread compiles."""
    db.connections.close_all()
    sys.stdout.flush()
    os._exit(0)


def work_alone(job_id: str, worker: str) -> NoReturn:
    """A spawned child's whole life. Its parent does the queue's bookkeeping."""
    name, pk = queues.subject(job_id)
    if name == "run":
        execution.execute(pk, worker)
    else:
        execution.execute_task(name, pk)
    exit_now()


class Service:
    """One `evrp worker` process. It runs until SIGTERM or SIGINT, which hand its current run back to the queue."""

    def __init__(self, *, short_only: bool) -> None:
        self.name = worker_name(os.getpid())
        self.short_only = short_only
        self.stopping = False
        self._compiling = False
        self._next_sign_of_life = 0.0
        self._sweeper = Sweeper()

    def run(self) -> NoReturn:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(self, "stopping", True))
        self._load_engine()
        gc.freeze()  # Otherwise each child's first collection would copy all that it inherits.
        log.info("Worker %s takes %s.", self.name, "short runs only" if self.short_only else "any run")
        self._serve()
        self._leave()

    def _leave(self) -> NoReturn:
        with suppress(db.Error):
            Worker.objects.filter(name=self.name).delete()
        exit_now()

    def tick(self) -> None:
        self._sign_of_life()
        self._sweeper.tick()

    def _serve(self) -> None:
        """RQ's worker gives up when its server goes away at the wrong moment. Then a new one takes over."""
        lengths = ["short"] if self.short_only else ["short", "long"]
        server = Redis.from_url(settings.EVRP_QUEUE_URL, socket_connect_timeout=2, retry=Retry(NoBackoff(), 1))
        away = False
        while not self.stopping:
            self.tick()
            try:
                server.ping()
                away = False
                _Worker(self, lengths, server).work(logging_level="CRITICAL")
            except RedisError as error:
                if not away:
                    log.warning("Worker %s waits for the queue server: %s", self.name, error)
                away = True
            except db.Error:  # It names the queues. Recovery logs its absence.
                db.connection.close()
            if not self.stopping:
                time.sleep(_TICK_SECONDS)

    def _load_engine(self) -> None:
        """Children inherit what is loaded here. While it compiles, waiting runs can say so."""
        loaded = threading.Event()

        def beat() -> None:
            while not loaded.wait(0.2):
                if self.stopping:
                    self._leave()
                if self._compiling:
                    self._sign_of_life()
            db.connection.close()

        def announce(message: str) -> None:
            log.info("%s", message)
            self._compiling = True

        thread = threading.Thread(target=beat, daemon=True)
        thread.start()
        try:
            solver.compile_engine(announce)
            import_module("solver.simulation")
        finally:
            loaded.set()
            thread.join()
        self._compiling, self._next_sign_of_life = False, 0.0

    def _sign_of_life(self) -> None:
        if time.monotonic() < self._next_sign_of_life:
            return
        self._next_sign_of_life = time.monotonic() + settings.EVRP_LOST_AFTER_SECONDS / 6
        state = {"short_only": self.short_only, "compiling": self._compiling, "heartbeat_at": Now()}
        try:
            if not Worker.objects.filter(name=self.name).update(**state):
                Worker.objects.create(name=self.name, **state)
        except db.Error:
            db.connection.close()


class _Worker(rq.Worker):
    """The parent has no threads and no open database connection when it forks: neither survives a fork."""

    max_connection_wait_time = _TICK_SECONDS

    def __init__(self, service: Service, lengths: list[str], server: Redis) -> None:
        self._service = service
        self._busy = False
        self._task: registry.Task | None = None
        self._last_owned = 0.0
        super().__init__(
            [queues.get(length, server) for length in lengths],
            name=f"{service.name}-{secrets.token_hex(3)}",
            connection=server,
            serializer=JSONSerializer,
            worker_ttl=15 + _TICK_SECONDS,  # RQ waits for a job for 15 seconds less than this.
            job_monitoring_interval=_TICK_SECONDS,
            exception_handlers=[_log_crash],
        )

    def subscribe(self) -> None:
        """Commands come through the database, so RQ's listening thread is not needed."""

    def heartbeat(self, *arguments: Any, **options: Any) -> None:
        if not self.is_horse:
            if self._service.stopping and not self._busy:
                raise StopRequested
            self._service.tick()
        super().heartbeat(*arguments, **options)

    def maintain_heartbeats(self, *arguments: Any, **options: Any) -> None:
        """While a child works. It needs no queue server to finish its run."""
        self._pass_on_stop()
        with suppress(RedisError):
            super().maintain_heartbeats(*arguments, **options)
        try:
            if self._task or self._own_runs().exists():
                self._last_owned = time.monotonic()
            elif time.monotonic() - self._last_owned > settings.EVRP_LOST_AFTER_SECONDS:
                log.error("A run that was taken from this worker does not end. Its process is killed.")
                os.kill(self.horse_pid, signal.SIGKILL)
        except db.Error:
            self._last_owned = time.monotonic()
            db.connection.close()

    def execute_job(self, job: Job, queue: rq.Queue) -> None:
        name, pk = queues.subject(job.id)
        self._busy, self._task, self._last_owned = True, registry.tasks.get(name), time.monotonic()
        try:
            super().execute_job(job, queue)
            if settings.EVRP_SPAWN_RUNS:
                job.delete()
        finally:
            self._busy = False
            try:  # The child has ended. If its run has not, it crashed or was killed.
                lifecycle.release(self._own_runs(), lost=not self._service.stopping)
                if self._task:
                    self._task.ended(pk)
            except db.Error:
                db.connection.close()

    def fork_work_horse(self, job: Job, queue: rq.Queue) -> None:
        db.connections.close_all()
        if settings.EVRP_SPAWN_RUNS:
            self._spawn(job)
        else:
            super().fork_work_horse(job, queue)

    def _spawn(self, job: Job) -> None:
        """A fresh process, as RQ advises for macOS. Its own SpawnWorker starts no Django, and shows passwords to ps."""
        self.prepare_job_execution(job, remove_from_intermediate_queue=len(self.queues) == 1)
        self._last_owned += _START_SECONDS
        program = (
            f"import sys; sys.path[:] = {sys.path!r}; import django; django.setup(); "
            f"from scenarios.jobs.worker import work_alone; work_alone({job.id!r}, {self.name!r})"
        )
        self._horse_pid = os.posix_spawn(sys.executable, [sys.executable, "-P", "-c", program], os.environ, setpgroup=0)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """RQ would let the run finish, which may take hours."""
        self._service.stopping = True
        self._pass_on_stop()

    def _pass_on_stop(self) -> None:
        if self._service.stopping and self.horse_pid:
            with suppress(ProcessLookupError):
                os.kill(self.horse_pid, signal.SIGTERM)

    def _own_runs(self) -> "db.models.QuerySet[Run]":
        return Run.objects.filter(state=Run.State.RUNNING, worker=self.name)


def _log_crash(job: Job, kind: type[BaseException], error: BaseException, traceback: Any) -> None:
    log.error("Job %s crashed.", job.id, exc_info=(kind, error, traceback))
