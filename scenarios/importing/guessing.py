"""What an upload most likely holds, and first answers to what it lacks."""

import re

from scenarios.editing import presets
from scenarios.importing.catalogue import CATALOGUE
from scenarios.importing.options import MATRIX, WHOLE
from solver.formats.lists.cells import curve_text
from solver.formats.lists.fields import PARTS, Part
from solver.formats.lists.matching import lists_single_vehicles, match_columns
from solver.formats.lists.matrix import looks_like_matrix
from solver.formats.lists.reading import Document
from solver.formats.lists.stations import usual_type
from solver.formats.tables import Grid, Table, header_key
from solver.formats.workbook import is_scenario_workbook

# More than a day's stops span in degrees, and less than they span in km.
_CITY_DEGREES = 3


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


def first_answers(part: Part, table: Table, columns: dict[str, int], document: Document) -> dict[str, str]:
    """What the page proposes for the fields that have no column."""
    if part.name == "vehicle_types":
        van = presets.vehicle_type()
        answers = {name: f"{value:g}" for name, value in van.items() if isinstance(value, int | float)}
        answers |= {name: f"{van[name]:.0%}" for name in ("min_soc", "max_soc")}
        answers |= {"curve": curve_text(van["curve"]), "count": "1" if lists_single_vehicles(table, columns) else ""}
        return answers | {"depot": next((row["id"] for row in document.get("depots") or []), "")}
    if part.name == "stations":
        own, spare = document.get("charger_types") or [], list(CATALOGUE.charger_types)
        usual = {speed: usual_type(speed, own) or usual_type(speed, spare) for speed in ("slow", "fast")}
        answers = {f"{speed}_type": kind for speed, kind in usual.items() if f"{speed}_plugs" in columns}
        if not answers and not {"type", "power_kw"} & set(columns):
            answers = {"type": usual["fast"], "plugs": str(presets.PLUGS)}
        return answers | ({} if "queue" in columns else {"traffic": "normal"})
    return {"service_min": "5"} if part.name == "customers" else {}
