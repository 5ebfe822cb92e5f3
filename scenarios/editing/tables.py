"""The six lists and the settings: their fields in a planner's words, and how pages group them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from scenarios.editing.columns import Column
from scenarios.models import Scenario
from scenarios.models.scenario import CHARGING, METRICS, OBJECTIVES, WAIT_MODELS
from solver import model
from solver.model.scenario import Row

Groups = Mapping[str, tuple[Column, ...]]


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    noun: str
    icon: str
    purpose: str
    row_class: type[Row]
    id_prefix: str
    groups: Groups
    listed: tuple[str, ...]  # The table's columns after id, name and position.

    @property
    def is_place(self) -> bool:
        return issubclass(self.row_class, model.Place)

    def identity(self, position: tuple[Column, ...]) -> tuple[Column, ...]:
        return (ID, NAME, *(position if self.is_place else ()))

    @property
    def shared_columns(self) -> tuple[Column, ...]:
        """Those that many rows can be given at once. For stations, this includes their chargers' own."""
        own = flatten(self.groups)
        parts = [part for column in own if column.kind == "chargers" for part in column.parts if part.name != "type"]
        return (*(column for column in own if column.kind != "chargers"), *parts)

    def columns(self, position: tuple[Column, ...]) -> tuple[Column, ...]:
        by_name = {column.name: column for column in flatten(self.groups)}
        return (*self.identity(position), *(by_name[name] for name in self.listed))


def flatten(groups: Groups) -> tuple[Column, ...]:
    return tuple(column for group in groups.values() for column in group)


ID = Column("id", "Id", "text")
NAME = Column("name", "Name", "text")
GLOBE = (Column("lat", "Latitude"), Column("lon", "Longitude"))
PLANE = (Column("x", "x", unit="km"), Column("y", "y", unit="km"))


def position_columns(scenario: Scenario) -> tuple[Column, ...]:
    """The pair of coordinates that this scenario's map is drawn from."""
    if scenario.metric == "matrix":
        return PLANE if scenario.depots.filter(lat=None).exclude(x=None).exists() else GLOBE
    return GLOBE if scenario.metric == "great_circle" else PLANE


OPENS = Column("opens", "Opens", "clock")
CLOSES = Column("closes", "Closes", "clock", empty="never", help="After midnight, write 02:00+1.")
_LATE = Column("late_cost_per_min", "Late cost", unit="per min", empty="never late")
_PRICE = Column("price_per_kwh", "Price", unit="per kWh")
_CURVE = Column(
    "curve",
    "Power by battery level",
    "steps",
    empty="none",
    parts=(Column("level", "From level", "percent", "%"), Column("kw", "Power", unit="kW")),
)
COUNT = Column("count", "Vehicles", empty="as needed")
CAPACITY = Column("capacity", "Capacity", empty="no limit", help="In the unit of the customers' demand.")
PLUGS = Column("plugs", "Plugs", empty="unlimited")

_DEPOTS = {
    "Hours and prices": (
        OPENS,
        CLOSES,
        replace(_LATE, help="With a cost, vehicles may return after closing time or the end of their shift."),
        replace(_PRICE, help="For recharging overnight."),
    )
}
_CUSTOMERS = {
    "Delivery": (
        Column("demand", "Demand", help="In the unit of the vehicles' capacity."),
        Column("service_min", "Service", "duration", "min", help="How long the visit takes."),
        replace(OPENS, help="The earliest start of the visit."),
        replace(CLOSES, help="The latest start. After midnight, write 02:00+1."),
        replace(_LATE, help="With a cost, a plan may be late here and pay for it."),
        Column("skip_cost", "Skip cost", empty="must serve", help="With a cost, a plan may leave this customer out."),
    )
}
_STATIONS = {
    "Hours": (OPENS, CLOSES),
    "Chargers": (
        Column(
            "chargers",
            "Chargers",
            "chargers",
            help="One line for each type. A build cost marks a candidate: a plan decides whether to build it.",
            parts=(
                Column("type", "Type", "choice", refers_to="charger_types"),
                PLUGS,
                Column("queue", "Public traffic", "choice", empty="none", refers_to="queue_profiles"),
                replace(_PRICE, empty="the type's"),
                Column("availability", "Works on", "percent", "% of days"),
                Column("build_cost", "Build cost", unit="per day", empty="exists"),
            ),
        ),
    ),
}
_VEHICLE_TYPES = {
    "Fleet": (Column("depot", "Depot", "choice", refers_to="depots"), COUNT, CAPACITY),
    "Battery and range": (
        Column("battery_kwh", "Battery", unit="kWh"),
        Column("kwh_per_km", "Consumption", unit="kWh/km", help="0 for a vehicle that never charges."),
        Column("min_soc", "Lowest level", "percent", "%", help="The reserve on every arrival."),
        Column("max_soc", "Highest level", "percent", "%", help="Charging stops here."),
        Column("start_soc", "Level at departure", "percent", "%", "the highest"),
    ),
    "Charging curve": (replace(_CURVE, help="The most it accepts. With no lines, it takes what a charger gives."),),
    "Working hours": (
        Column("shift_start", "Shift starts", "clock", empty="depot opens"),
        Column("shift_end", "Shift ends", "clock", empty="depot closes", help=CLOSES.help),
        Column("max_route_min", "Longest route", "duration", "min", "no limit", "Like 480, or 8 h."),
    ),
    "Costs": (
        Column("fixed_cost", "Fixed cost", unit="per day", help="For each vehicle that goes out."),
        Column("cost_per_km", "Distance cost", unit="per km", help="Without energy."),
        Column("cost_per_hour", "Wage", unit="per hour", help="From departure to return."),
    ),
}
_CHARGER_TYPES = {
    "Each stop": (
        Column("setup_min", "Setup", "duration", "min", help="Parking, plugging in and paying."),
        _PRICE,
        Column("session_fee", "Fee", unit="per stop"),
        Column("swap", "Battery swap", "flag", help="Fills the battery in the setup time, and needs no curve."),
    ),
    "Charging curve": (replace(_CURVE, help="The most it gives. Each power holds until the next line's level."),),
}
_QUEUE_PROFILES = {
    "Other drivers": (
        Column("mean_service_min", "Average session", "duration", "min", help="How long each keeps a plug."),
        Column(
            "arrivals_per_hour",
            "Arrivals",
            "steps",
            help="At the whole charger, not for each plug. Each rate holds until the next line's time.",
            parts=(Column("start", "From", "clock"), Column("rate", "Vehicles", unit="per hour")),
        ),
    )
}

