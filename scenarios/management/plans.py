"""A plan as the commands print and save it."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from scenarios.management.base import BROKEN_RULE, FileCommand
from scenarios.presenting.text import clock, count, duration, money, number, percent
from solver.model import (
    ChargingStop,
    Evaluation,
    Plan,
    Route,
    RouteSchedule,
    Scenario,
    Stop,
    Visit,
    evaluate,
    plan_document,
)
from solver.simulation.target import TARGET_WORDS, recorded

_COST_NAMES = {"skipped": "skipped customers", "build": "new chargers"}
_UNSERVED_SHOWN = 30
_SHOWN_IF_USED = ("Trips", "Break", "Notes")


class PlanCommand(FileCommand):
    def deliver(self, options: dict[str, Any], scenario: Scenario, plan: Plan, *, stops: bool = False) -> None:
        """Save the plan with its schedule and describe it. Ends with status 1 if it breaks a rule."""
        with self.blaming(options["scenario"]):
            evaluation = evaluate(scenario, plan)
        self.save(options, plan_document(plan, evaluation))
        self._headline(scenario, evaluation)
        if stops:
            for position, (route, schedule) in enumerate(zip(plan.routes, evaluation.routes, strict=True), start=1):
                self._stops(scenario, position, route, schedule)
        elif evaluation.routes:
            self._routes(evaluation)
        self._outcomes(plan, evaluation)
        self.judge(evaluation)

    def judge(self, evaluation: Evaluation) -> None:
        for warning in evaluation.warnings:
            self.say(f"\nWarning: {warning}")
        if not evaluation.feasible:
            self.say(f"\nThe plan breaks {count(len(evaluation.violations), 'rule')}:")
            for violation in evaluation.violations:
                self.say(f"  {violation}")
            raise SystemExit(BROKEN_RULE)

    def _headline(self, scenario: Scenario, evaluation: Evaluation) -> None:
        served = {visit.place for route in evaluation.routes for visit in route.visits if visit.kind == "customer"}
        self.say(
            f"{scenario.name or 'Plan'}: {len(served):,} of {count(len(scenario.customers), 'customer')} served by "
            f"{count(evaluation.vehicles, 'vehicle')}, {number(evaluation.km, 1)} km."
        )
        costs = asdict(evaluation.costs).items()
        parts = " + ".join(f"{_COST_NAMES.get(name, name)} {money(cost)}" for name, cost in costs if cost)
        self.say(f"Cost {money(evaluation.cost)}" + (f" = {parts}" if parts else ""))

    def _routes(self, evaluation: Evaluation) -> None:
        self.say()
        self._table(
            [
                "Route",
                "Vehicle",
                "Leaves",
                "Back",
                "Customers",
                "km",
                "Charges",
                "Queue",
                "Late",
                "Cost",
                "Trips",
                "Break",
            ],
            (
                [
                    position,
                    route.vehicle_type,
                    clock(route.depart),
                    clock(route.back),
                    sum(visit.kind == "customer" for visit in route.visits),
                    f"{route.km:.1f}",
                    sum(visit.kind == "station" for visit in route.visits),
                    _minutes(route.queue_min),
                    _minutes(route.late_min),
                    money(route.costs.total),
                    route.trips if any(other.trips > 1 for other in evaluation.routes) else "",
                    " ".join(clock(visit.break_start) for visit in route.visits if visit.break_start is not None),
                ]
                for position, route in enumerate(evaluation.routes, start=1)
            ),
        )

    def _stops(self, scenario: Scenario, position: int, decisions: Route, route: RouteSchedule) -> None:
        battery_kwh = next(each.battery_kwh for each in scenario.vehicle_types if each.id == route.vehicle_type)
        self.say(
            f"\nRoute {position}: {route.vehicle_type} leaves {route.origin} at {clock(route.depart)} with "
            f"{percent(route.start_kwh / battery_kwh)}; {number(route.km, 1)} km, cost {money(route.costs.total)}"
        )
        stops = enumerate(zip_longest(route.visits, decisions.stops), start=1)
        self._table(
            ["Stop", "Place", "km", "Arrives", "Idle", "Queue", "Leaves", "Late", "Battery", "Charges", "Notes"],
            ([*_stop_row(at, visit, battery_kwh), "; ".join(_notes(visit, stop))] for at, (visit, stop) in stops),
        )

    def _table(self, headers: list[str], rows: Iterable[list[object]]) -> None:
        body = list(rows)
        shown = [at for at, name in enumerate(headers) if name not in _SHOWN_IF_USED or any(row[at] for row in body)]
        self.table([headers[at] for at in shown], ([row[at] for at in shown] for row in body))

    def _outcomes(self, plan: Plan, evaluation: Evaluation) -> None:
        if evaluation.built:
            self.say("\nBuild: " + ", ".join(f"{kind} at {station}" for station, kind in evaluation.built))
        if plan.unserved:
            self.say(f"\nNot served ({len(plan.unserved):,}):")
            for entry in plan.unserved[:_UNSERVED_SHOWN]:
                self.say(f"  {entry.customer}: {entry.reason}".rstrip(": "))
            if len(plan.unserved) > _UNSERVED_SHOWN:
                self.say(f"  … and {len(plan.unserved) - _UNSERVED_SHOWN:,} more, which --out lists.")
        if plan.was_not_searched:
            self.say(
                "\nThis plan got no real search. The run ended with little more than its first routes, so a much "
                "better plan may exist. Give it more --seconds or --iterations."
            )
        if plan.exact:
            self._proof(plan.exact)
        if plan.on_time:
            self._on_time(plan.on_time)

    def _proof(self, exact: dict[str, Any]) -> None:
        if exact.get("optimal"):
            self.say("\nProven optimal.")
        elif isinstance(exact.get("bound"), int | float):
            self.say(f"\nNot proven optimal: the bound is {money(exact['bound'])}, gap {percent(exact.get('gap'), 2)}.")
        else:
            self.say("\nNot proven optimal, and no bound was reached.")
        for assumption in _listed(exact.get("assumptions")):
            self.say(f"  {assumption}")

    def _on_time(self, outcome: dict[str, Any]) -> None:
        met, target, worst = recorded(outcome), outcome.get("target"), outcome.get("worst_share")
        just_under = met and isinstance(target, float) and isinstance(worst, float) and worst < target
        self.say(
            f"\nThe on-time target of {percent(target, 1)} is {TARGET_WORDS[met]}: the worst customer is on time on "
            f"{percent(worst, 1)} of {number(outcome.get('days'))} days"
            f"{', which is within the margin of error' if just_under else ''}. "
            f"Without the target the plan costs {money(outcome.get('plain_cost'))}."
        )
        if met is None:
            self.say("  Those are too few days to tell. `evrp simulate` takes more, and says whether it is met.")
        if outcome.get("stranding"):
            self.say(f"  {outcome['stranding']}")
        for missed in _listed(outcome.get("missed")):
            if isinstance(missed, dict):
                share = percent(missed.get("on_time_share"), 1)
                self.say(f"  {missed.get('customer')} ({share}): {missed.get('reason')}")


def _listed(value: object) -> list[Any]:
    """These parts of a plan are free-form, and a file may hold anything there."""
    return list(value) if isinstance(value, list | tuple) else []


def _minutes(minutes: float) -> str:
    return duration(minutes) if minutes > 0.005 else ""


def _stop_row(stop: int, visit: Visit, battery_kwh: float) -> list[object]:
    charged = f"{visit.leave_kwh - visit.arrive_kwh:.1f} kWh to {percent(visit.leave_kwh / battery_kwh)}"
    return [
        stop,
        f"{visit.place} ({visit.charger})" if visit.charger else visit.place,
        f"{visit.km:.1f}",
        clock(visit.arrive),
        _minutes(visit.idle_min),
        _minutes(visit.queue_min),
        "" if visit.kind in ("depot", "end") else clock(visit.leave),
        _minutes(visit.late_min),
        percent(visit.arrive_kwh / battery_kwh),
        charged if visit.charger else "",
    ]


def _notes(visit: Visit, stop: Stop | None) -> Iterator[str]:
    if visit.kind == "reload":
        yield f"reloads for trip {visit.trip}"
    if visit.kind == "end":
        yield "ends here"
    if visit.plugged_in:
        yield "still plugged in"
    if isinstance(stop, ChargingStop) and stop.not_before is not None:
        yield f"booked from {clock(stop.not_before)}"
    if visit.unplug is not None and visit.unplug > visit.leave:
        yield f"holds the plug until {clock(visit.unplug)}"
    if visit.break_start is not None:
        yield f"break {clock(visit.break_start)} to {clock(visit.break_start + visit.break_min)}"
