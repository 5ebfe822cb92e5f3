"""A report's findings in a planner's words."""

from collections.abc import Mapping

from solver.model import Scenario
from solver.simulation.report import Cause, CustomerRisk, Report
from solver.simulation.variation import varies

OFTEN = 0.10
SOMETIMES = 0.02
NO_VARIATION = "This forecast leaves out variation in driving, service and energy use: expect real days to be worse."

_OTHER_CAUSES = {
    "plan": "the plan itself, even with no queues",
    "variation": "slow traffic and long service",
    "battery": "a battery that does not last as planned",
}


def labels(scenario: Scenario) -> dict[str, str]:
    """What people call each depot, customer and station."""
    return {place.id: place.label for place in scenario.places}


def share_text(share: float) -> str:
    """A percentage that never rounds a rare event to 0% or a near-certain one to 100%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.095 or 0.905 < share < 1 else f"{share:.0%}"


def cause_text(cause: Cause, names: Mapping[str, str]) -> str:
    return f"charging at {names[cause.station]}" if cause.station else _OTHER_CAUSES[cause.kind]


def summary(report: Report, scenario: Scenario, unserved: int) -> str:
    """Who is late, how often and why; then whatever else must not be missed."""
    sentences = list(_lateness(report.customers, report.days, labels(scenario)))
    if report.customers and not varies(report.settings.variation):
        sentences.insert(1, NO_VARIATION)
    if report.stranded_days:
        sentences.append(f"A vehicle is stranded on {share_text(report.stranded_days / report.days)} of days.")
    if unserved:
        sentences.append(f"The plan leaves {unserved:,} required customer{'s' * (unserved > 1)} unserved.")
    return " ".join(sentences)


def _lateness(customers: tuple[CustomerRisk, ...], days: int, names: Mapping[str, str]) -> tuple[str, ...]:
    if not customers:
        return ("The plan serves no customers.",)
    worst = max(customers, key=lambda customer: (customer.late_probability, customer.mean_late_min))
    if worst.late_probability == 0:
        return ("Every customer is on time on " + (f"all {days:,} simulated days." if days > 1 else "the one day."),)
    often = sum(customer.late_probability > OFTEN for customer in customers)
    opening = "No customer is"
    if often:
        opening = f"{often:,} of {len(customers):,} customer{'s' * (len(customers) > 1)} {'are' if often > 1 else 'is'}"
    because = f", mostly because of {cause_text(worst.causes[0], names)}" if worst.causes else ""
    if worst.causes and worst.causes[0].kind == "plan":
        because = ", as the plan gets there too late even with no queues"
    return (
        f"{opening} late on more than one day in ten.",
        f"Most at risk is {names[worst.id]}: late on {share_text(worst.late_probability)} of days{because}.",
    )
