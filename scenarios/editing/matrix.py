"""The stored matrices as arrays, and keeping them in step with the places. Callers hold the scenario's lock."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from scenarios import storage
from scenarios.models import Matrix, Scenario
from solver import model
from solver.formats.lists.fields import KM_PER
from solver.model import InputError, Travel, limits
from solver.model.travel import Floats


@dataclass
class Matrices:
    ids: list[str] = field(default_factory=list)
    tables: dict[str, Floats] = field(default_factory=dict)  # "km", and "minutes" if there are driving times.

    @classmethod
    def of(cls, scenario: Scenario) -> "Matrices":
        stored = Matrix.objects.filter(scenario=scenario).first()
        if stored is None:
            return cls()
        size, cells = len(stored.ids), {"km": stored.km, "minutes": stored.minutes}
        return cls(
            stored.ids,
            {name: np.frombuffer(data, "<f8").reshape(size, size).copy() for name, data in cells.items() if data},
        )

    def save(self, scenario: Scenario) -> None:
        storage.replace_matrices(scenario, {"ids": self.ids, **self.tables})

    def take(self, ids: list[str], sources: list[str]) -> "Matrices":
        """Matrices over `ids`, each with the row and column of its source."""
        _refuse_too_many(len(ids))
        index = {place: row for row, place in enumerate(self.ids)}
        rows = [index[source] for source in sources]
        return Matrices(ids, {name: table[np.ix_(rows, rows)] for name, table in self.tables.items()})


def matrix_ids(scenario: Scenario) -> list[str]:
    return Matrix.objects.filter(scenario=scenario).values_list("ids", flat=True).first() or []


def add_places(scenario: Scenario, twins: Mapping[str, str]) -> None:
    """Give each new place the distances of its twin, a place in the matrix."""
    matrices = Matrices.of(scenario)
    sources = {place: place for place in matrices.ids} | dict(twins)
    matrices.take(list(sources), list(sources.values())).save(scenario)


def remove_places(scenario: Scenario, gone: Collection[str]) -> None:
    ids = matrix_ids(scenario)
    kept = [place for place in ids if place not in gone]
    if len(kept) < len(ids):
        Matrices.of(scenario).take(kept, kept).save(scenario)


def complete(stored: Scenario, scenario: model.Scenario) -> None:
    """Fill in, from the coordinates, every leg that the stored matrices lack."""
    ids = [place.id for place in scenario.places]
    _refuse_too_many(len(ids))
    km, minutes = Travel(scenario).matrices(ids)
    before = Matrices.of(stored)
    known = set(before.ids)
    rows = [row for row, place in enumerate(ids) if place in known]
    kept = before.take([ids[row] for row in rows], [ids[row] for row in rows])
    tables = {"km": km, "minutes": minutes} if "minutes" in kept.tables else {"km": km}
    for name, table in kept.tables.items():
        tables[name][np.ix_(rows, rows)] = table
    Matrices(ids, tables).save(stored)


def _timed(matrices: Matrices) -> bool:
    return "minutes" in matrices.tables


# What can be done to a whole matrix, and when.
OPERATIONS: dict[str, tuple[str, Callable[[Matrices], bool]]] = {
    "metres": ("Convert distances from metres to km", lambda matrices: "km" in matrices.tables),
    "miles": ("Convert distances from miles to km", lambda matrices: "km" in matrices.tables),
    "seconds": ("Convert times from seconds to minutes", _timed),
    "hours": ("Convert times from hours to minutes", _timed),
    "add-times": ("Add driving times, starting from the average speed", lambda matrices: [*matrices.tables] == ["km"]),
    "drop-times": ("Delete the driving times, and use the average speed", _timed),
}
_CONVERSIONS = {
    "metres": ("km", 1, 1000),
    "miles": ("km", KM_PER["mi"], 1),
    "seconds": ("minutes", 1, 60),
    "hours": ("minutes", 60, 1),
}


def change_whole(scenario: Scenario, operation: str) -> str:
    """Apply one of `OPERATIONS`, and say what was done."""
    matrices = Matrices.of(scenario)
    if operation not in OPERATIONS or not OPERATIONS[operation][1](matrices):
        raise InputError("That cannot be done to this matrix.")
    if operation == "drop-times":
        del matrices.tables["minutes"]
    elif operation == "add-times":
        matrices.tables["minutes"] = matrices.tables["km"] * 60 / scenario.speed_kmh
    else:
        name, times, over = _CONVERSIONS[operation]
        matrices.tables[name] = matrices.tables[name] * times / over
    if max(table.max(initial=0, where=np.isfinite(table)) for table in matrices.tables.values()) > limits.MAX_AMOUNT:
        raise InputError(f"That would take a leg past the limit of {limits.MAX_AMOUNT:,.0f}.")
    matrices.save(scenario)
    return f"Converted the matrix from {operation}." if operation in _CONVERSIONS else "Changed the driving times."


def _refuse_too_many(places: int) -> None:
    if places > limits.MAX_MATRIX_PLACES:
        raise InputError(f"A matrix holds at most {limits.MAX_MATRIX_PLACES:,} places, and this needs {places:,}.")
