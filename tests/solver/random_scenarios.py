"""Seeded small scenarios that mix every feature of the model, as plain dicts in the scenario format."""

import itertools
import math
import random

from solver.model import (
    ChargingStop,
    CustomerStop,
    ReloadStop,
    Route,
    Start,
    Travel,
    VehicleUnderway,
    charged_to,
    parse_scenario,
)

WORKDAY = (
    "volumes", "pickups", "skills", "closed", "ready", "parking", "reloads", "ends", "end_soc", "breaks",
    "connectors", "ac_limit", "traffic", "same_spot", "charge_during_work", "share_plugs", "missing_roads",
)  # fmt: skip

CHARGER_TYPES = [
    {"id": "slow", "curve": [[0, 22]]},
    {"id": "falling", "curve": [[0, 90], [0.5, 60], [0.8, 20]]},
    {"id": "rising", "curve": [[0, 25], [0.3, 100], [0.7, 30]]},
    {"id": "swap", "swap": True},
]


def random_scenario(seed, *, customers=4, stations=3, siting=None, rising=True, workday=(), **rules):
    """Keyword `rules` override the drawn ones; `siting` forces candidate chargers on or off.

    `workday` adds rules of the working day: True for a random mix, or some of the names in `WORKDAY`.
    """
    draw = _Draw(seed)
    siting = draw.chance(0.25) if siting is None else siting
    day_start = draw.choice([0, 420, 420, 1200])
    depots = [draw.depot(f"D{number}", day_start) for number in range(1, draw.choice([2, 2, 3]))]
    types = [draw.charger_type(kind) for kind in CHARGER_TYPES if rising or kind["id"] != "rising"]
    scenario = {
        "format": "evrp-scenario/1",
        "name": f"random-{seed}",
        "rules": draw.rules() | rules,
        "depots": depots,
        "customers": [draw.customer(f"C{number + 1}", day_start) for number in range(customers)],
        "vehicle_types": [draw.vehicle(f"van{number}", depots, day_start) for number in range(1, draw.choice([2, 3]))],
        "charger_types": types,
        "queue_profiles": [draw.profile(name, day_start) for name in ("quiet", "busy")],
        "stations": [draw.station(f"S{number + 1}", types, day_start, siting) for number in range(stations)],
    }
    share = draw.choice([0.3, 0.5, 0.7])
    if scenario["rules"]["charging"] == "fixed":
        scenario["rules"].setdefault("fixed_share", share)
    scenario["travel"] = draw.travel(scenario["depots"] + scenario["customers"] + scenario["stations"])
    names = [name for name in WORKDAY if draw.chance(0.55)] if workday is True else workday or ()
    day = _Workday(f"workday-{seed}", scenario, day_start)
    for name in sorted(names, key=WORKDAY.index):
        getattr(day, name)()
    scenario["rules"] |= rules
    return scenario


def under_way(scenario, seed):
    """The parsed scenario with one more vehicle, which is in the middle of its day and has some orders on board."""
    draw = _Draw(f"under-way-{seed}")
    vehicle = draw.choice(scenario.vehicle_types)
    state = Start(
        place=draw.choice([*scenario.depots, *scenario.stations]).id,
        minute=scenario.depots[0].opens + draw.number(20, 200),
        kwh=draw.uniform(vehicle.min_kwh + 0.3 * vehicle.battery_kwh, vehicle.max_kwh),
        on_board=frozenset(customer.id for customer in scenario.customers if draw.chance(0.4)),
        collected=draw.choice([0.0, 2.0]),
        collected_volume=draw.choice([0.0, 0.5]),
    )
    out = VehicleUnderway(**dict(vehicle) | {"id": "out", "count": 1, "fixed_cost": 0.0}, state=state)
    return scenario.replace(vehicle_types=(*scenario.vehicle_types, out))


