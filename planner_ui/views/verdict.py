"""The Overview's verdict: who is not served, why, and the remedy with its button."""

from collections.abc import Sequence

import streamlit as st

from planner_core.questions.applying import applied
from planner_core.questions.shortfalls import Finding
from planner_core.report.verdict import explained, remedy_label
from planner_ui.frame.context import Page
from planner_ui.frame.state import Result, notify
from planner_ui.frame.text import plain
from planner_ui.frame.verdict import box_key, heading, verdict_of
from planner_ui.views.questions import checked_why

WHO_HELP = (
    "Where vehicles share chargers or a connection, another schedule could leave others short by "
    "as much in all. The paper calls what is missing or overloaded the violation, Ω, and prices it "
    "at the penalty M."
)
APPLY_HELP = (
    "Puts the remedy on offer in the study, raises the shortfall penalty until it pays, and plans "
    "again. The new plan may find a cheaper way. Undo takes it back."
)


def show_verdict(page: Page, result: Result) -> None:
    found = verdict_of(result)
    with st.container(key=box_key(found, result.stale), gap="xsmall"):
        told = f"{heading(found)} {plain(found.who)}"
        st.markdown(told, help=None if found.ok else WHO_HELP)
        if not found.ok:
            _show_remedy(page, result)


def _show_remedy(page: Page, result: Result) -> None:
    checks = checked_why(page, result)
    if checks is None or not checks.findings:
        page.link("pages/Questions.py", "Causes and remedies", icon=":material/help:")
        return
    found = explained(verdict_of(result), result.plan, checks.findings)
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        remedy = f"**{plain(found.remedy)}**" if found.can_apply else plain(found.remedy)
        st.markdown(f"{plain(found.why)} {remedy} {plain(found.price)}", width="stretch")
        if found.can_apply:
            st.button(
                "Apply the remedy",
                type="primary",
                icon=":material/build:",
                help="The study has changed since this plan." if result.stale else APPLY_HELP,
                on_click=_apply,
                args=(page, result, checks.findings),
                disabled=result.stale,
            )


def _apply(page: Page, result: Result, findings: Sequence[Finding]) -> None:
    """A second click, or a colleague's edit, can come before the page is drawn again."""
    plan = result.plan
    if page.stored.content_hash != plan.study.content_hash():
        return
    draft = applied(page.draft, plan, findings)
    if draft == page.draft:
        notify("The study already allows this. Lower the optimality gap, or allow more time.")
    elif page.save(draft, remedy_label(findings)):
        page.plan()
        was, now = plan.study.settings.penalty, draft.settings.get("penalty")
        if isinstance(now, float) and now > was:
            notify(f"So that the plan buys it, the shortfall penalty is now {now:,.0f} a kWh.")
