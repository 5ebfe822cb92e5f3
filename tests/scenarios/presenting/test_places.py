import math

import pytest

from scenarios.presenting.places import map_data
from solver.model import parse_scenario

VAN = {"id": "van", "depot": "D", "battery_kwh": 50, "kwh_per_km": 0.2}


def test_a_matrix_without_coordinates_is_laid_out_to_scale_and_called_schematic():
    travel = {"metric": "matrix", "ids": ["D", "A", "B"], "km": [[0, 3, 4], [3, 0, 5], [4, 5, 0]]}
    rows = {"depots": [{"id": "D"}], "customers": [{"id": "A"}, {"id": "B"}], "vehicle_types": [VAN]}
    data = map_data(parse_scenario({"format": "evrp-scenario/1", "travel": travel, **rows}))
    assert data["kind"] == "schematic"
    assert math.dist(data["places"]["A"]["at"], data["places"]["B"]["at"]) == pytest.approx(5)


def test_points_on_the_globe_have_longitude_first():
    rows = {"depots": [{"id": "D", "lat": 52, "lon": -1}], "customers": [], "vehicle_types": [VAN]}
    data = map_data(parse_scenario({"format": "evrp-scenario/1", "travel": {"metric": "great_circle"}, **rows}))
    assert (data["kind"], data["places"]["D"]["at"]) == ("geo", (-1, 52))
