"""Building the graph that OSRM routes on, for vehicles of one size."""

import errno
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from solver.model import InputError
from solver.roads.osrm import programs
from solver.roads.osrm.process import Tethered
from solver.roads.progress import Progress

GRAPH_FILE = "roads.osrm"
_SECONDS_PER_MB = 1.5  # Only paces the progress bar: OSRM does not say how far it is.
_NEARLY_FULL_BYTES = 2**24
_PROFILE = """\
local car = require("car")
local as_a_car = car.setup
car.setup = function()
  local profile = as_a_car()
  profile.vehicle_height = {height_m}
  profile.vehicle_weight = {weight_kg}
  return profile
end
return car
"""


class Size(NamedTuple):
    """The defaults are those of OSRM's own car."""

    height_m: float = 2.0
    weight_t: float = 2.0

    @property
    def name(self) -> str:
        return f"{self.height_m:g}m-{self.weight_t:g}t"

    def __str__(self) -> str:
        return f"{self.height_m:g} m and {self.weight_t:g} t"


def build(extract: Path, folder: Path, size: Size, progress: Progress) -> None:
    """Write a graph into `folder`, which exists."""
    if programs.find() is None:
        progress(0, "Installing OSRM, the road router (21 MB, once)")
    home = programs.obtain()
    profile = folder / "vehicle.lua"
    profile.write_text(_PROFILE.format(height_m=float(size.height_m), weight_kg=round(size.weight_t * 1000)))
    environment = os.environ | {"LUA_PATH": f"{home}/share/profiles/?.lua"}
    usual_seconds = 0.5 + _SECONDS_PER_MB * extract.stat().st_size / 2**20
    steps: tuple[tuple[str, str, list[str | Path]], ...] = (
        ("Finding the roads and turns", "osrm-extract", [extract, "-p", profile, "-o", folder / GRAPH_FILE]),
        ("Working out shortcuts for fast routing", "osrm-contract", [folder / GRAPH_FILE]),
    )
    # One core is left for the pages and the searches.
    options = ["--verbosity", "WARNING", "--threads", str(max((os.cpu_count() or 1) - 1, 1))]
    log = folder / "build.log"
    for number, (text, program, arguments) in enumerate(steps):
        started = time.monotonic()
        with Tethered([home / "bin" / program, *arguments, *options], log, environment) as child:
            while True:
                seconds = time.monotonic() - started
                progress((number + seconds / (seconds + usual_seconds / 2)) / len(steps), text)
                try:
                    status = child.process.wait(0.25)
                    break
                except subprocess.TimeoutExpired:
                    continue
        if status:
            raise _failure(status, log)
    for unused in ("ebg", "enw", "cnbg", "cnbg_to_ebg", "restrictions", "turn_penalties_index"):
        (folder / f"{GRAPH_FILE}.{unused}").unlink(missing_ok=True)


def _failure(status: int, log: Path) -> Exception:
    said = " ".join(log.read_text(errors="replace")[-2000:].strip().splitlines()[-2:])
    if "No space left" in said or shutil.disk_usage(log.parent).free < _NEARLY_FULL_BYTES:
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if status == -signal.SIGXFSZ:
        return OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    if status == -signal.SIGKILL or "bad_alloc" in said:
        return MemoryError()
    if "no edges remaining" in said:
        return InputError("The extract has no road that such a vehicle may use.")
    return InputError(f"OSRM could not build the roads from this extract. It ended with status {status}: {said[-300:]}")
