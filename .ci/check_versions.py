"""Hold the versions to their word: `check_versions.py [wheels] [lowest]`, by default both.

`wheels`: every pin has a wheel on each platform and Python version that the README names.
`lowest`: the lowest versions that pyproject.toml allows serve the pages and solve a demo, MILP included.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from tests.processes import COMPILE_SECONDS, MANAGE, Server, wait_for
from tests.web_client import WebClient

ROOT = MANAGE.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
UV = [sys.executable, "-m", "uv", "--quiet"]
PLATFORMS = ("x86_64-manylinux_2_28", "aarch64-manylinux_2_28", "aarch64-apple-darwin")
OLDEST_MACOS = "13.0"


def check_wheels() -> None:
    prefix = "Programming Language :: Python :: "
    pythons = [name.removeprefix(prefix) for name in PROJECT["classifiers"] if name.startswith(prefix)]
    claim = f"Python {pythons[0]} to {pythons[-1]}"
    assert claim in (ROOT / "README.md").read_text(), f"The README does not say {claim}."
    pins = ROOT / "requirements" / "test.txt"
    pinned = set(pins.read_text().split())
    assert set((ROOT / "requirements" / "run.txt").read_text().split()) <= pinned, "test.txt lacks a pin of run.txt."

    def resolve(platform: str, python: str) -> None:
        options = ["--only-binary=:all:", f"--python-platform={platform}", f"--python-version={python}"]
        sources = [pins, ROOT / "pyproject.toml", "--extra=test"]
        command = [*UV, "pip", "compile", *sources, *options, "--no-header", "--no-annotate"]
        with tempfile.TemporaryDirectory() as folder:
            resolved = Path(folder, "resolved.txt")
            environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
            subprocess.run([*command, "--output-file", resolved], env=environment, check=True)
            loose = set(resolved.read_text().split()) - pinned
        assert not loose, f"Not pinned for {platform}, Python {python}: {sorted(loose)}"

    first, *others = product(PLATFORMS, pythons)
    resolve(*first)  # Fills the cache for the rest.
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda target: resolve(*target), others))
    print(f"{len(pinned)} pins have wheels for {claim} on {', '.join(PLATFORMS)}.", flush=True)


def check_lowest() -> None:
    unbounded = [name for name in PROJECT["dependencies"] if ">=" not in name and "==" not in name]
    assert not unbounded, f"pyproject.toml gives no lowest version of {unbounded}."
    with tempfile.TemporaryDirectory(prefix="evrp-lowest-") as name:
        folder = Path(name)
        python = folder / "install" / "bin" / "python"
        subprocess.run([*UV, "venv", "--python", sys.executable, folder / "install"], check=True)
        lowest = [requirement.replace(">=", "==") for requirement in PROJECT["dependencies"]]
        subprocess.run([*UV, "pip", "install", "--python", python, "--only-binary=:all:", *lowest], check=True)
        server = Server(folder / "work", "--workers=0")
        server.interpreter = python
        with server:
            server.start("worker")
            _run_a_demo(server)
            _solve_with_milps(server)
            assert "Traceback" not in server.log() and "WARNING" not in server.log(), server.log()
    print(f"The lowest versions of {len(lowest)} packages ran a demo, its report and both MILPs.", flush=True)


def _run_a_demo(server: Server) -> None:
    client = WebClient(server.url, server.username, server.password)
    demo = client.api("GET", "/scenarios")["items"][0]["id"]
    server.wait_for_workers()
    run = client.api("POST", f"/scenarios/{demo}/runs", {"iterations": 300})["id"]
    wait_for(lambda: not client.api("GET", "/runs")["items"][0]["is_active"], COMPILE_SECONDS, server.log)
    done = client.api("GET", f"/runs/{run}")
    assert (done["state"], done["unserved"]) == ("done", 0) and done["on_time_share"] is not None, (done, server.log())
    for path in ("/", f"/scenarios/{demo}/", f"/runs/{run}/", f"/runs/{done['simulation_id']}/", "/admin/"):
        client.get(path)


def _solve_with_milps(server: Server) -> None:
    """`--exact` must prove a bound, and the charging MILP must match the search: neither can by failing quietly."""
    demo = json.loads((ROOT / "fixtures" / "village-12.json").read_text())
    scenario, plan, charged = (server.folder / f"{name}.json" for name in ("scenario", "plan", "charged"))
    scenario.write_text(json.dumps(demo))

    def result(*arguments: str | Path) -> dict:
        done = server.run(*arguments)
        assert done.returncode == 0 and "MILP" not in done.stderr, done.stdout + done.stderr
        return json.loads(Path(arguments[-1]).read_text())

    solved = result("solve", scenario, "--iterations=300", "--out", plan)
    assert any("station" in stop for route in solved["routes"] for stop in route["stops"]), "The demo never charges."
    by_milp = result("charge", scenario, plan, "--method=milp", "--out", charged)
    assert by_milp["cost"] <= solved["cost"] * 1.001, (by_milp["cost"], solved["cost"])

    small = {"customers": demo["customers"][:3], "rules": demo.get("rules", {}) | {"wait_model": "none"}}
    scenario.write_text(json.dumps(demo | small))
    proved = result("solve", scenario, "--exact", "--iterations=50", "--out", plan)
    assert proved["exact"]["bound"] >= 0.99 * proved["cost"], proved["exact"]


if __name__ == "__main__":
    checks = {"wheels": check_wheels, "lowest": check_lowest}
    if not set(sys.argv[1:]) <= checks.keys():
        sys.exit(__doc__)
    for chosen in sys.argv[1:] or checks:
        checks[chosen]()
