"""Replays a plan for many days against random queues, and reports who is late, how often and why."""

from solver.simulation.replay import simulate
from solver.simulation.report import Report, parse_report
from solver.simulation.settings import SimulationSettings, parse_settings

__all__ = ["Report", "SimulationSettings", "parse_report", "parse_settings", "simulate"]
