"""What every import's form shares: the upload, the preview, and applying or undoing it."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner_core.importers.result import Imported
from planner_core.importers.steps import fact_lines
from planner_core.report.input_charts import day_charts
from planner_core.study.draft import Draft
from planner_core.study.limits import MAX_STUDY_BYTES, MEGABYTE
from planner_core.study.problems import Problem, StudyError
from planner_ui.frame.context import Page
from planner_ui.frame.problems import worded
from planner_ui.frame.text import plain, show_problems
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_chart, show_title
from planner_ui.widgets.fields import currency

T = TypeVar("T")

MOST_FIGURES = 10
# The study's own tables that an import can leave at odds with the rest. No upload has their names.
FLEET_TABLES = ("fleet", "stays", "existing")


def two_columns() -> Sequence[DeltaGenerator]:
    """One for the form, and one for the preview."""
    return st.columns([3, 7], gap="medium")


def upload(
    page: Page, label: str, types: Sequence[str], limit_bytes: int = MAX_STUDY_BYTES, **options: Any
) -> Any:
    return st.file_uploader(
        label,
        type=list(types),
        key=form_key(page, label),
        max_upload_size=limit_bytes // MEGABYTE,
        **options,
    )


def form_key(page: Page, name: str) -> str:
    """Changes once an import is applied, which empties the form."""
    return f"import-{name}-{page.study_id}-{st.session_state.get('imports-applied', 0)}"


def contents(file: UploadedFile) -> tuple[str, bytes]:
    return file.name, file.getvalue()


def remembered(slot: str, key: Hashable, work: Callable[[], T]) -> T:
    """Do the work again only when its key changes. One result to a slot bounds the memory."""
    kept = st.session_state.setdefault("import-results", {})
    if slot not in kept or kept[slot][0] != key:
        kept[slot] = key, work()
    return kept[slot][1]


def from_worker(page: Page, slot: str, key: Hashable, call: partial[T]) -> T:
    """`key` saves going through a large file on every click, to see whether it is the same."""
    place = st.empty()  # always there, so that progress moves no element after it
    return remembered(slot, key, lambda: tasks.required(call, page.study_id, place))


def previewed(page: Page, key: Hashable, call: partial[T]) -> T:
    return from_worker(page, "preview", (page.study_id, page.version, key), call)


@contextmanager
def refusals_in(place: DeltaGenerator) -> Iterator[None]:
    try:
        yield
    except StudyError as error:
        with place:
            show_problems(error.problems)
            st.caption("The study is unchanged.")


def show_waiting(page: Page, what_it_does: str) -> None:
    """Before there is a file: what this import does, and what the last one did."""
    applied = st.session_state.get("import-applied")
    if applied == (page.study_id, page.version):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.success(f"Applied: {plain(page.stored.undo_change)}.", icon=":material/check:")
            st.button("Undo this import", icon=":material/undo:", on_click=page.undo)
    st.markdown(what_it_does)
    st.caption("You see a preview first. Nothing changes until you apply it.")


def show_summary(page: Page, imported: Imported, change: str) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Preview", anchor=False, width="content")
        st.caption("The study is unchanged so far.", width="stretch")
        st.button(
            "Apply to the study", type="primary", on_click=_apply, args=(page, imported, change)
        )
    with st.container(horizontal=True, gap="medium", border=True):
        for label, value in fact_lines(imported)[:MOST_FIGURES]:
            st.markdown(f":small[:gray[{label}]]  \n**{plain(value)}**", width="content")
    if lines := [_worded(imported.draft, warning) for warning in imported.warnings]:
        st.warning(in_full(lines), icon=":material/warning:")


def in_full(lines: Sequence[str]) -> str:
    """Never cut short: this is the only place where they can be read."""
    return plain(lines[0]) if len(lines) == 1 else "\n".join(f"- {plain(line)}" for line in lines)


def _worded(draft: Draft, warning: Problem) -> str:
    """Without a file's name, unless it is needed to find a row."""
    if warning.row and warning.table.removesuffix(".csv") in FLEET_TABLES:
        return worded(draft, warning, with_table=True)
    return str(warning if warning.row else replace(warning, table="", column=None))


def show_assumptions(imported: Imported) -> None:
    show_title("Assumptions and changes")
    st.markdown(in_full(imported.assumptions))


def show_curve(page: Page, imported: Imported, change: str, *, prices: bool = False) -> None:
    """The whole preview of an import that sets one of the day's curves."""
    show_summary(page, imported, change)
    if charts := day_charts(imported.draft, currency(imported.draft)):
        price_chart, shares_chart = charts
        show_chart(price_chart if prices else shares_chart)
    show_assumptions(imported)


def show_year(
    page: Page,
    imported: Imported,
    change: str,
    chart: go.Figure,
    lists: Mapping[str, Sequence[str]] | None = None,
) -> None:
    """The whole preview of an import that fills a year. `lists` are by their titles."""
    show_summary(page, imported, change)
    show_chart(chart)
    for title, lines in (lists or {}).items():
        if lines:
            show_title(title)
            st.markdown(in_full(lines))
    show_assumptions(imported)


def _apply(page: Page, imported: Imported, change: str) -> None:
    if page.save(imported.draft, change):
        st.session_state["imports-applied"] = st.session_state.get("imports-applied", 0) + 1
        st.session_state["import-applied"] = page.study_id, page.version
        st.session_state.pop("import-results", None)
