"""A street small enough to work out by hand: a source, then nodes A and B along one cable.

Ten cars at B each take 20 kWh between 22:00 and 06:00, and the hour after midnight is cheapest.
"""

import math

from planner_core.study.checks import require
from planner_core.study.draft import Draft


def line(a, b, **columns):
    return {"from": a, "to": b, "r_ohm": 0.01, "x_ohm": 0, "rating_a": 1000, **columns}


def street(*lines, a=None, b=None, more_nodes=(), cars=10, step=60, scenarios=(), **settings):
    nodes = [
        {"node": "S", "role": "source", "voltage_kv": 0.4},
        {"node": "A", "role": "site", **(a or {})},
        {"node": "B", "role": "site", **(b or {})},
        *more_nodes,
    ]
    profile = {"kind": "ev", "battery_kwh": 60, "efficiency": 1, "energy_kwh": 20}
    tables = {
        "nodes": nodes,
        "lines": list(lines or (line("S", "A"), line("A", "B"))),
        "chargers": [{"charger": "wall", "kind": "ev", "power_kw": 20, "ports": 10, "cost": 100}],
        "profiles": [{"profile": "car", **profile}],
        "fleet": [{"profile": "car", "node": "B", "count": cars}],
        "stays": [{"profile": "car", "arrive": "22:00", "depart": "06:00"}],
        "day": [
            {"time": "00:00", "price": 0.1, "base": 0.5},
            {"time": "01:00", "price": 0.2, "base": 0.5},
            {"time": "06:00", "price": 0.3, "base": 1},
        ],
        "scenarios": list(scenarios),
    }
    usual = {"step_minutes": step, "gap": 0, "repeating_day": True, "charger_power_factor": 1}
    return Draft({**usual, **settings}, tables)


def study(*lines, **changes):
    return require(street(*lines, **changes))


def with_rows(draft, **tables):
    return draft.with_tables(**{name: [*draft.rows(name), *rows] for name, rows in tables.items()})


def by_day(draft):
    """The cars charge between 11:00 and 15:00 instead, under a sun that peaks at 80%."""
    return draft.with_tables(
        stays=[{"profile": "car", "arrive": "11:00", "depart": "15:00"}],
        day=[
            {"time": "00:00", "price": 0.2, "pv": 0, "export_price": 0.05},
            {"time": "11:00", "price": 0.2, "pv": 0.4, "export_price": 0.05},
            {"time": "12:00", "price": 0.1, "pv": 0.8, "export_price": 0.05},
            {"time": "13:00", "price": 0.2, "pv": 0.4, "export_price": 0.05},
            {"time": "15:00", "price": 0.2, "pv": 0, "export_price": 0.05},
        ],
    )


def seasons(draft):
    """A common summer day with a fifth of the driving, and a rare winter day with all of it."""
    days = [
        {"day": "summer", "count": 300, "ev_demand": 0.2},
        {"day": "winter", "count": 65},
    ]
    return draft.with_settings(cost_basis="annual").with_tables(days=days)


def kva(amperes):
    return math.sqrt(3) * 0.4 * amperes


def far_end_pu(kw, ohm):
    """V² − V + PR/U² = 0, at 400 V."""
    return (1 + math.sqrt(1 - 4 * kw * 1000 * ohm / 400**2)) / 2
