"""A review as its page shows it."""

from collections import Counter
from typing import Any, NamedTuple

from scenarios.editing import presets
from scenarios.importing.catalogue import CATALOGUE
from scenarios.importing.options import MATRIX, MODES, WHOLE
from scenarios.importing.review import Review, part_choices
from scenarios.presenting.text import clock, count, duration, number, percent
from solver.formats.lists.cells import curve_text, numbers_text, periods_text, rates_text
from solver.formats.lists.fields import GIVES, PARTS, PLACE_LISTS, Field, Part
from solver.formats.lists.matching import unit_choices
from solver.formats.lists.reading import Document
from solver.formats.lists.registers import is_register
from solver.formats.tables import Table
from solver.formats.text import CODE_PAGES

# A browser copes with this many inputs; further faults are listed as text.
_FAULTS_WITH_INPUTS = 500
_COLUMNS_SHOWN = 300
_PREVIEW_ROWS = 6
_MAP_PLACES = 1000
_FILTER_VALUES = 60
_MATRIX_UNITS = {
    "km": "Distances in kilometres",
    "m": "Distances in metres",
    "mi": "Distances in miles",
    "min": "Travel times in minutes",
    "s": "Travel times in seconds",
    "h": "Travel times in hours",
}


class Prompt(NamedTuple):
    field: Field
    value: str
    choices: dict[str, str]
    unit: str
    error: str


def context(review: Review) -> dict[str, Any]:
    reading, part, table = review.reading, review.part, review.table
    prompts = _prompts(review, part) if part and table and table.rows else []
    prompted = {prompt.field.name for prompt in prompts}
    questions = _questions(review)
    return {
        "review": review,
        "scenario": review.draft.scenario,
        "options": review.options,
        "headline": _headline(review),
        "outcome": outcome(review, "will"),
        "parts": part_choices(new=review.draft.scenario_id is None),
        "sheets": {grid.sheet: grid.sheet for grid in review.grids}
        if (review.grid or part) and len(review.grids) > 1
        else {},
        "likely_sheet": f"{review.grid.sheet} (the likeliest)" if review.grid and not review.options.sheet else "",
        "open_questions": [each for each in questions if each["doubt"]],
        "settled_questions": [each for each in questions if not each["doubt"] and each["name"] != "sheet"],
        "filters": _filters(review, table) if table else [],
        "filterable": _filterable(review, table) if table else {},
        "modes": MODES if part and review.before.get(part.name) else {},
        "decimal_marks": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
        "encodings": CODE_PAGES if review.options.encoding or any(grid.notes for grid in review.grids) else {},
        "ask_decimal": review.options.decimal or any("decimal mark" in each.problem.message for each in reading.faults),
        "ask_prefix": review.options.id_prefix or any("id of a " in each.problem.message for each in reading.faults),
        "lacks": [
            problem for name, problem in reading.lacks.items() if name not in prompted and name not in reading.questions
        ],
        "prompts": prompts,
        "proposed": [prompt.field.label for prompt in prompts if prompt.value],
        "faults": _faults(review),
        "more_faults": [fault.problem for fault in reading.faults[_FAULTS_WITH_INPUTS:]],
        "columns": _columns(review, part, table) if part and table else None,
        "matrix_units": _MATRIX_UNITS if review.options.part == MATRIX else {},
        "matrix_unit": review.options.units.get(MATRIX) or next(iter(reading.units.values()), ""),
        "preview": _preview(review, part)
        if part
        else _corner(reading.document)
        if review.grid and reading.ok
        else None,
        "contents": _contents(reading.document) if review.options.part == WHOLE and reading.document else [],
        "map": _map(review),
    }


def outcome(review: Review, tense: str) -> str:
    """What saving `will` do, or `did`."""
    part, reading, future = review.part, review.reading, tense == "will"
    if review.options.part == MATRIX:
        what = " and ".join("distances" if name == "km" else "travel times" for name in reading.units)
        places = count(len(reading.document.get("travel", {}).get("ids") or []), "place")
        return f"Plans {'will' if future else 'now'} use these {what} between {places}."
    if review.draft.scenario_id is None:
        customers = count(len(reading.document.get("customers") or []), "customer")
        return f"This {'makes' if future else 'is'} a new scenario with {customers}."
    if part is None:
        return f"This {'replaces' if future else 'replaced'} all of the scenario's data. Its earlier plans stay."
    before = {row["id"] for row in review.before[part.name]}
    if review.mode != "replace" or not before:
        updated = sum(row.get("id") in before for row in reading.rows)
        added = count(len(reading.rows) - updated, part.noun)
        adds, updates = ("This adds", "updates") if future else ("Added", "updated")
        return f"{adds} {added}" + (f" and {updates} {updated:,}." if updated else ".")
    verb = "This replaces" if future else "Replaced"
    return f"{verb} the scenario's {count(len(before), part.noun)} with {len(reading.rows):,} from the file."


