"""What a page tells its maps: what to draw behind the places, and where to ask for addresses and roads."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse
from django.utils.html import escape

from scenarios.models import MapSettings, Run, Scenario
from scenarios.roads.addresses import can_look_up
from scenarios.roads.shapes import may_follow_roads
from scenarios.roads.sources import sources
from solver.roads.regions.region import ATTRIBUTION
from solver.roads.streetmap.tiles import EXTENT, LEVELS

PUBLIC_TILE_SERVER = "https://tile.openstreetmap.org"
_USES_PUBLIC_TILES = "evrp.public_tiles"


def public_tiles_on() -> bool:
    return MapSettings.objects.filter(public_tiles=True).exists()


def has_background() -> bool:
    return bool(settings.EVRP_TILE_URL or sources().regions.all() or public_tiles_on())


def roads_url(run: Run) -> str | None:
    return reverse("run-roads", args=[run.pk]) if may_follow_roads(run.load_scenario()) else None


def map_settings(request: HttpRequest, scenario: object, run: object) -> dict[str, Any]:
    search = reverse("address-search") + (f"?scenario={scenario.pk}" if isinstance(scenario, Scenario) else "")
    roads = roads_url(run) if isinstance(run, Run) else None
    return _background(request) | {"search": search if can_look_up() else None, "roads": roads}


def _background(request: HttpRequest) -> dict[str, Any]:
    """An administrator's own tile server comes first, then the regions, then OpenStreetMap's tiles."""
    if settings.EVRP_TILE_URL:
        host = (urlsplit(settings.EVRP_TILE_URL).hostname or "").rpartition("{s}")[2].lstrip(".-")
        credit = settings.EVRP_TILE_ATTRIBUTION or (ATTRIBUTION if "openstreetmap" in host else f"Map © {escape(host)}")
        return {"url": settings.EVRP_TILE_URL, "attribution": credit, "regions": []}
    regions = [
        {"box": region.box, "url": f"{reverse('region-tile')}?region={region.name}&version={region.version}&at="}
        for region in sorted(sources().regions.all(), key=lambda region: -region.addresses)
    ]
    public = request.META[_USES_PUBLIC_TILES] = public_tiles_on()
    return {
        "url": PUBLIC_TILE_SERVER + "/{z}/{x}/{y}.png" if public else "",
        "attribution": ATTRIBUTION,
        "regions": regions,
        "levels": LEVELS,
        "extent": EXTENT,
        "more": reverse("regions"),
    }


def allow_public_tiles(handle: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    """Middleware: the content policy lets OpenStreetMap's tiles in only on the pages that show them."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = handle(request)
        if request.META.get(_USES_PUBLIC_TILES):
            response._csp_update = {"img-src": [PUBLIC_TILE_SERVER]}  # type: ignore[attr-defined]
        return response

    return middleware
