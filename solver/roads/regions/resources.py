"""The disk and memory that a region takes, and what to say when they run out."""

import errno
import math
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from solver.model import InputError

MB = 2**20
DEFAULT_MOST_MB = 2000
# For each byte of a .pbf extract. benchmarks/roads.py measures them; these leave room for denser maps.
_DISK_FACTOR = 15
_MEMORY_FACTOR = 25
_SECONDS_PER_MB = 6
_LEAST_DISK = 20 * MB
_LEAST_MEMORY = 300 * MB


def size_text(size: float) -> str:
    return f"{size / 1024 / MB:,.1f} GB" if size >= 1000 * MB else f"{size / MB:,.{0 if size >= 10 * MB else 1}f} MB"


class Needs(NamedTuple):
    """Estimates, while the region is being prepared. It takes less afterwards."""

    extract_bytes: int
    disk_bytes: int
    memory_bytes: int
    minutes: int

    def __str__(self) -> str:
        return (
            f"The extract is {size_text(self.extract_bytes)}. Preparing it takes up to about "
            f"{size_text(self.disk_bytes)} of disk and {size_text(self.memory_bytes)} of memory, "
            f"and roughly {self.minutes:,} min."
        )

    def check(self, folder: Path) -> None:
        if self.disk_bytes > (free := free_disk(folder)):
            raise InputError(
                f"The disk is too full: this needs about {size_text(self.disk_bytes)}, and {size_text(free)} is free. "
                "Make room, or choose a smaller area."
            )
        if self.memory_bytes > (memory := total_memory()):
            raise InputError(
                f"This needs about {size_text(self.memory_bytes)} of memory, and the machine has "
                f"{size_text(memory)}. Choose a smaller area."
            )


def needs(extract_bytes: int) -> Needs:
    disk, memory = _LEAST_DISK + _DISK_FACTOR * extract_bytes, _LEAST_MEMORY + _MEMORY_FACTOR * extract_bytes
    return Needs(extract_bytes, disk, memory, math.ceil(_SECONDS_PER_MB * extract_bytes / MB / 60))


def check_size(extract_bytes: int, most_bytes: int) -> None:
    if extract_bytes > most_bytes:
        raise InputError(
            f"The extract is {size_text(extract_bytes)}, and the limit is {size_text(most_bytes)}. "
            "Choose a smaller area, or have EVRP_MAX_REGION_MB raised."
        )


def free_disk(folder: Path) -> int:
    return shutil.disk_usage(next(each for each in (folder, *folder.parents) if each.exists())).free


def total_memory() -> int:
    """The machine's, or the container's if that is less."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    full = "The disk became full. Make room, or choose a smaller area."
    try:
        yield
    except MemoryError as error:
        raise InputError("The machine ran out of memory. Choose a smaller area.") from error
    except sqlite3.OperationalError as error:
        is_full = error.sqlite_errorcode == sqlite3.SQLITE_FULL
        raise InputError(full if is_full else f"Cannot write to {folder} ({error}). Is the disk full?") from error
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        raise InputError(full if is_full else f"Cannot write to {folder}: {error.strerror}.") from error
