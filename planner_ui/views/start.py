"""The guided start: one form for a depot or a car park, or the way to the importers."""

from dataclasses import replace
from datetime import time
from typing import Any

import streamlit as st

from planner_core.study import guided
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
}


def site_form(usual: Site) -> None:
    kind, answers = usual.kind, dict[str, Any]()

    def number(place: Any, name: str) -> None:
        value = getattr(usual, name)
        # With no limits here: the widget would hold back a value beyond them without a word.
        answers[name] = place.number_input(
            guided.NUMBERS[name][0],
            value=value if name == "vehicles" or value is None else float(value),
            step=1 if name == "vehicles" else 0.01 if name.endswith(("per_kwh", "_km")) else 1.0,
            format="%d" if name == "vehicles" else "%g",
            key=f"start-{kind}-{name}",
            help=HELP.get(name),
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
        with st.expander(
            f"More: a battery of {usual.battery_kwh:g} kWh, {usual.kwh_per_km:g} kWh/km, "
            "one price all day and no other load, unless you change them"
        ):
            row = st.columns(4)
            for place, more in zip(
                row,
                ("battery_kwh", "kwh_per_km", "other_load_kw", "upgrade_cost_per_kw"),
                strict=True,
            ):
                number(place, more)
            row = st.columns(4)
            number(row[0], "peak_price_per_kwh")
            clock(row[1], "peak_start", "Peak from", 60)
            clock(row[2], "peak_end", "Peak until", 60)
            answers["currency"] = row[3].text_input(
                "Currency", usual.currency, 5, f"start-{kind}-currency"
            )
        if st.form_submit_button("Plan it", type="primary", icon=":material/play_arrow:"):
            site = replace(usual, **answers)
            try:
                draft = guided.site_draft(name.strip() or guided.site_name(site), site)
            except StudyError as error:
                show_problems(error.problems)
            else:
                _open(draft, HOME)
    st.markdown("**What is assumed.** You can change all of it afterwards.")
    st.caption(bullets(guided.assumptions(usual)))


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
