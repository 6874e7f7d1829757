"""Studies small enough to solve by hand. Each test states only what differs from the defaults:

a car at site A takes 24 kWh between 22:00 and 06:00 at efficiency 1, from a 7 kW charger that
costs 1,500; a bus drives 200 kWh and has a 50 kW charger for 10,000; energy costs 0.10.
"""

from pathlib import Path

import pytest

from planner_core.study.schema import TABLES, Study

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "assets/examples/reference-50"
NIGHT = ("22:00", "06:00")

both_steps = pytest.mark.parametrize("step", [60, 15])


def near(value):
    return pytest.approx(value, abs=0.01)


def minutes(clock):
    hours, rest = clock.split(":")
    return int(hours) * 60 + int(rest)


def site(node="A", **columns):
    return {"node": node, "role": "site", **columns}


def depot(node="D", **columns):
    return {"node": node, "role": "depot", **columns}


def charger(name="wall", **columns):
    return {"charger": name, "kind": "ev", "power_kw": 7, "ports": 1, "cost": 1500, **columns}


def bus_charger(name="mast", **columns):
    return charger(name, **{"kind": "bus", "power_kw": 50, "cost": 10_000, **columns})


def window(start, end, rate, name="peak"):
    span = {"start": minutes(start), "end": minutes(end)}
    return {"window": name, **span, "charge_per_kw_month": rate}


def curves(**columns):
    """Day rows from columns such as `price={"00:00": 0.1, "16:00": 0.4}`."""
    rows, row = [], {"price": 0.1}
    for time in sorted({"00:00"}.union(*columns.values())):
        row = row | {name: values[time] for name, values in columns.items() if time in values}
        rows.append({**row, "time": minutes(time)})
    return rows


def car(name="car", *, at="A", count=1, stays=(NIGHT,), trips=(), **columns):
    profile = {"kind": "ev", "battery_kwh": 60, "soc_start": 0.2, "energy_kwh": 24, **columns}
    return _vehicles(name, at, count, stays, trips, profile)


def bus(name="bus", *, at=None, count=1, stays=(NIGHT,), trips=(("06:00", "22:00", 200),), **more):
    profile = {"kind": "bus", "battery_kwh": 400, "soc_start": 0.5, "soc_target": 0.5, **more}
    return _vehicles(name, at, count, stays, trips, profile)


def _vehicles(name, node, count, stays, trips, profile):
    """Stays are (arrive, depart) or (arrive, depart, node); trips are (start, end, kWh)."""
    return {
        "profiles": [{"profile": name, "efficiency": 1, **profile}],
        "fleet": [{"profile": name, "node": node, "count": count}],
        "stays": [
            {"profile": name, "arrive": minutes(a), "depart": minutes(b), "node": (*at, None)[0]}
            for a, b, *at in stays
        ],
        "trips": [
            {"profile": name, "start": minutes(a), "end": minutes(b), "km": kwh, "kwh_per_km": 1}
            for a, b, kwh in trips
        ],
    }


def tiny(*vehicles, step=60, **given):
    """Keywords are tables or settings. Unless lines are given, each node hangs on source S."""
    tables = {
        "nodes": [site(), depot()],
        "chargers": [charger(), bus_charger()],
        "day": curves(),
        **{name: [row for group in vehicles for row in group[name]] for name in vehicles[0]},
        **{name: rows for name, rows in given.items() if name in TABLES},
    }
    tables.setdefault("lines", [{"from": "S", "to": node["node"]} for node in tables["nodes"]])
    tables["nodes"] = [{"node": "S", "role": "source"}, *tables["nodes"]]
    settings = {name: value for name, value in given.items() if name not in TABLES}
    return Study(settings={"step_minutes": step, "gap": 0, **settings}, **tables)


def nominal(plan):
    assert plan.status == "optimal"
    return plan.scenarios["nominal"]
