"""Routes and charging stops for electric fleets. The names here are the public Python API: see docs/api.md."""

from solver.api.functions import charge, compile_engine, read, replan, simulate, solve
from solver.model import Evaluation, InputError, Plan, Scenario, evaluate, parse_plan, parse_scenario
from solver.search.settings import Progress

__all__ = [
    "Evaluation",
    "InputError",
    "Plan",
    "Progress",
    "Scenario",
    "charge",
    "compile_engine",
    "evaluate",
    "parse_plan",
    "parse_scenario",
    "read",
    "replan",
    "simulate",
    "solve",
]
