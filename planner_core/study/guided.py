"""A whole study of one depot or car park, from the few answers that its manager has."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner_core.study import money
from planner_core.study.cells import Habits, cell_value
from planner_core.study.clock import clock_text, duration_minutes
from planner_core.study.draft import Draft, Row
from planner_core.study.edits import blank_draft
from planner_core.study.fields import Column, ColumnType
from planner_core.study.problems import Problem, StudyError
from planner_core.study.schema import DAY_MINUTES, MAX_PRICE, Charger, Kind, Settings
from planner_core.study.values import Ambiguous

SOURCE = "Grid"
# SimBA's price of a medium-voltage connection, in euros there, without its fixed part.
UPGRADE_COST_PER_KW = 158
# ZTBus: 2.03 kWh/km at 0 to 5 °C, against 1.62 at 10 to 15 °C.
COLD_DAY = 1.25
# Made up: the share of its rating that PV gives from each hour on. Few steps, as each is a row in
# which the price must be edited too.
SUN = {0: 0, 7: 0.2, 10: 0.55, 14: 0.2, 17: 0}
# Missing this much a day is worth a charger. With less, the penalty of a plan that must fail would
# hide its real costs within the gap.
SMALL_SHORTFALL_KWH = 1
GUIDED = "Made with the guided start."
DOLLARS = ("$", "US$", "USD")
NO_SPARES = "There are no spare buses."


@dataclass(frozen=True)
class Site:
    kind: Kind
    vehicles: int
    km_per_day: float
    arrive: int  # minutes after midnight
    hours_parked: float
    connection_kw: float | None  # None: no limit, so the plan tells what is needed
    battery_kwh: float
    kwh_per_km: float
    price_per_kwh: float = 0.15
    demand_charge_per_kw_month: float = 15
    peak_price_per_kwh: float | None = None
    peak_start: int = 16 * 60
    peak_end: int = 21 * 60
    other_load_kw: float = 0
    upgrade_cost_per_kw: float | None = None  # None: the usual price, converted
    days_per_week: float = 7
    charge_every_days: int = 1  # for cars
    currency: str = "$"
    per_dollar: float | None = None  # needed for any other currency

    @property
    def depart(self) -> int:
        return (self.arrive + round(self.hours_parked * 60)) % DAY_MINUTES

    @property
    def days_per_year(self) -> int:
        return round(365 * self.days_per_week / 7)

    @property
    def charge_kwh(self) -> float:
        """What one charge must cover. Cars that take turns share the whole fleet's need."""
        days = self.vehicles / math.ceil(self.vehicles / self.charge_every_days)
        return self.km_per_day * self.kwh_per_km * days

    def converted(self, dollars: float) -> float:
        return round(dollars * (self.per_dollar or 1), 4)


def _number(
    name: str, label: str, unit: str, least: float, most: float, *, whole: bool = False
) -> Column:
    kind: ColumnType = "integer" if whole else "number"
    return Column(name, label, "", unit, kind, False, None, minimum=least, maximum=most)


