"""The scenario format, and the rules that each row must meet on its own."""

import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from solver.model import limits
from solver.model.clock import clock_time
from solver.model.fields import (
    Amount,
    Flag,
    Id,
    LongText,
    Minutes,
    Number,
    Positive,
    Record,
    Share,
    Tags,
    Text,
    Whole,
    fault,
)

SCENARIO_FORMAT = "evrp-scenario/1"


def _rising_from_zero(steps: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if steps and steps[0][0] != 0:
        raise ValueError(f"must begin at 0, not at {steps[0][0]:g}.")
    for (earlier, _), (later, _) in pairwise(steps):
        if later <= earlier:
            raise ValueError(f"must list its steps in rising order, but {later:g} follows {earlier:g}.")
    return steps


def _one_after_another(periods: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    for earlier, later in pairwise(minute for period in periods for minute in period):
        if later < earlier:
            raise ValueError(
                f"must list its times in rising order, but {clock_time(later)} follows {clock_time(earlier)}."
            )
    return periods


def _iso_date(text: str) -> str:
    try:
        return datetime.date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"must be a date like 2027-03-31, not {text!r}.") from None


def _currency_code(text: str) -> str:
    if not (len(text) == 3 and text.isascii() and text.isalpha()):
        raise ValueError(f"must be a code of three letters, like EUR, not {text!r}.")
    return text.upper()


Curve = Annotated[
    tuple[tuple[Share, Positive], ...],
    Field(min_length=1, max_length=limits.MAX_CURVE_STEPS),
    AfterValidator(_rising_from_zero),
]
ArrivalRates = Annotated[
    tuple[tuple[Whole, Amount], ...],
    Field(min_length=1, max_length=limits.MAX_RATE_STEPS),
    AfterValidator(_rising_from_zero),
]
Traffic = Annotated[
    tuple[tuple[Whole, Annotated[Number, Field(ge=0.01, le=100)]], ...],
    Field(max_length=limits.MAX_RATE_STEPS),
    AfterValidator(_rising_from_zero),
]
Periods = Annotated[
    tuple[tuple[Minutes, Minutes], ...], Field(max_length=limits.MAX_CLOSED_PERIODS), AfterValidator(_one_after_another)
]
_Deviation = Annotated[Amount, Field(le=limits.MAX_VARIATION)]
_MatrixRow = Annotated[tuple[Amount | None, ...], Field(max_length=limits.MAX_MATRIX_PLACES, fail_fast=True)]
Matrix = Annotated[tuple[_MatrixRow, ...], Field(max_length=limits.MAX_MATRIX_PLACES, fail_fast=True)]


class TravelSettings(Record):
    metric: Literal["euclidean", "great_circle", "matrix"] = "euclidean"
    speed_kmh: Positive = 60.0
    detour_factor: Positive = 1.0
    ids: Annotated[tuple[Id, ...], Field(max_length=limits.MAX_MATRIX_PLACES)] | None = None
    km: Matrix | None = None
    minutes: Matrix | None = None
    traffic: Traffic | None = None

    @model_validator(mode="after")
    def _square_matrices(self) -> Self:
        if self.metric == "matrix" and self.km is None:
            raise fault("km", 'is required when the metric is "matrix".')
        for field, matrix in (("km", self.km), ("minutes", self.minutes)):
            if matrix is None:
                continue
            if self.ids is None:
                raise fault("ids", f'is required, to name the rows of "{field}".')
            if len(matrix) != len(self.ids):
                raise fault(field, f"has {len(matrix)} rows for {len(self.ids)} ids.")
            for place, row in zip(self.ids, matrix, strict=True):
                if len(row) != len(self.ids):
                    raise fault(field, f'has {len(row)} entries in the row of "{place}", for {len(self.ids)} ids.')
        if self.ids and self.km and self.minutes:
            _check_roads_have_minutes(self.ids, self.km, self.minutes)
        return self


def _check_roads_have_minutes(ids: tuple[str, ...], km: Matrix, minutes: Matrix) -> None:
    for origin, km_row, minutes_row in zip(ids, km, minutes, strict=True):
        if None in minutes_row:
            for destination, distance, time in zip(ids, km_row, minutes_row, strict=True):
                if time is None and distance is not None:
                    raise fault(
                        "minutes",
                        f'has no time from "{origin}" to "{destination}", where "km" has a road. '
                        "Give the time, or leave out both if there is no road.",
                    )


class Rules(Record):
    objective: Literal["cost", "vehicles_then_cost"] = "cost"
    charging: Literal["partial", "full", "fixed"] = "partial"
    fixed_share: Annotated[Share, Field(gt=0)] | None = None
    max_stations_in_a_row: Annotated[Whole, Field(le=limits.MAX_PLAN_STOPS)] | None = None
    flexible_start: Flag = True
    wait_model: Literal["transient", "steady", "none"] = "transient"
    day_minutes: Annotated[Whole, Field(ge=1, le=limits.MAX_DAY_MINUTES)] = 1440
    charge_during_work: Flag = False
    share_plugs: Flag = False

    @model_validator(mode="after")
    def _share_for_fixed_charging(self) -> Self:
        if self.charging == "fixed" and self.fixed_share is None:
            raise fault("fixed_share", 'is required when charging is "fixed".')
        return self


class Variation(Record):
    """Standard deviations of lognormal factors with mean 1."""

    travel: _Deviation = 0.0
    travel_day: _Deviation = 0.0
    service: _Deviation = 0.0
    consumption: _Deviation = 0.0


class Row(Record):
    id: Id
    name: Text | None = None

    @property
    def label(self) -> str:
        """What people call this row."""
        return self.name or self.id


def _check_order(field: str, start: float | None, end: float | None, start_name: str) -> None:
    if start is not None and end is not None and end < start:
        raise fault(
            field,
            f"{clock_time(end)} is before {start_name}, {clock_time(start)}. "
            f"For a time past midnight, write {clock_time(end + 1440)} (minute {end + 1440:g} in a JSON file).",
        )


class Place(Row):
    x: Number | None = None
    y: Number | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    opens: Minutes = 0.0
    closes: Minutes | None = None
    address: Text | None = None

    @model_validator(mode="after")
    def _whole_position_and_window(self) -> Self:
        for one, other in (("x", "y"), ("y", "x"), ("lat", "lon"), ("lon", "lat")):
            if getattr(self, one) is None and getattr(self, other) is not None:
                raise fault(one, f'is required, since "{other}" is given.')
        _check_order("closes", self.opens, self.closes, "the opening time")
        return self


class Depot(Place):
    late_cost_per_min: Amount | None = None
    price_per_kwh: Amount = 0.0
    reload_min: Minutes = 0.0


class Customer(Place):
    demand: Amount = 0.0
    service_min: Minutes = 0.0
    late_cost_per_min: Amount | None = None
    skip_cost: Amount | None = None
    volume: Amount = 0.0
    pickup: Amount = 0.0
    pickup_volume: Amount = 0.0
    needs: Tags = ()
    closed: Periods = ()
    ready: Minutes = 0.0
    parking_min: Minutes = 0.0
    phone: Text | None = None
    notes: LongText | None = None


class Start(Record):
    """The state of a vehicle whose day has begun. It leaves `place`, a depot or a station, at exactly `minute`.

    Its trip in progress delivers the orders `on_board` and no others, and no other trip can deliver those.
    `collected` and `collected_volume` are the pickups that it carries. Its `max_trips` counts that trip.
    """

    place: Id
    minute: Minutes
    kwh: Amount
    on_board: frozenset[Id] = frozenset()
    collected: Amount = 0.0
    collected_volume: Amount = 0.0


class VehicleType(Row):
    depot: Id
    battery_kwh: Positive
    kwh_per_km: Amount
    count: Annotated[Whole, Field(le=limits.MAX_VEHICLES)] | None = None
    capacity: Amount | None = None
    min_soc: Share = 0.0
    max_soc: Share = 1.0
    start_soc: Share | None = None
    curve: Curve | None = None
    shift_start: Minutes | None = None
    shift_end: Minutes | None = None
    max_route_min: Minutes | None = None
    fixed_cost: Amount = 0.0
    cost_per_km: Amount = 0.0
    cost_per_hour: Amount = 0.0
    volume_capacity: Amount | None = None
    skills: Tags = ()
    connectors: Tags | None = None
    max_ac_kw: Positive | None = None
    max_trips: Annotated[Whole, Field(ge=1, le=limits.MAX_TRIPS)] | None = 1
    returns: Flag = True
    end_depot: Id | None = None
    end_soc: Share = 0.0
    break_min: Minutes = 0.0
    break_opens: Minutes = 0.0
    break_closes: Minutes | None = None
    driver: Text | None = None
    # These choose the roads when a matrix is made, and are no part of the rules.
    height_m: Annotated[Number, Field(ge=0.5, le=6)] | None = None
    weight_t: Annotated[Number, Field(ge=0.05, le=200)] | None = None

    @model_validator(mode="after")
    def _battery_window_and_shift(self) -> Self:
        if self.max_soc <= self.min_soc:
            raise fault("max_soc", f"must be above the lowest battery level, {self.min_soc:.0%}.")
        if self.start_soc is not None and self.start_soc < self.min_soc:
            raise fault("start_soc", f"must not be below the lowest battery level, {self.min_soc:.0%}.")
        _check_order("shift_end", self.shift_start, self.shift_end, "the start of the shift")
        if self.break_min > 0 and self.break_closes is None:
            raise fault("break_closes", "is required with a break: it is the latest time at which the break begins.")
        _check_order("break_closes", self.break_opens, self.break_closes, "the earliest start of the break")
        return self

    @property
    def start(self) -> Start | None:
        """None for a vehicle that begins its day at its depot."""
        return None

    @property
    def min_kwh(self) -> float:
        return self.min_soc * self.battery_kwh

    @property
    def max_kwh(self) -> float:
        return self.max_soc * self.battery_kwh

    @property
    def end_kwh(self) -> float:
        """The least with which a route may end."""
        return max(self.min_soc, self.end_soc) * self.battery_kwh

    @property
    def start_kwh(self) -> float:
        return self.max_kwh if self.start_soc is None else self.start_soc * self.battery_kwh


class VehicleUnderway(VehicleType):
    """One vehicle in the middle of its day, in a scenario that is derived for re-planning. No file holds it."""

    state: Start

    @property
    def start(self) -> Start:
        return self.state

    @property
    def start_kwh(self) -> float:
        return self.state.kwh


class ChargerType(Row):
    curve: Curve | None = None
    swap: Flag = False
    setup_min: Minutes = 0.0
    price_per_kwh: Amount = 0.0
    session_fee: Amount = 0.0
    connectors: Tags | None = None
    ac: Flag = False

    @model_validator(mode="after")
    def _curve_unless_swap(self) -> Self:
        if self.curve is None and not self.swap:
            raise fault("curve", "is required, unless this is a battery swap.")
        return self


class QueueProfile(Row):
    mean_service_min: Annotated[Minutes, Field(ge=0.01)]
    arrivals_per_hour: ArrivalRates
    max_waiting: Annotated[Whole, Field(le=limits.MAX_WAITING)] | None = None
    session_minutes: (
        Annotated[tuple[Minutes, ...], Field(min_length=1, max_length=limits.MAX_SESSION_LENGTHS)] | None
    ) = None


class Charger(Record):
    type: Id
    plugs: Annotated[Whole, Field(ge=1, le=limits.MAX_PLUGS)] | None = 1
    queue: Id | None = None
    price_per_kwh: Amount | None = None
    availability: Share = 1.0
    build_cost: Amount | None = None

    @model_validator(mode="after")
    def _plugs_for_a_queue(self) -> Self:
        if self.queue is not None and self.plugs is None:
            raise fault("plugs", "needs a number, since the charger has a queue.")
        return self

    def price(self, kind: ChargerType) -> float:
        """Price of one kWh here, given this charger's type."""
        return kind.price_per_kwh if self.price_per_kwh is None else self.price_per_kwh


class Station(Place):
    chargers: Annotated[tuple[Charger, ...], Field(min_length=1, max_length=limits.MAX_CHARGER_TYPES)]

    @model_validator(mode="after")
    def _one_entry_per_type(self) -> Self:
        types = [charger.type for charger in self.chargers]
        for kind in types:
            if types.count(kind) > 1:
                raise fault("chargers", f'lists the type "{kind}" twice. Give it once, with its number of plugs.')
        return self


class Scenario(Record):
    """Everything that a plan is made for. Build one from a file's data with `parse_scenario`."""

    format: Literal["evrp-scenario/1"] = "evrp-scenario/1"
    name: Text = ""
    travel: TravelSettings = TravelSettings()
    rules: Rules = Rules()
    variation: Variation | None = None
    date: Annotated[Text, AfterValidator(_iso_date)] | None = None
    currency: Annotated[Text, AfterValidator(_currency_code)] | None = None
    depots: Annotated[tuple[Depot, ...], Field(min_length=1, max_length=limits.MAX_DEPOTS)]
    customers: Annotated[tuple[Customer, ...], Field(max_length=limits.MAX_CUSTOMERS)]
    vehicle_types: Annotated[tuple[VehicleType, ...], Field(min_length=1, max_length=limits.MAX_VEHICLE_TYPES)]
    charger_types: Annotated[tuple[ChargerType, ...], Field(max_length=limits.MAX_CHARGER_TYPES)] = ()
    queue_profiles: Annotated[tuple[QueueProfile, ...], Field(max_length=limits.MAX_QUEUE_PROFILES)] = ()
    stations: Annotated[tuple[Station, ...], Field(max_length=limits.MAX_STATIONS)] = ()

    @property
    def places(self) -> tuple[Place, ...]:
        """Depots, then customers, then stations."""
        return (*self.depots, *self.customers, *self.stations)

    def to_dict(self) -> dict[str, Any]:
        """The content of a scenario file, without the fields that are at their default."""
        return {"format": SCENARIO_FORMAT, "name": self.name} | self.model_dump(mode="json", exclude_defaults=True)
