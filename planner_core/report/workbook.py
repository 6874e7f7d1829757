"""Every result and every input in one Excel workbook, which `load_study` reads as a study."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import chain, islice
from typing import Any

import xlsxwriter

from planner_core.plan import facts
from planner_core.plan.by_kind import Share, by_kind
from planner_core.plan.connections import Connection, connections
from planner_core.plan.export import result_tables, summary
from planner_core.plan.result import Plan
from planner_core.report import costs, measures, theme
from planner_core.report.headlines import sentences
from planner_core.study.convert import to_draft
from planner_core.study.draft import Cell
from planner_core.study.files.sheets import header_of
from planner_core.study.schema import TABLES

# Excel's limit, less the header. A longer table goes on in further sheets.
SHEET_ROWS = 1_048_575
# Streamed, so that a city's schedule takes little memory.
OPTIONS = {"constant_memory": True, "use_zip64": True}
# The sheets of results, by the name of the CSV file with the same content.
RESULT_TITLES = {
    "chargers": "New chargers",
    "upgrades": "Upgrades",
    "assignments": "Depots",
    "schedule": "Schedule",
    "sites": "Sites",
    "sessions": "Sessions",
    "works": "PV, storage and works",
    "bills": "Bills",
}
# Keys of a scenario in summary.json whose columns come after those of its costs.
LATER = "export_kwh", "fleet_cost", "pv_storage_cost", "own_bill_saving"

Rows = Iterable[Sequence[Cell]]
Sheet = tuple[str, Sequence[str], Rows]


def workbook_bytes(plan: Plan) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, OPTIONS) as book:
        _write_summary(book, plan)
        for color, sheets in ((theme.GRID, _results(plan)), (theme.BASE, _inputs(plan))):
            for sheet in sheets:
                _write_table(book, sheet, color)
    return out.getvalue()


def _results(plan: Plan) -> Iterator[Sheet]:
    if not plan.found:
        return
    bought = [(*item, item.quantity * item.unit_cost) for item in costs.items(plan)]
    yield "Bill of materials", [*costs.Item._fields, "cost"], bought
    if sites := connections(plan):
        yield _records("Connections", [_connection_record(site) for site in sites])
    if shares := by_kind(plan):
        yield _records("Buses and cars", [_share_record(plan, *entry) for entry in shares.items()])
    scenarios = summary(plan)["scenarios"]
    outcomes = [
        {"scenario": name}
        | {key: value for key, value in figures.items() if key not in ("costs", "days", *LATER)}
        | {f"cost_{part}": cost for part, cost in figures["costs"].items()}
        | {key: figures[key] for key in LATER}
        for name, figures in scenarios.items()
    ]
    yield _records("Outcomes", outcomes)
    if plan.days:
        days = [
            {"scenario": name, **figures, "day": day}
            for name, scenario in scenarios.items()
            for day, figures in scenario["days"].items()
        ]
        yield _records("Outcomes by day", days)
    violations = [
        (day.scenario.scenario, v.kind, v.name, *energies_kwh, v.day)
        for day in facts.every_day(plan)
        for v in day.violations
        for energies_kwh in [(round(v.physical_kwh, 6), round(v.counted_kwh, 6))]
    ]
    header = ["scenario", "kind", "name", "physical_kwh", "counted_kwh", "day"]
    yield "Violations", header, violations
    for name, table in result_tables(plan).items():
        if name != "works" or any(table.rows):
            yield RESULT_TITLES[name], table.header, table.rows


def _connection_record(site: Connection) -> dict[str, Any]:
    sizes = "connected_kw", "managed_kw", "peak_kw", "minute_peak_kw", "import_kw", "export_kw"
    return {
        "node": site.node.node,
        "role": site.role,
        "buses": site.buses,
        "new_chargers": site.new.total(),
        "existing_chargers": site.existing.total(),
        "ports": site.ports,
        **{name: round(getattr(site, name), 6) for name in sizes},
        "limit_today_kw": site.node.hosting_kw,
        "limit_kw": site.limit_kw,
        "charged_kwh": round(site.charged_kwh, 6),
    }


def _share_record(plan: Plan, kind: str, share: Share) -> dict[str, Any]:
    settings = plan.study.settings
    figures = asdict(share) | {
        "total": share.total,
        "diesel_cost": share.diesel_l * settings.diesel_price_per_l,
        "co2_kg": share.grid_kwh * settings.grid_co2_kg_per_kwh,
        "diesel_co2_kg": share.diesel_l * settings.diesel_co2_kg_per_l,
    }
    return {"kind": kind} | {name: round(value, 6) for name, value in figures.items()}


def _records(title: str, records: list[dict[str, Any]]) -> Sheet:
    return title, list(records[0]), [list(record.values()) for record in records]


def _inputs(plan: Plan) -> Iterator[Sheet]:
    draft = to_draft(plan.study)
    yield "study", ["key", "value"], list(draft.settings.items())
    for table in TABLES:
        header = header_of(table, draft.rows(table))
        yield table, header, (tuple(map(row.get, header)) for row in draft.rows(table))


def _write_summary(book: xlsxwriter.Workbook, plan: Plan) -> None:
    settings = plan.study.settings
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 100, book.add_format({"text_wrap": True, "valign": "top"}))
    sheet.set_column(1, 1, 18, book.add_format({"num_format": "#,##0.00"}))
    sheet.write_string(0, 0, settings.name, book.add_format({"bold": True, "font_size": 14}))
    values = {m.title(settings.currency): m.of(plan) for m in measures.measures_of([plan])}
    rows: Rows = [
        *([text] for text in sentences(plan)),
        [],
        *((title, value) for title, value in values.items() if value is not None),
        [],
        [measures.which_day([plan]) if plan.found else None],
        ["Sheets named in lower case are the inputs. Chargeplan opens this file as a study."],
    ]
    for number, row in enumerate(rows, start=2):
        _write_row(sheet, number, row)


def _write_table(book: xlsxwriter.Workbook, table: Sheet, tab_color: str) -> None:
    title, header, all_rows = table
    heading = book.add_format({"bold": True, "bg_color": theme.RULE})
    rows = iter(all_rows)
    part, first = 1, list(islice(rows, 1))
    while part == 1 or first:
        sheet = book.add_worksheet(title if part == 1 else f"{title} {part}")
        sheet.set_tab_color(tab_color)
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(header):
            sheet.set_column(column, column, max(len(name) + 4, 28 if name == "key" else 16))
            sheet.write_string(0, column, name, heading)
        for number, row in enumerate(islice(chain(first, rows), SHEET_ROWS), start=1):
            _write_row(sheet, number, row)
        part, first = part + 1, list(islice(rows, 1))


def _write_row(sheet: xlsxwriter.worksheet.Worksheet, number: int, row: Sequence[Cell]) -> None:
    """By type, because `write` would take some text for a formula or a link."""
    for column, cell in enumerate(row):
        if isinstance(cell, bool):
            sheet.write_boolean(number, column, cell)
        elif isinstance(cell, int | float):
            sheet.write_number(number, column, cell)
        elif cell and cell.startswith("<r>"):
            # XlsxWriter passes text that looks like its own rich text on as raw XML.
            sheet.write_rich_string(number, column, cell[0], cell[1], cell[2:])
        elif cell:
            sheet.write_string(number, column, cell)
