"""What an upload most likely holds, and first answers to what it lacks."""

import re

from scenarios.editing import presets
from scenarios.importing.catalogue import CATALOGUE
from scenarios.importing.options import MATRIX, WHOLE
from solver.formats.lists.cells import curve_text
from solver.formats.lists.charger_types import usual_type
from solver.formats.lists.fields import PARTS, Part
from solver.formats.lists.matching import lists_single_vehicles, match_columns
from solver.formats.lists.matrix import looks_like_matrix
from solver.formats.lists.plugs import has_plug_columns
from solver.formats.lists.reading import Document
from solver.formats.lists.registers import is_register
from solver.formats.tables import Grid, Table, header_key
from solver.formats.workbook import is_scenario_workbook

# More than a day's stops span in degrees, and less than they span in km.
_CITY_DEGREES = 3
_ONLY_IF_STATED = ("max_ac_kw", "height_m", "weight_t", "break_min", "break_opens", "break_closes", "max_trips")


def guess_part(grids: list[Grid]) -> str:
    """Going by the headers and by the name of the file or sheet. Where nothing tells, it is a list of stops."""
    if is_scenario_workbook(grids):
        return WHOLE
    grid = max(grids, key=lambda each: len(each.rows))
    if looks_like_matrix(grid):
        return MATRIX
    words = {word.removesuffix("s") for word in re.findall(r"[a-z]+", grid.source.lower() + " " + grid.sheet.lower())}
    rows = [set(map(header_key, row.cells[:300])) for row in grid.rows[:30]]

    def evidence(part: Part) -> tuple[float, bool]:
        keys = [set(map(header_key, field.names)) for field in part.fields]
        matched = max(sum(bool(names & row) for names in keys) for row in rows)
        names = {name.removesuffix("s") for name in f"{part.label.lower()},{part.sheet_names}".split(",")}
        return matched + 1.5 * bool(names & words), part.name in ("customers", "depots") and _fits(part, grid)

    return max(PARTS.values(), key=evidence).name


def _fits(part: Part, grid: Grid) -> bool:
    """Of two equal readings, a long list is of customers; a short one is of depots if its rows say so."""
    says_depot = all("depot" in " ".join(row.cells).lower() for row in grid.rows[1:6])
    return says_depot == (part.name == "depots")


def in_degrees(table: Table, part: Part) -> bool:
    """Whether the columns x and y look like longitude and latitude."""
    columns = match_columns(table, part)
    spans = []
    for name in ("x", "y"):
        values = [value for value in table.numbers(columns[name]).values if value] if name in columns else []
        spans.append(bool(values) and max(values) - min(values) < _CITY_DEGREES < max(map(abs, values)) + 2)
        spans.append(any(round(value, 3) != value for value in values))
    return all(spans)


def mode(part: Part, table: Table, columns: dict[str, int], present: list[Document], known: bool, pasted: bool) -> str:
    """A few rows, and any that are pasted, never replace a list unasked. `known` says that some ids are in it."""
    placed = not part.is_places or bool({"lat", "x", "position", "address", "street"} & set(columns))
    few = 4 * len(table.rows) < len(present)
    # A fleet or a depot is often imported over the one that a new scenario was given.
    placeholder = part.name in ("depots", "vehicle_types") and len(present) == 1 and not pasted
    if not present or placeholder or not (pasted or few or (known and not placed)):
        return "replace"
    return "merge" if known and ("id" in columns or not placed) else "add"


def first_answers(part: Part, table: Table, columns: dict[str, int], document: Document) -> dict[str, str]:
    """What the page proposes for the fields that have no column."""
    if part.name == "vehicle_types":
        van = presets.vehicle_type()
        answers = {name: f"{value:g}" for name, value in van.items() if isinstance(value, int | float)}
        answers |= {name: f"{van[name]:.0%}" for name in ("min_soc", "max_soc")}
        answers |= {"curve": curve_text(van["curve"]), "count": "1" if lists_single_vehicles(table, columns) else ""}
        answers = {name: text for name, text in answers.items() if name not in _ONLY_IF_STATED}
        if "break_min" in columns and not {"break_opens", "break_closes", "break_ends", "break_window"} & set(columns):
            answers |= {"break_opens": "11:30", "break_closes": "13:30"}
        return answers | {"depot": next((row["id"] for row in document.get("depots") or []), "")}
    if part.name == "stations":
        own, spare = document.get("charger_types") or [], list(CATALOGUE.charger_types)
        usual = {speed: usual_type(speed, own) or usual_type(speed, spare) for speed in ("slow", "fast")}
        counted = [speed for speed in usual if f"{speed}_plugs" in columns]
        answers = {f"{speed}_type": "" if is_register(table) else usual[speed] for speed in counted}
        if not counted and not is_register(table) and not {"type", "power_kw", "connector"} & set(columns):
            answers = {} if has_plug_columns(table) else {"type": usual["fast"], "plugs": str(presets.PLUGS)}
        return answers | ({} if "queue" in columns else {"traffic": "normal"})
    return {"service_min": "5"} if part.name == "customers" else {}
