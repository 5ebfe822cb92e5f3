"""How many vehicles a charger really serves at once.

Overlaps in a log are no proof. A rapid unit has a slow side socket that few cars can use, and a session that was
never closed overlaps all that follow. A further plug is real if drivers begin sessions about as readily as ever
while the others are taken.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver.formats.logs.sessions import Session
from solver.model import limits
from solver.model.travel import Floats
from solver.queues.stays import DAY_MIN, ROUNDING_MIN, Stays

_RAPID_MIN = 60  # The median session. Slow posts have sockets that are all alike, and are held for hours.
_READILY = 0.7  # Of the usual rate of new sessions. A side socket gets under half of it.
_HARDLY = 0.1
_RARE = 0.05  # Of the sessions.
_COMMON = 0.25


def count_plugs(sessions: Sequence[Session]) -> int:
    """For sessions in order of their start. Uses their charge points and connectors, where the log names them."""
    stays = Stays.of(sessions)
    rapid = bool(np.median(stays.minutes) <= _RAPID_MIN)
    usual = _UsualRate(stays)
    by_point: dict[str, list[Session]] = defaultdict(list)
    for session in sessions:
        by_point[session.point].append(session)
    if len(by_point.pop("", ())) > len(sessions) / 2 or len(by_point) > limits.MAX_PLUGS:
        return _plugs_seen(stays, usual, _READILY if rapid else _HARDLY, None)

    busiest = max(map(len, by_point.values()))
    points = [own for own in by_point.values() if len(own) >= busiest / 50]
    each = _plugs_of_a_rapid_unit(points, usual) if rapid else None
    plugs = _most_in_service(points, [each or _plugs_of_a_post(own) for own in points])
    # Some networks give an id of its own to each connector of a unit that serves one vehicle at a time.
    return _plugs_seen(stays, usual, _HARDLY, plugs)


class _UsualRate:
    """Sessions begun as each day's count and the hours' shares would have it, whatever the plugs in use."""

    def __init__(self, stays: Stays) -> None:
        self._days, by_day = np.unique(stays.start // DAY_MIN, return_counts=True)
        self._before_day = np.append(0, by_day.cumsum())
        by_hour = np.bincount((stays.start % DAY_MIN // 60).astype(int), minlength=24)
        self._before_hour = np.append(0, by_hour.cumsum()) / len(stays.start)

    def until(self, minutes: Floats) -> Floats:
        day, within = np.divmod(minutes, DAY_MIN)
        before, after = (self._before_day[np.searchsorted(self._days, day, side)] for side in ("left", "right"))
        return before + (after - before) * np.interp(within, np.arange(25) * 60, self._before_hour)


def _changes(stays: Stays) -> tuple[Floats, NDArray[np.int_]]:
    """Every end and start in order of time, with −1 and +1."""
    ends = stays.start + np.maximum(stays.minutes - ROUNDING_MIN, stays.minutes / 100)
    moments = np.concatenate((ends, stays.start))
    order = np.argsort(moments, kind="stable")
    return moments[order], np.where(order < len(ends), -1, 1)


def _starts_by_level(moments: Floats, steps: NDArray[np.int_], usual: _UsualRate) -> tuple[Floats, Floats]:
    """`[n]` is how many sessions began while n were under way: in the log, and at the usual rate."""
    in_use = np.cumsum(steps)
    expected = np.bincount(in_use[:-1], np.diff(usual.until(moments)))
    return np.bincount(in_use[steps > 0] - 1, minlength=len(expected)).astype(float), expected.astype(float)


def _plugs_seen(stays: Stays, usual: _UsualRate, readiness: float, known: int | None) -> int:
    """The first number of sessions at which new ones all but stop, by more than chance explains."""
    seen, expected = _starts_by_level(*_changes(stays), usual)
    for plugs in range(1, min(len(seen), known or len(seen))):
        few = seen[plugs] < min(readiness * expected[plugs], expected[plugs] - 2.5 * math.sqrt(expected[plugs]))
        if few and seen[plugs:].sum() < _COMMON * seen.sum():
            return plugs
    return known or len(seen) - 1


def _plugs_of_a_rapid_unit(points: list[list[Session]], usual: _UsualRate) -> int:
    """One, unless the log shows more. Drivers prefer a unit to themselves, so only times with none free can tell."""
    moments, steps, filled = [], [], []
    for own in points:
        own_moments, own_steps = _changes(Stays.of(own))
        moments.append(own_moments)
        steps.append(own_steps)
        filled.append(np.cumsum(own_steps) + (own_steps < 0))  # Which of the unit's places this takes or frees.
    order = np.lexsort((np.concatenate(steps), np.concatenate(moments)))
    step, place = np.concatenate(steps)[order], np.concatenate(filled)[order]
    usual_starts = np.diff(usual.until(np.concatenate(moments)[order]))
    plugs, most = 1, _connectors_in_real_use(points)
    while plugs < most:
        with_these, with_one_more = (np.cumsum(step * (place == count)) for count in (plugs, plugs + 1))
        full = (with_these == len(points)) & (with_one_more < len(points))
        seen, expected = int((full[:-1] & (step[1:] > 0)).sum()), usual_starts[full[:-1]].sum()
        if seen < 5 or seen < _READILY * expected:
            break
        plugs += 1
    return plugs


def _connectors_in_real_use(points: list[list[Session]]) -> float:
    """Those of a unit with at least a third of its busiest connector's sessions. Without their ids, no limit."""
    by_rank: Counter[int] = Counter()
    for own in points:
        counts = Counter(session.connector for session in own if session.connector)
        by_rank.update(dict(enumerate(sorted(counts.values(), reverse=True))))
    return sum(count >= by_rank[0] / 3 for count in by_rank.values()) or math.inf


def _plugs_of_a_post(own: list[Session]) -> int:
    """As many as are in use at once more than rarely, and no more than its connectors."""
    _, steps = _changes(Stays.of(own))
    at_once = int(np.quantile(np.cumsum(steps)[steps > 0], 1 - _RARE, method="higher"))
    return min(at_once, len({session.connector for session in own} - {""}) or at_once)


def _most_in_service(points: list[list[Session]], plugs: list[int]) -> int:
    """A unit and the one that replaced it count once. Each is in service for some time around its sessions."""
    changes = []
    for own, count in zip(points, plugs, strict=True):
        first, last = Stays.of([own[0], own[-1]]).start
        margin = (last - first) / len(own) if len(own) >= 20 else math.inf
        changes += [(first - margin, count), (last + margin, -count)]
    changes.sort(key=lambda change: (change[0], -change[1]))
    return int(np.cumsum([count for _, count in changes]).max())


def all_busy_shares(stays: Stays, plugs: int, days: NDArray[np.int_], starts: Sequence[int] = (0,)) -> Floats:
    """For each part of these days, from one of `starts` to the next: the share of its time with no plug free."""
    moments, steps = _changes(stays)
    so_far = np.append(0.0, np.cumsum(np.diff(moments) * (np.cumsum(steps)[:-1] >= plugs)))
    edges = np.append(starts, DAY_MIN)
    shares: Floats = np.diff(np.interp(days[:, None] * DAY_MIN + edges, moments, so_far)).mean(axis=0) / np.diff(edges)
    return shares
