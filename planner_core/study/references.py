"""The rows of other tables that name an id: they follow a new name, and go when it goes."""

from collections.abc import Iterator, Mapping

from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import columns, id_column
from planner_core.study.records import Ids
from planner_core.study.schema import TABLES
from planner_core.study.values import tidy


def text_in(row: Row, column: str) -> str:
    return tidy(cell_text(row.get(column)))


def names_in(draft: Draft, table: str) -> list[str]:
    """A table's ids, each once."""
    column = id_column(table)
    return list(dict.fromkeys(filter(None, (text_in(row, column) for row in draft.rows(table)))))


def carried_through(before: Draft, table: str, rows: list[Row]) -> Draft:
    """`before` with these rows in a table, and the other tables brought into line."""
    after, old = before.with_tables(**{table: rows}), before.rows(table)
    if table == "lines":
        return _follow_lines(before, after)
    old_ids, new_ids = ([text_in(row, id_column(table)) for row in own] for own in (old, rows))
    gone, fresh = set(old_ids) - {*new_ids, ""}, set(new_ids) - {*old_ids, ""}
    if not gone:
        return after
    fates: dict[str, str | None] = dict.fromkeys(gone)
    if len(rows) >= len(old):
        fates = {a: b for a, b in zip(old_ids, new_ids, strict=False) if a in gone and b in fresh}
    ids = Ids(table, old)
    for other, column in _references_to(table):
        followed = list(_followed(after.rows(other), column, ids, fates))
        if followed != after.rows(other):
            after = after.with_tables(**{other: followed})
    return after


def _references_to(table: str) -> Iterator[tuple[str, str]]:
    for other in TABLES:
        yield from ((other, c.name) for c in columns(other) if c.refers_to == table)


def _followed(
    rows: list[Row], column: str, ids: Ids, fates: Mapping[str, str | None]
) -> Iterator[Row]:
    """A fate is a new name, or None for one that is removed."""
    for row in rows:
        name = ids.find(text_in(row, column))
        if name is None or name not in fates:
            yield row
        elif fates[name] or ids.table == "curves":  # a node does without its curve
            yield {**row, column: fates[name]}


def _follow_lines(before: Draft, after: Draft) -> Draft:
    """A line has no id: a reinforcement names it by its ends."""
    if not before.rows("reinforcements"):
        return after
    nodes = Ids("nodes", before.rows("nodes"))

    def ends(row: Row) -> frozenset[str]:
        return frozenset(nodes.find(text_in(row, end)) or "" for end in ("from", "to"))

    old, new = before.rows("lines"), after.rows("lines")
    gone = {ends(row) for row in old if "" not in ends(row)} - set(map(ends, new))
    works = before.rows("reinforcements")
    if len(new) < len(old):
        works = [row for row in works if ends(row) not in gone]
    else:
        moved = {
            ends(was): {"from": now["from"], "to": now["to"]}
            for was, now in zip(old, new, strict=False)
            if ends(was) in gone and len(ends(now) - {""}) == 2
        }
        works = [row | moved.get(ends(row), {}) for row in works]
    return after.with_tables(reinforcements=works)
