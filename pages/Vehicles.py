"""Batteries through the day, one vehicle's sessions, and each bus's depot."""

import streamlit as st

from planner_core.report import tables, vehicle_charts
from planner_core.report.inputs import turns_sentence
from planner_core.report.ports.tables import vehicle_table
from planner_ui.frame.page import setup
from planner_ui.frame.text import plain
from planner_ui.frame.waiting import require_result
from planner_ui.views.ports import port_days
from planner_ui.widgets.blocks import show_chart, show_table, show_title
from planner_ui.widgets.pickers import pick_day_and_scenario, room_for_pickers

page = setup("Vehicles", lead="Every battery through the day, and where it charges.")
result = require_result(page)
plan = result.plan
fleet = plan.timeline.vehicles
if not fleet:
    st.info("This study has no vehicles yet.")
    page.link("pages/Fleet.py", "Add vehicles to the fleet")
    st.stop()

if turns := turns_sentence(plan.study):
    st.markdown(plain(turns))
profile_column, vehicle_column, day_column = st.columns([1, 1, room_for_pickers(plan)])
with day_column:
    plan, day = pick_day_and_scenario(plan, failing_first=True)
profiles = list(dict.fromkeys(vehicle.profile.profile for vehicle in fleet))
profile = profile_column.selectbox("Profile", profiles, index=None, placeholder="All profiles")
rows = {v.name: row for row, v in enumerate(fleet) if profile in (None, v.profile.profile)}
short = {
    v.name for d in result.plan.scenarios.values() for v in d.violations if v.kind == "vehicle"
}
vehicle = vehicle_column.selectbox(
    "Vehicle",
    sorted(rows, key=lambda name: name not in short),
    index=None,
    placeholder=f"All {len(rows):,}" if len(rows) > 1 else next(iter(rows)),
    format_func=lambda name: name + " (falls short)" * (name in short),
)

show_title("State of charge")
if vehicle is None:
    show_chart(vehicle_charts.soc_chart(plan, day, list(rows.values())))
    for_profile = "" if profile else "a profile for its limits, target and time away, or "
    st.caption(f"Choose {for_profile}a vehicle for every scenario.")
else:
    show_chart(vehicle_charts.soc_by_scenario_chart(plan, rows[vehicle]))

if vehicle or len(rows) == 1:
    show_table(vehicle_table(port_days(result, day), rows[vehicle or next(iter(rows))]))
page.link("pages/Ports.py", "See who holds which port", icon=":material/view_timeline:")

show_table(tables.depot_table(plan))
