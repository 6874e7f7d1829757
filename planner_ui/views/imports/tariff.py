"""The form for a tariff."""

from functools import partial

from planner_core.importers.steps import credit, run
from planner_core.importers.tariff import import_tariff
from planner_ui.frame.context import Page
from planner_ui.views.imports import inputs, preview

ABOUT = (
    "A **tariff** from the OpenEI Utility Rate Database (URDB), as JSON, sets the day's energy "
    "prices and the demand charges. Whatever in it is not modelled is listed."
)


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "Tariff file", ["json"])
        date = inputs.date_input("Date", "Rates differ by season and weekday.")
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        read = partial(import_tariff, name=file.name, data=file.getvalue(), date=date)
        imported = preview.previewed(
            page, (file.file_id, date), lambda: run(page.draft, read, credit("tariff", file.name))
        )
        preview.show_curve(page, imported, f"Import {file.name}", prices=True)
