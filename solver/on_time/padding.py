"""Waits raised to a high percentile, which lead the ordinary search to routes with room for long queues."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from solver.compiled.network import NONE
from solver.model import World
from solver.model.travel import Floats
from solver.model.waits import WaitCurve, WaitTables, on_one_thread
from solver.on_time.sampling import WAITS_MIN, Sample
from solver.on_time.tables import WAIT_STEP_MIN
from solver.simulation.network import ChargerKey, Site


class Padding:
    """`spread_min` is the standard deviation of the other delays, which have slack of their own.

    A long queue and a slow morning seldom come together, so a wait is padded only by what it adds to their percentile.
    """

    def __init__(self, world: World, sites: Mapping[ChargerKey, Site], sample: Sample, spread_min: float) -> None:
        self._world, self._sites, self._sample, self._spread_min = world, sites, sample, spread_min
        self._lanes = dict(zip(sites, sample.days.sites["lane"].tolist(), strict=True))
        self._planned = dict(world.waits.items())
        self._tails: dict[object, Floats] = {}
        self._curves: dict[tuple[object, float], WaitCurve | None] = {}
        waits_min = np.append(0.0, (WAITS_MIN + np.append(WAITS_MIN[1:], WAITS_MIN[-1])) / 2)
        lead_min = waits_min[:, None] - WAITS_MIN
        self._beyond = np.vectorize(NormalDist(0, spread_min).cdf)(lead_min) if spread_min else 1.0 * (lead_min > 0)

    def waits(self, risks: Mapping[ChargerKey, float]) -> WaitTables:
        """At each charger and minute, the delay that is exceeded with its risk; at least the planned wait."""
        waits = {}
        for key, risk in risks.items():
            like = self._lanes[key] if self._sites[key].charger.availability == 1 else key
            if (like, risk) not in self._curves:
                self._curves[like, risk] = self._curve(key, like, risk)
            if curve := self._curves[like, risk]:
                waits[key] = curve
        return waits

    def _curve(self, key: ChargerKey, like: object, risk: float) -> WaitCurve | None:
        planned = self._planned.get(key)
        if like == NONE or risk >= 0.5:
            return planned
        if like not in self._tails:
            self._tails[like] = self._tail_of_delay(key)
        delays = np.array([np.interp(-risk, -chances, WAITS_MIN) for chances in self._tails[like]])
        delays -= NormalDist().inv_cdf(1 - risk) * self._spread_min
        if delays.max() < 1:
            return planned
        day_minutes = self._sites[key].day_minutes
        since = (np.arange(day_minutes) - self._sample.days.earliest) % day_minutes
        by_minute = np.interp(since, WAIT_STEP_MIN * np.arange(len(delays)), delays, right=0.0)
        return WaitCurve.from_minutes(np.maximum(by_minute, planned.by_minute if planned else 0.0))

    @on_one_thread
    def _tail_of_delay(self, key: ChargerKey) -> Floats:
        """`[step, w]` is the chance that the stop and the other delays together take longer than `WAITS_MIN[w]`."""
        tail, availability = self._tail(key), self._sites[key].charger.availability
        if availability < 1:
            tail = availability * tail + (1 - availability) * self._tail_of_diverting(key)
        chances: Floats = -np.diff(tail, prepend=1.0, append=0.0) @ self._beyond
        return chances

    def _tail(self, key: ChargerKey) -> Floats:
        tails = self._sample.tails
        return np.zeros(tails.shape[1:]) if self._lanes[key] == NONE else tails[self._lanes[key]]

    def _tail_of_diverting(self, key: ChargerKey) -> Floats:
        """Roughly: the drive to the nearest other charger, half of it back, and the queue there."""
        others = [other for other, site in self._sites.items() if other != key and site.charger.build_cost is None]
        if not others:
            return np.ones_like(self._tail(key))
        minutes = self._world.travel.matrices([key[0]], [station for station, _ in others])[1][0]
        left_min = WAITS_MIN - 1.5 * minutes.min()
        columns = np.maximum(0, np.searchsorted(WAITS_MIN, left_min, side="right") - 1)
        return np.where(left_min < 0, 1.0, self._tail(others[int(minutes.argmin())])[:, columns])
