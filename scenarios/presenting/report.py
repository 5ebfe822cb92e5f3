"""What the report page shows of a simulation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from scenarios.presenting import text
from scenarios.presenting.places import map_data, route_paths
from solver.model import Plan, Scenario
from solver.model.scenario import Variation
from solver.simulation.report import CustomerRisk, DayTimeline, Report, Segment
from solver.simulation.settings import SimulationSettings
from solver.simulation.target import judge_again, strands_too_often
from solver.simulation.variation import variation_text, varies
from solver.simulation.wording import NO_VARIATION, OFTEN, SOMETIMES, cause_text, labels

MOST_ROWS = 150
_MOST_CAUSES = 6
_MOST_NAMED = 3
_MOST_BARS = 20


def numbered(report: Report, numbers: Sequence[int]) -> Report:
    """The report with its routes called as on the plan's pages, not counted in the plan's order."""
    lists = ("customers", "charging_stops", "routes")
    return report.replace(
        **{name: tuple(row.replace(route=numbers[row.route - 1]) for row in getattr(report, name)) for name in lists}
    )


def report_page(report: Report, scenario: Scenario, plan: Plan, numbers: Sequence[int]) -> dict[str, Any]:
    names = labels(scenario)
    closes = {customer.id: customer.closes for customer in scenario.customers}
    kinds = {kind.id: kind.label for kind in scenario.charger_types}
    by_risk = sorted(report.customers, key=lambda risk: (-risk.late_probability, -risk.mean_late_min))
    headline, _, details = report.summary.replace(f" {NO_VARIATION}", "").partition(". ")
    target = _target(report, plan)
    tone = "bad" if report.stranded_days > SOMETIMES * report.days else _tone(1 - report.worst_on_time_share)
    if tone == "good" and (strands_too_often(report) or (target and target["met"] is False)):
        tone = "warn"
    return {
        "report": report,
        "headline": headline.rstrip("."),
        "details": details,
        "tone": "good" if target and target["met"] and tone == "warn" else tone,
        "target": target,
        "left_out": "" if varies(report.settings.variation) else NO_VARIATION,
        "assumptions": assumptions(report.settings),
        "extra_cost": _extra_cost(report),
        "near_misses": _near_misses(report),
        "causes": _main_causes(report, names),
        "customers": [
            {
                "risk": risk,
                "name": names[risk.id],
                "closes": closes[risk.id],
                "tone": _tone(risk.late_probability),
                "cause": _main_cause(risk, names),
            }
            for risk in by_risk[:MOST_ROWS]
        ],
        "never_late": sum(risk.late_probability == 0 for risk in by_risk),
        "stops": [
            {"waits": stop, "name": names[stop.station], "charger": kinds[stop.charger]}
            for stop in report.charging_stops[:MOST_ROWS]
        ],
        "late_breaks": any(route.late_break_probability for route in report.routes),
        "days": [("typical", "A typical day", report.typical_day), ("bad", "A bad day", report.bad_day)],
        "pictures": _pictures(report, scenario, plan, names, numbers),
    }


def assumptions(settings: SimulationSettings) -> str:
    """What was random in a simulation, and what its drivers did."""
    patience_min = settings.divert_wait_min
    drivers = "follow the plan" if patience_min is None else f"leave queues of over {text.duration(patience_min)}"
    return f"random queues and {variation_text(settings.variation)}; drivers {drivers}"


def _target(report: Report, plan: Plan) -> dict[str, Any] | None:
    """How a plan that was made for an on-time target does on this report's days."""
    made = plan.on_time or {}
    if not isinstance(share := made.get("target"), float):
        return None
    found = judge_again(report, made)
    return {
        "share": share,
        "late": len(found.late),
        "stranded": found.stranded,
        "met": found.met,
        "within_margin": report.worst_on_time_share < share,
        "other_conditions": made.get("variation", Variation().model_dump()) != report.settings.variation.model_dump(),
    }


def _tone(late_probability: float) -> str:
    return "bad" if late_probability > OFTEN else "warn" if late_probability > SOMETIMES else "good"


