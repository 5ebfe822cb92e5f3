"""Legs: their length, the time that they take in traffic, and the least that they can take."""

from collections.abc import Sequence
from math import inf

import numpy as np

from solver.compiled.compiler import Row, Table, kernel
from solver.compiled.network import NO_ROAD, TRAFFIC_MINUTE, Network


def traffic_table(steps: Sequence[tuple[int, float]] | None, day_minutes: int) -> Table:
    """One row for each minute of the day; none without rush hours."""
    table = np.zeros(day_minutes if steps else 0, TRAFFIC_MINUTE)
    if steps:
        for (begin, factor), end in zip(steps, [*(minute for minute, _ in steps[1:]), day_minutes], strict=True):
            table[begin:end] = (begin, end, factor, 0.0)
        table["per_day"] = (1 / table["factor"]).sum()
    return table


@kernel
def drive_min(net: Network, origin: int, destination: int) -> float:
    """In free traffic."""
    return net.time[origin, destination] * net.minutes_per_time


@kernel
def is_road(km: float) -> bool:
    return km < NO_ROAD


@kernel
def moves(km: float, free_min: float) -> bool:
    return km > 0 or free_min > 0


@kernel
def leg_cost(net: Network, vehicle: Row, origin: int, destination: int) -> float:
    """Distance and wages, in free traffic."""
    return vehicle.km_cost * net.km[origin, destination] + vehicle.wage * drive_min(net, origin, destination)


@kernel
def after_drive(traffic: Table, minute: float, free_min: float) -> float:
    """When a drive ends that begins at `minute`."""
    day = len(traffic)
    if day == 0 or not minute + free_min < NO_ROAD:
        return minute + free_min
    if free_min > traffic[0].per_day:
        days = np.floor(free_min / traffic[0].per_day)
        minute, free_min = minute + days * day, free_min - days * traffic[0].per_day
    while True:
        whole = int(np.floor(minute))
        within = whole % day
        step = traffic[within]
        change = whole - within + step.end
        if minute + free_min * step.factor <= change:
            return minute + free_min * step.factor
        minute, free_min = change, free_min - (change - minute) / step.factor


@kernel
def before_drive(traffic: Table, minute: float, free_min: float) -> float:
    """The latest beginning of a drive that ends by `minute`."""
    day = len(traffic)
    if day == 0 or not abs(minute) + free_min < NO_ROAD:
        return minute - free_min
    if free_min > traffic[0].per_day:
        days = np.floor(free_min / traffic[0].per_day)
        minute, free_min = minute - days * day, free_min - days * traffic[0].per_day
    while True:
        whole = int(np.ceil(minute)) - 1
        within = whole % day
        step = traffic[within]
        change = whole - within + step.begin
        if minute - free_min * step.factor >= change:
            return minute - free_min * step.factor
        minute, free_min = change, free_min - (minute - change) / step.factor


@kernel
def shortest_leg(net: Network, origin: int, destination: int) -> tuple[float, float]:
    """No way from one place to the other, directly or by stations, has fewer kilometres or free minutes."""
    km, minutes = net.km[origin, destination], drive_min(net, origin, destination)
    if net.metric:
        return km, minutes
    km_out = km_in = min_out = min_in = inf
    for station in range(len(net.stations)):
        place = net.stations[station].place
        km_out, km_in = min(km_out, net.km[origin, place]), min(km_in, net.km_into[destination, place])
        min_out, min_in = min(min_out, drive_min(net, origin, place)), min(min_in, drive_min(net, place, destination))
    return min(km, km_out + km_in), min(minutes, min_out + min_in)
