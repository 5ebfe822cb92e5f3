"""`evrp geocode`"""

from argparse import ArgumentParser
from collections import Counter
from typing import Any

from scenarios.management.base import FileCommand, add_out, add_region
from scenarios.management.regions import chosen_region
from solver.formats import json_bytes, read_bytes
from solver.formats.errors import refuse
from solver.formats.lists.fields import ADDRESS_PARTS, CUSTOMERS
from solver.formats.lists.importer import read_list
from solver.formats.lists.matching import match_columns
from solver.formats.lists.reading import Choices, Document
from solver.formats.tables import read_table
from solver.model import InputError, limits
from solver.roads.addresses.match import LEVELS
from solver.roads.sources import Sources

_DOUBTS_SHOWN = 30


class Command(FileCommand):
    help = "Find the positions of a table's addresses, and say how sure each is."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", metavar="TABLE", help="with the addresses in one column or in several")
        add_region(parser, "the map to look in")
        add_out(parser, "write the matches to this file, as JSON (default: to standard output)")
        parser.add_argument("--encoding", help="of a table that is not UTF-8, such as cp1250 (default: guessed)")

    def run(self, **options: Any) -> None:
        sources, rows = Sources.from_environment(), _addresses(options["table"], options["encoding"])
        if not options["region"] and not sources.own_geocoder:
            raise InputError("Say which map to look in, with --region. `evrp region` lists those that are prepared.")
        region = chosen_region(self, sources, options["region"]) if options["region"] else None
        matches = []
        with sources.geocoder(region) as geocoder, self.progress("Matching") as update:
            for number, row in enumerate(rows):
                update(number / len(rows), "")
                matches.append(geocoder.find(row.get("address") or ""))
        result = [
            {"id": row.get("id"), "match": match.level}
            | (match.point._asdict() if match.point else {"lat": None, "lon": None})
            | {"found": match.found or None}
            for row, match in zip(rows, matches, strict=True)
        ]
        counts = Counter(match.level for match in matches)
        summary = f"Of {len(rows):,}: " + ", ".join(f"{counts[level]:,} {level}" for level in LEVELS if counts[level])
        if options["out"] is None:
            self.stdout.write(json_bytes(result).decode())
            self.note(summary)
            return
        self.save(options, result)
        self.say(summary)
        doubtful = [
            (row.get("id"), row.get("address"), match.level, match.found, match.doubt)
            for level in reversed(LEVELS[1:])
            for row, match in zip(rows, matches, strict=True)
            if match.level == level
        ]
        if doubtful:
            self.table(["Id", "Address", "Match", "Found", "Doubt"], doubtful[:_DOUBTS_SHOWN])
        if len(doubtful) > _DOUBTS_SHOWN:
            self.say(f"… and {len(doubtful) - _DOUBTS_SHOWN:,} more.")


def _addresses(path: str, encoding: str | None) -> list[Document]:
    """One for each row, whatever its other cells hold."""
    table = read_table(
        read_bytes(path), path, known=CUSTOMERS.headers, encoding=encoding, most_rows=limits.MAX_CUSTOMERS
    )
    matched = match_columns(table, CUSTOMERS, geographic=True)
    columns = {name: column for name, column in matched.items() if name in ("address", *ADDRESS_PARTS)}
    if not columns:
        raise refuse(path, 'No column holds addresses. Call one "Address", or several "Street", "Postcode" and "Town".')
    rows = read_list(table, CUSTOMERS, {"travel": {"metric": "matrix"}}, Choices(columns, literal=True)).rows
    ids = table.texts(matched["id"]) if "id" in matched else [str(number) for number in range(1, len(rows) + 1)]
    return [row | {"id": key} for row, key in zip(rows, ids, strict=True)]
