"""The embedded OSRM servers: one for each graph in use, on loopback, and started again when they die."""

import atexit
import logging
import socket
import tempfile
import threading
import time
from pathlib import Path

from solver.model import limits
from solver.roads.osrm import programs
from solver.roads.osrm.client import Router, RouterError
from solver.roads.osrm.graphs import GRAPH_FILE
from solver.roads.osrm.process import Tethered

log = logging.getLogger("evrp.roads")
_MOST_SERVERS = 6
_START_SECONDS = 60
_BLOCK = 1000  # Rows and columns in one answer, which OSRM and Python each hold whole.

_servers: dict[Path, tuple[Tethered, str]] = {}  # The one used longest ago comes first.
_lock = threading.Lock()


def router(graph: Path) -> Router:
    """A client for the graph in this folder. Its server starts with the first request."""
    return Router(str(graph), lambda: _address(graph), table_limit=_BLOCK, embedded=True)


def watch() -> None:
    """Start again the servers that have died, and stop those whose graph is gone."""
    with _lock:
        for graph, (server, _) in list(_servers.items()):
            if not graph.is_dir():
                _servers.pop(graph)[0].stop()
            elif server.process.poll() is not None:
                try:
                    _running(graph)
                except RouterError as error:  # The next request tries again, and tells its user.
                    log.warning("%s", error)


@atexit.register
def stop_all() -> None:
    with _lock:
        while _servers:
            _servers.popitem()[1][0].stop()


def _address(graph: Path) -> str:
    with _lock:
        return _running(graph)


def _running(graph: Path) -> str:
    running = _servers.pop(graph, None)
    if running and (status := running[0].process.poll()) is not None:
        log.warning("The road router ended with status %d, and is started again.", status)
        running[0].stop()
        running = None
    if running is None:
        if len(_servers) >= _MOST_SERVERS:
            _servers.pop(next(iter(_servers)))[0].stop()
        running = _start(graph)
    _servers[graph] = running
    return running[1]


def _start(graph: Path) -> tuple[Tethered, str]:
    home = programs.find()
    if home is None:
        raise RouterError("OSRM, the road router, is not installed. Prepare the region again, which installs it.")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--ip", "127.0.0.1", "--port", str(port), "--mmap=1", "--verbosity", "WARNING"]
    options += ["--max-table-size", str(limits.MAX_MATRIX_PLACES), "--max-header-size", str(2**20)]
    with tempfile.NamedTemporaryFile() as output:
        try:
            server = Tethered([home / "bin" / "osrm-routed", graph / GRAPH_FILE, *options], Path(output.name))
        except OSError as error:
            raise RouterError(f"The road router did not start: {error.strerror}.") from error
        deadline = time.monotonic() + _START_SECONDS
        while server.process.poll() is None and time.monotonic() < deadline:
            with socket.socket() as attempt:
                if attempt.connect_ex(("127.0.0.1", port)) == 0:
                    return server, f"http://127.0.0.1:{port}"
            time.sleep(0.01)
        server.stop()
        said = " ".join(output.read().decode(errors="replace").split())[-300:]
    raise RouterError(f"The road router did not start ({said or 'no reason given'}). Prepare the region again.")
