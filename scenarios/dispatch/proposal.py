"""What a planner sees of a plan before publishing it."""

from functools import cached_property
from typing import NamedTuple

from scenarios.dispatch.board import Board, named_routes
from scenarios.dispatch.publishing import Handover, is_replan, news_since
from scenarios.dispatch.today import minute_of
from scenarios.presenting.plan import Answer, PlanView
from scenarios.presenting.text import clock, count
from solver.model import Customer
from solver.replanning.facts import Facts
from solver.replanning.record import Replanned
from solver.replanning.tracking import Track, follow


class Row(NamedTuple):
    """One van: when it ends its day, and how many customers it is yet to reach late, before and after.

    A route that `ran_low` could not have been driven, so it has no figures for before.
    """

    number: int
    crew: str
    changes: list[str]
    customers: int
    leaves: float | None
    ends: tuple[float | None, float | None]
    late: tuple[int | None, int | None]
    ran_low: bool


class Proposal:
    def __init__(self, handover: Handover) -> None:
        self.handover, self.run, self.before = handover, handover.run, handover.before
        self.view = PlanView.of(self.run)
        self.is_replan = is_replan(self.run)

    @cached_property
    def _tracks(self) -> dict[int, Track]:
        """The plan's vans under the facts known so far."""
        facts = self.before.facts_for(self.view.plan, self.view.numbers) if self.before else Facts()
        minute = self.before.minute if self.before else -1
        tracks = follow(self.view.scenario, self.view.plan, facts, minute)[1]
        return dict(zip(self.view.numbers, tracks, strict=True))

    @cached_property
    def rows(self) -> list[Row]:
        """The vans whose day changes come first."""
        old, changes = self.before.tracks if self.before else {}, self.handover.changes
        crews = {van.number: van.route.crew for van in Board(self.before).vans} if self.before else {}
        crews |= {route.number: route.crew for route in self.view.routes}
        rows = []
        for van in sorted(crews, key=lambda van: (van not in changes, van)):
            was = old.get(van)
            ran_low = was is not None and van in changes and was.runs_low and not was.facts.breakdown
            pair = None if ran_low else was, self._tracks.get(van)
            ends, late = zip(
                *((None, None) if one is None or one.facts.breakdown else _outlook(one) for one in pair), strict=True
            )
            orders, leaves = (len(pair[1].route.customers), pair[1].schedule.depart) if pair[1] else (0, None)
            rows.append(Row(van, crews[van], changes.get(van, []), orders, leaves, ends, late, ran_low))
        return rows

    @property
    def left_out(self) -> list[tuple[Customer, str]]:
        cancelled = self.run.settings.get("replan", {}).get("facts", {}).get("cancelled", ())
        return [(order, why) for order, why in self.view.unserved if order.id not in cancelled]

    @cached_property
    def cautions(self) -> list[str]:
        """What does not stop the plan from being published, but should be known first."""
        if self.is_replan:
            notes = Replanned.of(self.view.plan).notes
            found = [f"Route {self.view.numbers[note.route - 1]}: {note.text}" for note in notes]
        else:
            found = list(self.view.faults)
        if self.before and not self.handover.is_published:
            board, news = Board(self.before), news_since(self.before, self.run)
            found += [f"This plan does not allow for a report: {board.sentence(event)}" for event in news]
        if not (self.is_replan or self.handover.is_published):
            found += self._too_late()
        if self.run.is_outdated:
            found.append("The scenario has changed since this plan was made.")
        return found

    def _too_late(self) -> list[str]:
        """A plan that is no re-plan starts from the morning, whatever the time is now."""
        if self.before:
            tracks, changes = self.before.tracks, self.handover.changes
            silent = [van for van, one in tracks.items() if one.departed and not one.marks and van in changes]
            advice = "This plan starts from the depot again. If goods are on the road, re-plan from now instead."
            return [f"By the published plan, {named_routes(silent)} set off before now. {advice}"] if silent else []
        first = min((route.depart for route in self.view.plan.routes), default=None)
        if first is None or first >= int(minute_of(self.handover.date)):
            return []
        return [f"Its first van leaves at {clock(first)}, which today has passed. For another day, change the date."]

    @property
    def answer(self) -> Answer:
        handover, changed = self.handover, len(self.handover.changes)
        if handover.is_published:
            return Answer("good", "This is the published plan.", "The drivers' links show it.")
        if handover.obstacles:
            advice = "Re-plan from now, for a plan that fits." if self.before else ""
            return Answer("bad", "This plan cannot be published.", " ".join([*handover.obstacles, advice]))
        tone = "warn" if self.cautions or self.left_out else "good"
        left_out = f" It leaves out {count(len(self.left_out), 'order')}." if self.left_out else ""
        if self.before is None:
            headline = f"Hand {count(len(self.rows), 'route')} to the drivers."
            return Answer(tone, headline, f"Each gets a link that shows only their route, without costs.{left_out}")
        headline = f"{changed:,} of {count(len(self.rows), 'route')} {'changes' if changed == 1 else 'change'}."
        detail = f"Drivers see nothing of it until you publish.{left_out}"
        return Answer(tone, headline if changed else "No route changes.", detail)


def _outlook(track: Track) -> tuple[float, int]:
    ahead = track.schedule.visits[track.finished :]
    return track.schedule.back, sum(visit.kind == "customer" and visit.late_min >= 0.5 for visit in ahead)
