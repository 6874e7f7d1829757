"""What a map shows, apart from how it is drawn. The dashboard and the report share it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from planner_core.formats import (
    kw,
    kwh,
    line_name,
    listed,
    node_name,
    node_phrase,
    place,
    with_role,
)
from planner_core.plan import facts
from planner_core.plan.result import Plan
from planner_core.plan.works import Work
from planner_core.report import crowding, theme, works
from planner_core.report.crowding import Disc, Name
from planner_core.report.naming import capital
from planner_core.report.positions import Positions, positions
from planner_core.study.schema import Node, Study

Shape = Literal[
    "circle", "square", "diamond", "triangle", "halo", "line", "star", "hexagon", "cross"
]
ROLE_SHAPES: dict[str, Shape] = {"source": "diamond", "depot": "square", "terminus": "triangle"}


NAMED_ROLES = ("depot", "source", "terminus", "site")
MOST_NAMED = 30
BADGE_PX = 15


class Mark(NamedTuple):
    """A caller's colour, further lines of tooltip and a short label, for a node or a line."""

    color: str | None = None
    note: str = ""
    label: str = ""


class Key(NamedTuple):
    """An entry of the legend."""

    label: str
    color: str
    shape: Shape = "circle"


# What a plan buys, beside the node's own symbol.
BADGES = {
    "pv": Key("New PV", theme.NEW_PV, "star"),
    "storage": Key("Storage", theme.STORAGE, "hexagon"),
    "reinforcement": Key("Reinforced node", theme.WORKS, "cross"),
}
REINFORCED_LINE = Key("Reinforced line", theme.WORKS, "line")


@dataclass(frozen=True)
class Overlay:
    """Marks by node id and by row of `study.lines`. Node colours replace the chargers' own."""

    nodes: Mapping[str, Mark] = field(default_factory=dict)
    lines: Mapping[int, Mark] = field(default_factory=dict)
    legend: Sequence[Key] = ()
    show_pv: bool = True  # and the badges of what is bought

    def notes_only(self) -> "Overlay":
        return Overlay(
            {node: Mark(note=mark.note) for node, mark in self.nodes.items()},
            {row: Mark(note=mark.note) for row, mark in self.lines.items()},
        )


class Symbol(NamedTuple):
    """A node has one symbol, or one for each type of charger, side by side."""

    node: str
    shape: Shape
    color: str
    size_px: int
    shift_px: int
    label: str
    tip: str


class Stroke(NamedTuple):
    ends: tuple[str, str]
    color: str
    width_px: float
    tip: str


@dataclass(frozen=True)
class Scene:
    positions: Positions
    symbols: list[Symbol]
    halos_px: dict[str, int]  # the nodes that have PV
    names: dict[str, Name]  # of the nodes that there is room to name
    strokes: list[Stroke]
    legend: list[Key]


def charger_colors(study: Study) -> dict[str, str]:
    """Blues for EVs and ambers for buses, in order of power, whatever a plan builds."""
    colors: dict[str, str] = {}
    for kind, shades in theme.SHADES.items():
        types = sorted((c for c in study.chargers if c.kind == kind), key=lambda c: c.power_kw)
        colors |= {c.charger: shades[i % len(shades)] for i, c in enumerate(types)}
    return colors


