"""`evrp convert --region`: positions from addresses, and a matrix by road."""

from typing import Any

from scenarios.management.base import FileCommand
from scenarios.management.regions import chosen_region
from solver.formats.errors import shown
from solver.model import InputError, Problem
from solver.roads.matrix import PLACE_LISTS, Document, check_count, largest, located, road_matrix
from solver.roads.sources import Sources


class ByRoad:
    def __init__(self, command: FileCommand, region: str) -> None:
        self._command, self._sources = command, Sources.from_environment()
        self._region = chosen_region(command, self._sources, region)

    def place(self, rows: list[Document]) -> dict[int, str]:
        """A `Placer` that takes no doubtful match."""
        faults = {}
        with self._sources.geocoder(self._region) as geocoder:
            for index, row in enumerate(rows):
                match, address = geocoder.find(row["address"]), shown(row["address"])
                if match.usable and match.point:
                    row.update(match.point._asdict())
                    if match.level != "house":
                        self._command.note(f"{row.get('id')}: {address} is taken for {match.found}. {match.doubt}")
                else:
                    outcome = f"is not sure enough ({match.level}: {match.found})" if match.point else "was not found"
                    faults[index] = f"{address} {outcome}. {match.doubt} Correct it, or give its position."
        return faults

    def placed(self, document: Any, replaced: list[str]) -> Any:
        """A file's content, which is not validated yet, with every place on the globe and no matrix."""
        if not isinstance(document, dict):
            return document
        document |= {name: [] for name in replaced}
        problems = []
        for section in (name for name in PLACE_LISTS if isinstance(document.get(name), list)):
            lacking = [
                (number, row)
                for number, row in enumerate(document[section], 1)
                if isinstance(row, dict) and row.get("lat") is None and row.get("lon") is None
            ]
            waiting = [(number, row) for number, row in lacking if isinstance(row.get("address"), str)]
            faults = {waiting[at][0]: text for at, text in self.place([row for _, row in waiting]).items()}
            for number, row in lacking:
                if row.get("lat") is None:
                    message = faults.get(number, "is needed to go by road, or else a latitude and a longitude.")
                    problems.append(Problem(message, None, section, number, "address", str(row.get("id", ""))))
        if problems:
            raise InputError(problems)
        if isinstance(travel := document.get("travel") or {}, dict):
            kept = {key: value for key, value in travel.items() if key not in ("ids", "km", "minutes")}
            document["travel"] = kept | {"metric": "great_circle"}
        return document

    def with_matrix(self, document: Document, time_factor: float) -> Document:
        places, router = located(document), self._sources.own_router
        check_count(len(places))
        box = None if router else self._region.box
        if router is None:
            size = largest(document["vehicle_types"])
            with self._command.progress(f"Roads for {size}") as update:
                self._region.prepare_roads(size, update)
            router = self._region.router(size)
        elif any(each.get("height_m") or each.get("weight_t") for each in document["vehicle_types"]):
            self._command.note("The server in EVRP_OSRM_URL has its own vehicle, so heights and weights are not used.")
        matrix = road_matrix(places, router, time_factor=time_factor, box=box)
        for remark in matrix.remarks:
            self._command.note(f"{remark.place.id}: {remark.message}")
        return matrix.into(document)
