"""A plan as `summary.json` and CSV tables. Their names are public: see docs/study-format.md."""

import csv
import json
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from planner_core.plan import bill_rows, facts
from planner_core.plan.bills import has_bills
from planner_core.plan.result import Outcome, Plan
from planner_core.plan.sessions import ANY_UNIT
from planner_core.plan.split import split
from planner_core.plan.works import works
from planner_core.study.clock import clock_text
from planner_core.study.files import atomic
from planner_core.study.problems import refusal
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Floats

RESULT_FORMAT = 1
# Enough to replay a schedule from the files, and free of the solver's rounding noise.
_DECIMALS = 8
_DAY_FIGURES = (
    *("grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh", "export_kwh", "fleet_grid_kwh"),
    *("peak_kw", "violation_kwh", "shortfall_kwh"),
)

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class Table:
    """Column by column, so that `pandas.DataFrame(table.columns)` is quick."""

    columns: Columns

    @property
    def header(self) -> list[str]:
        return list(self.columns)

    @property
    def rows(self) -> Iterator[tuple[Any, ...]]:
        return zip(*self.columns.values(), strict=True)


def summary(plan: Plan) -> dict[str, Any]:
    """Plain JSON values; a figure that the plan does not have is None."""
    settings = plan.study.settings
    return {
        "format": RESULT_FORMAT,
        "name": settings.name,
        "status": plan.status,
        "objective": _number(plan.objective),
        "bound": _number(plan.bound),
        "gap": _number(plan.gap, decimals=12),
        "investment": _number(plan.investment),
        "hard_feasible": plan.hard_feasible,
        "worst_scenario": plan.worst_scenario,
        "cost_basis": settings.cost_basis,
        "currency": settings.currency,
        "solve_s": round(plan.solve_s, 3),
        "scenarios": {name: _scenario(plan, day) for name, day in plan.scenarios.items()},
        "causes": [str(cause) for cause in plan.causes],
    }


def result_tables(plan: Plan) -> dict[str, Table]:
    """By name, such as "schedule". Without a plan there are none."""
    names = [name for name in _TABLES if plan.found and (name != "bills" or has_bills(plan))]
    return {name: Table(_TABLES[name](plan)) for name in names}


def prepare_folder(folder: Path) -> None:
    """Raises StudyError or OSError unless a result can be written there."""
    if folder.is_file():
        raise refusal(str(folder), "It is a file.", "Name a folder for the result.")
    if folder.is_dir() and any(file.name.casefold() == "study.toml" for file in folder.iterdir()):
        message = "It holds a study, whose chargers.csv the result would replace."
        raise refusal(str(folder), message, "Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with atomic.replacing(folder):
        pass


def write_result(plan: Plan, folder: str | PathLike[str]) -> None:
    """Tables of an earlier result are replaced or, if this one lacks them, removed."""
    folder = Path(folder)
    prepare_folder(folder)
    tables = result_tables(plan)
    stale = [f"{name}.csv" for name in _TABLES if name not in tables]
    with atomic.replacing(folder, stale) as scratch:
        for name, table in tables.items():
            with (scratch / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(table.header)
                writer.writerows(table.rows)
        text = json.dumps(summary(plan), indent=2, allow_nan=False)
        (scratch / "summary.json").write_text(text + "\n", encoding="utf-8")


def _number(value: float | None, decimals: int = _DECIMALS) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), decimals) + 0.0  # never -0.0


def _scenario(plan: Plan, day: Outcome) -> dict[str, Any]:
    figures = {
        "grid_kwh": day.grid_kwh,
        "pv_kwh": day.pv_kwh,
        "curtailed_kwh": day.curtailed_kwh,
        "discharged_kwh": day.discharged_kwh,
        "peak_kw": day.peak_kw,
        "violation_kwh": day.violation_kwh,
        "real_cost": day.costs.real,
        "penalised_cost": day.costs.penalised,
        "money_cost": day.costs.money,
        "fleet_grid_kwh": day.fleet_grid_kwh,
        "shortfall_kwh": day.shortfall_kwh,
        "schedule_gap": day.schedule_gap,
    }
    parts = split(plan, day)
    return {
        **{name: _number(value) for name, value in figures.items()},
        "hard_feasible": day.hard_feasible,
        "costs": {name: _number(value) for name, value in asdict(day.costs).items()},
        "export_kwh": _number(day.export_kwh),
        "fleet_cost": _number(parts.fleet),
        "pv_storage_cost": _number(parts.pv_and_storage),
        "own_bill_saving": _number(day.own_bill_saving),
        "days": {name: _day(plan, days[day.scenario.scenario]) for name, days in plan.days.items()},
    }


def _day(plan: Plan, day: Outcome) -> dict[str, Any]:
    return {
        "count": _number(plan.year.count(day.day)),
        **{name: _number(getattr(day, name)) for name in _DAY_FIGURES},
        "hard_feasible": day.hard_feasible,
    }


def _by_column(header: str, rows: list[tuple[Any, ...]]) -> Columns:
    return {name: [row[index] for row in rows] for index, name in enumerate(header.split())}


