"""The places where a tour can stop, as rows of one table: customers, ends, chargers, starts and reloads."""

from math import inf

import numpy as np

from solver.compiled.compiler import Table
from solver.compiled.network import CHARGER, CUSTOMER, END, NODE, NONE, PERIOD, RELOAD, START, STATION, WAIT_MINUTE
from solver.model import Charger, Station
from solver.model.plugs import own_plugs
from solver.model.waits import WaitCurve
from solver.model.world import World

_Row = dict[str, float]
_DEFAULTS = {"closes": inf, "late_cost": inf} | dict.fromkeys(
    ("build_cost", "queue", "station", "aboard", "diary"), NONE
)


def node_table(world: World, place_of: dict[str, int]) -> tuple[Table, Table, Table, Table]:
    """The nodes, and the stations, wait tables and closed periods that they refer to."""
    scenario = world.scenario
    rows, periods = _customers(world)
    for vehicle in scenario.vehicle_types:
        depot = world.end_depot(vehicle)
        limit = {"closes": world.due_back(vehicle), "late_cost": world.overtime_cost_per_min(vehicle)}
        rows.append({"role": END, "place": place_of[depot.id] if depot else len(place_of)} | _given(limit))

    queues = {curve: index for index, curve in enumerate(dict.fromkeys(world.waits.values()))}
    stations, twins, diaries = np.zeros(len(scenario.stations), STATION), dict[object, int](), 0
    for index, station in enumerate(scenario.stations):
        offers = [_offer(world, station, charger, queues) for charger in station.chargers]
        for offer in offers:
            if "plugs" in offer:
                offer["diary"], diaries = diaries, diaries + 1
        is_site = any(charger.build_cost is not None for charger in station.chargers)
        twin = twins.setdefault(index if is_site else repr(offers), index)
        stations[index] = (place_of[station.id], len(rows), len(rows) + len(offers), twin)
        rows += [offer | {"role": CHARGER, "place": place_of[station.id], "station": index} for offer in offers]

    for vehicle in scenario.vehicle_types:
        place = place_of[world.start_place(vehicle).id]
        rows.append({"role": START, "place": place, "opens": world.earliest_departure(vehicle)})
    for depot in (world.depots[vehicle.depot] for vehicle in scenario.vehicle_types):
        work = {"service": depot.reload_min, "closes": depot.closes}
        rows.append({"role": RELOAD, "place": place_of[depot.id]} | _given(work))

    nodes = np.zeros(len(rows), NODE)
    for field in NODE.names or ():
        default = _DEFAULTS.get(field, 0)
        nodes[field] = [row.get(field, default) for row in rows]
    waits = np.zeros((len(queues), scenario.rules.day_minutes), WAIT_MINUTE)
    for curve, index in queues.items():
        waits["start"][index], waits["slope"][index], waits["floor"][index] = curve.start, curve.slope, curve.floor
    return nodes, stations, waits, np.array(periods, PERIOD)


def _given(fields: dict[str, float | None]) -> _Row:
    return {name: value for name, value in fields.items() if value is not None}


def _customers(world: World) -> tuple[list[_Row], list[tuple[float, float]]]:
    rows, periods = [], list[tuple[float, float]]()
    vehicles = {name: index for index, name in enumerate(world.vehicle_types)}
    for place, customer in enumerate(world.scenario.customers):
        carrier = world.carriers.get(customer.id)
        fields = {
            "role": CUSTOMER,
            "place": place,
            "opens": customer.opens,
            "closes": customer.closes,
            "late_cost": customer.late_cost_per_min,
            "service": customer.service_min,
            "parking": customer.parking_min,
            "closed_from": len(periods),
            "closed_to": len(periods) + len(customer.closed),
            "skip_cost": inf if customer.skip_cost is None else customer.skip_cost,
            "demand": customer.demand,
            "volume": customer.volume,
            "pickup": customer.pickup,
            "pickup_volume": customer.pickup_volume,
            "ready": customer.ready if carrier is None else 0.0,
            "aboard": None if carrier is None else vehicles[carrier],
        }
        rows.append(_given(fields))
        periods += customer.closed
    return rows, periods


def _offer(world: World, station: Station, charger: Charger, queues: dict[WaitCurve, int]) -> _Row:
    kind, curve = world.charger_types[charger.type], world.waits.get((station.id, charger.type))
    fields = {
        "opens": station.opens,
        "closes": station.closes,
        "service": kind.setup_min,
        "price": charger.price(kind),
        "fee": kind.session_fee,
        "build_cost": charger.build_cost,
        "kind": list(world.charger_types).index(kind.id),
        "queue": queues[curve] if curve else None,
        "swap": kind.swap,
        "plugs": own_plugs(world, station.id, kind.id) if world.scenario.rules.share_plugs else None,
    }
    return _given(fields)
