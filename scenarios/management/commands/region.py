"""`evrp region`"""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from scenarios.management.base import FileCommand
from solver.model import InputError
from solver.roads.addresses.spelling import plain
from solver.roads.progress import part_of
from solver.roads.regions.catalogue import Catalogue
from solver.roads.regions.resources import check_size, needs, size_text
from solver.roads.regions.store import name_for
from solver.roads.sources import Sources

_ACTIONS = ("list", "search", "add", "remove")


class Command(FileCommand):
    help = "Prepare, list and remove regions: the maps behind addresses, roads and the street map."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", nargs="?", choices=_ACTIONS, default="list", help="(default: list)")
        parser.add_argument(
            "what",
            nargs="?",
            metavar="WHAT",
            help="to search: a part of a name in Geofabrik's list; to add: an id from that list, or an "
            "OpenStreetMap extract; to remove: a region's name",
        )
        parser.add_argument("--name", help="of the region to add or replace (default: from the id or the file)")
        parser.add_argument("--dry-run", action="store_true", help="only say what disk and memory adding takes")

    def run(self, **options: Any) -> None:
        self.sources, action, what = Sources.from_environment(), options["action"], options["what"]
        if action == "list":
            self._list()
        elif action == "search":
            areas = (area for area in self._catalogue().areas() if plain(what or "") in plain(" ".join(area[:3])))
            self.table(["Id", "Area", "In"], (area[:3] for area in areas))
        elif not what:
            raise InputError(f"Say what to {action}: `evrp region --help` shows how.")
        elif action == "remove":
            self.sources.regions.remove(what)
            self.say(f"Removed {what}.")
        else:
            self._add(what, options["name"], dry_run=options["dry_run"])

    def _list(self) -> None:
        rows = [
            (each.name, each.map_date, f"{each.addresses:,}", each.chargers, size_text(each.disk_bytes))
            for each in self.sources.regions.all()
        ]
        if rows:
            self.table(["Region", "Map of", "Addresses", "Chargers", "Disk"], rows)
        else:
            self.say("No region is prepared yet. `evrp region search NAME` finds one, and `evrp region add` adds it.")

    def _catalogue(self) -> Catalogue:
        if self.sources.catalogue is None:
            raise InputError("Downloads are switched off by EVRP_REGION_LIST_URL. Add an extract as a file.")
        return self.sources.catalogue

    def _add(self, what: str, name: str | None, *, dry_run: bool) -> None:
        regions, extract = self.sources.regions, Path(what).expanduser()
        # A mistyped file name is no reason to ask a server.
        is_file = extract.is_file() or "." in what or what.startswith(("/", "~"))
        if is_file and not extract.is_file():
            raise InputError(f"{what}: There is no such file. Check the name and the folder.")
        area = None if is_file else self._catalogue().area(what)
        with self.blaming(what):
            size = self._catalogue().size(area) if area else extract.stat().st_size
            check_size(size, regions.most_bytes)
            (self.say if dry_run else self.note)(str(needs(size)))
            needs(size).check(regions.folder)
            if dry_run:
                return
            name, start = name or name_for(area.id if area else extract.name), 0.2 if area else 0
            with self.progress("Preparing") as update:
                if area:
                    extract = self._catalogue().download(
                        area, regions.incoming, regions.most_bytes, part_of(update, 0, start)
                    )
                region = regions.prepare(
                    extract,
                    name,
                    title=area.title if area else "",
                    source=area.id if area else "",
                    roads=self.sources.own_router is None,
                    progress=part_of(update, start, 1),
                )
        if area:
            extract.unlink(missing_ok=True)
        self.say(
            f"{region.name} is ready: {region.addresses:,} addresses and {region.chargers:,} charging stations, "
            f"in {size_text(region.disk_bytes)}."
        )
