"""What differs between plans: their inputs, their figures and what they build."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import plotly.graph_objects as go

from planner_core.formats import MISSING
from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.report import measures, naming, same_day, theme, works
from planner_core.report.inputs import cell_text, field_label
from planner_core.report.scene import Key, Mark, Overlay
from planner_core.report.section import Table
from planner_core.study.schema import DESCRIPTIVE_SETTINGS, TABLES, Record, Settings, Study

# The columns by which a row is known from one study to the next.
ROW_KEYS = {
    "nodes": ("node",),
    "lines": ("from_node", "to_node"),
    "chargers": ("charger",),
    "profiles": ("profile",),
    "fleet": ("profile", "node"),
    "stays": ("profile", "day"),
    "trips": ("profile", "segment", "day"),
    "day": ("day", "time"),
    "scenarios": ("scenario",),
    "existing": ("node", "charger"),
    "demand_windows": ("window", "day"),
    "days": ("day",),
    "curves": ("curve", "day", "time"),
    "reinforcements": ("reinforcement", "node", "from_node", "to_node"),
    "circuit": (),
    "assumptions": (),
}
GAINED = Key("Gains chargers", theme.GAINED)
LOST = Key("Loses chargers", theme.LOST)
SWAPPED = Key("Other types", theme.INK)
OTHER_WORKS = Key("Other PV, storage or works", theme.NEW_PV)
SAME = Key("No change", theme.BASE)


def input_differences(studies: Mapping[str, Study]) -> Table:
    """Every setting, row and cell that is not the same in all. The order of rows is ignored."""
    settings = [study.settings for study in studies.values()]
    rows = [["Settings", *row] for row in _changed_cells(Settings, settings)]
    for table, record in TABLES.items():
        versions = [getattr(study, table) for study in studies.values()]
        if table == "assumptions" or all(version == versions[0] for version in versions):
            continue
        if table == "circuit":  # as a whole: its thousands of rows would bury the rest
            kinds = list(dict.fromkeys(filter(None, versions)))
            names = [f"circuit {kinds.index(v) + 1}" if v else "absent" for v in versions]
            rows.append(["Network", "OpenDSS circuit", *names])
        else:
            rows += _changed_rows(table, record, versions)
    columns = ["Where", "Input", *studies]
    return Table("Inputs that differ", columns, rows, text_columns=2)


def _changed_cells(record: type[Record], versions: Sequence[Record | None]) -> Iterator[list[str]]:
    for name in record.model_fields:
        values = {getattr(version, name) for version in versions if version}
        if len(values) > 1 and name not in DESCRIPTIVE_SETTINGS:
            cells = [cell_text(version, name) if version else MISSING for version in versions]
            yield [field_label(record, name), *cells]


def _changed_rows(
    table: str, record: type[Record], versions: list[tuple[Record, ...]]
) -> Iterator[list[str]]:
    shared = Counter(versions[0])
    for rows in versions[1:]:
        shared &= Counter(rows)
    keyed = [_by_key(table, (Counter(rows) - shared).elements()) for rows in versions]
    for key in dict.fromkeys(key for rows in keyed for key in rows):
        found = [rows.get(key) for rows in keyed]
        where = f"{table.replace('_', ' ').capitalize()}: {key[0]}".removesuffix(": ")
        if None in found:
            yield [
                where,
                "Whole row",
                *(_row_text(table, row) if row else "absent" for row in found),
            ]
        else:
            yield from ([where, *cells] for cells in _changed_cells(record, found))


def _by_key(table: str, rows: Iterator[Record]) -> dict[tuple[str, int], Record]:
    """Rows that share a key, such as one profile's stays, are told apart by their order."""
    seen: Counter[str] = Counter()
    keyed = {}
    for row in rows:
        key = ", ".join(
            cell_text(row, c) for c in ROW_KEYS[table] if getattr(row, c) not in (None, "")
        )
        seen[key] += 1
        keyed[key, seen[key]] = row
    return keyed


def _row_text(table: str, row: Record) -> str:
    given = [c for c in row.model_dump(exclude_defaults=True) if c not in ROW_KEYS[table]]
    cells = [f"{type(row).model_fields[c].title} {cell_text(row, c)}" for c in given]
    return ", ".join(cells) or "present"


def figure_differences(
    plans: Mapping[str, Plan], tried_kwh: Mapping[str, float | None] | None = None
) -> tuple[Table, list[str]]:
    """The figures that moved since the first plan, and the names of those that did not.

    `tried_kwh` is what plans lack in `same_day.hardest`, for those that were not made for it.
    """
    rows, unchanged = [], []
    settings = [plan.study.settings for plan in plans.values()]
    currencies = [each.currency for each in settings]
    mixed = same_day.mixed(plans.values())
    judged = [same_day.ordinary(plan) if mixed else plan for plan in plans.values()]
    for measure in measures.measures_of(plans.values()):
        # A gap belongs to the whole search, and to no day.
        values = list(map(measure.of, plans.values() if measure.unit == measures.GAP else judged))
        cells = [measure.text(*pair) for pair in zip(values, currencies, strict=True)]
        if len(set(cells)) == 1:
            unchanged += [f"{measure.label}: {cells[0]}"] if values[0] else []
            continue
        for i, currency in enumerate(currencies):
            change = measure.change(values[0], values[i], currency)
            if change and _comparable(measure, settings[0], settings[i]):
                cells[i] += f" ({change})"
        rows.append([measure.label, *cells])
    if mixed:
        rows[:0] = _harder_days(plans, tried_kwh or {})
    caption = same_day.note(plans) if mixed else measures.WHICH_DAY
    caption += measures.of_year(plans.values())
    return Table("Figures that moved", ["Figure", *plans], rows, caption), unchanged


