"""Expected waits, against the queueing formulas."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from solver.model import InputError, QueueProfile, parse_scenario
from solver.model.waits import WaitCurve, expected_waits, occupancy, store, wait_curve
from solver.model.waits.birth_death import PublicQueue
from solver.model.waits.day_by_day import transient_waits


def profile(*steps, max_waiting=None):
    return QueueProfile(id="public", mean_service_min=30, arrivals_per_hour=steps, max_waiting=max_waiting)


@pytest.fixture
def built(monkeypatch, tmp_path):
    """Nothing is kept yet. Lists the queues whose tables are worked out."""
    queues = []

    def noting(wanted):
        queues.extend(wanted := list(wanted))
        return transient_waits(wanted)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(store, "memory", store._Memory())
    monkeypatch.setattr(store, "transient_waits", noting)
    return queues


def erlang_c_min(load, plugs):
    waiting = load**plugs / math.factorial(plugs) * plugs / (plugs - load)
    return waiting / (waiting + sum(load**n / math.factorial(n) for n in range(plugs))) * 30 / (plugs - load)


@pytest.mark.parametrize("model", ["steady", "transient"])
@pytest.mark.parametrize(("per_hour", "plugs"), [(1, 1), (1.8, 1), (3, 2), (14, 8), (0, 1)])
def test_constant_traffic_waits_as_erlang_c_says(model, per_hour, plugs):
    curve = wait_curve(profile((0, per_hour)), plugs, model, 1440)
    assert [curve.at(minute) for minute in (0, 333.3, 2000)] == pytest.approx(
        [erlang_c_min(per_hour / 2, plugs)] * 3, abs=1e-4
    )


def test_a_steady_wait_jumps_up_and_drains_by_a_minute_a_minute_past_midnight():
    curve = wait_curve(profile((0, 1), (1260, 1.8), (1380, 1)), 1, "steady", 1440)
    minutes = (1259.9, 1260, 1379.9, 1400.5, 1440 + 100, 200)
    assert [curve.at(minute) for minute in minutes] == pytest.approx([30, 270, 270, 249.5, 110, 30])


def test_a_transient_rush_hour_climbs_far_less_than_the_steady_270_minutes():
    curve = wait_curve(profile((0, 1), (600, 1.8), (720, 1)), 1, "transient", 1440)
    assert (curve.at(600), curve.at(720)) == pytest.approx((30.0965, 59.5554), abs=1e-3)


@pytest.mark.parametrize(
    "curve",
    [
        wait_curve(profile((0, 0.1), (500, 1.9), (560, 0)), 1, "steady", 1440),
        wait_curve(profile((0, 0.1), (500, 9), (560, 0)), 1, "transient", 1440),
        WaitCurve.from_minutes(np.random.default_rng(0).uniform(0, 50, 1440)),
    ],
)
def test_arriving_later_never_means_starting_earlier(curve):
    assert np.diff([minute + curve.at(minute) for minute in np.arange(0, 1500, 0.25)]).min() >= -1e-9


def test_a_rush_hour_beyond_capacity_needs_the_transient_model(small_document):
    small_document["queue_profiles"][0]["arrivals_per_hour"] = [[0, 0.4], [480, 2.5], [600, 0.4]]
    assert expected_waits(parse_scenario(small_document))["S1", "dc50"].at(600) > 30
    with pytest.raises(InputError, match=r'From 08:00 to 10:00.*"transient"'):
        expected_waits(parse_scenario(small_document | {"rules": {"wait_model": "steady"}}))
    small_document["queue_profiles"][0]["arrivals_per_hour"] = [[0, 2]]
    with pytest.raises(InputError, match="never clears"):
        expected_waits(parse_scenario(small_document))


def test_waits_are_worked_out_on_one_thread_and_leave_the_callers_setting(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, solve = set(), np.linalg.solve
    monkeypatch.setattr(np.linalg, "solve", lambda *given: seen.update(threads()) or solve(*given))
    with threadpool_limits(2):
        before = threads()
        occupancy(profile((0, 0.123)), 1, 1440)
        assert seen <= {1} and bool(seen) == bool(before) and threads() == before


@pytest.mark.parametrize("model", ["steady", "transient"])
@pytest.mark.parametrize(
    ("per_hour", "plugs", "max_waiting"), [(1, 1, 0), (2, 1, 3), (9, 2, 1), (3, 2, 60), (500, 4, 30), (0, 1, 2)]
)
def test_a_finite_queue_is_as_its_formula_says_at_any_rate(model, per_hour, plugs, max_waiting):
    load = per_hour / 2
    present = np.arange(plugs + max_waiting + 1)
    weights = np.array([load**n / math.factorial(min(n, plugs)) / plugs ** max(0, n - plugs) for n in present.tolist()])
    chances = weights / weights.sum()
    public = profile((0, per_hour), max_waiting=max_waiting)
    found = occupancy(public, plugs, 1440)[700]

    assert wait_curve(public, plugs, model, 1440).at(700.5) == pytest.approx(
        chances @ np.maximum(0, present - plugs + 1) * 30 / plugs, abs=1e-4
    )
    assert np.pad(found, (0, len(present) - len(found))) == pytest.approx(chances, abs=1e-6)


def test_a_plug_with_no_waiting_fills_and_empties_exponentially():
    curve = wait_curve(profile((0, 0), (600, 6), (660, 0), max_waiting=0), 1, "transient", 1440)
    busy_at_660 = 6 / 8 * (1 - math.exp(-8))

    assert curve.at(610) == pytest.approx(30 * 6 / 8 * (1 - math.exp(-8 / 6)), abs=1e-5)
    assert curve.at(705) == pytest.approx(30 * busy_at_660 * math.exp(-1.5), abs=1e-5)


def test_drivers_who_give_up_make_any_rate_valid(small_document):
    small_document["queue_profiles"][0] |= {"arrivals_per_hour": [[0, 1e6]], "max_waiting": 2}
    for model in ("steady", "transient"):
        waits = expected_waits(parse_scenario(small_document | {"rules": {"wait_model": model}}))
        assert waits["S1", "dc50"].at(600) == pytest.approx(3 * 30, abs=1e-3)


def test_following_the_days_agrees_with_a_long_queues_periodic_state_and_is_the_same_in_any_company(monkeypatch):
    random, queues = np.random.default_rng(1), []
    for index in range(24):
        plugs, minutes, day = int(random.choice([1, 2, 6])), float(random.choice([2, 30, 200])), [1440, 333][index % 2]
        starts = [0, *sorted(random.choice(np.arange(1, day), index % 5, replace=False).tolist())]
        rates = random.exponential(size=len(starts))
        rates *= random.uniform(0.05, 0.6) * plugs * 60 / minutes / np.average(rates, weights=np.diff([*starts, day]))
        steps = tuple(zip(starts, rates.tolist(), strict=True))
        queues.append(PublicQueue(steps, minutes, [None, None, 2][index % 3], plugs, day))
    together = transient_waits(queues)
    assert all((transient_waits([queue])[queue] == together[queue]).all() for queue in queues)

    monkeypatch.setattr("solver.model.waits.day_by_day._MOST_BLOCKS", 0)
    monkeypatch.setattr("solver.model.waits.birth_death._NEGLIGIBLE_MIN", 1e-9)
    for queue, waits in transient_waits(queues).items():
        assert together[queue] == pytest.approx(waits, abs=3e-5)


def test_a_table_is_built_when_first_read_and_shared_by_equal_traffic(small_document, built):
    (busy,), (station,) = small_document["queue_profiles"], small_document["stations"]
    small_document["queue_profiles"] += [busy | {"id": "same"}, busy | {"id": "other", "mean_service_min": 20}]
    small_document["stations"] += [
        station | {"id": name, "chargers": [{"type": "dc50", "queue": name}]} for name in ("same", "other")
    ]
    waits = expected_waits(parse_scenario(small_document))
    assert ("S1", "dc50") in waits and waits.get(("S1", "ac")) is None and len(list(waits)) == 3
    assert built == []

    assert waits["S1", "dc50"] is waits["same", "dc50"] and len(built) == 1
    assert len(set(expected_waits(parse_scenario(small_document)).values())) == len(built) == 2


def test_threads_that_want_one_table_build_it_once(built):
    with ThreadPoolExecutor(8) as pool:
        curves = set(pool.map(lambda _: wait_curve(profile((0, 1.3)), 1, "transient", 1440), range(8)))
    assert len(curves) == len(built) == 1


def test_another_process_finds_a_kept_table_and_rebuilds_a_damaged_or_displaced_one(built, monkeypatch):
    def in_a_new_process(per_hour):
        monkeypatch.setattr(store, "memory", store._Memory())
        return wait_curve(profile((0, per_hour)), 1, "transient", 1440).at(0)

    monkeypatch.setattr(store, "_FILES", 1)
    assert in_a_new_process(1) == in_a_new_process(1) and len(built) == 1

    (file,) = store.folder().iterdir()
    file.write_bytes(file.read_bytes()[:-8])
    assert [in_a_new_process(rate) for rate in (1, 0.5, 1)] == pytest.approx([30, 10, 30], abs=1e-4)
    assert len(built) == 4 and list(store.folder().iterdir()) == [file]


def test_memory_keeps_the_most_recently_used_tables_only(built, monkeypatch):
    monkeypatch.setattr(store, "_KEPT_MINUTES", 2 * 1440)
    first, second, again, _ = (wait_curve(profile((0, rate)), 1, "steady", 1440) for rate in (1, 0.5, 1, 0.2))

    assert first is again is wait_curve(profile((0, 1)), 1, "steady", 1440)
    assert second is not wait_curve(profile((0, 0.5)), 1, "steady", 1440)
