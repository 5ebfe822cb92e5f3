"""Solving benchmark files side by side, and comparing them with a table of reference values."""

import multiprocessing
import signal
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

from solver.formats import read_bytes, read_scenario
from solver.formats.benchmarks import montoya
from solver.formats.tables import read_table
from solver.formats.text import head_of
from solver.model import InputError, Problem, evaluate, plan_document
from solver.search.driver import search
from solver.search.loading import load_engine
from solver.search.settings import SearchSettings

_DEFAULT_VARIANTS = ("", "partial")


@dataclass(frozen=True)
class Reference:
    """Where `vehicles` is given, costs compare only at that fleet size."""

    cost: float
    vehicles: int | None


@dataclass(frozen=True)
class Case:
    path: Path
    variant: str | None
    settings: SearchSettings
    seconds_per_customer: float | None = None
    reference: Reference | None = None


@dataclass(frozen=True)
class Outcome:
    """`cost` is as the literature counts it: for Montoya's files, without the hours of service."""

    case: Case
    vehicles: int
    missed: int
    cost: float
    seconds: float
    iterations: int
    plan: dict[str, Any]

    @property
    def gap(self) -> float | None:
        """The share by which the cost exceeds the reference; None if the two are not comparable."""
        reference = self.case.reference
        if reference is None or self.missed or reference.vehicles not in (None, self.vehicles) or reference.cost <= 0:
            return None
        return self.cost / reference.cost - 1


def read_references(path: Path, variant: str | None) -> dict[str, Reference]:
    """By path in lower case, from a table with the columns file and cost, and optionally variant and vehicles."""
    table = read_table(read_bytes(path), str(path), known=["file", "variant", "vehicles", "cost"])
    file, cost, kind, fleet = (table.find(name) for name in ("file", "cost", "variant", "vehicles"))
    if file is None or cost is None:
        raise InputError(Problem('A reference table needs the columns "file" and "cost".', str(path)))
    costs, fleets = table.numbers(cost), None if fleet is None else table.numbers(fleet)
    if problems := [*costs.problems, *(fleets.problems if fleets else ())]:
        raise InputError(problems)
    wanted = _DEFAULT_VARIANTS if variant is None else (variant,)
    variants = None if kind is None else table.texts(kind)
    references = {}
    for row, (name, value) in enumerate(zip(table.texts(file), costs.values, strict=True)):
        if value is not None and (variants is None or variants[row].lower() in wanted):
            vehicles = fleets.values[row] if fleets else None
            key = str(PurePosixPath(name.replace("\\", "/"))).lower()
            references[key] = Reference(value, None if vehicles is None else int(vehicles))
    return references


def reference_for(path: Path, references: dict[str, Reference]) -> Reference | None:
    """The row whose path ends most like the file's. None if two do, since sets reuse each other's file names."""
    own = [part.lower() for part in reversed((*path.parent.resolve().parts, path.name))]
    alike = {
        name: sum(takewhile(bool, map(str.__eq__, own, reversed(PurePosixPath(name).parts)))) for name in references
    }
    most = max(alike.values(), default=0)
    best = [name for name, parts in alike.items() if parts == most]
    return references[best[0]] if most and len(best) == 1 else None


def run_cases(cases: Sequence[Case], jobs: int) -> Iterator[Outcome]:
    """Solve so many cases at once, each in a process of its own, and yield them as they finish."""
    for case in cases:  # Bad input ends the run now, not an hour into it.
        read_scenario(case.path, case.variant)
    if min(jobs, len(cases)) <= 1:
        yield from map(_run, cases)
        return
    ignore_ctrl_c = (signal.SIGINT, signal.SIG_IGN)
    with multiprocessing.get_context("spawn").Pool(min(jobs, len(cases)), signal.signal, ignore_ctrl_c) as pool:
        yield from pool.imap_unordered(_run, cases)


def _run(case: Case) -> Outcome:
    scenario, settings = read_scenario(case.path, case.variant), case.settings
    if case.seconds_per_customer is not None:
        seconds = max(0.001, case.seconds_per_customer * len(scenario.customers))
        settings = replace(settings, seconds=seconds, is_automatic=False)
    load_engine()
    began = time.monotonic()
    result = search(scenario, settings.sized(len(scenario.customers)))
    seconds, evaluation = time.monotonic() - began, evaluate(scenario, result.plan)
    cost = evaluation.cost
    if montoya.recognises(head_of(read_bytes(case.path)).lstrip()):
        cost -= sum(customer.service_min for customer in scenario.customers) / 60
    document = plan_document(result.plan, evaluation)
    return Outcome(case, evaluation.vehicles, evaluation.missed, cost, seconds, result.iterations, document)
