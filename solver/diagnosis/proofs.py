"""Proofs that a vehicle type cannot serve a customer on any route at all.

Each proof keeps some rules and drops the rest, so it holds whatever the dropped rules say. A new rule that only
forbids routes needs nothing here. One that allows more must be added to `COVERED` once the proofs allow for it too.
"""

import math
from collections.abc import Iterable, Sequence

from solver.diagnosis.best_cases import KM, MINUTES, BestCases
from solver.diagnosis.obstacles import Obstacle, Reason, after, amount, more_minutes, reason
from solver.model import Customer, Scenario, VehicleType, World, clock_time, service_start
from solver.model.access import missing_skills
from solver.model.features import Feature, features_of
from solver.model.fields import suggestion
from solver.model.tolerances import TOLERANCE_LOAD, TOLERANCE_MIN

COVERED = frozenset(
    {
        # Used by a proof:
        *(Feature.VOLUMES, Feature.PICKUPS, Feature.SKILLS, Feature.CLOSED, Feature.READY, Feature.PARKING),
        *(Feature.RELOADS, Feature.OTHER_ENDS, Feature.END_LEVEL, Feature.CONNECTORS, Feature.AC_LIMIT),
        *(Feature.TRAFFIC, Feature.MISSING_ROADS, Feature.CHARGE_DURING_WORK, Feature.UNDER_WAY),
        # Dropped, since they only ever delay or forbid:
        *(Feature.BREAKS, Feature.SHARED_PLUGS),
    }
)
_ROUNDING_MIN = 1e-7


def impossible_customers(scenario: Scenario, customer_ids: Iterable[str] | None = None) -> dict[str, Reason]:
    """The customers, of all or of those given, that provably no plan can serve. Needs no search."""
    wanted = None if customer_ids is None else set(customer_ids)
    customers = [customer for customer in scenario.customers if wanted is None or customer.id in wanted]
    proofs = Proofs(scenario, customers)
    return {
        customer.id: reason(proofs.obstacles(customer), proved=True)
        for customer in customers
        if all(proofs.obstacle(customer, vehicle) for vehicle in proofs.fleet)
    }


