"""Transient waits of many queues at once: follow each from empty, day after day, until a day repeats the last.

All their states lie end to end in one vector, so a step costs a few array operations however many queues there
are. No operation mixes two queues, so a table has the same bits in any company, and seeded plans stay the same.
"""

import math
from collections.abc import Iterable

import numpy as np

from solver.model.travel import Floats
from solver.model.waits.birth_death import PublicQueue, periodic_state

_EVENTS = 16.0  # The day is cut into blocks with at most so many arrivals and departures expected.
_TERMS = np.array([_EVENTS**order / math.factorial(order) for order in range(45)])  # Leaves out 2e-9.
_MOST_BLOCKS = 400  # Beyond this, solving for the periodic state is quicker.
_SETTLED_MIN = 2e-7
_STATES_AT_ONCE = 3000  # About what the processor's cache holds.


def transient_waits(queues: Iterable[PublicQueue]) -> dict[PublicQueue, Floats]:
    """The expected wait at each whole minute of the day, for each queue."""
    waits: dict[PublicQueue, Floats] = {}
    queues = list(queues)
    walks = sorted(map(_Walk, filter(_has_few_events, queues)), key=lambda walk: -len(walk.starts))
    while walks := [walk for walk in walks if walk.queue not in waits and walk.blocks_left >= len(walk.starts)]:
        batches = np.cumsum([len(walk.chances) for walk in walks]) // _STATES_AT_ONCE
        for batch in np.unique(batches):
            waits |= _one_day([walks[index] for index in np.flatnonzero(batches == batch)])
    for queue in queues:
        if queue not in waits:
            chances = periodic_state(queue)
            waits[queue] = (chances * queue.wait_behind(np.arange(chances.shape[1]))).sum(axis=1)
    return waits


def _blocks(queue: PublicQueue, minutes: int, per_hour: float) -> int:
    return math.ceil(minutes * (per_hour / 60 + queue.plugs / queue.mean_service_min) / _EVENTS)


def _has_few_events(queue: PublicQueue) -> bool:
    return 2 * sum(_blocks(queue, end - start, rate) for start, end, rate in queue.intervals()) <= _MOST_BLOCKS


class _Walk:
    """One queue on its way. `moves[block]` holds each state's chances of coming from below, staying, and from above."""

    def __init__(self, queue: PublicQueue) -> None:
        blocks = [
            (start + (end - start) * part / parts, rate / 60)
            for start, end, rate in queue.intervals()
            for parts in [_blocks(queue, end - start, rate)]
            for part in range(parts)
        ]
        self.queue, self.blocks_left = queue, _MOST_BLOCKS
        self.starts, per_min = np.array(blocks).T
        self.minutes = np.diff(self.starts, append=queue.day_minutes)
        present = np.arange(queue.states())
        self.behind = queue.wait_behind(present)
        self.chances = (present == 0).astype(float)
        step_min = self.minutes[:, None] / _EVENTS
        up = step_min * per_min[:, None] * (present < present[-1])
        down = step_min * np.minimum(present, queue.plugs) / queue.mean_service_min
        self.moves = np.stack([np.roll(up, 1, axis=1), 1 - up - down, np.roll(down, -1, axis=1)], axis=1)

    def by_minute(self, after_steps: Floats) -> Floats:
        """From the expected wait after each number of steps into each block. That number is Poisson."""
        minutes = np.arange(self.queue.day_minutes)
        block = np.searchsorted(self.starts, minutes, side="right") - 1
        share = (minutes - self.starts[block]) / self.minutes[block]
        total = np.zeros(len(minutes))
        for term in (after_steps * _TERMS).T[::-1, block]:
            total *= share
            total += term
        return total * np.exp(-_EVENTS * share)


def _one_day(walks: list[_Walk]) -> dict[PublicQueue, Floats]:
    """Move all by a day, by uniformization; those with most blocks come first. Returns the waits that have settled."""
    edges = np.cumsum([0, *(len(walk.chances) for walk in walks)])
    behind = np.concatenate([walk.behind for walk in walks])
    chances = np.concatenate([walk.chances for walk in walks])
    after_steps = np.empty((len(walks), len(walks[0].starts), len(_TERMS)))
    weights, width = _TERMS[:, None] / _TERMS.sum(), 0
    for block in range(len(walks[0].starts)):
        moves = [walk.moves[block] for walk in walks if block < len(walk.starts)]
        from_below, stay, from_above = np.hstack(moves)
        if width != len(stay):
            width = len(stay)
            padded, part, scaled = np.zeros((len(_TERMS), width + 2)), np.empty(width), np.empty((len(_TERMS), width))
            steps = padded[:, 1:-1]
            rows = list(zip(padded[:-1, :-2], steps[:-1], padded[:-1, 2:], steps[1:], strict=True))
        steps[0] = chances[:width]
        for below, here, above, later in rows:
            np.multiply(here, stay, later)
            np.add(later, np.multiply(below, from_below, part), later)
            np.add(later, np.multiply(above, from_above, part), later)
        chances[:width] = np.multiply(steps, weights, scaled).sum(axis=0)
        np.multiply(steps, behind[:width], scaled)
        after_steps[: len(moves), block] = np.add.reduceat(scaled, edges[: len(moves)], axis=1).T

    settled = {}
    for walk, own, after in zip(walks, np.split(chances, edges[1:-1]), after_steps, strict=True):
        # A vehicle more or fewer at midnight changes no later wait by more than its session does.
        vehicles_moved = np.abs(np.cumsum(own - walk.chances)[:-1]).sum()
        if vehicles_moved * walk.queue.mean_service_min / walk.queue.plugs < _SETTLED_MIN:
            settled[walk.queue] = walk.by_minute(after[: len(walk.starts)])
        walk.chances, walk.blocks_left = own, walk.blocks_left - len(walk.starts)
    return settled
