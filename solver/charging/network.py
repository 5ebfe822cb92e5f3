"""A scenario packed into arrays for compiled code."""

from math import inf
from typing import NamedTuple

import numpy as np

from solver.compiled.compiler import Table, record
from solver.model import ChargeCurve, Evaluator, VehicleType, charge_curve
from solver.model.travel import Floats

NONE = -1
EPSILON = 1e-7
_TIE_BREAK_PER_KM = 1e-6
_MOST_IN_A_ROW = 24

NODE = record(
    "opens closes late_cost service demand skip_cost price fee build_cost",
    "place station kind queue swap quickest",
)
"""A customer, a vehicle type's depot, or one charger of a station. A hard limit has an infinite `late_cost`."""
STATION = record("", "place first last twin")
"""Chargers are the nodes from `first` up to `last`. Stations with the same `twin` differ in position alone."""
VEHICLE = record(
    "capacity min_kwh max_kwh start_kwh step_kwh kwh_per_km earliest longest fixed_cost km_cost wage "
    "base_price return_price least_price least_pace",
    "count home curves times_departure",
)
"""Driving pays `base_price`, the lowest there is, for its energy within `km_cost`. Other prices count above it."""
CURVE_STEP = record("kwh minute pace")
WAIT_MINUTE = record("start slope floor")


class Network(NamedTuple):
    """Nodes are customers, then one depot for each vehicle type, then chargers. A customer's place is its node.

    `has_choices` says that a stop can change to a quicker charger of its station, with nothing to build.
    `splits_charges` says that the best split of a charge between two stops may lie between the labels' kinks.
    """

    km: Table
    km_into: Table
    time: Table
    time_into: Table
    minutes_per_time: float
    nodes: Table
    stations: Table
    vehicles: Table
    curves: Table
    waits: Table
    customers: int
    first_charger: int
    most_in_a_row: int
    partial: bool
    fixed_share: bool
    metric: bool
    unlike_chargers: bool
    splits_charges: bool
    has_choices: bool
    has_queues: bool
    has_sites: bool


def pack(world: Evaluator) -> Network:
    """The arrays for an evaluator's scenario and waits."""
    scenario, rules = world.scenario, world.scenario.rules
    places = [place.id for place in (*scenario.customers, *scenario.depots, *scenario.stations)]
    km, time, minutes_per_time = world.travel.compact_matrices(places)
    symmetric = scenario.travel.metric != "matrix"
    km_into = km if symmetric else np.ascontiguousarray(km.T)
    nodes, stations, waits = _nodes(world, {name: row for row, name in enumerate(places)})
    curves = [[charge_curve(vehicle, kind) for kind in scenario.charger_types] for vehicle in scenario.vehicle_types]
    first_charger = len(scenario.customers) + len(scenario.vehicle_types)
    chargers = nodes[first_charger:]
    steps = _curve_steps([curve for own in curves for curve in own])
    vehicles = np.zeros(len(scenario.vehicle_types), VEHICLE)
    for index, vehicle in enumerate(scenario.vehicle_types):
        own = index * len(scenario.charger_types)
        _fill_vehicle(vehicles[index], world, vehicle, chargers["price"], steps[own + chargers["kind"]]["pace"])
        vehicles[index]["home"], vehicles[index]["curves"] = len(scenario.customers) + index, own
    most_in_a_row = _MOST_IN_A_ROW if rules.max_stations_in_a_row is None else rules.max_stations_in_a_row
    unlike_chargers = len(set(zip(chargers["kind"], chargers["price"], strict=True))) > 1
    has_queues = bool((chargers["queue"] != NONE).any())
    return Network(
        km=km,
        km_into=km_into,
        time=time,
        time_into=km_into if time is km else np.ascontiguousarray(time.T),
        minutes_per_time=minutes_per_time,
        nodes=nodes,
        stations=stations,
        vehicles=vehicles,
        curves=steps,
        waits=waits,
        customers=len(scenario.customers),
        first_charger=first_charger,
        most_in_a_row=most_in_a_row,
        partial=rules.charging == "partial",
        fixed_share=rules.charging == "fixed",
        metric=symmetric or (_no_shortcuts(km, stations["place"]) and _no_shortcuts(time, stations["place"])),
        unlike_chargers=unlike_chargers,
        splits_charges=len(set(chargers["price"])) > 1 or (unlike_chargers and has_queues),
        has_choices=len(chargers) > len(stations) and bool((chargers["build_cost"] < 0).all()),
        has_queues=has_queues,
        has_sites=bool((chargers["build_cost"] >= 0).any()),
    )


def _or_infinite(limit: float | None) -> float:
    return inf if limit is None else limit


