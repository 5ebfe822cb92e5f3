"""Inputs past each limit in docs/limits.md: just past it, and as far past it as an upload can go."""

import io
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from solver.formats.tables import Sheet, write_xlsx
from solver.formats.tables.grid import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from solver.formats.tables.sheets import MAX_SHEETS
from solver.formats.tables.xlsx import MAX_UNPACKED_BYTES
from solver.model import limits
from solver.simulation.settings import MAX_DAYS

DEMO = Path(__file__).parent.parent / "fixtures" / "village-12.json"
NEARLY_FULL = limits.MAX_FILE_BYTES - 2**20


class Case(NamedTuple):
    """`role` says what the content is sent as. The refusal must contain `words`, or it is for another reason."""

    name: str
    role: str
    words: str
    content: Callable[[], str | bytes]


def scenario(**parts: Any) -> str:
    base = {
        "format": "evrp-scenario/1",
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": "C", "x": 1, "y": 1}],
        "vehicle_types": [{"id": "van", "depot": "D", "battery_kwh": 50, "kwh_per_km": 0.2}],
        "charger_types": [{"id": "dc", "curve": [[0, 50]]}],
    }
    return json.dumps(base | parts, separators=(",", ":"))


def rows(count: int, /, **fields: Any) -> list[dict[str, Any]]:
    return [{"id": f"R{number}", **fields} for number in range(count)]


def too_many(name: str, limit: int, count: int = 0, **fields: Any) -> Case:
    count = count or limit + 1
    return Case(f"{count:,} {name}", "scenario", f"{limit:,}", lambda: scenario(**{name: rows(count, **fields)}))


def matrix(places: int, cell: str) -> str:
    table = ",".join(["[" + ",".join([cell] * places) + "]"] * places)
    travel = {"metric": "matrix", "ids": [f"R{number}" for number in range(places)], "km": "TABLE"}
    return scenario(travel=travel).replace('"TABLE"', f"[{table}]")


def matrix_table(places: int) -> str:
    ids = [f"R{number}" for number in range(places)]
    return "\n".join([",".join(["", *ids]), *(place + ",12.5" * places for place in ids)])


