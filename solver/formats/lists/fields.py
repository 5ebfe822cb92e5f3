"""The columns that each list can have, and the names that they usually go by."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from solver.model import ChargerType, Customer, Depot, QueueProfile, Station, VehicleType, limits
from solver.model.scenario import Row

Kind = Literal[
    "text", "number", "whole", "share", "minutes", "clock", "window", "degrees", "position", "flag", "curve", "rates"
]

# Fields that one cell can give together.
PAIRS = {"position": ("lat", "lon"), "window": ("opens", "closes")}
KM_PER = {"km": 1.0, "m": 0.001, "mi": 1.609344}
_MINUTES_PER = {"min": 1.0, "s": 1 / 60, "h": 60.0}


@dataclass(frozen=True)
class Field:
    """`name` is the model's, except for the `extra` fields, which only tables have."""

    name: str
    label: str
    kind: Kind
    aliases: str = ""  # separated by commas, the likeliest first
    hint: str = ""
    units: Mapping[str, float] = field(default_factory=dict)  # the model's own unit first
    unlimited: bool = False  # whether "no limit" is a value
    extra: bool = False

    @property
    def names(self) -> list[str]:
        return [self.name, self.label, *filter(None, self.aliases.split(","))]

    def also(self, aliases: str) -> "Field":
        return replace(self, aliases=f"{aliases},{self.aliases}")


@dataclass(frozen=True)
class Part:
    """One list of a scenario. The planner is asked for the `asked` fields that a table lacks."""

    name: str
    label: str
    noun: str
    model: type[Row]
    limit: int
    sheet_names: str
    fields: tuple[Field, ...]
    required: tuple[str, ...] = ()
    asked: tuple[str, ...] = ()

    @property
    def headers(self) -> list[str]:
        return [name for each in self.fields for name in each.names]

    @property
    def is_places(self) -> bool:
        return self.name in PLACE_LISTS

    def field(self, name: str) -> Field:
        return next(each for each in self.fields if each.name == name)


def _identity(things: str, numbered: str = "") -> tuple[Field, Field]:
    """A column headed by one of the `things` holds names, and one headed by a `numbered` thing holds ids."""
    nouns = [*numbered.split(), *things.split()]
    ids = [f"{noun} {word}" for word in ("id", "no", "number", "code", "ref") for noun in nouns]
    ids += ["code", "ref", "reference", "no", "nr", "number", "key", *numbered.split()]
    names = [*(f"{noun} name" for noun in nouns), *things.split()]
    return (
        Field("id", "Id", "text", ",".join(ids), "Unique. 007 stays 007."),
        Field("name", "Name", "text", ",".join([*names, "title,label,description,address,street address,nom,nombre"])),
    )


def _minutes(name: str, label: str, aliases: str, hint: str = "", *, unlimited: bool = False) -> Field:
    return Field(name, label, "minutes", aliases, hint, _MINUTES_PER, unlimited)


def _clock_names(words: str) -> str:
    owners = ("", "order ", "window ", "time window ", "tw ", "delivery ", "vehicle ", "shift ", "time ")
    return ",".join(f"{owner}{word}{end}" for word in words.split() for owner in owners for end in ("", " time"))


