"""Which customers count as near each other."""

import math

import numpy as np

from solver.charging.packing import pack
from solver.model import Evaluator
from solver.search.proximity import clustered, proximity
from tests.solver.search.test_search import scattered, scenario_with


def test_a_partner_is_near_in_time_and_only_the_way_that_keeps_both_windows():
    scenario = scenario_with([(10, 0), (11, 0), (14, 0)])
    windows = ((0, 20), (500, 520), (30, 40))
    timed = [row.replace(opens=a, closes=b) for row, (a, b) in zip(scenario.customers, windows, strict=True)]
    near = proximity(pack(Evaluator(scenario.replace(customers=tuple(timed)))))
    assert near.neighbours[0].tolist() == [0, 1, 2]
    assert near.partners[0].tolist() == [0, 2, 1]
    assert near.partner_km[0, 1].tolist() == [4, math.inf]


def test_clustering_keeps_every_customer_and_puts_near_ones_together():
    customers = scenario_with(scattered(400)).customers

    def walk(rows):
        return np.hypot(*np.diff([(row.x, row.y) for row in rows], axis=0).T).sum()

    assert sorted(row.id for row in clustered(customers)) == sorted(row.id for row in customers)
    assert walk(clustered(customers)) < walk(customers) / 3
