"""A list from a table, as the options of a command say to read it."""

import re
import shlex
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from scenarios.importing.catalogue import CATALOGUE
from solver.formats import read_bytes
from solver.formats.errors import refuse, shown
from solver.formats.files import opened
from solver.formats.lists.excerpts import Excerpt, excerpt
from solver.formats.lists.fields import PARTS, PLACE_LISTS, Part
from solver.formats.lists.importer import read_list, row_limit, unused_columns
from solver.formats.lists.matching import lists_single_vehicles, match_columns, unit_choices
from solver.formats.lists.reading import Choices, Condition, Document, Placer, Reading
from solver.formats.lists.sheets import choose_sheet
from solver.formats.tables import Table, header_key, read_grids, table_of
from solver.model import InputError
from solver.model.fields import suggestion

LISTS = {name: PARTS[name] for name in PLACE_LISTS} | {"vehicles": PARTS["vehicle_types"]}
_SETTINGS = ("column", "unit", "set", "choose", "where")
_OPTIONS_NAMED = 8
_FILTERED_ROWS = 100_000


class _Setting(NamedTuple):
    flag: str
    name: str
    value: str


def add_list_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--mode",
        choices=["replace", "update", "add"],
        default="replace",
        help="replace the list; update its rows by id and add the new ones; or only add (default: replace)",
    )
    for flag, shape, parse, purpose in (
        ("--column", "FIELD=HEADER", _field_setting, "take a field from this column, or with no HEADER from none"),
        ("--unit", "FIELD=UNIT", _field_setting, "the unit of a column's plain numbers"),
        ("--set", "FIELD=VALUE", _field_setting, "give every row a value that the table lacks"),
        ("--choose", "WHAT=VALUE", _setting, "settle what a table leaves open, such as its sheet or its day"),
        ("--where", "HEADER=VALUE", _setting, "read only the rows with this value; with != the others"),
    ):
        parser.add_argument(flag, metavar=f"LIST.{shape}", type=parse, action="append", help=purpose)


def check_list_options(options: dict[str, Any]) -> None:
    for setting in (each for name in _SETTINGS for each in options[name] or []):
        if not options[setting.flag]:
            raise InputError(f"{setting.flag}.{setting.name} needs --{setting.flag} FILE.")


def read_list_file(
    flag: str, document: Document, options: dict[str, Any], place: Placer | None, note: Callable[[str], None]
) -> Reading:
    part, path = LISTS[flag], options[flag]
    given = {name: [each for each in options[name] or [] if each.flag == flag] for name in _SETTINGS}
    headers, units, answers, chosen = ({each.name: each.value for each in given[name]} for name in _SETTINGS[:4])
    if flag == "stations":
        with opened(path) as file:
            cut = excerpt(file, path, document)
    else:
        cut = Excerpt(read_bytes(path))
    limit = max(row_limit(cut.content), cut.rows, _FILTERED_ROWS if given["where"] else 0)
    grids = read_grids(cut.content, path, known=part.headers, encoding=options["encoding"], most_rows=limit)
    sheet = choose_sheet(grids, part, document, chosen.pop("sheet", ""))
    table = table_of(sheet.grid, part.headers)
    table.decimal = options["decimal"]
    columns = _columns(table, part, document, dict.fromkeys(answers, "") | headers)
    for name, unit in units.items():
        if unit not in (known := unit_choices(part.field(name))):
            raise refuse("--unit", f"must be one of: {', '.join(known)}." if known else "has no units.", field=name)
    if flag == "vehicles" and "count" not in columns and lists_single_vehicles(table, columns):
        answers.setdefault("count", "1")
    choices = Choices(
        columns,
        units,
        answers,
        merge=options["mode"] != "replace",
        only_new=options["mode"] == "add",
        chosen=chosen,
        where=_conditions(given["where"]),
        place=place,
        excerpt_of=cut.rows,
    )
    reading = Reading(document) if sheet.rivals else read_list(table, part, document, choices, CATALOGUE)
    sheet.report(reading)
    for name, value in chosen.items():
        if name in reading.questions and value not in (known := dict(reading.questions[name].options)):
            raise refuse("--choose", f"must be one of: {', '.join(known)}.", field=f"{flag}.{name}")
        if name not in reading.questions and reading.ok:
            reading.warnings.append(
                f"Nothing called {shown(name)} is left to choose, so --choose {flag}.{name} is idle."
            )
    for line in _account(table, reading):
        note(f"{table.source}: {line}")
    for hint in _hints(flag, reading):
        note(f"Hint: {hint}")
    return reading


def _setting(text: str) -> _Setting:
    match = re.fullmatch(r"(\w+)\.([^=]+)=(.*)", text)
    if not match or match[1] not in LISTS:
        raise ArgumentTypeError(f"must be LIST.FIELD=VALUE, where LIST is one of {', '.join(LISTS)}; not {text!r}")
    return _Setting(*match.groups())


def _field_setting(text: str) -> _Setting:
    setting = _setting(text)
    names = [field.name for field in LISTS[setting.flag].fields]
    if setting.name not in names:
        raise ArgumentTypeError(f"{setting.flag} have no field {setting.name!r}.{suggestion(setting.name, names)}")
    return setting


def _conditions(settings: list[_Setting]) -> list[Condition]:
    """Several values for one column are alternatives."""
    values: dict[str, tuple[str, ...]] = {}
    for each in settings:
        values[each.name] = (*values.get(each.name, ()), each.value)
    return [Condition(name.removesuffix("!"), wanted, name.endswith("!")) for name, wanted in values.items()]


def _columns(table: Table, part: Part, document: Document, headers: dict[str, str]) -> dict[str, int]:
    columns = match_columns(table, part, geographic=document.get("travel", {}).get("metric") == "great_circle")
    for field, header in headers.items():
        column = table.find(header) if header else None
        if header and column is None:
            raise refuse(table.source, f"There is no column {shown(header)}.{suggestion(header, table.headers)}")
        columns = {name: at for name, at in columns.items() if name != field and at != column}
        if column is not None:
            columns[field] = column
    return columns


def _account(table: Table, reading: Reading) -> Iterator[str]:
    """How the table was read, with what needs attention last."""
    headers = {name: table.headers[column] for name, column in reading.columns.items()}
    if renamed := [f"{text} as {name}" for name, text in headers.items() if header_key(text) != header_key(name)]:
        yield f"Read {', '.join(renamed)}."
    if headers and (unused := [table.headers[column] for column in unused_columns(table, reading)]):
        yield f"These columns are not used: {', '.join(unused)}."
    yield from reading.notes
    yield from (f"Warning: {warning}" for warning in reading.warnings)


def _hints(flag: str, reading: Reading) -> Iterator[str]:
    for name, question in reading.questions.items():
        others = [value for value in question.options if value != question.value]
        offers = [shlex.quote(f"{flag}.{name}={value}") for value in others[:_OPTIONS_NAMED]]
        listed = " or ".join(f"--choose {offer}" for offer in offers) + (" …" if len(others) > len(offers) else "")
        yield f"{listed} {'reads it otherwise' if question.value else 'settles it'}."
    for name in (field.name for field in LISTS[flag].fields if field.name in reading.lacks):
        if name not in reading.questions:
            yield f"--column {flag}.{name}=HEADER names a column, --set {flag}.{name}=VALUE a value."
    if any("decimal mark" in problem.message for problem in reading.problems):
        yield "--decimal . or --decimal , says which mark the file uses."