_EARLIEST = _clock_names("open opening earliest ready start from begin") + ",not before,earliest arrival,von"
_LATEST = _clock_names("close closing latest due end until to") + ",due date,deadline,not after,latest arrival,bis"
_PLACE = (
    Field("lat", "Latitude", "degrees", "gps lat,geo lat,breitengrad,breite,latitud", "In degrees, like 52.3702."),
    Field("lon", "Longitude", "degrees", "lng,long,gps lon,geo lon,längengrad,länge,longitud", "West is negative."),
    Field("position", "Latitude, longitude", "position", "lat lng,lat lon,lat long,coordinates,gps", extra=True),
    Field("x", "x", "number", "x coord,x coordinate,easting", "On a flat map, instead of degrees.", KM_PER),
    Field("y", "y", "number", "y coord,y coordinate,northing", "On a flat map, instead of degrees.", KM_PER),
    Field("opens", "Opens", "clock", _EARLIEST, "Like 08:00. Empty: from midnight."),
    Field("closes", "Closes", "clock", _LATEST, "Like 17:00, or 02:00+1 past midnight. Empty: never.", unlimited=True),
    Field("window", "Time window", "window", "delivery window,time slot,slot,opening hours,zeitfenster", extra=True),
)
_LATE = Field(
    "late_cost_per_min",
    "Cost per minute late",
    "number",
    "late cost,lateness cost,late penalty",
    "Empty: being late is not allowed.",
    unlimited=True,
)
_PRICE = Field("price_per_kwh", "Price per kWh", "number", "price,energy price,electricity price,cost per kwh,tariff")
_CURVE = Field(
    "curve",
    "Charging power",
    "curve",
    "charging curve,power,kw,max power,charge power,max charging power",
    "In kW: one number, or steps by battery level like 0% = 100; 80% = 35.",
)

