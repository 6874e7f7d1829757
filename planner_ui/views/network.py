"""Parts of the Network page: the map with its node editor, and the day's curves."""

import plotly.graph_objects as go
import streamlit as st

from planner_core.formats import listed
from planner_core.plan import facts
from planner_core.report.input_charts import day_charts
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain
from planner_ui.widgets.blocks import show_chart
from planner_ui.widgets.fields import cell_input, currency
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.room import room_panel
from planner_ui.widgets.tables import table_problems

NODE_INPUTS = (
    ("role", "hosting_kw"),
    ("pv_kw", "base_kw"),
    ("upgrade_max_kw", "upgrade_cost_per_kw"),
    ("site_cost", "swap_times"),
)


def map_editor(page: Page) -> None:
    """The map beside the inputs of the node that was last clicked or chosen."""
    names = [cell_text(row.get("node")) for row in page.draft.rows("nodes")]
    key = f"node-{page.study_id}"
    result = page.latest()
    map_column, node_column = st.columns([6.6, 3.4], gap="medium")
    with node_column, st.container(border=True, key="node-editor"):
        node = st.selectbox(
            "Node",
            list(dict.fromkeys(filter(None, names))),
            index=None,
            placeholder="Click a node, or choose one",
            key=key,
            persist_state="session",
        )
        if node in names:
            today, room = st.tabs(["Today", "Room to build"], key="node-tab", on_change="rerun")
            if room.open:
                with room:
                    room_panel(page, node)
            else:
                with today:
                    _node_inputs(page, names.index(node))
            _planned_here(result, node)
        else:
            st.caption("Set a node's PV, hosting limit or role, and see the plan move.")
    # While a new plan is on its way, the last one stays, so that the map does not flicker.
    keep = result and (not result.stale or not page.study or (page.run and page.run.pending))
    plan = result.plan if result and keep else None
    with map_column:
        table_problems(page, "nodes")
        if study := plan.study if plan else page.study:
            network_map(
                study,
                plan,
                key="edit-map",
                shows=result.key if result and keep else (page.study_id, page.version),
                on_click=lambda clicked: st.session_state.update({key: clicked}),
                selected=node,
                height=430,
                width=670,
            )
        else:
            st.info("The map shows once the study's problems are mended.", icon=":material/map:")


def show_curves(page: Page) -> None:
    for number, chart in enumerate(_curves(page.study_id, page.version, page.draft)):
        show_chart(chart, key=f"curve-{number}")


@st.cache_resource(max_entries=32, show_spinner=False)
def _curves(study_id: str, version: int, _draft: Draft) -> list[go.Figure]:
    return day_charts(_draft, currency(_draft))


def _node_inputs(page: Page, index: int) -> None:
    for names in NODE_INPUTS:
        for column, name in zip(st.columns(2), names, strict=False):
            with column:
                cell_input(page, "nodes", index, name)


def _planned_here(result: Result | None, node: str) -> None:
    if result and not result.stale:
        built = [
            f"{n} × {name}" for name, n in facts.new_chargers(result.plan).get(node, {}).items()
        ]
        st.caption(plain(f"The plan builds {listed(built) or 'nothing'} here."))
