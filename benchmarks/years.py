"""The benchmark's rows for a year: an ordinary study with PV and storage, on one day and on six."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.bench import Benchmark
from benchmarks.ordinary import STUDIES
from planner_core.study.files import load_study, save_study
from planner_core.study.schema import DAY_MINUTES, DayKind, Stay, Study

SLOWER = 8
# REopt's default prices.
PRICES = {
    "pv_cost_per_kw": 1920,
    "pv_upkeep_per_kw_year": 20,
    "storage_cost_per_kw": 968,
    "storage_cost_per_kwh": 253,
}
# Made up: months, weekdays and weekend days, then the factors on bus energy, EV demand, sun, base
# load and the price of the dearest hours.
SEASONS = {
    "winter": ("12 1 2", 64, 26, 1.25, 1.15, 0.45, 1.0, 0.8),
    "mild": ("3 4 5 10 11", 109, 44, 1.0, 1.0, 0.9, 0.85, 0.8),
    "summer": ("6 7 8 9", 87, 35, 1.06, 1.0, 1.15, 0.95, 1.3),
}


def with_room(study: Study) -> Study:
    """Every depot and site may get PV and storage, and export some."""
    room: dict[str, dict[str, float]] = {
        "depot": {"pv_max_kw": 600, "storage_max_kwh": 4000, "export_kw": 300},
        "site": {"pv_max_kw": 100, "storage_max_kwh": 400, "export_kw": 30},
    }
    nodes = tuple(node.model_copy(update=room.get(node.role, {})) for node in study.nodes)
    day = tuple(row.model_copy(update={"export_price": 0.04}) for row in study.day)
    return study.model_copy(update={"nodes": nodes, "day": day}).with_settings(**PRICES)


def six_days(study: Study) -> Study:
    """Three seasons' weekdays and weekends. At weekends every third bus stays at its depot."""
    buses = [profile.profile for profile in study.profiles if profile.kind == "bus"]
    resting, dearest = set(buses[2::3]), max(row.price for row in study.day)
    tables: dict[str, list[Any]] = {"days": [], "day": [], "stays": [], "trips": []}
    for season, (months, *counts, bus, ev, sun, base, peak) in SEASONS.items():
        for weekend, count in enumerate(counts):
            day = f"{season} {'weekend' if weekend else 'weekday'}"
            tables["days"].append(
                DayKind(day=day, count=count, months=months, bus_energy=bus, ev_demand=ev)
            )
            for row in study.day:
                price = row.price * peak if row.price == dearest else row.price
                shape = {
                    "pv": round(row.pv * sun, 3),
                    "price": round(min(price, 0.15) if weekend else price, 4),
                    "base": round(row.base * base * (0.8 if weekend else 1), 3),
                }
                tables["day"].append(row.model_copy(update={"day": day, **shape}))
            for table in ("stays", "trips"):
                rows = (r for r in getattr(study, table) if not weekend or r.profile not in resting)
                tables[table] += (row.model_copy(update={"day": day}) for row in rows)
            for profile in sorted(resting) if weekend else ():
                tables["stays"].append(Stay(profile=profile, arrive=0, depart=DAY_MINUTES, day=day))
    return study.model_copy(update={table: tuple(rows) for table, rows in tables.items()})


def year(bench: Benchmark) -> None:
    for name in ("depot-40", "town-depots-fixed"):
        study = with_room(load_study(STUDIES / name, {"plugging": "by_stay"}))
        runs = []
        for label, variant in (("one day", study), ("six days", six_days(study))):
            with tempfile.TemporaryDirectory() as folder:
                save_study(variant, Path(folder, "study"))
                runs.append(bench.engine(f"{name}, PV and storage, {label}", Path(folder, "study")))
        bench.at_most(f"{name}, six days against one", runs[1], SLOWER, runs[0])
