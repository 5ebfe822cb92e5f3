"""Excel workbooks. Calamine reads them, once they are known to fit in memory."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from solver.formats.errors import refuse
from solver.formats.tables.grid import Exact, Grid, Row, check_extent, check_filled_rows
from solver.formats.text import clean

MAX_UNPACKED_BYTES = 150 * 2**20
MAX_SHEETS = 100

_MAX_PARTS = 2000
_DAMAGED = "This is not an xlsx workbook, or it is damaged. Open it and save it again as xlsx or CSV."
_CELL_TAG = re.compile(rb"<(?:\w+:)?c[\s>/]")
_COLUMN_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_ROW_REFERENCE = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d+)""")
_BLANK_CELL_OR_ROW = re.compile(rb"<(?:c|row) [^<>]*/>")
_UNCALCULATED = re.compile(rb'(<c r="\w+"(?: s="\d+")?)><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_ZEROS_FORMAT = re.compile(rb'<numFmt numFmtId="(\d+)" formatCode="(0{2,20})"')


def is_workbook(data: bytes) -> bool:
    """Whether it is a zip archive, or an old or password-protected Office file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_xlsx(data: bytes, source: str, most_rows: int) -> list[Grid]:
    if not data.startswith(b"PK"):
        raise refuse(source, "This is an old xls workbook, or has a password. Save it as xlsx without one, or as CSV.")
    try:
        workbook = CalamineWorkbook.from_filelike(_prepared(data, source, most_rows))
        names = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        ]
        if len(names) > MAX_SHEETS:
            raise refuse(source, f"The workbook has more than {MAX_SHEETS} sheets, which is the limit.")
        grids, cells = [], 0
        for name in names:
            sheet = workbook.get_sheet_by_name(name)
            cells += sheet.height * sheet.width
            check_extent(source, cells=cells)
            texts = ([_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False))
            rows = [Row(number, row) for number, row in enumerate(texts, start=1) if any(row)]
            grids.append(Grid(f"{source}, sheet {clean(name)}" if len(names) > 1 else source, rows, clean(name)))
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        OverflowError,
        UnicodeError,
    ):
        raise refuse(source, _DAMAGED) from None
    except BaseException as error:
        # A panic in calamine's Rust arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException" or type(error) is ValueError:
            raise refuse(source, _DAMAGED) from None
        raise
    return grids


def _prepared(data: bytes, source: str, most_rows: int) -> io.BytesIO:
    """The workbook, checked against the limits and with the cells that calamine would misread as text."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(result, "w") as copy:
        names = dict.fromkeys(archive.namelist())
        if len(archive.infolist()) > _MAX_PARTS or "xl/workbook.xml" not in names:
            raise refuse(source, _DAMAGED)
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise refuse(
                source, f"Unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MB."
            )
        padded = _zero_padded_styles(_part(archive, "xl/styles.xml")) if "xl/styles.xml" in names else {}
        cells = 0
        for name in names:
            if not name.endswith((".xml", ".rels")):
                continue
            xml = _part(archive, name)
            if b"<!DOCTYPE" in xml or b"<!ENTITY" in xml:
                raise refuse(source, "XML entities are not read. Save the workbook again.", field="DOCTYPE")
            check_extent(source, cells=xml.count(b"si>") // 2)  # the texts that cells share
            if b"sheetData" in xml:
                check_filled_rows(source, xml.count(b"</c></row>"), most_rows)
                cells += xml.count(b"</c>")
                check_extent(source, cells=cells)
                _check_sheet(xml, source)
                xml = _as_displayed(xml, padded)
            copy.writestr(name, xml)
    result.seek(0)
    return result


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


def _zero_padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles that show 7 as 007, each with its number of digits."""
    digits = {format_id: len(code) for format_id, code in _ZEROS_FORMAT.findall(styles)}
    cell_styles = styles.partition(b"<cellXfs")[2].partition(b"</cellXfs>")[0]
    formats = re.findall(rb'<xf [^<>]*?numFmtId="(\d+)"', cell_styles) if digits else []
    return {b"%d" % index: digits[format_id] for index, format_id in enumerate(formats) if format_id in digits}


def _as_displayed(xml: bytes, padded: dict[bytes, int]) -> bytes:
    """Calamine gives 007 as 7, and errors and uncalculated formulas as empty, which would pass for a default."""

    def pad(cell: re.Match[bytes]) -> bytes:
        if cell[2] not in padded:
            return cell[0]
        return b'<c r="%s" t="str"><v>%s</v>' % (cell[1], cell[3].zfill(padded[cell[2]]))

    if b"</f>" in xml:
        xml = _UNCALCULATED.sub(rb'\1 t="str"><v>=\2</v></c>', xml)
    if padded:
        xml = re.sub(rb'<c r="(\w+)" s="(\d+)"(?: t="n")?><v>(\d+)</v>', pad, xml)
    return re.sub(rb'(<c [^<>]*)t="e"', rb'\1t="str"', xml) if b' t="e"' in xml else xml


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return cell and clean(cell.replace("\r\n", "\n")).strip()
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, int | float):
        return Exact(repr(cell).removesuffix(".0"))
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return ""
