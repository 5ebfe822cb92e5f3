"""What a simulation can be asked for."""

from typing import Annotated, Self

from pydantic import Field

from solver.model import limits
from solver.model.fields import Amount, Minutes, Record, Whole
from solver.model.scenario import Variation

MAX_DAYS = 100_000
MAX_STOP_DAYS = 50_000_000
"""Days times the stops of the plan. Each takes four to eight bytes until the report is made."""

NOISES = {f"{part}_noise": part for part in Variation.model_fields}
"""Each setting that overrides a part of the scenario's variation, and that part."""

_Noise = Annotated[Amount, Field(le=limits.MAX_VARIATION)] | None


class SimulationSettings(Record):
    """A noise is the standard deviation of a lognormal factor with mean 1. Left out, it is the scenario's."""

    days: Annotated[Whole, Field(ge=1, le=MAX_DAYS)] = 1000
    seed: Annotated[Whole, Field(le=limits.MAX_SEED)] = 0
    travel_noise: _Noise = None
    travel_day_noise: _Noise = Field(
        default=None, exclude_if=lambda noise: noise is None
    )  # Stored reports may lack it.
    service_noise: _Noise = None
    consumption_noise: _Noise = None
    divert_wait_min: Minutes | None = None
    rescue_min: Minutes = 120.0

    def under(self, variation: Variation | None) -> Self:
        """These settings, with every noise that they leave out taken from a scenario's variation."""
        usual = variation or Variation()
        return self.replace(
            **{name: getattr(usual, part) for name, part in NOISES.items() if getattr(self, name) is None}
        )

    @property
    def variation(self) -> Variation:
        return Variation(**{part: getattr(self, name) or 0.0 for name, part in NOISES.items()})


def parse_settings(data: object) -> SimulationSettings:
    """The settings in a dictionary, or an `InputError` that names each faulty one."""
    return SimulationSettings.parse(data)
