"""An address from one column or several, and the way from an address to a position."""

from solver.formats.lists.fields import ADDRESS_PARTS
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.text import loose_key
from solver.model import limits


def join_addresses(rows: Rows) -> None:
    """The parts keep the table's order, which is its country's: 26 High St, Leeds LS1 or Weile 26, 9493 Mauren."""
    columns = rows.reading.columns
    if not any(name in columns for name in ADDRESS_PARTS):
        return
    lines = [
        sorted((name for name in names if name in columns), key=columns.__getitem__)
        for names in (("address", "street", "house_number"), ("address_2",), ("postcode", "town"))
    ]
    for values in rows.values:
        whole = loose_key(values.get("address", ""))
        words = f" {whole.replace(',', ' ')} "
        parts = {name: values.pop(name) for name in ADDRESS_PARTS if name in values}
        if whole:
            # A full address often stands beside columns that repeat its parts.
            parts = {name: text for name, text in parts.items() if f" {loose_key(text)} " not in words}
            parts["address"] = values["address"]
        if address := ", ".join(
            filter(None, (" ".join(parts[name] for name in line if name in parts) for line in lines))
        ):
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
