"""Geofabrik's list of extracts, or a mirror's, and downloads from it. No request goes to any other server."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urljoin, urlsplit

import requests

from solver.model import InputError
from solver.model.fields import suggestion
from solver.roads.progress import Progress
from solver.roads.regions.resources import check_size, explained, needs, size_text

GEOFABRIK = "https://download.geofabrik.de/index-v1-nogeom.json"
_MOST_LIST_BYTES = 30 * 2**20
_MOST_REDIRECTS = 5
_TIMEOUT_SECONDS = (10, 30)
_CHUNK_BYTES = 2**16


class Area(NamedTuple):
    id: str
    title: str
    within: str  # "Germany, Europe"
    url: str


class Catalogue:
    def __init__(self, url: str) -> None:
        self.url = url
        self.host = urlsplit(url).netloc.rpartition("@")[2]

    def areas(self) -> list[Area]:
        content = bytearray()
        with self._request("GET", self.url) as response:
            for chunk in response.iter_content(_CHUNK_BYTES):
                content += chunk
                if len(content) > _MOST_LIST_BYTES:
                    break
        try:
            listed = {each["properties"]["id"]: each["properties"] for each in json.loads(content)["features"]}
            areas = []
            for key, area in listed.items():
                within: list[str] = []
                parent = area
                while (parent := listed.get(parent.get("parent"))) and len(within) < 5:
                    within.append(_title(parent["name"]))
                if link := area.get("urls", {}).get("pbf"):
                    areas.append(Area(str(key), _title(area["name"]), ", ".join(within), urljoin(self.url, link)))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            raise InputError(f"What {self.host} sent is not a list of regions. Check EVRP_REGION_LIST_URL.") from None
        return sorted(areas, key=lambda area: area.title)

    def area(self, wanted: str) -> Area:
        """By its id, or by a title that only one area has."""
        areas = self.areas()
        found = [area for area in areas if area.id == wanted.lower()]
        found = found or [area for area in areas if area.title.casefold() == wanted.casefold()]
        if len(found) != 1:
            hint = suggestion(wanted, [area.id for area in found or areas])
            raise InputError(f'There is no file "{wanted}", and no one area of that name at {self.host}.{hint}')
        return found[0]

    def size(self, area: Area) -> int:
        with self._request("HEAD", area.url) as response:
            return self._length(response)

    def download(self, area: Area, folder: Path, most_bytes: int, progress: Progress) -> Path:
        """What an earlier attempt left in `folder` is carried on with, if the server's file is still the same."""
        with self._request("HEAD", area.url) as response:
            url, size = response.url, self._length(response)
            edition = response.headers.get("ETag") or response.headers.get("Last-Modified") or ""
        check_size(size, most_bytes)
        needs(size).check(folder)
        stem = hashlib.sha256(area.id.encode()).hexdigest()[:12]
        target = folder / f"{stem}-{hashlib.sha256(f'{url} {size} {edition}'.encode()).hexdigest()[:12]}.part"
        with explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for other in folder.glob(f"{stem}-*.part"):
                if other != target or not edition:
                    other.unlink()
            try:
                self._fetch(url, target, size, progress)
            except OSError:
                target.unlink(missing_ok=True)  # A full disk needs the room more than we need the head start.
                raise
            with target.open("rb") as file:
                checksum = hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
        if target.stat().st_size != size or self._published_checksum(url) not in (None, checksum):
            target.unlink()
            raise InputError(f"The download from {self.host} arrived damaged: it fails its checksum. Try again.")
        return target

    def _fetch(self, url: str, target: Path, size: int, progress: Progress) -> None:
        done = target.stat().st_size if target.exists() else 0
        if done and done >= size:
            return
        with self._request("GET", url, {"Range": f"bytes={done}-"} if done else {}) as response:
            done = done if response.status_code == 206 else 0
            with target.open("ab" if done else "wb") as file:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    done += file.write(chunk)
                    if done > size:
                        return
                    progress(done / size, f"Downloading: {size_text(done)} of {size_text(size)}")
        if done < size:
            raise self._broken()

    def _published_checksum(self, url: str) -> str | None:
        try:
            with self._request("GET", url + ".md5") as response:
                found = re.match(rb"[0-9a-f]{32}\b", next(response.iter_content(64), b""))
        except InputError:
            return None
        return found[0].decode() if found else None

    def _length(self, response: requests.Response) -> int:
        if not (length := response.headers.get("Content-Length", "")).isdecimal():
            raise InputError(f"{self.host} does not give the extract's size. Download it yourself, and add the file.")
        return int(length)

    def _broken(self) -> InputError:
        return InputError(f"The download from {self.host} broke off. Try again: it carries on where it stopped.")

    @contextmanager
    def _request(self, method: str, url: str, headers: dict[str, str] | None = None) -> Iterator[requests.Response]:
        headers = {"User-Agent": "evrp", "Accept-Encoding": "identity", **(headers or {})}
        for _ in range(_MOST_REDIRECTS):
            if urlsplit(url)[:2] != urlsplit(self.url)[:2]:
                raise InputError(
                    f"{self.host} points to {urlsplit(url).netloc or url}, and evrp fetches only from the server in "
                    "EVRP_REGION_LIST_URL. Download the extract yourself, and add the file."
                )
            try:
                response = requests.request(
                    method, url, headers=headers, stream=True, timeout=_TIMEOUT_SECONDS, allow_redirects=False
                )
            except requests.RequestException as error:
                raise InputError(f"{self.host} cannot be reached. Try again, or add an extract as a file.") from error
            with response:
                if response.is_redirect:
                    url = urljoin(url, response.headers["Location"])
                    continue
                if response.status_code not in (200, 206):
                    raise InputError(f"{self.host} answered with HTTP status {response.status_code}. Try again later.")
                try:
                    yield response
                except requests.RequestException as error:
                    raise self._broken() from error
                return
        raise InputError(f"{self.host} redirects in a circle. Try again later.")


def _title(name: str) -> str:
    """Geofabrik's names include "us/maryland", and some hold a line break in HTML."""
    name = " ".join(re.sub(r"<[^>]*>", " ", name).split())[:100]
    return name.rpartition("/")[2].replace("-", " ").title() if name.islower() else name
