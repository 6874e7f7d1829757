"""Parts of the Studies page."""

from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.uploaded_file_manager import UploadedFile

from planner_core.examples import examples
from planner_core.report.section import Table
from planner_core.runs.store.studies import StoredStudy, StudyInfo
from planner_core.study.checks import check
from planner_core.study.draft import Draft
from planner_core.study.edits import blank_draft
from planner_core.study.files import draft_bytes, read_draft, read_upload, template_bytes
from planner_core.study.limits import MAX_STUDY_BYTES, MEGABYTE
from planner_core.study.problems import StudyError
from planner_ui.frame.access import user_name
from planner_ui.frame.context import Page, last_page
from planner_ui.frame.edits import when_changed
from planner_ui.frame.navigation import HOME, address, open_study
from planner_ui.frame.state import notify, report_errors, session, workspace
from planner_ui.frame.text import local_time, plain
from planner_ui.widgets import tasks
from planner_ui.widgets.blocks import show_table
from planner_ui.widgets.deleted import Gone, show_deleted
from planner_ui.widgets.downloads import download_name
from planner_ui.widgets.paging import row_button

BLANK = "A small starter study"
NAME_LENGTH = 120


def create_form() -> None:
    with st.form("create", clear_on_submit=True, border=False):
        st.text_input("Name", key="new-name", placeholder="Untitled study", max_chars=NAME_LENGTH)
        with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
            st.selectbox(
                "Start from",
                [BLANK, *examples()],
                format_func=lambda start: start if start == BLANK else f"The example “{start}”",
                key="new-start",
            )
            st.form_submit_button("Create", type="primary", on_click=_create)


def upload_box() -> None:
    file = st.file_uploader(
        "An Excel workbook, or a zip of a study's CSV files",
        type=["xlsx", "zip"],
        max_upload_size=MAX_STUDY_BYTES // MEGABYTE,
        key=f"upload-{st.session_state.get('uploads', 0)}",
    )
    place = st.empty()
    if file:
        _upload(file, place)
    st.download_button(
        "Blank Excel template",
        _template_file(),
        "chargeplan-template.xlsx",
        icon=":material/download:",
        type="tertiary",
        on_click="ignore",
    )


def study_row(study: StudyInfo, is_open: bool) -> None:
    with st.container(
        key=f"study-row-{study.id}", border=True, horizontal=True, vertical_alignment="center"
    ):
        with st.container(gap=None):
            mark = " :primary-badge[In use]" if is_open else ""
            st.markdown(f"**{plain(study.name)}**{mark}", wrap=False)
            by = f" by {study.author}" if study.author else ""
            about = [f"Changed {local_time(study.changed_at)}{by}", study.description]
            st.caption(plain(" · ".join(filter(None, about))), wrap=False)
        st.page_link(HOME, label="Open", icon=":material/login:", query_params=address(study.id))
        row_button("Copy", "content_copy", study.id, partial(_copy, study))
        _rename_button(study)
        _download_button(study)
        row_button("Delete", "delete", study.id, partial(_delete, study))


def deleted_studies() -> None:
    deleted = workspace().studies.all(deleted=True)
    gone = [Gone(s.id, s.name, s.deleted_at or 0, s.deleted_by, _restore) for s in deleted]
    show_deleted("Deleted studies", gone)


def show_history(page: Page) -> None:
    lines = workspace().studies.history(page.study_id)
    rows = [
        [local_time(line.changed_at), line.change + " (undone)" * line.undone, line.author]
        for line in lines
    ]
    columns = ["When", "Change", "By"] if any(author for *_, author in rows) else ["When", "Change"]
    caption = "The newest first. Undo and Redo, at the top of every page, step through them."
    shown = [row[: len(columns)] for row in rows]
    show_table(Table(f"Changes to {page.name}", columns, shown, caption, len(columns)))
    versions = {
        line.step: " · ".join(filter(None, [f"Version {line.step + 1}", *row]))
        for line, row in zip(lines, rows, strict=True)
        if line.step is not None and line.step != page.stored.step
    }
    if versions:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            step = st.selectbox(
                "Bring back a version, undone or not",
                versions,
                None,
                versions.__getitem__,
                key=f"version-{page.study_id}-{page.version}",
            )
            st.button(
                "Restore this version", on_click=_go_back, args=(page, step), disabled=step is None
            )