def random_route(world, draw, names=None, vehicle=None):
    """A route that is often, but not always, within the rules. `draw` is a `random.Random`."""
    vehicle = vehicle or draw.choice(world.scenario.vehicle_types)
    if names is None:
        names = draw.sample(list(world.customers), draw.randint(1, min(3, len(world.customers))))
    stops = [CustomerStop(customer=name) for name in names]
    for _ in range(draw.choice([0, 1, 1, 2]) if vehicle.max_trips != 1 else draw.random() < 0.02):
        stops.insert(draw.randint(0, len(stops)), ReloadStop(depot=vehicle.depot))
    for _ in range(draw.choice([0, 1, 1, 2, 3]) if world.chargers else 0):
        station, charger = draw.choice(list(world.chargers))
        booked = world.depots[vehicle.depot].opens + draw.uniform(0, 300) if draw.random() < 0.15 else None
        beside = [at for at, one in enumerate(stops) if world.travel.leg(station, world.place_of(one).id) == (0, 0)]
        at = draw.choice(beside) if beside and draw.random() < 0.7 else draw.randint(0, len(stops))
        stops.insert(at, ChargingStop(station=station, charger=charger, kwh=0.0, not_before=booked))
    if stops and draw.random() < (0.7 if vehicle.break_min else 0.02):
        at = draw.randrange(len(stops))
        stops[at] = stops[at].replace(takes_break=True)
    depart = world.earliest_departure(vehicle, world.trips(stops)[0])
    if world.picks_departure(vehicle):
        depart += draw.choice([0, draw.uniform(0, 240)])
    levels = [vehicle.max_kwh * draw.choice([1, draw.uniform(0.5, 1)]) for _ in stops]
    return charged_to(world, Route(vehicle_type=vehicle.id, depart=float(depart), stops=tuple(stops)), levels)


def drawn_in(world, route, spare=-9e-4):
    """The scenario with its limits made hard, and so tight that this valid route has `spare` minutes left.

    By default it keeps them only by the tolerances.
    """
    schedule, vehicle, scenario = world.route(route), world.vehicle_types[route.vehicle_type], world.scenario
    starts = {visit.place: visit.start for visit in schedule.visits if visit.kind == "customer"}
    vehicle = vehicle.replace(
        capacity=schedule.peak_load,
        volume_capacity=schedule.peak_volume,
        shift_end=schedule.back + spare,
        max_route_min=schedule.back - schedule.depart + spare,
        min_soc=min(min(visit.arrive_kwh for visit in schedule.visits) - spare / 100, vehicle.start_kwh)
        / vehicle.battery_kwh,
        end_soc=(schedule.visits[-1].arrive_kwh - spare / 100) / vehicle.battery_kwh,
    )
    return scenario.replace(
        depots=tuple(row.replace(closes=None, late_cost_per_min=None) for row in scenario.depots),
        customers=tuple(
            row.replace(closes=starts[row.id] + spare, late_cost_per_min=None) if row.id in starts else row
            for row in scenario.customers
        ),
        vehicle_types=tuple(vehicle if row.id == vehicle.id else row for row in scenario.vehicle_types),
    )