CUSTOMERS = Part(
    "customers",
    "Customers",
    "customer",
    Customer,
    limits.MAX_CUSTOMERS,
    "stops,orders,deliveries,jobs,visits",
    (
        *_identity("customer cust client kunde company stop location site recipient", "order job delivery"),
        *_PLACE,
        Field(
            "demand",
            "Demand",
            "number",
            "load,quantity,qty,weight,parcels,packages,pallets,boxes,units,volume,amount,size,kg,menge,gewicht,poids",
            "In the same unit as the vehicles' capacity.",
        ),
        _minutes(
            "service_min",
            "Service time",
            "service,service duration,duration,stop time,stop duration,time on site,dwell time,unloading time,dauer,"
            "minutes,mins,minutes on site,on site,time at stop,minutes at stop,stay,visit duration,handling time,"
            "servicezeit,standzeit",
            "Minutes spent at the stop.",
        ),
        _LATE,
        Field("skip_cost", "Cost of skipping", "number", "drop penalty", "Empty: must be served.", unlimited=True),
    ),
    asked=("service_min", "demand", "opens", "closes", "late_cost_per_min"),
)
DEPOTS = Part(
    "depots",
    "Depots",
    "depot",
    Depot,
    limits.MAX_DEPOTS,
    "depot,warehouses,hubs",
    (*_identity("depot warehouse hub location site"), *_PLACE, _LATE, _PRICE),
    asked=("opens", "closes", "price_per_kwh"),
)
VEHICLES = Part(
    "vehicle_types",
    "Vehicles",
    "vehicle type",
    VehicleType,
    limits.MAX_VEHICLE_TYPES,
    "fleet,vans,trucks",
    (
        _identity("vehicle van truck")[0].also("registration,plate,licence plate,license plate"),
        _identity("vehicle van truck")[1].also("vehicle type,model,type"),
        Field("depot", "Depot", "text", "depot id,assigned depot,home depot,base,start depot", "A depot's id."),
        Field(
            "count",
            "How many",
            "whole",
            "quantity,qty,vehicles,number of vehicles,available",
            "Empty: as many as needed.",
            unlimited=True,
        ),
        Field(
            "capacity", "Capacity", "number", "vehicle capacity,payload,max load", "Empty: no limit.", unlimited=True
        ),
        Field("battery_kwh", "Battery", "number", "battery capacity,battery size,kwh", units={"kWh": 1.0, "Wh": 0.001}),
        Field(
            "kwh_per_km",
            "Consumption",
            "number",
            "energy consumption,energy use,consumption rate",
            units={"kWh/km": 1.0, "Wh/km": 0.001, "kWh/100 km": 0.01, "kWh/mi": 1 / KM_PER["mi"]},
        ),
        Field("min_soc", "Lowest battery level", "share", "reserve,min charge,min battery", "Like 10%."),
        Field("max_soc", "Highest battery level", "share", "max charge,max battery,charge limit", "Like 90%."),
        Field("start_soc", "Battery level at start", "share", "initial soc,start charge", "Empty: the highest."),
        _CURVE,
        Field("shift_start", "Shift starts", "clock", _EARLIEST, "Like 07:00.", unlimited=True),
        Field("shift_end", "Shift ends", "clock", _LATEST, "Like 16:30.", unlimited=True),
        _minutes("max_route_min", "Longest route", "max time,max duration,max route time,max route", unlimited=True),
        Field("fixed_cost", "Cost per day", "number", "daily cost,vehicle cost", "For each vehicle that is used."),
        Field("cost_per_km", "Cost per km", "number", "distance cost,km cost", "Without the energy."),
        Field("cost_per_hour", "Cost per hour", "number", "wage,hourly cost,hourly rate,driver cost"),
    ),
    required=("depot", "battery_kwh", "kwh_per_km"),
    asked=("count", "min_soc", "max_soc", "curve", "fixed_cost", "cost_per_km", "cost_per_hour"),
)
CHARGER_TYPES = Part(
    "charger_types",
    "Charger types",
    "charger type",
    ChargerType,
    limits.MAX_CHARGER_TYPES,
    "",
    (
        *_identity("charger type"),
        _CURVE,
        Field("swap", "Battery swap", "flag", hint="yes or no"),
        _minutes("setup_min", "Setup time", "setup", "Minutes to plug in and pay, or to swap."),
        _PRICE,
        Field("session_fee", "Fee per session", "number", "fee,connection fee"),
    ),
)
QUEUE_PROFILES = Part(
    "queue_profiles",
    "Queue profiles",
    "queue profile",
    QueueProfile,
    limits.MAX_QUEUE_PROFILES,
    "queues",
    (
        *_identity("profile queue"),
        _minutes("mean_service_min", "Mean session", "session length", "Minutes that other drivers hold a plug."),
        Field("arrivals_per_hour", "Arrivals per hour", "rates", "arrivals", "Like 00:00 = 0.5; 07:00 = 2; 19:00 = 1."),
    ),
    required=("mean_service_min", "arrivals_per_hour"),
)
STATIONS = Part(
    "stations",
    "Stations",
    "station",
    Station,
    limits.MAX_STATIONS,
    "chargers,charging stations,charge points",
    (
        replace(_identity("station site location")[0], hint="Repeat a station on one row for each type of charger."),
        _identity("station site location")[1],
        *_PLACE,
        Field("type", "Charger type", "text", "charger,chargers,chargers type", "A charger type's id."),
        Field("power_kw", "Power", "number", "kw,max power,rated power", units={"kW": 1.0, "W": 0.001}, extra=True),
        Field(
            "plugs",
            "Plugs",
            "whole",
            "number of plugs,connectors,ports,stalls,sockets,outlets,charge points,number of points",
            'Empty: 1. Or "unlimited".',
            unlimited=True,
        ),
        Field("slow_plugs", "Slow (AC) plugs", "whole", "ev level2 evse num,level 2,ac plugs,slow plugs", extra=True),
        Field("fast_plugs", "Fast (DC) plugs", "whole", "ev dc fast count,dc fast,dc plugs,fast plugs", extra=True),
        Field("slow_type", "Type of the slow plugs", "text", extra=True),
        Field("fast_type", "Type of the fast plugs", "text", extra=True),
        Field("queue", "Queue profile", "text", "profile", "A queue profile's id. Empty: no other traffic."),
        Field("traffic", "Public traffic", "text", hint="Sized to each station's plugs.", extra=True),
        replace(_PRICE, hint="Empty: the charger type's price."),
        Field("availability", "Availability", "share", "uptime,reliability", "The chance that it works, like 97%."),
        Field("build_cost", "Cost to build", "number", hint="Per day. Empty: it exists."),
        Field("status", "Status", "text", "status code,operational status", extra=True),
    ),
    asked=("traffic", "price_per_kwh"),
)

PLACE_LISTS = ("depots", "customers", "stations")
# A list refers only to lists before it.
PARTS = {part.name: part for part in (DEPOTS, CUSTOMERS, VEHICLES, CHARGER_TYPES, QUEUE_PROFILES, STATIONS)}
