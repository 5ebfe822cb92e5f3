"""What stands and what is still open when a day is planned again."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from solver.model import (
    Customer,
    CustomerStop,
    InputError,
    Plan,
    Problem,
    ReloadStop,
    Route,
    Scenario,
    Stop,
    clock_time,
)
from solver.model.plan import plan_problems
from solver.model.world import World
from solver.replanning.facts import Facts, VanFacts
from solver.replanning.record import Replanned, with_ready
from solver.replanning.tracking import Track, follow, track


@dataclass(frozen=True)
class Van:
    """A route of the present plan. Its first `head` stops stand."""

    index: int
    track: Track
    head: int

    @property
    def is_broken(self) -> bool:
        return self.track.facts.breakdown is not None

    @property
    def past(self) -> Route:
        return self.track.route.replace(stops=self.track.route.stops[: self.head])

    @property
    def rest(self) -> tuple[Stop, ...]:
        return self.track.route.stops[self.head :]

    @property
    def bound_for_depot(self) -> bool:
        """It has set out for its end, or for a reload at which nothing is loaded yet."""
        return not self.is_broken and self.track.begun > self.head


@dataclass
class Situation:
    """`open_orders` are not yet served, and neither cancelled nor stranded on a broken van."""

    world: World
    facts: Facts
    at: float
    vans: list[Van]
    pins: dict[str, int]
    cancelled: set[str]
    ready: dict[str, float]
    stranded: dict[str, int] = field(default_factory=dict)
    returned_to: dict[str, str] = field(default_factory=dict)  # The depot at which a broken van's goods are back.
    on_board: dict[str, int] = field(default_factory=dict)
    open_orders: dict[str, Customer] = field(default_factory=dict)

    def follow(self, route: Route, levels: tuple[float, ...] | None, index: int) -> Track:
        """Another day for the van with this index, which may be past the plan's last."""
        own = self.facts.of(index) if index < len(self.vans) else VanFacts(route=index + 1)
        return track(self.world, route, levels, self.facts, own, self.at)

    def spare(self) -> dict[str, int | None]:
        """By type, how many working vans have no route. None is no limit."""
        taken = Counter([*(van.track.route.vehicle_type for van in self.vans), *self.facts.vans_out])
        kinds = self.world.scenario.vehicle_types
        return {kind.id: None if kind.count is None else max(0, kind.count - taken[kind.id]) for kind in kinds}


def take_stock(scenario: Scenario, plan: Plan, facts: Facts, at: float, pins: Mapping[str, int]) -> Situation:
    plan = _without_the_unknown(scenario, plan, facts, at)
    facts.check(scenario, plan)
    record = Replanned.of(plan)
    world, tracks = follow(scenario, plan, facts, at)
    vans = [Van(index, one, stops_that_stand(one, at)) for index, one in enumerate(tracks)]
    settled = {name for van in vans for name in van.past.customers}
    cancelled = set(facts.cancelled) - settled
    ready = {name: minute for name, minute in record.ready.items() if name in world.customers}
    now = Situation(world, facts, at, vans, {}, cancelled, ready)
    for van in vans:
        aboard = van.track.on_board(van.head)
        if van.is_broken:
            aboard += tuple(name for name, number in record.stranded.items() if number == van.index + 1)
            _strand(now, van, [name for name in aboard if name in world.customers and name not in cancelled])
        else:
            now.on_board |= {name: van.index for name in aboard if name not in cancelled}
            _keep_loading_times(now, van)
    listed = {name for route in plan.routes for name in route.customers} | {one.customer for one in plan.unserved}
    ready |= {name: at for name, order in world.customers.items() if name not in listed and order.ready >= at}
    closed = settled | cancelled | set(now.stranded)
    if facts != Facts():
        # On a day that has left its plan, nothing can be loaded in the past. On one that has not, the result must
        # hold in the scenario as given, so a trip that would begin in the past is turned down instead.
        for name in world.customers.keys() - closed - now.on_board.keys():
            ready[name] = max(ready.get(name, 0.0), at)
    now.world = World(with_ready(scenario, ready), world.waits)
    now.open_orders = {name: order for name, order in now.world.customers.items() if name not in closed}
    now.pins = {
        name: index
        for name, index in pins.items()
        if name in now.open_orders and name not in now.on_board and not vans[index].is_broken
    }
    return now


def stops_that_stand(one: Track, at: float) -> int:
    """Those that the van has set out for, except a reload at which nothing is loaded yet."""
    stops, visits = one.route.stops, one.schedule.visits
    if one.facts.breakdown is not None:
        return min(one.finished, len(stops))

    def is_open_reload(index: int) -> bool:
        return isinstance(stops[index], ReloadStop) and index >= one.finished and visits[index].start > at

    head = min(one.begun, len(stops))
    if head and is_open_reload(head - 1):
        return head - 1
    while 0 < head < len(stops) and visits[head].plugged_in and not is_open_reload(head):
        head += 1  # What is done on one plug is one stop.
    return head


def _strand(now: Situation, van: Van, aboard: list[str]) -> None:
    breakdown = van.track.facts.breakdown
    assert breakdown is not None
    for name in aboard:
        order = now.world.customers[name]
        if not (order.demand or order.volume) and (order.pickup or order.pickup_volume):
            continue  # A collection needs nothing from the van.
        if breakdown.goods_back is None:
            now.stranded[name] = van.index + 1
        else:
            now.ready[name] = max(now.ready.get(name, 0.0), breakdown.goods_back)
            now.returned_to[name] = van.track.schedule.depot


def _keep_loading_times(now: Situation, van: Van) -> None:
    """A trip that waited for an order did so even if that order is cancelled since."""
    trips = now.world.trips(van.track.route.stops)
    loaded = trips[sum(isinstance(stop, ReloadStop) for stop in van.past.stops)]
    if van.track.departed and (latest := max((o.ready for o in loaded if o.id in now.cancelled), default=0.0)):
        now.ready |= {order.id: max(order.ready, latest) for order in loaded}


def _without_the_unknown(scenario: Scenario, plan: Plan, facts: Facts, at: float) -> Plan:
    """A customer that has gone from the scenario is cancelled, which is possible until a van sets out for it."""
    known = {customer.id for customer in scenario.customers}
    routes, gaps = [], {}
    for index, route in enumerate(plan.routes):
        orders = {place: stop.customer for place, stop in enumerate(route.stops) if isinstance(stop, CustomerStop)}
        if gone := {place: name for place, name in orders.items() if name not in known}:
            gaps[index] = min(gone.items())
        routes.append(route.replace(stops=tuple(stop for place, stop in enumerate(route.stops) if place not in gone)))
    kept = plan.replace(routes=tuple(routes), unserved=tuple(one for one in plan.unserved if one.customer in known))
    if problems := list(plan_problems(scenario, kept)):
        raise InputError(problems)
    if twice := [name for name, n in Counter(name for one in routes for name in one.customers).items() if n > 1]:
        raise InputError(Problem(f'serve "{twice[0]}" more than once. Mend the plan first.', field="routes"))
    tracks = follow(scenario, kept, facts, at)[1] if gaps else []
    for index, (place, name) in gaps.items():
        if tracks[index].begun > place:
            raise InputError(
                f'The scenario lacks "{name}", for which route {index + 1} had set out by {clock_time(at)}. '
                "Put it back, since the past stands."
            )
    return kept
