"""A report's paragraphs and tables in a terminal. Charts are left out."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from planner_core.report.section import Block, Table
from planner_core.study.problems import printable

# Text that goes to a file or a pipe has no window to fit.
PIPED_WIDTH = 120
# Rich takes milliseconds to lay out a row.
MOST_RULED_ROWS = 1000


def print_blocks(blocks: Iterable[Block]) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = PIPED_WIDTH
    for block in blocks:
        if isinstance(block, str) and block:
            console.print(_text(block), end="\n\n", soft_wrap=not console.is_terminal)
        elif isinstance(block, Table) and block.rows:
            console.print(_text(block.title), style="bold")
            if len(block.rows) > MOST_RULED_ROWS:
                console.out(_aligned(block))
            else:
                console.print(_grid(block))
            console.print(_text(block.caption), end="\n\n" if block.caption else "\n")


def _grid(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, column in enumerate(table.columns):
        is_text = i < table.text_columns
        grid.add_column(_text(column), justify="left" if is_text else "right", overflow="fold")
    for row in filter(None, [*table.rows, table.total]):
        grid.add_row(*map(_text, row))
    return grid


def _aligned(table: Table) -> str:
    rows = [[*map(printable, row)] for row in (table.columns, *table.rows, table.total) if row]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if i < table.text_columns else str.rjust for i in range(len(widths))]
    return "\n".join(
        "   ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in rows
    )


def _text(text: str) -> Text:
    """No markup, and no control characters from a user's file."""
    return Text(printable(text))
