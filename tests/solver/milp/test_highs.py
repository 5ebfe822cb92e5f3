import itertools
import math
import random
import threading

import highspy
import pyomo.environ as pyo
import pytest

from solver.milp import highs

VALUES, WEIGHTS, ROOM = [10, 13, 7, 8, 15], [3, 4, 2, 3, 5], 9


def knapsack():
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(5), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=sum(weight * model.take[item] for item, weight in enumerate(WEIGHTS)) <= ROOM)
    model.cost = pyo.Objective(expr=100 - sum(value * model.take[item] for item, value in enumerate(VALUES)))
    return model


def market_split():
    """Cornuéjols and Dawande's small problem that branch and bound cannot finish."""
    generator = random.Random(1)
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(60), domain=pyo.Binary)
    model.miss = pyo.Var(range(7), domain=pyo.NonNegativeReals)
    model.rows = pyo.ConstraintList()
    for row in range(7):
        weights = [generator.randrange(100) for _ in range(60)]
        taken = sum(weight * model.take[item] for item, weight in enumerate(weights))
        model.rows.add(taken + model.miss[row] == sum(weights) // 2)
    model.cost = pyo.Objective(expr=sum(model.miss.values()))
    return model


def test_optimum_equals_enumeration_and_nothing_is_printed(capfd):
    best = max(
        sum(itertools.compress(VALUES, taken))
        for taken in itertools.product((0, 1), repeat=5)
        if sum(itertools.compress(WEIGHTS, taken)) <= ROOM
    )
    model = knapsack()
    result = highs.solve(model, seconds=30)
    assert result.status == "optimal"
    assert (result.objective, result.bound, pyo.value(model.cost)) == pytest.approx([100 - best] * 3)
    assert capfd.readouterr() == ("", "")


def test_relaxation_gives_the_duals_of_the_greedy_knapsack():
    """The last item taken, in order of value per weight, prices the room."""
    model = knapsack()
    model.room.set_value(model.room.body <= 8)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    highs.solve(model, seconds=30, relax=True)
    assert model.dual[model.room] == pytest.approx(-13 / 4)
    assert model.rc[model.take[3]] == pytest.approx(-8 + 3 * 13 / 4)


def test_infeasible_model_is_a_result():
    model = knapsack()
    model.too_many = pyo.Constraint(expr=sum(model.take.values()) >= 4)
    assert highs.solve(model, seconds=30) == highs.Result("infeasible", bound=math.inf)


def test_time_limit_ends_a_solve_that_cannot_finish():
    assert highs.solve(market_split(), seconds=0.1).status == "limit"


def test_stop_interrupts_highs_itself():
    polls = itertools.count()
    result = highs.solve(market_split(), seconds=600, stop=lambda: next(polls) > 3)
    assert result.status == "stopped"
    for thread in threading.enumerate():
        if thread.name == "highs":
            thread.join(60)
            assert not thread.is_alive()


def test_node_limit_repeats_exactly_and_keeps_a_start_of_integers_alone():
    first, second = market_split(), market_split()
    result = highs.solve(first, nodes=30)
    assert result.status == "limit" and result == highs.solve(second, nodes=30)

    third = market_split()
    start = [(third.take[item], first.take[item].value) for item in range(60)]
    assert highs.solve(third, nodes=0, start=start).objective <= result.objective + 1e-6


def test_solver_crash_is_a_result_and_is_logged(monkeypatch, caplog):
    def crash(self):
        raise MemoryError("std::bad_alloc")

    monkeypatch.setattr(highspy.Highs, "run", crash)
    result = highs.solve(knapsack(), seconds=30)
    assert result.status == "failed" and not result.has_solution and "bad_alloc" in result.message
    assert [record.levelname for record in caplog.records if "bad_alloc" in record.message] == ["WARNING"]


def test_a_tuning_option_of_another_version_is_left_out():
    assert highs.solve(knapsack(), seconds=30, options={"mip_option_of_the_future": True}).status == "optimal"
