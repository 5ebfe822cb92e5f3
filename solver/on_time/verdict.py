"""Whether a plan meets its target on days that the search never saw, and if not, for whom and why."""

from typing import Any

from solver.model import Evaluator, Plan, clock_time
from solver.simulation.report import CustomerRisk, Report, StopWaits
from solver.simulation.wording import labels, share_text


def verdict(world: Evaluator, plan: Plan, report: Report, target: float, doubted: set[str]) -> dict[str, Any]:
    """What a plan records under `on_time`.

    A customer misses the target when the report says so beyond its margin of error, or when it says so at all
    and the search's own days did too: those customers are `doubted`.
    """
    names = labels(world.scenario)
    stops = {(stop.route, stop.stop): stop for stop in report.charging_stops}
    missed = [
        (risk.id, 1 - risk.late_probability, _reason(world, report, risk, stops, names))
        for risk in report.customers
        if (risk.late_probability if risk.id in doubted else risk.late_probability_interval[0]) > 1 - target + 1e-9
    ]
    missed += [
        (entry.customer, 0.0, "The plan does not serve it; the list of unserved customers says why.")
        for entry in plan.unserved
        if world.customers[entry.customer].skip_cost is None
    ]
    return {
        "target": target,
        "met": not missed,
        "days": report.days,
        "variation": report.settings.variation.model_dump(),
        "worst_share": report.worst_on_time_share,
        "missed": [
            {"customer": customer, "name": names[customer], "on_time_share": share, "reason": reason}
            for customer, share, reason in sorted(missed, key=lambda miss: miss[1])
        ],
    }


def _reason(
    world: Evaluator,
    report: Report,
    risk: CustomerRisk,
    stops: dict[tuple[int, int], StopWaits],
    names: dict[str, str],
) -> str:
    cause = risk.causes[0] if risk.causes else None
    if cause and cause.kind == "plan":
        return _too_tight(world, risk)
    route = report.routes[risk.route - 1]
    if route.stranded_probability >= risk.late_probability / 2 or cause is None or cause.stop is None:
        return (
            f"Its vehicle is stranded on {share_text(route.stranded_probability)} of days, when a charger is out of "
            "order or closed and no other is in reach. Another station nearby or a larger battery would help."
        )
    stop = stops[risk.route, cause.stop]
    opening = f"Its vehicle charges at {names[stop.station]} at {clock_time(stop.planned_arrival)}"
    if stop.diverted_share >= risk.late_probability / 2:
        return (
            f"{opening}, which is out of order or closed on {share_text(stop.diverted_share)} of days, and the "
            "detour takes too long. A wider window would help."
        )
    if stop.own_fleet_wait_min > stop.mean_wait_min / 2:
        return f"{opening}, behind our own vehicles. Another plug there or a wider window would help."
    return (
        f"{opening}, where the queue takes {stop.mean_wait_min:.0f} minutes on average, and {stop.p95_wait_min:.0f} "
        "or more on one day in twenty. A wider window, a larger battery or a quieter charger would help."
    )


def _too_tight(world: Evaluator, risk: CustomerRisk) -> str:
    customer = world.customers[risk.id]
    soonest = min(
        world.earliest_departure(vehicle) + world.travel.leg(vehicle.depot, customer.id)[1]
        for vehicle in world.scenario.vehicle_types
    )
    closes = customer.closes or 0.0
    if soonest > closes:
        return (
            f"Its window closes at {clock_time(closes)}, and driving straight there takes until {clock_time(soonest)}."
        )
    return (
        f"Even with no queues, its route does not get there by {clock_time(closes)}, and no better one was found. "
        "A wider window, an earlier start or another vehicle would help."
    )
