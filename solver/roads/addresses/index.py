"""Writing the tables in which addresses are looked up.

`names` holds each street's and town's name once, and `forms` the ways to write it. `slips` leads from a form with one
letter left out to that form, so a misspelt name is found by a few look-ups, however many names there are.
"""

import sqlite3
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache

from solver.roads.addresses import spelling
from solver.roads.earth import Point

STREET, TOWN, AREA = range(3)
SHORTEST_WITH_SLIPS = 4
# How far from its centre an address may still go by a place's name.
PLACE_KM = {"city": 15.0, "borough": 5.0, "town": 5.0, "village": 2.5, "suburb": 2.5}
PLACE_KM |= {"hamlet": 1.0, "quarter": 1.5, "neighbourhood": 1.0}
_POSTAL_PLACES = ("city", "town", "village")
_POSTAL_TOWN_KM = 2.0
_LONGEST_NAME = 100
_BATCH = 20_000

_SCHEMA = """
    CREATE TABLE names (id INTEGER PRIMARY KEY, kind INTEGER, text TEXT);
    CREATE TABLE forms (id INTEGER PRIMARY KEY, name INTEGER, text TEXT, loose INTEGER);
    CREATE TABLE slips (hash INTEGER, form INTEGER, PRIMARY KEY (hash, form)) WITHOUT ROWID;
    CREATE TABLE houses (
        street INTEGER, whole INTEGER, town INTEGER, postcode TEXT, number TEXT, lat REAL, lon REAL, guessed INTEGER,
        PRIMARY KEY (street, whole, town, postcode, number, lat, lon)
    ) WITHOUT ROWID;
    CREATE TABLE streets (street INTEGER, town INTEGER, lat REAL, lon REAL, PRIMARY KEY (street, town)) WITHOUT ROWID;
    CREATE INDEX streets_by_town ON streets (town);
    CREATE TABLE towns (town INTEGER, lat REAL, lon REAL, km REAL, PRIMARY KEY (town, lat, lon)) WITHOUT ROWID;
    CREATE TABLE postcodes (key TEXT PRIMARY KEY, text TEXT, town INTEGER, lat REAL, lon REAL) WITHOUT ROWID;
    CREATE TABLE scratch.seen (street INTEGER, whole INTEGER, town INTEGER, postcode TEXT, number TEXT, lat, lon);
    CREATE TABLE scratch.all_slips (hash INTEGER, form INTEGER);
"""
_FINISH = (
    """INSERT OR IGNORE INTO houses
       SELECT street, whole, coalesce(town, town_at(lat, lon)), postcode, number, lat, lon, town IS NULL
       FROM seen WHERE whole IS NOT NULL ORDER BY 1, 2, 3""",
    # A street is where one of its houses is, or else one of its stretches. An average could lie far off a bend.
    "INSERT OR IGNORE INTO streets SELECT street, town, lat, lon FROM houses",
    "INSERT OR IGNORE INTO streets SELECT street, town_at(lat, lon), lat, lon FROM seen WHERE whole IS NULL",
    # Towns of one name are told apart by their postcodes.
    f"""INSERT OR IGNORE INTO towns SELECT town, avg(lat), avg(lon), {_POSTAL_TOWN_KM} FROM houses
        WHERE NOT guessed AND town NOT IN (SELECT town FROM towns) GROUP BY town, substr(postcode, 1, 2)""",
    "INSERT OR IGNORE INTO slips SELECT * FROM all_slips ORDER BY 1, 2",
)


def slip_hash(text: str) -> int:
    return zlib.crc32(text.encode())


