"""Queue profiles from a log of charging sessions."""

import re
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from solver.formats.logs.sessions import Session, SessionLog
from solver.model import limits
from solver.queues.arrival_rates import DAY_KINDS, SLOT_MIN, Calendar, Tally, fit_steps
from solver.queues.check import FIRST_HOUR, HOURS, check
from solver.queues.giving_up import NEAR_CAPACITY, Demand, arrival_rates, fit_max_waiting, is_timetable, per_day
from solver.queues.plugs import all_busy_shares, count_plugs
from solver.queues.results import Calibration, ChargerFit, Check, DayFit, LeftOut
from solver.queues.session_lengths import fit_service
from solver.queues.stays import DAY_MIN, HANDOVER_MIN, Stays

MISSING_DRIVERS = (
    "A log holds only the drivers who plugged in. How many saw a queue and gave up is an estimate, from how often "
    "a session began just as a plug fell free. The arrival rates include them."
)
FEW_SESSIONS = 30
_MOST_CHECKED = 50
_ROWS_NAMED = 10
_MOST_EFFORT, _LEAST_EFFORT, _EFFORT_IN_ALL = 15_000, 300, 200_000  # Sessions in one replay.
_LEAST_DAYS_TO_CHECK, _LEAST_SESSIONS_TO_CHECK, _LEAST_WEEKDAYS_TO_CHECK = 21, 100, 4
NEEDED_TO_CHECK = (
    f"That takes three weeks of log with {_LEAST_SESSIONS_TO_CHECK} sessions before the last week, "
    f"and is done for the {_MOST_CHECKED} busiest chargers."
)