class _Draw(random.Random):
    def chance(self, share):
        return self.random() < share

    def sometimes(self, share, value, otherwise=None):
        return value if self.chance(share) else otherwise

    def number(self, low, high):
        return round(self.uniform(low, high), 2)

    def place(self, name, reach=40):
        return {"id": name, "x": self.number(-reach, reach), "y": self.number(-reach, reach)}

    def rules(self):
        return {
            "objective": self.sometimes(0.3, "vehicles_then_cost", "cost"),
            "charging": self.choice(["partial", "partial", "partial", "full", "fixed"]),
            "max_stations_in_a_row": self.choice([None, None, 1, 2]),
            "flexible_start": self.chance(0.6),
            "wait_model": self.choice(["transient", "steady", "none"]),
        }

    def depot(self, name, day_start):
        return self.place(name, reach=20) | {
            "opens": day_start,
            "closes": self.sometimes(0.7, day_start + self.randrange(480, 800, 10)),
            "late_cost_per_min": self.sometimes(0.4, self.number(0.2, 2)),
            "price_per_kwh": self.sometimes(0.7, self.number(0.1, 0.35), 0),
        }

    def customer(self, name, day_start):
        opens = day_start + self.randrange(0, 360, 5)
        return self.place(name) | {
            "demand": self.randrange(6),
            "service_min": self.choice([0, 10, 25]),
            "opens": self.sometimes(0.7, opens, 0),
            "closes": self.sometimes(0.7, opens + self.randrange(40, 300, 5)),
            "late_cost_per_min": self.sometimes(0.5, self.number(0.1, 2)),
            "skip_cost": self.sometimes(0.2, self.number(10, 150)),
        }

    def vehicle(self, name, depots, day_start):
        low, high = self.choice([(0, 1), (0.1, 0.9)])
        return {
            "id": name,
            "depot": self.choice(depots)["id"],
            "battery_kwh": self.choice([24, 30, 40]),
            "kwh_per_km": self.sometimes(0.95, self.number(0.2, 0.35), 0),
            "count": self.choice([None, None, 1, 2]),
            "capacity": self.sometimes(0.5, self.randrange(4, 15)),
            "min_soc": low,
            "max_soc": high,
            "start_soc": self.sometimes(0.3, self.number(0.4, high)),
            "curve": self.sometimes(0.3, [[0, 70], [0.6, 40]]),
            "shift_start": self.sometimes(0.25, day_start + self.randrange(10, 90, 10)),
            "shift_end": self.sometimes(0.25, day_start + self.randrange(450, 700, 10)),
            "max_route_min": self.sometimes(0.3, self.randrange(240, 520, 10)),
            "fixed_cost": self.choice([0, 40, 120]),
            "cost_per_km": self.choice([0, 0.15, 0.4]),
            "cost_per_hour": self.choice([0, 18, 30]),
        }

    def charger_type(self, kind):
        return kind | {
            "setup_min": self.choice([8, 12] if kind.get("swap") else [0, 2, 5]),
            "price_per_kwh": self.number(0.2, 0.7),
            "session_fee": self.sometimes(0.3, self.number(0.5, 5), 0),
        }

    def profile(self, name, day_start):
        service_min = self.choice([20, 30])
        starts = sorted({0, *((day_start + self.randrange(30, 600, 30)) % 1440 for _ in range(3))})
        busiest = 0.75 if name == "busy" else 0.4
        rates = [[start, round(self.uniform(0.05, busiest) * 60 / service_min, 3)] for start in starts]
        return {"id": name, "mean_service_min": service_min, "arrivals_per_hour": rates}

    def station(self, name, types, day_start, siting):
        candidate = siting and self.chance(0.7)
        chargers = [
            {
                "type": kind["id"],
                "plugs": self.choice([1, 1, 2]),
                "queue": self.choice([None, "quiet", "busy"]),
                "price_per_kwh": self.sometimes(0.2, self.number(0.15, 0.6)),
                "build_cost": self.sometimes(0.85 * candidate, self.number(3, 40)),
            }
            for kind in self.sample(types, self.choice([1, 1, 2]))
        ]
        return self.place(name, reach=32) | {
            "opens": self.sometimes(0.2, day_start + self.randrange(60, 240, 10), 0),
            "closes": self.sometimes(0.2, day_start + self.randrange(250, 600, 10)),
            "chargers": chargers,
        }

    def travel(self, places):
        metric, speed_kmh = self.choice(["euclidean", "great_circle", "matrix"]), self.choice([45, 60])
        if metric == "euclidean":
            return {"metric": metric, "speed_kmh": speed_kmh, "detour_factor": self.choice([1, 1.2])}
        if metric == "great_circle":
            for place in places:
                place |= {"lat": 52 + place.pop("y") / 111, "lon": 5 + place.pop("x") / 68}
            return {"metric": metric, "speed_kmh": speed_kmh}
        # Each direction gets a factor of its own, which breaks both symmetry and the triangle inequality.
        km = [
            [round(math.hypot(a["x"] - b["x"], a["y"] - b["y"]) * self.uniform(0.6, 1.7), 2) for b in places]
            for a in places
        ]
        travel = {"metric": metric, "speed_kmh": speed_kmh, "ids": [place["id"] for place in places], "km": km}
        if self.chance(0.6):
            travel["minutes"] = [[round(leg * self.uniform(0.7, 1.6), 2) for leg in row] for row in km]
        return travel


