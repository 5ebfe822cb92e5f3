"""What the planner has said about a table, and what came of reading it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solver.model import InputError, Problem

Document = dict[str, Any]
# Is given the rows that have an address and no position, and writes `lat` and `lon` into those that it can place.
# It returns a message for each row that is a fault, by its index. Any other row may pass without a position.
Placer = Callable[[list[Document]], Mapping[int, str]]


class Condition(NamedTuple):
    """Keeps the rows whose cell under `header` is one of `values` or, if `negated`, none of them."""

    header: str
    values: tuple[str, ...]
    negated: bool = False


class Question(NamedTuple):
    """Something that a table can mean in several ways. `value` is the one taken; "" while the question is open."""

    label: str
    options: Mapping[str, str]  # each value, with its wording
    value: str


@dataclass(frozen=True)
class Choices:
    """Whatever is left out is guessed from the table."""

    columns: Mapping[str, int] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)  # for all rows, of the fields that have no column
    merge: bool = False  # add to the list and update it by id, instead of replacing it
    id_prefix: str = ""
    only_new: bool = False  # with `merge`: an id that the list has already is a fault, not an update
    chosen: Mapping[str, str] = field(default_factory=dict)  # the planner's answers to `Reading.questions`
    where: Sequence[Condition] = ()
    place: Placer | None = None
    excerpt_of: int = 0  # the rows of the register that the table was cut from
    literal: bool = False  # the table is one that we wrote, so an unlikely value is no misreading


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
    other_columns: dict[int, str] = field(default_factory=dict)  # those read without being a field, and as what
    warnings: list[str] = field(default_factory=list)  # notes that the planner should act on
    questions: dict[str, Question] = field(default_factory=dict)
    unplaced: list[Document] = field(default_factory=list)  # rows that `Choices.place` let pass without a position
    depots: list[Document] = field(default_factory=list)  # rows among the customers that are marked as depots

    def ask(
        self, key: str, label: str, options: Mapping[str, str], chosen: str | None, likely: str | None, doubt: Problem
    ) -> str | None:
        """The planner's answer, or else the `likely` one. With neither, the reading waits for one."""
        value = chosen if chosen in options else likely
        self.questions[key] = Question(label, options, value or "")
        if value is None:
            self.lacks[key] = doubt
        return value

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
