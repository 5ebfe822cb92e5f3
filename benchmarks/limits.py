"""Is input past each stated limit refused in under 2 s and 500 MB, by the commands and by the web server?

    .venv/bin/python -m benchmarks.limits [WORD]

WORD picks the cases whose name has it. Linux only. A command's figures are the whole process's, start-up included.
The server's are the time to the answer, upload included, and the peak of the whole web process.
CPU time is in brackets: on a busy machine it tells a slow refusal from a long wait for a core.
"""

import html
import json
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.limit_inputs import CASES, DEMO, Case, plan, write
from tests.processes import MANAGE, Server
from tests.web_client import WebClient

MOST_SECONDS, MOST_MB = 2, 500


class Outcome(NamedTuple):
    refused: bool
    seconds: float
    cpu_seconds: float
    megabytes: float

    @property
    def passes(self) -> bool:
        return self.refused and self.seconds < MOST_SECONDS and self.megabytes < MOST_MB

    def __str__(self) -> str:
        text = f"{self.seconds:.2f} ({self.cpu_seconds:.2f}) s, {self.megabytes:.0f} MB"
        text += "" if self.refused else ", NOT REFUSED FOR THIS"
        return text if self.passes else f"**{text}**"


def by_command(case: Case, path: Path) -> Outcome:
    settings = json.loads(path.read_text()) if case.role in ("optimization", "simulation") else {}
    flags = [f"--{name}={value}" for name, value in settings.items()]
    valid_plan = path.with_name("plan.json")
    valid_plan.write_text(plan(50, 12))
    arguments = {
        "scenario": ["convert", path],
        "table": ["convert", DEMO, "--customers", path],
        "matrix": ["convert", DEMO, "--matrix", path],
        "plan": ["evaluate", DEMO, path],
        "optimization": ["solve", DEMO, *flags],
        "simulation": ["simulate", DEMO, valid_plan, *flags],
    }[case.role]
    with tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        process = subprocess.Popen([sys.executable, MANAGE, *arguments], stdout=subprocess.DEVNULL, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        refused = process.returncode == 2 and says(case, output.read())
    return Outcome(refused, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def says(case: Case, answer: str) -> bool:
    if case.words not in answer:
        print(f"{case.name}: expected {case.words!r} in {answer[:600]!r}", file=sys.stderr)
    return case.words in answer


class Web:
    def __init__(self, server: Server) -> None:
        self.client = WebClient(server.url, server.username, server.password)
        self.process = Path(f"/proc/{server.process.pid}")
        self.scenario = self.client.api("POST", "/scenarios", json.loads(DEMO.read_text()))["id"]
        self.run = self.client.api("POST", f"/scenarios/{self.scenario}/plans", json.loads(plan(50, 12)))["id"]

    def cpu_seconds(self) -> float:
        user, system = (self.process / "stat").read_text().rpartition(")")[2].split()[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")

    def measure(self, case: Case, send: Callable[[], Any]) -> Outcome:
        (self.process / "clear_refs").write_text("5")  # Restart the count of the peak.
        began, cpu_before = time.perf_counter(), self.cpu_seconds()
        response = send()
        seconds, cpu_seconds = time.perf_counter() - began, self.cpu_seconds() - cpu_before
        peak_kb = re.findall(r"VmHWM:\s+(\d+)", (self.process / "status").read_text())[0]
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())
        status_fits = response.status_code in (413, 422, 429) or (response.ok and "/api/" not in response.url)
        return Outcome(status_fits and says(case, text), seconds, cpu_seconds, int(peak_kb) / 1024)

    def by_api(self, case: Case, path: Path) -> Outcome | None:
        address = {
            "scenario": "/scenarios",
            "plan": f"/scenarios/{self.scenario}/plans",
            "optimization": f"/scenarios/{self.scenario}/runs",
            "simulation": f"/runs/{self.run}/simulations",
        }.get(case.role)
        if address is None:
            return None
        with path.open("rb") as body:
            return self.measure(case, lambda: self.client.request("POST", f"/api/v1{address}", data=body))

    def by_page(self, case: Case, path: Path) -> Outcome | None:
        address, form = PAGES.get(case.role, (None, None))
        if address is None:
            return None
        page, files = address.format(self.scenario), {"file": ("input", path.read_bytes())}
        return self.measure(case, lambda: self.client.request("POST", page, data=form, files=files))

    def one_run_too_many(self) -> Outcome:
        """This server has no worker, so its runs stay queued."""
        case = Case("One waiting run too many", "optimization", "limit", str)
        for seed in range(1000):
            address = f"/api/v1/scenarios/{self.scenario}/runs"
            if not self.client.request("POST", address, json={"seed": seed}).ok:
                break
        return self.measure(case, lambda: self.client.request("POST", address, json={"seed": 1000}))


PAGES: dict[str, tuple[str | None, dict[str, str] | None]] = {
    "scenario": ("/scenarios/upload/", {}),
    "table": ("/scenarios/{}/import/", {"part": "customers"}),
    "matrix": ("/scenarios/{}/import/", {"part": "matrix"}),
    "plan": ("/scenarios/{}/plans/upload/", {}),
}


def main(word: str = "") -> None:
    outcomes: list[Outcome | None] = []
    # A child's peak memory starts at its parent's. So a small process of its own starts the commands.
    clean = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as name,
        ProcessPoolExecutor(1, clean) as commands,
        Server(Path(name), "--workers", "0") as server,
    ):
        web = Web(server)
        print("| Input | Command | API | Upload page |\n|---|--:|--:|--:|")
        for number, case in enumerate(CASES):
            if word in case.name:
                path = write(number, Path(name))
                sendable = case._replace(content=str)
                row = [commands.submit(by_command, sendable, path).result(), web.by_api(case, path)]
                row.append(web.by_page(case, path))
                print(f"| {case.name} | {' | '.join(str(outcome or '') for outcome in row)} |", flush=True)
                outcomes += row
        outcomes.append(web.one_run_too_many())
        print(f"| One waiting run too many | | {outcomes[-1]} | |\n\nLoad average: {os.getloadavg()[0]:.1f}.")
    sys.exit(not all(outcome.passes for outcome in outcomes if outcome))


if __name__ == "__main__":
    main(*sys.argv[1:2])
