"""Scenarios on a straight road, at one kilometre a minute and one kWh a kilometre, that can be followed by hand."""

from solver.model import parse_plan, parse_scenario


def station(name="S", x=30, **charger):
    hours = {key: charger.pop(key) for key in ("opens", "closes") if key in charger}
    return {"id": name, "x": x, "y": 0, **hours, "chargers": [{"type": "dc", **charger}]}


def customer(name="C", x=40, **fields):
    return {"id": name, "x": x, "y": 0, **fields}


def road(stations, customers, *, rates=((0, 1.0),), service_min=30, van=None, depot=None, queue=None, **rules):
    """The charger gives a kWh a minute."""
    return parse_scenario(
        {
            "format": "evrp-scenario/1",
            "name": "Road",
            "rules": rules,
            "depots": [{"id": "D", "x": 0, "y": 0, **(depot or {})}],
            "customers": customers,
            "vehicle_types": [{"id": "van", "depot": "D", "battery_kwh": 60, "kwh_per_km": 1, **(van or {})}],
            "charger_types": [{"id": "dc", "curve": [[0, 60]], "price_per_kwh": 0.5}],
            "queue_profiles": [
                {"id": "public", "mean_service_min": service_min, "arrivals_per_hour": rates, **(queue or {})}
            ],
            "stations": stations,
        }
    )


def route(*stops, depart=0):
    """A stop is a customer's id, or a station's id and the kWh charged there."""
    stops = [{"customer": s} if isinstance(s, str) else {"station": s[0], "charger": "dc", "kwh": s[1]} for s in stops]
    return {"vehicle_type": "van", "depart": depart, "stops": stops}


def plan(*routes, unserved=()):
    return parse_plan({"routes": list(routes), "unserved": [{"customer": name} for name in unserved]})


def one_charge(depart=0):
    """Reach S after 30 minutes, charge for 20, and reach C 10 minutes later: at minute 60 without a queue."""
    return plan(route(("S", 20), "C", depart=depart))


def within_sampling_error(expected, estimate, interval):
    """Twice the 95% interval's reach is about four standard errors."""
    return abs(estimate - expected) <= interval[1] - interval[0]
