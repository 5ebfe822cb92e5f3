"""The figures by which a study's options are compared. They are stored, so only add fields with defaults."""

from typing import TYPE_CHECKING, Self

from pydantic import BaseModel

if TYPE_CHECKING:
    from solver.simulation import Report


class Lateness(BaseModel):
    """What the simulation made of an option's plan."""

    days: int
    mean_cost: float
    on_time_share: float
    worst_on_time_share: float
    late_min_per_day: float
    stranded_days: int

    @classmethod
    def of(cls, report: "Report") -> Self:
        return cls(
            days=report.days,
            mean_cost=report.mean_cost,
            on_time_share=report.on_time_share,
            worst_on_time_share=report.worst_on_time_share,
            late_min_per_day=sum(customer.mean_late_min for customer in report.customers),
            stranded_days=report.stranded_days,
        )


class Outcome(BaseModel):
    """An option's best plan. A plan made with a simpler model `promised` one cost, and has another in truth."""

    label: str
    as_it_is: bool
    cost: float
    promised_cost: float
    vehicles: int
    fewest_vehicles_first: bool
    missed: int
    skipped: int
    km: float
    queue_min: float
    broken_rules: int
    first_broken_rule: str
    simulated: Lateness | None = None

    @property
    def rank(self) -> tuple[bool, int, int, float]:
        vehicles = self.vehicles if self.fewest_vehicles_first else 0
        return self.broken_rules > 0, self.missed, vehicles, round(self.cost, 2)

    def extra_cost(self, other: Self) -> float:
        """The difference of the two costs as they are shown."""
        return round(round(self.cost, 2) - round(other.cost, 2), 2)
