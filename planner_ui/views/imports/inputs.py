"""Inputs that several import forms share."""

import datetime
from collections.abc import Sequence

import streamlit as st

A_DATE = "a date"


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
