"""Who may stop where: skills, connectors, and the diaries of the plugs that our own vehicles book."""

from math import inf

from solver.compiled.compiler import Table, kernel, record
from solver.compiled.network import EPSILON, NONE, Network

BOOKING = record("begin end", "owner")
NOBODY = -2
"""The owner of a booking that no route of the search can change."""


@kernel
def may_visit(net: Network, vehicle: int, node: int) -> bool:
    return not net.has_access or net.allowed[vehicle, node]


@kernel
def first_free(diary: Table, count: int, plugs: int, owner: int, begin: float, minutes: float) -> float:
    """The first time from `begin` at which a plug is free for so long, leaving out the owner's own bookings."""
    while True:
        freed = _freed(diary, count, plugs, owner, begin)
        for index in range(count):
            other = diary[index]
            if other.owner != owner and begin < other.begin < begin + minutes - EPSILON:
                freed = max(freed, _freed(diary, count, plugs, owner, other.begin))
        if freed == NONE:
            return begin
        begin = freed


@kernel
def _freed(diary: Table, count: int, plugs: int, owner: int, minute: float) -> float:
    """If every plug is taken at this minute, when the first is given up; otherwise NONE."""
    taken, first_end = 0, inf
    for index in range(count):
        other = diary[index]
        if other.owner != owner and other.begin <= minute + EPSILON < other.end:
            taken, first_end = taken + 1, min(first_end, other.end)
    return first_end if taken >= plugs else NONE
