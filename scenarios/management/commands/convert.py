"""`evrp convert`"""

import re
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.importing.catalogue import CATALOGUE
from scenarios.management.base import FileCommand, add_out, add_scenario, number
from scenarios.management.by_road import ByRoad
from scenarios.management.regions import add_region
from scenarios.presenting.text import count
from solver.formats import json_bytes, read_bytes, read_scenario
from solver.formats.errors import refuse, shown
from solver.formats.lists import matrix
from solver.formats.lists.fields import PARTS, PLACE_LISTS, Part
from solver.formats.lists.importer import read_list, unused_columns
from solver.formats.lists.matching import lists_single_vehicles, match_columns, unit_choices
from solver.formats.lists.reading import Choices, Document, Reading
from solver.formats.tables import Table, header_key, read_grids, read_table
from solver.formats.workbook import write_workbook
from solver.model import InputError, Problem, limits, parse_scenario
from solver.model.fields import suggestion

_LISTS = {name: PARTS[name] for name in PLACE_LISTS} | {"vehicles": PARTS["vehicle_types"]}
_MATRICES = ("matrix", "minutes")


class _Setting(NamedTuple):
    flag: str
    field: str
    value: str


def _setting(text: str) -> _Setting:
    match = re.fullmatch(r"(\w+)\.(\w+)=(.*)", text)
    if not match or match[1] not in _LISTS:
        raise ArgumentTypeError(f"must be LIST.FIELD=VALUE, where LIST is one of {', '.join(_LISTS)}; not {text!r}")
    names = [field.name for field in _LISTS[match[1]].fields]
    if match[2] not in names:
        raise ArgumentTypeError(f"{match[1]} have no field {match[2]!r}.{suggestion(match[2], names)}")
    return _Setting(*match.groups())


class Command(FileCommand):
    help = "Write any readable scenario as scenario JSON or a workbook, with parts replaced from CSV or xlsx tables."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_scenario(parser)
        add_out(
            parser, "write scenario JSON, or a workbook if the name ends in .xlsx (default: JSON to standard output)"
        )
        for flag in _LISTS:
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
        for flag, value, purpose in (
            ("--column", "HEADER", "take a field from this column, or with no HEADER from none"),
            ("--unit", "UNIT", "the unit of a column's plain numbers"),
            ("--set", "VALUE", "give every row a value that the table lacks"),
        ):
            parser.add_argument(flag, metavar=f"LIST.FIELD={value}", type=_setting, action="append", help=purpose)
        parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if it is in doubt")
        parser.add_argument("--encoding", help="of tables that are not UTF-8, such as cp1250 (default: guessed)")

    def run(self, **options: Any) -> None:
        for setting in (each for name in ("column", "unit", "set") for each in options[name] or []):
            if not options[setting.flag]:
                raise InputError(f"{setting.flag}.{setting.field} needs --{setting.flag} FILE.")
        if options["region"] and any(options[flag] for flag in _MATRICES):
            raise InputError("--region makes the matrix, so it does not go with --matrix or --minutes.")
        if options["time_factor"] and not options["region"]:
            raise InputError("--time-factor needs --region R.")
        self.roads = roads = ByRoad(self, options["region"]) if options["region"] else None
        replaced = [name for name in ("customers", "stations") if options[name]]
        with self.blaming(options["scenario"]):
            complete = (lambda document: roads.placed(document, replaced)) if roads else None
            scenario = read_scenario(options["scenario"], options["variant"], self.note, complete)
        if any(options[flag] for flag in (*_LISTS, *_MATRICES)):
            scenario = parse_scenario(self._with_tables(scenario.to_dict(), options), options["scenario"])
        if roads:
            scenario = parse_scenario(roads.with_matrix(scenario.to_dict(), options["time_factor"] or 1))

        lists = ", ".join(count(len(getattr(scenario, part.name)), part.noun) for part in _LISTS.values())
        summary = f"{scenario.name or 'Scenario'}: {lists}."
        if options["out"] is None:
            self.stdout.write(json_bytes(scenario.to_dict()).decode())
            self.note(summary)
        else:
            as_workbook = str(options["out"]).lower().endswith(".xlsx")
            self.save(options, write_workbook(scenario.to_dict()) if as_workbook else scenario.to_dict())
            self.say(summary)

    def _with_tables(self, document: Document, options: dict[str, Any]) -> Document:
        # What is about to go must not clash with what comes, in its ids or its kind of coordinates.
        document = document | {part.name: [] for flag, part in _LISTS.items() if options[flag]}
        travel = document.get("travel", {})
        if options["matrix"]:
            document["travel"] = {"metric": "matrix"}  # so the new places need no coordinates
        problems: list[Problem] = []
        for flag, part in _LISTS.items():
            if options[flag]:
                reading = self._read_list(document, flag, part, options)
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

    def _read_list(self, document: Document, flag: str, part: Part, options: dict[str, Any]) -> Reading:
        path, encoding = options[flag], options["encoding"]
        table = read_table(
            read_bytes(path), path, known=part.headers, encoding=encoding, most_rows=limits.MAX_CUSTOMERS
        )
        table.decimal = options["decimal"]
        choices = replace(
            _choices(table, flag, part, document, options), place=self.roads.place if self.roads else None
        )
        reading = read_list(table, part, document, choices, CATALOGUE)
        headers = {name: table.headers[column] for name, column in reading.columns.items()}
        if renamed := [
            f"{header} as {name}" for name, header in headers.items() if header_key(header) != header_key(name)
        ]:
            reading.notes.append(f"Read {', '.join(renamed)}.")
        if unused := [table.headers[column] for column in unused_columns(table, reading)]:
            reading.notes.append(f"These columns are not used: {', '.join(unused)}.")
        for note in (*reading.notes, *reading.warnings):
            self.note(f"{table.source}: {note}")
        for name in (field.name for field in part.fields if field.name in reading.lacks):
            self.note(f"Hint: --column {flag}.{name}=HEADER names a column, --set {flag}.{name}=VALUE a value.")
        if any("decimal mark" in problem.message for problem in reading.problems):
            self.note("Hint: --decimal . or --decimal , says which mark the file uses.")
        return reading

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


def _choices(table: Table, flag: str, part: Part, document: Document, options: dict[str, Any]) -> Choices:
    headers, units, answers = (
        {each.field: each.value for each in options[name] or [] if each.flag == flag}
        for name in ("column", "unit", "set")
    )
    columns = match_columns(table, part, geographic=document.get("travel", {}).get("metric") == "great_circle")
    for field, header in (dict.fromkeys(answers, "") | headers).items():
        column = table.find(header) if header else None
        if header and column is None:
            raise refuse(table.source, f"There is no column {shown(header)}.{suggestion(header, table.headers)}")
        columns = {name: at for name, at in columns.items() if name != field and at != column}
        if column is not None:
            columns[field] = column
    for field, unit in units.items():
        if unit not in (known := unit_choices(part.field(field))):
            raise refuse("--unit", f"must be one of: {', '.join(known)}." if known else "has no units.", field=field)
    if flag == "vehicles" and "count" not in columns and lists_single_vehicles(table, columns):
        answers.setdefault("count", "1")
    return Choices(columns, units, answers)
