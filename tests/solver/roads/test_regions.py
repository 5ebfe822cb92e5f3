"""Fetching and preparing regions, and all the ways in which that fails."""

import bz2
import errno
import gzip
import hashlib
import json
import math
import shutil

import numpy as np
import osmium
import pytest

from solver.model import InputError
from solver.roads.chargers import Outlet, nearby
from solver.roads.earth import Point
from solver.roads.osrm import graphs
from solver.roads.progress import quietly
from solver.roads.regions import resources
from solver.roads.regions.catalogue import Catalogue
from solver.roads.regions.store import Regions
from solver.roads.streetmap.tiles import EXTENT
from tests import town
from tests.mock_server import mirror, serving

XML = town.xml().encode()


@pytest.fixture
def regions(wendland, tmp_path):
    """A folder that has Wendland already."""
    shutil.copytree(wendland.folder.parent, tmp_path / "regions/wendland")
    return Regions(tmp_path / "regions", most_bytes=10**6)


@pytest.fixture(scope="module")
def pbf(wendland, tmp_path_factory):
    path = tmp_path_factory.mktemp("pbf") / "wendland.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(wendland.folder / wendland.extract_file, writer)
    return path.read_bytes()


def still_has_only_the_old(regions, wendland):
    (region,) = regions.all()
    with region.geocoder() as geocoder:
        assert geocoder.find("8 High Street").level == "house"
    return [folder.name for folder in region.folder.parent.iterdir() if folder.is_dir()] == [wendland.version]


def test_each_kind_of_file_is_known_by_its_content_and_replaces_the_region(regions, pbf, tmp_path):
    for content in (pbf, bz2.compress(XML), gzip.compress(XML)):
        (tmp_path / "upload").write_bytes(content)
        region = regions.prepare(tmp_path / "upload", "wendland", roads=False)
        assert (region.addresses, region.chargers) == (len(town.HOUSES), len(town.CHARGERS))
        assert regions.all() == [region] == [regions.with_extract(tmp_path / "upload")]
    assert len([folder for folder in region.folder.parent.iterdir() if folder.is_dir()]) == 1


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda pbf: pbf[:-50], "damaged or incomplete"),
        (lambda pbf: pbf[:300] + b"x" * 50 + pbf[350:], "damaged or incomplete"),
        (lambda pbf: XML[:2000], "damaged or incomplete"),
        (lambda pbf: XML.replace(b'"highway"', b'"hedge"'), "has no roads"),
        (lambda pbf: b"<html>Not found</html>", "not an OpenStreetMap extract"),
        (lambda pbf: b"", "not an OpenStreetMap extract"),
        (lambda pbf: pbf + bytes(10**6), "the limit is"),
    ],
)
def test_a_bad_extract_leaves_the_earlier_region_in_use(regions, wendland, pbf, tmp_path, damage, message):
    (tmp_path / "bad").write_bytes(damage(pbf))
    with pytest.raises(InputError, match=message):
        regions.prepare(tmp_path / "bad", "wendland")
    assert still_has_only_the_old(regions, wendland)