class _Workday(_Draw):
    """Each method adds one rule of the working day to a scenario."""

    def __init__(self, seed, scenario, day_start):
        super().__init__(seed)
        self.scenario, self.day_start = scenario, day_start
        self.customers, self.vehicles = scenario["customers"], scenario["vehicle_types"]
        self.places = scenario["depots"] + self.customers + scenario["stations"]

    def some(self, rows, share=0.5):
        """At least one row, if there is any."""
        return [row for row in rows if self.chance(share)] or self.sample(rows, min(1, len(rows)))

    def minute(self, low, high):
        return self.day_start + self.randrange(low, high, 5)

    def volumes(self):
        for customer in self.customers:
            customer["volume"] = self.number(0, 2)
        for vehicle in self.some(self.vehicles, 0.8):
            vehicle["volume_capacity"] = self.number(1.8, 5)

    def pickups(self):
        for customer in self.some(self.customers):
            customer |= {"pickup": self.randrange(7), "pickup_volume": self.sometimes(0.5, self.number(0, 2), 0)}

    def skills(self):
        for customer in self.some(self.customers, 0.3):
            customer["needs"] = self.choice([["cold"], ["lift"], ["cold", "lift"]])
        for vehicle in self.vehicles:
            vehicle["skills"] = [skill for skill in ("cold", "lift") if self.chance(0.75)]

    def closed(self):
        for customer in self.some(self.customers):
            times = sorted(self.sample(range(20, 420, 10), self.choice([2, 4])))
            customer["closed"] = [
                [self.day_start + time for time in times[at : at + 2]] for at in range(0, len(times), 2)
            ]

    def ready(self):
        for customer in self.some(self.customers, 0.4):
            customer["ready"] = self.minute(10, 200)

    def parking(self):
        for customer in self.some(self.customers, 0.7):
            customer["parking_min"] = self.choice([2, 5, 12])

    def reloads(self):
        for depot in self.scenario["depots"]:
            depot["reload_min"] = self.choice([0, 15, 30])
        for vehicle in self.some(self.vehicles, 0.8):
            vehicle |= {"max_trips": self.choice([2, 3, None]), "capacity": self.randrange(5, 9)}

    def ends(self):
        for vehicle in self.some(self.vehicles, 0.7):
            vehicle |= self.choice([{"returns": False}, {"end_depot": self.scenario["depots"][-1]["id"]}])

    def end_soc(self):
        for vehicle in self.some(self.vehicles, 0.7):
            vehicle["end_soc"] = self.number(0.05, 0.5)

    def breaks(self):
        for vehicle in self.some(self.vehicles, 0.8):
            opens = self.minute(40, 260)
            closes = opens + self.choice([0, 45, 90, 150])
            vehicle |= {"break_min": self.choice([15, 30, 45]), "break_opens": opens, "break_closes": closes}

    def connectors(self):
        for row in self.some(self.vehicles, 0.8) + self.some(self.scenario["charger_types"], 0.8):
            row["connectors"] = self.sample(["ccs", "type2", "chademo"], self.choice([1, 2, 2]))

    def ac_limit(self):
        for kind in self.some(self.scenario["charger_types"]):
            kind["ac"] = True
        for vehicle in self.some(self.vehicles, 0.8):
            vehicle["max_ac_kw"] = self.choice([11, 22, 45])

    def traffic(self):
        starts = sorted({0, *(self.minute(10, 500) % 1440 for _ in range(4))})
        self.scenario["travel"]["traffic"] = [[start, self.choice([0.8, 1, 1, 1.4, 2])] for start in starts]

    def same_spot(self):
        """Chargers at a depot or a customer's door, and two orders at one address."""
        if len(self.customers) > 1 and self.chance(0.6):
            self._move(*self.sample(self.customers, 2))
        for station in self.some(self.scenario["stations"]):
            self._move(station, self.choice(self.choice([self.scenario["depots"], self.customers or self.places])))

    def _move(self, place, onto):
        place |= {key: onto[key] for key in ("x", "y", "lat", "lon") if key in onto}
        travel = self.scenario["travel"]
        for matrix in (travel[key] for key in ("km", "minutes") if key in travel):
            moved, fixed = travel["ids"].index(place["id"]), travel["ids"].index(onto["id"])
            matrix[moved] = list(matrix[fixed])
            for row in matrix:
                row[moved] = row[fixed]

    def charge_during_work(self):
        self.scenario["rules"]["charge_during_work"] = True

    def share_plugs(self):
        self.scenario["rules"]["share_plugs"] = True
        for station in self.some(self.scenario["stations"], 0.7):
            station["chargers"][0] |= {"queue": None, "plugs": 1}

    def missing_roads(self):
        travel = self.scenario["travel"]
        if travel["metric"] != "matrix":
            roads = Travel(parse_scenario(self.scenario))
            ids = [place["id"] for place in self.places]
            travel |= {"metric": "matrix", "ids": ids, "km": roads.matrices(ids)[0].round(2).tolist()}
        for start, end in itertools.permutations(range(len(travel["ids"])), 2):
            if self.chance(0.15):
                travel["km"][start][end] = None
                if "minutes" in travel and self.chance(0.5):
                    travel["minutes"][start][end] = None
