"""Users' text, shown as typed wherever Streamlit renders Markdown."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta, timezone

import streamlit as st

from planner_core.study.problems import Problem

LINES_SHOWN = 8

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, icons, arrows and bare links are found after escapes are undone, so a backslash
# does not stop them. An invisible word joiner does.
_SHORTCUT = re.compile(
    r":(?=(?!\d\d:)[\w+/-]+:)|:(?=//)|(?<=www)(?=\.)|(?<=\w)@(?=\w)"
    r"|(?<!\S)(?=(?:<->|->|<-|--|>=|<=|~=)(?!\S))",
    re.IGNORECASE,
)
_WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """Markdown that reads exactly as `text`, on one line."""
    line = _SHORTCUT.sub(rf"\g<0>{_WORD_JOINER}", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def local_time(epoch_s: float) -> str:
    """By the visitor's clock, which need not be the server's."""
    zone = timezone(-timedelta(minutes=st.context.timezone_offset or 0))
    moment = datetime.fromtimestamp(epoch_s, zone)
    year = "" if moment.year == datetime.now(zone).year else f" {moment.year}"
    return f"{moment.day} {moment:%b}{year}, {moment:%H:%M}"


def bullets(lines: Sequence[str]) -> str:
    """Lines of plain text as a Markdown list, cut short if long; a single line stands alone."""
    if len(lines) == 1:
        return plain(lines[0])
    if len(lines) > LINES_SHOWN:
        lines = [*lines[:LINES_SHOWN], f"… and {len(lines) - LINES_SHOWN:,} more."]
    return "\n".join(f"- {plain(line)}" for line in lines)


def show_problems(problems: Sequence[Problem], word: Callable[[Problem], str] = str) -> None:
    """Errors in one box and warnings in another."""
    for severity, box in (("error", st.error), ("warning", st.warning)):
        if lines := [word(problem) for problem in problems if problem.severity == severity]:
            box(bullets(lines), icon=f":material/{severity}:")
