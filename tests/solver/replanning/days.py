"""Random days that are planned again, and what must hold of each new plan."""

import random

import pytest

import solver
from solver.model import ReloadStop
from solver.replanning.facts import Facts, stop_keys
from solver.replanning.tracking import follow
from tests.solver.random_scenarios import random_scenario


def morning(seed, customers=12, rush=3):
    """The scenario's data with its rush orders, and the plan that was made without them."""
    draw = random.Random(seed)
    data = random_scenario(seed, customers=customers + rush, workday=True)
    for vehicle in data["vehicle_types"]:
        vehicle["count"] = draw.choice([None, 2, 3])
        if draw.random() < 0.5:
            vehicle["max_trips"] = draw.choice([2, 3])
    early = data | {"customers": data["customers"][:customers]}
    return data, solver.solve(solver.parse_scenario(early), iterations=0, seed=seed)


def random_minute(draw, scenario, plan):
    routes = solver.evaluate(scenario, plan).routes
    moments = [minute for route in routes for visit in route.visits for minute in (visit.arrive, visit.leave)]
    first, last = min(route.depart for route in routes), max(moments)
    return draw.choice(moments) if draw.random() < 0.15 else draw.uniform(max(0, first - 20), (first + 2 * last) / 3)


def random_facts(draw, scenario, plan, at):
    """Marks near their planned times, and some of each kind of trouble."""
    vans = []
    for number, (route, planned) in enumerate(zip(plan.routes, solver.evaluate(scenario, plan).routes, strict=True), 1):
        van, pace = {"route": number}, draw.uniform(0.9, 1.3)
        if draw.random() < 0.6:
            ends = (route.depart + pace * (visit.leave - route.depart) for visit in planned.visits)
            timed = zip(["depart", *stop_keys(route)], [route.depart, *ends], strict=True)
            van["marks"] = [
                {"stop": key, "at": minute, "failed": key.startswith("customer") and draw.random() < 0.2}
                for key, minute in timed
                if minute <= at
            ]
        trouble = [
            {"delays": [{"at": at, "minutes": draw.uniform(10, 180)}]},
            {"readings": [{"at": at, "battery": draw.uniform(0.15, 0.5)}]},
            {"breakdown": {"at": at, "goods_back": draw.choice([None, at + 60])}},
        ]
        vans.append(van | draw.choice([*trouble, {}, {}]))
    stations = [stop.station for route in plan.routes for stop in route.charging_stops]
    return {
        "vans": vans,
        "cancelled": [name for route in plan.routes for name in route.customers if draw.random() < 0.1],
        "outages": [{"station": name, "at": at} for name in set(stations[:1]) if draw.random() < 0.4],
    }


def _trip_of(route, name):
    """Counted from 0, with the index of the stop that begins it."""
    place = next(at for at, stop in enumerate(route.stops) if getattr(stop, "customer", None) == name)
    reloads = [at for at, stop in enumerate(route.stops[:place]) if isinstance(stop, ReloadStop)]
    return len(reloads), reloads[-1] if reloads else None


def _loading(routes, schedules):
    """For each order: its route's index, its trip, and the minute at which that trip's loading begins."""
    found = {}
    for index, (route, schedule) in enumerate(zip(routes, schedules, strict=True)):
        for name in route.customers:
            trip, reload = _trip_of(route, name)
            found[name] = index, trip, schedule.depart if reload is None else schedule.visits[reload].start
    return found


