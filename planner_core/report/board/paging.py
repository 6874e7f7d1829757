"""Sections laid out on printed pages, with no browser to measure them.

Heights are reckoned for a wide font on US Letter, so a real page has room to spare. The sizes here
are those of templates/report.css.
"""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from planner_core.report import still
from planner_core.report.section import Block, Chart, Table

WIDTH_PX, HEIGHT_PX = 680, 945
TEXT_PX, LINE_PX = 12.5, 17
SMALL_PX, SMALL_LINE_PX = 10.5, 14
CELL_PX, CELL_LINE_PX, CELL_PADDING_PX = 11.5, 15, (12, 7)
HEADING_PX, TITLE_PX, GAP_PX = 46, 21, 10
LEAST_CHART_PX, LEAST_ROWS, LEAST_LETTERS = 170, 3, 60
MOST_LETTERS, MOST_IN_CELL, MOST_IN_TITLE, MOST_KEYS = 1200, 200, 70, 14


@dataclass(frozen=True)
class Points:
    """A list, the weightiest first."""

    title: str
    points: Sequence[str]


Part = Block | Points


@dataclass(frozen=True)
class Chapter:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Drawn:
    """A chart at the height that its page has room for."""

    chart: Chart
    height_px: int
    legend: Sequence[still.Key]


@dataclass(frozen=True)
class Rows:
    """A table or a list, of which only the first `shown` entries fit."""

    of: Table | Points
    shown: int

    @property
    def entries(self) -> Sequence[Sequence[str]]:
        return self.of.rows if isinstance(self.of, Table) else self.of.points

    @property
    def caption(self) -> str:
        own = self.of.caption if isinstance(self.of, Table) else ""
        if self.shown == len(self.entries):
            return own
        return f"The first {self.shown:,} of {len(self.entries):,}. {own}".strip()


@dataclass(frozen=True)
class Heading:
    title: str


Placed = str | Heading | Drawn | Rows


@dataclass
class Page:
    placed: list[Placed] = field(default_factory=list)

    @property
    def height_px(self) -> float:
        return sum(map(_height_px, self.placed))


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1].rstrip()}…"


