"""What the plan may buy, and what already stands."""

from planner_ui.frame.page import setup
from planner_ui.widgets.tables import pick_columns, section, table_editor
from planner_ui.widgets.what_if import show_strip

VIEWS = {
    "Power and cost": ("kind", "power_kw", "ports", "cost", "life_years", "upkeep_per_year"),
    "Cabinets, AC/DC and V2G": ("power_kw", "ports", "total_kw", "current", "bidirectional"),
}

page = setup("Chargers")
show_strip(page)

section("Catalog", "The types that the plan may buy. It chooses how many of each go where.")
table_editor(page, "chargers", pick_columns(page, "chargers", VIEWS, "More"))

section("Already built", "Chargers that stand today. The plan uses them at no cost.")
table_editor(page, "existing")
