"""A report to hand round, and a workbook of all inputs and results."""

from functools import partial

import streamlit as st

from planner_core.plan import facts
from planner_core.report.document import depots_bytes
from planner_core.report.workbook import workbook_bytes
from planner_core.runs.reports import report_call
from planner_ui.frame.page import setup
from planner_ui.frame.state import stop_on_error
from planner_ui.frame.waiting import require_result
from planner_ui.views.diesel import diesel_inputs
from planner_ui.widgets.blocks import show_title
from planner_ui.widgets.downloads import XLSX, build_then_download, download_name

page = setup("Report", lead="Files to take away. They open with no network.")
result = require_result(page)
plan = result.plan
name = f"{download_name(page.name)}-plan"

equipped = facts.new_chargers(plan).keys() | facts.existing_chargers(plan.study).keys()
depots = sum(role == "depot" and node in equipped for node, role in facts.roles(plan.study).items())
report_column, workbook_column, *depots_column = st.columns(3 if depots > 1 else 2, border=True)
with report_column:
    show_title("Report for a board")
    st.markdown(
        "What to build, what it costs and what it asks of the network, in plain words, with "
        "maps and charts. For a PDF, open it in a browser and print it."
    )
    with_questions = st.checkbox(
        "Add what it saves and what it withstands",
        value=True,
        help="These take further solving, for up to a minute.",
    )
    st.space("stretch")
    with stop_on_error():
        report = report_call(page.workspace, result.run_id, with_questions)
    html = build_then_download("report", report, page.study_id, f"{name}.html", "text/html")
with workbook_column:
    show_title("Excel workbook")
    st.markdown(
        "Every input and every result: the bill of materials, costs by scenario, shortfalls, and "
        "each session, vehicle and node through the day. Upload it under Studies to plan it again."
    )
    st.space("stretch")
    workbook = partial(workbook_bytes, plan)
    build_then_download("workbook", workbook, page.study_id, f"{name}.xlsx", XLSX)
for column in depots_column:
    with column:
        show_title("Requests for service")
        st.markdown(
            "A page for each depot, to send to its utility: chargers, connected and managed kW, "
            "its load curve and the works needed."
        )
        st.space("stretch")
        pages = partial(depots_bytes, plan)
        build_then_download("depot pages", pages, page.study_id, f"{name}-depots.html", "text/html")
diesel_inputs(page)
page.link("pages/Ports.py", "Print each site's day for its staff", icon=":material/print:")

if html:
    st.iframe(html.decode(), height=900)