def _extra_cost(report: Report) -> str:
    extra = report.mean_cost - report.planned_cost
    if abs(extra) < 0.005:
        return "as planned"
    return f"{text.money(abs(extra))} {'over' if extra > 0 else 'under'} the planned {text.money(report.planned_cost)}"


def _near_misses(report: Report) -> str:
    counts = (
        ("diverted", report.diverted_days),
        ("an unplanned charge", report.extra_charge_days),
        ("below its reserve", report.below_reserve_days),
    )
    return ", ".join(f"{what} on {days:,}" for what, days in counts if days) or f"out of {report.days:,}"


def _main_cause(risk: CustomerRisk, names: dict[str, str]) -> str:
    return cause_text(risk.causes[0], names) if risk.causes else ""


def _main_causes(report: Report, names: dict[str, str]) -> list[dict[str, Any]]:
    """The causes of most lateness, each with the customers that suffer most from it."""
    suffered: dict[tuple[str, int | None, int | None], list[tuple[float, str]]] = defaultdict(list)
    for risk in report.customers:
        for cause in risk.causes:
            key = cause_text(cause, names), risk.route if cause.stop else None, cause.stop
            suffered[key].append((cause.late_min, names[risk.id]))
    total_min = sum(minutes for victims in suffered.values() for minutes, _ in victims)
    stops = {(stop.route, stop.stop): stop for stop in report.charging_stops}
    causes: list[dict[str, Any]] = [
        {
            "name": name,
            "stop": stops[route, stop] if route and stop else None,
            "share": sum(minutes for minutes, _ in victims) / total_min,
            "customers": [customer for _, customer in sorted(victims, reverse=True)[:_MOST_NAMED]],
            "others": max(0, len(victims) - _MOST_NAMED),
        }
        for (name, route, stop), victims in suffered.items()
    ]
    return sorted(causes, key=lambda cause: -cause["share"])[:_MOST_CAUSES]


def _pictures(
    report: Report, scenario: Scenario, plan: Plan, names: dict[str, str], numbers: Sequence[int]
) -> dict[str, Any]:
    longest = sorted(report.charging_stops, key=lambda stop: -stop.mean_wait_min)[:_MOST_BARS]
    return {
        "map": map_data(scenario),
        "routes": route_paths(scenario, plan, numbers),
        "customers": [
            {
                "id": risk.id,
                "route": risk.route,
                "chance": risk.late_probability,
                "tone": _tone(risk.late_probability),
                "p95": risk.p95_late_min,
                "cause": _main_cause(risk, names),
            }
            for risk in report.customers
        ],
        "limits": {"sometimes": SOMETIMES, "often": OFTEN},
        "stops": [stop.model_dump() | {"charted": stop in longest} for stop in report.charging_stops],
        "cost": {
            "bins": [[one.low, one.high, one.days / report.days] for one in report.cost_histogram],
            "planned": report.planned_cost,
        },
        "typical": list(_timeline(report.typical_day, names, numbers)),
        "bad": list(_timeline(report.bad_day, names, numbers)),
    }


def _timeline(day: DayTimeline, names: dict[str, str], numbers: Sequence[int]) -> Iterator[dict[str, Any]]:
    for number, segments in sorted(zip(numbers, day.routes, strict=True), key=lambda route: route[0]):
        late = sum(segment.late_min > 0 for segment in segments)
        stranded = any(segment.kind == "stranded" for segment in segments)
        yield {
            "route": number,
            "label": "Stranded" if stranded else f"{late} late" if late else "On time",
            "note": f"back {text.clock(segments[-1].end)}" if segments else "",
            "segments": [_segment(segment, names) for segment in segments],
        }


def _segment(segment: Segment, names: dict[str, str]) -> dict[str, Any]:
    lines = [f"{text.duration(segment.late_min)} late"] if segment.late_min else []
    if segment.instead_of:
        lines.append(f"Diverted from the planned charger at {names[segment.instead_of]}")
    if segment.unplanned:
        lines.append("Unplanned: the battery would not have lasted")
    prefix = {"drive": "to ", "stranded": "Stranded at or before "}.get(segment.kind, "")
    return {
        "kind": segment.kind,
        "start": segment.start,
        "end": segment.end,
        "name": prefix + names[segment.place],
        "lines": lines,
        "late": segment.late_min > 0,
    }
