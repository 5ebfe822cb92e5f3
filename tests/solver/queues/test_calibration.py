"""Fitting queue profiles to sessions."""

import heapq
import json
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from solver.formats.logs.reader import read_log_table, read_sessions
from solver.formats.logs.sessions import Session, SessionLog
from solver.model import QueueProfile
from solver.queues.calibration import calibrate
from solver.queues.results import Calibration

MONDAY = datetime(2024, 1, 1)
WEEKDAY = [(0, 0.5), (420, 3.0), (690, 1.5), (990, 4.0), (1170, 1.0)]
WEEKEND = [(0, 0.3), (600, 2.0), (1080, 0.3)]


def simulated(days, *, plugs=4, minutes=None, station="Mill Lane", rates=(WEEKDAY, WEEKEND), max_waiting=None):
    """A first come, first served queue. As in a real log, a session starts when its driver gets a plug."""
    random = np.random.default_rng(7)
    free_at, sessions, begun = [(0.0, str(plug)) for plug in range(plugs)], [], []
    for day in days:
        steps = rates[day % 7 >= 5]
        for (start, rate), end in zip(steps, [*(start for start, _ in steps[1:]), 1440], strict=True):
            for arrival in np.sort(random.uniform(start, end, random.poisson(rate * (end - start) / 60))):
                now = 1440 * day + arrival
                if (
                    max_waiting is not None
                    and free_at[0][0] > now
                    and sum(at > now for at in begun[-9:]) >= max_waiting
                ):
                    continue
                free, plug = heapq.heappop(free_at)
                begun.append(begins := max(now, free))
                length = minutes(random) if minutes else random.exponential(25)
                heapq.heappush(free_at, (begins + length, plug))
                sessions.append(Session(station, "", MONDAY + timedelta(minutes=begins), length, plug, "dc"))
    return sessions


def fitted(sessions):
    return calibrate(SessionLog("log.csv", sessions)).chargers


def by_minute(steps):
    starts, rates = zip(*steps, strict=True)
    return np.repeat(rates, np.diff([*starts, 1440]))


def test_recovers_the_rates_of_a_simulated_log():
    """Half a year, written to a file with day-first dates and read back, gives the rates that made it."""
    lines = [
        f"{one.station},{one.start:%d/%m/%Y %H:%M:%S},{one.start + timedelta(minutes=one.minutes):%d/%m/%Y %H:%M:%S}"
        for one in simulated(range(182))
    ]
    table = read_log_table("\n".join(["Station,Start,End", *lines]).encode(), "log.csv")
    (fit,) = calibrate(read_sessions(table)).chargers

    for day, true in ((fit.weekday, WEEKDAY), (fit.weekend, WEEKEND)):
        error = np.abs(by_minute(day.arrivals_per_hour) - by_minute(true))
        sampling_error = (len(true) / day.sessions) ** 0.5 * by_minute(true).mean()
        assert error.mean() < 1.5 * sampling_error
        assert {start for start, _ in true} <= {start for start, _ in day.arrivals_per_hour}
        assert len(day.arrivals_per_hour) <= len(true) + 1
    assert (fit.weekday.days, fit.weekend.days) == (130, 52)
    assert fit.service.mean_min == pytest.approx(25, rel=0.03)
    assert fit.plugs == 4
    assert fit.max_waiting is None and fit.check.verdict == "held"
    assert [warning[:32] for warning in fit.warnings] == ["No column names the charge point"]


def test_days_on_which_nothing_was_logged_do_not_dilute_the_rates():
    (fit,) = fitted(simulated([*range(28), *range(84, 112)]))

    assert fit.days_left_out == 56
    assert by_minute(fit.weekday.arrivals_per_hour).mean() == pytest.approx(by_minute(WEEKDAY).mean(), rel=0.06)
    assert "seems to have been off: 56" in fit.warnings[-1]


def test_a_station_that_opened_later_counts_from_its_opening():
    old, new = fitted(simulated(range(28)) + simulated(range(21, 28), station="New"))

    assert (old.weekday.days, new.weekday.days) == (20, 5)


