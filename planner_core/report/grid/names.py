"""How a grid check's places, times and values are called. All text is plain."""

from collections import Counter

import numpy as np

from planner_core.formats import MISSING, line_name, node_phrase
from planner_core.grid.breaches import Kind
from planner_core.grid.check import GridCheck, When
from planner_core.grid.loads import Condition
from planner_core.study.schema import Study

KINDS: dict[Kind, str] = {
    "low_voltage": "Low voltage",
    "high_voltage": "High voltage",
    "overload": "Overload",
}
CONDITIONS: dict[Condition, str] = {"load": "Highest load", "sun": "Most sun"}


def phase_name(phase: int) -> str | None:
    return "ABC"[phase - 1] if 1 <= phase <= 3 else None


def value_text(kind: Kind, value: float, phase: int = 0) -> str:
    if np.isnan(value):
        return MISSING
    return (f"{value:.0f}%" if kind == "overload" else f"{value:.3f} pu") + on_phase(phase)


def on_phase(phase: int) -> str:
    name = phase_name(phase)
    return f" on phase {name}" if name else ""


def place(study: Study, kind: Kind, index: int) -> str:
    if kind != "overload":
        return node_phrase(study.nodes[index].node)
    line = study.lines[index]
    return f"{'transformer' if line.is_transformer else 'line'} {line_name(line.label)}"


def run_text(check: GridCheck, when: When) -> str:
    """What follows a time: its day and scenario where there are several, and any back-feed."""
    return (
        day_text(check.plan.study, when.day)
        + f" in scenario {when.scenario}" * (len(check.plan.scenarios) > 1)
        + " with most sun" * (when.condition == "sun")
    )


def day_text(study: Study, day: str) -> str:
    return f" on “{day}”" * (len(study.days) > 1)


def rows_of(study: Study, *, transformers: bool) -> list[int]:
    return [row for row, line in enumerate(study.lines) if line.is_transformer == transformers]


def rated_lines(study: Study) -> dict[int, str]:
    """By row, a name of its own for each line that has a loading."""
    repeats = Counter(line.label for line in study.lines)
    return {
        row: line_name(line.label)
        + " (transformer)" * line.is_transformer
        + f", row {row + 2}" * (repeats[line.label] > 1)
        for row, line in enumerate(study.lines)
        if not line.open and (line.rating_a or line.rating_kva)
    }


def capitalised(text: str) -> str:
    """`str.capitalize` would lower the rest, which holds users' names."""
    return text[0].upper() + text[1:]
