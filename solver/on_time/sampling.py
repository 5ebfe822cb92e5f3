"""The random days on which the search tries its routes. They have nothing in common with a simulation's."""

import math
from collections.abc import Sequence

import numpy as np

from solver.on_time.kernels import Floats, Ints, Sample, Singles, queue_the_public
from solver.simulation.network import Site
from solver.simulation.traffic import Traffic

_MOST_SESSIONS = 12_000_000  # twelve bytes each
_LEAST_DAYS = 200


def sample_days(sites: Sequence[Site], days: int, until: float, seed: int, sessions: float = math.inf) -> Sample:
    """Public traffic up to minute `until`, and outages, on `days` days or as many as fit in `sessions`."""
    traffics = [site.traffic for site in sites]
    per_minute = sum(_mean_rate(traffic) for traffic in traffics if traffic)
    span_min = max(1.0, until - min((traffic.first_minute for traffic in traffics if traffic), default=0.0))
    days = min(days, max(_LEAST_DAYS, int(min(sessions, _MOST_SESSIONS) / max(1.0, per_minute * span_min))))
    span_min = min(span_min, _MOST_SESSIONS / max(1e-9, days * per_minute))

    random = np.random.default_rng(seed)
    counts = np.zeros((len(sites), days + 1), np.int64)
    arrivals, plugged = [np.zeros(0, np.float32)], [np.zeros(0, np.float32)]
    for index, traffic in enumerate(traffics):
        if traffic:
            counts[index, 1:], minutes = _arrivals(traffic, days, span_min, random)
            arrivals.append(minutes)
            plugged.append(random.exponential(traffic.mean_service_min, len(minutes)).astype(np.float32))
    arrival = np.concatenate(arrivals)
    sample = Sample(
        first=counts.cumsum().reshape(counts.shape),
        arrival=arrival,
        plugged_min=np.concatenate(plugged),
        free_at=np.empty_like(arrival),
        plugs=np.array([site.charger.plugs or 0 for site in sites], np.int64),
        works=random.random((len(sites), days)) < np.array([site.charger.availability for site in sites])[:, None],
    )
    queue_the_public(sample)
    return sample


def _mean_rate(traffic: Traffic) -> float:
    minutes, rates = np.array(traffic.intervals).T
    return float(minutes @ rates / minutes.sum())


def _arrivals(traffic: Traffic, days: int, span_min: float, random: np.random.Generator) -> tuple[Ints, Singles]:
    """The number of sessions on each day, and their arrival times day after day."""
    minutes, rates = np.array(traffic.intervals).T
    edges, expected = np.append(0.0, minutes.cumsum()), np.append(0.0, (minutes * rates).cumsum())
    periods, rest = divmod(span_min, edges[-1])
    total = periods * expected[-1] + np.interp(rest, edges, expected)
    present, arriving = np.searchsorted(traffic.present_cdf, random.random(days)), random.poisson(total, days)
    # Given their number, Poisson arrivals are uniform in the cumulative rate. Those present at first get rate 0.
    day = np.concatenate([np.repeat(np.arange(days), present), np.repeat(np.arange(days), arriving)])
    shares: Floats = np.sort(day + np.append(np.zeros(present.sum()), random.random(arriving.sum()))) % 1.0
    period, within = np.divmod(shares * total, max(expected[-1], 1e-12))
    after_min = np.where(shares > 0, period * edges[-1] + np.interp(within, expected, edges), 0.0)
    return present + arriving, (traffic.first_minute + after_min).astype(np.float32)
