"""The two halves of the Sweep page: asking for a sweep, and watching it fill."""

from typing import get_args

import streamlit as st

from planner_core.formats import variant
from planner_core.plan.sweep import PRESETS, Sweep, SweepRequest
from planner_core.report import sweep as views
from planner_core.runs.errors import WorkspaceError
from planner_core.study.problems import StudyError
from planner_core.study.schema import Settings, Study
from planner_ui.frame.page import Page
from planner_ui.frame.text import plain, show_problems
from planner_ui.widgets.blocks import show_chart, show_table

POLL_S = 1.0
STEPS_MINUTES = get_args(Settings.model_fields["step_minutes"].annotation)


def ask_for_sweep(page: Page, study: Study) -> None:
    own_tab, paper_tab = st.tabs(["Your own", "The paper's studies"])
    with own_tab:
        request = _own_request(study)
    with paper_tab:
        st.caption("Each plans this study 16 times: four values, by method and by V2G.")
        with st.container(horizontal=True):
            for preset in PRESETS:
                request = preset if st.button(plain(preset.title)) else request
    if request is None:
        return
    try:
        st.query_params["sweep"] = page.workspace.sweeps.start(page.study_id, request).id
    except StudyError as error:
        show_problems(error.problems)
    except WorkspaceError as error:
        st.error(plain(error))
    else:
        st.rerun()


def _own_request(study: Study) -> SweepRequest | None:
    settings = study.settings
    what, *range_columns = st.columns([2, 1, 1, 1])
    parameter = what.selectbox(
        "Vary",
        views.parameters(study),
        format_func=lambda key: views.parameter_title(key, settings.currency),
    )
    if parameter == "step_minutes":
        values = STEPS_MINUTES
    else:
        ends = [
            column.number_input(label, value=float(end), format="%g", key=f"{label}-{parameter}")
            for column, label, end in zip(
                range_columns, ("From", "To"), views.usual_range(parameter, settings), strict=False
            )
        ]
        values = views.evenly(ends[0], ends[1], range_columns[2].number_input("Points", 2, 50, 5))
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        methods = ("deterministic", "robust") if st.checkbox("By both methods") else ()
        v2g = (False, True) if st.checkbox("With and without V2G") else ()
        started = st.button("Start sweep", type="primary")
    return SweepRequest(parameter, values, methods, v2g) if started else None


def show_sweep(page: Page, sweep: Sweep) -> None:
    """Redraws by itself while runs are pending."""
    st.fragment(_sweep_so_far, run_every=POLL_S if sweep.pending else None)(page, sweep)


def _sweep_so_far(page: Page, at_first: Sweep) -> None:
    sweeps = page.workspace.sweeps
    try:
        sweep = sweeps.get(at_first.id)
    except WorkspaceError as error:
        st.warning(plain(error))
        return
    if at_first.pending and not sweep.pending:
        st.rerun()
    if sweeps.is_stale(sweep):
        st.warning("The study has changed since this sweep.", icon=":material/history:")
    if sweep.pending:
        total = len(sweep.points)
        bar, button = st.columns([4, 1], vertical_alignment="center")
        bar.progress(1 - sweep.pending / total, f"{total - sweep.pending} of {total} runs finished")
        button.button("Cancel the rest", on_click=sweeps.cancel, args=[sweep.id], width="stretch")
        if trouble := page.workspace.queue().trouble:
            st.warning(plain(trouble))
    currency = str(page.draft.settings.get("currency") or Settings().currency)
    _charts(sweep, currency)
    show_table(views.sweep_table(sweep, currency))
    _link_to_run(page, sweep)


def _link_to_run(page: Page, sweep: Sweep) -> None:
    runs = {point.run.id: point.run for point in sweep.points}
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = st.selectbox(
            "Look closer",
            runs,
            index=None,
            format_func=lambda i: f"{runs[i].label} · {variant(runs[i].method, runs[i].v2g)}",
            placeholder="Look closer at one run",
            label_visibility="collapsed",
            width=420,
        )
        if chosen:
            page.link("pages/Map.py", "Open this run", run=chosen)


def _charts(sweep: Sweep, currency: str) -> None:
    columns = st.columns(2, gap="medium")
    printed = bool(views.paper_rows(sweep.request.parameter))
    with_paper = printed and st.toggle("Show the paper's figures")
    if with_paper:
        st.caption(plain(views.PAPER_NOTE))
    fields = views.figures(sweep)
    for i, column in enumerate(columns):
        with column:
            field = st.selectbox(
                f"Figure {i + 1}",
                fields,
                index=i,
                format_func=lambda key: views.FIGURES[key][0],
                label_visibility="collapsed",
            )
            show_chart(views.sweep_chart(sweep, field, currency, with_paper), key=f"sweep-{i}")
            if field == "money":
                saving = views.SAVING_NOTE * ("fleet_money" in fields)
                st.caption(plain(f"{views.MONEY_NOTE} {saving}"))
