"""A scenario's wait tables, and the traffic for which there are none."""

from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView

from solver.model.clock import clock_time
from solver.model.errors import InputError, Problem
from solver.model.scenario import QueueProfile, Scenario
from solver.model.travel import Floats
from solver.model.waits import store
from solver.model.waits.birth_death import PublicQueue, periodic_state
from solver.model.waits.curve import WaitCurve

ChargerKey = tuple[str, str]


class ExpectedWaits(Mapping[ChargerKey, WaitCurve]):
    """Builds a table when it is first read. Chargers with equal traffic and plugs give the identical object.

    Tables are far cheaper together than one by one: `values` and `items` build all at once, `build` those given.
    """

    def __init__(self, queues: Mapping[ChargerKey, PublicQueue], wait_model: str) -> None:
        self._queues, self._wait_model = queues, wait_model
        self._by_queue: dict[PublicQueue, WaitCurve] = {}
        self._by_charger: dict[ChargerKey, WaitCurve] = {}

    def build(self, keys: Iterable[ChargerKey]) -> None:
        """Keys of chargers with no queue are passed over."""
        wanted = {key: self._queues[key] for key in keys if key in self._queues and key not in self._by_charger}
        missing = [queue for queue in wanted.values() if queue not in self._by_queue]
        for queue, curve in store.memory.curves(missing, self._wait_model).items():
            self._by_queue.setdefault(queue, curve)
        self._by_charger.update((key, self._by_queue[queue]) for key, queue in wanted.items())

    def __getitem__(self, key: ChargerKey) -> WaitCurve:
        if key not in self._by_charger and key in self._queues:
            self.build([key])
        return self._by_charger[key]

    def __contains__(self, key: object) -> bool:
        return key in self._queues

    def __iter__(self) -> Iterator[ChargerKey]:
        return iter(self._queues)

    def __len__(self) -> int:
        return len(self._queues)

    def values(self) -> ValuesView[WaitCurve]:
        self.build(self)
        return super().values()

    def items(self) -> ItemsView[ChargerKey, WaitCurve]:
        self.build(self)
        return super().items()


def expected_waits(scenario: Scenario) -> ExpectedWaits:
    """The waits of every charger with a queue, under the scenario's wait model."""
    rules = scenario.rules
    if rules.wait_model == "none":
        return ExpectedWaits({}, rules.wait_model)
    if problems := list(overloaded_queues(scenario, rules.wait_model)):
        raise InputError(problems)
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    queues = {
        (station.id, charger.type): PublicQueue.of(profiles[charger.queue], charger.plugs, rules.day_minutes)
        for station in scenario.stations
        for charger in station.chargers
        if charger.queue is not None and charger.plugs is not None
    }
    return ExpectedWaits(queues, rules.wait_model)


def wait_curve(profile: QueueProfile, plugs: int, wait_model: str, day_minutes: int) -> WaitCurve:
    """The expected wait through the day, for traffic that `overload` accepts."""
    queue = PublicQueue.of(profile, plugs, day_minutes)
    return store.memory.curves([queue], wait_model)[queue]


def occupancy(profile: QueueProfile, plugs: int, day_minutes: int) -> Floats:
    """The day-periodic state: `[minute, n]` is the chance of n public vehicles present, waiting or charging."""
    return periodic_state(PublicQueue.of(profile, plugs, day_minutes))


def overloaded_queues(scenario: Scenario, wait_model: str) -> Iterator[Problem]:
    """Each charger whose queue would grow without end under `wait_model`, "steady" or "transient"."""
    profiles = {profile.id: profile for profile in scenario.queue_profiles}
    for number, station in enumerate(scenario.stations, 1):
        for entry, charger in enumerate(station.chargers, 1):
            if charger.queue is None or charger.plugs is None:
                continue
            if message := overload(profiles[charger.queue], charger.plugs, wait_model, scenario.rules.day_minutes):
                yield Problem(message, None, "stations", number, f"chargers[{entry}].queue", station.id)


def overload(profile: QueueProfile, plugs: int, wait_model: str, day_minutes: int) -> str | None:
    """Why this traffic has no expected wait on so many plugs, or None if it has one."""
    if profile.max_waiting is not None:
        return None
    capacity = plugs * 60 / profile.mean_service_min
    intervals = list(PublicQueue.of(profile, plugs, day_minutes).intervals())
    served = f"and {plugs} plug{'s serve' if plugs > 1 else ' serves'} only {capacity:.3g}"
    average = sum((end - start) * rate for start, end, rate in intervals) / day_minutes
    if wait_model == "steady":
        for start, end, rate in intervals:
            if rate >= capacity:
                return (
                    f'From {clock_time(start)} to {clock_time(end)}, "{profile.label}" brings {rate:.3g} vehicles an '
                    f'hour, {served}. Use the "transient" wait model, which allows a rush hour beyond capacity, '
                    "or add plugs."
                )
    if average >= capacity:
        return (
            f'Over the whole day, "{profile.label}" brings {average:.3g} vehicles an hour, {served}, '
            "so the queue never clears. Lower the arrival rates, add plugs, or say at what queue drivers give up."
        )
    return None
