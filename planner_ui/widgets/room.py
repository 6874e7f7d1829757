"""What the plan may build at one node besides chargers: PV and storage, and how much to export."""

from collections.abc import Iterable

import streamlit as st

from planner_core.study.cells import cell_text
from planner_core.study.follow_ups import (
    PRICE_SOURCE,
    STARTING_PRICES,
    at_starting_prices,
    has_room,
)
from planner_core.study.schema import Study
from planner_ui.frame.context import Page
from planner_ui.widgets.fields import cell_input, setting_input

ROOM = ("pv_max_kw", "storage_max_kwh", "export_kw")
INPUT_PX = 130


def room_panel(page: Page, node: str) -> None:
    """Fits a column of 300 px. It edits the study as it stands, whichever plan is shown."""
    rows = page.draft.rows("nodes")
    index = next((i for i, row in enumerate(rows) if cell_text(row.get("node")) == node), None)
    if index is None:
        st.caption("This node is no longer in the study.")
        return
    used = [column for column in STARTING_PRICES if has_room(rows[index], column)]
    with st.container(key="room", gap="xsmall"):
        with st.grid(2, min_column_width=INPUT_PX, vertical_alignment="bottom"):
            for name in ROOM:
                cell_input(page, "nodes", index, name)
        if not used:
            st.caption("Give it room, and the plan builds as much PV and storage as pays.")
        if page.study:
            _hints(page, page.study, node)
        if used:
            st.caption(f"Prices, for all nodes. {price_source(page, used)}")
            with st.grid(2, min_column_width=INPUT_PX, vertical_alignment="bottom"):
                for column in used:
                    for name in STARTING_PRICES[column]:
                        setting_input(page, name)


def price_source(page: Page, columns: Iterable[str]) -> str:
    """Empty once the visitor has put in prices of their own for these kinds of room."""
    start = any(at_starting_prices(page.draft, column) for column in columns)
    return f"These start as {PRICE_SOURCE}: put in your own quotes." if start else ""


def _hints(page: Page, study: Study, name: str) -> None:
    """Why the plan may leave the room unused, and what to do about it."""
    node = next((node for node in study.nodes if node.node == name), None)
    if node is None:
        return
    if node.pv_max_kw and not any(row.pv for row in study.day):
        st.warning(
            "The study has no sun yet, so no PV pays. Import a PVWatts, PVGIS or weather file, "
            "or fill in PV output under Network and PV, The day."
        )
        page.link("pages/Import.py", "Import the sun", icon=":material/sunny:")
    if (node.pv_max_kw or node.storage_max_kwh) and study.settings.cost_basis != "annual":
        st.warning("Their whole price is set against one day's savings, so they will hardly pay.")
        st.button("Count costs by the year", on_click=_count_by_year, args=(page,))
    if node.export_kw and not any(row.export_price for row in study.day):
        st.caption("Exports earn nothing until The day, under Network and PV, has an export price.")


def _count_by_year(page: Page) -> None:
    page.save(page.draft.with_settings(cost_basis="annual"), "Cost basis: annual")
