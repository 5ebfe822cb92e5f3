"""Loading the compiled code, and compiling it the first time."""

import fcntl
from collections.abc import Callable

from solver.charging.labelling import Labeller, charge_sequence
from solver.charging.packing import pack
from solver.compiled.compiler import cache_folder
from solver.model import Evaluator, parse_scenario
from solver.search import alns
from solver.search.engine import Engine
from solver.search.proximity import proximity

_SMALLEST_SCENARIO = {
    "depots": [{"id": "depot", "x": 0, "y": 0}],
    "customers": [{"id": "customer", "x": 1, "y": 0}],
    "vehicle_types": [{"id": "van", "depot": "depot", "battery_kwh": 1, "kwh_per_km": 0}],
}


def load_engine(announce: Callable[[str], None] | None = None) -> None:
    if alns.command.signatures and charge_sequence.signatures:  # type: ignore[attr-defined]
        return
    done = cache_folder() / "compiled"
    if announce and not done.exists():
        announce("Compiling the optimizer. This takes about a minute, and happens only once.")
    with (cache_folder() / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # A second process waits for the first, then loads its result.
        try:
            scenario = parse_scenario(_SMALLEST_SCENARIO)
            net = pack(Evaluator(scenario))
            Engine(net, proximity(net), False, [0], frozenset()).load([])
            Labeller(scenario).cost("van", ["customer"])
            done.touch()
        finally:
            fcntl.flock(lock, fcntl.LOCK_UN)  # Closing is not enough if a forked child has inherited the file.
