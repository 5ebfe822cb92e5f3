"""How one van's route differs between two plans, in a driver's words."""

from collections.abc import Callable, Iterator
from itertools import takewhile

from solver.model import ChargingStop, CustomerStop, ReloadStop, Route, clock_time

_NAMED = 6
_NOTICEABLE_KWH = 0.5


def route_changes(before: Route | None, after: Route | None, label: Callable[[str], str]) -> list[str]:
    """Sentences, none if the driver does the same. `label` names a place."""

    def listed(names: list[str]) -> str:
        names = list(dict.fromkeys(names))
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        return ", ".join(map(label, names[:_NAMED])) + more

    old, new = before.customers if before else (), after.customers if after else ()
    sentences = []
    if added := [name for name in new if name not in old]:
        sentences.append(f"Added: {listed(added)}.")
    if removed := [name for name in old if name not in new]:
        sentences.append(f"Taken off: {listed(removed)}.")
    if after is None:
        return [*sentences, "The van does not go out."] if before else []
    if before is None or abs(before.depart - after.depart) >= 1:
        sentences.append(f"Leaves at {clock_time(after.depart)}.")
    if before is None:
        return sentences
    if [name for name in old if name in new] != [name for name in new if name in old]:
        sentences.append("The stops come in a new order.")
    same = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], zip(before.stops, after.stops, strict=False)))
    was, will_be = (route.replace(stops=route.stops[same:]) for route in (before, after))
    if will_be.customers and _trips(after) != _trips(before):
        sentences.append(f"Now {_trips(after)} trips from the depot." if _trips(after) > 1 else "No reload now.")
    stations = [stop.station for stop in will_be.charging_stops]
    if will_be.stops and stations != [stop.station for stop in was.charging_stops]:
        dropped = [stop.station for stop in was.charging_stops]
        sentences.append(f"Now charges at {listed(stations)}." if stations else f"No charging at {listed(dropped)}.")
    elif stations:
        for pair in zip(was.charging_stops, will_be.charging_stops, strict=True):
            sentences += _charging_changes(*pair, label(pair[1].station))
    if (rest := _break_place(after)) != _break_place(before) and (rest or will_be.customers):
        sentences.append(f"The break is now at {label(rest)}." if rest else "No break is planned now.")
    if not sentences and before.stops != after.stops:
        sentences.append("The same customers, with a change to the charging, a reload or the break.")
    return sentences


def _charging_changes(before: ChargingStop, after: ChargingStop, station: str) -> Iterator[str]:
    if after.charger != before.charger:
        yield f"Uses another charger at {station}."
    if abs(after.kwh - before.kwh) >= _NOTICEABLE_KWH:
        yield f"Charges {'more' if after.kwh > before.kwh else 'less'} at {station}."
    if after.not_before is not None and abs(after.not_before - (before.not_before or 0.0)) >= 1:
        yield f"The plug at {station} is booked from {clock_time(after.not_before)}."


def _break_place(route: Route) -> str | None:
    stop = next((stop for stop in route.stops if stop.takes_break), None)
    if isinstance(stop, CustomerStop):
        return stop.customer
    return stop.station if isinstance(stop, ChargingStop) else stop.depot if stop else None


def _trips(route: Route) -> int:
    return 1 + sum(isinstance(stop, ReloadStop) for stop in route.stops)
