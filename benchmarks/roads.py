"""Preparing a region, matching addresses, a road matrix and map tiles: on an extract, and on many copies of it.

python benchmarks/roads.py liechtenstein-latest.osm.pbf --copies 1 10 100

The copies lie side by side and are joined by roads. Each has towns and postcodes of its own. Four in five street names
are its own too; the rest are in every copy, as Main Street is in every town.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import random
import re
import resource
import sqlite3
import statistics
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import osmium

from solver.roads.earth import Point
from solver.roads.matrix import Located, road_matrix
from solver.roads.osrm import embedded, programs
from solver.roads.osrm.graphs import Size
from solver.roads.regions.region import MAP_FILE, Region
from solver.roads.regions.store import Regions
from solver.roads.streetmap.tiles import LEVELS

MB = 2**20
PLACES = 1000
ROUNDS = 5
IDS_PER_COPY = 10**8
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aiou"]
NAMED = re.compile(r"(?<=[T,])(name|addr:street|addr:city|addr:postcode)=([^, ]+)")


def as_text(extract: Path, folder: Path) -> list[list[str]]:
    """The objects as the fields of OPL, a text format with one on each line."""
    text = folder / "original.opl"
    with osmium.SimpleWriter(osmium.io.File(text, "opl,add_metadata=false")) as writer:
        osmium.apply(extract, writer)
    lines = text.read_text().splitlines()
    text.unlink()
    return [line.split() for line in lines]


def thin_out(extract: Path, target: Path) -> None:
    """Every address as a point, the towns, and the ends of each named road."""
    spots: dict[int, tuple[tuple[float, float], dict[str, str]]] = {}
    roads = []
    wanted = osmium.filter.KeyFilter("addr:housenumber", "place", "highway")
    each: Any
    for each in osmium.FileProcessor(extract).with_locations().with_filter(wanted):
        tags = {key: text for key, text in each.tags if key.startswith(("addr:", "name", "place", "highway"))}
        if each.is_node() and "highway" not in tags:
            spots[each.id] = ((each.lon, each.lat), tags)
        elif each.is_way() and (nodes := [node for node in each.nodes if node.location.valid()]):
            if "addr:housenumber" in tags:
                free = next((node for node in nodes if not spots.get(node.ref, (0, {}))[1]), nodes[0])
                spots[free.ref] = ((free.lon, free.lat), tags)
            elif "highway" in tags and "name" in tags:
                spots |= {end.ref: ((end.lon, end.lat), {}) for end in (nodes[0], nodes[-1]) if end.ref not in spots}
                roads.append(osmium.osm.mutable.Way(id=each.id, nodes=[nodes[0].ref, nodes[-1].ref], tags=tags))
    with osmium.SimpleWriter(target) as writer:
        for key, (location, tags) in sorted(spots.items()):
            writer.add_node(osmium.osm.mutable.Node(id=key, location=location, tags=tags))
        for road in roads:
            writer.add_way(road)


def renamed(tags: str, copy: int) -> str:
    def own(found: re.Match[str]) -> str:
        key, name = found.groups()
        if key == "addr:postcode":
            return f"{key}={copy}{name}"
        if key != "addr:city" and "place=" not in tags and zlib.crc32(name.encode()) % 5 == 0:
            return found[0]
        return f"{key}={''.join(random.Random(f'{copy} {name}').choices(SYLLABLES, k=2)).title()}{name.lower()}"

    return NAMED.sub(own, tags) if copy and len(tags) > 1 else tags


def generate(extract: Path, copies: int, target: Path) -> None:
    objects = as_text(extract, target.parent)
    nodes, ways, relations = ([each for each in objects if each[0][0] == kind] for kind in "nwr")
    ids = {each[0]: number for number, each in enumerate(objects, 1)}
    spots = {each[0]: (float(each[2][1:]), float(each[3][1:])) for each in nodes}
    main = [ref for way in ways if re.search("highway=(primary|secondary)", way[1]) for ref in way[2][1:].split(",")]
    ends = [
        pick((ref for ref in main if ref in spots), key=lambda ref: spots[ref][axis])
        for axis in (0, 1)
        for pick in (min, max)
    ]
    west, east, south, north = ends
    width, height = (
        1.2 * (spots[high][axis] - spots[low][axis]) for axis, low, high in ((0, west, east), (1, south, north))
    )
    across = math.ceil(math.sqrt(copies))

    def lines(kind: str, copy: int) -> list[str]:
        base, right, up = copy * IDS_PER_COPY, copy % across * width, copy // across * height
        if kind == "n":
            return [
                f"n{base + ids[key]} {renamed(tags, copy)} x{lon + right:.7f} y{lat + up:.7f}"
                for (key, tags, *_), (lon, lat) in zip(nodes, spots.values(), strict=True)
            ]
        found = []
        for key, tags, members in ways if kind == "w" else relations:
            parts = (member.partition("@") for member in members[1:].split(","))
            refs = ",".join(f"{ref[0]}{base + ids[ref]}{at}{role}" for ref, at, role in parts if ref in ids)
            found.append(f"{kind}{base + ids[key]} {renamed(tags, copy)} {members[0]}{refs}")
        links = [(east, west, 1)] * (copy % across < across - 1) + [(north, south, across)]
        for number, (here, there, step) in enumerate(links if kind == "w" else [], len(objects) + 1):
            if copy + step < copies:
                found.append(
                    f"w{base + number} Thighway=trunk Nn{base + ids[here]},n{base + step * IDS_PER_COPY + ids[there]}"
                )
        return found

    with osmium.SimpleWriter(osmium.io.File(target, "pbf,add_metadata=false")) as writer:
        for kind in "nwr":
            for copy in range(copies):
                osmium.apply(
                    osmium.io.Reader(osmium.io.FileBuffer("\n".join([*lines(kind, copy), ""]).encode(), "opl")), writer
                )


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def prepare(extract: Path, folder: Path, name: str, step: str) -> dict[str, str]:
    """One step, in a process of its own, so that the peak memory is that step's."""
    most_disk, next_look = 0, 0.0

    def watch_disk(done: float, text: str) -> None:
        nonlocal most_disk, next_look
        if time.monotonic() > next_look:
            next_look = time.monotonic() + 0.3
            files = (file for file in (folder / name).rglob("*") if file.is_file())
            most_disk = max(most_disk, sum(file.stat().st_size for file in files))

    regions, started, cpu = Regions(folder), time.monotonic(), cpu_seconds()
    if step == "Map":
        regions.prepare(extract, name, roads=False, progress=watch_disk)
    else:
        regions.get(name).prepare_roads(Size(), watch_disk)
    peak = resource.getrusage(resource.RUSAGE_SELF if step == "Map" else resource.RUSAGE_CHILDREN).ru_maxrss * 1024
    after = regions.get(name).disk_bytes
    return {
        f"{step}: s, CPU s": f"{time.monotonic() - started:,.0f}, {cpu_seconds() - cpu:,.0f}",
        f"{step}: peak memory (MB)": f"{peak / MB:,.0f}",
        f"{step}: disk at its peak, and after (MB)": f"{max(most_disk, after) / MB:,.0f}, {after / MB:,.0f}",
    }


