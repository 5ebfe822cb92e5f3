"""`evrp region`, `evrp geocode` and `evrp convert --region`."""

import json

import pytest
from django.core.management import call_command

from tests import town
from tests.mock_server import mirror, serving


@pytest.fixture
def evrp(region, settings, monkeypatch, tmp_path, capsys):
    """`evrp(*words)` gives the exit status and what was printed on each stream."""
    monkeypatch.setenv("EVRP_DATA_DIR", str(settings.EVRP_DATA_DIR))
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            call_command(*words)
        except SystemExit as ending:
            return ending.code, *capsys.readouterr()
        return 0, *capsys.readouterr()

    return run


def test_geocode_answers_every_row_in_order_and_prepares_an_extract_once(evrp, tmp_path):
    (tmp_path / "list.csv").write_text(
        "id;Town;Street;Weight\n007;Millbrook;8 High St;heavy\n007;;;\n9;Eastwick;Nowhere 1;\n"
    )
    town.write(tmp_path, houses=town.HOUSES[:2])
    status, out, said = evrp("geocode", "list.csv", "--region", "wendland.osm")
    first, empty, unknown = json.loads(out)
    position = {name: pytest.approx(degrees, abs=1e-6) for name, degrees in town.at(0.8, -0.01).items()}
    assert first == {"id": "007", "match": "house", "found": "8 High Street, Millbrook 1111"} | position
    assert (status, empty["match"], empty["lat"], unknown["match"]) == (0, "none", None, "town")
    assert "Preparing the region wendland-2" in said
    assert "Preparing" not in evrp("geocode", "list.csv", "--region", "wendland.osm")[2]
    assert evrp("geocode", "list.csv", "--region", "wendlnad")[0] == 2


def test_convert_places_addresses_writes_a_road_matrix_and_refuses_a_doubtful_row(evrp, tmp_path):
    (tmp_path / "day.json").write_text(json.dumps(town.scenario()))
    (tmp_path / "orders.csv").write_text("id;address\na;Mühlnestraße 3\nb;1 Lighthouse Way\n")
    status, out, said = evrp("convert", "day.json", "--customers", "orders.csv", "--region", "wendland")
    travel = json.loads(out)["travel"]
    assert (status, travel["ids"], travel["km"][0]) == (0, ["D", "a", "b"], [0, pytest.approx(0.5, abs=0.01), None])
    assert "is taken for 3 Mühlenstraße" in said and "b: It is cut off" in said

    (tmp_path / "day.json").write_text(json.dumps(town.scenario()).replace("8 High", "80 High"))
    status, out, said = evrp("convert", "day.json", "--region", "wendland")
    assert (status, out) == (2, "") and 'day.json, customers, row 1 (near), "address"' in said


def test_region_finds_estimates_adds_lists_and_removes(evrp, monkeypatch):
    assert "switched off" in evrp("region", "add", "wendland")[2]
    with serving(mirror(town.xml().encode())) as server:
        monkeypatch.setenv("EVRP_REGION_LIST_URL", f"{server.url}/index.json")
        assert "no such file" in evrp("region", "add", "wendland.osm.pbf")[2] and not server.asked
        assert "Atlantic" in evrp("region", "search", "wend")[1]
        assert "of memory" in evrp("region", "add", "wendland", "--dry-run")[1]
        assert "second is ready: 10 addresses" in evrp("region", "add", "wendland", "--name", "second")[1]
    assert evrp("region", "remove", "wendland")[0] == 0
    assert "second" in (listed := evrp("region")[1]) and "wendland" not in listed
