"""Whether a plan meets its target on days that the search never saw, and if not, for whom and why."""

import math
from typing import Any

from solver.model import Evaluator, Plan, Stepper, clock_time, may_serve
from solver.simulation.report import CustomerRisk, Report, StopWaits
from solver.simulation.target import judge
from solver.simulation.wording import labels, share_text

_STRANDING_CURE = "No working charger is then in reach: another station nearby or a larger battery would help."


def verdict(world: Evaluator, plan: Plan, report: Report, target: float, doubted: set[str]) -> dict[str, Any]:
    """What a plan records under `on_time`. The `doubted` customers are those that the search has not seen safe."""
    names = labels(world.scenario)
    stops = {(stop.route, stop.stop): stop for stop in report.charging_stops}
    unserved = [entry.customer for entry in plan.unserved if world.customers[entry.customer].skip_cost is None]
    found = judge(report, target, doubted, all_served=not unserved)
    missed = [(risk.id, 1 - risk.late_probability, _reason(world, report, risk, stops, names)) for risk in found.late]
    missed += [(name, 0.0, "The plan does not serve it; the list of unserved customers says why.") for name in unserved]
    return {
        "target": target,
        "met": found.met,
        "days": report.days,
        "variation": report.settings.variation.model_dump(),
        "worst_share": report.worst_on_time_share,
        "stranded_days": report.stranded_days,
        "stranding": _stranding(report, names) if found.stranded else None,
        "missed": [
            {"customer": customer, "name": names[customer], "on_time_share": share, "reason": reason}
            for customer, share, reason in sorted(missed, key=lambda miss: miss[1])
        ],
    }


def _stranding(report: Report, names: dict[str, str]) -> str:
    worst = max(report.routes, key=lambda route: route.stranded_probability)
    first = next((risk.id for risk in report.customers if risk.route == worst.route), None)
    whose = f"that begins with {names[first]}" if first else "with no customers"
    return (
        f"A vehicle is stranded on {share_text(report.stranded_days / report.days)} of days, most often the one "
        f"{whose}; a target allows one day in 1,000. {_STRANDING_CURE}"
    )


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
    if route.stranded_probability >= risk.late_probability / 2 or cause is None:
        return f"Its vehicle is stranded on {share_text(route.stranded_probability)} of days. {_STRANDING_CURE}"
    if cause.kind == "battery":
        return (
            "On days of high energy use, its vehicle needs an extra charge that takes too long. "
            "A wider window or a larger battery would help."
        )
    if cause.stop is None:
        return (
            f"Slow traffic and long visits make it {risk.p95_late_min:.0f} minutes late on a bad day, and no route "
            "with more slack was found. A wider window, an earlier start or another vehicle would help."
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
    soonest = math.inf
    for vehicle in world.scenario.vehicle_types:
        van = Stepper(world, vehicle, world.earliest_departure(vehicle, [customer]), [customer])
        van.drive(customer)
        van.serve()
        soonest = min(soonest, van.visit.start) if may_serve(vehicle, customer) else soonest
    closes = customer.closes or 0.0
    if closes < soonest < math.inf:  # A missing road counts as no time, and so makes no claim.
        return (
            f"Its window closes at {clock_time(closes)}, and driving straight there takes until {clock_time(soonest)}."
        )
    return (
        f"Even with no queues, its route does not get there by {clock_time(closes)}, and no better one was found. "
        "A wider window, an earlier start or another vehicle would help."
    )