def _headline(review: Review) -> str:
    rows = len({review.keys(fault)[0] for fault in review.reading.faults})
    if asked := sum(not question.value for question in review.reading.questions.values()):
        return "One question about this file" if asked == 1 else f"{asked} questions about this file"
    if review.reading.lacks or not (rows or review.ok):
        return "Something is missing" if review.table else "This file cannot be read as it is"
    if rows:
        which = f"{rows:,} of {count(len(review.table.rows), 'row')}" if review.table else count(rows, "row")
        return f"{which} {'needs' if rows == 1 else 'need'} fixing"
    if review.part:
        return f"{count(len(review.reading.rows), review.part.noun)} ready to import"
    return "Ready to import"


def _questions(review: Review) -> list[dict[str, Any]]:
    reading = review.reading
    return [
        {
            "name": "sheet" if key == "sheet" else f"choose-{key}",
            "question": question,
            "doubt": "" if question.value else reading.lacks[key].message,
        }
        for key, question in reading.questions.items()
    ]


def _filterable(review: Review, table: Table) -> dict[str, str]:
    """The columns whose values are few enough to tick, and repeat."""
    headers = []
    for column, header in enumerate(table.headers[:_COLUMNS_SHOWN]):
        sample = {row.cells[column] for row in table.rows[:500]}
        if len(sample) <= min(_FILTER_VALUES, len(table.rows) - 1) and len(set(table.texts(column))) > 1:
            headers.append(header)
    return {header: header for header in headers if header not in review.options.filters}


def _filters(review: Review, table: Table) -> list[dict[str, Any]]:
    filters = []
    for header, left_out in review.options.filters.items():
        if header in table.headers:
            counts = Counter(" ".join(text.split()) for text in table.texts(table.headers.index(header)))
            values = [(text, rows, text not in left_out) for text, rows in sorted(counts.most_common(_FILTER_VALUES))]
            filters.append({"header": header, "values": values})
    return filters


def _prompts(review: Review, part: Part) -> list[Prompt]:
    reading, document = review.reading, review.before
    covered = {*reading.columns, *(name for each in reading.columns for name in GIVES.get(each, ()))}
    covered |= {"traffic"} if "queue" in covered else set()
    wanted = {*review.answers, *part.required, *part.asked} - covered | (
        (reading.lacks.keys() | review.answers.keys()) & set(review.askable)
    )
    wanted -= {"opens", "closes"} if "Time window" in reading.other_columns.values() else set()
    kinds = {row["id"]: row for row in (*CATALOGUE.charger_types, *(document.get("charger_types") or []))}
    choices = dict.fromkeys(("type", "slow_type", "fast_type"), _labels(list(kinds.values())))
    if review.table and is_register(review.table):
        for name, kw in (("slow_type", 7), ("fast_type", 50)):
            choices[name] = {"": f"The file's power, or else {kw} kW"} | choices[name]
    choices["depot"] = _labels(document.get("depots") or [])
    choices["traffic"] = {"none": "None: nobody else charges there"} | {
        key: f"{preset.label}: {preset.summary.lower()}" for key, preset in presets.TRAFFIC.items()
    }
    return [
        Prompt(
            field,
            review.answers.get(field.name, ""),
            choices.get(field.name, {}),
            next(iter(field.units), ""),
            reading.lacks[field.name].message if field.name in reading.lacks else "",
        )
        for field in part.fields
        if field.name in wanted
    ]


def _labels(rows: list[Document]) -> dict[str, str]:
    return {row["id"]: row.get("name") or row["id"] for row in rows}


def _faults(review: Review) -> list[dict[str, Any]]:
    alike = Counter(fault.likeness for fault in review.reading.faults)
    table, columns = review.table, review.reading.columns
    label_column = columns.get("name", columns.get("id"))
    labels = {row.number: row.cells[label_column] for row in table.rows} if table and label_column is not None else {}
    listed: list[dict[str, Any]] = []
    for fault in review.reading.faults[:_FAULTS_WITH_INPUTS]:
        row, cell = review.keys(fault)
        listed.append(
            {
                "row": row,
                "cell": cell,
                "opens_row": not listed or listed[-1]["row"] != row,
                "sheet": fault.sheet if review.grid is None else "",
                "label": labels.get(fault.problem.row or 0, ""),
                "problem": fault.problem,
                "text": " ".join(fault.text.splitlines()),
                # Offered once, on the first of them.
                "alike": alike.pop(fault.likeness, 1) - 1,
            }
        )
    return listed


