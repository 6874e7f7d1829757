"""What importing a timetable would give: its buses, the duties too long for them, and layovers."""

from dataclasses import replace
from functools import partial

import streamlit as st

from planner_core.formats import count
from planner_core.importers.gtfs import Feed, GtfsImport, GtfsOptions
from planner_core.importers.gtfs.options import Remedy
from planner_core.importers.previews import timetable
from planner_core.importers.steps import Step
from planner_core.importers.year import Service, kinds_of_day
from planner_core.report.gtfs_charts import service_days_chart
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


def show(
    page: Page, feed: Feed, part: Feed, key: str, options: GtfsOptions, steps: tuple[Step, ...]
) -> None:
    """`part` is what the options take of the feed."""
    # Its control stands further down, beside the duties that it is about.
    remedy_key = f"remedy-{key}"
    options = replace(options, remedy=st.session_state.get(remedy_key, options.remedy))
    result = preview.previewed(
        page, (key, options, steps), partial(timetable, page.draft, feed, options, steps)
    )
    preview.show_summary(page, result.imported, f"Import {feed.name}")
    dates = [day.service.timetable.date for day in result.days.values()]
    show_chart(service_days_chart(part, dates))
    kind = _pick_day(result)
    day, draft = result.days[kind], result.imported.draft
    show_table(long_duty_table(day.service, options.bus))
    if any(other.service.long_duties for other in result.days.values()):
        st.radio(
            "What to do with work that is too long for the battery",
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
        show_table(duty_table(day.service, day.names))
    with days, paged(result.fleet, BUSES_SHOWN, f"buses-{key}") as names:
        show_chart(profile_days_chart(_on_day(draft, kind) if options.year else draft, names))
    with termini:
        table = termini_table(day.service)
        show_table(table)
        if not table.rows:
            st.caption("No layover at a terminus is long enough to charge.")


def _pick_day(result: GtfsImport) -> Service:
    first, *others = result.days
    if not others:
        return first
    labels = {
        kind: f"{kind.capitalize()}: {count(len(day.names), 'bus', 'buses')}"
        for kind, day in result.days.items()
    }
    picked = st.segmented_control(
        "Show the duties of", labels, default=first, format_func=labels.__getitem__, required=True
    )
    return picked or first


def _on_day(draft: Draft, service: Service) -> Draft:
    """The stays and trips of a kind of day that has this service."""
    names = [kind.name for kind in kinds_of_day(draft) if kind.services[0] == service]
    names += [kind.name for kind in kinds_of_day(draft) if service in kind.services]
    tables = {
        table: [row | {"day": None} for row in draft.rows(table) if row.get("day") in names[:1]]
        for table in ("stays", "trips")
    }
    return Draft(tables=tables | {"profiles": list(draft.rows("profiles"))})
