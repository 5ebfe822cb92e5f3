"""What the commands that work on files share: arguments, progress, Ctrl-C, output and exit status."""

import io
import math
import os
import signal
import sys
import threading
import time
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, cast

from django.core.management.base import BaseCommand
from rich import progress as bars
from rich.cells import cell_len
from rich.console import Console

from solver.api.memory import shortage
from solver.formats import VARIANTS, json_bytes, read_scenario, write_atomic
from solver.formats.text import clean
from solver.model import InputError, Problem, Scenario, limits

BROKEN_RULE = 1
BAD_INPUT = 2
INTERRUPTED = 130

_PROBLEMS_SHOWN = 200
_LOG_EVERY_SECONDS = 5.0


def whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        try:
            if low <= (value := int(text)) <= high:
                return value
        except ValueError:
            pass
        raise ArgumentTypeError(f"must be a whole number from {low:,} to {high:,}, not {text!r}")

    return parse


def number(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        if not low <= (value := _float(text)) <= high:
            raise ArgumentTypeError(f"must be a number from {low:,g} to {high:,g}, not {text!r}")
        return value

    return parse


def share(text: str) -> float:
    value = _float(text[:-1]) / 100 if text.endswith("%") else _float(text)
    if not 0 <= value <= 1:
        raise ArgumentTypeError(f"must be a share such as 0.95 or 95%, not {text!r}")
    return value


def _float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def add_scenario(parser: ArgumentParser) -> None:
    variants = "; ".join(f"{name}: {', '.join(choices)}" for name, choices in VARIANTS.items())
    parser.add_argument("scenario", metavar="SCENARIO", help="scenario JSON, a scenario workbook or a benchmark file")
    parser.add_argument("--variant", help=f"the problem to pose on a benchmark file ({variants})")


def add_plan(parser: ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="a plan file")


def add_out(parser: ArgumentParser, help: str = "write the result to this file, as JSON") -> None:
    parser.add_argument("--out", metavar="FILE", help=help)


def add_region(parser: ArgumentParser, purpose: str) -> None:
    text = f"{purpose}: a prepared region's name, or an OpenStreetMap extract, which is prepared on first use"
    parser.add_argument("--region", metavar="R", help=text)


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", metavar="N", type=whole(0, limits.MAX_SEED), default=0, help="of the random numbers (default: 0)"
    )


def add_search_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        metavar="S",
        type=number(0.001, limits.MAX_SECONDS),
        help="search this long (default: by the size of the day)",
    )
    parser.add_argument(
        "--iterations",
        metavar="N",
        type=whole(0, limits.MAX_ITERATIONS),
        help="search this many steps instead; the same seed and threads then give the same plan",
    )
    add_seed(parser)
    parser.add_argument(
        "--threads", metavar="N", type=whole(1, limits.MAX_THREADS), default=1, help="to search on (default: 1)"
    )
    parser.add_argument(
        "--on-time", metavar="P", type=share, help="reach each customer on time on this share of days, such as 0.95"
    )
    parser.add_argument("--exact", action="store_true", help="prove the plan optimal (small scenarios only)")


