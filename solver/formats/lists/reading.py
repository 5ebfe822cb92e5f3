"""What the planner has said about a table, and what came of reading it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solver.model import InputError, Problem

Document = dict[str, Any]


@dataclass(frozen=True)
class Choices:
    """Whatever is left out is guessed from the table."""

    columns: Mapping[str, int] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)  # for all rows, of the fields that have no column
    merge: bool = False  # add to the list and update it by id, instead of replacing it
    id_prefix: str = ""


@dataclass(frozen=True)
class Catalogue:
    """Ready-made rows that a station may name, which then join the scenario."""

    charger_types: tuple[Document, ...] = ()
    traffic_levels: tuple[str, ...] = ()
    queue_profile: Callable[[str, int], Document] | None = None  # for a level of traffic and a number of plugs


class Fault(NamedTuple):
    """A problem and its cell, so that it can be corrected. `column` counts from 0 in the sheet."""

    problem: Problem
    sheet: str = ""
    column: int | None = None
    text: str = ""

    @property
    def likeness(self) -> tuple[str, int | None, str]:
        """Faulty cells that agree in this can share one correction."""
        return self.sheet, self.column, self.text


@dataclass
class Reading:
    """`document` is the scenario with the table in it, and is complete only if `ok`."""

    document: Document
    rows: list[Document] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    lacks: dict[str, Problem] = field(default_factory=dict)  # by field: what the whole table needs an answer for
    notes: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.faults and not self.lacks

    @property
    def problems(self) -> list[Problem]:
        return [*self.lacks.values(), *(fault.problem for fault in self.faults)]

    def checked(self) -> Document:
        if not self.ok:
            raise InputError(self.problems)
        return self.document
