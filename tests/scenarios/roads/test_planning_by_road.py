"""A stored scenario in a region: its matrix, its plans' shapes and its public chargers."""

import datetime
import json

import pytest
from django.urls import reverse

from scenarios import jobs, storage
from scenarios.roads.sources import sources
from solver.model import InputError, Travel, parse_plan
from tests import town
from tests.mock_server import serving

PLAN = parse_plan(
    {"routes": [{"vehicle_type": "van", "depart": 0, "stops": [{"customer": "near"}, {"customer": "across"}]}]}
)


def leg(stored, end="across"):
    return Travel(storage.load(stored)).leg("D", end)


def checks(client, stored):
    return client.get(reverse("scenario-checks", args=[stored.pk])).text


def route_line(client, run):
    route = json.loads(client.get(reverse("plan-export", args=[run.pk, "geojson"])).content)["features"][0]
    return route["geometry"]["coordinates"], route["properties"]["follows_roads"]


def test_the_matrix_follows_an_edit_and_an_old_plan_does_not(on_roads, planner, planner_client):
    assert leg(on_roads)[0] == pytest.approx(2, abs=0.01)
    run = jobs.store_plan(on_roads, planner, PLAN)
    assert run.cost == pytest.approx(4, abs=0.02) and not run.is_outdated

    on_roads.customers.filter(key="across").update(**town.at(2, 1))
    assert leg(on_roads)[0] == pytest.approx(2.8, abs=0.01)
    assert Travel(run.load_scenario()).leg("D", "across")[0] == pytest.approx(2, abs=0.01)

    on_roads.customers.filter(key="across").update(**town.at(6.5, 0))
    assert "is cut off" in checks(planner_client, on_roads)
    assert storage.load(on_roads).travel.km[0][2] is None


def test_a_tall_van_goes_round_the_low_bridge_and_is_drawn_so_for_good(on_roads, planner, planner_client, prepare):
    on_roads.vehicle_types.update(height_m=2.6)
    assert "are being prepared" in checks(planner_client, on_roads)
    prepare()
    assert leg(on_roads)[0] == pytest.approx(6, abs=0.02) and "prepared" not in checks(planner_client, on_roads)

    run = jobs.store_plan(on_roads, planner, PLAN)
    line, follows_roads = route_line(planner_client, run)
    assert follows_roads and pytest.approx(list(town.at(1, 2).values())[::-1], abs=1e-6) in line
    sources().regions.remove("wendland")
    assert route_line(planner_client, run) == (line, True)
    with pytest.raises(InputError, match="no region covers it"):
        storage.load(on_roads)


def test_a_road_of_another_length_than_the_plans_is_not_drawn(on_roads, planner, planner_client):
    scenario = storage.load(on_roads)
    longer = scenario.travel.replace(km=tuple(tuple(2 * km for km in row) for row in scenario.travel.km))
    run = jobs.store_plan(on_roads, planner, PLAN, scenario=scenario.replace(travel=longer))
    line, follows_roads = route_line(planner_client, run)
    assert len(line) == 4 and not follows_roads


def test_the_planner_chooses_a_time_factor_or_straight_lines_and_a_copy_keeps_that(on_roads, planner_client):
    url, (km, minutes) = reverse("edit-roads", args=[on_roads.pk]), leg(on_roads)
    assert planner_client.post(url, {"by_road": "yes", "time_factor": "9"}).status_code == 200
    planner_client.post(url, {"by_road": "yes", "time_factor": "1,5"})
    assert leg(storage.duplicate(on_roads)) == pytest.approx((km, 1.5 * minutes))
    planner_client.post(url, {"by_road": "no", "time_factor": "1"})
    assert storage.load(on_roads).travel.metric == "great_circle"


def test_a_plan_of_straight_lines_is_outdated_once_a_region_covers_it(on_roads, region, planner):
    record = region.folder.parent / "region.json"
    hidden = record.rename(record.with_suffix(".away"))
    run = jobs.store_plan(on_roads, planner, PLAN)
    hidden.rename(record)
    later = jobs.store_plan(on_roads, planner, PLAN)
    on_roads.refresh_from_db()
    assert run.is_outdated and not later.is_outdated


def test_a_router_that_is_down_stops_planning_with_a_message(on_roads, configure, planner_client):
    with serving(lambda request: (503, b"", {})) as server:
        configure(EVRP_OSRM_URL=server.url)
        page = planner_client.post(reverse("scenario-detail", args=[on_roads.pk]), {"seconds": "1"})
        assert "The road router at 127.0.0.1" in page.text and "The road router" in checks(planner_client, on_roads)
    assert not on_roads.runs.exists()


def test_public_chargers_come_with_hours_and_connectors_once_their_power_is_known(on_roads, planner_client):
    url = reverse("public-chargers", args=[on_roads.pk])
    page = planner_client.get(url)
    ticked = {"station": [line.station.id for line in page.context["lines"]], "traffic": "busy"}
    assert len(ticked["station"]) == 2 and "1 private" in page.text and "1 for bicycles" in page.text
    assert "<b>Town" not in page.text and "has no power for" in planner_client.post(url, ticked).text
    assert not on_roads.stations.exists()

    planner_client.post(url, ticked | {"usual": "11 kW"})
    scenario = storage.load(on_roads)
    kinds = {kind.id: (kind.curve[0][1], set(kind.connectors), kind.ac) for kind in scenario.charger_types}
    assert {
        station.name: (station.opens, station.closes, station.chargers[0].plugs, *kinds[station.chargers[0].type])
        for station in scenario.stations
    } == {
        "Market, Millbrook": (420, 1140, 2, 50, {"CCS", "CHAdeMO"}, False),
        "<b>Town</b>, Eastwick": (0, None, 4, 11, {"Type 2"}, True),
    }
    assert planner_client.get(url).context["lines"] == []

    on_roads.stations.all().delete()
    on_roads.date = datetime.date(2027, 1, 3)  # A Sunday.
    on_roads.save()
    assert [line.station.name for line in planner_client.get(url).context["lines"] if not line.ticked] == [
        "Market, Millbrook"
    ]
