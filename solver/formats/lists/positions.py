"""Coordinates weighed against their headers, the rest of the table, and the scenario's other places."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solver.formats.errors import shown
from solver.formats.lists.degrees import order_in_cell
from solver.formats.lists.fields import PLACE_LISTS
from solver.formats.lists.matching import header_words
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.tables import header_key

Points = NDArray[np.float64]  # latitude and longitude along the last axis

KM_PER_DEGREE = 111.2
_NEAR_KM, _FAR_KM = 100, 1000
_COMPASS = {"n", "s", "e", "w", "north", "south", "east", "west"}
_COMPASS_HEADER = re.compile(r"^(?:ns|ew|we|column[a-z])$|hemi|dir|ref|east|north|lat|lon")
_AXES = {"lat-lon": "Latitude, then longitude", "lon-lat": "Longitude, then latitude"}
# The slips that put a place elsewhere on the globe: how to undo each, and its wording.
_SLIPS: dict[str, tuple[Callable[[Points], Points], str]] = {
    "swapped": (lambda points: points[:, ::-1], "with latitude and longitude swapped"),
    "mirrored-east-west": (lambda points: points * (1, -1), "with the longitude's sign turned"),
    "mirrored-north-south": (lambda points: points * (-1, 1), "with the latitude's sign turned"),
}


def km_between(points: Points, other: Points) -> Points:
    """Along the great circle. A point that is not on the globe is infinitely far."""
    (lat, lon), (other_lat, other_lon) = np.moveaxis(np.radians(points), -1, 0), np.moveaxis(np.radians(other), -1, 0)
    half = np.sin((lat - other_lat) / 2) ** 2 + np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
    km = 2 * np.degrees(np.arcsin(np.sqrt(half.clip(0, 1)))) * KM_PER_DEGREE
    return np.where((abs(points[..., 0]) <= 90) & (abs(points[..., 1]) <= 180), km, np.inf)


def points_of(document: Document, *lists: str, axes: tuple[str, str] = ("lat", "lon")) -> Points:
    rows = (row for name in lists for row in document.get(name) or [])
    pairs = [(row[axes[0]], row[axes[1]]) for row in rows if None not in (row.get(axes[0]), row.get(axes[1]))]
    return np.array(pairs, dtype=float).reshape(-1, 2)


def settle_positions(rows: Rows) -> None:
    """Leave `lat` and `lon` in each row as they were meant."""
    columns = rows.reading.columns
    in_one_cell = "position" in columns and "lat" not in columns
    order = _stated_order(rows) if "position" in columns else ""
    for values in rows.values:
        if (position := values.pop("position", None)) and "lat" not in values:
            values["lat"], values["lon"] = position[::-1] if order == "lon-lat" else position
    if rows.choices.literal:
        return
    _apply_compass_headers(rows)
    _apply_compass_columns(rows)
    _weigh_plane(rows)
    placed = {index: values for index, values in rows.kept() if "lat" in values and "lon" in values}
    for index in [index for index, values in placed.items() if values["lat"] == values["lon"] == 0]:
        _drop_null_island(rows, index, placed)
    if not placed:
        return
    written = np.array([(values["lat"], values["lon"]) for values in placed.values()])
    anchors = _anchors(rows)
    points = _whole_table(rows, _in_degrees(rows, written, anchors), anchors, order if in_one_cell else None)
    points = _single_rows(rows, list(placed), points, anchors)
    if not np.array_equal(points, written):
        for values, (lat, lon) in zip(placed.values(), points.tolist(), strict=True):
            values["lat"], values["lon"] = lat, lon


def _anchors(rows: Rows, axes: tuple[str, str] = ("lat", "lon")) -> Points:
    """Where the scenario is: its depots, or else the middle of its other places."""
    document = rows.reading.document
    if rows.part.name != "depots" and len(depots := points_of(document, "depots", axes=axes)):
        return depots
    others = points_of(document, *(name for name in PLACE_LISTS if name != rows.part.name), axes=axes)
    return np.median(others, axis=0, keepdims=True) if len(others) else others


def _km_from(anchors: Points, points: Points) -> Points:
    return np.asarray(km_between(points[:, None], anchors[None]).min(axis=1))


def _first_cell(rows: Rows) -> str:
    return next(filter(None, rows.table.texts(rows.reading.columns["position"])), "")


def _stated_order(rows: Rows) -> str:
    column = rows.reading.columns["position"]
    header = rows.table.headers[column].lower()
    if order := order_in_cell(_first_cell(rows)):
        return order
    if re.search(r"(?:lon|lng).*lat|(?:\b|s)x\W*y\b", header):
        return "lon-lat"
    return "lat-lon" if re.search(r"lat.*(?:lon|lng)", header) else ""


def _apply_compass_headers(rows: Rows) -> None:
    for name, side in (("lat", {"s", "south", "süd", "sud"}), ("lon", {"w", "west", "ouest"})):
        if (column := rows.reading.columns.get(name)) is None:
            continue
        words = {*header_words(rows.table.headers[column]), *header_words(rows.table.unit(column))}
        if not words & side or words & {"n", "north", "e", "east", "negative", "minus"}:
            continue
        for values, text in zip(rows.values, rows.table.texts(column), strict=True):
            if name in values and not re.search("[NEne]", text):
                values[name] = -abs(values[name])
        header = shown(rows.table.headers[column])
        rows.reading.notes.append(
            f"The degrees under {header} are {'south' if name == 'lat' else 'west'}, so negative."
        )


def _apply_compass_columns(rows: Rows) -> None:
    """A column beside the degrees that holds nothing but N and S, or E and W."""
    for name, letters in (("lat", "NS"), ("lon", "EW")):
        column = rows.reading.columns.get(name, -2) + 1
        if not 0 < column < len(rows.table.headers) or column in rows.reading.columns.values():
            continue
        sides = [text[:1].upper() if text.lower() in _COMPASS else "?" for text in rows.table.texts(column)]
        # Under another header, E may be a status, N no and S small.
        if set(sides) <= set(letters) and _COMPASS_HEADER.search(header_key(rows.table.headers[column])):
            rows.reading.other_columns[column] = rows.label(name)
            for values, side in zip(rows.values, sides, strict=True):
                if name in values and side == letters[1]:
                    values[name] = -abs(values[name])


def _drop_null_island(rows: Rows, index: int, placed: dict[int, Document]) -> None:
    """Exports write 0, 0 for an address that was never looked up."""
    anchors = _anchors(rows)
    others = anchors if len(anchors) else np.array([[each["lat"], each["lon"]] for each in list(placed.values())[:50]])
    if np.abs(others).max() > 5:
        values = placed.pop(index)
        del values["lat"], values["lon"]
        if not (values.get("address") and rows.choices.place):
            rows.fault(index, "lat", "0, 0 is in the ocean, and usually means that the place was not found.")
            rows.excuse(index, "lon")


def _in_degrees(rows: Rows, points: Points, anchors: Points) -> Points:
    """Telematics systems count millionths of a degree, or the like, and some maps count longitudes up to 360."""
    if not len(anchors):
        return points
    if np.abs(points[:, 0]).min() > 1000:
        for digits in (5, 6, 7):
            if (_km_from(anchors[:20], points / 10**digits) < 3 * _NEAR_KM).all():
                rows.reading.notes.append(f"The coordinates were divided by {10**digits:,}, which makes them degrees.")
                return np.asarray(points / 10**digits)
    elif (past := (points[:, 1] > 180) & (points[:, 1] <= 360)).any():
        turned = (points - np.outer(past, (0, 360))).round(9)
        if (_km_from(anchors[:20], turned[past]) < _FAR_KM).all():
            rows.reading.notes.append("Longitudes beyond 180 were read as west.")
            return np.asarray(turned)
    return points


def _whole_table(rows: Rows, points: Points, anchors: Points, order: str | None) -> Points:
    """`order` is what the header says about a column that holds both numbers; None if they have a column each."""
    sample = points[:: len(points) // 200 + 1]
    on_globe = np.abs(sample[:, 0]) <= 90
    likely: str | None = "written"
    slip, doubt = "swapped", ""
    if len(anchors):
        km = {name: float(np.median(_km_from(anchors, undo(sample)))) for name, (undo, _) in _SLIPS.items()}
        slip, as_written = min(km, key=km.__getitem__), float(np.median(_km_from(anchors, sample)))
        if as_written > _NEAR_KM and 4 * km[slip] < as_written and km[slip] < 2 * _FAR_KM:
            clear = as_written > _FAR_KM and (km[slip] < 3 * _NEAR_KM or slip == "swapped")
            likely = slip if clear or (slip == "swapped" and order == "" and km[slip] < _NEAR_KM) else None
            lie = (
                "are not on the globe"
                if as_written == np.inf
                else f"lie {as_written:,.0f} km from the scenario's others"
            )
            doubt = f"As written these places {lie}, and {km[slip]:,.0f} km from them {_SLIPS[slip][1]}."
        elif 3 * _NEAR_KM < as_written < np.inf:
            rows.reading.warnings.append(f"These places lie about {as_written:,.0f} km from the scenario's others.")
    elif not on_globe.any() and (np.abs(sample[:, 1]) <= 90).all() and (np.abs(sample[:, 0]) <= 180).all():
        likely, doubt = slip, "No latitude is beyond 90 degrees."
    elif order == "" and (np.abs(sample[:, 1]) <= 90).all() and _first_cell(rows).startswith("["):
        likely, doubt = None, "Pairs in square brackets often have the longitude first."
    if not doubt and order != "":
        return points
    slip = slip if doubt else "swapped"
    wording = _SLIPS[slip][1]
    options = _AXES if order == "" and slip == "swapped" else {"written": "As written", slip: wording.capitalize()}
    keep, undo_it = options
    chosen = rows.ask("axes", "Coordinates", options, likely and (keep if likely == "written" else undo_it), doubt)
    if chosen == keep:
        return points
    if chosen and doubt:
        rows.reading.notes.append(f"The coordinates were read {wording}. {doubt}")
    return _SLIPS[slip][0](points)


def _single_rows(rows: Rows, indexes: list[int], points: Points, anchors: Points) -> Points:
    """A row that is far from all others, and among them once a slip is undone, had that slip."""
    if len(points) < 3 and not len(anchors):
        return points
    centres = np.vstack([anchors, np.median(points, axis=0, keepdims=True)]) if len(points) >= 3 else anchors
    km = km_between(points, centres[-1]) if len(centres) == 1 else _km_from(centres[-20:], points)
    usual = float(np.median(km)) if len(points) >= 3 else float(km.min())
    far = km > max(5 * _NEAR_KM, 10 * usual)
    points = points.copy()
    for undo, wording in _SLIPS.values() if far.any() else ():
        mended = far & (_km_from(centres[-20:], undo(points)) < max(_NEAR_KM, 3 * usual))
        if mended.any():
            points[mended], far = undo(points)[mended], far & ~mended
            which = rows.listed([indexes[at] for at in np.flatnonzero(mended)])
            rows.reading.warnings.append(f"Read {wording}, which brings them back among the others: {which}.")
    if (far := far & np.isfinite(km)).any():
        which = rows.listed([indexes[at] for at in np.flatnonzero(far)])
        rows.reading.warnings.append(f"Over {km[far].min():,.0f} km from the other places: {which}.")
    return points


def _weigh_plane(rows: Rows) -> None:
    """Eastings and northings come in metres."""
    if not (rows.is_guessed("x") and rows.is_guessed("y")):
        return
    placed = [values for _, values in rows.kept() if "x" in values and "y" in values]
    anchors = _anchors(rows, ("x", "y"))
    if not placed or not len(anchors):
        return
    middle = np.median([(values["x"], values["y"]) for values in placed], axis=0)
    in_km, in_metres = (np.hypot(*(anchors - middle * factor).T).min() for factor in (1, 0.001))
    if in_km > 2 * _FAR_KM and in_metres < in_km / 100:
        for values in placed:
            values["x"], values["y"] = values["x"] / 1000, values["y"] / 1000
        rows.reading.units |= {"x": "m", "y": "m"}
        rows.reading.notes.append(f"x and y were read as metres: in km, the places would be {in_km:,.0f} km away.")
