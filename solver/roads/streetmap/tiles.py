"""Cutting shapes and names into tiles, once, so that serving a tile is one look-up whatever the region's size.

A tile is gzipped JSON: `shapes`, each a kind followed by its lines or rings, and `labels`, each a kind, x, y and text,
and for a name along a line, its angle and the room that it has. A line is x, y, then steps in x and y. Coordinates
run from 0 to `EXTENT` across the tile. street-map.js draws them.
"""

import gzip
import json
import math
import sqlite3
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.travel import Floats
from solver.roads.earth import Point

LEVELS = (3, 5, 7, 9, 11, 13, 15)
EXTENT = 2048
_MARGIN = 32  # Half the width of the widest road.
_SMALLEST_AREA = 6  # Across. On all but the last level, smaller ones are left out.
_BATCH_POINTS = 200_000
_LINES_NAMED_FROM = 13
_MOST_TILES_PER_SHAPE = 20_000
_EMPTY = gzip.compress(b'{"shapes":[],"labels":[]}', mtime=0)

_Ints = NDArray[np.int64]


class Kind(NamedTuple):
    name: str
    level: int  # The first on which it is drawn.
    is_area: bool = False


def read_tile(database: sqlite3.Connection, level: int, x: int, y: int) -> bytes:
    row = database.execute("SELECT content FROM tiles WHERE level = ? AND x = ? AND y = ?", (level, x, y)).fetchone()
    return bytes(row[0]) if row else _EMPTY