def test_quiet_days_are_not_taken_for_outages():
    """A workplace is empty each weekend, and a village charger on most days."""
    (office,) = fitted(simulated(range(26), rates=(WEEKDAY, [(0, 0.0)])))
    (village,) = fitted(simulated(range(200), rates=([(0, 0.02)], [(0, 0.02)])))

    assert (office.days_left_out, office.weekend.arrivals_per_hour) == (0, [(0, 0.0)])
    assert village.days_left_out == 0


def test_a_log_that_begins_late_at_night_does_not_count_that_whole_day():
    """One session an hour from Monday 23:00 to Tuesday 23:00 is 25 in 24.5 hours, not in 48."""
    (fit,) = fitted([Session("S", "", MONDAY + timedelta(hours=hour), 10) for hour in range(23, 48)])

    assert fit.weekday.arrivals_per_hour == [(0, pytest.approx(25 / 24.5, abs=1e-3))]
    assert fit.weekend is None


@pytest.mark.parametrize(
    ("minutes", "effect"),
    [(lambda _: 25.0, "only 50% of those planned"), (lambda random: random.lognormal(2, 1.4), "times those planned")],
)
def test_warns_of_session_lengths_far_from_exponential(minutes, effect):
    """Equal sessions halve the wait, by the Pollaczek-Khinchine formula."""
    (fit,) = fitted(simulated(range(28), minutes=minutes))

    assert fit.service.far_from_exponential
    assert effect in fit.warnings[0]


def test_warns_where_drivers_must_have_given_up():
    calibration = calibrate(SessionLog("log.csv", simulated(range(28), plugs=1)))

    assert calibration.chargers[0].plugs == 1
    assert "waited or left" in calibration.chargers[0].warnings[0]
    assert "gave up" in calibration.notes[0]


def test_a_handover_rounded_to_the_minute_is_not_a_second_plug():
    (fit,) = fitted([Session("S", "", MONDAY, 31), Session("S", "", MONDAY + timedelta(minutes=30), 20)])

    assert fit.plugs == 1


def test_profiles_are_valid_rows_with_ids_of_their_own():
    sessions = [Session(name, "", MONDAY + timedelta(hours=9), 20) for name in ("A-1", "a 1", "=?", "x" * 200)]
    profiles = calibrate(SessionLog("log.csv", sessions)).to_dict()["queue_profiles"]

    assert len({QueueProfile.parse(profile).id for profile in profiles}) == 4


def rapid(random):
    return random.gamma(3, 8)


def without_ids(sessions):
    return [replace(session, point="", connector="") for session in sessions]


@pytest.mark.parametrize(("plugs", "max_waiting"), [(1, 0), (1, 1), (2, 2)])
def test_recovers_the_queue_at_which_drivers_give_up_and_the_rate_that_includes_them(plugs, max_waiting):
    steps = [(0, 0.4 * plugs), (420, 2.0 * plugs), (1140, 0.4 * plugs)]
    (fit,) = fitted(simulated(range(70), plugs=plugs, minutes=rapid, rates=(steps, steps), max_waiting=max_waiting))
    profile = QueueProfile.parse(fit.queue_profile("weekday"))

    assert (fit.plugs, profile.max_waiting) == (plugs, max_waiting)
    assert by_minute(profile.arrivals_per_hour)[480:1080].mean() == pytest.approx(2 * plugs, rel=0.08)
    assert fit.gave_up_share == pytest.approx(1 - fit.sessions / (70 * 28.8 * plugs), abs=0.03)


def test_few_give_up_at_a_depot_whose_own_cars_find_a_plug_free():
    """Ten posts hold eight or nine cars a night, and from Friday to Monday. By chance, so many would overflow."""
    random, sessions = np.random.default_rng(0), []
    for day in (day for day in range(26) if day % 7 < 5):
        for post in random.permutation(10)[: random.integers(8, 10)]:
            start = MONDAY + timedelta(days=day, hours=random.uniform(16, 18))
            sessions.append(Session("Depot", "", start, 60 * (63 if day % 7 == 4 else 15), str(post)))
    (fit,) = fitted(sessions)

    assert fit.gave_up_share < 0.1
    assert not any("waited or left" in warning for warning in fit.warnings)


