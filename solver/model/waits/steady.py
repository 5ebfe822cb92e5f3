"""The papers' waits: each interval of the day has its long-run wait."""

import math

import numpy as np

from solver.model.waits.birth_death import PublicQueue
from solver.model.waits.curve import WaitCurve, draining


def steady_curve(queue: PublicQueue) -> WaitCurve:
    own = np.empty(queue.day_minutes)
    for start, end, rate in queue.intervals():
        own[start:end] = long_run_wait(rate, queue.mean_service_min, queue.plugs, queue.max_waiting)
    # A minute's wait holds to that minute's end, and drains from there.
    return WaitCurve(draining(np.roll(own, 1)), np.full(queue.day_minutes, -1.0), own)


def long_run_wait(
    arrivals_per_hour: float, mean_service_min: float, plugs: int, max_waiting: int | None = None
) -> float:
    """Mean wait of a vehicle that always joins an M/M/c queue, which the public leaves at `max_waiting`."""
    load, blocked = arrivals_per_hour / 60 * mean_service_min, 1.0
    if max_waiting is not None and load > 0:
        # In logarithms, since any load is valid here.
        ratios = np.cumsum(math.log(load) - np.log(np.minimum(np.arange(1, plugs + max_waiting + 1), plugs)))
        chances = np.exp(np.append(0.0, ratios) - max(0.0, ratios.max()))
        ahead = float((chances[plugs:] * np.arange(1, max_waiting + 2)).sum() / chances.sum())
        return ahead * mean_service_min / plugs
    for plug in range(1, plugs + 1):  # Erlang C, by way of the Erlang B recursion, which cannot overflow.
        blocked = load * blocked / (plug + load * blocked)
    must_wait = plugs * blocked / (plugs - load * (1 - blocked))
    return must_wait * mean_service_min / max(plugs - load, 1e-12)