def filled(start: str, item: str, end: str = "") -> str:
    return start + item * ((NEARLY_FULL - len(start)) // len(item)) + end


def stops_table(count: int) -> str:
    return "id,x,y\n" + "".join(f"R{number},1.5,2.5\n" for number in range(count))


def workbook(sheet_data: bytes) -> bytes:
    """A real workbook, with more at the end of its sheet."""
    result = io.BytesIO()
    original = zipfile.ZipFile(io.BytesIO(write_xlsx([Sheet("Stops", ["id", "x", "y"], [["C", 1, 1]])])))
    with zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in original.namelist():
            copy.writestr(name, original.read(name).replace(b"</sheetData>", sheet_data + b"</sheetData>"))
    return result.getvalue()


def workbook_of_rows(count: int) -> bytes:
    cells = "".join(f'<c r="{column}{{0}}"><v>{{0}}</v></c>' for column in "ABC")
    return workbook("".join(f'<row r="{{0}}">{cells}</row>'.format(row) for row in range(3, count + 3)).encode())


def plan(routes: int, stops: int) -> str:
    demo = json.loads(DEMO.read_text())
    stop = {"customer": demo["customers"][0]["id"]}
    route = {"vehicle_type": demo["vehicle_types"][0]["id"], "depart": 480, "stops": [stop] * stops}
    return json.dumps({"routes": [route] * routes})


def customer(**fields: Any) -> str:
    return scenario(customers=[{"id": "C", "x": 1, "y": 1, **fields}])


def setting(role: str, name: str, limit: int) -> Case:
    return Case(f"{name} {limit + 1:,}", role, f"{limit:,}", lambda: json.dumps({name: limit + 1}))


ENTITIES = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
PLACE = {"x": 1.5, "y": 2.5}
CHARGERS = [{"type": "dc"}]

CASES = [
    Case("A file of 101 MB", "scenario", "100 MB", lambda: scenario() + " " * (101 * 2**20)),
    Case("Nested 21 deep", "scenario", "Nested", lambda: '{"customers":' + "[" * 21 + "]" * 21 + "}"),
    Case("Nested 400,000 deep", "scenario", "Nested", lambda: '{"customers":' + "[" * 400_000),
    Case("99 MB of empty objects", "scenario", "limit", lambda: filled('{"customers":[', "{},", "{}]}")),
    Case("99 MB of numbers as customers", "scenario", "limit", lambda: filled('{"customers":[', "12.25,", "1]}")),
    too_many("customers", limits.MAX_CUSTOMERS, **PLACE),
    too_many("customers", limits.MAX_CUSTOMERS, 350_000, **PLACE),
    too_many("stations", limits.MAX_STATIONS, **PLACE, chargers=CHARGERS),
    too_many("depots", limits.MAX_DEPOTS, **PLACE),
    too_many("vehicle_types", limits.MAX_VEHICLE_TYPES, depot="D", battery_kwh=50, kwh_per_km=0.2),
    too_many("charger_types", limits.MAX_CHARGER_TYPES, curve=[[0, 50]]),
    too_many("queue_profiles", limits.MAX_QUEUE_PROFILES, mean_service_min=30, arrivals_per_hour=[[0, 1]]),
    Case("A JSON matrix of 3,001 places", "scenario", "3,000", lambda: matrix(limits.MAX_MATRIX_PLACES + 1, "123.456")),
    Case("A JSON matrix of 4,300 places", "scenario", "3,000", lambda: matrix(4300, "12.5")),
    Case(
        "201 plugs",
        "scenario",
        "plugs",
        lambda: scenario(stations=rows(1, **PLACE, chargers=[{"type": "dc", "plugs": limits.MAX_PLUGS + 1}])),
    ),
    Case(
        "A curve of 101 steps",
        "scenario",
        "curve",
        lambda: scenario(charger_types=rows(1, curve=[[step / 200, 50] for step in range(limits.MAX_CURVE_STEPS + 1)])),
    ),
    Case(
        "289 arrival rates",
        "scenario",
        "arrivals_per_hour",
        lambda: scenario(
            queue_profiles=rows(
                1, mean_service_min=30, arrivals_per_hour=[[at, 1] for at in range(limits.MAX_RATE_STEPS + 1)]
            )
        ),
    ),
    Case(
        "100,001 vans",
        "scenario",
        "count",
        lambda: scenario(vehicle_types=rows(1, depot="D", battery_kwh=50, kwh_per_km=0, count=limits.MAX_VEHICLES + 1)),
    ),
    Case("A day past a week", "scenario", "day_minutes", lambda: scenario(rules={"day_minutes": 10_081})),
    Case("A name of 99 MB", "scenario", "200 characters", lambda: customer(name="n" * NEARLY_FULL)),
    Case("A time past a year", "scenario", "closes", lambda: customer(closes=limits.MAX_MINUTE + 1)),
    Case("An amount past a billion", "scenario", "demand", lambda: customer(demand=2 * limits.MAX_AMOUNT)),
    Case("NaN", "scenario", "demand", lambda: customer(demand=float("nan"))),
    Case("10,000 unknown keys", "scenario", "demnad", lambda: scenario(customers=rows(10_000, **PLACE, demnad=1))),
    Case(
        "XML entities",
        "scenario",
        "entities",
        lambda: f'<?xml version="1.0"?><!DOCTYPE instance [<!ENTITY e0 "x">{ENTITIES}]><instance>&e9;</instance>',
    ),
    Case("99 MB of XML tags", "scenario", "XML tags", lambda: filled("<instance>", "<node/>", "</instance>")),
    Case("A table of 10,001 customers", "table", "10,000", lambda: stops_table(limits.MAX_CUSTOMERS + 1)),
    Case("A table of 249,000 customers", "table", "10,000", lambda: stops_table(MAX_ROWS - 1000)),
    Case("A table of 250,001 rows", "table", "250,000", lambda: stops_table(MAX_ROWS + 1)),
    Case("A table of 6,001 columns", "table", "6,000", lambda: ("id,x,y" + ",a" * (MAX_COLUMNS - 2) + "\n") * 2),
    Case("99 MB of cells", "table", f"{MAX_CELLS:,}", lambda: filled("id,x,y\n", "1," * 999 + "1\n")),
    Case("A matrix table of 3,001 places", "matrix", "limit", lambda: matrix_table(limits.MAX_MATRIX_PLACES + 1)),
    Case("A workbook that unpacks to 151 MB", "table", "150 MB", lambda: workbook(b" " * (MAX_UNPACKED_BYTES + 2**20))),
    Case("A workbook of 249,000 customers", "table", "10,000", lambda: workbook_of_rows(MAX_ROWS - 1000)),
    Case("A workbook of 250,001 rows", "table", "250,000", lambda: workbook_of_rows(MAX_ROWS + 1)),
    Case(
        "A workbook with one far cell",
        "table",
        "limit",
        lambda: workbook(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
    ),
    Case(
        "A workbook of 101 sheets",
        "table",
        "100 sheets",
        lambda: write_xlsx([Sheet(f"S{number}", ["id"], [["C"]]) for number in range(MAX_SHEETS + 1)]),
    ),
    Case("A plan of 50,100 stops", "plan", "50,000", lambda: plan(100, 501)),
    Case("A plan of 450,000 stops", "plan", "50,000", lambda: plan(100, 4500)),
    setting("optimization", "seconds", limits.MAX_SECONDS),
    setting("optimization", "iterations", limits.MAX_ITERATIONS),
    setting("optimization", "threads", limits.MAX_THREADS),
    setting("simulation", "days", MAX_DAYS),
    Case("100,000 days of 600 stops", "simulation", "days", lambda: json.dumps({"days": MAX_DAYS})),
]


def write(number: int, folder: Path) -> Path:
    content = CASES[number].content()
    path = folder / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
