"""Skills and connectors match by their exact text, so a table's spelling gives way to the scenario's."""

import re
from collections.abc import Iterable
from functools import lru_cache

from solver.formats.lists.reading import Document
from solver.formats.tables import header_key

# The first that fits a name wins: "CCS Type 2 Combo" is no Type 2, and "J1772COMBO" no J1772.
_FAMILIES = {
    "CCS": r"ccs|combo",
    "CHAdeMO": r"chademo|jevs",
    "Tesla": r"tesla|nacs|j3400",
    "MCS": r"j3271|\bmcs\b|megawatt",
    "GB/T": r"gb[/ -]?t\b",
    "Type 2": r"\bt(?:ype?)?[ _-]?2\b|mennekes|62196-2",
    "J1772": r"j-?1772|\bt(?:ype?)?[ _-]?1\b|yazaki",
    "Type 3": r"\bt(?:ype?)?[ _-]?3[ac]?\b|scame",
    "CEE": r"\bcee(?!\s?7)|commando|60309",
    "Household": r"schuko|\bnema|bs ?1363|3[ -]?pin|\be/?f\b|domesti|household|\bcee\s?7|type [egjm]\b|europlug",
}
DC_CONNECTORS = {"CCS", "CHAdeMO", "MCS"}
AC_CONNECTORS = {"Type 2", "J1772", "Type 3", "CEE", "Household"}


def family(name: str) -> str:
    """Our name for this kind of connector; "" if it is none that we know."""
    lowered = name.lower().replace("_", " ")
    return next((known for known, pattern in _FAMILIES.items() if re.search(pattern, lowered)), "")


@lru_cache(maxsize=1024)
def connectors_in(text: str) -> tuple[str, ...]:
    """The kinds of connector that a cell lists. One that we do not know keeps its own name."""
    found: list[str] = []
    for name in re.split(r"\s*(?:[;,|+&\n]|(?<!GB)(?<!\bE)/(?![^(]*\))|\band\b)\s*", text[:500]):
        # The US register parts its one-word names by spaces.
        words = [family(word) for word in name.split()]
        found += words if words and all(words) else [family(name) or name]
    return tuple(name for name in dict.fromkeys(found) if header_key(name) not in ("", "unknown", "other", "na"))


class Spellings:
    """The scenario's own spelling of each tag; a new tag keeps the spelling in which it first comes."""

    def __init__(self, tags: Iterable[str], *, connectors: bool = False) -> None:
        self._connectors = connectors
        self._exact = dict.fromkeys(tags)
        self._known = {self._key(tag): tag for tag in reversed(self._exact)}

    @classmethod
    def of_connectors(cls, document: Document, *, by_family: bool = True) -> "Spellings":
        return cls(tags_of(document, vehicle_types="connectors", charger_types="connectors"), connectors=by_family)

    def spell(self, tags: Iterable[str]) -> list[str]:
        spelled = (tag if tag in self._exact else self._known.setdefault(self._key(tag), tag) for tag in tags)
        return list(dict.fromkeys(spelled))

    def _key(self, tag: str) -> str:
        return (self._connectors and family(tag)) or header_key(tag) or tag


def tags_of(document: Document, **fields: str) -> list[str]:
    """The tags in one field of each of these lists."""
    return [tag for name, field in fields.items() for row in document.get(name) or [] for tag in row.get(field) or ()]
