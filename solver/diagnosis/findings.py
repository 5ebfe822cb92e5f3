"""A warning about a scenario, and where it belongs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """`table` is one of the scenario's lists, or "travel". Without a `row_id`, the finding is about all of it."""

    kind: str
    message: str
    table: str
    row_id: str | None = None

    def __str__(self) -> str:
        row = "" if self.row_id is None else f' "{self.row_id}"'
        return f"{self.table}{row}: {self.message}"
