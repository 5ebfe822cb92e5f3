"""What a search for an address gives."""

from typing import NamedTuple, Protocol

from solver.roads.earth import Point

# From the surest down.
LEVELS = ("house", "likely", "street", "town", "none")


class Match(NamedTuple):
    level: str = "none"
    point: Point | None = None
    found: str = ""
    doubt: str = ""  # Why it is not `house`, as a sentence.
    others: tuple["Match", ...] = ()  # What else could be meant.

    @property
    def usable(self) -> bool:
        """Whether a plan may rest on it though nobody has looked."""
        return self.level in ("house", "likely")


class Geocoder(Protocol):
    def find(self, address: str, near: Point | None = None) -> Match:
        """`near` only orders matches that are equally good."""
