"""`evrp convert`"""

import gc
import json
import sys
from argparse import ArgumentParser
from typing import Any

from scenarios.importing.command_line import LISTS, add_list_options, check_list_options, read_list_file
from scenarios.management.base import FileCommand, add_out, add_region, add_scenario, number
from scenarios.presenting.text import count
from solver.formats import json_bytes, read_bytes, read_scenario
from solver.formats.lists import matrix
from solver.formats.lists.reading import Document
from solver.formats.tables import read_grids
from solver.formats.workbook import write_workbook
from solver.model import InputError, Problem, parse_scenario

_MATRICES = ("matrix", "minutes")


class Command(FileCommand):
    help = "Write any readable scenario as scenario JSON or a workbook, with parts replaced from tables."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_out(
            parser, "write scenario JSON, or a workbook if the name ends in .xlsx (default: JSON to standard output)"
        )
        for flag in LISTS:
            parser.add_argument(f"--{flag}", metavar="FILE", help=f"replace the {flag} with this table")
        parser.add_argument(
            "--matrix", metavar="FILE", help="distances: a square table, or columns from, to, km, minutes"
        )
        parser.add_argument("--minutes", metavar="FILE", help="travel times, as a second square table")
        add_region(parser, "place the addresses and measure by road")
        parser.add_argument(
            "--time-factor", metavar="F", type=number(0.2, 5), help="multiplies --region's driving times (default: 1)"
        )
        distances, times = (
            [unit for unit, (field, _) in matrix.UNITS.items() if field == each] for each in ("km", "minutes")
        )
        parser.add_argument("--matrix-unit", choices=distances, help="(default: what the table says, or else km)")
        parser.add_argument("--minutes-unit", choices=times, help="(default: what the table says, or else min)")
        add_list_options(parser)
        parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is in doubt")
        parser.add_argument("--encoding", help="of tables that are not UTF-8, such as cp1250 (default: guessed)")

    def run(self, **options: Any) -> None:
        # A table's rows form no cycles, and the collector would go over them again and again as they pile up.
        thresholds = gc.get_threshold()
        gc.set_threshold(200_000)
        try:
            self._convert(options)
        finally:
            gc.set_threshold(*thresholds)

    def _convert(self, options: dict[str, Any]) -> None:
        check_list_options(options)
        if options["region"] and any(options[flag] for flag in _MATRICES):
            raise InputError("--region makes the matrix, so it does not go with --matrix or --minutes.")
        if options["time_factor"] and not options["region"]:
            raise InputError("--time-factor needs --region R.")
        roads = None
        if options["region"]:
            from scenarios.management.by_road import ByRoad  # its libraries would slow every other conversion

            roads = ByRoad(self, options["region"])
        self.roads = roads
        replaced = [name for name in ("customers", "stations") if options[name] and options["mode"] == "replace"]
        with self.blaming(options["scenario"]):
            complete = (lambda document: roads.placed(document, replaced)) if roads else None
            scenario = read_scenario(options["scenario"], options["variant"], self.note, complete)
        if any(options[flag] for flag in (*LISTS, *_MATRICES)):
            scenario = parse_scenario(self._with_tables(scenario.to_dict(), options), options["scenario"])
        if roads:
            scenario = parse_scenario(roads.with_matrix(scenario.to_dict(), options["time_factor"] or 1))

        lists = ", ".join(count(len(getattr(scenario, part.name)), part.noun) for part in LISTS.values())
        summary = f"{scenario.name or 'Scenario'}: {lists}."
        if options["out"] is None:
            self.stdout.write(_printable(json_bytes(scenario.to_dict()).decode()))
            self.note(summary)
        else:
            as_workbook = str(options["out"]).lower().endswith(".xlsx")
            self.save(options, write_workbook(scenario.to_dict()) if as_workbook else scenario.to_dict())
            self.say(summary)

    def _with_tables(self, document: Document, options: dict[str, Any]) -> Document:
        # What is about to go must not clash with what comes, in its ids or its kind of coordinates.
        document = document | {
            part.name: [] for flag, part in LISTS.items() if options[flag] and options["mode"] == "replace"
        }
        travel = document.get("travel", {})
        if options["matrix"]:
            document["travel"] = {"metric": "matrix"}  # so the new places need no coordinates
        problems: list[Problem] = []
        for flag in LISTS:
            if options[flag]:
                reading = read_list_file(flag, document, options, self.roads.place if self.roads else None, self.note)
                problems += reading.problems
                document = reading.document if reading.ok else document
        if problems:
            raise InputError(problems)
        if options["matrix"]:
            document["travel"] = travel
        for flag in _MATRICES:
            if options[flag]:
                document = self._with_matrix(document, flag, options)
        return document

    def _with_matrix(self, document: Document, flag: str, options: dict[str, Any]) -> Document:
        """--matrix takes every sheet that is a matrix, distances first; --minutes takes one."""
        path = options[flag]
        grids = read_grids(read_bytes(path), path, known=matrix.HEADERS, encoding=options["encoding"])
        sheets = sorted(list(filter(matrix.looks_like_matrix, grids)) or grids[:1], key=matrix.holds_times)
        for grid in sheets[-1:] if flag == "minutes" else sheets:
            if matrix.holds_times(grid) and (flag == "minutes" or len(sheets) > 1 or not options["matrix_unit"]):
                unit = options["minutes_unit"]
            else:
                unit = (options["minutes_unit"] or "min") if flag == "minutes" else options["matrix_unit"]
            reading = matrix.read_matrix(grid, document, unit or "", options["decimal"])
            document = reading.checked()
            for note in (f"Read in {' and '.join(reading.units.values())}.", *reading.notes, *reading.warnings):
                self.note(f"{grid.source}: {note}")
        return document


def _printable(text: str) -> str:
    """JSON is UTF-8. Where standard output is not, letters beyond ASCII go out as JSON's escapes."""
    if (getattr(sys.stdout, "encoding", None) or "utf-8").lower().replace("-", "") == "utf8":
        return text
    return "".join(letter if letter.isascii() else json.dumps(letter)[1:-1] for letter in text)
