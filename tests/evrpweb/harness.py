"""Looking into, and meddling with, an installation of real processes."""

import json
import os
import subprocess
import sys
from pathlib import Path

from tests.processes import MANAGE, Server, wait_for

AT_ONCE, DEAF, HIGHS_FAILS, HIGHS_TIMES_OUT = 1, 2, 3, 4  # Seeds, as gated_settings reads them.
SAVED, FINAL = 480, 490  # The departures of the plan that the gated search saves, and of the one it ends with.

_CONSOLE = """
import json, sys
from django import db
from django.contrib.auth.models import User
from scenarios import jobs, storage
from scenarios.jobs import queues
from scenarios.models import *
for line in sys.stdin:
    db.close_old_connections()
    print(json.dumps(eval(json.loads(line), globals()), default=str), flush=True)
"""


def alive(pid):
    """A process that has ended but was not reaped counts as gone."""
    try:
        os.kill(pid, 0)
        return not Path("/proc/self").exists() or ") Z " not in Path(f"/proc/{pid}/stat").read_text()
    except (ProcessLookupError, FileNotFoundError):
        return False


class GatedServer(Server):
    """`evrp up` with the gated search, and four seconds in place of thirty until a run counts as lost."""

    def __init__(self, folder, *arguments, **variables):
        gated = {"DJANGO_SETTINGS_MODULE": "gated_settings", "PYTHONPATH": str(Path(__file__).parent / "gated")}
        super().__init__(folder, *arguments, EVRP_LOST_AFTER_SECONDS="4", **gated, **variables)
        self._console = None

    def __exit__(self, *exception):
        if self._console:
            self._console.communicate("")
        super().__exit__(*exception)

    def ask(self, expression):
        """The value of an expression, from a process that has Django on this database."""
        if self._console is None:
            command = [sys.executable, MANAGE, "shell", "--no-imports", "--verbosity=0", "--command", _CONSOLE]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            self._console = subprocess.Popen(command, env=self.env, text=True, **pipes)
        print(json.dumps(expression), file=self._console.stdin, flush=True)
        return json.loads(self._console.stdout.readline())

    def add_scenario(self, document):
        return self.ask(f"storage.create({document!r}, Team.objects.get()).pk")

    def optimize(self, scenario, seed=0, **settings):
        arguments = f"Scenario.objects.get(pk={scenario}), User.objects.get(), {settings or {'seconds': 600}}"
        return self.ask(f"jobs.start_optimization({arguments}, seed={seed}).pk")

    def row(self, run):
        return self.ask(f"Run.objects.filter(pk={run}).values().first()")

    def wait(self, condition):
        return wait_for(condition, explain=self.log)

    def held(self, run, attempt=1):
        """Wait until the run is under way with a plan saved. Returns what its search was called with."""
        self.wait(lambda: (row := self.row(run))["cost"] and (row["state"], row["attempts"]) == ("running", attempt))
        return self.wait(lambda: len(self.calls()) >= attempt and self.calls()[-1])

    def ended(self, run):
        return self.wait(lambda: (row := self.row(run))["finished_at"] and row)

    def idle(self):
        self.wait(lambda: not self.ask("Run.objects.active().exists()"))

    def simulations(self, run):
        self.idle()
        return self.ask(f"list(Run.objects.filter(parent={run}).values_list('state', flat=True))")

    def calls(self):
        path = self.data / "calls"
        return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    def let_finish(self):
        (self.data / "finish").touch()

    def worker_pids(self):
        names = self.ask("list(Worker.objects.values_list('name', flat=True))")
        return sorted(pid for name in names if alive(pid := int(name.rpartition("-")[2])))
