"""The compiled engine on seeded scenarios that mix every feature, against the evaluator, the MILP and brute force.

Set PROPERTY_CASES to a larger number, such as 300, to look harder after a change to the engine.
"""

import math
import os
import random

import pytest

import solver
from solver.charging.labelling import Labeller
from solver.charging.milp import charge_route
from solver.diagnosis.explain import impossible_customers
from solver.model import Evaluator, evaluate, parse_scenario
from solver.search.driver import search
from solver.search.settings import SearchSettings
from tests.solver.brute_force import best_plan, is_exhaustive
from tests.solver.random_scenarios import random_scenario, under_way

SEEDS = range(int(os.environ.get("PROPERTY_CASES", "14")))
CENT = 0.01


def discrete(seed):
    """Rules that leave the brute force nothing to miss."""
    return {"charging": ["full", "fixed"][seed // 2 % 2], "flexible_start": False, "max_stations_in_a_row": 1}


def valid_rank(scenario, plan):
    evaluation = evaluate(scenario, plan)
    assert not evaluation.violations
    assert plan.cost is None or plan.cost == pytest.approx(evaluation.cost)
    return evaluation.rank


def with_margin(rank, margin=CENT):
    return (*rank[:2], rank[2] + margin)


@pytest.mark.parametrize("seed", SEEDS)
def test_labels_and_milp_agree(seed):
    """Optimality is promised where curves only fall."""
    scenario = parse_scenario(random_scenario(seed, customers=3, siting=False, rising=False))
    world, labeller = Evaluator(scenario), Labeller(scenario)
    vehicle = scenario.vehicle_types[0].id
    order = [row.id for row in sorted(scenario.customers, key=lambda row: row.closes or math.inf)]
    order = order[: random.Random(seed).choice([2, 3])]
    costs = []
    for route in (labeller.charge(vehicle, order), charge_route(scenario, vehicle, order, nodes=2000)):
        assert route is None or (route.customers == tuple(order) and not world.route(route).violations)
        costs.append(world.route(route).costs.total if route else math.inf)
    assert costs[0] == pytest.approx(costs[1], abs=CENT)


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_break_no_rule_and_explain_who_is_left_out(seed):
    scenario = parse_scenario(random_scenario(seed, customers=12, stations=5))
    plan = solver.solve(scenario, iterations=200, seed=seed)
    valid_rank(scenario, plan)
    assert all(entry.reason for entry in plan.unserved)
    assert set(impossible_customers(scenario)) <= {entry.customer for entry in plan.unserved}


@pytest.mark.parametrize("seed", SEEDS)
def test_search_matches_or_beats_brute_force(seed):
    scenario = parse_scenario(random_scenario(seed, customers=3, stations=2, **(discrete(seed) if seed % 2 else {})))
    found = valid_rank(scenario, solver.solve(scenario, iterations=5000, seed=seed))
    tried = valid_rank(scenario, best_plan(scenario))
    assert found <= with_margin(tried)
    assert not is_exhaustive(scenario) or tried <= with_margin(found)


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_plans_of_a_working_day_break_no_rule(seed):
    scenario = parse_scenario(random_scenario(seed, customers=12, stations=3, workday=True))
    scenario = scenario if seed % 4 else under_way(scenario, seed)
    settings = SearchSettings(iterations=200, seed=seed, without=frozenset({"milp"}))
    plan = search(scenario, settings).plan
    valid_rank(scenario, plan)
    assert set(impossible_customers(scenario)) <= {entry.customer for entry in plan.unserved}


@pytest.mark.parametrize("seed", SEEDS)
def test_search_matches_or_beats_brute_force_on_a_working_day(seed):
    rules = discrete(seed) if seed % 2 else {}
    scenario = parse_scenario(random_scenario(seed, customers=3, stations=2, workday=True, **rules))
    found = valid_rank(scenario, solver.solve(scenario, iterations=3000, seed=seed))
    tried = valid_rank(scenario, best_plan(scenario))
    assert found <= with_margin(tried)
    assert not is_exhaustive(scenario) or tried <= with_margin(found)


@pytest.mark.parametrize("seed", SEEDS)
def test_siting_agrees_with_enumerating_every_build_choice(seed):
    scenario = parse_scenario(random_scenario(1000 + seed, customers=3, stations=3, siting=True, **discrete(seed)))
    found = valid_rank(scenario, solver.solve(scenario, iterations=5000, seed=seed))
    assert found == pytest.approx(valid_rank(scenario, best_plan(scenario)), abs=CENT)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_start_is_never_made_worse(seed):
    scenario = parse_scenario(random_scenario(seed, customers=8, stations=4))
    start = solver.solve(scenario, iterations=300, seed=seed)
    for iterations in (0, 20):
        again = solver.solve(scenario, iterations=iterations, seed=seed + 1, start=start)
        assert valid_rank(scenario, again) <= with_margin(valid_rank(scenario, start), 1e-6)


@pytest.mark.parametrize("threads", [1, 2])
def test_same_seed_and_iterations_give_the_same_plan(threads):
    scenario = parse_scenario(random_scenario(threads, customers=15, stations=4))
    first, second = (solver.solve(scenario, iterations=300, seed=7, threads=threads) for _ in range(2))
    assert first.routes and (first.routes, first.unserved) == (second.routes, second.unserved)