def houses(region: Region, random_: random.Random) -> list[tuple[str, Point]]:
    """Half with a slip in the street, and a third without the postcode."""
    with sqlite3.connect(region.folder / MAP_FILE) as database:
        rows = database.execute(
            "SELECT street.text, number, postcode, town.text, lat, lon FROM houses "
            "JOIN names street ON street.id = street JOIN names town ON town.id = town"
        ).fetchall()
    found = []
    for street, number, postcode, town, lat, lon in random_.sample(rows, PLACES):
        if random_.random() < 0.5:
            at = random_.randrange(len(street) - 1)
            street = street[:at] + street[at + 1] + street[at] + street[at + 2 :]
        found.append((f"{street} {number}, {postcode * (random_.random() > 1 / 3)} {town}", Point(lat, lon)))
    return found


def match(region: Region, sample: list[tuple[str, Point]]) -> tuple[float, int]:
    """The seconds, and how many are placed rightly with no help."""
    with region.geocoder() as geocoder:
        cpu = time.process_time()
        matches = [geocoder.find(address) for address, _ in sample]
        seconds = time.process_time() - cpu
    used = [(each.point, point) for each, (_, point) in zip(matches, sample, strict=True) if each.usable]
    return seconds, sum(found is not None and found.km_to(point) < 0.1 for found, point in used)


