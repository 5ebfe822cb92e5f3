"""Re-planning: properties of random days, and the small day with one thing gone wrong."""

import os

import pytest

import solver
from solver.replanning.facts import Facts
from solver.replanning.tracking import follow
from tests.solver.replanning.days import troubled_day, undisturbed_day

SEEDS = range(int(os.environ.get("REPLAN_SEEDS", "10")))


@pytest.mark.parametrize("seed", [*SEEDS, 26])
def test_with_new_orders_alone_the_past_stands_and_the_whole_day_is_valid(seed):
    assert all(plan.replanned["at"] >= 0 for _, plan in list(undisturbed_day(seed)))


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_goes_wrong_the_past_stands_and_no_parcel_changes_vans_on_the_road(seed):
    troubled_day(seed)


@pytest.fixture
def replan(small_document, small_plan):
    """At 08:35, van 1 is on its way from C1 to C2, and van 2 from C3 to C4. Changes to `small_document` count."""

    def again(at=515, plan=small_plan, **facts):
        return solver.replan(solver.parse_scenario(small_document), plan, at, facts=facts, iterations=20)

    return again


def stops(plan):
    names = ("customer", "station", "depot")
    return [
        [next(vars(stop)[name] for name in names if name in vars(stop)) for stop in one.stops] for one in plan.routes
    ]


def test_a_day_that_goes_to_plan_is_left_alone(replan, small_plan):
    assert replan().routes == small_plan.routes


def test_a_rush_order_waits_for_a_reload_though_a_van_passes_its_door(replan, small_document):
    small_document["vehicle_types"][0] |= {"count": 2, "max_trips": 2}
    small_document["customers"].append({"id": "rush", "x": 0, "y": 5})

    assert stops(replan())[1] == ["C3", "C4", "D", "rush"]


def test_a_van_that_is_back_takes_a_rush_order_only_once_that_is_ready(replan, small_document):
    small_document["vehicle_types"][0] |= {"count": 2, "max_trips": 2}
    small_document["customers"].append({"id": "rush", "x": 0, "y": 5})
    assert 'With "ready" at 15:00' in replan(900).unserved[0].reason

    small_document["customers"][-1]["ready"] = 900
    assert stops(replan(900))[1] == ["C3", "C4", "D", "rush"]


def test_a_van_that_has_reported_back_goes_out_again_from_then(replan, small_document):
    small_document["vehicle_types"][0] |= {"count": 2, "max_trips": 2}
    small_document["customers"].append({"id": "rush", "x": 0, "y": 5})
    facts = {"vans": [{"route": 2, "marks": [{"stop": "end:1", "at": 575, "battery": 0.2}]}]}
    plan = replan(580, **facts)

    track = follow(solver.parse_scenario(small_document), plan, Facts.parse(facts), 580)[1][1]
    reload = track.schedule.visits[2]
    assert (stops(plan)[1], track.finished) == (["C3", "C4", "D", "rush"], 2)
    assert (reload.arrive, reload.start, reload.leave_kwh) == (575, 580, 4)


def test_a_cancelled_order_is_dropped_unless_the_van_has_set_out_for_it(replan):
    early, late = replan(490, cancelled=["C4"]), replan(515, cancelled=["C4"])

    assert (stops(early)[1], early.unserved[0].reason) == (["C3"], "Cancelled.")
    assert stops(late)[1] == ["C3", "C4"] and "has set out for it" in late.replanned["notes"][0]["text"]


def test_a_customer_that_has_gone_from_the_scenario_is_cancelled_but_not_in_the_past(replan, small_document):
    del small_document["customers"][3]
    assert stops(replan(490))[1] == ["C3"]
    with pytest.raises(solver.InputError, match='lacks "C4"'):
        replan(515)


def test_goods_on_board_are_delivered_past_a_hard_window_and_the_plan_says_so(replan):
    plan = replan(490, vans=[{"route": 1, "delays": [{"at": 490, "minutes": 200}]}])

    assert plan.routes[0].customers == ("C1", "C2") and not plan.unserved
    assert "Reaches C2 20 minutes after 12:00" in plan.replanned["notes"][0]["text"]


def test_a_low_battery_brings_the_charging_forward(replan):
    # With 7 kWh at C1 the van reaches the station, 5 kWh away, but not C2, 7.5 kWh away.
    plan = replan(505, vans=[{"route": 1, "readings": [{"at": 505, "battery": 0.35}]}])

    assert stops(plan)[0][:3] == ["C1", "S1", "C2"] and not plan.replanned["notes"]


def test_a_dead_charger_is_replaced_by_another(replan, small_document):
    assert "No charging was found" in replan(outages=[{"station": "S1"}]).replanned["notes"][0]["text"]

    small_document["stations"].append({"id": "S2", "x": 35, "y": 2, "chargers": [{"type": "dc50"}]})
    assert stops(replan(outages=[{"station": "S1"}]))[0] == ["C1", "C2", "S2"]


def test_a_broken_vans_goods_leave_again_only_once_they_are_back(replan):
    waiting = replan(vans=[{"route": 2, "breakdown": {"at": 510}}])
    assert stops(waiting)[1] == ["C3"] and "on a broken van" in waiting.unserved[0].reason

    plan = replan(540, waiting, vans=[{"route": 2, "breakdown": {"at": 510, "goods_back": 620}}])
    assert (stops(plan)[1:], plan.routes[2].depart, plan.replanned["was"]) == ([["C3"], ["C4"]], 620, [1, 2, None])


@pytest.mark.parametrize(("offset_km", "reordered"), [(0.5, False), (25, True)])
def test_stops_change_order_only_for_a_gain_that_is_worth_it(small_document, offset_km, reordered):
    """The plan visits the last two the wrong way round, which costs twice the offset."""
    small_document["vehicle_types"][0] |= {"kwh_per_km": 0, "fixed_cost": 20}
    points = [("A", 10), ("B", 20), ("far", 21 + offset_km), ("near", 21), ("end", 60)]
    small_document["customers"] = [{"id": name, "x": x, "y": 0} for name, x in points]
    small_document["vehicle_types"][0]["returns"] = False
    route = {"vehicle_type": "van", "depart": 480, "stops": [{"customer": name} for name, _ in points]}
    plan = solver.replan(
        solver.parse_scenario(small_document), solver.parse_plan({"routes": [route]}), 481, iterations=50
    )

    assert plan.routes[0].customers[2:4] == (("near", "far") if reordered else ("far", "near"))


def test_pinned_customers_stay_on_their_van_while_the_rest_is_searched(small_document):
    small_document["vehicle_types"][0] |= {"count": 2, "kwh_per_km": 0}
    scenario = solver.parse_scenario(small_document)
    routes = [
        {"vehicle_type": "van", "depart": 480, "stops": [{"customer": c} for c in pair]}
        for pair in (("C3", "C1"), ("C4", "C2"))
    ]
    start = solver.parse_plan({"routes": routes})

    def pairs(**pins):
        plan = solver.solve(scenario, start=start, iterations=100, **pins)
        assert solver.evaluate(scenario, plan).feasible
        return sorted(sorted(route.customers) for route in plan.routes)

    assert pairs() == [["C1", "C2"], ["C3", "C4"]]
    assert pairs(pinned=["C1", "C3"]) == [["C1", "C3"], ["C2", "C4"]]
    assert ["C1", "C2"] not in pairs(pinned=["C1", "C2"])
    with pytest.raises(solver.InputError, match='"C9" is not'):
        pairs(pinned=["C9"])
