"""What a simulation can be asked for."""

from typing import Annotated

from pydantic import Field

from solver.model import limits
from solver.model.fields import Minutes, Record, Share, Whole

MAX_DAYS = 100_000
MAX_STOP_DAYS = 50_000_000
"""Days times the stops of the plan. Each takes four to eight bytes until the report is made."""


class SimulationSettings(Record):
    """A noise is the standard deviation of a lognormal factor with mean 1."""

    days: Annotated[Whole, Field(ge=1, le=MAX_DAYS)] = 1000
    seed: Annotated[Whole, Field(le=limits.MAX_SEED)] = 0
    travel_noise: Share = 0.0
    service_noise: Share = 0.0
    consumption_noise: Share = 0.0
    divert_wait_min: Minutes | None = None
    rescue_min: Minutes = 120.0


def parse_settings(data: object) -> SimulationSettings:
    """The settings in a dictionary, or an `InputError` that names each faulty one."""
    return SimulationSettings.parse(data)