DEPOT = Site("bus", 20, 180, 21 * 60, 9, 1000, battery_kwh=450, kwh_per_km=1.62)
CAR_PARK = Site("ev", 20, 40, 8 * 60, 9, 100, battery_kwh=60, kwh_per_km=0.18)
PLACES: dict[Kind, str] = {"bus": "Depot", "ev": "Car park"}
NUMBERS = {
    column.name: column
    for column in (
        _number("vehicles", "Vehicles", "", 1, 3000, whole=True),
        _number("km_per_day", "Distance a day (km)", "km", 1, 2000),
        _number("hours_parked", "Hours parked", "hours", 0.25, 23.75),
        _number("connection_kw", "Connection (kW)", "kW", 1, 1e6),
        _number("price_per_kwh", "Price per kWh", "money/kWh", 0, 1e5),
        _number("demand_charge_per_kw_month", "Demand charge per kW a month", "money/kW", 0, 1e7),
        _number("peak_price_per_kwh", "Peak price per kWh", "money/kWh", 0, 1e5),
        _number("battery_kwh", "Battery (kWh)", "kWh", 1, 5000),
        _number("kwh_per_km", "Consumption (kWh/km)", "kWh/km", 0.01, 20),
        _number("other_load_kw", "Other load (kW)", "kW", 0, 1e6),
        _number("upgrade_cost_per_kw", "Price of a further kW", "money/kW", 0, 1e7),
        _number("days_per_week", "Days a week", "days", 1, 7),
        _number("charge_every_days", "A car charges every (days)", "days", 1, 30, whole=True),
        _number("per_dollar", "One US dollar is worth", "money/$", 0.01, 1e5),
    )
}
# What an empty field means, for those that may be left so.
IF_EMPTY: dict[str, float | None] = {
    **dict.fromkeys(("connection_kw", "peak_price_per_kwh", "upgrade_cost_per_kw", "per_dollar")),
    "demand_charge_per_kw_month": 0,
    "other_load_kw": 0,
}


def read_site(usual: Site, typed: Mapping[str, str]) -> Site:
    """With these numbers, read as a study's cells are. Raises StudyError if any cannot be."""
    answers, problems = dict[str, Any](), []
    for name, text in typed.items():
        column = NUMBERS[name]
        # 1.500 kW may well mean 1500, but a price often has three decimals.
        habits = Habits(commas_delimit=column.unit.startswith("money"))
        try:
            value = cell_value(column, text, habits)
        except ValueError as error:
            unclear = isinstance(error, Ambiguous)
            remedy = "Write the one that you mean." if unclear else _wanted(column)
            problems.append(Problem("", f"{column.label}: {error}", remedy))
        else:
            answers[name] = IF_EMPTY.get(name) if value is None else value
    site = replace(usual, **answers)
    if problems := problems + _out_of_range(site):
        raise StudyError(problems)
    return site


def site_draft(name: str, site: Site) -> Draft:
    """Raises StudyError, in the form's own words, for answers that cannot be planned."""
    site = replace(site, currency=site.currency.strip() or Site.currency)
    if problems := _out_of_range(site) or _misfits(site):
        raise StudyError(problems)
    place, bus = PLACES[site.kind], site.kind == "bus"
    profile = _starter_profile(site.kind) | {
        "profile": "Bus" if bus else "Car",
        "battery_kwh": site.battery_kwh,
        "energy_kwh": 0,
    }
    own: Row = {"profile": profile["profile"]}
    arrive, depart = clock_text(site.arrive), clock_text(site.depart)
    trip: Row = {"km": site.km_per_day, "kwh_per_km": site.kwh_per_km}
    trips = [own | {"segment": "The day's driving", "start": depart, "end": arrive} | trip]
    if site.charge_every_days > 1:
        # Only cars without trips can take turns.
        trips = []
        profile["energy_kwh"] = round(site.km_per_day * site.kwh_per_km, 9)
        profile["charge_every_days"] = site.charge_every_days
    upgrade = site.upgrade_cost_per_kw
    node: Row = {
        "node": place,
        "role": "depot" if bus else "site",
        "x": 400,
        "y": 0,
        "hosting_kw": site.connection_kw,
        "base_kw": site.other_load_kw,
        "upgrade_cost_per_kw": site.converted(UPGRADE_COST_PER_KW) if upgrade is None else upgrade,
    }
    tables: dict[str, list[Row]] = {
        "nodes": [{"node": SOURCE, "role": "source", "x": 0, "y": 0}, node],
        "lines": [{"from": SOURCE, "to": place}],
        "chargers": _catalog(site),
        "profiles": [profile],
        "fleet": [own | {"node": place, "count": site.vehicles}],
        "stays": [own | {"arrive": arrive, "depart": depart}],
        "trips": trips,
        "day": _day(site),
        "scenarios": [
            {"scenario": "mild", "demand": 1},
            {"scenario": "cold", "demand": COLD_DAY},
        ],
    }
    if bus:
        tables["assumptions"] = [
            {"source": "timetable", "text": NO_SPARES, "risk": "no spare buses"}
        ]
    return replace(blank_draft(name), tables=tables).with_settings(
        # No figure belongs here: it would outlive an edit.
        description=f"{GUIDED} {_sources(site)}",
        currency=site.currency,
        demand_charge_per_kw_month=site.demand_charge_per_kw_month,
        days_per_year=site.days_per_year,
        penalty=_penalty(site),
        diesel_price_per_l=site.converted(Settings().diesel_price_per_l),
        v2g_cost=site.converted(Settings().v2g_cost),
        **{"bus_kwh_per_km" if bus else "car_kwh_per_km": site.kwh_per_km},
    )


