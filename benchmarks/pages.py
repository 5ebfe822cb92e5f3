"""How long does each page take to serve for a large scenario, and does its query count depend on the size?

    .venv/bin/python -m benchmarks.pages LARGE_SCENARIO [--matrix]

On a throwaway database, the 12-customer demo and the large scenario each get two plans with their simulations, a study
and a comparison of on-time targets. The pages are then found by following every link from the scenario's own, and
requested in this process through the whole middleware, each time with Django's cache emptied. Exit status 1 means a
slow page, or a query count that grows.
"""

import argparse
import gc
import html
import logging
import os
import re
import statistics
import tempfile
import time
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch
from urllib.parse import urlsplit

import django

import solver

TARGET_SECONDS = 0.5
SIMULATED_DAYS = 10
_LINK = re.compile(r'(?:href|hx-get)="(/(?!static/|admin/)[^"#]*)"')


class Measurement(NamedTuple):
    queries: int
    first_seconds: float
    median_seconds: float
    cpu_seconds: float
    kilobytes: float
    is_download: bool


def work_through_the_queue() -> None:
    from scenarios.jobs.execution import execute
    from scenarios.models import Run

    while waiting := Run.objects.filter(state=Run.State.QUEUED).last():
        if waiting.kind == Run.Kind.SIMULATE:  # A report's size does not depend on its days.
            Run.objects.filter(pk=waiting.pk).update(settings=waiting.settings | {"days": SIMULATED_DAYS})
        execute(waiting.pk)


def prepare(path: Path, seconds: float, matrix: bool) -> tuple[Any, list[str]]:
    """A planner's client, in a team of its own, and the addresses to start from."""
    from django.contrib.auth.models import User
    from django.test import Client
    from django.urls import reverse

    from scenarios import jobs, storage
    from scenarios.editing import changes
    from scenarios.models import Team

    user, team = User.objects.create(username=f"planner-{User.objects.count()}"), Team.objects.create(name=str(path))
    team.memberships.create(user=user)
    client = Client(SERVER_NAME="localhost")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    stored = storage.create(solver.read(path), team, user)
    if matrix:
        changes.save_settings(stored, changes.settings_of(stored) | {"metric": "matrix"})
        stored.refresh_from_db()
    runs = [jobs.start_optimization(stored, user, {"seconds": seconds}, seed=seed) for seed in (1, 2)]
    studies = f"{reverse('study-list', args=[stored.pk])}?vary=battery"
    starts = [
        client.post(studies, {"values": "120%", "seconds": seconds, "days": SIMULATED_DAYS}).url,
        client.post(reverse("reliability", args=[stored.pk]), {"targets": "80", "seconds": seconds}).url,
    ]
    work_through_the_queue()
    waiting = jobs.start_optimization(stored, user, {"seconds": seconds}, seed=3)
    starts += [reverse(name, args=[waiting.pk]) for name in ("run-detail", "run-progress")]
    starts.append(f"{reverse('compare')}?runs={runs[0].pk}&runs={runs[1].pk}")
    return client, [stored.get_absolute_url(), reverse("plan-detail", args=[runs[0].pk]), *starts]


def page_name(url: str) -> str:
    """Addresses that differ only in a number are the same page."""
    from django.urls import resolve

    match = resolve(urlsplit(url).path)
    return " ".join([match.url_name or "", *(value for value in match.kwargs.values() if isinstance(value, str))])


def crawl(client: Any, starts: list[str], repeats: int) -> dict[str, Measurement]:
    from django.core.cache import cache
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    measured: dict[str, Measurement] = {}
    urls = deque(starts)
    gc.freeze()  # As `evrp up` does before it serves.
    while urls:
        url = urls.popleft()
        if (name := page_name(url)) in measured:
            continue
        seconds, cpu_before = [], time.process_time()
        for _ in range(1 + repeats):
            cache.clear()
            with CaptureQueriesContext(connection) as queries:
                began = time.perf_counter()
                response = client.get(url)
                body = response.getvalue()
                seconds.append(time.perf_counter() - began)
        if response.status_code not in (200, 302):
            raise SystemExit(f"{url} gave status {response.status_code}.")
        cpu_seconds = (time.process_time() - cpu_before) / len(seconds)
        is_download = response.get("Content-Disposition", "").startswith("attachment")
        measured[name] = Measurement(
            len(queries), seconds[0], statistics.median(seconds[1:]), cpu_seconds, len(body) / 1e3, is_download
        )
        if response.status_code == 302:
            urls.append(response.url)
        elif not is_download:
            urls.extend(map(html.unescape, _LINK.findall(body.decode())))
    return measured


def report(small: dict[str, Measurement], large: dict[str, Measurement]) -> bool:
    print("| Page | Queries, small | Queries, large | First (ms) | Median (ms) | Mean CPU (ms) | kB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, page in sorted(large.items(), key=lambda item: -item[1].cpu_seconds):
        figures = (
            page.queries,
            1e3 * page.first_seconds,
            1e3 * page.median_seconds,
            1e3 * page.cpu_seconds,
            page.kilobytes,
        )
        cells = [name + " (download)" * page.is_download, str(small[name].queries) if name in small else ""]
        print("|", " | ".join([*cells, *(f"{figure:.0f}" for figure in figures)]), "|")
    slow = [name for name, page in large.items() if page.median_seconds > TARGET_SECONDS and not page.is_download]
    growing = [name for name, page in large.items() if name in small and page.queries > small[name].queries]
    print(f"\n{len(large)} pages, at load average {os.getloadavg()[0]:.1f}. Slow: {slow}. More queries: {growing}.")
    return not slow and not growing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenario", type=Path)
    parser.add_argument("--seconds", type=float, default=3, help="for each search on the large scenario")
    parser.add_argument("--matrix", action="store_true", help="first give both scenarios a full matrix")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(DJANGO_SETTINGS_MODULE="evrpweb.settings", EVRP_DATA_DIR=folder, EVRP_SECRET_KEY=folder)
        django.setup()
        logging.disable(logging.INFO)
        from django.conf import settings
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        with patch("scenarios.jobs.queues.send"):  # Runs are carried out in this process, so no queue is needed.
            small = crawl(*prepare(settings.EVRP_DEMO_DIR / "village-12.json", 1, options.matrix), repeats=1)
            large = crawl(*prepare(options.scenario, options.seconds, options.matrix), options.repeats)
    raise SystemExit(0 if report(small, large) else 1)


if __name__ == "__main__":
    main()
