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
    listed_if_used: tuple[str, ...] = ()  # Those of them that are left out until any row has a value.

    @property
    def is_place(self) -> bool:
        return issubclass(self.row_class, model.Place)

    @property
    def searched(self) -> tuple[str, ...]:
        return ("key", "name", *(name for name in ("address", "driver") if name in self.row_class.model_fields))

    def identity(self, position: tuple[Column, ...]) -> tuple[Column, ...]:
        return (ID, NAME, *(position if self.is_place else ()))

    @property
    def shared_columns(self) -> tuple[Column, ...]:
        """Those that many rows can be given at once. For stations, this includes their chargers' own."""
        own = flatten(self.groups)
        parts = [part for column in own if column.kind == "chargers" for part in column.parts if part.name != "type"]
        return (*(column for column in own if column.kind != "chargers"), *parts)

    def columns(self, scenario: Scenario) -> tuple[Column, ...]:
        by_name = {column.name: column for column in flatten(self.groups)}
        rows = getattr(scenario, self.name)
        defaults = {name: rows.model._meta.get_field(name).get_default() for name in self.listed_if_used}
        unused = {name for name, default in defaults.items() if not rows.exclude(**{name: default}).exists()}
        listed = (by_name[name] for name in self.listed if name not in unused)
        return (*self.identity(position_columns(scenario)), *listed)


def flatten(groups: Groups) -> tuple[Column, ...]:
    return tuple(column for group in groups.values() for column in group)


def _rare(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, rare=True) for column in columns)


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
_LATE = Column("late_cost_per_min", "Late cost", unit="{money} per min", empty="never late")
_PRICE = Column("price_per_kwh", "Price", unit="{money} per kWh")
_ADDRESS = Column("address", "Address", "text")
_CONNECTORS = Column("connectors", "Connectors", "tags", empty="any")
_CURVE = Column(
    "curve",
    "Power by battery level",
    "steps",
    empty="none",
    parts=(Column("level", "From level", "percent", "%"), Column("kw", "Power", unit="kW")),
)
COUNT = Column("count", "Vehicles", empty="as needed")
CAPACITY = Column("capacity", "Capacity", unit="{load}", empty="no limit", help="In the unit of the customers' demand.")
PLUGS = Column("plugs", "Plugs", empty="unlimited")

