"""Stations from a table, in which a row is a station, one kind of its chargers, or a single plug."""

import re
from collections import Counter
from typing import Any, NamedTuple

from solver.formats.lists.charger_types import ChargerTypes, assumed_kw, type_note, usual_type
from solver.formats.lists.plugs import Layout, Plug, is_ac, plug
from solver.formats.lists.reading import Catalogue, Document
from solver.formats.lists.rows import Lookup, Rows
from solver.formats.lists.tags import connectors_in, family
from solver.formats.tables import header_key
from solver.model import Charger, Station, limits

_PLACE_FIELDS = ("id", "name", "x", "y", "lat", "lon", "opens", "closes", "address")
_CHARGER_FIELDS = ("plugs", "price_per_kwh", "availability", "build_cost")
_POINT_IDS = (
    *("id pdc itinerance", "id pdc", "evse id", "point", "port"),
    *(
        f"{thing} {word}"
        for thing in ("point", "charge point", "plug", "connector", "port", "socket", "outlet")
        for word in ("id", "no", "nr")
    ),
)
_COUNTS = {"station": "The station's, repeated on each row", "row": "That row's own: add them up"}


def is_id(text: str) -> bool:
    """France's register says "Non concerné" where there is none."""
    return header_key(text) not in ("", "nonconcerne", "na", "null", "none")


class _Offer(NamedTuple):
    """Plugs of one row, and the type that the row or the planner names for them."""

    row: int
    plug: Plug
    like: str = ""


