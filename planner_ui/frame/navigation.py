"""The sidebar, and links that keep the study and run in the address."""

import streamlit as st

from planner_core.examples import APP_FOLDER
from planner_ui.frame.access import show_account
from planner_ui.frame.edits import when_changed
from planner_ui.frame.state import session, workspace

HOME = "app.py"
# Each group's pages: script, label and icon.
GROUPS = {
    "": [(HOME, "Overview", "home"), ("pages/Studies.py", "Studies", "folder_open")],
    "Edit": [
        ("pages/Fleet.py", "Fleet", "directions_bus"),
        ("pages/Chargers.py", "Chargers", "ev_station"),
        ("pages/Network.py", "Network and PV", "hub"),
        ("pages/Settings.py", "Settings", "tune"),
        ("pages/Import.py", "Import", "upload_file"),
    ],
    "Explore": [
        ("pages/Map.py", "Map", "map"),
        ("pages/Ports.py", "Ports", "view_timeline"),
        ("pages/Vehicles.py", "Vehicles", "battery_charging_full"),
        ("pages/Power.py", "Power", "bolt"),
        ("pages/Costs.py", "Costs", "payments"),
        ("pages/Questions.py", "Questions", "help"),
        ("pages/Grid.py", "Grid check", "electric_meter"),
    ],
    "Compare and present": [
        ("pages/Runs.py", "Runs", "history"),
        ("pages/Compare.py", "Compare", "compare_arrows"),
        ("pages/Sweep.py", "Sweep", "show_chart"),
        ("pages/Report.py", "Report", "description"),
    ],
}


def address(study: str | None, run: str | None = None) -> dict[str, str]:
    return {name: value for name, value in (("study", study), ("run", run)) if value}


def open_study(study_id: str | None) -> None:
    """Stay on this page, and follow a study's latest plan."""
    st.query_params.from_dict(address(study_id))


def sidebar(study_id: str | None, run_id: str | None) -> None:
    with st.sidebar:
        _study_picker(study_id)
        with st.container(key="navigation", gap=None):
            for group, pages in GROUPS.items():
                if group:
                    st.caption(group)
                for script, label, icon in pages:
                    if (APP_FOLDER / script).exists():
                        st.page_link(
                            script,
                            label=label,
                            icon=f":material/{icon}:",
                            width="stretch",
                            query_params=address(study_id, run_id),
                        )
        session().plans_itself = st.toggle(
            "Plan after each edit", True, key="plans-itself", persist_state="session"
        )
        show_account()


def _study_picker(study_id: str | None) -> None:
    studies = sorted(workspace().studies.all(), key=lambda s: (s.name.casefold(), s.id))
    names: dict[str, str] = {}
    for study in studies:
        # Options are told apart by their text.
        taken = study.name in names.values()
        names[study.id] = f"{study.name} ({study.id})" if taken else study.name
    # The key changes with what is shown, so that the address always has the last word.
    key = f"study-picker-{study_id}-{hash(names.get(study_id or ''))}"
    st.selectbox(
        "Study",
        list(names),
        index=list(names).index(study_id) if study_id in names else None,
        format_func=names.__getitem__,
        key=key,
        on_change=when_changed(key, study_id if study_id in names else None, open_study),
        placeholder="Choose a study",
        label_visibility="collapsed",
    )
