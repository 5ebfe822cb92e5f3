"""Runs: starting and stopping them, the workers that carry them out, and recovery when one is lost."""

from scenarios.jobs.queues import send_task
from scenarios.jobs.registry import StudyHooks, Task, register_studies, register_task
from scenarios.jobs.requests import (
    TooManyRunsError,
    start_charging,
    start_optimization,
    start_simulation,
    start_siting,
    start_study,
    stop,
    stop_study,
    store_plan,
    waiting_note,
)

__all__ = [
    "StudyHooks",
    "Task",
    "TooManyRunsError",
    "register_studies",
    "register_task",
    "send_task",
    "start_charging",
    "start_optimization",
    "start_simulation",
    "start_siting",
    "start_study",
    "stop",
    "stop_study",
    "store_plan",
    "waiting_note",
]
