"""Looking up a team's addresses: first among those that its planners have settled, then on the maps."""

import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from django.utils import timezone

from scenarios.models import KnownAddress, Scenario
from scenarios.roads.sources import region_of, sources
from solver.model import InputError, Problem
from solver.roads.addresses import spelling
from solver.roads.addresses.match import LEVELS, Geocoder, Match
from solver.roads.earth import Point
from solver.roads.regions.region import Region

Row = dict[str, Any]
SETTLED = "settled"  # The level of a match that a planner has accepted or made.
_SERVER_SECONDS = 8  # What one page may spend waiting for a user's own address server.
_SAME_KM = 0.002
_BATCH = 500


def key_of(address: str) -> str:
    words = map(spelling.shortened, spelling.words_of(address))
    return "".join(word if word.isalpha() else f" {word} " for word in words) or address


def can_look_up() -> bool:
    return sources().own_geocoder is not None or bool(sources().regions.all())


def point_of(row: Row) -> Point | None:
    return None if row.get("lat") is None or row.get("lon") is None else Point(row["lat"], row["lon"])


def same_spot(one: Point | None, other: Point | None) -> bool:
    return one is not None and other is not None and one.km_to(other) < _SAME_KM


def remember(team_id: int, typed: str, point: Point, *, found: str = "", corrected: str = "") -> None:
    """From now on `typed` is at this point for the team, and is written `corrected` if that is given."""
    values = {"address": corrected or typed, "found": found, "updated_at": timezone.now(), **point._asdict()}
    for key in {key_of(typed), key_of(corrected or typed)}:
        KnownAddress.objects.update_or_create(team_id=team_id, key=key, defaults=values)


class Finder:
    def __init__(self, team_id: int | None, geocoders: list[Geocoder], near: Point | None) -> None:
        self._team_id, self._geocoders, self._near = team_id, geocoders, near
        self._deadline = time.monotonic() + _SERVER_SECONDS
        self._known: dict[str, KnownAddress | None] = {}
        self._matches: dict[str, Match] = {}

    def expect(self, addresses: Iterable[str]) -> None:
        """Fetch what the team knows of these addresses in a few queries, not in one each."""
        keys = list({key_of(address) for address in addresses} - self._known.keys())
        self._known |= dict.fromkeys(keys)
        for start in range(0, len(keys), _BATCH):
            batch = KnownAddress.objects.filter(team=self._team_id, key__in=keys[start : start + _BATCH])
            self._known |= {each.key: each for each in batch}

    def known(self, address: str) -> KnownAddress | None:
        self.expect([address])
        return self._known[key_of(address)]

    def find(self, address: str, *, ask: bool = True) -> Match | None:
        """None if it would take a request to the user's own server, and there is no time for that or no `ask`."""
        if known := self.known(address):
            return Match(SETTLED, Point(known.lat, known.lon), known.found)
        if address not in self._matches:
            server = sources().own_geocoder
            if server and not (ask and time.monotonic() < self._deadline) and not server.remembers(address):
                return None
            best = Match(doubt="There is no region to look in yet.")
            for number, geocoder in enumerate(self._geocoders):
                match = geocoder.find(address, self._near)
                if not number or LEVELS.index(match.level) < LEVELS.index(best.level):
                    best = match
                elif match.usable and match.level == best.level and match.found != best.found:
                    best = best._replace(level="street", doubt=f"{match.found} fits just as well.", others=(match,))
            self._matches[address] = best
        return self._matches[address]

    def place(self, rows: list[Row]) -> dict[int, str]:
        """A `Placer`. A doubtful address gets no position, so no plan can rest on it before a planner has looked."""
        self.expect(row["address"] for row in rows)
        for row in rows:
            match, known = self.find(row["address"]), self.known(row["address"])
            if match and match.point and (match.usable or known):
                row.update(match.point._asdict())
            if known and key_of(known.address) != known.key:
                row["address"] = known.address
        return {}


@contextmanager
def finder(team_id: int | None, stored: Scenario | None = None) -> Iterator[Finder]:
    """Looks in the scenario's own region if it has one, and else in all."""
    own = region_of(stored) if stored else None
    regions: list[Region | None] = [own] if own or sources().own_geocoder else [*sources().regions.all()]
    depot = stored.depots.exclude(lat=None).values("lat", "lon").first() if stored else None
    with ExitStack() as stack:
        geocoders = [stack.enter_context(sources().geocoder(region)) for region in regions]
        yield Finder(team_id, geocoders, point_of(dict(depot)) if depot else None)


class ImportPlacer:
    """The `Placer` of one reading of an upload. It keeps count, for the page."""

    def __init__(self, team_id: int | None, stored: Scenario | None) -> None:
        self._team_id, self._stored = team_id, stored
        self.rows = self.unplaced = self.likely = 0

    def __call__(self, rows: list[Row]) -> dict[int, str]:
        with finder(self._team_id, self._stored) as found:
            found.place(rows)
            matches = [found.find(row["address"], ask=False) for row in rows if point_of(row)]
        self.rows += len(rows)
        self.unplaced += len(rows) - len(matches)
        self.likely += sum(match is not None and match.level == "likely" for match in matches)
        return {}

    def locate(self, address: str) -> Point:
        return locate(self._team_id, self._stored, address)

    @property
    def note(self) -> str:
        sure = self.rows - self.unplaced - self.likely
        counts = ((sure, "sure"), (self.likely, "likely"), (self.unplaced, "not placed yet"))
        told = ", ".join(f"{rows:,} {word}" for rows, word in counts if rows)
        return f"The addresses were looked up: {told}." + " You review them next." * (sure < self.rows)


def locate(team_id: int | None, stored: Scenario | None, address: str) -> Point:
    """The position of one typed address, or an `InputError` that says why it is in doubt."""
    with finder(team_id, stored) as found:
        match = found.find(address) or Match()
    if match.point and (match.usable or match.level == SETTLED):
        return match.point
    nearest = f" The nearest match is {match.found}." if match.found else ""
    message = f"The map does not show for sure where this is. {match.doubt}{nearest} Correct it, or give the position."
    raise InputError(Problem(message, field="address"))


def follow_edit(stored: Scenario, before: Row, after: Row) -> Row:
    """An edited place. Its position follows its address, and a planner's own position is kept and remembered."""
    old, new, was, now = before.get("address"), after.get("address"), point_of(before), point_of(after)
    if stored.metric != "great_circle" or not new or (now and (old, was) == (new, now)) or not can_look_up():
        return after
    if now is None:
        half_given = after.get("lat") is not None or after.get("lon") is not None
        return after if half_given else after | locate(stored.team_id, stored, new)._asdict()
    with finder(stored.team_id, stored) as found:
        match = found.find(old, ask=False) if old else None
    followed = match is not None and same_spot(match.point, was)
    if old != new and was == now and followed:
        return after | locate(stored.team_id, stored, new)._asdict()
    if old == new and (followed or was is None):
        remember(stored.team_id, new, now)
    return after
