"""Plan files."""

from pathlib import Path

from solver.formats.errors import refuse
from solver.formats.files import read_bytes
from solver.formats.json_text import load_json
from solver.model import Plan, Scenario, limits, parse_plan


def read_plan(path: str | Path, scenario: Scenario | None = None) -> Plan:
    """The decisions in a plan file. Given a scenario, every id in the plan must exist there."""
    return plan_from_bytes(read_bytes(path), str(path), scenario)


def plan_from_bytes(data: bytes, source: str, scenario: Scenario | None = None) -> Plan:
    # Far past the limit, parsing alone would take seconds.
    if data.count(b'"customer":') + data.count(b'"station":') > 2 * limits.MAX_PLAN_STOPS:
        raise refuse(source, f"has more than the limit of {limits.MAX_PLAN_STOPS:,} stops.", field="routes")
    return parse_plan(load_json(data, source), scenario, source)
