"""A draft, read as its options say. Nothing is stored until `save`."""

import io
from dataclasses import dataclass, field

from django.contrib.auth.models import User
from django.db import transaction

from scenarios import storage
from scenarios.forms.files import PASTED, StartForm
from scenarios.importing import guessing, starting
from scenarios.importing.catalogue import CATALOGUE
from scenarios.importing.options import MATRIX, MODES, WHOLE, Options, cell_key, row_key
from scenarios.models import Draft, Scenario, Team
from scenarios.roads.addresses import ImportPlacer, can_look_up
from solver.formats.lists import matrix
from solver.formats.lists.excerpts import excerpt, looks_like_register
from solver.formats.lists.fields import PARTS, Part
from solver.formats.lists.importer import read_list, row_limit
from solver.formats.lists.matching import match_columns
from solver.formats.lists.reading import Choices, Condition, Document, Fault, Reading
from solver.formats.lists.sheets import choose_sheet
from solver.formats.scenario import is_scenario_text, name_of, scenario_from_bytes
from solver.formats.tables import Grid, Table, read_grids, table_of
from solver.formats.tables.grid import MAX_ROWS
from solver.formats.tables.reading import choose_grid
from solver.formats.text import CODE_PAGES
from solver.formats.workbook import is_scenario_workbook, read_workbook
from solver.model import InputError, Problem, parse_scenario

KIND = "import"
_DRAFTS_KEPT = 10
_ALL_HEADERS = [*(header for part in PARTS.values() for header in part.headers), *matrix.HEADERS]


@dataclass
class Review:
    draft: Draft
    options: Options
    reading: Reading = field(default_factory=lambda: Reading({}))
    before: Document = field(default_factory=dict)  # the scenario as it is stored now
    grids: list[Grid] = field(default_factory=list)
    grid: Grid | None = None
    table: Table | None = None
    answers: dict[str, str] = field(default_factory=dict)
    start_form: StartForm | None = None
    mode: str = "replace"
    placer: ImportPlacer | None = None  # if there is something to look addresses up in

    @property
    def part(self) -> Part | None:
        return PARTS.get(self.options.part)

    @property
    def askable(self) -> tuple[str, ...]:
        """The fields that are asked for only where a row's other cells need them."""
        return ("break_min", "break_closes") if self.options.part == "vehicle_types" else ()

    @property
    def ok(self) -> bool:
        return self.reading.ok and not (self.start_form and self.start_form.errors)

    def keys(self, fault: Fault) -> tuple[str, str]:
        """The keys of a fault's row and cell; the second is empty if no one cell is to blame."""
        sheet = next((index for index, grid in enumerate(self.grids) if grid.sheet == fault.sheet), 0)
        row = fault.problem.row or 0
        return row_key(sheet, row), "" if fault.column is None else cell_key(sheet, row, fault.column)


def begin(user: User, scenario: Scenario | None, source: str, content: bytes, options: Options) -> Draft:
    """Keep an upload for review. Raises `InputError` if no review could make anything of it."""
    if scenario is not None and options.part in ("", "stations") and looks_like_register(io.BytesIO(content)):
        options.part = "stations"
    if scenario is not None and options.part == "stations" and not _is_scenario(content, source):
        content, options.excerpt_of = excerpt(io.BytesIO(content), source, storage.to_dict(scenario))
    if scenario is not None and is_scenario_text(content, source):
        scenario_from_bytes(content, source)
        options.part = WHOLE
    else:
        # A matrix, listed trip by trip, has more rows than any list.
        is_list = (scenario is None or options.part in PARTS) and not options.excerpt_of
        grids = read_grids(content, source, known=_ALL_HEADERS, most_rows=row_limit(content) if is_list else MAX_ROWS)
        if scenario is None:
            options.part = WHOLE if is_scenario_workbook(grids) else "customers"
        options.part = options.part or guessing.guess_part(grids)
    old = Draft.objects.filter(user=user, kind=KIND).order_by("-pk").values_list("pk", flat=True)[_DRAFTS_KEPT - 1 :]
    Draft.objects.filter(pk__in=list(old)).delete()
    return Draft.objects.create(
        user=user,
        scenario=scenario,
        kind=KIND,
        filename=source,
        content=content,
        options=options.model_dump(mode="json"),
    )


def _is_scenario(content: bytes, source: str) -> bool:
    return is_scenario_text(content, source) and not looks_like_register(io.BytesIO(content))


def review(draft: Draft, options: Options) -> Review:
    result = Review(draft, options, before=storage.to_dict(draft.scenario) if draft.scenario else {})
    if options.part not in part_choices(new=draft.scenario_id is None):
        options.part = "customers"
    if can_look_up():
        result.placer = ImportPlacer(draft.scenario.team_id if draft.scenario else options.team, draft.scenario)
    try:
        _read(result)
        if result.placer and result.placer.rows:
            result.reading.notes.append(result.placer.note)
    except InputError as error:
        result.reading.lacks |= {f"file {number}": problem for number, problem in enumerate(error.problems)}
    return result


