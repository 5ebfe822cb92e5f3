"""How long work tells where it is, and learns that it should stop."""

from collections.abc import Callable

# Called with the share that is done and what is happening. To stop the work, it raises.
Progress = Callable[[float, str], None]


def quietly(done: float, text: str) -> None:
    """The `Progress` of work that nobody watches."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda done, text: progress(start + (end - start) * min(done, 1.0), text)
