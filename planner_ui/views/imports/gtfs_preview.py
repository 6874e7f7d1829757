"""What importing a timetable would give: its buses, the duties too long for them, and layovers."""

from dataclasses import replace

import streamlit as st

from planner_core.importers.gtfs import Feed, GtfsImport, GtfsOptions, import_gtfs
from planner_core.importers.gtfs.options import Remedy
from planner_core.importers.steps import credit, drop_placeholders, run
from planner_core.report.gtfs_tables import duty_table, long_duty_table, termini_table
from planner_core.report.input_charts import profile_days_chart
from planner_core.study.draft import Draft
from planner_ui.frame.context import Page
from planner_ui.views.imports import preview
from planner_ui.widgets.blocks import show_chart, show_table
from planner_ui.widgets.paging import paged

REMEDIES: dict[Remedy, str] = {
    "split": "Cut them into pieces",
    "terminus": "Charge at termini, cut the rest",
    "battery": "Give them larger batteries",
}
BUSES_SHOWN = 15


def show(page: Page, feed: Feed, key: str, options: GtfsOptions) -> None:
    # Its control stands further down, beside the duties that it is about.
    remedy_key = f"remedy-{key}"
    options = replace(options, remedy=st.session_state.get(remedy_key, options.remedy))
    result = preview.previewed(page, (key, options), lambda: _import(page.draft, feed, options))
    preview.show_summary(page, result.imported, f"Import {feed.name}")
    if result.service.long_duties:
        show_table(long_duty_table(result.service, options.bus))
        st.radio(
            "What to do with them",
            REMEDIES,
            format_func=REMEDIES.__getitem__,
            key=remedy_key,
            horizontal=True,
        )
    assumed, duties, days, termini = st.tabs(
        ["Assumptions", "Duties", "The buses' days", "Layovers at termini"]
    )
    with assumed:
        st.markdown(preview.in_full(result.imported.assumptions))
    with duties:
        show_table(duty_table(result.service, result.names))
    with days, paged(result.names, BUSES_SHOWN, f"buses-{key}") as names:
        show_chart(profile_days_chart(result.imported.draft, names))
    with termini:
        table = termini_table(result.service)
        show_table(table)
        if not table.rows:
            st.caption("No layover at a terminus is long enough to charge.")


def _import(draft: Draft, feed: Feed, options: GtfsOptions) -> GtfsImport:
    cleared = drop_placeholders(draft)
    result = import_gtfs(cleared.draft, feed, options)
    imported = run(
        draft, lambda _: cleared, lambda _: result.imported, credit("timetable", feed.name)
    )
    return replace(result, imported=imported)
