"""The base load of a day or a year, from a meter or substation export."""

import numpy as np

from planner_core.importers import day_table
from planner_core.importers.load.days import DAYS, chosen_day
from planner_core.importers.load.months import load_by_month
from planner_core.importers.load.quantity import UNITS
from planner_core.importers.load.readings import read_record
from planner_core.importers.load.record import Record
from planner_core.importers.load.stamps import DATE_ORDERS
from planner_core.importers.result import Imported
from planner_core.importers.source import Source
from planner_core.importers.year import with_load
from planner_core.importers.year.tables import text_of
from planner_core.study.draft import Draft

__all__ = ["DATE_ORDERS", "DAYS", "UNITS", "import_load"]

_SUSPECT_PEAK = 3  # times what 99 readings in 100 stay under


def import_load(
    draft: Draft,
    name: str,
    data: bytes,
    *,
    day: str = "peak",
    node: str | None = None,
    unit: str | None = None,
    column: str | None = None,
    date_order: str | None = None,
    utc_offset_h: float | None = None,
    year: bool = False,
) -> Imported:
    """The curve is a share of the record's peak, which `node` takes as its `base_kw`.

    Of a `year`, the curve is that node's alone.
    """
    source = Source(name, data)
    record = read_record(source, unit, column, date_order, utc_offset_h)
    base_kw = float(np.nanmax(record.kw))
    if base_kw < 1e-9:
        raise source.refusal("No interval has a load above zero.", "Check the column.")
    if base_kw > _SUSPECT_PEAK * np.nanpercentile(record.kw, 99):
        source.warn(
            f"The peak at {record.peak_at} is far above nearly all other readings.",
            "If it is a fault of the meter, remove it and import again.",
        )
    serves = f"node {node} alone" if year and node else "every node"
    source.assume(f"The curve is a share of the peak of {base_kw:,.6g} kW, and serves {serves}.")
    if node:
        draft = day_table.with_node_cells(draft, [node], {"base_kw": round(base_kw, 6)})
        source.assume(f"That peak becomes the base load of node {node}.")
    elif not day_table.any_node_has(draft, "base_kw"):
        source.warn("No node has base load, so the curve changes nothing yet.", "Name the node.")
    if year:
        filled = _year(source, draft, record, base_kw, node)
    else:
        filled = _one_day(source, draft, record, base_kw, node, day)
    if not (year and node):
        day_table.name_exempt_nodes(source, filled.draft, "base_curve", "load shape")
    return source.imported(
        filled.draft,
        peak_kw=round(record.peak_kw, 6),
        peak_time=record.peak_at,
        days=len(record.dates),
        energy_kwh=round(record.energy_kwh, 3),
    ).joined(filled)


def _year(
    source: Source, draft: Draft, record: Record, base_kw: float, node: str | None
) -> Imported:
    if (record.kw < 0).any():
        source.warn("The meter exports at times, which counts as no load.")
    curve = ""
    if node:
        draft, curve = day_table.with_own_curve(draft, [node], "base_curve", f"load at {node}")
    filled = with_load(draft, load_by_month(source, record, base_kw), curve)
    return Imported(filled.draft, {"base_kw": round(base_kw, 6)}).joined(filled)


def _one_day(
    source: Source, draft: Draft, record: Record, base_kw: float, node: str | None, day: str
) -> Imported:
    day_kw, day_name = chosen_day(source, record, day)
    if (day_kw < 0).any():
        source.warn("The meter exports for part of that day, which counts as no load.")
    draft = day_table.for_one_day(source, draft, "load")
    if node and any(r.get("base_curve") for r in draft.rows("nodes") if text_of(r, "node") == node):
        draft = day_table.with_node_cells(draft, [node], {"base_curve": None})
        source.assume(f"Node {node} follows it in place of its own load shape.")
    draft = day_table.with_curve(draft, "base", (np.maximum(day_kw, 0.0) / base_kw).tolist())
    return Imported(draft, {"day": day_name, "day_peak_kw": round(float(day_kw.max()), 6)})
