"""Customers that single insertions, or the nearest chargers, cannot serve. Each right cost is worked out by hand."""

import math
import random
from itertools import groupby, pairwise

import pytest

import solver

VAN = {"id": "van", "depot": "D", "battery_kwh": 25, "kwh_per_km": 0.25, "cost_per_km": 1}
DEPOT = {"id": "D", "x": 0, "y": 0}


def solved(customers, *, van=(), iterations=1500, seed=0, **rest):
    data = {"depots": [DEPOT], "customers": customers, "vehicle_types": [VAN | dict(van)]}
    scenario = solver.parse_scenario(data | {"charger_types": [{"id": "dc", "curve": [[0, 50]]}]} | rest)
    plan = solver.solve(scenario, iterations=iterations, seed=seed)
    evaluation = solver.evaluate(scenario, plan)
    assert evaluation.feasible
    return plan, evaluation


def stations(points):
    return [{"id": f"S{at}", "x": x, "y": y, "chargers": [{"type": "dc"}]} for at, (x, y) in enumerate(points)]


def roads(ids, legs):
    """A matrix with these roads and no others."""
    km = [[0 if start == end else legs.get((start, end)) for end in ids] for start in ids]
    return {"metric": "matrix", "ids": ids, "km": km}


@pytest.mark.parametrize("way", [[(90, 0), (170, 0)], [(40, 85), (130, 100), (200, 45)]], ids=["straight", "around"])
def test_the_chargers_of_a_long_trip_are_found_among_hundreds_in_town(way):
    draw = random.Random(1)
    town = [(draw.uniform(-3, 0), draw.uniform(-3, 0)) for _ in range(300)]
    plan, _ = solved([{"id": "C", "x": 210, "y": 0}], stations=stations(town + way), iterations=100)
    assert plan.cost == pytest.approx(2 * sum(math.dist(*leg) for leg in pairwise([(0, 0), *way, (210, 0)])))


def test_forty_stations_in_a_row():
    plan, _ = solved(
        [{"id": "C", "x": 3640, "y": 0}], stations=stations((90 * at, 0) for at in range(1, 41)), iterations=5
    )
    assert plan.cost == pytest.approx(7280)


def test_one_route_can_hold_two_thousand_customers():
    customers = [{"id": f"C{at}", "x": at % 2, "y": 0} for at in range(2000)]
    plan, _ = solved(customers, van={"count": 1}, iterations=0)
    assert not plan.unserved and plan.search["searched"] is False


@pytest.mark.parametrize("seed", range(3))
def test_optional_orders_that_pay_only_together(seed):
    """Each village is 40 km away. The orders of the first are worth 90, and those of the second 60."""
    east = [{"id": f"E{at}", "x": 40, "y": 0, "skip_cost": 1} for at in range(90)]
    west = [{"id": f"W{at}", "x": -40, "y": 0, "skip_cost": 2} for at in range(30)]
    plan, _ = solved(east + west, seed=seed)
    assert plan.cost == pytest.approx(80 + 60)


@pytest.mark.parametrize("count", [1, None])
def test_customers_on_one_way_loops_are_served_together(count):
    legs = {("D", "A"): 1, ("A", "B"): 2, ("B", "C"): 3, ("C", "D"): 4, ("C", "E"): 5, ("E", "F"): 6, ("F", "D"): 7}
    plan, _ = solved([{"id": name} for name in "ABCEF"], van={"count": count}, travel=roads(list("DABCEF"), legs))
    assert (plan.unserved, plan.cost) == ((), 24)


def test_a_required_customer_behind_optional_ones():
    legs = {("D", "A"): 10, ("A", "B"): 10, ("B", "C"): 10, ("C", "D"): 10, ("D", "C"): 60}
    customers = [{"id": "A", "skip_cost": 0.1}, {"id": "B", "skip_cost": 0.1}, {"id": "C", "closes": 35}]
    plan, _ = solved(customers, travel=roads(list("DABC"), legs))
    assert plan.routes[0].customers == ("A", "B", "C")


def test_where_time_is_free_the_day_is_still_short():
    plan, evaluation = solved([{"id": "A", "x": 12, "y": 0, "opens": 700}], van={"shift_start": 200}, iterations=10)
    assert (plan.routes[0].depart, evaluation.routes[0].back) == pytest.approx((688, 712))


@pytest.mark.parametrize("seed", range(4))
def test_an_address_on_the_way_is_visited_once(seed):
    customers = [{"id": f"{x}-{at}", "x": x, "y": 0} for x in (3, 6, 9) for at in range(3)]
    plan, _ = solved(customers, van={"count": 1}, iterations=500, seed=seed)
    assert len(list(groupby(name[0] for name in plan.routes[0].customers))) == 3
