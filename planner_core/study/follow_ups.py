"""Settings that an edit brings with it, so that a first use of something leaves a study sound."""

from planner_core.study.cells import cell_text, draft_cell, is_blank
from planner_core.study.draft import Draft, Row
from planner_core.study.fields import SETTINGS, columns_by_name

# By the column of nodes.csv that needs them.
STARTING_PRICES: dict[str, Row] = {
    "pv_max_kw": {"pv_cost_per_kw": 1920, "pv_upkeep_per_kw_year": 20},
    "storage_max_kwh": {"storage_cost_per_kwh": 253, "storage_cost_per_kw": 968},
}
PRICE_SOURCE = "rough US prices of 2024, in dollars, with no fixed cost"
YEAR_SETTINGS: Row = {"repeating_day": True, "cost_basis": "annual"}


def has_room(row: Row, column: str) -> bool:
    """Whether a node's cell holds a number above 0."""
    value = draft_cell(columns_by_name("nodes")[column], row.get(column))
    return isinstance(value, int | float) and value > 0


def with_follow_ups(before: Draft, after: Draft) -> tuple[Draft, list[str]]:
    """`after` with the settings that its new rows need, and a sentence for each such change."""
    notes = []
    for column, what in (("pv_max_kw", "PV"), ("storage_max_kwh", "Storage")):
        prices = _missing_prices(after, column)
        if prices and _nodes_with_room(after, column) > _nodes_with_room(before, column):
            after = after.with_settings(**prices)
            notes.append(f"{what} had no price, so it starts from {PRICE_SOURCE}.")
    if after.rows("days") and not before.rows("days"):
        known = columns_by_name(SETTINGS)
        held = {key: draft_cell(known[key], after.settings.get(key)) for key in YEAR_SETTINGS}
        if held != YEAR_SETTINGS:
            after = after.with_settings(**YEAR_SETTINGS)
            notes.append("The study is now a year: each day repeats, and costs are annual.")
    return after, notes


def at_starting_prices(draft: Draft, column: str) -> bool:
    """Whether any of these prices still stands where it started."""
    prices = STARTING_PRICES[column].items()
    return any(cell_text(draft.settings.get(key)) == cell_text(price) for key, price in prices)


def _nodes_with_room(draft: Draft, column: str) -> int:
    return sum(has_room(row, column) for row in draft.rows("nodes"))


def _missing_prices(draft: Draft, column: str) -> Row:
    """Upkeep comes only with a missing cost: beside a given one, its blank means none."""
    prices = STARTING_PRICES[column]
    blank = {key: price for key, price in prices.items() if is_blank(draft.settings.get(key))}
    needed = any(columns_by_name(SETTINGS)[key].default is None for key in blank)
    return blank if needed else {}
