"""The starter study with single changes, and as a year that uses every optional table."""

from planner_core.study.edits import blank_draft


def changed(table, index=0, draft=None, **cells):
    """The starter study with one row changed, or added if `index` is None."""
    draft = draft or blank_draft("Test")
    rows = [dict(row) for row in draft.rows(table)]
    if index is None:
        rows.append(cells)
    else:
        rows[index].update(cells)
    return draft.with_tables(**{table: rows})


def added(table, draft=None, **cells):
    return changed(table, None, draft, **cells)


def keyed(**keys):
    return blank_draft("Test").with_settings(**keys)


def without(table, draft=None):
    return (draft or blank_draft("Test")).with_tables(**{table: []})


def place_of(problem):
    parts = problem.table.partition(".")[0], problem.row, problem.column
    return " ".join(str(part) for part in parts if part)


def rows(header, *cells):
    return [dict(zip(header.split(), row, strict=True)) for row in cells]


def column(draft, table, name):
    return [row.get(name) for row in draft.rows(table)]


YEAR = blank_draft("Test").with_tables(
    days=rows("day count months", ("winter", 182, "1 2 3 10 11 12"), ("summer", 183, "4-9"))
)
FULL = changed("lines", 1, YEAR, limit_kw=400).with_settings(pv_cost_per_kw=1000)
FULL = changed("nodes", 2, FULL, hosting_curve="flex", pv_max_kw=50, export_kw=20).with_tables(
    day=rows(
        "time pv price export_price day",
        ("00:00", 0, 0.15, 0, None),
        ("00:00", 0, 0.1, 0, "summer"),
        ("10:00", 0.6, 0.3, 0.05, "summer"),
    ),
    stays=rows(
        "profile arrive depart day",
        ("Commuter", "08:00", "17:00", "winter"),
        ("Commuter", "07:00", "15:00", "summer"),
        ("City bus", "22:00", "06:00", None),
    ),
    demand_windows=rows(
        "window start end charge_per_kw_month day", ("peak", "16:00", "21:00", 20, "summer")
    ),
    curves=rows(
        "curve time value day",
        ("flex", "00:00", 1, None),
        ("flex", "00:00", 1, "winter"),
        ("flex", "17:00", 0.25, "winter"),
    ),
    reinforcements=rows(
        "reinforcement node from to add_kw cost",
        ("1,000 kVA", "Depot", None, None, 500, 28_900),
        ("New cable", None, "Depot", "Substation", 600.5, 80_000),
    ),
)
