"""Nonlinear-charging instances of Montoya et al. (2017), in VRP-REP XML with Wh and hours."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from solver.formats.benchmarks.lines import finite
from solver.formats.errors import MAX_NESTING, refuse, shown
from solver.model import InputError, limits

VARIANTS: tuple[str, ...] = ()
_LISTS = {"0": "depots", "1": "customers", "2": "stations"}
# A place takes ten tags, opening and closing ones together.
_MAX_TAGS = 12 * (limits.MAX_CUSTOMERS + limits.MAX_STATIONS)


@dataclass(frozen=True)
class _Part:
    """An element, with the words that locate it in a message."""

    source: str
    row: str
    element: Element

    def error(self, message: str, field: str) -> InputError:
        return refuse(self.source, message, at=self.row, field=field)

    def attribute(self, name: str) -> str:
        if not (value := self.element.get(name, "").strip()):
            raise self.error("This attribute is missing.", name)
        return value

    def text(self, tag: str) -> str:
        if not (value := self.element.findtext(f".//{tag}", "").strip()):
            raise self.error(f"<{tag}> is missing or empty.", tag)
        return value

    def number(self, tag: str) -> float:
        if (value := finite(self.text(tag))) is None:
            raise self.error(f"{shown(self.text(tag))} is not a number.", tag)
        return value

    def each(self, tag: str) -> list["_Part"]:
        return [
            _Part(self.source, f"{self.row} {tag} {child.get('id', position)}".strip(), child)
            for position, child in enumerate(self.element.iter(tag), start=1)
        ]


def recognises(head: str) -> bool:
    return head.lstrip().startswith("<")


def read(text: str, source: str, variant: str | None) -> dict[str, Any]:
    root = _Part(source, "", _parse(text, source))
    document = _places(root)
    battery_wh = root.number("battery_capacity")
    if battery_wh <= 0:
        raise root.error("Must be above 0.", "battery_capacity")
    vehicle = {
        "id": "ev",
        "depot": document["depots"][0]["id"],
        "battery_kwh": battery_wh / 1000,
        "kwh_per_km": root.number("consumption_rate") / 1000,
        "max_route_min": 60 * root.number("max_travel_time"),
        "cost_per_hour": 1.0,
    }
    return document | {
        "travel": {"metric": "euclidean", "speed_kmh": root.number("speed_factor")},
        "rules": {},
        "vehicle_types": [vehicle],
        "charger_types": [_charger_type(part, battery_wh) for part in root.each("function")],
    }


def _parse(text: str, source: str) -> Element:
    if text.count("<") > _MAX_TAGS:
        raise refuse(source, f"The file has more than {_MAX_TAGS:,} XML tags, which is the limit.")
    try:
        root: Element = fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise refuse(
            source,
            "XML entities and document type declarations are not read. Remove <!DOCTYPE ...>.",
            field="DOCTYPE",
        ) from None
    except (ParseError, ValueError) as error:
        raise refuse(source, f"This is not well-formed XML: {error}.") from None
    level = [root]
    for _ in range(MAX_NESTING):
        level = [child for element in level for child in element]
    if level:
        raise refuse(source, f"Nested more than {MAX_NESTING} levels deep.", field=level[0].tag[:40])
    return root


def _places(root: _Part) -> dict[str, Any]:
    requests = {request.attribute("node"): request for request in root.each("request")}
    document: dict[str, Any] = {name: [] for name in _LISTS.values()}
    for node in root.each("node"):
        node_id, kind = node.attribute("id"), node.attribute("type")
        if kind not in _LISTS:
            raise node.error("Must be 0 (depot), 1 (customer) or 2 (station).", "type")
        place: dict[str, Any] = {"id": node_id, "x": node.number("cx"), "y": node.number("cy")}
        if kind == "1":
            if node_id not in requests:
                raise node.error("This customer has no <request>.", "request")
            place["service_min"] = 60 * requests[node_id].number("service_time")
        elif kind == "2":
            place["chargers"] = [{"type": node.text("cs_type"), "plugs": None}]
        document[_LISTS[kind]].append(place)
    if not document["depots"]:
        raise root.error('No <node type="0">: this is not a Montoya et al. instance.', "node")
    return document


def _charger_type(function: _Part, battery_wh: float) -> dict[str, Any]:
    """Breakpoints of level against time become steps of constant power."""
    curve = []
    for start, end in pairwise(function.each("breakpoint")):
        hours = end.number("charging_time") - start.number("charging_time")
        if hours <= 0:
            raise end.error("Must be later than the breakpoint before it.", "charging_time")
        from_wh = start.number("battery_level")
        curve.append([from_wh / battery_wh, (end.number("battery_level") - from_wh) / 1000 / hours])
    return {"id": function.attribute("cs_type"), "curve": curve}
