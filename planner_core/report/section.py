"""What a report is made of. All text is plain: whoever shows it escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from planner_core.formats import line_name

if TYPE_CHECKING:  # the terminal's verdict comes through here, and must not wait for Plotly
    import plotly.graph_objects as go

# Columns that hold the ids of nodes or lines, which every table shows alike.
NODE_COLUMNS = {"Node", "Site", "Depot", "Place", "Where", "Line", "Transformer"}


@dataclass(frozen=True)
class Chart:
    title: str
    figure: "go.Figure"
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """Cells are already formatted. The first `text_columns` are set left, the rest right."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    text_columns: int = 1
    total: Sequence[str] = ()

    def __post_init__(self) -> None:
        named = [title in NODE_COLUMNS for title in self.columns]
        if any(named):
            rows = [
                [line_name(cell) if named[i] else cell for i, cell in enumerate(row)]
                for row in self.rows
            ]
            object.__setattr__(self, "rows", rows)


Block = str | Chart | Table  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    # For the report's first page, which may be all that a board reads:
    finding: str = ""
    risk: str = ""
    alarm: str = ""  # completes "All are served, but …", and puts the risk beside the verdict


@dataclass(frozen=True)
class Built:
    """A finished report."""

    html: bytes
    complete: bool = True  # False if time ran out for some of its questions
