"""What a plan that was made during its day keeps under "replanned", so that the day can be followed on from it."""

from collections.abc import Mapping

from solver.model import Plan, Scenario
from solver.model.fields import Flag, Id, Minutes, Number, Record, Whole

CANCELLED = "Cancelled."
"""The reason for which a cancelled order is unserved."""


class Note(Record):
    """What a planner must know of a route, which counts from 1."""

    route: Whole
    text: str
    breaks_rule: Flag = True


class Replanned(Record):
    at: Minutes = 0.0
    was: tuple[Whole | None, ...] = ()
    """For each route, its number in the plan before, or null for a van that had none."""
    levels_kwh: tuple[tuple[Number, ...], ...] = ()
    """For each route, the level to charge to at each charging stop. Amounts alone miss a battery that ran low."""
    ready: dict[Id, Minutes] = {}
    """Orders that cannot be loaded as early as the scenario says."""
    stranded: dict[Id, Whole] = {}
    """Orders on a broken van, with the number of its route."""
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, plan: Plan) -> "Replanned":
        return cls.parse(plan.replanned or {}, 'The plan\'s "replanned"')

    def levels(self, plan: Plan, index: int) -> tuple[float, ...] | None:
        """None if there are none that fit the route, which may have been edited since."""
        fits = len(self.levels_kwh) == len(plan.routes)
        if fits and len(self.levels_kwh[index]) == len(plan.routes[index].charging_stops):
            return self.levels_kwh[index]
        return None


def with_ready(scenario: Scenario, ready: Mapping[str, float]) -> Scenario:
    """The scenario with these orders ready no earlier than these minutes."""
    if not ready:
        return scenario
    return scenario.replace(
        customers=tuple(
            row.replace(ready=float(ready[row.id])) if ready.get(row.id, 0.0) > row.ready else row
            for row in scenario.customers
        )
    )