_DEPOTS = {
    "Address": (_ADDRESS,),
    "Hours and prices": (
        OPENS,
        CLOSES,
        replace(_LATE, help="With a cost, vehicles may return after closing time or the end of their shift."),
        replace(_PRICE, help="For recharging overnight."),
        Column("reload_min", "Reloading", "duration", "min", help="Between two trips of one vehicle."),
    ),
}
_CUSTOMERS = {
    "Address": (_ADDRESS,),
    "Delivery": (
        Column("demand", "Demand", unit="{load}", help="In the unit of the vehicles' capacity."),
        Column("service_min", "Service", "duration", "min", help="How long the visit takes."),
        replace(OPENS, help="The earliest start of the visit."),
        replace(CLOSES, help="The latest start. After midnight, write 02:00+1."),
    ),
    "For the driver": _rare(Column("phone", "Phone", "text"), Column("notes", "Notes", "notes")),
    "Volume, pickups and special needs": _rare(
        Column("volume", "Volume", unit="{volume}", help="Of the delivery."),
        Column("needs", "Needs", "tags", help="Like: cold, tail lift. Only a vehicle that offers them all may come."),
        Column("pickup", "Pickup", unit="{load}", help="The load that goes back to the depot."),
        Column("pickup_volume", "Pickup volume", unit="{volume}"),
    ),
    "Parking, closed periods and late goods": _rare(
        Column("parking_min", "Parking", "duration", "min", help="Orders at one address park once."),
        Column("ready", "Goods ready at", "clock", help="They cannot leave the depot before then."),
        Column(
            "closed",
            "Closed",
            "steps",
            help="Such as for lunch. No visit begins in these periods.",
            parts=(Column("start", "From", "clock"), Column("end", "Until", "clock")),
        ),
    ),
    "Being late or left out": _rare(
        replace(_LATE, help="With a cost, a plan may be late here and pay for it."),
        Column("skip_cost", "Skip cost", "number", "{money}", "must serve", "With a cost, a plan may leave it out."),
    ),
}
_STATIONS = {
    "Address": (_ADDRESS,),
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
                Column("build_cost", "Build cost", unit="{money} per day", empty="exists"),
            ),
        ),
    ),
}
_VEHICLE_TYPES = {
    "Fleet": (
        Column("depot", "Depot", "choice", refers_to="depots"),
        replace(COUNT, help="1 makes this row one particular van."),
        Column("driver", "Driver", "text", help="Shown on its route and its sheet."),
        CAPACITY,
    ),
    "Battery and range": (
        Column("battery_kwh", "Battery", unit="kWh"),
        Column("kwh_per_km", "Consumption", unit="kWh/{distance}", help="0 for a vehicle that never charges."),
        Column("min_soc", "Lowest level", "percent", "%", help="The reserve on every arrival."),
        Column("max_soc", "Highest level", "percent", "%", help="Charging stops here."),
        Column("start_soc", "Level at departure", "percent", "%", "the highest"),
    ),
    "Working hours": (
        Column("shift_start", "Shift starts", "clock", empty="depot opens"),
        Column("shift_end", "Shift ends", "clock", empty="depot closes", help=CLOSES.help),
        Column("max_route_min", "Longest route", "duration", "min", "no limit", "Like 480, or 8 h."),
    ),
    "Costs": (
        Column("fixed_cost", "Fixed cost", unit="{money} per day", help="For each vehicle that goes out."),
        Column("cost_per_km", "Distance cost", unit="{money} per {distance}", help="Without energy."),
        Column("cost_per_hour", "Wage", unit="{money} per hour", help="From departure to return."),
    ),
    "Charging curve": (replace(_CURVE, help="The most it accepts. With no lines, it takes what a charger gives."),),
    "The driver's break": _rare(
        Column("break_min", "Break", "duration", "min", help="Paid. The van can charge meanwhile."),
        Column("break_opens", "Earliest start", "clock"),
        Column("break_closes", "Latest start", "clock", empty="no break", help="A route over by then needs none."),
    ),
    "Second trips and the end of the day": _rare(
        Column("max_trips", "Trips a day", empty="no limit", usual=1, help="Between them it reloads at its depot."),
        Column("end_soc", "Level at the end", "percent", "%", help="The least that it must end the day with."),
        Column("end_depot", "Ends at", "choice", empty="its own depot", refers_to="depots"),
        Column("returns", "Drives to a depot at the end", "flag", usual=True, help="If not, it ends at its last stop."),
    ),
    "Size, equipment and connectors": _rare(
        Column("volume_capacity", "Volume capacity", unit="{volume}", empty="no limit"),
        Column("skills", "Offers", "tags", help="Like: cold, tail lift. What customers may need."),
        replace(_CONNECTORS, help="Like: CCS, Type 2. It uses only chargers that have one of them."),
        Column("max_ac_kw", "AC limit", unit="kW", empty="no limit", help="The most it takes from an AC charger."),
        Column("height_m", "Height", unit="m", empty="2 m", help="By road, all vehicles keep to the tallest's roads."),
        Column("weight_t", "Gross weight", unit="t", empty="2 t", help="Fully loaded, in tonnes, like 3.5."),
    ),
}
_CHARGER_TYPES = {
    "Each stop": (
        Column("setup_min", "Setup", "duration", "min", help="Parking, plugging in and paying."),
        _PRICE,
        Column("session_fee", "Fee", unit="{money} per stop"),
        Column("swap", "Battery swap", "flag", help="Fills the battery in the setup time, and needs no curve."),
    ),
    "Charging curve": (replace(_CURVE, help="The most it gives. Each power holds until the next line's level."),),
    "Connectors and AC": _rare(
        replace(_CONNECTORS, help="Like: CCS, CHAdeMO."),
        Column("ac", "Alternating current (AC)", "flag", help="Each vehicle's own AC limit then caps the power."),
    ),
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
    ),
    "Giving up, and real session lengths": _rare(
        Column(
            "max_waiting",
            "Longest queue",
            unit="vehicles",
            empty="no limit",
            help="Other drivers who find this many waiting drive on. Yours always join.",
        ),
        Column(
            "session_minutes",
            "Session lengths",
            "numbers",
            empty="random around the average",
            help="Minutes, with spaces between them. The simulation draws from these; plans use the average.",
        ),
    ),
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
            listed=(
                *("address", "demand", "volume", "pickup", "needs", "ready"),
                *("service_min", "opens", "closes", "closed", "late_cost_per_min", "skip_cost"),
            ),
            listed_if_used=("address", "volume", "pickup", "needs", "ready", "closed"),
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
            listed=("address", "opens", "closes", "chargers"),
            listed_if_used=("address",),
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
            listed=("address", "opens", "closes", "late_cost_per_min", "price_per_kwh", "reload_min"),
            listed_if_used=("address", "reload_min"),
        ),
        Table(
            name="vehicle_types",
            title="Vehicle types",
            noun="vehicle type",
            icon="truck",
            purpose="A row for each van and its driver, or one for several alike.",
            row_class=model.VehicleType,
            id_prefix="V",
            groups=_VEHICLE_TYPES,
            listed=(
                *("driver", "depot", "count", "capacity", "skills", "battery_kwh", "kwh_per_km"),
                *("max_trips", "break_min", "fixed_cost", "cost_per_km", "cost_per_hour"),
            ),
            listed_if_used=("skills", "max_trips", "break_min"),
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
            listed=("curve", "connectors", "swap", "setup_min", "price_per_kwh", "session_fee"),
            listed_if_used=("connectors",),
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

CURRENCY = Column("currency", "Currency", "text", help="Three letters, like EUR. Nothing is converted.")
LOAD_UNIT = Column("load_unit", "Loads are in", "text", help="Like kg, parcels or pallets.")

SETTINGS: Groups = {
    "Scenario": (
        NAME,
        Column("date", "Day", "date", help="Shown on plans and drivers' sheets."),
        CURRENCY,
        LOAD_UNIT,
        Column("volume_unit", "Volumes are in", "text", help="Like m³, if orders have a volume too."),
    ),
    "Travel": (
        Column(
            "metric", "Distances from", "choice", choices=METRICS, help="A new matrix starts from today's distances."
        ),
        Column("speed_kmh", "Average speed", unit="{speed}", help="Unless a matrix gives driving times."),
        Column("detour_factor", "Detour factor", help="Road distance over straight-line distance. Often about 1.3."),
        Column(
            "traffic",
            "Rush hours",
            "rush",
            empty="none",
            help="Periods in which driving takes longer. Plans avoid them where that pays.",
            parts=(
                Column("start", "From", "clock"),
                Column("end", "Until", "clock", empty="midnight"),
                Column("longer", "Longer by", "percent", "%"),
            ),
        ),
    ),
    "Routes": (
        Column("objective", "Aim for", "choice", choices=OBJECTIVES),
        Column(
            "flexible_start", "The plan picks departure times", "flag", help="Otherwise all leave when they first may."
        ),
    ),
    "Charging": (
        Column(
            "charge_during_work",
            "Vans charge while they are unloaded or reloaded",
            "flag",
            help="Where a charger stands at the customer or the depot. They can always charge during a break.",
        ),
        Column(
            "share_plugs",
            "Book our vans onto plugs",
            "flag",
            help="A charger with no public traffic then never holds more vans than it has plugs.",
        ),
    ),
    "Limits on charging": _rare(
        Column("charging", "At each stop, charge", "choice", choices=CHARGING, usual="partial"),
        Column("fixed_share", "Fixed share", "percent", "%", "not used", "Of the battery, if the share is fixed."),
        Column("max_stations_in_a_row", "Stations in a row", empty="no limit", help="With no customer between them."),
    ),
    "How queues are planned for": _rare(
        Column(
            "wait_model",
            "Plan with",
            "choice",
            choices=WAIT_MODELS,
            usual="transient",
            help="The long-run wait overstates short rush hours. The simulation always has queues.",
        ),
        Column("day_minutes", "Traffic repeats after", "duration", "min", usual=1440, help="1440 is a day."),
    ),
}