class Stations:
    """Builds the stations, and adds the charger types and queue profiles that they need to the reading's document."""

    def __init__(self, rows: Rows, catalogue: Catalogue, *, is_register: bool) -> None:
        self.rows, self.catalogue, self.is_register = rows, catalogue, is_register
        document = rows.reading.document
        self.types, self.layout = ChargerTypes(document, catalogue), Layout(rows)
        self.profile_rows = document["queue_profiles"] = list(document.get("queue_profiles") or [])
        self.profiles = Lookup("queue profile", self.profile_rows)
        self.point_column = rows.table.find(*_POINT_IDS)
        if self.point_column is not None and self.point_column not in rows.reading.columns.values():
            rows.reading.other_columns[self.point_column] = "Plugs"
        self.assumed: dict[float, list[int]] = {}
        self.rows_of_id = Counter(values.get("id") for values in rows.values)

    def offers(self) -> dict[int, list[_Offer]]:
        """What each station has, by the index of its first row."""
        self._assume_types()
        stations: dict[int, list[_Offer]] = {}
        first_row: dict[str, int] = {}
        points = set()
        for index, values in self.rows.kept():
            point = self._point(index)
            offers = self._offers(index, values)
            if (
                not offers
                and self.layout.gives_plugs
                and not self.rows.is_faulty(index)
                and not self.rows.reading.lacks
            ):
                self.rows.leave_out(index, "they have no working plug of a known kind or power")
            elif self.is_register and point and (values.get("id"), point) in points:
                self.rows.leave_out(index, "they repeat a charge point")
            else:
                points.add((values.get("id"), point))
                first = first_row.setdefault(values["id"], index) if "id" in values else index
                self._check_same_place(index, first)
                stations.setdefault(first, []).extend(offers)
        return self._count_once(stations)

    def build(self, stations: dict[int, list[_Offer]]) -> dict[int, Document]:
        rows, built = self.rows, {}
        rows.reading.notes += self.types.make_room(
            each.plug for own in stations.values() for each in own if not each.like
        )
        for first, offers in stations.items():
            station = {name: rows.values[first][name] for name in _PLACE_FIELDS if name in rows.values[first]}
            station["chargers"] = []
            for offer in offers:
                self._add_charger(station, offer)
            for charger, offer in zip(station["chargers"], self._firsts(offers), strict=False):
                self._give_queue(charger, offer.row)
            # The chargers were checked on their own rows.
            rows.validate(first, Station, station | {"chargers": [{"type": "any"}]})
            if station["chargers"] or not offers or any(rows.is_faulty(each.row) for each in offers):
                built[first] = station
        kept = {offer.row for offers in stations.values() for offer in offers}
        for kw, indexes in sorted(self.assumed.items()):
            if indexes := [index for index in indexes if index in kept]:
                rows.reading.notes.append(
                    f"No power is given, so {kw:g} kW is assumed for plugs in {rows.listed(indexes)}."
                )
        new_types = self.types.rows[len(self.types.own) :]
        vehicles = rows.reading.document.get("vehicle_types") or []
        if any(kind.get("connectors") for kind in new_types) and any(
            each.get("connectors") is None for each in vehicles
        ):
            rows.reading.notes.append("A vehicle with no connectors may use every charger. Give yours theirs.")
        return built

    def _firsts(self, offers: list[_Offer]) -> list[_Offer]:
        """The first offer of each type."""
        firsts: dict[str | None, _Offer] = {}
        for offer in offers:
            firsts.setdefault(self.types.of(offer.plug, offer.like), offer)
        return [offer for kind, offer in firsts.items() if kind]

    def _point(self, index: int) -> str:
        text = "" if self.point_column is None else self.rows.table.rows[index].cells[self.point_column]
        return text if is_id(text) else ""

    def _assume_types(self) -> None:
        rows = self.rows
        # A register's plugs get the power that is usual in its country, not the scenario's types.
        for speed in () if self.is_register else self.layout.counted:
            if not rows.has(name := f"{speed}_type"):
                usual = usual_type(speed, self.types.own) or usual_type(speed, list(self.catalogue.charger_types))
                self._assume(name, usual, f"The {speed} plugs")
        if not (self.layout.gives_plugs or rows.has("type") or rows.has("power_kw")):
            self._assume("type", self.types.own[0]["id"] if len(self.types.own) == 1 else "", "All chargers")

    def _assume(self, name: str, kind: str, which: str) -> None:
        if not kind:
            known = ", ".join(reversed(self.types.named.rows))
            self.rows.lack(name, f"No column gives it. Choose one for all rows: {known}.")
            return
        self.rows.reading.notes.append(type_note(which, kind))
        for values in self.rows.values:
            values[name] = kind

    def _offers(self, index: int, values: Document) -> list[_Offer]:
        plugs, text = self.layout.plugs(index, values), values.get("type", "")
        if text and not self.layout.counted and (named := self._named_types(index, text, plugs)) is not None:
            return named
        if text and not self.layout.counted and not self.layout.groups and len(plugs) < 2:
            # Not one of our types, but words such as "CCS 50 kW" or "Rapid".
            known, stated = plugs[0] if plugs else Plug(), re.search(r"(\d{1,4}(?:[.,]\d+)?)\s?kw\b", text.lower())
            kw = known.kw or (float(stated[1].replace(",", ".")) if stated and "over" not in text.lower() else None)
            connectors = known.connectors or tuple(filter(family, connectors_in(text)))
            plugs = [plug(kw, connectors, is_ac(text) if known.ac is None else known.ac, known.number)]
        elif not plugs and not self.layout.gives_plugs:
            self.rows.fault(index, "power_kw" if self.rows.has("power_kw") else "type", "is required.")
        offers = []
        for each in plugs:
            name = each.field.replace("_plugs", "_type")
            if each.kw is None and values.get(name):
                if like := self.rows.resolve(index, name, values[name], self.types.named):
                    offers.append(_Offer(index, each, like))
            elif each.kw is None:
                if self.assumed.setdefault(assumed_kw(each), [index])[-1] != index:
                    self.assumed[assumed_kw(each)].append(index)
                offers.append(_Offer(index, each._replace(kw=assumed_kw(each), ac=each.ac is not False)))
            elif 0.1 <= each.kw <= 10_000:
                offers.append(_Offer(index, each))
            else:
                self.rows.fault(index, "power_kw", f"{each.kw:g} kW is not the power of a charger.")
        return offers

    def _named_types(self, index: int, text: str, plugs: list[Plug]) -> list[_Offer] | None:
        """None if the cell describes the charger instead of naming types."""
        find = self.types.named.find
        names = [text] if find(text) else re.split(r"\s*[;,|+]\s*", text)[: limits.MAX_CHARGER_TYPES]
        describes = plugs or family(text) or is_ac(text) is not None or re.search(r"(?i)\d\s?kw\b", text)
        if describes and not all(map(find, names)):
            return None
        kinds = (self.rows.resolve(index, "type", name, self.types.named) for name in names)
        known = plugs[0] if len(plugs) == len(names) == 1 else Plug()
        return [_Offer(index, known, kind) for kind in kinds if kind]

    def _count_once(self, stations: dict[int, list[_Offer]]) -> dict[int, list[_Offer]]:
        """A list with a row for each plug often repeats the station's number of plugs on every one of them."""
        if self.layout.counted:
            for first, offers in stations.items():
                by_speed = (
                    [each for each in offers if each.plug.field == f"{speed}_plugs"] for speed in self.layout.counted
                )
                stations[first] = [
                    each for own in by_speed for each in self._shared_out(own, [each.plug.number for each in own])
                ]
            return stations
        counts = {
            first: [self.rows.values[each.row].get("plugs") for each in offers]
            for first, offers in stations.items()
            if all(each.plug.number is None for each in offers) and len({each.row for each in offers}) == len(offers)
        }
        repeated = [first for first, own in counts.items() if len(own) > 1 and len(set(own)) == 1 and (own[0] or 0) > 1]
        twins = [first for first in repeated if len({each[1:] for each in stations[first]}) < len(stations[first])]
        by_points = self.point_column is not None and any(self._point(first) for first in stations)
        if not (twins or (by_points and (repeated or self.is_register))):
            return self._count_by_place(stations, counts)
        whole = [first for first in twins if self.rows_of_id[self.rows.values[first].get("id")] == counts[first][0]]
        likely = "station" if by_points or 2 * len(whole) > len(twins) else None
        if not self._is_the_stations(likely, noted=bool(repeated)):
            return stations
        for first, own in counts.items():
            alone = by_points and self._point(first) == self.rows.values[first].get("id")
            if alone or (by_points and self.is_register and len(set(own)) > 1):
                own = [1] * len(own)
            stations[first] = self._shared_out(stations[first], own)
        return stations

    def _count_by_place(
        self, stations: dict[int, list[_Offer]], counts: dict[int, list[Any]]
    ) -> dict[int, list[_Offer]]:
        """Rows may differ in id or in kind, and still each give just the number of rows that their place has."""
        places: dict[tuple[Any, ...], list[Any]] = {}
        for first, own in counts.items() if not self.is_register and not self.rows.choices.literal else ():
            place = tuple(self.rows.values[first].get(axis) for axis in ("lat", "lon", "x", "y"))
            places.setdefault(place if any(place) else (first,), []).extend(own)
        sizes = {len(own) for own in places.values()}
        if max(sizes, default=0) < 3 or any(set(own) != {len(own)} for own in places.values()):
            return stations
        if not self._is_the_stations("station" if len(sizes) > 1 else None, noted=True):
            return stations
        return stations | {
            first: [each._replace(plug=each.plug._replace(number=1)) for each in stations[first]] for first in counts
        }

    def _is_the_stations(self, likely: str | None, *, noted: bool) -> bool:
        doubt = "Rows of one station repeat a number of plugs. It may be the station's, or each row's own."
        once = self.rows.ask("plugs", "The number of plugs is", _COUNTS, likely, doubt) == "station"
        if once and noted:
            self.rows.reading.notes.append("Each row is one plug, so its station's number of plugs is counted once.")
        return once

    def _shared_out(self, offers: list[_Offer], counts: list[Any]) -> list[_Offer]:
        """If all rows give the same count, it is their total: each is a plug, and the commonest kind has the rest."""
        if not offers or None in counts or len(set(counts)) > 1:
            return offers
        complete = self.layout.counted or self.rows_of_id[self.rows.values[offers[0].row].get("id")] == len(offers)
        kinds = Counter(each[1:] for each in offers)
        rest = counts[0] - len(offers) if complete else 0
        if rest < 0 and (counts[0] == 1 or not self.layout.counted or len(kinds) > counts[0]):
            rest = 0
        shared = []
        for (own, like), number in kinds.most_common():
            index = next(each.row for each in offers if each[1:] == (own, like))
            count = max(1, number + rest)
            shared.append(_Offer(index, own._replace(number=count), like))
            rest -= count - number
        return shared

    def _check_same_place(self, index: int, first: int) -> None:
        values, station = self.rows.values[index], self.rows.values[first]
        for name in _PLACE_FIELDS if index != first else ():
            differs = name in values and station.setdefault(name, values[name]) != values[name]
            if differs and name not in ("name", "address") and not self.is_register:
                number = self.rows.table.rows[first].number
                self.rows.fault(index, "id", f"Row {number} has this id too, with another place or other hours.")

    def _add_charger(self, station: Document, offer: _Offer) -> None:
        index, values = offer.row, self.rows.values[offer.row]
        if (kind := self.types.of(offer.plug, offer.like)) is None:
            return
        charger: Document = {"type": kind} | {name: values[name] for name in _CHARGER_FIELDS if name in values}
        if offer.plug.number is not None:
            charger["plugs"] = offer.plug.number
        twin: Any = next((other for other in station["chargers"] if other["type"] == kind), None)
        if twin is None:
            station["chargers"].append(charger)
        elif twin | {"plugs": 0} == charger | {"plugs": 0} and twin.get("plugs", 1) and charger.get("plugs", 1):
            twin["plugs"] = twin.get("plugs", 1) + charger.get("plugs", 1)
            charger = twin
        else:
            self.rows.fault(
                index, "type", "This station already has this type of charger. Give it once, with its plugs."
            )
        if self.is_register and charger.get("plugs") is not None:
            charger["plugs"] = max(1, min(charger["plugs"], limits.MAX_PLUGS))
        if self.layout.counted and not 1 <= charger["plugs"] <= limits.MAX_PLUGS:
            self.rows.fault(index, offer.plug.field, f"must be from 0 to {limits.MAX_PLUGS}.")
        else:
            self.rows.validate(index, Charger, charger)

    def _give_queue(self, charger: Document, index: int) -> None:
        values = self.rows.values[index]
        name = "queue" if "queue" in values else "traffic"
        text, plugs = values.get(name, "none"), charger.get("plugs", 1)
        known = self.profiles.find(text) if name == "queue" else None
        if known is None and header_key(text) == "none":
            return
        if known is None and text.lower() in self.catalogue.traffic_levels and self.catalogue.queue_profile:
            if plugs is not None and 1 <= plugs <= limits.MAX_PLUGS:
                profile = self.catalogue.queue_profile(text.lower(), int(plugs))
                if all(profile["id"] != present["id"] for present in self.profile_rows):
                    self.profile_rows.append(profile)
                charger["queue"] = profile["id"]
            return
        charger["queue"] = self.rows.resolve(index, name, text, self.profiles)
        self.rows.validate(index, Charger, charger)
