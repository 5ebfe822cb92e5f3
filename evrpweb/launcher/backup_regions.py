"""Regions in a backup. It always lists them. It holds their extracts only if asked to, since those are large."""

import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

from scenarios.models import RegionJob
from scenarios.roads import preparing
from scenarios.roads.sources import sources
from solver.model import InputError

_CHUNK_BYTES = 2**24


def add_to(backup: sqlite3.Connection, *, extracts: bool) -> None:
    """The rest of a region is made from its extract, by whichever version restores it."""
    backup.executescript("""
        DROP TABLE IF EXISTS evrp_regions;
        DROP TABLE IF EXISTS evrp_extracts;
        CREATE TABLE evrp_regions (name TEXT, title TEXT, source TEXT, digest TEXT);
        CREATE TABLE evrp_extracts (name TEXT, chunk BLOB);
    """)
    for region in sources().regions.all():
        row = (region.name, region.title, region.source, region.digest)
        backup.execute("INSERT INTO evrp_regions VALUES (?, ?, ?, ?)", row)
        if extracts:
            with (region.folder / region.extract_file).open("rb") as file:
                chunks = ((region.name, chunk) for chunk in iter(partial(file.read, _CHUNK_BYTES), b""))
                backup.executemany("INSERT INTO evrp_extracts VALUES (?, ?)", chunks)


def left_out() -> str:
    names = ", ".join(region.name for region in sources().regions.all())
    return names and f"It lists the regions ({names}) but does not hold their maps. --with-regions adds them."


def restore_from(path: Path) -> list[str]:
    """Queue the regions that the backup holds and this installation lacks. Returns what to tell of each."""
    # A restore fetches nothing by itself, and an upload that was waiting is not in the backup.
    preparing.active().update(state=RegionJob.State.STOPPED, message="It was at work when the backup was made.")
    told = []
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as backup:
        if not backup.execute("SELECT 1 FROM sqlite_master WHERE name = 'evrp_regions'").fetchone():
            return []
        for name, title, source, digest in backup.execute("SELECT * FROM evrp_regions").fetchall():
            present = sources().regions.find(name)
            (size,) = backup.execute("SELECT sum(length(chunk)) FROM evrp_extracts WHERE name = ?", (name,)).fetchone()
            if present and (present.digest == digest or not size):
                continue
            if not size:
                command = f"evrp region add {source or 'FILE'} --name {name}"
                told.append(f"The region {name} is not on this machine. Add it under Regions, or with `{command}`.")
                continue
            rows = backup.execute("SELECT chunk FROM evrp_extracts WHERE name = ? ORDER BY rowid", (name,))
            try:
                upload = preparing.keep_upload((chunk for (chunk,) in rows), size)
                preparing.start(None, name, title, source=source, upload=upload.name)
            except InputError as error:
                told.append(f"The region {name} was not restored. {error}")
            else:
                told.append(f"The region {name} is prepared again when evrp starts.")
    return told
