"""An address from one column or several, and the way from an address to a position."""

import re

from solver.formats.lists.cells import NOTHING
from solver.formats.lists.fields import ADDRESS_PARTS
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.text import loose_key
from solver.model import limits

_NUMBER_FIRST = re.compile(
    r"(?i)\b(?:st|street|rd|road|ave|avenue|lane|ln|drive|dr|way|blvd|boulevard|close|court|ct|place|pl|square|terrace|"
    r"crescent|hwy|highway|pkwy|parkway|row|hill|gardens)\.?(?: [nsew]{1,2})?$|"
    r"^(?:rue|avenue|av|boulevard|bd|chemin|place|impasse|allée|route|quai|cours)\b"
)
_AFTER_TOWN = re.compile(r"(?i)[a-z]{1,2}\d[a-z\d]?(?: ?\d[a-z][a-z\d])?")  # British and Canadian postcodes


def join_addresses(rows: Rows) -> None:
    """In the order of their country: 26 High St, Leeds LS1 4AP, but Weile 26, 9493 Mauren."""
    columns = rows.reading.columns
    if not any(name in columns for name in ADDRESS_PARTS):
        return
    zip_codes = "postcode" in columns and "zip" in rows.table.headers[columns["postcode"]].lower()
    for values in rows.values:
        parts = {name: text for name in ADDRESS_PARTS if (text := values.pop(name, "")).lower() not in NOTHING}
        if whole := values.get("address", ""):
            # A full address often stands beside columns that repeat its parts.
            words = f" {loose_key(whole.replace(',', ' '))} "
            parts = {name: text for name, text in parts.items() if f" {loose_key(text)} " not in words}
        street = [" ".join(filter(None, (whole, parts.get("street")))), parts.get("house_number", "")]
        town = [parts.get("postcode", ""), parts.get("town", "")]
        lines = (
            street[::-1] if street[1] and _NUMBER_FIRST.search(street[0]) else street,
            [parts.get("address_2", "")],
            town[::-1] if zip_codes or _AFTER_TOWN.fullmatch(town[0]) else town,
        )
        if address := ", ".join(filter(None, (" ".join(filter(None, line)) for line in lines))):
            values["address"] = address[: limits.MAX_TEXT_LENGTH]


def has_moved(before: Document, now: Document) -> bool:
    old, new = before.get("address"), now.get("address")
    return bool(old and new and loose_key(old) != loose_key(new))


def place_addresses(rows: Rows, built: dict[int, Document]) -> set[int]:
    """Hand the rows that have an address and no position to `Choices.place`. Returns their indexes."""
    waiting = {
        index: row
        for index, row in built.items()
        if row.get("address")
        and all(row.get(axis) is None for axis in ("lat", "lon", "x", "y"))
        and not rows.is_faulty(index, "lat", "lon", "x", "y")
    }
    if not waiting or rows.choices.place is None:
        return set()
    indexes = list(waiting)
    for at, message in rows.choices.place(list(waiting.values())).items():
        rows.fault(indexes[at], "address", message)
    rows.reading.unplaced = [row for row in waiting.values() if row.get("lat") is None]
    return set(waiting)
