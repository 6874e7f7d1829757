"""A plan as `summary.json` and CSV tables. Their names are public: see docs/study-format.md."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from itertools import chain, repeat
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
from planner_core.study.files.inert import write_csv
from planner_core.study.problems import refusal
from planner_core.study.schema import DAY_MINUTES
from planner_core.study.timeline import Bools, Floats

RESULT_FORMAT = 1
# Enough to replay a schedule from the files, and free of the solver's rounding noise.
_DECIMALS = 8
_DAY_FIGURES = (
    *("grid_kwh", "pv_kwh", "curtailed_kwh", "discharged_kwh", "export_kwh", "fleet_grid_kwh"),
    *("peak_kw", "violation_kwh", "shortfall_kwh"),
)

# Vehicles or nodes whose rows are held at once.
_AT_ONCE = 500

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Table:
    """Its rows are made as they are read, since a city's schedule has millions."""

    header: list[str]
    make_rows: Callable[[], Iterable[Row]]

    @property
    def rows(self) -> Iterator[Row]:
        return iter(self.make_rows())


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
    return {
        name: Table(header.split(), partial(rows, plan))
        for name, (header, rows) in _TABLES.items()
        if plan.found and (name != "bills" or has_bills(plan))
    }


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
                write_csv(file, chain([table.header], table.rows))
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


def _chargers(plan: Plan) -> list[Row]:
    order = plan.timeline.node_index
    built = [(node, name, int(n)) for (node, name), n in plan.design.chargers.items() if n]
    return sorted(built, key=lambda r: (order[r[0]], r[1]))


def _upgrades(plan: Plan) -> list[Row]:
    bought = plan.design.upgrades_kw
    return [(node, _number(bought[node])) for node in plan.timeline.node_index if bought.get(node)]


def _works(plan: Plan) -> list[Row]:
    return [
        (w.what, w.node or "", *(w.line or ("", "")), *map(_number, (w.kw, w.kwh, w.cost)))
        for w in works(plan.study, plan.design)
    ]


def _bills(plan: Plan) -> Iterator[Row]:
    for row in bill_rows.bill_rows(plan):
        yield tuple(_number(cell) if isinstance(cell, float) else cell for cell in row)


def _assignments(plan: Plan) -> list[Row]:
    buses = [vehicle for vehicle in plan.timeline.vehicles if vehicle.profile.kind == "bus"]
    return [(bus.name, plan.design.depots.get(bus.name, bus.node)) for bus in buses]


def _schedule(plan: Plan) -> Iterator[Row]:
    # AWAY is -1, and so picks the blank.
    node_ids = np.array([*plan.timeline.node_index, ""], dtype=object)

    def columns(day: Outcome, some: slice) -> list[list[Any]]:
        own = day.schedule
        powers_kw = own.port_kw, own.charge_kw, own.discharge_kw
        numbers = *powers_kw, own.soc[:, 1:], own.port_bidirectional, own.unserved_kwh
        return [node_ids[own.node[some].ravel()].tolist(), *(_flat(a[some]) for a in numbers)]

    return _by_period(plan, [vehicle.name for vehicle in plan.timeline.vehicles], columns)


def _sites(plan: Plan) -> Iterator[Row]:
    def columns(day: Outcome, some: slice) -> list[list[Any]]:
        return [_flat(getattr(day.sites, name)[some]) for name in _SITE_COLUMNS.split()]

    return _by_period(plan, list(plan.timeline.node_index), columns)


def _sessions(plan: Plan) -> Iterator[Row]:
    study, vehicles = plan.study, plan.timeline.vehicles
    for day in facts.every_day(plan):
        own = day.sessions
        columns = own.vehicle, own.node, own.charger, own.unit, own.start, own.end, own.kwh
        for v, n, c, unit, start, end, kwh in zip(*(a.tolist() for a in columns), strict=True):
            yield (
                day.scenario.scenario,
                day.day,
                vehicles[v].name,
                study.nodes[n].node,
                study.chargers[c].charger,
                "" if unit == ANY_UNIT else unit,
                clock_text(start),
                clock_text((end - 1) % DAY_MINUTES + 1),
                _number(kwh),
            )


def _by_period(
    plan: Plan, names: list[str], columns: Callable[[Outcome, slice], list[list[Any]]]
) -> Iterator[Row]:
    """A row for every scenario, day, name and period. `columns` gives those of some names."""
    times = plan.timeline.times
    for day in facts.every_day(plan):
        for first in range(0, len(names), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            index = [name for name in names[some] for _ in times], times * len(names[some])
            scenario, kind = repeat(day.scenario.scenario), repeat(day.day)
            yield from zip(scenario, *index, *columns(day, some), kind, strict=False)


def _flat(array: Floats | Bools) -> list[float]:
    """Whole values as integers, which are shorter and much quicker to write."""
    values = array.astype(float).ravel().round(_DECIMALS)
    cells = values.astype(np.int64).astype(object)
    fractional = values != np.trunc(values)
    cells[fractional] = values[fractional]
    return list(cells)


_SITE_COLUMNS = "grid_kw pv_kw curtailed_kw load_kw export_kw storage_kw stored_kwh"
_TABLES: dict[str, tuple[str, Callable[[Plan], Iterable[Row]]]] = {
    "chargers": ("node charger count", _chargers),
    "upgrades": ("node upgrade_kw", _upgrades),
    "assignments": ("vehicle depot", _assignments),
    "schedule": (
        "scenario vehicle time node port_kw charge_kw discharge_kw soc port_bidirectional "
        "unserved_kwh day",
        _schedule,
    ),
    "sites": (f"scenario node time {_SITE_COLUMNS} day", _sites),
    "sessions": ("scenario day vehicle node charger unit plug_in unplug kwh", _sessions),
    "works": ("what node from to kw kwh cost", _works),
    "bills": (bill_rows.HEADER, _bills),
}
