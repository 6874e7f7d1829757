"""A whole study of one depot or car park, from the few answers that its manager has."""

import math
from dataclasses import dataclass, replace

from planner_core.study.clock import clock_text
from planner_core.study.draft import Draft, Row
from planner_core.study.edits import blank_draft
from planner_core.study.problems import Problem, StudyError
from planner_core.study.schema import DAY_MINUTES, Kind

SOURCE = "Grid"
# SimBA's price of a medium-voltage connection, in euros there, without its fixed part.
UPGRADE_COST_PER_KW = 158
# ZTBus: 2.03 kWh/km at 0 to 5 °C, against 1.62 at 10 to 15 °C.
COLD_DAY = 1.25
ASSUMED = "Assumed:"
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
    upgrade_cost_per_kw: float = UPGRADE_COST_PER_KW
    currency: str = "$"

    @property
    def depart(self) -> int:
        return (self.arrive + round(self.hours_parked * 60)) % DAY_MINUTES


DEPOT = Site("bus", 20, 180, 21 * 60, 9, 1000, battery_kwh=450, kwh_per_km=1.62)
CAR_PARK = Site("ev", 20, 40, 8 * 60, 9, 100, battery_kwh=60, kwh_per_km=0.18)
PLACES: dict[Kind, str] = {"bus": "Depot", "ev": "Car park"}
# Each number's label, and the least and most that make sense.
NUMBERS: dict[str, tuple[str, float, float]] = {
    "vehicles": ("Vehicles", 1, 3000),
    "km_per_day": ("Distance a day (km)", 1, 2000),
    "hours_parked": ("Hours parked", 0.25, 23.75),
    "connection_kw": ("Connection (kW)", 1, 1e6),
    "price_per_kwh": ("Price per kWh", 0, 1e5),
    "demand_charge_per_kw_month": ("Demand charge per kW a month", 0, 1e7),
    "peak_price_per_kwh": ("Peak price per kWh", 0, 1e5),
    "battery_kwh": ("Battery (kWh)", 1, 5000),
    "kwh_per_km": ("Consumption (kWh/km)", 0.01, 20),
    "other_load_kw": ("Other load (kW)", 0, 1e6),
    "upgrade_cost_per_kw": ("Price of a further kW", 0, 1e7),
}
OPTIONAL = ("connection_kw", "peak_price_per_kwh")


def site_draft(name: str, site: Site) -> Draft:
    """Raises StudyError, in the form's own words, for answers that cannot be planned."""
    if problems := _out_of_range(site) or _misfits(site):
        raise StudyError(problems)
    starter, place, bus = blank_draft(name), PLACES[site.kind], site.kind == "bus"
    profile = _starter_profile(site.kind) | {
        "profile": "Bus" if bus else "Car",
        "battery_kwh": site.battery_kwh,
        "energy_kwh": 0,
    }
    own: Row = {"profile": profile["profile"]}
    arrive, depart = clock_text(site.arrive), clock_text(site.depart)
    node: Row = {
        "node": place,
        "role": "depot" if bus else "site",
        "x": 400,
        "y": 0,
        "hosting_kw": site.connection_kw,
        "base_kw": site.other_load_kw,
        "upgrade_cost_per_kw": site.upgrade_cost_per_kw,
    }
    trip: Row = {"km": site.km_per_day, "kwh_per_km": site.kwh_per_km}
    tables: dict[str, list[Row]] = {
        "nodes": [{"node": SOURCE, "role": "source", "x": 0, "y": 0}, node],
        "lines": [{"from": SOURCE, "to": place}],
        "chargers": _catalog(site.kind),
        "profiles": [profile],
        "fleet": [own | {"node": place, "count": site.vehicles}],
        "stays": [own | {"arrive": arrive, "depart": depart}],
        "trips": [own | {"segment": "The day's driving", "start": depart, "end": arrive} | trip],
        "day": _prices(site),
        "scenarios": [
            {"scenario": "mild", "demand": 1},
            {"scenario": "cold", "demand": COLD_DAY},
        ],
    }
    if bus:
        tables["assumptions"] = [
            {"source": "timetable", "text": NO_SPARES, "risk": "no spare buses"}
        ]
    return replace(starter, tables=tables).with_settings(
        description=" ".join([ASSUMED, *assumptions(site)]),
        currency=site.currency.strip() or Site.currency,
        demand_charge_per_kw_month=site.demand_charge_per_kw_month,
    )


