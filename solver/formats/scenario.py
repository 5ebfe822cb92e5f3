"""Any scenario file to a `Scenario`, whatever its name: the content says which format it is."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from solver.formats.benchmarks import cevrp, jd, montoya, schneider, solomon, uk, vrplib
from solver.formats.errors import refuse, shown
from solver.formats.files import check_size, read_bytes
from solver.formats.json_text import check_matrix_sizes, parse_json
from solver.formats.tables import read_grids
from solver.formats.tables.workbooks import is_workbook
from solver.formats.text import Notify, clean, decode, head_of
from solver.formats.workbook import read_workbook
from solver.model import Scenario, limits, parse_scenario

_HEAD_CHARACTERS = 4000
# Up to here the model names the list that is too long; beyond, parsing alone would take seconds.
_MAX_IDS = 5 * limits.MAX_CUSTOMERS


class _Format(NamedTuple):
    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, str, str | None], Any]
    variants: tuple[str, ...]


def _is_json(head: str) -> bool:
    return re.match(r"[{\[]|(//|/\*)[^{]*\{", head.lstrip()) is not None


def _read_json(text: str, source: str, variant: str | None) -> Any:
    if text.count('"id"') > _MAX_IDS:
        limit = f"{limits.MAX_CUSTOMERS:,} customers and {limits.MAX_STATIONS:,} stations"
        raise refuse(source, f"The file has far more rows than the limit of {limit}.")
    check_matrix_sizes(text, source)
    return parse_json(text, source)


_JSON = _Format("scenario JSON", _is_json, _read_json, ())
_FORMATS = (
    _JSON,
    _Format("Montoya XML", montoya.recognises, montoya.read, montoya.VARIANTS),
    _Format("Schneider", schneider.recognises, schneider.read, schneider.VARIANTS),
    _Format("Solomon or Homberger", solomon.recognises, solomon.read, solomon.VARIANTS),
    _Format("WCCI 2020 .evrp", cevrp.recognises, cevrp.read, cevrp.VARIANTS),
    _Format("EVRP-TW-SPD", jd.recognises, jd.read, jd.VARIANTS),
    _Format("VRPLIB", vrplib.recognises, vrplib.read, vrplib.VARIANTS),
    _Format("UK pollution-routing", uk.recognises, uk.read, uk.VARIANTS),
)
VARIANTS = {form.name: form.variants for form in _FORMATS if form.variants}


# Is given a file's content before it is validated, and returns it with the positions that it lacks.
_Complete = Callable[[Any], Any] | None


def read_scenario(
    path: str | Path, variant: str | None = None, notify: Notify | None = None, complete: _Complete = None
) -> Scenario:
    return scenario_from_bytes(read_bytes(path), str(path), variant, notify, complete)


def scenario_from_bytes(
    data: bytes, source: str, variant: str | None = None, notify: Notify | None = None, complete: _Complete = None
) -> Scenario:
    if is_workbook(data):
        return _from_workbook(data, source, variant, notify, complete)
    text = decode(data, source, notify=notify)
    form = _recognise(text)
    if form is None:
        raise refuse(
            source,
            f"This is none of the scenario formats: {', '.join(form.name for form in _FORMATS)}. "
            "To bring a table of stops into a scenario, use `evrp convert SCENARIO --customers FILE`.",
        )
    if variant and variant not in form.variants:
        choices = f"Choose from {', '.join(form.variants)}, or leave it out." if form.variants else "Leave it out."
        raise refuse(source, f"A {form.name} file has no variant {shown(variant)}. {choices}", field="variant")
    document = form.read(text, source, variant or None)
    if form is not _JSON:
        document = {"format": "evrp-scenario/1", "name": name_of(source), **document}
    return parse_scenario(complete(document) if complete else document, source)


def _from_workbook(
    data: bytes, source: str, variant: str | None, notify: Notify | None, complete: _Complete
) -> Scenario:
    if variant:
        raise refuse(source, f"A workbook has no variant {shown(variant)}. Leave it out.", field="variant")
    grids = read_grids(data, source, most_rows=limits.MAX_CUSTOMERS)
    reading = read_workbook(grids, source, name_of(source), (lambda rows: {}) if complete else None)
    scenario = parse_scenario(complete(reading.checked()) if complete else reading.checked(), source)
    if notify:
        for note in (*reading.warnings, *reading.notes):
            notify(note)
    return scenario


def is_scenario_text(data: bytes, source: str) -> bool:
    """Whether `scenario_from_bytes` knows the format, as opposed to, say, a table of stops."""
    check_size(len(data), source)
    return not is_workbook(data) and _recognise(head_of(data)) is not None


def name_of(source: str) -> str:
    """What to call a scenario whose file gives it no name."""
    return clean(PurePath(source).stem)[:100].strip() or "Scenario"


def _recognise(text: str) -> _Format | None:
    head = text[: 10 * _HEAD_CHARACTERS].lstrip()[:_HEAD_CHARACTERS]
    return next((form for form in _FORMATS if form.recognises(head)), None)
