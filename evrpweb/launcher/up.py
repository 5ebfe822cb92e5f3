"""The launcher. It serves the pages from its own threads, and keeps the queue server and the workers alive."""

import ctypes
import fcntl
import gc
import logging
import os
import platform
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import waitress
from django import db
from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

import solver
from evrpweb.launcher import children, database
from evrpweb.launcher.proxies import behind_proxies
from scenarios.jobs import queues
from scenarios.jobs.recovery import Sweeper
from scenarios.jobs.worker import worker_name
from scenarios.models import Worker
from scenarios.roads.sources import sources
from solver.model import InputError
from solver.roads.osrm import embedded

log = logging.getLogger("evrp.up")
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_WEB_THREADS = 8
_STOP_SECONDS = 8
_M_MMAP_THRESHOLD = -3


def run(long_workers: int) -> None:
    try:
        sources()
    except InputError as error:
        raise CommandError(str(error), returncode=2) from None
    stop = _StopSignals()
    with ExitStack() as stack:
        stack.enter_context(only_launcher())
        listener = stack.enter_context(_listen())
        with database.explained(), database.exclusively():
            database.migrate()
            database.furnish()
            password = database.first_password()
        if stop.received:
            return

        stores: list[children.Child] = []
        workers: list[children.Child] = []
        stack.callback(children.stop_all, stores, _STOP_SECONDS)
        stack.callback(children.stop_all, workers, _STOP_SECONDS)
        if settings.EVRP_EMBEDDED_QUEUE:
            stores.append(children.start_queue_server())
        _await_queue(stores)
        for short_only in [False] * long_workers + [True] * bool(long_workers):
            workers.append(children.start_worker(short_only=short_only))

        _give_back_large_blocks()
        server = _web_server(listener)
        threading.Thread(target=server.run, daemon=True).start()
        threading.Thread(target=_sweep, daemon=True).start()
        threading.Thread(target=_load_engine, args=(workers,), daemon=True).start()
        _announce(listener, password)
        while not stop.received:
            for child in stores + workers:
                child.keep_alive()
            embedded.watch()
            time.sleep(0.2)
        log.info("Stopping. Unfinished runs carry on at the next start.")
        server.accepting = False
        server.task_dispatcher.shutdown(cancel_pending=False, timeout=3)


class _StopSignals:
    def __init__(self) -> None:
        self.received = False
        for number in _STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
                signal.signal(number, lambda *_: setattr(self, "received", True))


@contextmanager
def only_launcher(advice: str = "Use that one, stop it, or set EVRP_DATA_DIR to another folder.") -> Iterator[None]:
    """Hold the data folder's embedded stores. The system lets go of the lock however this process ends."""
    if not settings.EVRP_EMBEDDED_QUEUE and db.connection.vendor != "sqlite":
        yield
        return
    with (settings.EVRP_DATA_DIR / "up.lock").open("a+") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            message = f"evrp is already running on {settings.EVRP_DATA_DIR} (process {lock.read()}). {advice}"
            raise CommandError(message, returncode=2) from None
        lock.truncate(0)
        lock.write(str(os.getpid()))
        lock.flush()
        yield


def _listen() -> socket.socket:
    """Take the port before anything else starts."""
    host, port = settings.EVRP_HOST, settings.EVRP_PORT
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        message = f"Cannot listen on {host}, port {port}: {reason}. Set EVRP_PORT or EVRP_HOST to another."
        raise CommandError(message, returncode=2) from error


def _await_queue(stores: list[children.Child]) -> None:
    deadline = time.monotonic() + 10
    while not queues.reachable():
        if not stores:
            log.warning("The queue server at REDIS_URL does not answer. Runs will wait until it does.")
            return
        if stores[0].process.poll() is not None or time.monotonic() > deadline:
            raise CommandError(f"The queue server did not start. See {settings.EVRP_DATA_DIR / 'queue.log'}.")
        time.sleep(0.05)


def _give_back_large_blocks() -> None:
    """After one large upload, glibc would keep freed blocks of up to 32 MB, for each web thread."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 2**20)


def _web_server(listener: socket.socket) -> Any:
    application = get_wsgi_application()
    _ = get_resolver().url_patterns  # Import the views now, not during the first request.
    return waitress.create_server(
        behind_proxies(application, settings.EVRP_TRUSTED_PROXY),
        clear_untrusted_proxy_headers=False,
        sockets=[listener],
        threads=_WEB_THREADS,
        connection_limit=500,
        recv_bytes=2**18,  # The default, 8 kB, takes seconds over a large upload.
        asyncore_use_poll=True,
        ident="evrp",
        url_scheme="https" if settings.EVRP_PUBLIC_URL.startswith("https://") else "http",
        # Up to here the app refuses with a proper page. Beyond, the server does, without reading the body.
        max_request_body_size=2 * settings.EVRP_MAX_UPLOAD_BYTES,
    )


def _sweep() -> None:
    sweeper = Sweeper()
    while True:
        try:
            sweeper.tick()
        except Exception:
            log.exception("Recovery failed, and will try again.")
        time.sleep(0.2)


def _load_engine(workers: list[children.Child]) -> None:
    """Moving a stop by hand needs the engine in this process. Compiling slows pages, so a worker goes first."""
    while workers:
        time.sleep(2)
        names = [worker_name(worker.process.pid) for worker in workers]
        try:
            if Worker.objects.filter(name__in=names, compiling=False).exists():
                break
        except db.Error:
            db.connection.close()
    db.connection.close()
    solver.compile_engine(log.info)
    gc.freeze()  # Or full collections, which walk all that is loaded, would stall a page now and then.


def _announce(listener: socket.socket, password: str | None) -> None:
    host, port = listener.getsockname()[:2]
    everywhere = host in ("0.0.0.0", "::")
    local = "localhost" if everywhere else f"[{host}]" if ":" in host else host
    lines = ["", "evrp is running. Press Ctrl-C to stop it.", ""]
    lines.append(f"  Address   {settings.EVRP_PUBLIC_URL or f'http://{local}:{port}'}/")
    if settings.EVRP_PUBLIC_URL:
        lines.append(f"  Listening {host}, port {port}")
    if password:
        lines += [f"  Username  {database.FIRST_USERNAME}", f"  Password  {password}"]
    lines += [f"  Data      {settings.EVRP_DATA_DIR}", ""]
    if password:
        lines.append("This password is shown at each start until you change it.")
    else:
        lines.append("Lost your password? Run `evrp changepassword USERNAME`.")
    if everywhere and not settings.EVRP_PUBLIC_URL:
        lines.append("To let other computers in, set EVRP_PUBLIC_URL to the address that they will use.")
    print("\n".join(lines), end="\n\n", flush=True)
