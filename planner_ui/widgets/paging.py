"""Long lists: a page at a time, with buttons on each line."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import streamlit as st

T = TypeVar("T")


@contextmanager
def paged(items: Sequence[T], size: int, key: str) -> Iterator[Sequence[T]]:
    """Gives the chosen page of items, to be drawn above the page numbers."""
    place, pages = st.container(key=key, gap="xsmall"), -(-len(items) // size)
    number = st.pagination(pages, key=f"{key}-page-of-{pages}") if pages > 1 else 1
    with place:
        yield items[(number - 1) * size : number * size]


def row_button(
    label: str, icon: str, row_id: str, on_click: Callable[[], None], disabled: bool = False
) -> None:
    """A quiet button on one line of a list."""
    st.button(
        label,
        key=f"{label}-{row_id}",
        icon=f":material/{icon}:",
        type="tertiary",
        on_click=on_click,
        disabled=disabled,
    )
