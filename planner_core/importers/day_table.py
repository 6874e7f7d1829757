"""Putting one day's curve into a study's day table, and leaving the other curves as they are."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence

from planner_core.formats import count, listed, place
from planner_core.importers import year
from planner_core.importers.source import Source
from planner_core.importers.year.tables import rows_by_time, text_of
from planner_core.study.cells import cell_text, is_blank
from planner_core.study.clock import clock_text
from planner_core.study.draft import Draft, Row
from planner_core.study.problems import did_you_mean, quoted, refusal
from planner_core.study.schema import DAY_MINUTES


def with_curve(draft: Draft, column: str, values: Sequence[float]) -> Draft:
    """`values` divide the day evenly, and hold on every kind of day.

    The table gets a row wherever any of its curves had one.
    """
    by_day: dict[str, dict[int, Row]] = defaultdict(dict)
    for number, row in enumerate(draft.rows("day"), start=2):
        if not all(map(is_blank, row.values())):
            by_day[text_of(row, "day").casefold()][number] = row
    days = [timed for own in by_day.values() if (timed := rows_by_time("day", own))]
    step_minutes = DAY_MINUTES // len(values)
    rows: list[Row] = []
    for before in days or [{0: {}}]:
        times = list(before)
        for time in sorted({*times, *range(0, DAY_MINUTES, step_minutes)}):
            # Before the first row, index -1 carries the last one over from the evening.
            held = before[times[bisect_right(times, time) - 1]]
            value = round(float(values[time // step_minutes]), 6)
            rows.append({**held, "time": clock_text(time), column: value})
    return draft.with_tables(day=rows)


def for_one_day(source: Source, draft: Draft, what: str) -> Draft:
    """A study that has a year is about to get one day's `sun`, `load` or `tariff`."""
    if len(days := draft.rows("days")) > 1:
        source.warn(
            f"The study has {count(len(days), 'kind')} of day, and this one day's {what} now holds "
            "on them all.",
            "To give each its own, import the whole year (--year).",
        )
    return year.without(draft, what)


def any_node_has(draft: Draft, *columns: str) -> bool:
    cells = (row.get(column) for row in draft.rows("nodes") for column in columns)
    return any(cell_text(cell) not in ("", "0") for cell in cells)


def name_exempt_nodes(source: Source, draft: Draft, column: str, what: str) -> None:
    """Those whose own `column` keeps the study's curve or charge from them."""
    if own := [place(text_of(r, "node")) for r in draft.rows("nodes") if text_of(r, column)]:
        source.assume(f"Nodes with a {what} of their own keep it: {listed(own)}.")


def with_node_cells(draft: Draft, nodes: Sequence[str], cells: Row) -> Draft:
    rows = draft.rows("nodes")
    names = [cell_text(row.get("node")) for row in rows]
    for node in nodes:
        if node not in names:
            remedy = did_you_mean(node, names) or "Name one of the study's nodes."
            raise refusal("nodes.csv", f"There is no node {quoted(node)}.", remedy)
    changed = [
        dict.fromkeys([*row, *cells]) | row | (cells if name in nodes else {})
        for name, row in zip(names, rows, strict=True)
    ]
    return draft.with_tables(nodes=changed)


def with_own_curve(draft: Draft, nodes: Sequence[str], column: str, name: str) -> tuple[Draft, str]:
    """The nodes name a curve that is theirs alone. Also gives its name."""
    others = [row for row in draft.rows("nodes") if cell_text(row.get("node")) not in nodes]
    columns = ("base_curve", "price_curve", "hosting_curve")
    taken = {text_of(row, c).casefold() for row in others for c in columns}
    own = {text_of(row, column).casefold() for row in draft.rows("nodes")}
    taken |= {text_of(row, "curve").casefold() for row in draft.rows("curves")} - own
    names = (name + f" {n}" * (n > 1) for n in range(1, len(taken) + 2))
    name = next(free for free in names if free.casefold() not in taken)
    curves = [r for r in draft.rows("curves") if text_of(r, "curve").casefold() != name.casefold()]
    return with_node_cells(draft, nodes, {column: name}).with_tables(curves=curves), name
