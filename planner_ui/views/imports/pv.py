"""The form for the PV curve, and for PV where the study has none."""

from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner_core.importers.pv import DAYS, import_pv, import_pv_at
from planner_core.importers.steps import Step, credit, install_pv, run
from planner_core.report.import_charts import year_chart
from planner_core.report.input_charts import sound_rows
from planner_core.study.schema import MAX_KW
from planner_ui.frame.context import Page
from planner_ui.views.imports import inputs, preview

ABOUT = (
    "A **PV curve** says what share of its installed power each node's PV gives through the day. "
    "Give an hourly export of PVWatts or PVGIS, an EPW, TMY or NSRDB weather file, or just a "
    "location."
)
SUMMER_TIME = "Tariffs and meters follow the clocks, while PV files keep standard time all year."
SOURCES = ("File", "Location")
Source = tuple[str, tuple[object, ...], Step]  # its name, what it depends on, and its import


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        origin = st.segmented_control("From", SOURCES, default=SOURCES[0], required=True)
        place = st.container()
        span = inputs.year_or_day(page)
        options = {"year": span.year, "day": DAYS[0] if span.year else inputs.pick_day(DAYS)}
        options["summer_time"] = st.checkbox("Follow summer time", help=SUMMER_TIME)
        source = (_file if origin == "File" else _location)(page, place, options)
        node, pv_kw = _installation(page)
    with right, preview.refusals_in(right):
        if not source:
            preview.show_waiting(page, ABOUT)
            return
        name, key, read = source
        install = [partial(install_pv, node=node, pv_kw=pv_kw)] if node and pv_kw else []
        imported = preview.previewed(
            page,
            (*key, span, node, pv_kw),
            partial(run, page.draft, *span.steps, *install, read, credit("PV curve", name)),
        )
        if span.year:
            chart = year_chart(imported.draft, "pv", "Share of installed PV (%)", scale=100)
            preview.show_year(page, imported, f"Import {name}", chart)
        else:
            preview.show_curve(page, imported, f"Import {name}")


def _file(page: Page, place: DeltaGenerator, options: dict[str, Any]) -> Source | None:
    with place:
        file = preview.upload(page, "PV file", ["csv", "json", "epw", "tm2", "txt"])
    with st.expander("If the file does not say"):
        offset_h = inputs.utc_offset()
        system_kw = st.number_input("Size of its PV system (kW)", 0.001, MAX_KW, None, 1.0)
    if not file:
        return None
    options = options | {"utc_offset_h": offset_h, "system_kw": system_kw}
    read = partial(import_pv, name=file.name, data=file.getvalue(), **options)
    return file.name, (file.file_id, *options.values()), read


def _location(page: Page, place: DeltaGenerator, options: dict[str, Any]) -> Source | None:
    with place:
        position = inputs.position_input(preview.form_key(page, "pv"))
    options = options | {"utc_offset_h": inputs.utc_offset()}
    if position is None:
        return None
    lat, lon = position
    read = partial(import_pv_at, lat=lat, lon=lon, **options)
    return f"PV for {lat:g}, {lon:g}", (position, *options.values()), read


def _installation(page: Page) -> tuple[str | None, float | None]:
    """A curve does nothing until some node has PV."""
    nodes = sound_rows(page.draft, "nodes")
    if installed_kw := sum(node.pv_kw for node in nodes):
        st.caption(f"The curve applies to the study's {installed_kw:,.0f} kW of PV.")
        return None, None
    if room_kw := sum(node.pv_max_kw for node in nodes):
        st.caption(f"The curve applies to the {room_kw:,.0f} kW of PV that the plan may add.")
        return None, None
    st.caption("No node has PV yet, so the curve alone would change nothing. Install some:")
    places = [n.node for role in ("depot", "site") for n in nodes if n.role == role]
    pv_kw = st.number_input("PV to install (kW)", 0.0, MAX_KW, None, 10.0, format="%g")
    return st.selectbox("At node", places), pv_kw
