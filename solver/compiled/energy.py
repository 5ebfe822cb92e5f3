"""The battery: charging times and amounts, and the least charging that a distance needs."""

from solver.compiled.compiler import Row, Table, kernel
from solver.compiled.network import EPSILON, Network


@kernel
def step_at(curves: Table, curve: int, kwh: float) -> int:
    """The step of a curve on which charging goes on from this level."""
    step = 0
    while curves[curve, step + 1].kwh <= kwh + 1e-10:
        step += 1
    return step


@kernel
def minutes_to(curves: Table, curve: int, kwh: float) -> float:
    """Minutes to charge from empty to this level."""
    step = curves[curve, step_at(curves, curve, kwh)]
    return step.minute + step.pace * (kwh - step.kwh)


@kernel
def kwh_after(curves: Table, curve: int, minutes: float) -> float:
    """The level after charging from empty for so long. Not for a swap."""
    index = 0
    while curves[curve, index + 1].minute < minutes:
        index += 1
    step = curves[curve, index]
    return step.kwh + (minutes - step.minute) / step.pace


@kernel
def chooses_amount(net: Network, charger: Row) -> bool:
    return net.partial and not charger.swap


@kernel
def dictated_level(vehicle: Row, charger: Row, kwh: float) -> float:
    """The level at which a swap, or the full or fixed policy, leaves the battery."""
    return vehicle.max_kwh if charger.swap else min(vehicle.max_kwh, kwh + vehicle.step_kwh)


@kernel
def pace_at(curves: Table, curve: int, kwh: float) -> float:
    """Minutes for each further kWh."""
    return curves[curve, step_at(curves, curve, kwh)].pace


@kernel
def least_pace(curves: Table, curve: int) -> float:
    """The fewest minutes for a kWh, anywhere on a curve."""
    pace = curves[curve, 0].pace
    for step in range(1, curves.shape[1]):
        pace = min(pace, curves[curve, step].pace)
    return pace


@kernel
def usable_kwh(vehicle: Row, from_charger: int) -> float:
    """The most that one stretch can use: from a charger, or from the start."""
    return (vehicle.max_kwh if from_charger else vehicle.start_kwh) - vehicle.min_kwh + EPSILON


@kernel
def least_charge(vehicle: Row, kwh: float, km: float) -> float:
    """What a vehicle at this level must charge, to drive so far and end its route."""
    return max(0.0, vehicle.end_kwh - (kwh - km * vehicle.kwh_per_km))
