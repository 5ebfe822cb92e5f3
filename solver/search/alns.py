"""The compiled loop: take out, put back, recharge what is nearly good enough, and accept by simulated annealing."""

from math import inf, log

from solver.charging.extension import EXHAUSTIVE, QUICK, THOROUGH
from solver.charging.options import full_cost
from solver.charging.recharge import recharge
from solver.charging.scheduling import schedule, settle
from solver.charging.sweep import aim_at_levels
from solver.charging.workspace import AS_PAYS, EARLY, LATE, OTHER_TRIAL, SCRATCH_SLOTS, TRIAL, Workspace, copy_tour
from solver.compiled.compiler import Table, by_address, entry_point, kernel
from solver.compiled.network import NONE, Network
from solver.search.absent import recall_any
from solver.search.drafts import carry_out, discard
from solver.search.groups import escort, gather
from solver.search.insertion import recall_some, reinsert
from solver.search.moves import change_site, change_vehicle, exchange_or_reverse
from solver.search.outlines import refresh_outlines
from solver.search.pool import index_pool, pool_route
from solver.search.removal import remove_customers, remove_route, remove_station, remove_strings, seed_customer
from solver.search.routes import (
    accept,
    beats_best,
    count_absent,
    free_slot,
    install,
    is_used,
    keep_as_best,
    list_as_absent,
    note_route_of,
    trim,
    undo,
    vacate,
    worsening,
)
from solver.search.state import (
    ACCEPTED,
    BEST,
    DRAFT,
    ESCORT,
    GATHER,
    GREEDY,
    LOCAL,
    RETYPE,
    ROUTE,
    SITE,
    STATION,
    STRING,
    TRIP,
    WITH_STATION,
    WORKING,
    State,
    uniform,
)
from solver.search.trips import move_trip

# What Python can ask for. There is one entry point, so that the shared code is compiled once.
ITERATE, CLEAR, ADD_TOUR, FINISH_LOADING, SERVE_ABSENT, POLISH, SHORTEN, INDEX_POOL = range(8)

# An operator's reward, as in Ropke and Pisinger 2006.
_NEW_BEST, _IMPROVED, _ACCEPTED = 33.0, 9.0, 3.0
_SAME_COST = 1e-7
_LABEL_OVERDRAFT = 1.5
"""`optimism` holds labelling to its share, unless accepted changes alone take more. Then it stops at so many times."""


@entry_point
def command(network: Network, workspace: Workspace, memory: State, what: int, number: int, work: int) -> int:
    net, ws, state = by_address(network), by_address(workspace), by_address(memory)
    control = state.control[0]
    if what == ITERATE:
        bests, work_limit = control.bests, ws.ledger[0].work + work
        for _ in range(number):
            _iterate(net, ws, state)
            if ws.ledger[0].work > work_limit or (control.stop_at_best and control.bests > bests):
                break
    elif what == CLEAR:
        for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
            vacate(net, ws, state, slot)
    elif what == ADD_TOUR:
        return _add_tour(net, ws, state)
    elif what == FINISH_LOADING:
        _recount(net, ws, state)
        _commit(net, ws, state)
    elif what == SERVE_ABSENT:
        control.keeps_order = False
        recall_any(net, state, control.absent)
        reinsert(net, ws, state, GREEDY, inf, float(number))
        _commit(net, ws, state)
    elif what == POLISH:
        _recharge_route(net, ws, state, number, EXHAUSTIVE)
        _commit(net, ws, state)
    elif what == SHORTEN:
        _shorten(net, ws, state, number)
        _commit(net, ws, state)
    else:
        index_pool(state)
    return 0


@kernel
def _add_tour(net: Network, ws: Workspace, state: State) -> int:
    """Add the tour that Python wrote to OTHER_TRIAL: as it is, or else with other charging. 0 if it cannot be."""
    head = ws.heads[OTHER_TRIAL]
    if state.fleet[head.vehicle] >= net.vehicles[head.vehicle].count:
        return 0
    ws.ledger[0].keeps_bookings = True
    feasible = settle(net, ws, OTHER_TRIAL, head.depart) and full_cost(net, ws, OTHER_TRIAL) < inf
    ws.ledger[0].keeps_bookings = False
    if not feasible:
        feasible = schedule(net, ws, OTHER_TRIAL) and full_cost(net, ws, OTHER_TRIAL) < inf
        feasible = recharge(net, ws, OTHER_TRIAL, feasible, inf, QUICK)
    if not (feasible or recharge(net, ws, OTHER_TRIAL, False, inf, THOROUGH)):
        return 0
    install(net, ws, state, OTHER_TRIAL, free_slot(ws, state))
    return 1


