"""A van's whole day from its past and a route of the remainder, judged as it would really go."""

from collections.abc import Mapping
from dataclasses import dataclass

from solver.model import ChargingStop, CustomerStop, ReloadStop, Route, Stop, Violation
from solver.model.battery import allowed_kwh, with_amounts
from solver.model.plugs import Booking, bookings, own_plugs
from solver.model.tolerances import TOLERANCE_MIN
from solver.replanning.situation import Situation, Van
from solver.replanning.tracking import Track

_MOST_REBOOKINGS = 200


@dataclass(frozen=True)
class Duty:
    """One van's whole day: its first `head` stops stand, and `tail` is the rest as a route of the remainder."""

    track: Track
    head: int
    tail: Route | None
    has_left: bool

    @property
    def orders(self) -> tuple[str, ...]:
        """Those still open."""
        return tuple(stop.customer for stop in self.track.route.stops[self.head :] if isinstance(stop, CustomerStop))

    @property
    def faults(self) -> list[Violation]:
        """The broken rules that a plan can still do something about."""
        past = "departure" if self.has_left else None
        return [one for one in self.track.schedule.violations if one.rule != past and (one.stop or 1e9) > self.head]

    def cost(self, late_cost: float) -> float:
        """With a price on each minute past a hard limit."""
        visits = self.track.schedule.visits
        late_min = sum(visits[one.stop - 1].late_min for one in self.faults if one.rule == "late" and one.stop)
        return self.track.schedule.costs.total + late_cost * late_min


Duties = dict[int, Duty]
"""By van index. Indexes past the plan's last are spare vans. A van that stays at the depot has no entry."""


def stitch(now: Situation, index: int, kind: str, tail: Route, tail_levels: list[float]) -> Duty:
    """`tail_levels` are the levels at which the tail leaves its charging stops."""
    van = now.vans[index] if index < len(now.vans) else None
    has_left = van is not None and van.track.departed
    if van is None or not has_left:
        route, levels, head = tail.replace(vehicle_type=kind), tuple(tail_levels), 0
    else:
        stops, charges, head = list(tail.stops), len(van.past.charging_stops), van.head
        waits_at_depot = van.bound_for_depot and van.track.schedule.visits[head].arrive < now.at
        if waits_at_depot and stops and isinstance(stops[0], ChargingStop):
            stops[0] = stops[0].replace(not_before=max(stops[0].not_before or 0.0, now.at))
        route, levels = van.past.replace(stops=(*van.past.stops, *stops)), (*van.track.levels[:charges], *tail_levels)
    return Duty(now.follow(_with_amounts(now, route, levels, head), levels, index), head, tail, has_left)


def _with_amounts(now: Situation, route: Route, levels: tuple[float, ...], head: int) -> Route:
    """Amounts that reach these levels on a day without surprises, which is the day that the evaluator knows."""
    past = sum(isinstance(stop, ChargingStop) for stop in route.stops[:head])
    targets = iter(enumerate(levels))

    def amount(stop: ChargingStop, kwh: float) -> float:
        number, level = next(targets)
        return stop.kwh if number < past else allowed_kwh(now.world, route, stop, kwh, level - kwh)

    return with_amounts(now.world, route, amount)


def keeps_the_past(now: Situation, van: Van, duty: Duty) -> bool:
    """Whether a van that is bound for the depot still goes there, and nothing new begins before now."""
    if not van.bound_for_depot:
        return True
    before, visits = van.track.schedule.visits[van.head], duty.track.schedule.visits[van.head :]
    if before.kind == "reload" and visits[0].kind != "reload":
        return False
    there = visits[0].place == before.place or now.world.travel.leg(before.place, visits[0].place) == (0, 0)
    on_time = abs(visits[0].arrive - before.arrive) <= TOLERANCE_MIN
    return there and on_time and all(visit.start >= now.at - TOLERANCE_MIN for visit in visits[:-1])


