"""The rows for getting to one node: a choice among detours, then each station's queue and charge in turn.

All detours share the variables of their first station, their second and so on. Every row scales with the choices,
so an unused passage has time and battery level 0, and no row needs a big constant.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from solver.charging.milp.chargers import Supply
from solver.charging.milp.detours import Detour
from solver.charging.milp.network import Network
from solver.charging.milp.program import Program, Term, total, weighted
from solver.charging.milp.rests import Rests
from solver.charging.milp.wait_pieces import WaitPieces
from solver.model.waits import WaitCurve

Key = TypeVar("Key", bound=Hashable)


class _Way(NamedTuple):
    """A detour, whether it is taken, and the span in which it can reach each station and then the node."""

    detour: Detour
    taken: Term
    earliest: list[float]
    latest: list[float]


class Passage:
    """Starts at `minute` with `kwh`; afterwards those two are the values on arrival at the node.

    `charging_on` is for how long the vehicle then still charges, beside the work there.
    """

    def __init__(
        self,
        program: Program,
        network: Network,
        waits: WaitPieces,
        rests: Rests,
        taken: Mapping[Detour, Term],
        minute: Term,
        kwh: Term,
    ) -> None:
        self.program, self.network, self.waits = program, network, waits
        self.minute, self.kwh, self.rests = minute, kwh, rests
        self.charging_on: Term = 0.0
        self.leaving_kwh: list[Term] = []
        self.joins: list[Term] = []
        self.charged_kwh: list[Term] = []
        ways = [_Way(detour, choice, *self._spans(detour)) for detour, choice in taken.items()]
        for position in range(max(len(way.detour.km) for way in ways)):
            self._drive([way for way in ways if position < len(way.detour.km)], position)
            if stopping := [way for way in ways if position < len(way.detour.chargers)]:
                passing = [way for way in ways if position >= len(way.detour.chargers)]
                self._queue(stopping, passing, position)
                plugged_in = self.minute
                self._charge(stopping, passing, position)
                if network.overlaps or network.vehicle.break_min:
                    self._free_the_driver(stopping, position, plugged_in)

    def _spans(self, detour: Detour) -> tuple[list[float], list[float]]:
        network, chargers = self.network, self.network.chargers
        earliest, minute = [], network.earliest_leave[detour.origin]
        for charger, drive_min in zip(detour.chargers, detour.minutes, strict=False):
            earliest.append(float(max(minute + drive_min, chargers.opens[charger])))
            minute = earliest[-1] + chargers.shortest_stop_min[charger]
        earliest.append(float(minute + detour.minutes[-1]))
        latest = [network.latest_start[detour.node]]
        for charger, drive_min in zip(reversed(detour.chargers), reversed(detour.minutes), strict=False):
            minute = latest[-1] - drive_min - chargers.shortest_stop_min[charger]
            latest.append(float(min(minute, chargers.closes[charger])))
        return earliest, latest[::-1]

    def _drive(self, ways: Sequence[_Way], leg: int) -> None:
        vehicle = self.network.vehicle
        self.minute = self.minute + weighted((way.detour.minutes[leg], way.taken) for way in ways)
        self.kwh = self.kwh + weighted((-vehicle.kwh_per_km * way.detour.km[leg], way.taken) for way in ways)
        self.program.costs.append(weighted((vehicle.cost_per_km * way.detour.km[leg], way.taken) for way in ways))

    def _queue(self, stopping: Sequence[_Way], passing: Sequence[_Way], position: int) -> None:
        """Nobody overtakes in a queue, so joining later than the arrival never pays and can be allowed."""
        program, chargers = self.program, self.network.chargers
        queues = _grouped(stopping, position, chargers.waits.__getitem__)
        unqueued = [(way, position) for way in queues.pop(None, [])] + [(way, -1) for way in passing]
        shares, delays = [], []
        if unqueued:
            shares.append(share := program.amount())
            program.require(share >= weighted((way.earliest[at], way.taken) for way, at in unqueued))
            program.require(share <= weighted((way.latest[at], way.taken) for way, at in unqueued))
        for curve, ways in queues.items():
            if curve is not None:
                share, delay = self._wait(curve, ways, position)
                shares.append(share)
                delays.append(delay)
        joins = program.amount()
        program.require(joins == sum(shares))
        program.require(joins >= self.minute)
        self.joins.append(joins)
        setup = weighted((float(chargers.setup_min[way.detour.chargers[position]]), way.taken) for way in stopping)
        self.minute = joins + setup + sum(delays)

    def _wait(self, curve: WaitCurve, ways: Sequence[_Way], position: int) -> tuple[Term, Term]:
        """The minute of joining this queue and the wait in it, both 0 if it is not joined."""
        program = self.program
        first, last = min(way.earliest[position] for way in ways), max(way.latest[position] for way in ways)
        choices, minute, wait = [], [], []
        for piece in self.waits.between(curve, first, max(first, last)):
            chosen, into = program.choice(), program.amount()
            program.require(weighted([(1, into), (piece.first - piece.last, chosen)]) <= 0)
            choices.append(chosen)
            minute += [(piece.first, chosen), (1.0, into)]
            wait += [(piece.wait_min, chosen), (piece.slope, into)]
        program.require(total(choices) == total(way.taken for way in ways))
        if len(ways) > 1:
            program.require(weighted(minute) >= weighted((way.earliest[position], way.taken) for way in ways))
        program.require(weighted(minute) <= weighted((way.latest[position], way.taken) for way in ways))
        return weighted(minute), weighted(wait)

    def _charge(self, stopping: Sequence[_Way], passing: Sequence[_Way], position: int) -> None:
        program, network, chargers = self.program, self.network, self.network.chargers
        arriving, added = [], []
        if passing:
            arriving.append(carried := program.amount())
            node, passes = passing[0].detour.node, total(way.taken for way in passing)
            program.require(carried >= network.needed_kwh[node] * passes)
            program.require(carried <= max(0.0, network.highest_kwh[node]) * passes)
        for supply, ways in _grouped(stopping, position, chargers.supplies.__getitem__).items():
            held, gained = self._follow_curve(supply, ways, position)
            arriving += held
            added += gained
        program.require(total(arriving) == self.kwh)
        self.kwh = total(arriving + added)
        self.leaving_kwh.append(self.kwh)
        self.charged_kwh += added
        for charger, ways in _grouped(stopping, position, int).items():
            program.costs.append(weighted((float(chargers.fee[charger]), way.taken) for way in ways))
            if (build_cost := chargers.build_cost[charger]) is not None:
                program.require(total(way.taken for way in ways) <= program.build(chargers.keys[charger], build_cost))

    def _free_the_driver(self, stopping: Sequence[_Way], position: int, plugged_in: Term) -> None:
        """A break runs beside the charging. So does the node's work, if the way to it ends at this charger."""
        program, network, node, charged = self.program, self.network, stopping[0].detour.node, self.minute
        self.minute = program.amount()
        program.require(self.minute >= self.rests.offer((node, position), plugged_in, total(w.taken for w in stopping)))
        last = [way for way in stopping if len(way.detour.chargers) == position + 1 and way.detour.ends_on_the_spot]
        left: Term = 0.0
        if network.overlaps and node != network.home and last:
            left = program.amount()
            program.require(left <= weighted((network.chargers.longest_charge_min, way.taken) for way in last))
            self.charging_on = self.charging_on + left
        program.require(self.minute + left >= charged)

    def _follow_curve(self, supply: Supply, ways: Sequence[_Way], position: int) -> tuple[list[Term], list[Term]]:
        """For each step of the curve, the energy held there on arrival and the energy added there."""
        program, network, rules = self.program, self.network, self.network.rules
        used = program.choice()
        program.require(used == total(way.taken for way in ways))
        held, gained = ([program.amount() for _ in supply.steps] for _ in range(2))
        leaving = [before + more for before, more in zip(held, gained, strict=True)]
        fills = supply.swap or rules.charging == "full"
        for (width, _), kwh in zip(supply.steps, leaving, strict=True):
            program.require(kwh == width * used if fills else kwh <= width * used)
        self._fill_in_order(supply, held)
        # Where power only falls, the quickest way to add energy is already the true one.
        if supply.speeds_up and not fills:
            self._fill_in_order(supply, leaving)
        if not fills and rules.charging == "fixed" and rules.fixed_share is not None:
            share_kwh, tops_up = rules.fixed_share * network.vehicle.battery_kwh, program.choice()
            program.require(total(gained) <= share_kwh * used)
            program.require(total(gained) >= share_kwh * (used - tops_up))
            program.require(total(held + gained) >= network.top_kwh * tops_up)
        program.require(total(held) <= weighted((self._most_on_arrival(way, position), way.taken) for way in ways))
        program.require(total(held + gained) >= weighted((self._onward_kwh(way, position), way.taken) for way in ways))
        self.minute = self.minute + weighted((pace, kwh) for (_, pace), kwh in zip(supply.steps, gained, strict=True))
        program.costs.append(weighted((supply.price_per_kwh, kwh) for kwh in gained))
        return held, gained

    def _fill_in_order(self, supply: Supply, parts: Sequence[Term]) -> None:
        for ((width, _), part), ((next_width, _), next_part) in pairwise(zip(supply.steps, parts, strict=True)):
            filled = self.program.choice()
            self.program.require(part >= width * filled)
            self.program.require(next_part <= next_width * filled)

    def _most_on_arrival(self, way: _Way, position: int) -> float:
        before = self.network.top_kwh if position else self.network.highest_kwh[way.detour.origin]
        return before - self.network.vehicle.kwh_per_km * way.detour.km[position]

    def _onward_kwh(self, way: _Way, position: int) -> float:
        after = self.network.needed_kwh[way.detour.node] if position + 1 == len(way.detour.chargers) else 0.0
        return after + self.network.vehicle.kwh_per_km * way.detour.km[position + 1]


def _grouped(ways: Sequence[_Way], position: int, key: Callable[[int], Key]) -> dict[Key, list[_Way]]:
    groups = defaultdict(list)
    for way in ways:
        groups[key(way.detour.chargers[position])].append(way)
    return groups
