"""The EVRPTW instances of Schneider, Stenger and Goeke (2014), and five problems posed on them."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from solver.formats.benchmarks.lines import Line, filled_lines
from solver.formats.errors import refuse, shown

Document = dict[str, Any]

_COLUMNS = ("x", "y", "demand", "ReadyTime", "DueDate", "ServiceTime")
_LISTS = {"d": "depots", "f": "stations", "c": "customers"}
_PARAMETER = re.compile(r"(\w)\s[^/]*/([^/]*)/")
_PARAMETERS = {
    "Q": "Vehicle fuel tank capacity",
    "C": "Vehicle load capacity",
    "r": "fuel consumption rate",
    "g": "inverse refueling rate",
    "v": "average Velocity",
}


class _Vehicle(NamedTuple):
    battery_kwh: float
    capacity: float
    kwh_per_km: float
    min_per_kwh: float
    km_per_min: float

    @property
    def charging_kw(self) -> float:
        return 60 / self.min_per_kwh


def recognises(head: str) -> bool:
    return re.search(r"^\s*StringID\s", head, re.IGNORECASE | re.MULTILINE) is not None


def read(text: str, source: str, variant: str | None) -> Document:
    lines = filled_lines(text, source)
    header = next(index for index, line in enumerate(lines) if recognises(line.text + " "))
    body = lines[header + 1 :]
    vehicle = _vehicle([line for line in body if _PARAMETER.match(line.text)], source)
    document = _places([line for line in body if not _PARAMETER.match(line.text)], source)
    document |= {
        "travel": {"metric": "euclidean", "speed_kmh": 60 * vehicle.km_per_min},
        "rules": {"objective": "vehicles_then_cost"},
        "vehicle_types": [
            {
                "id": "ev",
                "depot": document["depots"][0]["id"],
                "capacity": vehicle.capacity,
                "battery_kwh": vehicle.battery_kwh,
                "kwh_per_km": vehicle.kwh_per_km,
                "cost_per_km": 1.0,
            }
        ],
        "charger_types": [{"id": "normal", "curve": [[0, vehicle.charging_kw]]}],
    }
    _VARIANTS[variant or VARIANTS[0]](document, vehicle)
    for station in document["stations"]:
        unlimited = [{"type": kind["id"], "plugs": None} for kind in document["charger_types"]]
        station.setdefault("chargers", unlimited)
    return document


def _vehicle(lines: list[Line], source: str) -> _Vehicle:
    found: dict[str, float] = {}
    for line in lines:
        letter, text = line.text[0], line.text.split("/")[1]
        if letter in found:
            raise line.error("This parameter is given twice. Keep one.", letter)
        found[letter] = line.value(text, letter)
        if letter in "gQ" and found[letter] <= 0:
            raise line.error("Must be above 0.", letter)
    for letter, meaning in _PARAMETERS.items():
        if letter not in found:
            raise refuse(source, f'The line "{letter} {meaning} /.../" is missing.', field=letter)
    return _Vehicle(*(found[letter] for letter in _PARAMETERS))


def _places(lines: list[Line], source: str) -> Document:
    document: Document = {name: [] for name in _LISTS.values()}
    for line in lines:
        x, y, demand, opens, closes, service_min = line.values(_COLUMNS, skip=2)
        place_id, kind = line.fields[0], line.fields[1].lower()
        if kind not in _LISTS:
            raise line.error(f"{shown(kind)} is not d (depot), f (station) or c (customer).", "Type")
        place = {"id": place_id, "x": x, "y": y, "opens": opens, "closes": closes}
        if kind == "c":
            place |= {"demand": demand, "service_min": service_min}
        document[_LISTS[kind]].append(place)
    if (depots := len(document["depots"])) != 1:
        raise refuse(source, f"Expected one depot (type d), but found {depots}.", field="Type")
    return document


def _partial(document: Document, vehicle: _Vehicle) -> None:
    """The file as it stands: any amount, at a constant rate."""


def _full(document: Document, vehicle: _Vehicle) -> None:
    document["rules"]["charging"] = "full"


def _fast(document: Document, vehicle: _Vehicle) -> None:
    """Keskin and Çatay (2018): faster chargers cost more, and energy is the only cost."""
    kw = vehicle.charging_kw
    document["rules"]["max_stations_in_a_row"] = 1
    document["vehicle_types"][0]["cost_per_km"] = 0.0
    document["depots"][0]["price_per_kwh"] = 1.0
    document["charger_types"] = [
        {"id": "normal", "curve": [[0, kw]], "price_per_kwh": 1.0},
        {"id": "fast", "curve": [[0, kw / 0.18]], "price_per_kwh": 1.1},
        {"id": "super", "curve": [[0, kw / 0.08]], "price_per_kwh": 1.2},
    ]


def _nonlinear(document: Document, vehicle: _Vehicle) -> None:
    """Adapa: charging slows at 85% and again at 95%, and only distance counts."""
    kw = vehicle.charging_kw
    document["rules"]["objective"] = "cost"
    document["charger_types"][0]["curve"] = [[0, kw / 0.91], [0.85, kw / 1.875], [0.95, kw / 6]]


def _queues(document: Document, vehicle: _Vehicle) -> None:
    """Time-dependent waiting. The paper publishes no prices or rates, so these are our own."""
    kw, depot = vehicle.charging_kw, document["depots"][0]
    day_minutes = int(depot["closes"])
    document["rules"] = {"objective": "cost", "day_minutes": day_minutes}
    depot.update(price_per_kwh=0.4, late_cost_per_min=1.0)
    # The battery grows so that its 10% to 90% window holds the file's whole range.
    document["vehicle_types"][0].update(
        battery_kwh=vehicle.battery_kwh / 0.8,
        min_soc=0.1,
        max_soc=0.9,
        fixed_cost=200.0,
        cost_per_km=0.0,
        cost_per_hour=30.0,
    )
    document["charger_types"][0].update(curve=[[0, kw], [0.85, kw / 2]], price_per_kwh=0.4)

    # A public session is half a charge, and the quietest fifth of the day keeps a plug 1/3 busy.
    session_min = vehicle.min_per_kwh * vehicle.battery_kwh / 2
    quiet_rate = 60 / session_min / 3 if session_min else 0.0
    rates = [[day_minutes * fifth // 5, quiet_rate * factor] for fifth, factor in enumerate((1.0, 1.5, 2.1, 1.5, 2.4))]
    document["queue_profiles"] = [{"id": "public", "mean_service_min": session_min, "arrivals_per_hour": rates}]
    for customer in document["customers"]:
        customer["late_cost_per_min"] = 2.0
    for station in document["stations"]:
        station.update(closes=None, chargers=[{"type": "normal", "plugs": 1, "queue": "public"}])


_VARIANTS: dict[str, Callable[[Document, _Vehicle], None]] = {
    "partial": _partial,
    "full": _full,
    "fast": _fast,
    "nonlinear": _nonlinear,
    "queues": _queues,
}
VARIANTS = tuple(_VARIANTS)
