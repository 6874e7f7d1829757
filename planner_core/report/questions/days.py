"""Kinds of day in sentences. A study that lists none gets no word about them."""

from collections.abc import Sequence

from planner_core.formats import listed


def on(day: str) -> str:
    return f" on “{day}”" if day else ""


def named(days: Sequence[str], most: int = 6) -> str:
    return listed([f"“{day}”" for day in days], most)
