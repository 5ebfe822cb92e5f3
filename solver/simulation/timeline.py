"""A driver's day as the segments of a report's timeline."""

from collections.abc import Iterator

from solver.model import Visit
from solver.model.schedule import Span
from solver.model.tolerances import TOLERANCE_MIN
from solver.simulation.driver import Driver
from solver.simulation.report import Segment


def segments(driver: Driver) -> tuple[Segment, ...]:
    found = [segment for visit in driver.visits for segment in _of_visit(driver, visit)]
    found += [
        Segment(kind="stranded", start=round(start, 3), end=round(end, 3), place=place)
        for start, end, place in driver.rescues
    ]
    return tuple(sorted(found, key=lambda segment: (segment.start, segment.end)))


def _of_visit(driver: Driver, visit: Visit) -> Iterator[Segment]:
    spans = list(visit.spans())
    if visit.kind == "customer" and visit.done <= visit.start + 1e-9:  # A visit that takes no time can still be late.
        spans.append(Span("serve", visit.start, visit.start))
    replaced = next((station for other, station in driver.diverted if other is visit), None)
    unplanned = any(other is visit for other in driver.extra_charges)
    for activity, start, end in spans:
        at_plug = activity in ("queue", "charge")
        yield Segment(
            kind=activity,
            start=round(start, 3),
            end=round(end, 3),
            place=visit.place,
            late_min=round(visit.late_min, 3) if activity == "serve" and visit.late_min > TOLERANCE_MIN else 0.0,
            instead_of=replaced if at_plug else None,
            unplanned=unplanned and at_plug,
        )
