"""`evrp bench`"""

import os
from argparse import ArgumentParser
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import solver
from scenarios.management.base import FileCommand, add_out, add_seed, number, whole
from solver.formats import json_bytes, write_atomic
from solver.model import InputError, Problem, limits
from solver.search.settings import OPTIONAL_PARTS, SearchSettings

if TYPE_CHECKING:
    from solver.studies.bench import Outcome

_SUFFIXES = (".txt", ".xml", ".vrp", ".evrp", ".json")
_KINDS = f"{', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}"


class Command(FileCommand):
    help = "Solve each benchmark file in a folder, and tabulate vehicles, cost, gap and time against reference values."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="FOLDER", type=Path, help=f"holds {_KINDS} scenario files")
        parser.add_argument("--match", metavar="GLOB", action="append", help="only such names, such as '*_21.txt'")
        parser.add_argument("--variant", help="the problem to pose on each file")
        parser.add_argument(
            "--reference", metavar="FILE", type=Path, help="default: reference.csv in the folder, or up to two above it"
        )
        budget = parser.add_mutually_exclusive_group()
        budget.add_argument("--seconds", metavar="S", type=number(0.001, limits.MAX_SECONDS), help="for each file")
        budget.add_argument("--seconds-per-customer", metavar="S", type=number(0.0001, 8))
        budget.add_argument("--iterations", metavar="N", type=whole(0, limits.MAX_ITERATIONS))
        add_seed(parser)
        parser.add_argument("--threads", metavar="N", type=whole(1, limits.MAX_THREADS), default=1, help="for each")
        parser.add_argument("--jobs", metavar="N", type=whole(1, 256), help="files at once (default: all cores)")
        parser.add_argument(
            "--without", metavar="PART", nargs="*", choices=OPTIONAL_PARTS, help="leave out these parts: %(choices)s"
        )
        parser.add_argument("--plans", metavar="FOLDER", type=Path, help="write each plan here")
        add_out(parser, "write the table to this file, as JSON")

    def run(self, **options: Any) -> None:
        from solver.studies.bench import Case, read_references, reference_for, run_cases

        folder, variant, plans = options["folder"], options["variant"], options["plans"]
        beside = (one / "reference.csv" for one in (folder, *folder.resolve().parents[:2]))
        table = options["reference"] or next((path for path in beside if path.is_file()), None)
        references = read_references(table, variant) if table else {}
        settings = SearchSettings(
            **{name: options[name] for name in ("seconds", "iterations", "seed", "threads")},
            without=frozenset(options["without"] or ()),
        )
        cases = [
            Case(path, variant, settings, options["seconds_per_customer"], reference_for(path, references))
            for path in _files(folder, options["match"])
        ]
        if plans:
            try:
                plans.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(Problem(f"Cannot be made: {error.strerror}.", str(plans))) from None

        solver.compile_engine(self.note)
        outcomes: list[Outcome] = []
        try:
            with self.progress("Solving") as update:
                for outcome in run_cases(cases, options["jobs"] or max(1, (os.cpu_count() or 1) // settings.threads)):
                    outcomes.append(outcome)
                    update(len(outcomes) / len(cases), f"{len(outcomes)} of {len(cases)} files")
                    if plans:
                        name = "-".join(filter(None, (outcome.case.path.stem, variant)))
                        write_atomic(plans / f"{name}.plan.json", json_bytes(outcome.plan))
        finally:  # Ctrl-C keeps what has been solved.
            if outcomes:
                self._report(options, sorted(outcomes, key=lambda outcome: outcome.case.path))

    def _report(self, options: dict[str, Any], outcomes: list["Outcome"]) -> None:
        rows = [_row(outcome) for outcome in outcomes]
        formats = {
            "file": ("File", ""),
            "vehicles": ("Vehicles", "d"),
            "reference_vehicles": ("Ref.", "d"),
            "cost": ("Cost", ".2f"),
            "reference_cost": ("Ref.", ".2f"),
            "gap": ("Gap", "+.2%"),
            "missed": ("Unserved", "d"),
            "seconds": ("Seconds", ".1f"),
            "iterations": ("Iterations", ",d"),
        }
        self.table(
            [header for header, _ in formats.values()],
            [
                [None if row[key] is None else format(row[key], spec) for key, (_, spec) in formats.items()]
                for row in rows
            ],
        )
        summary = f"\n{len(rows)} files, {sum(row['vehicles'] for row in rows)} vehicles"
        if all(row["reference_vehicles"] is not None for row in rows):
            summary += f" (reference: {sum(row['reference_vehicles'] for row in rows)})"
        if gaps := [row["gap"] for row in rows if row["gap"] is not None]:
            summary += f", mean gap {fmean(gaps):+.2%} over the {len(gaps)} that are comparable"
        self.say(summary + ".")
        self.save(options, {"format": "evrp-bench/1", "variant": options["variant"], "results": rows})


def _files(folder: Path, patterns: list[str] | None) -> list[Path]:
    if not folder.is_dir():
        raise InputError(Problem("There is no such folder.", str(folder)))
    files = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in _SUFFIXES
        and not path.name.endswith(".plan.json")
        and any(fnmatch(path.name, pattern) for pattern in patterns or ["*"])
    ]
    if not files:
        raise InputError(Problem(f"Holds no {'matching ' if patterns else ''}{_KINDS} file.", str(folder)))
    return files


def _row(outcome: "Outcome") -> dict[str, Any]:
    reference = outcome.case.reference
    return {
        "file": outcome.case.path.name,
        **{name: getattr(outcome, name) for name in ("vehicles", "cost", "gap", "missed", "seconds", "iterations")},
        "reference_vehicles": reference and reference.vehicles,
        "reference_cost": reference and reference.cost,
    }