def check_the_past(before, after, was, at, *, broken=(), cancelled=()):
    """`before` and `after` are pairs of routes and their schedules. `was` has each new route's old number."""
    now_is = {number - 1: index for index, number in enumerate(was) if number}
    for old, (route, schedule) in enumerate(zip(*before, strict=True)):
        if schedule.depart > at or old in broken:
            assert old in broken or old not in now_is or after[1][now_is[old]].depart >= at - 1e-6
            continue
        new_route, new = after[0][now_is[old]], after[1][now_is[old]]
        assert (new_route.vehicle_type, new.depart) == (route.vehicle_type, schedule.depart)
        for place, visit in enumerate(schedule.visits):
            if visit.arrive - visit.drive_min >= at - 1e-6:
                break
            assert new.visits[place].arrive == pytest.approx(visit.arrive), (old, place)
            if visit.kind in ("customer", "station") or (visit.kind == "reload" and visit.start <= at):
                assert new_route.stops[place] == route.stops[place]
                assert new.visits[place].start == pytest.approx(visit.start)
    assert all(schedule.depart >= at - 1e-6 for number, schedule in zip(was, after[1], strict=True) if not number)

    loaded, loading = _loading(*before), _loading(*after)
    for name, (old, trip, minute) in loaded.items():
        if minute < at and old not in broken and name not in cancelled:
            assert loading[name][:2] == (now_is[old], trip), f"{name} has left its van"
    for name, (index, trip, minute) in loading.items():
        stays = name in loaded and (now_is.get(loaded[name][0]), loaded[name][1]) == (index, trip)
        assert stays or minute >= at - 1e-3, f"{name} is loaded in the past"


def undisturbed_day(seed):
    """Re-plan twice, with new orders alone. Yields each scenario's data and its plan."""
    data, plan = morning(seed)
    draw, at = random.Random(seed), 0.0
    for known in (14, 15) if plan.routes else ():
        listed = {name for route in plan.routes for name in route.customers} | {one.customer for one in plan.unserved}
        earlier = solver.parse_scenario(data | {"customers": [row for row in data["customers"] if row["id"] in listed]})
        at = max(at, random_minute(draw, earlier, plan))
        for row in data["customers"][len(listed) : known]:
            row |= {"closes": None, "opens": 0} if draw.random() < 0.6 else {}
            row |= {"ready": at} if draw.random() < 0.6 else {}
        later = data | {"customers": data["customers"][:known]}
        scenario = solver.parse_scenario(later)
        new = solver.replan(scenario, plan, at, iterations=draw.choice([0, 0, 20]), seed=seed)

        whole, planned = solver.evaluate(scenario, new), solver.evaluate(earlier, plan)
        assert whole.violations == () and not new.replanned["notes"]
        assert whole.missed <= planned.missed + known - len(listed)
        check_the_past((plan.routes, planned.routes), (new.routes, whole.routes), new.replanned["was"], at)
        yield later, (plan := new)


def troubled_day(seed):
    """Re-plan once, with facts. Returns the new plan, or None if there was nothing to disturb."""
    data, plan = morning(seed)
    if not plan.routes:
        return None
    draw, scenario = random.Random(seed), solver.parse_scenario(data)
    early = scenario.replace(customers=scenario.customers[:12])
    at = random_minute(draw, early, plan)
    facts = random_facts(draw, early, plan, at)
    new = solver.replan(scenario, plan, at, facts=facts, iterations=draw.choice([0, 0, 20]), seed=seed)

    was = new.replanned["was"]
    carried = [van | {"route": was.index(van["route"]) + 1} for van in facts["vans"] if van["route"] in was]
    old_tracks = follow(scenario, plan, Facts.parse(facts), at)[1]
    new_tracks = follow(scenario, new, Facts.parse(facts | {"vans": carried}), at)[1]
    broken = {van["route"] - 1: van["breakdown"] for van in facts["vans"] if "breakdown" in van}
    before, after = (
        ([one.route for one in tracks], [one.schedule for one in tracks]) for tracks in (old_tracks, new_tracks)
    )
    check_the_past(before, after, was, at, broken=broken, cancelled=facts["cancelled"])

    loading = _loading(*after)
    for index, breakdown in broken.items():
        for name in old_tracks[index].on_board(old_tracks[index].finished):
            order = next(row for row in scenario.customers if row.id == name)
            if name in loading and (order.demand or order.volume):
                assert loading[name][2] >= breakdown["goods_back"] - 1e-3
    noted = {note["route"] for note in new.replanned["notes"]}
    for number, one in enumerate(new_tracks, 1):
        ahead = [fault for fault in one.schedule.violations if (fault.stop or 0) > one.begun + 1]
        assert number in noted or one.facts.breakdown or not ahead, ahead
    assert not [one for one in solver.evaluate(scenario, new).violations if one.rule in ("coverage", "count", "trips")]
    return new
