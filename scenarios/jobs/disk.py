"""Telling a full disk from other faults."""

import errno
import shutil
import sqlite3
from pathlib import Path

from django.conf import settings

_LEAST_FREE_BYTES = 2 * 2**20
_POSTGRESQL_DISK_FULL = "53100"


def is_full(folder: Path) -> bool:
    try:
        return shutil.disk_usage(folder).free < _LEAST_FREE_BYTES
    except OSError:
        return False


def ran_out(error: BaseException | None) -> bool:
    """Whether this error, or one that led to it, comes of a full disk or quota."""
    while error is not None:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_FULL or getattr(error, "sqlstate", "") == _POSTGRESQL_DISK_FULL:
            return True
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return True
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN) and is_full(settings.EVRP_DATA_DIR):
            return True  # What SQLite says when it finds no room for a journal's index.
        error = error.__cause__ or error.__context__
    return False