class Proofs:
    def __init__(self, scenario: Scenario, customers: Sequence[Customer]) -> None:
        self._world = World(scenario, waits={})
        self._best = BestCases(self._world, customers)
        self.fleet = [vehicle for vehicle in scenario.vehicle_types if vehicle.count != 0]
        self._skills = sorted({skill for vehicle in self.fleet for skill in vehicle.skills})
        self._any_ready = any(customer.ready for customer in scenario.customers)
        self._sound = not features_of(scenario, among=frozenset(Feature) - COVERED)

    def obstacles(self, customer: Customer) -> list[Obstacle]:
        """One for each vehicle type that is proved unable."""
        return [obstacle for vehicle in self.fleet if (obstacle := self.obstacle(customer, vehicle))]

    def obstacle(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        proofs = (self._access, self._load, self._roads, self._range, self._time) if self._sound else ()
        return next((found for proof in proofs if (found := proof(customer, vehicle))), None)

    def _access(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        if lacks := missing_skills(vehicle, customer):
            hint = "" if lacks[0] in self._skills else suggestion(lacks[0], self._skills)
            names = ", ".join(f'"{skill}"' for skill in lacks)
            return Obstacle("skills", vehicle, len(lacks), f"lacks {names}" + (f" ({hint.strip()})" if hint else ""))
        world = self._world
        if not any(world.may_carry(vehicle, trip, customer) for trip in ((1,) if vehicle.max_trips == 1 else (1, 2))):
            elsewhere = customer.id in world.carriers
            fact = "does not have its goods, which another vehicle carries" if elsewhere else "is on its last trip"
            return Obstacle("goods", vehicle, float(elsewhere), fact)
        return None

    def _load(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        for kind, verb, limit, what, size in (
            ("too_heavy", "carries", vehicle.capacity, "demand", customer.demand),
            ("too_heavy", "carries", vehicle.capacity, "pickup", customer.pickup),
            ("too_bulky", "has room for", vehicle.volume_capacity, "volume", customer.volume),
            ("too_bulky", "has room for", vehicle.volume_capacity, "pickup's volume", customer.pickup_volume),
        ):
            if limit is not None and size > limit + TOLERANCE_LOAD:
                return Obstacle(kind, vehicle, size - limit, f"{verb} {limit:,.10g}, and the {what} is {size:,.10g}")
        return None

    def _roads(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        out_km, onward_km = self._there_and_on(KM, customer, vehicle)
        if out_km == math.inf:
            return Obstacle("no_road", vehicle, 1, f"has no road to it from {self._world.start_place(vehicle).label}")
        if onward_km == math.inf and (end := self._world.end_depot(vehicle)):
            return Obstacle("no_road", vehicle, 0, f"can get there, but has no road on to {end.label}")
        return None

    def _there_and_on(self, measure: int, customer: Customer, vehicle: VehicleType) -> tuple[float, float]:
        start, end = self._world.start_place(vehicle), self._world.end_depot(vehicle)
        onward = self._best.between(measure, end.id if end else None, customer.id, backwards=True)
        return self._best.between(measure, start.id, customer.id), onward

    def _range(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        if vehicle.kwh_per_km < 1e-12:
            return None
        left_km, onward_km = self._best.range_km(vehicle, customer)
        if left_km >= onward_km:
            return None
        fits_none = self._world.chargers and not self._best.can_charge(vehicle)
        if left_km < 0:
            chargers = "and can use none of the chargers" if fits_none else "even with every charger it can reach"
            fact = f"runs out {amount(-left_km, 'km')} short of it, {chargers}"
        else:
            aim = "reach the depot or a charger on a way home"
            if vehicle.end_kwh > vehicle.min_kwh:
                aim = f"end its day with {vehicle.end_soc:.0%}, or reach a charger that allows that"
            fact = (
                f"arrives with at most {amount(left_km, 'km')} of range, and needs {amount(onward_km, 'km')} to {aim}"
            )
            fact += ", but can use none of the chargers" if fits_none else ""
        return Obstacle("out_of_range", vehicle, onward_km - left_km, fact)

    def _time(self, customer: Customer, vehicle: VehicleType) -> Obstacle | None:
        world, best, travel = self._world, self._best, self._world.travel
        out_min, onward_min = self._there_and_on(MINUTES, customer, vehicle)
        out_km, onward_km = self._there_and_on(KM, customer, vehicle)
        quickest, parking_min = min(travel.factors), best.parking_min(customer)
        # The day may begin before the order is ready only if the order is left for a later trip.
        first = world.earliest_departure(vehicle, [customer] if vehicle.max_trips == 1 else []) - TOLERANCE_MIN
        sets_off, last_leg_min = self._sets_off(customer, vehicle, out_min)

        charging_min = best.charging_min(vehicle, out_km, vehicle.min_kwh)
        arrive = sets_off + travel.driving_min(sets_off, last_leg_min)
        arrive = max(arrive, first + quickest * out_min + charging_min) + parking_min - _ROUNDING_MIN
        start = service_start(customer, arrive)
        if customer.closes is not None and customer.late_cost_per_min is None:
            if arrive > customer.closes + TOLERANCE_MIN:
                waits = sets_off + 2 * TOLERANCE_MIN > customer.ready > world.earliest_departure(vehicle)
                leaves = f"can leave {'with its goods ' if waits else ''}at {clock_time(sets_off + TOLERANCE_MIN)}"
                arrives = f"{'has parked' if parking_min else 'arrives'} {after(arrive, customer.closes)}"
                return Obstacle("window", vehicle, arrive, f"{leaves} and, {_at_best(charging_min)}, {arrives}")
            if start > customer.closes + TOLERANCE_MIN:
                fact = f"arrives, at best, at {clock_time(arrive)}, and it opens again {after(start, customer.closes)}"
                return Obstacle("closed", vehicle, start, fact)

        charging_min = best.charging_min(vehicle, out_km + onward_km, vehicle.end_kwh)
        work_min = parking_min + customer.service_min
        standing_min = (
            max(work_min, charging_min) if world.scenario.rules.charge_during_work else work_min + charging_min
        )
        lasts = quickest * (out_min + onward_min) + standing_min - _ROUNDING_MIN
        done = start + customer.service_min
        ends, due = max(done + travel.driving_min(done, onward_min), first + lasts), world.due_back(vehicle)
        if due is not None and world.overtime_cost_per_min(vehicle) is None and ends > due + TOLERANCE_MIN:
            verb = "is back" if vehicle.returns else "is done"
            fact = f"{verb}, {_at_best(charging_min)}, {after(ends, due)}, the end of its day"
            return Obstacle("return", vehicle, ends - due, fact)
        # Another order that is ready later would put off even a fixed departure.
        if not world.picks_departure(vehicle) and (vehicle.start is not None or not self._any_ready):
            lasts = max(lasts, ends - first - 2 * TOLERANCE_MIN)
        if (longest := vehicle.max_route_min) is not None and lasts > longest + TOLERANCE_MIN:
            needs = f"needs, {_at_best(charging_min)}, {more_minutes(lasts, longest)}"
            return Obstacle(
                "route_length", vehicle, lasts - longest, f"{needs}, and its routes may last {longest:,.10g}"
            )
        return None

    def _sets_off(self, customer: Customer, vehicle: VehicleType, out_min: float) -> tuple[float, float]:
        """The earliest minute at which the goods can be on their way, and the free minutes that they then drive."""
        world, start = self._world, vehicle.start
        if start is None or customer.id in start.on_board:
            return world.earliest_departure(vehicle, [customer]) - TOLERANCE_MIN, out_min
        minute = start.minute - TOLERANCE_MIN
        minute += world.travel.driving_min(minute, self._best.between(MINUTES, start.place, vehicle.depot))
        loaded = max(minute, customer.ready) + world.depots[vehicle.depot].reload_min
        if math.isinf(loaded):
            return start.minute - TOLERANCE_MIN, out_min
        from_depot_min = self._best.between(MINUTES, vehicle.depot, customer.id)
        return (loaded, from_depot_min) if from_depot_min < math.inf else (start.minute - TOLERANCE_MIN, out_min)


def _at_best(charging_min: float) -> str:
    return f"at best, with {amount(charging_min, 'minutes')} of charging" if charging_min >= 0.05 else "at best"
