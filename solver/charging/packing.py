"""Packing a scenario into the arrays of compiled code."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solver.charging.nodes import node_table
from solver.charging.workspace import MOST_OPTIONS
from solver.compiled.compiler import Table
from solver.compiled.network import CHARGER, CURVE_STEP, CUSTOMER, END, NO_ROAD, NONE, RELOAD, START, VEHICLE, Network
from solver.compiled.travel import traffic_table
from solver.model import ChargeCurve, VehicleType, charge_curve, limits
from solver.model.access import may_serve, may_use
from solver.model.travel import Floats
from solver.model.world import World

_TIE_BREAK_PER_KM = 1e-6
_TIE_BREAK_PER_MOVE = 1e-6


def pack(world: World) -> Network:
    """The arrays for a scenario and its waits."""
    scenario, rules = world.scenario, world.scenario.rules
    places = [place.id for place in (*scenario.customers, *scenario.depots, *scenario.stations)]
    km, time, minutes_per_time = _matrices(world, places)
    symmetric = scenario.travel.metric != "matrix"
    km_into = km if symmetric else _transposed(km)
    nodes, stations, waits, closed = node_table(world, {name: row for row, name in enumerate(places)})
    _mark_shared_spots(nodes, km, time)
    chargers, customers = nodes[nodes["role"] == CHARGER], nodes[nodes["role"] == CUSTOMER]
    steps = curve_steps([charge_curve(one, kind) for one in scenario.vehicle_types for kind in scenario.charger_types])
    allowed = _allowed(world, nodes)
    vehicles = _vehicles(world, nodes, steps, allowed)
    unlike_chargers = len(set(zip(chargers["kind"], chargers["price"], strict=True))) > 1
    has_queues, has_reloads = bool((chargers["queue"] != NONE).any()), bool((vehicles["trips"] > 1).any())
    has_diaries, has_traffic = bool((chargers["diary"] != NONE).any()), world.travel.has_traffic
    works_plugged_in = rules.charge_during_work and bool(chargers["shares_spot"].any())
    has_goods = any(customers[field].any() for field in ("ready", "volume", "pickup", "pickup_volume"))
    count = len(customers)
    return Network(
        km=km,
        km_into=km_into,
        time=time,
        time_into=km_into if time is km else _transposed(time),
        minutes_per_time=minutes_per_time,
        nodes=nodes,
        stations=stations,
        vehicles=vehicles,
        curves=steps,
        waits=waits,
        closed=closed,
        traffic=traffic_table(scenario.travel.traffic if has_traffic else None, rules.day_minutes),
        allowed=allowed,
        quickest=_quickest(world, nodes, stations, allowed),
        customers=count,
        most_in_a_row=MOST_OPTIONS if rules.max_stations_in_a_row is None else rules.max_stations_in_a_row,
        least_factor=float(min(world.travel.factors)),
        km_pace=minutes_per_time * min(world.travel.factors) if symmetric else 0.0,
        move_cost=_TIE_BREAK_PER_MOVE if np.count_nonzero(km[:count, :count]) < count * (count - 1) else 0.0,
        partial=rules.charging == "partial",
        fixed_share=rules.charging == "fixed",
        metric=symmetric or (_no_shortcuts(km, stations["place"]) and _no_shortcuts(time, stations["place"])),
        unlike_chargers=unlike_chargers,
        splits_charges=len(set(chargers["price"])) > 1 or (unlike_chargers and has_queues),
        has_choices=len(chargers) > len(stations) and bool((chargers["build_cost"] < 0).all()),
        has_queues=has_queues,
        has_sites=bool((chargers["build_cost"] >= 0).any()),
        has_trips=has_reloads or has_goods or bool(vehicles["underway"].any()),
        has_reloads=has_reloads,
        has_access=not allowed.all(),
        has_traffic=has_traffic,
        has_parking=bool(customers["parking"].any()),
        has_diaries=has_diaries,
        works_plugged_in=works_plugged_in,
        uneven=has_traffic or has_diaries or works_plugged_in or len(closed) > 0 or bool(vehicles["break_min"].any()),
    )


def curve_steps(curves: Sequence[ChargeCurve]) -> Table:
    """A row for each curve. It ends with a step that begins at an infinite level, which stops every scan."""
    steps = np.full((len(curves), max((len(curve.kwh) for curve in curves), default=1)), inf, CURVE_STEP)
    for row, curve in zip(steps, curves, strict=True):
        count = len(curve.kwh) - 1
        row["kwh"][:count], row["minute"][:count] = curve.kwh[:-1], curve.minutes[:-1]
        row["pace"][:count] = np.diff(curve.minutes) / np.diff(curve.kwh)
    return steps


def _matrices(world: World, places: list[str]) -> tuple[Floats, Floats, float]:
    """A route with no return ends at one more place, which is 0 km from everywhere."""
    km, time, minutes_per_time = world.travel.compact_matrices(places)
    matrices = [km] if time is km or np.array_equal(time, km) else [km, time]
    if world.scenario.travel.metric == "matrix":
        matrices = [np.minimum(matrix, NO_ROAD) for matrix in matrices]
    if not all(vehicle.returns for vehicle in world.scenario.vehicle_types):
        matrices = [np.pad(matrix, (0, 1)) for matrix in matrices]
    return matrices[0], matrices[-1], minutes_per_time


def _transposed(matrix: Floats) -> Floats:
    """The matrix itself if that is the same, which leaves more room in the processor's cache."""
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _mark_shared_spots(nodes: Table, km: Floats, time: Floats) -> None:
    chargers, work = (
        np.flatnonzero(nodes["role"] == CHARGER),
        np.flatnonzero(np.isin(nodes["role"], (CUSTOMER, RELOAD))),
    )
    places, of_charger = np.unique(nodes["place"][chargers], return_inverse=True)
    legs = np.ix_(places, nodes["place"][work])
    same = (km[legs] == 0) & (time[legs] == 0)
    nodes["shares_spot"][work] = same.any(axis=0)
    nodes["shares_spot"][chargers] = same.any(axis=1)[of_charger]


