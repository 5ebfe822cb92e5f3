"""Excel workbooks. Calamine reads them, once they are known to fit in memory."""

import io
import re
import zipfile
from collections import Counter
from html import unescape

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from solver.formats.errors import refuse
from solver.formats.tables.grid import MAX_COLUMNS, check_extent, check_filled_rows
from solver.formats.tables.ods import read_ods
from solver.formats.tables.sheets import DAMAGED, NO_RESULT, WITH_UNIT, Sheet, cell_text, check_sheet_count, unit_after

MAX_UNPACKED_BYTES = 150 * 2**20

_MAX_PARTS = 2000
_CELL_TAG = re.compile(rb"<(?:\w+:)?c[\s>/]")
_COLUMN_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_ROW_REFERENCE = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d+)""")
_BLANK_CELL_OR_ROW = re.compile(rb"<(?:c|row) [^<>]*/>")
_FORMULA_CELL = re.compile(rb"<c( [^<>]*)>\s*<f(?: [^<>]*)?(?:/>|(?<!/)>([^<]*)</f>)\s*(<v ?/>|<v>([^<]*)</v>)?\s*</c>")
_HIDDEN = rb"""\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0["'])"""
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row\s(?=[^<>]*" + _HIDDEN + rb""")[^<>]*?\br=["'](\d{1,9})""")
_HIDDEN_COLUMNS = re.compile(rb"<(?:\w+:)?col\s(?=[^<>]*" + _HIDDEN + rb")([^<>]*)")
_FORMAT = re.compile(rb'<numFmt numFmtId="(\d+)" formatCode="([^"]{1,100})"')


def read_zipped(data: bytes, source: str, most_rows: int) -> list[Sheet]:
    """The visible sheets of an xlsx or ods file."""
    parts = _parts(data, source, most_rows)
    if "xl/workbook.xml" not in parts:
        return read_ods(_zipped(parts), parts["content.xml"], source, most_rows)
    styles = parts.get("xl/styles.xml", b"")
    formats, struck = _telling_formats(styles), _struck_styles(styles)
    stale = re.search(rb'fullCalcOnLoad="(?:1|true)"', parts["xl/workbook.xml"]) is not None
    sheet_parts = _sheet_parts(parts)
    for name in [name for name, xml in parts.items() if b"sheetData" in xml]:
        _check_sheet(parts[name], source)
        parts[name] = _as_displayed(parts[name], formats, stale=stale)
    workbook = CalamineWorkbook.from_filelike(_zipped(parts))
    names = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    check_sheet_count(source, len(names))
    sheets, cells = [], 0
    for name in names:
        sheet, xml = workbook.get_sheet_by_name(name), parts.get(sheet_parts.get(name, ""), b"")
        cells += sheet.height * sheet.width
        check_extent(source, cells=cells)
        texts = [[cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
        merged = [(top, bottom, left, right) for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()]
        sheets.append(Sheet(name, texts, merged, _hidden_rows(xml) | _struck_rows(xml, struck), _hidden_columns(xml)))
    return sheets


def _parts(data: bytes, source: str, most_rows: int) -> dict[str, bytes]:
    """The archive's XML, checked against the limits."""
    parts, cells = {}, 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = dict.fromkeys(archive.namelist())
        if len(archive.infolist()) > _MAX_PARTS or not names.keys() & {"xl/workbook.xml", "content.xml"}:
            raise refuse(source, DAMAGED)
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise refuse(
                source, f"Unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MB."
            )
        for name in (name for name in names if name.endswith((".xml", ".rels")) or name == "mimetype"):
            xml = parts[name] = _part(archive, name)
            if b"<!DOCTYPE" in xml or b"<!ENTITY" in xml:
                raise refuse(source, "XML entities are not read. Save the workbook again.", field="DOCTYPE")
            check_extent(source, cells=xml.count(b"si>") // 2)  # the texts that cells share
            if b"sheetData" in xml:
                check_filled_rows(source, xml.count(b"</c></row>"), most_rows)
                cells += xml.count(b"</c>")
                check_extent(source, cells=cells)
    return parts


def _zipped(parts: dict[str, bytes]) -> io.BytesIO:
    result = io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    result.seek(0)
    return result


def _attributes(xml: bytes, tag: bytes) -> list[dict[str, str]]:
    """Of each such tag, without their prefixes."""
    found = re.findall(rb"<(?:\w+:)?" + tag + rb"(\s[^<>]{0,2000})>", xml)[:_MAX_PARTS]
    return [dict(re.findall(r'\b(\w+)="([^"]*)"', each.decode(errors="replace"))) for each in found]


def _sheet_parts(parts: dict[str, bytes]) -> dict[str, str]:
    """The name of each sheet's part in the archive."""
    links = _attributes(parts.get("xl/_rels/workbook.xml.rels", b""), b"Relationship")
    targets = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    sheets = _attributes(parts["xl/workbook.xml"], b"sheet")
    return {unescape(sheet.get("name", "")): targets.get(sheet.get("id"), "") for sheet in sheets}


def _hidden_rows(xml: bytes) -> set[int]:
    return {int(number) - 1 for number in _HIDDEN_ROW.findall(xml)} if b"hidden=" in xml or b' ht="0"' in xml else set()


def _hidden_columns(xml: bytes) -> set[int]:
    hidden: set[int] = set()
    for attributes in _HIDDEN_COLUMNS.findall(xml, 0, xml.find(b"sheetData"))[:300]:
        ends = dict(re.findall(rb'\b(min|max)="(\d{1,9})"', attributes))
        hidden.update(range(int(ends.get(b"min", 1)) - 1, min(int(ends.get(b"max", 0)), MAX_COLUMNS)))
    return hidden


def _cell_styles(styles: bytes, attribute: bytes) -> list[bytes]:
    listed = re.findall(rb"<xf[\s>/][^<>]*", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0])
    return [found[1] if (found := re.search(attribute + rb'="(\d+)"', each)) else b"0" for each in listed]


def _struck_styles(styles: bytes) -> set[bytes]:
    fonts = re.split(rb"<font[\s>/]", styles.partition(b"</fonts>")[0])[1:] if b"<strike" in styles else []
    struck = {b"%d" % at for at, font in enumerate(fonts) if re.search(rb'<strike(?: val="(?:1|true)")? ?/', font)}
    return {b"%d" % at for at, font in enumerate(_cell_styles(styles, b"fontId") if struck else ()) if font in struck}


def _struck_rows(xml: bytes, struck: set[bytes]) -> set[int]:
    """The rows in which most cells are struck through, which is how people cancel an order."""
    balance: Counter[int] = Counter()
    for row, style in re.findall(rb'<c r="[A-Z]+(\d{1,9})"(?: s="(\d+)")?[^<>/]*>', xml) if struck else ():
        balance[int(row) - 1] += 1 if style in struck else -1
    return {row for row, lead in balance.items() if lead > 0}


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    # Reading by the declared size keeps a part that understates it from unpacking any further.
    with archive.open(name) as part:
        return part.read(archive.getinfo(name).file_size)


def _check_sheet(xml: bytes, source: str) -> None:
    """Calamine fills the whole rectangle around the values, so one far cell could exhaust memory."""
    filled = _BLANK_CELL_OR_ROW.sub(b"", xml)
    references = _COLUMN_REFERENCE.findall(filled)
    columns = 0
    for letter in max(map(bytes.upper, set(references)), key=lambda name: (len(name), name), default=b"")[:6]:
        columns = 26 * columns + letter - ord("A") + 1
    rows = max((int(digits[:12]) for digits in set(_ROW_REFERENCE.findall(filled))), default=0)
    if len(references) < filled.count(b"</c>") + filled.count(b":c>"):
        # References are optional: without them, cells and rows simply follow the ones before.
        check_extent(source, rows=xml.count(b"row>") // 2)
        lines = xml.split(b"row>")
        rows, columns = rows + len(lines), columns + max(len(_CELL_TAG.findall(line)) for line in lines)
    check_extent(source, rows=rows, columns=columns, cells=rows * columns)


def _telling_formats(styles: bytes) -> dict[bytes, str]:
    """The cell styles that show 7 as 007 or as 7 h, each with its zeros or its unit."""
    codes = {key: unescape(code.decode(errors="replace")) for key, code in _FORMAT.findall(styles)}
    telling = {key: code if re.fullmatch("0{2,20}", code) else unit_after(code) for key, code in codes.items()}
    formats = _cell_styles(styles, b"numFmtId") if any(telling.values()) else []
    return {b"%d" % index: telling[key] for index, key in enumerate(formats) if telling.get(key)}


def _column_of(attributes: bytes) -> bytes:
    return found[1] if (found := _COLUMN_REFERENCE.search(attributes)) else b""


def _as_displayed(xml: bytes, formats: dict[bytes, str], *, stale: bool) -> bytes:
    """Calamine gives 007 as 7, and errors and uncalculated formulas as empty, which would pass for a default."""

    def formatted(cell: re.Match[bytes]) -> bytes:
        shape, number = formats.get(cell[2], ""), cell[3].decode()
        if not shape or (shape.isdigit() and not number.isdigit()):
            return cell[0]
        text = number.zfill(len(shape)) if shape.isdigit() else f"{WITH_UNIT}{number} {shape}"
        return b'<c r="%s" t="str"><v>%s</v>' % (cell[1], text.encode())

    def unless_calculated(cell: re.Match[bytes]) -> bytes:
        attributes, formula, result, value = cell.groups()
        is_empty_text = result and not value and b't="str"' in attributes and not stale
        if is_empty_text or (value and (not stale or _column_of(attributes) in calculated)):
            return cell[0]
        attributes = re.sub(rb' t="\w+"', b"", attributes)
        return b'<c%s t="str"><v>%s=%s</v></c>' % (attributes, NO_RESULT.encode(), formula or "…".encode())

    if b"<f>" in xml or b"<f " in xml:
        # Programs that cannot calculate write 0 for every result, and ask Excel to calculate on opening.
        cells = _FORMULA_CELL.finditer(xml) if stale else ()
        calculated = {_column_of(cell[1]) for cell in cells if cell[4] not in (None, b"", b"0")}
        xml = _FORMULA_CELL.sub(unless_calculated, xml)
    if formats:
        xml = re.sub(rb'<c r="(\w+)" s="(\d+)"(?: t="n")?>(?:<f>[^<]*</f>)?<v>(-?[\d.]+)</v>', formatted, xml)
    return re.sub(rb'(<c [^<>]*)t="e"', rb'\1t="str"', xml) if b' t="e"' in xml else xml
