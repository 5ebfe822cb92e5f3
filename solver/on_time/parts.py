"""A few neighbouring routes of a large plan, as a scenario of their own that a short search can do justice to."""

from collections import Counter
from collections.abc import Sequence
from random import Random

import numpy as np

from solver.charging.sites import built_by, with_built
from solver.model import Evaluator, Scenario
from solver.on_time.rating import Rated

_SAMPLED_CUSTOMERS = 6


def neighbours(world: Evaluator, routes: Sequence[Rated], first: int, customers: int, random: Random) -> list[int]:
    """Route `first`, and those that pass near its customers, up to about so many customers in all."""
    own = routes[first].route.customers
    names = [name for rated in routes for name in rated.route.customers]
    km = world.travel.matrices(random.sample(own, min(len(own), _SAMPLED_CUSTOMERS)), names)[0]
    ends = np.cumsum([len(rated.route.customers) for rated in routes])
    away = [
        block.min(axis=1).mean() * random.uniform(1, 2) if block.size else np.inf
        for block in np.split(km, ends[:-1], axis=1)
    ]
    chosen, count = [], 0
    for index in sorted(range(len(routes)), key=lambda index: (index != first, away[index])):
        if count < customers:
            chosen.append(index)
            count += len(routes[index].route.customers)
    return chosen


def scenario_beside(world: Evaluator, whole: Scenario, others: Sequence[Rated]) -> Scenario:
    """What is left of `whole` to plan when these routes stay."""
    routes = [rated.route for rated in others]
    served = {name for route in routes for name in route.customers}
    used = Counter(route.vehicle_type for route in routes)
    return with_built(whole, built_by(world, routes)).replace(
        customers=tuple(customer for customer in whole.customers if customer.id not in served),
        vehicle_types=tuple(
            row if row.count is None else row.replace(count=row.count - used[row.id]) for row in whole.vehicle_types
        ),
    )
