"""What a report's days say about an on-time target: that it is met, that it is missed, or not enough."""

from collections.abc import Collection, Mapping
from statistics import NormalDist
from typing import Any, NamedTuple

from solver.simulation.estimates import share_interval
from solver.simulation.report import CustomerRisk, Report

MOST_STRANDED_SHARE = 0.001
"""Of all days, under any on-time target."""
LEAST_DAYS = 1000
"""Fewer say nothing about a risk of one day in 1,000."""
TARGET_WORDS = {True: "met", False: "missed", None: "not confirmed"}
_MOST_DOUBT = 1.5  # The days must rule out that anyone is late this many times as often as the target allows.


class Finding(NamedTuple):
    """`met` is None where the days show no miss, but are too few to rule one out."""

    met: bool | None
    late: list[CustomerRisk]
    stranded: bool


def judge(report: Report, target: float, doubted: Collection[str], *, all_served: bool) -> Finding:
    """A customer misses the target beyond the margin of error or, if other days have made it `doubted`, at all.

    Most routes have a customer near the limit, and one of many is bound to be unlucky. So the margin for a miss is
    that of all routes together, while the narrower one of a single customer is enough to withhold "met".
    """
    risk, days = 1 - target + 1e-9, report.days
    z = NormalDist().inv_cdf(1 - 0.025 / max(1, len(report.routes)))
    late = [
        one
        for one in report.customers
        if one.late_probability > risk
        and (one.id in doubted or share_interval(round(one.late_probability * days), days, z)[0] > risk)
    ]
    stranded = strands_too_often(report)
    if late or stranded or not all_served:
        return Finding(False, late, stranded)
    intervals = (one.late_probability_interval for one in report.customers)
    clear = all(low <= risk and high <= _MOST_DOUBT * risk for low, high in intervals)
    return Finding(True if clear and days >= LEAST_DAYS else None, late, stranded)


def judge_again(report: Report, outcome: Mapping[str, Any]) -> Finding:
    """For a plan with this `on_time`. A customer who missed the target there gets no benefit of the doubt."""
    listed = outcome.get("missed")
    missed = [miss for miss in listed if isinstance(miss, dict)] if isinstance(listed, list) else []
    doubted = {str(miss.get("customer")) for miss in missed}
    return judge(report, outcome["target"], doubted, all_served=doubted <= {one.id for one in report.customers})


def recorded(outcome: Mapping[str, Any]) -> bool | None:
    """`met` of a plan's `on_time`. Stored plans may claim it on too few days, and a file may hold anything."""
    met, days = outcome.get("met"), outcome.get("days")
    if met is False:
        return False
    return True if met is True and isinstance(days, int) and days >= LEAST_DAYS else None


def strands_too_often(report: Report) -> bool:
    """Whether stranded days exceed what an on-time target allows, beyond the report's margin of error."""
    return report.stranded_days > 1 and share_interval(report.stranded_days, report.days)[0] > MOST_STRANDED_SHARE
