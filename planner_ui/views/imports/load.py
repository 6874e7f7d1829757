"""The form for a meter or substation export."""

from functools import partial
from typing import Any

import streamlit as st

from planner_core.importers.load import DAYS, UNITS, import_load
from planner_core.importers.steps import credit, run
from planner_core.report.import_charts import year_chart
from planner_core.report.input_charts import sound_rows
from planner_ui.frame.context import Page
from planner_ui.views.imports import inputs, preview

ABOUT = (
    "A **meter or substation export** sets the base load through the year. It may be CSV or "
    "Excel, with a row for each reading or for each day."
)
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
FROM_FILE = "As the file shows"


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "Load file", ["csv", "txt", "tsv", "xlsx"])
        nodes = [node.node for node in sound_rows(page.draft, "nodes")]
        span = inputs.year_or_day(page)
        options: dict[str, Any] = {
            "year": span.year,
            "day": DAYS[0] if span.year else inputs.pick_day(DAYS),
            "node": st.selectbox("Measured at", nodes, None, placeholder="The whole network"),
        }
        with st.expander("If the file does not say"):
            options |= _hints()
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        read = partial(import_load, name=file.name, data=file.getvalue(), **options)
        key = file.file_id, span, *options.values()
        imported = preview.previewed(
            page, key, lambda: run(page.draft, *span.steps, read, credit("load curve", file.name))
        )
        if span.year:
            peak_kw = float(imported.facts["base_kw"] or 0)
            chart = year_chart(imported.draft, "base", "Load (kW)", options["node"], peak_kw)
            preview.show_year(page, imported, f"Import {file.name}", chart)
        else:
            preview.show_curve(page, imported, f"Import {file.name}")


def _hints() -> dict[str, Any]:
    return {
        "unit": st.selectbox("Unit", UNITS, None, placeholder=FROM_FILE),
        "date_order": st.selectbox(
            "Date order", DATE_ORDERS, None, DATE_ORDERS.__getitem__, placeholder=FROM_FILE
        ),
        "column": st.text_input("Column with the load", placeholder=FROM_FILE) or None,
        "utc_offset_h": inputs.utc_offset(),
    }
