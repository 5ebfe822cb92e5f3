"""Which of very many stations the MILP of one route looks at."""

from collections.abc import Sequence

import numpy as np

from solver.model import Place, Station, VehicleType, World, may_use

_NEAREST = 40
_SPREAD = 20
_RINGS_IN_A_RANGE = 4


def shortlist(world: World, vehicle: VehicleType, work: Sequence[Place], keep: set[str]) -> list[Station]:
    """All that fit the vehicle or, of very many, those least out of the way of some leg, and those to `keep`.

    A town's chargers are all hardly out of the way, so some places go to the best at each distance along a leg.
    """
    stations = [
        station
        for station in world.scenario.stations
        if any(may_use(vehicle, world.charger_types[charger.type]) for charger in station.chargers)
    ]
    if len(stations) <= _NEAREST + _SPREAD:
        return stations
    stops = [world.start_place(vehicle).id, *(place.id for place in work)]
    names, end = [station.id for station in stations], world.end_depot(vehicle)
    out_km = world.travel.matrices(stops, names)[0]
    km = out_km + world.travel.matrices(names, [*stops[1:], end.id if end else stops[-1]])[0].T
    orders = km.argsort(axis=1, kind="stable")
    chosen = np.argsort(orders.argsort(axis=1).min(axis=0), kind="stable")[:_NEAREST].tolist()

    ring_km = (vehicle.max_kwh - vehicle.min_kwh) / max(vehicle.kwh_per_km, 1e-9) / _RINGS_IN_A_RANGE
    extra_km = np.full(len(stations), np.inf)
    for leg, order in enumerate(orders):
        order = order[np.isfinite(km[leg, order])]
        firsts = order[np.unique(out_km[leg, order] // ring_km, return_index=True)[1]]
        extra_km[firsts] = np.minimum(extra_km[firsts], km[leg, firsts] - km[leg].min())
    extra_km[chosen] = np.inf
    chosen += [index for index in np.argsort(extra_km, kind="stable")[:_SPREAD] if extra_km[index] < np.inf]
    wanted = keep | {names[index] for index in chosen}
    return [station for station in stations if station.id in wanted]