class AddressWriter:
    """`database` has a schema `scratch` attached, for what is needed only until `finish`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_SCHEMA)
        self.houses = 0
        self._ids: dict[tuple[int, str], int] = {}
        self._forms: set[tuple[int, str]] = set()
        self._rows: list[tuple[object, ...]] = []
        self._postcodes: dict[str, tuple[str, int | None, float, float]] = {}
        self._towns_in_cell: dict[tuple[int, int], Counter[int]] = defaultdict(Counter)
        self._places: dict[tuple[int, int], list[tuple[int, Point, float]]] = defaultdict(list)
        self._name = lru_cache(maxsize=2**16)(self._new_name)

    def add_house(self, street: str, number: str, postcode: str, town: str, point: Point) -> None:
        street_id, town_id = self._name(STREET, street), self._name(TOWN, town)
        if street_id is None or not (numbers := spelling.house_numbers(number[:_LONGEST_NAME])):
            return
        self.houses += 1
        code = postcode if postcode.isdigit() else "".join(spelling.words_of(postcode[:12].partition("-")[0]))
        if code and (code not in self._postcodes or self._postcodes[code][1] is None):
            self._postcodes[code] = (postcode[:12], town_id, *point)
        if town_id is not None:
            self._towns_in_cell[_cell(point, 100)][town_id] += 1
        for each in numbers:
            self._add_row(street_id, spelling.whole_number(each), town_id, code, each, *point)

    def add_street(self, name: str, point: Point, other_names: Iterable[str] = ()) -> None:
        if (street := self._name(STREET, name)) is not None:
            self._add_row(street, None, None, "", "", *point)
            for other in other_names:
                self._add_forms(street, spelling.words_of(other[:_LONGEST_NAME]))

    def add_place(self, kind: str, name: str, point: Point, other_names: Iterable[str] = ()) -> None:
        if (town := self._name(TOWN, name)) is not None:
            self._database.execute("INSERT OR IGNORE INTO towns VALUES (?, ?, ?, ?)", (town, *point, PLACE_KM[kind]))
            if kind in _POSTAL_PLACES:
                self._places[_cell(point, 5)].append((town, point, PLACE_KM[kind]))
            for other in other_names:
                self._add_forms(town, spelling.words_of(other[:_LONGEST_NAME]))

    def add_area(self, name: str) -> None:
        """A country, state or county, which an address may name without telling us anything."""
        self._name(AREA, name)

    def finish(self) -> Iterator[None]:
        """Yields now and then, so that the caller can stop."""
        self._flush()
        guess = lru_cache(maxsize=2**16)(self._town_in)
        self._database.create_function("town_at", 2, lambda lat, lon: guess(_cell(Point(lat, lon), 100)))
        for statement in _FINISH:
            self._database.execute(statement)
            yield
        rows = ((code, *rest) for code, rest in self._postcodes.items())
        self._database.executemany("INSERT INTO postcodes VALUES (?, ?, ?, ?, ?)", rows)

    def _town_in(self, cell: tuple[int, int]) -> int:
        """For what names no town: the one that its neighbours name, or else the nearest for its size. 0 is none."""
        if cell in self._towns_in_cell:
            return self._towns_in_cell[cell].most_common(1)[0][0]
        point = Point((cell[0] + 0.5) / 100, (cell[1] + 0.5) / 100)
        row, column = _cell(point, 5)
        near = (
            each for up in (-1, 0, 1) for over in (-1, 0, 1) for each in self._places.get((row + up, column + over), ())
        )
        return min(((point.km_to(centre) / km, town) for town, centre, km in near), default=(0, 0))[1]

    def _add_row(self, *row: object) -> None:
        self._rows.append(row)
        if len(self._rows) >= _BATCH:
            self._flush()

    def _flush(self) -> None:
        self._database.executemany("INSERT INTO seen VALUES (?, ?, ?, ?, ?, ?, ?)", self._rows)
        self._rows.clear()

    def _new_name(self, kind: int, text: str) -> int | None:
        words = spelling.words_of(text[:_LONGEST_NAME])
        if not (key := spelling.key_of(words)):
            return None
        if (kind, key) not in self._ids:
            self._ids[kind, key] = name = len(self._ids) + 1
            self._database.execute("INSERT INTO names VALUES (?, ?, ?)", (name, kind, text[:_LONGEST_NAME]))
            self._add_forms(name, words)
            for form in sorted(spelling.typed_forms(text[:_LONGEST_NAME])):
                self._add_form(name, form, loose=False)
            if kind == STREET:
                loose = spelling.loose_keys(words)
            else:  # Gamprin-Bendern, Biel/Bienne, Frankfurt am Main
                parts = (
                    text.replace("/", "-").replace(" am ", "-").replace(" an der ", "-").replace("(", "-").split("-")
                )
                loose = {part for each in parts if len(part := spelling.key_of(spelling.words_of(each))) > 3}
            for form in loose:
                self._add_form(name, form, loose=True)
        return self._ids[kind, key]

    def _add_forms(self, name: int, words: list[str]) -> None:
        for form in (spelling.key_of(words), "".join(words)):
            self._add_form(name, form, loose=False)

    def _add_form(self, name: int, form: str, *, loose: bool) -> None:
        if not form or (name, form) in self._forms:
            return
        self._forms.add((name, form))
        number = len(self._forms)
        self._database.execute("INSERT INTO forms VALUES (?, ?, ?, ?)", (number, name, form, loose))
        slips = {form} | (spelling.one_letter_less(form) if len(form) >= SHORTEST_WITH_SLIPS else set())
        self._database.executemany("INSERT INTO all_slips VALUES (?, ?)", [(slip_hash(each), number) for each in slips])


def _cell(point: Point, per_degree: int) -> tuple[int, int]:
    return int(point.lat * per_degree // 1), int(point.lon * per_degree // 1)
