"""The chargers of a scenario as a driver meets them: hours, plugs, public traffic and outages."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from solver.model import Charger, ChargerType, Evaluator, InputError, QueueProfile, Station
from solver.model.tolerances import TOLERANCE_MIN
from solver.model.waits import occupancy, overloaded_queues, wait_curve
from solver.simulation.traffic import ChargerQueue, Traffic, stream

ChargerKey = tuple[str, str]  # station id, charger type id

# The day-periodic state is known for exponential sessions only. With listed ones, traffic starts this much earlier.
_SETTLING_SESSIONS, _MOST_SETTLING_MIN = 10, 1440.0


@dataclass(frozen=True)
class Site:
    """One type of charger at one station."""

    station: Station
    charger: Charger
    kind: ChargerType
    profile: QueueProfile | None
    day_minutes: int
    earliest: float  # departure of any vehicle. No plan can change it, so all plans meet the same traffic.

    @property
    def key(self) -> ChargerKey:
        return self.station.id, self.kind.id

    @cached_property
    def traffic(self) -> Traffic | None:
        """None at a private charger."""
        if self.profile is None or self.charger.plugs is None:
            return None
        settling_min = _SETTLING_SESSIONS * self.profile.mean_service_min if self.profile.session_minutes else 0.0
        first_minute = (self.earliest - min(settling_min, _MOST_SETTLING_MIN)) // self.day_minutes * self.day_minutes
        return _traffic(self.profile, self.charger.plugs, self.day_minutes, float(first_minute))

    def is_open(self, arrival: float) -> bool:
        return self.station.closes is None or arrival <= self.station.closes + TOLERANCE_MIN

    def works(self, seed: int, day: int) -> bool:
        availability = self.charger.availability
        return availability >= 1.0 or stream(seed, day, "outage", *self.key).random() < availability

    def usual_wait_min(self, minute: float) -> float:
        """What a driver expects of a queue that is out of sight."""
        if self.profile is None or self.charger.plugs is None:
            return 0.0
        return wait_curve(self.profile, self.charger.plugs, "transient", self.day_minutes).at(minute)

    def queue(self, seed: int, day: int) -> ChargerQueue | None:
        """This charger's queue on one day; None where plugs are unlimited."""
        if self.charger.plugs is None:
            return None
        random = stream(seed, day, "traffic", *self.key) if self.traffic else None
        return ChargerQueue(self.charger.plugs, self.traffic, random)


def charging_sites(world: Evaluator) -> dict[ChargerKey, Site]:
    """Every charger of the scenario. Queues are real even where the plan was made without them."""
    scenario, day_minutes = world.scenario, world.scenario.rules.day_minutes
    if problems := list(overloaded_queues(scenario, "transient")):
        raise InputError(problems)
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    earliest = min(world.earliest_departure(vehicle) for vehicle in scenario.vehicle_types)
    return {
        (station.id, charger.type): Site(
            station=station,
            charger=charger,
            kind=world.charger_types[charger.type],
            profile=None if charger.queue is None else profiles[charger.queue],
            day_minutes=day_minutes,
            earliest=earliest,
        )
        for station in scenario.stations
        for charger in station.chargers
    }


@lru_cache(maxsize=2048)
def _traffic(profile: QueueProfile, plugs: int, day_minutes: int, first_minute: float) -> Traffic:
    steps = (*profile.arrivals_per_hour, (day_minutes, 0.0))
    intervals = tuple((float(end - start), rate / 60) for (start, rate), (end, _) in pairwise(steps))
    present_cdf = tuple(occupancy(profile, plugs, day_minutes)[0].cumsum().tolist())
    return Traffic(
        first_minute, profile.mean_service_min, intervals, present_cdf, profile.max_waiting, profile.session_minutes
    )
