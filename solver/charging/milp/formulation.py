"""The routes of one vehicle type as flows: time, energy and load travel along the arcs that are driven."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pyomo.environ as pyo

from solver.charging.milp.detours import Detour, detours_of
from solver.charging.milp.network import LOADS, Arc, Network, stop_at
from solver.charging.milp.passage import Passage
from solver.charging.milp.program import Program, Term, total, weighted
from solver.charging.milp.rests import Rests
from solver.charging.milp.wait_pieces import Focus, WaitPieces
from solver.model import ChargingStop, Route, Stop, charged_to
from solver.model.waits import WaitCurve


class Routes:
    """Adds the rows and costs of a network's routes to `program`, and reads the routes from its solution.

    Waits are taken from below, or with `cautious` from above; see `WaitPieces`.
    """

    def __init__(
        self, program: Program, network: Network, detours: Iterable[Detour], focus: Focus, *, cautious: bool = False
    ) -> None:
        self.program, self.network = program, network
        self.taken = {detour: program.choice() for detour in dict.fromkeys(detours)}
        self._ways: dict[Arc, dict[Detour, Term]] = defaultdict(dict)
        for detour, choice in self.taken.items():
            self._ways[detour.origin, detour.node][detour] = choice
        self._into = {node: [arc for arc in self._ways if arc[1] == node] for node in range(network.home + 1)}
        self._out_of = {node: [arc for arc in self._ways if arc[0] == node] for node in range(network.home + 1)}
        self._set_horizon()
        due = network.due[network.home]
        due = network.last_opening + network.rules.day_minutes if due is None else due
        self._waits = WaitPieces(network.opens[0], network.latest_start[network.home], due, above=cautious, focus=focus)

        self._rests = Rests(program, network)
        # Without these, a vehicle leaves a stop as soon as its work there is done.
        self._lingers = network.overlaps or network.vehicle.break_min > 0
        self._charging_on: dict[int, Term] = {}
        self.driven: dict[Arc, Term] = {}
        self._leave: dict[Arc, Term] = {}
        self._kwh: dict[Arc, Term] = {}
        self._passages: dict[Arc, Passage] = {}
        for arc in self._ways:
            self._add_arc(arc)
        for node in network.work:
            self._add_work(node)
        returns = {arc: self._add_return(arc) for arc in self._into[network.home]}
        self.vehicles = total(self.driven[arc] for arc in self._out_of[0])
        self.departures = total(self._leave[arc] for arc in self._out_of[0])
        self.duration_min = total(returns.values()) - self.departures
        vehicle = network.vehicle
        at_departure = vehicle.fixed_cost + network.depot.price_per_kwh * network.start_kwh
        program.costs += [at_departure * self.vehicles, vehicle.cost_per_hour / 60 * self.duration_min]
        if vehicle.max_route_min is not None:
            self._limit_duration(returns, vehicle.max_route_min)
        if network.in_order:
            program.require(self.vehicles == 1)
            self._rests.require_one(self.departures, total(returns.values()))
        else:
            self._carry_loads()

    def visits(self, node: int) -> Term:
        return total(self.driven[arc] for arc in self._into[node])

    @property
    def charged_kwh(self) -> Term:
        return total(kwh for passage in dict.fromkeys(self._passages.values()) for kwh in passage.charged_kwh)

    def _set_horizon(self) -> None:
        """A route that never dawdles is home by then, even if every stop takes its longest."""
        network, longest = self.network, defaultdict[int, float](float)
        for detour in self.taken:
            stops_min = sum(network.chargers.longest_stop_min[charger] for charger in detour.chargers)
            longest[detour.node] = max(longest[detour.node], float(sum(detour.minutes) + stops_min))
        all_open = max(network.latest_departure, network.last_opening)
        slowest = all_open + sum(longest.values()) + sum(network.service_min) + network.vehicle.break_min
        network.end_by(min(slowest + 1, network.latest_departure + network.longest_min))

    def _add_arc(self, arc: Arc) -> None:
        program, network, (origin, node), ways = self.program, self.network, arc, self._ways[arc]
        driven = self.driven[arc] = program.choice()
        program.require(driven == total(ways.values()))
        leave = self._leave[arc] = program.amount()
        last_chance = network.latest_start[origin] + network.service_min[origin]
        if origin and self._lingers:
            last_chance = network.latest_start[node]
        latest = ((min(last_chance, network.latest_start[node] - sum(way.minutes)), ways[way]) for way in ways)
        program.require(leave >= network.earliest_leave[origin] * driven)
        program.require(leave <= weighted(latest))
        kwh = self._kwh[arc] = program.amount()
        highest, rate = network.highest_kwh[origin] * driven, network.vehicle.kwh_per_km
        program.require(kwh <= highest if origin else kwh == highest)
        needed = {way: rate * way.km[0] + (0.0 if way.chargers else network.needed_kwh[node]) for way in ways}
        program.require(kwh >= weighted((needed[way], ways[way]) for way in ways))

    def _add_passage(self, arcs: Sequence[Arc]) -> Passage:
        taken = {detour: choice for arc in arcs for detour, choice in self._ways[arc].items()}
        minute, kwh = total(self._leave[arc] for arc in arcs), total(self._kwh[arc] for arc in arcs)
        passage = Passage(self.program, self.network, self._waits, self._rests, taken, minute, kwh)
        self._passages |= dict.fromkeys(arcs, passage)
        return passage

    def _add_work(self, node: int) -> None:
        program, onward, visits = self.program, self._out_of[node], self.visits(node)
        program.require(visits == total(self.driven[arc] for arc in onward))
        if self._into[node]:
            passage, leave = self._add_passage(self._into[node]), total(self._leave[arc] for arc in onward)
            start = leave - self.network.service_min[node] * visits
            if self._lingers:
                start = self._linger(node, passage, leave)
            program.require(start >= passage.minute)
            program.require(total(self._kwh[arc] for arc in onward) == passage.kwh)
            self._price_lateness(node, start, visits)
            self._avoid_closed_periods(node, start)

    def _linger(self, node: int, passage: Passage, leave: Term) -> Term:
        """The start of the work at a stop of one route, which is left after any break and any charging."""
        program, network = self.program, self.network
        start = program.amount()
        program.require((network.opens[node], start, max(network.opens[node], network.latest_start[node])))
        program.require(leave >= self._rests.offer((node, None), start + network.service_min[node], 1))
        if network.overlaps:
            ways = self._ways.get((node, node + 1), {}) if node + 1 < network.home else {}
            stays = [choice for way, choice in ways.items() if not way.chargers and way.ends_on_the_spot]
            left = self._charging_on[node] = program.amount()
            program.require(left <= network.chargers.longest_charge_min * total(stays))
            charged = passage.minute + passage.charging_on + self._charging_on.get(node - 1, 0.0)
            program.require(leave + left >= charged)
        return start

    def _avoid_closed_periods(self, node: int, start: Term) -> None:
        program, network = self.program, self.network
        for shuts, reopens in network.customers[node].closed if node in network.customers else ():
            if shuts < (latest := network.latest_start[node]):
                afterwards = program.choice()
                program.require(start >= reopens * afterwards)
                program.require(start <= shuts + (latest - shuts) * afterwards)

    def _add_return(self, arc: Arc) -> Term:
        program, network, passage = self.program, self.network, self._add_passage([arc])
        back = program.amount()
        program.require(back >= passage.minute)
        program.require(back <= network.latest_start[network.home] * self.driven[arc])
        program.costs.append(-network.depot.price_per_kwh * passage.kwh)
        self._price_lateness(network.home, back, self.driven[arc])
        return back

    def _price_lateness(self, node: int, minute: Term, visits: Term) -> None:
        due, cost_per_min = self.network.due[node], self.network.late_cost[node]
        if due is not None and cost_per_min:
            late = self.program.amount()
            self.program.require(late >= minute - due * visits)
            self.program.costs.append(cost_per_min * late)

    def _flow(self, added: Mapping[int, float], most: float) -> dict[Arc, Term]:
        """An amount on each driven arc, at most `most`, to which each customer adds its own."""
        program = self.program
        flow = {arc: program.amount() for arc in self._ways}
        for (origin, node), amount in flow.items():
            program.require(amount <= (most - max(0.0, added.get(node, 0.0))) * self.driven[origin, node])
            if added.get(origin, 0.0) > 0:
                program.require(amount >= added[origin] * self.driven[origin, node])
        for node in self.network.customers:
            before, after = (total(flow[arc] for arc in arcs[node]) for arcs in (self._into, self._out_of))
            program.require(after == before + added.get(node, 0.0) * self.visits(node))
        return flow

    def _limit_duration(self, returns: Mapping[Arc, Term], max_route_min: float) -> None:
        if self.network.in_order:
            self.program.require(self.duration_min <= max_route_min)
        elif self.network.rules.flexible_start:  # With a fixed start, the horizon already is this limit.
            departed = self._flow({}, self.network.latest_departure)
            for arc in self._out_of[0]:
                self.program.require(departed[arc] == self._leave[arc])
            for arc, back in returns.items():
                self.program.require(back - departed[arc] <= max_route_min * self.driven[arc])

    def _carry_loads(self) -> None:
        customers = self.network.customers
        for limit, delivered, collected in LOADS:
            demands = {node: getattr(customer, delivered) for node, customer in customers.items()}
            pickups = {node: getattr(customer, collected) for node, customer in customers.items()}
            most = getattr(self.network.vehicle, limit)
            if most is None or sum(demands.values()) + sum(pickups.values()) <= most:
                continue
            if not any(pickups.values()):
                self._flow(demands, most)
                continue
            to_deliver = self._flow({node: -demand for node, demand in demands.items()}, most)
            for arc, on_board in self._flow(pickups, most).items():
                self.program.require(to_deliver[arc] + on_board <= most * self.driven[arc])
        # Counting the customers ties every cycle to the depot, also one that takes no time.
        self._flow(dict.fromkeys(customers, 1.0), len(customers))
        # That flow implies these rows only for whole choices; stated outright, they raise the bound.
        for (origin, node), driven in self.driven.items():
            if 0 < origin < node and (node, origin) in self.driven:
                self.program.require(driven + self.driven[node, origin] <= self.visits(node))

    def start_from(self, routes: Iterable[Route]) -> list[tuple[Term, float]]:
        """The choices that these routes make, as a warm start."""
        chosen = {detour for route in routes for detour in detours_of(self.network, route)}
        return [(choice, float(detour in chosen)) for detour, choice in self.taken.items()]

    def _chosen(self) -> list[Detour]:
        return [detour for detour, choice in self.taken.items() if choice.value > 0.5]

    def solution(self) -> Iterator[Route]:
        network, chosen = self.network, self._chosen()
        onward = {detour.origin: detour for detour in chosen if detour.origin}
        for first in (detour for detour in chosen if not detour.origin):
            stops: list[Stop] = []
            levels = []
            way: Detour | None = first
            while way is not None:
                leaving_kwh = self._passages[way.origin, way.node].leaving_kwh
                for position, charger in enumerate(way.chargers):
                    (station, kind), rests = network.chargers.keys[charger], self._rests.is_at((way.node, position))
                    stops.append(ChargingStop(station=station, charger=kind, kwh=0.0).replace(takes_break=rests))
                    levels.append(network.vehicle.min_kwh + pyo.value(leaving_kwh[position]))
                if way.node != network.home:
                    rests = self._rests.is_at((way.node, None))
                    stops.append(stop_at(network.work[way.node]).replace(takes_break=rests))
                way = onward.get(way.node)
            depart = min(max(self._leave[0, first.node].value, network.opens[0]), network.latest_departure)
            route = Route(vehicle_type=network.vehicle.id, depart=float(depart), stops=tuple(stops))
            yield charged_to(network.world, route, levels)

    def queue_arrivals(self) -> Iterator[tuple[WaitCurve, float]]:
        """Each queue that the solution joins, and when."""
        for way in self._chosen():
            for charger, joins in zip(way.chargers, self._passages[way.origin, way.node].joins, strict=False):
                if (curve := self.network.chargers.waits[charger]) is not None:
                    yield curve, joins.value
