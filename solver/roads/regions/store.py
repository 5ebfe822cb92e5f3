"""The folder of regions. It is the only record of them, so commands need no database.

    NAME/region.json    says which version is in use, and is replaced in one step
    NAME/VERSION/       the extract, map.sqlite3 and graphs/

So whatever goes wrong while a version is being made, the one before stays in use.
"""

import dataclasses
import datetime
import hashlib
import json
import re
import secrets
import shutil
import unicodedata
from pathlib import Path

from solver.formats.files import write_atomic
from solver.model import InputError
from solver.model.fields import suggestion
from solver.roads.earth import Box, Point
from solver.roads.osrm.graphs import Size
from solver.roads.progress import Progress, part_of, quietly
from solver.roads.regions.reading import read_extract
from solver.roads.regions.region import MAP_FILE, Region, locked
from solver.roads.regions.resources import DEFAULT_MOST_MB, MB, check_size, explained, needs

_LAYOUT = 1  # Of a version's files. A region of another layout must be prepared again.
_RECORD = "region.json"
_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,59}")
_MOST_OBJECTS_PER_BYTE = 0.1


def name_for(text: str) -> str:
    """A region's name, from a title or the name of a file."""
    stem = re.sub(r"(-latest)?(\.(osm|pbf|xml|bz2|gz))*$", "", text.lower())
    letters = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:50].strip("-") or "region"


def extract_suffix(head: bytes) -> str:
    """How the name of a file with these first bytes must end, since OSRM and osmium go by that."""
    if b"OSMHeader" in head[:32]:
        return ".osm.pbf"
    if b"<osm " in head or b"<osm>" in head:
        return ".osm"
    if head.startswith((b"BZh", b"\x1f\x8b")):
        return ".osm.bz2" if head.startswith(b"BZh") else ".osm.gz"
    raise InputError("This is not an OpenStreetMap extract. Use a .osm.pbf file, or .osm, .osm.bz2 or .osm.gz.")


class Regions:
    def __init__(self, folder: Path, most_bytes: int = DEFAULT_MOST_MB * MB) -> None:
        self.folder, self.most_bytes = folder.absolute(), most_bytes

    @property
    def incoming(self) -> Path:
        """Where downloads and uploads wait."""
        return self.folder / ".incoming"

    def all(self) -> list[Region]:
        found = (self.find(record.parent.name) for record in sorted(self.folder.glob(f"*/{_RECORD}")))
        return [region for region in found if region]

    def find(self, name: str) -> Region | None:
        if not _NAME.fullmatch(name):
            return None
        try:
            record = json.loads((self.folder / name / _RECORD).read_bytes())
            if record.pop("layout") != _LAYOUT:
                return None
            return Region(**record | {"folder": self.folder / name / record["folder"], "box": Box(*record["box"])})
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return None

    def get(self, name: str) -> Region:
        if region := self.find(name.lower()):
            return region
        names = [region.name for region in self.all()]
        known = suggestion(name, names) or (f" The prepared ones are: {', '.join(names)}." if names else "")
        raise InputError(f'There is no region or file "{name}".{known} `evrp region add` prepares one.')

    def covering(self, points: list[Point]) -> Region | None:
        """The region with most of these points, if it has half of them. Of equals, the largest and then the newest."""
        shares = [(region.share_covered(points), region) for region in self.all()]
        best = max(shares, key=lambda each: (each[0], each[1].addresses, each[1].prepared), default=None)
        return best[1] if best and best[0] >= 0.5 else None

    def with_extract(self, extract: Path) -> Region | None:
        """The region that was prepared from a file with the same content."""
        digest = self._digest(extract)
        return next((region for region in self.all() if region.digest == digest), None)

    def prepare(
        self,
        extract: Path,
        name: str,
        *,
        title: str = "",
        source: str = "",
        roads: bool = True,
        progress: Progress = quietly,
    ) -> Region:
        """Add a region, or replace the one of this name. Without `roads`, graphs are left until they are needed."""
        if not _NAME.fullmatch(name):
            raise InputError(f'"{name}" cannot name a region. Use small letters, digits and hyphens, 60 at most.')
        digest = self._digest(extract)
        with extract.open("rb") as file:
            extract_file = "extract" + extract_suffix(file.read(2000))
        home, version = self.folder / name, secrets.token_hex(6)
        with explained(self.folder):
            needs(extract.stat().st_size).check(self.folder)
            self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)  # The app keeps its database there.
            home.mkdir(parents=True, exist_ok=True)
            with locked(home / "lock", progress):
                try:
                    self._tidy(name)
                    (folder := home / version).mkdir()
                    shutil.copyfile(extract, folder / extract_file)
                    most_objects = int(self.most_bytes * _MOST_OBJECTS_PER_BYTE)
                    reading = part_of(progress, 0, 0.5 if roads else 1)
                    contents = read_extract(folder / extract_file, folder / MAP_FILE, reading, most_objects)
                    now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
                    title = title or name.replace("-", " ").title()
                    region = Region(folder, name, title, source, extract_file, digest, now, **contents._asdict())
                    if roads:
                        region.prepare_roads(Size(), part_of(progress, 0.5, 1))
                    record = dataclasses.asdict(region) | {"folder": version, "layout": _LAYOUT}
                    write_atomic(home / _RECORD, json.dumps(record, indent=1).encode())
                finally:
                    self._tidy(name)
        return region

    def remove(self, name: str) -> None:
        home = self.get(name).folder.parent
        with explained(self.folder):
            (home / _RECORD).unlink()
            shutil.rmtree(home)

    def _tidy(self, name: str) -> None:
        """Delete every version but the one in use."""
        current = self.find(name)
        for folder in (self.folder / name).iterdir():
            if folder.is_dir() and not (current and folder == current.folder):
                shutil.rmtree(folder, ignore_errors=True)

    def _digest(self, extract: Path) -> str:
        try:
            check_size(extract.stat().st_size, self.most_bytes)
            with extract.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"The extract cannot be read: {error.strerror}.") from error
