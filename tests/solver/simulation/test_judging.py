"""When a report's days confirm an on-time target."""

import pytest

from solver.simulation import simulate
from solver.simulation.estimates import share_interval
from solver.simulation.target import judge, judge_again, recorded
from tests.solver.simulation.cases import customer, plan, road, route


def report_of(days, late_days, stranded_days=0):
    report = simulate(road([], [customer(x=10)]), plan(route("C")), days=1)
    risk = report.customers[0].replace(
        late_probability=late_days / days, late_probability_interval=share_interval(late_days, days)
    )
    return report.replace(days=days, customers=(risk,), stranded_days=stranded_days)


@pytest.mark.parametrize(
    ("target", "days", "late_days", "met"),
    [
        (0.95, 50, 0, None),
        (0.95, 50, 20, False),
        (0.5, 999, 0, None),
        (0.95, 1000, 50, True),
        (0.95, 1000, 62, None),
        (0.95, 5000, 270, True),
        (0.95, 5000, 290, False),
        (0.999, 1000, 0, None),
        (0.999, 5000, 0, True),
    ],
)
def test_a_target_is_met_only_on_days_that_could_have_shown_a_miss(target, days, late_days, met):
    assert judge(report_of(days, late_days), target, (), all_served=True).met is met


def test_the_unluckiest_of_many_routes_is_not_yet_a_miss():
    """290 late days in 5,000 are 2.6 standard errors over 5%: rare for one route, but not for one in forty."""
    for late_days, met in ((290, None), (320, False)):
        report = report_of(5000, late_days)
        assert judge(report.replace(routes=40 * report.routes), 0.95, (), all_served=True).met is met


def test_stranding_and_earlier_doubts_count_against_a_target():
    assert judge(report_of(5000, 0, stranded_days=12), 0.95, (), all_served=True).met is False
    assert judge_again(report_of(5000, 270), {"target": 0.95, "missed": [{"customer": "C"}]}).met is False
    assert judge_again(report_of(5000, 0), {"target": 0.95, "missed": [{"customer": "unserved"}]}).met is False


def test_a_stored_claim_on_few_days_is_not_repeated():
    stored = [{"met": True, "days": 50}, {"met": True, "days": 5000}, {"met": False, "days": 50}, {"met": "yes"}]
    assert [recorded(outcome) for outcome in stored] == [None, True, False, None]
