"""What keeps a vehicle from a customer, and how to say it."""

from collections.abc import Sequence
from typing import NamedTuple

from solver.model import VehicleType, clock_time

_LONGEST_FACTS = 1_500  # A plan file holds 2,000 characters of reason.

# For each kind: what may be said once it is proved, and what to do about it.
_KINDS = {
    "skills": ("No vehicle has what it needs", "Give a vehicle type the skill, or take the need off the order."),
    "goods": ("No vehicle can fetch its goods", "Allow another trip or add a vehicle."),
    "too_heavy": ("Too heavy", "Split the order or add a larger vehicle."),
    "too_bulky": ("Too bulky", "Split the order or add a larger vehicle."),
    "no_road": ("Cut off from the roads", "Check its position, or fill in the matrix."),
    "out_of_range": ("Out of range of any charger", "Add a station on the way or a larger battery."),
    "window": ("Its window closes before any vehicle can arrive", "Widen the window, allow lateness or start earlier."),
    "closed": ("It is closed whenever a vehicle could serve it", "Widen the window or shorten the closed period."),
    "return": ("No vehicle can be back in time", "End the day later, allow overtime or serve it earlier."),
    "route_length": ("The trip takes too long", "Allow longer routes."),
    "break": ("No place for the break", "Widen the time in which the break may begin."),
    "mixed": ("No type of vehicle can serve it", ""),
}


class Reason(NamedTuple):
    """`kind` is that of its obstacles, "mixed" for several, or "no_vehicle"."""

    kind: str
    text: str


class Obstacle(NamedTuple):
    """What stops one vehicle type, and by how much it misses. `fact` follows the vehicle's name."""

    kind: str
    vehicle: VehicleType
    miss: float
    fact: str


def reason(obstacles: Sequence[Obstacle], *, proved: bool) -> Reason:
    """From one obstacle for each vehicle type: of each kind, the nearest miss."""
    if not obstacles:
        return Reason("no_vehicle", "There are no vehicles: every type has a count of 0. Add a vehicle.")
    nearest = sorted(obstacles, key=lambda obstacle: obstacle.miss)
    by_kind = list({obstacle.kind: obstacle for obstacle in reversed(nearest)}.values())
    kind = by_kind[0].kind if len(by_kind) == 1 else "mixed"
    headline, advice = _KINDS[kind]
    named = (f"{one.vehicle.label}{',' if one.fact.startswith('on ') else ''} {one.fact}" for one in by_kind)
    facts = "; ".join(named)[:_LONGEST_FACTS]
    return Reason(kind, f"{headline if proved else 'The search found no way to serve it'}: {facts}. {advice}".rstrip())


def amount(number: float, unit: str) -> str:
    return f"{number:,.1f}".removesuffix(".0") + f" {unit}"


def after(minute: float, limit: float) -> str:
    """Two clock times that would read the same are told apart."""
    if clock_time(minute) == clock_time(limit):
        return f"moments after {clock_time(limit)}"
    return f"at {clock_time(minute)}, past {clock_time(limit)}"


def more_minutes(minutes: float, limit: float) -> str:
    """So are two durations."""
    if round(minutes, 1) <= limit or round(minutes, 1) == round(limit, 1):
        return f"moments more than {limit:,.10g} minutes"
    return amount(minutes, "minutes")
