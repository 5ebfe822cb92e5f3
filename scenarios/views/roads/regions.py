"""The page of regions: adding one from the list or a file, watching its job, and the tiles of its street map."""

import gzip
import re
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.cache import cache
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from scenarios import access
from scenarios.models import MapSettings, RegionJob
from scenarios.roads import background, preparing
from scenarios.roads.sources import sources
from scenarios.views.editor.common import parameter, whole
from solver.model import InputError
from solver.roads.addresses.spelling import plain
from solver.roads.osrm import programs
from solver.roads.regions.catalogue import Area
from solver.roads.regions.resources import check_size, free_disk, needs, size_text, total_memory
from solver.roads.regions.store import name_for

_AREAS_SHOWN = 12
_LIST_KEPT_SECONDS = 86_400
_ENDED_SHOWN = timedelta(days=2)


def _is_planner(request: HttpRequest) -> bool:
    return access.user_of(request).is_superuser or access.teams(request.user, write=True).exists()


def _require(allowed: bool, who: str = "planners") -> None:
    if not allowed:
        raise PermissionDenied(f"Only {who} can do that.")


def _owns(request: HttpRequest, name: str) -> bool:
    """All teams share the regions, so only an administrator, or whoever added one, may replace or remove it."""
    first = RegionJob.objects.filter(region=name, state=RegionJob.State.DONE, size__isnull=True).last()
    user = access.user_of(request)
    return user.is_superuser or (first is not None and first.created_by_id == user.pk and _is_planner(request))


def _jobs() -> list[RegionJob]:
    """Those at work, and those that ended badly and have not been tried again."""
    latest = {
        (job.region, str(job.size)): job
        for job in reversed(RegionJob.objects.filter(beat_at__gt=timezone.now() - _ENDED_SHOWN)[:100])
    }
    ended = [job for job in latest.values() if job.state in preparing.UNFINISHED]
    return [*preparing.active(), *ended]


def _page(request: HttpRequest, **more: Any) -> HttpResponse:
    context = {
        "regions": [(region, _owns(request, region.name)) for region in sources().regions.all()],
        "jobs": _jobs(),
        "busy": preparing.active().count(),
        "sources": sources(),
        "is_planner": _is_planner(request),
        "most_upload": size_text(min(settings.EVRP_MAX_UPLOAD_BYTES, sources().regions.most_bytes)),
        "own_tiles": bool(settings.EVRP_TILE_URL),
        "public_tiles": background.public_tiles_on(),
    }
    return render(request, "roads/regions.html", context | more)


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return _page(request)


@require_safe
def progress(request: HttpRequest) -> HttpResponse:
    busy = preparing.active().count()
    if str(busy) != request.GET.get("busy", str(busy)):
        return HttpResponseClientRefresh()
    return render(request, "roads/_jobs.html", {"jobs": _jobs(), "busy": busy, "is_planner": _is_planner(request)})


def _areas() -> list[Area]:
    if (catalogue := sources().catalogue) is None:
        raise InputError("Downloads are switched off here. Upload an extract instead.")
    return list(cache.get_or_set(f"areas-{hash(catalogue.url)}", catalogue.areas, _LIST_KEPT_SECONDS) or ())


def _area(request: HttpRequest) -> Area:
    for area in _areas():
        if area.id == request.POST.get("source"):
            return area
    raise InputError("That area is not in the list. Search again.")


@require_POST
def search(request: HttpRequest) -> HttpResponse:
    """A post, since it may ask another server."""
    _require(_is_planner(request))
    wanted = parameter(request.POST, "q").strip()
    try:
        found = [area for area in _areas() if plain(wanted) in plain(" ".join(area[:3]))]
    except InputError as error:
        return _page(request, wanted=wanted, search_fault=str(error))
    found.sort(key=lambda area: plain(wanted) not in plain(f"{area.title} {area.id}"))
    return _page(request, wanted=wanted, searched=True, areas=found[:_AREAS_SHOWN], more=len(found[_AREAS_SHOWN:]))


