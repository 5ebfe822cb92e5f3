"""Matching addresses on the invented map, and through a user's own server."""

import random
import time
from urllib.parse import parse_qs, urlsplit

import pytest

from solver.model import InputError
from solver.roads.addresses.servers import AddressServer
from solver.roads.addresses.spelling import house_numbers
from solver.roads.earth import Point
from solver.roads.regions.store import Regions
from tests import town
from tests.mock_server import serving


@pytest.fixture(scope="module")
def find(wendland):
    with wendland.geocoder() as geocoder:
        yield geocoder.find


def is_at(match, x, y):
    return match.point.km_to(Point(**town.at(x, y))) < 0.002


@pytest.mark.parametrize(
    ("address", "spot"),
    [
        ("Mühlenstraße 3, 1111 Millbrook", (0.01, 0.3)),
        ("MUEHLENSTR.3 MILLBROOK", (0.01, 0.3)),
        ("1111 Millbrook, Muhlen-Strasse 3", (0.01, 0.3)),
        ("Millbrook 3 Mühlen Str", (0.01, 0.3)),
        ("Mühlenstrasse Nr. 3, 2. OG, D-1111 Millbrook, Germany", (0.01, 0.3)),
        ("Baker & Sons, Mühlenstraße 7 A, Millbrook", (0.01, 0.7)),
        ("Miller GmbH Mühlenstraße 3 1111 Millbrook", (0.01, 0.3)),
        ("Miller Ltd. 8 High Street", (0.8, -0.01)),
        ("Mühlenstraße 3 c/o Miller, Millbrook", (0.01, 0.3)),
        ("Mühlenstraße3,1111Millbrook", (0.01, 0.3)),
        ("12 St. Annes Ave Apt 4, Eastwick", (2.01, 1)),
        ("20 W Bank Rd", (0.99, 1.5)),
        ("1 High St, 2222", (2.2, 0.01)),
        ("1 High St, 2222.0 Eastwick", (2.2, 0.01)),
        ("1 High St Millbrook", (0.2, 0.01)),
        ("17 High Street", (2.7, 0.01)),
        ("High Street 15 - 19, Eastwick", (2.7, 0.01)),
    ],
)
def test_a_right_spelling_in_any_order_is_sure(find, address, spot):
    match = find(address)
    assert match.level == "house" and is_at(match, *spot)


@pytest.mark.parametrize(
    ("address", "spot"),
    [
        ("Mühlnestraße 3", (0.01, 0.3)),
        ("Mülenstrase 3, Millbrook", (0.01, 0.3)),
        ("Mühlenstraße 7", (0.01, 0.7)),
        ("Mühlenstraße 3, 2222 Millbrook", (0.01, 0.3)),
        ("20 Bank Road", (0.99, 1.5)),
        ("Mühlenstraße 3, Millbroek", (0.01, 0.3)),
        ("Mühlenstraße 3, Austria", (0.01, 0.3)),
        ("2 Quae Lane", (3.01, -0.5)),
        ("7a, Millbrook, Mühlenstraße", (0.01, 0.7)),
        ("8 High Stret, Milbrook", (0.8, -0.01)),
    ],
)
def test_a_slip_is_found_but_only_likely(find, address, spot):
    match = find(address)
    assert match.level == "likely" and is_at(match, *spot) and match.doubt


@pytest.mark.parametrize(
    ("address", "level"),
    [
        ("99 High Street, Millbrook", "street"),
        ("8 High Street, Eastwick", "street"),
        ("Mühlenstraße 3, Eastwick", "town"),
        ("20 East Bank Road, Millbrook", "street"),
        ("20 E Bank Rd, Millbrook", "street"),
        ("Alte Mühlenstraße 3, Millbrook", "street"),
        ("Mühlenstraße, Millbrook", "street"),
        ("4 Station Road, Eastwick", "town"),
        ("Mühlenstraße 3, Hamburg", "none"),
        ("Hamburg, Mühlenstraße 3", "street"),
        ("Mühlenstraße 3, 20095", "none"),
        ("4 Station Road", "none"),
        ("", "none"),
        ("'; DROP TABLE names; -- " * 50, "none"),
    ],
)
def test_an_address_that_is_not_on_the_map_is_not_used(find, address, level):
    assert find(address).level == level


def test_an_address_that_two_towns_have_offers_both_and_the_nearer_first(find):
    match = find("1 High Street", Point(**town.at(3, 0)))
    assert not match.usable and is_at(match, 2.2, 0.01) and is_at(match.others[0], 0.2, 0.01)