@kernel
def _recount(net: Network, ws: Workspace, state: State) -> None:
    """Work out the totals and who is left out from the routes alone."""
    control, totals = state.control[0], state.totals[WORKING]
    totals.cost, totals.penalty, totals.missed, control.absent = 0.0, 0.0, 0, 0
    for customer in range(net.customers):
        state.route_of[customer] = NONE
    for slot in range(SCRATCH_SLOTS, SCRATCH_SLOTS + control.slots):
        totals.cost += ws.heads[slot].cost if is_used(ws, slot) else 0.0
        note_route_of(net, ws, state, slot)
    for index in range(ws.ledger[0].built):
        totals.cost += net.nodes[ws.built[index]].build_cost
    for index in range(control.members):
        customer = state.members[index]
        if state.route_of[customer] == NONE:
            count_absent(net, state, customer, 1)
            list_as_absent(state, customer)


@kernel
def _commit(net: Network, ws: Workspace, state: State) -> bool:
    """Accept the working plan and pool its changed routes. Says whether it is a new best."""
    control, now, best = state.control[0], state.totals[WORKING], state.totals[BEST]
    if now.cost <= best.cost + control.pool_margin and now.missed <= best.missed + 2:
        for index in range(control.touched):
            pool_route(net, ws, state, state.touched[index])
    accept(ws, state)
    if not beats_best(state, -_SAME_COST):
        return False
    keep_as_best(ws, state)
    if control.fewest_first and now.missed == 0:
        control.route_target = min(control.route_target, now.routes)
    return True


@kernel
def _spin(state: State, operators: Table) -> int:
    """Roulette over weights that sum to 1."""
    left = uniform(state)
    for index in range(len(operators)):
        left -= operators[index].weight
        if left < 0:
            return index
    return 0


@kernel
def _ruin(net: Network, ws: Workspace, state: State, operator: int) -> bool:
    if operator == LOCAL:
        return exchange_or_reverse(net, ws, state)
    if operator == RETYPE:
        return change_vehicle(net, ws, state)
    if operator == SITE:
        return change_site(net, ws, state)
    if operator == TRIP:
        return move_trip(net, ws, state)
    if operator in (GATHER, ESCORT) and state.control[0].absent:
        return gather(net, ws, state) if operator == GATHER else escort(net, ws, state)
    if operator in (STRING, GATHER, ESCORT):
        remove_strings(net, ws, state, seed_customer(net, state))
    elif operator == ROUTE:
        remove_route(net, ws, state)
    elif operator in (STATION, WITH_STATION):
        remove_station(net, ws, state, operator == STATION)
    else:
        remove_customers(net, ws, state, operator)
    return True


@kernel
def _iterate(net: Network, ws: Workspace, state: State) -> None:
    control, ledger = state.control[0], ws.ledger[0]
    work_before, thorough_before = ledger.work, ledger.thorough_work
    ledger.work += 30
    limit = -control.temperature * log(uniform(state))
    insertion = _spin(state, state.insertions)
    control.is_drafting = insertion == DRAFT
    removal = _spin(state, state.removals[control.is_drafting])
    if net.has_sites:  # A site may pay only once several routes use it.
        ledger.site_discount = 1.0 if uniform(state) < 0.8 else 0.25
    if net.has_diaries and state.totals[WORKING].missed and uniform(state) < 0.2:
        ledger.timing = EARLY  # The cheapest departures crowd the plugs, and may leave no turn for one more vehicle.
    control.keeps_order = False
    complete = _ruin(net, ws, state, removal)
    control.removed += control.pending
    if control.is_drafting and complete:
        complete = _draft(net, ws, state, limit)
    elif complete:
        complete = reinsert(net, ws, state, insertion, limit, recall_some(net, state))
    ledger.offered, ledger.banned, ledger.site_discount, ledger.timing = NONE, NONE, 1.0, AS_PAYS
    if complete:
        _improve_charging(net, ws, state, limit)
    change, score = worsening(state), 0.0
    if complete and (change < limit or beats_best(state, -_SAME_COST)):
        score = _IMPROVED if change < -_SAME_COST else _ACCEPTED if change > _SAME_COST else 0.0
        if _commit(net, ws, state):
            score = _NEW_BEST
    else:
        undo(net, ws, state)
    for operator in (state.removals[control.is_drafting, removal], state.insertions[insertion]):
        operator.calls += 1
        operator.score += score
        operator.work += ledger.work - work_before - (ledger.thorough_work - thorough_before)
    control.iterations += 1
    if control.weight_step:
        _reweigh(net, state)


