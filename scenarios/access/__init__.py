"""Who may see and change what. Views, the admin and the API get their objects here and nowhere else."""

from scenarios.access.drivers import driver_link
from scenarios.access.members import (
    Visitor,
    can_write,
    get_draft,
    get_run,
    get_scenario,
    get_study,
    get_team,
    may_use_admin,
    runs,
    scenarios,
    teams,
    user_of,
)

__all__ = [
    "Visitor",
    "can_write",
    "driver_link",
    "get_draft",
    "get_run",
    "get_scenario",
    "get_study",
    "get_team",
    "may_use_admin",
    "runs",
    "scenarios",
    "teams",
    "user_of",
]
