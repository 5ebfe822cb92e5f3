"""One option of a study, and the options that scale or set a number."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from solver.formats.errors import shown
from solver.model import InputError, Problem, Scenario, VehicleType, limits
from solver.model.validation import unknown_id
from solver.model.waits import overloaded_queues

_USUAL_TRIPS = 3  # Only a guess at the fleet sizes worth trying, where trips are unlimited.
_AMOUNT = re.compile(r"(\d{1,9}(?:\.\d{1,9})?)\s*(%|kwh)?")


@dataclass(frozen=True)
class Option:
    """A variation of the scenario. Options that lie on a scale have a `position` on it."""

    label: str
    scenario: Scenario
    position: float | None = None


def bad_value(value: str, reason: str) -> InputError:
    return InputError(Problem(f"{shown(value)} {reason}", field="values"))


def split_values(typed: str, *, decimal_comma: bool) -> list[str]:
    """The values in a list as people type it, such as "42,5 kWh; 150 %,200"."""
    if decimal_comma:
        typed = re.sub(r"(?<=\d),(?=\d(?![\d.]))", ".", typed)
    return re.findall(r"[^\s,;]+", re.sub(r"(?i)\s+(?=%|kwh)", "", typed))


def percentage(value: str, lowest: float, highest: float) -> float:
    match = _AMOUNT.fullmatch(value.lower())
    if not match or match[2] == "kwh" or not lowest <= float(match[1]) <= highest:
        raise bad_value(value, f"is not a percentage from {lowest:g} to {highest:g}. Write it like 80%.")
    return float(match[1])


def battery(scenario: Scenario, value: str) -> Option:
    """A percentage of each vehicle type's battery, or one size in kWh for all."""
    _require_consumption(scenario)
    vehicles = scenario.vehicle_types
    match = _AMOUNT.fullmatch(value.lower())
    if match and match[2] == "kwh":
        if not 0.1 <= float(match[1]) <= 10_000:
            raise bad_value(value, "is not a battery size from 0.1 to 10,000 kWh.")
        sizes = [float(match[1])] * len(vehicles)
    else:
        sizes = [vehicle.battery_kwh * (percentage(value, 10, 1000) / 100) for vehicle in vehicles]
    share = sum(sizes) / sum(vehicle.battery_kwh for vehicle in vehicles)
    label = f"{round(sizes[0], 2):g} kWh" if len(set(sizes)) == 1 else f"{100 * share:.4g}% battery"
    resized = tuple(vehicle.replace(battery_kwh=kwh) for vehicle, kwh in zip(vehicles, sizes, strict=True))
    return Option(label, scenario.replace(vehicle_types=resized), share)


def consumption(scenario: Scenario, value: str) -> Option:
    _require_consumption(scenario)
    percent = percentage(value, 10, 1000)
    vehicles = tuple(row.replace(kwh_per_km=row.kwh_per_km * (percent / 100)) for row in scenario.vehicle_types)
    return Option(f"{percent:g}% consumption", scenario.replace(vehicle_types=vehicles), percent)


def fleet(scenario: Scenario, value: str) -> Option:
    """How many vehicles of a type there are, as "van:5"; a bare number is for the main type."""
    name, _, number = value.rpartition(":")
    vehicle = _vehicle_type(scenario, name)
    if number == "unlimited":
        count = None
    elif re.fullmatch(r"[0-9]{1,6}", number) and int(number) <= limits.MAX_VEHICLES:
        count = int(number)
    else:
        raise bad_value(value, f"is not a whole number of vehicles from 0 to {limits.MAX_VEHICLES:,}.")
    vehicles = tuple(row.replace(count=count) if row is vehicle else row for row in scenario.vehicle_types)
    if all(row.count == 0 for row in vehicles):
        raise bad_value(value, "leaves no vehicle at all.")
    if len(vehicles) > 1:
        label = f"{'Any number' if count is None else count} × {vehicle.label}"
    else:
        label = "Any number of vehicles" if count is None else f"{count} vehicle{'' if count == 1 else 's'}"
    return Option(label, scenario.replace(vehicle_types=vehicles), math.inf if count is None else count)


def present_fleet(scenario: Scenario, values: Sequence[str]) -> str:
    """Today's number of the vehicle type that the values are about."""
    vehicle = _vehicle_type(scenario, values[0].rpartition(":")[0] if values else "")
    return f"{vehicle.id}:{'unlimited' if vehicle.count is None else vehicle.count}"


def main_vehicle_type(scenario: Scenario) -> VehicleType:
    """The type of which there are most."""
    return max(scenario.vehicle_types, key=lambda row: math.inf if row.count is None else row.count)


def fleet_sizes(scenario: Scenario) -> list[str]:
    """From about what the demand needs to one more than the fleet has, closer together at the low end."""
    vehicle = main_vehicle_type(scenario)
    limits_by_load = {"demand": vehicle.capacity, "pickup": vehicle.capacity, "volume": vehicle.volume_capacity}
    loads = [
        sum(getattr(row, load) for row in scenario.customers) / most for load, most in limits_by_load.items() if most
    ]
    least = min(math.ceil(max(loads, default=1) / (vehicle.max_trips or _USUAL_TRIPS)), len(scenario.customers))
    if vehicle.count is None:
        return [str(max(1, least) + more) for more in range(5)]
    low, high = max(1, min(least - 1, vehicle.count // 2)), vehicle.count + 1
    return [str(count) for count in sorted({round(low * (high / low) ** (step / 5)) for step in range(6)})]


def traffic(scenario: Scenario, value: str) -> Option:
    if not has_queues(scenario):
        raise InputError("No charger in this scenario has a queue profile, so there is no public traffic to vary.")
    percent = percentage(value, 0, 1000)
    profiles = tuple(
        row.replace(arrivals_per_hour=tuple((start, rate * (percent / 100)) for start, rate in row.arrivals_per_hour))
        for row in scenario.queue_profiles
    )
    varied = scenario.replace(queue_profiles=profiles)
    if problem := overload(varied):
        raise bad_value(value, f"is more traffic than station {problem.row_id} can take. {problem.message}")
    return Option(f"{percent:g}% traffic", varied, percent)


def has_queues(scenario: Scenario) -> bool:
    return any(charger.queue for station in scenario.stations for charger in station.chargers)


def overload(scenario: Scenario) -> Problem | None:
    """The first queue that grows without end, in the planning or in the simulation."""
    return next(overloaded_queues(scenario, "steady" if scenario.rules.wait_model == "steady" else "transient"), None)


def _vehicle_type(scenario: Scenario, name: str) -> VehicleType:
    by_id = {row.id: row for row in scenario.vehicle_types}
    if name and name not in by_id:
        raise InputError(Problem(unknown_id(name, "vehicle type", by_id), field="values"))
    return by_id[name] if name else main_vehicle_type(scenario)


def _require_consumption(scenario: Scenario) -> None:
    if not any(vehicle.kwh_per_km for vehicle in scenario.vehicle_types):
        raise InputError("No vehicle in this scenario uses energy, so neither battery nor consumption matters.")
