"""Fitting queue profiles to sessions."""

import heapq
from datetime import datetime, timedelta

import numpy as np
import pytest

from solver.formats.logs.reader import read_log_table, read_sessions
from solver.formats.logs.sessions import Session, SessionLog
from solver.model import QueueProfile
from solver.queues.calibration import calibrate

MONDAY = datetime(2024, 1, 1)
WEEKDAY = [(0, 0.5), (420, 3.0), (690, 1.5), (990, 4.0), (1170, 1.0)]
WEEKEND = [(0, 0.3), (600, 2.0), (1080, 0.3)]


def simulated(days, *, plugs=4, minutes=None, station="Mill Lane", rates=(WEEKDAY, WEEKEND)):
    """A first come, first served queue. As in a real log, a session starts when its driver gets a plug."""
    random = np.random.default_rng(7)
    free_at, sessions = [0.0] * plugs, []
    for day in days:
        steps = rates[day % 7 >= 5]
        for (start, rate), end in zip(steps, [*(start for start, _ in steps[1:]), 1440], strict=True):
            for arrival in np.sort(random.uniform(start, end, random.poisson(rate * (end - start) / 60))):
                begins = max(1440 * day + arrival, heapq.heappop(free_at))
                length = minutes(random) if minutes else random.exponential(25)
                heapq.heappush(free_at, begins + length)
                sessions.append(Session(station, "", MONDAY + timedelta(minutes=begins), length))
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
    assert fit.warnings == []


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
