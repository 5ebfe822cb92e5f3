"""Readers and writers of files. Every reader refuses bad input with an `InputError`."""

from solver.formats.files import read_bytes, write_atomic
from solver.formats.json_text import json_bytes, load_json
from solver.formats.plan import plan_from_bytes, read_plan
from solver.formats.scenario import VARIANTS, read_scenario, scenario_from_bytes

__all__ = [
    "VARIANTS",
    "json_bytes",
    "load_json",
    "plan_from_bytes",
    "read_bytes",
    "read_plan",
    "read_scenario",
    "scenario_from_bytes",
    "write_atomic",
]