def revise(draft: Draft, options: Options, form: dict[str, str]) -> bool:
    """Keep what the review page sent. Returns whether it is about the table that the page showed."""
    action = form.get("action")
    shared = [name.removeprefix("alike-") for name in form if name.startswith("alike-")]
    shown = review(draft, options) if shared else None
    as_shown = options.update(form)
    if shown:
        faults = {shown.keys(fault)[1]: fault for fault in shown.reading.faults}
        fixes = {faults[key].likeness: options.fixes[key] for key in shared if key in faults and key in options.fixes}
        options.fixes |= {
            key: fixes[fault.likeness]
            for key, fault in faults.items()
            if key and fault.likeness in fixes and form.get(f"fix-{key}") == form.get(f"shown-{key}")
        }
    if action == "skip-faulty":
        result = review(draft, options)
        options.skipped |= {result.keys(fault)[0] for fault in result.reading.faults}
    elif action == "undo":
        options.fixes, options.skipped = {}, set()
    Draft.objects.filter(pk=draft.pk).update(options=options.model_dump(mode="json"))
    return as_shown


def part_choices(*, new: bool) -> dict[str, str]:
    if new:
        return {"customers": "A list of stops", WHOLE: "A whole scenario"}
    lists = {name: PARTS[name].label for name in ("customers", "stations", "depots", *PARTS)}
    return lists | {MATRIX: "Distances or travel times", WHOLE: "A whole scenario"}


def save(draft: Draft, options: Options, team: Team) -> tuple[Review, Scenario | None]:
    """Store the draft's data if it has no fault. Saving twice stores it once."""
    with transaction.atomic():
        saved = Draft.objects.select_for_update().values_list("result", flat=True).get(pk=draft.pk)
        if saved:
            return Review(draft, options), Scenario.objects.filter(pk=saved["scenario"]).first()
        # Read under the lock, so that what others have just changed in the scenario stays.
        if stored := draft.scenario:
            storage.lock(stored)
        result = review(draft, options)
        if not result.ok:
            return result, None
        if stored:
            storage.replace(stored, result.reading.document | {"name": stored.name})
        else:
            stored = storage.create(result.reading.document, team, draft.user, source_note=f"From {draft.filename}.")
        Draft.objects.filter(pk=draft.pk).update(content=b"", result={"scenario": stored.pk})
    return result, stored


def _read(result: Review) -> None:
    options, source, content = result.options, result.draft.filename, bytes(result.draft.content)
    if options.part == WHOLE and is_scenario_text(content, source):
        result.reading = Reading(scenario_from_bytes(content, source).to_dict())
        return
    encoding = options.encoding if options.encoding in CODE_PAGES else None
    decimal = options.decimal if options.decimal in (".", ",") else None
    result.grids = options.corrected(read_grids(content, source, known=_ALL_HEADERS, encoding=encoding))
    if options.part == WHOLE:
        result.reading = read_workbook(result.grids, source, name_of(source), result.placer)
        if result.reading.ok and not (result.placer and result.placer.unplaced):
            parse_scenario(result.reading.document, source)
    elif part := result.part:
        sheet = choose_sheet(result.grids, part, result.before, options.sheet)
        if not sheet.rivals:
            result.grid, result.table = sheet.grid, table_of(sheet.grid, part.headers)
            result.table.decimal = decimal
            _read_list(result, result.table, part)
        sheet.report(result.reading)
    else:
        likely = [grid for grid in result.grids if matrix.looks_like_matrix(grid)]
        result.grid = choose_grid(result.grids, (), options.sheet) if options.sheet or not likely else likely[0]
        unit = options.units.get(MATRIX, "")
        result.reading = matrix.read_matrix(result.grid, result.before, unit if unit in matrix.UNITS else "", decimal)


def _read_list(result: Review, table: Table, part: Part) -> None:
    options, document = result.options, result.before
    if result.draft.scenario_id is None:
        result.start_form = StartForm.bound(options.start, name_of(result.draft.filename))
        document = starting.blank_document(result.start_form)
        geographic = guessing.in_degrees(table, part)
    else:
        geographic = document["travel"]["metric"] == "great_circle"
    names = {each.name for each in part.fields}
    if options.columns is None:
        columns = match_columns(table, part, geographic=geographic)
    else:
        in_table = {position: column for column, position in enumerate(table.positions)}
        columns = {name: in_table[at] for name, at in options.columns.items() if name in names and at in in_table}

    present = document.get(part.name) or []
    known = _updates_any(table, columns, present)
    pasted = result.draft.filename == PASTED
    result.mode = options.mode if options.mode in MODES else guessing.mode(part, table, columns, present, known, pasted)
    # An update must not overwrite what the rows have with our proposals.
    updating = result.mode == "merge" and part.name != "stations" and known
    proposed = {} if updating else guessing.first_answers(part, table, columns, document)
    asked = {*proposed, *part.required, *part.asked, *result.askable}
    result.answers = proposed | {name: text for name, text in options.answers.items() if name in asked}
    choices = Choices(
        columns,
        options.units,
        result.answers,
        merge=result.mode != "replace",
        id_prefix=options.id_prefix,
        only_new=result.mode == "add",
        chosen=options.chosen,
        where=[
            Condition(header, tuple(values), negated=True)
            for header, values in options.filters.items()
            if values and header in table.headers
        ],
        excerpt_of=options.excerpt_of,
        place=result.placer,
    )
    result.reading = read_list(table, part, document, choices, CATALOGUE)
    if result.start_form and result.reading.rows:
        starting.surround(result.reading, result.start_form, result.placer)
        if not result.reading.rows:
            result.reading.lacks["rows"] = Problem("There are no stops besides the depot.", table.source)


def _updates_any(table: Table, columns: dict[str, int], rows: list[Document] | None) -> bool:
    known = {row["id"] for row in rows or []}
    column = columns.get("id", columns.get("name"))
    return column is not None and not known.isdisjoint(table.texts(column))
