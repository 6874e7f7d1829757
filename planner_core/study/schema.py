"""Every input, described once. Checks, editors, templates and docs all read these records.

Stored studies and plans leave defaults out, so no default here may ever change.
"""

import hashlib
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

FORMAT = 1
DAY_MINUTES = 1440

Kind = Literal["ev", "bus"]
# Minutes after midnight. Files and drafts spell it as a time of day.
Clock = Annotated[int, Field(ge=0, le=DAY_MINUTES), "clock"]

# Far beyond any real study, and small enough to keep the solver's arithmetic sound.
MAX_MONEY = 1e12
MAX_PRICE = 1e8
MAX_KW = 1e7
# Three phases of 32 A at 400 V, the usual limit of a charging cable.
MOST_AC_KW = 22
# 80 A at 240 V, the most that SAE J1772 allows on a single phase.
MOST_SINGLE_PHASE_KW = 19.2


def about(label: str, help: str, unit: str = "", *, refers_to: str = "", **field: Any) -> Any:
    """A field with its label, help and unit; `refers_to` names the table that it points into."""
    extra: dict[str, Any] = {"unit": unit, "refers_to": refers_to}
    return Field(title=label, description=help, json_schema_extra=extra, **field)


def on_day(help: str = "The kind of day on which the row holds; blank for every day.") -> Any:
    return about("Day", help, default=None, refers_to="days")


def named_curve(label: str, help: str) -> Any:
    return about(label, help, default=None, refers_to="curves")


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True
    )