def _allowed(world: World, nodes: Table) -> Table:
    scenario = world.scenario
    allowed, chargers = np.ones((len(scenario.vehicle_types), len(nodes)), np.bool_), nodes["role"] == CHARGER
    choosy = [(node, customer) for node, customer in enumerate(scenario.customers) if customer.needs]
    for row, vehicle in zip(allowed, scenario.vehicle_types, strict=True):
        row[chargers] = np.array([may_use(vehicle, kind) for kind in scenario.charger_types])[nodes["kind"][chargers]]
        row[[node for node, customer in choosy if not may_serve(vehicle, customer)]] = False
    return allowed


def _quickest(world: World, nodes: Table, stations: Table, allowed: Table) -> Table:
    quickest = np.tile(np.arange(len(nodes), dtype=np.int32), (len(allowed), 1))
    for row, usable, vehicle in zip(quickest, allowed, world.scenario.vehicle_types, strict=True):
        peaks = [
            inf if kind.swap or not kind.curve else min(max(kw for _, kw in kind.curve), _ac_limit(vehicle, kind.ac))
            for kind in world.scenario.charger_types
        ]
        for first, last in stations[["first", "last"]][stations["last"] - stations["first"] > 1].tolist():
            row[first:last] = first + np.argmax(
                np.where(usable[first:last], np.take(peaks, nodes["kind"][first:last]), 0)
            )
    return quickest


def _ac_limit(vehicle: VehicleType, is_ac: bool) -> float:
    return vehicle.max_ac_kw if is_ac and vehicle.max_ac_kw else inf


def _vehicles(world: World, nodes: Table, steps: Table, allowed: Table) -> Table:
    vehicles, is_charger = np.zeros(len(allowed), VEHICLE), nodes["role"] == CHARGER
    for field, role in (("start", START), ("end", END), ("reload", RELOAD)):
        vehicles[field] = np.flatnonzero(nodes["role"] == role)
    peers: dict[object, int] = {}
    for index, (row, vehicle) in enumerate(zip(vehicles, world.scenario.vehicle_types, strict=True)):
        chargers = nodes[is_charger & allowed[index]]
        row["curves"] = own = index * len(world.charger_types)
        reach = (vehicle.kwh_per_km, vehicle.max_kwh - vehicle.min_kwh, allowed[index, is_charger].tobytes())
        row["peer"] = peers.setdefault(reach, index)
        for field, value in _figures(world, vehicle, chargers["price"], steps[own + chargers["kind"]]["pace"]).items():
            row[field] = value
    return vehicles


def _figures(world: World, vehicle: VehicleType, prices: Floats, paces: Floats) -> dict[str, float]:
    rules, depot_price, start = world.scenario.rules, world.depots[vehicle.depot].price_per_kwh, vehicle.start
    base_price = prices.min(initial=depot_price)
    km_cost = vehicle.cost_per_km + base_price * vehicle.kwh_per_km
    fixed_cost, flexible = vehicle.fixed_cost, world.picks_departure(vehicle)
    if start is not None and (end := world.end_depot(vehicle)) is not None:
        # It has to get home, with a route or without.
        km, minutes = world.travel.leg(start.place, end.id)
        fixed_cost -= km_cost * km + vehicle.cost_per_hour / 60 * minutes if km < inf else 0.0
    return {
        "capacity": inf if vehicle.capacity is None else vehicle.capacity,
        "volume_capacity": inf if vehicle.volume_capacity is None else vehicle.volume_capacity,
        "collected": start.collected if start else 0.0,
        "collected_volume": start.collected_volume if start else 0.0,
        "trips": vehicle.max_trips or limits.MAX_CUSTOMERS + 1,
        "min_kwh": vehicle.min_kwh,
        "max_kwh": vehicle.max_kwh,
        "start_kwh": vehicle.start_kwh,
        "end_kwh": vehicle.end_kwh,
        "step_kwh": (rules.fixed_share or 0) * vehicle.battery_kwh if rules.charging == "fixed" else inf,
        "kwh_per_km": vehicle.kwh_per_km,
        "earliest": world.earliest_departure(vehicle),
        "longest": inf if vehicle.max_route_min is None else vehicle.max_route_min,
        "break_min": vehicle.break_min,
        "break_opens": vehicle.break_opens,
        "break_closes": inf if vehicle.break_closes is None else vehicle.break_closes,
        "fixed_cost": fixed_cost,
        # Where driving is free, shorter routes are still what a planner wants.
        "km_cost": km_cost if km_cost or vehicle.cost_per_hour else _TIE_BREAK_PER_KM,
        "wage": vehicle.cost_per_hour / 60,
        "base_price": base_price,
        "return_price": depot_price - base_price,
        "least_price": prices.min() - base_price if len(prices) else 0.0,
        "least_pace": paces.min() if len(prices) else 0.0,
        "count": len(world.customers) if vehicle.count is None else vehicle.count,
        "flexible": flexible,
        "times_departure": flexible and (vehicle.cost_per_hour > 0 or vehicle.max_route_min is not None),
        "underway": start is not None,
    }


def _no_shortcuts(matrix: Floats, stations: Table) -> bool:
    """Whether going by way of a station is never shorter. Too large a matrix is not examined, and counts as no."""
    if len(stations) * matrix.size > 2e8:
        return False
    return all((matrix[:, [row]] + matrix[[row], :] >= matrix - 1e-9).all() for row in stations)
