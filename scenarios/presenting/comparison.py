"""Two plans side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from scenarios.presenting.plan import COST_LABELS, Answer, PlanView
from scenarios.presenting.text import NOTHING, count, distance, duration, money, number, percent

OFTEN = 0.1  # A customer is "often late" on more than this share of days.
_CUSTOMERS_SHOWN = 10


@dataclass(frozen=True)
class Side:
    """`report` is the plan's latest finished simulation, as stored."""

    view: PlanView
    report: dict[str, Any] | None

    @property
    def risks(self) -> dict[str, float]:
        return {row["id"]: row["late_probability"] for row in self.report["customers"]} if self.report else {}

    @property
    def often_late(self) -> int | None:
        return sum(chance > OFTEN for chance in self.risks.values()) if self.report else None


class Line(NamedTuple):
    """The `verdict` says whether the second plan is better or worse in this, or is empty."""

    label: str
    first: str
    second: str
    change: str
    verdict: str


def answer(first: Side, second: Side) -> Answer:
    before, after = first.view.evaluation, second.view.evaluation
    extra = after.cost - before.cost
    headline = "B costs the same as A"
    if abs(extra) >= 0.005:
        share = f" ({percent(abs(extra) / before.cost, 1)})" if before.cost > 0 else ""
        headline = f"B costs {money(abs(extra))}{share} {'more' if extra > 0 else 'less'} than A"
    if vehicles := after.vehicles - before.vehicles:
        headline += f", with {count(abs(vehicles), 'more vehicle' if vehicles > 0 else 'fewer vehicle')}"
    details = []
    if first.view.served != second.view.served:
        details.append(f"A serves {count(first.view.served, 'customer')} and B serves {second.view.served:,}.")
    for letter, side in (("A", first), ("B", second)):
        if broken := len(side.view.evaluation.violations):
            details.append(f"{letter} breaks {count(broken, 'rule')}.")
    tone = "warn" if details else ""
    if first.report and second.report:
        details.append(
            f"Customers late on more than one day in ten: {first.often_late} with A, {second.often_late} with B."
        )
    return Answer(tone, f"{headline}.", " ".join(details))


def caveats(first: Side, second: Side) -> list[str]:
    """Why the figures may not be like for like."""
    notes = []
    if first.view.scenario.replace(name="") != second.view.scenario.replace(name=""):
        notes.append("The two plans were made from different data, so not every difference is due to the routes.")
    if not (first.report and second.report):
        notes.append("The simulated figures appear here once both plans have been simulated.")
    elif first.report["settings"] != second.report["settings"]:
        notes.append("The two plans were simulated with different settings.")
    return notes


def sections(first: Side, second: Side) -> dict[str, list[Line]]:
    def line(label: str, read: Callable[[Side], float | None], spell: Callable[..., str], better: int = -1) -> Line:
        return _line(label, read(first), read(second), spell, better)

    def simulated(key: str) -> Callable[[Side], float | None]:
        return lambda side: side.report[key] if side.report else None

    before, after = (vars(side.view.evaluation.costs) for side in (first, second))
    costs = [(label, before[name], after[name]) for name, label in COST_LABELS.items()]
    return {
        "As planned": [
            line("Cost", lambda side: side.view.evaluation.cost, money),
            line("Vehicles", lambda side: side.view.evaluation.vehicles, number),
            line("Customers served", lambda side: side.view.served, number, better=1),
            line("Distance", lambda side: side.view.evaluation.km, distance),
            line("Charging stops", lambda side: side.view.charging_stops, number),
            line("Queueing", lambda side: side.view.evaluation.queue_min, duration),
            line("Broken rules", lambda side: len(side.view.evaluation.violations), number),
        ],
        "Simulated": [
            line("Mean daily cost", simulated("mean_cost"), money),
            line("Visits on time", simulated("on_time_share"), _share, better=1),
            line("Least reliable customer on time", simulated("worst_on_time_share"), _share, better=1),
            line("Days with nobody late", simulated("all_on_time_share"), _share, better=1),
            line("Customers late over one day in ten", lambda side: side.often_late, number),
        ],
        "Where the cost goes": [_line(label, one, other, money, -1) for label, one, other in costs if one or other],
        "Chance of being late, where it differs most": _changed_risks(first, second),
    }


def _changed_risks(first: Side, second: Side) -> list[Line]:
    """The customers whose chance of being late differs most between the plans."""
    before, after = first.risks, second.risks
    changes = {key: abs(after[key] - chance) for key, chance in before.items() if key in after}
    names = {customer.id: customer.label for customer in second.view.scenario.customers}
    most = sorted(changes, key=changes.__getitem__, reverse=True)[:_CUSTOMERS_SHOWN]
    return [_line(names[key], before[key], after[key], _share, -1) for key in most if changes[key] >= 0.01]


def _share(share: float) -> str:
    return percent(share, 1)


def _line(label: str, first: float | None, second: float | None, spell: Callable[..., str], better: int) -> Line:
    spelled = [NOTHING if value is None else spell(value) for value in (first, second)]
    if first is None or second is None or spelled[0] == spelled[1]:
        return Line(label, spelled[0], spelled[1], "", "")
    change = ("+" if second > first else "−") + spell(abs(second - first)).replace("%", " points")
    return Line(label, spelled[0], spelled[1], change, "better" if (second - first) * better > 0 else "worse")
