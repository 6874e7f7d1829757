"""The form for a meter or substation export."""

from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner_core.formats import kw
from planner_core.importers.dates import iso_date
from planner_core.importers.load import DAYS, UNITS, import_load
from planner_core.importers.load.channel import Channel
from planner_core.importers.load.choice import PLUS, chosen_load
from planner_core.importers.load.readings import doubtful_units, read_channels
from planner_core.importers.result import Imported
from planner_core.importers.source import Source
from planner_core.importers.steps import credit, run
from planner_core.report.import_charts import year_chart
from planner_core.report.input_charts import day_charts, sound_rows
from planner_core.report.meter_charts import columns_chart, could_be_load, daily_peaks_chart
from planner_core.study.problems import StudyError
from planner_ui.frame.context import Page
from planner_ui.views.imports import inputs, preview
from planner_ui.widgets.blocks import show_chart

ABOUT = (
    "A **meter or substation export** sets the base load through the year. It may be CSV or "
    "Excel, with a row for each reading or for each day, or NEM12, or Green Button XML."
)
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
FROM_FILE = "As the file shows"


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "Load file", ["csv", "txt", "tsv", "xlsx", "xml", "zip"])
        questions = st.container()
        nodes = [node.node for node in sound_rows(page.draft, "nodes")]
        span = inputs.year_or_day(page)
        options: dict[str, Any] = {
            "year": span.year,
            "day": DAYS[0] if span.year else inputs.pick_day(DAYS),
            "node": st.selectbox("Measured at", nodes, None, placeholder="The whole network"),
        }
        with st.expander("Dates and times"):
            options |= _clock()
    channels: list[Channel] = []
    load = imported = None
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        channels = _channels(page, file, options["date_order"])
        with questions:
            options["column"], load = _column(file, channels)
            options["unit"] = _unit(file, load)
        read = partial(import_load, name=file.name, data=file.getvalue(), **options)
        key = file.file_id, span, *options.values()
        imported = preview.previewed(
            page, key, partial(run, page.draft, *span.steps, read, credit("load curve", file.name))
        )
        preview.show_summary(page, imported, f"Import {file.name}")
    with right:
        # Also after a refusal, which may ask for a column.
        if len(could_be_load(channels)) > 1 or (imported and not span.year):
            show_chart(columns_chart(channels, load, options["unit"]))
        if imported and load:
            _show_days(imported, load, options)
            preview.show_assumptions(imported)


def _channels(page: Page, file: UploadedFile, date_order: str | None) -> list[Channel]:
    read = partial(read_channels, Source(*preview.contents(file)), date_order)
    return preview.from_worker(page, "meter", (file.file_id, date_order), read)


def _column(file: UploadedFile, channels: list[Channel]) -> tuple[str | None, Channel | None]:
    """As the import takes it, and the load that it gives, unless the import would refuse."""
    column = None
    if channels[1:] or channels[0].is_running_total or channels[0].role != "load":
        names = st.multiselect(
            "Column with the load",
            [channel.name for channel in channels],
            placeholder=FROM_FILE,
            help="Several are added up. Of a running total, the rise is taken.",
            key=f"columns-{file.file_id}",
        )
        column = PLUS.join(names) or None
    with suppress(StudyError):
        return column, chosen_load(Source(file.name), channels, column)
    return column, None


def _unit(file: UploadedFile, load: Channel | None) -> str | None:
    def label(unit: str) -> str:
        return f"{unit}: a peak of {kw(load.peak_kw(unit))}" if load else unit

    said = f"{load.unit}, as the file says" if load and load.unit else "Not stated: kW"
    asks = load is not None and bool(doubtful_units(load))
    return st.selectbox(
        ":orange[**Which unit are the readings in?**]" if asks else "Unit",
        UNITS,
        None,
        label,
        placeholder=said if load else FROM_FILE,
        key=f"unit-{file.file_id}",
    )


def _clock() -> dict[str, Any]:
    return {
        "date_order": st.selectbox(
            "Date order", DATE_ORDERS, None, DATE_ORDERS.__getitem__, placeholder=FROM_FILE
        ),
        "utc_offset_h": inputs.utc_offset(),
    }


def _show_days(imported: Imported, load: Channel, options: dict[str, Any]) -> None:
    facts = imported.facts
    if options["year"]:
        peak_kw = float(facts["base_kw"] or 0)
        show_chart(year_chart(imported.draft, "base", "Load (kW)", options["node"], peak_kw))
        return
    if load.stamps.dated and int(facts["days"] or 0) > 1:
        show_chart(daily_peaks_chart(load, options["unit"], iso_date(str(facts["day"]))))
    for chart in day_charts(imported.draft, "")[1:]:
        show_chart(chart)
