"""One pass over an extract, which writes the region's addresses, tiles and chargers into one SQLite file."""

import json
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from solver.model import InputError
from solver.model.travel import Floats
from solver.roads.addresses.index import PLACE_KM, AddressWriter
from solver.roads.earth import Box, Point
from solver.roads.progress import Progress
from solver.roads.streetmap import kinds
from solver.roads.streetmap.tiles import Kind, TileWriter

CELLS_PER_DEGREE = 100
_KEYS = ("highway", "building", "addr:housenumber", "place", "amenity", "boundary", *kinds.LINES, *kinds.AREAS)
_OTHER_NAMES = ("alt_name", "official_name", "short_name", *(f"name:{code}" for code in ("en", "de", "fr", "nl", "sv")))
_REPORT_EVERY = 2000
_OBJECTS_PER_BYTE = 0.02  # Only paces the progress bar.
_NUMBER_FIRST = frozenset(("US", "CA", "GB", "IE", "AU", "NZ", "FR", "LU", "ZA"))
_NUMBER_FIRST_ENDINGS = (" Street", " Road", " Avenue", " Lane", " Drive")


class Contents(NamedTuple):
    box: Box
    addresses: int
    chargers: int
    number_first: bool  # "12 High Street", not "Hauptstrasse 12".
    map_date: str


def read_extract(extract: Path, target: Path, progress: Progress, most_objects: int) -> Contents:
    scratch = target.with_suffix(".scratch")
    with closing(sqlite3.connect(target)) as database:
        database.execute("ATTACH ? AS scratch", (str(scratch),))
        for schema in ("main", "scratch"):  # A file that is not finished is thrown away, so it needs no journal.
            database.executescript(f"PRAGMA {schema}.journal_mode = OFF; PRAGMA {schema}.synchronous = OFF")
        reader = _Reader(database)
        usual = 100 + _OBJECTS_PER_BYTE * extract.stat().st_size
        objects = osmium.FileProcessor(extract).with_areas(osmium.filter.KeyFilter(*kinds.AREAS, "addr:housenumber"))
        objects.with_filter(osmium.filter.KeyFilter(*_KEYS))
        try:
            map_date = objects.header.get("osmosis_replication_timestamp")[:10]
            for count, each in enumerate(objects):
                if count % _REPORT_EVERY == 0:
                    progress(0.85 * count / (count + max(usual - count, usual / 10)), "Reading streets and addresses")
                    if count > most_objects:
                        raise InputError("The extract unpacks to far more than the size limit. Use a smaller area.")
                reader.add(each)
        except (RuntimeError, UnicodeDecodeError, osmium.InvalidLocationError) as error:
            raise InputError(f"The extract is damaged or incomplete ({error}). Download it again.") from error
        if not reader.cells:
            raise InputError("The extract has no roads. It may be cut short, or hold only other things.")
        for _ in reader.addresses.finish():
            progress(0.88, "Indexing the addresses")
        for _ in reader.tiles.finish():
            progress(0.95, "Drawing the street map")
        database.executemany("INSERT INTO cells VALUES (?, ?)", reader.cells)
        database.commit()
    scratch.unlink()
    rows, columns = zip(*reader.cells, strict=True)
    box = Box(*(edge / CELLS_PER_DEGREE for edge in (min(rows), min(columns), max(rows) + 1, max(columns) + 1)))
    return Contents(box, reader.addresses.houses, reader.chargers, reader.number_first(), map_date)