def site_name(site: Site) -> str:
    """Without the number of vehicles, which may change."""
    return f"My {PLACES[site.kind].lower()}"


def cold_day_warnings(site: Site) -> list[Problem]:
    """For answers that can be planned, but not with the robust method."""
    lead = "The battery is too small for a cold day, so no robust plan can serve the fleet: "
    return [
        replace(problem, message=lead + problem.message, severity="warning")
        for problem in _small_battery(site, COLD_DAY)
    ]


def assumptions(site: Site) -> list[str]:
    """What a new study holds and the form does not ask."""
    profile, bus = _starter_profile(site.kind), site.kind == "bus"
    lowest, highest, kept = (_figure(profile, c) for c in ("soc_min", "soc_max", "efficiency"))
    offered = "; ".join(f"{row['charger']} at ${row['cost']:,.0f}" for row in _catalog(site))
    return [
        f"Every {'bus' if bus else 'car'} drives as far each day, charges only here, and keeps "
        f"its port until it leaves.{f' {NO_SPARES}' * bus}",
        f"Batteries stay between {lowest:.0%} and {highest:.0%}, and charging loses "
        f"{1 - kept:.0%}.{' Cars take 11 kW at most from an AC port.' * (not bus)}",
        f"The plan is for a mild day. The robust method adds a cold one, which takes "
        f"{COLD_DAY - 1:.0%} more energy. Any PV that you add gets a made-up day of sun.",
        f"Chargers on offer, installed: {offered}. {_sources(site)}",
        "The connection grows only if you apply a remedy. It is then priced by the kW, with no "
        "fixed fee, cable or civil works.",
    ]


def has_made_up_sun(shares: Sequence[float]) -> bool:
    """Whether a day's PV output, by period, is still that of the guided start."""
    hours = (24 * period / len(shares) for period in range(len(shares)))
    return all(math.isclose(share, _sun(hour)) for share, hour in zip(shares, hours, strict=True))


def _sources(site: Site) -> str:
    source = (
        "The single charger's starting price follows the eflips-x model; the cabinet's is made up."
        if site.kind == "bus"
        else "The single chargers' starting prices follow California Energy Commission programme "
        "totals; the twin's is made up."
    )
    converted = " The starting prices of chargers and diesel were converted from US dollars."
    return f"{source} None was adjusted for inflation.{converted * (site.converted(1) != 1)}"


def _starter_profile(kind: Kind) -> Row:
    return next(row for row in blank_draft("").rows("profiles") if row["kind"] == kind)


def _figure(row: Row, column: str) -> float:
    return float(row[column] or 0)


def _catalog(site: Site) -> list[Row]:
    """A pantograph is for a terminus."""
    return [
        row | {name: site.converted(_figure(row, name)) for name in ("cost", "upkeep_per_year")}
        for row in blank_draft("").rows("chargers")
        if row["kind"] == site.kind and "Pantograph" not in str(row["charger"])
    ]


