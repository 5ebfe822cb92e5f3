"""Where roads and addresses come from, as the environment says. docs/roads.md lists the variables."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from solver.model import InputError
from solver.roads.addresses.match import Geocoder
from solver.roads.addresses.servers import KINDS, AddressServer
from solver.roads.folder import data_folder
from solver.roads.osrm.client import DEFAULT_TABLE_LIMIT, Router
from solver.roads.regions.catalogue import GEOFABRIK, Catalogue
from solver.roads.regions.region import Region
from solver.roads.regions.resources import DEFAULT_MOST_MB, MB
from solver.roads.regions.store import Regions


@dataclass(frozen=True)
class Sources:
    regions: Regions
    catalogue: Catalogue | None
    own_router: Router | None
    own_geocoder: AddressServer | None

    @classmethod
    def from_environment(cls, data_dir: Path | None = None) -> "Sources":
        folder = data_dir or data_folder()
        regions = Regions(folder / "regions", int(_number("EVRP_MAX_REGION_MB", DEFAULT_MOST_MB, 0.001) * MB))
        downloads = os.environ.get("EVRP_REGION_LIST_URL", "").strip().lower() != "off"
        catalogue = Catalogue(_url("EVRP_REGION_LIST_URL") or GEOFABRIK) if downloads else None
        router = geocoder = None
        if url := _url("EVRP_OSRM_URL"):
            router = Router.at(url, int(_number("EVRP_OSRM_TABLE_LIMIT", DEFAULT_TABLE_LIMIT, 2)))
        if url := _url("EVRP_GEOCODER_URL"):
            kind = (os.environ.get("EVRP_GEOCODER") or "nominatim").strip().lower()
            geocoder = _address_server(kind, url, _number("EVRP_GEOCODER_RATE", 1, 0.01), folder / "addresses.sqlite3")
        return cls(regions, catalogue, router, geocoder)

    @contextmanager
    def geocoder(self, region: Region | None) -> Iterator[Geocoder]:
        """The user's own server if there is one, and else the region's addresses."""
        if self.own_geocoder:
            yield self.own_geocoder
        elif region:
            with region.geocoder() as matcher:
                yield matcher
        else:
            raise InputError("Addresses are looked up in a region's map, and there is no region yet. Add one.")


@cache  # One for each process, since it keeps the rate.
def _address_server(kind: str, url: str, per_second: float, cache_file: Path) -> AddressServer:
    if kind not in KINDS:
        raise InputError(f"EVRP_GEOCODER is {kind!r}. Set it to {' or '.join(KINDS)}.")
    return AddressServer(kind, url, per_second, cache_file)


def _url(name: str) -> str:
    text = os.environ.get(name, "").strip()
    try:
        if not text or (urlsplit(text).scheme in ("http", "https") and urlsplit(text).hostname):
            return text
    except ValueError:
        pass
    raise InputError(f"{name} is not an address that evrp can use. Write it like http://maps.example.com:5000")


def _number(name: str, default: float, least: float) -> float:
    text = os.environ.get(name, "").strip()
    try:
        if least <= (value := float(text or default)) < math.inf:
            return value
    except ValueError:
        pass
    raise InputError(f"{name} is {text!r}. Set it to a number, {least:g} or more.")