@require_POST
def estimate(request: HttpRequest) -> HttpResponse:
    """What the chosen area or the uploaded file will take. Nothing is prepared yet."""
    _require(_is_planner(request))
    regions, catalogue = sources().regions, sources().catalogue
    try:
        if file := request.FILES.get("file"):
            size = file.size or 0
            what = {"upload": preparing.keep_upload(file.chunks(), size).name, "title": _title(file.name or "")}
        elif "source" in request.POST and catalogue:
            area = _area(request)
            size, what = catalogue.size(area), {"source": area.id, "title": area.title}
        else:
            raise InputError("Choose a file first.")
        check_size(size, regions.most_bytes)
        needs(size).check(regions.folder)
    except InputError as error:
        messages.error(request, str(error))
        return redirect("regions")
    context = {
        "what": what,
        "needs": needs(size),
        "disk_text": size_text(needs(size).disk_bytes),
        "memory_text": size_text(needs(size).memory_bytes),
        "free_disk": free_disk(regions.folder),
        "memory": total_memory(),
        "replaced": regions.find(_name(request, what["title"], what.get("source", ""))),
        "host": catalogue.host if catalogue else "",
        "installs_osrm": sources().own_router is None and programs.find() is None,
    }
    return render(request, "roads/estimate.html", context)


def _title(filename: str) -> str:
    return name_for(filename).replace("-", " ").title()


def _name(request: HttpRequest, title: str, source: str) -> str:
    """That of the region to replace, if the user may; and else a free one. Any planner may fetch a newer edition."""
    regions, stem = sources().regions, name_for(source or title)
    if same := next((region for region in regions.all() if source and region.source == source), None):
        return same.name
    names = (stem + (f"-{number}" if number > 1 else "") for number in range(1, 10_000))
    return next(name for name in names if not regions.find(name) or _owns(request, name))


@require_POST
def add(request: HttpRequest) -> HttpResponse:
    _require(_is_planner(request))
    user, upload = access.user_of(request), request.POST.get("upload", "")
    try:
        if not upload:
            area = _area(request)
            preparing.start(user, _name(request, area.title, area.id), area.title, source=area.id)
        elif re.fullmatch(r"[0-9a-f]{24}\.upload", upload) and (sources().regions.incoming / upload).is_file():
            title = _title(parameter(request.POST, "title"))
            preparing.start(user, _name(request, title, ""), title, upload=upload)
        else:
            raise InputError("That upload is no longer here. Upload the file again.")
    except InputError as error:
        messages.error(request, str(error))
    return redirect("regions")


@require_POST
def change_job(request: HttpRequest) -> HttpResponse:
    _require(_is_planner(request))
    job, user = RegionJob.objects.filter(pk=whole(request.POST, "job") or 0).first(), access.user_of(request)
    if job is None:
        return redirect("regions")
    _require(user.is_superuser or job.created_by_id in (None, user.pk), "an administrator, or whoever started it,")
    actions = {"stop": preparing.stop, "again": preparing.try_again, "dismiss": preparing.dismiss}
    try:
        if action := actions.get(request.POST.get("action", "")):
            action(job)
    except InputError as error:
        messages.error(request, str(error))
    return redirect("regions")


@require_POST
def remove(request: HttpRequest) -> HttpResponse:
    name = parameter(request.POST, "name")
    _require(_owns(request, name), "an administrator, or whoever added the region,")
    try:
        preparing.remove(name)
        messages.success(request, "The region is removed. Plans that were made on it stay as they are.")
    except InputError as error:
        messages.error(request, str(error))
    return redirect("regions")


@require_POST
def public_tiles(request: HttpRequest) -> HttpResponse:
    _require(access.user_of(request).is_superuser, "an administrator")
    on = request.POST.get("on") == "yes"
    MapSettings.objects.update_or_create(pk=1, defaults={"public_tiles": on})
    messages.success(request, f"OpenStreetMap's tiles are switched {'on' if on else 'off'}.")
    return redirect("regions")


@require_safe
def tile(request: HttpRequest) -> HttpResponse:
    region, version = sources().regions.find(parameter(request.GET, "region")), request.GET.get("version")
    at = re.fullmatch(r"([0-9]{1,2})/([0-9]{1,6})/([0-9]{1,6})", request.GET.get("at", ""))
    if region is None or at is None:
        return HttpResponseBadRequest("There is no such tile.", "text/plain")
    try:
        content = region.tile(*map(int, at.groups()))
    except InputError as error:
        return HttpResponse(str(error), "text/plain", status=503)
    # The address holds the version, so the browser need never ask again. A page from before an update gets the new map.
    headers = {"Cache-Control": "private, max-age=31536000, immutable" if version == region.version else "no-store"}
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        return HttpResponse(content, "application/json", headers=headers | {"Content-Encoding": "gzip"})
    return HttpResponse(gzip.decompress(content), "application/json", headers=headers)
