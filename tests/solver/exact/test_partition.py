"""Set partitioning, against trying every subset of the routes."""

import random
from itertools import combinations

import pytest

from solver.exact.partition import choose_routes
from solver.model import Route, parse_scenario


@pytest.mark.parametrize("seed", range(8))
def test_the_choice_is_the_best_subset(small_document, seed):
    draw = random.Random(seed)
    count, fewest = draw.choice([1, 2, 4]), seed % 2
    small_document["rules"] = {"objective": "vehicles_then_cost" if fewest else "cost"}
    small_document["vehicle_types"][0]["count"] = count
    small_document["customers"][0]["skip_cost"] = 20
    small_document["charger_types"].append({"id": "swap", "swap": True})
    build = {"dc50": 15, "swap": 8}
    small_document["stations"][0]["chargers"] = [{"type": kind, "build_cost": cost} for kind, cost in build.items()]
    names, routes = ["C1", "C2", "C3", "C4"], []
    for _ in range(12):
        stops = [{"customer": name} for name in draw.sample(names, draw.randint(1, 3))]
        stops += [{"station": "S1", "charger": draw.choice(list(build)), "kwh": 1}] * draw.randint(0, 1)
        routes.append(Route.parse({"vehicle_type": "van", "depart": 0, "stops": stops}))
    costs = [draw.uniform(10, 30) * len(route.customers) for route in routes]

    def rank(chosen):
        served = [name for index in chosen for name in routes[index].customers]
        built = {stop.charger for index in chosen for stop in routes[index].charging_stops}
        if len(served) > len(set(served)) or len(built) > 1 or len(chosen) > count:
            return (9, 9, 0)
        cost = sum(costs[index] for index in chosen) + sum(map(build.get, built)) + 20 * ("C1" not in served)
        return len(set(names[1:]) - set(served)), len(chosen) * fewest, round(cost, 6)

    best = min(rank(subset) for size in range(5) for subset in combinations(range(12), size))
    assert rank(choose_routes(parse_scenario(small_document), routes, costs, seconds=None)) == best