def _chargers(plan: Plan) -> Columns:
    order = plan.timeline.node_index
    built = [(node, name, int(n)) for (node, name), n in plan.design.chargers.items() if n]
    return _by_column("node charger count", sorted(built, key=lambda r: (order[r[0]], r[1])))


def _upgrades(plan: Plan) -> Columns:
    bought = plan.design.upgrades_kw
    rows = [(node, _number(bought[node])) for node in plan.timeline.node_index if bought.get(node)]
    return _by_column("node upgrade_kw", rows)


def _works(plan: Plan) -> Columns:
    rows = [
        (w.what, w.node or "", *(w.line or ("", "")), *map(_number, (w.kw, w.kwh, w.cost)))
        for w in works(plan.study, plan.design)
    ]
    return _by_column("what node from to kw kwh cost", rows)


def _bills(plan: Plan) -> Columns:
    rows = [
        tuple(_number(cell) if isinstance(cell, float) else cell for cell in row)
        for row in bill_rows.bill_rows(plan)
    ]
    return _by_column(bill_rows.HEADER, rows)


def _assignments(plan: Plan) -> Columns:
    buses = [vehicle for vehicle in plan.timeline.vehicles if vehicle.profile.kind == "bus"]
    rows = [(bus.name, plan.design.depots.get(bus.name, bus.node)) for bus in buses]
    return _by_column("vehicle depot", rows)


def _schedule(plan: Plan) -> Columns:
    days = [day.schedule for day in facts.every_day(plan)]
    # AWAY is -1, and so picks the blank.
    node_ids = np.array([*plan.timeline.node_index, ""], dtype=object)
    bidirectional = np.concatenate([day.port_bidirectional for day in days], axis=None)
    return {
        **_index(plan, "vehicle", [vehicle.name for vehicle in plan.timeline.vehicles]),
        "node": node_ids[np.concatenate([day.node for day in days], axis=None)].tolist(),
        "port_kw": _flat([day.port_kw for day in days]),
        "charge_kw": _flat([day.charge_kw for day in days]),
        "discharge_kw": _flat([day.discharge_kw for day in days]),
        "soc": _flat([day.soc[:, 1:] for day in days]),
        "port_bidirectional": bidirectional.astype(int).tolist(),
        "unserved_kwh": _flat([day.unserved_kwh for day in days]),
        "day": _day_column(plan, len(plan.timeline.vehicles)),
    }


def _sites(plan: Plan) -> Columns:
    days = [day.sites for day in facts.every_day(plan)]
    return {
        **_index(plan, "node", list(plan.timeline.node_index)),
        "grid_kw": _flat([day.grid_kw for day in days]),
        "pv_kw": _flat([day.pv_kw for day in days]),
        "curtailed_kw": _flat([day.curtailed_kw for day in days]),
        "load_kw": _flat([day.load_kw for day in days]),
        "export_kw": _flat([day.export_kw for day in days]),
        "storage_kw": _flat([day.storage_kw for day in days]),
        "stored_kwh": _flat([day.stored_kwh for day in days]),
        "day": _day_column(plan, len(plan.study.nodes)),
    }


def _sessions(plan: Plan) -> Columns:
    study, vehicles = plan.study, plan.timeline.vehicles
    rows = [
        (
            day.scenario.scenario,
            day.day,
            vehicles[session.vehicle].name,
            study.nodes[session.node].node,
            study.chargers[session.charger].charger,
            "" if session.unit == ANY_UNIT else session.unit,
            clock_text(session.start),
            clock_text((session.end - 1) % DAY_MINUTES + 1),
            _number(kwh),
        )
        for day in facts.every_day(plan)
        for session, kwh in zip(day.sessions.rows(), day.sessions.kwh.tolist(), strict=True)
    ]
    return _by_column("scenario day vehicle node charger unit plug_in unplug kwh", rows)


def _index(plan: Plan, column: str, names: list[str]) -> Columns:
    """A row for every scenario, day, name and period."""
    times, days = plan.timeline.times, facts.every_day(plan)
    rows = len(names) * len(times)
    return {
        "scenario": [name for day in days for name in [day.scenario.scenario] * rows],
        column: [name for name in names for _ in times] * len(days),
        "time": times * (len(names) * len(days)),
    }


def _day_column(plan: Plan, names: int) -> list[str]:
    rows = names * plan.timeline.periods
    return [name for day in facts.every_day(plan) for name in [day.day] * rows]


def _flat(arrays: list[Floats]) -> list[float]:
    """Whole values as integers, which are shorter and much quicker to write."""
    values = np.concatenate(arrays, axis=None).round(_DECIMALS)
    cells = values.astype(np.int64).astype(object)
    fractional = values != np.trunc(values)
    cells[fractional] = values[fractional]
    return list(cells)


_TABLES: dict[str, Callable[[Plan], Columns]] = {
    "chargers": _chargers,
    "upgrades": _upgrades,
    "assignments": _assignments,
    "schedule": _schedule,
    "sites": _sites,
    "sessions": _sessions,
    "works": _works,
    "bills": _bills,
}
