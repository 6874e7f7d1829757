"""Who falls short and what is overloaded, with like vehicles in one row."""

from collections import defaultdict

from planner_core.formats import count, listed, number, place
from planner_core.plan import facts
from planner_core.plan.failures import overloads, short_vehicles
from planner_core.plan.result import Plan
from planner_core.report import naming
from planner_core.report.board.paging import Chapter
from planner_core.report.naming import NOUNS
from planner_core.report.section import Chart, Table
from planner_core.report.vehicle_charts import soc_chart


def chapter(plan: Plan) -> Chapter:
    """Empty for a plan that serves everybody."""
    day = facts.shortest_day(plan)
    if not day.shortfall_kwh:
        return Chapter("Where the plan fails", [_overloads_table(plan)])
    own = facts.plan_of(plan, day)
    kinds = {own.timeline.vehicles[each.vehicle].profile.kind for each in short_vehicles(plan, day)}
    alike = [v for v, each in enumerate(own.timeline.vehicles) if each.profile.kind in kinds]
    caption = f"{naming.caption(naming.when(plan, day))} Red is what falls short.".strip()
    chart = Chart("How full the batteries are", soc_chart(own, day, alike, 220), caption)
    return Chapter("Where the plan fails", [_short_table(plan), _overloads_table(plan), chart])


def _short_table(plan: Plan) -> Table:
    """Each profile on its own worst day."""
    worst: dict[str, tuple[float, list[str]]] = {}
    for day in (day for day in facts.every_day(plan) if day.shortfall_kwh):
        vehicles, groups = facts.timeline_of(plan, day).vehicles, defaultdict(list)
        for each in short_vehicles(plan, day):
            groups[vehicles[each.vehicle].profile.profile].append(each)
        for name, group in groups.items():
            lack_kwh, kind = (
                sum(each.kwh for each in group),
                vehicles[group[0].vehicle].profile.kind,
            )
            if lack_kwh > worst.get(name, (0, []))[0] + 1e-6:
                names = [vehicles[each.vehicle].name for each in group]
                who = (
                    listed(names)
                    if len(names) < 3
                    else f"{count(len(names), *NOUNS[kind])} of type “{name}”"
                )
                km = None if group[0].km is None else sum(each.km or 0 for each in group)
                worst[name] = (
                    lack_kwh,
                    [who, _when(naming.when(plan, day)), number(lack_kwh), number(km)],
                )
    rows = [row for _, row in sorted(worst.values(), key=lambda entry: -entry[0])]
    columns = ["Who", "When", "Lacking (kWh a day)", "Undone (km a day)"]
    return Table("Who falls short", columns, rows, "The workbook names every vehicle.", 2)


def _overloads_table(plan: Plan) -> Table:
    found = [
        (over, day)
        for day in facts.every_day(plan)
        if facts.overload_kwh(day)
        for over in overloads(plan, day)
    ]
    rows: dict[str, list[str]] = {}
    for over, day in sorted(found, key=lambda entry: -entry[0].kw):
        name = place(over.name) if over.kind == "node" else f"line {over.name}"
        rows.setdefault(
            name, [name, _when(naming.when(plan, day)), number(over.kw), number(over.kwh)]
        )
    columns = ["Where", "When", "Over by up to (kW)", "Over (kWh a day)"]
    return Table("What is overloaded", columns, list(rows.values()), text_columns=2)


def _when(phrase: str) -> str:
    return naming.capital(phrase.strip()) or "Every day"
