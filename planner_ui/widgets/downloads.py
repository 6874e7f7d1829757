"""Files that are built on request and then offered for download."""

import re
from functools import partial

import streamlit as st

from planner_ui.widgets import tasks

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def download_name(name: str) -> str:
    """With nothing that a file system would refuse or take for a folder."""
    return re.sub(r"[^\w.-]+", "-", name)[:100].strip("-.") or "study"


def build_then_download(
    what: str, call: partial[bytes], study_id: str, file_name: str, mime: str
) -> bytes | None:
    """The file, once anybody has had it built."""
    task = tasks.find(call)
    with st.container():
        if task and task.pending:
            tasks.show_progress([task])
        elif task and task.result:
            st.download_button(
                f"Download the {what}",
                task.result,
                file_name,
                mime,
                on_click="ignore",
                type="primary",
                icon=":material/download:",
            )
        else:
            tasks.show_failure(task)
            st.button(f"Build the {what}", on_click=tasks.start, args=(call, study_id))
    return task.result if task else None