class _Reader:
    def __init__(self, database: sqlite3.Connection) -> None:
        database.executescript("""
            CREATE TABLE chargers (id TEXT PRIMARY KEY, lat REAL, lon REAL, tags TEXT);
            CREATE TABLE cells (row INTEGER, column INTEGER, PRIMARY KEY (row, column)) WITHOUT ROWID;
        """)
        self.addresses, self.tiles = AddressWriter(database), TileWriter(database)
        self.cells: set[tuple[int, int]] = set()  # Those with a road.
        self.chargers = 0
        self._database = database
        self._wkb = osmium.geom.WKBFactory()
        self._countries: Counter[str] = Counter()
        self._streets: Counter[bool] = Counter()

    def number_first(self) -> bool:
        country = self._countries.most_common(1)
        return bool(country and country[0][0] in _NUMBER_FIRST) or self._streets[True] > self._streets[False] / 3

    def add(self, each: Any) -> None:
        kind = each.type_str()
        if kind == "w":
            self._way(each)
        elif kind == "a" and not each.from_way():
            rings = [ring for outer in each.outer_rings() for ring in (outer, *each.inner_rings(outer))]
            if lines := [line for ring in rings if (line := self._line(ring)) is not None]:
                self._area(f"r{each.orig_id()}", each.tags, lines)
        elif kind == "n" and each.location.valid():
            self._spot(f"n{each.id}", each.tags, Point(each.lat, each.lon))
            if (place := each.tags.get("place")) in PLACE_KM and (name := each.tags.get("name")):
                self.addresses.add_place(place, name, Point(each.lat, each.lon), _other_names(each.tags))
                self.tiles.add_label(kinds.PLACES[place], Point(each.lat, each.lon), name)
        elif kind == "r" and each.tags.get("admin_level") in ("2", "3", "4", "5", "6"):
            for key in ("name", "ISO3166-1", "ref", *_OTHER_NAMES):
                self.addresses.add_area(each.tags.get(key, ""))

    def _line(self, nodes: Any) -> Floats | None:
        """Rows of longitude and latitude. At the edge of an extract, a way can lack some of its nodes."""
        try:
            return np.frombuffer(bytes.fromhex(self._wkb.create_linestring(nodes)), "<f8", offset=9).reshape(-1, 2)
        except (osmium.InvalidLocationError, RuntimeError):
            points = [(node.lon, node.lat) for node in nodes if node.location.valid()]
            return np.array(points) if len(points) > 1 else None

    def _way(self, way: Any) -> None:
        if (line := self._line(way.nodes)) is None:
            return
        tags = way.tags
        if road := kinds.ROADS.get(tags.get("highway")):
            name = tags.get("name", "")
            self.tiles.add_shape(road, [line], name)
            if road is not kinds.PATH:
                self.cells.update(map(tuple, (line[:, ::-1] * CELLS_PER_DEGREE // 1).astype(int).tolist()))
            if name:
                lon, lat = line[len(line) // 2].tolist()
                self.addresses.add_street(name, Point(lat, lon), _other_names(tags))
                self._streets[name.endswith(_NUMBER_FIRST_ENDINGS) or name.startswith("Rue ")] += 1
        elif "building" not in tags and (kind := _kind(tags, kinds.LINES)):
            if "tunnel" not in tags and "service" not in tags:
                self.tiles.add_shape(kind, [line], tags.get("name", "") if kind.name == "river" else "")
        elif way.is_closed():
            self._area(f"w{way.id}", tags, [line])

    def _area(self, osm_id: str, tags: Any, rings: list[Floats]) -> None:
        if kind := kinds.BUILDING if "building" in tags else _kind(tags, kinds.AREAS):
            self.tiles.add_shape(kind, rings, tags.get("name", "") if kind.name in ("water", "park") else "")
        if "addr:housenumber" in tags or "amenity" in tags:
            lons, lats = rings[0][1:].T.tolist()
            self._spot(osm_id, tags, Point(round(sum(lats) / len(lats), 7), round(sum(lons) / len(lons), 7)))

    def _spot(self, osm_id: str, tags: Any, point: Point) -> None:
        if number := tags.get("addr:housenumber"):
            street = tags.get("addr:street") or tags.get("addr:place", "")
            self.addresses.add_house(street, number, tags.get("addr:postcode", ""), tags.get("addr:city", ""), point)
            if country := tags.get("addr:country"):
                self._countries[country] += 1
                self.addresses.add_area(country)
            if state := tags.get("addr:state"):
                self.addresses.add_area(state)
        if tags.get("amenity") == "charging_station":
            self.chargers += 1
            row = (osm_id, *point, json.dumps(dict(tags)))
            self._database.execute("INSERT OR REPLACE INTO chargers VALUES (?, ?, ?, ?)", row)


def _kind(tags: Any, known: dict[str, dict[str, Kind]]) -> Kind | None:
    return next((kind for key, values in known.items() if (kind := values.get(tags.get(key)))), None)


def _other_names(tags: Any) -> list[str]:
    return [name for key in _OTHER_NAMES if (name := tags.get(key))]
