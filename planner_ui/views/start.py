"""The guided start: one form for a depot or a car park, or the way to the importers."""

from dataclasses import replace
from datetime import time
from typing import Any

import streamlit as st

from planner_core.study import guided
from planner_core.study.cells import cell_text
from planner_core.study.draft import Draft
from planner_core.study.edits import blank_draft
from planner_core.study.guided import Site
from planner_core.study.problems import StudyError
from planner_ui.frame.access import user_name
from planner_ui.frame.navigation import HOME, address
from planner_ui.frame.state import stop_on_error, workspace
from planner_ui.frame.text import bullets, show_problems

NAME_LENGTH = 120
HELP = {
    "km_per_day": "Of each vehicle, with any driving to and from the site.",
    "connection_kw": "The most that the whole site may draw. Leave it empty to learn the need.",
    "demand_charge_per_kw_month": "On the month's highest power. Two Californian tariffs of 2019 "
    "charged $12 to $20.",
    "peak_price_per_kwh": "Leave it empty for one price all day.",
    "kwh_per_km": "Measured: 1.62 for a 12 m bus, 2.24 for an 18 m bus. A car's is an assumption.",
    "other_load_kw": "Drawn all day on the same connection.",
    "upgrade_cost_per_kw": "Prices a remedy that needs a larger connection. The default follows "
    "the SimBA model; ask your utility for its own.",
    "days_per_week": "On which the vehicles drive and park here. The other days are left out.",
    "charge_every_days": "With 3, the cars take turns: a third plug in each day, and take three "
    "days' energy.",
    "per_dollar": "In your currency. It converts the starting prices of chargers, connections and "
    "diesel.",
}
WHEN_EMPTY = {
    "connection_kw": "No limit",
    "demand_charge_per_kw_month": "None",
    "peak_price_per_kwh": "None",
    "other_load_kw": "None",
    "upgrade_cost_per_kw": f"US${guided.UPGRADE_COST_PER_KW}",
    "per_dollar": "For another currency",
}


def site_form(usual: Site) -> None:
    kind, answers, typed = usual.kind, dict[str, Any](), dict[str, str]()

    def number(place: Any, name: str) -> None:
        # A number input would refill itself when emptied, and drop what it cannot read.
        typed[name] = place.text_input(
            guided.NUMBERS[name].label,
            cell_text(getattr(usual, name)),
            key=f"start-{kind}-{name}",
            help=HELP.get(name),
            placeholder=WHEN_EMPTY.get(name),
        )

    def clock(place: Any, name: str, label: str, step_minutes: int) -> None:
        usual_time = time(*divmod(getattr(usual, name), 60))
        chosen = place.time_input(
            label, usual_time, key=f"start-{kind}-{name}", step=60 * step_minutes
        )
        answers[name] = chosen.hour * 60 + chosen.minute

    with st.form(f"start-{kind}", enter_to_submit=False):
        row = st.columns(4)
        number(row[0], "vehicles")
        number(row[1], "km_per_day")
        clock(row[2], "arrive", "Parked from", 15)
        number(row[3], "hours_parked")
        row = st.columns(4)
        number(row[0], "connection_kw")
        number(row[1], "price_per_kwh")
        number(row[2], "demand_charge_per_kw_month")
        name = row[3].text_input(
            "Name", key=f"start-{kind}-name", placeholder="Optional", max_chars=NAME_LENGTH
        )
        daily = "charging every day" if kind == "ev" else "driving every day"
        with st.expander(
            f"More: a battery of {usual.battery_kwh:g} kWh, {usual.kwh_per_km:g} kWh/km, {daily}, "
            "one price all day, no other load and US dollars, unless you change them"
        ):
            row = st.columns(4)
            number(row[0], "battery_kwh")
            number(row[1], "kwh_per_km")
            number(row[2], "days_per_week")
            if kind == "ev":
                number(row[3], "charge_every_days")
            row = st.columns(4)
            number(row[0], "peak_price_per_kwh")
            clock(row[1], "peak_start", "Peak from", 60)
            clock(row[2], "peak_end", "Peak until", 60)
            number(row[3], "other_load_kw")
            row = st.columns(4)
            answers["currency"] = row[0].text_input(
                "Currency", usual.currency, 5, f"start-{kind}-currency"
            )
            number(row[1], "per_dollar")
            number(row[2], "upgrade_cost_per_kw")
        _submit(replace(usual, **answers), typed, name.strip())
    st.markdown("**What is assumed.** You can change all of it afterwards.")
    st.caption(bullets(guided.assumptions(usual)))


def _submit(usual: Site, typed: dict[str, str], name: str) -> None:
    anyway_key = f"start-{usual.kind}-anyway"
    anyway = st.session_state.get(anyway_key)
    # Above the buttons, where it is seen even when they are at the foot of the window.
    told = st.container()
    buttons = st.container(horizontal=True)
    pressed = buttons.form_submit_button("Plan it", type="primary", icon=":material/play_arrow:")
    if not (pressed or anyway):
        return
    try:
        site = guided.read_site(usual, typed)
        draft = guided.site_draft(name or guided.site_name(site), site)
    except StudyError as error:
        with told:
            show_problems(error.problems)
        return
    if not anyway and (warnings := guided.cold_day_warnings(site)):
        with told:
            show_problems(warnings)
        buttons.form_submit_button("Plan for a mild day anyway", key=anyway_key)
    else:
        _open(draft, HOME)


def own_form() -> None:
    with st.form("start-own"):
        st.markdown(
            "The next page takes your files, in any order, and shows what each would change.\n"
            "- **Feeder**: OpenDSS, pandapower, or tables of nodes and lines\n"
            "- **Bus timetable**: a GTFS feed\n"
            "- **Cars**: a count, or a charger network's log\n"
            "- **Tariff, PV and meter data**, if you have them"
        )
        name = st.text_input("Name", placeholder="My network", max_chars=NAME_LENGTH, width=420)
        if st.form_submit_button("Go on to the files", type="primary"):
            _open(blank_draft(name.strip() or "My network"), "pages/Import.py")
    st.caption("The study starts with a few made-up vehicles, which your files replace.")


def _open(draft: Draft, script: str) -> None:
    with stop_on_error():
        stored = workspace().studies.create(draft, author=user_name())
        if script == HOME:
            workspace().runs.submit(stored.id)
    st.switch_page(script, query_params=address(stored.id))
