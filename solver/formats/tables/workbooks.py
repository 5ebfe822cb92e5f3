"""Any workbook as grids, whatever its name: the content says which format it is."""

import io
import re
import zipfile
import zlib

from solver.formats.tables.grid import Grid
from solver.formats.tables.sheets import grids_of, refusing_damage
from solver.formats.tables.xlsx import read_zipped

_PARTS_WITH_TEXT = ("xl/sharedStrings.xml", "xl/worksheets/sheet1.xml", "content.xml")
_HEAD_BYTES = 50_000


def is_workbook(data: bytes) -> bool:
    """Whether it is a zip archive, or an old or password-protected Office file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook_grids(data: bytes, source: str, most_rows: int) -> list[Grid]:
    if not data.startswith(b"PK"):
        from solver.formats.tables.xls import read_xls  # few runs need xlrd, and every command would wait for it

        return grids_of(read_xls(data, source, most_rows), source)
    with refusing_damage(source):
        return grids_of(read_zipped(data, source, most_rows), source)


def first_texts(data: bytes) -> list[str]:
    """Some of a workbook's first cells, found without reading it."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            heads = [archive.open(name).read(_HEAD_BYTES) for name in _PARTS_WITH_TEXT if name in archive.namelist()]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        return []
    return [text for head in heads for text in re.findall(r">([^<>]{1,60})</", head.decode(errors="replace"))[:300]]