def _go_back(page: Page, step: int) -> None:
    """As a change of its own, so that what it replaces is kept too."""
    with report_errors():
        draft = workspace().studies.draft_at(page.study_id, step)
        if page.save(draft, f"Restored version {step + 1}"):
            notify(f"The study is as it was in version {step + 1}.")


def undo_delete_box() -> None:
    with st.container(key="problems-deleted"):
        if study := st.session_state.get("just-deleted"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.info(f"Deleted **{plain(study.name)}**.", icon=":material/delete:")
                st.button("Undo delete", on_click=_restore, args=(study.id,))


def _rename_button(study: StudyInfo) -> None:
    key = f"name-{study.id}-{study.version}"
    with st.popover("Rename", type="tertiary", key=f"rename-{study.id}-{study.version}"):
        st.text_input(
            "New name",
            study.name,
            NAME_LENGTH,
            key,
            on_change=when_changed(key, study.name, partial(_rename, study)),
            width=340,
        )


def _download_button(study: StudyInfo) -> None:
    menu = st.popover("Download", type="tertiary", key=f"download-{study.id}", on_change="rerun")
    if not menu.open:
        return
    # Files are made before the click: one made after it can get lost among the toolbar's polls.
    draft = workspace().studies.load(study.id).draft

    def offer(label: str, data: bytes, suffix: str) -> None:
        st.download_button(
            label,
            data,
            f"{download_name(study.name)}.{suffix}",
            key=f"{suffix}-{study.id}",
            icon=":material/download:",
            on_click="ignore",
            width="stretch",
        )

    with menu.container(width=320), report_errors():
        # A zip is quick, and made here so that a study can be taken out with no worker running.
        offer("Zip of CSV files", draft_bytes(draft, "zip"), "zip")
        if workbook := tasks.awaited(partial(draft_bytes, draft, "xlsx"), study.id):
            offer("Excel workbook", workbook, "xlsx")


@st.cache_resource(show_spinner=False)
def _template_file() -> bytes:
    return template_bytes()


def _create() -> None:
    name, start = st.session_state["new-name"].strip(), st.session_state["new-start"]
    studies = workspace().studies
    with report_errors():
        if start == BLANK:
            stored = studies.create(blank_draft(name or "Untitled study"), author=user_name())
        elif name:
            draft = read_draft(examples()[start]).with_settings(name=name)
            stored = studies.create(draft, author=user_name())
        else:
            stored = studies.copy_example(start, user_name())
        _show(stored, f"Created {stored.name}.")


def _upload(file: UploadedFile, place: DeltaGenerator) -> None:
    draft = None
    with report_errors():
        if not (
            draft := tasks.awaited(partial(read_upload, file.name, file.getvalue()), "", place)
        ):
            return
    # Another key empties the box for the next file.
    st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
    if draft:
        _create_from(draft, file.name)
    st.rerun()  # to show why it was refused


def _create_from(draft: Draft, file_name: str) -> None:
    with report_errors():
        if newer := [problem for problem in check(draft)[1] if problem.column == "format"]:
            raise StudyError(newer)
        if not draft.settings.get("name"):
            draft = draft.with_settings(name=file_name.rpartition(".")[0])
        stored = workspace().studies.create(draft, f"Uploaded {file_name}", user_name())
        session().warnings += map(str, draft.notes)
        _show(stored, f"Uploaded {stored.name}.")


def _show(stored: StoredStudy, notice: str) -> None:
    notify(notice)
    st.switch_page(HOME, query_params=address(stored.id))


def _copy(study: StudyInfo) -> None:
    with report_errors():
        copy = workspace().studies.copy(study.id, author=user_name())
        open_study(copy.id)
        notify(f"{copy.name} is now open.")


def _rename(study: StudyInfo, typed: str) -> None:
    name, page = typed.strip(), last_page()
    if not name:
        notify("A study needs a name.")
    elif page and page.study_id == study.id:
        page.save(page.draft.with_settings(name=name), "Renamed")
    else:
        with report_errors():
            workspace().studies.rename(study.id, name, user_name())


def _delete(study: StudyInfo) -> None:
    with report_errors():
        workspace().studies.delete(study.id, user_name())
        st.session_state["just-deleted"] = study
        if st.query_params.get("study") == study.id:
            open_study(None)


def _restore(study_id: str) -> None:
    with report_errors():
        workspace().studies.restore(study_id, user_name())
        st.session_state.pop("just-deleted", None)
        open_study(study_id)
