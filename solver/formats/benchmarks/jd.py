"""EVRP-TW-SPD: JD Logistics' orders with pickups and road matrices, as published by Zheng, Liu and Ong (2024)."""

from typing import Any

from solver.formats.benchmarks.sections import Sections, name_in, type_of
from solver.formats.errors import shown

VARIANTS = ()
_MOST_PLACES = 1_200  # A line for each pair of places.
_COLUMNS = ("lng", "lat", "delivery", "pickup", "first_receive_tm", "last_receive_tm", "service_time")


def recognises(head: str) -> bool:
    return type_of(head) == "EVRP-TW-SPD"


def read(text: str, source: str, variant: str | None) -> dict[str, Any]:
    file = Sections(text, source, ("NODE", "DISTANCETIME", "DEPOT"), most_lines=_MOST_PLACES**2)
    places: dict[str, list[dict[str, Any]]] = {"d": [], "c": [], "f": []}
    ids = []
    for line in file.rows("NODE"):
        x, y, demand, pickup, opens, closes, service_min = line.values(_COLUMNS, skip=2)
        name, kind = name_in(line, line.fields[0]), line.fields[1].lower()
        if kind not in places:
            raise line.error(f"{shown(kind)} is none of d (depot), c (customer) and f (station).", "type")
        order = {"demand": demand, "pickup": pickup, "service_min": service_min} if kind == "c" else {}
        places[kind].append({"id": name, "x": x, "y": y, "opens": opens, "closes": closes, **order})
        ids.append(name)
    file.check_size(len(ids))
    if not places["d"]:
        raise file.error("NODE_SECTION has no depot, a row of the type d.")
    if (minutes_per_kwh := file.number("RECHARGING_RATE")) <= 0:
        raise file.header["RECHARGING_RATE"].error("must be more than 0.", "RECHARGING_RATE")
    return {
        "travel": _roads(file, ids),
        "depots": places["d"],
        "customers": places["c"],
        "vehicle_types": [
            {
                "id": "ev",
                "depot": places["d"][0]["id"],
                "count": file.number("VEHICLES"),
                "capacity": file.number("CAPACITY"),
                "battery_kwh": file.number("ELECTRIC_POWER"),
                "kwh_per_km": file.number("CONSUMPTION_RATE"),
                "fixed_cost": file.number("DISPATCHINGCOST"),
                "cost_per_km": file.number("UNITCOST"),
            }
        ],
        "charger_types": [{"id": "normal", "curve": [[0, 60 / minutes_per_kwh]]}],
        "stations": [place | {"chargers": [{"type": "normal", "plugs": None}]} for place in places["f"]],
    }


def _roads(file: Sections, ids: list[str]) -> dict[str, Any]:
    """Distances stay in the file's unit, to which its prices and its consumption refer."""
    rows, row_of = file.rows("DISTANCETIME"), {name: row for row, name in enumerate(ids)}
    if len(rows) < (pairs := len(ids) * (len(ids) - 1)):
        raise file.error(f"DISTANCETIME_SECTION has {len(rows):,} of {pairs:,} pairs of places. Is the file complete?")
    km: list[list[float | None]] = [[0.0 if one == other else None for other in ids] for one in ids]
    minutes = [list(row) for row in km]
    for line in rows:
        start, end, distance, time = line.values(("from_node", "to_node", "distance", "spend_tm"), skip=1)
        origin, destination = row_of.get(f"{start:g}"), row_of.get(f"{end:g}")
        if origin is None or destination is None:
            raise line.error(f"There is no place {start if origin is None else end:g}.")
        km[origin][destination], minutes[origin][destination] = distance, time
    for name, row in zip(ids, km, strict=True):
        if None in row:
            raise file.error(f"DISTANCETIME_SECTION has no row from {name} to {ids[row.index(None)]}.")
    return {"metric": "matrix", "ids": ids, "km": km, "minutes": minutes}
