"""The background jobs that prepare regions. As with runs, the row is the record, and the queue carries only its id."""

import logging
import secrets
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from django import db
from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import F, QuerySet
from django.utils import timezone
from rq import get_current_job

from scenarios import jobs
from scenarios.models import RegionJob
from scenarios.roads.sources import sources
from solver.model import InputError
from solver.roads.osrm.graphs import Size
from solver.roads.progress import part_of
from solver.roads.regions.region import Region
from solver.roads.regions.resources import check_size, explained
from solver.roads.regions.store import extract_suffix

log = logging.getLogger("evrp.roads")
State = RegionJob.State
UNFINISHED = (State.FAILED, State.STOPPED)
_NAME = "region"
_MARK = "jobs-start-here"  # A file that a worker on another host, with a folder of its own, does not see.
_MOST_LOSSES = 3
_MOST_ACTIVE = 10
_REPORT_SECONDS = 0.5
_DOWNLOAD_SHARE = 0.2
_INCOMING_KEPT_SECONDS = 2 * 86_400
_RETRY_AFTER = timedelta(minutes=10)


class _CalledOffError(Exception):
    """The job was stopped, or its worker is leaving."""


def active() -> QuerySet[RegionJob]:
    return RegionJob.objects.filter(state__in=RegionJob.ACTIVE)


def start(user: User | None, region: str, title: str, **what: Any) -> RegionJob:
    """`what` is a `source`, an `upload` or a `size`. Asking twice starts one job."""
    if twin := active().filter(region=region, **what).first():
        return twin
    if active().count() >= _MOST_ACTIVE:
        raise InputError(f"{_MOST_ACTIVE} regions are being prepared already. Let some finish, or stop them.")
    with explained(incoming := sources().regions.incoming):
        incoming.mkdir(parents=True, exist_ok=True)
        (incoming / _MARK).touch()
    job = RegionJob.objects.create(region=region, title=title, created_by=user, **what)
    jobs.send_task(_NAME, job.pk)
    return job


def ask_for_roads(region: Region, size: Size) -> str:
    """Have the graph for this size of vehicle built, and say how that stands."""
    roads = f"The roads of {region.title} for vehicles of {size}"
    last = RegionJob.objects.filter(region=region.name, size=list(size)).first()
    if last and last.state in UNFINISHED and last.beat_at > timezone.now() - _RETRY_AFTER:
        return f"{roads} were not prepared. {last.message} Try again under Regions."
    start(None, region.name, f"{region.title}, for vehicles of {size}", size=list(size))
    return f"{roads} are being prepared, which happens once. Regions shows the progress."


def stop(job: RegionJob) -> None:
    active().filter(pk=job.pk).update(state=State.STOPPED, message="It was stopped.", beat_at=timezone.now())


def try_again(job: RegionJob) -> None:
    """As a new job, which a worker that is still winding up the old one cannot mistake for its own."""
    if job.state in UNFINISHED:
        what = {name: value for name in ("source", "upload", "size") if (value := getattr(job, name))}
        start(job.created_by, job.region, job.title, **what)


def dismiss(job: RegionJob) -> None:
    if job.state in UNFINISHED:
        unfinished = RegionJob.objects.filter(region=job.region, title=job.title, state__in=UNFINISHED)
        for upload in unfinished.exclude(upload="").exclude(upload__in=active().values("upload")):
            (sources().regions.incoming / upload.upload).unlink(missing_ok=True)
        unfinished.delete()


def remove(name: str) -> None:
    sources().regions.remove(name)
    RegionJob.objects.filter(region=name).delete()


def keep_upload(chunks: Iterable[bytes], size: int) -> Path:
    """An uploaded extract, in the folder where it waits for its job."""
    regions = sources().regions
    check_size(size, regions.most_bytes)
    path = regions.incoming / f"{secrets.token_hex(12)}.upload"
    with explained(regions.folder):
        regions.incoming.mkdir(parents=True, exist_ok=True)
        needed = {_MARK, *active().values_list("upload", flat=True)}
        for old in regions.incoming.iterdir():
            if old.name not in needed and time.time() - old.stat().st_mtime > _INCOMING_KEPT_SECONDS:
                old.unlink(missing_ok=True)
        try:
            with path.open("w+b") as file:
                file.writelines(chunks)
                file.seek(0)
                extract_suffix(file.read(2000))
        except BaseException:
            path.unlink(missing_ok=True)
            raise
    return path


