"""Options that plan with a simpler model. The curves are those compared by Montoya et al. 2017."""

from collections.abc import Callable
from itertools import pairwise

from solver.model import ChargerType, InputError, Scenario, VehicleType, charge_curve
from solver.model.scenario import Curve
from solver.studies.what_if.charging_options import AS_IT_IS
from solver.studies.what_if.options import Option, bad_value, has_queues

MODELS = ("no-queues", "linear", "linear-mean", "first-segment")


def simpler_model(scenario: Scenario, value: str) -> Option:
    if value == AS_IT_IS:
        rows: list[ChargerType | VehicleType] = [*scenario.charger_types, *scenario.vehicle_types]
        if not _plans_with_queues(scenario) and not (
            scenario.stations and any(row.curve and row.curve[1:] for row in rows)
        ):
            raise InputError(
                "This scenario is planned with no queues and with linear charging, so no model is simpler."
            )
        return Option("The true model", scenario)
    if value == "no-queues":
        if not _plans_with_queues(scenario):
            raise bad_value(value, "changes nothing: this scenario is planned without queues already.")
        return Option("No queues", scenario.replace(rules=scenario.rules.replace(wait_model="none")))
    if value == "linear":
        option = Option("Linear, at top power", _flattened(scenario, lambda curve: max(kw for _, kw in curve)))
    elif value == "linear-mean":
        option = Option("Linear, at mean power", _flattened(scenario, _mean_kw))
    elif value == "first-segment":
        vehicles = tuple(_first_segment(scenario, vehicle) for vehicle in scenario.vehicle_types)
        option = Option("First segment only", scenario.replace(vehicle_types=vehicles))
    else:
        raise bad_value(value, f"is not a model. Choose from {', '.join(MODELS)}.")
    if option.scenario == scenario:
        raise bad_value(value, "changes nothing: charging in this scenario does not slow down as a battery fills.")
    return option


def _plans_with_queues(scenario: Scenario) -> bool:
    return has_queues(scenario) and scenario.rules.wait_model != "none"


def _flattened(scenario: Scenario, power: Callable[[Curve], float]) -> Scenario:
    def flat(curve: Curve | None) -> Curve | None:
        return ((0.0, power(curve)),) if curve and len(curve) > 1 else curve

    return scenario.replace(
        charger_types=tuple(row.replace(curve=flat(row.curve)) for row in scenario.charger_types),
        vehicle_types=tuple(row.replace(curve=flat(row.curve)) for row in scenario.vehicle_types),
    )


def _mean_kw(curve: Curve) -> float:
    """The constant power that fills an empty battery in the same time."""
    ends = [*(soc for soc, _ in curve[1:]), 1.0]
    return 1 / sum((end - soc) / kw for (soc, kw), end in zip(curve, ends, strict=True))


def _first_segment(scenario: Scenario, vehicle: VehicleType) -> VehicleType:
    """The vehicle leaves as full as before, but on the road it stops charging where any charger slows down."""
    offered = {charger.type for station in scenario.stations for charger in station.chargers}
    bends = []
    for kind in scenario.charger_types:
        if kind.id in offered and not kind.swap:
            curve = charge_curve(vehicle, kind)
            steps = [(low, curve.minutes_between(low, high) / (high - low)) for low, high in pairwise(curve.kwh)]
            bends += [kwh for (_, pace), (kwh, next_pace) in pairwise(steps) if next_pace > pace * (1 + 1e-9)]
    bend_kwh = min((kwh for kwh in bends if vehicle.min_kwh + 1e-6 < kwh < vehicle.max_kwh - 1e-6), default=None)
    if bend_kwh is None:
        return vehicle
    start_soc = vehicle.max_soc if vehicle.start_soc is None else vehicle.start_soc
    return vehicle.replace(start_soc=start_soc, max_soc=bend_kwh / vehicle.battery_kwh)
