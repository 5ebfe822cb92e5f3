"""What the commands with a --region share."""

from pathlib import Path

from scenarios.management.base import FileCommand
from solver.roads.regions.region import Region
from solver.roads.regions.resources import needs
from solver.roads.regions.store import name_for
from solver.roads.sources import Sources


def chosen_region(command: FileCommand, sources: Sources, wanted: str) -> Region:
    regions, extract = sources.regions, Path(wanted).expanduser()
    if not extract.is_file():
        return regions.get(wanted)
    with command.blaming(wanted):
        if region := regions.with_extract(extract):
            return region
        # Another region of the same name is not ours to replace.
        names = (name_for(extract.name) + (f"-{number}" if number > 1 else "") for number in range(1, 10_000))
        name = next(name for name in names if not regions.find(name))
        command.note(f"Preparing the region {name} in {regions.folder}. {needs(extract.stat().st_size)}")
        with command.progress("Preparing") as update:
            return regions.prepare(extract, name, roads=False, progress=update)
