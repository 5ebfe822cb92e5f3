"""A header that takes two rows: groups such as "Time window" above their parts, "From" and "To"."""

import re
from collections import Counter

from solver.formats.tables.numbers import plain
from solver.formats.tables.table import header_key


def is_value(cell: str) -> bool:
    return re.fullmatch(r"[-+]?\d[\d.,:/ T+-]*", plain(cell[:60])) is not None


def continues_header(header: list[str], row: list[str], keys: set[str]) -> bool:
    """Whether `row` names columns that `header` leaves open, or only groups."""
    filled = [column for column, cell in enumerate(row[:300]) if cell]
    if not filled or any(is_value(row[column]) for column in filled):
        return False
    upper = header + [""] * (len(row) - len(header))
    grouped = any(not upper[column] or (column and upper[column] == upper[column - 1]) for column in filled)
    names = joined(header, row, keys)
    known = sum(header_key(names[column]) in keys and names[column] != upper[column] for column in filled)
    return grouped and known >= 2


def heads_groups(row: list[str], header: list[str], keys: set[str]) -> bool:
    """Whether `row`, above the header, names columns that the header leaves open or names twice."""
    if any(map(is_value, row[:300])) or not any(row[1:]):
        return False
    names, counts = joined(row, header, keys), Counter(header)
    return any(
        name != own and header_key(name) in keys and (not own or counts[own] > 1 or header_key(own) not in keys)
        for name, own in zip(names, header + [""] * (len(names) - len(header)), strict=True)
    )


def joined(upper: list[str], lower: list[str], keys: set[str]) -> list[str]:
    width = max(len(upper), len(lower))
    upper, lower = (row + [""] * (width - len(row)) for row in (upper, lower))
    counts, group, names = Counter(lower), "", []
    for above, below in zip(upper, lower, strict=True):
        group = above or (group if below else "")
        if not below or not group or below == above:
            names.append(below or above)
            group = ""
        elif header_key(both := f"{group} {below}") in keys and header_key(both) != header_key(group):
            names.append(both)
        elif header_key(below) in keys and below.strip("()[]").lower() not in ("kg", "m3", "kw", "kwh", "minutes"):
            names.append(below if counts[below] == 1 or below not in names else both)
        else:
            names.append(f"{above} ({below.strip('()[]')})" if header_key(above) in keys else both)
    return names
