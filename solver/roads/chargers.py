"""The public chargers on a map, from OpenStreetMap's tags."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from solver.model import limits
from solver.roads.earth import Point

Tags = Mapping[str, str]
_CONNECTORS = {
    **dict.fromkeys(("type2_combo", "type1_combo", "tesla_supercharger_ccs"), "CCS"),
    **dict.fromkeys(("type2", "type2_cable"), "Type 2"),
    **dict.fromkeys(("type1", "type1_cable"), "J1772"),
    **dict.fromkeys(("tesla_supercharger", "tesla_destination", "nacs"), "Tesla"),
    **dict.fromkeys(("cee_blue", "cee_red_16a", "cee_red_32a"), "CEE"),
    **dict.fromkeys(("schuko", "typee", "bs1363", "sev1011_t13", "sev1011_t23", "nema_5_15"), "Household"),
    **dict.fromkeys(("type3", "type3a", "type3c"), "Type 3"),
    **dict.fromkeys(("gb_ac", "gb_dc"), "GB/T"),
    "chademo": "CHAdeMO",
    "mcs": "MCS",
}
_PUBLIC = ("yes", "public", "permissive", "designated", "unknown")
_POWER = re.compile(r"(\d{1,7}(?:[.,]\d{1,3})?)\s*(kw|kva|mw|w)?\b")
_KW_PER = {"kw": 1, "kva": 1, "mw": 1000, "w": 0.001, "": 1}
_PLAUSIBLE_KW = (1, 4000)


class Outlet(NamedTuple):
    connectors: tuple[str, ...]  # Empty if the map does not say.
    kw: float | None
    plugs: int


class MappedStation(NamedTuple):
    id: str
    name: str
    point: Point
    beside: Point  # The nearest of the points around which it was looked for.
    address: str
    hours: str  # As the map has them: "Mo-Fr 07:00-19:00".
    outlets: list[Outlet]

    @property
    def km(self) -> float:
        return self.point.km_to(self.beside)

    def named_after(self, towns: Mapping[Point, str]) -> "MappedStation":
        """Most have only their operator's name and no address, so a driver could not tell them apart."""
        if self.address or not towns:
            return self
        lat, lon = self.point
        narrowing = math.cos(math.radians(lat))
        town = towns[min(towns, key=lambda centre: math.hypot(centre.lat - lat, (centre.lon - lon) * narrowing))]
        return self if town in self.name else self._replace(name=f"{self.name}, {town}"[: limits.MAX_TEXT_LENGTH])


class Nearby(NamedTuple):
    stations: list[MappedStation]  # The nearest first.
    left_out: Counter[str]  # How many, for each reason.


def nearby(mapped: Iterable[tuple[str, Point, Tags]], points: Sequence[Point], km: float) -> Nearby:
    found = Nearby([], Counter())
    spots = {(round(point.lat, 2), round(point.lon, 2)): point for point in points} if len(points) > 200 else {}
    for osm_id, point, tags in mapped:
        if point.km_to(beside := min(spots.values() or points, key=point.km_to)) > km:
            continue
        if reason := _unusable(tags):
            found.left_out[reason] += 1
            continue
        name = tags.get("name") or tags.get("operator") or tags.get("brand") or "Public charger"
        lines = (("addr:street", "addr:housenumber"), ("addr:postcode", "addr:city"))
        address = ", ".join(filter(None, (" ".join(tags[key] for key in line if key in tags) for line in lines)))
        name, address = name[: limits.MAX_TEXT_LENGTH], address[: limits.MAX_TEXT_LENGTH]
        hours = tags.get("opening_hours", "")
        found.stations.append(MappedStation(f"osm-{osm_id}", name, point, beside, address, hours, _outlets(tags)))
    found.stations.sort(key=lambda station: station.km)
    return found


def _unusable(tags: Tags) -> str:
    for_cars = tags.get("motorcar") or tags.get("motor_vehicle") or tags.get("car")
    has_car_socket = any(_count(tags.get(f"socket:{key}")) for key, name in _CONNECTORS.items() if name != "Household")
    for_others = any(tags.get(key) in _PUBLIC for key in ("bicycle", "scooter", "boat", "bus"))
    if for_cars == "no" or (for_others and not for_cars and not has_car_socket):
        return "for bicycles or other vehicles"
    if tags.get("access", "yes") not in _PUBLIC or (for_cars or "yes") not in _PUBLIC:
        return "private or for customers only"
    out_of_use = tags.get("operational_status") in ("broken", "closed", "out_of_order") or tags.get("disused") == "yes"
    return "out of use" if out_of_use or tags.get("opening_hours") in ("closed", "off") else ""


def _outlets(tags: Tags) -> list[Outlet]:
    """Sockets of one power are taken for the cables of the same posts, each of which charges one vehicle at a time."""
    capacity = _count(tags.get("capacity"))
    overall = _kw(tags.get("charging_station:output") or tags.get("maxpower") or "")
    sockets = {key: count for key in _CONNECTORS if (count := _count(tags.get(f"socket:{key}")))}
    if any(_CONNECTORS[key] != "Household" for key in sockets):
        sockets = {key: count for key, count in sockets.items() if _CONNECTORS[key] != "Household"}
    if not sockets:
        return [Outlet((), overall, capacity or 1)]
    groups: dict[tuple[float | None, str], Counter[str]] = {}
    for key, count in sockets.items():
        kw = _kw(tags.get(f"socket:{key}:output", "")) or (overall if len(sockets) == 1 else None)
        groups.setdefault((kw, "" if kw else _CONNECTORS[key]), Counter())[_CONNECTORS[key]] += count
    plugs = [max(counts.values()) for counts in groups.values()]
    while capacity and sum(plugs) > capacity and max(plugs) > 1:  # More cables than bays.
        plugs[plugs.index(max(plugs))] -= 1
    return [Outlet(tuple(counts), kw, count) for ((kw, _), counts), count in zip(groups.items(), plugs, strict=True)]


def _count(text: str | None) -> int:
    found = re.match(r"\d{1,4}", text or "")
    return min(int(found[0]), limits.MAX_PLUGS) if found else int(text == "yes")


def _kw(text: str) -> float | None:
    """The lowest of those listed, since a driver cannot count on getting the fastest plug."""
    powers = (float(number.replace(",", ".")) * _KW_PER[unit] for number, unit in _POWER.findall(text.lower()))
    return min((kw for kw in powers if _PLAUSIBLE_KW[0] <= kw <= _PLAUSIBLE_KW[1]), default=None)
