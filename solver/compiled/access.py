"""Who may stop where: skills, connectors, and the diaries of the plugs that our own vehicles book."""

from math import inf

from solver.compiled.compiler import Table, kernel, record
from solver.compiled.network import EPSILON, Network

BOOKING = record("begin end", "owner")
NOBODY = -2
"""The owner of a booking that no route of the search can change."""


@kernel
def may_visit(net: Network, vehicle: int, node: int) -> bool:
    return not net.has_access or net.allowed[vehicle, node]


@kernel
def free_gap(
    diary: Table, count: int, ends: Table, owner: int, begin: float, minutes: float, horizon: float
) -> tuple[float, float]:
    """The first time from `begin` at which a plug is free for so long, and until when, if that is within `horizon`.

    The diary is in order of beginning, and the owner's own bookings do not count. `ends` has a number for each plug.
    """
    for plug in range(len(ends)):
        ends[plug] = -inf
    first = 0  # The plug that falls free first. When even that one is taken, all are.
    for index in range(count):
        other = diary[index]
        if other.end <= begin or other.owner == owner:
            continue
        if other.begin >= begin + minutes + horizon:
            break
        ends[first] = max(ends[first], other.end)
        for plug in range(len(ends)):
            first = plug if ends[plug] < ends[first] else first
        if ends[first] > max(begin, other.begin) + EPSILON:
            if other.begin >= begin + minutes - EPSILON:
                return begin, other.begin
            begin = ends[first]
    return begin, inf
