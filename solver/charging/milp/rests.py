"""The rows for the break of one route: where it is taken, and whether it has to be."""

from solver.charging.milp.network import Network
from solver.charging.milp.program import Program, Term, total

Spot = tuple[int, int | None]
"""A node, and the position of a station on the way to it. None is the node itself."""


class Rests:
    """Adds nothing for a vehicle that has no break."""

    def __init__(self, program: Program, network: Network) -> None:
        self._program, self._vehicle = program, network.vehicle
        self._horizon = network.latest_start[network.home]
        self._choices: dict[Spot, Term] = {}

    def offer(self, spot: Spot, free: Term, stops_there: Term) -> Term:
        """The driver is `free` at this spot from that minute. Returns the minute after the break, if it is here."""
        program, vehicle = self._program, self._vehicle
        if not vehicle.break_min:
            return free
        chosen, begins = program.choice(), program.amount()
        self._choices[spot] = chosen
        program.require(chosen <= stops_there)
        program.require(begins >= free)
        program.require(begins >= vehicle.break_opens * chosen)
        self._in_time(begins, chosen)
        return begins + vehicle.break_min * chosen

    def require_one(self, depart: Term, back: Term) -> None:
        """At most one, and one unless the route ends before the break's latest start or departs after it."""
        program = self._program
        if self._vehicle.break_min:
            ends_before, departs_after = program.choice(), program.choice()
            self._in_time(back, ends_before)
            program.require(depart >= (self._vehicle.break_closes or 0.0) * departs_after)
            program.require(total([*self._choices.values(), ends_before, departs_after]) == 1)

    def is_at(self, spot: Spot) -> bool:
        return spot in self._choices and self._choices[spot].value > 0.5

    def _in_time(self, minute: Term, applies: Term) -> None:
        latest = self._vehicle.break_closes or 0.0
        self._program.require(minute <= latest + max(0.0, self._horizon - latest) * (1 - applies))
