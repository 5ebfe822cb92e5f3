"""Distances by road: from the real OSRM on the invented map, and from a mock of a user's own server."""

import math
import os
import signal
from urllib.parse import parse_qs

import numpy as np
import pytest

from solver.model import InputError
from solver.roads.earth import Point
from solver.roads.matrix import Located, largest, road_matrix
from solver.roads.osrm import embedded
from solver.roads.osrm.client import Router, RouterError
from solver.roads.osrm.graphs import Size
from tests import town
from tests.mock_server import serving


def places(*spots):
    """The first is the depot."""
    return [
        Located("customers" if n else "depots", f"P{n}", None, Point(**town.at(*spot))) for n, spot in enumerate(spots)
    ]


def test_distances_follow_the_roads_and_a_factor_stretches_only_the_times(wendland):
    spots = places((0.2, 0), (2.2, 0), (0, 0.7), (2.2, 0))
    plain, slow = (road_matrix(spots, wendland.router(Size()), time_factor=factor) for factor in (1, 1.5))
    assert plain.km == pytest.approx(
        np.array([[0, 2, 0.9, 2], [2, 0, 2.9, 0], [0.9, 2.9, 0, 2.9], [2, 0, 2.9, 0]]), abs=0.01
    )
    assert 2 / 90 * 60 < plain.minutes[0, 1] < 2 / 20 * 60 and plain.minutes[1, 3] == 0 and not plain.remarks
    assert slow.minutes == pytest.approx(1.5 * plain.minutes) and (slow.km == plain.km).all()


def test_places_off_the_roads_are_named_and_have_no_road(wendland):
    spots = places((0.2, 0), (0.5, -0.3), (4.6, 1), (6.5, 0), (3, -0.5), (50, 0))
    swapped = Located("stations", "S", None, Point(*reversed(spots[0].point)))
    matrix = road_matrix([*spots, swapped], wendland.router(Size()), box=wendland.box)
    said = {remark.place.id: remark.fault for remark in matrix.remarks}
    assert "300 m from the nearest road" in said["P1"] and "too far" in said["P2"]
    assert "to it from a depot" in said["P3"] and "from it back to a depot" in said["P4"]
    assert "outside the region" in said["P5"] and "swapped" in said["S"]
    km = matrix.into({})["travel"]["km"]
    assert km[0] == [0, pytest.approx(0.3, abs=0.01), None, None, pytest.approx(3.3, abs=0.01), None, None]
    assert km[4][0] is None and km[5][5] == 0


def test_a_depot_that_is_cut_off_is_named_unless_it_serves_an_island(wendland):
    def said(spots):
        return {each.place.id: each.fault for each in road_matrix(spots, wendland.router(Size())).remarks}

    spots = places((6.2, 0), (6.8, 0), (0.2, 0), (0.8, 0), (2.2, 0))
    assert list(said(spots)) == ["P0", "P2", "P3", "P4"]
    assert "most other places" in said(spots)["P0"] and "Move the depot" in said(spots)["P2"]
    spots[2] = spots[2]._replace(section="depots")
    assert said(spots) == {}
    assert list(said([spots[0], *spots[2:]])) == ["P0"]


def test_a_route_is_drawn_round_the_corners_and_a_leg_with_no_road_is_not(wendland):
    round_the_corner, back, to_the_island = wendland.router(Size()).ways(
        [each.point for each in places((0.2, 0), (0, 0.7), (0.2, 0), (6.5, 0))]
    )
    assert round_the_corner.km == back.km == pytest.approx(0.9, abs=0.01) and to_the_island is None
    assert round_the_corner.line[1] == [-40, 30]


def test_the_embedded_router_listens_on_loopback_and_comes_back_when_killed(wendland):
    router, points = wendland.router(Size()), [each.point for each in places((0.2, 0), (0.8, 0))]
    router.table(points, points)
    for recover in (embedded.watch, lambda: None):
        process = embedded._servers[wendland._graph(Size())][0].process
        assert process.args[process.args.index("--ip") + 1] == "127.0.0.1"
        os.kill(process.pid, signal.SIGKILL)
        process.wait()
        recover()
        assert router.table(points, points).km[0, 1] == pytest.approx(0.6, abs=0.01)


def test_a_fleet_is_as_tall_and_as_heavy_as_its_largest_vehicles():
    assert largest([{"height_m": 2.6}, {"weight_t": 7.5, "height_m": 1.8}]) == (2.6, 7.5)
    assert largest([{"height_m": 1.8}, {}]) == Size()


def own_server(limit):
    """Its metres are 1,000 times the difference in longitude, and one more going west."""

    def answer(request):
        path, _, query = request.path.partition("?")
        lons = [float(point.split(",")[0]) for point in path.rpartition("/")[2].split(";")]
        asked = parse_qs(query)
        rows, columns = ([lons[int(at)] for at in asked[key][0].split(";")] for key in ("sources", "destinations"))
        if len(rows) * len(columns) > limit**2:
            return 400, {"code": "TooBig"}, {}
        cells = [[1000 * abs(one - other) + (other < one) for other in columns] for one in rows]
        return 200, {"code": "Ok", "distances": cells, "durations": cells, "sources": [{"distance": 1}] * len(rows)}, {}

    return answer


def test_a_users_server_is_asked_within_its_limit_and_after_an_edit_only_about_what_is_new():
    def check(lons):
        matrix = road_matrix([Located("depots", str(lon), None, Point(0, lon)) for lon in lons], router)
        assert matrix.km == pytest.approx(np.array([[abs(a - b) + (b < a) / 1000 for b in lons] for a in lons]))

    with serving(own_server(4)) as server:
        router = Router.at(server.url, table_limit=8)
        check(range(11))
        assert len(server.asked) == 1 + math.ceil(11 / 4) ** 2
        server.asked.clear()
        check([9, 20, 3, 1])
        assert len(server.asked) == 2
        check([1, 20])
        assert len(server.asked) == 2


@pytest.mark.parametrize("answer", [(502, b"Bad gateway", {}), (200, {"code": "Ok"}, {}), (200, [], {})])
def test_a_router_that_is_down_or_talks_nonsense_gives_an_error_and_no_straight_lines(answer):
    with serving(lambda request: answer) as server, pytest.raises(RouterError, match="EVRP_OSRM_URL"):
        road_matrix(places((0, 0), (1, 0)), Router.at(server.url))
    with pytest.raises(RouterError, match="does not answer"):
        road_matrix(places((0, 0), (1, 0)), Router.at(server.url))


def test_more_places_than_a_matrix_holds_are_refused(wendland):
    with pytest.raises(InputError, match="limited to 3,000"):
        road_matrix(places(*[(0, 0)] * 3001), wendland.router(Size()))