def site_name(site: Site) -> str:
    nouns = ("bus", "buses") if site.kind == "bus" else ("car", "cars")
    return f"{PLACES[site.kind]} of {site.vehicles} {nouns[site.vehicles != 1]}"


def assumptions(site: Site) -> list[str]:
    """All that the study holds and the form did not ask."""
    profile, bus = _starter_profile(site.kind), site.kind == "bus"
    lowest, highest, kept = (_share(profile, c) for c in ("soc_min", "soc_max", "efficiency"))
    offered = "; ".join(f"{row['charger']} at {row['cost']:,}" for row in _catalog(site.kind))
    source = (
        "The 150 kW charger's cost follows the eflips-x model; the cabinet's is an assumption."
        if bus
        else "The single chargers' costs follow California Energy Commission programme totals; "
        "the twin's is an assumption."
    )
    return [
        f"Every {'bus' if bus else 'car'} does the same on all 365 days, charges only here, and "
        f"keeps its port until it leaves.{f' {NO_SPARES}' * bus}",
        f"Batteries stay between {lowest:.0%} and {highest:.0%}, and charging loses "
        f"{1 - kept:.0%}.{' Cars take 11 kW at most from an AC port.' * (not bus)}",
        f"The plan is for a mild day. The robust method adds a cold one, which takes "
        f"{COLD_DAY - 1:.0%} more energy.",
        f"Chargers on offer, installed: {offered}. {source} No price is adjusted for inflation or "
        "currency.",
        "The connection grows only if you apply a remedy. It is then priced by the kW, with no "
        "fixed fee, cable or civil works.",
    ]


def _starter_profile(kind: Kind) -> Row:
    return next(row for row in blank_draft("").rows("profiles") if row["kind"] == kind)


def _share(profile: Row, column: str) -> float:
    return float(profile[column] or 0)


def _catalog(kind: Kind) -> list[Row]:
    """A pantograph is for a terminus."""
    rows = blank_draft("").rows("chargers")
    return [r for r in rows if r["kind"] == kind and "Pantograph" not in str(r["charger"])]


def _prices(site: Site) -> list[Row]:
    prices = {0: site.price_per_kwh}
    if site.peak_price_per_kwh is not None:
        if site.peak_start > site.peak_end:
            prices[0] = site.peak_price_per_kwh
        if site.peak_end:
            prices[site.peak_end] = site.price_per_kwh
        else:
            prices[0] = site.price_per_kwh
        prices[site.peak_start] = site.peak_price_per_kwh
    return [{"time": clock_text(time), "price": prices[time]} for time in sorted(prices)]


def _out_of_range(site: Site) -> list[Problem]:
    problems = []
    for name, (label, least, most) in NUMBERS.items():
        value, remedy = getattr(site, name), f"Give {least:,.10g} to {most:,.10g}."
        if value is None and name not in OPTIONAL:
            problems.append(Problem("", f"{label} is empty.", remedy))
        elif value is not None and not least <= value <= most:
            problems.append(Problem("", f"{label} is {value:,.10g}.", remedy))
    return problems


def _misfits(site: Site) -> list[Problem]:
    problems, profile = [], _starter_profile(site.kind)
    usable = _share(profile, "soc_max") - _share(profile, "soc_min")
    need_kwh = site.km_per_day * site.kwh_per_km
    if need_kwh > site.battery_kwh * usable + 1e-9:
        message = (
            f"{site.km_per_day:,g} km take {need_kwh:,.0f} kWh, and a battery of "
            f"{site.battery_kwh:,g} kWh gives {site.battery_kwh * usable:,.0f}."
        )
        remedy = (
            f"Give a battery of at least {math.ceil(need_kwh / usable):,} kWh, or at most "
            f"{math.floor(site.battery_kwh * usable / site.kwh_per_km):,} km."
        )
        problems.append(Problem("", message, remedy))
    if site.connection_kw is not None and site.other_load_kw > site.connection_kw:
        message = f"The other load, {site.other_load_kw:,g} kW, is more than the connection."
        problems.append(Problem("", message, "Give the whole site's connection."))
    if site.peak_price_per_kwh is not None and site.peak_start == site.peak_end:
        problems.append(Problem("", "The peak hours end as they begin.", "Give two times."))
    return problems
