"""The columns that each list can have."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from solver.formats.lists import names
from solver.model import ChargerType, Customer, Depot, QueueProfile, Station, VehicleType, limits
from solver.model.scenario import Row

Kind = Literal[
    "text",
    "number",
    "whole",
    "share",
    "minutes",
    "clock",
    "window",
    "periods",
    "degrees",
    "position",
    "flag",
    "tags",
    "numbers",
    "curve",
    "rates",
]

ADDRESS_PARTS = ("street", "house_number", "address_2", "postcode", "town")
# The columns that only tables have, and the fields of the model that they give.
GIVES = {
    "position": ("lat", "lon"),
    "window": ("opens", "closes", "closed"),
    "window_2": ("closed",),
    "opens_2": ("closed",),
    "closed_from": ("closed",),
    "shift": ("shift_start", "shift_end"),
    "break_window": ("break_opens", "break_closes"),
    "break_ends": ("break_closes", "break_min"),
    "cost_per_mile": ("cost_per_km",),
    "range_km": ("kwh_per_km",),
    "unit_demand": ("demand",),
    **dict.fromkeys(ADDRESS_PARTS, ("address",)),
}
KM_PER = {"km": 1.0, "m": 0.001, "mi": 1.609344}
_MINUTES_PER = {"min": 1.0, "s": 1 / 60, "h": 60.0, "day": 1440.0}
_METRES_PER = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_TONNES_PER = {"t": 1.0, "kg": 0.001, "lb": 0.00045359237}
_KW_PER = {"kW": 1.0, "W": 0.001, "MW": 1000.0}
# Distance per energy is the inverse of consumption: these factors give km per kWh.
INVERSE_UNITS = {"km/kWh": 1.0, "mi/kWh": KM_PER["mi"]}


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

    @cached_property
    def headers(self) -> list[str]:
        return [name for each in self.fields for name in each.names]

    @property
    def is_places(self) -> bool:
        return self.name in PLACE_LISTS

    def field(self, name: str) -> Field:
        return next(each for each in self.fields if each.name == name)


def _fields(aliases: Mapping[str, str], *fields: Field) -> tuple[Field, ...]:
    return tuple(replace(each, aliases=aliases.get(each.name, "")) for each in fields)


def _minutes(name: str, label: str, hint: str = "", *, unlimited: bool = False) -> Field:
    return Field(name, label, "minutes", hint=hint, units=_MINUTES_PER, unlimited=unlimited)


def _extra(name: str, label: str, kind: Kind = "text") -> Field:
    return Field(name, label, kind, extra=True)


_ID = Field("id", "Id", "text", hint="Unique. 007 stays 007.")
_NAME = Field("name", "Name", "text")
_STATUS = _extra("status", "Status")
_PLACE = (
    Field("lat", "Latitude", "degrees", hint="In degrees, like 52.3702."),
    Field("lon", "Longitude", "degrees", hint="West is negative."),
    _extra("position", "Latitude, longitude", "position"),
    Field("x", "x", "number", hint="On a flat map, instead of degrees.", units=KM_PER),
    Field("y", "y", "number", hint="On a flat map, instead of degrees.", units=KM_PER),
    Field("opens", "Opens", "clock", hint="Like 08:00. Empty: from midnight."),
    Field("closes", "Closes", "clock", hint="Like 17:00, or 02:00+1 past midnight. Empty: never.", unlimited=True),
    _extra("window", "Time window", "window"),
)
_ADDRESS = (
    Field("address", "Address", "text"),
    _extra("street", "Street"),
    _extra("house_number", "House number"),
    _extra("address_2", "Second address line"),
    _extra("postcode", "Postcode"),
    _extra("town", "Town"),
)
_LATE = Field(
    "late_cost_per_min", "Cost per minute late", "number", hint="Empty: being late is not allowed.", unlimited=True
)
_PRICE = Field("price_per_kwh", "Price per kWh", "number")
_CURVE = Field(
    "curve", "Charging power", "curve", hint="In kW: one number, or steps by battery level like 0% = 100; 80% = 35."
)
_CONNECTORS = Field("connectors", "Connectors", "tags", hint="Like CCS; Type 2. Empty: fits all.", unlimited=True)

CUSTOMERS = Part(
    "customers",
    "Customers",
    "customer",
    Customer,
    limits.MAX_CUSTOMERS,
    "stops,orders,deliveries,jobs,visits",
    _fields(
        names.CUSTOMERS,
        _ID,
        _NAME,
        *_PLACE,
        Field("demand", "Demand", "number", hint="In the same unit as the vehicles' capacity."),
        _minutes("service_min", "Service time", "Minutes spent at the stop."),
        _LATE,
        Field("skip_cost", "Cost of skipping", "number", hint="Empty: must be served.", unlimited=True),
        *_ADDRESS,
        Field("phone", "Phone", "text"),
        Field("notes", "Notes", "text", hint="For the driver."),
        Field("volume", "Volume", "number", hint="In the same unit as the vehicles' volume capacity."),
        Field("pickup", "Pickup", "number", hint="Taken back to the depot, in the unit of the demand."),
        Field("pickup_volume", "Pickup volume", "number"),
        Field("needs", "Needs", "tags", hint="Skills that the vehicle must have, like cold; tail lift."),
        Field("closed", "Closed", "periods", hint="Like 12:00-13:00; 15:00-15:30."),
        Field("ready", "Goods ready at", "clock", hint="When the order can leave the depot."),
        _minutes("parking_min", "Parking time", "Minutes, once for all orders at one address."),
        _extra("window_2", "Second time window", "window"),
        _extra("opens_2", "Opens again", "clock"),
        _extra("closes_2", "Closes again", "clock"),
        _extra("closed_from", "Closed from", "clock"),
        _extra("closed_until", "Closed until", "clock"),
        _extra("day", "Day"),
        _STATUS,
        _extra("row_type", "Delivery or pickup"),
        _extra("item", "Line item"),
        _extra("unit_demand", "Unit weight", "number"),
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
    _fields(
        names.DEPOTS,
        _ID,
        _NAME,
        *_PLACE,
        _LATE,
        _PRICE,
        *_ADDRESS,
        _minutes("reload_min", "Reload time", "Minutes between two trips."),
        _STATUS,
    ),
    asked=("opens", "closes", "price_per_kwh"),
)
VEHICLES = Part(
    "vehicle_types",
    "Vehicles",
    "vehicle type",
    VehicleType,
    limits.MAX_VEHICLE_TYPES,
    "fleet,vans,trucks",
    _fields(
        names.VEHICLES,
        _ID,
        _NAME,
        Field("depot", "Depot", "text", hint="A depot's id."),
        Field("count", "How many", "whole", hint="Empty: as many as needed.", unlimited=True),
        Field("capacity", "Capacity", "number", hint="Empty: no limit.", unlimited=True),
        Field("battery_kwh", "Battery", "number", units={"kWh": 1.0, "Wh": 0.001, "MWh": 1000.0}),
        Field(
            "kwh_per_km",
            "Consumption",
            "number",
            units={
                "kWh/km": 1.0,
                "Wh/km": 0.001,
                "kWh/100 km": 0.01,
                "kWh/mi": 1 / KM_PER["mi"],
                "Wh/mi": 0.001 / KM_PER["mi"],
                "kWh/100 mi": 0.01 / KM_PER["mi"],
                **INVERSE_UNITS,
            },
        ),
        Field("min_soc", "Lowest battery level", "share", hint="Like 10%."),
        Field("max_soc", "Highest battery level", "share", hint="Like 90%."),
        Field("start_soc", "Battery level at start", "share", hint="Empty: the highest."),
        _CURVE,
        Field("shift_start", "Shift starts", "clock", hint="Like 07:00.", unlimited=True),
        Field("shift_end", "Shift ends", "clock", hint="Like 16:30.", unlimited=True),
        _minutes("max_route_min", "Longest route", unlimited=True),
        Field("fixed_cost", "Cost per day", "number", hint="For each vehicle that is used."),
        Field("cost_per_km", "Cost per km", "number", hint="Without the energy."),
        Field("cost_per_hour", "Cost per hour", "number"),
        Field("driver", "Driver", "text"),
        Field("volume_capacity", "Volume capacity", "number", hint="Empty: no limit.", unlimited=True),
        Field("skills", "Skills", "tags", hint="What customers may need, like cold; tail lift."),
        _CONNECTORS,
        Field("max_ac_kw", "AC limit", "number", hint="Of its own charger.", units=_KW_PER, unlimited=True),
        Field("max_trips", "Most trips", "whole", hint='Empty: 1. Or "unlimited".', unlimited=True),
        Field("returns", "Returns", "flag", hint="no: the route ends at its last stop."),
        Field("end_depot", "End depot", "text", hint="Empty: its own."),
        Field("end_soc", "Battery level at end", "share", hint="At least this, like 30%."),
        _minutes("break_min", "Break", "Its length. Empty: no break."),
        Field("break_opens", "Break begins from", "clock", hint="Like 11:30."),
        Field("break_closes", "Break begins by", "clock", hint="Like 13:30.", unlimited=True),
        Field("height_m", "Height", "number", hint="For low bridges.", units=_METRES_PER),
        Field("weight_t", "Gross weight", "number", hint="For weight limits.", units=_TONNES_PER),
        _extra("break_ends", "Break ends", "clock"),
        _extra("break_window", "Break window", "window"),
        _extra("cost_per_mile", "Cost per mile", "number"),
        _extra("shift", "Shift", "window"),
        Field("range_km", "Range", "number", units=KM_PER, extra=True),
        _STATUS,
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
    _fields(
        names.CHARGER_TYPES,
        _ID,
        _NAME,
        _CURVE,
        Field("swap", "Battery swap", "flag", hint="yes or no"),
        _minutes("setup_min", "Setup time", "Minutes to plug in and pay, or to swap."),
        _PRICE,
        Field("session_fee", "Fee per session", "number"),
        _CONNECTORS,
        Field("ac", "AC", "flag", hint="yes: the vehicle's AC limit applies."),
    ),
)
QUEUE_PROFILES = Part(
    "queue_profiles",
    "Queue profiles",
    "queue profile",
    QueueProfile,
    limits.MAX_QUEUE_PROFILES,
    "queues",
    _fields(
        names.QUEUE_PROFILES,
        _ID,
        _NAME,
        _minutes("mean_service_min", "Mean session", "Minutes that other drivers hold a plug."),
        Field("arrivals_per_hour", "Arrivals per hour", "rates", hint="Like 00:00 = 0.5; 07:00 = 2; 19:00 = 1."),
        Field("max_waiting", "Most waiting", "whole", hint="Others drive on. Empty: no limit.", unlimited=True),
        Field("session_minutes", "Session lengths", "numbers", hint="Equally likely minutes, like 20; 35; 60."),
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
    _fields(
        names.STATIONS,
        replace(_ID, hint="Repeat a station on one row for each type of charger."),
        _NAME,
        *_PLACE,
        Field("type", "Charger type", "text", hint="A charger type's id."),
        Field("power_kw", "Power", "number", units=_KW_PER, extra=True),
        Field("plugs", "Plugs", "whole", hint='Empty: 1. Or "unlimited".', unlimited=True),
        _extra("connector", "Kinds of connector"),
        _extra("current", "AC or DC"),
        _extra("slow_plugs", "Slow (AC) plugs", "whole"),
        _extra("fast_plugs", "Fast (DC) plugs", "whole"),
        _extra("slow_type", "Type of the slow plugs"),
        _extra("fast_type", "Type of the fast plugs"),
        Field("queue", "Queue profile", "text", hint="A queue profile's id. Empty: no other traffic."),
        Field("traffic", "Public traffic", "text", hint="Sized to each station's plugs.", extra=True),
        replace(_PRICE, hint="Empty: the charger type's price."),
        Field("availability", "Availability", "share", hint="The chance that it works, like 97%."),
        Field("build_cost", "Cost to build", "number", hint="Per day. Empty: it exists."),
        *_ADDRESS,
        _STATUS,
        _extra("access", "Access"),
    ),
    asked=("traffic", "price_per_kwh"),
)

PLACE_LISTS = ("depots", "customers", "stations")
# A list refers only to lists before it.
PARTS = {part.name: part for part in (DEPOTS, CUSTOMERS, VEHICLES, CHARGER_TYPES, QUEUE_PROFILES, STATIONS)}
