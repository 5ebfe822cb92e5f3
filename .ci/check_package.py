"""Install evrp outside the checkout and use it: `check_package.py [wheel] [git]`, by default both.

The server runs as a user who is not root, has no home folder, and cannot write to the install.
The git URL installs the last commit, not the working tree.
"""

import json
import os
import re
import stat
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from tests import town
from tests.processes import COMPILE_SECONDS, Server, wait_for
from tests.web_client import WebClient

ROOT = Path(__file__).resolve().parent.parent
NOBODY = 65534
UNPRIVILEGED: dict[str, Any] = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
FOLDERS_IN_WHEEL = {
    "evrpweb": "evrpweb",
    "scenarios": "scenarios",
    "solver": "solver",
    "templates": "evrpweb/templates",
    "fixtures": "evrpweb/fixtures",
}


class InstalledServer(Server):
    def __init__(self, folder: Path, install: Path) -> None:
        super().__init__(folder)
        self.evrp = install / "bin" / "evrp"
        self.env = {"PATH": os.defpath, "HOME": "/nonexistent", "EVRP_DATA_DIR": str(self.data), "EVRP_PORT": "0"}
        if UNPRIVILEGED:
            os.chown(folder, NOBODY, NOBODY)

    def start(self, *arguments: str) -> subprocess.Popen[bytes]:
        with (self.folder / "log").open("a") as log:
            command = [self.evrp, *arguments]
            process = subprocess.Popen(command, env=self.env, cwd=self.folder, stdout=log, stderr=log, **UNPRIVILEGED)
        self._processes.append(process)
        return process


def build_wheel(folder: Path) -> str:
    subprocess.run([sys.executable, "-m", "build", "--quiet", "--wheel", "--outdir", folder, ROOT], check=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    expected = {
        f"{target}/{path.relative_to(ROOT / source)}"
        for source, target in FOLDERS_IN_WHEEL.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert packed == expected, f"The wheel lacks {expected - packed}, and should not have {packed - expected}."
    print(f"{wheel.name}: {len(packed)} files, {wheel.stat().st_size / 1000:.0f} kB.", flush=True)
    return str(wheel)


def python_for_all() -> str:
    """An interpreter that the unprivileged user can run: one in root's home folder will not do."""
    probe = "import sys; sys.exit(sys.version_info < (3, 11))"
    for python in (str(Path(sys.executable).resolve()), "/usr/bin/python3"):
        try:
            if subprocess.run([python, "-c", probe], cwd="/", capture_output=True, **UNPRIVILEGED).returncode == 0:
                return python
        except OSError:
            continue
    sys.exit("No Python 3.11 or later is open to users other than root.")


def install_read_only(requirement: str, install: Path) -> None:
    """Only the versions are taken from the lock, so a dependency that the package fails to declare is missed."""
    subprocess.run([python_for_all(), "-m", "venv", "--without-pip", install], check=True)
    pip = [sys.executable, "-m", "pip", "--python", str(install / "bin" / "python"), "install", "-qq"]
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([*pip, "-c", ROOT / "requirements" / "run.txt", requirement], env=outside, check=True)
    subprocess.run([install / "bin" / "python", "-P", "-m", "solver.roads.osrm.programs"], env=outside, check=True)
    for path in (install, *install.rglob("*")):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~(stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def use(server: InstalledServer) -> None:
    client = WebClient(server.url, server.username, server.password)
    demos = client.api("GET", "/scenarios")["items"]
    assert len(demos) == len(list((ROOT / "fixtures").glob("*.json"))) > 0, demos
    demo = demos[0]["id"]

    server.wait_for_workers()
    run = client.api("POST", f"/scenarios/{demo}/runs", {"seconds": 2})["id"]
    wait_for(lambda: not client.api("GET", "/runs")["items"][0]["is_active"], COMPILE_SECONDS, server.log)
    done = client.api("GET", f"/runs/{run}")
    assert (done["state"], done["unserved"]) == ("done", 0) and done["on_time_share"] is not None, (done, server.log())

    # Each of these, and every page that it links to.
    starts = ["/", f"/scenarios/{demo}/", f"/runs/{run}/", f"/runs/{done['simulation_id']}/", "/api/docs/"]
    links = {link for start in starts for link in re.findall(r'<a [^>]*href="(/[^"#]*)', client.get(start).text)}
    pages = {path: client.get(path.replace("&amp;", "&")) for path in {*starts, *links}}
    assets = fetch_assets(
        client, " ".join(page.text for page in pages.values() if "html" in page.headers["Content-Type"])
    )

    plan = server.folder / "plan.json"
    scenario = next(server.evrp.parent.parent.glob("lib/*/site-packages/evrpweb/fixtures/village-12.json"))
    solved = server.start("solve", str(scenario), "--iterations", "200", "--out", str(plan)).wait(COMPILE_SECONDS)
    assert solved == 0 and plan.exists(), server.log()
    extract, by_road = town.write(server.folder), server.folder / "by-road.json"
    (orders := server.folder / "orders.json").write_text(json.dumps(town.scenario()))
    converted = server.start("convert", str(orders), "--region", str(extract), "--out", str(by_road)).wait(300)
    assert converted == 0 and json.loads(by_road.read_text())["travel"]["metric"] == "matrix", server.log()
    assert "Traceback" not in server.log(), server.log()
    print(
        f"{len(demos)} demos, {len(pages)} pages and {assets} assets served; a run, a solve and a region done.",
        flush=True,
    )


def fetch_assets(client: WebClient, html: str) -> int:
    """Fetch what the pages name, and what that imports in turn."""
    waiting, fetched = set(re.findall(r'"(/static/[^"?#]+\.\w+)"', html)), set()
    while waiting:
        path = waiting.pop()
        fetched.add(path)
        response = client.get(path)
        if path.endswith((".js", ".css")):
            named = re.findall(r'(?:from |import |url\()"(\.?[\w./-]+\.(?:js|woff2))', response.text)
            waiting |= {urljoin(path, name) for name in named} - fetched
    assert any(path.endswith(".woff2") for path in fetched), fetched
    return len(fetched)


def main(sources: list[str]) -> None:
    os.umask(0o022)
    for source in sources:
        with tempfile.TemporaryDirectory(prefix="evrp-package-") as name:
            folder = Path(name)
            folder.chmod(0o755)
            requirement = build_wheel(folder) if source == "wheel" else f"git+{ROOT.as_uri()}"
            print(f"Installing {requirement}", flush=True)
            install_read_only(requirement, folder / "install")
            with InstalledServer(folder / "work", folder / "install") as server:
                use(server)


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= {"wheel", "git"}:
        sys.exit(__doc__)
    main(sys.argv[1:] or ["wheel", "git"])