def no_worse(duty: Duty, than: Duty | None, on_board: Mapping[str, int]) -> bool:
    """Whether it breaks no rule that `than` keeps. Only goods on board may be late for a hard window."""
    allowed = {one.rule for one in than.faults} if than else set()
    late_home = bool(than and any(one.rule == "late" and one.stop == len(than.track.keys) for one in than.faults))
    visits = duty.track.schedule.visits
    for fault in duty.faults:
        if fault.rule not in allowed:
            return False
        stop = fault.stop or 0
        if fault.rule == "late" and not (late_home if stop == len(visits) else visits[stop - 1].place in on_board):
            return False
    return True


def share_plugs(now: Situation, duties: Duties, changed: set[int]) -> Duties | None:
    """The duties with bookings that keep each private charger within its plugs. Changed vans give way first.

    None if that takes a broken rule, or if a changed van keeps a plug that another is already on its way to.
    """
    if not now.world.scenario.rules.share_plugs:
        return duties
    duties, settled = dict(duties), set[tuple[int, int]]()
    for _ in range(_MOST_REBOOKINGS):
        indexes = list(duties)
        crowd = _first_crowd(now, duties, settled)
        if crowd is None:
            return duties
        movable = [one for one in crowd if one.stop > duties[indexes[one.route - 1]].head]
        if not movable:
            if any(_is_drawn_out(now, duties, indexes[one.route - 1], one, changed) for one in crowd):
                return None
            settled.add((indexes[crowd[-1].route - 1], crowd[-1].stop))
            continue
        waiting = max(movable, key=lambda one: (indexes[one.route - 1] in changed, one.start))
        index, free_at = indexes[waiting.route - 1], min(one.end for one in crowd if one is not waiting)
        later = _booked(now, index, duties[index], waiting.stop - 1, free_at)
        if changed and not no_worse(later, duties[index], now.on_board):
            return None
        duties[index] = later
    return None


def _first_crowd(now: Situation, duties: Duties, settled: set[tuple[int, int]]) -> list[Booking] | None:
    """The earliest bookings, not yet over, of which there are more at once than plugs."""
    indexes, crowds = list(duties), []
    for key, times in bookings(duty.track.schedule for duty in duties.values()).items():
        plugs, holding = own_plugs(now.world, *key), list[Booking]()
        for booking in times if plugs is not None else ():
            index = indexes[booking.route - 1]
            if booking.end > now.at and (index, booking.stop) not in settled:
                holding = [one for one in (*holding, booking) if one.end - TOLERANCE_MIN > booking.start]
                if len(holding) > (plugs or 0):
                    crowds.append(holding)
                    break
    return min(crowds, key=lambda crowd: crowd[-1].start, default=None)


def _is_drawn_out(now: Situation, duties: Duties, index: int, booking: Booking, changed: set[int]) -> bool:
    before = now.vans[index].track.schedule.visits[booking.stop - 1].unplug or 0.0
    return index in changed and booking.end > before + TOLERANCE_MIN


def _booked(now: Situation, index: int, duty: Duty, place: int, minute: float) -> Duty:
    def rebooked(stops: tuple[Stop, ...], at: int) -> tuple[Stop, ...]:
        return (*stops[:at], stops[at].replace(not_before=minute), *stops[at + 1 :])

    route = duty.track.route.replace(stops=rebooked(duty.track.route.stops, place))
    tail = duty.tail and duty.tail.replace(stops=rebooked(duty.tail.stops, place - duty.head))
    return Duty(now.follow(route, duty.track.levels, index), duty.head, tail, duty.has_left)


def sequence(stops: tuple[Stop, ...], leaving_out: set[str], *, loaded: bool) -> list[str]:
    """The ids of the customers and reloads, without trips that are left empty. A `loaded` first trip may be."""
    trips: list[list[str]] = [[]]
    for stop in stops:
        if isinstance(stop, ReloadStop):
            trips.append([stop.depot])
        elif isinstance(stop, CustomerStop) and stop.customer not in leaving_out:
            trips[-1].append(stop.customer)
    names = [*trips[0], *(name for trip in trips[1:] if len(trip) > 1 for name in trip)]
    return names if loaded or trips[0] else names[1:]
