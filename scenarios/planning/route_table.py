"""Hand-made routes from a table with one row per stop."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import Generic, TypeVar

from solver.formats.errors import shown
from solver.formats.tables import Column, Table, read_table
from solver.formats.text import loose_key
from solver.model import (
    ChargingStop,
    Customer,
    CustomerStop,
    Depot,
    Evaluator,
    InputError,
    Place,
    Plan,
    Problem,
    ReloadStop,
    Route,
    Scenario,
    Station,
    Stop,
    Unserved,
    VehicleType,
    limits,
)
from solver.model.battery import allowed_kwh, least_levels, with_amounts
from solver.model.fields import suggestion
from solver.model.scenario import Row

_HEADERS = {
    "route": ("route", "route id", "route number", "route name", "tour", "round", "run", "driver", "vehicle", "van"),
    "place": (
        "id",
        "customer id",
        "stop id",
        "customer",
        "place",
        "location",
        "name",
        "customer name",
        "stop name",
        "stop",
    ),
    "order": ("order", "sequence", "seq", "position", "stop number", "stop no", "stop order"),
    "vehicle": ("vehicle type", "vehicle model"),
    "depart": ("leave", "depart", "departure", "departure time", "start time"),
    "charger": ("charger", "charger type"),
    "kwh": ("charge", "kwh", "energy"),
    "booked": ("plug booked from", "not before"),
    "break": ("break", "break from", "lunch", "rest"),
    "kind": ("kind",),
    "exact time": ("unrounded time",),
    "exact kwh": ("unrounded charge",),
}
_NO_MARK = ("", "no", "n", "false", "0", "-", "–")
_ROUNDING_KWH = 0.051  # Amounts in tables are rounded, and must not break a rule for that alone.
_SUGGESTIONS = 20

R = TypeVar("R", bound=Row)


@dataclass(frozen=True)
class HandMadePlan:
    """`uncharged` and `timed` are the indexes of the routes that list no station, and that state their departure."""

    plan: Plan
    uncharged: list[int]
    timed: list[int]
    notes: list[str]


class _Lookup(Generic[R]):
    """Finds a row by its id or, in any letter case, by its id or name."""

    def __init__(self, rows: Iterable[R], what: str) -> None:
        self.what = what
        self.by_id = {row.id: row for row in rows}
        self.by_word: dict[str, list[R]] = defaultdict(list)
        for row in self.by_id.values():
            for word in {self.word(row.id), self.word(row.label)}:
                self.by_word[word].append(row)
        self.misses = 0

    @staticmethod
    def word(text: str) -> str:
        """Spreadsheets turn the id 007 into 7."""
        return text.lstrip("0") if text.isdecimal() else loose_key(text)

    def find(self, text: str) -> R:
        found = [self.by_id[text]] if text in self.by_id else self.by_word.get(self.word(text), [])
        if len(found) > 1:
            raise LookupError(f"{shown(text)} could be {found[0].id} or {found[1].id}. Write the id.")
        if not found:
            self.misses += 1
            words = (word for row in self.by_id.values() for word in (row.id, row.label))
            hint = suggestion(text, words) if self.misses <= _SUGGESTIONS else ""
            raise LookupError(f"The scenario has no {self.what} {shown(text)}.{hint}")
        return found[0]


def read_routes(data: bytes | str, source: str, scenario: Scenario) -> HandMadePlan:
    """The plan in a CSV file, a workbook or pasted cells. Raises `InputError` with every faulty row."""
    table = read_table(data, source, known=[name for names in _HEADERS.values() for name in names])
    return _Reader(table, scenario).read()


class _Reader:
    def __init__(self, table: Table, scenario: Scenario) -> None:
        self.table, self.scenario, self.world = table, scenario, Evaluator(scenario)
        self.columns = {key: column for key, names in _HEADERS.items() if (column := table.find(*names)) is not None}
        # "Stop" beside a column of ids or names is the stop's number.
        if "order" not in self.columns and (stop := table.find("stop")) not in (None, self.columns.get("place")):
            self.columns["order"] = stop or 0
        self.problems: list[Problem] = []
        self.places = _Lookup(scenario.places, "customer or station")
        self.vehicles = _Lookup(scenario.vehicle_types, "vehicle type")
        self.order, self.kwh = self._numbers("order"), self._numbers("kwh")
        self.depart, self.booked = self._clock_times("depart"), self._clock_times("booked")
        self.exact_kwh = self._unrounded("exact kwh", self.kwh, 0.005)

    def read(self) -> HandMadePlan:
        for key, hint in (("route", '"Route"'), ("place", '"Customer" or "Id"')):
            if key not in self.columns:
                message = f"No column is headed {hint}. The headers are: {', '.join(self.table.headers[:20])}."
                raise InputError(Problem(message, self.table.source))
        if len(self.table.rows) > limits.MAX_PLAN_STOPS:
            raise InputError(Problem(f"There are more than {limits.MAX_PLAN_STOPS:,} stops.", self.table.source))
        drafts = [self._route(rows) for rows in self._rows_by_route()]
        if self.problems:
            raise InputError(sorted(self.problems, key=lambda problem: problem.row or 0))
        drafts = [(route, timed) for route, timed in drafts if route.customers]
        if not drafts:
            raise InputError(Problem("The table has no route with a customer on it.", self.table.source))
        routes = tuple(route for route, _ in drafts)
        served = {customer for route in routes for customer in route.customers}
        missing = (row.id for row in self.scenario.customers if row.id not in served)
        return HandMadePlan(
            Plan(
                routes=routes,
                unserved=tuple(Unserved(customer=key, reason="On none of the routes.") for key in missing),
            ),
            uncharged=[index for index, route in enumerate(routes) if not route.charging_stops],
            timed=[index for index, (_, timed) in enumerate(drafts) if timed],
            notes=self.table.notes,
        )

    def _rows_by_route(self) -> list[list[tuple[int, Place]]]:
        """Each route's rows in driving order. An empty route cell means the route above, as in merged cells."""
        routes: dict[str, list[tuple[int, Place]]] = defaultdict(list)
        seen: dict[str, int] = {}
        name = ""
        for index, row in enumerate(self.table.rows):
            name = loose_key(self._text(index, "route")) or name
            if not self._text(index, "place") or name == "unserved" or loose_key(self._text(index, "kind")) == "end":
                continue
            place = self._find(self.places, index, "place")
            if not name:
                self._fault(index, "route", "Name the route that this stop is on.")
            elif isinstance(place, Customer) and seen.setdefault(place.id, row.number) != row.number:
                self._fault(index, "place", f"{place.label} is in row {seen[place.id]} too. List each customer once.")
            elif place is not None:
                routes[name].append((index, place))
        return [self._in_order(rows) for rows in routes.values()]

    def _in_order(self, rows: list[tuple[int, Place]]) -> list[tuple[int, Place]]:
        """A row with no number stays behind the row above it."""
        numbers, last = {}, -1.0
        for index, _ in rows:
            given = self.order[index]
            numbers[index] = last = last if given is None else given
        return sorted(rows, key=lambda row: numbers[row[0]])

    def _route(self, rows: list[tuple[int, Place]]) -> tuple[Route, bool]:
        vehicle = self._vehicle(rows)
        depart = self._departure(rows)
        stops = dict(self._stops(rows))
        earliest = self.world.earliest_departure(vehicle, self.world.trips(stops.values())[0])
        route = Route(vehicle_type=vehicle.id, depart=earliest if depart is None else depart, stops=(*stops.values(),))
        route = self._charged(route, [index for index, stop in stops.items() if isinstance(stop, ChargingStop)])
        if depart is not None and not self.problems:
            # A clock time stands for a whole minute, and a tight plan may hold in only a part of it.
            nearby = (depart, max(depart - 0.5, earliest), depart + 0.5)
            trials = (route.replace(depart=minute) for minute in nearby if abs(minute - depart) <= 0.5)
            route = min(trials, key=lambda trial: len(self.world.route(trial).violations))
        return route, depart is not None

    def _departure(self, rows: list[tuple[int, Place]]) -> float | None:
        """The time on the depot's row, or the one time that the route's rows give. Times of single stops are not it."""
        first, place = rows[0]
        given = {self.depart[index] for index, _ in rows} - {None}
        return self.depart[first] if isinstance(place, Depot) or len(given) == 1 else None

    def _vehicle(self, rows: list[tuple[int, Place]]) -> VehicleType:
        types = self.scenario.vehicle_types
        named = next((index for index, _ in rows if self._text(index, "vehicle")), None)
        if named is not None:
            return self._find(self.vehicles, named, "vehicle") or types[0]
        # A route that is named after a van or its driver says which vehicle it is.
        name = loose_key(self._text(rows[0][0], "route"))
        own = [
            van
            for van in types
            if van.count == 1 and name in map(loose_key, filter(None, (van.id, van.name, van.driver)))
        ]
        if len(own) == 1:
            return own[0]
        if len(types) > 1:
            message = f'Say in a column "Vehicle type" which one drives this route: {_labels(types)}.'
            self._fault(rows[0][0], "vehicle", message)
        return types[0]

    def _stops(self, rows: list[tuple[int, Place]]) -> Iterator[tuple[int, Stop]]:
        """Each stop and its row, with nothing charged yet. A depot between two customers is a reload."""
        served = [at for at, (_, place) in enumerate(rows) if isinstance(place, Customer)]
        loaded = True
        for at, (index, place) in enumerate(rows):
            rests = self._takes_break(index)
            if isinstance(place, Station):
                charger, booked = self._charger(index, place), self.booked[index]
                yield (
                    index,
                    ChargingStop(station=place.id, charger=charger, kwh=0, not_before=booked, takes_break=rests),
                )
            elif isinstance(place, Customer):
                loaded = False
                yield index, CustomerStop(customer=place.id, takes_break=rests)
            elif not loaded and at < served[-1]:
                loaded = True
                yield index, ReloadStop(depot=place.id, takes_break=rests)
            elif rests:
                self._fault(index, "break", "A break is taken at a stop, not before the first or after the last.")

    def _takes_break(self, index: int) -> bool:
        """Any mark will do, such as yes, x, a time or a length."""
        return self._text(index, "break").lower() not in _NO_MARK

    def _charger(self, index: int, station: Station) -> str:
        offered = [self.world.charger_types[charger.type] for charger in station.chargers]
        kind = offered[0]
        if self._text(index, "charger"):
            kind = self._find(_Lookup(offered, f"charger at {station.label} called"), index, "charger") or kind
        elif len(offered) > 1:
            self._fault(index, "charger", f'Say in a column "Charger" which one is used here: {_labels(offered)}.')
        return kind.id

    def _charged(self, route: Route, rows: list[int]) -> Route:
        """With no amount in its row, the driver takes what it needs to reach the next station or the end."""
        world, asked = self.world, zip(rows, least_levels(self.world, route), strict=True)

        def amount(stop: ChargingStop, arrival_kwh: float) -> float:
            index, level = next(asked)
            usual, most = (allowed_kwh(world, route, stop, arrival_kwh, kwh) for kwh in (level - arrival_kwh, inf))
            given = self.kwh[index]
            if given is not None and not 0 <= given <= limits.MAX_AMOUNT:
                self._fault(
                    index, "kwh", f"{given:g} kWh cannot be charged. Write an amount from 0, or leave it empty."
                )
            elif (exact := self.exact_kwh.get(index)) is not None:
                return exact
            elif given is not None:
                return next((one for one in (usual, most) if abs(one - given) < _ROUNDING_KWH), given)
            return usual

        return with_amounts(world, route, amount)

    def _text(self, index: int, key: str) -> str:
        return self.table.rows[index].cells[self.columns[key]] if key in self.columns else ""

    def _numbers(self, key: str) -> list[float | None]:
        return self._values(self.table.numbers(self.columns[key]) if key in self.columns else None)

    def _clock_times(self, key: str) -> list[float | None]:
        times = self._values(self.table.clock_times(self.columns[key]) if key in self.columns else None)
        exact = self._unrounded("exact time", times, 0.5)
        return [exact.get(index, time) for index, time in enumerate(times)]

    def _unrounded(self, key: str, rounded: Sequence[float | None], within: float) -> dict[int, float]:
        """By row, an export's full figures, where nobody has changed the rounded ones.

        Vans follow each other onto a plug to the second, so the rounded figures alone would make them clash.
        """
        if key not in self.columns:
            return {}
        pairs = enumerate(zip(self.table.numbers(self.columns[key]).values, rounded, strict=True))
        return {
            index: exact
            for index, (exact, typed) in pairs
            if exact is not None and typed is not None and abs(exact - typed) <= within + 1e-9
        }

    def _values(self, column: Column[float] | None) -> list[float | None]:
        if column is None:
            return [None] * len(self.table.rows)
        self.problems += column.problems
        return column.values

    def _find(self, lookup: _Lookup[R], index: int, key: str) -> R | None:
        try:
            return lookup.find(self._text(index, key))
        except LookupError as error:
            self._fault(index, key, str(error))
            return None

    def _fault(self, index: int, key: str, message: str) -> None:
        self.problems.append(self.table.problem(index, self.columns.get(key), message))


def _labels(rows: Sequence[Row]) -> str:
    return ", ".join(row.label for row in rows[:10])
