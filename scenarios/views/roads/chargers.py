"""Adding the public chargers near a scenario, from its region's map."""

from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from scenarios import access
from scenarios.editing import presets, public_chargers
from scenarios.models import Scenario
from scenarios.presenting.text import count
from scenarios.roads.sources import points_of, region_of
from scenarios.views.editor.common import data_page, whole
from solver.formats.tables.numbers import CellError, parse_number
from solver.model import InputError
from solver.roads.chargers import MappedStation, Outlet
from solver.roads.earth import Point

_REACHES_KM = (2, 5, 10, 25, 50)
_MOST_SHOWN = 300
_POWERS_KW = (1, 4000)
_PLAIN_SOCKETS_KW: dict[tuple[str, ...], str] = {("CEE",): "3.7", ("Household",): "2.3"}  # The least of their kind.


class _Box(NamedTuple):
    """Where the planner types a power that the map lacks."""

    outlet: Outlet
    name: str
    typed: str


class _Line(NamedTuple):
    station: MappedStation
    beside: str
    hours: public_chargers.Hours
    boxes: list[_Box]
    ticked: bool


@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, pk: int) -> HttpResponse:
    scenario = access.get_scenario(request, pk, write=True)
    km = whole(request.GET, "km") if whole(request.GET, "km") in _REACHES_KM else 5
    region = region_of(scenario) if scenario.metric == "great_circle" else None
    context: dict[str, Any] = {"region": region, "km": km, "reaches": _REACHES_KM, "levels": presets.TRAFFIC}
    data = request.POST if request.method == "POST" else None
    context |= {"traffic": data.get("traffic") if data else "normal", "usual": data.get("usual", "") if data else ""}
    try:
        if region:
            stops = {
                Point(lat, lon): address or name or key
                for rows in (scenario.customers, scenario.depots)
                for lat, lon, address, name, key in rows.values_list("lat", "lon", "address", "name", "key")
                if lat is not None and lon is not None
            }
            nearby = region.chargers_near(list(stops) or points_of(scenario), km or 5)
            present = public_chargers.already_there(nearby.stations, scenario)
            new = [station for station in nearby.stations if station.id not in present]
            lines = [_line(scenario, station, stops.get(station.beside, ""), data) for station in new[:_MOST_SHOWN]]
            context |= {"lines": lines, "more": len(new[_MOST_SHOWN:]), "present": len(present)}
            context["left_out"] = nearby.left_out.most_common()
            context["lacking"] = sum(any(not (box.outlet.kw or box.typed) for box in line.boxes) for line in lines)
            if data is not None:
                stations = _chosen(lines, context["usual"])
                public_chargers.add_stations(
                    scenario, stations, context["traffic"] if context["traffic"] in presets.TRAFFIC else ""
                )
                told = "Their prices and traffic are guesses: check them under Charger types and Queue profiles."
                messages.success(request, f"Added {count(len(stations), 'station')}. {told}")
                return redirect("edit-table", pk, "stations")
    except InputError as error:
        context["fault"] = str(error)
    return data_page(request, scenario, "public_chargers", "stations", **context)


def _line(scenario: Scenario, station: MappedStation, beside: str, data: QueryDict | None) -> _Line:
    hours = public_chargers.hours_of(station, scenario)
    names = [f"kw-{station.id}-{number}" for number in range(len(station.outlets))]
    boxes = [
        _Box(outlet, name, data.get(name, "") if data else _PLAIN_SOCKETS_KW.get(outlet.connectors, ""))
        for outlet, name in zip(station.outlets, names, strict=True)
    ]
    return _Line(
        station, beside, hours, boxes, not hours.shut and (data is None or station.id in data.getlist("station"))
    )


def _chosen(lines: list[_Line], usual: str) -> list[MappedStation]:
    stations = []
    for line in (line for line in lines if line.ticked):
        outlets = [
            box.outlet._replace(kw=box.outlet.kw or _power(box.typed.strip() or usual, line.station))
            for box in line.boxes
        ]
        stations.append(line.station._replace(outlets=outlets))
    if not stations:
        raise InputError("Tick the stations to add.")
    return stations


def _power(typed: str, station: MappedStation) -> float:
    if not typed.strip():
        raise InputError(f"The map has no power for {station.name}. Type it, give one for all such, or untick it.")
    try:
        kw, unit = parse_number(typed.replace(",", "."), ".")
        if unit.lower() in ("", "kw") and _POWERS_KW[0] <= kw <= _POWERS_KW[1]:
            return kw
    except CellError:
        pass
    raise InputError(f"“{typed[:20]}” is no power for {station.name}. Type it in kW, like 22.")
