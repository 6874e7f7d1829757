"""Parts of the Network page: its tabs, and the map with its node editor."""

from collections.abc import Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner_core.formats import listed
from planner_core.plan import facts
from planner_core.report.input_sentences import bought_at
from planner_core.study.cells import cell_text
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain
from planner_ui.widgets.fields import cell_input
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import node_titles
from planner_ui.widgets.room import room_panel
from planner_ui.widgets.tables import table_problems

TABS = {
    "Map": "nodes",
    "Nodes": "nodes",
    "Lines": "lines",
    "The day": "day",
    "Curves": "curves",
    "Reinforcements": "reinforcements",
}
ON_REQUEST = ("Curves", "Reinforcements")
TAB_KEY = "network-tab"
NODE_INPUTS = (
    ("role", "hosting_kw"),
    ("pv_kw", "base_kw"),
    ("upgrade_max_kw", "upgrade_cost_per_kw"),
    ("site_cost", "swap_times"),
)
OWN_TARIFF = (("price_curve", "demand_charge_per_kw_month"), ("base_curve", "hosting_curve"))


def open_tab(page: Page) -> tuple[str, DeltaGenerator, list[str]]:
    """The open tab's label and place, and the tables that are out of sight."""
    if page.focus and page.focus.table in TABS.values():
        st.session_state[TAB_KEY] = {t: label for label, t in TABS.items()}[page.focus.table]
    current = st.session_state.get(TAB_KEY, "Map")
    labels = [
        label
        for label, table in TABS.items()
        if label not in ON_REQUEST or page.draft.rows(table) or label == current
    ]
    # With other labels Streamlit takes them for other tabs, and would open the first.
    if st.session_state.get("network-tabs") != labels:
        st.session_state.update({"network-tabs": labels, TAB_KEY: current})
    tabs = st.tabs(labels, key=TAB_KEY, on_change="rerun")
    label, tab = next((label, tab) for label, tab in zip(labels, tabs, strict=True) if tab.open)
    return label, tab, sorted(set(TABS.values()) - {TABS[label]})


def tab_button(tab: str, label: str) -> None:
    """Opens a tab that a study which does not use it lacks."""
    st.button(
        label,
        type="tertiary",
        icon=":material/add:",
        on_click=lambda: st.session_state.update({TAB_KEY: tab}),
    )


def _is_one_site(page: Page) -> bool:
    return page.study is not None and [n.role == "source" for n in page.study.nodes] == [
        True,
        False,
    ]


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
            index=1 if _is_one_site(page) else None,
            format_func=node_titles(names),
            placeholder="Click a node, or choose one",
            key=key,
            persist_state="session",
        )
        if node in names:
            _node_editor(page, node, names.index(node))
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


def _node_editor(page: Page, node: str, index: int) -> None:
    labels = ["Limits and PV", "Room to build", "Own tariff"]
    limits, room, tariff = st.tabs(labels, key="node-tab", on_change="rerun")
    if room.open:
        with room:
            room_panel(page, node)
            tab_button("Reinforcements", "Offer a larger transformer")
    elif tariff.open:
        with tariff:
            _node_inputs(page, index, OWN_TARIFF)
            tab_button("Curves", "Draw a tariff, load shape or limit")
    else:
        with limits:
            _node_inputs(page, index, NODE_INPUTS)


def _node_inputs(page: Page, index: int, rows: Sequence[Sequence[str]]) -> None:
    for names in rows:
        for column, name in zip(st.columns(2, vertical_alignment="bottom"), names, strict=False):
            with column:
                cell_input(page, "nodes", index, name)


def _planned_here(result: Result | None, node: str) -> None:
    if result and not result.stale:
        built = [
            f"{n} × {name}" for name, n in facts.new_chargers(result.plan).get(node, {}).items()
        ]
        built += bought_at(result.plan, node)
        st.caption(plain(f"The plan builds {listed(built, len(built)) or 'nothing'} here."))