def scene(study: Study, plan: Plan | None = None, overlay: Overlay | None = None) -> Scene:
    overlay = overlay or Overlay()
    new = facts.new_chargers(plan) if plan else {}
    upgrades_kw = facts.upgrades_kw(plan) if plan else {}
    bought = works.by_place(plan) if plan else {}
    existing, roles = facts.existing_chargers(study), facts.roles(study)
    recolored = any(mark.color for mark in overlay.nodes.values())
    colors = charger_colors(study)
    placed = positions(study)
    xy_px = crowding.on_screen(placed)
    size_px = crowding.symbol_size_px(xy_px)
    symbols, halos_px, shown = [], {}, set()
    badges: list[Symbol] = []
    right_px = dict(zip(placed.points, xy_px[:, 0].max(initial=-np.inf) - xy_px[:, 0], strict=True))
    for node in study.nodes:
        name, role = node.node, roles[node.node]
        mark = overlay.nodes.get(name, Mark())
        built, standing = new.get(name, Counter()), existing.get(name, Counter())
        added = bought.get(name, [])
        tip = _tip(node, role, upgrades_kw.get(name, 0), built, standing, mark.note, added)
        chargers = {} if recolored else built + standing
        shown |= set(chargers)
        marks = [Mark(colors[c], label=str(n)) for c, n in chargers.items()] or [mark]
        symbols += _symbols(name, role, marks, size_px, tip)
        if node.pv_kw and overlay.show_pv:
            halos_px[name] = symbols[-1].size_px + max(size_px // 2, 3)
        if added and overlay.show_pv:
            badges += _badges(symbols[-1], added, halos_px.get(name, 0), right_px[name])
    strokes, badged = _strokes(study, plan, overlay), {badge.shape for badge in badges}
    legend = [
        *overlay.legend,
        *(Key(name, color) for name, color in colors.items() if name in shown),
        *(Key(r.title(), theme.MUTED, s) for r, s in ROLE_SHAPES.items() if r in roles.values()),
        *([Key("PV", theme.PV, "halo")] if halos_px else []),
        *(key for key in BADGES.values() if key.shape in badged),
        *[REINFORCED_LINE] * any(stroke.color == REINFORCED_LINE.color for stroke in strokes),
    ]
    at_px = dict(zip(placed.points, xy_px, strict=True))
    discs = [Disc(s.node, s.shift_px, s.size_px) for s in (*symbols, *badges)]
    discs += [Disc(node, 0, halo_px) for node, halo_px in halos_px.items()]
    names = crowding.place_names(at_px, _named(roles), discs)
    # Large symbols go last, and so on top.
    symbols.sort(key=lambda symbol: symbol.size_px)
    return Scene(placed, [*symbols, *badges], halos_px, names, strokes, legend)


def _named(roles: dict[str, str]) -> dict[str, str]:
    """As many kinds of node as fit without crowding, those that matter most first."""
    for last in range(len(NAMED_ROLES), 0, -1):
        kinds = NAMED_ROLES[:last]
        nodes = [node for kind in kinds for node, role in roles.items() if role == kind]
        if len(nodes) <= MOST_NAMED:
            return {node: _name(node, roles[node]) for node in nodes}
    return {}


def _name(node: str, role: str) -> str:
    """A landmark that is known by a number gets its role."""
    if role == "site" or place(node) == node:
        return node_name(node)
    return capital(with_role(role, node))


def _symbols(node: str, role: str, marks: list[Mark], size_px: int, tip: str) -> list[Symbol]:
    landmark = role in ROLE_SHAPES
    if landmark:
        size_px = max(size_px, 14) + (12 if role == "terminus" else 5)
    elif not marks[0].color:
        size_px = max(size_px // (3 if role == "junction" else 2), 3)
    plain_color = theme.MUTED if landmark else theme.BASE
    return [
        Symbol(
            node,
            ROLE_SHAPES.get(role, "circle"),
            mark.color or plain_color,
            size_px,
            round((i - (len(marks) - 1) / 2) * size_px),
            mark.label if size_px >= 14 else "",
            tip,
        )
        for i, mark in enumerate(marks)
    ]


def _badges(last: Symbol, added: list[Work], halo_px: int, room_px: float) -> list[Symbol]:
    """In a row to the right of a node's last symbol, or to the left if the map ends there."""
    first_px = max(last.shift_px + last.size_px // 2, halo_px // 2) + BADGE_PX // 2 + 1
    keys = [BADGES[work.kind] for work in added]
    side = 1 if room_px >= len(keys) * BADGE_PX else -1
    shifts_px = [side * (first_px + i * BADGE_PX) for i in range(len(keys))]
    return [
        Symbol(last.node, key.shape, key.color, BADGE_PX, shift_px, "", last.tip)
        for key, shift_px in zip(keys, shifts_px, strict=True)
    ]


def _tip(
    node: Node,
    role: str,
    upgrade_kw: float,
    new: Counter[str],
    existing: Counter[str],
    note: str,
    added: list[Work],
) -> str:
    lines = [f"{capital(node_phrase(node.node))} ({role})", note]
    lines += [f"{n} × {name}, new" for name, n in new.items()]
    lines += [f"{n} × {name}, existing" for name, n in existing.items()]
    lines += [f"{works.described(work)}, new" for work in added]
    if node.hosting_kw is not None:
        upgrade = f" + {kw(upgrade_kw)} upgrade" if upgrade_kw else ""
        steps = "".join(f" + {kw(w.kw)} reinforcement" for w in added if w.kind == "reinforcement")
        flexible = ", by time of day" * bool(node.hosting_curve)
        lines.append(f"Hosting limit {kw(node.hosting_kw)}{upgrade}{steps}{flexible}")
    sizes_kw = {"PV": node.pv_kw, "Base load": node.base_kw, "May export": node.export_kw}
    lines += [f"{what} {kw(size_kw)}" for what, size_kw in sizes_kw.items() if size_kw]
    room = [f"{kw(node.pv_max_kw)} of PV"] * bool(node.pv_max_kw)
    room += [f"{kwh(node.storage_max_kwh)} of storage"] * bool(node.storage_max_kwh)
    lines += [f"Room for {listed(room)}"] * bool(room)
    return "\n".join(filter(None, lines))


def _strokes(study: Study, plan: Plan | None, overlay: Overlay) -> list[Stroke]:
    steps = [step for step in plan.design.reinforcements if not step.node] if plan else []
    strokes = []
    for row, line in enumerate(study.lines):
        mark = overlay.lines.get(row, Mark())
        limit = "" if line.limit_kw is None else f"Load limit {kw(line.limit_kw)}"
        color = mark.color
        for step in (step for step in steps if step.is_for(line)):
            limit += f" + {kw(step.add_kw)} reinforcement ({step.reinforcement})"
            color = color or REINFORCED_LINE.color
        name = f"{'Transformer' if line.is_transformer else 'Line'} {line_name(line.label)}"
        tip = "\n".join(filter(None, [name, mark.note, limit]))
        ends = line.from_node, line.to_node
        strokes.append(Stroke(ends, color or theme.BASE, 3.5 if color else 1.5, tip))
    return strokes
