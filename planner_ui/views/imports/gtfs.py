"""The form for a bus timetable."""

import datetime
from dataclasses import replace
from typing import Any

import streamlit as st

from planner_core.importers.gtfs import BUS_TYPES, BusType, Depot, Feed, GtfsOptions, read_feed
from planner_core.importers.gtfs.host import Host
from planner_core.importers.gtfs.sites import Suggestion, choose_depots, suggest_nodes
from planner_core.importers.gtfs.timetable import Timetable
from planner_core.study.limits import MAX_UPLOAD_BYTES
from planner_core.study.schema import Study
from planner_ui.frame.context import Page
from planner_ui.frame.text import plain
from planner_ui.views.imports import gtfs_preview, inputs, preview
from planner_ui.widgets.pickers import distinct

ABOUT = (
    "A **GTFS feed**, the zip that a transit agency publishes, becomes the study's buses. One "
    "day's trips are chained into as few buses as time, distance and range allow, with their "
    "deadhead and the stays in which they can charge."
)
STEPS = (60, 30, 15)


def form(page: Page) -> None:
    left, right = preview.two_columns()
    with left:
        file = preview.upload(page, "GTFS feed", ["zip"], MAX_UPLOAD_BYTES)
    with right, preview.refusals_in(right):
        if not file:
            preview.show_waiting(page, ABOUT)
            return
        feed = preview.remembered("feed", file.file_id, lambda: read_feed(*preview.contents(file)))
        with left:
            options = _options(Host(page.draft), feed, file.file_id)
        gtfs_preview.show(page, feed, file.file_id, options)


def _options(host: Host, feed: Feed, key: str) -> GtfsOptions:
    date, routes = _service(feed, key)
    bus = _bus()
    step = st.segmented_control(
        "Time step (min)",
        STEPS,
        default=host.settings.step_minutes,
        required=True,
        help="Of the whole study. Only whole steps of a stay count, so layovers need short ones.",
    )
    timetable = feed.timetable(date or feed.busiest_weekday(routes), routes)
    study = host.study
    with st.expander("Depots", expanded=True):
        depots, shared = _depots(host, timetable)
    with st.expander("Charging at termini"):
        termini = _termini(study, timetable)
    with st.expander("More"):
        more = _more()
    return GtfsOptions(date, routes, bus, depots, shared, termini, step_minutes=step, **more)


def _service(feed: Feed, key: str) -> tuple[datetime.date | None, tuple[str, ...]]:
    """The date is None while it is the busiest weekday."""
    date_place = st.container()
    labels = distinct(
        {r.route_id: " ".join(dict.fromkeys([r.name, r.long_name])).strip() for r in feed.routes}
    )
    routes = tuple(
        st.multiselect(
            "Routes", labels, format_func=labels.__getitem__, placeholder="All bus routes", key=key
        )
    )
    busiest = feed.busiest_weekday(routes)
    with date_place:
        date = inputs.date_input("Date", "At first, the weekday with most trips.", value=busiest)
    return None if date == busiest else date, routes


def _bus() -> BusType:
    name = st.selectbox("Bus type", BUS_TYPES)
    bus = BUS_TYPES[name]
    first, second = st.columns(2)
    battery_kwh = first.number_input(
        "Battery (kWh)", 50, 2000, int(bus.battery_kwh), 10, help="An assumption."
    )
    kwh_per_km = second.number_input(
        "Use (kWh/km)",
        0.1,
        10.0,
        bus.kwh_per_km,
        help="On an ordinary day; scenarios add to it. Measured by Perugu et al. (2023).",
    )
    return replace(bus, battery_kwh=battery_kwh, kwh_per_km=kwh_per_km)


def _depots(host: Host, timetable: Timetable) -> tuple[tuple[Depot, ...], bool]:
    """No depots while they are the suggested ones, so that the import says why it took them."""
    study = host.study
    nodes = _nodes(study)
    usual = [d.node for d in choose_depots(Host(host.draft), timetable, ()) if d.node in nodes]
    chosen = st.multiselect("Nodes that house buses", nodes, usual, placeholder="Suggest one")
    depots = []
    for node in chosen:
        st.caption(f"Where {plain(node)} is, for deadhead (optional)")
        position = inputs.position_input(f"depot-{node}")
        for nearest in suggest_nodes(study, [position] if position else []):
            if nearest.km is not None and nearest.node != node:
                st.caption(_nearest(nearest))
        depots.append(Depot(node, position))
    shared = len(chosen) > 1 and st.toggle(
        "The plan chooses each bus's depot",
        help="Otherwise a bus is kept at the depot nearest to its trips, if positions are known.",
    )
    return () if depots == [Depot(node) for node in usual] else tuple(depots), shared


def _termini(study: Study, timetable: Timetable) -> tuple[tuple[str, str], ...]:
    stops = {stop.stop_id: stop for stop in timetable.termini}
    labels = distinct({stop_id: stop.name for stop_id, stop in stops.items()})
    chosen = st.multiselect(
        "Termini with chargers", labels, format_func=labels.__getitem__, placeholder="None"
    )
    nodes = _nodes(study)
    suggestions = suggest_nodes(study, [stops[stop_id].position for stop_id in chosen])
    ties = []
    for stop_id, suggestion in zip(chosen, suggestions, strict=False):
        label = f"Node for {plain(labels[stop_id])}"
        ties.append((stop_id, st.selectbox(label, nodes, nodes.index(suggestion.node))))
        st.caption(_nearest(suggestion))
    return tuple(ties)


def _more() -> dict[str, Any]:
    usual = GtfsOptions()
    return {
        "layover_minutes": st.number_input(
            "Least time between chained trips (min)", 0, 120, int(usual.layover_minutes)
        ),
        "deadhead_kmh": st.number_input("Deadhead speed (km/h)", 5, 120, int(usual.deadhead_kmh)),
        "keep_buses": st.toggle(
            "Keep the study's buses too", help="To add another agency, or another type of bus."
        ),
        "allow_upgrades": st.toggle(
            "Let the plan buy hosting capacity",
            usual.allow_upgrades,
            help="Only at depots and termini whose limit may be too low for the buses.",
        ),
    }


def _nodes(study: Study) -> list[str]:
    return [n.node for role in ("depot", "site", "junction") for n in study.nodes if n.role == role]


def _nearest(suggestion: Suggestion) -> str:
    if suggestion.km is None:
        return f"No node has a position nearby. {plain(suggestion.node)} has much room."
    return f"The nearest node is {plain(suggestion.node)}, {suggestion.km:.1f} km away."