TABLES = {
    table.name: table
    for table in (
        Table(
            name="customers",
            title="Customers",
            noun="customer",
            icon="geo-alt",
            purpose="The stops to make, with their loads and time windows.",
            row_class=model.Customer,
            id_prefix="C",
            groups=_CUSTOMERS,
            listed=("demand", "service_min", "opens", "closes", "late_cost_per_min", "skip_cost"),
        ),
        Table(
            name="stations",
            title="Stations",
            noun="station",
            icon="ev-station",
            purpose="Where vehicles can charge on the road. Without any, each route must fit in one battery.",
            row_class=model.Station,
            id_prefix="S",
            groups=_STATIONS,
            listed=("opens", "closes", "chargers"),
        ),
        Table(
            name="depots",
            title="Depots",
            noun="depot",
            icon="house-door",
            purpose="Where routes start and end.",
            row_class=model.Depot,
            id_prefix="D",
            groups=_DEPOTS,
            listed=("opens", "closes", "late_cost_per_min", "price_per_kwh"),
        ),
        Table(
            name="vehicle_types",
            title="Vehicle types",
            noun="vehicle type",
            icon="truck",
            purpose="The fleet. Open a row for its battery window, charging curve and shift.",
            row_class=model.VehicleType,
            id_prefix="V",
            groups=_VEHICLE_TYPES,
            listed=(
                *("depot", "count", "capacity", "battery_kwh", "kwh_per_km"),
                *("fixed_cost", "cost_per_km", "cost_per_hour"),
            ),
        ),
        Table(
            name="charger_types",
            title="Charger types",
            noun="charger type",
            icon="lightning-charge",
            purpose="The power and tariff of the chargers that stations have.",
            row_class=model.ChargerType,
            id_prefix="T",
            groups=_CHARGER_TYPES,
            listed=("curve", "swap", "setup_min", "price_per_kwh", "session_fee"),
        ),
        Table(
            name="queue_profiles",
            title="Queue profiles",
            noun="queue profile",
            icon="hourglass-split",
            purpose="How many other drivers come to a charger through the day.",
            row_class=model.QueueProfile,
            id_prefix="Q",
            groups=_QUEUE_PROFILES,
            listed=("mean_service_min", "arrivals_per_hour"),
        ),
    )
}

SETTINGS: Groups = {
    "Scenario": (NAME,),
    "Travel": (
        Column(
            "metric", "Distances from", "choice", choices=METRICS, help="A new matrix starts from today's distances."
        ),
        Column("speed_kmh", "Average speed", unit="km/h", help="Unless a matrix gives driving times."),
        Column("detour_factor", "Detour factor", help="Road km for each straight-line km. Often about 1.3."),
    ),
    "Routes": (
        Column("objective", "Aim for", "choice", choices=OBJECTIVES),
        Column(
            "flexible_start", "The plan picks departure times", "flag", help="Otherwise all leave when they first may."
        ),
    ),
    "Charging": (
        Column("charging", "At each stop, charge", "choice", choices=CHARGING),
        Column("fixed_share", "Fixed share", "percent", "%", "not used", "Of the battery, if the share is fixed."),
        Column("max_stations_in_a_row", "Stations in a row", empty="no limit", help="With no customer between them."),
    ),
    "Queues": (
        Column(
            "wait_model",
            "Plan with",
            "choice",
            choices=WAIT_MODELS,
            help="The long-run wait overstates short rush hours. The simulation always has queues.",
        ),
        Column("day_minutes", "Traffic repeats after", "duration", "min", help="1440 is a day."),
    ),
}
