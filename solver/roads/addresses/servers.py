"""A user's own Nominatim or Photon server in place of a region's addresses, asked through geopy."""

import hashlib
import json
import sqlite3
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from geopy import geocoders
from geopy.exc import GeopyError
from geopy.extra.rate_limiter import RateLimiter
from rapidfuzz.distance import OSA

from solver.model import InputError
from solver.roads.addresses import spelling
from solver.roads.addresses.match import LEVELS, Match
from solver.roads.addresses.parsing import Address
from solver.roads.earth import Point

KINDS = ("nominatim", "photon")
_RESULTS = 3
_TIMEOUT_SECONDS = 10
_KEPT_DAYS = 30
_SAME_SPOT_KM = 0.15
_TOWN_KEYS = ("city", "town", "village", "municipality", "suburb", "district", "hamlet", "locality")


class AddressServer:
    """A `Geocoder`. Threads may share it, and then share its rate limit."""

    def __init__(self, kind: str, url: str, per_second: float, cache: Path) -> None:
        self._url, self._cache = url, cache
        parts = urlsplit(url)
        self._host = parts.netloc.rpartition("@")[2]
        where = {"domain": parts.netloc + parts.path.rstrip("/"), "scheme": parts.scheme}
        if kind == "photon":
            geocode = geocoders.Photon(**where, user_agent="evrp", timeout=_TIMEOUT_SECONDS).geocode
        else:
            server = geocoders.Nominatim(**where, user_agent="evrp", timeout=_TIMEOUT_SECONDS)
            geocode = partial(server.geocode, addressdetails=True)
        self._ask = RateLimiter(geocode, min_delay_seconds=1 / per_second, max_retries=0, swallow_exceptions=False)

    def find(self, address: str, near: Point | None = None) -> Match:
        answers = self._answers(" ".join(address.split())) if address.strip() else []
        matches = sorted((_judged(address, *each) for each in answers), key=lambda match: LEVELS.index(match.level))
        if not matches:
            return Match(doubt=f"The address server at {self._host} found nothing.")
        best, others = matches[0], tuple(matches[1:])
        for other in others:
            apart = best.point and other.point and best.point.km_to(other.point) > _SAME_SPOT_KM
            if best.usable and other.level == best.level and apart:
                return best._replace(level="street", doubt=f"{other.found} fits just as well.", others=others)
        return best._replace(others=others)

    def remembers(self, address: str) -> bool:
        """Whether `find` needs no request."""
        return self._kept(address) is not None

    def _key(self, address: str) -> str:
        return hashlib.sha256(f"{self._url} {' '.join(address.casefold().split())}".encode()).hexdigest()

    def _kept(self, address: str) -> Any:
        query = "SELECT answers FROM answers WHERE key = ? AND day > julianday() - ?"
        return self._in_cache(query, self._key(address), _KEPT_DAYS)

    def _answers(self, address: str) -> list[Any]:
        """Each is a latitude, a longitude and the parts of an address."""
        if kept := self._kept(address):
            return list(json.loads(kept[0]))
        try:
            answers = [
                [
                    float(found.latitude),
                    float(found.longitude),
                    dict(found.raw.get("address") or found.raw.get("properties") or {}),
                ]
                for found in self._ask(address, exactly_one=False, limit=_RESULTS) or ()
            ]
        except (GeopyError, LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"The address server at {self._host} gave no usable answer ({type(error).__name__}). "
                "Check that server and EVRP_GEOCODER_URL."
            ) from error
        self._in_cache(
            "INSERT OR REPLACE INTO answers VALUES (?, ?, julianday())", self._key(address), json.dumps(answers)
        )
        return answers

    def _in_cache(self, statement: str, *values: object) -> Any:
        """A cache that cannot be used only makes us slower."""
        with suppress(sqlite3.Error, OSError):
            self._cache.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with closing(sqlite3.connect(self._cache, isolation_level=None)) as database:
                database.execute("PRAGMA synchronous = OFF")
                database.execute("CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, answers TEXT, day REAL)")
                return database.execute(statement, values).fetchone()
        return None


def _judged(address: str, lat: float, lon: float, parts: dict[str, Any]) -> Match:
    """These servers return their nearest guess without saying so. We compare it with what was asked."""

    def part(*keys: str) -> str:
        return next((str(parts[key]) for key in keys if parts.get(key)), "")

    street = part("road", "street", "pedestrian") or (part("name") if parts.get("type") == "street" else "")
    number, town = part("house_number", "housenumber"), part(*_TOWN_KEYS) or part("name")
    found = ", ".join(filter(None, (f"{street} {number}".strip(), f"{part('postcode')} {town}".strip())))
    match = partial(Match, point=Point(lat, lon), found=found)
    if not street:
        return match("town", doubt="The server found no such street. This is only the town.")
    asked = Address(address)
    spans = {spelling.key_of(asked.words[span.start : span.end]): span for span in asked.spans()}

    def span_of(text: str) -> Any:
        return spans.get(spelling.key_of(spelling.words_of(text)))

    on_street = span_of(street)
    numbers = dict(asked.numbers(on_street)) if on_street else dict.fromkeys(asked.words, frozenset[int]())
    same = next((each for each in spelling.house_numbers(number) if each in numbers), None)
    if same is None:
        return match("street", doubt="The server did not find this house number.")
    if not on_street:
        slips = (OSA.distance(key, spelling.key_of(spelling.words_of(street)), score_cutoff=2) for key in spans)
        return match("likely" if min(slips) <= 2 else "street", doubt=f"The server's street is {street}.")
    rest = set(range(len(asked.words))) - on_street.positions - numbers[same] - asked.countries
    if rest and not any(span_of(part(key)) for key in (*_TOWN_KEYS, "postcode")):
        return match("street", doubt=f"The server has this address in {town or 'another place'}.")
    return match("house")
