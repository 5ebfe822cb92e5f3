"""Threads that share one plan in parts."""

import math

import numpy as np
import pytest

import solver
from solver.charging.codec import Codec
from solver.charging.packing import pack
from solver.model import Evaluator, parse_scenario
from solver.search import team
from solver.search.parts import divide

VILLAGES, EACH = 26, 3


def villages(objective="cost", counts=(None,), fixed_cost=0):
    """A van carries one village's load, so the best plan drives 100 km to each and back."""
    angles = [2 * math.pi * (at % VILLAGES) / VILLAGES for at in range(VILLAGES * EACH)]
    van = {"depot": "D", "capacity": EACH, "battery_kwh": 1, "kwh_per_km": 0, "cost_per_km": 1}
    return parse_scenario(
        {
            "rules": {"objective": objective},
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "customers": [
                {"id": f"C{at}", "x": 100 * math.cos(angle), "y": 100 * math.sin(angle), "demand": 1}
                for at, angle in enumerate(angles)
            ],
            "vehicle_types": [
                van | {"id": f"van{at}", "count": count, "fixed_cost": fixed_cost * (1 + at)}
                for at, count in enumerate(counts)
            ],
        }
    )


@pytest.fixture
def divisions(monkeypatch):
    made = []
    monkeypatch.setattr(team, "divide", lambda *given: made.append(divide(*given)) or made[-1])
    return made


@pytest.mark.parametrize("count", [2, 3, 7])
def test_parts_share_out_every_customer_and_every_vehicle_once(count):
    scenario = villages(counts=(10, 19))
    world = Evaluator(scenario)
    net = pack(world)
    tours = [Codec(world, net).tour(route) for route in solver.solve(scenario, iterations=300).routes[2:]]
    parts = divide(net, tours, 27, count, np.random.default_rng(count))
    assert sorted(customer for part in parts for customer in part.customers) == list(range(VILLAGES * EACH))
    assert sum(part.counts for part in parts).tolist() == [10, 19] and sum(part.routes for part in parts) == 27
    for part in parts:
        assert 0 < len(part.tours) <= part.routes
        assert {node for tour in part.tours for node in tour.nodes} <= set(part.customers)
        assert (np.bincount([tour.vehicle for tour in part.tours], minlength=2) <= part.counts).all()


@pytest.mark.parametrize(
    ("scenario", "cost"),
    [
        (villages(), 200 * VILLAGES),
        (villages("vehicles_then_cost"), 200 * VILLAGES),
        (villages(counts=(10, 19), fixed_cost=500), 200 * VILLAGES + 10 * 500 + 16 * 1000),
    ],
)
def test_a_divided_search_is_repeatable_and_finds_the_best_plan(scenario, cost, divisions):
    first, second = (solver.solve(scenario, iterations=30_000, threads=2) for _ in range(2))
    assert divisions and first == second
    assert (first.unserved, first.cost) == ((), pytest.approx(cost))


def test_a_divided_search_fills_a_fleet_that_is_too_small(divisions):
    plan = solver.solve(villages(counts=(VILLAGES - 1,)), iterations=12_000, threads=2)
    assert divisions and (len(plan.unserved), plan.cost) == (EACH, pytest.approx(200 * (VILLAGES - 1)))