def within(text: str, most_lines: int, font_px: float) -> str:
    """Clipped to so many lines of a page."""
    while lines(text, font_px) > most_lines:
        text = clipped(text, len(text) * 9 // 10)
    return text


def lines(text: str, font_px: float, width_px: float = WIDTH_PX) -> int:
    """How many it takes when wrapped."""
    taken, used_px = 1, 0.0
    for word in text.split():
        word_px = _width_em(word) * font_px
        if used_px and used_px + word_px > width_px:
            taken, used_px = taken + 1, 0
        taken += int(word_px // width_px)
        used_px += word_px % width_px + 0.32 * font_px
    return taken if text else 0


def _width_em(text: str) -> float:
    def letter_em(letter: str) -> float:
        if letter in "mwMW%@…—" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        if letter in "fijlrtI.,:;'()/- ":
            return 0.36
        return 0.73 if letter.isupper() else 0.63 if letter.isalnum() else 0.8

    return sum(map(letter_em, text))


def column_widths_px(table: Table) -> list[float]:
    """Narrow columns get what they need, and the wide ones share the rest."""
    body = [*table.rows, *filter(None, [table.total])]
    needs_px: list[float] = [
        max(
            *(_width_em(word) * 1.15 for word in [*title.split(), " "]),
            *(_width_em(row[c]) * (1.15 if row is table.total else 1) for row in body),
        )
        * CELL_PX
        + CELL_PADDING_PX[0]
        + 2
        for c, title in enumerate(table.columns)
    ]
    left_px: float = WIDTH_PX
    for done, c in enumerate(sorted(range(len(needs_px)), key=needs_px.__getitem__)):
        needs_px[c] = min(needs_px[c], left_px / (len(needs_px) - done))
        left_px -= needs_px[c]
    return [need_px + left_px / len(needs_px) for need_px in needs_px]


def _height_px(part: Placed) -> float:
    if isinstance(part, str):
        return lines(part, TEXT_PX) * LINE_PX + GAP_PX
    if isinstance(part, Heading):
        return HEADING_PX + (lines(part.title, 20) - 1) * 22
    if isinstance(part, Drawn):
        title, caption = part.chart.title, part.chart.caption
        keys = " ".join(f"MM{key.label.replace(' ', '-')}M" for key in part.legend)
        body_px: float = part.height_px + lines(keys, SMALL_PX) * SMALL_LINE_PX
    else:
        title, caption, body_px = part.of.title, part.caption, _rows_px(part)
    titled_px = lines(title, 15) * TITLE_PX
    return titled_px + body_px + lines(caption, SMALL_PX) * SMALL_LINE_PX + 3 + GAP_PX


def _rows_px(part: Rows) -> float:
    if isinstance(part.of, Points):
        points = part.of.points[: part.shown]
        return sum(lines(point, TEXT_PX, WIDTH_PX - 18) * LINE_PX + 2 for point in points)
    table = part.of
    widths_px = [width_px - CELL_PADDING_PX[0] for width_px in column_widths_px(table)]

    def row_px(row: Sequence[str], font_px: float) -> float:
        tallest = max(lines(cell, font_px, px) for cell, px in zip(row, widths_px, strict=True))
        return tallest * CELL_LINE_PX + CELL_PADDING_PX[1]

    bold_px = sum(row_px(row, CELL_PX * 1.15) for row in (table.columns, table.total) if any(row))
    return bold_px + sum(row_px(row, CELL_PX) for row in table.rows[: part.shown])


def _placed(part: Part) -> Placed | None:
    """None if it is empty."""
    if isinstance(part, str):
        return clipped(part, MOST_LETTERS) or None
    if isinstance(part, Chart):
        keys = [k._replace(label=clipped(k.label, 40)) for k in still.legend(part.figure)]
        return Drawn(part, part.figure.layout.height, keys[:MOST_KEYS])
    if isinstance(part, Points):
        points = [clipped(point, MOST_LETTERS // 2) for point in part.points if point]
        return Rows(replace(part, points=points), len(points)) if points else None
    rows = [[clipped(cell, MOST_IN_CELL) for cell in row] for row in part.rows]
    return Rows(replace(part, rows=rows), len(rows)) if rows or part.total else None


def page_of(chapters: Sequence[Chapter], room_px: float = HEIGHT_PX) -> Page:
    """On one page at any price: lower charts, fewer rows, shorter points, then less at the end."""
    page = Page()
    for chapter in chapters:
        if own := [placed for part in chapter.parts if (placed := _placed(part))]:
            heading = [Heading(clipped(chapter.title, MOST_IN_TITLE))] if chapter.title else []
            page.placed += [*heading, *own]
    while page.placed and (over_px := page.height_px - room_px) > 0:
        _shorten(page.placed, over_px)
    return page


def _shorten(placed: list[Placed], over_px: float) -> None:
    charts = [(p.height_px, i, p) for i, p in enumerate(placed) if isinstance(p, Drawn)]
    tables = [(p.shown, i, p) for i, p in enumerate(placed) if isinstance(p, Rows) and _may_cut(p)]
    lists = [
        (max(map(len, p.of.points)), i, p.of, p.shown)
        for i, p in enumerate(placed)
        if isinstance(p, Rows) and isinstance(p.of, Points)
    ]
    if charts and max(charts)[0] > LEAST_CHART_PX:
        height_px, i, chart = max(charts)
        lower_px = height_px - min(math.ceil(over_px), 20)
        placed[i] = replace(chart, height_px=max(lower_px, LEAST_CHART_PX))
    elif tables:
        shown, i, rows = max(tables)
        placed[i] = replace(rows, shown=min(shown - 1, HEIGHT_PX // CELL_LINE_PX))
    elif lists and max(lists)[0] > LEAST_LETTERS:
        letters, i, points, shown = max(lists)
        shorter = [clipped(point, letters * 4 // 5) for point in points.points]
        placed[i] = Rows(replace(points, points=shorter), shown)
    else:
        placed.pop()
        if placed and isinstance(placed[-1], Heading):
            placed.pop()


def _may_cut(rows: Rows) -> bool:
    """A table with a total must still add up."""
    return rows.shown > LEAST_ROWS and not (isinstance(rows.of, Table) and rows.of.total)


def joined(pages: Sequence[Page]) -> list[Page]:
    """Neighbours that fit together share a page."""
    packed: list[Page] = []
    for page in (page for page in pages if page.placed):
        if packed and packed[-1].height_px + page.height_px <= HEIGHT_PX:
            packed[-1] = Page([*packed[-1].placed, *page.placed])
        else:
            packed.append(page)
    return packed
