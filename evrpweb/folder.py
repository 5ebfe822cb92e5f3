"""The data folder: the embedded database, its backups, the secret key and the queue's socket."""

import hashlib
import os
import secrets
import tempfile
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured

SECRET_KEY, FOLDER_ID = "secret-key", "folder-id"
_LONGEST_SOCKET_PATH = 100  # Bytes. macOS allows 103, Linux 107.


def data_dir() -> Path:
    return Path(os.environ.get("EVRP_DATA_DIR") or platformdirs.user_data_dir("evrp")).expanduser().absolute()


def prepare() -> None:
    """Create the folder and its secret key, for their owner's eyes only. Several processes may do so at once."""
    folder = data_dir()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not os.environ.get("EVRP_SECRET_KEY"):
            _create_random(SECRET_KEY)
        if not os.environ.get("DATABASE_URL"):
            _create_random(FOLDER_ID)
            if not database_path().exists():
                database_path().touch(mode=0o600)  # SQLite gives its journals the same mode.
    except OSError as error:
        raise ImproperlyConfigured(
            f"Cannot use the data folder {folder}: {error.strerror}. Set EVRP_DATA_DIR to a folder you can write to."
        ) from error


def _create_random(name: str) -> None:
    if stored(name):
        return
    # A link appears whole or not at all, and the first process to make it wins.
    with tempfile.NamedTemporaryFile("w", dir=data_dir()) as draft:
        draft.write(secrets.token_urlsafe(50))
        draft.flush()
        try:
            os.link(draft.name, data_dir() / name)
        except FileExistsError:
            if not stored(name):
                (data_dir() / name).write_text(Path(draft.name).read_text())


def stored(name: str) -> str:
    try:
        return (data_dir() / name).read_text().strip()
    except OSError:
        return ""


def database_path() -> Path:
    return data_dir() / "evrp.sqlite3"


def queue_socket() -> Path:
    """Where the embedded queue listens: in the data folder, unless that path is too long for a socket."""
    path = data_dir() / "queue.sock"
    if len(os.fsencode(path)) <= _LONGEST_SOCKET_PATH:
        return path
    digest = hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
    return Path("/tmp") / f"evrp-{os.getuid()}-{digest}" / "queue.sock"
