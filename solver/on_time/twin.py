"""Routes as the compiled twin of the simulation reads them, and their replay on the sampled days."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver.charging.packing import curve_steps
from solver.compiled.compiler import Table, specialised
from solver.compiled.network import CHARGER, CUSTOMER, END, NONE, PERIOD, RELOAD
from solver.compiled.travel import traffic_table
from solver.model import ChargingStop, Evaluator, Route, RouteSchedule, VehicleType, charge_curve
from solver.on_time import kernels
from solver.on_time.tables import DETOUR, STOP, VAN, Days, Ground, Tally
from solver.simulation.detours import Detours
from solver.simulation.itinerary import last_resort_kwh, onward
from solver.simulation.network import ChargerKey, Site

_QUICKEST, _NEAREST = 5, 3
_ROLES = {"customer": CUSTOMER, "reload": RELOAD, "station": CHARGER}


class Packed(NamedTuple):
    """A row for each stop and for the end, and one van. Neither depends much on the time of departure."""

    stops: Table
    van: Table
    charges: tuple[tuple[int, float], ...]  # the site of each charging stop, and the minutes from departure to it

    @property
    def is_customer(self) -> Table:
        return self.stops["role"] == CUSTOMER


class Twin:
    """For the routes of one scenario, on one sample of days."""

    def __init__(self, world: Evaluator, sites: Mapping[ChargerKey, Site], days: Days) -> None:
        self._world, self._days, scenario = world, days, world.scenario
        self.all_days = np.arange(days.works.shape[1])
        self._site_index = {key: index for index, key in enumerate(sites)}
        self._place_index = {name: index for index, name in enumerate(world.places)}
        self._vehicle_index = {name: index for index, name in enumerate(world.vehicle_types)}
        ends = np.cumsum([len(customer.closed) for customer in scenario.customers]).tolist()
        self._closed = {row.id: (end - len(row.closed), end) for row, end in zip(scenario.customers, ends, strict=True)}
        self._ground = Ground(
            traffic=traffic_table(scenario.travel.traffic, scenario.rules.day_minutes),
            closed=np.array([period for customer in scenario.customers for period in customer.closed], PERIOD),
            curves=curve_steps(
                [charge_curve(v, kind) for v in scenario.vehicle_types for kind in scenario.charger_types]
            ),
            detours=np.zeros(1024, DETOUR),
        )
        existing = [site for site in sites.values() if site.charger.build_cost is None]
        self._detours, self._detour_count = Detours(world, existing, _QUICKEST, _NEAREST), 0
        self._detour_rows: dict[tuple[str, str, str | None], tuple[int, int]] = {}
        self._hungriest = float(days.consumption_factor.max())
        self._unsure = any(site.charger.availability < 1 or site.station.closes is not None for site in sites.values())
        nothing = np.zeros(0, STOP), np.zeros(1, VAN), self.all_days, kernels.new_tally(0), self.all_days
        self._replay_alone = specialised(kernels.replay_alone, days, self._ground, *nothing)

    def alone(self, packed: Packed, depart: float, days: Table) -> tuple[Table, Table]:
        """One vehicle among the public: on how many of `days` each row is late, and the days on which any is."""
        tally, bad_days = kernels.new_tally(len(packed.stops)), np.empty(len(days), np.int64)
        packed.van["depart"] = depart
        count = self._replay_alone(self._days, self._ground, packed.stops, packed.van, days, tally, bad_days)
        return tally.late_days, bad_days[:count]

    def together(self, routes: Sequence[tuple[Packed, float]], days: Table, *, timed: bool = False) -> list[Tally]:
        """For each route and departure, its tally when all share the queues. `timed` keeps the starts of service."""
        if not routes:
            return []
        stops, vans = (
            np.concatenate([packed[part] for packed, _ in routes], dtype=kind) for part, kind in enumerate((STOP, VAN))
        )
        vans["depart"], vans["end"] = [depart for _, depart in routes], vans["end"].cumsum()
        vans["first"][1:] = vans["end"][:-1]
        tally, plugs = kernels.new_tally(len(stops), timed * len(self.all_days)), kernels.new_plugs(self._days.sites)
        kernels.replay_together(self._days, self._ground, stops, vans, days, plugs, tally, np.empty(len(vans)))
        return [
            Tally(tally.late_days[van["first"] : van["end"]], tally.starts[van["first"] : van["end"]]) for van in vans
        ]

    def pack(self, route: Route, schedule: RouteSchedule) -> Packed:
        world, vehicle = self._world, self._world.vehicle_types[route.vehicle_type]
        trips, rows = world.trips(route.stops), []
        origin, may_run_short, kwh = schedule.origin, None, vehicle.start_kwh
        for stop, visit, (onward_km, floor_kwh) in zip(
            (*route.stops, None), schedule.visits, onward(vehicle, schedule), strict=True
        ):
            role, site, closed = _ROLES.get(visit.kind, END), NONE, (0, 0)
            parking = opens = work_min = 0.0
            closes, ahead_km = math.inf, visit.km + (0.0 if visit.charger else onward_km)
            if role == CUSTOMER:
                customer, closed = world.customers[visit.place], self._closed[visit.place]
                parking, opens, work_min = customer.parking_min, customer.opens, customer.service_min
                closes = math.inf if customer.closes is None else customer.closes
            elif role == RELOAD:
                opens = max((customer.ready for customer in trips[visit.trip - 1]), default=0.0)
                work_min = world.depots[visit.place].reload_min
            elif isinstance(stop, ChargingStop):
                site, opens = self._site_index[stop.station, stop.charger], stop.not_before or 0.0
            if may_run_short is None:  # on this stretch, up to the next planned charge
                hungry_kwh = self._hungriest * vehicle.kwh_per_km * ahead_km
                may_run_short = self._unsure or hungry_kwh > kwh - last_resort_kwh(vehicle)
            destination = None if visit.kind == "end" else visit.place
            free_min = 0.0 if destination is None else world.travel.leg(origin, destination)[1]
            amount, draw = visit.leave_kwh - visit.arrive_kwh, self._place_index[visit.place]
            draw += 0 if role == CUSTOMER else len(world.places) * (1 + self._place_index[origin])
            rows.append((
                visit.km, free_min, parking, opens, closes, work_min, visit.leave_kwh, amount, ahead_km, onward_km,
                floor_kwh, visit.arrive - visit.drive_min, role, site, *closed, bool(stop and stop.takes_break),
                visit.plugged_in, draw % len(self.all_days),
                *(self._detours_on(vehicle, origin, destination) if may_run_short else (0, 0)),
            ))  # fmt: skip
            origin = visit.place
            if visit.charger:
                may_run_short, kwh = None, vehicle.max_kwh
        charges = tuple(
            (self._site_index[one.place, one.charger], one.arrive - route.depart)
            for one in schedule.visits
            if one.charger
        )
        return Packed(np.array(rows, STOP), self._van(vehicle, route), charges)

    def _van(self, vehicle: VehicleType, route: Route) -> Table:
        scenario, van = self._world.scenario, np.zeros(1, VAN)
        values = {
            "start_kwh": vehicle.start_kwh,
            "usual_kwh_per_km": vehicle.kwh_per_km,
            "min_kwh": vehicle.min_kwh,
            "max_kwh": vehicle.max_kwh,
            "battery_kwh": vehicle.battery_kwh,
            "last_resort_kwh": last_resort_kwh(vehicle),
            "least_kwh": vehicle.max_kwh if scenario.rules.charging == "full" else 0.0,
            "break_opens": vehicle.break_opens,
            "break_min": vehicle.break_min,
            "curves": self._vehicle_index[vehicle.id] * len(scenario.charger_types),
            "draw": min(map(self._place_index.__getitem__, route.customers), default=0) % len(self.all_days),
            "end": len(route.stops) + 1,
        }
        for name, value in values.items():
            van[name] = value
        return van

    def _detours_on(self, vehicle: VehicleType, origin: str, destination: str | None) -> tuple[int, int]:
        key = vehicle.id, origin, destination
        if key not in self._detour_rows:
            rows = [
                (*one[1:], self._site_index[one.site.key]) for one in self._detours.on(vehicle, origin, destination)
            ]
            first, table = self._detour_count, self._ground.detours
            self._detour_count += len(rows)
            if self._detour_count > len(table):
                self._ground = self._ground._replace(detours=np.resize(table, 2 * len(table)))
            self._ground.detours[first : self._detour_count] = rows
            self._detour_rows[key] = first, self._detour_count
        return self._detour_rows[key]
