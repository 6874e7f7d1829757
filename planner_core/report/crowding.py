"""How large a map's symbols can be, and on which side of them there is room for a name."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner_core.report.positions import Positions
from planner_core.study.timeline import Floats

# The room that the smallest of our maps has for the network.
ROOM_PX = (550, 340)
# By the most nodes that it suits.
SIZES_PX = {80: 19, 200: 14, 1000: 7}
SMALLEST_PX, CROWDED_PX = 4, 7
LETTER_PX, NAME_HALF_HEIGHT_PX = 5.8, 8
EDGE_PX = 40


class Disc(NamedTuple):
    """The room that something drawn at a node takes up."""

    node: str
    shift_px: int
    size_px: int


class Name(NamedTuple):
    """How far its middle is from its node."""

    text: str
    below_px: int
    right_px: int


def on_screen(positions: Positions) -> Floats:
    """One row for each node, in pixels, with up positive."""
    xy = positions.flat()
    units_per_px = float((np.ptp(xy, axis=0) / ROOM_PX).max()) if len(xy) else 0
    return xy / (units_per_px or 1)


def symbol_size_px(xy_px: Floats) -> int:
    """Smaller for many nodes, and where most would cover their neighbour, as in real towns."""
    size_px = next((px for most, px in SIZES_PX.items() if len(xy_px) <= most), SMALLEST_PX)
    if size_px <= CROWDED_PX or len(xy_px) < 2:
        return size_px
    apart_px = np.linalg.norm(xy_px[:, None] - xy_px, axis=2)
    nearest_px = np.median(np.partition(apart_px, 1, axis=1)[:, 1])
    return next(px for px in (size_px, 14, CROWDED_PX) if px <= max(1.5 * nearest_px, CROWDED_PX))


def place_names(
    at_px: Mapping[str, Floats], texts: Mapping[str, str], discs: Sequence[Disc]
) -> dict[str, Name]:
    """Each on the side where it hides least, in the order given.

    A name that would lie on another on every side is left to its tooltip.
    """
    if not texts:
        return {}
    middles = np.array([at_px[disc.node] + (disc.shift_px, 0) for disc in discs])
    radii = np.array([[disc.size_px / 2] for disc in discs])
    covered = np.hstack([middles - radii, middles + radii])
    edges = middles.min(axis=0) - EDGE_PX, middles.max(axis=0) + EDGE_PX
    taken, names = np.empty((0, 4)), {}
    for node, text in texts.items():
        half = np.array([len(text) * LETTER_PX / 2, NAME_HALF_HEIGHT_PX])
        own = covered[[disc.node == node for disc in discs]] - np.tile(at_px[node], 2)
        (left, low), (right, high) = own[:, :2].min(axis=0) - half, own[:, 2:].max(axis=0) + half
        sides = [(0, low), (0, high), (right + 2, 0), (left - 2, 0)]
        choices: list[tuple[int, int, tuple[float, float], np.ndarray]] = []
        for shift in sides:
            box = np.concatenate([at_px[node] + shift - half, at_px[node] + shift + half])
            if not _overlaps(box, taken).any():
                # A map may end just beyond its outermost node.
                outside = np.maximum(edges[0] - box[:2], box[2:] - edges[1]).clip(0).sum()
                hidden = _overlaps(box, covered).sum() + outside * 2 * NAME_HALF_HEIGHT_PX
                choices.append((round(hidden), len(choices), shift, box))
        if choices:
            *_, (x, y), box = min(choices)
            names[node], taken = Name(text, round(-y), round(x)), np.vstack([taken, box])
    return names


def _overlaps(box: Floats, others: Floats) -> Floats:
    """Areas. A box is its left, bottom, right and top."""
    sides = np.minimum(box[2:], others[:, 2:]) - np.maximum(box[:2], others[:, :2])
    return sides.clip(0).prod(axis=1)
