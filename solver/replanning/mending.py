"""The present plan, changed only where it can no longer be driven."""

from solver.charging.labelling import Labeller
from solver.model import ChargingStop, CustomerStop, Route
from solver.model.battery import charged_levels
from solver.model.world import World
from solver.replanning.remainder import EASINGS, Easing, Remainder
from solver.replanning.situation import Van
from solver.replanning.stitching import Duties, Duty, sequence, share_plugs, stitch


def mend(rest: Remainder) -> tuple[Duties, set[int]]:
    """Each van's duty, and the vans that cannot finish theirs. Notes in `rest.easings` what had to give way."""
    duties, stuck = {}, set()
    for van in rest.now.vans:
        if van.is_broken:
            if van.track.departed:
                levels = van.track.levels[: len(van.past.charging_stops)]
                duties[van.index] = Duty(rest.now.follow(van.past, levels, van.index), van.head, None, has_left=True)
        elif (duty := _mended(rest, van)) is not None:
            duties[van.index] = duty
        elif van.track.departed:
            duties[van.index] = _on_board_only(rest, van)
            stuck.add(van.index)
    return share_plugs(rest.now, duties, set()) or duties, stuck


def best_duty(rest: Remainder, index: int, names: list[str]) -> Duty | None:
    """The van's day with these customers and reloads to come, and the best charging and break for them."""
    now = rest.now
    aboard = [name for name, van in now.on_board.items() if van == index]
    scenario = rest.scenario(
        [index], dict.fromkeys([*aboard, *(name for name in names if name in now.open_orders)]), {}
    )
    waits = now.world.waits
    tail = Labeller(scenario, waits).route(rest.names[index], names)
    if tail is None:
        return None
    return stitch(now, index, now.vans[index].track.route.vehicle_type, tail, charged_levels(World(scenario), tail))


def _mended(rest: Remainder, van: Van) -> Duty | None:
    now, track = rest.now, van.track
    if van.index not in rest.names:
        return Duty(track, van.head, None, has_left=True)
    as_planned = Duty(track, van.head, _as_tail(rest, van), track.departed)
    leaving = now.cancelled.intersection(as_planned.orders)
    charges = (stop for stop in van.rest if isinstance(stop, ChargingStop))
    dead = any(now.facts.dead_from(stop.station, stop.charger) is not None for stop in charges)
    if not (leaving or dead or as_planned.faults):
        return as_planned
    names = sequence(van.rest, leaving, loaded=track.departed)
    if not track.departed:
        return best_duty(rest, van.index, names) if names else None
    aboard = [name for name in names if name in now.on_board]
    easings: list[Easing] = []
    for more in ([], *([easing] for easing in EASINGS)):
        rest.easings[van.index] = easings = [*easings, *more]
        if duty := _with_or_without_later_trips(rest, van.index, names, aboard):
            for easing in easings[:-1]:  # Of the earlier ones, keep only those that the last has not made needless.
                rest.easings[van.index] = [one for one in easings if one != easing]
                if stricter := _with_or_without_later_trips(rest, van.index, names, aboard):
                    duty, easings = stricter, list(rest.easings[van.index])
            rest.easings[van.index] = easings
            return duty
    return None


def _with_or_without_later_trips(rest: Remainder, index: int, names: list[str], aboard: list[str]) -> Duty | None:
    """Orders that are not loaded yet go back to the search rather than break a rule."""
    return best_duty(rest, index, names) or (best_duty(rest, index, aboard) if aboard != names else None)


def _as_tail(rest: Remainder, van: Van) -> Route:
    """The rest of the route as it is planned, with the amounts that its battery now calls for."""
    visits = van.track.schedule.visits[van.head :]
    stops = (
        stop.replace(kwh=max(0.0, visit.leave_kwh - visit.arrive_kwh)) if isinstance(stop, ChargingStop) else stop
        for stop, visit in zip(van.rest, visits, strict=False)
    )
    depart = rest.start(van).minute if van.track.departed else van.track.schedule.depart
    return Route(vehicle_type=rest.names[van.index], depart=depart, stops=tuple(stops))


def _on_board_only(rest: Remainder, van: Van) -> Duty:
    """For a van that no charging can save: it keeps its goods, and gives up its later trips."""
    now = rest.now
    stops = tuple(stop for stop in van.rest if isinstance(stop, CustomerStop) and stop.customer in now.on_board)
    levels = van.track.levels[: len(van.past.charging_stops)]
    return Duty(
        now.follow(van.past.replace(stops=(*van.past.stops, *stops)), levels, van.index), van.head, None, has_left=True
    )
