"""Settings for real processes whose search can be held mid-run, at no cost in CPU.

The search reports a plan, then waits for a file `finish` in the data folder. Its seed can choose other behaviour.
"""

import json
import os
import time

from django.db import OperationalError
from django.db.backends.signals import connection_created

import solver
from evrpweb.settings import *  # noqa: F403
from evrpweb.settings import EVRP_DATA_DIR
from solver.model import parse_plan

AT_ONCE, DEAF, HIGHS_FAILS, HIGHS_TIMES_OUT = 1, 2, 3, 4
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
EVRP_SPAWN_RUNS = bool(os.environ.get("AS_ON_MACOS"))
real_solve = solver.solve


def _plan(depart):
    east = [{"customer": "C1"}, {"customer": "C2"}, {"station": "S1", "charger": "dc50", "kwh": 5.0}]
    north = [{"customer": "C3"}, {"customer": "C4"}]
    return parse_plan({"routes": [{"vehicle_type": "van", "depart": depart, "stops": way} for way in (east, north)]})


def _solve(scenario, *, seed, start, progress, stop, **settings):
    call = {"child": os.getpid(), "worker": os.getppid(), "start": start and start.routes[0].depart, **settings}
    with (EVRP_DATA_DIR / "calls").open("a") as calls:
        calls.write(json.dumps(call) + "\n")
    if seed in (HIGHS_FAILS, HIGHS_TIMES_OUT):
        _break_highs(seed)
        return real_solve(scenario, seed=seed, progress=progress, stop=stop, **settings)
    progress(solver.Progress("Searching", 0.1, 60.0, 1000, cost=300.0, plan=_plan(480)))
    while seed == DEAF or not (seed == AT_ONCE or stop() or (EVRP_DATA_DIR / "finish").exists()):
        time.sleep(0.05)
    return _plan(480 if stop() else 490)


def _break_highs(how):
    import highspy

    real_run = highspy.Highs.run

    def run(highs):
        (EVRP_DATA_DIR / f"highs-{how}").touch()
        if how == HIGHS_FAILS:
            raise RuntimeError("HiGHS is broken")
        highs.setOptionValue("time_limit", 0.0)
        return real_run(highs)

    highspy.Highs.run = run


def _unless_down(execute, *arguments):
    if (EVRP_DATA_DIR / "database-down").exists():
        raise OperationalError("server closed the connection unexpectedly")
    return execute(*arguments)


def _wrap(connection, **_):
    connection.execute_wrappers[:] = [_unless_down]


solver.solve = _solve
solver.compile_engine = lambda announce=None: None
connection_created.connect(_wrap)