def _nodes(world: Evaluator, row_of: dict[str, int]) -> tuple[Table, Table, Table]:
    scenario = world.scenario
    rows: list[dict[str, float]] = [
        {
            "place": row_of[customer.id],
            "opens": customer.opens,
            "closes": _or_infinite(customer.closes),
            "late_cost": _or_infinite(customer.late_cost_per_min),
            "service": customer.service_min,
            "demand": customer.demand,
            "skip_cost": _or_infinite(customer.skip_cost),
        }
        for customer in scenario.customers
    ]
    for vehicle in scenario.vehicle_types:
        late_cost = _or_infinite(world.depots[vehicle.depot].late_cost_per_min)
        closes = _or_infinite(world.due_back(vehicle))
        rows.append({"place": row_of[vehicle.depot], "closes": closes, "late_cost": late_cost})

    kind_index = {kind.id: index for index, kind in enumerate(scenario.charger_types)}
    queues = {curve: index for index, curve in enumerate(dict.fromkeys(world.waits.values()))}
    stations = np.zeros(len(scenario.stations), STATION)
    twins: dict[object, int] = {}
    for index, station in enumerate(scenario.stations):
        kinds = [world.charger_types[charger.type] for charger in station.chargers]
        powers = [inf if kind.swap or not kind.curve else max(kw for _, kw in kind.curve) for kind in kinds]
        offers = [
            {
                "opens": station.opens,
                "closes": _or_infinite(station.closes),
                "late_cost": inf,
                "service": kind.setup_min,
                "price": charger.price(kind),
                "fee": kind.session_fee,
                "build_cost": NONE if charger.build_cost is None else charger.build_cost,
                "kind": kind_index[kind.id],
                "queue": queues[curve] if (curve := world.waits.get((station.id, kind.id))) else NONE,
                "swap": kind.swap,
            }
            for charger, kind in zip(station.chargers, kinds, strict=True)
        ]
        is_site = any(charger.build_cost is not None for charger in station.chargers)
        twin = twins.setdefault(index if is_site else repr(offers), index)
        stations[index] = (row_of[station.id], len(rows), len(rows) + len(offers), twin)
        shared = {"place": row_of[station.id], "station": index, "quickest": len(rows) + powers.index(max(powers))}
        rows += [offer | shared for offer in offers]

    nodes = np.zeros(len(rows), NODE)
    for field in NODE.names or ():
        nodes[field] = [row.get(field, NONE if field in ("build_cost", "queue", "station") else 0) for row in rows]
    waits = np.zeros((len(queues), scenario.rules.day_minutes), WAIT_MINUTE)
    for curve, index in queues.items():
        waits["start"][index], waits["slope"][index], waits["floor"][index] = curve.start, curve.slope, curve.floor
    return nodes, stations, waits


def _curve_steps(curves: list[ChargeCurve]) -> Table:
    """Each row ends with a step that begins at an infinite level, which stops every scan."""
    steps = np.full((len(curves), max((len(curve.kwh) for curve in curves), default=1)), inf, CURVE_STEP)
    for row, curve in zip(steps, curves, strict=True):
        count = len(curve.kwh) - 1
        row["kwh"][:count], row["minute"][:count] = curve.kwh[:-1], curve.minutes[:-1]
        row["pace"][:count] = np.diff(curve.minutes) / np.diff(curve.kwh)
    return steps


def _fill_vehicle(row: Table, world: Evaluator, vehicle: VehicleType, prices: Floats, paces: Floats) -> None:
    rules, depot_price = world.scenario.rules, world.depots[vehicle.depot].price_per_kwh
    base_price = prices.min(initial=depot_price)
    km_cost = vehicle.cost_per_km + base_price * vehicle.kwh_per_km
    values = {
        "capacity": _or_infinite(vehicle.capacity),
        "min_kwh": vehicle.min_kwh,
        "max_kwh": vehicle.max_kwh,
        "start_kwh": vehicle.start_kwh,
        "step_kwh": (rules.fixed_share or 0) * vehicle.battery_kwh if rules.charging == "fixed" else inf,
        "kwh_per_km": vehicle.kwh_per_km,
        "earliest": world.earliest_departure(vehicle),
        "longest": _or_infinite(vehicle.max_route_min),
        "fixed_cost": vehicle.fixed_cost,
        # Where driving is free, shorter routes are still what a planner wants.
        "km_cost": km_cost if km_cost or vehicle.cost_per_hour else _TIE_BREAK_PER_KM,
        "wage": vehicle.cost_per_hour / 60,
        "base_price": base_price,
        "return_price": depot_price - base_price,
        "least_price": prices.min() - base_price if len(prices) else 0.0,
        "least_pace": paces.min() if len(prices) else 0.0,
        "count": len(world.customers) if vehicle.count is None else vehicle.count,
        "times_departure": rules.flexible_start and (vehicle.cost_per_hour > 0 or vehicle.max_route_min is not None),
    }
    for field, value in values.items():
        row[field] = value


def _no_shortcuts(matrix: Floats, stations: Table) -> bool:
    """Whether going by way of a station is never shorter. Too large a matrix is not examined, and counts as no."""
    if len(stations) * matrix.size > 2e8:
        return False
    return all((matrix[:, [row]] + matrix[[row], :] >= matrix - 1e-9).all() for row in stations)
