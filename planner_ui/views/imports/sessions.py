"""The form that turns a charger network's log into cars."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any
from zoneinfo import available_timezones

import pandas as pd
import streamlit as st

from planner_core.importers.previews import charging_log
from planner_core.importers.sessions import (
    Reading,
    SessionOptions,
    SessionsImport,
    headers_in,
    read_log,
)
from planner_core.importers.sessions.columns import UNITS_KWH
from planner_core.importers.sessions.options import AS_WRITTEN, NEW_NODE, SPREAD
from planner_core.importers.sessions.sites import AS_NEW, host_nodes
from planner_core.report.session_charts import arrivals_chart, daily_energy_chart
from planner_ui.frame.context import Page
from planner_ui.views.imports import preview
from planner_ui.views.imports.inputs import date_input
from planner_ui.widgets.blocks import show_chart, show_title

ABOUT = (
    "Upload a charger network's **log of sessions**, with each one's start, end and energy. A busy "
    "real day of it becomes the study's EVs, at their own sites and hours. Nothing about who "
    "charged is kept."
)
DECIDED = "From the file"
# The word joiner keeps it apart from a node of that name.
A_NEW_NODE = "A new node\u2060"
OTHER_SITES = {NEW_NODE: "Become new nodes", SPREAD: "Go where there is room"}
DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
SITES_IN_VIEW, ROW_PX = 8, 33


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "Charging log", ["csv", "tsv", "txt", "xlsx", "json"])
    with right, preview.refusals_in(right):
        if file is None:
            preview.show_waiting(page, ABOUT)
            return
        name, data = preview.contents(file)
        headers = preview.from_worker(
            page, "headers", file.file_id, partial(headers_in, name, data)
        )
        with left:
            options, reading = _options(file.file_id), _reading(headers)
        key = file.file_id, reading
        log = preview.from_worker(page, "log", key, partial(read_log, name, data, reading))
        chosen = st.session_state.setdefault(f"log-nodes-{page.version}-{hash(key)}", {})
        options = replace(options, nodes=dict(chosen))
        call = partial(charging_log, page.draft, log, options)
        result = preview.previewed(page, (key, repr(options)), call)
        preview.show_summary(page, result.imported, f"Imported EVs from {name}")
        days, hours = st.columns(2)
        with days:
            show_chart(daily_energy_chart(result.day))
        with hours:
            show_chart(arrivals_chart(result.clock).update_xaxes(dtick=6))
        _site_table(page, result, chosen)
        preview.show_assumptions(result.imported)


def _options(file_id: str) -> SessionOptions:
    percentile = st.slider(
        "How busy a day (percentile)",
        0,
        100,
        int(SessionOptions.percentile),
        help="By energy: 50 is a usual day, and 100 the busiest.",
    )
    growth = st.number_input(
        "Growth factor", 0.1, 1000.0, 1.0, 0.5, "%g", help="2 doubles the cars and their energy."
    )
    zones = sorted(name for name in available_timezones() if "/" in name and "Etc/" not in name)
    zone = st.selectbox(
        "Its times are",
        [AS_WRITTEN, *zones, *(f"UTC{hours:+}" for hours in range(-12, 15))],
        None,
        lambda name: "Local, as written" if name == AS_WRITTEN else f"UTC; the place has {name}",
        key=f"log-zone-{file_id}",
        placeholder=DECIDED,
        help="Compare the chart of arrivals: few people plug in at three at night.",
    )
    others = st.selectbox(
        "Sites with no node of their name",
        list(OTHER_SITES),
        None,
        OTHER_SITES.__getitem__,
        placeholder="As suits the network",
        help="On a feeder they go to its nodes, since a new node would have no line.",
    )
    keep = st.toggle("Keep the study's EVs too")
    with st.expander("A certain day"):
        date = date_input("Date", "In place of the percentile.")
    return SessionOptions(percentile, date, growth, zone, other_sites=others, keep_evs=keep)


def _reading(headers: list[str]) -> Reading:
    def pick(label: str, options: list[str], **more: Any) -> str | None:
        return st.selectbox(label, options, None, placeholder=DECIDED, **more)

    with st.expander("Columns and units"):
        return Reading(
            start=pick("Start", headers),
            end=pick("End or duration", headers),
            energy=pick("Energy", headers),
            unit=pick("Its unit", list(UNITS_KWH)),
            site=pick("Site", headers),
            date_order=pick("Dates", list(DATE_ORDERS), format_func=DATE_ORDERS.__getitem__),
        )


def _site_table(page: Page, result: SessionsImport, chosen: dict[str, str | None]) -> None:
    """Each choice goes into `chosen`, and the table is drawn anew from the next preview."""
    cars: Counter[str] = Counter()
    energy_kwh = dict.fromkeys(result.ties, 0.0)
    for car in result.day.cars:
        cars[car.site] += car.count
        energy_kwh[car.site] += car.count * car.energy_kwh
    rows = [
        (site, cars[site], energy_kwh[site], A_NEW_NODE if tie.how == AS_NEW else tie.node, tie.how)
        for site, tie in result.ties.items()
    ]
    key = f"log-sites-{hash(tuple(rows))}-{st.session_state.get('log-choices', 0)}"

    def choose() -> None:
        for place, cells in st.session_state.get(key, {}).get("edited_rows", {}).items():
            node = cells.get("Node")
            chosen[rows[int(place)][0]] = None if node == A_NEW_NODE else node
        st.session_state["log-choices"] = st.session_state.get("log-choices", 0) + 1

    show_title("Sites")
    nodes = [A_NEW_NODE, *dict.fromkeys(node.node for node in host_nodes(page.draft))]
    st.container(key="table-sites").data_editor(
        pd.DataFrame(rows, columns=["Site", "Cars", "kWh", "Node", "How"]),
        key=key,
        on_change=choose,
        disabled=["Site", "Cars", "kWh", "How"],
        column_config={
            "kWh": st.column_config.NumberColumn(format="%.0f"),
            "Node": st.column_config.SelectboxColumn(options=nodes, required=True),
        },
        hide_index=True,
        row_height=ROW_PX,
        height="content" if len(rows) <= SITES_IN_VIEW else (SITES_IN_VIEW + 1) * ROW_PX + 3,
        alt="The log's sites and their nodes",
    )
    st.caption("Double-click a node to choose another.")
