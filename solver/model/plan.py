"""The plan format: the decisions, and nothing that can be recomputed from them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import ConfigDict, Discriminator, Field, JsonValue, Tag, model_validator

from solver.model import limits
from solver.model.errors import InputError, Problem
from solver.model.fields import Flag, Id, Number, Record
from solver.model.scenario import Scenario
from solver.model.validation import unknown_id

PLAN_FORMAT = "evrp-plan/1"


class _Stop(Record):
    model_config = ConfigDict(populate_by_name=True)

    takes_break: Flag = Field(default=False, alias="break")


class CustomerStop(_Stop):
    customer: Id


class ReloadStop(_Stop):
    depot: Id


class ChargingStop(_Stop):
    station: Id
    charger: Id
    kwh: Number
    not_before: Number | None = None


def _kind_of_stop(stop: object) -> str:
    keys = stop if isinstance(stop, Mapping) else getattr(stop, "__dict__", {})
    if "station" in keys or "charger" in keys:
        return "<charging>"
    return "<reload>" if "depot" in keys else "<customer>"


Stop = Annotated[
    Annotated[CustomerStop, Tag("<customer>")]
    | Annotated[ChargingStop, Tag("<charging>")]
    | Annotated[ReloadStop, Tag("<reload>")],
    Discriminator(_kind_of_stop),
]


class _WithDerivedKeys(Record):
    """A record whose file form also carries results, which are dropped on reading."""

    derived_keys: ClassVar[tuple[str, ...]]

    @model_validator(mode="before")
    @classmethod
    def _drop_derived_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            return {key: value for key, value in data.items() if key not in cls.derived_keys}
        return data


class Route(_WithDerivedKeys):
    derived_keys = ("schedule", "costs")

    vehicle_type: Id
    depart: Number
    stops: Annotated[tuple[Stop, ...], Field(max_length=limits.MAX_PLAN_STOPS)]

    @property
    def customers(self) -> tuple[str, ...]:
        """Ids of the customers, in the order served."""
        return tuple(stop.customer for stop in self.stops if isinstance(stop, CustomerStop))

    @property
    def charging_stops(self) -> tuple[ChargingStop, ...]:
        return tuple(stop for stop in self.stops if isinstance(stop, ChargingStop))


class Unserved(Record):
    customer: Id
    reason: Annotated[str, Field(strict=True, max_length=2_000)] = ""


class Plan(_WithDerivedKeys):
    """Routes with their charging stops. `search`, `exact`, `on_time` and `replanned` say how it was made."""

    derived_keys = ("costs", "summary", "violations", "warnings")

    format: Literal["evrp-plan/1"] = "evrp-plan/1"
    cost: Annotated[float, Field(strict=True, allow_inf_nan=False)] | None = None
    routes: Annotated[tuple[Route, ...], Field(max_length=limits.MAX_CUSTOMERS)]
    unserved: Annotated[tuple[Unserved, ...], Field(max_length=limits.MAX_CUSTOMERS)] = ()
    search: dict[str, JsonValue] | None = None
    exact: dict[str, JsonValue] | None = None
    on_time: dict[str, JsonValue] | None = None
    replanned: dict[str, JsonValue] | None = None

    @property
    def was_not_searched(self) -> bool:
        """Whether the run ended with little more than its first routes."""
        return (self.search or {}).get("searched") is False

    def to_dict(self) -> dict[str, Any]:
        """The decisions as the content of a plan file. `plan_document` adds the schedule."""
        document = self.model_dump(mode="json", exclude_none=True)
        for route in document["routes"]:
            for stop in route["stops"]:
                if stop.pop("takes_break"):
                    stop["break"] = True
        return document


def parse_plan(data: object, scenario: Scenario | None = None, source: str | None = None) -> Plan:
    """The plan in a file's data. Given a scenario, every id in the plan must exist there."""
    if isinstance(data, Mapping) and str(data.get("format", "")).startswith(("evrp-scenario/", "evrp-report/")):
        raise InputError(Problem("This is a scenario or a report, where a plan is needed.", source, field="format"))
    if _count_stops(data) > limits.MAX_PLAN_STOPS:
        message = f"has more than the limit of {limits.MAX_PLAN_STOPS:,} stops."
        raise InputError(Problem(message, source, field="routes"))
    plan = Plan.parse(data, source)
    if scenario is not None and (problems := list(plan_problems(scenario, plan))):
        raise InputError(problems).with_source(source)
    return plan


def _count_stops(data: object) -> int:
    """Counted before validation, so that an oversized plan is refused quickly."""
    routes = data.get("routes") if isinstance(data, Mapping) else None
    if not isinstance(routes, list):
        return 0
    lists = (route.get("stops") for route in routes if isinstance(route, Mapping))
    return sum(len(stops) for stops in lists if isinstance(stops, list))


def plan_problems(scenario: Scenario, plan: Plan) -> Iterator[Problem]:
    """Each id in the plan that the scenario does not have."""
    vehicles = {vehicle.id for vehicle in scenario.vehicle_types}
    customers = {customer.id for customer in scenario.customers}
    depots = {depot.id for depot in scenario.depots}
    offers = {station.id: [charger.type for charger in station.chargers] for station in scenario.stations}
    for number, route in enumerate(plan.routes, 1):
        faults = []
        if route.vehicle_type not in vehicles:
            faults.append(("vehicle_type", unknown_id(route.vehicle_type, "vehicle type", vehicles)))
        for place, stop in enumerate(route.stops, 1):
            if isinstance(stop, CustomerStop):
                if stop.customer not in customers:
                    faults.append((f"stops[{place}].customer", unknown_id(stop.customer, "customer", customers)))
            elif isinstance(stop, ReloadStop):
                if stop.depot not in depots:
                    faults.append((f"stops[{place}].depot", unknown_id(stop.depot, "depot", depots)))
            elif stop.station not in offers:
                faults.append((f"stops[{place}].station", unknown_id(stop.station, "station", offers)))
            elif stop.charger not in offers[stop.station]:
                message = f'"{stop.station}" has no charger "{stop.charger}", only {", ".join(offers[stop.station])}.'
                faults.append((f"stops[{place}].charger", message))
        yield from (Problem(message, section="routes", row=number, field=field) for field, message in faults)
    for number, entry in enumerate(plan.unserved, 1):
        if entry.customer not in customers:
            message = unknown_id(entry.customer, "customer", customers)
            yield Problem(message, section="unserved", row=number, field="customer")
