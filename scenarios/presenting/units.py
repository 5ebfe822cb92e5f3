"""The currency, the units of load and the unit of distance that pages speak in.

They belong to the request, as Django's time zone does: `access` puts those of a scenario in force when it hands the
scenario out. Stored values, files and the API are in km whatever is in force.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.core.signals import request_finished, request_started
from django.dispatch import receiver

if TYPE_CHECKING:  # The commands on files use this module, and run without Django's settings.
    from scenarios.models import Scenario
from solver.formats.lists.fields import KM_PER

_SYMBOLS = {"EUR": "€", "GBP": "£", "USD": "$", "INR": "₹", "JPY": "¥"}


@dataclass(frozen=True)
class Units:
    currency: str = ""
    load: str = ""
    volume: str = ""
    miles: bool = False

    @classmethod
    def of(cls, scenario: "Scenario") -> "Units":
        return cls(scenario.currency, scenario.load_unit, scenario.volume_unit, scenario.team.uses_miles)

    @property
    def symbol(self) -> str:
        return _SYMBOLS.get(self.currency, self.currency)

    @property
    def money_prefix(self) -> str:
        return f"{self.symbol}\N{NO-BREAK SPACE}" if self.symbol.isalpha() else self.symbol

    @property
    def distance(self) -> str:
        return "mi" if self.miles else "km"

    @property
    def km_each(self) -> float:
        """The length of one unit of distance."""
        return KM_PER["mi"] if self.miles else 1.0

    def spell(self, pattern: str) -> str:
        """A unit such as "{money} per {distance}"."""
        words = {"money": self.symbol, "load": self.load, "volume": self.volume, "distance": self.distance}
        return pattern.format(speed="mph" if self.miles else "km/h", **words).strip()


_PLAIN = Units()
_in_force = ContextVar("units", default=_PLAIN)


def current() -> Units:
    return _in_force.get()


def activate(scenario: "Scenario") -> None:
    """For the rest of this request."""
    _in_force.set(Units.of(scenario))


@contextmanager
def override(units: Units) -> Iterator[None]:
    token = _in_force.set(units)
    try:
        yield
    finally:
        _in_force.reset(token)


@receiver([request_started, request_finished])
def _forget(**_: Any) -> None:
    _in_force.set(_PLAIN)
