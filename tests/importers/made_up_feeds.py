"""Small made-up GTFS feeds. Stops lie on one meridian, so distances can be worked out by hand."""

import io
import math
import zipfile

from planner_core.importers.gtfs import BusType, GtfsOptions, import_gtfs, read_feed
from planner_core.solver.engine import solve
from planner_core.study.checks import require
from planner_core.study.draft import Draft

KM_PER_DEGREE = math.pi / 180 * 6371.0088
STOP_KM = {"A": 0, "NA": 5, "B": 10, "C": 20, "D": 45, "E": 120}
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
# 255 kWh to use, which is 208 km on the most demanding day: 1.2 times the use, and 2% to spare.
SMALL = BusType(battery_kwh=300, kwh_per_km=1)


def position(km):
    return 50 + km / KM_PER_DEGREE, 8.0


def trip(start, end, stops="A B", block="", service="week", route="1", shape=""):
    return locals()


def shuttle(first_h, count, block="", every_min=30, lasts_min=30):
    """Trips of 10 km, from A to B and back in turn."""
    starts = [round(first_h * 60) + n * every_min for n in range(count)]
    return [
        trip(clock(start), clock(start + lasts_min), "B A" if n % 2 else "A B", block)
        for n, start in enumerate(starts)
    ]


def clock(minutes):
    return f"{minutes // 60:02d}:{minutes % 60:02d}:00"


def feed_files(trips, **changes):
    """Each file's lines. `changes` add or replace files by name, and None removes one."""
    files = {
        "routes": ["route_id,route_short_name,route_type", "1,One,3", "2,Two,700", "T,Tram,0"],
        "calendar": [
            WEEK,
            "week,1,1,1,1,1,0,0,20250106,20250131",
            "sat,0,0,0,0,0,1,0,20250106,20250131",
        ],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{s},Stop {s},{position(km)[0]:.8f},8.0" for s, km in STOP_KM.items()],
        "trips": ["route_id,service_id,trip_id,block_id,shape_id"],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for n, t in enumerate(trips):
        files["trips"].append(f"{t['route']},{t['service']},t{n},{t['block']},{t['shape']}")
        stops = t["stops"].split()
        times = [t["start"], *[""] * (len(stops) - 2), t["end"]]
        for i, (stop, time) in enumerate(zip(stops, times, strict=False)):
            files["stop_times"].append(f"t{n},{time},{time},{stop},{i * 5}")
    return {name: lines for name, lines in (files | changes).items() if lines is not None}


def zipped(files, folder=""):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            text = content if isinstance(content, bytes) else "".join(f"{x}\n" for x in content)
            archive.writestr(zipfile.ZipInfo(f"{folder}{name}.txt"), text, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def bus_charger(power_kw, **cells):
    usual = {"ports": 1, "cost": 800 * power_kw, "life_years": 20, "current": "dc"}
    return {"charger": f"{power_kw:g} kW", "kind": "bus", "power_kw": power_kw, **usual, **cells}


def host_draft(**settings):
    """No vehicles, a depot at stop A, a site near B, and one scenario of 20% more."""

    def node(name, role, km):
        lat, lon = position(km)
        return {"node": name, "role": role, "lat": lat, "lon": lon}

    wallbox = {"charger": "Wallbox", "kind": "ev", "power_kw": 7, "ports": 1, "cost": 1000}
    car = {"kind": "ev", "battery_kwh": 60, "efficiency": 0.9, "soc_start": 0.5, "energy_kwh": 10}
    tables = {
        "nodes": [node("grid", "source", 1), node("yard", "depot", 0), node("mall", "site", 10.2)],
        "lines": [{"from": "grid", "to": "yard"}, {"from": "grid", "to": "mall"}],
        "chargers": [wallbox, bus_charger(150)],
        "profiles": [{"profile": "Commuter", **car}],
        "stays": [{"profile": "Commuter", "arrive": "08:00", "depart": "17:00"}],
        "day": [{"time": "00:00", "price": 0.15}],
        "scenarios": [{"scenario": "nominal", "demand": 1}, {"scenario": "high", "demand": 1.2}],
    }
    usual = {"step_minutes": 15, "method": "robust", "cost_basis": "annual", "penalty": 10}
    return Draft({**usual, "repeating_day": True, **settings}, tables)


def whole_import(files, draft=None, **options):
    """Of a list of trips or of a feed's files. Shuttles have no recovery time unless asked."""
    files = feed_files(files) if isinstance(files, list) else files
    feed = read_feed("feed.zip", zipped(files))
    options = GtfsOptions(**{"recovery_minutes": 0, **options})
    result = import_gtfs(draft or host_draft(), feed, options)
    require(result.imported.draft)
    return result


def imported(files, draft=None, **options):
    return whole_import(files, draft, **options).imported


def assert_served(result):
    plan = solve(require(result.draft))
    assert plan.found
    assert [v for outcome in plan.scenarios.values() for v in outcome.violations] == []
    return plan


def with_node(draft, name, **cells):
    nodes = [row | cells if row["node"] == name else row for row in draft.rows("nodes")]
    return draft.with_tables(nodes=nodes)


def cells(result, table, *columns):
    """Of the imported buses' rows."""
    rows = [row for row in result.draft.rows(table) if row["profile"].startswith("bus-")]
    return [tuple(row[column] for column in columns) for row in rows]


def said(result):
    return "\n".join([*result.assumptions, *map(str, result.warnings)])
