"""A day that is worked out by hand, at a km a minute and a quarter of a kWh a km.

08:00 leave D. 08:20 at the market: park 5, two orders of 10 minutes each. 09:05 back at D with 10 of 20 kWh: the plug
is booked from 09:10 and gives 10 kWh by 10:10, while the van is reloaded (09:10 to 09:25) and the driver rests (09:30
to 10:00). 10:40 at the farm, closed until 10:50. The route ends there at 11:00.
"""

from solver.model import parse_plan

MARKET = {"x": 20, "y": 0, "address": "1 Market Street", "service_min": 10, "parking_min": 5}


def document():
    van = {"depot": "D", "count": 1, "capacity": 6, "battery_kwh": 20, "kwh_per_km": 0.25, "cost_per_km": 1}
    van |= {"max_trips": 2, "returns": False, "break_min": 30, "break_opens": 570, "break_closes": 600}
    return {
        "name": "Working day",
        "date": "2027-03-31",
        "rules": {"charge_during_work": True, "share_plugs": True},
        "depots": [{"id": "D", "name": "Depot", "x": 0, "y": 0, "opens": 480, "reload_min": 15}],
        "customers": [
            {"id": "A1", "name": "Bakery", "demand": 3, "phone": "+44 (0)20 7946 0000", "notes": "<b>Ring</b>"}
            | MARKET,
            {"id": "A2", "name": "Florist", "demand": 3, "pickup": 1} | MARKET,
            {"id": "B", "name": "Farm", "x": 0, "y": 30, "demand": 5, "service_min": 10, "closed": [[630, 650]]},
        ],
        "vehicle_types": [{"id": "V1", "driver": "Early shift"} | van, {"id": "V2", "driver": "Late shift"} | van],
        "charger_types": [{"id": "ac", "curve": [[0, 10]]}],
        "stations": [{"id": "Yard", "x": 0, "y": 0, "chargers": [{"type": "ac"}]}],
    }


def plan():
    stops = [{"customer": "A1"}, {"customer": "A2"}, {"station": "Yard", "charger": "ac", "kwh": 10, "not_before": 550}]
    stops += [{"depot": "D", "break": True}, {"customer": "B"}]
    return parse_plan({"routes": [{"vehicle_type": "V2", "depart": 480, "stops": stops}]})