@kernel
def _draft(net: Network, ws: Workspace, state: State, limit: float) -> bool:
    control = state.control[0]
    refresh_outlines(net, ws, state)
    control.range_cost = control.scale * (0.2 + 8 * uniform(state) ** 3) if len(net.stations) else inf
    done = reinsert(net, ws, state, DRAFT, limit, recall_some(net, state)) and carry_out(net, ws, state, limit)
    discard(state, done)
    return done


@kernel
def _reweigh(net: Network, state: State) -> None:
    """Leaving a customer out costs more the longer it lasts; the weights of those served fade, one an iteration."""
    control, totals = state.control[0], state.totals[WORKING]
    for index in range(control.absent if totals.missed else 0):
        if net.nodes[state.absent[index]].skip_cost == inf:
            state.weights[state.absent[index]] += control.weight_step
            totals.penalty += control.weight_step
    state.totals[ACCEPTED].penalty = totals.penalty
    customer = control.iterations % net.customers
    if state.route_of[customer] >= 0:
        state.weights[customer] = max(control.least_weight, state.weights[customer] * control.weight_decay)


@kernel
def _improve_charging(net: Network, ws: Workspace, state: State, limit: float) -> None:
    """Drop needless stations; label changed routes while that may get the plan accepted, thoroughly near the best."""
    control, ledger, overhead = state.control[0], ws.ledger[0], 0.0
    for index in range(control.touched):
        slot = state.touched[index]
        trim(net, ws, state, slot)
        if (net.has_traffic or (net.has_diaries and ws.heads[slot].stations)) and is_used(ws, slot):
            _try_another_departure(net, ws, state, slot)
        overhead += ws.heads[slot].overhead if is_used(ws, slot) else 0.0
    may_gain = not net.metric or net.unlike_chargers or net.has_queues
    for index in range(control.touched if control.label_share else 0):
        slot = state.touched[index]
        is_spent = ledger.label_work > _LABEL_OVERDRAFT * control.label_share * ledger.work
        if is_spent or worsening(state) - control.optimism * overhead >= limit + _SAME_COST:
            break
        if is_used(ws, slot) and ws.heads[slot].overhead > 0:
            overhead -= ws.heads[slot].overhead
            _recharge_route(net, ws, state, slot, QUICK)
    if (len(net.stations) or net.uneven) and beats_best(state, (0.3 if may_gain else 0.1) * control.scale):
        for index in range(control.touched):
            if ledger.thorough_work < control.thorough_share * ledger.work and is_used(ws, state.touched[index]):
                _recharge_route(net, ws, state, state.touched[index], THOROUGH)


@kernel
def _shorten(net: Network, ws: Workspace, state: State, slot: int) -> None:
    """Leave as late as costs nothing and makes the day shorter, even where time is free."""
    head = ws.heads[slot]
    vehicle = net.vehicles[head.vehicle]
    if vehicle.flexible and not vehicle.times_departure:
        copy_tour(ws, slot, TRIAL)
        aim_at_levels(ws, TRIAL)
        ws.ledger[0].timing = LATE
        if settle(net, ws, TRIAL, head.depart) and ws.heads[TRIAL].cost <= head.cost + 1e-9:
            install(net, ws, state, TRIAL, slot)
        ws.ledger[0].timing = AS_PAYS


@kernel
def _try_another_departure(net: Network, ws: Workspace, state: State, slot: int) -> None:
    """A later start may miss a rush hour, or find a plug free."""
    head, start = ws.heads[slot], ws.stops[slot, 0]
    span = min(start.latest, start.on_time, head.earliest + net.waits.shape[1]) - head.earliest
    if span > 0 and net.vehicles[head.vehicle].times_departure:
        copy_tour(ws, slot, TRIAL)
        ws.heads[TRIAL].depart = head.earliest + span * min(1.0, 1.1 * uniform(state))
        if schedule(net, ws, TRIAL) and ws.heads[TRIAL].cost < head.cost - _SAME_COST:
            install(net, ws, state, TRIAL, slot)


@kernel
def _recharge_route(net: Network, ws: Workspace, state: State, slot: int, effort: int) -> None:
    copy_tour(ws, slot, TRIAL)
    if net.has_sites:  # The sites that only this route uses are then part of its cost.
        vacate(net, ws, state, slot)
    recharge(net, ws, TRIAL, True, inf, effort)
    if net.has_sites or ws.heads[TRIAL].cost != ws.heads[slot].cost:
        install(net, ws, state, TRIAL, slot)
