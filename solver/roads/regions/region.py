"""A prepared region, and what it can answer."""

import fcntl
import json
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from solver.model import InputError
from solver.roads.addresses.lookup import Lookup
from solver.roads.addresses.matching import Matcher
from solver.roads.chargers import Nearby, nearby
from solver.roads.earth import Box, Point, box_around
from solver.roads.osrm import embedded, graphs, programs
from solver.roads.osrm.client import Router
from solver.roads.osrm.graphs import Size
from solver.roads.progress import Progress, quietly
from solver.roads.regions.reading import CELLS_PER_DEGREE
from solver.roads.regions.resources import explained, needs
from solver.roads.streetmap.tiles import read_tile

MAP_FILE = "map.sqlite3"
ATTRIBUTION = "© OpenStreetMap contributors"
_MOST_GRAPHS = 6
_POINTS_SAMPLED = 50
_TOWN_KM = 5


@dataclass(frozen=True)
class Region:
    folder: Path  # Of this version. Its content never changes, except that graphs are added.
    name: str
    title: str
    source: str  # The id in the list of regions from which it was downloaded, if it was.
    extract_file: str
    digest: str
    prepared: str
    map_date: str
    box: Box
    addresses: int
    chargers: int
    number_first: bool

    @property
    def version(self) -> str:
        return self.folder.name

    @property
    def disk_bytes(self) -> int:
        return sum(file.stat().st_size for file in self.folder.rglob("*") if file.is_file())

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(f"{(self.folder / MAP_FILE).as_uri()}?immutable=1", uri=True)) as database:
                yield database
        except sqlite3.DatabaseError as error:
            raise InputError(f"The map of {self.title} cannot be read ({error}). Prepare the region again.") from error

    @contextmanager
    def geocoder(self) -> Iterator[Matcher]:
        centre = Point((self.box.south + self.box.north) / 2, (self.box.west + self.box.east) / 2)
        with self._database() as database:
            yield Matcher(database, centre, number_first=self.number_first)

    def tile(self, level: int, x: int, y: int) -> bytes:
        with self._database() as database:
            return read_tile(database, level, x, y)

    def share_covered(self, points: Sequence[Point]) -> float:
        """Of a sample of the points, those within a kilometre or so of a road. A border is no box."""
        sample = points[:: len(points) // _POINTS_SAMPLED + 1]
        inside = [point for point in sample if self.box.holds(point)]
        if not inside:
            return 0.0
        query = "SELECT 1 FROM cells WHERE row IN (?1 - 1, ?1, ?1 + 1) AND column BETWEEN ?2 - 1 AND ?2 + 1"
        cells = [[int(degrees * CELLS_PER_DEGREE // 1) for degrees in point] for point in inside]
        with self._database() as database:
            return sum(database.execute(query, cell).fetchone() is not None for cell in cells) / len(sample)

    def chargers_near(self, points: Sequence[Point], km: float) -> Nearby:
        query = "SELECT * FROM chargers WHERE lat >= ? AND lon >= ? AND lat <= ? AND lon <= ?"
        box = box_around(list(points)).widened(km)
        with self._database() as database:
            rows = database.execute(query, box).fetchall()
            found = nearby([(key, Point(lat, lon), json.loads(tags)) for key, lat, lon, tags in rows], points, km)
            towns = Lookup(database).towns_in(box.widened(_TOWN_KM))
        return found._replace(stations=[station.named_after(towns) for station in found.stations])

    def _graph(self, size: Size) -> Path:
        return self.folder / "graphs" / f"{size.name}-osrm{programs.VERSION}"

    def has_roads_for(self, size: Size) -> bool:
        return self._graph(size).is_dir()

    def router(self, size: Size) -> Router:
        """Needs `prepare_roads` to have run for this size."""
        return embedded.router(self._graph(size))

    def prepare_roads(self, size: Size, progress: Progress = quietly) -> None:
        """Build the graph for vehicles of this size, unless it is there."""
        if self.has_roads_for(size):
            return
        graph, extract = self._graph(size), self.folder / self.extract_file
        draft = self.folder / "graph-draft"
        with explained(self.folder), locked(self.folder / "lock", progress):
            if self.has_roads_for(size):
                return
            needs(extract.stat().st_size).check(self.folder)
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            try:
                graphs.build(extract, draft, size, progress)
                graph.parent.mkdir(exist_ok=True)
                draft.rename(graph)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
            others = (folder for folder in graph.parent.iterdir() if folder != self._graph(Size()))
            for oldest in sorted(others, key=lambda folder: -folder.stat().st_mtime)[_MOST_GRAPHS:]:
                shutil.rmtree(oldest, ignore_errors=True)


@contextmanager
def locked(path: Path, progress: Progress) -> Iterator[None]:
    """Wait for whoever else is at work here. The system lets go of the lock however a process ends."""
    with path.open("a") as lock:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                progress(0, "Waiting for other work on this region")
                time.sleep(0.2)
        yield
