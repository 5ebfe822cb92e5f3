"""A day in progress in words: what the planner's pages, the driver's page and the API say of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from scenarios.dispatch.today import Today
from scenarios.models import Event
from scenarios.presenting.plan import Answer, PlanView
from scenarios.presenting.routes import RouteView, StopView
from scenarios.presenting.text import clock, count, duration, percent
from solver.model import Customer
from solver.replanning.facts import DEPARTURE, Mark
from solver.replanning.tracking import Track

LIKELY = 0.5
WORTH_WATCHING = 0.2
_LATE_MIN = 0.5
_QUIET_MIN = 45

State = Literal["done", "failed", "assumed", "next", "ahead", "undone"]


@dataclass(frozen=True)
class Line:
    """One stop, or with no `stop` the departure. `minute` is when it was, or is now expected to be, over.

    "assumed" is over by the plan, without a mark. "undone" is what a broken van will not get to.
    """

    key: str
    stop: StopView | None
    title: str
    state: State
    minute: float
    planned: float | None
    mark: Mark | None
    is_cancelled: bool = False
    is_new: bool = False

    @property
    def is_order(self) -> bool:
        return self.key.startswith("customer:")

    @property
    def is_over(self) -> bool:
        return self.state in ("done", "failed", "assumed")

    @property
    def actual(self) -> float | None:
        return self.mark.at if self.mark else None

    @property
    def slip_min(self) -> float | None:
        """Against the plan. None where there is nothing but the plan to go by."""
        unknown = self.planned is None or self.state == "undone" or (self.is_over and self.actual is None)
        return None if unknown else (self.minute if self.actual is None else self.actual) - (self.planned or 0.0)

    @property
    def was_late(self) -> bool:
        timed = self.actual is not None and self.state == "done" and self.is_order
        return timed and self.stop is not None and self.stop.visit.late_min >= _LATE_MIN

    @property
    def trip(self) -> int | None:
        """The trip for which goods are loaded here."""
        return 1 if self.stop is None else self.stop.visit.trip if self.stop.visit.kind == "reload" else None

    @property
    def verb(self) -> str:
        """On the driver's button."""
        verbs = {DEPARTURE: "Set off", "charge": "Charged", "reload": "Loaded", "end": "Finished"}
        return verbs.get(self.key.partition(":")[0], "Done")


@dataclass(frozen=True)
class VanView:
    route: RouteView
    track: Track
    lines: list[Line]
    minute: float

    @property
    def number(self) -> int:
        return self.route.number

    @property
    def orders(self) -> list[Line]:
        return [line for line in self.lines if line.is_order]

    @property
    def orders_over(self) -> int:
        return sum(line.is_over for line in self.orders)

    @property
    def has_reported_back(self) -> bool:
        return self.lines[-1].mark is not None

    @property
    def next_line(self) -> Line | None:
        return next((line for line in self.lines if line.state == "next"), None)

    @property
    def slip_min(self) -> float | None:
        """At the next stop, or else at the end. A van that has given no word is on time only by assumption."""
        facts = self.track.facts
        return (self.next_line or self.lines[-1]).slip_min if facts.marks or facts.delays else None

    @property
    def status(self) -> tuple[str, str]:
        """A tone and a few words."""
        if self.track.facts.breakdown:
            return "bad", "Broken down"
        if self.track.is_back:
            return ("good", "Finished") if self.has_reported_back else ("", "Finished, by the plan")
        if not self.track.departed:
            return "", "At the depot"
        line = self.next_line
        if (
            line
            and self.track.marks
            and line.minute <= self.minute + 1
            and self.minute - (self.last_word or 0) > _QUIET_MIN
        ):
            return "warn", "Mark overdue"
        return ("info", "On the road") if self.track.marks else ("", "No word yet")

    @property
    def whereabouts(self) -> str:
        breakdown, line = self.track.facts.breakdown, self.next_line
        if breakdown:
            goods = "" if breakdown.goods_back is None else f" Its goods are back at {clock(breakdown.goods_back)}."
            return f"Since {clock(breakdown.at)}.{goods}"
        if line is None:
            return f"{'Ended' if self.has_reported_back else 'Was due back'} at {clock(self.lines[-1].minute)}."
        if line.stop is None:
            return f"Leaves at {clock(line.minute)}."
        if line.stop.visit.arrive < self.minute:
            return f"Should be at {line.stop.place.label} now."
        return f"Next: {line.title}, {clock(line.stop.visit.arrive)}."

    @property
    def last_word(self) -> float | None:
        return max((mark.at for mark in self.track.marks.values() if mark.at is not None), default=None)