@pytest.mark.parametrize("plugs", [1, 3])
def test_a_side_socket_and_a_session_never_closed_are_no_plugs(plugs):
    steps = [(0, 0.3 * plugs), (420, 1.4 * plugs)]
    sessions = simulated(range(14), plugs=plugs, minutes=rapid, rates=(steps, steps), max_waiting=1)
    beside = [replace(one, start=one.start + timedelta(minutes=5), connector="ac") for one in sessions[::20]]
    sessions += [*beside, replace(sessions[9], minutes=2000)]

    assert fitted(sessions)[0].plugs == fitted(without_ids(sessions))[0].plugs == plugs


@pytest.mark.parametrize("minutes", [rapid, lambda random: random.gamma(3, 50)])
def test_units_that_serve_two_at_once_count_twice(minutes):
    sessions = simulated(range(14), plugs=4, minutes=minutes, rates=([(0, 6)], [(0, 6)]), max_waiting=0)
    paired = [replace(one, point=str(int(one.point) // 2), connector=str(int(one.point) % 2)) for one in sessions]

    assert fitted(paired)[0].plugs == 4


def test_charge_points_count_though_never_all_in_use_but_not_beside_their_successors():
    quiet = simulated(range(14), plugs=6, rates=([(0, 0.5)], [(0, 0.5)]))
    assert fitted(without_ids(quiet))[0].plugs < fitted(quiet)[0].plugs == 6

    renewed = simulated(range(14), plugs=2) + [
        replace(one, point=f"new {one.point}") for one in simulated(range(16, 20), plugs=2)
    ]
    assert fitted(renewed)[0].plugs == 2


def test_ids_of_connectors_that_never_work_together_are_one_plug():
    sessions = simulated(range(14), plugs=1, minutes=rapid, max_waiting=0)

    assert fitted([replace(one, point=str(index % 3)) for index, one in enumerate(sessions)])[0].plugs == 1


def test_overnight_stays_do_not_lengthen_daytime_sessions_unless_they_hold_the_plugs_by_day():
    def with_stays(hours):
        stays = [Session("Mill Lane", "", MONDAY + timedelta(days=day, hours=18), 60 * hours) for day in range(14)]
        return fitted(without_ids(simulated(range(14), minutes=lambda _: 20.0)) + stays)[0]

    until_dawn, until_noon = with_stays(12), with_stays(22)
    profile = until_dawn.queue_profile("weekday")

    assert until_dawn.service.mean_min > 35
    assert (profile["mean_service_min"], set(profile["session_minutes"])) == (20, {20})
    assert until_noon.queue_profile("weekday")["mean_service_min"] == pytest.approx(
        until_noon.service.mean_min, abs=0.02
    )
    assert any("rough guess" in warning for warning in until_noon.warnings)


def test_the_check_finds_the_formulas_wait_in_both_forecast_and_log():
    """One plug, half used by 20-minute sessions: a mean wait of 10 minutes, by Pollaczek and Khinchine."""
    (fit,) = fitted(simulated(range(112), plugs=1, minutes=lambda _: 20.0, rates=([(0, 1.5)], [(0, 1.5)])))

    assert (fit.check.last_day.isoformat(), fit.check.verdict) == ("2024-04-19", "held")
    assert 19 <= fit.check.days <= 20
    assert fit.check.forecast.mean_min == pytest.approx(10, rel=0.1)
    assert fit.check.real.mean_min == pytest.approx(10, rel=0.25)


@pytest.mark.parametrize(("per_hour", "verdict"), [(2.4, "longer"), (0.4, "shorter")])
def test_the_check_does_not_see_the_last_weeks_and_so_notices_that_they_changed(per_hour, verdict):
    def weeks(days, rate):
        return simulated(days, plugs=1, minutes=rapid, rates=([(0, rate)], [(0, rate)]), max_waiting=1)

    (fit,) = fitted(weeks(range(42), 1.2) + weeks(range(42, 56), per_hour))

    assert fit.check.verdict == verdict
    assert f"were {verdict} than" in fit.warnings[0]


def test_a_calibration_of_the_first_release_opens_with_the_profiles_it_had():
    stored = json.loads((Path(__file__).parents[2] / "stored/format-1/calibration.json").read_text())

    assert Calibration.model_validate(stored).to_dict()["queue_profiles"] == stored["queue_profiles"]
