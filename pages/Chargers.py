"""What the plan may buy, and what already stands."""

from planner_ui.frame.page import setup
from planner_ui.widgets.tables import optional_columns, section, table_editor
from planner_ui.widgets.what_if import show_strip

POWER = ("total_kw", "current")

page = setup("Chargers")
show_strip(page)

section("Catalog", "The types that the plan may buy. It chooses how many of each go where.")
table_editor(page, "chargers", optional_columns(page, "chargers", "Cabinets and AC/DC", POWER))

section("Already built", "Chargers that stand today. The plan uses them at no cost.")
table_editor(page, "existing")
