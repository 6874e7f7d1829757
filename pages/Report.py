"""A report to hand round, and a workbook of all inputs and results."""

import streamlit as st

from planner_core.report.document import report_bytes
from planner_core.report.workbook import workbook_bytes
from planner_ui.frame.page import setup
from planner_ui.frame.waiting import require_result
from planner_ui.views.diesel import diesel_inputs
from planner_ui.views.questions import desk
from planner_ui.widgets.blocks import show_title
from planner_ui.widgets.downloads import XLSX, build_then_download, download_name

page = setup("Report", lead="Two files to take away. Both open with no network.")
result = require_result(page)
plan = result.plan
name = f"{download_name(page.name)}-plan"
# A run that was cut short can be solved again under its id.
identity = result.run_id, plan.objective, plan.study.description_hash()


def build_report() -> bytes:
    answers = desk().answers_for_report(result.run_id) if with_questions else None
    return report_bytes(plan, answers, questions=with_questions)


report_column, workbook_column = st.columns(2, border=True)
with report_column:
    show_title("Report for a board")
    st.markdown(
        "What to build, what it costs and what it asks of the network, in plain words, with "
        "maps and charts. For a PDF, open it in a browser and print it."
    )
    with_questions = st.checkbox(
        "Add what it saves, what it withstands, and why",
        value=True,
        help="These take further solving, for up to a minute.",
    )
    st.space("stretch")
    html = build_then_download(
        "report", build_report, (identity, with_questions), f"{name}.html", "text/html"
    )
with workbook_column:
    show_title("Excel workbook")
    st.markdown(
        "Every input and every result: the bill of materials, costs by scenario, violations, and "
        "each session, vehicle and node through the day. Upload it under Studies to plan it again."
    )
    st.space("stretch")
    build_then_download("workbook", lambda: workbook_bytes(plan), identity, f"{name}.xlsx", XLSX)
diesel_inputs(page)
page.link("pages/Ports.py", "Print each site's day for its staff", icon=":material/print:")

if html:
    st.iframe(html.decode(), height=900)
