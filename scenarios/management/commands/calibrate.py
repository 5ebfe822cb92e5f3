"""`evrp calibrate LOG`: queue profiles from a log of charging sessions."""

import textwrap
from argparse import ArgumentParser
from collections import defaultdict
from typing import Any

from scenarios.management.base import FileCommand, add_out
from solver.formats import read_bytes
from solver.formats.logs.columns import NO_COLUMN, ROLES
from solver.formats.logs.reader import DateOrderError, read_log_table, read_sessions
from solver.formats.logs.zones import UTC_NOTE
from solver.model import InputError, Problem, clock_time
from solver.queues.calibration import NEEDED_TO_CHECK, calibrate
from solver.queues.results import Calibration, DayFit


class Command(FileCommand):
    help = "Fit queue profiles to a log of charging sessions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("log", metavar="LOG", help="CSV or xlsx: station, start, and end or duration")
        add_out(parser)
        parser.add_argument("--encoding", help="the code page of a CSV file, such as cp1252, if it is guessed wrong")
        parser.add_argument(
            "--from-utc", metavar="ZONE", help="turn the log's UTC times into this zone's, e.g. Europe/London"
        )
        order = parser.add_mutually_exclusive_group()
        for flag, day_first, meaning in (("--day-first", True, "3 April"), ("--month-first", False, "4 March")):
            order.add_argument(
                flag, dest="day_first", action="store_const", const=day_first, help=f"03/04 is {meaning}"
            )
        columns = parser.add_argument_group(
            "columns", f'Found by their usual names. Give a header to choose another, or "{NO_COLUMN}" for none.'
        )
        for role, label in ROLES.items():
            columns.add_argument(f"--{role.replace('_', '-')}", metavar="HEADER", help=label.lower())

    def run(self, **options: Any) -> None:
        table = read_log_table(read_bytes(options["log"]), options["log"], options["encoding"])
        chosen = {role: options[role] for role in ROLES if options[role]}
        try:
            calibration = calibrate(
                read_sessions(table, chosen, day_first=options["day_first"], from_utc=options["from_utc"])
            )
        except DateOrderError as error:
            raise InputError([*error.problems, Problem("Add --day-first or --month-first.")]) from None
        self.save(options, calibration.to_dict())
        self._summary(calibration)
        self._checks(calibration)
        self._warnings(calibration)

    def _summary(self, calibration: Calibration) -> None:
        self.say(f"{calibration.sessions:,} sessions from {calibration.first_day} to {calibration.last_day}.")
        self.say("Columns: " + ", ".join(f'{role} = "{header}"' for role, header in calibration.columns.items()))
        self.say(f"Rows left out: {calibration.rows_left_out:,}")
        for entry in calibration.left_out:
            self.say(f"  {entry.reason}: {entry.count:,}, the first in row {entry.first_rows[0]}")
        self.say()
        self.table(
            [
                "No.",
                "Charger",
                "Sessions",
                "Plugs",
                "Mean min",
                "By day",
                "Most waiting",
                "Weekday peak",
                "Weekend peak",
            ],
            (
                [
                    at,
                    fit.name,
                    fit.sessions,
                    fit.plugs,
                    f"{fit.service.mean_min:.1f}",
                    f"{fit.service.profile_mean_min:.1f}" if fit.service.daytime_only else "–",
                    "–" if fit.max_waiting is None else fit.max_waiting,
                    *map(_peak, (fit.weekday, fit.weekend)),
                ]
                for at, fit in enumerate(calibration.chargers, 1)
            ),
        )

    def _checks(self, calibration: Calibration) -> None:
        checks = {number: fit.check for number, fit in enumerate(calibration.chargers, 1) if fit.check}
        self.say()
        if not checks:
            self.say(textwrap.fill(f"The forecast is not checked. {NEEDED_TO_CHECK}", 120))
            return
        self.say("The earlier weeks' forecast against the last weeks: minutes of waiting on weekdays, 08:00 to 18:00.")
        self.table(
            [
                "No.",
                "Last weeks from",
                "Forecast mean",
                "Real mean",
                "Forecast p95",
                "Real p95",
                "Over p95",
                "Real waits",
            ],
            (
                [
                    number,
                    check.first_day,
                    *(f"{waits.mean_min:.1f}" for waits in (check.forecast, check.real)),
                    *(f"{waits.p95_min:.1f}" for waits in (check.forecast, check.real)),
                    f"{check.over_p95_share:.1%}",
                    check.finding,
                ]
                for number, check in checks.items()
            ),
        )

    def _warnings(self, calibration: Calibration) -> None:
        numbers = defaultdict(list)
        for number, fit in enumerate(calibration.chargers, 1):
            for warning in fit.warnings:
                numbers[warning].append(str(number))
        self.say()
        notes = [f"{note} Add --from-utc ZONE." if note == UTC_NOTE else note for note in calibration.notes]
        for text in [*(f"No. {', '.join(found)}: {warning}" for warning, found in numbers.items()), *notes]:
            self.say(textwrap.fill(text, 120, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))


def _peak(day: DayFit | None) -> str:
    if day is None:
        return "–"
    start, rate = max(day.arrivals_per_hour, key=lambda step: step[1])
    return f"{rate:.2f}/h " + (f"from {clock_time(start)}" if len(day.arrivals_per_hour) > 1 else "   all day")
