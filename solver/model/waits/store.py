"""Finished wait tables, kept in memory for this process and in files for all others. Both are bounded."""

import hashlib
import os
import threading
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from solver.model.travel import Floats
from solver.model.waits.birth_death import PublicQueue
from solver.model.waits.curve import WaitCurve
from solver.model.waits.day_by_day import transient_waits
from solver.model.waits.steady import steady_curve

_KEPT_MINUTES = 2048 * 1440  # 70 MB
_FILES = 4096  # A table's key picks its file, and a newer table overwrites it: nothing needs tidying.
_DIGEST_BYTES = 32


class _Memory:
    """The most recently used curves. Threads that want the same one build it once."""

    def __init__(self) -> None:
        self._curves: OrderedDict[tuple[PublicQueue, str], WaitCurve] = OrderedDict()
        self._minutes = 0
        self.renew_locks()

    def renew_locks(self) -> None:
        """A forked child keeps the curves, but lacks the threads that held locks."""
        self._changed = threading.Condition()
        self._building: set[tuple[PublicQueue, str]] = set()

    def curves(self, queues: Sequence[PublicQueue], wait_model: str) -> dict[PublicQueue, WaitCurve]:
        keys = dict.fromkeys((queue, wait_model) for queue in queues)
        with self._changed:
            self._changed.wait_for(lambda: self._building.isdisjoint(keys))
            found = {key[0]: self._curves[key] for key in keys if key in self._curves}
            missing = [key for key in keys if key not in self._curves]
            self._building.update(missing)
        try:
            found |= _build([queue for queue, _ in missing], wait_model) if missing else {}
        finally:
            with self._changed:
                self._building.difference_update(missing)
                for queue, curve in found.items():
                    self._keep((queue, wait_model), curve)
                self._changed.notify_all()
        return found

    def _keep(self, key: tuple[PublicQueue, str], curve: WaitCurve) -> None:
        self._minutes += 0 if key in self._curves else len(curve.start)
        self._curves[key] = curve
        self._curves.move_to_end(key)
        while self._minutes > _KEPT_MINUTES:
            self._minutes -= len(self._curves.popitem(last=False)[1].start)


memory = _Memory()
os.register_at_fork(after_in_child=memory.renew_locks)


def _build(queues: list[PublicQueue], wait_model: str) -> dict[PublicQueue, WaitCurve]:
    if wait_model == "steady":
        return {queue: steady_curve(queue) for queue in queues}
    kept = {queue: waits for queue in queues if (waits := _read(queue)) is not None}
    fresh = transient_waits(queue for queue in queues if queue not in kept)
    for queue, waits in fresh.items():
        _write(queue, waits)
    return {queue: WaitCurve.from_minutes(waits) for queue, waits in (kept | fresh).items()}


def folder() -> Path:
    """Beside the compiled engine."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("evrp")) / "waits"


@cache
def _version() -> bytes:
    """Any change to how tables are made makes the kept ones unknown."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(np.__version__.encode() + sources).digest()


def _digest(queue: PublicQueue, content: bytes = b"") -> bytes:
    return hashlib.sha256(_version() + repr(queue).encode() + content).digest()


def _path(queue: PublicQueue) -> Path:
    return folder() / f"{int.from_bytes(_digest(queue)) % _FILES}.bin"


def _read(queue: PublicQueue) -> Floats | None:
    """None unless the file holds this queue's table, whole."""
    try:
        stored = _path(queue).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return np.frombuffer(content, "<f8") if digest == _digest(queue, content) else None


def _write(queue: PublicQueue, waits: Floats) -> None:
    content, path = waits.astype("<f8").tobytes(), _path(queue)
    with suppress(OSError):  # On a full or read-only disk, the next process builds it again.
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_digest(queue, content) + content)
