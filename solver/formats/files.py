"""Reading a file within the size limit, and writing one whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from solver.formats.errors import refuse
from solver.model import limits


def read_bytes(path: str | Path) -> bytes:
    with opened(path) as file:
        data = file.read(limits.MAX_FILE_BYTES + 1)
    check_size(len(data), str(path))
    return data


@contextmanager
def opened(path: str | Path) -> Iterator[IO[bytes]]:
    try:
        with Path(path).open("rb") as file:
            yield file
    except FileNotFoundError:
        raise refuse(str(path), "There is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise refuse(str(path), f"Cannot be read: {error.strerror}.") from None


def check_size(size: int, source: str) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise refuse(source, f"The file is larger than the limit of {limits.MAX_FILE_BYTES // 2**20} MB.")


def write_atomic(path: str | Path, data: bytes) -> None:
    """Replace `path` in one step, so that a failure leaves the old content or none, never a part."""
    path = Path(path)
    if path.exists() and not path.is_file():
        # A pipe or a device such as /dev/null must be written to, not replaced.
        path.write_bytes(data)
        return
    path = path.resolve()
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if path.exists():
                draft.chmod(path.stat().st_mode & 0o777)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
