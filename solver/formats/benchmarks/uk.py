"""Pollution-routing instances of Demir, Bektas and Laporte (2012), as Wang and Song's siting case.

The files give metres and seconds. Vehicles, prices and station costs are Wang and Song's.
"""

import re
from typing import Any

from solver.formats.benchmarks.lines import Line, filled_lines
from solver.formats.errors import refuse
from solver.model import limits

VARIANTS: tuple[str, ...] = ()

_KWH_PER_KM = 80 / 161
_DEPOT_PRICE = 0.15
_PUBLIC_PRICE = 0.32
_SWAP_PRICE_PER_KM = 0.20
_DAILY_RENT_PER_M2 = 2.19
_KWH_PER_MIN = {"slow": 0.12, "fast": 1.05, "super": 4.0}
# Price to set up, years of life, square metres.
_BUILDING = {
    "slow": (6_600, 15, 25),
    "fast": (60_500, 15, 25),
    "super": (126_500, 10, 25),
    "swap": (500_000, 20, 50),
}


def recognises(head: str) -> bool:
    """The number of customers alone on a line, then the vehicle's weight and payload."""
    return re.match(r"\d{1,9}\s*\n\s*[\d.]+[^\S\n]+[\d.]+[^\S\n]*\n", head.lstrip()) is not None


def read(text: str, source: str, variant: str | None) -> dict[str, Any]:
    lines = filled_lines(text, source)
    places = int(lines[0].text) + 1
    # Every town is a candidate site; in the larger instances, every fifth.
    step = 1 if places <= 51 else 5
    sites = range(step, places, step)
    if places + len(sites) > limits.MAX_MATRIX_PLACES:
        raise lines[0].error(f"A matrix holds at most {limits.MAX_MATRIX_PLACES:,} places.")
    if len(lines) != 3 + 2 * places:
        raise refuse(
            source,
            f"{places - 1} customers need {3 + 2 * places} lines (three at the top, the distance "
            f"matrix and the towns), but the file has {len(lines)}. Is it complete?",
        )
    _, capacity = lines[1].values(("curb weight", "payload"))
    km = [_distances_km(line, places) for line in lines[3 : 3 + places]]
    depot, *customers = map(_town, lines[3 + places :])
    del depot["demand"], depot["service_min"]
    stations = [{"id": f"S{site}", "chargers": _candidates()} for site in sites]
    towns = [*range(places), *sites]
    return {
        "travel": {
            "metric": "matrix",
            "speed_kmh": 90.0,
            "ids": [place["id"] for place in (depot, *customers, *stations)],
            "km": [[km[start][end] for end in towns] for start in towns],
        },
        "rules": {"charging": "full", "flexible_start": False},
        "depots": [depot | {"price_per_kwh": _DEPOT_PRICE}],
        "customers": customers,
        "vehicle_types": [
            {
                "id": "ev",
                "depot": depot["id"],
                "capacity": capacity,
                "battery_kwh": 80.0,
                "kwh_per_km": _KWH_PER_KM,
                "cost_per_hour": 13.14,
            }
        ],
        "charger_types": _charger_types(),
        "stations": stations,
    }


def _distances_km(line: Line, places: int) -> list[float]:
    fields = line.fields
    if len(fields) != places:
        raise line.error(f"Expected {places} distances, but found {len(fields)}.")
    return [line.value(field, "distance") / 1000 for field in fields]


def _town(line: Line) -> dict[str, Any]:
    fields = line.fields
    demand, opens, closes, service = line.values(
        ("demand", "ready time", "due time", "service time"), skip=max(1, len(fields) - 4)
    )
    return {
        "id": fields[0],
        "name": " ".join(fields[1:-4]),
        "demand": demand,
        "opens": opens / 60,
        "closes": closes / 60,
        "service_min": service / 60,
    }


def _charger_types() -> list[dict[str, Any]]:
    plugs = [
        {"id": name, "curve": [[0, 60 * rate]], "price_per_kwh": _PUBLIC_PRICE} for name, rate in _KWH_PER_MIN.items()
    ]
    swap_price = _DEPOT_PRICE + _SWAP_PRICE_PER_KM / _KWH_PER_KM
    return [*plugs, {"id": "swap", "swap": True, "setup_min": 10.0, "price_per_kwh": swap_price}]


def _candidates() -> list[dict[str, Any]]:
    return [
        {"type": name, "plugs": None, "build_cost": price / (365 * years) + _DAILY_RENT_PER_M2 * m2}
        for name, (price, years, m2) in _BUILDING.items()
    ]
