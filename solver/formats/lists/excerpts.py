"""A whole country's register, cut down to the rows around a scenario before it is read as a table."""

import csv
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple, cast

import numpy as np

from solver.formats.errors import refuse
from solver.formats.files import check_size
from solver.formats.lists.fields import STATIONS
from solver.formats.lists.json_registers import is_json_register, json_as_csv
from solver.formats.lists.matching import match_columns
from solver.formats.lists.nearby import RADII_KM, Area
from solver.formats.lists.reading import Document
from solver.formats.lists.registers import SIGNATURES
from solver.formats.tables import header_key, read_grids, table_of
from solver.formats.text import head_of
from solver.model import InputError, limits

MAX_REGISTER_BYTES = 500 * 2**20
MAX_REGISTER_ROWS = 1_000_000

_SMALL_BYTES = 2**20
_HEAD_BYTES = 100_000
_MOST_PLACES, _MOST_ROWS = 3 * limits.MAX_STATIONS, 12 * limits.MAX_STATIONS
_DEGREES = re.compile(r"-?\d{1,3}(?:[.,]\d+)?")


class Excerpt(NamedTuple):
    """`rows` counts those of the whole file; it is 0 if `content` is all of it."""

    content: bytes
    rows: int = 0


def looks_like_register(file: IO[bytes]) -> bool:
    try:
        head = head_of(_unpacked(file).read(_HEAD_BYTES))
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        return False
    if head.lstrip().startswith(("{", "[")):
        return is_json_register(head)
    return not SIGNATURES.isdisjoint(map(header_key, re.split("[,;\t|\n]", head[:8000])))


def excerpt(file: IO[bytes], source: str, document: Document) -> Excerpt:
    """A list of stations as a table of bearable size. It may be JSON, and packed as zip or gzip."""
    if not file.seekable():
        file = io.BytesIO(file.read(limits.MAX_FILE_BYTES + 1))
    try:
        head = _unpacked(file).read(_SMALL_BYTES + 1)
        if is_json_register(head_of(head)):
            return excerpt(io.BytesIO(json_as_csv(_whole(file, source), source)), source, document)
        area = Area(document)
        layout = _layout(head, source) if len(head) > _SMALL_BYTES and area.is_known else None
        return _cut(_unpacked(file), source, area, layout) if layout else Excerpt(_whole(file, source))
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise refuse(source, "The archive is damaged, or has a password. Download it again.") from None
    except csv.Error:
        raise refuse(source, 'A cell opens a quote (") and never closes it, or is far too long.') from None


def _unpacked(file: IO[bytes]) -> IO[bytes]:
    file.seek(0)
    start = file.read(4)
    file.seek(0)
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    if start == b"PK\x03\x04" and zipfile.is_zipfile(file):
        archive = zipfile.ZipFile(file)
        tables = [name for name in archive.namelist() if re.fullmatch(r"(?i)(?!__).*\.(csv|txt|json|geojson)", name)]
        if len(tables) == 1 and "[Content_Types].xml" not in archive.namelist():
            return archive.open(tables[0])
    file.seek(0)
    return file


def _whole(file: IO[bytes], source: str) -> bytes:
    content = _unpacked(file).read(limits.MAX_FILE_BYTES + 1)
    check_size(len(content), source)
    return content


class _Layout(NamedTuple):
    separator: str
    header_row: int
    columns: list[int]  # latitude and longitude, or the one that holds both


def _layout(head: bytes, source: str) -> _Layout | None:
    """Going by the first rows. None if they are not those of a text table with positions."""
    if head.startswith((b"PK", b"\xd0\xcf")) or b"\0" in head[:100]:
        return None
    lines = head[:_HEAD_BYTES].split(b"\n")[:-1]
    for count in range(
        min(len(lines), 60), max(min(len(lines), 60) - 10, 1), -1
    ):  # a cut may fall inside a quoted cell
        try:
            grid = read_grids(b"\n".join(lines[:count]).replace(b"\r", b""), source, known=STATIONS.headers)[0]
            table = table_of(grid, STATIONS.headers)
        except InputError:
            continue
        found = match_columns(table, STATIONS, geographic=True)
        names = ("lat", "lon") if "lat" in found and "lon" in found else ("position",)
        if table.rows and names[0] in found:
            return _Layout(grid.separator, table.rows[0].number - 1, [table.positions[found[name]] for name in names])
    return None


def _records(file: IO[bytes], source: str, separator: str) -> Iterator[tuple[list[str], str]]:
    """Each row's cells, and its text. Latin-1 carries the bytes of any encoding through unchanged."""
    taken: list[str] = []

    def lines() -> Iterator[str]:
        size = 0
        for number, line in enumerate(iter(lambda: file.readline(_SMALL_BYTES), b"")):
            size += len(line)
            if size > MAX_REGISTER_BYTES or number > MAX_REGISTER_ROWS:
                limit = f"{MAX_REGISTER_BYTES // 2**20} MB and {MAX_REGISTER_ROWS:,} lines"
                raise refuse(source, f"The register is larger than the limit of {limit}. Download one state or region.")
            # The UK's has stray carriage returns inside its cells.
            taken.append(line.replace(b"\r", b"").decode("latin-1"))
            yield taken[-1]

    for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
        yield cells, "".join(taken)
        taken.clear()


def _cut(file: IO[bytes], source: str, area: Area, layout: _Layout) -> Excerpt:
    kept: list[str] = []
    candidates: list[tuple[tuple[float, float], int, str]] = []
    batch: list[tuple[tuple[float, float], int, str]] = []
    number = 0
    for number, (cells, text) in enumerate(_records(file, source, layout.separator), start=1):
        if number <= layout.header_row:
            kept.append(text)
        elif len(cells) > max(layout.columns):
            degrees = _DEGREES.findall(" ".join(cells[at] for at in layout.columns))
            if len(degrees) == 2:
                batch.append(((float(degrees[0].replace(",", ".")), float(degrees[1].replace(",", "."))), number, text))
        if len(batch) == 20_000:
            candidates, batch = _best(candidates + batch, area), []
    last = layout.header_row
    for _, own, text in _best(candidates + batch, area):
        # Empty lines keep the numbers of the rows, as far as the limit on a table's rows allows.
        kept += ["\n" * (own - last - 1 if number < 200_000 else 0), text if text.endswith("\n") else text + "\n"]
        last = own
    if last == layout.header_row:
        raise refuse(
            source, f"None of its {number - last:,} rows lies within {max(RADII_KM)} km of the scenario's places."
        )
    return Excerpt("".join(kept).encode("latin-1"), number - layout.header_row)


def _best(rows: list[tuple[tuple[float, float], int, str]], area: Area) -> list[tuple[tuple[float, float], int, str]]:
    """The rows at the places that are worth reading, whichever of their two numbers is the latitude."""
    places = list(dict.fromkeys(place for place, _, _ in rows))
    points = np.array(places).reshape(-1, 2)
    most = _MOST_PLACES
    while True:
        picked = max((area.pick(each, max(RADII_KM), most) for each in (points, points[:, ::-1])), key=len)
        wanted = {places[at] for at in picked}
        best = [row for row in rows if row[0] in wanted]
        if len(best) <= _MOST_ROWS or most <= limits.MAX_STATIONS:
            return best[: 4 * _MOST_ROWS]
        most = max(limits.MAX_STATIONS, most * 2 // 3)
