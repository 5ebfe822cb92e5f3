import os
import random

import pytest

from solver.exact.whole import solve_exact
from solver.milp import highs
from solver.model import InputError, evaluate, parse_scenario
from tests.solver.brute_force import best_plan
from tests.solver.random_scenarios import random_scenario

COVERED = [
    "volumes",
    "pickups",
    "skills",
    "closed",
    "parking",
    "ends",
    "end_soc",
    "connectors",
    "ac_limit",
    "same_spot",
    "missing_roads",
]
DISCRETE = {"flexible_start": False, "max_stations_in_a_row": 1, "wait_model": "steady"}


def tiny(seed, **options):
    return parse_scenario(random_scenario(seed, customers=3, stations=2, **options))


@pytest.mark.parametrize("seed", range(8))
def test_equals_brute_force_with_every_build_choice(seed):
    scenario = tiny(seed, siting=True, charging=["full", "fixed"][seed % 2], **DISCRETE)
    plan = solve_exact(scenario, None, nodes=10_000)
    evaluation = evaluate(scenario, plan)
    assert evaluation.feasible and plan.exact["optimal"]
    assert evaluation.rank == pytest.approx(evaluate(scenario, best_plan(scenario)).rank, abs=1e-3)
    assert plan.exact["bound"] == pytest.approx(plan.cost, abs=0.01)


@pytest.mark.parametrize("seed", [8, 10, 12])
def test_never_worse_than_its_start_and_the_bound_is_below_both(seed):
    scenario = tiny(seed, max_stations_in_a_row=1)
    start = best_plan(scenario)
    plan = solve_exact(scenario, start, nodes=20)
    evaluation = evaluate(scenario, plan)
    assert evaluation.feasible and evaluation.rank <= evaluate(scenario, start).rank
    assert plan.exact["gap"] == pytest.approx((plan.cost - plan.exact["bound"]) / plan.cost)
    assert plan.exact["bound"] <= solve_exact(scenario, plan, nodes=10_000).cost + 1e-3


def test_customers_at_one_spot_still_need_a_vehicle():
    """A cycle among them takes no time, so the clock alone would not rule it out."""
    data = random_scenario(0, customers=0, stations=0) | {"travel": {}, "depots": [{"id": "D", "x": 0, "y": 0}]}
    data["customers"] = [{"id": name, "x": 3, "y": 4} for name in "ABC"]
    data["vehicle_types"] = [{"id": "van", "depot": "D", "battery_kwh": 1, "kwh_per_km": 0, "cost_per_km": 1}]
    plan = solve_exact(parse_scenario(data), None, nodes=1000)
    assert (plan.cost, plan.unserved, plan.exact["optimal"]) == (pytest.approx(10), (), True)


@pytest.mark.parametrize("trouble", ["stop", "failure"])
def test_start_is_kept_and_nothing_is_claimed_when_no_solve_finishes(trouble, monkeypatch):
    scenario = tiny(1, charging="full", **DISCRETE)
    start = best_plan(scenario)
    if trouble == "failure":
        monkeypatch.setattr(highs, "solve", lambda *model, **limits: highs.Result("failed", message="No memory."))
    plan = solve_exact(scenario, start, seconds=60, stop=lambda: trouble == "stop")
    assert plan.routes == start.routes
    assert (plan.exact["optimal"], plan.exact["bound"], plan.exact["gap"]) == (False, None, None)
    assert any("No memory." in line for line in plan.exact["assumptions"]) == (trouble == "failure")


def test_large_scenario_is_refused_with_the_limit():
    with pytest.raises(InputError, match="at most 25 customers, and this one has 26"):
        solve_exact(parse_scenario(random_scenario(0, customers=26)), None, seconds=1)


def test_equals_brute_force_under_the_day_rules_that_it_covers():
    served = 0
    for seed in range(int(os.environ.get("PROPERTY_CASES", "5"))):
        rules = random.Random(seed).sample(COVERED, 6)
        scenario = tiny(seed, workday=rules, charging=["full", "fixed"][seed % 2], **DISCRETE | {"wait_model": "none"})
        plan = solve_exact(scenario, None, nodes=10_000)
        evaluation = evaluate(scenario, plan)
        assert evaluation.feasible and plan.exact["optimal"], seed
        assert evaluation.rank == pytest.approx(evaluate(scenario, best_plan(scenario)).rank, abs=1e-3), seed
        served += 3 - len(plan.unserved)
    assert served > 5


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (["breaks", "reloads", "traffic"], "with reloads, breaks or rush hours. Optimize"),
        (["ready"], "goods that are ready later"),
        (["share_plugs"], "booking of own plugs"),
        (["same_spot", "reloads", "charge_during_work"], "charging during visits and reloads"),
    ],
)
def test_other_rules_are_refused_by_name(rules, words):
    with pytest.raises(InputError, match=words):
        solve_exact(tiny(0, workday=rules), None, seconds=1)


def test_a_rule_with_nothing_to_act_on_is_not_refused():
    """A scenario made in the browser has both of these on."""
    data = random_scenario(1, customers=2, stations=0, charge_during_work=True, share_plugs=True)
    assert solve_exact(parse_scenario(data), None, nodes=1000).exact["optimal"]
