"""A van's day under facts, against times worked out by hand at 60 km/h and 0.25 kWh a km.

East: C1 from 500 to 510, C2 from 540 to 550, S1 at 560. North: C3 from 495 to 505, C4 from 520 to 530, back at 560.
"""

import pytest

from solver import InputError, evaluate, parse_plan
from solver.replanning.facts import Facts
from solver.replanning.forecast import forecast
from solver.replanning.tracking import follow


@pytest.fixture
def at(small_scenario, small_plan):
    def tracked(minute, route=2, outages=(), **own):
        facts = Facts.parse({"vans": [{"route": route, **own}], "outages": outages})
        return follow(small_scenario, small_plan, facts, minute)[1][route - 1]

    return tracked


def leaves(track):
    return [visit.leave for visit in track.schedule.visits]


def test_without_facts_the_day_is_the_evaluators(at, small_scenario, small_plan):
    assert at(515, route=1).schedule == evaluate(small_scenario, small_plan).routes[0]
    assert [(one.departed, one.finished, one.begun) for one in map(at, (479, 480, 504, 505, 559, 560))] == [
        (False, 0, 0), (True, 0, 1), (True, 0, 1), (True, 1, 2), (True, 2, 3), (True, 3, 3),
    ]  # fmt: skip


def test_a_mark_moves_all_that_follows(at):
    assert leaves(at(521, marks=[{"stop": "customer:C3", "at": 520}])) == [520, 545, 575]
    assert leaves(at(501, marks=[{"stop": "customer:C3", "at": 500}])) == [500, 525, 555]


def test_a_van_that_reports_has_not_done_what_it_has_not_marked(at):
    track = at(620, marks=[{"stop": "customer:C3", "at": 505}])

    assert (track.finished, leaves(track), track.schedule.visits[1].late_min) == (1, [505, 620, 650], 10)


def test_stops_count_in_the_order_marked_and_one_passed_over_is_still_on_board(at):
    passed = at(525, marks=[{"stop": "customer:C4", "at": 520}])
    swapped = at(550, marks=[{"stop": "customer:C4", "at": 520}, {"stop": "customer:C3", "at": 545}])

    assert (passed.route.customers, passed.on_board(passed.finished)) == (("C4", "C3"), ("C3",))
    assert leaves(passed) == leaves(swapped) == [520, 545, 560]


def test_a_trip_with_no_marks_is_over_once_a_later_one_has_a_mark(small_scenario):
    def tracked(*marks):
        stops = [{"customer": "C3"}, {"customer": "C4"}, {"depot": "D"}, {"customer": "C1"}, {"customer": "C2"}]
        plan = parse_plan({"format": "evrp-plan/1", "routes": [{"vehicle_type": "van", "depart": 480, "stops": stops}]})
        facts = Facts.parse({"vans": [{"route": 1, "marks": [{"stop": key, "at": at} for key, at in marks]}]})
        track = follow(small_scenario, plan, facts, 600)[1][0]
        return track.on_board(track.finished)

    assert tracked(("customer:C1", 590)) == ("C2",)
    assert tracked(("customer:C2", 590)) == ("C1",)
    assert tracked(("customer:C3", 505), ("customer:C1", 590)) == ("C4", "C2")


@pytest.mark.parametrize(
    ("reported", "expected"),
    [(400, [505, 530, 560]), (470, [525, 550, 580]), (490, [535, 560, 590]), (525, [505, 560, 590])],
)
def test_a_delay_counts_from_when_it_is_reported(at, reported, expected):
    assert leaves(at(reported, delays=[{"at": reported, "minutes": 30}])) == expected


def test_a_later_mark_outdates_a_delay(at):
    track = at(516, delays=[{"at": 490, "minutes": 60}], marks=[{"stop": "customer:C3", "at": 515}])
    assert leaves(track) == [515, 540, 570]


def test_a_low_battery_is_made_up_at_the_next_charger(at):
    # Half way from C1 to C2 it has 9 kWh, not 11.25, so it reaches S1 with 2.75. The plan leaves there with 10.
    station = at(525, route=1, readings=[{"at": 525, "battery": 0.45}]).schedule.visits[2]
    assert (station.arrive_kwh, station.leave_kwh) == (pytest.approx(2.75), pytest.approx(10))


def test_a_dead_charger_gives_nothing_and_the_forecast_sees_the_van_stranded(at, small_scenario, small_plan):
    assert at(500, route=1, outages=[{"station": "S1"}]).schedule.visits[2].leave_kwh == 5

    facts = Facts.parse({"outages": [{"station": "S1"}]})
    assert forecast(*follow(small_scenario, small_plan, facts, 515), facts).stranded == {0: 1, 1: 0}


def test_the_forecast_starts_where_the_vans_are(small_scenario, small_plan):
    facts = Facts.parse({"vans": [{"route": 2, "marks": [{"stop": "customer:C3", "at": 592}]}]})
    late = forecast(*follow(small_scenario, small_plan, facts, 593), facts).late

    assert late == {"C4": (1, pytest.approx(7))}


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"vans": [{"route": 3}]}, "no route 3"),
        ({"vans": [{"route": 1}, {"route": 1}]}, "listed twice"),
        ({"vans": [{"route": 1, "marks": [{"stop": "customer:C3"}]}]}, 'no stop "customer:C3"'),
        ({"cancelled": ["C7"]}, 'no customer "C7"'),
        ({"outages": [{"station": "S2"}]}, 'no station "S2"'),
    ],
)
def test_facts_about_nothing_are_refused(small_scenario, small_plan, facts, message):
    with pytest.raises(InputError, match=message):
        Facts.parse(facts).check(small_scenario, small_plan)
