"""Starting a study, and changes that touch many rows at once."""

import heapq
import math
from collections import defaultdict

from planner_core.study.cells import draft_cell
from planner_core.study.draft import Cell, Draft, Row
from planner_core.study.fields import SETTINGS, columns, columns_by_name
from planner_core.study.limits import MAX_VEHICLES
from planner_core.study.problems import refusal
from planner_core.study.schema import FORMAT, TABLES, Kind

_GOLDEN = (math.sqrt(5) - 1) / 2
_STARTER_NOTE = (
    "The network, fleet, prices and scenarios are made up: replace them with your own. The "
    "installed costs of the single EV chargers follow California Energy Commission programme "
    "totals, and the 150 kW bus charger's cost and life follow the eflips-x model (in euros "
    "there), none adjusted for inflation. The bus's 1.62 kWh/km is measured (Perugu et al., Energy "
    "263, 2023). The costs of the twin, the cabinet and the pantograph are assumptions, as are "
    "ratings, the vehicles' limits, other lives and upkeep."
)


def blank_draft(name: str) -> Draft:
    """The smallest study that plans, with settings that suit real planning."""
    settings: Row = {
        "format": FORMAT,
        "name": name,
        "description": _STARTER_NOTE,
        "step_minutes": 60,
        "method": "deterministic",
        "v2g": False,
        "plugging": "by_stay",
        "cost_basis": "annual",
        "repeating_day": True,
        "penalty": 10,
        "gap": 0.01,
        "time_limit_s": 300,
    }
    tables = {
        "nodes": _rows(
            "node role x y hosting_kw pv_kw",
            ("Substation", "source", 0, 0, None, 0),
            ("Car park", "site", 400, 200, 100, 0),
            ("Depot", "depot", 400, -200, 500, 0),
        ),
        "lines": _rows("from to", ("Substation", "Car park"), ("Substation", "Depot")),
        "chargers": _rows(
            "charger kind power_kw ports total_kw cost life_years upkeep_per_year",
            ("AC 7 kW", "ev", 7, 1, None, 8_500, 10, 200),
            ("AC 11 kW twin", "ev", 11, 2, None, 16_000, 10, 350),
            ("DC 50 kW", "ev", 50, 1, None, 104_000, 10, 2_000),
            ("Bus 150 kW", "bus", 150, 1, None, 120_000, 20, 2_000),
            ("Bus cabinet", "bus", 150, 3, 150, 160_000, 20, 3_000),
            ("Pantograph 450 kW", "bus", 450, 1, None, 350_000, 20, 6_000),
        ),
        "profiles": _rows(
            "profile kind battery_kwh efficiency soc_start soc_min soc_max energy_kwh "
            "max_ac_kw max_dc_kw",
            ("Commuter", "ev", 60, 0.9, 0.5, 0.1, 1, 10, 11, 100),
            ("City bus", "bus", 350, 0.9, 0.9, 0.1, 0.95, 0, 0, 450),
        ),
        "fleet": _rows("profile node count", ("Commuter", "Car park", 5), ("City bus", None, 1)),
        "stays": _rows(
            "profile arrive depart node",
            ("Commuter", "08:00", "17:00", None),
            ("City bus", "22:00", "06:00", None),
        ),
        "trips": _rows(
            "profile segment start end km kwh_per_km",
            ("City bus", "Service", "06:00", "22:00", 120, 1.62),
        ),
        "day": _rows("time pv price", ("00:00", 0, 0.15)),
        "scenarios": _rows("scenario demand", ("nominal", 1), ("high", 1.2)),
    }
    return Draft(settings, tables)


def with_every_column(draft: Draft) -> Draft:
    """With every key, table and column that the schema has, blank where the draft has none."""

    def filled(table: str, row: Row) -> Row:
        return {**dict.fromkeys(columns_by_name(table)), **row}

    return Draft(
        {**{column.name: column.default for column in columns(SETTINGS)}, **draft.settings},
        {table: [filled(table, row) for row in draft.rows(table)] for table in TABLES},
    )


def grow_fleet(draft: Draft, percent: float, kind: Kind | None = None) -> Draft:
    """More vehicles, or fewer if `percent` is negative, of one kind or of both.

    Each kind's total is rounded, not each row, so that rows of one vehicle grow too.
    Rows with errors stay as they are.
    """
    if not -100 <= percent < math.inf:
        raise refusal("fleet.csv", f"A fleet cannot grow by {percent:g}%.", "Give -100 or more.")
    rows = [dict(row) for row in draft.rows("fleet")]
    for row_kind, counts in _counts_by_kind(draft).items():
        if kind in (None, row_kind):
            total = math.floor(sum(counts.values()) * (100 + percent) / 100 + 0.5)
            if total > MAX_VEHICLES:
                message = f"That makes {total:,} vehicles, and the limit is {MAX_VEHICLES:,}."
                raise refusal("fleet.csv", message, "Choose less growth.")
            for index, count in zip(counts, _share(total, [*counts.values()]), strict=True):
                rows[index]["count"] = count
    return draft.with_tables(fleet=rows)


def _rows(header: str, *rows: tuple[Cell, ...]) -> list[Row]:
    return [dict(zip(header.split(), row, strict=True)) for row in rows]


def _counts_by_kind(draft: Draft) -> dict[Cell, dict[int, int]]:
    """For each kind, the count in each of its fleet rows."""

    def cell(table: str, row: Row, name: str) -> Cell:
        return draft_cell(columns_by_name(table)[name], row.get(name))

    kind_of = {
        str(cell("profiles", row, "profile")).casefold(): cell("profiles", row, "kind")
        for row in draft.rows("profiles")
    }
    counts: dict[Cell, dict[int, int]] = defaultdict(dict)
    for index, row in enumerate(draft.rows("fleet")):
        kind = kind_of.get(str(cell("fleet", row, "profile")).casefold())
        if kind and type(count := cell("fleet", row, "count")) is int and count > 0:
            counts[kind][index] = count
    return counts


def _share(total: int, weights: list[int]) -> list[int]:
    """Whole shares in proportion. No share shrinks as the total grows, so sweeps are smooth."""
    # Offsets in steps of the golden ratio spread ties evenly over the rows.
    offsets = [(0.5 + index * _GOLDEN) % 1 for index in range(len(weights))]
    shares = [0] * len(weights)
    queue = sorted((offsets[index] / weight, index) for index, weight in enumerate(weights))
    for _ in range(total):
        index = queue[0][1]
        shares[index] += 1
        heapq.heapreplace(queue, ((shares[index] + offsets[index]) / weights[index], index))
    return shares
