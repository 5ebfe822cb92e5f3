"""The suggested variation, against days drawn with a known one."""

import numpy as np
import pytest

from solver.replanning.experience import DayRecord, Leg, day_record, suggest
from solver.replanning.facts import Facts
from solver.replanning.tracking import follow


def drawn_days(days, legs, travel=0.0, travel_day=0.0, service=0.0, consumption=0.0, pace=1.0):
    draw = np.random.default_rng(1)

    def factor(deviation, size=None):
        sigma = np.sqrt(np.log1p(deviation**2))
        return draw.lognormal(-(sigma**2) / 2, sigma, size)

    for _ in range(days):
        drives, services = draw.uniform(3, 40, legs), draw.choice([5.0, 10, 20], legs)
        actual = pace * (drives * factor(travel_day) * factor(travel, legs) + services * factor(service, legs))
        yield DayRecord(tuple(map(Leg, drives, services, actual)), tuple(factor(consumption, 6)))


@pytest.mark.parametrize(
    "truth",
    [
        {"travel": 0.15, "travel_day": 0.08, "service": 0.25, "consumption": 0.08},
        {"travel": 0.3, "travel_day": 0, "service": 0.1, "consumption": 0},
        {"travel": 0, "travel_day": 0.2, "service": 0.4, "consumption": 0.15},
    ],
)
def test_it_finds_the_variation_that_the_days_were_drawn_with(truth):
    found = suggest(list(drawn_days(200, 40, **truth)))
    assert found.variation.model_dump() == pytest.approx(truth, abs=0.04)


def test_a_steady_gap_is_told_apart_from_variation():
    found = suggest(list(drawn_days(5, 30, pace=1.2)))
    assert found.pace == pytest.approx(1.2) and not any(found.variation.model_dump().values())


def test_too_few_days_or_legs_suggest_nothing():
    assert suggest(list(drawn_days(4, 100))) is suggest(list(drawn_days(9, 10))) is suggest([]) is None


def test_legs_and_energy_come_from_the_marks(small_scenario, small_plan):
    east = [{"stop": "depart", "at": 480}, {"stop": "customer:C1", "at": 505}, {"stop": "customer:C2", "at": 552}]
    north = [{"stop": "depart", "at": 480, "battery": 1}, {"stop": "customer:C3", "at": 510}]
    north.append({"stop": "customer:C4", "at": 511, "battery": 0.55})
    facts = Facts.parse({"vans": [{"route": 1, "marks": east}, {"route": 2, "marks": north}]})
    record = day_record(*follow(small_scenario, small_plan, facts, 600))

    # The van may have waited for C2 to open, and C4 was marked in a hurry.
    assert record.legs == (Leg(20, 10, 25), Leg(15, 10, 30))
    assert record.energy == (pytest.approx(0.45 * 20 / 7.5),)
