"""Starting values for a new scenario, as rows in the scenario format.

The figures are round numbers typical of their class, not any maker's specification.
"""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from solver.formats.lists.fields import KM_PER
from solver.simulation.variation import TYPICAL

Row = dict[str, Any]


@dataclass(frozen=True)
class Preset:
    """A ready-made row, and the line that describes it to a planner."""

    label: str
    summary: str
    fields: Row


def _van(label: str, battery_kwh: int, kwh_per_km: float, peak_kw: int, **costs: float) -> Preset:
    km, miles = (round(0.8 * battery_kwh / kwh_per_km / unit, -1) for unit in (1, KM_PER["mi"]))
    return Preset(
        label,
        f"{battery_kwh} kWh, about {km:.0f} km ({miles:.0f} mi) a charge, up to {peak_kw} kW",
        {
            "battery_kwh": battery_kwh,
            "kwh_per_km": kwh_per_km,
            "min_soc": 0.1,
            "max_soc": 0.9,
            "curve": [[0, peak_kw], [0.5, round(0.75 * peak_kw)], [0.8, round(0.35 * peak_kw)]],
            **costs,
        },
    )


def _charger(label: str, summary: str, **fields: Any) -> Preset:
    return Preset(label, summary, fields)


# No load limit: only the planner knows whether demand counts kilograms, parcels or pallets.
VEHICLES = {
    "small-van": _van("Small van", 45, 0.2, 80, fixed_cost=45, cost_per_km=0.08, cost_per_hour=24),
    "van": _van("Medium van", 68, 0.28, 100, fixed_cost=60, cost_per_km=0.1, cost_per_hour=24),
    "large-van": _van("Large van", 90, 0.36, 120, fixed_cost=80, cost_per_km=0.12, cost_per_hour=24),
    "truck": _van("Light truck", 150, 0.65, 150, fixed_cost=130, cost_per_km=0.18, cost_per_hour=28),
}

CHARGERS = {
    "ac22": _charger("Slow, 22 kW", "Street and car-park posts", curve=[[0, 22]], setup_min=2, price_per_kwh=0.35),
    "dc50": _charger(
        "Fast, 50 kW",
        "The common public DC charger",
        curve=[[0, 50], [0.8, 25]],
        setup_min=3,
        price_per_kwh=0.5,
    ),
    "dc150": _charger(
        "Super-fast, 150 kW",
        "Motorway services and charging hubs",
        curve=[[0, 150], [0.5, 110], [0.8, 50]],
        setup_min=3,
        price_per_kwh=0.65,
    ),
    "swap": _charger(
        "Battery swap",
        "A full battery in ten minutes",
        swap=True,
        setup_min=10,
        price_per_kwh=0.5,
        session_fee=5,
    ),
}

# The share of the plugs' capacity that public traffic asks for in the busiest hours.
TRAFFIC = {
    "quiet": Preset("Quiet", "A plug is nearly always free", {"peak_load": 0.3}),
    "normal": Preset("Normal", "Some queueing at midday and after work", {"peak_load": 0.6}),
    "busy": Preset("Busy", "Long queues at midday and after work", {"peak_load": 0.9}),
}

DEPOT: Row = {"id": "depot", "name": "Depot", "opens": 360, "closes": 1200, "price_per_kwh": 0.2, "reload_min": 20}
TRAVEL: Row = {"speed_kmh": 45, "detour_factor": 1.3}
RULES: Row = {"charge_during_work": True, "share_plugs": True}
VARIATION: Row = TYPICAL.model_dump()
PLUGS = 2

_DAY_SHAPE = [(0, 0.1), (420, 0.55), (690, 1.0), (840, 0.6), (990, 0.95), (1170, 0.3)]


def vehicle_type(key: str = "van", depot: str = "depot") -> Row:
    """The vehicle preset `key`, based at `depot`."""
    preset = VEHICLES[key]
    return {"id": key, "name": preset.label, "depot": depot, **deepcopy(preset.fields)}


def charger_type(key: str) -> Row:
    """The charger preset `key`."""
    preset = CHARGERS[key]
    return {"id": key, "name": preset.label, **deepcopy(preset.fields)}


def queue_profile(level: str, plugs: int = PLUGS, mean_service_min: float = 30) -> Row:
    """A day of public traffic that makes a charger with `plugs` plugs quiet, normal or busy."""
    preset = TRAFFIC[level]
    peak_per_hour = preset.fields["peak_load"] * plugs * 60 / mean_service_min
    return {
        "id": level if plugs == PLUGS else f"{level}-{plugs}",
        "name": f"{preset.label}, for {plugs} plug{'' if plugs == 1 else 's'}",
        "mean_service_min": mean_service_min,
        "arrivals_per_hour": [[minute, round(share * peak_per_hour, 2)] for minute, share in _DAY_SHAPE],
    }


def starter(name: str, depot: Row, vehicle: str = "van") -> Row:
    """A scenario with one depot and the presets, but no customers or stations yet.

    `depot` holds `lat` and `lon` or `x` and `y`, and any other field that replaces the preset's.
    """
    depot = {**DEPOT, **depot}
    metric = "great_circle" if depot.get("lat") is not None else "euclidean"
    return {
        "format": "evrp-scenario/1",
        "name": name,
        "travel": {"metric": metric, **TRAVEL},
        "rules": dict(RULES),
        "variation": dict(VARIATION),
        "depots": [depot],
        "customers": [],
        "vehicle_types": [vehicle_type(vehicle, depot["id"])],
        "charger_types": [charger_type(key) for key in ("ac22", "dc50", "dc150")],
        "queue_profiles": [queue_profile(level) for level in TRAFFIC],
        "stations": [],
    }


def daily_build_cost(purchase_price: float, lifetime_years: float, rent_per_month: float) -> float:
    """What a charger costs a day: its price spread evenly over its life, plus the site's rent."""
    return round((purchase_price / lifetime_years + 12 * rent_per_month) / 365, 2)


def purchase_terms(kind: Row) -> tuple[float, float, float]:
    """A first guess at the price, lifetime in years and monthly rent of a charger of this type."""
    if kind.get("swap"):
        return 450_000, 20, 600
    peak_kw = max(kw for _, kw in kind["curve"])
    return (4_000, 10, 50) if peak_kw <= 25 else (35_000, 10, 150) if peak_kw <= 75 else (90_000, 10, 250)
