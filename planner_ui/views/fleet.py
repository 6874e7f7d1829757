"""Parts of the Fleet page: growing the fleet, and each profile's day."""

import plotly.graph_objects as go
import streamlit as st

from planner_core.formats import count, listed
from planner_core.report.input_charts import profile_days_chart
from planner_core.report.input_sentences import need_sentence
from planner_core.study.day_rows import usual_day
from planner_core.study.draft import Draft
from planner_core.study.edits import grow_fleet
from planner_core.study.fields import columns
from planner_core.study.references import names_in, text_in
from planner_core.study.schema import Kind, Study
from planner_core.study.year_edits import give_own_timetable
from planner_ui.frame.context import Page
from planner_ui.frame.state import notify, report_errors
from planner_ui.frame.text import plain
from planner_ui.widgets.blocks import show_chart
from planner_ui.widgets.paging import paged
from planner_ui.widgets.tables import pick_columns

GROUPS: dict[str, Kind | None] = {"All": None, "EVs": "ev", "Buses": "bus"}
LANES_SHOWN = 12
PLUGGING = ("max_ac_kw", "max_dc_kw", "v2g", "charge_every_days")


def fleet_size(study: Study) -> str:
    buses = {profile.profile for profile in study.profiles if profile.kind == "bus"}
    bus_count = sum(row.count for row in study.fleet if row.profile in buses)
    ev_count = sum(row.count for row in study.fleet) - bus_count
    sizes = [(ev_count, "EV", "EVs"), (bus_count, "bus", "buses")]
    return listed([count(*size) for size in sizes if size[0]]) or "no vehicles"


def grow_button(page: Page) -> None:
    with st.popover("Grow the fleet", icon=":material/trending_up:", disabled=page.study is None):
        st.segmented_control("Vehicles", list(GROUPS), default="All", required=True, key="grow-who")
        st.number_input(
            "Growth (%)",
            -100,
            10_000,
            20,
            10,
            key="grow-percent",
            help="Negative shrinks the fleet. The result is rounded to whole vehicles.",
        )
        st.button("Apply", type="primary", on_click=_grow, args=(page,))


def columns_in_use(page: Page, table: str) -> list[str]:
    """A repeating day has no use for a starting or target charge, unless one needs mending."""
    shown = [column.name for column in columns(table)]
    if table == "profiles":
        needs = [name for name in shown[1:] if name not in PLUGGING]
        shown = pick_columns(page, table, {"Battery": needs, "Limits and turns": PLUGGING}, "More")
    repeats = page.draft.settings.get("repeating_day") is True
    unused = {"soc_start", "soc_target"} if repeats else set()
    unused -= {problem.column for problem in page.problems}
    return [name for name in shown if name not in unused]


def pick_profile(page: Page) -> str | None:
    """The profile that the tables are narrowed to, or None for all."""
    if page.focus:
        st.session_state[f"profile-{page.study_id}"] = None
    return st.selectbox(
        "Profile",
        profile_names(page.draft),
        index=None,
        placeholder="All profiles",
        key=f"profile-{page.study_id}",
        label_visibility="collapsed",
        width=230,
    )


def profile_names(draft: Draft) -> list[str]:
    return names_in(draft, "profiles")


def own_timetable_button(page: Page, profile: str | None) -> None:
    """Only while some rows hold on every day of a year."""
    if len(names_in(page.draft, "days")) > 1 and any(
        not text_in(row, "day") and profile in (None, text_in(row, "profile"))
        for table in ("stays", "trips")
        for row in page.draft.rows(table)
    ):
        st.button(
            "Let the days differ",
            help=f"Copies the stays and routes of {plain(profile or 'all profiles')} that hold on "
            "every day to each kind of day, so that you can change or remove one day's.",
            on_click=page.attempt,
            args=(lambda: give_own_timetable(page.draft, profile),),
        )


def show_days(page: Page, only: str | None, day: str | None) -> None:
    names = [only] if only else profile_names(page.draft)
    if not names:
        st.caption("Add a profile, and its day shows here.")
        return
    if page.study and (charted := day or usual_day(page.draft)):
        st.caption(plain(need_sentence(page.study, charted, only)))
    with paged(names, LANES_SHOWN, "days") as shown:
        show_chart(_days_chart(page.study_id, page.version, tuple(shown), day, page.draft))


@st.cache_resource(max_entries=32, show_spinner=False)
def _days_chart(
    study_id: str, version: int, names: tuple[str, ...], day: str | None, _draft: Draft
) -> go.Figure:
    return profile_days_chart(_draft, names, day)


def _grow(page: Page) -> None:
    who, percent = st.session_state["grow-who"], st.session_state["grow-percent"]
    with report_errors():
        grown = grow_fleet(page.draft, percent, GROUPS[who])
        if grown == page.draft:
            notify(f"{percent:+}% is less than one vehicle, so nothing changed.")
        elif page.save(grown, f"{'Fleet' if who == 'All' else who} {percent:+}%") and page.study:
            notify(f"The fleet now has {fleet_size(page.study)}.")
