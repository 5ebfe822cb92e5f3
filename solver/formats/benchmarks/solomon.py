"""Time-window instances without batteries: Solomon (1987), Gehring and Homberger (1999)."""

import math
import re
from typing import Any

from solver.formats.benchmarks.lines import Line, filled_lines, finite
from solver.formats.errors import refuse

VARIANTS = ("distance",)
_COLUMNS = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")
_FLEET_HEADER = re.compile(r"^[^\S\n]*NUMBER[^\S\n]+CAPACITY\b", re.IGNORECASE | re.MULTILINE)


def recognises(head: str) -> bool:
    return _FLEET_HEADER.search(head) is not None


def read(text: str, source: str, variant: str | None) -> dict[str, Any]:
    lines = filled_lines(text, source)
    header = next(index for index, line in enumerate(lines) if recognises(line.text))
    body = [line for line in lines[header + 1 :] if not _is_heading(line)]
    if len(body) < 2:
        raise refuse(source, "The file ends before its depot. Is it complete?")
    count, capacity = body[0].values(("NUMBER", "CAPACITY"))
    depot, *customers = map(_place, body[1:])
    return {
        "travel": {"metric": "euclidean", "speed_kmh": 60.0},
        "rules": {"objective": "cost" if variant == "distance" else "vehicles_then_cost"},
        "depots": [{key: depot[key] for key in ("id", "x", "y", "opens", "closes")}],
        "customers": customers,
        "vehicle_types": [
            {
                "id": "ev",
                "depot": depot["id"],
                "count": math.ceil(count),
                "capacity": capacity,
                "battery_kwh": 1.0,
                "kwh_per_km": 0.0,
                "cost_per_km": 1.0,
            }
        ],
    }


def _is_heading(line: Line) -> bool:
    return all(finite(field) is None for field in line.fields[:3])


def _place(line: Line) -> dict[str, Any]:
    number, *values = line.values(_COLUMNS)
    keys = ("x", "y", "demand", "opens", "closes", "service_min")
    return {"id": str(int(number)), **dict(zip(keys, values, strict=True))}
