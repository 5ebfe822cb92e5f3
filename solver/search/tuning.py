"""The search's constants. Costs are in units of a typical leg, and shares are of the whole budget."""

from dataclasses import dataclass, field


def _priors() -> dict[str, float]:
    return {
        "string": 10,
        "random": 0.5,
        "worst": 0.5,
        "related": 1,
        "zone": 1,
        "route": 0.3,
        "with-station": 1.5,
        "station": 0.5,
        "local": 2,
        "retype": 1,
        "site": 2,
        "greedy": 10,
        "regret": 0.5,
    }


@dataclass(frozen=True)
class Tuning:
    priors: dict[str, float] = field(default_factory=_priors)
    hot: float = 4
    cold: float = 0.06
    warm: float = 0.6
    hot_until: float = 0.7
    first_share: float = 0.03
    fleet_retry_share: float = 0.06
    fleet_retry_until: float = 0.55
    partition_time: float = 0.04
    round_iterations: float = 1200
    label_share: float = 0.25
    rescue_share: float = 0.25
    thorough_share: float = 0.03
    fleet_share: float = 0.2
    fleet_patience: float = 0.03
    fleet_temperature: float = 1
    fleet_weight: float = 8
    fleet_step: float = 0.005
    weight: float = 4
    weight_step: float = 0.01
    weight_decay: float = 0.99
    pool_size: int = 150_000
    pool_margin: float = 0.04
    columns: int = 2_500
    partition_share: float = 0.12
    milp_share: float = 0.02
    stalled_milp_share: float = 0.35
    stall_iterations: float = 1500
    iterations_per_milp: float = 4000
    finish_share: float = 0.04


TUNING = Tuning()
