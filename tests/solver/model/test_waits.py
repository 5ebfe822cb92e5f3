"""Expected waits, against the queueing formulas."""

import math

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from solver.model import InputError, QueueProfile, parse_scenario
from solver.model.waits import WaitCurve, expected_waits, wait_curve


def profile(*steps):
    return QueueProfile(id="public", mean_service_min=30, arrivals_per_hour=steps)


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
        wait_curve(profile((0, 0.123)), 1, "transient", 1440)
        assert seen <= {1} and bool(seen) == bool(before) and threads() == before
