"""What a driver is told of a new route."""

import pytest

from solver import parse_plan
from solver.replanning.changes import route_changes

A, B, REST = {"customer": "a"}, {"customer": "b"}, {"break": True}
CHARGE = {"station": "s", "charger": "dc50", "kwh": 10}


@pytest.mark.parametrize(
    ("stops", "sentences"),
    [
        ([A | REST, CHARGE, B], []),
        ([A, CHARGE | REST, B], ["The break is now at S."]),
        ([A, CHARGE, B], ["No break is planned now."]),
        ([A | REST, CHARGE | {"kwh": 14}, B], ["Charges more at S."]),
        ([A | REST, CHARGE | {"charger": "ac22", "kwh": 6}, B], ["Uses another charger at S.", "Charges less at S."]),
        ([A | REST, CHARGE | {"not_before": 735}, B], ["The plug at S is booked from 12:15."]),
        ([A | REST, CHARGE | {"station": "t"}, B], ["Now charges at T."]),
        ([B, A | REST], ["The stops come in a new order.", "No charging at S."]),
    ],
)
def test_each_change_is_named(stops, sentences):
    routes = [{"vehicle_type": "van", "depart": 480, "stops": one} for one in ([A | REST, CHARGE, B], stops)]

    assert route_changes(*parse_plan({"routes": routes}).routes, str.upper) == sentences