class Risk(NamedTuple):
    """`expected` is None for a van that is likely to be stranded."""

    customer: Customer
    van: int
    expected: float | None
    chance: float


class Board:
    def __init__(self, today: Today) -> None:
        self.today = today
        self._plan = PlanView.of(today.run)

    def van(self, number: int) -> VanView | None:
        today = self.today
        if (track := today.track(number)) is None:
            return None
        route = self._plan.route_as(number, track.route, track.schedule)
        planned, cancelled = today.planned(number), {f"customer:{name}" for name in today.facts.cancelled}
        added = {f"customer:{name}" for _, change in self.changes(number)[:1] for name in change["added"]}
        entries = zip((DEPARTURE, *track.keys), (None, *route.stops), strict=True)
        lines = [
            Line(
                key,
                stop,
                self._title(stop) if stop else f"Leave {route.origin.label}",
                _state(track, place, track.marks.get(key)),
                (stop.visit.charged or stop.visit.done) if stop else track.schedule.depart,
                planned.get(key),
                track.marks.get(key),
                is_cancelled=key in cancelled and key not in track.marks,
                is_new=key in added,
            )
            for place, (key, stop) in enumerate(entries)
        ]
        return VanView(route, track, lines, today.minute)

    def _title(self, stop: StopView) -> str:
        dead = self.today.facts.dead_from(stop.place.id, stop.charger.id) if stop.charger else None
        is_useless = dead is not None and dead <= stop.visit.done and stop.charge_kwh <= 0
        return f"The charger at {stop.place.label} is dead" if is_useless else stop.task

    def changes(self, number: int) -> list[tuple[object, dict[str, list[str]]]]:
        """When the van's route changed, and how: the latest first."""
        published = reversed(self.today.publications)
        return [(one.created_at, one.changes[str(number)]) for one in published if str(number) in one.changes]

    @cached_property
    def vans(self) -> list[VanView]:
        return [van for number in sorted(self.today.numbers) if (van := self.van(number))]

    @cached_property
    def risks(self) -> list[Risk]:
        """The orders still to serve that are worth watching, the likeliest to be late first."""
        late = self.today.forecast.late
        risks = [
            self._risk(van.number, line.stop)
            for van in self.vans
            for line in van.orders
            if line.stop and line.stop.place.id in late and not (line.is_over or line.is_cancelled)
        ]
        return sorted((risk for risk in risks if risk.chance >= WORTH_WATCHING), key=lambda one: (-one.chance, one.van))

    def _risk(self, van: int, stop: StopView) -> Risk:
        """The simulation knows of detours to other chargers, which the van's own schedule lacks."""
        order, expected = self.today.world.customers[stop.place.id], stop.visit.start
        chance, mean_late_min = self.today.forecast.late[order.id]
        if chance >= LIKELY and order.closes is not None:
            expected = max(expected, order.closes + mean_late_min)
        return Risk(order, van, None if self._stranded(van) >= LIKELY else expected, chance)

    def _stranded(self, van: int) -> float:
        return self.today.forecast.stranded.get(self.today.numbers.index(van), 0.0)

    @cached_property
    def left_out(self) -> list[tuple[Customer, str]]:
        return [(order, why) for order, why in self._plan.unserved if order.id not in self.today.facts.cancelled]

    @property
    def undelivered(self) -> list[Customer]:
        """The orders that are known to be left over."""
        lines = (line for van in self.vans for line in van.orders if not line.is_cancelled)
        missed = [line.key.removeprefix("customer:") for line in lines if line.state in ("failed", "undone")]
        return [*(self.today.world.customers[name] for name in missed), *(order for order, _ in self.left_out)]

    @cached_property
    def tally(self) -> dict[str, int]:
        orders = [line for van in self.vans for line in van.orders if not line.is_cancelled]
        states = {
            state: sum(line.state == state for line in orders) for state in ("done", "failed", "assumed", "undone")
        }
        return states | {"all": len(orders), "late": sum(line.was_late for line in orders)}

    @property
    def warnings(self) -> list[str]:
        """About vans that may not get through."""
        found, low = [], []
        for van in self.vans:
            if van.track.facts.breakdown or van.track.is_back:
                continue
            if (chance := self._stranded(van.number)) >= WORTH_WATCHING:
                found.append(f"Route {van.number} is stranded on {percent(chance)} of simulated days.")
            elif van.track.runs_low:
                low.append(van.number)
        if low:
            found.append(f"As planned, {named_routes(low)} would run below the lowest battery level.")
        return found

    @property
    def answer(self) -> Answer:
        tally, left_out = self.tally, len(self.left_out)
        without_van = f"{count(left_out, 'order')} {'has' if left_out == 1 else 'have'} no van." if left_out else ""
        if self.today.is_closed or (self.today.is_over and not tally["undone"]):
            parts = [f"{tally['done']:,} marked done"]
            parts += [f"{tally[key]:,} {words}" for key, words in _OUTCOMES.items() if tally[key]]
            tone = "warn" if tally["failed"] or tally["late"] or tally["undone"] or self.left_out else "good"
            detail = f"Of {count(tally['all'], 'order')}: {', '.join(parts)}."
            return Answer(tone, "The day is over.", f"{detail} {without_van}".strip())
        likely = sum(risk.chance >= LIKELY for risk in self.risks)
        lateness = f"{count(likely, 'customer')} {'is' if likely == 1 else 'are'} likely to be late."
        if not likely:
            lateness = "Nobody is likely to be late."
        if tally["undone"]:
            return Answer("bad", f"A breakdown leaves {count(tally['undone'], 'order')} without a van.", lateness)
        silent = sum(van.track.departed and not van.track.marks and not van.track.is_back for van in self.vans)
        detail = (
            f"The vans have been to {sum(van.orders_over for van in self.vans):,} of {count(tally['all'], 'order')}."
        )
        if silent:
            verb = "is" if silent == 1 else "are"
            detail += f" This assumes that {count(silent, 'van')} with no word yet {verb} on plan."
        if not any(van.track.departed for van in self.vans):
            detail = f"The first van leaves at {clock(min(van.track.schedule.depart for van in self.vans))}."
        if left_out and not likely:
            return Answer("warn", without_van, f"Of the others, nobody is likely to be late. {detail}")
        return Answer("warn" if likely or self.warnings else "good", f"{lateness} {without_van}".strip(), detail)

    def sentence(self, event: Event) -> str:
        """What a report other than a mark says."""
        world, van = self.today.world, f"Route {event.van}"
        place = world.places[event.subject].label if event.subject in world.places else event.subject
        if event.kind == Event.Kind.BREAKDOWN:
            goods = "" if event.value is None else f" Its goods are back at {clock(event.value)}."
            return f"{van} has broken down.{goods}"
        if event.kind == Event.Kind.DELAY:
            return f"{van} is held up for {duration(event.value)}."
        if event.kind == Event.Kind.BATTERY:
            return f"{van} has {percent(event.value)} of its battery left."
        if event.kind == Event.Kind.CANCEL:
            return f"{place} is cancelled."
        kind = world.charger_types.get(event.charger)
        return f"{kind.label} at {place} is dead." if kind else f"Every charger at {place} is dead."


def named_routes(numbers: list[int]) -> str:
    *first, last = map(str, numbers)
    return f"routes {', '.join(first)} and {last}" if first else f"route {last}"


_OUTCOMES = {"late": "of them late", "failed": "failed", "undone": "on a broken van", "assumed": "not reported"}


def _state(track: Track, place: int, mark: Mark | None) -> State:
    """`place` is 0 for the departure."""
    if mark is not None:
        return "failed" if mark.failed else "done"
    over = track.finished + 1 if track.departed else 0
    if place < over:
        return "assumed"
    return "undone" if track.facts.breakdown else "next" if place == over else "ahead"
