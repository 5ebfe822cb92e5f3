"""An export with a row for each line item, as one row for each order."""

from solver.formats.errors import shown
from solver.formats.lists.matching import header_words
from solver.formats.lists.reading import Document
from solver.formats.lists.rows import Rows
from solver.formats.tables import header_key
from solver.model import limits

_LOADS = ("demand", "volume", "pickup", "pickup_volume")
_SHARED = ("lat", "lon", "x", "y", "address", "opens", "closes", "closed")
_REPEATS = {"lines": "Line items of one order: add them up", "faults": "Mistakes: each row needs its own id"}
_TOTALS = {"sum": "Each line's own: add them up", "once": "The whole order's, repeated: count it once"}


def join_line_items(rows: Rows) -> None:
    for values in rows.values if rows.has("unit_demand") else ():
        if (each := values.pop("unit_demand", None)) is not None:
            name = "pickup" if "pickup" in values and "demand" not in values else "demand"
            values[name] = round(each * values.get(name, 1), 9)
    if "id" not in rows.reading.columns or rows.choices.literal:
        return
    orders = [lines for lines in _by_id(rows) if len(lines) > 1 and _agree(rows, lines)]
    if not orders:
        return
    likely = "lines" if _are_items(rows, orders) else "faults"
    if likely == "faults" and not any(rows.values[line].get(name) for line in orders[0] for name in _LOADS):
        return
    if rows.ask("repeated_ids", "Rows with the same id are", _REPEATS, likely) != "lines":
        return
    once = {name for name in _LOADS if name in rows.reading.columns and _is_order_total(rows, name, orders)}
    for first, *others in orders:
        for line in others:
            _add(rows.values[first], rows.values[line], once)
            rows.leave_out(line)
    made = "one order" if len(orders) == 1 else f"{len(orders):,} orders"
    rows.reading.notes.append(f"Rows with the same id are line items: {sum(map(len, orders)):,} of them became {made}.")


def _by_id(rows: Rows) -> list[list[int]]:
    orders: dict[str, list[int]] = {}
    last = None
    for index, values in rows.kept():
        # Reports name an order on its first line only.
        continues = "id" not in values and last and "item" in values and not values.keys() & {"name", *_SHARED}
        if last := last if continues else values.get("id"):
            orders.setdefault(last, []).append(index)
    return list(orders.values())


def _agree(rows: Rows, lines: list[int]) -> bool:
    values = [rows.values[line] for line in lines]
    return all(len({str(each[name]).lower() for each in values if name in each}) <= 1 for name in _SHARED)


def _are_items(rows: Rows, orders: list[list[int]]) -> bool:
    """A column of items says so; and so does any other in which an order's lines differ."""
    columns = rows.reading.columns
    telling = [at for at in range(len(rows.table.headers)) if at not in columns.values()]
    telling += [columns[name] for name in ("row_type", "notes") if name in columns]
    if header_key(rows.table.headers[columns["id"]]).startswith(
        ("order", "auftrag", "bestell", "commande", "shipment")
    ):
        telling += [columns[name] for name in _LOADS if name in columns]
    if "name" in columns and header_words(rows.table.headers[columns["name"]]) == ["description"]:
        telling.append(columns["name"])
    return "item" in columns or any(
        len({rows.table.rows[line].cells[column] for line in lines}) > 1
        for lines in orders[:50]
        for column in telling[:100]
    )


def _is_order_total(rows: Rows, name: str, orders: list[list[int]]) -> bool:
    loads = [[rows.values[line].get(name) for line in lines] for lines in orders]
    if any(len(set(each)) > 1 for each in loads) or not any(each[0] for each in loads) or rows.has("unit_demand"):
        return False
    header = rows.table.headers[rows.reading.columns[name]]
    words = set(header_words(header))
    counted = words & {"qty", "quantity", "units", "menge", "line", "item"} or all(
        each[0] in (None, 1) for each in loads
    )
    likely = "sum" if counted else "once" if words & {"total", "order", "shipment"} else None
    doubt = f"All lines of an order have the same {shown(header)}. It may be each line's own, or the whole order's."
    return rows.ask(f"{name}_of_lines", f"{shown(header)} is", _TOTALS, likely, doubt) == "once"


def _add(order: Document, line: Document, once: set[str]) -> None:
    for name, value in line.items():
        if order.get(name) is None:
            order[name] = value
        elif name in _LOADS and name not in once:
            order[name] = round(order[name] + value, 9)
        elif name in ("service_min", "parking_min", "ready"):
            order[name] = max(order[name], value)
        elif name == "needs":
            order[name] = list(dict.fromkeys([*order[name], *value]))
        elif name == "notes" and value not in order[name]:
            order[name] = f"{order[name]}; {value}"[: limits.MAX_NOTES_LENGTH]