def test_look_alike_streets_long_numbers_and_an_address_with_two_points(tmp_path):
    houses = [
        ("Giessenstrasse", "18", "Millbrook", 0.2, 0.01),
        ("Wiesenstrasse", "2", "Eastwick", 2.2, 0.01),
        ("Kirchgasse", "1204", "Millbrook", 0.4, 0.01),
        ("Quay Lane", "2", "Eastwick", 3.01, -0.5),
        ("Quay Lane", "2", "Eastwick", 3.01, -0.63),
    ]
    levels = {"Wiesenstrasse 18, Millbrook": "street", "Giesenstrase 18, Millbrook": "likely"}
    levels |= {"Kirchg. 1204": "house", "1204, Millbrook, Kirchgasse": "likely", "2 Quay Lane": "likely"}
    region = Regions(tmp_path / "regions").prepare(town.write(tmp_path, houses=houses), "other", roads=False)
    with region.geocoder() as geocoder:
        assert {address: geocoder.find(address).level for address in levels} == levels


def test_any_one_slip_in_a_street_still_finds_the_house_and_is_never_sure(find):
    rng = random.Random(1)
    for _ in range(200):
        street, number, name, x, y = rng.choice([house for house in town.HOUSES if house[0].startswith(("Q", "M"))])
        at = rng.choice([at for at, letter in enumerate(street) if letter.isascii() and letter.isalpha()])
        slip = street[:at] + rng.choice(["", "x", "x" + street[at]]) + street[at + 1 :]
        match = find(f"{slip} {number}, {name}")
        assert match.level == "likely" and is_at(match, x, y), slip


@pytest.mark.parametrize(
    ("written", "numbers"),
    [
        ("68a;68b", ["68a", "68b"]),
        ("76, 76 A", ["76", "76a"]),
        ("3-7", ["3-7", "3", "5", "7"]),
        ("8, Floor 6", ["8"]),
        ("2, 2. krs.", ["2"]),
        ("723-B", ["723b"]),
        ("Annex", []),
    ],
)
def test_a_house_answers_to_each_of_its_numbers(written, numbers):
    assert house_numbers(written) == numbers


def nominatim(request):
    found = {"house_number": "3", "road": "Mühlenstraße", "village": "Millbrook", "postcode": "1111"}
    return 200, [{"lat": "30.1", "lon": "-40.2", "display_name": "", "address": found}], {}


def photon(request):
    found = {"housenumber": "3", "street": "Mühlenstraße", "city": "Millbrook", "postcode": "1111"}
    return 200, {"features": [{"geometry": {"coordinates": [-40.2, 30.1]}, "properties": found}]}, {}


@pytest.mark.parametrize("answer", [nominatim, photon])
def test_a_servers_nearest_guess_is_sure_only_if_it_is_what_was_asked(answer, tmp_path):
    levels = {"Muehlenstr. 3, Millbrook": "house", "Mühlnestraße 3": "likely", "Mühlenstraße 5": "street"}
    levels |= {"Mühlenstraße 3, Hamburg": "street", "Hafenweg 3, Millbrook": "street"}
    with serving(answer) as server:
        geocoder = AddressServer(answer.__name__, server.url, 1000, tmp_path / "cache")
        assert {address: geocoder.find(address).level for address in levels} == levels
        assert geocoder.find("Mühlenstraße 5").point == (30.1, -40.2)
    assert [parse_qs(urlsplit(path).query)["q"][0] for _, path in server.asked] == list(levels)


def test_a_server_is_asked_within_its_rate_and_only_once_for_an_address(tmp_path):
    with serving(nominatim) as server:
        geocoder, started = AddressServer("nominatim", server.url, 20, tmp_path / "cache"), time.monotonic()
        for number in range(4):
            geocoder.find(f"Mühlenstraße {number}")
        assert time.monotonic() - started >= 3 / 20
        assert AddressServer("nominatim", server.url, 20, tmp_path / "cache").find("mühlenstraße  3").level == "house"
    assert len(server.asked) == 4


@pytest.mark.parametrize("answer", [(500, b"", {}), (200, b"<html>", {}), (200, [{"lat": "north"}], {})])
def test_a_server_that_fails_is_named(answer, tmp_path):
    with serving(lambda request: answer) as server, pytest.raises(InputError, match=r"127\.0\.0\.1.*EVRP_GEOCODER_URL"):
        AddressServer("nominatim", server.url, 1000, tmp_path / "cache").find("Mühlenstraße 3")
