"""A day's cars as a study's profiles, stays and fleet rows."""

import math
from collections.abc import Mapping
from dataclasses import replace

from planner_core.formats import count
from planner_core.importers.feeder.evs import CHARGER, MADE_UP_BATTERY
from planner_core.importers.sessions.day import Car
from planner_core.importers.sessions.sites import Tie, free_name, host_nodes
from planner_core.importers.source import Source
from planner_core.study.clock import clock_text
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import SETTINGS
from planner_core.study.records import parse_table
from planner_core.study.references import names_in, text_in
from planner_core.study.schema import DAY_MINUTES, MOST_AC_KW, Settings

PREFIX = "Log: "  # of the profiles' names
USUAL_AC_KW = 11
_LEAST_KW = 3.7  # any charger gives 16 A
_BEYOND_BELIEF = 1.25  # times the power that its site is seen to give
_SPARE = 1.5  # a battery holds so many times its session's energy, for scenarios and seasons


def add_cars(
    source: Source, draft: Draft, cars: list[Car], ties: Mapping[str, Tie], keep_evs: bool
) -> Draft:
    draft = _with_charger(source, draft if keep_evs else _without_evs(source, draft))
    settings = next(iter(parse_table(draft, SETTINGS, {}).records), Settings())
    step = 1 if settings.plugging == "by_stay" else settings.step_minutes
    port_kw = _best_ports_kw(draft)
    served = [_servable(car, port_kw[ties[car.site].node], step) for car in cars]
    if longer := sum(new.minutes > old.minutes for old, new in zip(cars, served, strict=True)):
        whole = ", in whole periods" if step > 1 else ""
        tell = source.warn if longer > len(cars) / 5 else source.assume
        tell(
            f"Stays too short for their energy ({longer:,}) are lengthened, so that the site's "
            f"chargers and the catalog's can give it{whole}."
        )
    taken = {name.casefold() for name in names_in(draft, "profiles")}
    tables = {table: list(draft.rows(table)) for table in ("profiles", "stays", "fleet")}
    for car in served:
        name = free_name(f"{PREFIX}{car.site} {clock_text(car.arrive)}", taken)
        tables["profiles"].append({"profile": name, **_battery(car)})
        tables["stays"].append({"profile": name, **_stay(car)})
        tables["fleet"].append({"profile": name, "node": ties[car.site].node, "count": car.count})
    source.assume(
        "Each session is a car with a profile of its own. The log's kWh are metered at the "
        "charger, so the cars' efficiency is 1, and they do not discharge. Batteries are assumed "
        f"to hold at least {MADE_UP_BATTERY['battery_kwh']} kWh, and to take {USUAL_AC_KW} kW of "
        "AC unless the session shows more."
    )
    if step > 1:
        source.warn(
            "The study plugs by period, so cars may hand over their ports at any hour.",
            "For the ports that these stays really hold, set plugging to by stay.",
        )
    return draft.with_tables(**tables)


def _without_evs(source: Source, draft: Draft) -> Draft:
    """The profiles of an earlier log go too. Those that somebody has typed stay, unused."""
    evs = {
        text_in(row, "profile").casefold()
        for row in draft.rows("profiles")
        if text_in(row, "kind").casefold() == "ev"
    }
    logged = {name for name in evs if name.startswith(PREFIX.casefold())}
    gone = {"fleet": evs} | {t: logged for t in ("profiles", "stays", "trips") if draft.rows(t)}
    kept = {
        table: [row for row in draft.rows(table) if text_in(row, "profile").casefold() not in names]
        for table, names in gone.items()
    }
    if lost := len(draft.rows("fleet")) - len(kept["fleet"]):
        source.warn(f"The EVs that the study had, {count(lost, 'fleet row')}, are replaced.")
    return draft.with_tables(**kept)


def _with_charger(source: Source, draft: Draft) -> Draft:
    catalog = draft.rows("chargers")
    if "ev" in (text_in(row, "kind").casefold() for row in catalog):
        return draft
    source.assume(
        f"The catalog had nothing for EVs, and gets {CHARGER['charger']}. Check its cost."
    )
    return draft.with_tables(chargers=[*catalog, dict(CHARGER)])


def _best_ports_kw(draft: Draft) -> dict[str, float]:
    """By node: the most that a car can draw from any charger that the plan may put there."""
    chargers = [c for c in parse_table(draft, "chargers", {}).records if c.kind == "ev"]
    drawn = [(c, c.port_kw if c.is_dc else min(c.port_kw, MOST_AC_KW)) for c in chargers]
    return {
        node.node: max((kw for c, kw in drawn if node.takes(c)), default=math.inf)
        for node in host_nodes(draft)
    }


def _servable(car: Car, port_kw: float, step: int) -> Car:
    """With a stay in whose whole steps its energy fits, so that the plan loses none."""
    site_kw = max(car.site_kw, _LEAST_KW)
    own_kw = car.energy_kwh / car.minutes * 60
    most_kw = min(port_kw, site_kw if own_kw > site_kw * _BEYOND_BELIEF else max(own_kw, site_kw))
    steps = max(math.ceil(car.energy_kwh / most_kw * 60 / step - 1e-9), 1)
    if (car.arrive + car.minutes) // step + car.arrive // -step >= steps:
        return car
    arrive = car.arrive // step * step
    minutes = max(steps * step, car.arrive + car.minutes - arrive)
    return replace(car, arrive=arrive, minutes=min(minutes, DAY_MINUTES))


def _battery(car: Car) -> Row:
    usual_kwh = float(MADE_UP_BATTERY["battery_kwh"] or 0)
    fast = car.energy_kwh / car.minutes * 60 > USUAL_AC_KW or car.site_kw > USUAL_AC_KW
    return {
        "kind": "ev",
        "battery_kwh": max(usual_kwh, math.ceil(car.energy_kwh * _SPARE / 10) * 10),
        "efficiency": 1,
        "soc_start": 0.1,
        "energy_kwh": math.floor(car.energy_kwh * 1e4 + 1e-6) / 1e4,
        "max_ac_kw": MOST_AC_KW if fast else USUAL_AC_KW,
        "v2g": False,
    }


def _stay(car: Car) -> Row:
    if car.minutes == DAY_MINUTES:
        return {"arrive": "00:00", "depart": "24:00"}
    depart = (car.arrive + car.minutes - 1) % DAY_MINUTES + 1
    return {"arrive": clock_text(car.arrive), "depart": clock_text(depart)}