def tile_ms(region: Region, sample: list[tuple[str, Point]]) -> list[float]:
    times = []
    for (_, point), level in zip(sample, itertools.cycle(LEVELS)):
        x, y = (point.lon + 180) / 360, (1 - math.asinh(math.tan(math.radians(point.lat))) / math.pi) / 2
        cpu = time.process_time()
        region.tile(level, int(x * 2**level), int(y * 2**level))
        times.append(1000 * (time.process_time() - cpu))
    return times


def look_up(regions: list[Region]) -> Iterator[dict[str, str]]:
    """The regions take turns, so that other work on the machine slows them alike. Each figure is a median."""
    samples = [(region, houses(region, random.Random(1))) for region in regions]
    rounds = [[(*match(*each), tile_ms(*each)) for each in samples] for _ in range(ROUNDS)]
    for region, own in zip(regions, zip(*rounds, strict=True), strict=True):
        seconds, right, tiles = zip(*own, strict=True)
        mean, slowest = (statistics.median(map(figure, tiles)) for figure in (statistics.mean, max))
        yield {
            "MB, addresses": f"{(region.folder / region.extract_file).stat().st_size / MB:,.1f}, {region.addresses:,}",
            "1,000 addresses (CPU s)": f"{statistics.median(seconds):.2f}",
            "Of those, placed rightly": f"{right[0]:,}",
            "A tile: mean, slowest (CPU ms)": f"{mean:.2f}, {slowest:.1f}",
        }


def route(region: Region) -> dict[str, str]:
    sample = houses(region, random.Random(1))
    places = [Located("customers" if at else "depots", str(at), None, point) for at, (_, point) in enumerate(sample)]
    started, cpu = time.monotonic(), cpu_seconds()
    road_matrix(places, region.router(Size()), box=region.box).into({})
    embedded.stop_all()
    return {"1,000 × 1,000 matrix: s, CPU s": f"{time.monotonic() - started:.1f}, {cpu_seconds() - cpu:.1f}"}


def apart(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def show(figures: dict[str, str]) -> None:
    print("\n".join(f"  {label:<58}{figure}" for label, figure in figures.items()), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("extract", type=Path)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--keep", type=Path, help="a folder for the regions; those that it has are not prepared again")
    parser.add_argument("--no-roads", action="store_true", help="leave out OSRM, which takes most of the time")
    parser.add_argument("--thin", action="store_true", help="keep only addresses and street names, to time look-ups")
    options = parser.parse_args()
    programs.obtain()
    with tempfile.TemporaryDirectory() as scratch:
        regions = Regions(options.keep or Path(scratch) / "regions")
        if options.thin:
            thin_out(options.extract, thin := Path(scratch) / f"thin-{options.extract.name}")
            options.extract, options.no_roads = thin, True
        for copies in options.copies:
            print(f"{copies} × {options.extract.name}", flush=True)
            name, extract = f"copies-{copies}", options.extract
            if not regions.find(name):
                if copies > 1:
                    apart(generate, options.extract, copies, extract := Path(scratch) / f"{name}.osm.pbf")
                show(apart(prepare, extract, regions.folder, name, "Map"))
            if options.no_roads:
                continue
            if not regions.get(name).has_roads_for(Size()):
                show(apart(prepare, extract, regions.folder, name, "Roads"))
            show(route(regions.get(name)))
        prepared = [regions.get(f"copies-{copies}") for copies in options.copies]
        for copies, figures in zip(options.copies, look_up(prepared), strict=True):
            print(f"Looking up in {copies} × {options.extract.name}")
            show(figures)


if __name__ == "__main__":
    main()