class Settings(Record):
    """How to plan."""

    format: int = about("Format", "Version of the study format.", default=FORMAT)
    name: str = about("Name", "Shown to people.", default="Untitled study")
    description: str = about("Description", "Where the data comes from.", default="")
    currency: str = about("Currency", "The sign shown with money.", default="$", max_length=5)
    step_minutes: Literal[60, 30, 15] = about(
        "Time step", "Shorter steps catch short stays, and take longer to plan.", "min", default=60
    )
    method: Literal["deterministic", "robust"] = about(
        "Method",
        "Deterministic plans for the expected day, within every hosting limit. Robust plans "
        "for the worst of the scenarios, and may overload a node at the penalty.",
        default="deterministic",
    )
    v2g: bool = about(
        "Vehicle-to-grid (V2G)",
        "Vehicles may discharge to serve other load at their node, or to export within its limit.",
        default=False,
    )
    penalty: float = about(
        "Shortfall penalty",
        "What one missing or overloading kWh is worth avoiding; not real money. The paper's M.",
        "money/kWh",
        default=10_000,
        ge=0,
        le=MAX_PRICE,
    )
    pv_weight: float = about(
        "Reward for using PV",
        "Extra worth given to a kWh of local PV; not real money. The paper's ω.",
        "money/kWh",
        default=0,
        ge=0,
        le=MAX_PRICE,
    )
    v2g_cost: float = about(
        "Battery wear",
        "Cost of each kWh that a vehicle discharges; the default is an assumption. The paper's γ.",
        "money/kWh",
        default=0.02,
        ge=0,
        le=MAX_PRICE,
    )
    gap: float = about(
        "Optimality gap",
        "Stop once the plan is proven this close to the best. 0.01 is 1%; 0 asks for the optimum.",
        "fraction",
        default=0.01,
        ge=0,
        lt=1,
    )
    time_limit_s: float | None = about(
        "Time limit", "Covers the whole solve; blank for none.", "s", default=None, gt=0
    )
    trip_energy_scale: float = about(
        "Route energy", "Multiplies every trip's energy.", "×", default=1, ge=0, le=100
    )
    cost_basis: Literal["single_day", "annual"] = about(
        "Cost basis",
        "Annual spreads the investment over its life and counts a year of operation. Single day "
        "adds one day of operation to the whole investment, as the paper does.",
        default="single_day",
    )
    discount_rate: float = about(
        "Discount rate",
        "For annual costs. 0.05 is 5% a year; the default is an assumption.",
        "fraction",
        default=0.05,
        ge=0,
        lt=1,
    )
    days_per_year: float = about(
        "Days a year",
        "How often the day occurs. Unused where the study lists kinds of day.",
        "days",
        default=365,
        gt=0,
        le=366,
    )
    works_life_years: float = about(
        "Life of site works",
        "Years over which site costs, hosting upgrades and reinforcements are spread; the default "
        "is an assumption.",
        "years",
        default=20,
        ge=0.1,
        le=200,
    )
    demand_charge_per_kw_month: float = about(
        "Demand charge",
        "On each node's highest import in each month.",
        "money/kW-month",
        default=0,
        ge=0,
        le=MAX_PRICE,
    )
    repeating_day: bool = about(
        "Repeating day",
        "The day is a cycle, so a night's stay runs through midnight. The plan chooses each "
        "starting charge and must regain it.",
        default=False,
    )
    voltage_min_pu: float = about(
        "Lowest voltage",
        "For the grid check. 0.95 is 5% under a node's nominal voltage.",
        "pu",
        default=0.95,
        ge=0.5,
        lt=1,
    )
    voltage_max_pu: float = about(
        "Highest voltage",
        "For the grid check. 1.05 is 5% over a node's nominal voltage.",
        "pu",
        default=1.05,
        gt=1,
        le=1.5,
    )
    charger_power_factor: float = about(
        "Chargers' power factor",
        "For the grid check; lagging. The default is an assumption.",
        default=0.98,
        ge=0.5,
        le=1,
    )
    lowest_load_share: float = about(
        "Lowest load",
        "For the grid check with most sun: the share of its base load that a node draws at most, "
        "unless its curve differs between kinds of day. The default is an assumption; 1 keeps "
        "the curve.",
        default=0.3,
        ge=0,
        le=1,
    )
    plugging: Literal["by_period", "by_stay"] = about(
        "Plugging",
        "By stay, a vehicle keeps its port until it leaves, and stays count by the minute. By "
        "period, a port may change hands in every period, as in the paper.",
        default="by_period",
    )
    pv_cost_per_kw: float | None = about(
        "PV cost",
        "Installed. Needed if any node has room for more PV.",
        "money/kW",
        default=None,
        ge=0,
        le=MAX_PRICE,
    )
    pv_life_years: float = about(
        "Life of PV",
        "For annual costs; the default is an assumption.",
        "years",
        default=25,
        ge=0.1,
        le=200,
    )
    pv_upkeep_per_kw_year: float = about(
        "PV upkeep", "Of new PV, for annual costs.", "money/kW-year", default=0, ge=0, le=MAX_PRICE
    )
    storage_cost_per_kwh: float | None = about(
        "Storage cost per kWh",
        "Installed, for each usable kWh. Needed if any node has room for storage.",
        "money/kWh",
        default=None,
        ge=0,
        le=MAX_PRICE,
    )
    storage_cost_per_kw: float | None = about(
        "Storage cost per kW",
        "Installed, for each kW at the grid side. Needed if any node has room for storage.",
        "money/kW",
        default=None,
        ge=0,
        le=MAX_PRICE,
    )
    storage_life_years: float = about(
        "Life of storage",
        "For annual costs; the default is an assumption.",
        "years",
        default=10,
        ge=0.1,
        le=200,
    )
    storage_efficiency: float = about(
        "Storage efficiency",
        "Share kept when charging, and again when discharging; the default is an assumption.",
        "fraction",
        default=0.95,
        ge=0.01,
        le=1,
    )
    diesel_price_per_l: float = about(
        "Diesel price",
        "For the comparison with diesel. The default is an assumption, in US dollars.",
        "money/litre",
        default=1,
        ge=0,
        le=MAX_PRICE,
    )
    diesel_bus_l_per_100km: float = about(
        "Diesel bus",
        "What the replaced bus burns. The default, 4.3 miles a US gallon, is an assumption.",
        "litres/100 km",
        default=55,
        ge=0,
        le=1000,
    )
    diesel_car_l_per_100km: float = about(
        "Diesel car",
        "What the replaced car burns; the default is an assumption.",
        "litres/100 km",
        default=6.5,
        ge=0,
        le=1000,
    )
    diesel_co2_kg_per_l: float = about(
        "CO₂ of diesel",
        "At the exhaust. The default is the US Energy Information Administration's 10.15 kg a "
        "gallon.",
        "kg/litre",
        default=2.68,
        ge=0,
        le=100,
    )
    grid_co2_kg_per_kwh: float = about(
        "CO₂ of the grid",
        "Of each kWh imported. The default is an assumption; grids range from near 0 to over 0.8.",
        "kg/kWh",
        default=0.4,
        ge=0,
        le=10,
    )
    bus_kwh_per_km: float = about(
        "Electric bus",
        "Gives the km of a bus that has a daily energy and no trips. The default is measured on "
        "12 m buses (Perugu et al., Energy 263, 2023).",
        "kWh/km",
        default=1.62,
        ge=0.01,
        le=100,
    )
    car_kwh_per_km: float = about(
        "Electric car",
        "Gives the km of an EV that has a daily energy and no trips; the default is an assumption.",
        "kWh/km",
        default=0.18,
        ge=0.01,
        le=100,
    )


