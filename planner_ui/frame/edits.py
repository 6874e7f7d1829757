"""Gets every edit from its widget into the study, exactly once.

Streamlit abandons a run, callbacks and all, as soon as the next click arrives. So each run
begins by collecting any edit that an abandoned one left behind. `typing.js` sees to it that
the browser sends them all.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from planner_ui.frame.state import session

GUARD = "typing-guard"
GUARD_JS = Path(__file__).with_name("typing.js").read_text(encoding="utf-8")


def watch(name: str, key: str, take: Callable[[Any], None]) -> Callable[[], None]:
    """Have the widget's value offered to `take`, which ignores one that it has already had.

    Returns the widget's `on_change`. A later widget of the same `name` takes this one's place.
    """
    session().inputs[name] = key, take
    return collect


def when_changed(key: str, shown: object, take: Callable[[Any], None]) -> Callable[[], None]:
    """An `on_change` for a new value only: Streamlit may call one for a widget that has gone."""

    def changed() -> None:
        if (value := st.session_state.get(key, shown)) != shown:
            take(value)

    return changed


def collect() -> None:
    mine = session()
    with mine.collecting:
        for name, (key, take) in list(mine.inputs.items()):
            if key in st.session_state:
                take(st.session_state[key])
            else:
                mine.inputs.pop(name, None)


def give_receipt() -> None:
    """After `collect`: tell the browser that all it had sent when it last asked is saved."""
    received = st.session_state.get(GUARD, {}).get("asked") or 0
    guard = st.components.v2.component("typing_guard", js=GUARD_JS)
    guard(key=GUARD, data={"received": received}, on_asked_change=lambda: None)
