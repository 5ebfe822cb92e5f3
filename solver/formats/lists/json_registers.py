"""Registers that come as JSON, as the table that their publishers would make of them."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any

from solver.formats.errors import refuse
from solver.formats.text import decode

_LIST_START = re.compile(r'\s*\[|.{0,5000}?"(?:features|fuel_stations|ChargeDevice)"\s*:\s*\[', re.DOTALL)
_BETWEEN = re.compile(r"[\s,]*")
_MOST_COLUMNS, _MOST_CONNECTIONS = 200, 12
# Open Charge Map's compact output has these numbers in place of the titles.
_TITLES = {
    "StatusType": {10: "Available", 20: "In use", 30: "Temporarily unavailable", 50: "Operational"}
    | {75: "Partly operational", 100: "Not operational", 150: "Planned", 200: "Removed", 210: "Removed"},
    "UsageType": dict.fromkeys((1, 4, 5, 7), "Public") | dict.fromkeys((2, 3, 6), "Private"),
    "ConnectionType": {1: "J1772", 2: "CHAdeMO", 3: "BS1363", 25: "Type 2", 1036: "Type 2", 26: "Type 3", 28: "Schuko"}
    | {27: "Tesla", 30: "Tesla", 32: "CCS", 33: "CCS"},
    "CurrentType": {10: "AC", 20: "AC", 30: "DC"},
}
_UK_CONNECTOR = {"Type": "ConnectorType", "RatedOutputKW": "RatedOutputkW", "ChargeMethod": "ChargeMethod"}
_UK_CONNECTOR |= {"Status": "ChargePointStatus"}


def is_json_register(head: str) -> bool:
    """Open Charge Map's list, the US locator's, the UK's, or GeoJSON."""
    listed = _LIST_START.match(head)
    return bool(listed and head.lstrip()[0] in "[{" and ('"AddressInfo"' in head or head.lstrip()[0] == "{"))


def json_as_csv(data: bytes, source: str) -> bytes:
    rows = list(map(_row, _objects(data, source)))
    headers = list(dict.fromkeys(name for row in rows for name in row))[:_MOST_COLUMNS]
    output = io.StringIO()
    writer = csv.DictWriter(output, headers, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return output.getvalue().encode(errors="replace")


def _objects(data: bytes, source: str) -> Iterator[dict[str, Any]]:
    """One at a time: parsed whole, a register takes ten times its size."""
    text, decoder = decode(data, source), json.JSONDecoder()
    at = start.end() if (start := _LIST_START.match(text)) else len(text)
    try:
        while text[at := _skip(text, at)] != "]":
            entry, at = decoder.raw_decode(text, at)
            if isinstance(entry, dict):
                yield entry
    except (ValueError, IndexError, RecursionError):
        line = text.count("\n", 0, at) + 1
        raise refuse(source, "The JSON is cut short or damaged. Download it again.", at=f"line {line}") from None


def _skip(text: str, at: int) -> int:
    return gap.end() if (gap := _BETWEEN.match(text, at)) else at


def _part(entry: Any, name: str) -> dict[str, Any]:
    return entry[name] if isinstance(entry.get(name), dict) else {}


def _title(entry: dict[str, Any], name: str) -> Any:
    key = str(entry.get(f"{name}ID", _part(entry, name).get("ID"))).removesuffix(".0")
    return _part(entry, name).get("Title") or next((text for at, text in _TITLES[name].items() if str(at) == key), None)


def _row(entry: dict[str, Any]) -> dict[str, Any]:
    if "AddressInfo" in entry:
        return _open_charge_map(entry)
    return _uk(entry) if "ChargeDeviceId" in entry else _flat(entry)


def _listed(entry: dict[str, Any], name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    listed = entry[name] if isinstance(entry.get(name), list) else []
    return enumerate([each for each in listed if isinstance(each, dict)][:_MOST_CONNECTIONS], start=1)


def _uk(entry: dict[str, Any]) -> dict[str, Any]:
    place = _part(entry, "ChargeDeviceLocation")
    row = {"name": entry.get("ChargeDeviceName")} | _flat(entry) | _flat(place) | _flat(_part(place, "Address"))
    for number, each in _listed(entry, "Connector"):
        row |= {f"connector{number}{name}": each.get(key) for name, key in _UK_CONNECTOR.items()}
    return row


def _open_charge_map(entry: dict[str, Any]) -> dict[str, Any]:
    address = _part(entry, "AddressInfo")
    row = {"ID": entry.get("ID"), "LocationTitle": address.get("Title")}
    row |= {name: address.get(name) for name in ("AddressLine1", "Town", "Postcode", "Latitude", "Longitude")}
    row |= {name: _title(entry, name) for name in ("UsageType", "StatusType")}
    row["NumberOfPoints"] = entry.get("NumberOfPoints")
    for number, each in _listed(entry, "Connections"):
        cells = {"Type": _title(each, "ConnectionType"), "Status": _title(each, "StatusType")}
        cells |= {"CurrentType": _title(each, "CurrentType")}
        cells |= {name: each.get(name) for name in ("PowerKW", "Quantity", "Amps", "Voltage")}
        row |= {f"Connection{number}_{name}": value for name, value in cells.items()}
    return row


def _flat(entry: dict[str, Any]) -> dict[str, Any]:
    row = {}
    point = _part(entry, "geometry").get("coordinates")
    if isinstance(point, list) and len(point) >= 2:
        row = {"Latitude": point[1], "Longitude": point[0]}
    for name, value in (_part(entry, "properties") or entry).items():
        if isinstance(value, list) and all(isinstance(each, str) for each in value):
            row[name] = "; ".join(value)
        elif not isinstance(value, dict | list):
            row[name] = value
    return row
