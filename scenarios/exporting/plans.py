"""A plan as a workbook, a CSV file, GeoJSON or plan JSON."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from scenarios.presenting.plan import PlanView
from scenarios.presenting.routes import RouteView, StopView
from scenarios.presenting.text import clock
from scenarios.roads.shapes import whole_line
from solver.formats.json_text import json_bytes
from solver.formats.tables import CSV_TYPE, XLSX_TYPE, Clock, Share, Sheet, write_csv, write_xlsx
from solver.formats.tables.writing import Cell
from solver.model import Customer, InputError, Place, plan_document

_STOP_HEADERS = (
    *("Route", "Vehicle type", "Order", "Kind", "Id", "Name", "Arrive", "Start", "Leave", "Window", "Distance (km)"),
    *("Idle (min)", "Queue (min)", "Late (min)", "Charger", "Charge (kWh)", "Battery on arrival", "Battery on leaving"),
    *("Latitude", "Longitude", "Note"),
    *("Driver", "Trip", "Address", "Phone", "Notes for the driver", "Parking (min)", "Break from", "Plug booked from"),
    *("Unplug", "Load on leaving", "Volume on leaving", "Unrounded time", "Unrounded charge"),
)
_ROUTE_HEADERS = (
    *("Number", "Type", "Depot", "Leaves", "Back", "Customers", "Load", "Distance (km)", "Charging stops"),
    *("Charged (kWh)", "Queue (min)", "Late (min)", "Cost", "Driver", "Trips", "Break from", "Ends at"),
)


def has_geography(view: PlanView) -> bool:
    return all(place.lat is not None for place in view.scenario.places)


def _csv(view: PlanView) -> bytes:
    return write_csv(_STOP_HEADERS, _stop_rows(view))


def _workbook(view: PlanView) -> bytes:
    costs = [*view.costs, ("Total", view.evaluation.cost)]
    sheets = [
        Sheet("Stops", _STOP_HEADERS, _stop_rows(view)),
        Sheet("Routes", _ROUTE_HEADERS, map(_route_row, view.routes)),
        Sheet("Costs", ("Part", "Cost"), [(label, round(amount, 2)) for label, amount in costs]),
    ]
    if faults := view.faults:
        sheets.append(Sheet("Broken rules", ("Rule",), [(fault,) for fault in faults]))
    return write_xlsx(sheets)


def _stop_rows(view: PlanView) -> Iterator[list[Cell]]:
    """The same table that the upload of hand-made routes reads."""
    for route in view.routes:
        shared: dict[str, Cell] = {"Route": route.number, "Vehicle type": route.vehicle.id, "Driver": route.driver}
        schedule = route.schedule
        leaving = {"Leave": Clock(schedule.depart), "Battery on leaving": Share(round(route.start_soc, 3)), "Trip": 1}
        leaving |= _on_board(schedule.start_load, schedule.start_volume) | {"Unrounded time": schedule.depart}
        yield _row(route.origin, shared | leaving | {"Order": 0, "Kind": "depot", "Note": " ".join(route.faults)})
        for order, stop in enumerate(route.stops, 1):
            yield _row(stop.place, shared | {"Order": order} | _stop_cells(stop))
    for customer, reason in view.unserved:
        yield _row(customer, {"Route": "unserved", "Kind": "customer", "Note": reason})


def _row(place: Place, cells: dict[str, Any]) -> list[Cell]:
    cells |= {"Id": place.id, "Name": place.label, "Latitude": place.lat, "Longitude": place.lon}
    cells["Address"] = place.address
    if isinstance(place, Customer):
        cells |= {"Phone": place.phone, "Notes for the driver": place.notes}
    return [cells.get(header) for header in _STOP_HEADERS]


def _on_board(load: float, volume: float) -> dict[str, Cell]:
    return {"Load on leaving": round(load, 6) + 0.0, "Volume on leaving": round(volume, 6) + 0.0}


def _stop_cells(stop: StopView) -> dict[str, Cell]:
    visit = stop.visit
    cells: dict[str, Cell] = {
        "Kind": visit.kind,
        "Arrive": Clock(visit.arrive),
        "Window": ", ".join(filter(None, [stop.window, *stop.closed])),
        "Distance (km)": round(visit.km, 2),
        "Idle (min)": round(visit.idle_min, 1),
        "Late (min)": round(visit.late_min, 1),
        "Battery on arrival": None if visit.plugged_in else Share(round(stop.arrive_soc, 3)),
        "Note": " ".join(stop.faults),
        "Trip": visit.trip,
    }
    if not stop.is_last:
        cells |= {"Start": Clock(visit.start), "Leave": Clock(visit.leave), "Break from": Clock(visit.break_start)}
        cells |= {"Battery on leaving": Share(round(stop.leave_soc, 3)), "Parking (min)": visit.parking_min or None}
        cells |= _on_board(visit.load, visit.volume)
    if stop.charger:
        cells |= {"Charger": visit.charger, "Charge (kWh)": round(stop.charge_kwh, 2)}
        cells |= {"Queue (min)": round(visit.queue_min, 1), "Unplug": Clock(visit.unplug)}
        cells |= {"Plug booked from": Clock(stop.booked), "Unrounded time": stop.booked}
        cells["Unrounded charge"] = round(stop.charge_kwh, 9)
    return cells


def _route_row(route: RouteView) -> list[Cell]:
    schedule = route.schedule
    return [
        *(route.number, route.vehicle_name, route.depot.label, Clock(schedule.depart), Clock(schedule.back)),
        *(route.customers, schedule.load, round(schedule.km, 1), len(route.charges), round(route.charge_kwh, 2)),
        *(round(schedule.queue_min, 1), round(schedule.late_min, 1), round(schedule.costs.total, 2)),
        *(route.driver, schedule.trips, Clock(route.break_start), route.stops[-1].place.label),
    ]


def _geojson(view: PlanView) -> bytes:
    if not has_geography(view):
        raise InputError("GeoJSON needs a latitude and longitude for every place, and this scenario has none.")
    features = []
    for route in view.routes:
        schedule = route.schedule
        path = [route.origin, *(stop.place for stop in route.stops if stop.visit.kind != "end")]
        line, by_road = whole_line(view.run, path)
        about = {"kind": "route", "route": route.number, "vehicle_type": route.vehicle.id, "km": schedule.km}
        times = {"depart": clock(schedule.depart), "back": clock(schedule.back), "cost": schedule.costs.total}
        features.append(_feature("LineString", line, about | times | {"follows_roads": by_road}))
        for order, stop in enumerate(route.stops[:-1], 1):
            visit = stop.visit
            details = {
                "route": route.number,
                "order": order,
                "arrive": clock(visit.arrive),
                "leave": clock(visit.leave),
            }
            if stop.rest:
                details["break_from"] = clock(visit.break_start)
            if stop.charger:
                details |= {"charger": visit.charger, "kwh": stop.charge_kwh, "queue_min": visit.queue_min}
            features.append(_point(stop.place, visit.kind, details | {"late_min": visit.late_min}))
    features += [_point(depot, "depot", {}) for depot in view.scenario.depots]
    features += [_point(customer, "unserved", {"reason": reason}) for customer, reason in view.unserved]
    return json_bytes({"type": "FeatureCollection", "features": features})


def _point(place: Place, kind: str, details: dict[str, Any]) -> dict[str, Any]:
    about = {"kind": kind, "id": place.id, "name": place.label} | ({"address": place.address} if place.address else {})
    return _feature("Point", [place.lon, place.lat], about | details)


def _feature(shape: str, coordinates: list[Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


class Format(NamedTuple):
    content_type: str
    write: Callable[[PlanView], bytes]


FORMATS = {
    "xlsx": Format(XLSX_TYPE, _workbook),
    "csv": Format(CSV_TYPE, _csv),
    "geojson": Format("application/geo+json", _geojson),
    "json": Format("application/json", lambda view: json_bytes(plan_document(view.plan, view.evaluation))),
}
