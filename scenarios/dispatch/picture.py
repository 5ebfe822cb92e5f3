"""A day in progress as the browser draws it on a map."""

from typing import Any

from scenarios.dispatch.board import Board, Line, VanView
from scenarios.presenting.places import map_data
from scenarios.presenting.text import clock, percent

_OVER = {"done": "Done", "failed": "Failed", "assumed": "Done by the plan, not marked", "undone": "On a broken van"}


def picture(board: Board) -> dict[str, Any]:
    today = board.today
    risks = {risk.customer.id: risk.chance for risk in board.risks}
    places = map_data(today.world.scenario, schematic=today.day.scenario.schematic_map)
    return places | {"vans": [_van(van, risks) for van in board.vans]}


def _van(van: VanView, risks: dict[str, float]) -> dict[str, Any]:
    """`reached` is the index in `path` of the last place that the van is done with."""
    return {
        "number": van.number,
        "name": f"Route {van.number} · {van.route.crew}",
        "lines": [van.status[1], van.whereabouts],
        "isOut": van.track.departed and not van.track.is_back,
        "isBroken": van.track.facts.breakdown is not None,
        "path": [van.route.origin.id, *(stop.place.id for stop in van.route.stops)],
        "reached": van.track.finished,
        "orders": [_order(line, risks) for line in van.orders],
    }


def _order(line: Line, risks: dict[str, float]) -> dict[str, Any]:
    assert line.stop is not None
    name = line.stop.place.id
    lines = [_OVER.get(line.state) or f"Expected at {clock(line.stop.visit.start)}"]
    if name in risks:
        lines.append(f"Late on {percent(min(risks[name], 0.99))} of simulated days" + " or more" * (risks[name] > 0.99))
    trouble = name in risks or line.state in ("failed", "undone")
    return {"id": name, "look": "trouble" if trouble else "over" if line.is_over else "ahead", "lines": lines}
