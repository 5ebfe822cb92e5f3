"""Bad input, told as where, what, and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class Problem:
    """One fault in the input. `section` is a list of the scenario or a sheet; `row` counts from 1."""

    message: str
    source: str | None = None
    section: str | None = None
    row: int | None = None
    field: str | None = None
    row_id: str | None = None

    def __str__(self) -> str:
        row = None if self.row is None else f"row {self.row}" + (f" ({self.row_id})" if self.row_id else "")
        field = f'"{self.field}"' if self.field else None
        where = ", ".join(part for part in (self.source, self.section, row, field) if part)
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """Input that cannot be used, with every fault that was found in it."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems: tuple[Problem, ...] = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:_PROBLEMS_SHOWN]]
        if len(self.problems) > _PROBLEMS_SHOWN:
            lines.append(f"… and {len(self.problems) - _PROBLEMS_SHOWN} more.")
        return "\n".join(lines)

    def with_source(self, source: str | None) -> "InputError":
        """The same faults, with `source` named wherever no file is named yet."""
        return InputError(replace(problem, source=problem.source or source) for problem in self.problems)
