"""Driving, queueing and charging times, for compiled code."""

from solver.charging.network import EPSILON, NONE, Network
from solver.compiled.compiler import Row, kernel


@kernel
def drive_min(net: Network, origin: int, destination: int) -> float:
    return net.time[origin, destination] * net.minutes_per_time


@kernel
def queue_min(net: Network, charger: Row, minute: float) -> float:
    if charger.queue == NONE:
        return 0.0
    minute += EPSILON  # A steady wait jumps at a whole minute; rounding must not put us on its good side.
    whole = int(minute)
    entry = net.waits[charger.queue, whole % net.waits.shape[1]]
    return max(entry.floor, entry.start + entry.slope * (minute - whole))


@kernel
def step_at(net: Network, curve: int, kwh: float) -> int:
    """The step of a curve on which charging goes on from this level."""
    step = 0
    while net.curves[curve, step + 1].kwh <= kwh + 1e-10:
        step += 1
    return step


@kernel
def minutes_to(net: Network, curve: int, kwh: float) -> float:
    """Minutes to charge from empty to this level."""
    step = net.curves[curve, step_at(net, curve, kwh)]
    return step.minute + step.pace * (kwh - step.kwh)


@kernel
def kwh_after(net: Network, curve: int, minutes: float) -> float:
    """The level after charging from empty for so long. Not for a swap."""
    index = 0
    while net.curves[curve, index + 1].minute < minutes:
        index += 1
    step = net.curves[curve, index]
    return step.kwh + (minutes - step.minute) / step.pace


@kernel
def chooses_amount(net: Network, charger: Row) -> bool:
    return net.partial and not charger.swap


@kernel
def dictated_level(vehicle: Row, charger: Row, kwh: float) -> float:
    """The level at which a swap, or the full or fixed policy, leaves the battery."""
    return vehicle.max_kwh if charger.swap else min(vehicle.max_kwh, kwh + vehicle.step_kwh)
