"""Addresses from the import to the review, and what the team remembers of them."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from scenarios import storage
from scenarios.editing import changes
from scenarios.editing.tables import TABLES
from scenarios.models import Scenario
from scenarios.roads import addresses, reviewing
from solver.model import InputError
from tests import town
from tests.mock_server import serving

ORDERS = """Order;Street;Town
1;8 High Street;Millbrook
2;8 High St;Millbrook
3;Mühlnestraße 3;Millbrook
4;1 High Street;
5;The old dairy;Eastwick
6;Harbour office;
"""


def upload(client, text=ORDERS):
    """Through the import's pages, to a new scenario."""
    review = client.post(reverse("scenario-upload"), {"file": SimpleUploadedFile("orders.csv", text.encode())}).url
    answer = client.post(review, {"action": "save", "start-depot": "20 West Bank Road"})
    return Scenario.objects.order_by("pk").last(), answer.url


def standings(stored):
    return {entry.token: entry.standing for entry in reviewing.entries(stored)}


def position(stored, key):
    return stored.customers.values("lat", "lon").get(key=key)


def test_doubtful_addresses_come_first_block_planning_and_are_remembered_once_settled(
    region, planner_client, client_for, outsider
):
    stored, url = upload(planner_client)
    assert url == reverse("edit-addresses", args=[stored.pk])
    assert list(standings(stored).items()) == [
        ("6", "none"),
        ("5", "town"),
        ("4", "street"),
        ("3", "likely"),
        ("depot", "house"),
        ("1", "house"),
    ]
    with pytest.raises(InputError, match='"Harbour office" has no position yet'):
        storage.load(stored)

    def post(token, **data):
        shown = stored.customers.get(key=token).address
        return planner_client.post(url, {"token": token, "shown": shown, **data}, follow=True).text

    assert "not sure either" in post("5", action="retype", address="The new dairy")
    assert "no position on the map" in post("6", at="nan 5")
    assert "Someone else" in post("6", at="30 -40", shown="Another address")
    post("5", action="retype", address="12 St Anne's Ave")
    post("6", at="{lat} {lon}".format(**town.at(2.9, 0)))
    post("4", at="{lat} {lon} 1 High Street, Eastwick".format(**town.at(2.2, 0.01)))
    planner_client.post(url, {"action": "accept-likely"})
    assert storage.load(stored).travel.metric == "matrix"

    again, url = upload(planner_client)
    assert url == again.get_absolute_url()
    assert storage.list_dicts(again, "customers") == storage.list_dicts(stored, "customers")
    retold = again.customers.filter(key__in=["4", "5"]).values_list("address", flat=True)
    assert list(retold) == ["1 High Street, Eastwick", "12 St Anne's Ave"]
    assert standings(upload(client_for(outsider))[0])["6"] == "none"


def test_without_a_region_the_import_offers_to_add_one(configure, planner_client):
    file = SimpleUploadedFile("orders.csv", ORDERS.encode())
    assert "Add a region" in planner_client.post(reverse("scenario-upload"), {"file": file}, follow=True).text


def test_a_position_follows_its_address_unless_the_planner_has_set_it(on_roads):
    def edit(**values):
        row = on_roads.customers.get(key="near")
        changes.save_row(on_roads, TABLES["customers"], storage.row_dict(row) | values, row)
        return position(on_roads, "near")

    assert edit(address="Mühlenstraße 3") == pytest.approx(town.at(0.01, 0.3), abs=1e-6)
    with pytest.raises(InputError, match="Number 99 is not on the map"):
        edit(address="Mühlenstraße 99")
    assert (
        edit(**town.at(0, 0.4))
        == town.at(0, 0.4)
        == addresses.locate(on_roads.team_id, None, "Muehlenstr. 3")._asdict()
    )
    assert edit(address="Behind the mill", **town.at(0, 0.5)) == edit(address="Behind the old mill") == town.at(0, 0.5)


def test_an_update_with_another_address_moves_the_customer(on_roads, planner_client):
    file = SimpleUploadedFile("orders.csv", "id;address\nnear;Mühlenstraße 3\n".encode())
    review = planner_client.post(
        reverse("scenario-import", args=[on_roads.pk]), {"file": file, "part": "customers"}
    ).url
    planner_client.post(review, {"action": "save", "mode": "merge"})
    assert on_roads.customers.count() == 2 and position(on_roads, "near") == pytest.approx(town.at(0.01, 0.3), abs=1e-6)


def test_what_a_slow_server_has_not_answered_is_looked_up_from_the_review(configure, planner_client, team, monkeypatch):
    found = [{"lat": "30", "lon": "-40", "display_name": "", "address": {"house_number": "8", "road": "High Street"}}]
    with serving(lambda request: (200, found, {})) as server:
        configure(EVRP_GEOCODER_URL=server.url, EVRP_GEOCODER_RATE="1000")
        document = town.scenario() | {"customers": [{"id": "1", "address": "8 High Street"}]}
        with monkeypatch.context() as no_time:
            no_time.setattr(addresses, "_SERVER_SECONDS", 0)
            addresses.ImportPlacer(team.pk, None)(document["customers"])
        stored = storage.create(document, team)
        assert standings(stored)["1"] == "waiting" and not server.asked
        planner_client.post(reverse("edit-addresses", args=[stored.pk]), {"action": "look-up"})
        assert standings(stored) == {"D": "street", "1": "house"} and len(server.asked) == 2
