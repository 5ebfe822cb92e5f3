"""No bound of the compiled engine rejects a route that the plain evaluator accepts.

Each case is a random valid route, in a scenario whose limits are drawn in until that route only just keeps them.
Set PROPERTY_CASES to a larger number, such as 3000, to look harder.
"""

import os
import random

import pytest

from solver.charging.codec import Codec
from solver.charging.labelling import Labeller, reloads_of
from solver.charging.packing import pack
from solver.model import CustomerStop, Evaluator, parse_scenario
from solver.search.engine import Engine
from solver.search.loading import load_engine
from solver.search.proximity import proximity
from tests.solver.random_scenarios import drawn_in, random_route, random_scenario

CASES = int(os.environ.get("PROPERTY_CASES", "120"))


def tight_cases(stations, workday):
    """Seeds, each with an evaluator and a route that it accepts. Curves fall and no amount is fixed, as labels need."""
    load_engine()
    for seed in range(CASES):
        rules = {"siting": False, "rising": False, "charging": "partial" if seed % 3 else "full"}
        data = random_scenario(seed, customers=4, stations=stations, workday=workday, **rules)
        for vehicle in data["vehicle_types"] if not stations else ():
            vehicle["battery_kwh"] *= 5
        for customer in data["customers"]:
            customer["skip_cost"] = None
        world, draw = Evaluator(parse_scenario(data)), random.Random(seed)
        routes = (random_route(world, draw) for _ in range(40))
        valid = [route for route in routes if not world.route(route).violations and all(world.trips(route.stops))]
        if valid:
            route = max(valid, key=lambda route: len(route.stops))
            yield seed, Evaluator(drawn_in(world, route, spare=0.01)), route


@pytest.mark.parametrize("workday", [(), True], ids=["papers", "working day"])
def test_labelling_finds_a_route_wherever_there_is_one(workday):
    """It looks ahead at time, energy and cost, and drops a label that they rule out."""
    lost, cases = [], 0
    for seed, world, route in tight_cases(2, workday):
        assert not world.route(route).violations
        found = Labeller(world.scenario).charge(route.vehicle_type, route.customers, reloads_of(route))
        lost += [seed] if found is None or world.route(found).violations else []
        cases += 1
    assert not lost and cases > CASES / 2


@pytest.mark.parametrize("workday", [(), True], ids=["papers", "working day"])
def test_a_customer_taken_from_a_route_passes_the_screen_again(workday):
    lost, cases = [], 0
    for seed, world, route in tight_cases(0, workday):
        for name in route.customers if len(route.customers) > 1 else ():
            fits = fits_again(world, route, name)
            lost += [(seed, name)] if fits is False else []
            cases += fits is not None
    assert not lost and cases > CASES / 2


def fits_again(world, route, name):
    """None if the route does not work without the customer."""
    vehicle = world.vehicle_types[route.vehicle_type].replace(count=1)
    customers = tuple(world.customers[one] for one in route.customers)
    world = Evaluator(world.scenario.replace(vehicle_types=(vehicle,), customers=customers))
    rest = [stop.replace(takes_break=False) for stop in route.stops]
    rest.remove(CustomerStop(customer=name))
    net = pack(world)
    engine = Engine(net, proximity(net), False, [0], frozenset({"labelling"}))
    engine.load([Codec(world, net).tour(route.replace(stops=tuple(rest)))])
    if engine.missed > 1:
        return None
    for _ in range(3):  # The screen overlooks a position now and then, on purpose.
        engine.serve_absent()
    return engine.missed == 0