def test_a_disk_that_is_or_becomes_full_leaves_the_earlier_region_in_use(regions, wendland, tmp_path, monkeypatch):
    def fill_up(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(graphs, "build", fill_up)
    with pytest.raises(InputError, match="disk became full"):
        regions.prepare(town.write(tmp_path), "wendland")
    monkeypatch.setattr(resources, "free_disk", lambda folder: 2**20)
    with pytest.raises(InputError, match=r"needs about 20 MB, and 1\.0 MB is free"):
        regions.prepare(town.write(tmp_path), "wendland")
    assert still_has_only_the_old(regions, wendland)


@pytest.mark.parametrize("step", ["Reading", "Drawing", "Finding the roads"])
def test_a_stop_leaves_the_earlier_region_in_use(regions, wendland, tmp_path, step):
    def stop(done, text):
        if text.startswith(step):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        regions.prepare(town.write(tmp_path), "wendland", progress=stop)
    assert still_has_only_the_old(regions, wendland)


def test_a_region_covers_a_scenario_that_lies_mostly_within_it(regions):
    def covers(*spots):
        return regions.covering([Point(**town.at(*spot)) for spot in spots]) is not None

    assert covers((0, 0), (2, 1), (500, 0)) and not covers((0, 0), (400, 0), (500, 0))


def test_a_broken_download_says_so_and_the_next_carries_on(tmp_path):
    extract = bytes(range(256)) * 1000
    with serving(mirror(extract, breaks_at=200_000, checksum=hashlib.md5(extract).hexdigest())) as server:
        catalogue, shares = Catalogue(f"{server.url}/index.json"), []
        area = catalogue.area("Wendland")
        assert (area.within, catalogue.size(area)) == ("Atlantic", len(extract))
        with pytest.raises(InputError, match="broke off"):
            catalogue.download(area, tmp_path, 10**6, quietly)
        path = catalogue.download(area, tmp_path, 10**6, lambda done, text: shares.append(done))
    assert path.read_bytes() == extract and shares[0] > 0.75


@pytest.mark.parametrize(("most_bytes", "message"), [(10**6, "fails its checksum"), (100, "the limit is")])
def test_a_damaged_or_oversized_download_is_not_kept(tmp_path, most_bytes, message):
    with serving(mirror(XML, checksum="0" * 32)) as server:
        catalogue = Catalogue(f"{server.url}/index.json")
        with pytest.raises(InputError, match=message):
            catalogue.download(catalogue.area("wendland"), tmp_path, most_bytes, quietly)
    assert not list(tmp_path.iterdir())


def test_nothing_is_fetched_from_a_server_other_than_the_configured_one():
    with serving(mirror(XML)) as other, serving(mirror(XML, link=f"{other.url}/wendland-today.osm.pbf")) as server:
        catalogue = Catalogue(f"{server.url}/index.json")
        with pytest.raises(InputError, match="fetches only from the server in EVRP_REGION_LIST_URL"):
            catalogue.size(catalogue.area("wendland"))
    assert other.asked == []


def tile_at(region, level, x, y):
    """The tile that holds a spot of the town, and the spot in that tile's coordinates."""
    lat, lon = town.at(x, y).values()
    across = (lon + 180) / 360 * 2**level
    down = (1 - math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / math.pi) / 2 * 2**level
    return json.loads(gzip.decompress(region.tile(level, int(across), int(down)))), np.array(
        [across % 1, down % 1]
    ) * EXTENT


def test_tiles_hold_streets_water_houses_and_names_where_they_are(wendland):
    def boxes(tile, kind):
        lines = (np.cumsum(np.reshape(shape[1], (-1, 2)), axis=0) for shape in tile["shapes"] if shape[0] == kind)
        return [(line.min(axis=0) - 1, line.max(axis=0) + 1) for line in lines]

    for kind, spot in (("through", (0, 0.5)), ("water", (1.5, 1)), ("building", (0.8, -0.01))):
        tile, point = tile_at(wendland, 15, *spot)
        assert any((low <= point).all() and (point <= high).all() for low, high in boxes(tile, kind)), kind
    tile, point = tile_at(wendland, 11, 0.5, 0.5)
    assert ["village", *point.astype(int).tolist(), "Millbrook"] in tile["labels"] and not boxes(tile, "building")
    assert "Mühlenstraße" in [label[3] for label in tile_at(wendland, 13, 0, 0.5)[0]["labels"]]
    assert tile_at(wendland, 15, 90, 90)[0] == {"shapes": [], "labels": []}


@pytest.mark.parametrize(
    ("tags", "outlets"),
    [
        ({"capacity": "3"}, [Outlet((), None, 3)]),
        ({"socket:type2": "2", "socket:schuko": "2", "maxpower": "22000 W"}, [Outlet(("Type 2",), 22, 2)]),
        ({"socket:type2": "yes", "socket:type2:output": "3,7 kW;11 kW"}, [Outlet(("Type 2",), 3.7, 1)]),
        (
            {"socket:type2_combo": "6", "socket:type2_combo:output": "300", "socket:chademo": "1", "capacity": "6"},
            [Outlet(("CCS",), 300, 5), Outlet(("CHAdeMO",), None, 1)],
        ),
        ({"bicycle": "yes", "socket:type2": "1"}, [Outlet(("Type 2",), None, 1)]),
        ({"bicycle": "yes"}, None),
        ({"motorcar": "no"}, None),
        ({"access": "customers"}, None),
        ({"operational_status": "broken"}, None),
    ],
)
def test_a_chargers_tags_give_its_plugs_and_power_or_leave_it_out(tags, outlets):
    found = nearby([("n1", Point(0, 0), tags), ("n2", Point(1, 0), {})], [Point(0, 0.01)], km=5)
    assert [station.outlets for station in found.stations] == ([outlets] if outlets else [])
    assert found.left_out.total() == (outlets is None)
