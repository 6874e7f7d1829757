"""Files that are built on request and then offered for download."""

import re
from functools import partial
from typing import Any

import streamlit as st

from planner_core.report.section import Built
from planner_core.runs.tasks import Task
from planner_ui.widgets import tasks

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CUT_SHORT = (
    "Time ran out before all its tests were done, so it may miss a risk or a remedy. It takes up "
    "whatever has been answered on the Questions page, where there is more time."
)


def download_name(name: str) -> str:
    """With nothing that a file system would refuse or take for a folder."""
    return re.sub(r"[^\w.-]+", "-", name)[:100].strip("-.") or "study"


def build_then_download(
    what: str, call: partial[bytes] | partial[Built], study_id: str, file_name: str, mime: str
) -> bytes | None:
    """The file, once anybody has had it built."""
    task: Task[Any] | None = tasks.find(call)
    data = task and (task.result.html if isinstance(task.result, Built) else task.result)
    with st.container():
        if task and task.pending:
            tasks.show_progress([task])
        elif task and data:
            if not task.settled:
                st.caption(CUT_SHORT)
                st.button("Build it again", on_click=tasks.start, args=(call, study_id))
            st.download_button(
                f"Download the {what}",
                data,
                file_name,
                mime,
                on_click="ignore",
                type="primary",
                icon=":material/download:",
            )
        else:
            tasks.show_failure(task)
            st.button(f"Build the {what}", on_click=tasks.start, args=(call, study_id))
    return data or None
