"""One input for one column of the schema: its label, unit, help and widget."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from planner_core.formats import share_text
from planner_core.study.cells import cell_text, draft_cell, is_blank
from planner_core.study.draft import Cell, Draft
from planner_core.study.fields import SETTINGS, Column, columns_by_name
from planner_core.study.references import names_in
from planner_core.study.revise import revise_cell
from planner_ui.frame.context import Page
from planner_ui.frame.edits import watch
from planner_ui.frame.text import plain

# Bounds beyond this only keep the solver's arithmetic sound, and are not worth reading.
PLAUSIBLE = 1e5
INPUTS_ACROSS = 5
MOST_BUTTONS = 3
NO_NAME = "–"
CHOICE_WORDS = {
    "ev": "EV",
    "ac": "AC",
    "dc": "DC",
    "by_stay": "By stay: keep the port",
    "by_period": "By period: swap freely",
}


def currency(draft: Draft) -> str:
    return cell_text(
        draft.settings.get("currency") or columns_by_name(SETTINGS)["currency"].default
    )


def label_text(column: Column, money_sign: str) -> str:
    """With its unit, but for a fraction: its help says so, and its label stays short."""
    if column.unit in ("", "fraction") or column.label.casefold().startswith(f"{column.unit} "):
        return column.label
    label = column.label.removesuffix(column.unit.replace("money/", " per "))
    return f"{label} ({column.unit.replace('money', money_sign)})"


def header_text(column: Column, draft: Draft) -> str:
    """Shorter for the four charge levels, so that a profile fits across a small screen."""
    label = label_text(column, currency(draft))
    return label.replace("charge", "SOC") if column.name.startswith("soc_") else label


def help_text(column: Column) -> str:
    parts = [column.help]
    if column.maximum is not None and column.maximum < PLAUSIBLE:
        parts.append(f"A {'fraction' if column.unit == 'fraction' else 'number'} {column.range}.")
    return f"{plain(' '.join(parts))} In files: `{column.name}`."


def choice_text(choice: Cell) -> str:
    text = str(choice)
    return CHOICE_WORDS.get(text) or text.replace("_", " ").capitalize()


def shown_value(column: Column, cell: Cell) -> Cell:
    """What a cell means: its default if blank, and the cell as typed if it cannot be read."""
    return column.default if is_blank(cell) else draft_cell(column, cell)


def setting_input(page: Page, name: str, **options: Any) -> Cell:
    """Edit one of the study's settings, and return its value."""
    column = columns_by_name(SETTINGS)[name]

    def save(value: Cell) -> None:
        on_off = isinstance(value, bool)
        words = ("on" if value else "off") if on_off else _typed_text(column, value)
        words = words.replace("_", " ") if column.choices else words
        change = f"{column.label}: {words[:60] or 'blank'}"
        page.save(page.draft.with_settings(**{name: value}), change)

    cell = page.draft.settings.get(name)
    return _input(page, column, cell, f"setting-{name}", save, **options)


def setting_rows(page: Page, rows: Sequence[Sequence[str]]) -> None:
    """Settings side by side, wrapping when a row has too many."""
    for row in rows:
        with st.grid(INPUTS_ACROSS, min_column_width=180, vertical_alignment="bottom"):
            for name in row:
                setting_input(page, name)


def cell_input(page: Page, table: str, index: int, name: str) -> None:
    """Edit one cell of a table."""

    def save(value: Cell) -> None:
        page.revise(revise_cell(page.draft, table, index, name, value))

    cell = page.draft.rows(table)[index].get(name)
    _input(page, columns_by_name(table)[name], cell, f"{table}-{index}-{name}", save)


def _input(
    page: Page, column: Column, cell: Cell, name: str, save: Callable[[Cell], None], **options: Any
) -> Cell:
    value = shown_value(column, cell)
    widget, held = _widget(page.draft, column, value)
    key = _key_holding(f"field-{name}-{page.study_id}", held)
    seen = {held}

    def take(typed: Cell) -> None:
        if typed not in seen:
            save(draft_cell(column, typed))
            seen.add(typed)

    widget(
        label_text(column, plain(currency(page.draft))),
        key=key,
        help=help_text(column),
        on_change=watch(name, key, take),
        **options,
    )
    return value


def _key_holding(name: str, held: Cell) -> str:
    """A widget keeps its key, and so what is being typed in it, until another hand changes it."""
    turn = st.session_state.get(f"turn-{name}", 0)
    if st.session_state.get(f"{name}-{turn}", held) != held:
        turn = st.session_state[f"turn-{name}"] = turn + 1
    return f"{name}-{turn}"


def _widget(draft: Draft, column: Column, value: Cell) -> tuple[Callable[..., Any], Cell]:
    """The widget for a column, set to a value, and that value as the widget holds it."""
    if column.type == "boolean" and isinstance(value, bool):
        return partial(st.toggle, value=value), value
    if column.refers_to:
        name = cell_text(value)
        names = list(dict.fromkeys(["", *names_in(draft, column.refers_to), name]))
        return partial(
            st.selectbox, options=names, index=names.index(name), format_func=lambda n: n or NO_NAME
        ), name
    if column.type == "choice":
        choices: list[Any] = list(column.choices)
        chosen = value if value in choices else None
        shared: dict[str, Any] = {"options": choices, "format_func": choice_text}
        if len(choices) <= MOST_BUTTONS:
            return partial(st.segmented_control, default=chosen, required=True, **shared), chosen
        index = None if chosen is None else choices.index(chosen)
        return partial(st.selectbox, index=index, **shared), chosen
    # Numbers too: text takes "1,500" and "85%", and keeps a slip so that it can be explained.
    text = _typed_text(column, value)
    return partial(st.text_input, value=text), text


def _typed_text(column: Column, value: Cell) -> str:
    """A share reads as a percentage, as it does in the results."""
    if column.unit == "fraction" and isinstance(value, int | float) and 0 <= value <= 1:
        return share_text(value)
    return cell_text(value)
