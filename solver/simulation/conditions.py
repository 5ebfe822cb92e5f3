"""What chance has in store for one day: the queues, the outages, and the factors of the variation."""

import math
from collections.abc import Iterator
from itertools import repeat

from solver.model import Variation
from solver.simulation.network import ChargerKey, Site
from solver.simulation.settings import SimulationSettings
from solver.simulation.traffic import ChargerQueue, stream


class Conditions:
    """Of day `number`. They depend on nothing but that and the seed."""

    def __init__(self, settings: SimulationSettings, variation: Variation, number: int) -> None:
        self.settings, self.variation, self._number = settings, variation, number
        self.traffic_factor = next(self.factors(variation.travel_day, "travel_day"))
        self._queues: dict[ChargerKey, ChargerQueue | None] = {}
        self._works: dict[ChargerKey, bool] = {}

    def queue(self, site: Site) -> ChargerQueue | None:
        if site.key not in self._queues:
            self._queues[site.key] = site.queue(self.settings.seed, self._number)
        return self._queues[site.key]

    def works(self, site: Site) -> bool:
        if site.charger.availability == 1:
            return True
        if site.key not in self._works:
            self._works[site.key] = site.works(self.settings.seed, self._number)
        return self._works[site.key]

    def factors(self, noise: float, *purpose: object) -> Iterator[float]:
        """Lognormal factors with mean 1 and standard deviation `noise`."""
        if not noise:
            return repeat(1.0)
        random, variance = stream(self.settings.seed, self._number, *purpose), math.log1p(noise**2)
        return map(random.lognormvariate, repeat(-variance / 2), repeat(math.sqrt(variance)))
