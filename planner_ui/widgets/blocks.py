"""Charts, tables and headline figures on a page, with users' text shown as typed."""

from collections.abc import Iterable

import plotly.graph_objects as go
import streamlit as st

from planner_core.plan.result import Plan
from planner_core.report import markup, theme
from planner_core.report.headlines import headlines
from planner_core.report.section import Block, Chart, Table
from planner_ui.frame.text import plain

ROWS_SHOWN = 60
TABLE_STYLE = markup.render("table.css") + (
    ".plan-table { overflow: auto; } .boxed .plan-table { max-height: 27.5em; }"
)


def show_chart(figure: go.Figure, key: str | None = None) -> None:
    """`key` is needed only where a page could draw the same chart twice."""
    st.plotly_chart(figure, theme=None, config=theme.PLOT_CONFIG, key=key)


def show_headlines(plan: Plan, before: Plan | None = None) -> None:
    """With `before`, each figure that moved shows by how much."""
    figures = headlines(plan, before)
    for column, figure in zip(st.columns(len(figures)), figures, strict=True):
        column.metric(
            figure.label,
            f":red[{plain(figure.value)}]" if figure.alarm else plain(figure.value),
            plain(figure.change) or None,
            delta_color="off",
            delta_arrow="off",
            delta_description=plain(figure.note),
            help=figure.help,
            border=True,
            height="stretch",
        )


def show_title(title: str) -> None:
    st.subheader(plain(title), anchor=False)


def show_table(table: Table, *, boxed: bool = True) -> None:
    """One with no rows and no total is left out. A long one in a box has a switch for the rest."""
    if not table.rows and not table.total:
        return
    show_title(table.title)
    place, rows = st.container(), len(table.rows)
    whole = (
        not boxed
        or rows <= ROWS_SHOWN
        or st.toggle(f"Show all {rows:,} rows", key=f"all-{table.title}-{table.rows[0]}")
    )
    html = markup.render("table.html", table=table, most_rows=rows if whole else ROWS_SHOWN)
    place.html(f"<div class='{'boxed' * boxed}'><style>{TABLE_STYLE}</style>{html}</div>")
    if table.caption:
        place.caption(plain(table.caption))


def show_blocks(blocks: Iterable[Block], *, boxed: bool = True) -> None:
    for block in blocks:
        if isinstance(block, Table):
            show_table(block, boxed=boxed)
        elif isinstance(block, Chart):
            show_title(block.title)
            show_chart(block.figure)
            if block.caption:
                st.caption(plain(block.caption))
        elif block:
            st.markdown(plain(block))
