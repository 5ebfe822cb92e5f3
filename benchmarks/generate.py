"""Write a seeded delivery day of any size: towns in a region, time windows, two charger types and busy stations.

    .venv/bin/python -m benchmarks.generate 5000 500 large.json

With `--parcels 150`, it is a parcel day in one city instead: short stops, about so many to a van, and a lunch break.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

_RADIUS_KM, _CITY_KM = 60, 15
_CUSTOMERS_A_TOWN = 125
_TRAFFIC = ((0, 0.1), (420, 0.4), (690, 0.7), (840, 0.4), (990, 0.65), (1170, 0.2))
"""From each minute of the day, the share of a plug's time that the public asks for at the busiest stations."""


def scenario(customers: int, stations: int, seed: int = 0) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    towns = random.uniform(-0.7 * _RADIUS_KM, 0.7 * _RADIUS_KM, (max(3, customers // _CUSTOMERS_A_TOWN), 2))

    def place(name: str) -> dict[str, Any]:
        in_town = random.random() < 0.7
        x, y = random.normal(random.choice(towns), 4) if in_town else random.uniform(-0.8, 0.8, 2) * _RADIUS_KM
        return {"id": name, "x": round(x, 2), "y": round(y, 2)}

    def customer(number: int) -> dict[str, Any]:
        opens = 480 + 30 * int(random.integers(14))
        return place(f"C{number}") | {
            "demand": int(random.integers(1, 7)),
            "service_min": int(random.choice([5, 10, 15])),
            "opens": opens,
            "closes": opens + int(random.choice([90, 120, 180])),
            "late_cost_per_min": 1.0,
        }

    def station(number: int) -> dict[str, Any]:
        plugs, traffic = int(random.integers(1, 3)), random.choice(["quiet", "busy"])
        charger = {"type": random.choice(["dc50", "dc150"]), "plugs": plugs, "queue": f"{traffic}-{plugs}"}
        return place(f"S{number}") | {"chargers": [charger]}

    return {
        "format": "evrp-scenario/1",
        "name": f"generated-{customers}",
        "travel": {"metric": "euclidean", "speed_kmh": 50, "detour_factor": 1.25},
        "depots": [
            {"id": "D", "x": 0, "y": 0, "opens": 420, "closes": 1140, "price_per_kwh": 0.2, "late_cost_per_min": 1.0}
        ],
        "customers": [customer(number + 1) for number in range(customers)],
        "charger_types": [
            {"id": "dc50", "curve": [[0, 50], [0.8, 25]], "price_per_kwh": 0.45, "setup_min": 3},
            {"id": "dc150", "curve": [[0, 140], [0.5, 90], [0.8, 40]], "price_per_kwh": 0.65, "setup_min": 3},
        ],
        "queue_profiles": [
            {
                "id": f"{traffic}-{plugs}",
                "mean_service_min": 30,
                "arrivals_per_hour": [[minute, round(2 * plugs * factor * use, 3)] for minute, use in _TRAFFIC],
            }
            for traffic, factor in (("quiet", 0.5), ("busy", 1.0))
            for plugs in (1, 2)
        ],
        "stations": [station(number + 1) for number in range(stations)],
        "vehicle_types": [
            {
                "id": "van",
                "depot": "D",
                "capacity": 60,
                "battery_kwh": 45,
                "min_soc": 0.1,
                "max_soc": 0.9,
                "kwh_per_km": 0.27,
                "fixed_cost": 100,
                "cost_per_km": 0.1,
                "cost_per_hour": 24,
            }
        ],
    }


def parcel_day(customers: int, stations: int, stops_a_van: int, seed: int = 0) -> dict[str, Any]:
    day, random = scenario(customers, stations, seed), np.random.default_rng([seed, 1])
    for place in (*day["customers"], *day["stations"]):
        place |= {axis: round(place[axis] * _CITY_KM / _RADIUS_KM, 3) for axis in "xy"}
    for customer in day["customers"]:
        opens, closes = ((480, 720), (720, 1080), (480, 1080))[random.choice(3, p=(0.1, 0.1, 0.8))]
        customer |= {"demand": 1, "service_min": 2, "opens": opens, "closes": closes}
    day["depots"][0]["x"] = -1.2 * _CITY_KM
    day["travel"]["speed_kmh"] = 30
    day["vehicle_types"][0] |= {
        "capacity": round(1.05 * stops_a_van),
        "battery_kwh": 24,
        "break_min": 30,
        "break_opens": 690,
        "break_closes": 810,
    }
    return day | {"name": f"parcels-{customers}"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("customers", type=int)
    parser.add_argument("stations", type=int)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--parcels", type=int, metavar="STOPS")
    options = parser.parse_args()
    size = options.customers, options.stations
    day = parcel_day(*size, options.parcels, options.seed) if options.parcels else scenario(*size, options.seed)
    options.out.write_text(json.dumps(day))


if __name__ == "__main__":
    main()