# Only costs per km and the comparison with diesel read these, so changing them needs no new plan.
COMPARISON_SETTINGS = (
    *("diesel_price_per_l", "diesel_bus_l_per_100km", "diesel_car_l_per_100km"),
    *("diesel_co2_kg_per_l", "grid_co2_kg_per_kwh", "bus_kwh_per_km", "car_kwh_per_km"),
)
DESCRIPTIVE_SETTINGS = ("name", "description", *COMPARISON_SETTINGS)


class Node(Record):
    """A point of the network."""

    node: str = about("Node", "Its id, kept as typed.", min_length=1)
    role: Literal["source", "junction", "site", "depot"] = about(
        "Role",
        "Sources and junctions take no chargers. A site takes EV chargers, and bus chargers if "
        "a bus's stay names it. A depot takes both and houses buses.",
    )
    x: float | None = about("x", "Position on a schematic map.", default=None)
    y: float | None = about("y", "Position on a schematic map.", default=None)
    lon: float | None = about("Longitude", "In place of x.", "°", default=None, ge=-180, le=180)
    lat: float | None = about("Latitude", "In place of y.", "°", default=None, ge=-90, le=90)
    hosting_kw: float | None = about(
        "Hosting limit",
        "Most that charging and base load may draw together, before PV; blank for no limit.",
        "kW",
        default=None,
        ge=0,
        le=MAX_KW,
    )
    pv_kw: float = about("PV", "Installed solar power.", "kW", default=0, ge=0, le=MAX_KW)
    base_kw: float = about(
        "Base load", "Peak of the other load at the node.", "kW", default=0, ge=0, le=MAX_KW
    )
    site_cost: float = about(
        "Site cost",
        "Paid once if the node gets any new charger.",
        "money",
        default=0,
        ge=0,
        le=MAX_MONEY,
    )
    upgrade_cost_per_kw: float = about(
        "Upgrade cost", "Price of more hosting capacity.", "money/kW", default=0, ge=0, le=MAX_PRICE
    )
    upgrade_max_kw: float = about(
        "Largest upgrade",
        "Hosting capacity that the plan may buy.",
        "kW",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    voltage_kv: float | None = about(
        "Voltage",
        "For the grid check: nominal, between phases. Blank takes it from the nodes that lines "
        "join it to, so give it at the source and after each transformer.",
        "kV",
        default=None,
        ge=0.1,
        le=1500,
    )
    source_voltage_pu: float = about(
        "Source voltage",
        "For the grid check: the voltage that a source holds, as a share of nominal.",
        "pu",
        default=1,
        ge=0.5,
        le=1.5,
    )
    base_kvar: float = about(
        "Reactive base load",
        "For the grid check: drawn at the base load's peak, and following its curve.",
        "kvar",
        default=0,
        ge=-MAX_KW,
        le=MAX_KW,
    )
    generation_kw: float = about(
        "Other generation",
        "For the grid check: firm, so fed in all day and relied on. The plan does not use it.",
        "kW",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    capacitor_kvar: float = about(
        "Capacitor",
        "For the grid check: fed in at nominal voltage; negative for a reactor.",
        "kvar",
        default=0,
        ge=-MAX_KW,
        le=MAX_KW,
    )
    swap_times: str = about(
        "Cable swaps",
        "Times at which staff can move cables between parked vehicles, such as 12:00 01:00. "
        "For plugging by stay.",
        default="",
    )
    base_curve: str | None = named_curve(
        "Load shape", "The curve that its base load follows; blank for the study's."
    )
    price_curve: str | None = named_curve(
        "Tariff", "The curve that gives its price of energy; blank for the study's."
    )
    hosting_curve: str | None = named_curve(
        "Flexible connection",
        "The curve that gives the share of its hosting limit that is allowed at each time, "
        "whatever raises that limit; blank for all of it.",
    )
    demand_charge_per_kw_month: float | None = about(
        "Demand charge",
        "In place of the study's. 0 also waives the demand windows.",
        "money/kW-month",
        default=None,
        ge=0,
        le=MAX_PRICE,
    )
    pv_max_kw: float = about(
        "Room for PV", "Most PV that the plan may add.", "kW", default=0, ge=0, le=MAX_KW
    )
    storage_max_kwh: float = about(
        "Room for storage",
        "Most usable storage that the plan may buy. Its kW are sized apart.",
        "kWh",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    export_kw: float = about(
        "Export limit",
        "Most that the node may export, from any source.",
        "kW",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    phases: int = about(
        "Phases",
        "How many reach the node; 1 for a split-phase service. With fewer than three it takes "
        f"only chargers of up to {MOST_SINGLE_PHASE_KW:g} kW a port.",
        default=3,
        ge=1,
        le=3,
    )
    nonfirm_generation_kw: float = about(
        "Generation that is not firm",
        "For the grid check: the most that wind, CHP or storage feeds in. It counts for back-feed, "
        "and never helps at the highest load. The plan does not use it.",
        "kW",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    pv_kvar: float = about(
        "Reactive power of PV",
        "For the grid check: fed in by the node's PV at full output, and following the sun; "
        "negative if it is drawn.",
        "kvar",
        default=0,
        ge=-MAX_KW,
        le=MAX_KW,
    )
    nonfirm_generation_kvar: float = about(
        "Reactive power that is not firm",
        "For the grid check: fed in by the generation that is not firm, while it runs; negative if "
        "it is drawn.",
        "kvar",
        default=0,
        ge=-MAX_KW,
        le=MAX_KW,
    )

    def takes(self, charger: "Charger") -> bool:
        """Whether its phases can feed such a charger. Its role is another matter."""
        return self.phases == 3 or charger.port_kw <= MOST_SINGLE_PHASE_KW


class Line(Record):
    """A line between two nodes, or a transformer if it has a rating in kVA."""

    from_node: str = about("From", "One end.", alias="from", refers_to="nodes")
    to_node: str = about("To", "The other end.", alias="to", refers_to="nodes")
    limit_kw: float | None = about(
        "Load limit",
        "Most that all nodes behind it may import together; blank for no limit.",
        "kW",
        default=None,
        ge=0,
        le=MAX_KW,
    )
    open: bool = about("Open", "Switched off: it carries nothing.", default=False)
    r_ohm: float | None = about(
        "Resistance",
        "For the grid check: per phase, over the line's whole length. 0 for a closed switch.",
        "Ω",
        default=None,
        ge=0,
        le=1e6,
    )
    x_ohm: float | None = about(
        "Reactance",
        "For the grid check: per phase, over the line's whole length.",
        "Ω",
        default=None,
        ge=-1e6,
        le=1e6,
    )
    b_us: float = about(
        "Susceptance",
        "For the grid check: per phase, over the line's whole length. It matters for long cables.",
        "µS",
        default=0,
        ge=0,
        le=1e9,
    )
    rating_a: float | None = about(
        "Line rating",
        "For the grid check: the current at 100% loading.",
        "A",
        default=None,
        gt=0,
        le=1e9,
    )
    rating_kva: float | None = about(
        "Transformer rating",
        "Makes this row a transformer, whose impedance is given in percent. Blank for a line.",
        "kVA",
        default=None,
        ge=1,
        le=1e8,
    )
    impedance_percent: float | None = about(
        "Transformer impedance",
        "For the grid check: its short-circuit voltage, from the nameplate. Negative only for "
        "one arm of a three-winding transformer.",
        "%",
        default=None,
        ge=-1e6,
        le=1e6,
    )
    resistance_percent: float = about(
        "Transformer resistance",
        "For the grid check: its copper loss at full load, as a share of its rating.",
        "%",
        default=0,
        ge=-1e6,
        le=1e6,
    )
    no_load_kw: float = about(
        "No-load loss",
        "For the grid check: a transformer's iron loss.",
        "kW",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    no_load_kvar: float = about(
        "Magnetising power",
        "For the grid check: what a transformer draws to magnetise its core.",
        "kvar",
        default=0,
        ge=0,
        le=MAX_KW,
    )
    tap_percent: float = about(
        "Tap",
        "For the grid check: how far a transformer's tap raises the voltage on its low side.",
        "%",
        default=0,
        ge=-50,
        le=50,
    )

    @property
    def is_transformer(self) -> bool:
        return self.rating_kva is not None

    @property
    def label(self) -> str:
        return f"{self.from_node} – {self.to_node}"


class Charger(Record):
    """A type of charger that the plan may buy."""

    charger: str = about("Charger", "Its name.", min_length=1)
    kind: Kind = about("For", "The kind of vehicle that it serves.")
    power_kw: float = about("Power", "Per port, at the grid side.", "kW", ge=0.1, le=100_000)
    ports: int = about("Ports", "Vehicles that it serves at once.", ge=1, le=1000)
    cost: float = about("Cost", "Installed, for the whole charger.", "money", ge=0, le=MAX_MONEY)
    life_years: float = about(
        "Life",
        "For annual costs; the default is an assumption.",
        "years",
        default=10,
        ge=0.1,
        le=200,
    )
    upkeep_per_year: float = about(
        "Upkeep", "For annual costs.", "money/year", default=0, ge=0, le=MAX_MONEY
    )
    bidirectional: bool = about("Bidirectional", "May discharge when V2G is on.", default=True)
    total_kw: float | None = about(
        "Shared power",
        "Most that all its ports carry together, as in a cabinet with dispensers; blank if each "
        "port can give its full power at once.",
        "kW",
        default=None,
        ge=0.1,
        le=MAX_KW,
    )
    current: Literal["ac", "dc"] | None = about(
        "Current",
        "Which of a vehicle's limits holds. Blank is ac up to 22 kW, else dc.",
        default=None,
    )

    @property
    def is_dc(self) -> bool:
        return self.power_kw > MOST_AC_KW if self.current is None else self.current == "dc"

    @property
    def port_kw(self) -> float:
        """The most that one port gives, with the others idle."""
        return min(self.power_kw, self.total_kw or self.power_kw)

    @property
    def shares_power(self) -> bool:
        """Whether it is a cabinet, which cannot serve all its ports in full at once."""
        return self.total_kw is not None and self.total_kw < self.ports * self.port_kw - 1e-9


class Profile(Record):
    """A type of vehicle and its daily need."""

    profile: str = about("Profile", "Its name.", min_length=1)
    kind: Kind = about("Kind", "A private EV or a bus.")
    battery_kwh: float = about("Battery", "Its full capacity.", "kWh", ge=0.1, le=100_000)
    efficiency: float = about(
        "Efficiency", "Share kept when charging or discharging.", "fraction", ge=0.01, le=1
    )
    soc_start: float | None = about(
        "Starting charge",
        "State of charge at 00:00. Needed unless the day repeats.",
        "fraction",
        default=None,
        ge=0,
        le=1,
    )
    soc_min: float = about("Lowest charge", "Never less.", "fraction", default=0, ge=0, le=1)
    soc_max: float = about("Highest charge", "Never more.", "fraction", default=1, ge=0, le=1)
    soc_target: float | None = about(
        "Target charge",
        "Wanted at 24:00. Blank means the starting charge plus the daily energy. Unused when the "
        "day repeats.",
        "fraction",
        default=None,
        ge=0,
        le=1,
    )
    energy_kwh: float = about(
        "Daily energy",
        "Least energy to charge into the battery in a day. Scenarios scale it for EVs only.",
        "kWh",
        default=0,
        ge=0,
        le=1e6,
    )
    max_ac_kw: float | None = about(
        "AC limit",
        "Most that it takes from an AC port, at the grid side. 0: it cannot use one; blank for no "
        "limit.",
        "kW",
        default=None,
        ge=0,
        le=100_000,
    )
    max_dc_kw: float | None = about(
        "DC limit",
        "Most that it takes from a DC port, at the grid side. 0: it cannot use one; blank for no "
        "limit.",
        "kW",
        default=None,
        ge=0,
        le=100_000,
    )
    v2g: bool = about("Can discharge", "At a bidirectional port, when V2G is on.", default=True)
    charge_every_days: int = about(
        "Charges every",
        "For EVs without trips, which take turns. With 3, a third of each fleet row, rounded up, "
        "plugs in on the planned day and takes the whole row's daily energy.",
        "days",
        default=1,
        ge=1,
        le=365,
    )

    def draw_kw(self, charger: Charger) -> float:
        """The most that it takes from one port of a charger; 0 if it cannot use one."""
        limit_kw = self.max_dc_kw if charger.is_dc else self.max_ac_kw
        if charger.kind != self.kind:
            return 0.0
        return charger.port_kw if limit_kw is None else min(charger.port_kw, limit_kw)


class FleetRow(Record):
    """Vehicles of one profile at one node."""

    profile: str = about("Profile", "Their type.", refers_to="profiles")
    node: str | None = about(
        "Node",
        "Their site or depot. Leave a bus's blank to let the plan choose its depot.",
        default=None,
        refers_to="nodes",
    )
    count: int = about("Vehicles", "How many.", ge=0)


class Stay(Record):
    """When a vehicle can plug in: by the minute, or in whole periods if plugging is by period."""

    profile: str = about("Profile", "Whose stay it is.", refers_to="profiles")
    arrive: Clock = about("Arrives", "Time of day.")
    depart: Clock = about("Departs", "Time of day; earlier than the arrival means next day.")
    node: str | None = about(
        "Node", "Blank for its own site or depot.", default=None, refers_to="nodes"
    )
    day: str | None = on_day()


class Trip(Record):
    """A route segment. Its energy is spread evenly over its time."""

    profile: str = about("Profile", "Who drives it.", refers_to="profiles")
    segment: str = about("Segment", "Its name.", default="")
    start: Clock = about("Starts", "Time of day.")
    end: Clock = about("Ends", "Time of day; earlier than the start means next day.")
    km: float = about("Distance", "Length of the segment.", "km", ge=0, le=10_000)
    kwh_per_km: float = about("Consumption", "Taken from the battery.", "kWh/km", ge=0, le=100)
    day: str | None = on_day()


class DayRow(Record):
    """Sun, price and base load. Each row holds until the next."""

    time: Clock = about("From", "Time of day.")
    pv: float = about("PV output", "Share of each node's PV.", "fraction", default=0, ge=0, le=1.5)
    price: float = about("Price", "Of imported energy.", "money/kWh", ge=-MAX_PRICE, le=MAX_PRICE)
    base: float = about(
        "Base load", "Share of each node's base load.", "fraction", default=1, ge=0, le=10
    )
    export_price: float = about(
        "Export price",
        "Paid for exported energy; at most the price.",
        "money/kWh",
        default=0,
        ge=-MAX_PRICE,
        le=MAX_PRICE,
    )
    day: str | None = on_day("A kind of day takes the rows that name it, or else the blank ones.")


class Scenario(Record):
    """A day, or a year of days, that a robust plan must face. The multipliers compound."""

    scenario: str = about("Scenario", "Its name.", min_length=1)
    demand: float = about(
        "Demand", "Scales EV energy and every trip. The paper's μ.", "×", default=1, ge=0, le=100
    )
    ev_demand: float = about("EV demand", "Scales EVs only.", "×", default=1, ge=0, le=100)
    bus_energy: float = about("Bus energy", "Scales bus trips only.", "×", default=1, ge=0, le=100)
    pv: float = about("PV", "Scales PV output.", "×", default=1, ge=0, le=100)


class Existing(Record):
    """Chargers that are already built, and so free."""

    node: str = about("Node", "Where they stand.", refers_to="nodes")
    charger: str = about("Charger", "Their type.", refers_to="chargers")
    count: int = about("Chargers", "How many.", ge=0, le=100_000)


class DemandWindow(Record):
    """A further demand charge, on each node's peak import in periods that touch a window."""

    window: str = about(
        "Window", "Its name. Rows that share a name share one peak and one charge.", default=""
    )
    start: Clock = about("From", "Time of day.")
    end: Clock = about("Until", "Time of day; earlier than the start means next day.")
    charge_per_kw_month: float = about(
        "Demand charge",
        "On the window's highest import in each month.",
        "money/kW-month",
        ge=0,
        le=MAX_PRICE,
    )
    day: str | None = on_day()


class DayKind(Record):
    """A kind of day in the year. Each repeats on its own, and all share one design."""

    day: str = about("Day", "Its name, such as winter weekday.", min_length=1)
    count: float = about(
        "Days a year",
        "How often it occurs. 0 is a design day, which must be served and adds no energy cost.",
        "days",
        ge=0,
        le=366,
    )
    months: str = about(
        "Months", "Those whose demand charges it can set, such as 6 7 8.", default=""
    )
    ev_demand: float = about("EV demand", "Scales EVs only.", "×", default=1, ge=0, le=100)
    bus_energy: float = about("Bus energy", "Scales bus trips only.", "×", default=1, ge=0, le=100)


class CurveRow(Record):
    """A named curve, for a node's own load, price or limit. Each row holds until the next."""

    curve: str = about("Curve", "Its name.", min_length=1)
    time: Clock = about("From", "Time of day.")
    value: float = about(
        "Value", "A share of the base load or the limit, or a price.", ge=-MAX_PRICE, le=MAX_PRICE
    )
    day: str | None = on_day(
        "A kind of day takes the curve's rows that name it, or else its blank ones."
    )


class Reinforcement(Record):
    """Works that raise a limit in one step. The plan buys at most one for each node or line."""

    reinforcement: str = about("Reinforcement", "Its name, such as 1,000 kVA.", min_length=1)
    node: str | None = about(
        "Node", "Whose hosting limit it raises; blank for a line.", default=None, refers_to="nodes"
    )
    from_node: str | None = about(
        "From",
        "One end of the line whose load limit it raises.",
        default=None,
        alias="from",
        refers_to="nodes",
    )
    to_node: str | None = about(
        "To", "The line's other end.", default=None, alias="to", refers_to="nodes"
    )
    add_kw: float = about("Adds", "To the limit.", "kW", gt=0, le=MAX_KW)
    cost: float = about("Cost", "For the whole step.", "money", ge=0, le=MAX_MONEY)
    rating_a: float | None = about(
        "New line rating",
        "For the grid check. Blank adds the current that the added kW take.",
        "A",
        default=None,
        gt=0,
        le=1e9,
    )
    rating_kva: float | None = about(
        "New transformer rating",
        "For the grid check. Blank adds the kVA that the added kW take.",
        "kVA",
        default=None,
        ge=1,
        le=1e8,
    )
    r_ohm: float | None = about(
        "New resistance",
        "For the grid check, of a line. Blank lets it fall as the rating rises.",
        "Ω",
        default=None,
        ge=0,
        le=1e6,
    )
    x_ohm: float | None = about(
        "New reactance",
        "For the grid check, of a line. Blank keeps it.",
        "Ω",
        default=None,
        ge=0,
        le=1e6,
    )

    @property
    def place(self) -> str:
        return self.node or f"{self.from_node} – {self.to_node}"

    def is_for(self, line: Line) -> bool:
        return {self.from_node, self.to_node} == {line.from_node, line.to_node}


class CircuitRow(Record):
    """The OpenDSS circuit that the network was imported from. Only the import writes it."""

    part: Literal["format", "statement", "node", "line"] = about(
        "Part", "The table's version, a statement of the circuit, or a node or line as imported."
    )
    text: str = about("Text", "Filtered again before every run.")


class Assumption(Record):
    """What an import assumed, for the report. No plan depends on it."""

    source: str = about(
        "Source", "What was imported. The next import of that kind replaces its rows.", default=""
    )
    text: str = about("Text", "The assumption or warning, in full.", default="")
    risk: str = about(
        "Risk", "A few words for the report's first page; blank for a routine note.", default=""
    )
    warning: bool = about("Warning", "The import warned of it.", default=False)


TABLES: dict[str, type[Record]] = {
    "nodes": Node,
    "lines": Line,
    "chargers": Charger,
    "profiles": Profile,
    "fleet": FleetRow,
    "stays": Stay,
    "trips": Trip,
    "day": DayRow,
    "scenarios": Scenario,
    "existing": Existing,
    "demand_windows": DemandWindow,
    "days": DayKind,
    "curves": CurveRow,
    "reinforcements": Reinforcement,
    "circuit": CircuitRow,
    "assumptions": Assumption,
}


_DESCRIPTIVE: dict[str, Any] = {"settings": set(DESCRIPTIVE_SETTINGS), "assumptions": True}


class Description(NamedTuple):
    """What a study holds that no plan depends on."""

    settings: tuple[tuple[str, Any], ...]
    assumptions: tuple[Assumption, ...]


class Study(Record):
    """Everything that a plan depends on. Immutable; `load_study` gives a checked one."""

    settings: Settings = Settings()
    nodes: tuple[Node, ...] = ()
    lines: tuple[Line, ...] = ()
    chargers: tuple[Charger, ...] = ()
    profiles: tuple[Profile, ...] = ()
    fleet: tuple[FleetRow, ...] = ()
    stays: tuple[Stay, ...] = ()
    trips: tuple[Trip, ...] = ()
    day: tuple[DayRow, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    existing: tuple[Existing, ...] = ()
    demand_windows: tuple[DemandWindow, ...] = ()
    days: tuple[DayKind, ...] = ()
    curves: tuple[CurveRow, ...] = ()
    reinforcements: tuple[Reinforcement, ...] = ()
    circuit: tuple[CircuitRow, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    def with_settings(self, **changes: Any) -> "Study":
        """A copy with other settings, such as `method="robust"`."""
        settings = Settings.model_validate({**self.settings.model_dump(), **changes})
        return self.model_copy(update={"settings": settings})

    def content_hash(self) -> str:
        """Equal for studies that differ only in what describes them, which no plan depends on."""
        # Defaults are left out, so that a new optional column changes no stored hash.
        text = self.model_dump_json(exclude=_DESCRIPTIVE, exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def description_hash(self) -> str:
        """Of all that `content_hash` leaves out."""
        return hashlib.sha256(self.model_dump_json(include=_DESCRIPTIVE).encode()).hexdigest()

    def description(self) -> Description:
        settings = tuple((name, getattr(self.settings, name)) for name in DESCRIPTIVE_SETTINGS)
        return Description(settings, self.assumptions)

    def described_as(self, description: Description) -> "Study":
        study = self.with_settings(**dict(description.settings))
        return study.model_copy(update={"assumptions": description.assumptions})
