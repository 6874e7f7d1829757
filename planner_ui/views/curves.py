"""Parts of the Network page: the day's sun, price and base load, and the named curves."""

import plotly.graph_objects as go
import streamlit as st

from planner_core.formats import listed
from planner_core.report.input_charts import curve_chart, day_charts
from planner_core.study.cells import is_blank
from planner_core.study.day_rows import usual_day
from planner_core.study.draft import Draft
from planner_core.study.fields import columns_by_name
from planner_core.study.references import names_in, text_in
from planner_core.study.revise import Revision
from planner_core.study.year_edits import add_curve, remove_curve, rename_curve
from planner_ui.frame.context import Page
from planner_ui.frame.text import plain
from planner_ui.widgets.blocks import show_chart
from planner_ui.widgets.fields import currency
from planner_ui.widgets.kinds_of_day import pick_kind_of_day, whose_rows
from planner_ui.widgets.pickers import node_titles
from planner_ui.widgets.tables import table_editor

# By the column of the nodes that names a curve: what its values are.
USES = {
    "price_curve": "Price ({currency}/kWh)",
    "base_curve": "Share of the base load",
    "hosting_curve": "Share of the hosting limit",
}


def day_editor(page: Page) -> None:
    table_column, chart_column = st.columns(2, gap="medium")
    with table_column:
        day = pick_kind_of_day(page)
        st.caption("Each row holds until the next. PV and base load are shares of each node's own.")
        whose_rows(page, "day", day)
        names = ["time", "pv", "price", "base", *["export_price"] * _exports(page.draft), "day"]
        table_editor(page, "day", names, day=day)
    with chart_column:
        for number, chart in enumerate(_day_charts(page.study_id, page.version, day, page.draft)):
            show_chart(chart, key=f"curve-{number}")
        _say_charted_day(page, day)


def curve_editor(page: Page) -> None:
    """One curve at a time, beside its chart."""
    names = names_in(page.draft, "curves")
    if not page.draft.rows("curves"):
        st.caption(
            "A curve gives some nodes a tariff or a load shape of their own, or a flexible "
            "connection: a share of the hosting limit for each time of day."
        )
        with st.container(width=460, border=True):
            _new_curve_form(page)
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        curve = _pick_curve(page, names)
        day = pick_kind_of_day(page)
        with st.popover("New curve", icon=":material/add:", key=f"new-curve-{len(names)}"):
            _new_curve_form(page)
        if curve:
            _rename_and_remove(page, curve)
    table_column, chart_column = st.columns(2, gap="medium")
    users = _users(page.draft, curve) if curve else {}
    with table_column:
        labels = columns_by_name("nodes")
        uses = [f"{labels[column].label} of {listed(nodes)}." for column, nodes in users.items()]
        st.caption(plain(" ".join([*uses, "Each row holds until the next."])))
        if curve:
            whose_rows(page, "curves", day, curve)
        table_editor(page, "curves", fixed={"curve": curve} if curve else None, day=day)
    title = USES[min(users)].format(currency=currency(page.draft)) if len(users) == 1 else "Value"
    if curve and (chart := curve_chart(page.draft, curve, title, day)):
        with chart_column:
            show_chart(chart)
            _say_charted_day(page, day)


def _exports(draft: Draft) -> bool:
    cells = [row.get("export_kw") for row in draft.rows("nodes")]
    cells += [row.get("export_price") for row in draft.rows("day")]
    return any(cell and not is_blank(cell) for cell in cells)


@st.cache_resource(max_entries=32, show_spinner=False)
def _day_charts(study_id: str, version: int, day: str | None, _draft: Draft) -> list[go.Figure]:
    return day_charts(_draft, currency(_draft), day)


def _say_charted_day(page: Page, day: str | None) -> None:
    if not day and (usual := usual_day(page.draft)):
        st.caption(f"Charted: {plain(usual)}, the commonest day.")


def _users(draft: Draft, curve: str) -> dict[str, list[str]]:
    """By column, the nodes that name a curve."""
    users: dict[str, list[str]] = {}
    for row in draft.rows("nodes"):
        for column in USES:
            if text_in(row, column).casefold() == curve.casefold():
                users.setdefault(column, []).append(text_in(row, "node"))
    return users


def _pick_curve(page: Page, names: list[str]) -> str | None:
    """None shows all rows, which a row without a name needs."""
    state, rows = st.session_state, page.draft.rows("curves")
    if page.focus and page.focus.table == "curves" and page.focus.index is not None:
        state["chosen_curve"] = text_in(rows[page.focus.index], "curve")
    options = [*names, *[""] * any(not text_in(row, "curve") for row in rows)]
    state["chosen_curve"] = st.selectbox(
        "Curve",
        options,
        index=options.index(state["chosen_curve"]) if state.get("chosen_curve") in options else 0,
        format_func=lambda name: name or "All curves together",
        key=f"curve-{hash(tuple(options))}-{page.arrivals}",
        label_visibility="collapsed",
        width=230,
    )
    return state["chosen_curve"] or None


def _new_curve_form(page: Page) -> None:
    def add() -> Revision:
        name, use, nodes = (st.session_state[f"curve-{key}"] for key in ("name", "use", "nodes"))
        st.session_state["chosen_curve"] = name.strip()
        return add_curve(page.draft, name, use, nodes)

    labels, nodes = columns_by_name("nodes"), names_in(page.draft, "nodes")
    clicked = st.session_state.get(f"node-{page.study_id}")
    with st.form("new-curve", border=False):
        st.text_input("Name of the curve", key="curve-name", max_chars=80)
        st.segmented_control(
            "It is a",
            list(USES),
            default=next(iter(USES)),
            required=True,
            format_func=lambda column: labels[column].label,
            key="curve-use",
        )
        start = [clicked] if clicked in nodes else []
        st.multiselect(
            "For the nodes", nodes, start, format_func=node_titles(nodes), key="curve-nodes"
        )
        st.form_submit_button("Add the curve", type="primary", on_click=page.attempt, args=(add,))


def _rename_and_remove(page: Page, curve: str) -> None:
    def rename() -> Revision:
        st.session_state["chosen_curve"] = st.session_state[key].strip()
        return rename_curve(page.draft, curve, st.session_state[key])

    key = f"curve-rename-{hash(curve)}"
    menu = st.popover("Rename", type="tertiary", key=f"{key}-menu")
    with menu, st.form("rename-curve", border=False):
        st.text_input("New name", curve, 80, key)
        st.form_submit_button("Rename the curve", on_click=page.attempt, args=(rename,))
    st.button(
        "Remove",
        type="tertiary",
        icon=":material/delete:",
        on_click=page.attempt,
        args=(lambda: remove_curve(page.draft, curve),),
    )
