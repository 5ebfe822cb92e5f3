"""Tables in HTML or in Excel's XML of 2003, which order systems hand out under the name of an xls file."""

import re
from html import unescape

from solver.formats.tables.grid import Exact, check_extent, check_filled_rows
from solver.formats.tables.sheets import Sheet, cell_text, check_sheet_count

_TAG = re.compile(r"<(/?)(?:ss:)?(worksheet|table|tr|row|td|th|cell)(?=[\s>/])([^<>]*)>", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\b(name|index|hidden|colspan|rowspan|mergeacross|mergedown)\s?=\s?["']?([^"'<>]{0,40})""")


def is_markup(head: str) -> bool:
    start = head[:10_000].lstrip().lower()
    return start.startswith("<") and ("<table" in start or "<html" in start or "office:spreadsheet" in start)


def read_markup(text: str, source: str, most_rows: int) -> list[Sheet]:
    check_extent(source, cells=text.count("<") // 4)
    sheets: list[Sheet] = []
    name, opened, cells = "", None, 0
    merged: list[tuple[int, int, int, int]] = []
    covered: dict[int, int] = {}  # for each column, the last row that a cell from above reaches
    for tag in _TAG.finditer(text):
        kind, attributes = tag[2].lower(), dict(_ATTRIBUTE.findall(tag[3].lower()))
        if opened is not None:
            sheets[-1].cells[-1][opened[0]] = _text(text[opened[1] : tag.start()])
            opened = None
        if tag[1]:
            continue
        if kind == "worksheet":
            name = unescape(found[1]) if (found := re.search(r'Name="([^"]{0,40})', tag[3])) else ""
        elif kind == "table":
            merged, covered = [], {}
            sheets.append(Sheet(name or f"Table {len(sheets) + 1}", merged=merged))
            check_sheet_count(source, len(sheets))
        elif sheets and kind in ("tr", "row"):
            rows = sheets[-1].cells
            number = max(len(rows) + 1, _whole(attributes, "index"))
            check_filled_rows(source, number, most_rows)
            rows += [[] for _ in range(number - len(rows))]
            sheets[-1].hidden_rows |= {number - 1} if _whole(attributes, "hidden") else set()
        elif sheets and sheets[-1].cells:
            at, row = len(sheets[-1].cells) - 1, sheets[-1].cells[-1]
            column = max(len(row), _whole(attributes, "index") - 1)
            while kind != "cell" and covered.get(column, -1) >= at:
                column += 1
            width = max(_whole(attributes, "colspan"), _whole(attributes, "mergeacross") + 1)
            check_extent(source, columns=column + width, cells=(cells := cells + column + width - len(row)))
            row += [""] * (column + width - len(row))
            if (down := max(_whole(attributes, "rowspan") - 1, _whole(attributes, "mergedown"))) > 0 or width > 1:
                merged.append((at, at + down, column, column + width - 1))
                covered |= dict.fromkeys(range(column, column + width), at + down)
            opened = None if tag[3].endswith("/") else (column, tag.end())
    return sheets


def _whole(attributes: dict[str, str], name: str) -> int:
    return int(digits[0]) if (digits := re.match(r"[0-9]{1,9}", attributes.get(name, ""))) else 0


def _text(markup: str) -> str:
    bare = re.sub(r"<[^<>]*>", "", re.sub(r"(?i)<br\s?/?>", " ", markup.partition("<Comment")[0]))
    text = cell_text(" ".join(unescape(bare).split()))
    return Exact(text) if 'Type="Number"' in markup else text
