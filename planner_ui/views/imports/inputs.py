"""Inputs that several import forms share."""

import datetime
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import streamlit as st

from planner_core.importers.steps import Step
from planner_core.importers.year import has_own_days, release_days
from planner_core.study.problems import StudyError
from planner_ui.frame.context import Page

A_DATE = "a date"
SPANS = ("A year", "One day")


class Span(NamedTuple):
    year: bool
    steps: tuple[Step, ...] = ()  # to run before the import


def year_or_day(page: Page) -> Span:
    about = "A year is a few kinds of day, which all imports share. One day stands for every day."
    if st.segmented_control("Fill", SPANS, default=SPANS[0], required=True, help=about) != SPANS[0]:
        return Span(False)
    with suppress(StudyError):  # the import itself says what is wrong with the days
        about = "Otherwise they are kept, and filled by what their names and months say."
        if has_own_days(page.draft) and st.checkbox("Replace my kinds of day", help=about):
            return Span(True, (release_days,))
    return Span(True)


def date_input(
    label: str, help: str | None = None, value: datetime.date | None = None
) -> datetime.date | None:
    """Any date that a file may hold: Streamlit's own range is ten years either way."""
    return st.date_input(
        label,
        value,
        min_value=datetime.date.min,
        max_value=datetime.date.max,
        format="YYYY-MM-DD",
        help=help,
    )


def pick_day(days: Sequence[str]) -> str:
    """One of an importer's named days, or a date as text."""
    day = st.selectbox("Day", [*days, A_DATE], format_func=str.capitalize)
    if day != A_DATE:
        return day
    date = date_input("Date")
    return date.isoformat() if date else days[0]


def position_input(key: str) -> tuple[float, float] | None:
    lat = st.number_input("Latitude", -90.0, 90.0, None, format="%.5f", key=f"{key}-lat")
    lon = st.number_input("Longitude", -180.0, 180.0, None, format="%.5f", key=f"{key}-lon")
    return None if lat is None or lon is None else (lat, lon)


def utc_offset() -> float | None:
    return st.number_input("Local time is UTC plus (h)", -12.0, 14.0, None, 1.0, format="%g")
