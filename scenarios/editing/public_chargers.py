"""Stations from the public chargers on a region's map."""

from typing import Any, NamedTuple

from django.utils.text import slugify

from scenarios import storage
from scenarios.editing import changes, presets
from scenarios.models import Scenario
from solver.formats.lists.hours import ALL_DAY, Period, parse_hours
from solver.formats.lists.tags import AC_CONNECTORS, Spellings
from solver.formats.tables.numbers import CellError
from solver.model import parse_scenario
from solver.roads.chargers import MappedStation, Outlet
from solver.roads.matrix import PLACE_LISTS

Document = dict[str, Any]
_FASTEST_AC_KW = 43
_SAME_SITE_DEGREES = 0.0003  # Some 30 m.


class Hours(NamedTuple):
    opens: float = 0
    closes: float | None = None
    remark: str = ""
    shut: bool = False


def hours_of(station: MappedStation, scenario: Scenario) -> Hours:
    """On the scenario's date, or else on most working days. A station has one window, so it gets the longest."""
    if not station.hours:
        return Hours(remark="not on the map")
    try:
        periods = parse_hours(station.hours).on(scenario.date.weekday() if scenario.date else None)
    except CellError:
        return Hours(remark=f"the map says “{station.hours[:60]}”")
    if not periods:
        return Hours(remark="closed that day", shut=True)
    if periods == ALL_DAY:
        return Hours()
    opens, closes = max(map(_window, periods), key=lambda window: window[1] - window[0])
    return Hours() if closes - opens >= 1440 else Hours(opens, closes, "its longest period" * (len(periods) > 1))


def _window(period: Period) -> tuple[float, float]:
    opens, closes = float(period.start or 0), float(period.end or 1440)
    return opens, closes if closes > opens else closes + 1440


def already_there(stations: list[MappedStation], scenario: Scenario) -> set[str]:
    """Those that the scenario has, by their id or as another source's station on the same spot."""
    rows = list(scenario.stations.values_list("key", "lat", "lon"))
    ids = {key for key, _, _ in rows}
    others = [
        (lat, lon) for key, lat, lon in rows if lat is not None and lon is not None and not key.startswith("osm-")
    ]
    return {
        station.id
        for station in stations
        if station.id in ids
        or any(
            max(abs(lat - station.point.lat), abs(lon - station.point.lon)) < _SAME_SITE_DEGREES for lat, lon in others
        )
    }


def add_stations(scenario: Scenario, stations: list[MappedStation], traffic: str) -> None:
    """Every outlet has its power by now. `traffic` is a preset's key, or "" for no queue."""
    with changes.exclusive(scenario):
        document = storage.to_dict(scenario)
        taken = {row["id"] for name in PLACE_LISTS for row in document[name]}
        spellings = Spellings.of_connectors(document)
        new = []
        for station in (each for each in stations if each.id not in taken):
            chargers: dict[str, Document] = {}
            for outlet in station.outlets:
                charger = {
                    "type": _adopt(document["charger_types"], _type(document, outlet, spellings)),
                    "plugs": outlet.plugs,
                }
                if traffic:
                    charger["queue"] = _adopt(document["queue_profiles"], presets.queue_profile(traffic, outlet.plugs))
                chargers.setdefault(str(charger["type"]), charger)
            hours = hours_of(station, scenario)
            place = {
                "id": station.id,
                "name": station.name,
                "address": station.address or None,
                **station.point._asdict(),
            }
            new.append(place | {"opens": hours.opens, "closes": hours.closes, "chargers": list(chargers.values())})
        document["stations"] += new
        # Addresses that still wait for review are no reason to refuse the stations.
        placed = {name: [row for row in document[name] if row["lat"] is not None] for name in ("customers", "stations")}
        parse_scenario(document | placed)
        storage.replace(scenario, document)


def _type(document: Document, outlet: Outlet, spellings: Spellings) -> Document:
    """It takes the prices, the setup time and the shape of the curve from the known type that is nearest in power."""
    kw, connectors = outlet.kw or 0, spellings.spell(outlet.connectors)
    known = [kind for kind in document["charger_types"] if kind.get("curve")]
    known = known or [presets.charger_type(key) for key in presets.CHARGERS if key != "swap"]
    model = min(known, key=lambda kind: abs(kind["curve"][0][1] - kw))
    is_ac = set(outlet.connectors) <= AC_CONNECTORS and kw <= _FASTEST_AC_KW
    peak = max(power for _, power in model["curve"])
    name = f"{kw:g} kW {', '.join(connectors)}".strip()
    return {key: model.get(key, 0) for key in ("setup_min", "price_per_kwh", "session_fee")} | {
        "id": slugify(name.replace(".", "_")),
        "name": name,
        "curve": [[0, kw]] if is_ac else [[level, round(power * kw / peak, 1)] for level, power in model["curve"]],
        "connectors": connectors or None,
        "ac": is_ac,
    }


def _adopt(rows: list[Document], row: Document) -> str:
    if all(each["id"] != row["id"] for each in rows):
        rows.append(row)
    return str(row["id"])