def calibrate(log: SessionLog) -> Calibration:
    """Fit a queue to each kind of charger at each station, the busiest first."""
    sessions = sorted(log.sessions, key=lambda session: (session.start, session.minutes, session.point))
    first, last = sessions[0].start, sessions[-1].start
    calendar = Calendar(first, last)
    groups: dict[tuple[str, str], list[Session]] = defaultdict(list)
    for session in sessions:
        groups[session.station, session.charger].append(session)

    log_watched = calendar.watched_days([session.start for session in sessions])
    taken: set[str] = set()
    chargers = []
    for rank, key in enumerate(sorted(groups, key=lambda key: (-len(groups[key]), key))):
        own = groups[key]
        effort = max(_LEAST_EFFORT, min(_MOST_EFFORT, 20 * len(own), _EFFORT_IN_ALL * len(own) // len(sessions)))
        watched = calendar.watched_days([session.start for session in own]) & log_watched
        fit = _fit_charger(own, _new_id(" ".join(key), taken), calendar, watched, effort)
        if rank < _MOST_CHECKED:
            fit.check = _check(own, fit.plugs, calendar, watched, effort)
        fit.warnings = _warnings(fit, has_points=any(session.point for session in own))
        chargers.append(fit)
    notes = [MISSING_DRIVERS, *log.notes]
    if (last - first).days < 6:
        notes.append("The log covers less than a week. Four weeks or more give steadier rates.")
    return Calibration(
        source=log.source,
        first_day=first.date(),
        last_day=last.date(),
        sessions=len(sessions),
        columns=log.columns,
        left_out=[
            LeftOut(reason=reason, count=len(rows), first_rows=rows[:_ROWS_NAMED])
            for reason, rows in sorted(log.left_out.items(), key=lambda item: -len(item[1]))
        ],
        notes=notes,
        chargers=chargers,
    )


def _fit_charger(
    sessions: list[Session], stem: str, calendar: Calendar, watched: NDArray[np.bool_], effort: int
) -> ChargerFit:
    starts, stays = [session.start for session in sessions], Stays.of(sessions)
    plugs, service = count_plugs(sessions), fit_service(stays)
    demand = Demand(service.session_minutes, plugs, effort)
    tallies = {kind: tally for kind in DAY_KINDS if (tally := calendar.tally(starts, watched, kind)).days}
    begun = {kind: fit_steps(tally) for kind, tally in tallies.items()}
    # One limit serves both kinds of day. It is taken from the one that needs it, or else that has more to show.
    telling = max(tallies, key=lambda kind: (demand.load(begun[kind]) >= NEAR_CAPACITY, tallies[kind].sessions.sum()))
    on_such_days = (stays.start // DAY_MIN % 7 >= 5) == (telling == "weekend")
    long_enough = max(map(per_day, begun.values())) <= 2 * len(sessions)  # About half a day or more.
    max_waiting = None
    if long_enough and plugs <= limits.MAX_PLUGS and not is_timetable(stays.where(on_such_days)):
        max_waiting = fit_max_waiting(demand, begun[telling], stays.after_a_wait(plugs)[on_such_days])
    counted, days = calendar.first.toordinal() - 1 + np.flatnonzero(watched), {}
    held = stays._replace(end=stays.end + HANDOVER_MIN)
    for kind, tally in tallies.items():
        such_days = counted[(counted % 7 >= 5) == (kind == "weekend")]
        all_busy = all_busy_shares(held, plugs, such_days, [minute for minute, _ in begun[kind]])
        days[kind] = _day_fit(f"{stem}-{kind}", tally, arrival_rates(demand, begun[kind], max_waiting, all_busy))
    came = sum(day.days * per_day(day.arrivals_per_hour) for day in days.values())
    stayed = sum(day.days * per_day(begun[kind]) for kind, day in days.items())
    return ChargerFit(
        station=sessions[0].station,
        charger=sessions[0].charger,
        sessions=len(sessions),
        plugs=plugs,
        all_busy_share=round(float(all_busy_shares(stays, plugs, counted)[0]), 4),
        days_left_out=int((~watched).sum()),
        service=service,
        weekday=days.get("weekday"),
        weekend=days.get("weekend"),
        warnings=[],
        max_waiting=max_waiting,
        gave_up_share=round(1 - stayed / came, 3) if came else 0.0,
    )


def _day_fit(profile: str, tally: Tally, arrivals_per_hour: list[tuple[int, float]]) -> DayFit:
    by_hour = (24, 60 // SLOT_MIN)
    return DayFit(
        profile=profile,
        days=tally.days,
        sessions=int(tally.sessions.sum()),
        arrivals_per_hour=arrivals_per_hour,
        sessions_by_hour=tally.sessions.reshape(by_hour).sum(axis=1).astype(int).tolist(),
        hours_watched=tally.hours.reshape(by_hour).sum(axis=1).tolist(),
    )


def _check(
    sessions: list[Session], plugs: int, calendar: Calendar, watched: NDArray[np.bool_], effort: int
) -> Check | None:
    """Fit again without the last quarter of the days, in whole weeks and at most four. None for too short a log."""
    days = calendar.first.toordinal() - 1 + np.flatnonzero(watched)
    if len(days) < _LEAST_DAYS_TO_CHECK:
        return None
    held_out = days[-7 * min(4, max(1, len(days) // 28)) :]
    early = [session for session in sessions if session.start.toordinal() - 1 < held_out[0]]
    ends_early = calendar.last.hour < FIRST_HOUR + HOURS
    weekdays = held_out[(held_out % 7 < 5) & (held_out < calendar.last.toordinal() - ends_early)]
    if len(early) < _LEAST_SESSIONS_TO_CHECK or len(weekdays) < _LEAST_WEEKDAYS_TO_CHECK:
        return None
    before = watched & (np.arange(len(watched)) < held_out[0] + 1 - calendar.first.toordinal())
    fit = _fit_charger(early, "", calendar, before, effort)
    return check(fit, Stays.of(sessions), plugs, weekdays) if fit.weekday else None


def _warnings(fit: ChargerFit, *, has_points: bool) -> list[str]:
    warnings = []
    if fit.sessions < FEW_SESSIONS:
        warnings.append(f"Too few sessions for more than a rough guess: {fit.sessions}.")
    if fit.check and fit.check.verdict in ("longer", "shorter"):
        warnings.append(
            f"Waits in the last weeks were {fit.check.verdict} than the weeks before them forecast. "
            "If the traffic has changed for good, fit a log of the recent weeks alone."
        )
    if not fit.service.daytime_only:
        warnings.append(
            "Vehicles that stay overnight hold the plugs by day as well, or none come by day, so session lengths are "
            "those of all hours. Waits here are a rough guess."
        )
    elif spread := _spread_warning(fit.service.session_minutes):
        warnings.append(spread)
    if fit.gave_up_share > 0.4 or fit.all_busy_share > 0.5:
        warnings.append(
            f"Every plug was busy {fit.all_busy_share:.0%} of the time, so many drivers will have waited or left. "
            "How many is uncertain, and so is what more plugs would gain."
        )
    if fit.plugs > 1 and not has_points:
        warnings.append("No column names the charge point, so plugs are counted from overlapping sessions. Check them.")
    for kind in DAY_KINDS:
        day: DayFit | None = getattr(fit, kind)
        if (
            day
            and fit.max_waiting is None
            and per_day(day.arrivals_per_hour) * fit.service.profile_mean_min >= DAY_MIN * fit.plugs
        ):
            warnings.append(
                f"On {kind}s the sessions need more time than the plugs seen can give. "
                "A scenario accepts this profile only on a charger with more plugs."
            )
    if fit.days_left_out:
        warnings.append(
            f"Days not counted, because the charger or its logging seems to have been off: {fit.days_left_out:,}."
        )
    return warnings


def _spread_warning(minutes: list[float]) -> str | None:
    # Mean waits scale with (1 + variation²) / 2: exact for one plug (Pollaczek-Khinchine).
    factor = (1 + float(np.var(minutes) / np.mean(minutes) ** 2)) / 2
    if len(minutes) < FEW_SESSIONS or 0.8 <= factor <= 1.25:
        return None
    if factor < 1:
        effect = f"They are more alike, so real waits may be only {factor:.0%} of those planned"
    else:
        effect = f"A few are very long, so real waits may be {factor:.1f} times those planned"
    return (
        f"Session lengths are far from exponential, which a plan's expected waits assume. {effect}. "
        "Lateness reports use the log's own lengths."
    )


def _new_id(name: str, taken: set[str]) -> str:
    stem = re.sub(r"[\W_]+", "-", name.lower())[:48].strip("-") or "station"
    unique, number = stem, 1
    while unique in taken:
        number += 1
        unique = f"{stem}-{number}"
    taken.add(unique)
    return unique
