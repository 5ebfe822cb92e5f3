"""Questions to the tables that `index` writes."""

import sqlite3
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA

from solver.roads.addresses import spelling
from solver.roads.addresses.index import SHORTEST_WITH_SLIPS, slip_hash
from solver.roads.earth import Box, Point

_MOST_ROWS = 40
_TWO_SLIPS_FROM = 9  # Letters.


class Name(NamedTuple):
    id: int
    kind: int
    slips: int
    loose: bool  # A part of it was left out.


class House(NamedTuple):
    number: str
    town: int
    postcode: str
    point: Point
    guessed: bool  # The map does not say which town it is in.


class Postcode(NamedTuple):
    text: str
    town: int | None
    point: Point


def _listed(values: Collection[Any]) -> str:
    return ",".join("?" * len(values))


class Lookup:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._ask = database.execute
        self.names = lru_cache(maxsize=2**12)(self._names)
        self.text = lru_cache(maxsize=2**12)(self._text)
        self.postcode = lru_cache(maxsize=2**12)(self._postcode)
        self.centres = lru_cache(maxsize=2**12)(self._centres)
        self._streets_of = lru_cache(maxsize=64)(self._forms_in_town)

    def _names(self, as_typed: tuple[str, ...]) -> list[Name]:
        """The names that these words are, or are one slip from."""
        words = tuple(map(spelling.plain, as_typed))
        typed = {"".join(map(spelling.mended, words)): 1}
        typed |= dict.fromkeys(("".join(as_typed), "".join(words), spelling.key_of(list(words))), 0)
        probes = set(typed).union(
            *(spelling.one_letter_less(form) for form in typed if len(form) >= SHORTEST_WITH_SLIPS)
        )
        rows = self._ask(
            "SELECT DISTINCT name, kind, forms.text, loose FROM slips JOIN forms ON forms.id = form "
            f"JOIN names ON names.id = name WHERE hash IN ({_listed(probes)})",
            [slip_hash(probe) for probe in probes],
        )
        best: dict[int, Name] = {}
        for name, kind, form, loose in rows:
            slips = min(OSA.distance(form, each) + mended for each, mended in typed.items())
            found = Name(name, kind, slips, bool(loose))
            if self._may_be(found, form, words) and (name not in best or found[2:] < best[name][2:]):
                best[name] = found
        return list(best.values())

    def streets_like(self, words: tuple[str, ...], town: int) -> list[Name]:
        """A wider search, among the streets of one town."""
        forms, names = self._streets_of(town)
        near = [
            (Name(names[at], 0, int(slips), False), form)
            for typed in {"".join(words), spelling.key_of(list(words))}
            for form, slips, at in process.extract(typed, forms, scorer=OSA.distance, score_cutoff=2, limit=5)
        ]
        return [name for name, form in near if self._may_be(name, form, words)]

    def _may_be(self, name: Name, form: str, words: tuple[str, ...]) -> bool:
        if name.slips == 0:
            return True
        allowed = (len(form) >= SHORTEST_WITH_SLIPS) + (len(form) >= _TWO_SLIPS_FROM and not name.loose)
        if name.slips > allowed:
            return False
        return spelling.marks(list(words)) <= spelling.marks(spelling.words_of(self.text(name.id)))

    def _forms_in_town(self, town: int) -> tuple[list[str], list[int]]:
        rows = self._ask("SELECT text, id FROM streets JOIN names ON id = street WHERE town = ?", (town,)).fetchall()
        pairs = [(form, name) for text, name in rows for form in _both_forms(text)]
        return [form for form, _ in pairs], [name for _, name in pairs]

    def _text(self, name: int) -> str:
        row = self._ask("SELECT text FROM names WHERE id = ?", (name,)).fetchone()
        return str(row[0]) if row else ""

    def _postcode(self, key: str) -> Postcode | None:
        row = self._ask("SELECT text, town, lat, lon FROM postcodes WHERE key = ?", (key,)).fetchone()
        return Postcode(row[0], row[1], Point(row[2], row[3])) if row else None

    def _centres(self, town: int) -> list[tuple[Point, float]]:
        """Each place of this name, and how far it reaches in km."""
        return [
            (Point(lat, lon), km)
            for lat, lon, km in self._ask("SELECT lat, lon, km FROM towns WHERE town = ?", (town,))
        ]

    def towns_in(self, box: Box) -> dict[Point, str]:
        rows = self._ask("SELECT lat, lon, town FROM towns WHERE lat >= ? AND lon >= ? AND lat <= ? AND lon <= ?", box)
        return {Point(lat, lon): self.text(town) for lat, lon, town in rows.fetchall()}

    def has_streets(self, town: int) -> bool:
        return self._ask("SELECT 1 FROM streets WHERE town = ?", (town,)).fetchone() is not None

    def has_street(self, street: int, towns: Collection[int]) -> bool:
        query = f"SELECT 1 FROM streets WHERE street = ? AND town IN ({_listed(towns)})"
        return self._ask(query, (street, *towns)).fetchone() is not None

    def houses(
        self, street: int, whole: int, towns: Collection[int], codes: Collection[str], near: Point
    ) -> list[House]:
        """12, 12a and so on: those in these towns or postcodes if there are any, and else the nearest."""
        query = "SELECT number, town, postcode, lat, lon, guessed FROM houses WHERE street = ? AND whole = ?"
        rows = []
        if towns or codes:
            named = f" AND (town IN ({_listed(towns)}) OR postcode IN ({_listed(codes)}))"
            rows = self._ask(query + named, (street, whole, *towns, *codes)).fetchall()
        return _houses(rows or self._ask(query + _NEAREST, (street, whole, *near)))

    def streets(self, street: int, towns: Collection[int], near: Point) -> list[tuple[int, Point]]:
        """The towns that have such a street, with a point on it: these towns if any does, and else the nearest."""
        query = "SELECT town, lat, lon FROM streets WHERE street = ?"
        rows = self._ask(f"{query} AND town IN ({_listed(towns)})", (street, *towns)).fetchall()
        return [(town, Point(lat, lon)) for town, lat, lon in rows or self._ask(query + _NEAREST, (street, *near))]

    def neighbour(self, street: int, town: int, whole: int) -> House | None:
        """The house whose number is nearest, on the same side of the street if that is not much further."""
        rows = self._ask(
            "SELECT number, town, postcode, lat, lon, guessed FROM houses WHERE street = ?1 AND town = ?2 "
            "ORDER BY abs(whole - ?3) + 4 * (abs(whole - ?3) % 2) LIMIT 1",
            (street, town, whole),
        )
        return next(iter(_houses(rows)), None)


_NEAREST = f" ORDER BY abs(lat - ?) + abs(lon - ?) LIMIT {_MOST_ROWS}"


def _houses(rows: Iterable[Any]) -> list[House]:
    return [House(number, town, code, Point(lat, lon), bool(guessed)) for number, town, code, lat, lon, guessed in rows]


def _both_forms(text: str) -> set[str]:
    words = spelling.words_of(text)
    return {"".join(words), spelling.key_of(words)}