def _penalty(site: Site) -> float:
    """Above what serving a kWh can cost, whatever the currency and the tariff."""
    yearly = Settings(cost_basis="annual")
    charger = max(money.charger_cost(yearly, Charger.model_validate(r)) for r in _catalog(site))
    built = charger / min(SMALL_SHORTFALL_KWH, site.charge_kwh)
    demand = 12 * site.demand_charge_per_kw_month / site.hours_parked
    bought = max(site.price_per_kwh, site.peak_price_per_kwh or 0) + demand / site.days_per_year
    # Twice, to cover the losses and the gap.
    least = built / site.days_per_year + 2 * bought
    step = 10 ** math.floor(math.log10(least))
    return min(math.ceil(least / step) * step, MAX_PRICE)


def _sun(hour: float) -> float:
    return SUN[max(start for start in SUN if start <= hour)]


def _day(site: Site) -> list[Row]:
    times, peak_minutes = {60 * hour for hour in SUN}, 0
    if site.peak_price_per_kwh is not None:
        times |= {site.peak_start, site.peak_end}
        peak_minutes = duration_minutes(site.peak_start, site.peak_end)

    def price(time: int) -> float | None:
        in_peak = duration_minutes(site.peak_start, time) < peak_minutes
        return site.peak_price_per_kwh if in_peak else site.price_per_kwh

    return [{"time": clock_text(t), "pv": _sun(t / 60), "price": price(t)} for t in sorted(times)]


def _wanted(column: Column) -> str:
    unit = "" if column.unit.startswith("money") else f" {column.unit}".rstrip()
    empty = ", or leave it empty" * (column.name in IF_EMPTY)
    return f"Give {column.range.removeprefix('from ')}{unit}{empty}."


def _out_of_range(site: Site) -> list[Problem]:
    problems = []
    for name, column in NUMBERS.items():
        value, least, most = getattr(site, name), column.minimum, column.maximum
        if value is None and name not in IF_EMPTY:
            problems.append(Problem("", f"{column.label} is empty.", _wanted(column)))
        elif value is not None and not least <= value <= most:
            problems.append(Problem("", f"{column.label} is {value:,.10g}.", _wanted(column)))
    return problems


def _small_battery(site: Site, demand: float) -> list[Problem]:
    profile = _starter_profile(site.kind)
    usable = _figure(profile, "soc_max") - _figure(profile, "soc_min")
    need_kwh, usable_kwh = site.charge_kwh * demand, site.battery_kwh * usable
    if need_kwh <= usable_kwh + 1e-9:
        return []
    turns = site.charge_every_days > 1
    message = (
        f"{site.km_per_day:,g} km{' a day' * turns} take {need_kwh:,.0f} kWh"
        f"{' between charges' * turns}, and a battery of {site.battery_kwh:,g} kWh gives "
        f"{usable_kwh:,.0f}."
    )
    remedy = (
        f"Give a battery of at least {math.ceil(need_kwh / usable):,} kWh, or at most "
        f"{math.floor(site.km_per_day * usable_kwh / need_kwh):,} km"
        f"{', or charge more often' * turns}."
    )
    return [Problem("", message, remedy)]


def _misfits(site: Site) -> list[Problem]:
    problems = _small_battery(site, 1)
    if site.connection_kw is not None and site.other_load_kw > site.connection_kw:
        message = f"The other load, {site.other_load_kw:,g} kW, is more than the connection."
        problems.append(Problem("", message, "Give the whole site's connection."))
    if site.peak_price_per_kwh is not None and site.peak_start == site.peak_end:
        problems.append(Problem("", "The peak hours end as they begin.", "Give two times."))
    if site.per_dollar is None and site.currency.upper() not in DOLLARS:
        message = "The starting prices of chargers, connections and diesel are in US dollars."
        remedy = f"Beside the currency, give what one US dollar is worth in {site.currency}."
        problems.append(Problem("", message, remedy))
    return problems
