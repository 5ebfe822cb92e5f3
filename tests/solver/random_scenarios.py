"""Seeded small scenarios that mix every feature of the model, as plain dicts in the scenario format."""

import math
import random

CHARGER_TYPES = [
    {"id": "slow", "curve": [[0, 22]]},
    {"id": "falling", "curve": [[0, 90], [0.5, 60], [0.8, 20]]},
    {"id": "rising", "curve": [[0, 25], [0.3, 100], [0.7, 30]]},
    {"id": "swap", "swap": True},
]


def random_scenario(seed, *, customers=4, stations=3, siting=None, rising=True, **rules):
    """Keyword `rules` override the drawn ones; `siting` forces candidate chargers on or off."""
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
    return scenario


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