def _columns(review: Review, part: Part, table: Table) -> dict[str, Any]:
    fields = {column: part.field(name) for name, column in review.reading.columns.items()}
    used: list[dict[str, Any]] = []
    unused: list[dict[str, Any]] = []
    for column, header in enumerate(table.headers[:_COLUMNS_SHOWN]):
        texts, field = [text for text in table.texts(column)[:200] if text], fields.get(column)
        entry = {"header": header, "position": table.positions[column], "samples": list(dict.fromkeys(texts))[:2]}
        entry["read_as"] = review.reading.other_columns.get(column, "")
        if field:
            has_numbers = bool(field.units or field.kind in ("clock", "share")) and any(
                text.replace(".", "").replace(",", "").isdigit() for text in set(table.texts(column))
            )
            units = unit_choices(field) if has_numbers else {}
            entry |= {"field": field.name, "units": units, "unit": review.reading.units.get(field.name, "")}
        (used if field or entry["read_as"] else unused).append(entry)
    choices = {field.name: field.label for field in part.fields if field.name not in ("slow_type", "fast_type")}
    return {"used": used, "unused": unused, "choices": choices}


def _preview(review: Review, part: Part) -> dict[str, Any] | None:
    rows = review.reading.rows[:_PREVIEW_ROWS]
    fields = [field for field in part.fields if any(row.get(field.name) is not None for row in rows)]
    headers = [
        f"{field.label} ({next(iter(field.units))})" if field.kind == "number" and field.units else field.label
        for field in fields
    ]
    cells = [[_text(field, row.get(field.name)) for field in fields] for row in rows]
    if part.name == "stations":
        headers.append("Chargers")
        for texts, row in zip(cells, rows, strict=True):
            texts.append(", ".join(map(_charger_text, row["chargers"])))
    return {"headers": headers, "rows": cells, "more": len(review.reading.rows) - len(rows)} if rows else None


def _charger_text(charger: Document) -> str:
    plugs = charger.get("plugs", 1)
    return f"{'unlimited' if plugs is None else number(plugs)} × {charger['type']}"


def _text(field: Field, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "–"
    formats: dict[str, Any] = {
        "clock": clock,
        "minutes": duration,
        "share": percent,
        "curve": curve_text,
        "rates": rates_text,
        "periods": periods_text,
        "tags": ", ".join,
        "numbers": numbers_text,
        "flag": lambda flag: "yes" if flag else "no",
    }
    return str(formats.get(field.kind, lambda amount: number(amount, 5))(value))


def _corner(document: Document) -> dict[str, Any]:
    travel = document["travel"]
    ids = travel["ids"][:_PREVIEW_ROWS]

    def trip(origin: int, destination: int) -> str:
        if travel["km"][origin][destination] is None:
            return "no road"
        minutes = f", {duration(travel['minutes'][origin][destination])}" if travel.get("minutes") else ""
        return f"{number(travel['km'][origin][destination], 1)} km{minutes}"

    rows = [[key, *(trip(origin, column) for column in range(len(ids)))] for origin, key in enumerate(ids)]
    return {"headers": ["From \\ to", *ids], "rows": rows, "more": len(travel["ids"]) - len(ids)}


def _contents(document: Document) -> list[tuple[str, str]]:
    return [(part.label, f"{len(document.get(part.name) or []):,}") for part in PARTS.values()]


def _map(review: Review) -> dict[str, Any] | None:
    """Wrong coordinates show at a glance. The scenario's other places are drawn too, for comparison."""
    document, part = review.reading.document, review.part
    if review.options.part != WHOLE and not (part and part.is_places):
        return None
    plane = document.get("travel", {}).get("metric", "euclidean") == "euclidean"
    across, up = ("x", "y") if plane else ("lon", "lat")
    places = []
    for name in PLACE_LISTS:
        rows = [row for row in document.get(name) or [] if row.get(across) is not None and row.get(up) is not None]
        rows = [row for row in rows if plane or (abs(row[up]) <= 90 and abs(row[across]) <= 180)]
        places += [
            {"kind": PARTS[name].noun, "name": row.get("name") or row.get("id", ""), "at": [row[across], row[up]]}
            for row in rows[:: len(rows) // _MAP_PLACES + 1]
        ]
    return {"kind": "plane" if plane else "geo", "places": places} if len(places) > 1 else None
