"""Seeded studies with kinds of day, curves by node, and PV, storage and works to buy."""

from collections.abc import Callable
from random import Random
from typing import Any

from benchmarks.random_plugging import Tables, plugging_tables
from benchmarks.random_studies import FEATURES, Rows, annual_costs, core_tables
from planner_core.study.schema import DAY_MINUTES, Study

MONTHS = ("", "1", "1 2 3", "3-9", "Jun-Aug", "Oct-Mar", "1-12")
Feature = Callable[[Random, Tables], None]


def year_study(seed: int) -> Study:
    """Two or three kinds of day, on which vehicles, prices and demand windows differ."""
    return _study(Random(f"years {seed}"), {_year: 1, _curves: 0.25, _works: 0.2})


def curve_study(seed: int) -> Study:
    """Nodes with their own load shape, tariff, flexible connection and demand charge."""
    return _study(Random(f"curves {seed}"), {_year: 0.3, _curves: 1, _works: 0.2})


def works_study(seed: int) -> Study:
    """Tight limits, and PV, storage and reinforcements at prices that make them close choices."""
    return _study(Random(f"works {seed}"), {_year: 0.25, _curves: 0.3, _works: 1})


def _study(rng: Random, chances: dict[Feature, float]) -> Study:
    chosen = [feature for feature, chance in chances.items() if rng.random() < chance]
    cars, buses = rng.choice([(2, 0), (1, 1), (1, 1), (0, 2), (0, 2), (3, 0), (2, 1)])
    if rng.random() < 0.5:
        study = plugging_tables(rng, cars, buses, cabinets=0.2)
    else:
        study = core_tables(rng, (cars, cars), (buses, buses))
        for feature in FEATURES:
            if rng.random() < 0.35:
                feature(rng, study)
    study["scenarios"] = study["scenarios"][:2]
    if (_year in chosen or rng.random() < 0.75) and "cost_basis" not in study["settings"]:
        annual_costs(rng, study)
        study["settings"]["demand_charge_per_kw_month"] = rng.choice([0, 3, 15])
        for window in study.get("demand_windows", []):
            window["charge_per_kw_month"] = 8
    for feature in chosen:
        feature(rng, study)
    _export_prices(rng, study)
    if chances[_works] == 1 and rng.random() < 0.1:
        study["fleet"] = []
    return Study.model_validate(study)


def _year(rng: Random, study: Tables) -> None:
    names = ["weekday", "sunday", "cold"][: rng.choice([2, 2, 3])]
    study["settings"] |= {"repeating_day": True, "demand_charge_per_kw_month": rng.choice([0, 9])}
    study["days"] = [
        {
            "day": name,
            "count": rng.choice([0, 0, 0.5, 52, 100, 100, 210]),
            "months": rng.choice(MONTHS),
            "ev_demand": rng.choice([1, 1, 0, 0.6, 1.3]),
            "bus_energy": rng.choice([1, 1, 0.7, 1.15]),
        }
        for name in names
    ]
    for profile in study["profiles"]:
        if rng.random() < 0.7:
            _own_days(rng, study, profile["profile"], names)
    usual = study["day"]
    for name in rng.sample(names, rng.randint(0, len(names))):
        shuffled = rng.sample(usual, len(usual))
        own = [
            other | {"time": r["time"], "day": name}
            for r, other in zip(usual, shuffled, strict=True)
        ]
        study["day"] = study["day"] + own
    _windows(rng, study, names)


def _own_days(rng: Random, study: Tables, profile: str, names: list[str]) -> None:
    """Its timetable moves as a whole, so nothing overlaps. On some days it skips a later stay."""
    stays, trips = ([r for r in study[t] if r["profile"] == profile] for t in ("stays", "trips"))
    if stays[0]["depart"] - stays[0]["arrive"] == DAY_MINUTES:
        return
    if rng.random() < 0.3:  # only the last stay and the last trip go by the day
        for rows in (stays[1:], trips[1:]):
            for row in rows[-1:]:
                row["day"] = rng.choice(names)
        return
    for table in ("stays", "trips"):
        study[table] = [row for row in study[table] if row["profile"] != profile]
    for name in names:
        if name != names[0] and rng.random() < 0.15:
            continue  # it does not run
        shift = study["settings"]["step_minutes"] * rng.choice([0, 0, -1, 2, 9])
        kept = [stays[0], *(row for row in stays[1:] if rng.random() < 0.7)]
        study["stays"] += [_moved(row, name, shift, "arrive", "depart") for row in kept]
        study["trips"] += [_moved(row, name, shift, "start", "end") for row in trips]


def _moved(row: dict[str, Any], day: str, minutes: int, *times: str) -> dict[str, Any]:
    return row | {"day": day} | {time: (row[time] + minutes) % DAY_MINUTES for time in times}


def _windows(rng: Random, study: Tables, names: list[str]) -> None:
    rates = {"peak": 12, "mid": 4}
    study["demand_windows"] = []
    for _ in range(rng.randint(0, 4)):
        window, day = rng.choice(["", "peak", "peak", "mid"]), rng.choice([None, *names])
        start, end = rng.choice([(1370, 50), (0, 120), (100, 200), (540, 900), (1200, 60)])
        rate = rates.get(window, rng.choice([2, 7]))
        row = {"window": window, "start": start, "end": end, "charge_per_kw_month": rate}
        study["demand_windows"].append(row | {"day": day})
    if rng.random() < 0.2:  # one name with a rate for each season
        for kind, months, rate in zip(
            study["days"], ("1-4", "5-9", "10"), (3, 20, 8), strict=False
        ):
            kind["months"] = months
            row = {"window": "seasonal", "start": 1320, "end": 90, "charge_per_kw_month": rate}
            study["demand_windows"].append(row | {"day": kind["day"]})


