"""Batteries through the day, who holds which port, and each bus's depot."""

import streamlit as st

from planner_core.report import port_charts, tables, vehicle_charts
from planner_core.report.headlines import violation_sentence
from planner_ui.frame.page import setup
from planner_ui.frame.text import plain
from planner_ui.frame.waiting import require_result
from planner_ui.widgets.blocks import show_chart, show_table, show_title
from planner_ui.widgets.pickers import pick_node, pick_scenario

page = setup("Vehicles", lead="Every battery through the day, and who holds which port.")
plan = require_result(page).plan
fleet = plan.timeline.vehicles
if not fleet:
    st.info("This study has no vehicles yet.")
    page.link("pages/Fleet.py", "Add vehicles to the fleet")
    st.stop()

st.markdown(plain(violation_sentence(plan)))
profile_column, vehicle_column, scenario_column = st.columns(3)
with scenario_column:
    day = pick_scenario(plan)
profiles = list(dict.fromkeys(vehicle.profile.profile for vehicle in fleet))
profile = profile_column.selectbox("Profile", profiles, index=None, placeholder="All profiles")
rows = {v.name: row for row, v in enumerate(fleet) if profile in (None, v.profile.profile)}
short = {v.name for d in plan.scenarios.values() for v in d.violations if v.kind == "vehicle"}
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

show_title("Port occupancy")
chosen = [rows[vehicle]] if vehicle else rows.values() if profile else []
home = port_charts.home_node(plan, chosen)
if sites := sorted(port_charts.ports_by_node(plan), key=lambda node: node != home):
    with st.columns(3)[0]:
        node = pick_node(plan, sites, key=f"ports-from-{home}", label="Site or depot") or sites[0]
    show_chart(port_charts.occupancy_chart(plan, day, node))
    show_chart(port_charts.ports_in_use_chart(plan, day, node))
else:
    st.info("This plan has no chargers.")

show_table(tables.depot_table(plan))
