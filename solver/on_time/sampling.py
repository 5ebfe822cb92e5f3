"""The random days on which the search tries its routes. They have nothing in common with a simulation's."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from solver.compiled.compiler import Table
from solver.compiled.network import NONE
from solver.model import Variation, World
from solver.model.travel import Floats
from solver.on_time.kernels import new_plugs, queue_the_public
from solver.on_time.tables import SITE, WAIT_STEP_MIN, Days
from solver.simulation.network import Site
from solver.simulation.traffic import Traffic

WAITS_MIN = np.append(0.0, np.geomspace(1.0, 1440.0, 120))
_MOST_SESSIONS = 12_000_000  # twelve bytes each
_LEAST_DAYS = 200
_MOST_WAIT_STEPS = 200


class Sample(NamedTuple):
    """`tails[lane, step, w]` is the chance of waiting longer than `WAITS_MIN[w]` among the public alone."""

    days: Days
    tails: Table


def sample_days(world: World, sites: Sequence[Site], count: int, seed: int, sessions: float = math.inf) -> Sample:
    """`count` days, or as many as fit in so many public `sessions`. Traffic ends with the last customer's window."""
    scenario, random = world.scenario, np.random.default_rng(seed)
    owners: dict[tuple[Traffic, int | None], int] = {}  # for each lane, the first of its sites
    for index, site in enumerate(sites):
        if site.traffic:
            owners.setdefault((site.traffic, site.charger.plugs), index)
    earliest = min(world.earliest_departure(vehicle) for vehicle in scenario.vehicle_types)
    until = max(earliest + 1, *(customer.closes or 0.0 for customer in scenario.customers))
    per_day = max(1.0, sum(_mean_rate(traffic) * (until - traffic.first_minute) for traffic, _ in owners))
    count = min(count, max(_LEAST_DAYS, int(min(sessions, _MOST_SESSIONS) / per_day)))
    kept = min(1.0, _MOST_SESSIONS / (count * per_day))

    counts = np.zeros((len(owners), count + 1), np.int64)
    arrivals, plugged = [np.zeros(0, np.float32)], [np.zeros(0, np.float32)]
    for lane, (traffic, _) in enumerate(owners):
        counts[lane, 1:], minutes = _arrivals(traffic, count, kept * (until - traffic.first_minute), random)
        arrivals.append(minutes)
        plugged.append(_session_lengths(traffic, len(minutes), random))
    arrival, variation = np.concatenate(arrivals), scenario.variation or Variation()
    steps = min(_MOST_WAIT_STEPS, math.ceil((until - earliest) / WAIT_STEP_MIN) + 1)
    days = Days(
        sites=_site_table(world, sites, list(owners), count, random),
        works=random.random((len(sites), count)) < np.array([site.charger.availability for site in sites])[:, None],
        first=counts.cumsum().reshape(counts.shape),
        arrival=arrival,
        plugged_min=np.concatenate(plugged),
        free_at=np.empty_like(arrival),
        usual_wait=np.zeros((len(owners), steps), np.float32),
        earliest=float(earliest),
        traffic_factor=_factors(variation.travel_day, count, random),
        travel_factor=_factors(variation.travel, count, random),
        service_factor=_factors(variation.service, count, random),
        consumption_factor=_factors(variation.consumption, count, random),
    )
    tails = np.zeros((len(owners), steps, len(WAITS_MIN)), np.float32)
    plugs, waits = new_plugs(days.sites), np.empty((steps, count), np.float32)
    for lane, index in enumerate(owners.values()):
        queue_the_public(days, plugs, index, waits)
        days.usual_wait[lane] = waits.mean(axis=1)
        waits.sort(axis=1)
        tails[lane] = [1 - row.searchsorted(WAITS_MIN.astype(np.float32), side="right") / count for row in waits]
    return Sample(days, tails)


def lognormal_at(noise: float, scores: Floats | float) -> Floats:
    """The factor with mean 1 and standard deviation `noise`, at these standard normal scores."""
    variance = math.log1p(noise**2)
    return np.exp(math.sqrt(variance) * np.asarray(scores) - variance / 2)


@cache
def _even_scores(count: int) -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])


def _factors(noise: float, count: int, random: np.random.Generator) -> Table:
    """Evenly spread, so that the sample has its fair share of extreme days, and twice over."""
    return np.tile(random.permutation(lognormal_at(noise, _even_scores(count))), 2).astype(np.float32)


def _site_table(
    world: World,
    sites: Sequence[Site],
    lanes: list[tuple[Traffic, int | None]],
    count: int,
    random: np.random.Generator,
) -> Table:
    lane_of, kind_of = ({key: at for at, key in enumerate(keys)} for keys in (lanes, world.charger_types))
    rows = []
    for site, shift in zip(sites, np.resize(random.permutation(count), len(sites)), strict=True):
        station, traffic, plugs = site.station, site.traffic, site.charger.plugs
        hours = station.opens, math.inf if station.closes is None else station.closes
        most = NONE if traffic is None or traffic.max_waiting is None else traffic.max_waiting
        lane = lane_of[traffic, plugs] if traffic else NONE
        rows.append((*hours, site.kind.setup_min, lane, shift, plugs or 0, most, kind_of[site.kind.id], site.kind.swap))
    return np.array(rows, SITE)


def _mean_rate(traffic: Traffic) -> float:
    minutes, rates = np.array(traffic.intervals).T
    return float(minutes @ rates / minutes.sum())


def _session_lengths(traffic: Traffic, count: int, random: np.random.Generator) -> Table:
    listed = traffic.session_minutes
    return (random.choice(listed, count) if listed else random.exponential(traffic.mean_service_min, count)).astype(
        "f4"
    )


def _arrivals(traffic: Traffic, days: int, span_min: float, random: np.random.Generator) -> tuple[Table, Table]:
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
