"""A scenario's addresses with their matches, and what a planner does about them.

Nothing is stored about a match: it is looked up again, and compared with where the places are.
"""

from dataclasses import dataclass
from typing import Any

from django.db import transaction

from scenarios import storage
from scenarios.models import Scenario
from scenarios.roads.addresses import SETTLED, finder, key_of, point_of, remember, same_spot
from solver.model import InputError, limits
from solver.roads.addresses.match import Match
from solver.roads.earth import Point
from solver.roads.matrix import PLACE_LISTS

# The most doubtful first, each with its words and its tone.
STANDINGS = {
    "none": ("Not found", "bad"),
    "town": ("Town only", "bad"),
    "street": ("Street only", "bad"),
    "waiting": ("Not looked up yet", "info"),
    "likely": ("Likely", "warn"),
    SETTLED: ("Confirmed", "good"),
    "house": ("Sure", "good"),
    "given": ("Own position", "plain"),
}


def is_toss_up(match: Match) -> bool:
    return match.level == "street" and any(other.usable for other in match.others)


@dataclass
class Entry:
    """The places that share an address and a position, or the lack of one."""

    address: str
    point: Point | None
    places: list[dict[str, Any]]
    match: Match
    standing: str

    @property
    def token(self) -> str:
        return str(self.places[0]["id"])

    @property
    def label(self) -> str:
        return "Several fit" if is_toss_up(self.match) else STANDINGS[self.standing][0]

    @property
    def tone(self) -> str:
        return STANDINGS[self.standing][1]

    @property
    def shown_at(self) -> Point | None:
        return self.point or self.match.point

    @property
    def in_doubt(self) -> bool:
        return self.point is None or self.tone in ("bad", "warn")


def _groups(stored: Scenario) -> list[list[dict[str, Any]]]:
    groups: dict[tuple[str, Point | None], list[dict[str, Any]]] = {}
    for name in PLACE_LISTS:
        for row in getattr(stored, name).exclude(address=None).values("key", "name", "address", "lat", "lon"):
            if row["address"]:
                place = row | {"id": row["key"], "list": name}
                groups.setdefault((key_of(row["address"]), point_of(row)), []).append(place)
    return list(groups.values())


def entries(stored: Scenario) -> list[Entry]:
    groups, found = _groups(stored), []
    with finder(stored.team_id, stored) as looked_up:
        looked_up.expect(places[0]["address"] for places in groups)
        for places in groups:
            address, point = places[0]["address"], point_of(places[0])
            match = looked_up.find(address, ask=False)
            if point and not (match and same_spot(point, match.point)):
                found.append(Entry(address, point, places, Match(), "given"))
            else:
                found.append(Entry(address, point, places, match or Match(), match.level if match else "waiting"))
    order = list(STANDINGS)
    return sorted(found, key=lambda entry: (entry.point is not None, order.index(entry.standing)))


def look_up_rest(stored: Scenario) -> int:
    """Place what has no position and is matched well enough by now. Returns how many addresses that were."""
    waiting = [places for places in _groups(stored) if point_of(places[0]) is None]
    rows = [{"address": places[0]["address"]} for places in waiting]
    with finder(stored.team_id, stored) as found:
        found.place(rows)
    placed = [(places, row) for places, row in zip(waiting, rows, strict=True) if point_of(row)]
    with transaction.atomic():
        for places, row in placed:
            _update(stored, places, **row)
    return len(placed)


@transaction.atomic
def settle(stored: Scenario, token: str, shown: str, point: Point, found: str) -> str:
    """Put the places of an entry at this point, and remember it. `shown` is the address that the planner saw."""
    places = _places(stored, token, shown)
    with finder(stored.team_id, stored) as looked_up:
        several_fit = is_toss_up(looked_up.find(shown, ask=False) or Match())
    # The driver must know which town was meant, too.
    town = found.partition(", ")[2] if several_fit else ""
    address = f"{shown}, {town}"[: limits.MAX_TEXT_LENGTH] if town else shown
    _update(stored, places, address=address, **point._asdict())
    remember(stored.team_id, shown, point, found=found, corrected=address)
    return f"{address} is placed, and remembered for your team."


def retype(stored: Scenario, token: str, shown: str, typed: str) -> str:
    typed = " ".join(typed.split())
    if not typed or len(typed) > limits.MAX_TEXT_LENGTH:
        raise InputError(f"Type an address of at most {limits.MAX_TEXT_LENGTH} characters.")
    with finder(stored.team_id, stored) as found:
        match = found.find(typed) or Match()
    if not (match.point and (match.usable or match.level == SETTLED)):
        nearest = f" The nearest match is {match.found}." if match.found else ""
        raise InputError(f"“{typed}” is not sure either, so nothing was changed. {match.doubt}{nearest}")
    with transaction.atomic():
        _update(stored, _places(stored, token, shown), address=typed, **match.point._asdict())
        if key_of(shown) != key_of(typed):
            remember(stored.team_id, shown, match.point, found=match.found, corrected=typed)
    return f"Placed at {match.found or typed}. The correction is remembered for your team."


@transaction.atomic
def accept_likely(stored: Scenario) -> int:
    likely = [entry for entry in entries(stored) if entry.standing == "likely"]
    for entry in likely:
        if point := entry.shown_at:
            _update(stored, entry.places, **point._asdict())
            remember(stored.team_id, entry.address, point, found=entry.match.found)
    return len(likely)


def _places(stored: Scenario, token: str, shown: str) -> list[dict[str, Any]]:
    storage.lock(stored)
    for places in _groups(stored):
        if places[0]["id"] == token and places[0]["address"] == shown:
            return places
    raise InputError("Someone else has changed that address meanwhile, so nothing was done. Look again.")


def _update(stored: Scenario, places: list[dict[str, Any]], **values: Any) -> None:
    for name in PLACE_LISTS:
        changed = (place for place in places if any(place[field] != value for field, value in values.items()))
        if keys := [place["id"] for place in changed if place["list"] == name]:
            getattr(stored, name).filter(key__in=keys).update(**values)