def _work(pk: int) -> None:
    if not RegionJob.objects.filter(pk=pk, state=State.QUEUED).update(state=State.RUNNING, beat_at=timezone.now()):
        return
    job = RegionJob.objects.get(pk=pk)
    own = RegionJob.objects.filter(pk=pk, state=State.RUNNING, losses=job.losses)
    reporter = _Reporter(own)
    try:
        with reporter.in_a_worker():
            _prepare(job, reporter)
        outcome: dict[str, Any] = {"state": State.DONE, "done": 1, "message": ""}
    except _CalledOffError:
        outcome = {"state": State.QUEUED, "message": "Its worker stopped. It carries on when one is ready."}
    except InputError as error:
        outcome = {"state": State.FAILED, "message": str(error).replace("\0", "")}
    except Exception as error:
        log.exception("Preparing the region %s failed.", job.region)
        outcome = {"state": State.FAILED, "message": f"It failed unexpectedly ({type(error).__name__}). See the log."}
    own.update(**outcome, beat_at=timezone.now())


def _prepare(job: RegionJob, progress: "_Reporter") -> None:
    regions, catalogue = sources().regions, sources().catalogue
    if not (regions.incoming / _MARK).exists():
        raise InputError("The worker that took this job does not share the web server's data folder, as it must.")
    if job.size:
        regions.get(job.region).prepare_roads(Size(*job.size), progress)
        return
    if job.upload:
        extract = regions.incoming / job.upload
    elif catalogue:
        area, downloading = catalogue.area(job.source), part_of(progress, 0, _DOWNLOAD_SHARE)
        extract = catalogue.download(area, regions.incoming, regions.most_bytes, downloading)
    else:
        raise InputError("Downloads are switched off by EVRP_REGION_LIST_URL. Upload an extract instead.")
    preparing = part_of(progress, 0 if job.upload else _DOWNLOAD_SHARE, 1)
    roads = sources().own_router is None
    regions.prepare(extract, job.region, title=job.title, source=job.source, roads=roads, progress=preparing)
    extract.unlink(missing_ok=True)


class _Reporter:
    """A `Progress` that writes to the job's row, for as long as that is still this worker's."""

    def __init__(self, own: QuerySet[RegionJob]) -> None:
        self._own, self._due, self._leaving = own, 0.0, False

    def __call__(self, done: float, text: str) -> None:
        if self._leaving:
            raise _CalledOffError
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _REPORT_SECONDS
            if not self._write(done=done, message=text):
                raise _CalledOffError

    def _write(self, **columns: Any) -> bool:
        try:
            return bool(self._own.update(beat_at=timezone.now(), **columns))
        except db.OperationalError:  # An hour's work is not thrown away for a database that restarts.
            db.connection.close()
            return True

    @contextmanager
    def in_a_worker(self) -> Iterator[None]:
        """Give signs of life also during a step that reports nothing, and hand the job back on SIGTERM."""
        over = threading.Event()

        def beat() -> None:
            while not over.wait(settings.EVRP_LOST_AFTER_SECONDS / 5):
                self._write()

        if get_current_job():
            signal.signal(signal.SIGTERM, lambda *_: setattr(self, "_leaving", True))
            threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            over.set()


def _release(lost: QuerySet[RegionJob]) -> None:
    message = "Its worker died several times, most likely for lack of memory. Choose a smaller area."
    lost.filter(losses__gte=_MOST_LOSSES - 1).update(state=State.FAILED, message=message)
    lost.update(state=State.QUEUED, losses=F("losses") + 1, message="Its worker was lost. It starts again.")


def _waiting() -> Iterable[int]:
    silence = timezone.now() - timedelta(seconds=settings.EVRP_LOST_AFTER_SECONDS)
    if (silent := RegionJob.objects.filter(state=State.RUNNING, beat_at__lt=silence)).exists():
        _release(silent)
    return list(RegionJob.objects.filter(state=State.QUEUED).values_list("pk", flat=True))


def _ended(pk: int) -> None:
    _release(RegionJob.objects.filter(pk=pk, state=State.RUNNING))


TASK = jobs.Task(_NAME, _work, _waiting, _ended)
