"""The Grid check page's hosting capacities, which are the study's and need no plan."""

from functools import partial

import streamlit as st

from planner_core.grid.adopt import with_capacities
from planner_core.grid.hosting import Hosting, hosting_capacity
from planner_core.report.grid import hosting as words
from planner_core.study.problems import StudyError, errors_in
from planner_ui.frame.page import Page
from planner_ui.frame.problems import list_problems
from planner_ui.frame.state import notify, session
from planner_ui.frame.text import plain
from planner_ui.views.grid import pick_period, require_electrical_data, stop_if_refused
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_chart, show_table, show_title
from planner_ui.widgets.maps import network_map
from planner_ui.widgets.pickers import node_titles


def show(page: Page) -> None:
    if (study := page.study) is None:
        st.markdown("**Hosting capacity cannot be found until the study's problems are mended.**")
        list_problems(page.study_id, page.draft, errors_in(page.problems))
        return
    require_electrical_data(page, study)
    version = page.stored.content_hash
    with stop_if_refused():
        hosting = tasks.required(partial(hosting_capacity, study), page.study_id)
    st.info("\n\n".join(map(plain, words.sentences(hosting))), icon=":material/bolt:")

    days = list(hosting.year.days)
    day, _ = hosting.day_and_time(int(hosting.more_kw.sum(axis=0).argmin()))
    time_column, day_column = st.columns([5.6, 4.4])
    with time_column:
        period = pick_period(hosting.year.lead.times, "every site")
    if len(days) > 1:
        day = day_column.selectbox("Day", days, days.index(day))
    map_column, site_column = st.columns([5.6, 4.4])
    with site_column:
        node = _show_site(hosting, day)
    with map_column:
        network_map(
            study,
            key="hosting-map",
            shows=(version, day, period),
            overlay=words.overlay(hosting, day, period),
            on_click=lambda clicked: _choose_site(hosting, clicked),
            selected=node,
            height=480,
            width=570,
        )
    show_table(words.table(hosting))
    _offer_to_adopt(page, hosting)
    st.caption(words.method(hosting))


def _site_names(hosting: Hosting) -> list[str]:
    return [hosting.study.nodes[n].node for n in hosting.sites]


def _choose_site(hosting: Hosting, node: str) -> None:
    if node in _site_names(hosting):
        st.session_state["hosting_site"] = node


def _show_site(hosting: Hosting, day: str) -> str:
    """One site's day, at first the weakest one's."""
    names = _site_names(hosting)
    if st.session_state.get("hosting_site") not in names:
        st.session_state["hosting_site"] = names[int(hosting.more_kw.min(axis=1).argmin())]
    node = st.selectbox("Site", names, format_func=node_titles(names), key="hosting_site")
    chart = words.chart(hosting, names.index(node), day, 320)
    show_chart(chart.update_xaxes(title=None, dtick=6), "site-capacity")
    st.markdown(plain(words.site_sentence(hosting, names.index(node), day)))
    return node


def _offer_to_adopt(page: Page, hosting: Hosting) -> None:
    draft = page.draft

    def adopt() -> None:
        try:
            adopted = with_capacities(draft, hosting, keep_lower=st.session_state["keep-lower"])
        except StudyError as error:
            session().errors.append(str(error))
            return
        if page.save(adopted.draft, "Adopted the hosting capacities as limits"):
            notify(words.adopted_sentence(adopted))

    with st.container(border=True):
        show_title("Plan within these capacities")
        st.markdown(words.ADOPTING)
        st.checkbox(
            "Keep a site's limit where it is lower",
            key="keep-lower",
            help="For limits that stand for something that the network does not show, such as a "
            "site's own transformer or its contract.",
        )
        st.button("Adopt as the study's limits", type="primary", on_click=adopt)
