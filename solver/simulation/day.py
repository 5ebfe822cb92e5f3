"""One day of the whole fleet in SimPy: each driver is a process, and they meet at the chargers."""

import simpy

from solver.simulation.conditions import Conditions
from solver.simulation.driver import Driver
from solver.simulation.itinerary import Fleet
from solver.simulation.outcomes import Outcomes


def run_day(fleet: Fleet, conditions: Conditions, outcomes: Outcomes) -> list[Driver]:
    """Simulate a day into the next row of `outcomes`. Returns the drivers, as they ended it."""
    env = simpy.Environment(min((itinerary.depart for itinerary in fleet.itineraries), default=0.0))
    drivers = [Driver(fleet, route, conditions, outcomes) for route in range(len(fleet.itineraries))]
    for driver in drivers:
        env.process(env.timeout(max(0.0, minute - env.now)) for minute in driver.work())
    env.run()
    shared = fleet.evaluation.costs
    outcomes.cost[outcomes.days] = shared.skipped + shared.build + sum(driver.van.costs.total for driver in drivers)
    outcomes.stranded_days += any(driver.rescues for driver in drivers)
    outcomes.diverted_days += any(driver.diverted for driver in drivers)
    outcomes.extra_charge_days += any(driver.extra_charges for driver in drivers)
    outcomes.below_reserve_days += any(driver.below_reserve for driver in drivers)
    outcomes.days += 1
    return drivers
