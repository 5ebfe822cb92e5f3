"""A program that never outlives the process that started it."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self


class Tethered:
    """A shell waits on a pipe from this process. However this process ends, the shell then kills the program."""

    def __init__(self, command: Sequence[str | Path], log: Path, environment: Mapping[str, str] | None = None) -> None:
        with log.open("wb") as output:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment, process_group=0
            )
        tether = ["/bin/sh", "-c", f"read _ || kill -9 {self.process.pid}"]
        self._tether = subprocess.Popen(tether, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, process_group=0)

    def stop(self) -> None:
        if self._tether.returncode is None:
            self._tether.communicate(b"\n")
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
