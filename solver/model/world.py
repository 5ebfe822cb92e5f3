"""A scenario made ready for driving: its rows by id, its roads and its expected waits."""

from collections.abc import Iterable

from solver.model.plan import ChargingStop, CustomerStop, Stop
from solver.model.scenario import Customer, Depot, Place, Scenario, VehicleType
from solver.model.travel import Travel
from solver.model.waits import WaitTables, expected_waits


class World:
    """What every vehicle of one scenario looks up. `waits` replaces its expected queue waits."""

    def __init__(self, scenario: Scenario, waits: WaitTables | None = None) -> None:
        self.scenario = scenario
        self.travel = Travel(scenario)
        self.waits = expected_waits(scenario) if waits is None else waits
        self.depots = {row.id: row for row in scenario.depots}
        self.customers = {row.id: row for row in scenario.customers}
        self.stations = {row.id: row for row in scenario.stations}
        self.places: dict[str, Place] = {**self.depots, **self.customers, **self.stations}
        self.vehicle_types = {row.id: row for row in scenario.vehicle_types}
        self.charger_types = {row.id: row for row in scenario.charger_types}
        self.chargers = {(row.id, charger.type): charger for row in scenario.stations for charger in row.chargers}
        self.carriers = {
            name: row.id for row in scenario.vehicle_types if row.start is not None for name in row.start.on_board
        }
        """For each order that is already on board, the vehicle that has it."""

    def place_of(self, stop: Stop) -> Place:
        if isinstance(stop, CustomerStop):
            return self.customers[stop.customer]
        return self.stations[stop.station] if isinstance(stop, ChargingStop) else self.depots[stop.depot]

    def start_place(self, vehicle: VehicleType) -> Place:
        return self.places[vehicle.depot if vehicle.start is None else vehicle.start.place]

    def end_depot(self, vehicle: VehicleType) -> Depot | None:
        """Where the vehicle drives after its last stop. None if its route ends there."""
        return self.depots[vehicle.end_depot or vehicle.depot] if vehicle.returns else None

    def earliest_departure(self, vehicle: VehicleType, first_trip: Iterable[Customer] = ()) -> float:
        """With these orders on its first trip. A vehicle under way leaves at exactly this minute."""
        if vehicle.start is not None:
            return vehicle.start.minute
        ready = max((customer.ready for customer in first_trip), default=0.0)
        return max(self.depots[vehicle.depot].opens, vehicle.shift_start or 0.0, ready)

    def picks_departure(self, vehicle: VehicleType) -> bool:
        """Whether the vehicle may leave later than `earliest_departure`."""
        return self.scenario.rules.flexible_start and vehicle.start is None

    def due_back(self, vehicle: VehicleType) -> float | None:
        """The minute after which the end of a route is late."""
        depot = self.end_depot(vehicle)
        ends = (depot.closes if depot else None, vehicle.shift_end)
        return min((end for end in ends if end is not None), default=None)

    def overtime_cost_per_min(self, vehicle: VehicleType) -> float | None:
        """The price of ending after `due_back`. None makes that a hard limit."""
        return (self.end_depot(vehicle) or self.depots[vehicle.depot]).late_cost_per_min

    def may_carry(self, vehicle: VehicleType, trip: int, customer: Customer) -> bool:
        """Whether the order's goods can be on this trip, counted from 1. Only vehicles under way restrict that."""
        in_progress = vehicle.start is not None and trip == 1
        return self.carriers.get(customer.id) == (vehicle.id if in_progress else None)

    def trips(self, stops: Iterable[Stop]) -> list[list[Customer]]:
        """The customers of each trip. There is one trip more than there are reloads."""
        trips: list[list[Customer]] = [[]]
        for stop in stops:
            if isinstance(stop, CustomerStop):
                trips[-1].append(self.customers[stop.customer])
            elif not isinstance(stop, ChargingStop):
                trips.append([])
        return trips
