"""A plan as the commands print and save it."""

from dataclasses import asdict
from typing import Any

from scenarios.management.base import BROKEN_RULE, FileCommand
from scenarios.presenting.text import clock, count, duration, money, number, percent
from solver.model import Evaluation, Plan, RouteSchedule, Scenario, Visit, evaluate, plan_document

_COST_NAMES = {"skipped": "skipped customers", "build": "new chargers"}
_UNSERVED_SHOWN = 30


class PlanCommand(FileCommand):
    def deliver(self, options: dict[str, Any], scenario: Scenario, plan: Plan, *, stops: bool = False) -> None:
        """Save the plan with its schedule and describe it. Ends with status 1 if it breaks a rule."""
        with self.blaming(options["scenario"]):
            evaluation = evaluate(scenario, plan)
        self.save(options, plan_document(plan, evaluation))
        self._headline(scenario, evaluation)
        if stops:
            for position, route in enumerate(evaluation.routes, start=1):
                self._stops(scenario, position, route)
        elif evaluation.routes:
            self._routes(evaluation)
        self._outcomes(plan, evaluation)
        self.judge(evaluation)

    def judge(self, evaluation: Evaluation) -> None:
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
        self.table(
            ["Route", "Vehicle", "Leaves", "Back", "Customers", "km", "Charges", "Queue", "Late", "Cost"],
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
                ]
                for position, route in enumerate(evaluation.routes, start=1)
            ),
        )

    def _stops(self, scenario: Scenario, position: int, route: RouteSchedule) -> None:
        battery_kwh = next(each.battery_kwh for each in scenario.vehicle_types if each.id == route.vehicle_type)
        self.say(
            f"\nRoute {position}: {route.vehicle_type} leaves {route.depot} at {clock(route.depart)} with "
            f"{percent(route.start_kwh / battery_kwh)}; {number(route.km, 1)} km, cost {money(route.costs.total)}"
        )
        self.table(
            ["Stop", "Place", "km", "Arrives", "Idle", "Queue", "Leaves", "Late", "Battery", "Charges"],
            (_stop_row(stop, visit, battery_kwh) for stop, visit in enumerate(route.visits, start=1)),
        )

    def _outcomes(self, plan: Plan, evaluation: Evaluation) -> None:
        if evaluation.built:
            self.say("\nBuild: " + ", ".join(f"{kind} at {station}" for station, kind in evaluation.built))
        if plan.unserved:
            self.say(f"\nNot served ({len(plan.unserved):,}):")
            for entry in plan.unserved[:_UNSERVED_SHOWN]:
                self.say(f"  {entry.customer}: {entry.reason}".rstrip(": "))
            if len(plan.unserved) > _UNSERVED_SHOWN:
                self.say(f"  … and {len(plan.unserved) - _UNSERVED_SHOWN:,} more, which --out lists.")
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
        verdict = "met" if outcome.get("met") else "missed"
        target, worst = outcome.get("target"), outcome.get("worst_share")
        just_under = verdict == "met" and isinstance(target, float) and isinstance(worst, float) and worst < target
        self.say(
            f"\nThe on-time target of {percent(target, 1)} is {verdict}: the worst customer is on time on "
            f"{percent(worst, 1)} of {number(outcome.get('days'))} days"
            f"{', which is within the margin of error' if just_under else ''}. "
            f"Without the target the plan costs {money(outcome.get('plain_cost'))}."
        )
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
        "" if visit.kind == "depot" else clock(visit.leave),
        _minutes(visit.late_min),
        percent(visit.arrive_kwh / battery_kwh),
        charged if visit.charger else "",
    ]
