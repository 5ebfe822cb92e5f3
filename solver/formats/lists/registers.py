"""Public registers of charging stations: long, in layouts of their own, and never free of faulty rows."""

import re

import numpy as np

from solver.formats.errors import refuse
from solver.formats.lists.hours import WEEKDAY_NUMBERS, parse_hours
from solver.formats.lists.nearby import RADII_KM, USUAL_RADIUS_KM, Area
from solver.formats.lists.reading import Catalogue, Document
from solver.formats.lists.rows import Rows
from solver.formats.lists.stations import Stations
from solver.formats.tables import Table, header_key
from solver.formats.tables.numbers import CellError, is_blank
from solver.model import limits

# Headers that only a register has: the US's, the UK's, Germany's, France's and Open Charge Map's.
SIGNATURES = {
    *("evlevel2evsenum", "evdcfastcount", "evdcfastnum", "evconnectortypes"),
    *("chargedeviceid", "connector1ratedoutputkw"),
    *("ladeeinrichtungsid", "steckertypen1"),
    *("idpdcitinerance", "idstationitinerance", "nbrepdc"),
    *("locationtitle", "addressinfolatitude"),
}
_WEEKDAY_COLUMN = re.compile(r"(?:access|hours|open)?([a-z]+?)(?:hours)?(from|opens?|start|to|closes?|end|until)?")


def is_register(table: Table) -> bool:
    return not SIGNATURES.isdisjoint(map(header_key, table.headers))


def read_weekly_columns(rows: Rows) -> None:
    """Hours that take several columns: one or two for each weekday, or a list of days beside a list of times."""
    table, used = rows.table, set(rows.reading.columns.values())
    days, times = table.find("Öffnungszeiten: Wochentage"), table.find("Öffnungszeiten: Tageszeiten")
    by_day: dict[str, list[int]] = {}
    for column, header in enumerate(table.headers[:300]):
        match = _WEEKDAY_COLUMN.fullmatch(header_key(header))
        if match and match[1] in WEEKDAY_NUMBERS and column not in used:
            by_day.setdefault(match[1], []).append(column)
    if days is not None and times is not None:
        columns = [days, times]
        weeks = [list(zip(row.cells[days].split(";"), row.cells[times].split(";"), strict=False)) for row in table.rows]
    elif len(by_day) >= 5:
        columns = [column for own in by_day.values() for column in own]
        weeks = [
            [(day, "-".join(row.cells[at] for at in own if not is_blank(row.cells[at]))) for day, own in by_day.items()]
            for row in table.rows
        ]
        if not any(re.search(r"\d-|-\s?\d", hours) for week in weeks for _, hours in week):
            return
    else:
        return
    rows.reading.other_columns |= dict.fromkeys(columns, "Time window")
    rows.derived |= {"window", "opens", "closes"}
    if (always := table.find("access24Hours", "accessible24Hours")) is not None:
        rows.reading.other_columns[always] = "Time window"
    for index, week in enumerate(weeks):
        if always is not None and table.rows[index].cells[always].lower() in ("1", "true"):
            continue
        if text := "; ".join(f"{day} {hours}" for day, hours in week if hours.strip()):
            try:
                rows.values[index]["window"] = parse_hours(text)
                rows.pardon(index, "window")
            except CellError as error:
                rows.fault(index, "window", str(error))


def pardon_hours_in_words(rows: Rows) -> None:
    """Hours like "Dealership business hours" are no reason to refuse a register."""
    vague = [index for index, _ in rows.kept() if rows.is_faulty(index, "window")]
    if "window" in rows.reading.columns and not is_register(rows.table):
        texts = rows.table.texts(rows.reading.columns["window"])
        vague = [index for index in vague if not re.search(r"\d", texts[index])]
    for index in vague:
        rows.pardon(index, "window")
    if vague:
        rows.reading.warnings.append(
            f"Taken as always open, since their hours are not given as times: {rows.listed(vague)}."
        )


def build_stations(rows: Rows, catalogue: Catalogue, room: int) -> dict[int, Document]:
    """Each station, by the index of its first row. Of more than there is `room` for, those near the scenario."""
    register = is_register(rows.table)
    if register or len(rows.values) > limits.MAX_STATIONS:
        _leave_out_faulty(rows)
    builder = Stations(rows, catalogue, is_register=register)
    offers = builder.offers()
    if len(offers) > room or rows.choices.excerpt_of:
        power = {first: max((each.plug.kw or 0 for each in own), default=0) for first, own in offers.items()}
        offers = {first: offers[first] for first in _near(rows, power, room)}
    return builder.build(offers)


def _leave_out_faulty(rows: Rows) -> None:
    """A few faulty rows are the register's. If most are, a column is misread, which the planner must see."""
    axes = ("lat", "lon") if rows.has("lat") else ()
    placed = rows.choices.place is not None
    kept = dict(rows.kept())
    faulty = [
        index
        for index, values in kept.items()
        if rows.is_faulty(index)
        or (axes and not all(axis in values for axis in axes) and not (placed and values.get("address")))
        or abs(values.get("lat", 0)) > 90
        or abs(values.get("lon", 0)) > 180
    ]
    if 2 * len(faulty) <= len(kept):
        for index in faulty:
            rows.leave_out(index, "their position or another cell cannot be read")


def _near(rows: Rows, power: dict[int, float], room: int) -> list[int]:
    area = Area(rows.reading.document)
    placed = [first for first in power if "lat" in rows.values[first] and "lon" in rows.values[first]]
    if not area.is_known or not placed:
        raise refuse(
            rows.table.source,
            f"has {len(power):,} stations; the limit is {limits.MAX_STATIONS:,}. "
            "Those near the scenario are kept if both have latitudes and longitudes.",
        )
    options = {str(km): f"Within {km} km" for km in RADII_KM}
    km = int(rows.ask("near", "Stations near the scenario", options, str(USUAL_RADIUS_KM)) or USUAL_RADIUS_KM)
    points = np.array([(rows.values[first]["lat"], rows.values[first]["lon"]) for first in placed])
    picked = area.pick(points, km, room, np.array([power[first] for first in placed]))
    whole = f"{rows.choices.excerpt_of:,} rows" if rows.choices.excerpt_of else f"{len(power):,} stations"
    rows.reading.notes.append(
        f"Of the file's {whole}, {len(picked):,} stations are kept: those within {km} km of the scenario's "
        "places or of the way to them."
        + (" There are more than fit, so each area keeps its fastest." if len(picked) == room else "")
    )
    if not len(picked):
        rows.lack("rows", f"No station lies within {km} km of the scenario's places.")
    return [placed[at] for at in picked]
