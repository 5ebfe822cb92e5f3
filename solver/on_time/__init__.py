"""The cheapest plan in which every customer is on time on at least a given share of days."""

from solver.on_time.loop import solve_on_time

__all__ = ["solve_on_time"]
