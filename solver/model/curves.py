"""How long a vehicle takes to charge at a type of charger."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

from solver.model.scenario import ChargerType, Curve, Rules, VehicleType


@dataclass(frozen=True)
class ChargeCurve:
    """Charging from empty takes `minutes[i]` to reach `kwh[i]`, and is linear in between. A swap takes none."""

    kwh: tuple[float, ...]
    minutes: tuple[float, ...]

    def minutes_to(self, kwh: float) -> float:
        """Minutes from empty to this level; the first and last powers hold beyond the battery's ends."""
        step = min(max(bisect_right(self.kwh, kwh), 1), len(self.kwh) - 1)
        pace = (self.minutes[step] - self.minutes[step - 1]) / (self.kwh[step] - self.kwh[step - 1])
        return self.minutes[step - 1] + pace * (kwh - self.kwh[step - 1])

    def minutes_between(self, from_kwh: float, to_kwh: float) -> float:
        return self.minutes_to(to_kwh) - self.minutes_to(from_kwh)


def charge_curve(vehicle: VehicleType, kind: ChargerType) -> ChargeCurve:
    """The lowest of the vehicle's power, its AC limit and the charger's power at each level, without setup time."""
    if kind.swap:
        return ChargeCurve((0.0, vehicle.battery_kwh), (0.0, 0.0))
    on_board_charger = ((0.0, vehicle.max_ac_kw),) if kind.ac and vehicle.max_ac_kw else None
    curves = (kind.curve, vehicle.curve, on_board_charger)
    return _lower_power(vehicle.battery_kwh, tuple(curve for curve in curves if curve))


@lru_cache(maxsize=1024)
def _lower_power(battery_kwh: float, curves: tuple[Curve, ...]) -> ChargeCurve:
    steps: list[tuple[float, float]] = []
    for soc in sorted({soc for curve in curves for soc, _ in curve if soc < 1}):
        kw = min(curve[bisect_right(curve, soc, key=lambda step: step[0]) - 1][1] for curve in curves)
        if not steps or (kw != steps[-1][1] and soc * battery_kwh > steps[-1][0]):
            steps.append((soc * battery_kwh, kw))
    levels, minutes = [*(kwh for kwh, _ in steps), battery_kwh], [0.0]
    for (kwh, kw), next_kwh in zip(steps, levels[1:], strict=True):
        minutes.append(minutes[-1] + (next_kwh - kwh) * 60 / kw)
    return ChargeCurve(tuple(levels), tuple(minutes))


def required_kwh(rules: Rules, vehicle: VehicleType, kind: ChargerType, arrival_kwh: float) -> float | None:
    """The amount that a swap or the charging policy dictates; None where the plan may choose."""
    room = vehicle.max_kwh - arrival_kwh
    if kind.swap or rules.charging == "full":
        return room
    if rules.charging == "fixed" and rules.fixed_share is not None:
        return min(room, rules.fixed_share * vehicle.battery_kwh)
    return None
