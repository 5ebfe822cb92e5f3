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
        "trip": 2,
        "gather": 0.5,
        "escort": 0.3,
        "greedy": 10,
        "regret": 0.5,
        "draft": 10,
    }


@dataclass(frozen=True)
class Tuning:
    priors: dict[str, float] = field(default_factory=_priors)

    # An insertion's weight follows its score for each unit of work to this power, and keeps a share of its prior.
    insertion_power: float = 2
    insertion_floor: float = 0.15

    # Wages for the time at stops may add so many times the cost of driving to the unit, a typical leg.
    most_at_stops: float = 2

    # Annealing. Rounds start hot until `hot_until` of the budget. They end at `cold` times the median leg over the
    # mean, or times `finest` if that is more.
    hot: float = 4
    warm: float = 0.6
    cold: float = 0.07
    finest: float = 0.1
    hot_until: float = 0.7
    first_share: float = 0.03
    finish_share: float = 0.04

    # A round short of time starts at `least_hot`, or hotter by this power of its routes' length in short routes.
    least_hot: float = 0.9
    short_route: float = 10
    heat_power: float = 0.9

    # One of fewer iterations for each customer than `hasty_round` has none to spend on freezing. It ends warmer in
    # proportion, up to `most_haste` times, and leaves the rest to the polish.
    hasty_round: float = 150
    most_haste: float = 3.5

    # A round's iterations for each customer: short where vehicles are dear, and at least `round_growth` times the
    # customers beyond `small_day`, since a large plan gains more from slow cooling than from fresh starts.
    long_round: float = 1800
    short_round: float = 400
    round_growth: float = 12
    small_day: int = 100

    # A search that chose its own time ends after so many iterations without a gain: `patience` times the customers
    # squared, so that a large one never does.
    patience: float = 60
    least_patience: float = 100_000

    # Threads divide a plan that has `large_part` routes for each, or in a short run, `small_part`. They divide it anew
    # after `part_iterations`, or `part_visits` for each customer if that is more.
    large_part: int = 12
    small_part: int = 5
    part_iterations: float = 6000
    part_visits: float = 3

    # What it costs to leave out a required customer for a while, and how that grows and fades.
    weight: float = 4
    weight_step: float = 0.01
    weight_decay: float = 0.99

    # A route of optional customers is easier to close than to open, so skip costs weigh more in the heat: by
    # `eagerness` times themselves for each unit of temperature above `eager_until`.
    eagerness: float = 0.7
    eager_until: float = 0.45

    # Where vehicles are dear, rounds keep to the best plan's fleet and `spare_routes` more, but for every third.
    spare_routes: float = 0.02

    # Attempts with a vehicle less.
    fleet_share: float = 0.2
    fleet_patience: float = 0.03
    fleet_retry_share: float = 0.06
    fleet_retry_until: float = 0.55
    fleet_temperature: float = 1
    fleet_weight: float = 8
    fleet_step: float = 0.005

    # Labelling, in shares of the work done: to improve a route, to save an insertion, and near the best plan.
    # The first two shrink on routes of more stops than `long_route`.
    label_share: float = 0.25
    rescue_share: float = 0.25
    thorough_share: float = 0.03
    long_route: float = 50

    # Set partitioning: `partition_time` for one call, `partition_share` for all. The margin is for each customer.
    pool_size: int = 150_000
    pool_margin: float = 0.04
    columns: int = 2_500
    partition_time: float = 0.04
    partition_share: float = 0.12

    # The charging MILP. The search has stalled after `stall_iterations` for each customer without a new best.
    milp_share: float = 0.02
    stalled_milp_share: float = 0.35
    stall_iterations: float = 4000
    iterations_per_milp: float = 4000


TUNING = Tuning()
