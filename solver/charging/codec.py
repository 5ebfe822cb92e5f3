"""Routes of a plan, to and from the packed tours of compiled code."""

from typing import NamedTuple

from solver.charging.network import Network
from solver.charging.workspace import Workspace
from solver.model import ChargingStop, CustomerStop, Evaluator, Route, Stop


class Tour(NamedTuple):
    """A route by numbers: the nodes between its two depot stops, and the level at which each charger is left."""

    vehicle: int
    depart: float
    nodes: tuple[int, ...]
    levels: tuple[float, ...]


def read_tour(ws: Workspace, slot: int) -> Tour:
    head = ws.heads[slot]
    stops = ws.stops[slot, 1 : head["size"] - 1]
    return Tour(
        int(head["vehicle"]), float(head["depart"]), tuple(stops["node"].tolist()), tuple(stops["level"].tolist())
    )


def write_tour(net: Network, ws: Workspace, slot: int, tour: Tour) -> None:
    head, stops, home = ws.heads[slot], ws.stops[slot, : len(tour.nodes) + 2], net.customers + tour.vehicle
    head["vehicle"], head["size"], head["depart"] = tour.vehicle, len(stops), tour.depart
    stops["node"], stops["target"] = (home, *tour.nodes, home), (0.0, *tour.levels, 0.0)


class Codec:
    """Translates between the ids of a scenario and the nodes of its network."""

    def __init__(self, world: Evaluator, net: Network) -> None:
        self._world, self._net = world, net
        self._customers, self._chargers = list(world.customers), list(world.chargers)
        self._vehicles = list(world.vehicle_types.values())
        self._places = net.nodes["place"].tolist()
        self.vehicle_index = {name: index for index, name in enumerate(world.vehicle_types)}
        self.customer_node = {name: node for node, name in enumerate(world.customers)}
        self._charger_node = {key: node for node, key in enumerate(world.chargers, net.first_charger)}

    def tour(self, route: Route) -> Tour:
        nodes = tuple(
            self.customer_node[stop.customer]
            if isinstance(stop, CustomerStop)
            else self._charger_node[stop.station, stop.charger]
            for stop in route.stops
        )
        levels = tuple(visit.leave_kwh for visit in self._world.route(route).visits[:-1])
        return Tour(self.vehicle_index[route.vehicle_type], route.depart, nodes, levels)

    def route(self, tour: Tour) -> Route:
        net, vehicle = self._net, self._vehicles[tour.vehicle]
        here, kwh = self._places[net.customers + tour.vehicle], vehicle.start_kwh
        stops: list[Stop] = []
        for node, level in zip(tour.nodes, tour.levels, strict=True):
            kwh -= net.km.item(here, self._places[node]) * vehicle.kwh_per_km
            here = self._places[node]
            if node < net.customers:
                stops.append(CustomerStop(customer=self._customers[node]))
            else:
                station, charger = self._chargers[node - net.first_charger]
                stops.append(ChargingStop(station=station, charger=charger, kwh=max(0.0, level - kwh)))
                kwh = max(kwh, level)
        return Route(vehicle_type=vehicle.id, depart=tour.depart, stops=tuple(stops))
