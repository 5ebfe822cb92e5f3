"""Routes of a plan, to and from the packed tours of compiled code."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver.charging.workspace import Workspace
from solver.compiled.access import NOBODY
from solver.compiled.network import CHARGER, CUSTOMER, NONE, RELOAD, Network
from solver.model import ChargingStop, CustomerStop, Evaluator, ReloadStop, Route, RouteSchedule, Stop
from solver.model.battery import charged_levels, charged_to
from solver.model.plugs import bookings


class Tour(NamedTuple):
    """A route by numbers: the nodes between its start and its end, and the level at which each charger is left.

    The break is at the stop `rest_at`, counted from 1. `opens` is when each stop may begin, if plugs are booked.
    """

    vehicle: int
    depart: float
    nodes: tuple[int, ...]
    levels: tuple[float, ...]
    rest_at: int = 0
    opens: tuple[float, ...] = ()


def read_tour(ws: Workspace, slot: int) -> Tour:
    head = ws.heads[slot]
    stops = ws.stops[slot, 1 : head["size"] - 1]
    nodes, levels = tuple(stops["node"].tolist()), tuple(stops["level"].tolist())
    opens = tuple(stops["opens"].tolist()) if len(ws.diaries) else ()
    return Tour(int(head["vehicle"]), float(head["depart"]), nodes, levels, int(head["rest_at"]), opens)


def write_tour(net: Network, ws: Workspace, slot: int, tour: Tour) -> None:
    head, stops, vehicle = ws.heads[slot], ws.stops[slot, : len(tour.nodes) + 2], net.vehicles[tour.vehicle]
    head["vehicle"], head["size"], head["depart"] = tour.vehicle, len(stops), tour.depart
    head["rest_at"], head["owner"] = tour.rest_at, NONE
    stops["node"], stops["target"] = (vehicle["start"], *tour.nodes, vehicle["end"]), (0.0, *tour.levels, 0.0)
    if net.has_diaries:
        stops["opens"] = np.maximum(net.nodes["opens"][stops["node"]], (0.0, *tour.opens, 0.0) if tour.opens else 0.0)


def customers_of(net: Network, tour: Tour) -> list[int]:
    return [node for node in tour.nodes if node < net.customers]


class Codec:
    """Translates between the ids of a scenario and the nodes of its network."""

    def __init__(self, world: Evaluator, net: Network) -> None:
        self._world, self._net = world, net
        self._customers, self._vehicles = list(world.customers), list(world.vehicle_types.values())
        self._roles, self._opens = net.nodes["role"].tolist(), net.nodes["opens"].tolist()
        self._chargers = dict(zip(np.flatnonzero(net.nodes["role"] == CHARGER).tolist(), world.chargers, strict=True))
        self.vehicle_index = {name: index for index, name in enumerate(world.vehicle_types)}
        self.customer_node = {name: node for node, name in enumerate(world.customers)}
        self._charger_node = {key: node for node, key in self._chargers.items()}

    def tour(self, route: Route) -> Tour:
        vehicle, levels = self.vehicle_index[route.vehicle_type], iter(charged_levels(self._world, route))
        return Tour(
            vehicle=vehicle,
            depart=route.depart,
            nodes=tuple(self._node(vehicle, stop) for stop in route.stops),
            levels=tuple(next(levels) if isinstance(stop, ChargingStop) else 0.0 for stop in route.stops),
            rest_at=next((number for number, stop in enumerate(route.stops, 1) if stop.takes_break), 0),
            opens=tuple(getattr(stop, "not_before", None) or 0.0 for stop in route.stops),
        )

    def route(self, tour: Tour) -> Route:
        stops = tuple(self._stop(tour, index) for index in range(len(tour.nodes)))
        route = Route(vehicle_type=self._vehicles[tour.vehicle].id, depart=tour.depart, stops=stops)
        levels = [level for node, level in zip(tour.nodes, tour.levels, strict=True) if self._roles[node] == CHARGER]
        return charged_to(self._world, route, levels) if levels else route

    def reserve(self, ws: Workspace, routes: Iterable[RouteSchedule]) -> None:
        """Make these routes' sessions the only ones in the diaries, and fixed."""
        ws.booked[:] = 0
        for key, held in bookings(routes).items():
            if key in self._charger_node and (diary := self._net.nodes["diary"][self._charger_node[key]]) != NONE:
                ws.booked[diary] = count = min(len(held), ws.diaries.shape[1])
                ws.diaries[diary, :count] = [(booking.start, booking.end, NOBODY) for booking in held[:count]]

    def _node(self, vehicle: int, stop: Stop) -> int:
        if isinstance(stop, CustomerStop):
            return self.customer_node[stop.customer]
        if isinstance(stop, ChargingStop):
            return self._charger_node[stop.station, stop.charger]
        return int(self._net.vehicles["reload"][vehicle])

    def _stop(self, tour: Tour, index: int) -> Stop:
        node, rests = tour.nodes[index], index + 1 == tour.rest_at
        if self._roles[node] == CUSTOMER:
            return CustomerStop(customer=self._customers[node], takes_break=rests)
        if self._roles[node] == RELOAD:
            return ReloadStop(depot=self._vehicles[tour.vehicle].depot, takes_break=rests)
        station, charger = self._chargers[node]
        booked = tour.opens[index] if tour.opens and tour.opens[index] > self._opens[node] else None
        return ChargingStop(station=station, charger=charger, kwh=0.0, not_before=booked, takes_break=rests)
