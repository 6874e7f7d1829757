"""What the Grid check page offers for a plan that fails: tighter limits, or works beside them."""

from functools import partial

import streamlit as st

from planner_core.grid.offers import Choice, Offer, remedies, with_offers
from planner_core.grid.tighten import with_limits
from planner_core.report.grid import tables, wording
from planner_core.study.schema import MAX_MONEY
from planner_ui.frame.page import Page
from planner_ui.frame.state import Result
from planner_ui.frame.text import plain
from planner_ui.views.grid import stop_if_refused
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_table, show_title

MOST_OFFERS_UNBOXED = 4


def offer(page: Page, result: Result) -> None:
    """Only for the plan of the study as it stands, whose rows the limits refer to."""
    if result.stale:
        return
    study = result.plan.study
    with stop_if_refused():
        found = tasks.awaited(partial(remedies, result.plan), page.study_id)
    if found is None:
        return
    limits, choice = found
    if not limits:
        st.info(plain(wording.NO_LIMIT_HELPS))
        return
    tighter = with_limits(page.draft, study, limits)

    def tighten() -> None:
        if page.save(tighter, "Tightened limits for the grid check"):
            page.plan()

    with st.container(border=True):
        show_table(tables.limit_table(study, limits))
        st.button("Tighten the limits and plan again", type="primary", on_click=tighten)
        if choice.offers:
            _offer_works(page, result, choice)


def _offer_works(page: Page, result: Result, choice: Choice) -> None:
    study, draft = result.plan.study, page.draft

    def key(offer: Offer) -> str:
        return f"works-cost-{result.run_id}-{offer.row}"

    def plan_with_works() -> None:
        costs = (st.session_state.get(key(offer), offer.work.cost) for offer in choice.offers)
        offers = [offer.at_cost(cost) for offer, cost in zip(choice.offers, costs, strict=True)]
        mended = with_offers(draft, study, choice.limits, offers)
        if page.save(mended, "Offered reinforcements for the grid check"):
            page.plan()

    show_title("Or reinforce, if that is cheaper")
    # In a form, a cost that is still being typed goes with the click.
    with st.form(f"works-{result.run_id}", border=False, enter_to_submit=False):
        boxed = len(choice.offers) > MOST_OFFERS_UNBOXED
        with st.container(height=340 if boxed else "content", border=False):
            for offer in choice.offers:
                text_column, cost_column = st.columns([3, 1], vertical_alignment="center")
                text_column.markdown(plain(tables.offer_title(study, offer)))
                cost_column.number_input(
                    plain(f"Cost ({study.settings.currency})"),
                    min_value=0.0,
                    max_value=MAX_MONEY,
                    value=offer.work.cost,
                    step=1000.0,
                    format="%.0f",
                    key=key(offer),
                )
        st.caption(
            f"{tables.COST_NOTE} The next plan buys the works only where keeping to the limit "
            "would cost more. They stay in the study's table of reinforcements."
        )
        st.form_submit_button("Plan again with both choices", on_click=plan_with_works)
