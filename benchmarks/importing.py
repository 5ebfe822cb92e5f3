"""How long do 10,000 stops take to import, from the upload to the saved scenario's page?

    .venv/bin/python -m benchmarks.importing

Each figure covers the upload, the review page, saving and the page that follows, on a real server. Linux only.
The server's CPU time is in brackets: on a busy machine it tells slow work from a long wait for a core.
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.limit_inputs import DEMO
from solver.formats.tables import Clock, Sheet, write_csv, write_xlsx
from solver.formats.tables.writing import Cell
from tests.processes import MANAGE, Server
from tests.web_client import WebClient

ROWS, MOST_SECONDS = 10_000, 10
HEADERS = ["Order no", "Customer", "Latitude", "Longitude", "Weight (kg)", "Service time", "From", "Until", "Remarks"]


def stops(seed: int) -> list[list[Cell]]:
    draw = random.Random(seed)
    return [
        [
            f"{number:06}",
            f"Customer {draw.randrange(10**6)}",
            round(draw.uniform(51.5, 52.5), 6),
            round(draw.uniform(4.5, 6), 6),
            round(draw.uniform(1, 90), 1),
            draw.randrange(3, 20),
            Clock(draw.randrange(420, 720)),
            Clock(draw.randrange(780, 1080)),
            "Ring twice",
        ]
        for number in range(ROWS)
    ]


def cpu_seconds(server: Server) -> float:
    user, system = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def through_pages(server: Server, client: WebClient, address: str, content: bytes) -> tuple[str, float, float]:
    """The saved scenario's address, the seconds and the CPU seconds."""
    began, cpu_before = time.perf_counter(), cpu_seconds(server)
    review = client.post(address, files={"file": ("stops", content)})
    saved = client.post(review.url.removeprefix(server.url), {"action": "save"})
    seconds, cpu = time.perf_counter() - began, cpu_seconds(server) - cpu_before
    path = saved.url.removeprefix(server.url)
    assert len(client.get(f"{path}scenario.json").json()["customers"]) == ROWS
    return path, seconds, cpu


def by_command(folder: Path, content: bytes) -> tuple[float, float]:
    (folder / "stops").write_bytes(content)
    base = DEMO.with_name("regional-80.json")
    command = [sys.executable, MANAGE, "convert", base, "--customers", folder / "stops", "--out", folder / "out.json"]
    began, before = time.perf_counter(), os.times()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    writers = {
        "CSV": lambda rows: write_csv(HEADERS, rows),
        "xlsx": lambda rows: write_xlsx([Sheet("Stops", HEADERS, rows)]),
    }
    slowest = 0.0
    with tempfile.TemporaryDirectory() as name, Server(Path(name), "--workers", "0") as server:
        client = WebClient(server.url, server.username, server.password)
        print("| File | New scenario | Replacing as many | `evrp convert` |\n|---|--:|--:|--:|")
        for kind, write in writers.items():
            first, second = write(stops(1)), write(stops(2))
            path, *new = through_pages(server, client, "/scenarios/upload/", first)
            _, *replacing = through_pages(server, client, f"{path}import/", second)
            figures = [new, replacing, list(by_command(Path(name), first))]
            print(f"| {kind} | " + " | ".join(f"{seconds:.1f} ({cpu:.1f}) s" for seconds, cpu in figures) + " |")
            slowest = max(slowest, *(seconds for seconds, _ in figures))
    print(f"\nLoad average: {os.getloadavg()[0]:.1f}.")
    sys.exit(slowest >= MOST_SECONDS)


if __name__ == "__main__":
    main()
