"""The rest of the day as a scenario that the search can work on."""

from collections.abc import Collection, Iterable, Iterator
from typing import Literal

from solver.model import Customer, Depot, Scenario, Start, Station, VehicleType
from solver.model.tolerances import TOLERANCE_MIN
from solver.replanning.deriving import assemble, needing, skilled, state_after, tag, under_way
from solver.replanning.situation import Situation, Van

Easing = Literal["windows", "hours", "break", "reserve", "load"]
EASINGS: tuple[Easing, ...] = ("windows", "hours", "break", "reserve", "load")
"""What may give way, in this order, before a van fails to deliver what it has on board."""

_LATE_COST_FACTOR = 5
_EARLY = tag("ready before now")


class Remainder:
    """A van on the road is a vehicle type of its own. Those at the depot share one, unless something sets them apart.

    `easings` are by van index. A van whose day is over, or that is broken, has no entry in `names`.
    """

    def __init__(self, now: Situation, van_cost: float) -> None:
        self.now, self.world, self.van_cost = now, now.world, van_cost
        self.easings: dict[int, Collection[Easing]] = {}
        self.pools = {kind.id: f"type {place}" for place, kind in enumerate(now.world.scenario.vehicle_types)}
        self.names = {van.index: name for van in now.vans if (name := self._name(van))}
        self.late_cost = _LATE_COST_FACTOR * self._dearest_minute()
        self._stations = tuple(self._working_stations())

    def scenario(self, vans: Iterable[int], orders: Iterable[str], spare: dict[str, int | None]) -> Scenario:
        """For these vans, these open orders and so many spare vans of each type."""
        counts, vehicles = dict(spare), []
        twins: dict[str, tuple[str, Depot]] = {}
        for van in (self.now.vans[index] for index in vans):
            kind = van.track.route.vehicle_type
            if self.names[van.index] == self.pools[kind]:
                count = counts.get(kind, 0)
                counts[kind] = None if count is None else count + 1
            elif not van.track.departed:
                vehicles.append(self._set_apart(van))
            else:
                vehicle, twin = self._eased(van, self._on_the_road(van))
                vehicles.append(vehicle)
                twins |= twin
        for kind, count in counts.items():
            if count != 0:
                vehicles.append(self._at_depot(self.world.vehicle_types[kind], self.pools[kind]).replace(count=count))
        scenario = assemble(self.world, vehicles, map(self._order, orders), self._stations, twins)
        return scenario.replace(rules=scenario.rules.replace(objective="cost"))

    def _name(self, van: Van) -> str | None:
        track, now = van.track, self.now
        vehicle = self.world.vehicle_types[track.route.vehicle_type]
        if van.is_broken:
            return None
        if not track.departed:
            plain = not (track.facts.delays or track.facts.readings or van.index in now.pins.values())
            return self.pools[vehicle.id] if plain and not self._missed_its_start(vehicle) else f"van {van.index}"
        if van.bound_for_depot and not van.rest:
            ends_at_home = vehicle.returns and vehicle.end_depot in (None, vehicle.depot)
            rested = not vehicle.break_min or any(stop.takes_break for stop in track.route.stops)
            too_late_to_rest = track.schedule.depart + TOLERANCE_MIN < (vehicle.break_closes or 0.0) < now.at
            if not ends_at_home or track.schedule.trips == vehicle.max_trips or (too_late_to_rest and not rested):
                return None
        return f"van {van.index}"

    def _missed_its_start(self, vehicle: VehicleType) -> bool:
        """With fixed departures, such a vehicle can leave now only for orders that were not ready before."""
        return not self.world.scenario.rules.flexible_start and self.world.earliest_departure(vehicle) < self.now.at

    def _at_depot(self, vehicle: VehicleType, name: str) -> VehicleType:
        fewest_first = self.world.scenario.rules.objective == "vehicles_then_cost"
        changed = vehicle.replace(
            id=name,
            name=vehicle.label,
            shift_start=max(vehicle.shift_start or 0.0, self.now.at),
            fixed_cost=vehicle.fixed_cost + self.van_cost * fewest_first,
        )
        return skilled(changed, tag(vehicle.depot), *([] if self._missed_its_start(vehicle) else [_EARLY]))

    def _set_apart(self, van: Van) -> VehicleType:
        track = van.track
        vehicle = self._at_depot(self.world.vehicle_types[track.route.vehicle_type], self.names[van.index])
        held_until = max((delay.at + delay.minutes for delay in track.facts.delays), default=0.0)
        changed = vehicle.replace(
            count=1,
            shift_start=max(vehicle.shift_start or 0.0, held_until),
            start_soc=track.schedule.start_kwh / vehicle.battery_kwh if track.facts.readings else vehicle.start_soc,
        )
        return skilled(changed, _EARLY, tag(f"van {van.index}"))

    def _on_the_road(self, van: Van) -> VehicleType:
        track, state = van.track, self.start(van)
        vehicle: VehicleType = under_way(self.world, track, van.head, state, self.names[van.index])
        if vehicle.break_min and any(fault.rule == "break" for fault in track.schedule.violations):
            # A break that has slipped is still due, at the next stop.
            next_free = track.schedule.visits[van.head].done + 1
            closes = max(vehicle.break_closes or 0.0, next_free)
            vehicle = vehicle.replace(break_closes=closes) if van.rest else vehicle.replace(break_min=0.0)
        idle_at_home = track.is_back
        return skilled(vehicle, tag(vehicle.depot), tag(f"van {van.index}"), *([] if idle_at_home else [_EARLY]))

    def start(self, van: Van) -> Start:
        track, visits = van.track, van.track.schedule.visits
        state = state_after(self.world, track, van.head, self.now.cancelled)
        following = visits[van.head]
        if van.bound_for_depot:
            kwh = max(0.0, following.leave_kwh)
            state = state.replace(place=following.place, minute=max(following.arrive, self.now.at), kwh=kwh)
        if following.plugged_in:  # The reload may begin at once, but the van cannot leave before it is charged.
            charged = next(visit.charged for visit in reversed(visits[: van.head]) if visit.charged is not None)
            reload_min = self.world.depots[track.schedule.depot].reload_min
            state = state.replace(minute=max(state.minute, charged - reload_min))
        return state

    def _eased(self, van: Van, vehicle: VehicleType) -> tuple[VehicleType, dict[str, tuple[str, Depot]]]:
        easings, twins = self.easings.get(van.index, ()), {}
        if "hours" in easings:
            end, due = self.world.end_depot(vehicle), self.world.due_back(vehicle)
            vehicle = vehicle.replace(shift_end=None, max_route_min=None)
            if end is not None:  # A depot of its own, so that no other van may come back late.
                name = tag(f"end {van.index}")
                twins[name] = end.id, end.replace(id=name, closes=due, late_cost_per_min=self.late_cost)
                vehicle = vehicle.replace(end_depot=name)
        if "break" in easings:
            vehicle = vehicle.replace(break_min=0.0)
        if "reserve" in easings:
            vehicle = vehicle.replace(min_soc=0.0, end_soc=0.0)
        if "load" in easings:
            vehicle = vehicle.replace(capacity=None, volume_capacity=None)
        if set(easings) - {"windows"}:  # Such a van delivers what it has, and takes on no more.
            vehicle = vehicle.replace(max_trips=1)
        return vehicle, twins

    def _order(self, name: str) -> Customer:
        now, order = self.now, self.now.open_orders[name]
        if name in now.on_board:
            soften = order.late_cost_per_min is None and "windows" in self.easings.get(now.on_board[name], ())
            late_cost = self.late_cost if soften else order.late_cost_per_min
            return order.replace(skip_cost=None, needs=(), late_cost_per_min=late_cost)
        tags = [_EARLY] if order.ready < now.at else []
        if name in now.pins and now.pins[name] in self.names:
            tags.append(tag(f"van {now.pins[name]}"))
        if name in now.returned_to and len(self.world.depots) > 1:
            tags.append(tag(now.returned_to[name]))
        return needing(order.replace(ready=max(order.ready, now.at)), *tags)

    def _working_stations(self) -> Iterator[Station]:
        """Without dead chargers. What the plan does not build cannot be built today, and the rest is paid for."""
        routes = (van.track.route for van in self.now.vans)
        used = {(stop.station, stop.charger) for route in routes for stop in route.charging_stops}
        for station in self.world.scenario.stations:
            chargers = tuple(
                charger.replace(build_cost=None)
                for charger in station.chargers
                if self.now.facts.dead_from(station.id, charger.type) is None
                and (charger.build_cost is None or (station.id, charger.type) in used)
            )
            if chargers:
                yield station.replace(chargers=chargers)

    def _dearest_minute(self) -> float:
        """The most that a minute costs anywhere, which a minute past a hard limit must exceed."""
        scenario = self.world.scenario
        timed: list[Customer | Depot] = [*scenario.customers, *scenario.depots]
        lateness = (row.late_cost_per_min or 0.0 for row in timed)
        per_km = scenario.travel.speed_kmh / 60
        driving = (kind.cost_per_hour / 60 + kind.cost_per_km * per_km for kind in scenario.vehicle_types)
        return max(1.0, *lateness, *driving)
