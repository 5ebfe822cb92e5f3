"""VRPLIB files without batteries: CVRPLIB's, and PyVRP's dialect for depots, fleets, prizes, skills and reloads."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from solver.formats.benchmarks.sections import Sections, name_in, type_of
from solver.model import limits

VARIANTS = ("round", "dimacs", "exact")
_USUAL_VARIANT = {"CVRP": "round", "VRPTW": "dimacs", "PCVRPTW": "dimacs", "MTVRPTWR": "dimacs"}
_OF_CUSTOMERS = {"DEMAND": "demand", "SERVICE_TIME": "service_min", "PRIZE": "skip_cost", "RELEASE_TIME": "ready"}
_SECTIONS = (
    *("NODE_COORD", "TIME_WINDOW", "DEPOT", "CAPACITY", *_OF_CUSTOMERS),
    *(f"VEHICLES_{name}" for name in ("DEPOT", "FIXED_COST", "UNIT_DISTANCE_COST", "ALLOWED_CLIENTS", "RELOAD_DEPOT")),
)
_HUNDREDTHS = 100  # The dialect's costs are whole numbers, so it gives them in hundredths.

Row = dict[str, Any]


class _Vehicle(NamedTuple):
    depot: float
    capacity: float
    fixed_cost: float
    cost_per_km: float
    allowed: frozenset[str] | None


def recognises(head: str) -> bool:
    return type_of(head) is not None


def usual_variant(kind: str | None) -> str:
    """How the published results for this TYPE of file round its distances."""
    return _USUAL_VARIANT.get(kind or "", "exact")


def read(text: str, source: str, variant: str | None) -> Row:
    file, kind = Sections(text, source, _SECTIONS), type_of(text)
    _refuse_other_rules(file)
    places: dict[str, Row] = {
        name: {"id": name, "x": x, "y": y} for name, (x, y) in file.table("NODE_COORD", ("x", "y")).items()
    }
    file.check_size(len(places))
    depots = file.names("DEPOT", places) if "DEPOT" in file else [next(iter(places))]
    if "TIME_WINDOW" in file:
        windows = file.complete_table("TIME_WINDOW", ("opens", "closes"), list(places))
        for name, place in places.items():
            place["opens"], place["closes"] = windows[name]
    service_min = file.optional("SERVICE_TIME") or 0.0
    customers = {name: place | {"service_min": service_min} for name, place in places.items() if name not in depots}
    for section, field in _OF_CUSTOMERS.items():
        if section in file or section == "DEMAND":
            values = file.complete_table(section, (field,), list(customers))
            for name, customer in customers.items():
                (customer[field],) = values[name]
    fleet = _fleet(file, depots[0])
    types = [_vehicle_type(file, f"V{at}", one, fleet[one], kind) for at, one in enumerate(fleet, 1)]
    if "VEHICLES_ALLOWED_CLIENTS" in file:
        _add_skills(customers, types, list(fleet))
    return {
        "travel": _travel(file, places, variant or usual_variant(kind)),
        "depots": [places[name] for name in depots],
        "customers": list(customers.values()),
        "vehicle_types": types,
    }


def _refuse_other_rules(file: Sections) -> None:
    for key, line in file.header.items():
        if key == "EDGE_WEIGHT_TYPE" and line.text.upper() not in ("EUC_2D", "EXACT_2D"):
            raise line.error("Only distances in the plane are supported: EUC_2D or EXACT_2D.", key)
        if key.startswith("VEHICLES_") and key != "VEHICLES_MAX_DURATION":
            raise line.error("This rule is not supported.", key)


def _fleet(file: Sections, first_depot: str) -> Counter[_Vehicle]:
    """Equal vehicles, counted. A file that gives no number of vehicles describes one."""
    size = file.optional("VEHICLES")
    if size is not None and not (size.is_integer() and 1 <= size <= limits.MAX_VEHICLES):
        raise file.header["VEHICLES"].error(f"must be a whole number from 1 to {limits.MAX_VEHICLES:,}.", "VEHICLES")
    names = [str(number + 1) for number in range(int(size or 1))]

    def each(section: str, otherwise: float) -> list[float]:
        if section not in file:
            return [otherwise] * len(names)
        table = file.complete_table(section, (section.lower(),), names)
        if len(table) > len(names):
            raise file.error(f"{section}_SECTION has {len(table)} rows, but VEHICLES is {len(names)}.")
        return [table[name][0] for name in names]

    allowed: list[frozenset[str] | None] = [None] * len(names)
    if "VEHICLES_ALLOWED_CLIENTS" in file:
        rows = ([name_in(line, text) for text in line.fields] for line in file.rows("VEHICLES_ALLOWED_CLIENTS"))
        lists = {vehicle: frozenset(customers) for vehicle, *customers in rows}
        if missing := next((name for name in names if name not in lists), None):
            raise file.error(f"VEHICLES_ALLOWED_CLIENTS_SECTION has no row for {missing}. Is the file complete?")
        allowed = [lists[name] for name in names]
    columns = (
        each("VEHICLES_DEPOT", float(first_depot)),
        each("CAPACITY", 0.0 if "CAPACITY" in file else file.number("CAPACITY")),
        each("VEHICLES_FIXED_COST", 0.0),
        each("VEHICLES_UNIT_DISTANCE_COST", _HUNDREDTHS),
    )
    return Counter(map(_Vehicle, *columns, allowed))


def _vehicle_type(file: Sections, name: str, vehicle: _Vehicle, count: int, kind: str | None) -> Row:
    # CVRPLIB's DISTANCE limits driving and service together; a huge one stands for no limit.
    longest = file.optional("VEHICLES_MAX_DURATION") or file.optional("DISTANCE")
    return {
        "id": name,
        "depot": f"{vehicle.depot:g}",
        "count": count if "VEHICLES" in file.header else None,
        "capacity": vehicle.capacity,
        "battery_kwh": 1.0,
        "kwh_per_km": 0.0,
        "fixed_cost": vehicle.fixed_cost / _HUNDREDTHS,
        "cost_per_km": vehicle.cost_per_km / _HUNDREDTHS,
        "max_route_min": longest if longest and longest <= limits.MAX_MINUTE else None,
        "max_trips": None if "VEHICLES_RELOAD_DEPOT" in file else 1,
        "returns": kind != "OVRP",
    }


def _add_skills(customers: dict[str, Row], types: list[Row], vehicles: list[_Vehicle]) -> None:
    """Each customer needs one skill, which is named after the vehicle types that have it."""
    skills: dict[str, set[str]] = {row["id"]: set() for row in types}
    for name, customer in customers.items():
        able = [row["id"] for row, one in zip(types, vehicles, strict=True) if name in (one.allowed or ())]
        customer["needs"] = [skill := "+".join(able) or "none"]
        for vehicle in able:
            skills[vehicle].add(skill)
    for row in types:
        row["skills"] = sorted(skills[row["id"]])


def _travel(file: Sections, places: dict[str, Row], variant: str) -> Row:
    if variant == "exact":
        return {"metric": "euclidean"}
    if len(places) > limits.MAX_MATRIX_PLACES:
        raise file.error(
            f"Rounded distances need a matrix, which holds at most {limits.MAX_MATRIX_PLACES:,} places, "
            f'not {len(places):,}. The variant "exact" needs none.'
        )
    x, y = np.array([(place["x"], place["y"]) for place in places.values()]).clip(-1e12, 1e12).T
    km = np.hypot(np.subtract.outer(x, x), np.subtract.outer(y, y))
    # The DIMACS challenge cuts distances off after one decimal. The margin keeps an exact tenth from falling.
    km = np.rint(km) if variant == "round" else np.floor(10 * km + 1e-9) / 10
    return {"metric": "matrix", "ids": list(places), "km": km.tolist()}
