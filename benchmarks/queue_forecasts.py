"""Judges calibration on the weeks of real logs that it has not seen.

    .venv/bin/python -m benchmarks.queue_forecasts LOG 2017-10-23 [LOG DAY ...]

Each log is one site, and DAY is the first that is held out. The yardstick is to offer the early weeks' own waits as
the forecast, which no model of a few numbers should be expected to beat.
"""

import argparse
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from solver.formats.logs.reader import read_log_table, read_sessions
from solver.model.travel import Floats
from solver.queues.calibration import calibrate
from solver.queues.check import FIRST_HOUR, HOURS, forecast_waits, real_waits
from solver.queues.stays import DAY_MIN, Stays


def crps_min(forecast: Floats, real: Floats) -> float:
    """The continuous ranked probability score, hour by hour: the squared gap between the distribution functions."""
    scores = []
    for hour in range(HOURS):
        foreseen, seen = np.sort(forecast[:, hour], axis=None), np.sort(real[:, hour], axis=None)
        grid = np.union1d(foreseen, seen)
        chance, share = (np.searchsorted(each, grid[:-1], side="right") / len(each) for each in (foreseen, seen))
        scores.append((share * (1 - chance) ** 2 + (1 - share) * chance**2) @ np.diff(grid))
    return float(np.mean(scores))


def judge(path: Path, held_out_from: datetime) -> tuple[str, float, float, float]:
    log = read_sessions(read_log_table(path.read_bytes(), path.name))
    sessions = sorted(log.sessions, key=lambda session: session.start)
    (fit,) = calibrate(replace(log, sessions=[one for one in sessions if one.start < held_out_from])).chargers
    stays = Stays.of(sessions)
    hours = stays.start % DAY_MIN / 60 - FIRST_HOUR
    days = np.unique(stays.start[(hours >= 0) & (hours < HOURS)] // DAY_MIN).astype(int)
    days = days[days % 7 < 5]
    later = days >= held_out_from.toordinal() - 1
    forecast = forecast_waits(fit)
    real, early = (real_waits(stays, fit.plugs, days[chosen]) for chosen in (later, ~later))
    over = float((real > np.quantile(forecast, 0.95, axis=(0, 2))[:, None]).mean())
    label = f"| {path.stem} | {fit.plugs} | {fit.max_waiting} | {forecast.mean():.1f} | {real.mean():.1f}"
    return label, over, crps_min(forecast, real), crps_min(early, real)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sites", nargs="+", metavar="LOG DAY")
    given = parser.parse_args().sites
    rows = [judge(Path(log), datetime.fromisoformat(day)) for log, day in zip(given[::2], given[1::2], strict=True)]
    _, over, scores, yardsticks = zip(*rows, strict=True)
    print("| Site | Plugs | Most waiting | Forecast mean | Real mean | Over the p95 | CRPS | Early weeks' CRPS |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for label, share, score, yardstick in [*rows, ("| All | | | |", np.mean(over), sum(scores), sum(yardsticks))]:
        print(f"{label} | {share:.1%} | {score:.2f} | {yardstick:.2f} |")


if __name__ == "__main__":
    main()
