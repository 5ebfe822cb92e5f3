"""Stations from a table, in which a row is one kind of charger or, as in public registers, a count of each."""

import re
from typing import Any

from solver.formats.errors import shown
from solver.formats.lists.reading import Catalogue, Document
from solver.formats.lists.rows import Lookup, Rows
from solver.formats.tables import header_key
from solver.model import Charger, ChargerType, Station, limits

_PLACE_FIELDS = ("id", "name", "x", "y", "lat", "lon", "opens", "closes", "address")
_CHARGER_FIELDS = ("plugs", "price_per_kwh", "availability", "build_cost")
# P and T are the US station locator's codes for planned and temporarily closed.
_NOT_OPEN = {"p", "t", "planned", "closed", "removed", "inactive", "outofservice", "temporarilyunavailable"}
_USUAL_KW = {"slow": 22, "fast": 50}
_FASTEST_AC_KW = 43


def usual_type(speed: str, charger_types: list[Document]) -> str:
    """The id of the type that is nearest to what registers call a "slow" or a "fast" plug; "" if there is none."""
    peaks = {kind["id"]: max(kw for _, kw in kind["curve"]) for kind in reversed(charger_types) if kind.get("curve")}
    fitting = [key for key in reversed(peaks) if (peaks[key] > _FASTEST_AC_KW) == (speed == "fast")]
    return min(fitting, key=lambda key: abs(peaks[key] - _USUAL_KW[speed]), default="")


