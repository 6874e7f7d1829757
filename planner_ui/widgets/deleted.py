"""What was deleted, by whom and when, with a button that brings it back."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import streamlit as st

from planner_ui.frame.text import local_time, plain
from planner_ui.widgets.paging import paged, row_button

SHOWN = 10


class Gone(NamedTuple):
    id: str
    name: str
    deleted_at: float
    deleted_by: str
    restore: Callable[[str], None]  # takes the id


def show_deleted(title: str, things: Sequence[Gone]) -> None:
    if not things:
        return
    latest_first = sorted(things, key=lambda gone: -gone.deleted_at)
    with st.expander(f"{title} ({len(things)})"), paged(latest_first, SHOWN, title) as shown:
        for gone in shown:
            with st.container(horizontal=True, vertical_alignment="center"):
                by = f" by {gone.deleted_by}" if gone.deleted_by else ""
                st.markdown(plain(gone.name), width="stretch")
                st.caption(plain(f"Deleted {local_time(gone.deleted_at)}{by}"), width="content")
                row_button("Restore", "restore_from_trash", gone.id, partial(gone.restore, gone.id))
