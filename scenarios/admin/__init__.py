"""The admin: every field of every model, under the same rules as files and forms."""

from scenarios.admin import rows, runs, scenario, teams

__all__ = ["rows", "runs", "scenario", "teams"]