class Stations:
    """Builds the stations, and adds the charger types and queue profiles that they need to `document`."""

    def __init__(self, rows: Rows, document: Document, catalogue: Catalogue) -> None:
        self.rows, self.document, self.catalogue = rows, document, catalogue
        for name in ("charger_types", "queue_profiles"):
            document[name] = list(document.get(name) or [])
        self.own_types = list(document["charger_types"])
        self.types = Lookup("charger type", [*self.own_types, *catalogue.charger_types])
        self.profiles = Lookup("queue profile", document["queue_profiles"])
        self.counted = [speed for speed in _USUAL_KW if rows.has(f"{speed}_plugs")]

    def build(self) -> dict[int, Document]:
        """Each station, by the index of its first row."""
        self._assume_types()
        stations: dict[int, Document] = {}
        first_row: dict[str, int] = {}
        closed = unplugged = 0
        for index, values in self.rows.kept():
            if header_key(values.get("status", "")) in _NOT_OPEN:
                closed += 1
                continue
            offers = self._offers(index, values)
            if self.counted and not offers and not self.rows.is_faulty(index) and not self.rows.reading.lacks:
                unplugged += 1
                continue
            place = {name: values[name] for name in _PLACE_FIELDS if name in values}
            first = first_row.setdefault(place["id"], index) if "id" in place else index
            station = stations.setdefault(first, place | {"chargers": []})
            self._check_same_place(index, place, station, first)
            for offer in offers:
                self._add_charger(index, station, self._with_queue(index, values, offer))
        for index, station in stations.items():
            # The chargers were checked on their own rows.
            self.rows.validate(index, Station, station | {"chargers": [{"type": "any"}]})
        notes = self.rows.reading.notes
        if closed:
            notes.append(f"Left out because their status is planned or closed: {closed:,} of the stations.")
        if unplugged:
            notes.append(f"Left out because they have no slow or fast plug: {unplugged:,} of the stations.")
        return stations

    def _assume_types(self) -> None:
        rows = self.rows
        for speed in self.counted:
            if not rows.has(name := f"{speed}_type"):
                usual = usual_type(speed, self.own_types) or usual_type(speed, list(self.catalogue.charger_types))
                self._assume(name, usual, f"The {speed} plugs")
        if not (self.counted or rows.has("type") or rows.has("power_kw")):
            self._assume("type", self.own_types[0]["id"] if len(self.own_types) == 1 else "", "All chargers")

    def _assume(self, name: str, kind: str, which: str) -> None:
        if not kind:
            self.rows.lack(
                name, f"No column gives it. Choose one for all rows: {', '.join(reversed(self.types.rows))}."
            )
            return
        self.rows.reading.notes.append(f"{which} were taken to be of the type {shown(kind)}.")
        for values in self.rows.values:
            values[name] = kind

    def _offers(self, index: int, values: Document) -> list[Document]:
        shared = {name: values[name] for name in _CHARGER_FIELDS if name in values}
        wanted: list[tuple[str, str, Document]] = [
            (f"{speed}_type", values.get(f"{speed}_type", ""), {"plugs": values[f"{speed}_plugs"]})
            for speed in self.counted
            if values.get(f"{speed}_plugs")
        ]
        if "power_kw" in values and not self.types.find(values.get("type", "")) and not wanted:
            kind = self._type_of_power(index, values["power_kw"])
            return [{"type": kind, **shared}] if kind else []
        if text := values.get("type"):
            names = [text] if self.types.find(text) else re.split(r"\s*[;,|+]\s*", text)
            wanted = wanted or [("type", name, {}) for name in names[: limits.MAX_CHARGER_TYPES]]
        elif not self.counted:
            self.rows.fault(index, "power_kw" if self.rows.has("power_kw") else "type", "is required.")
        offers = []
        for field, name, own in wanted:
            if kind := self.rows.resolve(index, field, name, self.types):
                self._adopt("charger_types", self.types.rows[kind])
                offers.append({"type": kind, **shared, **own})
        return offers

    def _type_of_power(self, index: int, kw: float) -> str | None:
        if not 0.1 <= kw <= 10_000:
            self.rows.fault(index, "power_kw", f"{kw:g} kW is not the power of a charger.")
            return None
        for kind in self.document["charger_types"]:
            if kind.get("curve") and max(step[1] for step in kind["curve"]) == kw:
                return str(kind["id"])
        # A new type costs what the nearest known one does.
        plugged = [kind for kind in self.types.rows.values() if kind.get("curve")]
        nearest = min(plugged, key=lambda kind: abs(kind["curve"][0][1] - kw), default={})
        kind = nearest | {"id": f"{kw:g}kW", "name": f"{kw:g} kW", "curve": [[0, kw]], "swap": False}
        self.rows.validate(index, ChargerType, kind)
        self._adopt("charger_types", kind)
        return str(kind["id"])

    def _with_queue(self, index: int, values: Document, charger: Document) -> Document:
        name = "queue" if "queue" in values else "traffic"
        text, plugs = values.get(name, "none"), charger.get("plugs", 1)
        known = self.profiles.find(text) if name == "queue" else None
        if known is None and text.lower() == "none":
            return charger
        if known is None and text.lower() in self.catalogue.traffic_levels and self.catalogue.queue_profile:
            if plugs is None or not 1 <= plugs <= limits.MAX_PLUGS:
                return charger
            profile = self.catalogue.queue_profile(text.lower(), int(plugs))
            self._adopt("queue_profiles", profile)
            return charger | {"queue": profile["id"]}
        return charger | {"queue": self.rows.resolve(index, name, text, self.profiles)}

    def _adopt(self, name: str, row: Document) -> None:
        if all(row["id"] != present["id"] for present in self.document[name]):
            self.document[name].append(row)

    def _check_same_place(self, index: int, place: Document, station: Document, first: int) -> None:
        for name, value in place.items():
            if name not in ("name", "address") and station.setdefault(name, value) != value:
                number = self.rows.table.rows[first].number
                self.rows.fault(index, "id", f"Row {number} has this id too, with another place or other hours.")

    def _add_charger(self, index: int, station: Document, charger: Document) -> None:
        if self.counted and not 1 <= (charger.get("plugs") or 1) <= limits.MAX_PLUGS:
            speed = next(
                speed for speed in self.counted if self.rows.values[index].get(f"{speed}_plugs") == charger["plugs"]
            )
            self.rows.fault(index, f"{speed}_plugs", f"must be from 0 to {limits.MAX_PLUGS}.")
            return
        self.rows.validate(index, Charger, charger)
        twin: Any = next((other for other in station["chargers"] if other["type"] == charger["type"]), None)
        if twin is None:
            station["chargers"].append(charger)
        elif twin | {"plugs": 0} == charger | {"plugs": 0} and twin.get("plugs", 1) and charger.get("plugs", 1):
            # Registers often list a station's plugs one to a row.
            twin["plugs"] = twin.get("plugs", 1) + charger.get("plugs", 1)
            self.rows.validate(index, Charger, twin)
        else:
            self.rows.fault(
                index, "type", "This station already has this type of charger. Give it once, with its plugs."
            )
