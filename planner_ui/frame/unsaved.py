"""Edits that could not be saved, and the choice of what becomes of them."""

import streamlit as st

from planner_core.study.revise import merge
from planner_ui.frame.access import user_name
from planner_ui.frame.context import Page
from planner_ui.frame.navigation import open_study
from planner_ui.frame.state import Unsaved, notify, report_errors, session, workspace
from planner_ui.frame.text import plain


def show_unsaved(page: Page | None) -> None:
    for edit in session().unsaved:
        key = f"unsaved-{id(edit)}"
        here = page if page and page.study_id == edit.study_id else None
        text = f"{plain(edit.reason)}\n\nYour change is kept in this tab: **{plain(edit.change)}**."
        clashes = False
        if here and here.draft != edit.base:
            clashes = merge(edit.base, edit.draft, here.draft).clashes
            theirs = here.stored.undo_change or "an undo"
            text += f" The last saved change is **{plain(theirs)}**."
        st.warning(text, icon=":material/sync_problem:")
        with st.container(horizontal=True):
            if here:
                label = "Replace theirs with mine" if clashes else "Apply my change"
                st.button(label, key=f"{key}-apply", on_click=_apply, args=(here, edit))
            st.button("Save mine as a copy", key=f"{key}-copy", on_click=_copy, args=(edit,))
            st.button("Discard mine", key=f"{key}-discard", on_click=_discard, args=(edit,))


def _apply(page: Page, edit: Unsaved) -> None:
    _discard(edit)
    page.save(merge(edit.base, edit.draft, page.draft).draft, edit.change)


def _copy(edit: Unsaved) -> None:
    with report_errors():
        copy = workspace().studies.create(edit.draft, edit.change, user_name())
        _discard(edit)
        open_study(copy.id)
        notify(f"Saved as {copy.name}.")


def _discard(edit: Unsaved) -> None:
    session().unsaved = [other for other in session().unsaved if other is not edit]
