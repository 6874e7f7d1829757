"""A study's problems in the editors' words, with links to where they are mended."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import streamlit as st

from planner_core.runs.store.studies import StoredStudy
from planner_core.study.draft import Draft
from planner_core.study.fields import columns
from planner_core.study.problems import Problem
from planner_core.study.revise import row_name
from planner_core.study.schema import TABLES
from planner_ui.frame.navigation import address
from planner_ui.frame.text import show_problems

# Each table's title, and the page that edits it.
PLACES = {
    "profiles": ("Profiles", "Fleet"),
    "fleet": ("Vehicles by node", "Fleet"),
    "stays": ("Stays", "Fleet"),
    "trips": ("Route segments", "Fleet"),
    "chargers": ("Catalog", "Chargers"),
    "existing": ("Already built", "Chargers"),
    "nodes": ("Nodes", "Network"),
    "lines": ("Lines", "Network"),
    "day": ("The day", "Network"),
    "scenarios": ("Scenarios", "Settings"),
    "demand_windows": ("Demand windows", "Settings"),
    "days": ("Kinds of day", "Settings"),
    "curves": ("Curves", "Network"),
    "reinforcements": ("Reinforcements", "Network"),
    "circuit": ("OpenDSS circuit", "Network"),
    "assumptions": ("What imports assumed", "Settings"),
    "settings": ("Settings", "Settings"),
}
FIRST_ROW = 2  # a problem counts rows as a spreadsheet does, under a header
# A file's name, unless it is inside quotes: those hold what the user typed.
_FILE_NAME = re.compile(rf"“[^”]*”|\b({'|'.join(PLACES)})\.csv\b")


@dataclass(frozen=True)
class Focus:
    """The cell that a link from a problem has led to."""

    table: str
    index: int | None  # of its row
    column: str | None


def take_focus(draft: Draft) -> Focus | None:
    """From the address, which is left without it: the visitor may move on from there."""
    table, row, column = (st.query_params.pop(name, "") for name in ("table", "row", "column"))
    if table not in PLACES:
        return None
    index = int(row) - FIRST_ROW if re.fullmatch("[0-9]{1,9}", row) else -1
    return Focus(table, index if 0 <= index < len(draft.rows(table)) else None, column or None)


def table_of(problem: Problem) -> str:
    table = problem.table.removesuffix(".csv")
    return table if table in TABLES else "settings"


def problems_in(stored: StoredStudy, table: str) -> list[Problem]:
    return [problem for problem in stored.problems if table_of(problem) == table]


def worded(draft: Draft, problem: Problem, *, with_table: bool = False) -> str:
    """The problem, placed by the labels that the editor shows rather than by file and key."""
    table = table_of(problem)
    place = [PLACES[table][0]] if with_table else []
    rows = draft.rows(table)
    if problem.row is not None and 0 <= (index := problem.row - FIRST_ROW) < len(rows):
        name = row_name(table, rows[index])
        place.append(f"row {problem.row}" + (f" ({name})" if name else ""))
    place += [column.label for column in columns(table) if column.name == problem.column]
    text = _FILE_NAME.sub(
        lambda found: f"the table “{PLACES[found[1]][0]}”" if found[1] else found[0],
        f"{problem.message} {problem.remedy}".strip(),
    )
    where = ", ".join(place)
    return f"{where[0].upper()}{where[1:]}: {text}" if where else text


def list_problems(study_id: str, draft: Draft, found: Sequence[Problem]) -> None:
    """Problems of any table, and a link to the first of each table."""
    show_problems(found, partial(worded, draft, with_table=True))
    first: dict[str, Problem] = {}
    for problem in found:
        first.setdefault(table_of(problem), problem)
    with st.container(horizontal=True):
        for table, problem in first.items():
            title, name = PLACES[table]
            cell = {"table": table, "row": str(problem.row or ""), "column": problem.column or ""}
            st.page_link(
                f"pages/{name}.py",
                label=f"Go to {name}" + (f": {title}" if title != name else ""),
                icon=":material/arrow_forward:",
                query_params=address(study_id) | {key: at for key, at in cell.items() if at},
            )
