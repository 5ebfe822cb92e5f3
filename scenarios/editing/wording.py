"""The model's faults, which speak of files, retold with a form's labels and units."""

import re
from collections.abc import Sequence

from scenarios.editing.columns import Column
from scenarios.editing.tables import TABLES
from solver.model import Problem, clock_time

_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]?\d+)?"
_LABELS = {"lat": "Latitude", "lon": "Longitude", "x": "x", "y": "y"}
_PLAINER = (
    (r" \(minute \S+ in a JSON file\)", ""),
    (r' when the metric is "\w+"\..*', "."),
    (r" with a break: it is .*", " with a break."),
    (r'"lat"', "the latitude"),
    (r'"lon"', "the longitude"),
    (r' when charging is "fixed"', " when the share is fixed"),
    (r"(?<=\d)\.0(?=\.$)", ""),
)


def retold(problem: Problem, columns: Sequence[Column]) -> tuple[str | None, str]:
    """The name of the column at fault, if it is among `columns`, and a whole sentence."""
    name, *path = re.findall(r"\w+", problem.field or "") or [""]
    column = next((column for column in columns if column.name == name), None)
    message = problem.message
    for pattern, replacement in _PLAINER:
        message = re.sub(pattern, replacement, message)
    message = re.sub(r"(?<=the id of )(\w+), row \d+", lambda found: f"a {TABLES[found[1]].noun}", message)
    message = re.sub(r"at minute (\d+)", lambda found: f"at {clock_time(int(found[1]))}", message)
    if column is None:
        return None, _sentence(_LABELS.get(name, name.replace("_", " ").capitalize()) or "This", message)
    subject, valued = column.label, column
    if column.kind in ("steps", "chargers") and len(path) == 2:
        by_path = {key: part for index, part in enumerate(column.parts, 1) for key in (part.name, str(index))}
        valued = by_path[path[1]]
        subject = f"{valued.label} in line {path[0]}"
    elif column.kind == "steps" and not message.startswith(("needs", "has more")):
        valued = column.parts[0]
    if (
        valued.kind in ("percent", "clock")
        and column.name != "closed"
        and re.match(r"must (be at|be more|begin|list)", message)
    ):
        message = re.sub(_NUMBER, lambda found: valued.display(float(found[0].replace(",", ""))), message)
    return column.name, _sentence(subject, message)


def _sentence(subject: str, message: str) -> str:
    return f"{subject} {message}" if message[:1].islower() else message
