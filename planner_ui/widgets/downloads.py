"""Files that are built on request and then offered for download."""

import re
from collections.abc import Callable

import streamlit as st

from planner_ui.frame.state import stop_on_error

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download_name(name: str) -> str:
    """With nothing that a file system would refuse or take for a folder."""
    return re.sub(r"[^\w.-]+", "-", name)[:100].strip("-.") or "study"


def build_then_download(
    what: str, build: Callable[[], bytes], identity: object, file_name: str, mime: str
) -> bytes | None:
    """The file, once it has been asked for. It is kept for as long as `identity` is the same."""
    key = f"built-{what}"
    place = st.empty()
    built_for, data = st.session_state.get(key, (None, None))
    if built_for != identity:
        if not place.button(f"Build the {what}"):
            return None
        with place, st.spinner(f"Building the {what}", show_time=True), stop_on_error():
            data = build()
            st.session_state[key] = identity, data
    place.download_button(
        f"Download the {what}",
        data,
        file_name,
        mime,
        on_click="ignore",
        type="primary",
        icon=":material/download:",
    )
    return data