def _curves(rng: Random, study: Tables) -> None:
    values = {
        "base_curve": [0, 0.3, 1, 1.4],
        "price_curve": rng.choice([[0.05, 0.3], [0.02, 0.1, 1.5], [-0.2, -0.01, 0, 0.25]]),
        "hosting_curve": [0, 0.25, 0.6, 1, 1, 1.2],
    }
    days = [kind["day"] for kind in study.get("days", [])]
    study["curves"] = []
    for node in study["nodes"][1:]:
        node["base_kw"] = rng.choice([0, 0.3, 0.9]) * (node["hosting_kw"] or 20)
        node["demand_charge_per_kw_month"] = rng.choice([None, None, 0, 2, 25])
        if node["hosting_kw"] is not None and rng.random() < 0.5:
            node |= {"upgrade_max_kw": rng.choice([5, 60]), "upgrade_cost_per_kw": 20}
        for column, choices in values.items():
            if rng.random() < 0.55:
                node[column] = name = f"{column} {node['node']}"
                for day in (None, *(day for day in days if rng.random() < 0.4)):
                    study["curves"] += _curve(rng, name, day, choices)


def _curve(rng: Random, name: str, day: str | None, values: list[float]) -> Rows:
    """It changes most near midnight, when vehicles are parked, and need not start at 00:00."""
    times = rng.sample([0, 20, 60, 90, 120, 180, 600, 840, 1320, 1380, 1410], rng.randint(1, 6))
    return [{"curve": name, "time": t, "value": rng.choice(values), "day": day} for t in times]


def _works(rng: Random, study: Tables) -> None:
    settings = study["settings"]
    scale = 1 if settings.get("cost_basis") else 0.02
    settings |= {
        "pv_cost_per_kw": rng.choice([100, 900, 2500]) * scale,
        "pv_life_years": rng.choice([12, 25]),
        "pv_upkeep_per_kw_year": rng.choice([0, 15]),
        "storage_cost_per_kwh": rng.choice([20, 150, 500]) * scale,
        "storage_cost_per_kw": rng.choice([0, 60, 400]) * scale,
        "storage_life_years": rng.choice([6, 10]),
        "storage_efficiency": rng.choice([0.8, 0.95, 1]),
    }
    # A building with no vehicles, at a node that may take no chargers.
    role, parent = rng.choice(["site", "junction"]), rng.choice(study["nodes"])["node"]
    study["nodes"].append({"node": "H", "role": role, "hosting_kw": rng.choice([None, 8])})
    study["lines"].append({"from": parent, "to": "H"})
    study["reinforcements"] = []
    for node in study["nodes"][1:]:
        _offers_at_node(rng, study, node)
    for node in rng.sample(study["nodes"][1:], rng.choice([0, 1, 1, 2])):
        node["storage_max_kwh"] = rng.choice([0.3, 1, 4]) * _size_kw(node)
    for row in study["day"]:
        row.setdefault("base", rng.choice([0.2, 0.6, 1]))
    for line in rng.sample(study["lines"], rng.randint(0, 2)):
        line["limit_kw"] = rng.choice([0, 5, 12, 35, 60])
        ends = rng.sample([line["from"], line["to"]], 2)
        _steps(rng, study, {"from": ends[0], "to": ends[1]}, max(line["limit_kw"], 8))


def _size_kw(node: dict[str, Any]) -> float:
    return 40 if node["role"] == "depot" else 10


def _offers_at_node(rng: Random, study: Tables, node: dict[str, Any]) -> None:
    size_kw = _size_kw(node)
    node["pv_max_kw"] = rng.choice([0, 0, 0.5, 3]) * size_kw
    node["export_kw"] = rng.choice([0, 0, 0.1, 2]) * size_kw
    if node["node"] == "H" or rng.random() < 0.4:
        node["base_kw"] = rng.choice([0.4, 1.3]) * (node["hosting_kw"] or size_kw)
    if rng.random() < 0.3:
        node["site_cost"] = rng.choice([300, 2500])
    if node["hosting_kw"] is not None and rng.random() < 0.6:
        _steps(rng, study, {"node": node["node"]}, size_kw)


def _steps(rng: Random, study: Tables, place: dict[str, str], size_kw: float) -> None:
    """A small step can be the cheaper by the kW, so that two of them would tempt."""
    for share in rng.sample([0.2, 0.5, 1, 3], rng.randint(1, 3)):
        add_kw = share * size_kw
        cost = round(add_kw * rng.choice([5, 40, 150]))
        step = {"reinforcement": f"{add_kw:g} kW", "add_kw": add_kw, "cost": cost}
        study["reinforcements"].append(step | place)


def _export_prices(rng: Random, study: Tables) -> None:
    """Never above the study's price or that of any node that exports."""
    exporters = [node for node in study["nodes"] if node.get("export_kw")]
    tariffs = {node.get("price_curve") for node in exporters}
    own = [row["value"] for row in study.get("curves", []) if row["curve"] in tariffs]
    for row in study["day"] if exporters else ():
        most = min([row["price"], *own])
        row["export_price"] = min(most, rng.choice([most, most, most / 2, 0, -0.05]))
