"""The capacitated instances of the IEEE WCCI 2020 competition: loads and range, and no clock."""

from typing import Any

from solver.formats.benchmarks.sections import Sections, type_of

VARIANTS = ()


def recognises(head: str) -> bool:
    return type_of(head) == "EVRP"


def read(text: str, source: str, variant: str | None) -> dict[str, Any]:
    file = Sections(text, source, ("NODE_COORD", "DEMAND", "STATIONS_COORD", "DEPOT"))
    places = {name: {"id": name, "x": x, "y": y} for name, (x, y) in file.table("NODE_COORD", ("x", "y")).items()}
    depot, stations = file.names("DEPOT", places)[0], file.names("STATIONS_COORD", places)
    file.check_size(len(places), len(places) - len(stations))
    others = {depot, *stations}
    customers = [name for name in places if name not in others]
    demands = file.complete_table("DEMAND", ("demand",), customers)
    return {
        "depots": [places[depot]],
        "customers": [places[name] | {"demand": demands[name][0]} for name in customers],
        "vehicle_types": [
            {
                "id": "ev",
                "depot": depot,
                "capacity": file.number("CAPACITY"),
                "battery_kwh": file.number("ENERGY_CAPACITY"),
                "kwh_per_km": file.number("ENERGY_CONSUMPTION"),
                "cost_per_km": 1.0,
            }
        ],
        "charger_types": [{"id": "fill", "swap": True}],
        "stations": [places[name] | {"chargers": [{"type": "fill", "plugs": None}]} for name in stations],
    }
