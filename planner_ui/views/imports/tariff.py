"""The form for a tariff."""

from functools import partial
from typing import Any

import streamlit as st

from planner_core.importers.steps import credit, run
from planner_core.importers.tariff import import_tariff, list_rates
from planner_core.report.import_charts import demand_charge_lines, year_chart
from planner_core.report.input_charts import sound_rows
from planner_core.study.limits import MAX_UPLOAD_BYTES
from planner_core.study.schema import MAX_KW, MAX_MONEY
from planner_ui.frame.context import Page
from planner_ui.views.imports import inputs, preview
from planner_ui.widgets.fields import currency

ABOUT = (
    "A **tariff** from the OpenEI Utility Rate Database (URDB) sets the energy prices, the demand "
    "charges and the year's seasons. Give one rate as JSON, or the bulk download "
    "(usurdb.json.gz). Whatever in it is not modelled is listed."
)
FROM_STUDY = "Estimated from the study"


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "Tariff file", ["json", "gz"], MAX_UPLOAD_BYTES)
        choice = st.container()
        span = inputs.year_or_day(page)
        options: dict[str, Any] = {"year": span.year}
        if span.year:
            nodes = [n.node for n in sound_rows(page.draft, "nodes") if n.role in ("site", "depot")]
            options["nodes"] = tuple(st.multiselect("Paid by", nodes, placeholder="Every node"))
        else:
            options["date"] = inputs.date_input("Date", "Rates differ by season and weekday.")
        with st.expander("If the rate has tiers"):
            options |= _site_use()
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        with choice:
            title, data = _rate(page, file)
        if not data:
            st.markdown(
                "The file holds many rates. Find yours by its utility or name, and pick it."
            )
            return
        read = partial(import_tariff, name=file.name, data=data, **options)
        imported = preview.previewed(
            page,
            (file.file_id, title, span, *options.values()),
            partial(run, page.draft, *span.steps, read, credit("tariff", file.name)),
        )
        if not span.year:
            preview.show_curve(page, imported, f"Import {file.name}", prices=True)
            return
        sign, node = currency(imported.draft), next(iter(options["nodes"]), None)
        chart = year_chart(imported.draft, "price", f"Price ({sign}/kWh)", node)
        lines = [] if node else demand_charge_lines(imported.draft, sign)
        more = {"Demand charges, per kW-month": lines}
        preview.show_year(page, imported, f"Import {file.name}", chart, more)


def _rate(page: Page, file: Any) -> tuple[str | None, bytes | None]:
    """The one that the user picks, as a file of its own."""
    search = partial(list_rates, file.name, file.getvalue())
    rates, matching = preview.from_worker(page, "rates", file.file_id, search)
    if matching > len(rates):
        words = st.text_input("Find a rate", placeholder="Words of its utility and name")
        if not words.strip():
            return None, None
        search = partial(search, words)
        rates, matching = preview.from_worker(page, "found", (file.file_id, words), search)
        if matching > len(rates):
            st.caption(f"The newest {len(rates)} of {matching:,}. Add a word to see the others.")
    title = st.selectbox("Rate", rates) if matching > 1 else next(iter(rates))
    return title, rates[title]


def _site_use() -> dict[str, float | None]:
    fields = {
        "monthly_kwh": ("The site's use (kWh a month)", MAX_MONEY),
        "peak_kw": ("The site's peak (kW)", MAX_KW),
    }
    return {
        name: st.number_input(label, 1.0, most, None, 100.0, "%g", placeholder=FROM_STUDY)
        for name, (label, most) in fields.items()
    }
