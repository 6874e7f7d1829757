"""The form that spreads private EVs over the network."""

from functools import partial

import streamlit as st

from planner_core.formats import count
from planner_core.importers.feeder import spread_evs
from planner_core.importers.feeder.evs import LONGEST_TURN_DAYS
from planner_core.importers.steps import drop_placeholder_evs, run
from planner_core.study.limits import MAX_VEHICLES
from planner_ui.frame.context import Page
from planner_ui.views.imports import preview

ABOUT = (
    "Give a **number of EVs**, and they are spread over the network's sites in proportion to each "
    "site's base load. Their profiles and hours can be changed afterwards, under Fleet."
)


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        key = preview.form_key(page, "evs")
        evs = st.number_input("Number of EVs", 1, MAX_VEHICLES, None, key=key)
        days = st.number_input(
            "Each charges once in (days)",
            1,
            LONGEST_TURN_DAYS,
            None,
            placeholder="As its profile says, or daily",
            help="Cars that take turns need fewer ports, and more energy at each turn.",
        )
        keep = st.toggle("Keep the study's EVs too")
    with right, preview.refusals_in(right):
        if evs is None:
            preview.show_waiting(page, ABOUT)
            return
        spread = partial(spread_evs, count=evs, replace=not keep, charge_every_days=days)
        imported = preview.previewed(
            page, ("evs", evs, days, keep), partial(run, page.draft, drop_placeholder_evs, spread)
        )
        preview.show_summary(page, imported, f"Spread {count(evs, 'EV')} by load")
        preview.show_assumptions(imported)