def _harder_days(
    plans: Mapping[str, Plan], tried_kwh: Mapping[str, float | None]
) -> Iterator[list[str]]:
    if not (hardest := same_day.hardest(plans)):
        return
    scenario, others = hardest
    faced = {
        n: p.scenarios[scenario.scenario] for n, p in plans.items() if p.found and n not in others
    }
    lacks = {**tried_kwh, **{name: day.shortfall_kwh for name, day in faced.items()}}
    over = {name: facts.overload_kwh(day) for name, day in faced.items()}
    for measure, figures in ((measures.SHORTFALL, lacks), (measures.OVERLOAD, over)):
        if any(figures.values()):
            cells = {n: measure.text(kwh, "") for n, kwh in figures.items() if kwh is not None}
            label = f"{measure.label}, “{scenario.scenario}” scenario"
            yield [label, *(cells.get(name, "not tried") for name in plans)]


def _comparable(measure: measures.Measure, a: Settings, b: Settings) -> bool:
    """Money is subtracted only in one currency and, but for the investment, over one period."""
    same_period = a.cost_basis == b.cost_basis or measure is measures.INVESTMENT
    return measure.unit != measures.MONEY or (a.currency == b.currency and same_period)


def charger_changes(before: Plan, after: Plan) -> dict[str, dict[str, int]]:
    """By node and type, the chargers that `after` has more of (+) or fewer of (−)."""
    changes: dict[str, Counter[str]] = {}
    for sign, plan in ((1, after), (-1, before)):
        for source in (facts.new_chargers(plan), facts.existing_chargers(plan.study)):
            for node, chargers in source.items():
                changes.setdefault(node, Counter()).update(
                    {c: sign * n for c, n in chargers.items()}
                )
    return {node: {c: n for c, n in types.items() if n} for node, types in changes.items()}


def works_changes(before: Plan, after: Plan) -> dict[str, str]:
    """By node or line, the PV, storage and reinforcements that one has and the other has not."""
    was, now = (
        {place: [works.described(work) for work in here] for place, here in bought.items()}
        for bought in (works.by_place(before), works.by_place(after))
    )
    changes = {}
    for place in now | was:
        gained = [text for text in now.get(place, ()) if text not in was.get(place, ())]
        lost = [text for text in was.get(place, ()) if text not in now.get(place, ())]
        if gained and lost:
            changes[place] = f"{', '.join(gained)} in place of {', '.join(lost)}"
        elif gained or lost:
            changes[place] = f"{'gains' if gained else 'loses'} {', '.join(gained or lost)}"
    return changes


def _signed(n: int) -> str:
    return f"{n:+}".replace("-", "−")


def _change_text(types: Mapping[str, int]) -> str:
    return ", ".join(f"{_signed(n)} × {name}" for name, n in types.items())


def change_overlay(before: Plan, after: Plan) -> Overlay:
    marks = {}
    for node, types in charger_changes(before, after).items():
        net = sum(types.values())
        key = GAINED if net > 0 else LOST if net < 0 else SWAPPED if types else SAME
        marks[node] = Mark(key.color, _change_text(types), _signed(net) if net else "")
    others = works_changes(before, after)
    for node in (row.node for row in after.study.nodes if row.node in others):
        color, note, label = marks.get(node, Mark(SAME.color))
        color = OTHER_WORKS.color if color == SAME.color else color
        marks[node] = Mark(color, f"{note}\n{naming.capital(others[node])}".strip(), label)
    lines = {
        row: Mark(OTHER_WORKS.color, naming.capital(change))
        for row, line in enumerate(after.study.lines)
        for ends in ((line.from_node, line.to_node), (line.to_node, line.from_node))
        if (change := others.get(" – ".join(ends)))
    }
    legend = [GAINED, LOST, SWAPPED, *[OTHER_WORKS] * bool(others), SAME]
    return Overlay(marks, lines, legend, show_pv=False)


def change_table(before: Plan, after: Plan) -> Table:
    chargers = {n: _change_text(types) for n, types in charger_changes(before, after).items()}
    others = works_changes(before, after)
    texts = {
        n: "; ".join(filter(None, [chargers.get(n), others.get(n)])) for n in chargers | others
    }
    rows = [[node, naming.capital(text)] for node, text in texts.items() if text]
    return Table("By node", ["Node", "Change"], rows, text_columns=2)


def import_comparison(plans: Mapping[str, Plan], height: int = 300, day: str = "") -> go.Figure:
    """A year that has no day of that name shows its commonest, and names it."""
    chart = theme.day_figure("Grid import (kW)", height)
    for i, (name, plan) in enumerate(plans.items()):
        if plan.found:
            shown = facts.expected_day(plan.each_day[day] if day in plan.days else plan)
            name += "" if shown.day == day else naming.on_day(plan, shown.day)
            theme.add_steps(chart, name, shown.sites.grid_kw.sum(axis=0), **theme.series_line(i))
    return chart