class FileCommand(BaseCommand):
    """A command that needs no database or server. Subclasses write `run`."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath", "--traceback", "--no-color", "--force-color")
    }

    def run(self, **options: Any) -> None:
        raise NotImplementedError

    def handle(self, *arguments: Any, **options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")  # names outside the terminal's character set
        try:
            if options.get("out") is not None:
                _check_writable(Path(options["out"]))
            self.run(**options)
            self.stdout.flush()
        except InputError as error:
            for problem in error.problems[:_PROBLEMS_SHOWN]:
                self.note(str(problem))
            if len(error.problems) > _PROBLEMS_SHOWN:
                self.note(f"… and {len(error.problems) - _PROBLEMS_SHOWN:,} more.")
            raise SystemExit(BAD_INPUT) from None
        except KeyboardInterrupt:
            self.note("Interrupted.")
            raise SystemExit(INTERRUPTED) from None
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough. Python would try to flush again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(128 + signal.SIGPIPE) from None
        except (MemoryError, RuntimeError) as error:
            if (advice := shortage(error, options.get("threads") or 1)) is None:
                raise
            self.note(advice)
            raise SystemExit(BAD_INPUT) from None

    def scenario(self, options: dict[str, Any]) -> Scenario:
        return read_scenario(options["scenario"], options.get("variant"), self.note)

    @contextmanager
    def blaming(self, source: str) -> Iterator[None]:
        """Name this file in the errors that the solver, which knows no files, raises."""
        try:
            yield
        except InputError as error:
            raise error.with_source(source) from None

    def save(self, options: dict[str, Any], document: Any) -> None:
        """Write JSON, or ready-made bytes, to --out if that is given."""
        if (out := options.get("out")) is None:
            return
        try:
            write_atomic(out, document if isinstance(document, bytes) else json_bytes(document))
        except OSError as error:
            raise InputError(Problem(f"Cannot be written: {error.strerror}.", str(out))) from None
        self.note(f"Wrote {out}")

    def say(self, text: str = "") -> None:
        self.stdout.write(clean(text) + "\n")

    def note(self, text: str) -> None:
        """A line on standard error."""
        self.stderr.write(clean(text) + "\n", style_func=str)

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Aligned columns that are never cut or wrapped, with figures to the right."""
        body = [[" ".join(str("" if cell is None else cell).split()) for cell in row] for row in rows]
        columns = []
        for index, header in enumerate(headers):
            cells = [row[index] for row in body]
            width = max(map(cell_len, [header, *cells]))
            figures = all(cell.lstrip("+-−–<>≤≥±")[:1] in "0123456789" for cell in cells)
            spaces = [(cell, " " * (width - cell_len(cell))) for cell in (header, "-" * width, *cells)]
            columns.append([space + cell if figures else cell + space for cell, space in spaces])
        self.say("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)))

    @contextmanager
    def interruptible(self) -> Iterator[Callable[[], bool]]:
        """The first Ctrl-C or SIGTERM turns the yielded flag true; a second one ends the command."""
        stopped = threading.Event()

        def ask_to_stop(*_: object) -> None:
            if stopped.is_set():
                raise KeyboardInterrupt
            stopped.set()

        signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
        previous = {each: signal.signal(each, ask_to_stop) for each in signals}
        try:
            yield stopped.is_set
        finally:
            for each, handler in previous.items():
                signal.signal(each, handler)
        if stopped.is_set():
            self.note("Stopped early; this is the result so far.")

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float, str], None]]:
        """A bar on a terminal; in a log, a line every few seconds. Yields `update(share, text)`."""
        if not self.stderr.isatty():
            logged_at = -math.inf

            def log(done: float, text: str = "") -> None:
                nonlocal logged_at
                if time.monotonic() - logged_at >= _LOG_EVERY_SECONDS:
                    logged_at = time.monotonic()
                    self.note(f"{title}: {done:4.0%}  {text}".rstrip())

            yield log
            return
        display = bars.Progress(
            bars.TextColumn(title, markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False),
            console=Console(file=cast(IO[str], sys.stderr)),
            transient=True,
            redirect_stdout=False,
            refresh_per_second=5,
        )
        with display:
            task = display.add_task("", total=1.0)
            yield lambda done, text: display.update(task, completed=done, description=text)


def _check_writable(path: Path) -> None:
    """Find out now, not after an hour's search."""
    try:
        folder = path.resolve().parent
        if path.is_dir():
            fault = "This is a folder. Give --out the name of a file."
        elif path.exists() and not path.is_file():
            return
        elif not folder.is_dir():
            fault = f"There is no folder {folder}."
        elif not os.access(folder, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            fault = "Cannot be written: permission denied."
        else:
            return
    except OSError as error:
        fault = f"Cannot be written: {error.strerror}."
    raise InputError(Problem(fault, str(path)))
