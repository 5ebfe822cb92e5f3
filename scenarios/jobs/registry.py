"""What other parts of the app ask the workers to do. They register in `ScenariosConfig.ready`, so jobs imports none."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from scenarios.models import Run
from solver.model import Plan


class StudyHooks(NamedTuple):
    """How a study follows its runs."""

    start_plan: Callable[[Run], Plan | None]  # Where one of its searches begins, asked when a worker takes it.
    advance: Callable[[int], None]  # Called with the study's id after each of its runs has ended.


class Task(NamedTuple):
    """Long work that is no run. Its state is in its owner's own row, whose id is all that a queue carries."""

    name: str  # Letters only.
    work: Callable[[int], None]  # In a worker's child. An id may come twice, so claim the row with one update.
    waiting: Callable[[], Iterable[int]]  # The ids that need a worker. Recovery sends those that the queue lacks.
    ended: Callable[[int], None]  # After the child is gone. A row that is still claimed has crashed or was stopped.


_studies: list[StudyHooks] = []
tasks: dict[str, Task] = {}


def register_studies(hooks: StudyHooks) -> None:
    _studies[:] = [hooks]


def studies() -> StudyHooks:
    return _studies[0]


def register_task(task: Task) -> None:
    tasks[task.name] = task
