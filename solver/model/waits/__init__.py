"""Expected queueing time at a charger, by the minute of arrival."""

from solver.model.waits.birth_death import on_one_thread
from solver.model.waits.curve import WaitCurve, WaitTables
from solver.model.waits.steady import long_run_wait
from solver.model.waits.tables import expected_waits, occupancy, overload, overloaded_queues, wait_curve

__all__ = [
    "WaitCurve",
    "WaitTables",
    "expected_waits",
    "long_run_wait",
    "occupancy",
    "on_one_thread",
    "overload",
    "overloaded_queues",
    "wait_curve",
]