class TileWriter:
    """`database` has a schema `scratch` attached, for what is needed only until `finish`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript("""
            CREATE TABLE tiles (level INTEGER, x INTEGER, y INTEGER, content BLOB, PRIMARY KEY (level, x, y));
            CREATE TABLE scratch.pieces (level INTEGER, x INTEGER, y INTEGER, is_label INTEGER, content BLOB);
        """)
        self._shapes: list[tuple[Kind, str, Sequence[Floats]]] = []
        self._points = 0
        self._pieces: dict[tuple[int, int, int, bool], list[Any]] = defaultdict(list)

    def add_shape(self, kind: Kind, lines: Sequence[Floats], name: str = "") -> None:
        """`lines` are rows of longitude and latitude: one line, or the rings of an area."""
        self._shapes.append((kind, name, lines))
        self._points += sum(map(len, lines))
        if self._points > _BATCH_POINTS:
            self._flush()

    def add_label(self, kind: Kind, point: Point, text: str) -> None:
        across, down = _project(np.array([[point.lon, point.lat]]))[0]
        for level in LEVELS[LEVELS.index(kind.level) :]:
            self._label(level, int(across * (EXTENT << level)), int(down * (EXTENT << level)), kind, text)

    def finish(self) -> Iterator[None]:
        """Yields now and then, so that the caller can stop."""
        self._flush()
        self._database.execute("CREATE INDEX scratch.pieces_by_tile ON pieces (level, x, y)")
        pieces = self._database.execute("SELECT * FROM pieces ORDER BY level, x, y")
        for tile, rows in groupby(pieces, lambda row: row[:3]):
            parts: tuple[list[bytes], list[bytes]] = ([], [])
            for *_, is_label, content in rows:
                parts[is_label].append(zlib.decompress(content))
            text = b'{"shapes":[%s],"labels":[%s]}' % (b",".join(parts[0]), b",".join(parts[1]))
            self._database.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (*tile, gzip.compress(text, 5, mtime=0)))
            yield

    def _flush(self) -> None:
        for level in LEVELS:
            if shapes := [shape for shape in self._shapes if shape[0].level <= level]:
                self._cut(level, shapes)
        rows = (
            (*key, zlib.compress(json.dumps(items, separators=(",", ":"))[1:-1].encode(), 1))
            for key, items in self._pieces.items()
        )
        self._database.executemany("INSERT INTO pieces VALUES (?, ?, ?, ?, ?)", rows)
        self._shapes, self._points = [], 0
        self._pieces.clear()

    def _cut(self, level: int, shapes: list[tuple[Kind, str, Sequence[Floats]]]) -> None:
        lines = [line for _, _, each in shapes for line in each]
        grid = (_project(np.concatenate(lines)) * (EXTENT << level)).astype(np.int64)
        starts = np.cumsum([0, *map(len, lines)])
        # Of several points in one cell, a pixel or so wide, the first will do.
        cells = grid if level == LEVELS[-1] else grid >> 1
        kept = np.append(True, (cells[1:] != cells[:-1]).any(axis=1))
        kept[starts[:-1]] = kept[starts[1:] - 1] = True
        grid, starts = grid[kept], np.append(0, np.cumsum(kept))[starts]
        steps = np.diff(grid, axis=0, prepend=0).ravel().tolist()
        first_lines = np.cumsum([0, *(len(each) for _, _, each in shapes)])
        corners = [extreme.reduceat(grid, starts[first_lines[:-1]]) for extreme in (np.minimum, np.maximum)]
        boxes, firsts, at = np.hstack(corners).tolist(), grid[starts[:-1]].tolist(), starts.tolist()

        for (kind, name, each), first, (left, top, right, bottom) in zip(shapes, first_lines.tolist(), boxes):  # noqa: B905
            across = max(right - left, bottom - top)
            if not across or (kind.is_area and across < _SMALLEST_AREA and level != LEVELS[-1]):
                continue
            own = range(first, first + len(each))
            margin = 0 if kind.is_area else _MARGIN
            columns = range((left - margin) // EXTENT, (right + margin) // EXTENT + 1)
            rows = range((top - margin) // EXTENT, (bottom + margin) // EXTENT + 1)
            if len(columns) * len(rows) > _MOST_TILES_PER_SHAPE:
                continue  # A stray node has stretched it across a continent.
            if across < EXTENT // 2:
                for x in columns:
                    for y in rows:
                        piece: list[Any] = [kind.name]
                        for line in own:
                            start = [firsts[line][0] - x * EXTENT, firsts[line][1] - y * EXTENT]
                            piece.append(start + steps[2 * at[line] + 2 : 2 * at[line + 1]])
                        self._pieces[level, x, y, False].append(piece)
            else:
                self._cut_large(level, kind, [grid[at[line] : at[line + 1]] for line in own], columns, rows)
            if name and kind.is_area and across > EXTENT // 16:
                self._label(level, (left + right) // 2, (top + bottom) // 2, kind, name)
            elif name and not kind.is_area and level >= _LINES_NAMED_FROM and across > 40:
                self._label_line(level, kind, name, grid[at[first] : at[first + 1]].tolist())

    def _cut_large(self, level: int, kind: Kind, lines: list[_Ints], columns: range, rows: range) -> None:
        for x in columns:
            strip = [part for line in lines if len(part := _within(line, 0, x))]
            for y in rows:
                if parts := [part for line in strip if len(part := _within(line, 1, y))]:
                    corner = [[x * EXTENT, y * EXTENT]]
                    steps = [np.diff(part, axis=0, prepend=corner).ravel().tolist() for part in parts]
                    self._pieces[level, x, y, False].append([kind.name, *steps])

    def _label_line(self, level: int, kind: Kind, name: str, points: list[list[int]]) -> None:
        """On each stretch that is nearly straight."""
        start, length = 0, 0.0
        for end in range(1, len(points) + 1):
            step = math.dist(points[end - 1], points[end]) if end < len(points) else math.inf
            if length and (length > EXTENT / 2 or step == math.inf or _bends(points, start, end, length + step)):
                (x0, y0), (x1, y1) = points[start], points[end - 1]
                if length > 40:
                    angle = round((math.degrees(math.atan2(y1 - y0, x1 - x0)) + 90) % 180 - 90)
                    self._label(level, (x0 + x1) // 2, (y0 + y1) // 2, kind, name, angle, round(length))
                start, length = end - 1, 0.0
            length += step

    def _label(self, level: int, x: int, y: int, kind: Kind, text: str, *along: int) -> None:
        self._pieces[level, x // EXTENT, y // EXTENT, True].append([kind.name, x % EXTENT, y % EXTENT, text, *along])


def _bends(points: list[list[int]], start: int, end: int, length: float) -> bool:
    return math.dist(points[start], points[end]) < 0.993 * length


def _project(lon_lat: Floats) -> Floats:
    """Web Mercator, from 0 to 1, east and south."""
    lat = np.radians(np.clip(lon_lat[:, 1], -85, 85))
    return np.column_stack([(lon_lat[:, 0] + 180) / 360, (1 - np.arcsinh(np.tan(lat)) / np.pi) / 2])


def _within(line: _Ints, axis: int, tile: int) -> _Ints:
    """Without the points that cannot change what is seen in a column or row of tiles.

    Those lie beyond one of its edges, as both of their neighbours do. So a ring stays a ring, and fills the same.
    """
    side = (line[:, axis] > (tile + 1) * EXTENT + _MARGIN).astype(int) - (line[:, axis] < tile * EXTENT - _MARGIN)
    if side[0] and (side == side[0]).all():
        return line[:0]
    kept = np.ones(len(line), bool)
    kept[1:-1] = (side[1:-1] == 0) | (side[1:-1] != side[:-2]) | (side[1:-1] != side[2:])
    return line[kept]
